"""Scattering on two axes. The larger silicon devices are in tests/benchmarks."""

import numpy as np
import pytest

import beamlab as bl

sections = bl.Structure.from_sections
GRID = bl.Grid((-0.9, 0.9), (-0.55, 0.55), dx=0.1, dy=0.11)


def strip(width, x=0, n=3.476):
    return bl.Structure(1.444, [bl.Rectangle(width, 0.22, n, (x, 0))])


def sound(s):
    S = np.array([[s[to, source] for source in s.launch] for to in s.launch])
    gain = np.linalg.norm(np.nan_to_num(s.matrix), 2) ** 2 - 1
    return abs(S - S.T).max() < 1e-6 and gain < s.error


def test_the_silicon_step():
    s = bl.scatter(
        sections([(strip(0.5), 0), (strip(1.5), 0)]), 1.55, 4e-3, "TE", launch=["in0", "out0"]
    )
    assert s.power("out0", "in0") == pytest.approx(0.705, abs=0.004)
    assert s.power("in0", "in0") == pytest.approx(1e-4, abs=0.5e-4)  # known to one digit
    assert sound(s) and s.error < 4e-3
    assert all(mode.te_fraction > 0.5 for mode in s.modes["out0"])
    assert s.modes["in0"][0].n_eff == pytest.approx(2.4454, abs=2e-3)


def test_a_wafer_far_below_changes_nothing():
    wafer = bl.Layer(y=(-np.inf, -2.11), n=3.476)
    parts = [(bl.Structure(1.444, [wafer, *strip(w).shapes]), 1) for w in (0.5, 1.5)]
    s = bl.scatter(sections(parts), polarization="TE", launch="in0")
    assert s.power("out0") == pytest.approx(0.705, abs=0.004)
    assert [mode.name for mode in s.modes["out0"]] == ["TE0", "TE1", "TE2", "TE3", "TE4"]


@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedTail")
@pytest.mark.parametrize("middle", [strip(1.0), bl.Structure(1.444), strip(0.6, n=3.476 - 0.1j)])
def test_the_common_basis_gives_what_the_whole_mesh_does(middle):
    device = sections([(strip(0.6), 0.2), (middle, 0.5), (strip(0.4), 0.2)])
    options = {"boundary": bl.PML(cells=4), "launch": ["in0", "out0"]}
    whole, reduced = (
        bl.ModeMatching(device, GRID, 1.55, threshold=threshold, **options).solve()
        for threshold in (None, 1e-2)
    )
    assert whole.error is None and whole.labels == reduced.labels
    assert reduced.matrix == pytest.approx(whole.matrix, abs=3e-3, nan_ok=True)


@pytest.mark.parametrize("threshold", [2e-2, 4e-3])
def test_the_basis_holds_the_light_that_a_gap_sends_sideways(threshold, nitride_gap):
    solve, whole = nitride_gap
    assert solve(threshold) == pytest.approx(whole, abs=1e-3)


@pytest.fixture(scope="module")
def nitride_gap():
    guide = bl.Structure(1.444, [bl.Rectangle(1.1, 0.4, 2.0)])
    device = sections([(guide, 0), (bl.Structure(1.444), 0.23), (guide, 0)])
    x, y = (np.r_[0, half / 2, half + 0.22 * np.arange(16)] for half in (0.55, 0.2))
    grid = bl.Grid.from_edges(*(np.r_[-side[:0:-1], side] for side in (x, y)))

    def solve(threshold):
        options = {"boundary": bl.PML(cells=4), "launch": "in0", "threshold": threshold}
        return bl.ModeMatching(device, grid, 1.55, "TE", **options).solve().power("out0")

    return solve, solve(None)


def test_a_guide_off_the_axis_keeps_its_mirror_and_its_answer():
    def solved(x):
        guide, core = strip(1.0, x, n=2.0), bl.Rectangle(0.3173504647, 0.22, 1.444, (x, 0))
        device = sections(
            [(guide, 0), (bl.Structure(1.444, [*guide.shapes, core]), 0.2), (guide, 0)]
        )
        return bl.scatter(device, polarization="TE", launch="in0")

    on, off = solved(0), solved(2.5040672448713)
    assert off.power("out0") == pytest.approx(on.power("out0"), abs=1e-6)


def test_rough_trials_that_agree_by_chance_do_not_shrink_the_error():
    def solved(offset):
        oxide = bl.Layer(y=(-np.inf, 0), n=1.444)
        cores = (bl.Rectangle(0.478782, 0.22, 3.476, (x, 0.11)) for x in (0, offset))
        device = sections([(bl.Structure(1.444, [oxide, core]), 1) for core in cores])
        return bl.scatter(device, polarization="TE", launch="in0")

    s = solved(0.108768)
    assert abs(s.power("out0") - 0.8751) < s.error  # extrapolated from cells 3 and 5 times finer
    assert solved(0).error < 1e-6  # where nothing is scattered, nothing is in doubt


@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedTail")
def test_mirrors_change_nothing_and_the_field_ends_in_the_port():
    def solved(shift):
        device = sections([(strip(0.6), 0.2), (strip(1.0, shift), 0.5), (strip(0.6), 0.2)])
        solver = bl.ModeMatching(device, GRID, 1.55, threshold=1e-2, launch="in0")
        return len(solver.meshes()), solver.solve()

    (four, s), (two, shifted) = solved(0), solved(1e-5)
    assert (four, two) == (4, 2)
    assert s.matrix == pytest.approx(shifted.matrix, abs=3e-3, nan_ok=True)
    assert bl.amplitude(s.field(0.9), s.modes["out0"][0]) == pytest.approx(s["out0", "in0"], 1e-2)
    assert "top view" in s.plot().get_title()


@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedTail")
@pytest.mark.parametrize("n", [3.476, bl.Anisotropic(3.0, 3.476, 3.2, angle=30)])
def test_a_uniform_guide_has_the_phase_of_the_yee_solvers_mode(n):
    guide = strip(0.6, n=n)
    s = bl.ModeMatching(sections([(guide, 1), (guide, 2)]), GRID, 1.55, threshold=2e-2).solve()
    (mode,) = bl.YeeModeSolver(guide, GRID, 1.55, boundary="pml").solve()
    assert s["out0", "in0"] == pytest.approx(np.exp(-6j * np.pi / 1.55 * mode.n_eff), abs=5e-3)
    assert bl.overlap(s.modes["in0"][0], mode) == pytest.approx(1, abs=1e-4)


@pytest.mark.filterwarnings("ignore::beamlab.doubts.CoupledPorts")
def test_a_glass_coupler_agrees_with_douglas_adi():
    def glass(*places):
        return bl.Structure(1.444, [bl.Rectangle(6, 6, 1.45, (x, 0)) for x in places])

    device = sections([(glass(-5), 0), (glass(-5, 5), 750), (glass(5), 0)])
    s = bl.scatter(device, polarization="TE", launch=["in0", "out0"])
    grid = bl.Grid((-30, 30), (-24, 24), dx=0.5)
    left, right = (
        bl.find_modes(glass(x), 1.55, grid=grid, polarization="scalar")[0] for x in (-5, 5)
    )
    run = bl.DouglasADI(glass(-5, 5), grid, 1.55, dz=5).propagate(left, 750)
    crossed = abs(bl.amplitude(run.field, right)) ** 2
    assert 0.2 < crossed < 0.9 and sound(s)
    # A scalar field couples about 1 % otherwise than a polarized one.
    assert s.power("out0", "in0") == pytest.approx(crossed, abs=s.error + 0.01)


def test_a_guide_may_end_in_a_point():
    def reflected(tip):
        corners = [(0, -0.25), (2, -tip / 2), (2, tip / 2), (0, 0.25)]
        device = bl.Structure.from_layout(1.444, [bl.Extrusion(corners, 3.476, (0, 0.22))])
        s = bl.scatter(device, polarization="TE", launch="in0")
        return s.power("in0"), s.error

    (pointed, error), (blunt, _) = reflected(0), reflected(0.002)
    assert pointed == pytest.approx(blunt, abs=1e-3) and error < 1e-2
