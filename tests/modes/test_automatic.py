"""find_modes without a grid, and what can be asked of a mode."""

import math
import pickle

import numpy as np
import pytest

import beamlab as bl

SLANT = 0.4 / math.tan(math.radians(75))
STRIP = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
SILICON = bl.Structure(1.444, [bl.Slab(0.22, 3.476)])
WAFER = bl.Structure(1.444, [bl.Slab(0.22, 3.476), bl.Slab(x=(-math.inf, -0.61), n=3.476)])
RIB = bl.Structure(
    1,
    [
        bl.Layer(y=(-math.inf, 0), n=3.34),
        bl.Layer(y=(0, 0.2), n=3.44),
        bl.Rectangle(2, 1.3, 3.44, (0, 0.65)),
    ],
)
TRAPEZOID = bl.Polygon([(-0.6, 0), (0.6, 0), (0.6 - SLANT, 0.4), (SLANT - 0.6, 0.4)], 1.996)
# The last three are from finite elements, and good to 3e-6.
GUIDES = {
    "slab": (bl.Structure(1.45, [bl.Slab(4, 1.46)]), [1.4559542948]),
    "silicon slab": (SILICON, [2.8477822434]),
    "fiber": (bl.Structure(1, [bl.Circle(0.52, 1.5)]), [1.2333113282] * 2),
    "rod": (bl.Structure(1.444, [bl.Circle(0.2, 3.476, (0.3, -1))]), [2.4315604743] * 2),
    "strip": (STRIP, [2.445379, 1.770259]),
    "trapezoid": (bl.Structure(1.444, [TRAPEZOID]), [1.6507045, 1.5741922]),
    "rib": (RIB, [3.3887005, 3.3878673]),
}


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5])
@pytest.mark.parametrize("name", GUIDES)
def test_the_tolerance_is_met(name, tolerance):
    structure, exact = GUIDES[name]
    modes = bl.find_modes(structure, 1.55, count=len(exact), tolerance=tolerance)
    assert modes.n_eff == pytest.approx(exact, abs=tolerance)
    assert all(isinstance(m.n_eff, float) and 0 < m.error <= tolerance for m in modes)
    assert [mode.name for mode in modes] == ["TE0", "TM0"][: len(exact)]


@pytest.mark.parametrize("radius", [0.2, 0.15])
def test_a_barely_bound_mode(radius):
    exact = bl.exact.fiber_modes(radius, 1.5, 1, 1.55, vector=True)[0].n_eff
    (mode,) = bl.find_modes(bl.Structure(1, [bl.Circle(radius, 1.5)]), 1.55)
    assert abs(mode.n_eff - exact) < min(mode.error, 0.02 * (exact - 1))


def test_a_barely_bound_mode_behind_a_trench():
    rings = bl.Structure(1.444, [bl.Circle(0.1995245, 1.2231639), bl.Circle(0.10430297, 3.476)])
    (mode,) = bl.find_modes(rings, 1.55, tolerance=1e-3)
    assert abs(mode.n_eff - 1.44402594) < mode.error


def test_a_barely_bound_slab_mode_behind_a_trench():
    layers = bl.Structure(1.45, [bl.Slab(3, 1.44), bl.Slab(1.45, 1.46)])
    (mode,), (exact,) = bl.find_modes(layers, 1.55), bl.exact.stack_modes(layers, 1.55)
    assert abs(mode.n_eff - exact.n_eff) < mode.error < 1e-6 < exact.n_eff - 1.45 < 1e-4


@pytest.mark.parametrize("width", [4.56, 4.6, 30])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_all_modes_of_a_slab_even_next_to_cutoff(width, polarization):
    slab = bl.Structure(1.45, [bl.Slab(width, 1.46)])
    modes = bl.find_modes(slab, 1.55, count=None, polarization=polarization)
    assert modes.n_eff == pytest.approx(
        bl.exact.stack_modes(slab, 1.55, polarization).n_eff, abs=1e-7
    )


def test_the_modes_of_a_fiber_just_above_its_second_cutoff():
    fiber = bl.Structure(1.45, [bl.Circle(2.5, 1.47)])
    exact = bl.exact.fiber_modes(2.5, 1.47, 1.45, 1.55).n_eff
    assert bl.find_modes(fiber, 1.55, count=None, polarization="scalar").n_eff == pytest.approx(
        exact[[0, 1, 1]], abs=1e-5
    )
    assert len(bl.find_modes(fiber, 1.55, count=None)) == 6


@pytest.mark.parametrize(
    ("structure", "found"),
    [(bl.Structure(1.4447, [bl.Circle(4.1, 1.4504)]), 2), (RIB, 2), (SILICON, 1)],
)
def test_asked_for_ten_it_gives_those_that_are_guided(structure, found):
    with pytest.warns(bl.AccuracyWarning, match=f"{found} of count=10") as caught:
        assert len(bl.find_modes(structure, 1.55, count=10)) == found
    assert len(caught) == 1


@pytest.mark.parametrize(
    "shapes",
    [
        [],
        [bl.Circle(1, 1.4)],
        [bl.Layer(y=(0, math.inf), n=1), bl.Rectangle(0.5, 0.3, 1.46, (0, -0.15))],
    ],
)
def test_a_guide_with_no_mode_says_so(shapes):
    with pytest.warns(bl.AccuracyWarning, match="No guided mode"):
        assert not bl.find_modes(bl.Structure(1.45, shapes), 1.55)


def test_a_structure_in_meters_warns():
    with pytest.warns(bl.AccuracyWarning) as caught:
        bl.find_modes(bl.Structure(1.444, [bl.Slab(0.22e-6, 3.476)]), 1.55)
    assert "meters" in str(caught[0].message)


def test_a_tolerance_out_of_reach_gives_the_honest_error(monkeypatch):
    monkeypatch.setattr(bl.limits, "automatic_cells", 3000)
    with pytest.warns(bl.AccuracyWarning, match="tolerance was not met"):
        (mode,) = bl.find_modes(STRIP, 1.55, tolerance=1e-9)
    assert 1e-9 < abs(mode.n_eff - 2.445379) < mode.error < 1e-4


def test_functions_and_arrays():
    k = 2 * math.pi / 1.55
    sech = bl.Structure.from_function(lambda x: np.sqrt(2.25 + 2 / (k * np.cosh(x - 7)) ** 2))
    assert bl.find_modes(sech, 1.55)[0].n_eff == pytest.approx(math.hypot(1.5, 1 / k), abs=1e-7)
    bowl = bl.Structure.from_function(
        lambda x, y: np.sqrt(2.25 + np.maximum(4 / 16 - (x**2 + y**2) / 64, -2) / k**2)
    )
    (mode,) = bl.find_modes(bowl, 1.55, polarization="scalar")
    assert mode.n_eff == pytest.approx(1.5, abs=1e-6)
    grid = bl.Grid((-1, 1), (-0.55, 0.55), dx=0.05, dy=0.055)
    (mode,) = bl.find_modes(
        bl.Structure.from_array(STRIP.index(grid, 1.55), grid), 1.55, tolerance=1e-3
    )
    assert abs(mode.n_eff - 2.445379) < mode.error


def test_group_index_and_dispersion_of_the_silicon_slab():
    def exact(wavelength):
        return bl.exact.stack_modes(SILICON, wavelength)[0].n_eff

    curvature = (exact(1.551) - 2 * exact(1.55) + exact(1.549)) / 1e-6
    grid = bl.Grid((-2, 2), dx=0.01)
    for modes in (
        bl.find_modes(SILICON, 1.55),
        bl.find_modes(SILICON, 1.55, grid=grid),
        bl.Douglas(SILICON, grid, 1.55, 1).modes(),
    ):
        mode = pickle.loads(pickle.dumps(modes[0]))
        assert mode.group_index == pytest.approx(3.57676, abs=1e-5)
        assert mode.dispersion == pytest.approx(-1.55 * curvature / 2.99792458e-4, rel=1e-3)


def test_group_index_of_a_vector_mode():
    below, above = (
        bl.exact.fiber_modes(0.52, 1.5, 1, w, vector=True)[0].n_eff for w in (1.549, 1.551)
    )
    fiber, grid = GUIDES["fiber"][0], bl.Grid((-2.6, 2.6), (-2.6, 2.6), dx=0.052)
    for mode in (
        bl.find_modes(fiber, 1.55, count=2)[1],
        bl.YeeModeSolver(fiber, grid, 1.55).solve()[0],
    ):
        assert mode.group_index == pytest.approx(
            1.2333113 - 1.55 * (above - below) / 2e-3, abs=1e-3
        )


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_confinement_and_effective_width(polarization):
    exact, x = bl.exact.stack_modes(SILICON, 1.55, polarization)[0], np.arange(-3, 3, 1e-5) + 5e-6
    flux = exact(x) ** 2 / (
        np.where(abs(x) < 0.11, 3.476, 1.444) ** 2 if polarization == "TM" else 1
    )
    (mode,) = bl.find_modes(SILICON, 1.55, polarization=polarization, tolerance=1e-8)
    assert mode.confinement(SILICON.shapes[0]) == pytest.approx(
        flux[abs(x) < 0.11].sum() * 1e-5, abs=1e-3
    )
    assert mode.effective_area == pytest.approx(1e5 / np.sum(flux**2), rel=0.02)


def test_confinement_and_effective_area_of_a_fiber():
    core, exact = bl.Circle(4.1, 1.4504), bl.exact.fiber_modes(4.1, 1.4504, 1.4447, 1.55)[0]
    r = np.arange(5e-4, 50, 1e-3)
    flux, ring = exact(r, 0 * r) ** 2, 2 * math.pi * r * 1e-3
    (mode,) = bl.find_modes(bl.Structure(1.4447, [core]), 1.55)
    assert mode.confinement(core) == pytest.approx(np.dot(flux, ring * (r < 4.1)), abs=3e-3)
    assert mode.effective_area == pytest.approx(1 / np.dot(flux**2, ring), rel=5e-3)


@pytest.mark.parametrize(("polarization", "mirror"), [("TE", "electric"), ("TM", "magnetic")])
@pytest.mark.parametrize("bent", [False, True])
def test_leakage_and_bend_loss_from_both_solvers(polarization, mirror, bent):
    structure, exact = WAFER, {"TE": 6.602, "TM": 242.2}[polarization]
    grid = bl.Grid((-1, 1.5), (0, 0.03), dx=0.0025, dy=0.01)
    if bent:
        structure, grid = (
            bl.Structure(1.5, [bl.Slab(2, 1.55)]).bent(150),
            bl.Grid((-8, 10), (0, 0.3), dx=0.025, dy=0.1),
        )
        exact = bl.exact.bent_slab_mode(2, 1.55, 1.5, 1.55, 150, polarization).loss_db_per_cm
    solver = bl.YeeModeSolver(structure, grid, 1.55, boundary="pml", symmetry=(None, mirror))
    for mode in (bl.find_modes(structure, 1.55, polarization=polarization)[0], solver.solve()[0]):
        assert mode.loss_db_per_cm == pytest.approx(exact, rel=0.01)


def test_a_bent_guide_agrees_with_a_fine_fixed_grid():
    guide = bl.Structure(1.5, [bl.Rectangle(3, 2, 1.55)]).bent(-300)
    (fixed,) = bl.find_modes(guide, 1.55, grid=bl.Grid((-12, 7), (-8, 8), dx=0.125))
    assert bl.find_modes(guide, 1.55)[0].loss_db_per_cm == pytest.approx(
        fixed.loss_db_per_cm, rel=0.02
    )


def test_absorption_equals_that_from_propagation():
    lossy = bl.Structure(1.45, [bl.Rectangle(4, 3, 1.47 - 2e-5j)])
    (mode,) = bl.find_modes(lossy, 1.55)
    run = bl.VectorADI(lossy, bl.Grid((-12, 12), (-12, 12), dx=0.25), 1.55, 2).propagate(
        mode, 600, record=20
    )
    assert run.attenuation().db_per_cm == pytest.approx(mode.loss_db_per_cm, rel=0.01)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("tolerance", lambda: bl.find_modes(STRIP, 1.55, tolerance=0)),
        (
            "Leave one",
            lambda: bl.find_modes(SILICON, 1.55, tolerance=1e-3, grid=bl.Grid((-2, 2), dx=0.01)),
        ),
        ("in µm", lambda: bl.find_modes(bl.Structure(1.4, bl.Rectangle(500, 220, 3.5)), 1.55)),
        ("need a grid", lambda: bl.find_modes(STRIP, 1.55, boundary="pml")),
        ("'vector'", lambda: bl.find_modes(STRIP, 1.55, polarization="TE")),
        ("Slabs", lambda: bl.find_modes(bl.Structure(1, [bl.Layer(1, 2)]), 1.55)),
        ("structure.at", lambda: bl.find_modes(bl.Structure(1, lambda z: []), 1.55)),
        ("center of the bend", lambda: bl.find_modes(STRIP.bent(0.2), 1.55)),
    ],
)
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WrongUnit")
def test_bad_input_names_the_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("count", [1, 2, 3, 5, 6, 7])
def test_the_first_few_modes_of_all_symmetries_are_the_exact_ones(count):
    exact = bl.exact.fiber_modes(1.1, 1.6, 1.2, 1.55, vector=True)
    twice = [m.n_eff for m in exact for _ in range(1 if m.name[0] == "T" else 2)]
    modes = bl.find_modes(bl.Structure(1.2, [bl.Circle(1.1, 1.6)]), 1.55, count=count)
    assert modes.n_eff == pytest.approx(twice[:count], abs=1e-4)
