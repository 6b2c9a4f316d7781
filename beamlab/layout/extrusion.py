"""Devices drawn from above, as a chip's masks are. Lengths are in µm."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .. import checks, doubts
from ..geometry.grid import Interval
from ..geometry.materials import Medium, medium
from ..geometry.profile import TOUCHING
from ..geometry.shapes import Polygon, Rectangle, Shape, Slab, sides
from ..geometry.sources import Drawing, Segment, Sequenced, listed_shapes
from .headings import check_headings

LEVELS = 16  # of a sloped wall, where it is not one straight line from its foot to its top
FACE, IN_LINE = 10, 5e-3  # an end face is within 6° of square, and so many µm of the very end
CORNERS = 16  # of an outline, between two of the marks by which its sides are looked up
ALL_ALONG = (-math.inf, math.inf)


class Outline:
    """An area in (z, x) that is quick to cut at any z."""

    def __init__(self, area: shapely.Geometry) -> None:
        self.sides = sides(area).round(10)  # so that the periods of a grating are equal
        self.tree = shapely.STRtree(shapely.linestrings(self.sides))
        self.marks = [-1e30, *np.sort(self.sides[:, 0, 0])[::CORNERS].tolist(), 1e30]
        self.near: dict[int, list] = {}  # the sides between two marks, once they are asked for

    def chords(self, z: float) -> list[Interval]:
        """The (low, high) x of each piece that the plane at z meets."""
        if (mark := bisect.bisect(self.marks, z)) not in self.near:
            box = shapely.box(self.marks[mark - 1], -1e30, self.marks[mark], 1e30)
            self.near[mark] = self.sides[self.tree.query(box)].reshape(-1, 4).tolist()
        met = (side for side in self.near[mark] if (side[0] <= z) != (side[2] <= z))
        x = sorted(round(b + (d - b) * (z - a) / (c - a), 10) for a, b, c, d in met)
        return [(a, b) for a, b in zip(x[::2], x[1::2], strict=True) if b - a > TOUCHING]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Extrusion:
    """Index `n` inside an `outline`, seen from above, between the heights `y=(foot, top)`.

    outline: (z, x) corners, or any shapely area, such as `read_gds` gives.
    y: without it the device has one axis.
    sidewall: the degrees by which all walls lean inward. The outline is that of the foot.
    """

    outline: shapely.Geometry
    n: Medium
    y: Interval | None
    sidewall: float

    def __init__(
        self,
        outline: ArrayLike | shapely.Geometry,
        n: Medium,
        y: Interval | None = None,
        sidewall: float = 0,
    ) -> None:
        whole = isinstance(outline, shapely.Geometry)
        # Pieces are merged first, or a sloped wall would open every seam between them.
        pieces = [Polygon(piece, n) for piece in (_areas(outline) if whole else [outline])]
        if not pieces:
            raise ValueError(f"outline is a {type(outline).__name__} with no area. Give a polygon.")
        if y is not None:
            foot, top = checks.interval("y", y)
            y = checks.finite("y", foot), checks.finite("y", top)
        if not abs(sidewall := checks.finite("sidewall", sidewall)) < 75 or (sidewall and not y):
            raise ValueError(
                f"sidewall={sidewall:g} must be within ±75, and needs heights y=(foot, top). It is "
                "in degrees from the vertical, so a wall at 80° to the wafer has sidewall=10."
            )
        merged = shapely.union_all([piece.outline for piece in pieces])
        vars(self).update(outline=merged, n=pieces[0].n, y=y, sidewall=sidewall)

    @staticmethod
    def along(
        points: ArrayLike,
        width: ArrayLike,
        n: Medium,
        y: Interval | None = None,
        sidewall: float = 0,
    ) -> Extrusion:
        """A guide round a center line of (z, x) `points`, in rising z, such as an S-bend.

        The `width` is measured across the guide, and may be a list, one for each point. Both ends
        are cut square to z, at the first point and at the last.
        """
        line = checks.numbers_in("points", points).real
        if line.ndim != 2 or line.shape[1] != 2 or len(line) < 2 or np.diff(line[:, 0]).min() <= 0:
            raise ValueError(
                "points must be two or more pairs (z, x), in rising z. For two arrays, give "
                "np.column_stack([z, x])."
            )
        widths = checks.numbers_in("width", width).real
        if widths.shape not in ((), line.shape[:1]) or not widths.min() > 0:
            raise ValueError(f"width must be one number above 0, or {len(line)} of them.")
        center = line[:, 0] + 1j * line[:, 1]
        heading = np.diff(center) / abs(np.diff(center))
        # At a corner the walls of two pieces meet on its bisector, which keeps the width of both.
        mean = (heading[:-1] + heading[1:]) / 2
        ends = 1 / heading[[0, -1]].real  # along x, so that the faces are square to z
        across = 1j * np.concatenate((ends[:1], 1 / mean.conj(), ends[1:])) * widths / 2
        walls = []
        for wall in center + across, (center - across)[::-1]:
            within = (line[0, 0] < wall.real) & (wall.real < line[-1, 0])
            within[[0, -1]] = True
            walls.append(wall[within])
        corners = np.concatenate(walls)
        outline = shapely.Polygon(np.column_stack((corners.real, corners.imag)))
        if not outline.is_valid:
            raise ValueError(
                "The center line turns too tightly for this width, so a wall crosses itself. "
                "Use a gentler curve, or a narrower guide."
            )
        return Centered(outline, n, y, sidewall)

    @property
    def inset(self) -> float:
        """How far the top of a wall lies inside its foot."""
        return math.tan(math.radians(self.sidewall)) * (self.y[1] - self.y[0] if self.y else 0)

    def __repr__(self) -> str:
        first, low, last, high = self.outline.bounds
        area = f"<z from {first:g} to {last:g}, x from {low:g} to {high:g}>"
        return f"Extrusion({area}, n={self.n}, y={self.y}, sidewall={self.sidewall:g})"


class Centered(Extrusion):
    """One that was drawn round a center line."""


def _areas(geometry: shapely.Geometry) -> Iterator[shapely.Geometry]:
    if hasattr(geometry, "geoms"):
        yield from itertools.chain.from_iterable(map(_areas, geometry.geoms))
    elif isinstance(geometry, shapely.Polygon) and not geometry.is_empty:
        yield geometry


class Solid:
    """An extrusion in a device of this extent. At an end it goes on, and has no wall."""

    def __init__(self, film: Extrusion, extent: Interval) -> None:
        self.film, self.extent, self.levels = film, extent, {0: Outline(film.outline)}
        (first, last), lead = extent, 2 * abs(film.inset) + 1
        low, _, high, _ = film.outline.bounds
        self.reach = low - lead, high + lead  # along z, with room for walls that lean outward
        self.leads = [
            shapely.box(z, low, z + way * lead, high)
            for z, way in ((first + TOUCHING, -1), (last - TOUCHING, 1))
            for low, high in self.levels[0].chords(z)
        ]

    def chords(self, z: float, level: int) -> list[Interval]:
        """The pieces at z, at a height from 0 (the foot) to LEVELS (the top)."""
        if level not in self.levels:
            endless = shapely.union_all([self.film.outline, *self.leads])
            self.levels[level] = Outline(endless.buffer(-self.film.inset * level / LEVELS))
        return self.levels[level].chords(z)

    def shapes(self, z: float) -> list[Shape]:
        n, y = self.film.n, self.film.y
        if y is None:
            return [Slab(x=(a, b), n=n) for a, b in self.chords(z, 0)]
        if not self.film.sidewall:
            height, middle = y[1] - y[0], (y[0] + y[1]) / 2
            feet = self.chords(z, 0)
            return [Rectangle(b - a, height, n, ((a + b) / 2, middle)) for a, b in feet]
        cut = shapely.union_all([*self._trapezoids(z, np.linspace(*y, LEVELS + 1), 0, LEVELS)])
        return [Polygon(piece, n) for piece in _areas(cut)]

    def _trapezoids(
        self, z: float, y: np.ndarray, low: int, high: int
    ) -> Iterator[shapely.Polygon]:
        """The cross-section between two levels. Where its walls are not straight, it is halved."""
        middle = (low + high) // 2
        foot, waist, top = (np.array(self.chords(z, level)) for level in (low, middle, high))
        alike = foot.shape == waist.shape == top.shape
        if high - low > 1 and not (alike and abs(foot + top - 2 * waist).max(initial=0) < 1e-4):
            yield from self._trapezoids(z, y, low, middle)
            yield from self._trapezoids(z, y, middle, high)
            return
        # A wall across z is met as a ledge.
        ledge = (
            not alike or abs(top - foot).max(initial=0) > abs(self.film.inset) * (high - low) / 2
        )
        for (a, b), (c, d) in zip(foot, foot if ledge else top, strict=True):
            yield shapely.Polygon([(a, y[low]), (b, y[low]), (d, y[high]), (c, y[high])])

    def changes(self) -> np.ndarray:
        """The (first, last) z of each wall that is not along z. They are equal at a facet."""
        ends = self.levels[0].sides
        turning = abs(ends[:, 1, 1] - ends[:, 0, 1]) > TOUCHING
        z = np.sort(ends[..., 0])
        real = turning & (z[:, 1] > self.extent[0]) & (z[:, 0] < self.extent[1])
        return z[real] + abs(self.film.inset) * np.array([-1, 1])


@dataclass(eq=False, repr=False)
class Layout(Sequenced):
    """Extrusions and shapes on a background, in stretches that are uniform or are not."""

    background: Medium
    drawn: tuple[Extrusion | Shape, ...]
    kinks: tuple[doubts.AccuracyWarning, ...] = ()
    sideways: tuple[Interval, ...] = ()

    @classmethod
    def of(cls, background: Medium, drawn: tuple[Extrusion | Shape, ...]) -> Layout:
        films = [each for each in drawn if isinstance(each, Extrusion)]
        first, last = _extent(np.concatenate([sides(film.outline) for film in films]).round(10))
        parts = [Solid(p, (first, last)) if isinstance(p, Extrusion) else p for p in drawn]
        solids = [part for part in parts if isinstance(part, Solid)]
        layers: dict[tuple, list[shapely.Geometry]] = {}
        for film in films:
            layers.setdefault((film.n, film.y), []).append(film.outline)
        with doubts.held() as found:
            areas = [shapely.union_all(each) for each in layers.values()]
            sideways = check_headings(areas, (first, last))
        # A center line that ends at an angle is meant to. Its kink matters only beyond the end.
        meant = any(isinstance(film, Centered) for film in films)
        kinks = tuple(doubt for doubt in found if meant and isinstance(doubt, doubts.Kink))
        doubts.give(doubt for doubt in found if doubt not in kinks)
        # A stretch asks only the parts that reach it.
        begins, ends = np.transpose([p.reach if isinstance(p, Solid) else ALL_ALONG for p in parts])
        low, high = np.concatenate([solid.changes() for solid in solids]).clip(first, last).T
        facet = high - low < 10 * TOUCHING
        starts, stops = np.sort(low[~facet]), np.sort(high[~facet])

        def varies(z: np.ndarray) -> np.ndarray:
            return starts.searchsorted(z) > stops.searchsorted(z)

        cuts = np.concatenate((starts, stops))
        cuts = cuts[varies(cuts - TOUCHING) != varies(cuts + TOUCHING)]
        cuts = np.unique(np.concatenate((cuts, low[facet], [first, last])))
        cuts = cuts[np.diff(cuts, prepend=-np.inf) >= 10 * TOUCHING]
        corners = np.unique([low, high])
        stretches, known = [], dict[tuple[Shape, ...], Drawing]()
        for a, b, moves in zip(cuts, cuts[1:], varies(cuts[1:] - 5 * TOUCHING), strict=False):
            near = [parts[i] for i in np.flatnonzero((begins <= b) & (a <= ends))]
            draw = functools.partial(_cut, near, float(a), float(b))
            source = Drawing(background, draw=draw)
            if not moves:
                shapes = draw((b - a) / 2)
                source = known.setdefault(shapes, Drawing(background, shapes))
            own = corners[corners.searchsorted(a) : corners.searchsorted(b)] - a if moves else []
            stretches.append(Segment(source, float(a), float(b - a), bool(moves), (*own,)))
        return cls(tuple(stretches), background, drawn, kinks, sideways)

    def axes(self) -> int:
        flat = (isinstance(p, Slab) or (isinstance(p, Extrusion) and not p.y) for p in self.drawn)
        return 1 if all(flat) else 2

    def __repr__(self) -> str:
        return f"Structure.from_layout({self.background}, {list(self.drawn)})"


def _extent(ends: np.ndarray) -> Interval:
    """The first and last z. They lie inside end faces that are a little tilted, or out of line."""
    low, high = np.sort(ends[..., 0]).T
    face = np.ptp(ends[..., 1], axis=1) > FACE * (high - low)
    first = high[face & (low < low.min() + IN_LINE)].max(initial=low.min())
    last = low[face & (high > high.max() - IN_LINE)].min(initial=high.max())
    return (float(first), float(last)) if first < last else (float(low.min()), float(high.max()))


def _cut(parts: list[Solid | Shape], start: float, stop: float, z: float) -> tuple[Shape, ...]:
    """The shapes at a distance z into a stretch, whose two ends may be facets."""
    z = min(max(start + z, start), math.nextafter(stop, start))
    return tuple(
        s for part in parts for s in (part.shapes(z) if isinstance(part, Solid) else [part])
    )


def lay_out(background: Medium, parts: Iterable[Extrusion | Shape]) -> Layout:
    """The work of `Structure.from_layout`."""
    drawn = tuple(parts) if isinstance(parts, Iterable) else (parts,)
    listed_shapes([part for part in drawn if not isinstance(part, Extrusion)])
    if not any(isinstance(part, Extrusion) for part in drawn):
        raise ValueError("A layout needs a bl.Extrusion. For shapes alone, use bl.Structure.")
    return Layout.of(medium("background", background), drawn)
