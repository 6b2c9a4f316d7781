"""Layout files, held against areas known by hand and against KLayout's own reading."""

import math
import sys

import gdstk
import klayout.db as db
import klayout.lib  # noqa: F401 (its library of basic shapes)
import numpy as np
import pytest
import shapely
from shapely import box

import beamlab as bl
from beamlab.io import gds

FORMATS = pytest.mark.parametrize("suffix", ["gds", "oas"])


def rectangle(z0, x0, z1, x1, layer=1, datatype=0):
    return gdstk.rectangle((z0, x0), (z1, x1), layer, datatype)


def cell(name, *elements):
    return gdstk.Cell(name).add(*elements)


@pytest.fixture
def write(tmp_path):
    def write(*cells, suffix="gds", **units):
        library, path = gdstk.Library(**units).add(*cells), tmp_path / f"chip.{suffix}"
        (library.write_gds if suffix == "gds" else library.write_oas)(path)
        return path

    return write


def refusal(path, **options):
    with pytest.raises(ValueError, match=path.name) as caught:
        bl.read_gds(path, **options)
    return str(caught.value)


@pytest.mark.parametrize(("unit", "precision"), [(1e-9, 1e-10), (1e-3, 5e-9)])
def test_any_unit_gives_micrometers_with_the_files_x_as_z(write, unit, precision):
    top = cell("top", rectangle(*np.array([1, -0.25, 7, 0.5]) * 1e-6 / unit))
    assert bl.read_gds(write(top, unit=unit, precision=precision)).equals(box(1, -0.25, 7, 0.5))


@FORMATS
def test_pieces_merge_across_a_database_unit_but_not_across_two(write, suffix):
    spans = [(0, 2), (1, 3), (3, 4), (4.001, 5), (5.002, 6)]
    pieces = [rectangle(z0, 0, z1, 0.5) for z0, z1 in spans]
    others = rectangle(0, 0, 9, 9, layer=2), rectangle(0, 0, 9, 9, datatype=1)
    outline = bl.read_gds(write(cell("top", *pieces, *others), suffix=suffix), layer=1)
    assert outline.equals(box(0, 0, 5, 0.5) | box(5.002, 0, 6, 0.5))
    assert shapely.get_num_coordinates(outline) == 10  # no corner is left where pieces met


def test_a_gap_of_one_unit_of_a_coarse_grid_is_meant(write):
    top = cell("top", rectangle(0, 0, 5, 0.5), rectangle(0, 0.6, 5, 1.1))
    assert len(bl.read_gds(write(top, precision=1e-7)).geoms) == 2


def test_turned_pieces_that_were_rounded_one_by_one_leave_no_seam(write):
    piece, way = cell("piece", rectangle(0, -0.25, 1, 0.25)), np.exp(0.3j)
    chain = [gdstk.Reference(piece, i * way, rotation=0.3) for i in range(40)]
    outline = bl.read_gds(write(cell("top", *chain), piece))
    assert outline.geom_type == "Polygon" and not outline.interiors
    assert outline.area == pytest.approx(20, rel=1e-3)


def test_a_slit_leaves_only_its_hole_and_a_crossing_keeps_both_lobes(write):
    ring = gdstk.boolean(rectangle(0, 0, 4, 4), rectangle(1, 1, 2, 3), "not", layer=1)
    bow = gdstk.Polygon([(5, 0), (7, 2), (7, 0), (5, 2)], layer=1)
    lobes = [shapely.Polygon([(z, 0), (6, 1), (z, 2)]) for z in (5, 7)]
    expected = shapely.union_all([box(0, 0, 4, 4) - box(1, 1, 2, 3), *lobes])
    outline = bl.read_gds(write(cell("top", *ring, bow)))
    assert outline.is_valid and (outline ^ expected).area < 1e-5


def random_layout(rng):
    """Three levels of cells with every kind of shape and placement, drawn in KLayout."""
    layout = db.Layout()
    layout.dbu = rng.choice([0.001, 0.0005, 0.002])
    layer, below = layout.layer(3, 7), None

    def points(count, size=4):
        return [db.DPoint(*xy) for xy in rng.uniform(-size, size, (count, 2))]

    for name, size in (("leaf", 4), ("branch", 15), ("top", 60)):
        here = layout.create_cell(name)
        shapes, holed = here.shapes(layer), db.DPolygon(db.DBox(5, 0, 8, 2))
        holed.insert_hole(db.DBox(5.5, 0.5, 6, 1))
        shapes.insert(holed)
        shapes.insert(db.DPolygon(points(7)))  # which crosses itself
        spine = [db.DPoint(3 * i, 6 + y) for i, y in enumerate(rng.uniform(-1, 1, 4))]
        shapes.insert(db.DPath(spine, 0.5, *rng.choice([0, 0.25, 0.4], 2)))
        for i in range(6):  # which OASIS stores as one, with a repetition
            shapes.insert(db.DBox(i, -6, i + 0.5, -5))
        for columns in (1, 3) if below else ():
            at, a, b = (point.to_v() for point in points(3, size))
            angle, mirror = rng.choice([90, 180, rng.uniform(0, 360)]), bool(rng.integers(2))
            place = db.DCplxTrans(rng.choice([1, 1.5]), angle, mirror, at)
            here.insert(db.DCellInstArray(below.cell_index(), place, a, b, columns, 2))
        below = here
    return layout


@FORMATS
@pytest.mark.parametrize("seed", range(3))
def test_a_hierarchy_is_what_klayout_reads(tmp_path, seed, suffix):
    path, again = tmp_path / f"chip.{suffix}", db.Layout()
    random_layout(np.random.default_rng(seed)).write(str(path))
    again.read(str(path))
    region = db.Region(again.top_cell().begin_shapes_rec(again.layer(3, 7))).merged()
    pieces = region.decompose_trapezoids_to_region().each()
    corners = ([(p.x * again.dbu, p.y * again.dbu) for p in q.each_point_hull()] for q in pieces)
    expected = shapely.union_all([shapely.Polygon(points) for points in corners])
    outline = bl.read_gds(path, layer=(3, 7))
    assert outline.is_valid
    assert (outline ^ expected).buffer(-3 * again.dbu).is_empty  # KLayout rounds every corner
    assert outline.area == pytest.approx(expected.area, rel=1e-3)


def test_a_path_has_its_round_ends(write):
    path = gdstk.FlexPath([(0, 0), (5, 0)], 2, ends="round", simple_path=True, layer=1)
    assert bl.read_gds(write(cell("top", path))).area == pytest.approx(10 + math.pi, rel=1e-3)


def test_the_bookkeeping_cell_of_a_library_is_no_top_cell(tmp_path):
    layout, path = db.Layout(), tmp_path / "chip.gds"
    options = {"layer": db.LayerInfo(1, 0), "actual_radius": 2.0, "npoints": 64}
    disk = layout.create_cell("CIRCLE", "Basic", options)
    layout.create_cell("top").insert(db.DCellInstArray(disk.cell_index(), db.DTrans(5.0, 0.0)))
    layout.create_cell("empty")
    layout.write(str(path))
    assert gds_names(path) >= {"$$$CONTEXT_INFO$$$", "empty"}
    outline = bl.read_gds(path)
    assert outline.area == pytest.approx(4 * math.pi, rel=2e-3)
    assert outline.centroid.x == pytest.approx(5)


def gds_names(path):
    return {each.name for each in gdstk.read_gds(path).cells}


def test_an_unclear_cell_or_a_missing_layer_lists_what_there_is(write):
    part = cell("part", rectangle(0, 0, 1, 1, layer=2, datatype=5))
    a, b = cell("a", gdstk.Reference(part), rectangle(0, 0, 2, 1)), cell("b", rectangle(0, 0, 3, 1))
    path = write(a, b, part)
    assert "top cells. Choose cell= from 'a', 'b'." in refusal(path)
    assert "no cell 'c'. Choose from 'a', 'b', 'part'." in refusal(path, cell="c")
    assert "Choose layer= from (1, 0), (2, 5)." in refusal(path, cell="a", layer=(2, 0))
    assert bl.read_gds(path, (2, 5), "part").area == 1


def test_a_name_in_another_encoding_does_no_harm(write):
    path = write(cell("5Xm", rectangle(0, 0, 2, 1)))
    path.write_bytes(path.read_bytes().replace(b"5Xm", "5µm".encode("latin-1")))
    assert bl.read_gds(path).area == 2


def test_circular_and_dangling_references_are_named(write):
    a, b = cell("a", rectangle(0, 0, 1, 1), gdstk.Reference("b")), cell("b", gdstk.Reference("a"))
    assert "contains itself ('a' in 'b' in 'a')" in refusal(write(a, b))
    assert "'a' refers to 'b', which the file does not hold" in refusal(write(a))


def test_points_are_counted_before_they_are_expanded(write, monkeypatch):
    cells = [cell("0", rectangle(0, 0, 1, 1, layer=2))]
    for level in "123":
        array = gdstk.Reference(cells[-1], columns=200, rows=200, spacing=(2, 2))
        cells.append(cell(level, array))
    cells[-1].add(rectangle(0, 0, 3, 1))
    path = write(*cells)
    assert f"{4 * 200**6:,} points" in refusal(path, layer=2)
    assert bl.read_gds(path).area == 3  # the arrays hold nothing on this layer
    monkeypatch.setattr(bl.limits, "layout_points", 3)
    assert "raise bl.limits.layout_points" in refusal(path)


@FORMATS
def test_a_file_cut_short_names_itself_and_prints_nothing(write, suffix, capfd):
    path = write(cell("top", gdstk.ellipse((0, 0), 5, layer=1)), suffix=suffix)
    path.write_bytes(path.read_bytes()[:120])
    assert "damaged or cut short" in refusal(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("record", "damaged"),
    [(b"\0\4\x08\0", b"\0\4\x7f\0"), (b"\0\x2c\x10\3", b"\0\x2c\x7f\3")],
    ids=["the start of a shape", "its corners"],
)
def test_a_damaged_record_is_not_passed_over(write, record, damaged):
    path = write(cell("top", rectangle(0, 0, 1, 1), rectangle(2, 0, 3, 1)))
    path.write_bytes(path.read_bytes().replace(record, damaged, 1))
    assert "damaged" in refusal(path)


@pytest.mark.parametrize(
    "count", [b"\x80\x80\x80\x10", b"\x80" * 5 + b"\x20"], ids=["2^25", "2^40"]
)
def test_a_polygon_that_claims_countless_corners_is_damage(tmp_path, count):
    path, start = tmp_path / "chip.oas", b"%SEMI-OASIS\r\n\1\x031.0\0\xe8\7" + bytes(13)
    path.write_bytes(start + b"\x0e\1a" + b"\x15\x3b\1\0\4" + count + b"\x10" * 9 + bytes(300))
    assert "damaged or cut short" in refusal(path)


def test_a_crash_of_the_reader_is_survived(write, tmp_path, monkeypatch):
    path = write(cell("top", rectangle(0, 0, 1, 1)))
    (tmp_path / "gds_process.py").write_text("import os; os._exit(139)")
    monkeypatch.setattr(gds, "__file__", str(tmp_path / "gds.py"))
    assert "crashed with code 139" in refusal(path)


def test_other_files_and_arguments_are_refused(write, tmp_path):
    path = tmp_path / "notes.gds"
    for content in (b"", b"HEADER 600\n", b"\x1f\x8b\x08"):
        path.write_bytes(content)
        assert "neither GDSII nor OASIS" in refusal(path)
    assert "draws nothing" in refusal(write(cell("top")))
    line = gdstk.FlexPath([(0, 0), (5, 0)], 0, simple_path=True, layer=1)
    assert "no area" in refusal(write(cell("top", line)))
    with pytest.raises(FileNotFoundError, match="absent.gds"):
        bl.read_gds(tmp_path / "absent.gds")
    for wrong in ({"path": 3}, {"layer": "1/0"}, {"layer": (1, 0.5)}, {"cell": 0}):
        with pytest.raises(TypeError, match=next(iter(wrong))):
            bl.read_gds(**{"path": path} | wrong)


def test_a_missing_gdstk_is_named_with_its_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "gdstk", None)
    with pytest.raises(ImportError, match="extra 'layout'.*pip install gdstk"):
        bl.read_gds("chip.gds")


@FORMATS
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("ends", "area"), [((0.3, 0.3, True), math.pi * 0.09), ((0.3, 0.3), 0.36), ((0.1, 0.4), 0.3)]
)
def test_a_path_of_one_point_draws_its_ends(tmp_path, suffix, ends, area):
    layout = db.Layout()
    layer, top, post = layout.layer(1, 0), layout.create_cell("top"), layout.create_cell("post")
    top.shapes(layer).insert(db.DBox(0, -0.25, 4, 0.25))
    top.shapes(layer).insert(db.DText("a label", 1, 0))
    post.shapes(layer).insert(db.DPath([db.DPoint(1, 2)], 0.6, *ends))
    top.insert(db.DCellInstArray(post.cell_index(), db.DTrans.R90, (0, 1), (1, 0), 3, 1))
    layout.write(str(tmp_path / f"chip.{suffix}"))
    outline = bl.read_gds(tmp_path / f"chip.{suffix}")
    assert outline.area == pytest.approx(2 + 3 * area, abs=5.7e-3)  # 1 nm along three rims
    theirs = db.Region(top.begin_shapes_rec(layer)).bbox().to_dtype(layout.dbu)
    bounds = theirs.left, theirs.bottom, theirs.right, theirs.top
    assert outline.bounds == pytest.approx(bounds, abs=2e-3)


@FORMATS
def test_a_shape_without_area_is_reported(write, suffix):
    line = gdstk.FlexPath([(0, 2), (3, 2)], 0, layer=1, simple_path=True)
    path = write(cell("top", rectangle(0, 0, 4, 1), line), suffix=suffix)
    with pytest.warns(bl.doubts.SkippedRecords, match=r"no area: 1, one of them at \(\d, 2\)"):
        assert bl.read_gds(path).area == 4


def test_a_record_that_gdstk_passes_over_is_reported(write):
    part = cell("part", rectangle(0, 0, 4, 1))
    path = write(cell("top", gdstk.Reference(part, magnification=2)), part)
    relative, absolute = b"\x00\x06\x1a\x01\x00\x00", b"\x00\x06\x1a\x01\x00\x04"  # STRANS
    path.write_bytes(path.read_bytes().replace(relative, absolute))
    with pytest.warns(bl.doubts.SkippedRecords, match="Absolute magnification"):
        assert bl.read_gds(path).area == 16


@FORMATS
def test_an_array_with_slanted_steps(tmp_path, suffix):
    layout = db.Layout()
    top, part = layout.create_cell("top"), layout.create_cell("part")
    part.shapes(layout.layer(1, 0)).insert(db.DBox(0, 0, 1, 1))
    top.insert(db.DCellInstArray(part.cell_index(), db.DTrans.R0, (2, 0), (0.5, 3), 2, 2))
    layout.write(str(tmp_path / f"chip.{suffix}"))
    boxes = [box(z, x, z + 1, x + 1) for z, x in [(0, 0), (2, 0), (0.5, 3), (2.5, 3)]]
    assert bl.read_gds(tmp_path / f"chip.{suffix}").equals(shapely.union_all(boxes))


@FORMATS
def test_names_beyond_ascii_where_gdstk_cannot_open_them(write, tmp_path, monkeypatch, suffix):
    """As on Windows, where the temporary folder too lies under the user's name."""
    (home := tmp_path / "Jürgen").mkdir()
    path = write(cell("top", rectangle(0, 0, 4, 1)), suffix=suffix).rename(home / f"波.{suffix}")
    (tmp_path / "sitecustomize.py").write_text(
        "import gdstk\n"
        "def narrow(read):\n"
        "    return lambda name, **options: read(name.encode('ascii', 'replace'), **options)\n"
        "for name in 'read_gds', 'read_oas', 'oas_validate':\n"
        "    setattr(gdstk, name, narrow(getattr(gdstk, name)))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(home))
    assert bl.read_gds(path).area == 4
    assert list(home.iterdir()) == [path]
