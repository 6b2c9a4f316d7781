"""No piece is stepped over, the carrier fits the light throughout, and drifting phases are told."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

K = 2 * math.pi / 1.55
GRID = bl.Grid((-60, 60), dx=0.1)
GUIDE, GLASS, AIR = bl.Structure(1.45, [bl.Slab(4, 1.46)]), bl.Structure(1.5), bl.Structure(1)
MODE = bl.exact.slab_modes(4, 1.46, 1.45, 1.55)[0]


def angular_spectrum(values, dx, n, length):
    """The exact field after a uniform medium."""
    squares = sum(np.ix_(*((2 * np.pi * np.fft.fftfreq(size, dx)) ** 2 for size in values.shape)))
    kz = np.sqrt((K * n) ** 2 - squares + 0j).conj()
    return np.fft.ifftn(np.fft.fftn(values) * np.exp(-1j * kz * length))


def distance(a, b):
    return np.linalg.norm(a - b) / np.linalg.norm(b)


@settings(max_examples=8)
@given(place=st.floats(3, 6), dz=st.sampled_from([0.4, 1, 2.5, 10]))
def test_a_short_absorber_counts_wherever_it_lies(place, dz):
    lossy = bl.Structure(1.45, [bl.Slab(4, 1.46 - 0.1j)])
    device = bl.Structure.from_sections([(GUIDE, place), (lossy, 0.3), (GUIDE, 5)])
    run = bl.Douglas(device, GRID, 1.55, dz).propagate(MODE, 10, monitors={"mode": MODE})
    # So thin a piece is a screen.
    E = MODE.on(GRID).values
    screen = np.where(abs(GRID.x) < 2, math.exp(-K * 0.1 * 0.3), 1)
    assert run.monitors["mode"][-1] == pytest.approx(
        abs(np.vdot(E, screen * E) / np.vdot(E, E)) ** 2, abs=3e-3
    )
    assert np.diff(run.z) == pytest.approx(run.dz)


@pytest.mark.scan
@pytest.mark.parametrize("dz", [2, 4, 3.3])
@pytest.mark.parametrize("drawn", ["sections", "function", "layout"])
def test_a_segmented_guide_is_not_aliased(drawn, dz):
    if drawn == "sections":
        device = bl.Structure.from_sections([(GUIDE, 1), (bl.Structure(1.45), 1)] * 250)
    elif drawn == "function":
        device = bl.Structure(1.45, lambda z: [bl.Slab(4, 1.46)] * (z % 2 < 1))
    else:
        tooth = np.array([(0, -2), (1, -2), (1, 2), (0, 2)])
        teeth = [bl.Extrusion(tooth + (2 * n, 0), 1.46) for n in range(251)]
        device = bl.Structure.from_layout(1.45, teeth)
    run = bl.Douglas(device, GRID, 1.55, dz).propagate(MODE, 500, monitors={"mode": MODE})
    assert run.monitors["mode"][-1] == pytest.approx(0.927, abs=3e-3)  # by split-step Fourier


@pytest.mark.parametrize("dz", [1, 5, 12.5])
def test_a_smooth_grating_or_bump_is_not_aliased(dz):
    def absorbed(kappa):
        medium = bl.Structure.from_function(lambda x, z: 1.45 - 1j * kappa(z) + 0 * x, varies=True)
        return bl.Douglas(medium, GRID, 1.55, dz).propagate(bl.gaussian(GRID, 1.55, 9), 100)

    grating = absorbed(lambda z: 1e-3 * (1 + np.cos(2 * np.pi * z / 2.5)))
    assert grating.power[-1] == pytest.approx(math.exp(-2 * K * 0.1), rel=5e-3)
    bump = absorbed(lambda z: 0.02 * np.exp(-((z - 40) ** 2)))
    assert bump.power[-1] == pytest.approx(math.exp(-2 * K * 0.02 * math.pi**0.5), rel=5e-3)


def test_the_segmented_guide_by_fourier_steps():
    grid = bl.Grid((-400, 400), dx=0.2)
    E = launch = MODE.on(grid).values
    screen = np.exp(-0.25j * K * 0.01 * (abs(grid.x) < 2))
    fresnel = np.exp(0.125j * (2 * np.pi * np.fft.fftfreq(E.size, 0.2)) ** 2 / (2 * K * 1.455))
    for number in range(2000):
        E = np.fft.ifft(fresnel * np.fft.fft(E)) * (screen if number % 8 < 4 else 1)
        E = np.fft.ifft(fresnel * np.fft.fft(E))
    assert abs(np.vdot(launch, E) / np.vdot(launch, launch)) ** 2 == pytest.approx(0.927, abs=1e-3)


@pytest.mark.parametrize("kind", [bl.Douglas, bl.PadeMultistep, bl.DouglasADI, bl.VectorADI])
def test_a_beam_that_leaves_glass_spreads_as_in_air(kind):
    grid = bl.Grid((-80, 80), dx=0.2) if kind.axes == 1 else bl.Grid((-60, 60), (-60, 60), dx=1)
    if kind is bl.VectorADI:  # which is only second order
        grid = bl.Grid((-50, 50), (-50, 50), dx=0.6)
    beam = bl.gaussian(grid, 1.55, 5)
    device = bl.Structure.from_sections([(GLASS, 10), (AIR, 200)])
    run = kind(device, grid, 1.55, 2).propagate(beam, 210, record=3)
    radius = 5 * math.hypot(1, (10 / 1.5 + 200) / (K * 25 / 2))
    assert run.field.width == pytest.approx((radius,) * 2 if kind.axes == 2 else radius, rel=0.012)
    assert run.n_ref == 1
    if kind.axes == 1:
        exact = angular_spectrum(angular_spectrum(beam.values, 0.2, 1.5, 10), 0.2, 1, 200)
        assert distance(run.field.values, exact) < 0.02  # and so the phase is right too


@pytest.mark.parametrize("lead", [0, 50])
def test_a_gap_of_air_between_fibers(lead):
    fiber, grid = (
        bl.Structure(1.444, [bl.Circle(4.1, 1.4492)]),
        bl.Grid((-40, 40), (-40, 40), dx=0.5),
    )
    mode = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)[0]
    device = bl.Structure.from_sections([(fiber, lead), (AIR, 80), (fiber, 20)])
    run = bl.DouglasADI(device, grid, 1.55, 1).propagate(mode, lead + 100, monitors={"mode": mode})
    E = mode.on(grid).values
    exact = abs(np.vdot(E, angular_spectrum(E, 0.5, 1, 80)) / np.vdot(E, E)) ** 2
    assert run.monitors["mode"][-1] == pytest.approx(exact, abs=5e-3)


def test_a_graded_lens_focuses_in_air_where_gaussian_optics_says():
    n, g, thickness, waist = 1.6, 2e-3, 300, 30
    lens = bl.Structure.from_function(lambda x: n * np.sqrt(1 - (g * x) ** 2))
    device = bl.Structure.from_sections([(AIR, 50), (lens, thickness), (AIR, 600)])
    grid, widths = bl.Grid((-120, 120), dx=0.25), {"width": lambda field, z: field.width}
    scheme = bl.Douglas(device, grid, 1.55, 1)
    run = scheme.propagate(bl.gaussian(grid, 1.55, waist), 950, record=950, monitors=widths)
    q, cos, sin = 50 + 0.5j * K * waist**2, math.cos(g * thickness), math.sin(g * thickness)
    q = (cos * q + sin / (n * g)) / (cos - n * g * sin * q)
    assert run.z[run.monitors["width"].argmin()] == pytest.approx(350 - q.real, abs=3)
    assert run.monitors["width"].min() == pytest.approx(math.sqrt(2 * q.imag / K), rel=5e-3)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_run_in_two_parts_is_the_whole_run(polarization):
    slab, grid = bl.Structure(1.444, [bl.Slab(0.22, 3.476)]), bl.Grid((-4, 4), dx=0.01)
    mode = bl.exact.slab_modes(0.22, 3.476, 1.444, 1.55, polarization=polarization)[0]
    scheme = bl.Douglas(slab, grid, 1.55, 2.5, polarization=polarization)
    end = scheme.propagate(scheme.propagate(mode, 50).field, 50, start=50).field
    assert bl.amplitude(end, mode) == pytest.approx(np.exp(-100j * K * mode.n_eff), abs=2e-3)


@pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")
def test_ripples_do_not_pull_the_carrier_from_the_light():
    covered = bl.Structure(1.45, [bl.Slab(x=(40, math.inf), n=1)])
    run = bl.Douglas(covered, GRID, 1.55, 0.5).propagate(1.0 * (abs(GRID.x) < 5), 5)
    assert run.n_ref == pytest.approx(1.45, abs=3e-3)  # the Rayleigh quotient is under 1.41


def test_the_carrier_follows_a_strong_taper():
    def index(z):
        return bl.exact.slab_modes(0.1 + 0.003 * z, 3.476, 1.444, 1.55)[0].n_eff

    taper = bl.Structure(1.444, lambda z: bl.Slab(0.1 + 0.003 * z, 3.476))
    scheme = bl.Douglas(taper, bl.Grid((-4, 4), dx=0.01), 1.55, 0.1)
    run = scheme.propagate(scheme.modes()[0], 100)
    z, weights = np.polynomial.legendre.leggauss(12)
    phase = K * 50 * weights @ [index(50 + 50 * each) for each in z]
    end = bl.amplitude(run.field, scheme.modes(z=100)[0])
    assert end == pytest.approx(np.exp(-1j * phase), abs=0.05)


@pytest.mark.parametrize("dx", [0.25, 0.02])
@pytest.mark.parametrize(
    ("kind", "dz", "length", "fault"),
    [
        (bl.Douglas, 1, 1000, None),
        (bl.Douglas, 4, 40000, "model"),
        (bl.PadeMultistep, 50, 10000, "step"),
        (bl.PadeMultistep, 2, 10000, None),
    ],
)
def test_drift_is_told_with_its_cause(kind, dz, length, fault, dx, recwarn):
    grid, modes = bl.Grid((-40, 40), dx=dx), bl.exact.slab_modes(50, 1.47, 1.45, 1.55)
    beam = bl.gaussian(grid, 1.55, 5, center=7)
    exact = sum(
        bl.amplitude(beam, mode) * np.exp(-1j * K * mode.n_eff * length) * mode.on(grid).values
        for mode in modes
    )
    run = kind(bl.Structure(1.45, [bl.Slab(50, 1.47)]), grid, 1.55, dz).propagate(beam, length)
    lost = 1 - bl.overlap(run.field, bl.Field(exact, grid, 1.55, "TE"))
    assert lost > 0.05 if fault else lost < 0.02
    kinds = {"model": bl.doubts.WideAngle, "step": bl.doubts.LongStep}
    assert [each.category for each in recwarn] == ([kinds[fault]] if fault else [])


@pytest.mark.parametrize(("dz", "faults"), [(20, {"step", "model"}), (5, {"model"})])
def test_the_multimode_sensor_warns(dz, faults, recwarn):
    rod = bl.Structure(math.sqrt(1.444**2 - 0.22**2), [bl.Circle(52.5, 1.444)])
    scheme = bl.DouglasADI(rod, bl.Grid((-60, 60), (-60, 60), dx=1.5), 1.58, dz)
    scheme.propagate(bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.58)[0], 42000, record=1)
    said = " ".join(str(each.message) for each in recwarn)
    assert {fault for fault in ("step", "model") if fault in said} >= faults


def test_a_moving_guide_keeps_its_light_together_and_raises_no_alarm():
    tilted = bl.Structure(1.444, lambda z: bl.Slab(6, 1.45, center=z * math.tan(math.radians(5))))
    grid = bl.Grid((-40, 130), dx=0.2)
    launch = bl.exact.slab_modes(6, 1.45, 1.444, 1.55)[0].on(grid).tilted(5)
    end = bl.Douglas(tilted, grid, 1.55, 10).propagate(launch, 1000).field
    assert bl.overlap(end, launch.shifted(1000 * math.tan(math.radians(5)))) > 0.99


@pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")
def test_negative_power_is_an_instability():
    grid = bl.Grid((-3, 3), (-3, 3), dx=0.05)
    taper = bl.Structure(1.444, lambda z: [bl.Rectangle(0.18 + 0.32 * z / 20, 0.22, 3.476)])
    beam = bl.gaussian(grid, 1.55, 1.25)
    weakly_damped = bl.VectorADI(taper, grid, 1.55, 0.2, damping=0.0147)
    with pytest.raises(bl.UnstableError, match="unstable.*negative"):
        weakly_damped.propagate(beam, 20)
    with pytest.warns(bl.doubts.Evanescent, match="unstable"):
        weakly_damped.propagate(beam, 8)
    run = bl.VectorADI(taper, grid, 1.55, 0.2).propagate(beam, 20)
    assert run.damping > 0.02
    assert run.power.min() > 0.5
