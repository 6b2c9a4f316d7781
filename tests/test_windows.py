"""Light outside a grid still counts, or its loss is reported. The truths are sums of formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

FIBER = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55, vector=True)[0]
WIRE = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
SMALL = bl.Grid(x=(-2, 2), y=(-2, 2), dx=0.1)


@pytest.fixture(scope="module")
def wire():
    return bl.find_modes(WIRE, 1.55, tolerance=1e-2)[0]


def shared(a, b):
    return abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real


def test_fiber_to_chip(wire):
    """The wire's light lies in its window, and the fiber's formula has unit power in the plane."""
    f, area = FIBER.fields(*np.ix_(*wire.grid.axes)), wire.grid.cell_sizes / 2
    there = np.sum((wire.Ex * f["Hy"].conj() - wire.Ey * f["Hx"].conj()) * area)
    back = np.sum((f["Ex"] * wire.Hy.conj() - f["Ey"] * wire.Hx.conj()) * area)
    assert (there * back).real == pytest.approx(0.0093, rel=0.03)
    for pair in ((wire, FIBER), (FIBER, wire)):
        assert bl.overlap(*pair) == pytest.approx((there * back).real, rel=0.01)
    assert abs(bl.amplitude(wire, FIBER)) == pytest.approx(abs(there), rel=0.01)


def test_a_round_mode_counts_whole():
    fiber = bl.Structure(1.444, [bl.Circle(4.1, 1.4492)])
    (mode,) = bl.RevolutionModeSolver(fiber, 1.55, dr=0.05, r_max=30).solve()
    x = np.linspace(-30, 30, 401)
    true = shared(FIBER(x[:, None], x), np.exp(-(x[:, None] ** 2 + x**2) / 0.7**2))
    assert bl.overlap(bl.gaussian(SMALL, 1.55, 0.7), mode) == pytest.approx(true, rel=0.01)
    with pytest.warns(bl.doubts.ClippedLaunch):
        mode.on(SMALL)


@pytest.mark.parametrize(
    ("width", "n", "waist", "dx"),
    [(8, 1.452, 1, 0.05), (0.05, 1.452, 5, 0.2), (0.2, 3.5, 30, 2)],
    ids=["wide", "barely guided", "between the samples"],
)
def test_an_exact_slab_counts_whole(width, n, waist, dx):
    mode = bl.exact.slab_modes(width, n, 1.45, 1.55)[0]
    beam = bl.gaussian(bl.Grid(x=(-4 * waist, 4 * waist), dx=dx), 1.55, waist)
    x, step = np.linspace(-4 * waist, 4 * waist, 40_001, retstep=True)
    true = (mode(x) @ np.exp(-((x / waist) ** 2)) * step) ** 2 / (waist * np.sqrt(np.pi / 2))
    assert bl.overlap(beam, mode) == pytest.approx(true, rel=0.002)


def test_a_monitor_counts_whole():
    grid, mode = bl.Grid(x=(-6, 6), dx=0.05), bl.exact.slab_modes(20, 1.452, 1.45, 1.55)[0]
    scheme = bl.Douglas(bl.Structure(1.45), grid, 1.55, dz=0.1)
    run = scheme.propagate(bl.gaussian(grid, 1.55, 2), 0.2, monitors={"wide": mode})
    x = np.linspace(-100, 100, 4001)
    true = shared(mode(x), np.exp(-(x**2) / 4))
    assert run.monitors["wide"][0] == pytest.approx(true, rel=1e-3)


def test_clipping_is_reported_with_its_share(wire):
    beam = bl.gaussian(bl.Grid(x=(-10, 10), dx=0.1), 1.55, 2)
    with pytest.warns(bl.doubts.ClippedLaunch, match="68.3%"):  # one standard deviation
        beam.on(bl.Grid(x=(-1, 1), dx=0.1))
    beam.on(bl.Grid(x=(-3, 3), dx=0.1))  # three of them
    for field in (FIBER, wire.shifted(x=2)):
        with pytest.warns(bl.doubts.ClippedLaunch):
            field.on(SMALL)


@pytest.mark.parametrize("y", [0.4, 2])
def test_moving_the_mode_is_moving_the_beam(wire, y):
    grid = bl.Grid(x=(-10, 10), y=(-10, 10), dx=0.1)
    true = bl.overlap(wire, bl.gaussian(grid, 1.55, 2.5, center=(0, -y)))
    moved = wire.shifted(y=y)
    assert bl.overlap(moved, bl.gaussian(grid, 1.55, 2.5)) == pytest.approx(true, rel=0.01)
    assert moved.power == pytest.approx(1, abs=0.01)
    assert moved.center == pytest.approx((0, y), abs=0.01)


@given(st.floats(-30, 30))
@settings(max_examples=30)
def test_two_gaussians_any_distance_apart(x):
    grid = bl.Grid(x=(-8, 8), dx=0.1)
    beam = bl.gaussian(grid, 1.55, 2)
    moved = beam.shifted(x)
    assert bl.overlap(beam, moved) == pytest.approx(np.exp(-(x**2) / 4), abs=1e-4)
    assert (moved.center, moved.power) == pytest.approx((x, beam.power), abs=0.03)  # 1 %
    assert moved.grid == grid or abs(x) > 4


def test_a_faint_tail_that_leaves_the_window_still_meets_a_wide_beam():
    mode = bl.exact.slab_modes(0.4, 3.22, 3.12, 1.55)[0]
    grid, x = bl.Grid(x=(-5, 5), dx=0.02), np.linspace(-40, 40, 8001)
    moved = mode.on(grid).shifted(3.5).shifted(-0.5)
    beam = bl.gaussian(bl.Grid(x=(-30, 30), dx=0.1), 1.55, 8)
    true = shared(mode(x - 3), np.exp(-(x**2) / 64))
    assert moved.grid == grid
    assert bl.overlap(moved, beam) == pytest.approx(true, rel=0.002)


def test_joined_grids_are_as_fine_as_either():
    edges = np.sinh(np.linspace(-4, 4, 81))
    both = bl.Grid.from_edges(edges), bl.Grid.from_edges(1.1 * edges + 20)
    joined = both[0].joined(both[1])
    for grid in both:
        sizes = joined.cell_sizes[joined.edges[0].searchsorted(grid.x) - 1]
        assert (sizes < 2 * grid.cell_sizes).all()
