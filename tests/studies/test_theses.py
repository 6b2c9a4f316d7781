"""Six problems from theses, each in a few lines as a user would write them."""

import numpy as np
import pytest
from scipy.special import k1

import beamlab as bl
from beamlab.geometry import materials

K = 2 * np.pi / 1.55


def test_the_dispersion_of_a_comb_against_its_width():
    def ring(width):
        return bl.Structure(
            materials.silica, [bl.Rectangle(width, 0.75, materials.silicon_nitride)]
        )

    sweep = bl.sweep_modes(ring, [1.6], count=1)
    assert sweep.dispersion[0, 0] == pytest.approx(82, abs=2)
    assert 2 < sweep.group_index[0, 0] < 2.2


def test_the_cutoff_and_the_bend_loss_of_a_fiber():
    fiber = bl.Structure(1.444, [bl.Circle(4.1, 1.4492)])
    assert bl.cutoff(fiber, "LP11") == pytest.approx(1.3139, abs=1e-3)
    (bent,) = bl.find_modes(fiber.bent(15000), 1.55, count=1, polarization="scalar")
    # D. Marcuse's formula, J. Opt. Soc. Am. 66, 216 (1976), which holds for a gentle bend
    (straight,) = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)
    U, W = K * 4.1 * np.sqrt([1.4492**2 - straight.n_eff**2, straight.n_eff**2 - 1.444**2])
    decay = np.exp(-2 * W**3 * 15000 / (3 * (K * straight.n_eff) ** 2 * 4.1**3))
    rate = U**2 * decay * (np.pi / (4.1 * 15000 * W**3)) ** 0.5 / (2 * (U**2 + W**2) * k1(W) ** 2)
    assert bent.loss_db_per_cm == pytest.approx(4.343e4 * rate, rel=0.3)


def test_the_modal_gain_and_the_far_field_of_a_laser_ridge():
    well = bl.Layer(y=(-0.004, 0.004), n=3.55)
    film = [bl.Layer(y=(-np.inf, 0.3), n=3.17), bl.Layer(y=(-0.15, 0.15), n=3.35), well]
    ridge = bl.Structure(1, [*film, bl.Rectangle(2.5, 1.5, 3.17, center=(0, 1.05))])
    (mode,) = bl.find_modes(ridge, 1.55, count=1)
    gain, (slow, fast) = 2 * K * mode.shift(1e-3j, within=well).imag, mode.far_field().fwhm
    assert gain == pytest.approx(
        2 * K * 1e-3 * mode.confinement(well) * 3.55 / mode.n_eff, rel=0.03
    )
    assert 15 < slow < 35 < fast < 60


def test_a_circularly_polarized_vortex_in_a_fiber():
    fiber = bl.Structure(1.444, [bl.Circle(6, 1.455)])
    grid = bl.Grid(x=(-18, 18), y=(-18, 18), dx=0.5)
    _, cos, sin = bl.find_modes(fiber, 1.55, count=3, polarization="scalar", grid=grid)
    vortex = (cos + 1j * sin).polarized(ellipticity=1)
    run = bl.VectorADI(fiber, grid, 1.55, dz=5).propagate(vortex, 200)
    assert bl.overlap(run.field, vortex) > 0.99
    assert bl.overlap(run.field, (cos - 1j * sin).polarized(ellipticity=1)) < 1e-3


def test_a_splitter_feeds_the_sum_of_its_arms():
    z = np.linspace(0, 1000, 51)
    x = 8 * (1 - np.cos(np.pi * z / 1000))
    arms = [bl.Extrusion.along(np.column_stack([z, side * x]), 4, 1.455) for side in (-1, 1)]
    splitter = bl.Structure.from_layout(1.444, arms)
    (mode,) = bl.find_modes(splitter.at(0), 1.55)
    both = mode.shifted(-16) + mode.shifted(16)
    scheme = bl.Douglas(splitter, bl.Grid(x=(-50, 50), dx=0.2), 1.55, dz=4)
    run = scheme.propagate(mode, 1000, monitors={"both": both, "one": mode.shifted(16)})
    assert 0.9 < run.monitors["both"][-1] == pytest.approx(2 * run.monitors["one"][-1], rel=1e-3)


def test_the_overlap_of_a_poled_ridge_with_its_second_harmonic():
    ridge = bl.Rectangle(1.0, 0.6, materials.lithium_niobate("x"))
    guide, grid = bl.Structure(1.444, [ridge]), bl.Grid(x=(-2, 2), y=(-1.5, 1.5), dx=0.05)
    pump, harmonic = (
        next(
            m
            for m in bl.find_modes(guide, light, count=4 if light < 1 else 2, grid=grid)
            if m.te_fraction > 0.5
        )
        for light in (1.55, 0.775)
    )
    period = 0.775 / (harmonic.n_eff - pump.n_eff)
    shared = np.sum(pump.Ex**2 * harmonic.Ex.conj() * ridge.contains(*np.ix_(*grid.axes)))
    assert 3 < period < 6 and abs(shared) > 0.9 * abs(np.sum(pump.Ex**2 * harmonic.Ex.conj()))
