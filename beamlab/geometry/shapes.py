"""Regions of constant index. Lengths are in µm."""

from __future__ import annotations

import abc
import cmath
import copy
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .. import checks
from .grid import Interval
from .materials import Anisotropic, Material, Medium, medium

Point = tuple[float, float]
SIDES = 512  # of the polygon that stands for a curve when areas are taken
STEP = math.tau / SIDES
# The complex corners of that polygon for the unit circle, widened to have the circle's area
CIRCLE = math.sqrt(STEP / math.sin(STEP)) * np.exp(1j * STEP * (np.arange(SIDES) + 0.5))
ROUND = np.column_stack((CIRCLE, np.roll(CIRCLE, -1)))  # its sides
Kind = TypeVar("Kind", bound="Shape")


class Shape(abc.ABC):
    """A region of the x-y plane with the index `n`."""

    n: Medium

    @abc.abstractmethod
    def polygon(self, window: tuple[Interval, ...]) -> shapely.Geometry:
        """The shapely polygon; an endless shape is cut off well outside the `window`."""

    @abc.abstractmethod
    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether each point is inside."""

    def border(self, window: tuple[Interval, ...]) -> np.ndarray:
        """The sides of its `polygon` as points x + jy, [side, end], with it on their left."""
        return border_of(self.polygon(window))

    def fixed(self: Kind, wavelength: float) -> Kind:
        """The same shape with a number for its index: its material's at this wavelength."""
        n = self.n
        return self.filled(n.at(wavelength)) if isinstance(n, Material | Anisotropic) else self

    def filled(self: Kind, n: Medium) -> Kind:
        """The same region with the index n."""
        shape = copy.copy(self)
        vars(shape).update(n=n)
        return shape

    def normal(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Unit normals (n_x, n_y), of either sign, at points on the outline."""
        ends = sides(self.polygon(((x.min(), x.max()), (y.min(), y.max()))))
        nearest = shapely.STRtree(shapely.linestrings(ends)).nearest(shapely.points(x, y))
        along = ends[nearest, 1] - ends[nearest, 0]
        return np.array([along[:, 1], -along[:, 0]]) / np.hypot(*along.T)


@dataclass(frozen=True, init=False)
class Box(Shape):
    """A shape whose sides lie along the axes."""

    x: Interval
    y: Interval
    n: Medium

    def _place(self, x: Interval, y: Interval, n: Medium | None) -> None:
        vars(self).update(x=x, y=y, n=medium("n", n))

    def polygon(self, window: tuple[Interval, ...]) -> shapely.Geometry:
        return shapely.polygons(self.border(window).view(float)[:, :2])

    def border(self, window: tuple[Interval, ...]) -> np.ndarray:
        (left, right), (bottom, top) = (
            (low if low > -math.inf else min(a, high) - 1 - (b - a),
             high if high < math.inf else max(b, low) + 1 + (b - a))
            for (low, high), (a, b) in zip((self.x, self.y), window, strict=True)
        )  # fmt: skip
        a, b, c, d = map(complex, (right, right, left, left), (bottom, top, top, bottom))
        return np.array([(a, b), (b, c), (c, d), (d, a)])

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (self.x[0] <= x) & (x < self.x[1]) & (self.y[0] <= y) & (y < self.y[1])


class Slab(Box):
    """Index `n` between two planes x = constant, on one axis or two.

    Give its `width` and `center`, or `x=(low, high)`, whose ends may be infinite.
    """

    def __init__(
        self,
        width: float | None = None,
        n: Medium | None = None,
        center: float = 0,
        *,
        x: Interval | None = None,
    ) -> None:
        self._place(_span("width", width, center, "x", x), (-math.inf, math.inf), n)

    @property
    def width(self) -> float:
        return self.x[1] - self.x[0]

    @property
    def center(self) -> float:
        return 0.0 if self.x == (-math.inf, math.inf) else (self.x[0] + self.x[1]) / 2

    def __repr__(self) -> str:
        return f"Slab(x={self.x}, n={self.n})"


class Layer(Box):
    """Index `n` between two planes y = constant.

    Give its `height` and `center`, or `y=(low, high)`, whose ends may be infinite.
    """

    def __init__(
        self,
        height: float | None = None,
        n: Medium | None = None,
        center: float = 0,
        *,
        y: Interval | None = None,
    ) -> None:
        self._place((-math.inf, math.inf), _span("height", height, center, "y", y), n)

    def __repr__(self) -> str:
        return f"Layer(y={self.y}, n={self.n})"


class Rectangle(Box):
    """Index `n` in a rectangle, `width` along x by `height` along y."""

    def __init__(self, width: float, height: float, n: Medium, center: Point = (0, 0)) -> None:
        x, y = checks.pair("center", center)
        self._place(_span("width", width, x, "x"), _span("height", height, y, "y"), n)

    def __repr__(self) -> str:
        (left, right), (bottom, top) = self.x, self.y
        return (
            f"Rectangle(width={right - left:g}, height={top - bottom:g}, n={self.n}, "
            f"center=({(left + right) / 2:g}, {(bottom + top) / 2:g}))"
        )


@dataclass(frozen=True)
class Ellipse(Shape):
    """Index `n` in an ellipse. Its first radius points `angle` degrees from x toward y."""

    radii: Point
    n: Medium
    center: Point = (0, 0)
    angle: float = 0

    def __post_init__(self) -> None:
        vars(self).update(
            radii=tuple(checks.positive("radii", r) for r in checks.pair("radii", self.radii)),
            n=medium("n", self.n),
            center=tuple(checks.finite("center", c) for c in checks.pair("center", self.center)),
            angle=checks.finite("angle", self.angle),
        )

    @property
    def _turn(self) -> complex:
        return cmath.rect(1, math.radians(self.angle))

    def _own(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates in which the outline is the unit circle."""
        point = (x - self.center[0] + 1j * (y - self.center[1])) / self._turn
        return point.real / self.radii[0], point.imag / self.radii[1]

    def polygon(self, window: tuple[Interval, ...] = ()) -> shapely.Geometry:
        return self._outline

    def border(self, window: tuple[Interval, ...] = ()) -> np.ndarray:
        (a, b), turn, center = self.radii, self._turn, complex(*self.center)
        return (
            a * turn * ROUND + center
            if a == b
            else (a * ROUND.real + 1j * b * ROUND.imag) * turn + center
        )

    @functools.cached_property
    def _outline(self) -> shapely.Geometry:
        return shapely.polygons(self.border().view(float)[:, :2])

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        u, v = self._own(x, y)
        return u**2 + v**2 < 1

    def normal(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        u, v = self._own(x, y)
        gradient = (u / self.radii[0] + 1j * v / self.radii[1]) * self._turn
        return np.array([gradient.real, gradient.imag]) / abs(gradient)


class Circle(Ellipse):
    """Index `n` in a circle."""

    def __init__(self, radius: float, n: Medium, center: Point = (0, 0)) -> None:
        super().__init__((checks.positive("radius", radius),) * 2, n, center)

    @property
    def radius(self) -> float:
        return self.radii[0]

    def __repr__(self) -> str:
        return f"Circle(radius={self.radius:g}, n={self.n}, center={self.center})"


def concentric(shapes: Sequence[Shape]) -> list[Circle]:
    """The shapes, if they are all circles about one center; else none."""
    circles = [shape for shape in shapes if isinstance(shape, Circle)]
    return circles if len(circles) == len(shapes) and len({c.center for c in circles}) == 1 else []


@dataclass(frozen=True, init=False)
class Polygon(Shape):
    """Index `n` inside `points`: (x, y) corners in either orientation, or a shapely polygon.

    An outline may run along a slit to a hole, round it the opposite way, and back.
    """

    outline: shapely.Geometry
    n: Medium

    def __init__(self, points: ArrayLike | shapely.Geometry, n: Medium) -> None:
        if not isinstance(points, shapely.Polygon | shapely.MultiPolygon):
            corners = checks.numbers_in("points", points)
            if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
                raise ValueError(f"points must be three or more pairs, not {corners.shape}.")
            points = shapely.Polygon(corners)
        region = points if points.is_valid else _without_slits(points)
        if not region.area > 0:
            raise ValueError(
                f"points must enclose an area without crossing themselves, but shapely finds: "
                f"{shapely.is_valid_reason(points)}. List the corners in order round the outline, "
                "and go the opposite way round a hole."
            )
        vars(self).update(outline=shapely.remove_repeated_points(region), n=medium("n", n))

    def polygon(self, window: tuple[Interval, ...] = ()) -> shapely.Geometry:
        return self.outline

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        shapely.prepare(self.outline)
        return shapely.intersects_xy(self.outline, x, y)


def _without_slits(drawn: shapely.Geometry) -> shapely.Geometry:
    """What an outline that touches itself encloses, or nothing if it crosses itself."""
    patches = shapely.get_parts(shapely.polygonize([shapely.union_all(drawn.boundary)]))
    ends = border_of(drawn)
    inside = shapely.get_coordinates(shapely.point_on_surface(patches)) @ [1, 1j]
    # How often the outline winds round each patch: once or never, unless it crosses itself.
    turns = np.rint(
        [np.angle((ends[:, 1] - p) * (ends[:, 0] - p).conj()).sum() / math.tau for p in inside]
    )
    sliver = shapely.area(patches) < 1e-10 * drawn.envelope.area  # rounding, along a slanted slit
    crosses = {*turns[~sliver]} - {0} not in ({1}, {-1})
    return shapely.Polygon() if crosses else shapely.union_all(patches[(turns != 0) | sliver])


def sides(region: shapely.Geometry) -> np.ndarray:
    """The sides of a shapely region as [side, end, (x, y)], with the region on their left."""
    found = [np.empty((0, 2, 2))]
    for part in getattr(region, "geoms", [region]):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            for number, ring in enumerate((part.exterior, *part.interiors)):
                points = shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == (number == 0) else -1]
                found.append(np.stack((points[:-1], points[1:]), axis=1))
    return np.concatenate(found)


def border_of(region: shapely.Geometry) -> np.ndarray:
    """The same as points x + jy, [side, end]."""
    return sides(region).view(complex)[:, :, 0]


def crossings(ends: np.ndarray, at: float) -> np.ndarray:
    """In rising order, the second coordinates at which these `sides` have the first one `at`."""
    (a, b), (c, d) = ends[(ends[:, 0, 0] <= at) != (ends[:, 1, 0] <= at)].transpose(1, 2, 0)
    return np.sort(b + (d - b) * (at - a) / (c - a))


def _span(
    size_name: str, size: float | None, center: float, name: str, ends: Interval | None = None
) -> Interval:
    """(low, high), from a size and a center or from the ends themselves."""
    if ends is not None and size is None and center == 0:
        return checks.interval(name, ends)
    if ends is not None or size is None:
        raise TypeError(f"Give either {size_name}= (and center=) or {name}=(low, high), not both.")
    half, center = checks.positive(size_name, size) / 2, checks.finite("center", center)
    low, high = center - half, center + half
    return (low, high) if low < high else checks.interval(name, (low, high))  # lost in rounding
