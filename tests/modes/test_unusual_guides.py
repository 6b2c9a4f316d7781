"""Guides that are thin, far off, many or bound by gain, against exact modes."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, special

import beamlab as bl
from beamlab import Circle, Grid, Rectangle, Slab, Structure, doubts

pytestmark = pytest.mark.filterwarnings("ignore::beamlab.doubts.GainMedium")
K = 2 * math.pi / 1.55


def find(structure, **options):
    return bl.find_modes(structure, 1.55, **options)


def exact(structure, **options):
    return bl.exact.stack_modes(structure, 1.55, **options).n_eff


def covers(modes, truths):
    return all(abs(m.n_eff - n) <= m.error for m, n in zip(modes, truths, strict=True))


def test_a_quantum_well_keeps_its_loss():
    (mode,) = find(Structure(3.17, [Slab(0.3, 3.35), Slab(0.008, 3.55 - 0.02j)]))
    assert mode.loss_db_per_cm == pytest.approx(110.45, abs=0.01)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.floats(0.002, 0.02),
    st.floats(-0.3, 0.3),
    st.sampled_from([-0.02j, 0.02j]),
    st.sampled_from(["TE", "TM"]),
)
def test_a_thin_layer_keeps_its_loss_or_gain_wherever_it_lies(width, center, gain, polarization):
    guide = Structure(3.17, [Slab(0.3, 3.35), Slab(width, 3.55 + gain, center)])
    truth = exact(guide, polarization=polarization)[0]
    for grid in None, Grid((-4, 4), dx=0.04):
        (mode,) = find(guide, polarization=polarization, grid=grid)
        assert mode.n_eff.imag == pytest.approx(truth.imag, rel=2e-3)


def test_a_thin_layer_keeps_its_loss_on_two_axes():
    """So wide a guide is nearly a slab."""
    truth = exact(Structure(3.17, [Slab(0.3, 3.35), Slab(0.008, 3.55 - 0.02j)]))[0]
    (mode,) = find(Structure(3.17, [Rectangle(12, 0.3, 3.35), Rectangle(12, 0.008, 3.55 - 0.02j)]))
    assert mode.n_eff.imag == pytest.approx(truth.imag, rel=3e-3)


def test_a_function_s_thin_layer_is_resolved_or_reported():
    def n(x):
        return np.where(abs(x) < 0.15, 3.35, 3.17) + (0.2 - 0.02j) * (abs(x - 0.03) < 0.001)

    truth = exact(Structure(3.17, [Slab(0.3, 3.35), Slab(0.002, 3.55 - 0.02j, 0.03)]))
    assert covers(find(Structure.from_function(n)), truth)
    with pytest.warns(doubts.UndersampledStructure, match="0.002 µm thick at x"):
        find(Structure.from_function(n), grid=Grid((-4, 4), dx=0.05))
    plane = Structure.from_function(lambda x, y: np.where(abs(x) < 1.5, n(y), 3.17))
    with pytest.warns(doubts.UndersampledStructure, match="0.002 µm thick at y"):
        find(plane, grid=Grid((-4, 4), (-3, 3), dx=0.15))


def test_a_function_s_smooth_spike_is_resolved_or_reported():
    """So thin a spike acts as a layer of the same area."""

    def n(x):
        return np.where(abs(x) < 2, 1.46, 1.45) - 0.01j * np.exp(-(((x - 0.43) / 0.002) ** 2))

    layer = Slab(0.002 * math.pi**0.5, 1.46 - 0.01j, 0.43)
    (truth,) = exact(Structure(1.45, [Slab(4, 1.46), layer]))
    assert find(Structure.from_function(n))[0].n_eff.imag == pytest.approx(truth.imag, rel=0.01)
    with pytest.warns(doubts.UndersampledStructure, match="x = 0.4"):
        find(Structure.from_function(n), grid=Grid((-15, 15), dx=0.1))


@pytest.mark.parametrize("center", [0, 500])
def test_an_array_knows_its_error(center):
    grid = Grid((center - 10, center + 10), dx=0.05)
    guide = Structure.from_array(np.where(abs(grid.x - center) < 0.2, 2, 1.444), grid)
    assert covers(find(guide), exact(Structure(1.444, [Slab(0.4, 2)])))


def fiber(n, x):
    return [Circle(62.5, 1.444, (x, 0)), Circle(4.1, n, (x, 0))]


def he11(n):
    return bl.exact.fiber_modes(4.1, n, 1.444, 1.55, vector=True)[0].n_eff


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 0, 1), (0, 2, 3, 1)])
def test_two_fibers_in_air_in_any_order(order):
    shapes = fiber(1.455, -70) + fiber(1.45, 70)
    pair = Structure(1, [shapes[i] for i in order])
    modes = find(pair, count=3)
    assert covers(modes, [he11(1.455), he11(1.455), he11(1.45)])
    assert [mode.name for mode in modes] == ["TE0", "TM0", "TE1"]
    assert covers(find(pair, region=shapes[3]), [he11(1.45)])


def test_a_guide_outside_a_cladding_is_not_dropped_in_silence():
    wire = Rectangle(0.5, 0.22, 3.476)
    with pytest.warns(doubts.MissedMode, match="Rectangle.* lies outside"):
        find(Structure(1, [wire, *fiber(1.45, 70)]))
    assert covers(find(Structure(1, [wire, *fiber(1.45, 0)])), [he11(1.45)])  # it is covered


def test_a_function_s_second_core():
    def n(x):
        return 1.45 + 0.01 / np.cosh(x / 2) ** 2 + 0.01 / np.cosh((x - 15) / 2) ** 2

    modes = find(Structure.from_function(n), count=None)
    assert modes.n_eff == pytest.approx([1.4549427, 1.4549163], abs=1e-7)


@pytest.mark.parametrize("center", [3.2, -40, 400])
def test_a_function_s_weak_core_beside_a_strong_one(center):
    def n(x):
        return np.where(abs(x) < 0.1, 2, np.where(abs(x - center) < 2, 1.454, 1.444))

    truth = exact(Structure(1.444, [Slab(0.2, 2), Slab(4, 1.454, center)]))
    assert covers(find(Structure.from_function(n), count=2), truth[:2])


@pytest.mark.parametrize("center", [78.9215, 39.5, -79.2])
def test_a_function_s_second_core_is_seen_whole_wherever_it_lies(center):
    widths = np.array([2.3864, 1.3472])

    def index(x):
        bumps = np.cosh((x - center) / widths[0]) ** -2 + np.cosh((x + 0.8) / widths[1]) ** -2
        return np.sqrt(1.4426**2 + 0.04126 * bumps)

    levels = np.sqrt(0.25 + (K * widths) ** 2 * 0.04126) - 0.5  # of the Pöschl–Teller well
    modes = find(Structure.from_function(index), count=2)
    assert covers(modes, np.hypot(1.4426, levels / (K * widths)))
    assert modes[0].grid.dx > 0.03  # the mere tip of a core would ask for tiny cells


def by_three_points(eps, count):
    """The highest n_eff in a window of millimeters, by plain differences and Richardson's rule."""
    found = []
    for cells in 16_000, 32_000:
        edges = 30 * np.sinh(np.linspace(-5, 5, cells + 1))
        x = (edges[1:] + edges[:-1]) / 2
        sizes = np.diff(edges)
        links = 1 / np.diff(x)
        middle = eps(x) - np.convolve(links, [1, 1]) / sizes / K**2
        beside = links / np.sqrt(sizes[1:] * sizes[:-1]) / K**2
        top = cells - count, cells - 1
        found.append(linalg.eigvalsh_tridiagonal(middle, beside, "i", top)[::-1] ** 0.5)
    return (4 * found[1] - found[0]) / 3


def on_a_mound(u):
    return 0.0394 * np.exp(-(u**2)) + 0.0006 * np.exp(-((u / 12) ** 2))


@pytest.mark.parametrize(
    ("rise", "count"),
    [
        (lambda x: 0.04 / (1 + (x / 3.5) ** 2), 5),
        (lambda x: on_a_mound(x / 3), 4),
        (lambda x: on_a_mound((x + 9.2) / 2.37) + on_a_mound((x + 78.5) / 4.29), 5),
    ],
)
def test_the_error_covers_the_walls_where_the_index_falls_slowly(rise, count):
    modes = find(Structure.from_function(lambda x: np.sqrt(1.45**2 + rise(x))), count=count)
    truths = by_three_points(lambda x: 1.45**2 + rise(x), count)
    assert (abs(modes.n_eff - truths) < [mode.error + 1e-10 for mode in modes]).all()
    assert max(mode.error for mode in modes) < 1e-4


def test_a_function_s_second_core_on_two_axes():
    def n(x, y):
        step = 0.006 * (np.hypot(x, y) < 4.1) + 0.011 * (np.hypot(x - 20, y + 35) < 4.1)
        return 1.444 + step

    modes = find(Structure.from_function(n), count=2, polarization="scalar")
    truths = [bl.exact.fiber_modes(4.1, core, 1.444, 1.55)[0].n_eff for core in (1.455, 1.45)]
    assert covers(modes, truths)


@pytest.mark.parametrize("x", [-1e5, 1e5 + 0.1, 5e5])
def test_a_guide_far_from_the_origin(x):
    def film(x):
        return Structure(1, [Slab(x=(-math.inf, x), n=1.444), Slab(x=(x, x + 0.4), n=2)])

    assert covers(find(film(x)), exact(film(0)))
    wire = Structure(1.444, [Rectangle(0.5, 0.22, 3.476, (x, -x))])
    assert covers(find(wire), [2.445379])  # by finite elements


def test_a_guide_too_far_for_rounding_warns():
    with pytest.warns(doubts.WrongUnit, match="from the origin"):
        find(Structure(1.444, [Slab(0.5, 2, center=1.1e6)]))


@pytest.mark.scan
@pytest.mark.parametrize("grid", [None, Grid((-60, 60), dx=0.1), Grid((-600, 600), dx=0.2)])
@pytest.mark.parametrize("target", [None, 3.3, 3.3 + 5e-4j])
def test_the_gain_guided_slab(grid, target):
    (mode,) = find(Structure(3.3, [Slab(8, 3.3 + 1e-3j)]), grid=grid, target=target)
    assert mode.n_eff == pytest.approx(3.299618 + 6.32e-4j, abs=1e-6)
    assert mode.kind == "guided"


@pytest.mark.parametrize(
    ("outside", "width", "core", "count"),
    [(3.3, 30, 3.3 + 1e-3j, 3), (3.3, 8, 3.298 + 1e-3j, 1), (3.3 - 1e-3j, 8, 3.3 + 0j, 1)],
    ids=["several modes", "against the index", "in a lossy cladding"],
)
def test_gain_binds_light(outside, width, core, count):
    guide = Structure(outside, [Slab(width, core)])
    assert covers(find(guide, count=count), exact(guide, target=core, count=count))


@pytest.mark.parametrize("width", [12, 20, 40])
def test_a_target_near_the_cladding_s_index_gives_the_nearest_mode(width):
    guide = Structure(2.7283, [Slab(width, 2.7283 + 1e-3j)])
    for truth in exact(guide, target=2.7283 + 1e-3j, count=2):
        assert covers(find(guide, target=truth + 5e-6j), [truth])


def test_of_two_gain_stripes_the_weaker_may_come_first():
    stripes = [Slab(8, 3.3 + 1e-3j), Slab(20, 3.3 + 5e-4j, center=100)]
    (mode,) = find(Structure(3.3, stripes))
    assert covers([mode], exact(Structure(3.3, stripes[1:]), target=3.3 + 5e-4j))


def test_a_gain_guided_fiber():
    """Its scalar mode has u J₁(u) / J₀(u) = w K₁(w) / K₀(w)."""

    def mismatch(n):
        u, w = 20 * K * np.sqrt([(1.5 + 5e-4j) ** 2 - n**2, n**2 - 1.5**2])
        return u * special.jv(1, u) / special.jv(0, u) - w * special.kv(1, w) / special.kv(0, w)

    truth = optimize.newton(mismatch, 1.4998 + 4e-4j, x1=1.49981 + 4e-4j)
    (mode,) = find(Structure(1.5, [Circle(20, 1.5 + 5e-4j)]))
    assert mode.n_eff == pytest.approx(truth, abs=2e-7)


def test_all_53_modes_of_a_thick_slab():
    guide = Structure(1.444, [Slab(100, 1.5)])
    assert covers(find(guide, count=None), exact(guide))


@pytest.mark.parametrize("radius", [10, pytest.param(25, marks=pytest.mark.full)])  # 107 modes
def test_all_modes_of_a_multimode_fiber(radius):
    families = bl.exact.fiber_modes(radius, 1.458, 1.444, 1.55)
    twins = [1 if mode.name.startswith("LP0") else 2 for mode in families]
    modes = find(Structure(1.444, [Circle(radius, 1.458)]), count=None, polarization="scalar")
    assert covers(modes, np.repeat(families.n_eff, twins))


@pytest.mark.parametrize("count", [20, pytest.param(60, marks=pytest.mark.full)])
def test_distant_guides_have_as_many_modes(count):
    guide = Structure(1.444, [Slab(0.2, 3.476, 1.5 * i) for i in range(count)])
    assert find(guide, count=None).n_eff == pytest.approx(exact(guide), abs=1e-4)


def test_two_hundred_thin_slabs():
    guide = Structure(1.444, [Slab(0.05, 1.6, 0.1 * i) for i in range(200)])
    assert covers(find(guide), exact(guide)[:1])
