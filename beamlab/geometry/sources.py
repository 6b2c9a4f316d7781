"""The ways to give a structure its index. A new way is one more `Source`."""

import bisect
import functools
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts
from .drawn import Drawn
from .grid import Grid
from .materials import Anisotropic, Medium, fixed
from .profile import CrystalLayers, Graded, Layers, Profile
from .section import Sampled, Section
from .shapes import Shape, Slab

Shapes = Shape | Iterable[Shape]
Radius = float | Callable[[float], float]  # of a bend, which may change along z
BENDS = "Give a bend as a bent section: Structure.from_sections([(wire.bent(radius), arc_length)])."


class Source:
    """Where a structure gets its index.

    One that varies gives `at`. A cross-section gives `axes`, `profile` and `section`.
    """

    kinks: tuple[doubts.AccuracyWarning, ...] = ()  # for whatever looks beyond its ends
    sideways: tuple[tuple[float, float], ...] = ()  # the z between which a guide runs across z

    def at(self, z: float) -> "Source":
        """The source of the cross-section at z."""
        return self

    def stretches(self) -> tuple["Segment", ...]:
        """Its parts along z, in order; none if it knows of no first and last z."""
        return ()

    def curvature(self, z: float) -> float:
        """1/R of the section that z lies in."""
        return 0

    def unchanged(self) -> "Source":
        """The same without what `Structure.plus` has laid over it."""
        return self

    def axes(self) -> int:
        """How many transverse axes it needs."""
        return self.at(0).axes()

    def profile(self, wavelength: float) -> Profile:
        """n(x)."""
        return self.at(0).profile(wavelength)

    def section(self, wavelength: float) -> Section:
        """n(x, y)."""
        return self.at(0).section(wavelength)

    def across(self, grid: Grid, wavelength: float) -> Profile | Section:
        """Whichever of the two suits a grid. Both can be `seen`, called, and give a `mean_eps`."""
        return self.profile(wavelength) if grid.ndim == 1 else self.section(wavelength)

    def index(self, grid: Grid, wavelength: float, component: str | None) -> np.ndarray:
        """n at the centers of the cells."""
        return self.across(grid, wavelength).seen(component)(*np.ix_(*grid.axes))


class Segment(NamedTuple):
    """A part of a structure along z. Its source counts z from `start`."""

    source: Source
    start: float
    length: float
    varies: bool
    corners: tuple[float, ...] = ()  # in a layout: the z between which its walls are straight
    radius: Radius = math.inf


def curvature(radius: Radius, z: float) -> float:
    """1/R at z."""
    try:
        here = radius(float(z)) if callable(radius) else radius
    except ZeroDivisionError:  # as at the start of an Euler bend, R = A²/z
        return 0
    if checks.real("radius", here) == 0:
        raise ValueError("radius must not be 0. For a straight guide, use math.inf.")
    return 1 / here


@dataclass(eq=False, repr=False)
class Drawing(Source):
    """Shapes on a background, or a function that will `draw` them at any z."""

    background: Medium
    shapes: tuple[Shape, ...] = ()
    draw: Callable[[float], Shapes] | None = None

    def at(self, z: float) -> Source:
        return Drawing(self.background, listed_shapes(self.draw(z))) if self.draw else self

    def axes(self) -> int:
        return 1 if all(isinstance(shape, Slab) for shape in self.shapes) else 2

    def profile(self, wavelength: float) -> Profile:
        slabs = [shape.fixed(wavelength) for shape in self.shapes if isinstance(shape, Slab)]
        if len(slabs) < len(self.shapes):
            raise ValueError(
                f"On one axis a structure is made of Slabs, but this is {self}. "
                + doubts.advice(
                    "Use a grid with x and y, and a scheme or solver for two axes.",
                    find_modes="TE and TM are for one axis: leave polarization= out.",
                )
            )
        background = fixed(self.background, wavelength)
        if any(isinstance(n, Anisotropic) for n in (background, *(slab.n for slab in slabs))):
            return CrystalLayers(background, slabs)
        return Layers.stack(background, slabs)

    def section(self, wavelength: float) -> Section:
        shapes = tuple(shape.fixed(wavelength) for shape in self.shapes)
        return Drawn(fixed(self.background, wavelength), shapes)

    def __repr__(self) -> str:
        shapes = "lambda z: ..." if self.draw else list(self.shapes)
        return f"Structure({self.background}, {shapes})"


@dataclass(eq=False, repr=False)
class Function(Source):
    """The user's f(x) or f(x, y), which takes z last if it `varies`."""

    f: Callable[..., ArrayLike]
    varies: bool = False
    z: tuple[float, ...] = ()  # holds z, once a plane is chosen

    def at(self, z: float) -> Source:
        return Function(self.f, z=(z,)) if self.varies else self

    def axes(self) -> int:
        return self._axes

    @functools.cached_property
    def _axes(self) -> int:
        try:
            inspect.signature(self.f).bind(0, *self.z)
        except (TypeError, ValueError) as error:  # a ValueError: it has no signature to read
            return 2 if isinstance(error, TypeError) else 1
        return 1

    def profile(self, wavelength: float) -> Profile:
        return Graded(self.evaluate)

    def section(self, wavelength: float) -> Section:
        return Sampled(self.evaluate)

    def evaluate(self, *points: np.ndarray) -> np.ndarray:
        """The index at the points, even if f is written for one point at a time."""
        try:
            n = self.f(*points, *self.z)
        except (TypeError, ValueError):
            try:
                n = np.vectorize(self.f, otypes=[complex])(*points, *self.z)
            except TypeError as error:
                raise TypeError(
                    f"The index function failed: {error}. It must take x (x and y on two axes), "
                    "and then z if, and only if, varies=True."
                ) from error
        n = self.checked(n)
        if n.ndim and n.shape != points[0].shape:
            raise ValueError(
                f"The index function gave shape {n.shape} for points of shape {points[0].shape}. "
                "Give one index for each point, or use Structure.from_array."
            )
        return np.broadcast_to(n, points[0].shape)

    def checked(self, values: ArrayLike) -> np.ndarray:
        return checks.indices("the result of the index function", values)

    def __repr__(self) -> str:
        return f"Structure.from_function(..., varies={self.varies})"


@dataclass(eq=False, repr=False)
class Samples(Source):
    """One index for each cell of a grid. The outermost cells continue outward."""

    n: np.ndarray
    grid: Grid

    def axes(self) -> int:
        return self.grid.ndim

    def profile(self, wavelength: float) -> Profile:
        if self.grid.ndim != 1:
            raise ValueError(
                "This structure's array has two axes: "
                + doubts.advice("use a grid with x and y.", find_modes="leave polarization= out.")
            )
        return Layers.merged(self.grid.edges[0][1:-1], self.n)

    def section(self, wavelength: float) -> Section:
        return Sampled(self._look_up)

    def _look_up(self, *points: np.ndarray) -> np.ndarray:
        return self.n[self.grid.cells_at(*points)]  # an array on one axis ignores y

    def __repr__(self) -> str:
        return f"Structure.from_array(..., {self.grid})"


@dataclass(eq=False, repr=False)
class Layered(Source):
    """Layers that are at hand."""

    layers: Layers

    def axes(self) -> int:
        return 1

    def profile(self, wavelength: float) -> Profile:
        return self.layers

    def section(self, wavelength: float) -> Section:
        return Sampled(lambda x, y: self.layers(x))


@dataclass(eq=False, repr=False)
class Sequenced(Source):
    """One stretch after another. The first and last cross-sections go on forever."""

    parts: tuple[Segment, ...]

    def _part(self, z: float) -> Segment:
        return self.parts[bisect.bisect_right(self.parts, z, lo=1, key=lambda part: part.start) - 1]

    def at(self, z: float) -> Source:
        part = self._part(z)
        return part.source.at(min(max(z - part.start, 0), part.length))

    def curvature(self, z: float) -> float:
        part = self._part(z)
        if not 0 <= (z := z - part.start) < part.length:  # beyond its ends a device goes straight
            return 0
        return curvature(part.radius, z) + part.source.curvature(z)

    def stretches(self) -> tuple[Segment, ...]:
        return self.parts

    def axes(self) -> int:
        return max(source.at(0).axes() for source in {part.source for part in self.parts})

    def __repr__(self) -> str:
        return f"Structure.from_sections(<{len(self.parts)} sections>)"


@dataclass(eq=False, repr=False)
class Shifted(Source):
    """Another source, whose z = `origin` is this one's 0."""

    base: Source
    origin: float

    def at(self, z: float) -> Source:
        return self.base.at(self.origin + z)


def listed_shapes(shapes: Shapes, name: str = "shapes") -> tuple[Shape, ...]:
    listed = tuple(shapes) if isinstance(shapes, Iterable) else (shapes,)
    for shape in listed:
        if not isinstance(shape, Shape) and name != "shapes":
            raise TypeError(f"{name} must be a shape or a list of shapes, but is {shapes!r}.")
        if not isinstance(shape, Shape):
            raise TypeError(
                f"shapes must be (or return) a list of shapes such as bl.Slab, but holds {shape!r}."
                " For a function that gives the index, use Structure.from_function, and for an"
                " Extrusion, Structure.from_layout."
            )
    return listed
