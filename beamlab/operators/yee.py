"""Maxwell's equations for a mode, as sparse matrices on the Yee mesh.

With fields ∝ exp(−jβz), Ez = j·ez, Hz = j·hz and D = εE, the equations are real:

    β (Ex, Ey)  = k (Hy, −Hx) − grad ez        β hz = curl (Hy, −Hx)
    β (Hy, −Hx) = k D + rot hz                 β ez = −div D / εzz

where curl (a, b) = ∂b/∂x − ∂a/∂y and rot h = (−∂h/∂y, ∂h/∂x). A vector holds its arrays one after
the other, each in C order, samples on the walls included.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..geometry import Grid
from ..vector import ON_EDGES, yee_points

Sparse = Any  # a SciPy sparse array


class Operators(NamedTuple):
    """What an interface treatment supplies."""

    eps: Sparse  # (Ex, Ey) to (Dx, Dy)
    div_eps: Sparse  # (Ex, Ey) to div D / εzz
    grad: Sparse
    curl: Sparse
    rot: Sparse
    central: bool = True  # whether the differences are the plain ones


def diagonal(*arrays: np.ndarray) -> Sparse:
    """The matrix that multiplies each sample by a number."""
    entries = np.concatenate(arrays, axis=None)
    places = np.arange(entries.size + 1, dtype=np.int32)
    return sparse.csr_array((entries, places[:-1], places), shape=(entries.size, entries.size))


def scaled(left: Any, matrix: Sparse, right: Any = None) -> Sparse:
    """diag(left) · matrix · diag(right)."""
    entries = matrix.data * np.repeat(np.ravel(left), np.diff(matrix.indptr))
    if right is not None:
        entries = entries * np.ravel(right)[matrix.indices]
    return sparse.csr_array((entries, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


@dataclass(frozen=True, eq=False)
class YeeMesh:
    """The samples and central differences on a `grid`, whose edges are the mesh's node lines.

    `stretched` holds the complex edges along each axis, which differ from the grid's in a PML.
    """

    grid: Grid
    stretched: tuple[np.ndarray, ...]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(n + on for n, on in zip(self.grid.shape, ON_EDGES[name], strict=True))

    def size(self, name: str) -> int:
        return math.prod(self.shape(name))

    def points(self, name: str) -> tuple[np.ndarray, ...]:
        """The x (a column) and y (a row) of a component's samples."""
        return np.ix_(*yee_points(self.grid, name))

    def split(self, vector: np.ndarray, *names: str) -> list[np.ndarray]:
        """The arrays in a vector."""
        parts = np.split(vector, np.cumsum([self.size(name) for name in names]))
        return [part.reshape(self.shape(name)) for part, name in zip(parts, names, strict=False)]

    def steps(self, name: str, axis: int) -> np.ndarray:
        """The complex distance that each difference of a component along an axis divides by."""
        edges = self.stretched[axis]
        if not ON_EDGES[name][axis]:  # from center to center, or to the wall
            edges = np.concatenate((edges[:1], (edges[:-1] + edges[1:]) / 2, edges[-1:]))
        return np.diff(edges)

    def difference(self, name: str, axis: int) -> Sparse:
        """δ of a component along an axis, which lands half a cell away."""
        if (name, axis) not in self._differences:
            self._differences[name, axis] = self._difference(name, axis)
        return self._differences[name, axis]

    @functools.cached_property
    def _differences(self) -> dict[tuple[str, int], Sparse]:
        return {}

    def _difference(self, name: str, axis: int) -> Sparse:
        # Row i is (φ[i + 1] − φ[i]) / step[i]. Beyond a wall there is no sample, so no entry.
        inverse, shape = 1 / self.steps(name, axis), self.shape(name)
        sample = np.arange(inverse.size)[:, None] + ([0, 1] if ON_EDGES[name][axis] else [-1, 0])
        entries = inverse[:, None] * [-1, 1] * ((sample >= 0) & (sample < shape[axis]))
        numbers = np.arange(self.size(name), dtype=np.int32).reshape(shape)
        columns = np.moveaxis(numbers.take(sample, axis, mode="clip"), axis + 1, 2)
        entries = np.broadcast_to(np.expand_dims(entries, 1 - axis), columns.shape)
        starts = np.arange(0, columns.size + 1, 2, dtype=np.int32)
        matrix = sparse.csr_array(
            (entries.flatten(), columns.ravel(), starts), (starts.size - 1, numbers.size)
        )
        matrix.eliminate_zeros()
        return matrix

    @functools.cached_property
    def grad(self) -> Sparse:
        return sparse.vstack([self.difference("Ez", 0), self.difference("Ez", 1)], format="csr")

    @functools.cached_property
    def div(self) -> Sparse:
        return sparse.hstack([self.difference("Ex", 0), self.difference("Ey", 1)], format="csr")

    @functools.cached_property
    def curl(self) -> Sparse:
        return sparse.hstack([-self.difference("Ex", 1), self.difference("Ey", 0)], format="csr")

    @functools.cached_property
    def rot(self) -> Sparse:
        return sparse.vstack([-self.difference("Hz", 1), self.difference("Hz", 0)], format="csr")

    def central(self, eps: Sparse, eps_z: np.ndarray) -> Operators:
        """The operators for a treatment that changes only ε."""
        return Operators(eps, scaled(1 / eps_z, self.div) @ eps, self.grad, self.curl, self.rot)

    def bend(self, operators: Operators, radius: float) -> tuple[Operators, Sparse]:
        """The operators in a bend, and the transverse μ.

        A bend is exactly a straight guide in which s = 1 + x/R multiplies the transverse parts of
        both ε and μ, and divides their zz parts.
        """
        s = diagonal(self.bend_factor("Ex", radius), self.bend_factor("Ey", radius))
        if math.isinf(radius):
            return operators, s
        bent = operators._replace(
            eps=s @ operators.eps,
            div_eps=diagonal(self.bend_factor("Ez", radius)) @ operators.div_eps @ s,
            curl=diagonal(self.bend_factor("Hz", radius)) @ operators.curl,
        )
        return bent, s

    def bend_factor(self, name: str, radius: float) -> np.ndarray:
        """s = 1 + x/R at a component's samples."""
        x = self.stretched[0]
        x = x if ON_EDGES[name][0] else (x[:-1] + x[1:]) / 2
        if np.iscomplexobj(x):  # toward the center s stops at the PML: continued, it would amplify
            window = x[x.imag == 0].real
            x = np.where((x.imag > 0) == (radius > 0), np.clip(x.real, window[0], window[-1]), x)
        return np.broadcast_to(1 + x[:, None] / radius, self.shape(name))
