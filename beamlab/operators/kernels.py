"""The loops that NumPy cannot vectorize, compiled by numba.

A tridiagonal matrix is an array `bands` of shape (3, n): row i of the matrix is
bands[:, i] = (lower, diagonal, upper).
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

# Added to every right-hand side. It keeps the far tails of a beam out of the subnormal numbers,
# on which a processor may be a hundred times slower, and is far too small to show in any result.
FLOOR = 1e-120 + 1e-120j


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    options: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


@kernel
def multiply(bands: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The product of a tridiagonal matrix and a vector."""
    lower, diagonal, upper = bands[0], bands[1], bands[2]
    y = np.empty(x.size, np.complex128)
    y[0] = diagonal[0] * x[0] + upper[0] * x[1]
    for i in range(1, x.size - 1):
        y[i] = lower[i] * x[i - 1] + diagonal[i] * x[i] + upper[i] * x[i + 1]
    y[-1] = lower[-1] * x[-2] + diagonal[-1] * x[-1]
    return y


@kernel
def eliminate(bands: np.ndarray) -> np.ndarray:
    """The half of the Thomas algorithm that needs only the matrix.

    Gives (lower/pivot, 1/pivot, upper/pivot) for each row.
    """
    lower, diagonal, upper = bands[0], bands[1], bands[2]
    factors = np.empty(bands.shape, np.complex128)
    above = 0j
    for i in range(diagonal.size):
        # pivot_i = diagonal_i − lower_i upper_(i−1) / pivot_(i−1)
        pivot = diagonal[i] - lower[i] * above
        inverse = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
        above = upper[i] * inverse
        factors[0, i], factors[1, i], factors[2, i] = lower[i] * inverse, inverse, above
    return factors


@kernel
def substitute(factors: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The other half: solve for the right-hand side b, sweeping down and then up."""
    lower, inverse, upper = factors[0], factors[1], factors[2]
    x = np.empty(b.size, np.complex128)
    last = 0j
    for i in range(b.size):
        # y_i = (b_i − lower_i y_(i−1)) / pivot_i
        x[i] = last = (b[i] * inverse[i] + FLOOR) - lower[i] * last
    for i in range(b.size - 2, -1, -1):
        # x_i = y_i − upper_i x_(i+1) / pivot_i
        x[i] = last = x[i] - upper[i] * last
    return x


@kernel
def leapfrog(
    P: tuple, Q: tuple, U: np.ndarray, V: np.ndarray, a: float, step: float, count: int
) -> None:
    """Take `count` steps of the imaginary-distance march, in place, for each row of U and V.

    P and Q are sparse matrices, as (indptr, indices, data).
    """
    keep, add = (1 - a) / (1 + a), step / (1 + a)
    for field in range(U.shape[0]):
        for _ in range(count):
            # V ← [(1 − a) V + Δτ Q U] / (1 + a), and then U ← [(1 − a) U + Δτ P V] / (1 + a)
            _relax(Q, U[field], V[field], keep, add)
            _relax(P, V[field], U[field], keep, add)


@kernel
def _relax(matrix: tuple, x: np.ndarray, y: np.ndarray, keep: float, add: float) -> None:
    starts, columns, entries = matrix
    for row in range(y.size):
        total = 0 * y[row]
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += entries[entry] * x[np.uint64(columns[entry])]
        y[row] = keep * y[row] + add * total
