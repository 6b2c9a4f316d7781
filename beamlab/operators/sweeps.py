"""The Thomas algorithm for all the lines of a plane, compiled by numba.

Each line is a recurrence, so the speed comes from taking a strip of STRIP lines side by side. With
real and imaginary parts kept apart, the loop across a strip runs on the processor's vector units.
A table holds a matrix for each line of some strips, as [strip, row, part, line]; the six parts are
the real and imaginary parts of the lower, diagonal and upper entries.
"""

import numpy as np

from .kernels import FLOOR, kernel

STRIP = 16


@kernel
def tabulate(bands: np.ndarray, kinds: np.ndarray, eliminate: bool) -> np.ndarray:
    """The table for strips whose lines have the matrices bands[:, :, kinds[strip, line]].

    If `eliminate`, it holds (lower/pivot, 1/pivot, upper/pivot), as from `kernels.eliminate`.
    """
    rows = bands.shape[1]
    table = np.empty((kinds.shape[0], rows, 6, STRIP))
    for strip in range(kinds.shape[0]):
        t, above = table[strip], np.zeros((2, STRIP))
        for i in range(rows):
            for band in range(3):
                for j in range(STRIP):
                    entry = bands[band, i, np.uint64(kinds[strip, j])]
                    t[i, 2 * band, j], t[i, 2 * band + 1, j] = entry.real, entry.imag
            if not eliminate:
                continue
            for j in range(STRIP):
                lower, upper = _entry(t, i, 0, j), _entry(t, i, 4, j)
                # pivot_i = diagonal_i − lower_i upper_(i−1) / pivot_(i−1)
                pivot = _entry(t, i, 2, j) - lower * complex(above[0, j], above[1, j])
                size = 1 / (pivot.real**2 + pivot.imag**2)
                inverse = complex(pivot.real * size, -pivot.imag * size)
                _put(t, i, 0, j, lower * inverse)
                _put(t, i, 2, j, inverse)
                _put(t, i, 4, j, upper * inverse)
                above[0, j], above[1, j] = t[i, 4, j], t[i, 5, j]
    return table


@kernel
def sweep(
    left: tuple, right: tuple, w: np.ndarray, axis: int, out: np.ndarray, reflect: bool
) -> None:
    """Solve `left` E = `right` w on every line along an axis.

    `left` (eliminated) and `right` are each a table, and which of its strips serves each strip of
    the plane. E goes into `out` unless that is empty; with `reflect`, w becomes 2E − w.
    """
    rows, lines = w.shape[axis], w.shape[1 - axis]
    flat, flat_out = w.ravel(), out.ravel()
    along, across = (
        (np.uint64(lines), np.uint64(1)) if axis == 0 else (np.uint64(1), np.uint64(rows))
    )
    x, y = np.zeros((rows + 2, 2, STRIP)), np.zeros((rows + 2, 2, STRIP))  # a zero at each end
    for first in range(0, lines, STRIP):
        width, strip = min(STRIP, lines - first), first // STRIP
        A, B = left[0][left[1][strip]], right[0][right[1][strip]]
        for i in range(rows):
            for j in range(width):
                _put(x, i + 1, 0, j, flat[np.uint64(i) * along + np.uint64(first + j) * across])
        for i in range(rows):
            for j in range(STRIP):
                b = _entry(B, i, 0, j) * _entry(x, i, 0, j) + FLOOR
                b += _entry(B, i, 2, j) * _entry(x, i + 1, 0, j)
                b += _entry(B, i, 4, j) * _entry(x, i + 2, 0, j)
                # y_i = (b_i − lower_i y_(i−1)) / pivot_i
                _put(
                    y, i + 1, 0, j, b * _entry(A, i, 2, j) - _entry(A, i, 0, j) * _entry(y, i, 0, j)
                )
        for i in range(rows - 1, -1, -1):
            for j in range(STRIP):
                # E_i = y_i − upper_i E_(i+1) / pivot_i
                E = _entry(y, i + 1, 0, j) - _entry(A, i, 4, j) * _entry(y, i + 2, 0, j)
                _put(y, i + 1, 0, j, E)
        for i in range(rows):
            for j in range(width):
                place, E = (
                    np.uint64(i) * along + np.uint64(first + j) * across,
                    _entry(y, i + 1, 0, j),
                )
                if reflect:
                    flat[place] = E + E - _entry(x, i + 1, 0, j)
                if out.size:
                    flat_out[place] = E


@kernel
def _entry(table: np.ndarray, i: int, part: int, j: int) -> complex:
    row, line = np.uint64(i), np.uint64(j)
    return complex(table[row, part, line], table[row, part + 1, line])


@kernel
def _put(table: np.ndarray, i: int, part: int, j: int, value: complex) -> None:
    row, line = np.uint64(i), np.uint64(j)
    table[row, part, line], table[row, part + 1, line] = value.real, value.imag
