"""A change of index that is laid over a structure, whose edges stay exact."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .. import checks, doubts
from .drawn import Drawn, share_of, window_of
from .materials import Medium, one_index, tensor
from .profile import THIN, Graded, Layers, Profile, joined
from .section import Edges, Sampled, Section, Transform
from .shapes import Shape, Slab
from .sources import Function, Sequenced, Shapes, Source, listed_shapes

Amount = complex | Callable[..., ArrayLike]
INSET = 1e-7  # µm: a point that lies this far within an outline is clear of rounding


class Increment(Function):
    """A function that gives a change of index, which may have either sign."""

    def checked(self, values: ArrayLike) -> np.ndarray:
        return checks.numbers_in("the change of index", values)


@dataclass(frozen=True, eq=False)
class Change:
    """δn: `scale` times a number or a function, `within` some shapes or else everywhere."""

    amount: complex | Increment
    within: tuple[Shape, ...]
    scale: float = 1
    origin: float = 0  # the function's z where that of its source is 0

    @classmethod
    def of(cls, amount: Amount, within: Shapes | None, varies: bool = False) -> "Change":
        """From a user's arguments."""
        shapes = () if within is None else listed_shapes(within, "within")
        if within is not None and not shapes:
            raise ValueError("within is empty. Give a shape, or None for a change everywhere.")
        if callable(amount):
            return cls(Increment(amount, bool(varies)), shapes)
        if np.ndim(amount) or np.asarray(amount).dtype.kind not in "iufc":
            raise TypeError(
                f"The change must be a number, or a function of x or of x and y, but is a "
                f"{type(amount).__name__}. For samples, give a function that interpolates them."
            )
        return cls(checks.numbers_in("the change of index", amount).item(), shapes)

    @property
    def varies(self) -> bool:
        return isinstance(self.amount, Increment) and self.amount.varies

    def at(self, z: float) -> "Change":
        if isinstance(self.amount, Increment) and self.varies:
            return replace(self, amount=Increment(self.amount.f, z=(self.origin + z,)))
        return self

    def axes(self) -> int:
        own = self.amount.axes() if isinstance(self.amount, Increment) else 1
        return own if all(isinstance(shape, Slab) for shape in self.within) else 2

    def inside(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """δn at points that are known to lie within its shapes."""
        if not isinstance(self.amount, Increment):
            return np.full(x.shape, self.scale * self.amount)
        points = (x, y)[: self.amount.axes()]
        return self.scale * self.amount.evaluate(*points) if x.size else np.zeros(x.shape)

    def __call__(self, x: np.ndarray, y: ArrayLike = 0) -> np.ndarray:
        """δn at any points. One on an outline is outside, so that mirror images are alike."""
        x, y = np.broadcast_arrays(x, y)
        if not self.within:
            return self.inside(x, y)
        here = np.ones(x.shape, bool)
        for nudge in THIN:
            here &= np.any([shape.contains(x + nudge, y + nudge) for shape in self.within], axis=0)
        values = self.inside(x[here], y[here])
        delta = np.zeros(x.shape, np.result_type(values, float))
        delta[here] = values
        return delta

    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        """On one axis: the ends of its slabs, and any jumps of its function."""
        slabs = [shape.filled(1) for shape in self.within if isinstance(shape, Slab)]
        ends = Layers.stack(0, slabs).steps_in(cell_edges)
        is_function = isinstance(self.amount, Increment)
        return Graded(self, (*ends,)).steps_in(cell_edges) if is_function else ends


def changed(source: Source, change: Change) -> Source:
    """The source with the change. One that is made of stretches stays so."""
    if not (parts := source.stretches()):
        return Changed(source, change)
    each = functools.cache(lambda part, z: changed(part, replace(change, origin=change.origin + z)))
    if not change.varies:
        return Sequenced(tuple(part._replace(source=each(part.source, 0)) for part in parts))
    return Sequenced(
        tuple(p._replace(source=each(p.source, p.start), varies=True, corners=()) for p in parts)
    )


@dataclass(eq=False, repr=False)
class Changed(Source):
    """Another source, plus a change."""

    base: Source
    change: Change

    def at(self, z: float) -> Source:
        base = self.base.at(z)
        is_same = base is self.base and not self.change.varies
        return self if is_same else Changed(base, self.change.at(z))

    def unchanged(self) -> Source:
        return self.base.unchanged()

    def over(self, source: Source) -> Source:
        """Another source with all the changes that this one has."""
        return Changed(
            self.base.over(source) if isinstance(self.base, Changed) else source, self.change
        )

    def axes(self) -> int:
        return max(self.base.axes(), self.change.axes())

    def profile(self, wavelength: float) -> Profile:
        base = self.base.profile(wavelength)
        if self.change.axes() == 2:
            raise ValueError(
                "On one axis a change is a number or a function of x, within Slabs. "
                + doubts.advice("Use a grid with x and y.", find_modes="Leave polarization= out.")
            )
        return ChangedProfile.of(base, self.change)

    def section(self, wavelength: float) -> Section:
        base = self.base.section(wavelength)
        if isinstance(base, Drawn):
            earlier = base.changes if isinstance(base, ChangedDrawing) else ()
            return ChangedDrawing(base.background, base.shapes, (*earlier, self.change))
        return Sampled(lambda x, y: _sum(base(x, y), self.change(x, y)))

    def __repr__(self) -> str:
        return f"{self.base}.plus(...)"


@dataclass(frozen=True, eq=False)
class ChangedProfile(Profile):
    """n(x) + δn(x), which has the steps of both."""

    base: Profile
    change: Change

    @classmethod
    def of(cls, base: Profile, change: Change) -> Profile:
        """Layers that change by a number are layers still, which the exact solvers can take."""
        whole = cls(base, change)
        if not isinstance(base, Layers) or isinstance(change.amount, Increment):
            return whole
        edges = whole.steps_in(np.array([-np.inf, np.inf]))
        ends = np.concatenate((edges[:1] - 1, edges, edges[-1:] + 1)) if edges.size else np.ones(2)
        return Layers.merged(edges, whole((ends[:-1] + ends[1:]) / 2))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return _sum(self.base(x), self.change(x))

    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        return joined(self.base.steps_in(cell_edges), self.change.steps_in(cell_edges))

    def seen(self, component: str | None = None) -> Profile:
        base = self.base.seen(component)
        return self if base is self.base else self.of(base, self.change)


Patch = tuple[Medium, shapely.Geometry, tuple[Change, ...]]  # with the changes that cover it


@dataclass(frozen=True, eq=False)
class ChangedDrawing(Drawn):
    """Shapes with changes over them. A cell's share of each medium and each change is exact."""

    changes: tuple[Change, ...]
    _patches: dict = field(default_factory=dict, init=False, repr=False)  # by window

    is_piecewise = False

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return _sum(super().__call__(x, y), self.delta(x, y))

    def delta(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """All the changes together."""
        return functools.reduce(np.add, (change(x, y) for change in self.changes))

    def seen(self, component: str | None = None) -> Drawn:
        base = super().seen(component)
        return self if base is self else ChangedDrawing(base.background, base.shapes, self.changes)

    def patches(self, edges: Edges) -> list[Patch]:
        """The parts of the window that change, cut at the outlines of both media and changes."""
        if (window := window_of(edges)) not in self._patches:
            regions = self.regions(window)
            rest = Slab(x=(-np.inf, np.inf), n=1).polygon(window)
            rest = rest.difference(shapely.union_all([*regions.values()]))
            found: list[Patch] = [
                (*pair, ()) for pair in (*regions.items(), (self.background, rest))
            ]
            for change in self.changes:
                zone = shapely.union_all([shape.polygon(window) for shape in change.within])
                inside = [(n, r & zone if change.within else r, (*c, change)) for n, r, c in found]
                outside = [(n, r - zone, c) for n, r, c in found if change.within]
                found = [patch for patch in inside + outside if patch[1].area]
            self._patches[window] = [patch for patch in found if patch[2]]
        return self._patches[window]

    def in_cells(self, edges: Edges) -> Iterator[tuple[Medium, np.ndarray, np.ndarray]]:
        """For each patch: its medium, its share of each cell, and δn in that share."""
        centers = [(e[:-1] + e[1:]) / 2 for e in edges]
        sampled, is_confined = Sampled(self.delta), any(change.within for change in self.changes)
        if not (is_confined or any(sampled(*np.ix_(*at)).any() for at in (centers, edges))):
            return  # as before and after a heater
        whole, stepped, samples = sampled.steps(*edges)
        whole[stepped] = samples.mean(axis=(1, 2))
        if not (samples.size or self.crystals or is_confined):
            # A smooth change is the same in all of a cell, so only the media's shares are needed.
            media = [*{self.background, *(shape.n for shape in self.shapes)}]
            shares = super().means(
                edges, *(functools.partial(np.equal, one_index(n)) for n in media)
            )
            yield from ((n, share.real, whole) for n, share in zip(media, shares, strict=True))
            return
        for n, region, changes in self.patches(edges):
            share = share_of(region, edges)
            # In a cut cell, δn is taken at the point of the patch that is nearest to the center.
            i, j = np.nonzero((share > 0) & (share < 1))
            inner = region.buffer(-INSET) or region
            ways = shapely.shortest_line(inner, shapely.points(centers[0][i], centers[1][j]))
            cut = sum(change.inside(*shapely.get_coordinates(ways)[::2].T) for change in changes)
            delta = np.where(share == 1, whole, 0 * np.sum(cut))
            delta[i, j] = cut
            yield n, share, delta

    def means(self, edges: Edges, *fs: Transform) -> list[np.ndarray]:
        means = super().means(edges, *fs)
        for medium, share, delta in self.in_cells(edges):
            before = np.array(one_index(medium))
            after = _sum(before, delta)
            means = [m + share * (f(after) - f(before)) for m, f in zip(means, fs, strict=True)]
        return means

    def tensor_mean(self, edges: Edges, f: Transform) -> np.ndarray:
        mean = super().tensor_mean(edges, f)
        for n, share, delta in self.in_cells(edges):
            mean = mean + share * (f(tensor(n, delta)) - f(tensor(n)))
        return mean

    def outlines(self, edges: Edges) -> list[np.ndarray]:
        own = [shape.border(window_of(edges)) for change in self.changes for shape in change.within]
        return super().outlines(edges) + own


def _sum(n: np.ndarray, delta: np.ndarray) -> np.ndarray:
    return checks.indices("the index plus its change", n + delta)
