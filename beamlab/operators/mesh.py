"""The Yee mesh: where each component lies, and the central differences between them.

A vector holds its arrays one after the other, each in C order, samples on the walls included.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..fields import ON_EDGES, yee_points
from ..geometry import Grid
from ..linalg.sparse import Sparse
from .maxwell import Maxwell

E = ("Ex", "Ey")  # Hy lies where Ex does, and Hx where Ey does
Stencil = tuple[np.ndarray, np.ndarray]  # the entries in each row of a matrix, and their columns


@dataclass(frozen=True, eq=False)
class YeeMesh:
    """The samples and central differences on a `grid`, whose edges are the mesh's node lines.

    `stretched` holds the complex edges along each axis, which differ from the grid's in a PML.
    """

    grid: Grid
    stretched: tuple[np.ndarray, ...]

    def site(self, name: str) -> str:
        """The Yee component on whose samples this one lies."""
        return name

    def shape(self, name: str) -> tuple[int, ...]:
        (nx, ny), (on_x, on_y) = self.grid.shape, ON_EDGES[self.site(name)]
        return nx + on_x, ny + on_y

    def size(self, name: str) -> int:
        return math.prod(self.shape(name))

    def points(self, name: str) -> tuple[np.ndarray, ...]:
        """The x (a column) and y (a row) of a component's samples."""
        return np.ix_(*yee_points(self.grid, self.site(name)))

    def split(self, vector: np.ndarray, *names: str) -> list[np.ndarray]:
        """The arrays in a vector."""
        ends = itertools.pairwise(itertools.accumulate(map(self.size, names), initial=0))
        return [vector[a:b].reshape(self.shape(c)) for c, (a, b) in zip(names, ends, strict=True)]

    def steps(self, name: str, axis: int) -> np.ndarray:
        """The complex distance that each difference of a component along an axis divides by."""
        edges = self.stretched[axis]
        return np.diff(edges if ON_EDGES[name][axis] else dual(edges))

    def difference(self, name: str, axis: int) -> Sparse:
        """δ of a component along an axis, which lands half a cell away."""
        return _matrix(*self._stencil(name, axis), self.size(name))

    @functools.cached_property
    def differences(self) -> tuple[Sparse, Sparse, Sparse, Sparse]:
        """grad, div, curl and rot."""
        delta, first = self._stencil, self.size("Ex")

        def stacked(name: str, along_x: Stencil, along_y: Stencil) -> Sparse:
            entries, columns = map(np.vstack, zip(along_x, along_y, strict=True))
            return _matrix(entries, columns, self.size(name))

        def summed(of_x: Stencil, of_y: Stencil) -> Sparse:
            columns = np.hstack((of_x[1], first + of_y[1]))
            return _matrix(np.hstack((of_x[0], of_y[0])), columns, first + self.size("Ey"))

        return (
            stacked("Ez", delta("Ez", 0), delta("Ez", 1)),
            summed(delta("Ex", 0), delta("Ey", 1)),
            summed(delta("Ex", 1, -1), delta("Ey", 0)),
            stacked("Hz", delta("Hz", 1, -1), delta("Hz", 0)),
        )

    def _stencil(self, name: str, axis: int, sign: int = 1) -> Stencil:
        shape = self.shape(name)
        entries, sample = _line_stencil(sign * self.steps(name, axis), shape[axis])
        numbers = np.arange(self.size(name), dtype=np.int32).reshape(shape)
        columns = numbers.take(sample, axis).swapaxes(axis + 1, 2).reshape(-1, 2)
        return np.tile(entries, (shape[0], 1)) if axis else entries.repeat(shape[1], 0), columns

    def central(self, eps: Sparse, eps_z: np.ndarray) -> Maxwell:
        """Maxwell's operator for an interface treatment that changes only ε."""
        return Maxwell(eps, 1 / np.ravel(eps_z), *self.differences)


class CollocatedMesh(YeeMesh):
    """All components at the centers of the cells, as in Hsueh et al. (1999)."""

    def site(self, name: str) -> str:
        return "Hz"

    @functools.cached_property
    def differences(self) -> tuple[Sparse, Sparse, Sparse, Sparse]:
        # A central difference is the mean of the differences on its two sides.
        delta = YeeMesh(self.grid, self.stretched).difference
        dx, dy = (delta(E[1 - a], a).astype(bool) / 2 @ delta("Hz", a) for a in (0, 1))
        grad, rot = (sparse.vstack(d, format="csr") for d in ([dx, dy], [-dy, dx]))
        div, curl = (sparse.hstack(d, format="csr") for d in ([dx, dy], [-dy, dx]))
        return grad, div, curl, rot


def line_differences(edges: np.ndarray) -> tuple[Sparse, Sparse]:
    """∂/∂x on one line of cells: from the edges to the centers, and back. Beyond an end, the
    field at the centers counts as zero."""
    down = _matrix(*_line_stencil(np.diff(edges), edges.size), edges.size)
    up = _matrix(*_line_stencil(np.diff(dual(edges)), edges.size - 1), edges.size - 1)
    return down, up


def dual(edges: np.ndarray) -> np.ndarray:
    """The edges of the cells round the edges: from center to center, and to the two ends."""
    return np.concatenate((edges[:1], (edges[:-1] + edges[1:]) / 2, edges[-1:]))


def _line_stencil(steps: np.ndarray, size: int) -> Stencil:
    """(φ above − φ below) / step, for a line of `size` samples. Beyond a wall there is none."""
    samples = np.arange(steps.size)[:, None] + ([0, 1] if size > steps.size else [-1, 0])
    inside = samples.clip(0, size - 1)
    return 1 / steps[:, None] * [-1, 1] * (samples == inside), inside


def _matrix(entries: np.ndarray, columns: np.ndarray, width: int) -> Sparse:
    """The matrix with entries[i] in the columns[i] of each row i."""
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
    matrix = sparse.csr_array((entries.ravel(), columns.ravel(), starts), (len(columns), width))
    matrix.eliminate_zeros()
    return matrix
