"""A fiber as its users know it: its profile, its cutoffs and its mode-field diameter."""

import math

import numpy as np
import pytest
from scipy import optimize, special

import beamlab as bl
from beamlab import Circle, Slab, Structure

FIBER = Structure(1.444, [Circle(4.1, 1.4492)])
V_TIMES_WAVELENGTH = 2 * math.pi * 4.1 * math.sqrt(1.4492**2 - 1.444**2)
RADII = (np.arange(200) + 0.5) * 0.05
WAYS = {
    "drawn": FIBER,
    "jacketed": Structure(1, [Circle(62.5, 1.444), *FIBER.shapes]),
    "function": Structure.from_radial(lambda r: 1.4492 if r < 4.1 else 1.444),
    "table": Structure.from_radial(RADII, np.where(RADII < 4.1, 1.4492, 1.444)),
    "pair": Structure.from_radial(([0, 4.1, 4.1, 9], [1.4492, 1.4492, 1.444, 1.444])),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_standard_fiber(way):
    assert bl.cutoff(WAYS[way], "LP11") == pytest.approx(1.3139, abs=1e-4)
    assert bl.find_modes(WAYS[way], 1.55)[0].field_diameter == pytest.approx(10.015, abs=0.02)


def test_every_solver_takes_a_radial_profile_as_round():
    true = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)[0]
    grid = bl.Grid(x=(-20, 20), y=(-20, 20), dx=0.5)
    modes = (
        bl.RevolutionModeSolver(WAYS["table"], 1.55, 0.1, 25).solve()[0],
        bl.DouglasADI(WAYS["table"], grid, 1.55, 1).modes()[0],
        bl.find_modes(WAYS["table"], 1.55, polarization="scalar")[0],
    )
    for mode in (*modes, true):
        assert mode.n_eff == pytest.approx(true.n_eff, abs=3e-5)
        assert mode.field_diameter == pytest.approx(10.015, rel=0.01)


def test_a_function_of_r_that_is_solved_as_a_slab_warns():
    profile = Structure.from_function(lambda r: 1.444 + 0.005 * np.exp(-(r**2) / 16))
    for grid in None, bl.Grid(x=(-30, 30), dx=0.2):
        with pytest.warns(bl.doubts.AmbiguousProfile, match="from_radial"):
            bl.find_modes(profile, 1.55, grid=grid)


def test_lp_cutoffs_are_zeros_of_bessel_functions():
    for name, order, zero in ("LP21", 1, 1), ("LP02", 1, 1), ("LP12", 0, 2), ("LP10,1", 9, 1):
        V = special.jn_zeros(order, zero)[-1]
        assert bl.cutoff(FIBER, name) == pytest.approx(V_TIMES_WAVELENGTH / V, rel=1e-5)
    assert bl.cutoff(FIBER, "LP01") == math.inf


def test_a_parabolic_core_is_cut_off_at_3_518():
    graded = Structure.from_radial(
        lambda r: np.sqrt(1.444**2 + (1.4492**2 - 1.444**2) * np.maximum(1 - (r / 4.1) ** 2, 0))
    )
    assert V_TIMES_WAVELENGTH / bl.cutoff(graded, "LP11") == pytest.approx(3.518, abs=1e-3)


def test_a_scalar_mode_is_known_by_its_lobes():
    modes = bl.find_modes(FIBER, 0.75, count=6, polarization="scalar")
    V = [V_TIMES_WAVELENGTH / bl.cutoff(FIBER, mode) for mode in modes]
    assert pytest.approx([0, 2.405, 2.405, 3.832, 3.832, 3.832], abs=1e-3) == V


def test_vector_modes_of_a_wire_of_glass_in_air():
    rod, scale = Structure(1, [Circle(0.5, 1.45)]), math.pi * math.sqrt(1.45**2 - 1)
    hybrid = optimize.brentq(lambda V: (1.45**2 + 1) * special.j1(V) - V * special.jv(2, V), 2, 3.5)
    found = {m.label: bl.cutoff(rod, m) for m in bl.find_modes(rod, 1.05, count=5)[1:]}
    true = {
        "HE11": math.inf,
        "TE01": scale / 2.4048,
        "TM01": scale / 2.4048,
        "HE21": scale / hybrid,
    }
    assert found == pytest.approx(true, rel=1e-3)


def test_a_scalar_mode_of_an_ellipse_that_is_a_circle():
    oval = Structure(1.444, [bl.Ellipse((4.1, 4.1), 1.4492)])
    mode = bl.find_modes(oval, 1.15, count=2, polarization="scalar")[1]
    assert bl.cutoff(oval, mode) == pytest.approx(1.3139, rel=3e-3)


@pytest.mark.parametrize("kind", ["TE", "TM"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_film_under_air(kind, order):
    film = Structure(1, [Slab(x=(-np.inf, 0), n=1.444), Slab(x=(0, 0.6), n=2)])
    aperture = math.sqrt(4 - 1.444**2)
    phase = math.atan((4 if kind == "TM" else 1) * math.sqrt(1.444**2 - 1) / aperture)
    true = 2 * math.pi * 0.6 * aperture / (order * math.pi + phase)
    mode = bl.find_modes(film, 0.6, count=3, polarization=kind)[order]
    assert [bl.cutoff(film, mode), bl.cutoff(film, mode.name)] == pytest.approx(
        [true] * 2, rel=1e-5
    )


def test_materials_follow_the_wavelength():
    core, glass = bl.materials.silicon_nitride, bl.materials.silica
    found = bl.cutoff(Structure(glass, [Slab(0.4, core)]), "TE1")
    assert found == pytest.approx(0.8 * math.sqrt(core.at(found) ** 2 - glass.at(found) ** 2), 1e-5)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: bl.cutoff(FIBER, "HE21"), ValueError, "find_modes"),
        (lambda: bl.cutoff(FIBER, "TE1"), ValueError, "not known"),
        (lambda: bl.cutoff(FIBER, 1), TypeError, "one mode"),
        (lambda: bl.cutoff(FIBER.bent(5e3), "LP11"), ValueError, "only a loss"),
        (lambda: bl.cutoff(Structure(1, [bl.Rectangle(1, 1, 2)]), "LP11"), ValueError, "round"),
        (lambda: Structure.from_radial([1.45, 1.44, 1.44]), TypeError, "two arrays"),
        (lambda: Structure.from_radial([0, 1], [1.5, 1.4, 1.4]), ValueError, "one length"),
        (lambda: Structure.from_radial([-1, 0, 1], [1.4, 1.5, 1.4]), ValueError, "one half"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
