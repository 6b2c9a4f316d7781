import dataclasses
import functools
import importlib
import math
import multiprocessing
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.automatic.find import more_modes


def slab(width):
    return bl.Structure(1.444, [bl.Slab(width=width, n=3.476)])


def wire(width):
    return bl.Structure(1.444, [bl.Rectangle(width=width, height=0.22, n=3.476)])


def exact(width, wavelength=1.55, columns=3):
    n_eff = [mode.n_eff for mode in bl.exact.slab_modes(width, 3.476, 1.444, wavelength, "TE")]
    return (n_eff + [np.nan] * columns)[:columns]


@pytest.fixture(scope="class", params=["serial", "threads", "processes", "client", "dask"])
def executor(request):
    if request.param == "serial":
        yield None
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed")
        local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
        local |= {
            "protocol": "tcp",
            "threads_per_worker": 1,
            "processes": request.param == "client",
        }
        local |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
        with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
            yield client if request.param == "client" else client.get_executor()


class TestOnEachExecutor:
    def test_a_failing_point_does_not_lose_the_others(self, executor):
        with pytest.warns(bl.AccuracyWarning, match="2 of 5 values, the first at -1") as caught:
            roots = bl.sweep(math.sqrt, [9, -1, 4, -2, 4], executor)
        assert len(caught) == 1
        np.testing.assert_array_equal(roots, [3, np.nan, 2, np.nan, 2])
        assert {i: type(e) for i, e in roots.failures.items()} == {1: ValueError, 3: ValueError}

    def test_warnings_reach_the_users_line_once(self, executor):
        with pytest.warns(bl.AccuracyWarning, match="nanometers") as caught:
            bl.sweep(
                functools.partial(bl.exact.slab_modes, 4, 1.5, 1), [1310, 1550, 1.55], executor
            )
        assert [warning.filename for warning in caught] == [__file__]

    def test_the_users_limits_reach_the_workers(self, executor, monkeypatch):
        windows, make = [(0, 50), (0, 500)], functools.partial(bl.Grid, dx=1)
        monkeypatch.setattr(bl.limits, "cells", 100)
        with pytest.warns(bl.doubts.FailedPoints, match="the limit is 100"):
            assert list(bl.sweep(make, windows, executor).failures) == [1]
        monkeypatch.undo()
        assert bl.sweep(make, windows, executor)[1].shape == (500,)

    def test_slab_modes_appear_at_their_cutoffs(self, executor):
        widths = [0.4, 0.2, 0.7, 0.3, 0.6]
        found = bl.sweep_modes(lambda width: slab(width), widths, executor=executor)
        np.testing.assert_allclose(found.n_eff, [exact(width) for width in widths], atol=1e-4)
        assert found.names == ("TE0", "TE1", "TE2")
        assert found.modes[1][1] is None
        assert found.modes[1][0].group_index > 3.476


@pytest.mark.filterwarnings("ignore:A mode's tail")  # TE1 is barely bound where it appears
def test_a_wires_modes_are_followed_through_their_crossing_in_either_direction():
    widths = np.linspace(0.3, 1.2, 10)
    grid = bl.Grid(x=(-1.5, 1.5), y=(-1.1, 1.1), dx=0.05, dy=0.11)
    up, down = (bl.sweep_modes(wire, w, count=2, grid=grid) for w in (widths, widths[::-1]))
    assert up.names == down.names == ("TE0", "TE1", "TM0")
    np.testing.assert_allclose(up.n_eff, down.n_eff[::-1], atol=1e-9)
    te0, te1, tm0 = up.n_eff.T
    assert np.isnan(te1[0]) and te1[2] < tm0[2] and te1[-1] > tm0[-1]
    for curve in (te0, te1[4:], tm0):  # each rises, ever more slowly
        assert (np.diff(curve) > 0).all() and (np.diff(curve, 2) < 0).all()
    assert (up.te_fraction[2:, :2] > 0.5).all() and (up.te_fraction[:, 2] < 0.2).all()
    assert [line.get_label() for line in up.plot().lines] == list(up.names)
    assert "TM0" in repr(up) and "<th>TM0" in up._repr_html_()


def test_a_mode_that_enters_the_top_count_is_followed_from_below():
    def pair(width):
        cores = [bl.Slab(width=w, n=3.476, center=x) for w, x in [(0.16, -1), (width, 1)]]
        return bl.Structure(1.444, cores)

    widths = [0.12, 0.14, 0.18, 0.2]
    found = bl.sweep_modes(pair, widths, count=1, grid=bl.Grid(x=(-3, 3), dx=0.005))
    alone = [[exact(width)[0], exact(0.16)[0]] for width in widths]
    np.testing.assert_allclose(found.n_eff, alone, atol=1e-4)
    assert len(set(found.names)) == 2


def test_a_longer_list_keeps_the_modes_that_are_known_and_adds_true_ones():
    known = bl.find_modes(slab(1.2), 1.55, count=2, polarization="TM")
    modes = more_modes(slab(1.2), 1.55, {"polarization": "TM"}, known, count=4)
    true = bl.exact.slab_modes(1.2, 3.476, 1.444, 1.55, "TM")
    assert [mode.name for mode in modes] == ["TM0", "TM1", "TM2", "TM3"]
    assert modes[1] is known[1]
    assert all(abs(m.n_eff - t.n_eff) < m.error < 1e-4 for m, t in zip(modes, true, strict=False))


def test_a_longer_list_lacks_no_mode_if_the_known_ones_are_not_the_first_candidates():
    first, _, third = bl.find_modes(slab(1.2), 1.55, count=3)
    modes = more_modes(slab(1.2), 1.55, {}, [first, third], count=4)
    np.testing.assert_allclose(modes.n_eff, exact(1.2, 1.55, 4), atol=1e-4)


@pytest.mark.filterwarnings("ignore:Fewer modes")
@pytest.mark.parametrize("count", [1, 2, 3, 5, 6])
def test_a_longer_list_of_a_fibers_modes_parts_no_pair(count):
    fiber = bl.Structure(1, [bl.Circle(0.8, 1.45)])
    modes = more_modes(fiber, 1.55, {}, bl.find_modes(fiber, 1.55, count=count), count=count + 2)
    whole = bl.find_modes(fiber, 1.55, count=count + 2)
    assert [mode.name for mode in modes] == [mode.name for mode in whole]
    np.testing.assert_allclose(modes.n_eff, whole.n_eff, atol=1e-4)


def test_the_wavelength_can_be_swept():
    colors = [1.3, 1.45, 1.6]
    found = bl.sweep_modes(lambda _: slab(0.3), colors, wavelength=lambda w: w, count=None)
    np.testing.assert_allclose(found, [exact(0.3, color, 2) for color in colors], atol=1e-4)


def test_modes_are_followed_across_a_failed_point():
    with pytest.warns(bl.AccuracyWarning, match="1 of 3"):
        found = bl.sweep_modes(lambda w: slab(-1 if w == 0.15 else w), [0.1, 0.15, 0.2])
    np.testing.assert_allclose(found.n_eff[:, 0], [exact(0.1)[0], np.nan, exact(0.2)[0]], atol=1e-4)
    assert list(found.failures) == [1]


def test_a_guide_with_no_mode_says_so():
    hollow = bl.Structure(1.5, [bl.Slab(width=1, n=1.4)])
    with pytest.warns(bl.AccuracyWarning, match="none at any value"):
        found = bl.sweep_modes(lambda _: hollow, [1, 2], grid=bl.Grid(x=(-3, 3), dx=0.02))
    assert found.n_eff.shape == (2, 0)


def test_an_interrupt_cancels_pending_work():
    futures = []

    class Interrupted:
        def submit(self, job):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(KeyboardInterrupt())
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        bl.sweep(abs, range(4), Interrupted())
    assert [future.cancelled() for future in futures] == [False, True, True, True]


@settings(max_examples=20)
@given(st.lists(st.integers(-99, 99), min_size=1, max_size=40))
def test_a_sweep_is_the_sequence_of_its_results(values):
    found = bl.sweep(abs, iter(values))
    assert list(found) == list(found.results) == np.asarray(found).tolist() == [*map(abs, values)]
    assert (len(found), found[-1], list(found.values)) == (len(values), abs(values[-1]), values)
    assert len(repr(found).splitlines()) <= 27


def test_results_are_read_only_and_plot_in_order():
    with pytest.warns(bl.AccuracyWarning):
        found = bl.sweep(lambda x: (1 / x, x), [2, 0, 1])
    np.testing.assert_array_equal(found.plot().lines[0].get_ydata(), [np.nan, 1, 0.5])
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.results = ()
    with pytest.raises(ValueError, match="read-only"):
        found.values[0] = 1
    with pytest.raises(TypeError, match="plot needs a number"):
        bl.sweep(slab, [1]).plot()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: bl.sweep(3, [1]), TypeError, "function must be callable"),
        (lambda: bl.sweep(abs, 3), TypeError, "values must be a list"),
        (lambda: bl.sweep(abs, []), ValueError, "values is empty"),
        (lambda: bl.sweep(abs, [1], 4), TypeError, "executor must be"),
        (lambda: bl.sweep(lambda x: x / 0, [1, 2]), ZeroDivisionError, "zero"),
        (lambda: bl.sweep_modes(abs, [1, 2]), TypeError, "must be a bl.Structure"),
        (lambda: bl.sweep_modes(slab, [1], count=0), ValueError, "count"),
        (lambda: bl.sweep_modes(slab, [1], polarization="x"), ValueError, "polarization"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(("guide", "polarization"), [(slab, "TE"), (wire, "vector")])
def test_modes_are_paired_by_their_overlaps(guide, polarization):
    a, b = (bl.find_modes(guide(w), 1.55, count=3, polarization=polarization) for w in (0.7, 0.9))
    overlaps = [[bl.overlap(one, other) for other in b] for one in a]
    quick = importlib.import_module("beamlab.studies.sweep")._overlaps(a, b)
    np.testing.assert_allclose(quick, overlaps, atol=0.02)


def test_tm_modes_are_followed_over_long_steps_in_a_strong_guide():
    widths = [0.3, 0.45, 0.7, 1]
    found = bl.sweep_modes(slab, widths, count=2, polarization="TM")
    true = [bl.exact.slab_modes(w, 3.476, 1.444, 1.55, "TM").n_eff[:2] for w in widths]
    np.testing.assert_allclose(found.n_eff, true, atol=1e-4)
