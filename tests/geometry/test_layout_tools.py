"""Devices as KLayout and gdsfactory write them: each has the right area, and light crosses it.

gdsfactory comes with the extra `partners`.
"""

import klayout.db as db
import numpy as np
import pytest

import beamlab as bl

CLAD, CORE, WIDTH = 1.444, 1.6, 1.2  # a weak guide, so that both kinds of solver hold
ENDS = {"taper": (1, 1), "splitter": (1, 2), "coupler": (2, 2), "bend": (1, 1)}  # their guides


def by_klayout(device, path):
    """Draw a device from polygons, paths and mirrored cells. Returns its area in KLayout."""
    layout = db.Layout()
    layer, top, part = layout.layer(1, 0), layout.create_cell("top"), layout.create_cell("part")
    z = np.linspace(0, 20, 41)
    spine = [db.DPoint(*p) for p in zip(z, 1.5 - 0.6 * np.cos(np.pi * z / 20), strict=True)]
    spine = [spine[0] - db.DVector(1, 0), *spine, spine[-1] + db.DVector(1, 0)]
    taper = [(0, -0.6), (10, -1.2), (10, 1.2), (0, 0.6)]
    part.shapes(layer).insert(
        db.DPolygon([db.DPoint(*p) for p in taper]) if device == "taper" else db.DPath(spine, WIDTH)
    )
    mirrors = {"splitter": ["M0"], "coupler": ["M0", "M90", "R180"]}.get(device, [])
    for name in ["R0", *mirrors]:
        top.insert(db.DCellInstArray(part.cell_index(), getattr(db.DTrans, name)))
    if device == "splitter":
        stem = [(-25, -0.6), (-1, -1.5), (-1, 1.5), (-25, 0.6)]
        top.shapes(layer).insert(db.DPolygon([db.DPoint(*p) for p in stem]))
    layout.write(str(path))
    return db.Region(top.begin_shapes_rec(layer)).area() * layout.dbu**2


def by_gdsfactory(device, path):
    """Write one of gdsfactory's components. Returns the area that it finds."""
    gf = pytest.importorskip("gdsfactory")
    gf.gpdk.PDK.activate()
    guide = gf.cross_section.strip(width=WIDTH)
    component = {
        "taper": lambda: gf.components.taper(length=10, width1=WIDTH, width2=2.4),
        "splitter": lambda: gf.components.mmi1x2(
            width_taper=2, width_mmi=8, length_mmi=39, gap_mmi=2.4, cross_section=guide
        ),
        "coupler": lambda: gf.components.coupler(
            gap=0.6, length=2, dx=30, dy=6, cross_section=guide
        ),
        "bend": lambda: gf.components.bend_s(size=(30, 2), cross_section=guide),
    }[device]()
    component.write_gds(path) if path.suffix == ".gds" else component.write(path)
    return component.area((1, 0))


@pytest.mark.scan
@pytest.mark.parametrize("device", ENDS)
@pytest.mark.parametrize("tool", [by_klayout, by_gdsfactory], ids=["KLayout", "gdsfactory"])
def test_a_device_has_its_area_and_two_solvers_agree_on_it(tool, device, tmp_path):
    for path in (tmp_path / "chip.oas", tmp_path / "chip.gds"):
        area = tool(device, path)
        outline = bl.read_gds(path)
        assert outline.area == pytest.approx(area, rel=2e-4)  # KLayout rounds a path's corners
    layout = bl.Structure.from_layout(CLAD, [bl.Extrusion(outline, CORE)])
    s = bl.scatter(layout, 1.55, tolerance=0.05)
    ins, outs = ([port for port in s.ports if port.startswith(end)] for end in ("in", "out"))
    assert (len(ins), len(outs)) == ENDS[device]

    (first, last), grid = layout.extent, bl.Grid(x=(-12, 12), dx=0.04)
    scheme = bl.PadeMultistep(layout, grid, 1.55, dz=0.1)
    run = scheme.propagate(s.modes["in0"][0].on(grid), last - first, start=first)
    passed = [abs(bl.amplitude(run.field, s.modes[port][0].on(grid))) ** 2 for port in outs]
    assert sum(passed) > 0.8
    assert passed == pytest.approx([s.power(port) for port in outs], abs=0.02)
