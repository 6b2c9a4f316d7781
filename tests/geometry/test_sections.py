import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import beamlab as bl

X, Y = np.linspace(-1, 1, 12), np.array([-1, -0.6, -0.3, -0.1, 0, 0.05, 0.2, 0.5, 1])
GRID = bl.Grid.from_edges(X, Y)
place = st.tuples(st.floats(-1.5, 1.5), st.floats(-1.5, 1.5))
shapes = st.one_of(
    st.builds(
        bl.Rectangle, st.floats(0.01, 3), st.floats(0.01, 3), st.sampled_from([1, 2, 3]), place
    ),
    st.builds(
        bl.Ellipse,
        st.tuples(st.floats(0.01, 2), st.floats(0.01, 2)),
        st.sampled_from([2, 4]),
        place,
        st.floats(0, 180),
    ),
    st.builds(bl.Layer, st.floats(0.01, 1), st.just(1.5), st.floats(-1, 1)),
)


@given(st.lists(shapes, max_size=3))
def test_cell_means_agree_with_clipping_each_cell(shapes):
    (eps,) = bl.Structure(1, shapes).section(1).means((X, Y), np.square)
    cells = shapely.box(X[:-1, None], Y[:-1], X[1:, None], Y[1:])
    expected, left = np.zeros(GRID.shape), cells
    for shape in reversed(shapes):
        polygon = shape.polygon(GRID.window)
        expected += shape.n**2 * shapely.area(shapely.intersection(left, polygon))
        left = shapely.difference(left, polygon)
    assert eps == pytest.approx((expected + shapely.area(left)) / GRID.cell_sizes, abs=1e-8)


def test_a_ring_has_its_exact_area():
    ring = bl.Structure(1, [bl.Circle(0.9, 2), bl.Circle(0.4, 1)])
    (n,) = ring.section(1).means((X, Y), lambda n: n)
    assert np.vdot(n - 1, GRID.cell_sizes) == pytest.approx(math.pi * (0.81 - 0.16), rel=1e-10)


def test_a_polygon_in_either_orientation_or_from_shapely():
    points = [(-0.7, -0.5), (0.8, -0.2), (0, 0), (0.1, 0.9)]
    first, *others = (
        bl.Structure(1, bl.Polygon(form, 2)).section(1).means((X, Y), np.square)[0]
        for form in (points, points[::-1], shapely.Polygon(points))
    )
    assert np.vdot(first - 1, GRID.cell_sizes) == pytest.approx(3 * shapely.Polygon(points).area)
    assert all(np.allclose(other, first) for other in others)


def test_a_point_on_an_outline_takes_the_lower_index_and_a_seam_is_no_gap():
    rib = bl.Structure(1, [bl.Layer(y=(-1, 0), n=3), bl.Rectangle(1, 1, 3, (0, 0.5))]).section(1)
    assert rib(np.array([0, 0.5, -0.5, 0.7]), np.array([0, 0.5, 0.5, 0])).tolist() == [3, 1, 1, 1]


@pytest.mark.parametrize("thickness", [3, 0.001])
def test_the_normal_of_a_tilted_edge_and_of_a_thin_layer(thickness):
    turn = np.exp(0.4j)
    corners = np.array([-9j, thickness - 9j, thickness + 9j, 9j]) * turn
    shape = bl.Polygon(np.column_stack((corners.real, corners.imag)), 2)
    normals = bl.Structure(1, shape).section(1).normals((X, Y))
    assert np.count_nonzero(normals) > 8
    assert normals[normals != 0] ** 2 == pytest.approx(turn**2)


def test_a_function_is_averaged_only_where_it_steps():
    grid = bl.Grid((-1, 1), (-1, 1), dx=0.05)
    smooth = bl.Structure.from_function(lambda x, y: 2 - x**2 / 3 + np.sin(y) / 5)
    assert smooth.section(1).means(grid.edges, np.abs)[0] == pytest.approx(smooth.index(grid, 1))
    disc = bl.Structure.from_function(lambda x, y: np.where(np.hypot(x, y) < 0.52, 2, 1))
    drawn = bl.Structure(1, bl.Circle(0.52, 2))
    one, other = (s.section(1).means(grid.edges, np.abs)[0] for s in (disc, drawn))
    assert one == pytest.approx(other, abs=0.03)


def test_an_array_comes_back_on_its_own_grid():
    n = np.random.default_rng(0).uniform(1, 2, GRID.shape)
    structure = pickle.loads(pickle.dumps(bl.Structure.from_array(n, GRID)))
    assert structure.section(1).means((X, Y), np.abs)[0] == pytest.approx(n)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("crossing", lambda: bl.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)], 2)),
        ("three or more", lambda: bl.Polygon([(0, 0), (1, 1)], 2)),
        ("radius", lambda: bl.Circle(-1, 2)),
        ("height", lambda: bl.Rectangle(1, 0, 2)),
        ("center", lambda: bl.Ellipse((1, 2), 2, center=(math.nan, 0))),
        ("rising", lambda: bl.Grid.from_edges(X[::-1], Y)),
        ("graded", lambda: GRID.dx),
        ("transpose", lambda: bl.Structure.from_array(np.ones(GRID.shape).T, GRID)),
        (
            "Slabs",
            lambda: bl.find_modes(bl.Structure(1, bl.Circle(1, 2)), 1, grid=bl.Grid((-3, 3), dx=1)),
        ),
    ],
)
def test_bad_input_names_the_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()
