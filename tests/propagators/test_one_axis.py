"""The paraxial schemes on one axis, against exact answers and conservation laws."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

each_scheme = pytest.mark.parametrize("scheme", [bl.CrankNicolson, bl.Douglas])
each_polarization = pytest.mark.parametrize("polarization", ["TE", "TM"])
SLAB = bl.Structure(1.45, [bl.Slab(4, 1.46)])
TAPER = bl.Structure(1.45, lambda z: [bl.Slab(4 + z / 30, 1.48)])
GRID = bl.Grid(x=(-30, 30), dx=0.1)


@each_scheme
@pytest.mark.parametrize(("n", "width"), [(1, 20.359), (1.5, 14.075)])
def test_a_gaussian_spreads(scheme, n, width):
    grid = bl.Grid(x=(-80, 80), dx=0.1)
    run = scheme(bl.Structure(n), grid, 1.55, 0.5).propagate(bl.gaussian(grid, 1.55, 5), 200)
    assert run.field.width == pytest.approx(width, rel=1e-3)


@pytest.mark.parametrize("length", [0.07, 33.37])
def test_a_run_ends_exactly_at_its_length_with_the_carrier(length):
    beam = bl.gaussian(GRID, 1.55, 5, angle=2, n=1.5)
    run = bl.Douglas(bl.Structure(1.5), GRID, 1.55, 0.5).propagate(beam, length, start=7)
    exact = bl.exact.gaussian_beam(GRID, wavelength=1.55, waist=5, z=length, n=1.5, angle=2)
    assert (run.z[0], run.z[-1]) == (7, 7 + length)
    assert run.field.values == pytest.approx(exact.values, abs=2e-5)


@each_scheme
def test_a_coupler_trades_its_power(scheme):
    bar, cross = (bl.exact.slab_modes(4, 1.46, 1.45, 1.55, center=c)[0] for c in (-4, 4))
    coupler = bl.Structure(1.45, [bl.Slab(4, 1.46, -4), bl.Slab(4, 1.46, 4)])
    run = scheme(coupler, GRID, 1.55, 1).propagate(
        bar, 2000, record=2000, monitors={"bar": bar, "cross": cross}
    )
    assert run.z[run.monitors["cross"].argmax()] == pytest.approx(1396.5, rel=5e-3)
    assert run.monitors["cross"].max() > 0.99
    assert run.monitors["bar"][0] == pytest.approx(1)


@each_scheme
@each_polarization
def test_absorption(scheme, polarization):
    grid = bl.Grid(x=(-150, 150), dx=0.5)
    propagator = scheme(bl.Structure(1.5 - 1e-5j), grid, 1.55, 1, polarization=polarization)
    run = propagator.propagate(bl.gaussian(grid, 1.55, 20), 1000)
    assert run.power[-1] == pytest.approx(0.92213, abs=5e-6)


@pytest.mark.scan
@each_scheme
@each_polarization
@settings(max_examples=15)
@given(log_dz=st.floats(-3, 4), n=st.floats(1.5, 3.5), center=st.floats(-1, 1), slope=st.booleans())
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WideAngle", "ignore::beamlab.doubts.LongStep")
def test_power_holds_between_walls_for_any_dz(scheme, polarization, log_dz, n, center, slope):
    dz, grid = 10**log_dz, bl.Grid(x=(-4, 4), dx=0.04)
    corners = np.array([(0, -0.25), (50 * dz, -0.75), (50 * dz, 0.75), (0, 0.25)])
    guide = bl.Structure.from_layout(1.45, [bl.Extrusion(corners + (0, center), n)])
    options = {"polarization": polarization, "boundary": "wall", "interface": "averaged"}
    propagator = scheme(guide if slope else guide.at(0), grid, 1.55, dz, **options)
    run = propagator.propagate(bl.gaussian(grid, 1.55, 1), 50 * dz)
    assert run.power == pytest.approx(1, abs=1e-10)


@each_scheme
@each_polarization
@pytest.mark.parametrize("cells", [100, 101, 105])  # 105 puts samples on the interfaces
@pytest.mark.parametrize("boundary", ["pml", "transparent", "wall"])
@pytest.mark.parametrize("interface", ["auto", "averaged", "staircase"])
def test_a_centered_beam_stays_symmetric(scheme, polarization, cells, boundary, interface):
    grid = bl.Grid(x=(-10.5, 10.5), dx=21 / cells)
    options = {"polarization": polarization, "boundary": boundary, "interface": interface}
    run = scheme(SLAB, grid, 1.55, 1, **options).propagate(bl.gaussian(grid, 1.55, 1.5), 100)
    assert run.field.values == pytest.approx(run.field.values[::-1], abs=1e-10)


@each_scheme
@each_polarization
@pytest.mark.parametrize("structure", [SLAB, TAPER])
@pytest.mark.parametrize("interface", ["auto", "staircase"])
@pytest.mark.filterwarnings("ignore:Power was gained")  # staircase TM does, in a taper
def test_two_runs_end_to_end_equal_one(scheme, polarization, structure, interface):
    options = {"polarization": polarization, "boundary": "wall", "interface": interface}
    propagator = scheme(structure, GRID, 1.55, 0.5, n_ref=1.455, **options)
    beam = bl.gaussian(GRID, 1.55, 3, center=1)
    second = propagator.propagate(propagator.propagate(beam, 40).field, 60, start=40)
    whole = propagator.propagate(beam, 100)
    assert second.field.values == pytest.approx(whole.field.values, abs=1e-11)


def test_a_varying_structure_keeps_second_order_in_dz():
    wiggle = bl.Structure.from_function(
        lambda x, z: 1.45 + 0.01 * np.exp(-((x - np.sin(z / 9)) ** 2) / 9), varies=True
    )
    beam = bl.gaussian(GRID, 1.55, 3)
    study = bl.convergence(
        lambda dz: bl.Douglas(wiggle, GRID, 1.55, dz).propagate(beam, 40).field.values,
        [1, 0.5, 0.25],
    )
    assert study.order == pytest.approx(2, abs=0.15)


def test_an_adaptive_reference_index_follows_the_mode():
    scheme = bl.Douglas(TAPER, GRID, 1.55, 0.5, n_ref="adaptive")
    run = scheme.propagate(scheme.modes()[0], 300)
    assert run.n_ref == pytest.approx(scheme.modes(z=300)[0].n_eff, abs=1e-4)
    # The phase is that of the local modes, ∫ k n_eff dz, but for their slight coupling.
    z = np.linspace(0, 300, 61)
    n_eff = [bl.exact.stack_modes(TAPER.at(plane), 1.55)[0].n_eff for plane in z]
    phase = 2 * math.pi / 1.55 * 5 * (sum(n_eff) - (n_eff[0] + n_eff[-1]) / 2)
    arrived = bl.amplitude(run.field, scheme.modes(z=300)[0]) * np.exp(1j * phase)
    assert arrived == pytest.approx(1, abs=0.05)
