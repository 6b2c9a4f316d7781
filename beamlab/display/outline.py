"""Where a structure's interfaces lie in a picture."""

from itertools import pairwise

import numpy as np
import shapely
from contourpy import contour_generator

from beamlab.geometry import Grid, Slab, Structure
from beamlab.geometry.drawn import Drawn


def cut(
    structure: Structure, grid: Grid, wavelength: float, axis: int, at: float
) -> tuple[Structure, Grid]:
    """Return the structure and the grid along one of two axes, with the other held `at` µm."""
    order = -1 if axis else 1  # turns (along, across) into (x, y)
    line = shapely.LineString([(end, at)[::order] for end in grid.window[axis]])
    cells = np.diff(grid.edges[axis])  # graded cells give way to fine, even ones
    along = Grid(x=grid.window[axis], dx=max(cells.min(), cells.mean() / 20))

    def index(s: np.ndarray, z: float = 0) -> np.ndarray:
        section = structure.section(wavelength, z).seen("highest")
        return section(*(s, np.full_like(s, at))[::order])

    def slabs(z: float) -> list[Slab]:
        section = structure.section(wavelength, z)
        assert isinstance(section, Drawn)
        return [Slab(x=(-np.inf, np.inf), n=section.background)] + [
            Slab(x=chord.bounds[axis::2], n=shape.n)
            for shape in section.shapes
            for chord in shapely.get_parts(line.intersection(shape.polygon(grid.window)))
            if chord.length > 1e-9
        ]

    parts = structure.source.stretches()
    planes = [structure.at(z) for z in {0, *(part.start for part in parts)}]
    if all(plane.background and not plane.is_changed for plane in planes):
        return Structure(1, slabs if structure.varies else slabs(0)), along
    return Structure.from_function(index, structure.varies), along


def outline_along_z(
    structure: Structure, grid: Grid, wavelength: float, start: float, stop: float
) -> np.ndarray:
    """Return the index steps between two planes as segments, indexed [segment, end, (z, x)], in µm.

    Steps are joined from plane to plane. Where they appear, vanish or jump, bisection finds the
    plane, and a facet is drawn across whatever changes there.
    """
    low, high = grid.window[0]
    segments: list[list[tuple[float, float]]] = []

    def steps(z: float) -> np.ndarray:
        return np.sort(structure.profile(wavelength, z).steps(grid))

    def join(z0: float, x0: np.ndarray, z1: float, x1: np.ndarray, halvings: int = 8) -> None:
        if len(x0) == len(x1) and (np.abs(x1 - x0) < (high - low) / 100).all():
            segments.extend([(z0, a), (z1, b)] for a, b in zip(x0, x1, strict=True))
        elif halvings:
            z = (z0 + z1) / 2
            x = steps(z)
            join(z0, x0, z, x, halvings - 1)
            join(z, x, z1, x1, halvings - 1)
        else:
            cuts = np.unique([low, *x0, *x1, high])
            middles = (cuts[:-1] + cuts[1:]) / 2
            before, after = (
                structure.profile(wavelength, z).seen("blend")(middles) for z in (z0, z1)
            )
            changed = np.flatnonzero(np.abs(after - before) > 1e-6)
            segments.extend([(z1, cuts[i]), (z1, cuts[i + 1])] for i in changed)

    planes = np.linspace(start, stop, 151 if structure.varies else 2)
    for (z0, x0), (z1, x1) in pairwise((z, steps(z)) for z in planes):
        join(z0, x0, z1, x1)
    return np.reshape(segments, (-1, 2, 2))


def outline_across(structure: Structure, grid: Grid, wavelength: float) -> list[np.ndarray]:
    """Return the interfaces of the cross-section as paths, each indexed [point, (x, y)], in µm.

    Shapes give their own outlines. A function or an array gives a contour between each two of its
    media or, if it is graded, the contour halfway between its lowest and highest index.
    """
    section = structure.section(wavelength)
    if isinstance(section, Drawn):
        (left, right), (bottom, top) = grid.window
        rims = [region.boundary for region in section.regions(grid.window).values()]
        lines = shapely.get_parts(shapely.clip_by_rect(rims, left, bottom, right, top))
        return [shapely.get_coordinates(line) for line in lines]
    n = section(*np.ix_(*grid.axes)).real
    media = np.unique(n.round(9))
    media = media[[0, -1]] if len(media) > 8 else media
    contours = contour_generator(grid.x, grid.y, n.T)
    levels = (media[:-1] + media[1:]) / 2
    return [np.asarray(path) for level in levels for path in contours.lines(level)]
