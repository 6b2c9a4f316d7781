"""A round guide along its radius."""

import numpy as np
import pytest
from scipy import special

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("error::beamlab.AccuracyWarning")
K = 2 * np.pi / 1.55
SCHEMES = [bl.CrankNicolson, bl.Douglas, bl.PadeMultistep]


def radii(reach, dr):
    return bl.Grid(x=(0, reach), dx=dr)


def sensor_by_its_modes(light=1.58, length=42_000):
    """LP01 of a single-mode fiber, summed over the multimode fiber's modes of order 0."""
    clad = np.sqrt(1.444**2 - 0.22**2)
    k, r = 2 * np.pi / light, (np.arange(20_000) + 0.5) * 0.005

    def modes(radius, core, clad):
        V = k * radius * np.sqrt(core**2 - clad**2)
        u = np.linspace(1e-6, V * (1 - 1e-9), 400_001)
        w = np.sqrt(V**2 - u**2)
        f = u * special.j1(u) - w * special.k1e(w) / special.k0e(w) * special.j0(u)
        for i in np.flatnonzero(f[:-1] * f[1:] < 0):
            U = u[i] - f[i] * (u[i + 1] - u[i]) / (f[i + 1] - f[i])
            W = np.sqrt(V**2 - U**2)
            outside = special.j0(U) * special.k0(W * r / radius) / special.k0(W)
            shape = np.where(r < radius, special.j0(U * r / radius), outside)
            yield np.sqrt((k * core) ** 2 - (U / radius) ** 2), shape / np.sqrt(shape**2 @ r)

    ((_, first),) = modes(4.1, 1.4492, 1.444)
    each = (
        (shape * first @ r) ** 2 * np.exp(-1j * beta * length)
        for beta, shape in modes(52.5, 1.444, clad)
    )
    return abs(sum(each)) ** 2


def test_the_multimode_sensor():
    (lp01,) = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.58)
    fiber = bl.Structure(np.sqrt(1.444**2 - 0.22**2), [bl.Circle(52.5, 1.444)])
    scheme = bl.PadeMultistep(fiber, radii(70, 0.25), 1.58, dz=1, order=1, azimuthal_order=0)
    run = scheme.propagate(lp01, 42_000, monitors={"LP01": lp01})
    caught = run.monitors["LP01"][-1]
    assert run.monitors["LP01"][0] == pytest.approx(1, abs=1e-5)
    assert bl.overlap(run.field, lp01) * run.power[-1] == pytest.approx(caught, abs=2e-3)
    print(caught)
    assert sensor_by_its_modes() == pytest.approx(0.668, abs=1e-3)
    assert caught == pytest.approx(0.668, abs=0.005)


def laguerre(r, z, order, waist=4.0, n=1.5):
    q = 1 - 2j * z / (K * n * waist**2)
    return r**order / q ** (order + 1) * np.exp(-(r**2) / (waist**2 * q) - 1j * K * n * z)


@pytest.mark.parametrize("order", [0, 1, 2, 5])
@pytest.mark.parametrize(("kind", "expected"), [(bl.CrankNicolson, 2), (bl.Douglas, 4)])
def test_the_order_on_a_laguerre_gaussian_beam(kind, expected, order):
    errors = []
    for dr in 0.8, 0.4, 0.2:
        grid = radii(32, dr)
        scheme = kind(bl.Structure(1.5), grid, 1.55, 0.01, n_ref=1.5, azimuthal_order=order)
        found = scheme.propagate(laguerre(grid.x, 0, order), 20, record=1).field.values
        truth = laguerre(grid.x, 20, order)
        errors.append(np.sqrt((abs(found - truth) ** 2 @ grid.x) / (abs(truth) ** 2 @ grid.x)))
    # The first cells lie beside the axis, where one power of the series is lost.
    assert np.log2(errors[0] / errors[2]) / 2 > expected - 0.5


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_index_of_a_step_fiber_is_fourth_order(order):
    truth = {m.name: m.n_eff for m in bl.exact.fiber_modes(8.03, 1.456, 1.444, 1.55)}
    fiber, errors = bl.Structure(1.444, [bl.Circle(8.03, 1.456)]), []
    for dr in 0.8, 0.2:
        (mode,) = bl.Douglas(fiber, radii(32, dr), 1.55, 1, azimuthal_order=order).modes()
        errors.append(abs(mode.n_eff - truth[mode.name]))
    assert mode.name == f"LP{order}1" and mode.grid.ndim == 2
    assert errors[1] < 1e-8 and errors[0] / errors[1] > 4**3.5


@pytest.mark.parametrize("kind", SCHEMES)
@pytest.mark.parametrize("pattern", ["cos", "turned", "vortex"])
def test_a_taper_along_its_radius_is_the_run_on_a_plane(kind, pattern):
    center = (3, -2)
    taper = bl.Structure(1.444, lambda z: [bl.Circle(8 - z / 150, 1.456, center=center)])
    plane = bl.Grid(x=(-25, 31), y=(-30, 26), dx=0.5)
    place = plane.x[:, None] - 3 + 1j * (plane.y + 2)
    round_the_axis = {
        "cos": place.real,
        "turned": (place * np.exp(0.7j)).real,
        "vortex": place.conj(),
    }
    beam = bl.Field(round_the_axis[pattern] * np.exp(-(abs(place) ** 2) / 36), plane, 1.55)
    watched = {"launch": beam, "offset": bl.gaussian(plane, 1.55, 4, center=(6, 0))}
    whole = bl.DouglasADI(taper, plane, 1.55, dz=3).propagate(beam, 150, monitors=watched)
    scheme = kind(taper, radii(28, 0.2), 1.55, dz=3, azimuthal_order=1, center=center)
    run = scheme.propagate(beam, 150, monitors=watched)
    assert bl.overlap(run.field, whole.field) > 0.998
    assert bl.overlap(run.field.on(plane), whole.field) > 0.998
    assert run.field.power == pytest.approx(whole.field.power, rel=5e-3)
    for name in watched:
        assert run.monitors[name] == pytest.approx(whole.monitors[name], abs=5e-3)


def test_sections_a_function_and_a_graded_radius_agree_and_a_run_goes_on():
    def index(x, y, z):
        return np.where(x**2 + y**2 < (4.1 if z < 40 else 7) ** 2, 1.4492, 1.444)

    def fiber(radius):
        return bl.Structure(1.444, [bl.Circle(radius, 1.4492)])

    (lp01,) = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)
    joined = bl.Structure.from_sections([(fiber(4.1), 40), (fiber(7), 160)])
    graded = bl.Grid.from_edges(4 * np.sinh(np.linspace(0, 3, 80)))
    ways = [
        (joined, radii(40, 0.2)),
        (joined, graded),
        (bl.Structure.from_function(index, True), radii(40, 0.2)),
    ]
    schemes = [bl.Douglas(*way, 1.55, 2, azimuthal_order=0) for way in ways]
    runs = [scheme.propagate(lp01, 200, monitors={"LP01": lp01}) for scheme in schemes]
    ends = [run.monitors["LP01"][-1] for run in runs]
    assert ends[0] < 0.95 and np.ptp(ends) < 1e-3
    later = schemes[0].propagate(runs[0].at(100), 100, start=100)
    assert (
        abs(later.field.values - runs[0].field.values).max() < 1e-3 * abs(later.field.values).max()
    )


def test_round_fields_plot_as_planes_and_are_stored():
    grid = radii(30, 0.25)
    scheme = bl.Douglas(
        bl.Structure(1.444, [bl.Circle(6, 1.456)]), grid, 1.55, 2, azimuthal_order=1
    )
    run = scheme.propagate(scheme.modes()[0], 20, record=3)
    assert run.field.plot().get_ylabel().startswith("y")
    assert run.plot().get_ylim() == pytest.approx((-30, 30))
    again = bl.from_xarray(run.to_xarray())
    assert again.field.power == pytest.approx(run.field.power)
    assert bl.overlap(again.field, run.field.plane) == pytest.approx(1)


@pytest.mark.parametrize(
    ("structure", "launch", "message"),
    [
        ([bl.Circle(4, 1.45)], {"center": (2, 0)}, "of the launch has azimuthal_order=0"),
        ([bl.Circle(4, 1.45, center=(1, 0))], {}, "round about center"),
        ([bl.Rectangle(4, 4, 1.45)], {}, "round about center"),
        (lambda x, y: 1.45 - 1e-5 * (x**2 + 2 * y**2), {}, "changes round the axis"),
    ],
)
def test_what_is_not_round_is_refused(structure, launch, message):
    made = (
        bl.Structure.from_function(structure)
        if callable(structure)
        else bl.Structure(1.444, structure)
    )
    beam = bl.gaussian(bl.Grid(x=(-20, 20), y=(-20, 20), dx=0.5), 1.55, 4, **launch)
    with pytest.raises(ValueError, match=message):
        bl.Douglas(made, radii(20, 0.5), 1.55, 1, azimuthal_order=0).propagate(beam, 1)


def test_a_narrow_window_and_a_wrong_grid_are_named():
    beam = bl.gaussian(bl.Grid(x=(-30, 30), y=(-30, 30), dx=0.5), 1.55, 8)
    with pytest.warns(bl.doubts.ClippedLaunch):
        bl.Douglas(bl.Structure(1.5), radii(10, 0.2), 1.55, 1, azimuthal_order=0).propagate(beam, 1)
    with pytest.raises(ValueError, match="starts at 0"):
        bl.Douglas(bl.Structure(1.5), bl.Grid(x=(-9, 9), dx=1), 1.55, 1, azimuthal_order=0)


@pytest.mark.parametrize("varies", [False, True])
def test_a_change_along_the_radius_turns_the_phase_by_its_shift(varies):
    core = bl.Circle(4.1, 1.4492)
    fiber = bl.Structure(1.444, [core])
    heat = (
        (lambda x, y, z: -2e-7 * (x**2 + y**2) * z / 250)
        if varies
        else (lambda x, y: -2e-7 * (x**2 + y**2))
    )
    (mode,) = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)
    cold, hot = (
        bl.Douglas(each, radii(30, 0.2), 1.55, 10, azimuthal_order=0)
        .propagate(mode, 500, record=1)
        .field
        for each in (fiber, fiber.plus(heat, within=core, varies=varies))
    )
    shift = mode.shift(lambda x, y: -2e-7 * (x**2 + y**2), within=core)
    assert np.angle(bl.amplitude(hot, cold)) == pytest.approx(-K * shift * 500, rel=0.02)
    assert (2 * hot).power == pytest.approx(4 * hot.power)
    assert (hot + cold).power == pytest.approx(4 * hot.power, rel=1e-3)
