"""The Thomas algorithm on one axis, compiled, and run from both ends at once.

A matrix is an array of shape (3, n), whose column i holds (lower, diagonal, upper) of row i.
Indices are unsigned where that spares numba a test for a negative one.
"""

import numpy as np

from ..compiler import inlined, kernel

# Added to every right-hand side. It keeps the far tails of a beam out of the subnormal numbers,
# on which a processor may be a hundred times slower, and is far too small to show in any result.
FLOOR = 1e-120 + 1e-120j


def factorized(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """The `factors` of A and B, with all rows eliminated."""
    size = A.shape[1]
    return eliminate(A, B, np.empty((5, size), complex), 0, size - 1)


@kernel
def eliminate(A: np.ndarray, B: np.ndarray, factors: np.ndarray, low: int, high: int) -> np.ndarray:
    """The half of the Thomas algorithm for A y = B x that needs only the matrices.

    It works from both ends toward the middle row. The two recurrences do not wait for each other,
    so the processor runs them at once. Gives (outer, inner, B)/pivot for each row, where the outer
    entry of A is the one toward the nearer end; in the middle row they are the lower and the upper.

    The rows before `low` and after `high` are taken to be in `factors` already.
    """
    lower, diagonal, upper, size = A[0], A[1], A[2], A.shape[1]
    middle = size // 2
    low, high = min(low, middle), max(high, middle)
    above = factors[1, low - 1] if low > 0 else 0j
    below = factors[1, high + 1] if high < size - 1 else 0j
    for count in range(max(middle - low, high - middle)):
        i, j = low + count, high - count
        # pivot_i = diagonal_i − lower_i upper_(i−1) / pivot_(i−1), and its mirror image
        if i < middle:
            above = _pivot(factors, B, i, lower[i], diagonal[i] - lower[i] * above, upper[i])
        if j > middle:
            below = _pivot(factors, B, j, upper[j], diagonal[j] - upper[j] * below, lower[j])
    i = middle
    _pivot(factors, B, i, lower[i], diagonal[i] - lower[i] * above - upper[i] * below, upper[i])
    return factors


@kernel
def substitute(factors: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    """Find the y with A y = B x, from the `factors` that `eliminate` made of A and B."""
    size, middle, B = x.size, np.uint64(x.size // 2), factors[2:]
    one, end = np.uint64(1), np.uint64(size - 1)
    y[0] = FLOOR + B[1, 0] * x[0] + B[2, 0] * x[1]
    for i in range(one, end):
        y[i] = FLOOR + B[0, i] * x[i - one] + B[1, i] * x[i] + B[2, i] * x[i + one]
    y[end] = FLOOR + B[0, end] * x[end - one] + B[1, end] * x[end]

    # Inward: y_i ← y_i − outer_i y_(i∓1), all over pivot_i
    above = below = 0j
    for i in range(middle):
        y[i] = above = _less(y[i], factors[0, i], above)
        j = end - i
        if j > middle:
            y[j] = below = _less(y[j], factors[0, j], below)
    y[middle] -= factors[0, middle] * above + factors[1, middle] * below

    # Outward: y_i ← y_i − inner_i y_(i±1)
    above = below = y[middle]
    for distance in range(one, middle + one):
        up, down = middle - distance, middle + distance
        y[up] = above = _less(y[up], factors[1, up], above)
        if down <= end:
            y[down] = below = _less(y[down], factors[1, down], below)


@kernel
def patched(
    sides: np.ndarray,
    factors: np.ndarray,
    changes: np.ndarray,
    rows: np.ndarray,
    step: int,
    new_ends: bool,
    x: np.ndarray,
) -> np.ndarray:
    """Take x through the substeps (A, B) of `sides`, once they have this step's `changes`.

    Those are indexed [substep, A or B, band, step, patch, cell], and belong in these `rows`.
    """
    _, count, width = rows.shape
    low, high = (rows[step, 0, 1], rows[step, -1, -2]) if count else (x.size, 0)
    low, high = (0, x.size - 1) if new_ends else (low, high)
    for m in range(len(sides)):
        for side, band, patch in np.ndindex(2, 3, count):
            for cell in range(1, width - 1):
                value = changes[m, side, band, step, patch, cell]
                sides[m, side, band, rows[step, patch, cell]] = value
        y = np.empty_like(x)
        substitute(eliminate(sides[m, 0], sides[m, 1], factors[m], low, high), x, y)
        x = y
    return x


@inlined
def _pivot(
    factors: np.ndarray, B: np.ndarray, i: int, outer: complex, pivot: complex, inner: complex
) -> complex:
    """Store row i over its pivot, and return the entry that the next row needs."""
    size = 1 / (pivot.real**2 + pivot.imag**2)
    inverse = complex(pivot.real * size, -pivot.imag * size)
    factors[0, i], factors[1, i] = outer * inverse, inner * inverse
    for band in range(3):
        factors[2 + band, i] = B[band, i] * inverse
    return inner * inverse


@inlined
def _less(a: complex, b: complex, c: complex) -> complex:
    """a − bc, in the order that makes each part two fused multiply-adds."""
    return complex(
        a.real - b.real * c.real + b.imag * c.imag, a.imag - b.real * c.imag - b.imag * c.real
    )
