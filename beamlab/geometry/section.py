"""The index over two axes: at points, averaged over cells, and where it steps."""

import abc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .materials import Anisotropic, tensor
from .profile import FLAT, Graded

Edges = tuple[np.ndarray, ...]  # of cells, along x and along y
Transform = Callable[[np.ndarray], np.ndarray]  # of indices, such as np.square
TINY = 1e-300  # stands for a length of zero in a divisor, where 0/0 is to be 0
SAMPLES = 16  # along each side of a cell in which a function steps


class Section(abc.ABC):
    """n(x, y)."""

    @abc.abstractmethod
    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The index at the points (x, y), which are broadcast together."""

    @abc.abstractmethod
    def means(self, edges: Edges, *fs: Transform) -> list[np.ndarray]:
        """The mean of each f(n) over each cell. A cell with no step keeps its central value."""

    def mean_eps(self, edges: Edges, component: str | None = None) -> np.ndarray:
        """The mean of ε over each cell, with each crystal `seen` as this component."""
        return self.seen(component).means(edges, np.square)[0]

    @abc.abstractmethod
    def normals(self, edges: Edges) -> np.ndarray:
        """n_x + j n_y, the unit normal (of either sign) of the step in each cell; 0 if none."""

    @abc.abstractmethod
    def seen_by(self, axis: int, edges: Edges) -> np.ndarray:
        """Each cell's ε for E along an axis: the harmonic mean along it, averaged across it."""

    @property
    def crystals(self) -> list[Anisotropic]:
        """Those among its media. With any, it has an index only as it is `seen`."""
        return []

    @property
    def is_turned(self) -> bool:
        """Whether a medium has an εxy."""
        return any(tensor(crystal)[3] for crystal in self.crystals)

    def seen(self, component: str | None = None) -> "Section":
        """The same with this `one_index` in place of each crystal."""
        return self

    def blend(self, edges: Edges, eps: np.ndarray) -> np.ndarray:
        """Numbers that differ wherever the media do: `eps`, unless two crystals might share it."""
        return self.mean_eps(edges, "blend") if self.crystals else eps

    def line(self, axis: int, at: float) -> Graded:
        """The index along an axis, where the other coordinate is `at`."""
        return Graded(lambda u: self(*(u, np.array(at))[:: 1 - 2 * axis]))

    def crossings(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """How far along (0 to 1) the index steps, on lines between (x, y) points in two media."""
        first, last = self(*start), self(*end)
        low, width = np.zeros(first.shape), 1.0
        for _ in range(32):  # halvings, which reach 2e-10 of the line
            width /= 2
            n = self(*(start + (low + width) * (end - start)))
            low = low + width * (abs(n - first) < 0.5 * abs(n - last))
        return low + width / 2


@dataclass(frozen=True, eq=False)
class Sampled(Section):
    """An index given by a function of x and y. Cells with a step are sampled finely."""

    function: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):  # far out, 1/cosh(x) is rightly 0
            return self.function(*np.broadcast_arrays(x, y))

    def steps(
        self, x_edges: np.ndarray, y_edges: np.ndarray
    ) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray], np.ndarray]:
        """The central values; the cells that hold a step; and the samples within those."""

        def at(
            s: float | np.ndarray, t: float | np.ndarray, i: np.ndarray, j: np.ndarray
        ) -> np.ndarray:
            return self(x_edges[i] + s * np.diff(x_edges)[i], y_edges[j] + t * np.diff(y_edges)[j])

        i, j = np.ogrid[: x_edges.size - 1, : y_edges.size - 1]
        center = at(0.5, 0.5, i, j)
        corners = np.array([at(s, t, i, j) - center for s in (0.01, 0.99) for t in (0.01, 0.99)])
        # On a slope the corners average to the center. Across a step they are off by a
        # quarter of it or more, which passes 0.2 of the spread.
        spread = abs(corners).max(axis=0)
        rows, columns = np.nonzero((abs(corners.mean(axis=0)) > 0.2 * spread) & (spread > FLAT))
        if not rows.size:
            return center.copy(), (rows, columns), np.empty((0, SAMPLES, SAMPLES), center.dtype)
        fine = (np.arange(SAMPLES) + 0.5) / SAMPLES
        n = at(fine[:, None], fine, rows[:, None, None], columns[:, None, None])
        largest = np.maximum(*(abs(np.diff(n, axis=a)).max((1, 2), initial=0) for a in (1, 2)))
        step = largest > 0.5 * spread[rows, columns]  # a steep curve has no such single jump
        return center.astype(np.result_type(center, n)), (rows[step], columns[step]), n[step]

    def means(self, edges: Edges, *fs: Transform) -> list[np.ndarray]:
        center, cells, n = self.steps(*edges)
        means = [f(center.copy()) for f in fs]
        for mean, f in zip(means, fs, strict=True):
            mean[cells] = f(n).mean(axis=(1, 2))
        return means

    def seen_by(self, axis: int, edges: Edges) -> np.ndarray:
        center, cells, n = self.steps(*edges)
        eps = center**2
        eps[cells] = np.mean(1 / np.mean(1 / n**2, axis=1 + axis), axis=1)
        return eps

    def normals(self, edges: Edges) -> np.ndarray:
        center, (i, j), n = self.steps(*edges)
        net = np.zeros(center.shape, complex)
        net[i, j] = (n[:, -1] - n[:, 0]).real.mean(axis=1) * np.diff(edges[1])[j]
        net[i, j] += 1j * (n[:, :, -1] - n[:, :, 0]).real.mean(axis=1) * np.diff(edges[0])[i]
        return net / np.maximum(abs(net), TINY)
