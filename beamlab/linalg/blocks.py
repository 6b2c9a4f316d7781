"""Matrices that act on two arrays (u, v) at once, and the sweeps that invert their triangles."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import compiler
from ..fast import sweeps
from .tridiagonal import Implicit, Tridiagonal


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Sequence):
    """The matrix [[Ax + Ay, Cxy], [Cyx, Bx + By]], for a vector ψ that holds u and v, raveled.

    Ax and Bx lie along x, and Ay and By along y. The cross terms have few entries.
    `rest`, if there is one, is added to the whole. It holds what lies along neither axis.
    """

    Ax: Tridiagonal
    Ay: Tridiagonal
    Bx: Tridiagonal
    By: Tridiagonal
    Cxy: "sparse.coo_array"
    Cyx: "sparse.coo_array"
    rest: "sparse.csr_array | None" = None

    __array_ufunc__ = None  # so that a NumPy number times a matrix comes to __rmul__

    C = property(lambda self: self.Cxy)  # as earlier lessons call the cross terms
    D = property(lambda self: self.Cyx)

    def __getitem__(self, key: int) -> "Tridiagonal | sparse.coo_array":  # type: ignore[override]
        return (*self.lines, self.Cxy, self.Cyx)[key]

    def __len__(self) -> int:
        return 6

    @property
    def lines(self) -> tuple[Tridiagonal, ...]:
        """The four blocks that act along grid lines."""
        return self.Ax, self.Ay, self.Bx, self.By

    @property
    def identity(self) -> "Blocks":
        Ax, Ay, Bx, By = (_one(A) / 2 for A in self.lines)
        return Blocks(Ax, Ay, Bx, By, *(sparse.coo_array(A.shape) for A in (self.Cxy, self.Cyx)))

    def __rmul__(self, number: complex) -> "Blocks":
        Ax, Ay, Bx, By, Cxy, Cyx = (number * block for block in self)
        return Blocks(Ax, Ay, Bx, By, Cxy, Cyx, None if self.rest is None else number * self.rest)

    def __sub__(self, number: complex) -> "Blocks":
        """The matrix less a multiple of the identity, of which each axis takes half."""
        Ax, Ay, Bx, By = (A - number / 2 * _one(A) for A in self.lines)
        return Blocks(Ax, Ay, Bx, By, self.Cxy, self.Cyx, self.rest)

    def __matmul__(self, psi: np.ndarray) -> np.ndarray:
        if not compiler.COMPILED:
            return self.sparse() @ psi.astype(complex)
        psi = np.ascontiguousarray(psi, complex)
        result = np.empty_like(psi)
        (u, v), (new_u, new_v) = self.split(psi), self.split(result)
        sweeps.five_points(*self._families[:2], u, new_u)
        sweeps.five_points(*self._families[2:], v, new_v)
        _add_product(new_u, self.Cxy, v)
        _add_product(new_v, self.Cyx, u)
        return result if self.rest is None else result + self.rest @ psi

    @functools.cached_property
    def _families(self) -> list[sweeps.Family]:
        return [A.family() for A in self.lines]

    def split(self, psi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arrays u and v, as views of ψ."""
        first, second = (self.Ax.rows, self.Ay.rows), (self.Bx.rows, self.By.rows)
        return psi[: math.prod(first)].reshape(first), psi[math.prod(first) :].reshape(second)

    def sparse(self) -> "sparse.csr_array":
        """The same matrix for SciPy."""
        Ax, Ay, Bx, By = (block.sparse() for block in self.lines)
        matrix = sparse.block_array([[Ax + Ay, self.Cxy], [self.Cyx, Bx + By]], format="csr")
        return matrix if self.rest is None else matrix + self.rest


class BlockSweep:
    """One row of a block triangle: (1 − g·block) x = r + g·cross·y, where y is already known.

    Calling it with r and y solves for x on every grid line, and puts x in the place of r.
    """

    def __init__(self, g: complex, block: Tridiagonal, cross: sparse.coo_array | None = None):
        one = _one(block)
        self._solve = Implicit(one - g * block, one)
        self._cross = cross
        self._g = g

    def __call__(self, r: np.ndarray, y: np.ndarray | None = None) -> None:
        if self._cross is not None and y is not None:
            _add_product(r, self._cross, y, self._g)
        self._solve(r, out=r)


def _one(like: Tridiagonal) -> Tridiagonal:
    return Tridiagonal.identity(like.rows, like.layout)


def _add_product(
    total: np.ndarray, matrix: sparse.coo_array, x: np.ndarray, factor: complex = 1
) -> None:
    """total += factor · matrix · x, touching only the few samples that the matrix reaches."""
    if matrix.shape != (total.size, x.size):
        raise ValueError(f"A {matrix.shape} matrix does not take {x.shape} to {total.shape}.")
    rows, columns = (places.astype(np.int32, copy=False) for places in matrix.coords)
    entries = matrix.data.astype(complex, copy=False)
    _add_entries(total.ravel(), rows, columns, entries, x.ravel(), complex(factor))


@compiler.kernel
def _add_entries(
    total: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    x: np.ndarray,
    factor: complex,
) -> None:
    for n in range(entries.size):
        total[rows[n]] += factor * entries[n] * x[columns[n]]
