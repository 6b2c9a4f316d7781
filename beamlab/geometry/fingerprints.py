"""A few numbers that stand for a cross-section, so that it is cheap to follow along z.

They are scaled so that a change in one is about the most that a mode's index can change by.
"""

import functools
import math
from collections.abc import Hashable, Sequence

import numpy as np

from .changes import Changed
from .grid import Grid
from .materials import Anisotropic, Medium, fixed, tensor
from .profile import TOUCHING, Graded
from .shapes import Box, Ellipse, Shape
from .sources import Drawing, Function, Source

FAR = 1e6  # µm: stands for infinity
MOMENTS = 12  # cosines across the window, for each line along which a function is followed
LINES, CELLS = 8, 64  # along each of two axes, and the most cells on each
PLAIN = Function(lambda *point: 10.0)  # a medium that no change takes below zero


def _per_micron(n: np.ndarray, wavelength: float) -> tuple[float, float]:
    """The contrast among these indices, and one over the least width that a mode has in them."""
    contrast = float(abs(n - n[n.real.argmin()]).max())
    return contrast, 2 * math.sqrt(2 * abs(n).max() * contrast) / wavelength


class OfShapes:
    """The sizes, places and indices of the shapes."""

    def __init__(self, samples: Sequence[Source], wavelength: float) -> None:
        self.wavelength = wavelength
        self.indices = functools.lru_cache(64)(self._indices)
        drawn = [each for each in samples if isinstance(each, Drawing)]
        media = [drawn[0].background, *(shape.n for each in drawn for shape in each.shapes)]
        n = np.array([self.indices(medium)[0] for medium in media])
        self.weight = max(math.prod(_per_micron(n, wavelength)), 1e-4)

    def _indices(self, medium: Medium) -> tuple[complex, ...]:
        n = fixed(medium, self.wavelength)
        if isinstance(n, Anisotropic):
            *diagonal, xy = tensor(n)
            return (*np.sqrt(np.array(diagonal, complex)), xy)
        return (n,)

    def __call__(self, source: Source) -> list[complex]:
        assert isinstance(source, Drawing)
        numbers: list[complex] = []
        for shape in source.shapes:
            numbers += self.indices(shape.n)
            numbers += [self.weight * (x if abs(x) < FAR else FAR) for x in _lengths(shape)]
        return numbers

    def key(self, source: Source) -> Hashable:
        """Equal only for equal cross-sections."""
        assert isinstance(source, Drawing)
        return source.background, source.shapes


def _lengths(shape: Shape) -> tuple[float, ...]:
    if isinstance(shape, Box):
        return shape.x + shape.y
    if isinstance(shape, Ellipse):
        a, b = shape.radii
        return a, b, *shape.center, math.radians(shape.angle) * (a - b)
    outline = shape.polygon(((-FAR, FAR),) * 2)
    return *outline.bounds, *outline.centroid.coords[0], math.sqrt(outline.area)


class OfFunction:
    """Cosine moments of the index along lines across the window.

    Steps are found on each line, so the moments change smoothly when an edge moves.
    """

    def __init__(self, samples: Sequence[Source], wavelength: float, grid: Grid) -> None:
        self.wavelength, self.grid = wavelength, grid
        self.last: list[complex] = []
        self.steady: tuple[np.ndarray, np.ndarray] | None = None  # places, and the index there
        n = np.array([each.index(grid, wavelength, "blend") for each in samples])
        if grid.ndim == 1:
            self.edges, lines = grid.edges[0], 1
            places = (grid.x - self.edges[0]) / np.ptp(self.edges)
        else:
            cells, lines = min(max(grid.shape), CELLS), 2 * LINES
            self.edges, places = np.linspace(0, lines, lines * cells + 1), np.arange(cells) / cells
            self.rows = np.concatenate([_busiest(n, grid, 1), _busiest(n, grid, 0)])
        window = max(high - low for low, high in grid.window)
        weight = max(_per_micron(n.ravel(), wavelength)[1] * window, 1)
        shares = np.diff(self.edges)[: places.size] * lines / np.ptp(self.edges)
        self.cosines = (weight * shares * np.cos(np.pi * np.outer(range(MOMENTS), places))).T

    def _on_lines(self, source: Source, t: np.ndarray) -> np.ndarray:
        """The index on all lines laid end to end: t from 0 to 1 runs along the first."""
        line = t.astype(int).clip(0, 2 * LINES - 1)
        x, y = (low + (t - line) * (high - low) for low, high in self.grid.window)
        row, along_x = self.rows[line], line < LINES
        section = source.section(self.wavelength).seen("blend")
        return section(np.where(along_x, x, row), np.where(along_x, row, y))

    def __call__(self, source: Source) -> list[complex]:
        flat = self.grid.ndim == 1
        on_lines = functools.partial(self._on_lines, source)
        profile = source.profile(self.wavelength).seen("blend") if flat else Graded(on_lines)
        if self.steady and np.array_equal(profile(self.steady[0]), self.steady[1]):
            return self.last
        means = profile.mean(self.edges, np.asarray).reshape(-1, len(self.cosines))
        before, self.last, self.steady = self.last, (means @ self.cosines).ravel().tolist(), None
        if self.last == before:  # then more may be alike, which takes no search for steps to tell
            beside = profile.steps_in(self.edges)[:, None] + (-TOUCHING, TOUCHING)
            dense = np.linspace(self.edges[0], self.edges[-1], 4 * self.edges.size)
            points = np.append(dense[1:-1], beside)
            self.steady = points, profile(points)
        return self.last

    def key(self, source: Source) -> Hashable:
        """Equal only for cross-sections that are equal in every cell too."""
        return *self(source), hash(source.index(self.grid, self.wavelength, "blend").tobytes())


class OfChanged:
    """The shapes of a drawing, and the moments of what `Structure.plus` has added to it."""

    def __init__(self, samples: Sequence[Source], wavelength: float, grid: Grid) -> None:
        self.drawing = OfShapes([each.unchanged() for each in samples], wavelength)
        self.change = OfFunction([*map(self._alone, samples)], wavelength, grid)

    @staticmethod
    def _alone(source: Source) -> Source:
        return source.over(PLAIN) if isinstance(source, Changed) else PLAIN

    def __call__(self, source: Source) -> list[complex]:
        return self.change(self._alone(source)) + self.drawing(source.unchanged())

    def key(self, source: Source) -> Hashable:
        return self.change.key(self._alone(source)), self.drawing.key(source.unchanged())


def fingerprint_of(
    samples: Sequence[Source], wavelength: float, grid: Grid
) -> OfShapes | OfChanged | OfFunction:
    """The kind that suits cross-sections such as these `samples`."""
    if isinstance(samples[0], Drawing):
        return OfShapes(samples, wavelength)
    kind = OfChanged if isinstance(samples[0].unchanged(), Drawing) else OfFunction
    return kind(samples, wavelength, grid)


def _busiest(n: np.ndarray, grid: Grid, axis: int) -> np.ndarray:
    """Places along an axis, most of them where these samples of the index differ."""
    activity = np.ones(grid.shape[axis]) / grid.shape[axis]
    for change in n - n[0], n - np.median(n.real):
        most = abs(change).max(axis=(0, 2 - axis))
        activity += 2 * most / (most.sum() or 1)
    shares = (np.arange(LINES) + 0.5) / LINES
    return grid.axes[axis][np.searchsorted(activity.cumsum(), shares * activity.sum())]
