"""The window, cut into cells."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks

Interval = tuple[float, float]
SAME = 1e-12  # lengths that differ by this share differ only by rounding


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Grid:
    """A window across one transverse axis or two, with a sample at the center of each cell.

    `x` and `y` are (low, high) in µm. Each is cut into round(width / spacing) equal cells, so
    `grid.dx` may differ a little from the `dx` asked for. `dy` defaults to `dx`.
    """

    edges: tuple[np.ndarray, ...]  # of the cells, one array for each axis

    def __init__(
        self, x: Interval, y: Interval | None = None, *, dx: float, dy: float | None = None
    ) -> None:
        if y is None and dy is not None:
            raise ValueError(f"dy={dy} needs a second axis: give y=(low, high) too.")
        axes = [_cut("x", x, dx)] + ([] if y is None else [_cut("y", y, dx if dy is None else dy)])
        _refuse_huge(math.prod(cells for _, _, cells in axes))
        # Counting from the middle makes a symmetric window symmetric to the last bit.
        edges = [
            (low + high) / 2 + (np.arange(cells + 1) - cells / 2) * ((high - low) / cells)
            for low, high, cells in axes
        ]
        object.__setattr__(self, "edges", tuple(map(checks.frozen, edges)))

    @classmethod
    def from_edges(cls, x_edges: ArrayLike, y_edges: ArrayLike | None = None) -> Grid:
        """A grid with these rising cell edges, which may be graded."""
        both = [
            _rising("x_edges", x_edges),
            *([] if y_edges is None else [_rising("y_edges", y_edges)]),
        ]
        _refuse_huge(math.prod(edges.size - 1 for edges in both))
        return cls._of(both)

    @classmethod
    def _of(cls, edges: Iterable[np.ndarray]) -> Grid:
        grid = object.__new__(cls)
        vars(grid).update(edges=tuple(checks.frozen(each, float) for each in edges))
        return grid

    @functools.cached_property
    def uniform(self) -> bool:
        """Whether the cells along each axis are alike, to the six digits of a saved number."""
        return all(np.ptp(steps) < 1e-6 * steps[0] for steps in map(np.diff, self.edges))

    @functools.cached_property
    def axes(self) -> tuple[np.ndarray, ...]:
        """The cell centers along each axis."""
        return tuple(checks.frozen((edges[:-1] + edges[1:]) / 2) for edges in self.edges)

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges)

    @functools.cached_property
    def window(self) -> tuple[Interval, ...]:
        """(low, high) along each axis."""
        return tuple((float(edges[0]), float(edges[-1])) for edges in self.edges)

    @functools.cached_property
    def cell_sizes(self) -> np.ndarray:
        """The width (one axis) or area (two) of every cell: the weights of an integral."""
        return checks.frozen(functools.reduce(np.multiply.outer, map(np.diff, self.edges)))

    @property
    def longest_wavelength(self) -> float:
        """Twice the window: no longer wave fits in."""
        return 2 * max(high - low for low, high in self.window)

    @property
    def ndim(self) -> int:
        return len(self.edges)

    @property
    def x(self) -> np.ndarray:
        return self.axes[0]

    @property
    def y(self) -> np.ndarray:
        return self.axes[self._second_axis()]

    @property
    def dx(self) -> float:
        return self.spacing(0)

    @property
    def dy(self) -> float:
        return self.spacing(self._second_axis())

    def spacing(self, axis: int) -> float:
        """The cell size along axis 0 (x) or 1 (y)."""
        if not self.uniform:
            raise ValueError(
                f"This grid is graded, so it has no one cell size: {self}. See its cell_sizes, or "
                "make a uniform one with Grid(x=, y=, dx=)."
            )
        low, high = self.window[axis]
        return (high - low) / self.shape[axis]

    def cells_at(self, *points: np.ndarray) -> tuple[np.ndarray, ...]:
        """The index of the cell that holds each point (x or x, y), or else of the nearest one."""
        return tuple(e[1:-1].searchsorted(x) for e, x in zip(self.edges, points, strict=False))

    def fit(self, name: str, values: ArrayLike) -> np.ndarray:
        """`values` as an array with one finite number for each cell, or a clear error."""
        array = checks.numbers_in(name, values)
        if array.shape != self.shape:
            flipped = array.shape == self.shape[::-1]
            cure = (
                "Arrays are indexed [ix, iy]: transpose it" if flipped else "Sample it on the grid"
            )
            raise ValueError(f"{name} has shape {array.shape}, the grid {self.shape}. {cure}.")
        return array

    def joined(self, other: Grid) -> Grid:
        """A grid over both windows, with the finer cells wherever there is a choice."""
        if other.ndim != self.ndim:
            raise ValueError(f"{self} and {other} differ in their axes: use grids of one kind.")
        return self._of(map(_joined, self.edges, other.edges))

    def _second_axis(self) -> int:
        if self.ndim == 1:
            raise AttributeError("This grid has one axis, x. Give Grid a y=(low, high) for two.")
        return 1

    @functools.cached_property
    def _bits(self) -> list[bytes]:
        return [edges.tobytes() for edges in self.edges]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and (
            self._bits == other._bits  # which is quick, for the caches that ask at every step
            or self.shape == other.shape
            and all(
                abs(mine - its).max() < SAME * (mine[-1] - mine[0])
                for mine, its in zip(self.edges, other.edges, strict=True)
            )
        )

    def __hash__(self) -> int:
        return hash(self.shape)

    def __repr__(self) -> str:
        parts = [f"{a}=({lo:g}, {hi:g})" for a, (lo, hi) in zip("xy", self.window, strict=False)]
        if not self.uniform:
            return f"Grid({', '.join(parts)}, {' × '.join(map(str, self.shape))} graded cells)"
        parts += [f"d{'xy'[axis]}={self.spacing(axis):g}" for axis in range(self.ndim)]
        return f"Grid({', '.join(parts)})"


def _cut(name: str, window: Interval, spacing: float) -> tuple[float, float, int]:
    """The ends of one axis and its number of cells."""
    low, high = (checks.finite(name, end) for end in checks.interval(name, window))
    cells = round(min((high - low) / checks.positive(f"d{name}", spacing), 1e100))  # not infinite
    if cells < 3:
        raise ValueError(
            f"d{name}={spacing} cuts {name}={window} into {cells} cells, and a difference needs "
            f"three. Use a smaller d{name}, in the same unit as the window (µm)."
        )
    return low, high, cells


def _rising(name: str, given: ArrayLike) -> np.ndarray:
    edges = checks.numbers_in(name, given)
    if edges.ndim != 1 or edges.size < 3 or edges.imag.any() or (np.diff(edges) <= 0).any():
        raise ValueError(f"{name} must be three or more rising numbers. Try np.unique on it.")
    return edges.real


def _joined(*both: np.ndarray) -> np.ndarray:
    """At each place the finer of two axes' edges, and beyond the end of one the other's."""
    fine, coarse = sorted(both, key=lambda edges: (np.diff(edges).min(), edges[0]))

    def cell(edges: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.interp(x, edges, np.gradient(edges), np.inf, np.inf)

    kept = fine[cell(fine, fine) < 1.5 * cell(coarse, fine)]
    others = coarse[cell(fine, coarse) >= 1.5 * cell(coarse, coarse)]
    # None of those may cut a sliver from a cell.
    after = kept.searchsorted(others).clip(1, kept.size - 1)
    gaps = np.minimum(abs(others - kept[after - 1]), abs(others - kept[after]))
    return np.union1d(kept, others[gaps > np.diff(fine).min() / 2])


def _refuse_huge(cells: int) -> None:
    if cells > checks.limits.cells:
        raise ValueError(
            f"This grid would have {cells:.3g} cells, or {16e-9 * cells:.3g} GB for each field; "
            f"the limit is {checks.limits.cells:.3g}. Are the window and dx both in µm, and has dx "
            "a zero too many? If it is meant, raise bl.limits.cells."
        )
