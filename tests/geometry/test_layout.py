"""Layouts against plane geometry, and against the same devices given in other ways."""

import math
import pickle
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

SI, OXIDE, HEIGHT = 3.476, 1.444, 0.22
TAPER = [(0, -0.25), (1, -0.25), (3, -0.5), (4, -0.5), (4, 0.5), (3, 0.5), (1, 0.25), (0, 0.25)]
SPLITTER = shapely.union_all(
    shapely.box([0, 1, 7, 7], [-0.35, -1.25, 0.3, -1], [1, 7, 8, 8], [0.35, 1.25, 1, -0.3])
)


def layout(outline, y=(0, HEIGHT), sidewall=0):
    return bl.Structure.from_layout(OXIDE, [bl.Extrusion(outline, SI, y, sidewall)])


def area(section):
    return sum(shape.polygon(((-9, 9), (-9, 9))).area for shape in section.shapes)


def arc(radius, degrees):
    t = np.radians(np.linspace(0, degrees, 90))
    return shapely.LineString(radius * np.c_[np.sin(t), 1 - np.cos(t)]).buffer(0.25, cap_style=2)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_cut_meets_what_the_outline_holds(seed):
    rng = np.random.default_rng(seed)
    blobs = [shapely.Point(p).buffer(r, 3) for p, r in zip(rng.random((5, 2)) * 4, rng.random(5))]  # noqa: B905
    outline = shapely.union_all([*blobs[1:], shapely.box(-1, 1, 5, 2)]) - blobs[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.doubts.Sideways)
        device = layout(outline, y=None)
    x = rng.uniform(-1, 5, 200)
    for z in rng.uniform(*device.extent, 10):
        assert (device.profile(1.55, z)(x) == SI).tolist() == shapely.contains_xy(
            outline, z, x
        ).tolist()


def test_it_knows_where_it_is_uniform_and_its_ends_go_on():
    device = layout(shapely.affinity.translate(shapely.Polygon(TAPER), -2))
    assert device.extent == (-2, 2) and device.axes == 2
    assert [part[1:4] for part in device.source.stretches()] == [
        (-2, 1, False), (-1, 2, True), (1, 1, False)
    ]  # fmt: skip
    widths = [area(device.at(z)) / HEIGHT for z in (-50, -2, 0, 2, 50)]
    assert widths == pytest.approx([0.5, 0.5, 0.75, 1, 1])
    assert area(pickle.loads(pickle.dumps(device)).at(0.5)) == area(device.at(0.5))


def test_a_facet_splits_a_taper():
    device = layout([(0, -1), (1, -2), (1, -1), (2, -2), (2, 2), (0, 2)], y=None)
    widths = [device.at(z).shapes[0].width for z in (1 - 1e-7, 1, 2)]
    assert widths == pytest.approx([4, 3, 4]) and len(device.source.stretches()) == 2


def test_the_periods_of_a_grating_are_one_section():
    z = 0.318 * np.arange(200)
    teeth = shapely.union_all(
        [*shapely.box(z, -0.3, z + 0.15, 0.3), shapely.box(-1, -0.2, 65, 0.2)]
    )
    assert len({part.source for part in layout(teeth).source.stretches()}) == 2


@pytest.mark.parametrize("angle", [10, 30, -10])
def test_walls_lean_along_their_normals_and_seams_stay_shut(angle):
    halves = shapely.GeometryCollection(
        [
            shapely.Polygon(TAPER) & shapely.box(*b)
            for b in ((0, -1, 2, 1), (2, -1, 4, 0), (2, 0, 4, 1))
        ]
    )
    device, inset = layout(halves, sidewall=angle), HEIGHT * math.tan(math.radians(angle))
    for z, width, slope in (0, 0.5, 0), (2, 0.75, 0.125), (4, 1, 0):
        (core,) = device.at(z).shapes
        assert core.outline.area == pytest.approx(HEIGHT * (width - inset * math.hypot(1, slope)))


def test_a_wall_across_z_slopes_too():
    device, inset = layout(SPLITTER, sidewall=20), HEIGHT * math.tan(math.radians(20))
    y = np.linspace(0, HEIGHT, 200, endpoint=False) + HEIGHT / 400
    for share in 0.25, 0.5, 0.75:
        filled = device.section(1.55, 1 + share * inset)(np.array(0.8), y) == SI
        assert filled.mean() == pytest.approx(share, abs=1 / 15)


def test_later_parts_cover_earlier_ones():
    slab = bl.Extrusion(shapely.box(0, -2, 4, 2), SI, (0, 0.09))
    upper = bl.Extrusion(shapely.box(2, -0.3, 4, 0.3), 2.0, (0.2, 0.6))
    parts = [bl.Layer(y=(-np.inf, 0), n=OXIDE), slab, bl.Extrusion(TAPER, SI, (0, HEIGHT)), upper]
    device = bl.Structure.from_layout(1, parts)
    x, y = np.array([(0, -1), (1, 0.05), (1, 0.1), (0, 0.1), (0, 0.21), (0, 0.5)]).T
    assert device.section(1.55, 1)(x, y).tolist() == [OXIDE, SI, 1, SI, SI, 1]
    assert device.section(1.55, 3)(x, y).tolist() == [OXIDE, SI, 1, SI, 2, 2]


@pytest.mark.parametrize(
    "outline",
    [
        arc(10, 90),
        arc(2, 90),
        arc(5, 180),
        arc(5, 360) | shapely.box(-8, -0.9, 8, -0.45),
        shapely.box(0, 0, 0.5, 50),
        shapely.box(-5, -0.25, 5, 0.25) | shapely.box(-0.25, -5, 0.25, 5),
    ],
)
def test_a_guide_that_does_not_run_along_z_is_named(outline):
    with pytest.warns(bl.doubts.Sideways, match="turns back or leaves sideways"):
        layout(outline)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("outline", [SPLITTER, arc(10, 30), [(0, -0.2), (9, -6), (9, 6), (0, 0.2)]])
def test_facets_and_tilts_are_not_taken_for_that(outline):
    assert layout(outline).extent[0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: bl.Extrusion([(0, 0), (1, 1), (1, 0), (0, 1)], SI), "crossing"),
        (lambda: bl.Extrusion(shapely.LineString([(0, 0), (1, 1)]), SI), "no area"),
        (lambda: bl.Extrusion(TAPER, SI, (0, 1), sidewall=80), "from the vertical"),
        (lambda: bl.Extrusion(TAPER, SI, sidewall=5), "needs heights"),
        (lambda: bl.Extrusion(TAPER, SI, (0, np.inf)), "finite"),
        (lambda: bl.Structure.from_layout(1, [bl.Slab(1, 2)]), "needs a bl.Extrusion"),
        (lambda: bl.Structure(1, [bl.Extrusion(TAPER, SI)]), "from_layout"),
        (lambda: layout(TAPER, y=None).flattened(1.55), "one axis already"),
        (lambda: bl.Structure.from_function(lambda x, y: 1 + x).flattened(1.55), "of shapes"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()


def test_every_propagator_takes_a_layout():
    outline, grid = [(0, -3), (100, -4), (100, 4), (0, 3)], bl.Grid((-15, 15), (-15, 15), dx=0.5)
    for scheme in bl.Douglas, bl.PadeMultistep, bl.DouglasADI, bl.VectorADI:
        on, y = (grid, (-3, 3)) if scheme.axes == 2 else (bl.Grid((-15, 15), dx=0.25), None)

        def core(z, y=y):
            return bl.Rectangle(6 + z / 50, 6, 1.455) if y else bl.Slab(6 + z / 50, 1.455)

        drawn = bl.Structure.from_layout(OXIDE, [bl.Extrusion(outline, 1.455, y)])
        a, b = (
            scheme(s, on, 1.55, dz=2).propagate(bl.gaussian(on, 1.55, waist=4), 100).field
            for s in (drawn, bl.Structure(OXIDE, core))
        )
        assert a.values == pytest.approx(b.values, abs=1e-8)


def test_the_top_view_shows_the_outline_with_z_across():
    ax = layout(SPLITTER).plot(view="top")
    assert ax.patches[0].get_path().get_extents().bounds == (0, -1.25, 8, 2.5)
    sections = [(bl.Structure(OXIDE, [bl.Rectangle(w, HEIGHT, SI)]), 2) for w in (0.5, 1)]
    assert bl.Structure.from_sections(sections).plot(view="top").get_xlim() == (0, 4)


@pytest.mark.parametrize("sidewall", [0, 10])
def test_end_faces_that_are_a_little_tilted_or_out_of_line_are_ports(sidewall):
    z = np.linspace(0, 10, 30)
    bend = shapely.LineString(np.c_[z, np.cos(np.pi * z / 10)]).buffer(0.25, cap_style=2)
    device = layout(bend | shapely.box(0.002, 3, 9.999, 3.5), sidewall=sidewall)
    each = HEIGHT * (0.5 - HEIGHT * math.tan(math.radians(sidewall)))
    assert [area(device.at(z)) for z in (-1, 11)] == pytest.approx([2 * each] * 2, rel=2e-3)


def test_a_layout_that_begins_before_zero_warns_in_a_run_and_moves_as_a_section():
    device, grid = layout([(-5, -1), (5, -2), (5, 2), (-5, 1)], y=None), bl.Grid((-4, 4), dx=0.02)
    moved = bl.Structure.from_sections([(device, 10)])
    assert [moved.at(z).shapes[0].width for z in (0, 5, 10)] == [2, 3, 4]
    with pytest.warns(bl.doubts.ClippedDevice, match="start=device.extent"):
        bl.Douglas(device, grid, 1.55, 0.1).propagate(bl.gaussian(grid, 1.55, waist=1), 1)


@pytest.mark.parametrize("length", [0.8, 1, 1.5, 3])
def test_a_short_step_drawn_across_z_is_named(length):
    with pytest.warns(bl.doubts.Sideways):
        layout(shapely.box(-0.25, -length, 0.25, 0) | shapely.box(-0.75, 0, 0.75, length))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("width", [2, 12])
@pytest.mark.parametrize("fading", [0, 1e-3])
def test_teeth_are_no_guides(width, fading):
    boxes = [shapely.box(0.6 * i, -width / 2, 0.6 * i + 0.3, width / 2) for i in range(40)]
    teeth = [bl.Extrusion(box, 3 - fading * i) for i, box in enumerate(boxes)]
    guide = bl.Extrusion(shapely.box(-30, -0.25, 30, 0.25), 3)
    for parts in teeth, [guide, *teeth]:
        device = bl.Structure.from_layout(1.444, parts)
        assert device.at(6.1).shapes[-1] == bl.Slab(width, 3 - 10 * fading)


def test_many_crossings_are_named_once():
    bars = [bl.Extrusion(shapely.box(10 * i, -5, 10 * i + 0.5, 5), 2 + i / 10) for i in range(6)]
    with pytest.warns(bl.doubts.Sideways) as said:
        bl.Structure.from_layout(1.444, bars)
    assert len(said) == 1


def along(z, x, width):
    return [*zip(z, x - width / 2, strict=True), *zip(z[::-1], x[::-1] + width / 2, strict=True)]


@pytest.mark.parametrize(
    ("z", "x", "width", "words"),
    [
        ([0, 100], [0, 3.49], 4, "z = 0, at 2°"),
        ([0, 5, 10], [0, 0, -1.34], 0.5, "z = 10, at 15°"),
        (np.linspace(0, 9, 50), np.linspace(0, 9, 50) ** 2 / 50, 0.5, "z = 9, at 20°"),
    ],
)
def test_a_guide_that_meets_an_end_at_an_angle_is_named(z, x, width, words):
    with pytest.warns(bl.doubts.Kink, match=words):
        layout(along(np.array(z), np.array(x), width))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("corners", [8, 30, 300])
def test_a_curve_that_ends_along_z_has_no_kink(corners):
    z = np.linspace(0, 10, corners)
    assert layout(along(z, 1.5 * np.cos(np.pi * z / 10), 0.5)).extent == (0, 10)


@pytest.mark.filterwarnings("error")
def test_a_short_piece_of_a_guide_is_no_guide_across_it():
    def piece(start, stop, width, n, x=0):
        return bl.Extrusion(shapely.box(start, x - width / 2, stop, x + width / 2), n)

    for parts in (
        [piece(0, 12, 3, 1.47), piece(12, 13, 3, 1.47 - 1e-3j), piece(13, 30, 3, 1.47)],
        [piece(0, 12, 3, 1.47), piece(12, 13, 3, 1.47, x=0.5), piece(13, 30, 3, 1.47)],
        [piece(0, 4, 10, 1.46)],
    ):
        assert bl.Structure.from_layout(1.45, parts).extent[0] == 0


def test_a_guide_along_a_line_has_its_width_across_it_and_square_ends():
    tilted = bl.Extrusion.along([(0, 0), (60, 60 * np.tan(np.pi / 6))], width=6, n=1.455)
    assert tilted.outline.area == pytest.approx(6 * 60 / np.cos(np.pi / 6))
    assert tilted.outline.bounds[::2] == (0, 60)
    z = np.linspace(0, 200, 201)
    x = 20 * (1 - np.cos(np.pi * z / 200))
    bend = bl.Extrusion.along(np.column_stack([z, x]), np.linspace(4, 8, 201), 1.455, y=(0, 6))
    assert bend.outline.area == pytest.approx(6 * np.hypot(1, np.diff(x)).sum(), rel=1e-4)
    (middle,) = bl.Structure.from_layout(1.444, [bend]).at(100).shapes
    assert np.ptp(middle.x) == pytest.approx(6 * np.hypot(1, 0.1 * np.pi), rel=1e-3)


@pytest.mark.parametrize(
    ("points", "width", "message"),
    [
        ([(0, 0), (5, 1), (4, 2)], 1, "rising z"),
        ([[0, 1, 2], [0, 0, 0]], 1, "column_stack"),
        ([(0, 0), (5, 1)], [1, 2, 3], "or 2 of them"),
        ([(0, 0), (10, 0), (10.2, 1), (10.4, 0), (20, 0)], 4, "too tightly"),
    ],
)
def test_a_center_line_that_makes_no_guide_is_refused(points, width, message):
    with pytest.raises(ValueError, match=message):
        bl.Extrusion.along(points, width, 1.5)


@pytest.mark.filterwarnings("error::beamlab.doubts.Kink")
def test_the_kink_of_a_tilted_center_line_matters_only_beyond_its_end():
    device = bl.Structure.from_layout(1.45, [bl.Extrusion.along([(0, 0), (50, 2)], 4, 1.46)])
    scheme = bl.Douglas(device, bl.Grid(x=(-20, 20), dx=0.2), 1.55, 1)
    scheme.propagate(scheme.modes()[0], 50)
    for beyond in lambda: scheme.propagate(scheme.modes()[0], 60), lambda: bl.scatter(device, 1.55):
        with pytest.raises(bl.doubts.Kink):
            beyond()
