import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamlab as bl
from beamlab.schemes.pade import approximant, coefficients

A = {
    0: [-0.00397887j],
    1: [0.00633257 - 0.00397887j],
    2: [0.00264226 - 0.00290813j, 0.01635546 - 0.00107074j],
    3: [0.00166814 - 0.00218434j, 0.00953265 - 0.00138774j, 0.02046207 - 0.00040679j],
}


def angular_spectrum(field, z):
    size = 2**20  # padded, or waves near 90° would come round the periodic window
    k_x = 2 * np.pi * np.fft.fftfreq(size, field.grid.dx)
    k_z = np.conj(np.sqrt((2 * np.pi / field.wavelength) ** 2 - k_x**2 + 0j))
    return np.fft.ifft(np.fft.fft(field.values, size) * np.exp(-1j * k_z * z))[: field.values.size]


def distance(field, exact):
    return np.linalg.norm(field.values - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize(("order", "expected"), A.items())
def test_the_coefficients(order, expected):
    factor, a, b = coefficients(order, 2 * np.pi, 0.1)
    assert a == pytest.approx(expected, abs=1e-8)
    assert (factor, *b) == pytest.approx((1, *a.conj()))


@given(X=st.floats(-0.95, 5), order=st.integers(1, 40), rotation=st.floats(0, 90))
def test_the_factors_multiply_to_the_step_at_any_order(X, order, rotation):
    factor, a, b = coefficients(order, 2.0, 0.3, rotation)
    cf = 0.3j * approximant(X, order, rotation)
    assert factor * np.prod((1 + 4 * X * a) / (1 + 4 * X * b)) == pytest.approx((1 - cf) / (1 + cf))


@given(X=st.floats(-0.95, 5), order=st.integers(1, 12))
def test_the_approximant_is_that_of_the_recurrence(X, order):
    root = 0
    for _ in range(2 * order):
        root = X / (2 + root)
    assert approximant(X, order) == pytest.approx(root)


@pytest.mark.parametrize(("douglas", "twin"), [(True, bl.Douglas), (False, bl.CrankNicolson)])
def test_order_zero_is_paraxial(douglas, twin):
    setting = (bl.Structure(1.45, [bl.Slab(4, 1.46)]), bl.Grid(x=(-20, 20), dx=0.2), 1.55, 1)
    beam = bl.gaussian(setting[1], 1.55, 3, center=1)
    run = bl.PadeMultistep(*setting, order=0, douglas=douglas).propagate(beam, 50)
    assert run.field.values == pytest.approx(twin(*setting).propagate(beam, 50).field.values)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("boundary", ["pml", "transparent", "wall"])
def test_a_beam_at_45_degrees(polarization, boundary):
    grid = bl.Grid(x=(-25, 55), dx=0.04)
    beam = bl.gaussian(grid, 1, 5, angle=45, n=1)
    options = {"polarization": polarization, "boundary": boundary}
    run = bl.PadeMultistep(bl.Structure(1), grid, 1, 0.01, order=4, **options).propagate(beam, 15)
    assert distance(run.field, angular_spectrum(beam, 15)) < 3e-3


@pytest.mark.parametrize(("boundary", "left"), [("pml", 1e-9), ("transparent", 1e-3)])
def test_a_wide_angle_beam_leaves(boundary, left):
    grid = bl.Grid(x=(-10, 10), dx=0.05)
    scheme = bl.PadeMultistep(bl.Structure(1), grid, 1, 0.1, boundary=boundary)
    assert scheme.propagate(bl.gaussian(grid, 1, 2.5, angle=40, n=1), 60).power[-1] < left


def test_a_beam_narrower_than_the_wavelength():
    grid = bl.Grid(x=(-82, 82), dx=0.02)
    beam = bl.gaussian(grid, 1, 0.2)
    exact, setting = angular_spectrum(beam, 2), (bl.Structure(1), grid, 1, 0.02)
    damped = bl.PadeMultistep(*setting, order=4, rotation=45).propagate(beam, 2)
    assert distance(damped.field, exact) < 0.07
    assert damped.power[-1] == pytest.approx(0.7913, abs=0.01)
    with pytest.warns(bl.AccuracyWarning, match="rotation=45"):
        undamped = bl.PadeMultistep(*setting, order=4).propagate(beam, 2)
    assert distance(undamped.field, exact) > 0.4


def tilted(angle, n_core=3.476, width=0.22):
    slope = math.tan(math.radians(angle))
    mode = bl.exact.slab_modes(width, n_core, 1.444, 1.55, "TM")[0]
    grid = bl.Grid(x=(-3, 5), dx=0.01)
    structure = bl.Structure(1.444, lambda z: [bl.Slab(width, n_core, slope * z)])
    return (structure, grid, 1.55, 0.02), mode.on(grid).tilted(angle), mode.n_eff


@pytest.mark.parametrize("rotation", [0, 45])
def test_tilted_high_contrast_tm_warns(rotation):
    setting, launch, n_eff = tilted(5)
    scheme = bl.PadeMultistep(*setting, n_ref=n_eff, polarization="TM", rotation=rotation)
    with pytest.warns(bl.AccuracyWarning, match="Wide-angle TM"):
        assert scheme.propagate(launch, 10).power.max() < 1.002


def test_the_paraxial_scheme_carries_that_guide_without_a_warning():
    setting, launch, n_eff = tilted(5)
    run = bl.Douglas(*setting, n_ref=n_eff, polarization="TM").propagate(launch, 10)
    assert run.power[-1] == pytest.approx(1, abs=5e-3)
    assert bl.overlap(run.field, launch.shifted(10 * math.tan(math.radians(5)))) > 0.99


def test_a_structure_that_turns_the_light_too_far_warns():
    arc = bl.Structure(1.444, lambda z: [bl.Slab(0.5, 2.5, z**2 / 100)])
    scheme = bl.Douglas(arc, bl.Grid(x=(-3, 9), dx=0.02), 1.55, 0.05)
    with pytest.warns(bl.AccuracyWarning, match="turns it"):
        scheme.propagate(scheme.modes()[0], 22)


def test_the_false_loss_of_a_rotation_warns():
    grid = bl.Grid(x=(-100, 100), dx=1)
    scheme = bl.PadeMultistep(bl.Structure(1), grid, 1, 1, order=2, rotation=45)
    with pytest.warns(bl.AccuracyWarning, match="branch cut"):
        assert scheme.propagate(bl.gaussian(grid, 1, 20), 20).power[-1] < 0.9


@pytest.mark.parametrize("options", [{"order": -1}, {"rotation": -5}, {"order": 0, "rotation": 9}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=list(options)[-1]):
        bl.PadeMultistep(bl.Structure(1), bl.Grid(x=(0, 1), dx=0.1), 1, 1, **options)


@pytest.mark.parametrize(("n", "degrees"), [(1.7, 15), (3.476, 5)])
def test_a_high_order_warns_of_the_light_that_it_loses_at_tilted_walls(n, degrees, recwarn):
    width, angle = 0.62 / np.sqrt(n**2 - 1.444**2), np.radians(degrees)
    cos, sin, length = np.cos(angle), np.sin(angle), 40 * width
    guide = bl.Structure(1.444, lambda z: [bl.Slab(width / cos, n, center=z * sin / cos)])
    grid = bl.Grid(x=(-8 * width, length * sin / cos + 8 * width), dx=width / 12)
    mode = bl.exact.slab_modes(width, n, 1.444, 1.55)[0]
    launch = mode(grid.x * cos) * np.exp(-2j * np.pi / 1.55 * mode.n_eff * sin * grid.x)

    def lost(order):  # of a straight guide's mode, which in truth loses nothing
        scheme = bl.PadeMultistep(guide, grid, 1.55, grid.dx, order=order)
        return 1 - scheme.propagate(launch, length).power[-1]

    assert lost(1) < 1e-3 and not recwarn
    with pytest.warns(bl.doubts.Evanescent, match="falsely") as said:
        truly = lost(3)
    stated = float(re.search(r"(\d+)%", str(said[0].message))[1]) / 100
    assert truly / 2 < stated < 2 * truly


def test_a_structure_is_not_asked_for_any_z_beyond_the_run():
    def core(z):
        assert 0 <= z <= 20
        return [bl.Slab(4 + z / 20, 1.46)]

    grid = bl.Grid(x=(-20, 20), dx=0.2)
    scheme = bl.PadeMultistep(bl.Structure(1.45, core), grid, 1.55, 0.5)
    run = scheme.propagate(scheme.modes()[0], 20, record=1)
    assert run.power[-1] == pytest.approx(1, abs=1e-3)
