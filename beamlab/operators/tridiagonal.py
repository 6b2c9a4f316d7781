"""Tridiagonal matrices that add, multiply and solve as they do on paper."""

import functools
import numbers
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from . import kernels, sweeps

_NUMBER = complex | float | numbers.Number  # the common kinds first, as the last is slow to test
_NOWHERE, _IDENTITY = np.empty((0, 0), complex), np.empty((0, 0, 0), complex)  # for a sweep


class Layout(NamedTuple):
    """How a family of matrices lies in a plane: one along each line of an axis."""

    axis: int
    kinds: np.ndarray  # for each line, its matrix; lines through the same media share one


class Tridiagonal:
    """A matrix whose row i is (lower[i], diagonal[i], upper[i]), kept in `bands[:, i]`.

    lower[0] and upper[-1] belong to the ghost samples beyond the two ends. They take no part in
    products or solves; `with_ghosts` folds them into the matrix.

    On two axes it acts on a whole plane, along the lines of its `layout`, and `bands[:, i, kind]`
    has an entry for each kind of line, or one for all.
    """

    __array_ufunc__ = None  # so that a NumPy number times a matrix comes to __rmul__
    _diagonal = False  # whether it is known to be
    _sealed = False  # whether no other code holds `_bands`, so that they cannot change

    def __init__(self, bands: Any, layout: Layout | None = None) -> None:
        self._bands, self.layout = np.ascontiguousarray(bands, complex), layout
        shape = self._bands.shape
        if len(shape) != 2 + (layout is not None) or shape[0] != 3 or shape[1] < 2:
            raise ValueError(f"bands must have the shape (3, rows), but has {shape}.")

    @property
    def bands(self) -> np.ndarray:
        if self._sealed:  # they may be written to now, and a waiting sum needs them as they are
            self._bands, self._sealed = self._bands.copy(), False
        return self._bands

    @bands.setter
    def bands(self, bands: np.ndarray) -> None:
        self._bands, self._sealed = bands, False

    @classmethod
    def diagonal(cls, values: Any, layout: Layout | None = None) -> "Tridiagonal":
        bands = np.zeros((3, *np.shape(values)), complex)
        bands[1] = values
        matrix = cls(bands, layout)
        matrix._diagonal, matrix._sealed = True, layout is None
        return matrix

    @classmethod
    def identity(cls, size: int, layout: Layout | None = None) -> "Tridiagonal":
        return cls.diagonal(np.ones(size if layout is None else (size, 1)), layout)

    def with_ghosts(self, first: Any, last: Any) -> "Tridiagonal":
        """The matrix for ghost samples that are `first` and `last` times the end samples."""
        return sealed(fold(self._bands.copy(), first, last), self.layout)

    def __add__(self, other: "Tridiagonal") -> "Tridiagonal":
        return self._plus(1, other)

    def __sub__(self, other: "Tridiagonal") -> "Tridiagonal":
        return self._plus(-1, other)

    def __mul__(self, number: complex) -> "Tridiagonal":
        if not isinstance(number, _NUMBER):
            raise TypeError("* takes a number. Use @ for a vector or a Tridiagonal.diagonal(...).")
        return _Multiple(number, self)

    __rmul__ = __mul__

    def __truediv__(self, number: complex) -> "Tridiagonal":
        return self * (1 / number)

    def __neg__(self) -> "Tridiagonal":
        return self * -1

    def __matmul__(self, other: Any) -> Any:
        """The product with a field, or with a matrix if one of the two is diagonal."""
        if not isinstance(other, Tridiagonal):
            return Implicit(Tridiagonal.identity(self._bands.shape[1], self.layout), self)(other)
        if other._diagonal or not other._bands[::2].any():
            # Column i is scaled by d[i]; a ghost takes the value of the end beside it.
            d = self._alike(other)[1]
            if self.layout is None:
                return sealed(kernels.scale_columns(self._bands, d))
            bands = np.empty((3, *np.broadcast_shapes(d.shape, self._bands.shape[1:])), complex)
            np.multiply(self._bands[0, 1:], d[:-1], out=bands[0, 1:])
            np.multiply(self._bands[1], d, out=bands[1])
            np.multiply(self._bands[2, :-1], d[1:], out=bands[2, :-1])
            bands[0, 0], bands[2, -1] = self._bands[0, 0] * d[0], self._bands[2, -1] * d[-1]
            return Tridiagonal(bands, self.layout)
        if not self._bands[::2].any():
            return Tridiagonal(self._bands[1] * self._alike(other), self.layout)
        raise ValueError("This product has five diagonals. Multiply the .sparse() forms instead.")

    def solve(self, b: Any) -> np.ndarray:
        """The x with A x = b, by the Thomas algorithm."""
        return Implicit(self, Tridiagonal.identity(self._bands.shape[1], self.layout))(b)

    def per_line(self, layout: Layout) -> "Tridiagonal":
        """The same family in a `layout` that gives every line a matrix of its own."""
        return Tridiagonal(self._bands[:, :, self._kinds()], layout)

    def sparse(self) -> sparse.csr_array:
        """The same matrix for SciPy, real if it can be. A plane is raveled in C order."""
        bands, offset = self._bands if self._bands.imag.any() else self._bands.real, 1
        if self.layout is not None:
            bands = bands[:, :, self._kinds()]
            bands[0, 0] = bands[2, -1] = 0
            offset = 1 if self.layout.axis else bands.shape[2]
            bands = (bands.transpose(0, 2, 1) if self.layout.axis else bands).reshape(3, -1)
        diagonals = [bands[0, offset:], bands[1], bands[2, :-offset]]
        return sparse.diags_array(diagonals, offsets=[-offset, 0, offset], format="csr")

    def _kinds(self) -> np.ndarray:
        assert self.layout is not None
        return self.layout.kinds if self._bands.shape[2] > 1 else np.zeros_like(self.layout.kinds)

    def _alike(self, other: "Tridiagonal") -> np.ndarray:
        """The other's bands, once they are known to fit these: the kernels check no bounds."""
        if other.layout is not self.layout:
            raise ValueError("These matrices lie along different lines. Use their .sparse() forms.")
        rows, others = self._bands.shape[1], other._bands.shape[1]
        if rows != others:
            raise ValueError(f"The matrices have {rows} and {others} rows.")
        return other._bands

    def _plus(self, factor: complex, other: "Tridiagonal") -> "Tridiagonal":
        if type(other) is _Multiple and "_bands" not in vars(other):
            factor, other = factor * other.factor, other.matrix
            if self._sealed and other._sealed:
                return _Sum(self._bands, factor, self._alike(other))
        return sealed(_add(self._bands, factor, self._alike(other)), self.layout)

    def __repr__(self) -> str:
        return f"<Tridiagonal matrix of {self._bands.shape[1]} rows>"


class _Multiple(Tridiagonal):
    """A number times a matrix, left unmultiplied so that M + h * K takes one pass."""

    def __init__(self, factor: complex, matrix: Tridiagonal) -> None:
        self.factor, self.matrix, self.layout = complex(factor), matrix, matrix.layout

    @functools.cached_property
    def _bands(self) -> np.ndarray:  # type: ignore[override]
        return self.factor * self.matrix._bands


class _Sum(Tridiagonal):
    """M + h * K on one axis, left unsummed, since a step that is taken once never needs it."""

    layout = None

    def __init__(self, M: np.ndarray, factor: complex, K: np.ndarray) -> None:
        self.M, self.factor, self.K = M, factor, K

    @functools.cached_property
    def _bands(self) -> np.ndarray:  # type: ignore[override]
        return _add(self.M, self.factor, self.K)


def sealed(bands: np.ndarray, layout: Layout | None = None) -> Tridiagonal:
    """The matrix with these complex bands, to which nobody will write again."""
    matrix = object.__new__(Tridiagonal)
    matrix._bands, matrix.layout, matrix._sealed = bands, layout, layout is None
    return matrix


def fold(bands: np.ndarray, first: Any, last: Any) -> np.ndarray:
    """`Tridiagonal.with_ghosts`, in place."""
    bands[1, 0] += first * bands[0, 0]
    bands[1, -1] += last * bands[2, -1]
    return bands


def _add(a: np.ndarray, factor: complex, b: np.ndarray) -> np.ndarray:
    if a.shape != b.shape:  # one of them has a single kind of line
        return a + factor * b
    total = np.empty(a.shape, complex)
    kernels.add(a.ravel(), complex(factor), b.ravel(), total.ravel())
    return total


class Implicit:
    """The step `left` E⁺ = `right` E, as a function from E to E⁺. `left` is eliminated once."""

    def __init__(self, left: Tridiagonal, right: Tridiagonal) -> None:
        self._layout, self._calls = left.layout, 0
        # Where the structure varies a step is taken only once. (M + bK) E⁺ = (M + aK) E is then
        # solved fastest in one go, so the elimination is put off until a second call.
        self._terms = _pencil(left, right)
        if self._terms:
            self._shape: tuple[int, ...] = self._terms[0].shape[1:]
        else:
            self._eliminate(left._bands, left._alike(right))

    def _eliminate(self, left: np.ndarray, right: np.ndarray) -> None:
        self._right, self._terms, self._shape = right, None, (left.shape[1],)
        if self._layout is None:
            self._left = kernels.eliminate(left)
        else:
            rows, lines = left.shape[1], self._layout.kinds.size
            self._shape = (lines, rows) if self._layout.axis else (rows, lines)
            self._left = sweeps.eliminate(left)

    def __call__(self, field: Any, out: np.ndarray | None = None) -> np.ndarray:
        """E⁺ from E. On two axes it can be put into `out`, which may be E itself."""
        E = self._checked(field)
        if out is not None and (self._layout is None or self._checked(out) is not out):
            raise ValueError("out must be a writable complex array on two axes, in C order.")
        self._calls += 1
        if self._terms:
            M, K, b, a = self._terms
            if self._calls == 1:
                return kernels.solve_once(M, K, b, a, E)
            self._eliminate(_add(M, b, K), _add(M, a, K))
        if self._layout is None:
            return kernels.substitute(self._left, self._right, E)
        return self._sweep(E, np.empty_like(E) if out is None else out, reflect=False)

    def reflect(self, w: np.ndarray, keep: bool = True) -> np.ndarray:
        """On two axes: solve for E = self(w), and turn w into 2E − w in place, in one pass.

        Gives E, if it is asked to `keep` it.
        """
        if self._layout is None or self._checked(w) is not w:
            raise ValueError("reflect needs a writable complex array on two axes, in C order.")
        return self._sweep(w, np.empty_like(w) if keep else _NOWHERE, reflect=True)

    def _sweep(self, w: np.ndarray, out: np.ndarray, reflect: bool) -> np.ndarray:
        assert self._layout is not None
        right = _IDENTITY if out is w and self._plain else self._right
        sweeps.sweep(self._left, right, self._layout.kinds, w, self._layout.axis, out, reflect)
        return out

    @functools.cached_property
    def _plain(self) -> bool:
        """Whether the matrix on the right is the identity."""
        return bool((self._right[1] == 1).all() and not self._right[::2].any())

    def _checked(self, values: Any) -> np.ndarray:
        """An array that the kernels, which check no bounds, can safely take."""
        array = np.ascontiguousarray(values, complex)
        if array.shape != self._shape:
            raise ValueError(f"The matrix needs a field of shape {self._shape}, not {array.shape}.")
        return array if array.flags.writeable else array.copy()  # one compiled version serves all


def _pencil(left: Any, right: Any) -> tuple[np.ndarray, np.ndarray, complex, complex] | None:
    """M, K, b and a, if the two are the waiting sums M + bK and M + aK."""
    for side in (left, right):
        if type(side) is not _Sum or "_bands" in vars(side):
            return None
    alike = left.M is right.M and left.K is right.K
    return (left.M, left.K, left.factor, right.factor) if alike else None
