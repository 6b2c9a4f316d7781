"""The loop of the imaginary-distance march."""

import numpy as np

from ..compiler import inlined, kernel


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


@inlined
def _relax(matrix: tuple, x: np.ndarray, y: np.ndarray, keep: float, add: float) -> None:
    starts, columns, entries = matrix
    for row in range(y.size):
        total = 0 * y[row]
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += entries[entry] * x[np.uint64(columns[entry])]
        y[row] = keep * y[row] + add * total
