"""Scattering on one axis, against a Helmholtz solve, thin-film theory and beam propagation."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

sections = bl.Structure.from_sections
OXIDE = bl.Structure(1.444)
GRID = bl.Grid((-1.2, 1.2), dx=0.02)


def slab(width, center=0, n=3.476):
    return bl.Structure(1.444, [bl.Slab(width, n, center)])


def pair(distance, first=0.24, second=0.24):
    slabs = [bl.Slab(first, 3.476, -distance / 2), bl.Slab(second, 3.476, distance / 2)]
    return bl.Structure(1.444, slabs)


STEP = sections([(slab(0.24), 0), (slab(0.8), 0)])
FACET = sections([(slab(0.24), 1), (OXIDE, 1)])
GAP = sections([(slab(0.24), 1), (OXIDE, 0.4), (slab(0.24), 1)])
NOTCHES = sections([(slab(0.24), 1), *[(slab(0.16), 0.12), (slab(0.24), 0.16)] * 8])


# The values are those of the Helmholtz equation, solved whole in x and z.
@pytest.mark.parametrize(
    ("device", "polarization", "passed", "reflected"),
    [
        (STEP, "TE", 0.8032, 0.0020),
        (STEP, "TM", 0.9140, 0.0103),
        (FACET, "TE", None, 0.2310),
        (FACET, "TM", None, 0.0726),
        (GAP, "TE", 0.3281, 0.2725),
        (GAP, "TM", 0.5210, 0.1369),
        (NOTCHES, "TE", 0.5002, 0.4995),
        (NOTCHES, "TM", 0.8958, 0.0201),
    ],
)
def test_silicon_slabs(device, polarization, passed, reflected):
    ports = ["in0", "out0"] if passed else ["in0"]
    s = bl.scatter(device, 1.55, 1e-3, polarization, launch=ports)
    assert s.error <= 1e-3
    assert s.power("in0", "in0") == pytest.approx(reflected, abs=1e-3)
    assert s.ports == s.launch == tuple(ports)
    if passed:
        assert s.power("out0", "in0") == pytest.approx(passed, abs=1e-3)
        assert s["out0", "in0"] == pytest.approx(s["in0", "out0"], abs=1e-6)
    assert np.linalg.norm(np.nan_to_num(s.matrix), 2) ** 2 < 1 + s.error


def films(indices, lengths, wavelength):
    """r and t at normal incidence, from the characteristic matrix; the ends are the outer media."""
    M = np.eye(2)
    for n, length in zip(indices, lengths, strict=True):
        c, s = np.cos(phase := 2 * np.pi * n * length / wavelength), np.sin(phase)
        M = M @ [[c, 1j * s / n], [1j * n * s, c]]
    first, last = indices[0], indices[-1]
    E, H = M @ [1, last]
    return (first * E - H) / (first * E + H), 2 * np.sqrt(first * last) / (first * E + H)


# A length under a nanometer, but more than rounding, is warned of as one in meters.
THICKNESSES = st.floats(0, 1).filter(lambda length: not 1e-9 < length < 1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(1, 4), st.floats(0, 0.2), THICKNESSES), max_size=6),
    st.sampled_from(["TE", "TM"]),
)
def test_a_stack_of_films_has_its_transfer_matrix(layers, polarization):
    indices = [1, *(n - 1j * kappa for n, kappa, _ in layers), 1.5]
    lengths = [0.3, *(length for *_, length in layers), 0.2]
    device = sections([(bl.Structure(n), L) for n, L in zip(indices, lengths, strict=True)])
    r, t = films(indices, lengths, 1.3)
    for s in (
        bl.scatter(device, 1.3, polarization=polarization),
        bl.ModeMatching(device, bl.Grid((-1, 1), dx=0.25), 1.3, polarization).solve(),
    ):
        # A TM amplitude has the sign of its Hy, and so of its Ex.
        assert [s["in0", "in0"], s["out0", "in0"]] == pytest.approx([r, t], abs=1e-6)


def test_a_thousand_periods_take_few_joins_and_reflect_as_coupled_modes_say():
    wide, narrow = slab(0.2402), slab(0.2398)
    high, low = (bl.exact.slab_modes(w, 3.476, 1.444, 1.55)[0].n_eff for w in (0.2402, 0.2398))
    period = [(narrow, 1.55 / (4 * low)), (wide, 1.55 / (4 * high))]
    s = bl.scatter(sections([(wide, 0), *period * 1000]), tolerance=3e-3, launch="in0")
    assert s.power("in0") == pytest.approx(math.tanh(1000 * math.log(high / low)) ** 2, abs=3e-3)

    class Counting(bl.ModeMatching):
        joins = solves = 0

        def join(self, first, second):
            self.joins += 1
            return super().join(first, second)

        def modes(self, A, B):
            self.solves += 1
            return super().modes(A, B)

    solver = Counting(sections([(slab(0.24), 0.16), (slab(0.16), 0.12)] * 1000), GRID, 1.55)
    strong = solver.solve()
    assert strong.power("out0") < 1e-12 and 0.9 < strong.power("in0") < 1.0001
    assert solver.solves == 2 * 2 and solver.joins < 2 * 40  # for two kinds of mirror


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("n", [3.476, 3.476 - 0.002j])
def test_a_uniform_guide_in_pieces_passes_everything_in_phase(polarization, n):
    # The same guide, drawn in two ways, so that it has real junctions
    halves = bl.Structure(1.444, [bl.Slab(x=(-0.12, 0.03), n=n), bl.Slab(x=(0.03, 0.12), n=n)])
    device = sections([(slab(0.24, n=n), 1.3), (halves, 2), (slab(0.24, n=n), 0.7)])
    s = bl.scatter(device, polarization=polarization)
    (mode,) = bl.find_modes(slab(0.24, n=n), 1.55, polarization=polarization, tolerance=1e-6)
    assert s["out0", "in0"] == pytest.approx(np.exp(-2j * np.pi / 1.55 * mode.n_eff * 4), abs=5e-3)
    assert abs(s["in0", "in0"]) < 1e-8


def test_a_crystal_shows_each_polarization_its_own_indices():
    crystal = bl.Anisotropic(3.0, 3.476, 3.2)
    device = sections([(slab(0.24, n=crystal), 0), (slab(0.8, n=crystal), 0)])
    assert bl.scatter(device).power("out0") == pytest.approx(0.8032, abs=1e-3)
    s = bl.scatter(device, polarization="TM")
    (mode,) = bl.find_modes(device.at(1), 1.55, polarization="TM")
    assert s.modes["out0"][0].n_eff == pytest.approx(mode.n_eff, abs=1e-3)


@pytest.mark.filterwarnings("ignore::beamlab.doubts.CoupledPorts")
def test_a_glass_coupler_agrees_with_douglas():
    def cores(z):
        half = 4.5 + 8 * math.cos(math.pi * min(max(z / 3000, 0), 1)) ** 2
        return [bl.Slab(5, 1.45, -half), bl.Slab(5, 1.45, half)]

    device, grid = bl.Structure(1.444, cores), bl.Grid((-50, 50), dx=0.2)
    s = bl.scatter(device, extent=(0, 3000), launch="in0")
    left, right = (bl.find_modes(slab(5, x, 1.45), 1.55, grid=grid)[0] for x in (-12.5, 12.5))
    run = bl.Douglas(device, grid, 1.55, dz=2).propagate(left, 3000)
    powers = [abs(bl.amplitude(run.field, mode)) ** 2 for mode in (left, right)]
    assert min(powers) > 0.1
    assert [s.power("out0"), s.power("out1")] == pytest.approx(powers, abs=s.error + 1e-3)


def test_a_function_of_z_is_the_device_that_its_sections_are():
    def shapes(z):
        return [] if 1 <= z < 1.4 else [bl.Slab(0.24, 3.476)]

    def index(x, z):
        return np.where((abs(x) < 0.12) & (not 1 <= z < 1.4), 3.476, 1.444)

    drawn = bl.ModeMatching(GAP, GRID, 1.55).solve()
    for device in bl.Structure(1.444, shapes), bl.Structure.from_function(index, varies=True):
        solver = bl.ModeMatching(device, GRID, 1.55, extent=(0, 2.4))
        assert len(solver.sections) == 2
        assert solver.solve().matrix == pytest.approx(drawn.matrix, abs=1e-6)


def test_an_extent_moves_the_reference_planes():
    whole, part = (bl.ModeMatching(GAP, GRID, 1.55, extent=e).solve() for e in (None, (-1, 2)))
    beta = 2 * np.pi / 1.55 * whole.modes["in0"][0].n_eff
    assert part["out0", "in0"] == pytest.approx(whole["out0", "in0"] * np.exp(-0.6j * beta), 1e-5)


@pytest.mark.parametrize("launch", ["in0", "out1", ["out0@1", "in0@0"]])
def test_a_launch_has_its_columns_of_the_whole_matrix(launch):
    fork = sections([(slab(0.6), 0.3), (slab(1.6), 1), (pair(1.1, 0.4, 0.4), 0.3)])
    whole, part = (bl.ModeMatching(fork, GRID, 1.55, launch=a).solve() for a in (None, launch))
    assert part.labels == whole.labels and len(part.launch) == np.size(launch)
    for source in whole.labels:
        column = part.matrix[:, whole.place(source)]
        if source in part.launch:
            assert column == pytest.approx(whole.matrix[:, whole.place(source)], abs=1e-8)
            assert part.field(1, source).values == pytest.approx(whole.field(1, source).values)
        else:
            assert np.isnan(column).all()
            with pytest.raises(ValueError, match="not solved"):
                part.field(1, source)
    with pytest.raises(ValueError, match="not solved"):
        part.to_dict()


def test_neither_an_unlit_mirror_nor_a_field_costs_a_solve(monkeypatch):
    solves, modes = [], bl.ModeMatching.modes
    monkeypatch.setattr(bl.ModeMatching, "modes", lambda *a: solves.append(1) or modes(*a))
    s = bl.ModeMatching(STEP, GRID, 1.55, launch="in0").solve()
    field = s.field(0.5)
    assert len(solves) == 2 and s.power("out0@1") == 0
    monkeypatch.undo()
    assert pickle.loads(pickle.dumps(s)).field(0.5).values == pytest.approx(field.values)


def test_a_slow_run_is_told_of_launch(monkeypatch, recwarn):
    monkeypatch.setattr("beamlab.scattering.automatic.PATIENCE", 0)
    bl.scatter(GAP, launch="in0")
    assert not recwarn
    with pytest.warns(bl.doubts.LargeJob, match="launch="):
        bl.scatter(GAP)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_guide_over_a_wafer_leaks_as_the_exact_stack_does(polarization):
    barrier = {"TE": 0.3, "TM": 0.6}[polarization]
    guide = bl.Structure(
        1.444, [bl.Slab(0.22, 3.476), bl.Slab(x=(-np.inf, -0.11 - barrier), n=3.476)]
    )
    s = bl.scatter(sections([(guide, 30)]), 1.55, 3e-3, polarization, launch="in0")
    exact = bl.find_modes(guide, 1.55, polarization=polarization, tolerance=1e-7)[0].n_eff
    passed = math.exp(4 * math.pi / 1.55 * exact.imag * 30)
    assert 0.2 < passed < 0.95 and s.power("out0") == pytest.approx(passed, abs=s.error)
    assert s.labels == ("in0", "out0") and s.modes["in0"][0].kind == "leaky"


def test_ports_are_guides_by_rising_x():
    s = bl.scatter(sections([(slab(0.4, 0.7), 1), (pair(1.4, 0.2, 0.4), 1)]))
    assert s.labels == ("in0", "in0@1", "out0", "out1", "out1@1")
    assert [s.modes[p][0].center for p in s.ports] == pytest.approx([0.7, -0.7, 0.7], abs=1e-3)
    assert s.power("out1", "in0") > 0.999 and s.power("out1@1", "in0@1") > 0.99


def test_like_guides_get_a_port_each_and_a_slot_gets_one():
    s = bl.scatter(sections([(pair(1.5), 2)]))
    assert abs(s.matrix[2:, :2]) ** 2 == pytest.approx(np.eye(2), abs=1e-4)
    assert bl.scatter(sections([(pair(0.1, 0.06, 0.06), 1)])).ports == ("in0", "out0")


def test_doubtful_ports_are_named():
    with pytest.warns(bl.doubts.CoupledPorts, match="in0"):
        bl.scatter(sections([(pair(0.45), 1)]))
    with pytest.warns(bl.doubts.WeakPort, match="out0"):
        bl.scatter(sections([(slab(0.24), 1), (slab(0.02), 1)]))
    with pytest.warns(bl.doubts.ClippedTail):
        bl.ModeMatching(GAP, bl.Grid((-0.2, 0.2), dx=0.02), 1.55).solve()


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_field_is_continuous_and_ends_in_the_ports(polarization):
    device = sections([(slab(0.24), 1), (slab(0.5, 0.1), 0.6), (slab(0.24), 1)])
    s = bl.ModeMatching(device, GRID, 1.55, polarization).solve()
    before, after, end, start = s.fields([1 - 1e-9, 1, 2.6, 0])
    assert before.values == pytest.approx(after.values, abs=1e-5)
    assert bl.amplitude(end, s.modes["out0"][0]) == pytest.approx(s["out0", "in0"], abs=2e-3)
    back = s["in0", "in0"] * (1 if polarization == "TE" else -1)
    assert bl.amplitude(start, s.modes["in0"][0]) == pytest.approx(1 + back, abs=2e-3)
    assert np.isfinite(s.field(-50, "out0").values).all()


def test_a_spectrum_has_the_group_delay_of_its_guide_on_any_executor():
    band, device = np.linspace(1.54, 1.56, 3), sections([(slab(0.24), 3)])
    with ProcessPoolExecutor(1) as pool:
        s = pickle.loads(pickle.dumps(bl.scatter(device, band, executor=pool)))
    assert s.matrix.shape == (3, 2, 2) and s.error.shape == (3,)
    assert s.matrix == pytest.approx(bl.scatter(device, band).matrix)
    slope = np.polyfit(2 * np.pi / band, np.unwrap(np.angle(s["out0", "in0"])), 1)[0]
    assert -slope / 3 == pytest.approx(bl.find_modes(slab(0.24), 1.55)[0].group_index, abs=2e-3)
    assert s.at(1.55).field(1).power == pytest.approx(1, abs=1e-2)


def test_pictures():
    assert bl.scatter(GAP).plot().get_xlabel() == "z (µm)"
    spectrum = bl.scatter(GAP, [1.6, 1.5])
    (_, passed) = spectrum.plot().lines
    assert passed.get_ydata() == pytest.approx(10 * np.log10(spectrum.power("out0"))[::-1])


def test_a_tolerance_out_of_reach_is_said(monkeypatch):
    monkeypatch.setattr(bl.limits, "scattering_bytes", 10_000_000)
    with pytest.warns(bl.doubts.NotConverged, match="scattering_bytes"):
        s = bl.scatter(STEP, tolerance=1e-6)
    assert abs(s.power("out0") - 0.8032) < s.error < 0.1


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: bl.scatter(slab(0.24)), ValueError, "extent="),
        (lambda: bl.scatter(GAP.bent(0.1)), ValueError, "center of its own bend"),
        (lambda: bl.scatter(GAP, launch="in1"), KeyError, "in0, out0"),
        (lambda: bl.scatter(GAP, launch=[]), TypeError, "a label"),
        (lambda: bl.scatter(GAP, launch="in0").power("in0", "out0"), ValueError, "not solved"),
        (lambda: bl.scatter(GAP, polarization="Ex"), ValueError, "'TE', 'TM'"),
        (lambda: bl.scatter(GAP, []), ValueError, "wavelength"),
        (lambda: bl.scatter(sections([(slab(0.3, n=1.2), 1)])), ValueError, "no port"),
        (lambda: bl.scatter(GAP)["out1", "in0"], KeyError, "in0, out0"),
        (lambda: bl.scatter(GAP, [1.5, 1.6]).field(0), ValueError, r"\.at\("),
        (lambda: sections([(slab(0.24), -1)]), ValueError, "0 or more"),
        (lambda: sections([slab(0.24)]), TypeError, "structure, length"),
        (lambda: bl.ModeMatching(GAP, bl.Grid((-9, 9), dx=1e-3), 1.55).solve(), ValueError, "GB"),
        (
            lambda: bl.scatter(bl.Structure(1, lambda z: bl.Slab(0.3, 3)), extent=(0, 1e7)),
            ValueError,
            "slices",
        ),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
