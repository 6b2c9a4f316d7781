"""Bends and leakage on one axis."""

import math

import numpy as np
import pytest

import beamlab as bl

SLAB = bl.Structure(1.5, [bl.Slab(2, 1.55)])
GRID = bl.Grid(x=(-10, 22), dx=0.05)
EXACT = {
    100: 1.53628381 - 9.349075e-4j,
    150: 1.53434173 - 1.736634e-4j,
    200: 1.53357935 - 3.099246e-5j,
}


@pytest.mark.parametrize(("radius", "exact"), EXACT.items())
@pytest.mark.parametrize("grid", [GRID, bl.Grid(x=(-8, 4), dx=0.1)])
def test_the_mode_of_a_bend(radius, exact, grid):
    (mode,) = bl.find_modes(SLAB.bent(radius), 1.55, grid=grid)
    assert mode.n_eff.real == pytest.approx(exact.real, abs=1e-7)
    assert mode.n_eff.imag == pytest.approx(exact.imag, rel=1e-3)


@pytest.mark.parametrize(("radius", "exact"), EXACT.items())
@pytest.mark.parametrize(
    ("scheme", "boundary"),
    [(bl.Douglas, "pml"), (bl.Douglas, "transparent"), (bl.PadeMultistep, "pml")],
)
def test_the_loss_by_propagation(radius, exact, scheme, boundary):
    propagator = scheme(SLAB.bent(radius), GRID, 1.55, 0.25, boundary=boundary)
    run = propagator.propagate(bl.exact.stack_modes(SLAB, 1.55)[0], 1000, record=5)
    alpha = math.log(run.power[3] / run.power[5]) / (2 * 400)
    assert alpha == pytest.approx(-exact.imag * 2 * math.pi / 1.55, rel=0.01)


def test_a_negative_radius_is_the_mirror_image():
    right = bl.find_modes(SLAB.bent(100), 1.55, grid=GRID)[0]
    left = bl.find_modes(SLAB.bent(-100), 1.55, grid=bl.Grid(x=(-22, 10), dx=0.05))[0]
    assert left.n_eff == pytest.approx(right.n_eff, abs=1e-10)
    assert abs(left.values[::-1]) == pytest.approx(abs(right.values), abs=1e-7)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_radius_is_taken_at_x_zero(polarization):
    """The same bend, described about another arc: k n_eff R, the phase per radian, is the same."""
    shifted = bl.Structure(1.5, [bl.Slab(2, 1.55, center=5)]).bent(95)
    (one,) = bl.find_modes(SLAB.bent(100), 1.55, grid=GRID, polarization=polarization)
    (other,) = bl.find_modes(shifted, 1.55, grid=GRID, polarization=polarization)
    assert 95 * other.n_eff == pytest.approx(100 * one.n_eff, rel=1e-7)


def test_a_tight_bend_does_not_depend_on_the_window():
    wide, narrow = (
        bl.find_modes(SLAB.bent(30), 1.55, grid=bl.Grid(x=(-8, high), dx=0.05))[0].n_eff
        for high in (22, 4)
    )
    assert wide == pytest.approx(narrow, abs=2e-5)


def test_walls_keep_the_power_and_say_so():
    scheme = bl.Douglas(SLAB.bent(100), GRID, 1.55, 0.5, boundary="wall")
    with pytest.warns(bl.AccuracyWarning, match="Walls hide bend loss"):
        run = scheme.propagate(bl.gaussian(GRID, 1.55, 1.5), 300)
    assert run.power == pytest.approx(1, abs=1e-4)


def test_the_center_must_lie_outside_the_window():
    with pytest.raises(ValueError, match="center of the bend"):
        bl.Douglas(SLAB.bent(8), GRID, 1.55, 0.5)
    with pytest.raises(ValueError, match="radius"):
        SLAB.bent(0)
    assert math.isinf(SLAB.bent(8).at(0).radius)


@pytest.mark.parametrize(
    ("polarization", "exact"), [("TE", 2.8477862 - 1.87512e-5j), ("TM", 2.0542504 - 6.87961e-4j)]
)
def test_leakage_into_a_substrate(polarization, exact):
    wafer = bl.Structure(1.444, [bl.Slab(0.22, 3.476), bl.Slab(x=(-np.inf, -0.61), n=3.476)])
    grid = bl.Grid(x=(-1.5, 2), dx=0.01)
    (mode,) = bl.find_modes(wafer, 1.55, grid=grid, polarization=polarization)
    assert mode.n_eff.real == pytest.approx(exact.real, abs=1e-6)
    assert mode.n_eff.imag == pytest.approx(exact.imag, rel=1e-3)
