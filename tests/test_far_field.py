"""The far field against closed forms."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.special import diric, j0, j1

import beamlab as bl

WAVELENGTH = 1.55
K = 2 * np.pi / WAVELENGTH
LINE = bl.Grid(x=(-40, 40), dx=0.1)
SMALL = bl.Grid(x=(-3, 3), y=(-3, 3), dx=0.04)


def sines(far):
    return np.ix_(*(np.sin(np.radians(angles)) for angles in far.angles))


def assert_pattern(far, expected, atol):
    assert abs(far.intensity - expected / expected.max()).max() < atol


@pytest.mark.parametrize(
    ("waist", "n", "dx"), [(5, 1, 0.1), (5, 1.5, 0.1), (5, 1, 2), (500, 1, 50)]
)
@pytest.mark.parametrize("axes", [1, 2])
def test_a_gaussian_spreads_by_its_wavelength_over_pi_waists(waist, n, dx, axes):
    grid = bl.Grid(*[(-4 * waist, 4 * waist)] * axes, dx=dx)
    far = bl.gaussian(grid, WAVELENGTH, waist).far_field(n)
    assert far.half_angle == pytest.approx(
        np.squeeze([np.degrees(WAVELENGTH / (np.pi * n * waist))] * axes), rel=1.5e-3
    )
    assert np.allclose(far.direction, 0, atol=1e-9)


def test_the_narrow_side_spreads_more():
    grid = bl.Grid(x=(-40, 40), y=(-20, 20), dx=0.5)
    far = bl.gaussian(grid, WAVELENGTH, (10, 5)).far_field()
    assert repr(far) == "<FarField: half-angle 2.83° × 5.65° at 1/e²>"


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_slit_gives_a_sinc_with_its_obliquity(polarization):
    grid = bl.Grid(x=(-4, 4), dx=0.005)
    far = bl.Field(1.0 * (abs(grid.x - 1) < 1.5), grid, WAVELENGTH, polarization).far_field()
    (s,) = sines(far)
    assert_pattern(far, (1 - s**2) * np.sinc(3 * s / WAVELENGTH) ** 2, 1e-5)


def test_two_beams_keep_the_ratio_of_their_powers():
    # Equal widths along x: the slanted beam is narrower across its path, by cos 60°.
    straight, slanted = (bl.gaussian(LINE, WAVELENGTH, 10, angle=a, n=1) for a in (0, 60))
    far = bl.Field(straight.values + slanted.values, LINE, WAVELENGTH).far_field()
    steep = far.angles[0] > 30
    assert far.intensity[steep].sum() / far.intensity[~steep].sum() == pytest.approx(0.5, rel=5e-3)


def test_a_tilted_beam_keeps_its_direction_and_refracts_into_air():
    grid = bl.Grid(x=(-80, 80), y=(-80, 80), dx=0.4)
    beam = bl.gaussian(grid, WAVELENGTH, 25, angle=(20, -10), n=1.5)
    assert beam.far_field(1.5).direction == pytest.approx((20, -10), abs=0.01)
    snell = np.degrees(np.arcsin(1.5 * np.sin(np.radians([20, -10]))))
    assert beam.far_field().direction == pytest.approx(snell, abs=0.02)


@pytest.mark.parametrize("turn", [0, 30, 90])
def test_a_polarized_aperture_radiates_as_a_magnetic_dipole(turn):
    spot = bl.gaussian(SMALL, WAVELENGTH, 0.5)
    far = spot.polarized(turn).far_field()
    sx, sy = sines(far)
    across = sy * np.cos(np.radians(turn)) - sx * np.sin(np.radians(turn))
    spectrum = np.exp(-((K * 0.5) ** 2) * (sx**2 + sy**2) / 2) * (sx**2 + sy**2 <= 1)
    inside = abs(sx**2 + sy**2 - 1) > 1e-9  # on the horizon, rounding decides
    assert abs(far.intensity - spectrum * (1 - across**2))[inside].max() < 2e-3


def test_a_semivectorial_field_is_polarized_too():
    spot = bl.gaussian(SMALL, WAVELENGTH, 0.5)
    far = bl.Field(spot.values, SMALL, WAVELENGTH, "Ey").far_field()
    assert far.half_angle[0] < spot.polarized(0).far_field().half_angle[0] - 10
    assert far.half_angle == pytest.approx(spot.polarized(90).far_field().half_angle, rel=5e-3)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_an_exact_slab_mode(polarization):
    mode = bl.exact.slab_modes(0.4, 2.0, 1.444, WAVELENGTH, polarization)[0]
    far = mode.far_field()
    (s,) = sines(far)
    q, u, w = K * s, K * np.sqrt(4 - mode.n_eff**2), K * np.sqrt(mode.n_eff**2 - 1.444**2)
    core = 0.2 * (np.sinc((u - q) * 0.2 / np.pi) + np.sinc((u + q) * 0.2 / np.pi))
    tails = 2 * np.cos(u * 0.2) * (w * np.cos(q * 0.2) - q * np.sin(q * 0.2)) / (w**2 + q**2)
    assert_pattern(far, (1 - s**2) * (core + tails) ** 2, 1e-4)


def test_every_form_of_a_fibers_mode_has_the_half_angle_of_its_hankel_transform():
    radius, core, clad = 4.1, 1.4504, 1.4447
    exact = bl.exact.fiber_modes(radius, core, clad, WAVELENGTH)[0]
    u, w = K * radius * np.sqrt([core**2 - exact.n_eff**2, exact.n_eff**2 - clad**2])

    def pattern(angle):
        q = K * radius * np.sin(angle)
        bessel = u * j1(u) * j0(q) - q * j0(u) * j1(q)
        return (np.cos(angle) * bessel / ((u**2 - q**2) * (w**2 + q**2))) ** 2

    half = np.degrees(brentq(lambda a: pattern(a) - pattern(0) / np.e**2, 0.01, 0.15))
    fiber = bl.Structure(clad, [bl.Circle(radius=radius, n=core)])
    graded = bl.find_modes(fiber, WAVELENGTH)[0]
    assert not graded.grid.uniform
    for mode in (
        exact,
        bl.exact.fiber_modes(radius, core, clad, WAVELENGTH, vector=True)[0],
        bl.RevolutionModeSolver(fiber, WAVELENGTH, dr=0.1, r_max=30).solve()[0],
        graded,
    ):
        far = mode.far_field()
        assert far.half_angle == pytest.approx((half, half), rel=0.01)
        assert far.intensity[abs(far.angles[0]) > 25].max() < 1e-4


def test_what_cannot_radiate_is_refused():
    trapped = bl.gaussian(LINE, WAVELENGTH, 8, angle=60, n=1.5)
    for field in (trapped, bl.Field(np.zeros(LINE.shape), LINE, WAVELENGTH)):
        with pytest.raises(ValueError, match="No light radiates"):
            field.far_field()
    with pytest.raises(ValueError, match="n must be"):
        trapped.far_field(-1)


def test_the_pictures_frame_the_beam():
    ax = bl.gaussian(LINE, WAVELENGTH, 5, angle=20, n=1).far_field().plot(Figure().subplots(), "a")
    angles, intensity = ax.lines[0].get_data()
    assert angles[intensity.argmax()] == pytest.approx(20, abs=0.5)
    assert 5 < angles[0] < angles[-1] < 35
    grid = bl.Grid(x=(-40, 40), y=(-20, 20), dx=0.5)
    ax = bl.gaussian(grid, WAVELENGTH, (10, 5)).far_field().plot(Figure().subplots())
    assert np.ptp(ax.get_ylim()) / np.ptp(ax.get_xlim()) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("points", [7, 2000, 20_001])
def test_a_lit_slit_is_an_array_of_its_samples(points):
    grid = bl.Grid(x=(5, 5 + 0.1 * points), dx=0.1)
    far = bl.Field(np.exp(-1j * grid.x), grid, WAVELENGTH).far_field()
    (sine,) = sines(far)
    assert_pattern(far, (1 - sine**2) * diric((K * sine - 1) * 0.1, points) ** 2, atol=1e-7)
