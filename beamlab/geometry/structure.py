"""The refractive index everywhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts, outward
from .changes import Amount, Change, changed
from .grid import Grid
from .materials import Medium, medium
from .profile import Profile
from .radial import revolved
from .section import Section
from .shapes import Shape
from .sources import (
    Drawing,
    Function,
    Radius,
    Samples,
    Segment,
    Sequenced,
    Shapes,
    Source,
    curvature,
    listed_shapes,
)

Position = TypeVar("Position", float, complex, np.ndarray)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Structure:
    """A `background` index with `shapes` on it, later ones covering earlier ones.

    For a structure that varies along z, pass a function that takes z (µm) and gives the shapes.
    """

    source: Source
    varies: bool = False  # along z
    bend: Radius = math.inf
    polarization: str | None = None  # of a flattened one: the only one that it stands for

    def __init__(self, background: Medium, shapes: Shapes | Callable[[float], Shapes] = ()) -> None:
        n = medium("background", background)
        source = Drawing(n, draw=shapes) if callable(shapes) else Drawing(n, listed_shapes(shapes))
        vars(self).update(source=source, varies=callable(shapes))

    @classmethod
    def from_function(cls, f: Callable[..., ArrayLike], varies: bool = False) -> Structure:
        """The index is f(x) or f(x, y), of arrays. With `varies=True`, z is a last argument.

        Steps in it are found by search, and treated as a slab's edges are. A layer thinner than a
        quarter of a cell can escape that search.
        """
        if not callable(f):
            raise TypeError(f"f must be a function that gives n, but is a {type(f).__name__}.")
        return cls.of(Function(f, bool(varies)), varies=bool(varies))

    @classmethod
    def from_radial(
        cls, r: Callable[..., ArrayLike] | ArrayLike, n: ArrayLike | None = None
    ) -> Structure:
        """A guide that is round about the origin: a function n(r), or a table of radii and indices.

        A table is joined by straight lines, and its last index goes on outward. A lone jump from
        one row to the next is a step midway between them. To place one, give its radius twice.
        """
        return cls.of(revolved(r, n))

    @classmethod
    def from_array(cls, n: ArrayLike, grid: Grid) -> Structure:
        """Each cell of `grid` has its index in `n`. The outermost cells continue outward."""
        n = checks.indices("n", checks.instance("grid", grid, Grid).fit("n", n))
        return cls.of(Samples(checks.frozen(n), grid))

    @classmethod
    @doubts.once()
    def from_sections(cls, sections: Iterable[tuple[Structure, float]]) -> Structure:
        """Pairs of a structure and its length, one after another from z = 0.

        One that varies counts z from its own start. The length of a `bent` one is that of its arc.
        The end cross-sections go on forever, straight.
        """
        parts: list[Segment] = []
        z, kinds = 0.0, set[str]()
        for entry in sections if isinstance(sections, Iterable) else [sections]:
            if not isinstance(entry, tuple | list) or len(entry) != 2:
                raise TypeError(f"Give sections as [(structure, length), ...], not {entry!r}.")
            part = checks.instance("the first of each pair", entry[0], Structure)
            if (length := checks.finite("a section's length", entry[1])) < 0:
                raise ValueError(
                    f"Section {len(parts)} is {part}, {length:g} long. A length must be 0 or more."
                )
            doubts.give(part.source.kinks)
            own = part.source.stretches()
            moved = tuple(each._replace(start=each.start - own[0].start) for each in own)
            source = Sequenced(moved) if own and own[0].start else part.source
            checks.in_microns("A section's length", length)
            parts.append(Segment(source, z, length, part.varies, radius=part.bend))
            z += length
            kinds.update(filter(None, [part.polarization]))
        if not parts:
            raise ValueError("sections is empty. Give at least one (structure, length).")
        if len(kinds) > 1:
            raise ValueError("These sections were flattened for TE and for TM. Choose one.")
        return cls.of(Sequenced(tuple(parts)), True, polarization=min(kinds, default=None))

    @classmethod
    def from_layout(cls, background: Medium, parts: Iterable[object]) -> Structure:
        """`Extrusion`s, and shapes that run all along z, later ones covering earlier ones.

        It extends as far as the outlines do, and its end cross-sections go on forever. So a guide
        that is to be a port must end in a face that is square to z, within 6°.
        """
        return cls.of(outward.function("layout.extrusion:lay_out")(background, parts), varies=True)

    @classmethod
    def of(
        cls,
        source: Source,
        varies: bool = False,
        radius: Radius = math.inf,
        polarization: str | None = None,
    ) -> Structure:
        """The structure that takes its index from `source`."""
        structure = object.__new__(cls)
        vars(structure).update(
            source=source, varies=varies or callable(radius), bend=radius, polarization=polarization
        )
        return structure

    def plus(self, change: Amount, within: Shapes | None = None, varies: bool = False) -> Structure:
        """The same with a `change` added to its index, as by a heater, doping or diffusion.

        The change is a number, f(x) or f(x, y), and may be complex. With `varies=True`, z is a last
        argument, which stops at the ends of a device's `extent`. It applies `within` a shape or a
        list of them (whose own index is ignored), and to all three indices of a crystal.

        Drawn shapes keep their exact edges. `Mode.shift` tells what a small change does, without
        another solve.
        """
        laid = Change.of(change, within, varies)
        source = changed(self.source, laid)
        return self.of(source, self.varies or laid.varies, self.bend, self.polarization)

    @property
    def is_changed(self) -> bool:
        """Whether `plus` has added to this cross-section, so that its shapes do not tell all."""
        return self.source.unchanged() is not self.source

    def unchanged(self) -> Structure:
        """This cross-section without what `plus` has added."""
        return self.of(self.source.unchanged(), self.varies, self.bend, self.polarization)

    def bent(self, radius: Radius) -> Structure:
        """The same structure bent in the x-z plane, with this radius (µm) at x = 0.

        The outer side is +x if the radius is positive. z is then the arc length along x = 0.
        The radius may be a function of z, as in an Euler bend, and math.inf where that is straight.
        """
        if not callable(radius):
            curvature(radius, 0)  # which checks it
            radius = float(radius)
        if radius == self.bend:
            return self
        return self.of(self.source, self.varies, radius, self.polarization)

    def flattened(self, wavelength: float, polarization: str = "TE") -> Structure:
        """The same device on one axis, x, by the effective-index method.

        At each x and z the index is that of the film's mode there, and follows the wavelength.
        The chip's "TE" light has its E along x, which on that axis is TM: solvers know this of the
        result. It warns if, at this `wavelength`, its modes are far from the true ones.

        That is judged at both ends and in the middle. The highest index may be off by 3 % of its
        height above the cladding's, and the beat length of the two highest modes by 10 %.

        Where the film guides nothing, the index is the cladding's. A substrate as dense as the core
        is left out.
        """
        doubts.give(self.source.kinks)
        return outward.function("layout.flat:flattened")(self, wavelength, polarization)

    def polarized(self, asked: str | None) -> str | None:
        """The polarization to solve for: the one `asked` for, or else a flattened structure's."""
        if asked and self.polarization not in (None, asked):
            doubts.Qualitative.warn(
                f"Solve this flattened structure with polarization={self.polarization!r} only, not "
                f"{asked!r}: a chip's TE is TM on its one axis, and its TM is TE."
            )
        return asked or self.polarization

    @property
    def extent(self) -> tuple[float, float] | None:
        """Its first and last z, if it was built from sections or from a layout."""
        parts = self.source.stretches()
        return (parts[0].start, parts[-1].start + parts[-1].length) if parts else None

    @property
    def radius(self) -> float:
        """That of its bend; infinite unless it has one radius all along z."""
        return math.inf if callable(self.bend) else self.bend

    @property
    def is_bent(self) -> bool:
        """Whether its radius is finite."""
        return math.isfinite(self.radius)

    def stretch(self, x: Position) -> Position:
        """1 + x/R: how much longer a path around the bend is at x than at x = 0."""
        return 1 + x / self.radius

    def cross_section(self, z: float) -> Structure:
        """The cross-section at z, bent as this structure is there."""
        added = self.source.curvature(z) + (curvature(self.bend, z) if callable(self.bend) else 0)
        total = added + 1 / self.radius
        return self.at(z).bent(self.radius if not added else 1 / total if total else math.inf)

    def at(self, z: float) -> Structure:
        """The cross-section at z, as a straight structure."""
        source = self.source.at(checks.finite("z", z))
        changes = self.varies or self.is_bent
        return self.of(source, polarization=self.polarization) if changes else self

    @property
    def background(self) -> Medium | None:
        """The index behind the shapes; None if it came from a function or an array."""
        source = self.source.unchanged()
        return source.background if isinstance(source, Drawing) else None

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """What is drawn on the background. If it varies along z, see `at(z).shapes`."""
        source = self.source.unchanged()
        return source.shapes if isinstance(source, Drawing) else ()

    @property
    def sampled(self) -> bool:
        """Whether it came from an array."""
        return isinstance(self.source.unchanged(), Samples)

    @property
    def axes(self) -> int:
        """The transverse axes that it needs: one for slabs and for a function of x alone."""
        return (self.source if self.extent else self.source.at(0.0)).axes()

    def radius_on(self, grid: Grid) -> float:
        """The radius, once it is known that the window keeps clear of the bend's center."""
        low, high = grid.window[0]
        if self.stretch(low) <= 0 or self.stretch(high) <= 0:
            raise ValueError(
                f"With radius={self.radius:g} the center of the bend, x = {-self.radius:g}, is not "
                f"beyond the window x=({low:g}, {high:g}). The radius is in µm. "
                + doubts.advice("Narrow the window.", find_modes="It is too tight for this guide.")
            )
        return self.radius

    def profile(self, wavelength: float, z: float = 0) -> Profile:
        """n(x) of the cross-section at z, for work on one axis."""
        return self.source.at(checks.finite("z", z)).profile(wavelength)

    def section(self, wavelength: float, z: float = 0) -> Section:
        """n(x, y) of the cross-section at z, for work on two axes."""
        return self.source.at(checks.finite("z", z)).section(wavelength)

    def unvarying(self) -> Structure:
        """The structure itself, for a mode solver, which cannot take one that varies along z."""
        if self.varies:
            raise ValueError("This structure varies along z. Choose a plane with structure.at(z).")
        return self

    def index(
        self, grid: Grid, wavelength: float, z: float = 0, component: str | None = None
    ) -> np.ndarray:
        """The index at the centers of the grid's cells.

        A crystal needs a `component`: "x", "y" or "z" for the root of εxx, εyy or εzz, or "highest"
        for the most that light along z can have.
        """
        checks.one_of("component", component, (None, "x", "y", "z", "highest"))
        grid = checks.instance("grid", grid, Grid)
        return self.source.at(checks.finite("z", z)).index(grid, wavelength, component)

    def plot(
        self, grid: Grid | None = None, ax: outward.Axes | None = None, **options: outward.Style
    ) -> outward.Axes:
        """Draw the index across the grid, or from above over a given `length=`.

        A device with an `extent` needs neither for `view="top"` or `"side"`.
        """
        return outward.function("display.along_z:plot_structure")(self, grid, ax, **options)

    def __repr__(self) -> str:
        bend = "lambda z: ..." if callable(self.bend) else f"{self.bend:g}"
        return repr(self.source) + f".bent({bend})" * (callable(self.bend) or self.is_bent)
