"""One device, given in different ways, scatters alike."""

import gdstk
import numpy as np
import pytest
import shapely

import beamlab as bl


@pytest.mark.parametrize("height", [None, 0.4])
def test_a_taper_as_a_function_sections_an_outline_and_a_file(height, tmp_path):
    def core(z):
        width = 0.7 + 0.5 * z
        return bl.Rectangle(width, height, 2.0) if height else bl.Slab(width, 2.0)

    def layout(outline):
        y = height and (-height / 2, height / 2)
        return bl.Structure.from_layout(1.444, [bl.Extrusion(outline, 2.0, y)])

    corners, library = [(0, -0.35), (1, -0.6), (1, 0.6), (0, 0.35)], gdstk.Library()
    library.new_cell("taper").add(gdstk.Polygon(corners, layer=1))
    library.write_gds(tmp_path / "taper.gds")
    stairs = [(0, 0), *((z, 0.2) for z in np.linspace(0.1, 0.9, 5)), (1, 0)]
    devices = [
        bl.Structure(1.444, core),
        bl.Structure.from_sections([(bl.Structure(1.444, [core(z)]), dz) for z, dz in stairs]),
        layout(corners),
        layout(bl.read_gds(tmp_path / "taper.gds")),
    ]
    first, *others = (
        bl.scatter(d, 1.55, polarization="TE", launch="in0", extent=(0, 1)) for d in devices
    )
    assert first.power("out0") < 1 - 2 * first.error  # so that there is a loss to agree on
    for s in others:
        assert abs(s.matrix[:, 0]) ** 2 == pytest.approx(
            abs(first.matrix[:, 0]) ** 2, abs=first.error + s.error
        )


@pytest.mark.filterwarnings("error")
def test_wide_guides_far_apart_are_not_called_coupled():
    boxes = shapely.box([0, 1, 1], [-1.25, 0.3, -1], [1, 2, 2], [1.25, 1, -0.3])
    fork = bl.Structure.from_layout(1.444, [bl.Extrusion(shapely.union_all(boxes), 2.85)])
    # Ports that are the guides' own modes give the same powers wherever the extent ends.
    near, far = (bl.scatter(fork, 1.55, polarization="TM", extent=(0, z)) for z in (1.1, 1.7))
    assert near.power("out0") == pytest.approx(far.power("out0"), abs=1e-5)


def test_a_stretch_shorter_than_a_slice_is_refined_too():
    wedge = bl.Structure.from_layout(
        1, [bl.Extrusion([(0, -0.1), (0.1, -0.3), (0.1, 0.3), (0, 0.1)], 3)]
    )
    s = bl.scatter(wedge, 1.55, tolerance=3e-3, launch="in0")
    grid = bl.Grid((-1, 1), dx=0.01)
    fine = bl.ModeMatching(wedge, grid, 1.55, split=16, launch="in0").solve()
    assert len(s.structure.source.stretches()) > 3
    assert s.power("in0") == pytest.approx(fine.power("in0"), abs=s.error)


def test_a_curve_that_leaves_sideways_is_refused():
    ring = shapely.Point(0, 10).buffer(10.25, 64) - shapely.Point(0, 10).buffer(9.75, 64)
    with pytest.warns(bl.doubts.Sideways, match="bent section"):
        turn = bl.Structure.from_layout(1.444, [bl.Extrusion(ring & shapely.box(0, -1, 11, 10), 3)])
    with pytest.raises(ValueError, match="bent section"):
        bl.scatter(turn)
