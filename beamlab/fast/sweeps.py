"""The Thomas algorithm, and products, for all the lines of a plane, compiled by numba.

Each line is a recurrence, so the speed comes from taking a strip of lines side by side, in `lanes`.
A strip's matrices are worked out as it is reached and put in a buffer, which stays in the cache and
serves the next strips too if they cross the same media. So a step stores no matrix of its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..compiler import inlined, kernel
from .factored import Bands, Factored
from .lanes import (
    WIDTH,
    Lanes,
    broadcast,
    each,
    load,
    pick,
    places,
    prefetch,
    read,
    reciprocal,
    store,
    write,
)
from .two_ended import FLOOR

Places = tuple[int, ...]  # one for each lane
_EMPTY = np.empty((0, 0), complex)


class Family(NamedTuple):
    """A matrix for each line: band b of row i is shared[i, b] + shared[i, 3 + b] own[b·apart + i].

    `own` has a column for each kind of line, or is empty if all lines have one matrix.
    """

    shared: np.ndarray
    own: np.ndarray
    apart: int
    kinds: np.ndarray  # for each line, its column of `own`


def family(bands: Bands, kinds: np.ndarray) -> Family:
    """The bands as the kernels take them. Writing to them afterwards does not change it."""
    _, rows, width = bands.shape
    shared, own, apart = np.zeros((rows, 6), complex), _EMPTY, 0
    if width > 1:
        if width <= kinds[-1]:  # the kernels check no bounds
            raise ValueError(f"There are {kinds[-1] + 1} kinds of line, not {width}.")
        parts = bands if isinstance(bands, Factored) else Factored.of(bands.copy())
        bands, own, apart = parts.shared, parts.own, parts.apart
        shared[:, 3:] = parts.weights[:, :, 0].T
    shared[:, :3] = np.asarray(bands)[:, :, 0].T
    shared[0, ::3] = shared[-1, 2::3] = 0  # the ghosts
    return Family(shared, own, apart, kinds)


class Solver:
    """Solves A E = B w on every line along an axis."""

    def __init__(self, A: Bands, B: Bands, axis: int, kinds: np.ndarray) -> None:
        self.sides = family(A, kinds), family(B, kinds)
        off_diagonal = self.sides[1].shared.reshape(-1, 3)[:, ::2]
        self.diagonal_B = not (off_diagonal[2, 0] or off_diagonal.any())  # one entry may tell
        self.axis = axis

    def __call__(self, w: np.ndarray, out: np.ndarray | None, reflect: bool) -> None:
        """Put E into `out`, if there is one. With `reflect`, w becomes 2E − w."""
        out = _EMPTY if out is None else _with_gaps(out)
        _sweep(*self.sides, self.diagonal_B, _with_gaps(w), self.axis, out, reflect)


def workspace(shape: tuple[int, ...]) -> np.ndarray:
    """An empty plane that is quick to sweep along x.

    Rows that start 2ⁿ bytes apart compete for one place in the processor's cache. Here a gap
    follows each, so that they start an odd number of cache lines (64 bytes) apart.
    """
    rows, columns = shape
    width = columns // 8 * 8 + 12
    numbers = np.empty(rows * width + 4, complex)
    start = -numbers.ctypes.data % 64 // 16
    return numbers[start : start + rows * width].reshape(rows, width)[:, :columns]


def _with_gaps(w: np.ndarray) -> np.ndarray:
    """A `workspace` as an array in C order, gaps included, so that one compiled form serves all."""
    return w if w.flags.c_contiguous else as_strided(w, (len(w), w.strides[0] // w.itemsize))


# These have no branch, since numba would then count references to their arrays at every call.
@inlined
def _shared_row(A: Family, i: int) -> tuple[Lanes, Lanes, Lanes]:
    """The part of row i that all lines have in common."""
    return each(A.shared, 6 * i), each(A.shared, 6 * i + 1), each(A.shared, 6 * i + 2)


@inlined
def _row(A: Family, i: int, kind: Places) -> tuple[Lanes, Lanes, Lanes]:
    """Row i of the matrices of these kinds, if they differ."""
    shared, own, apart, _ = A
    lower, diagonal, upper = _shared_row(A, i)
    width = own.shape[1]
    return (
        lower + each(shared, 6 * i + 3) * read(own, i * width, kind),
        diagonal + each(shared, 6 * i + 4) * read(own, (i + apart) * width, kind),
        upper + each(shared, 6 * i + 5) * read(own, (i + 2 * apart) * width, kind),
    )


@kernel
def _sweep(
    A: Family, B: Family, diagonal_B: bool, w: np.ndarray, axis: int, out: np.ndarray, reflect: bool
) -> None:
    """Solve A E = B w on every line along an axis. `diagonal_B` spares two products.

    E goes into `out`, which may be w, unless that is empty. With `reflect`, w becomes 2E − w.
    Either array may have gaps between its rows.
    """
    rows, kinds, zero = len(A.shared), A.kinds, broadcast(0j)
    along, across = (1, w.shape[1]) if axis else (w.shape[1], 1)
    out_along, out_across = (1, out.shape[1]) if axis else (out.shape[1], 1)
    buffer, varies = np.empty(6 * rows * WIDTH, np.complex128), A.own.size + B.own.size > 0
    for first in range(0, kinds.size, WIDTH):
        at, to = places(first, kinds.size, across), places(first, kinds.size, out_across)
        kind = pick(kinds, places(first, kinds.size, 1))
        if first == 0 or varies and kinds[first - WIDTH] != kind[-1]:
            last = zero
            for i in range(rows):
                # pivot_i = diagonal_i − lower_i upper_(i−1) / pivot_(i−1)
                lower, diagonal, upper = _row(A, i, kind) if A.own.size else _shared_row(A, i)
                inverse = reciprocal(diagonal - lower * last)
                last = upper * inverse
                store(buffer, 6 * i, lower * inverse)
                store(buffer, 6 * i + 1, last)
                # Row i of B, over the pivot too
                p, q, r = _row(B, i, kind) if B.own.size else _shared_row(B, i)
                store(buffer, 6 * i + 2, q * inverse)
                if not diagonal_B:
                    store(buffer, 6 * i + 3, p * inverse)
                    store(buffer, 6 * i + 4, r * inverse)

        before, here, y = zero, read(w, 0, at), zero
        for i in range(rows):
            # y_i = ((B w)_i − lower_i y_(i−1)) / pivot_i
            after = read(w, (i + 1) * along, at) if i + 1 < rows else zero
            b = broadcast(FLOOR) + load(buffer, 6 * i + 2) * here
            if not diagonal_B:
                b = b + load(buffer, 6 * i + 3) * before + load(buffer, 6 * i + 4) * after
            before, here, y = here, after, b - load(buffer, 6 * i) * y
            store(buffer, 6 * i + 5, y)

        E = zero
        for i in range(rows - 1, -1, -1):
            # E_i = y_i − upper_i E_(i+1) / pivot_i
            E = load(buffer, 6 * i + 5) - load(buffer, 6 * i + 1) * E
            # The processor cannot foresee the next strip, whose samples lie far apart.
            prefetch(w, i * along + at[-1] + WIDTH * across)
            if out.size:
                write(out, i * out_along, to, E)
            if reflect:
                write(w, i * along, at, E + E - read(w, i * along, at))


@kernel
def five_points(X: Family, Y: Family, w: np.ndarray, out: np.ndarray) -> None:
    """out = (X + Y) w, for a family X of lines along x and a family Y along y.

    The strips run along y. The ghosts of X must be zero.
    """
    (count, rows), zero = w.shape, broadcast(0j)
    buffer = np.empty(3 * rows * WIDTH, np.complex128)
    for first in range(0, count, WIDTH):
        up, at = places(first - 1, count - 1, rows), places(first, count, rows)
        down, kind = places(first + 1, count, rows), pick(Y.kinds, places(first, count, 1))
        for j in range(rows if first == 0 or Y.kinds[first - WIDTH] != kind[-1] else 0):
            lower, diagonal, upper = _row(Y, j, kind) if Y.own.size else _shared_row(Y, j)
            store(buffer, 3 * j, lower)
            store(buffer, 3 * j + 1, diagonal)
            store(buffer, 3 * j + 2, upper)

        shared, own = places(first, count, 6), places(first, count, X.own.shape[1])
        before, here = zero, read(w, 0, at)
        p = q = r = zero  # the lower, diagonal and upper entries of X
        for j in range(rows):
            if j == 0 or X.kinds[j] != X.kinds[j - 1]:
                p = read(X.shared, 0, shared)
                q = read(X.shared, 1, shared)
                r = read(X.shared, 2, shared)
                if X.own.size:
                    start, band = X.kinds[j], X.apart * X.own.shape[1]
                    p = p + read(X.shared, 3, shared) * read(X.own, start, own)
                    q = q + read(X.shared, 4, shared) * read(X.own, start + band, own)
                    r = r + read(X.shared, 5, shared) * read(X.own, start + 2 * band, own)
            prefetch(w, (first + WIDTH + 1) * rows + WIDTH * j)
            after = read(w, j + 1, at) if j + 1 < rows else zero
            total = load(buffer, 3 * j) * before + load(buffer, 3 * j + 2) * after
            total = total + (load(buffer, 3 * j + 1) + q) * here
            write(out, j, at, total + p * read(w, j, up) + r * read(w, j, down))
            before, here = here, after
