"""Matrices that act on two arrays (u, v) at once, and the sweeps that invert their triangles."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from . import sweeps
from .tridiagonal import Implicit, Tridiagonal


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Sequence):
    """The matrix [[Ax + Ay, C], [D, Bx + By]], for a vector ψ that holds u and v, raveled.

    Ax and Bx lie along x, and Ay and By along y. The cross terms C and D have few entries.
    `rest`, if there is one, is added to the whole. It holds what lies along neither axis.
    """

    Ax: Tridiagonal
    Ay: Tridiagonal
    Bx: Tridiagonal
    By: Tridiagonal
    C: "sparse.coo_array"
    D: "sparse.coo_array"
    rest: "sparse.csr_array | None" = None

    __array_ufunc__ = None  # so that a NumPy number times a matrix comes to __rmul__

    def __getitem__(self, key: int) -> "Tridiagonal | sparse.coo_array":  # type: ignore[override]
        return (*self.lines, self.C, self.D)[key]

    def __len__(self) -> int:
        return 6

    @property
    def lines(self) -> tuple[Tridiagonal, ...]:
        return self.Ax, self.Ay, self.Bx, self.By

    @property
    def identity(self) -> "Blocks":
        Ax, Ay, Bx, By = (_one(A) / 2 for A in self.lines)
        return Blocks(Ax, Ay, Bx, By, *(sparse.coo_array(A.shape) for A in (self.C, self.D)))

    def __rmul__(self, number: complex) -> "Blocks":
        Ax, Ay, Bx, By, C, D = (number * block for block in self)
        return Blocks(Ax, Ay, Bx, By, C, D, None if self.rest is None else number * self.rest)

    def __sub__(self, number: complex) -> "Blocks":
        """The matrix less a multiple of the identity, of which each axis takes half."""
        Ax, Ay, Bx, By = (A - number / 2 * _one(A) for A in self.lines)
        return Blocks(Ax, Ay, Bx, By, self.C, self.D, self.rest)

    def __matmul__(self, psi: np.ndarray) -> np.ndarray:
        result, psi = np.empty(psi.size, complex), np.ascontiguousarray(psi, complex)
        (u, v), (new_u, new_v) = self.split(psi), self.split(result)
        sweeps.five_points(*self._families[:2], u, new_u)
        sweeps.five_points(*self._families[2:], v, new_v)
        _add_product(new_u, self.C, v)
        _add_product(new_v, self.D, u)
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
        matrix = sparse.block_array([[Ax + Ay, self.C], [self.D, Bx + By]], format="csr")
        return matrix if self.rest is None else matrix + self.rest


class Sweep:
    """Solves (1 − g·block) x = r + g·cross·y on every line, and puts x in the place of r."""

    def __init__(self, g: complex, block: Tridiagonal, cross: sparse.coo_array | None = None):
        self._solve = Implicit((one := _one(block)) - g * block, one)
        self._cross, self._g = cross, g

    def __call__(self, r: np.ndarray, y: np.ndarray | None = None) -> None:
        if self._cross is not None and y is not None:
            _add_product(r, self._cross, y, self._g)
        self._solve(r, out=r)


def _one(like: Tridiagonal) -> Tridiagonal:
    return Tridiagonal.identity(like.rows, like.layout)


def _add_product(
    total: np.ndarray, matrix: sparse.coo_array, x: np.ndarray, factor: complex = 1
) -> None:
    if matrix.shape != (total.size, x.size):  # the kernel checks no bounds
        raise ValueError(f"A {matrix.shape} matrix does not take {x.shape} to {total.shape}.")
    sweeps.scatter(
        matrix.row,
        matrix.col,
        np.asarray(matrix.data, complex),
        complex(factor),
        x.ravel(),
        total.ravel(),
    )
