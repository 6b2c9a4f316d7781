"""Tridiagonal matrices that add, multiply and solve as they do on paper."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Callable
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import compiler
from ..fast import sweeps, two_ended
from ..fast.factored import Bands, Diagonal, Factored
from . import thomas

Step = Callable[[np.ndarray], np.ndarray]

_NUMBER = complex | float | numbers.Number  # the common kinds first, as the last is slow to test


class GridLines(NamedTuple):
    """All the lines of a plane that run along one axis, each of which has a matrix.

    Neighboring lines that cross the same media are of one *kind*, and share their matrix.
    """

    axis: int
    kinds: np.ndarray  # the kind of each line; it never falls from one line to the next


class Tridiagonal:
    """A matrix whose row i is (lower[i], diagonal[i], upper[i]), kept in `bands[:, i]`.

    lower[0] and upper[-1] belong to the ghost samples beyond the two ends. They take no part in
    products or solves; `with_ghosts` folds them into the matrix. Writing to `bands` changes this
    matrix, and nothing that was made from it before.

    On two axes it acts on a whole plane, along the `GridLines` that are its `layout`, and
    `bands[:, i, kind]` has an entry for each kind of line, or one for all.
    """

    __array_ufunc__ = None  # so that a NumPy number times a matrix comes to __rmul__
    _bands: Bands  # an array, or on two axes a `Factored`, which acts as one

    def __init__(self, bands: ArrayLike, layout: GridLines | None = None) -> None:
        self.layout = layout
        self.bands = bands

    @property
    def bands(self) -> np.ndarray:
        self._bands = np.asarray(self._bands)
        return self._bands

    @bands.setter
    def bands(self, bands: ArrayLike) -> None:
        array = np.array(bands, complex, order="C")
        if array.ndim != 2 + (self.layout is not None) or len(array) != 3 or array.shape[1] < 2:
            raise ValueError(f"bands must have the shape (3, rows), but has {array.shape}.")
        self._bands = array

    def copy_bands(self) -> np.ndarray:
        return np.asarray(self._bands).copy()

    @property
    def rows(self) -> int:
        return self._bands.shape[1]

    @classmethod
    def diagonal(cls, values: ArrayLike, layout: GridLines | None = None) -> Tridiagonal:
        d = np.asarray(values)
        if layout is not None and d.ndim == 2 and d.shape[1] > 1:
            return adopt(Diagonal(d), layout)
        bands = np.zeros((3, *d.shape), complex)
        bands[1] = d
        return adopt(bands, layout)

    @classmethod
    def identity(cls, size: int, layout: GridLines | None = None) -> Tridiagonal:
        return cls.diagonal(np.ones(size if layout is None else (size, 1)), layout)

    def with_ghosts(self, first: ArrayLike, last: ArrayLike) -> Tridiagonal:
        """The matrix for ghost samples that are `first` and `last` times the end samples."""
        bands = self.copy_bands()
        bands[1, 0] += first * bands[0, 0]
        bands[1, -1] += last * bands[2, -1]
        return adopt(bands, self.layout)

    def __add__(self, other: Tridiagonal) -> Tridiagonal:
        _check_alike(self, other)
        return adopt(self._bands + other._bands, self.layout)

    def __sub__(self, other: Tridiagonal) -> Tridiagonal:
        _check_alike(self, other)
        return adopt(self._bands - other._bands, self.layout)

    def __mul__(self, number: complex) -> Tridiagonal:
        if not isinstance(number, _NUMBER):
            raise TypeError("* takes a number. Use @ for a vector or a Tridiagonal.diagonal(...).")
        return adopt(complex(number) * self._bands, self.layout)

    __rmul__ = __mul__

    def __truediv__(self, number: complex) -> Tridiagonal:
        return self * (1 / number)

    def __neg__(self) -> Tridiagonal:
        return self * -1

    @overload
    def __matmul__(self, other: Tridiagonal) -> Tridiagonal: ...
    @overload
    def __matmul__(self, other: np.ndarray) -> np.ndarray: ...
    def __matmul__(self, other: Tridiagonal | np.ndarray) -> Tridiagonal | np.ndarray:
        """The product with a field, or with a matrix if one of the two is diagonal."""
        if not isinstance(other, Tridiagonal):
            return Implicit(Tridiagonal.identity(self.rows, self.layout), self)(other)
        _check_alike(self, other)
        left = np.asarray(self._bands)
        if isinstance(other._bands, Diagonal) and left.shape[2] == 1:
            return adopt(other._bands.after(left), self.layout)
        right = np.asarray(other._bands)
        if not right[::2].any():  # no lower or upper band
            return adopt(thomas.scale_columns(left, right[1]), self.layout)
        if not left[::2].any():
            return adopt(left[1] * right, self.layout)
        raise ValueError("This product has five diagonals. Multiply the .sparse() forms instead.")

    def solve(self, b: ArrayLike) -> np.ndarray:
        """The x with A x = b, by the Thomas algorithm."""
        return Implicit(self, Tridiagonal.identity(self.rows, self.layout))(b)

    def per_line(self, layout: GridLines) -> Tridiagonal:
        """The same matrix, in a `layout` that makes every line a kind of its own."""
        return adopt(self._each_line(), layout)

    def sparse(self) -> sparse.csr_array:
        """The same matrix for SciPy, real if it can be. A plane is raveled in C order."""
        bands, offset = self._each_line(), 1
        if self.layout is not None:
            bands[0, 0] = bands[2, -1] = 0
            offset = 1 if self.layout.axis else bands.shape[2]
            bands = (bands.transpose(0, 2, 1) if self.layout.axis else bands).reshape(3, -1)
        bands = bands if bands.imag.any() else bands.real
        diagonals = [bands[0, offset:], bands[1], bands[2, :-offset]]
        return sparse.diags_array(diagonals, offsets=[-offset, 0, offset], format="csr")

    def family(self) -> sweeps.Family:
        """On two axes: the matrix as the compiled loops take it."""
        assert self.layout is not None
        return sweeps.family(self._bands, self.layout.kinds)

    def _each_line(self) -> np.ndarray:
        """A copy of the bands, which on two axes is indexed [band, row, line]."""
        bands = self.copy_bands()
        return bands if self.layout is None else bands.take(self.layout.kinds, 2, mode="clip")

    def __repr__(self) -> str:
        return f"<Tridiagonal matrix of {self.rows} rows>"


def adopt(bands: Bands, layout: GridLines | None = None) -> Tridiagonal:
    """A matrix that takes over these bands without a copy. They must be complex, in C order."""
    if layout is not None and isinstance(bands, np.ndarray) and bands.shape[2] > 1:
        bands = Factored.of(bands)
    matrix = object.__new__(Tridiagonal)
    matrix._bands = bands
    matrix.layout = layout
    return matrix


def _check_alike(A: Tridiagonal, B: Tridiagonal) -> None:
    if A.layout is not B.layout:
        raise ValueError("These matrices lie along different lines. Use their .sparse() forms.")
    if A.rows != B.rows:
        raise ValueError(f"The matrices have {A.rows} and {B.rows} rows.")


def distinct(*arrays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first line of each kind, and the kind of each line, from media indexed [sample, line]."""
    changes = functools.reduce(np.logical_or, [(a[:, 1:] != a[:, :-1]).any(axis=0) for a in arrays])
    new = np.append(True, changes)
    return np.flatnonzero(new), np.cumsum(new) - 1


class Chain:
    """A product of steps. As with matrices, `(B @ A)(E)` is `B(A(E))`."""

    __array_ufunc__ = None  # so that a NumPy number times a step comes to __rmul__

    def __init__(self, *links: Implicit) -> None:
        self._links = links

    @property
    def links(self) -> tuple[Implicit, ...]:
        """The steps, in the order in which they act."""
        return self._links

    def __matmul__(self, other: Chain) -> Chain:
        return Chain(*other.links, *self.links)

    def __rmul__(self, number: complex) -> Chain:
        *others, last = self.links
        return Chain(*others, Implicit(last.left, number * last.right))

    def __call__(self, field: ArrayLike) -> np.ndarray:
        return functools.reduce(lambda E, link: link(E), self.links, np.asarray(field))


class Implicit(Chain):
    """The step `left` E⁺ = `right` E, as a function from E to E⁺.

    Its arithmetic is that of `_plain`. Where numba is on, compiled loops do the same.
    """

    def __init__(self, left: Tridiagonal, right: Tridiagonal) -> None:
        _check_alike(left, right)
        self.left, self.right = left, right
        lines = left.layout
        self._axis = 0 if lines is None else lines.axis
        self._shape: tuple[int, ...] = (left.rows,)
        if lines is not None:
            self._shape = (left.rows, lines.kinds.size)[:: -1 if lines.axis else 1]
        self._compiled = compiler.COMPILED
        if not self._compiled:
            self._sides = left._each_line(), right._each_line()
        elif lines is None:
            self._factors = two_ended.factorized(left.bands, right.bands)
        else:
            self._sweep = sweeps.Solver(left._bands, right._bands, *lines)

    @property
    def links(self) -> tuple[Implicit, ...]:
        return (self,)

    def __call__(self, field: ArrayLike, out: np.ndarray | None = None) -> np.ndarray:
        """E⁺ from E. On two axes it can be put into `out`, which may be E itself."""
        if isinstance(field, Chain):  # a step of a step is their product
            return self @ field  # type: ignore[return-value]
        E = np.ascontiguousarray(field, complex)
        if E.shape != self._shape:  # the compiled loops check no bounds
            raise ValueError(f"The matrix needs a field of shape {self._shape}, not {E.shape}.")
        E = E if E.flags.writeable else E.copy()  # or numba would compile a second version
        out = np.empty(self._shape, complex) if out is None else self._writable(out)
        if not self._compiled:
            out[:] = self._plain(E)
        elif E.ndim == 1:
            two_ended.substitute(self._factors, E, out)
        else:
            self._sweep(E, out, reflect=False)
        return out

    def reflect(self, w: np.ndarray, solution: np.ndarray | None = None) -> None:
        """On two axes: find E = self(w), and overwrite w with 2E − w. E goes into `solution`."""
        self._writable(w)
        if self._compiled:
            self._sweep(w, None if solution is None else self._writable(solution), reflect=True)
        else:
            w[:] = 2 * self(w, out=solution) - w

    def _plain(self, E: np.ndarray) -> np.ndarray:
        left, right = self._sides
        lines = E.swapaxes(0, self._axis)  # indexed [sample, line]
        return thomas.solve(left, thomas.multiply(right, lines)).swapaxes(0, self._axis)

    def _writable(self, array: np.ndarray) -> np.ndarray:
        """An array that a compiled loop can safely write to: in C order, or a `workspace`."""
        fits = array.shape == self._shape and array.ndim == 2 and array.dtype == complex
        rows_apart, item = array.strides[0], array.itemsize
        in_order = fits and array.strides[1] == item and rows_apart >= array[0].nbytes
        if not (in_order and rows_apart % item == 0 and array.flags.writeable):
            raise ValueError(
                "Work in place needs a writable complex array on two axes, in C order, of shape "
                f"{self._shape}."
            )
        return array
