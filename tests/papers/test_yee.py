"""Ando et al. (2002): the fiber against its exact mode, Table I, and the sloped rib."""

import functools
import math

import numpy as np
import pytest

import beamlab as bl
from beamlab.papers import yee

fiber = functools.cache(yee.fiber)


def order(method, coarse, fine, **core):
    errors = [fiber(method, cells, **core).b_error for cells in (coarse, fine)]
    return math.log(abs(errors[0] / errors[1])) / math.log(fine / coarse)


def test_nine_cells_a_radius_serve_the_corrected_method():
    found = fiber("corrected", 9)
    assert found.exact.n_eff == pytest.approx(1.2333113282, abs=1e-10)
    assert found.mode.main == found.exact.main == "Ex"
    assert found.overlap > yee.OVERLAP_ABOVE["corrected", 9]
    assert abs(found.b_error) < 1.5e-3  # the paper's 1e-3 takes a finer mesh
    assert abs(fiber("corrected", 14).b_error) < yee.B_ERROR_BELOW["corrected", 9]


def test_edct_needs_fourteen_cells():
    bound = yee.B_ERROR_BELOW["edct", 14]
    assert abs(fiber("edct", 14).b_error) < bound < abs(fiber("edct", 9).b_error)


def test_smoothing_gives_the_better_index_and_correction_the_better_field():
    assert abs(fiber("smoothed", 9).b_error) < 2.5e-4
    assert fiber("smoothed", 9).overlap < fiber("corrected", 9).overlap


def test_the_printed_equation_does_not_converge():
    errors = [abs(fiber("printed", cells).b_error) for cells in (9, 20, 30)]
    assert errors == sorted(errors)
    assert errors[-1] > 10 * abs(fiber("corrected", 30).b_error)
    assert order("corrected", 9, 30) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("n_core", [yee.N_CORE, yee.STRONG_CORE])
def test_the_body_of_revolution_is_second_order(n_core):
    # The strong core reaches the asymptote later: from R/10 to R/20 its order is 1.86.
    assert order("revolution", 20, 40, n_core=n_core) == pytest.approx(2, abs=0.05)
    assert fiber("revolution", 20, n_core=n_core).overlap > 0.999


@pytest.mark.full  # lesson 14 compares the overlaps at R/20
def test_only_the_corrected_map_of_ey_is_clean():
    assert fiber("corrected", yee.MAP_CELLS).overlap > 0.9999
    for method in ("staircase", "edct"):
        assert 0.95 < fiber(method, yee.MAP_CELLS).overlap < 0.99


def test_the_strong_core_shows_the_same_trends():
    ours, *others = (fiber(m, 20, yee.STRONG_CORE) for m in ("corrected", "edct", "staircase"))
    assert all(1 - ours.overlap < (1 - other.overlap) / 10 for other in others)
    assert order("corrected", 10, 20, n_core=yee.STRONG_CORE) > 1.5


def test_table_one():
    ours, edct, finer = (yee.table_one(*row) for row in list(yee.TABLE_ONE)[:3])
    for row in (ours, edct, finer):
        assert row.steps == pytest.approx(row.published.steps, rel=0.3)
        assert row.step / yee.WAVELENGTH == pytest.approx(row.published.step_in_wavelengths, 0.1)
    assert edct.cost < ours.cost < finer.cost
    assert edct.unknowns == ours.unknowns == pytest.approx(6 * 45**2, rel=0.02)


@pytest.mark.scan(every=3)
@pytest.mark.parametrize(
    ("base_width", "te", "tm"),
    [(4.5, 1.551621, 1.550595), (10, 1.553663, 1.552598), (17, 1.553927, 1.552858)],
)
def test_the_sloped_rib(base_width, te, tm):
    """Against a separate code on the same mesh, and below a slab of the rib's height."""
    slabs = [bl.Slab(x=(-math.inf, 0), n=1.538), bl.Slab(x=(0, 1.07), n=1.568)]
    for polarization, n_eff, fraction in (("TE", te, 1), ("TM", tm, 0)):
        mode = yee.sloped_rib(base_width, polarization)
        slab = bl.exact.stack_modes(bl.Structure(1.0, slabs), 0.633, polarization)[0]
        assert mode.n_eff == pytest.approx(n_eff, abs=5e-5)
        assert mode.n_eff < slab.n_eff
        assert mode.te_fraction == pytest.approx(fraction, abs=0.05)


def test_the_papers_method_agrees_on_the_rib():
    assert yee.sloped_rib(4.5, interface="corrected").n_eff == pytest.approx(1.551621, abs=5e-5)


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        (yee.fiber, ("modified", 9), "method"),
        (yee.fiber, ("edct", 0), "cells"),
        (yee.fiber, ("edct", 9, 1.0), "n_core"),
        (yee.table_one, ("revolution", 9), "method"),
        (yee.sloped_rib, (2,), "base_width"),
        (yee.sloped_rib, (np.nan,), "base_width"),
        (yee.sloped_rib, (10, "Ex"), "polarization"),
    ],
)
def test_bad_input_is_named(function, arguments, name):
    with pytest.raises(ValueError, match=name):
        function(*arguments)
