"""interface="weighted" on two axes, against exact modes."""

import numpy as np
import pytest
from pytest import approx

import beamlab as bl
from beamlab.operators.weighted import balanced

FIBER = 4.1, 1.4492, 1.444, 1.55


def scheme(structure, dx, half=30, **options):
    grid = bl.Grid((-half, half), (-half, half), dx=dx)
    return bl.DouglasADI(structure, grid, 1.55, 2, **{"interface": "weighted"} | options)


def test_a_fiber_is_closer_to_exact_and_cares_less_where_it_lies():
    exact = bl.exact.fiber_modes(*FIBER)[0].n_eff
    fibers = [bl.Structure(1.444, [bl.Circle(4.1, 1.4492, (x, x / 2))]) for x in (0, 0.2, 0.5)]
    plain, weighted = (
        np.array([scheme(f, 1, interface=name, boundary="wall").modes()[0].n_eff for f in fibers])
        for name in ("averaged", "weighted")
    )
    assert abs(weighted - exact).max() < abs(plain - exact).max() / 4
    assert np.ptp(weighted) < np.ptp(plain) / 10


@pytest.mark.parametrize("polarization", ["Ex", "Ey"])
def test_polarization_moves_a_fibers_mode_to_the_vector_one(polarization):
    given = 1.5, 1.48, 1.444, 1.55
    scalar, vector = (bl.exact.fiber_modes(*given, vector=each)[0].n_eff for each in (False, True))
    fiber = bl.Structure(1.444, [bl.Circle(1.5, 1.48)])
    without, polarized = (
        scheme(fiber, 0.15, 7.5, polarization=each, boundary="wall").modes()[0].n_eff
        for each in ("scalar", polarization)
    )
    assert polarized - without == approx(vector - scalar, rel=0.05)


def test_a_polarized_run_keeps_its_power_through_a_moving_guide():
    guide = bl.Structure(1.444, lambda z: [bl.Rectangle(3 + z / 20, 3, 1.48)])
    powers = []
    for polarization in "scalar", "Ex":
        walled = scheme(guide, 0.25, 10, polarization=polarization, boundary="wall")
        powers.append(walled.propagate(walled.modes()[0], 80).power[-1])
    assert powers[1] == approx(powers[0], abs=1e-4)  # Stern's rows gain 4e-3


def test_a_long_step_does_little_harm_to_polarized_light_on_very_fine_cells():
    guide = bl.Structure(1.444, [bl.Rectangle(6, 6, 1.455)])
    options = {"polarization": "Ey", "interface": "weighted", "symmetry": ("even", "even")}
    mode = bl.find_modes(guide, 1.55, polarization="Ey")[0]
    fine = bl.DouglasADI(guide, bl.Grid((0, 15), (0, 15), dx=0.5, dy=0.03), 1.55, 13, **options)
    run = fine.propagate(mode, 2000, monitors={"mode": mode}, record=1)
    assert run.monitors["mode"][-1] == approx(1, abs=5e-3)  # with the term split, 0.88


def test_balanced_modes_are_orthogonal_where_their_e_is_not():
    modes = bl.exact.fiber_modes(3.5, 1.5, 1.444, 1.55, vector=True)
    grid = bl.Grid((-14, 14), (-14, 14), dx=0.1)
    first, second = (next(m for m in modes if name in m.name).on(grid) for name in ("HE11", "HE12"))
    plain = bl.overlap(first.part(), second.part())
    assert bl.overlap(balanced(first), balanced(second)) < plain / 20 and plain > 1e-6


def test_no_cell_gains_or_binds_light_beside_a_step_that_is_too_high_for_it():
    shapes = [bl.Circle(12, 1.444 - 0.01j), bl.Circle(4.1, 1.4492)]
    plane = scheme(bl.Structure(1, shapes), 2, 20).section()
    assert plane.x.eps.imag.max() <= 1e-12
    assert plane.x.eps.real.max() < 1.4492**2 + 0.5 / (plane.k * 2) ** 2


def test_a_function_and_a_change_keep_their_values():
    def warmth(x, y):
        return 1e-4 * np.exp(-(x**2 + y**2) / 50)

    drawn = bl.Structure(1.444, [bl.Circle(4.1, 1.4492)])
    cold, warm = (scheme(s, 1, boundary="wall").modes()[0] for s in (drawn, drawn.plus(warmth)))
    assert warm.n_eff - cold.n_eff == approx(cold.shift(warmth), rel=0.02)
    graded = bl.Structure.from_function(lambda x, y: 1.444 + 50 * warmth(x, y))
    one, other = (scheme(graded, 1, interface=name).section() for name in ("averaged", "weighted"))
    assert np.array_equal(one.x.eps, other.x.eps)
