"""Shapes on a background, over two axes. Their outlines give each cell's means exactly."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from .coverage import SIDE_BY_SIDE, paint
from .grid import Interval
from .materials import Anisotropic, Medium, one_index, tensor
from .profile import TOUCHING
from .section import TINY, Edges, Section, Transform
from .shapes import Shape, border_of, sides

STRIPS = 8  # of a row of cells that a slanting side crosses, each then taken as unslanted


@dataclass(frozen=True, eq=False)
class Drawn(Section):
    """Shapes on a background. Areas and normals come from their outlines, without sampling."""

    background: Medium
    shapes: tuple[Shape, ...]
    _regions: dict = field(default_factory=dict, init=False, repr=False)  # by window

    is_piecewise = True  # whether the index is constant between the outlines

    @property
    def crystals(self) -> list[Anisotropic]:
        media = (self.background, *(shape.n for shape in self.shapes))
        return [n for n in media if isinstance(n, Anisotropic)]

    def seen(self, component: str | None = None) -> "Drawn":
        shapes = (shape.filled(one_index(shape.n, component)) for shape in self.shapes)
        return Drawn(one_index(self.background, component), (*shapes,)) if self.crystals else self

    def tensors(self, edges: Edges) -> tuple[np.ndarray, ...]:
        """Each cell's εxx, εyy and εxy, by Kottke et al., Phys. Rev. E 77, 036611 (2008).

        Across a step with the normal n and the tangent t, Dn and Et are continuous. So what
        averages is τ, which takes those to En and Dt: 1/εnn, εnt/εnn and εtt − εnt²/εnn.
        """
        normal = self.seen("blend").normals(edges)
        turn = np.where(normal, normal, 1) ** 2

        def tau(eps: np.ndarray) -> np.ndarray:
            xx, yy, _, xy = eps
            nn, tt, nt = _turned(xx, yy, xy, turn)
            return np.array([1 / nn, nt / nn, tt - nt**2 / nn])

        inverse, ratio, rest = self.tensor_mean(edges, tau)
        return _turned(1 / inverse, rest + ratio**2 / inverse, ratio / inverse, turn.conj())

    def tensor_mean(self, edges: Edges, f: Transform) -> np.ndarray:
        """The mean over each cell of f(εxx, εyy, εzz, εxy)."""
        mean = outside = f(tensor(self.background))
        for n, region in self.regions(window_of(edges)).items():
            mean = mean + share_of(region, edges) * (f(tensor(n)) - outside)
        return mean

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        # A point on an outline takes the lowest index beside it, so mirror images are alike.
        nudges = TOUCHING / 4 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        n = np.array([*map(one_index, (self.background, *(shape.n for shape in self.shapes)))])
        around = np.array([n[self.topmost(x + a, y + b) + 1] for a, b in nudges])
        return np.take_along_axis(around, around.real.argmin(axis=0)[None], axis=0)[0]

    def topmost(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The number of the shape that shows at each point; −1 for the background."""
        found = np.full(np.broadcast_shapes(np.shape(x), np.shape(y)), -1)
        for number, shape in enumerate(self.shapes):
            found[shape.contains(x, y)] = number
        return found

    def regions(self, window: tuple[Interval, ...]) -> dict[Medium, shapely.Geometry]:
        """For each index but the background's, the shapely region in which it shows."""
        if window in self._regions:
            return self._regions[window]
        regions: dict[Medium, shapely.Geometry] = {}
        for n, alike in itertools.groupby(self.shapes, lambda shape: shape.n):
            first, *others = (shape.polygon(window) for shape in alike)
            polygon = shapely.union_all([first, *others]) if others else first
            for other in regions.keys() - {n}:
                if shapely.intersects(regions[other], polygon):
                    regions[other] = shapely.difference(regions[other], polygon)
            if n != self.background:
                regions[n] = regions[n].union(polygon) if n in regions else polygon
        self._regions[window] = {n: region for n, region in regions.items() if not region.is_empty}
        return self._regions[window]

    def means(self, edges: Edges, *fs: Transform) -> list[np.ndarray]:
        return list(self._painted(edges, *fs)[0])

    def _painted(self, edges: Edges, *fs: Transform) -> tuple[np.ndarray, list[np.ndarray]]:
        """The `means`, and the outlines that they come from.

        The shapes are painted one over another. If two outlines cut one cell, that cannot tell what
        shows in it, and the `regions` are painted side by side instead, which is slower.
        """
        window, size = window_of(edges), [e.size - 1 for e in edges]
        xs, ys = (np.array(e, float) for e in edges)
        for cut in np.zeros(size, bool), SIDE_BY_SIDE:
            if cut.size:
                media = [shape.n for shape in self.shapes]
                outlines = [shape.border(window) for shape in self.shapes]
            else:
                media = [*(regions := self.regions(window))]
                outlines = [border_of(region) for region in regions.values()]
            n = np.array([*map(one_index, (self.background, *media))]) + 0.0
            colors = np.array([f(n) for f in fs], n.dtype).reshape(len(fs), n.size).T.copy()
            means = np.empty((len(fs), *size), n.dtype)
            means[:] = colors[0, :, None, None]
            colors = colors[1:] if cut.size else colors[1:] - colors[0]
            canvas = means[..., None].view(float)  # with a last axis for the parts of a number
            pairs = zip(colors[..., None].view(float), outlines, strict=True)
            if all(paint(canvas, color, ends, xs, ys, cut) for color, ends in pairs):
                break
        return means, outlines

    def outlines(self, edges: Edges) -> list[np.ndarray]:
        """The sides along which the index may step."""
        if len(self.shapes) == 1:
            return [self.shapes[0].border(window_of(edges))]
        return self._painted(edges)[1]

    def seen_by(self, axis: int, edges: Edges) -> np.ndarray:
        other, outlines = 1 - axis, self.outlines(edges)
        ends = np.concatenate([np.empty((0, 2), complex), *outlines]).view(float).reshape(-1, 2, 2)
        low, high = np.minimum(ends[:, 0], ends[:, 1]).T, np.maximum(ends[:, 0], ends[:, 1]).T
        straight = high - low < TOUCHING
        # Beyond the last side that crosses an axis nothing changes, so leave those cells out.
        margins = [_margins(e, low[a], high[a], ~straight[1 - a]) for a, e in enumerate(edges)]
        margins = margins if self.is_piecewise else [(0, 0), (0, 0)]
        edges = tuple(e[a : e.size - b] for e, (a, b) in zip(edges, margins, strict=True))

        # Cut each row of cells into strips along the axis: at every side that runs along it, and
        # in STRIPS where a side slants through the row.
        cuts, slanted = edges[other], ~(straight[0] | straight[1])
        begun = np.sort(low[other, slanted]).searchsorted(cuts[1:])
        met = begun > np.sort(high[other, slanted]).searchsorted(cuts[:-1], "right")
        widths = np.diff(cuts)
        between = cuts[:-1][met, None] + widths[met, None] * np.arange(1, STRIPS) / STRIPS
        fine, places = np.union1d(cuts, between), ends[straight[other], 0, other]
        fine = np.union1d(fine, places[_locate(places, fine)[1]])

        (inverse,) = self.means((edges[0], fine) if other else (fine, edges[1]), lambda n: 1 / n**2)
        share = np.diff(fine) / widths[cuts.searchsorted(fine[1:]) - 1]
        strips = (share if other else share[:, None]) / inverse
        eps = np.add.reduceat(strips, fine.searchsorted(cuts[:-1]), axis=other)
        return np.pad(eps.round(12), margins, "edge")  # rounded, so that like lines stay alike

    def normals(self, edges: Edges) -> np.ndarray:
        net, doubled, total = np.zeros((3, *(e.size - 1 for e in edges)), complex)
        regions = self.regions(window_of(edges))
        excess = (np.array([*map(one_index, regions)]) ** 2 - one_index(self.background) ** 2).real
        for contrast, region in zip(excess, regions.values(), strict=True):
            middle, along = _pieces(region, *edges)
            (i, within_x), (j, within_y) = map(_locate, middle, edges)
            inner = within_x & within_y  # a step along the side of a cell is not in it
            # ∫ ∇ε over the cell is the sum of each piece's jump, times its length and normal.
            jump = (contrast * (along[1] - 1j * along[0]))[inner]
            cell = (i[inner], j[inner])
            np.add.at(net, cell, jump)
            np.add.at(total, cell, abs(jump))
            np.add.at(doubled, cell, jump**2 / np.maximum(abs(jump), TINY))
        # The two faces of a thin layer cancel in that sum, but not once their angles are doubled.
        thin = abs(net) < 0.3 * total.real  # one face keeps 1 of its total, and a corner 0.7
        net[thin] = np.sqrt(doubled[thin])
        return net / np.maximum(abs(net), TINY)


def share_of(region: shapely.Geometry, edges: Edges) -> np.ndarray:
    """The share of each cell that lies in a shapely region."""
    share = np.zeros([e.size - 1 for e in edges])
    canvas = share[None, ..., None]
    paint(canvas, np.ones((1, 1)), border_of(region), *map(np.array, edges), SIDE_BY_SIDE)
    return share


def covered(shapes: Sequence[Shape], edges: Edges) -> np.ndarray:
    """The share of each cell, on one axis or two, that lies in any of the shapes."""
    both = edges if len(edges) == 2 else (edges[0], np.array([-0.5, 0.5]))
    (share,) = Drawn(0.0, tuple(shape.filled(1.0) for shape in shapes)).means(both, np.real)
    return share.reshape([e.size - 1 for e in edges])


def _turned(
    xx: np.ndarray, yy: np.ndarray, xy: np.ndarray, turn: np.ndarray
) -> tuple[np.ndarray, ...]:
    """A tensor in the axes that are turned by θ, where `turn` is exp(2jθ)."""
    half = (xx - yy) / 2 * turn.real + xy * turn.imag
    return (xx + yy) / 2 + half, (xx + yy) / 2 - half, xy * turn.real - (xx - yy) / 2 * turn.imag


def window_of(edges: Edges) -> tuple[Interval, ...]:
    return tuple((e[0], e[-1]) for e in edges)


def _pieces(
    region: shapely.Geometry, x_edges: np.ndarray, y_edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut a region's outline at the mesh lines. Gives each piece's middle and vector, as (x, y)."""
    ends = sides(region)
    start = ends[:, 0].T.copy()
    along = ends[:, 1].T - start
    # A place on the outline is the number of its side, plus how far along that it is.
    places = [np.arange(len(ends) + 1.0)]
    for a, d, edges in zip(start, along, (x_edges, y_edges), strict=True):
        first = edges.searchsorted(np.minimum(a, a + d), side="right")
        count = np.maximum(edges.searchsorted(np.maximum(a, a + d)) - first, 0)
        side = np.arange(len(ends)).repeat(count)
        line = first[side] + np.arange(side.size) - (count.cumsum() - count)[side]
        places.append(side + (edges[line] - a[side]) / d[side])
    cuts = np.unique(np.concatenate(places))
    side = cuts[:-1].astype(int)
    start, along = start.take(side, axis=1), along.take(side, axis=1)
    return start + ((cuts[:-1] + cuts[1:]) / 2 - side) * along, np.diff(cuts) * along


def _locate(x: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each x, and whether x is well within it."""
    cell = edges[1:-1].searchsorted(x)
    low, high = edges[cell], edges[cell + 1]
    return cell, abs((x - low) / (high - low) - 0.5) < 0.5 - 1e-6


def _margins(
    edges: np.ndarray, low: np.ndarray, high: np.ndarray, crossing: np.ndarray
) -> tuple[int, int]:
    """How many cells at each end lie more than a cell beyond all the `crossing` sides."""
    met = crossing & (high > edges[0]) & (low < edges[-1])
    first, last = edges.searchsorted((low[met].min(), high[met].max())) if met.any() else (0, 0)
    return max(first - 2, 0), max(edges.size - last - 2, 0)
