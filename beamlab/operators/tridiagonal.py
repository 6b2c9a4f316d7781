"""Tridiagonal matrices that add, multiply and solve as they do on paper."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from . import kernels, sweeps

_NOWHERE = np.empty((0, 0), complex)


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

    def __init__(self, bands: Any, layout: Layout | None = None) -> None:
        self.bands, self.layout = np.ascontiguousarray(bands, complex), layout

    @classmethod
    def diagonal(cls, values: Any, layout: Layout | None = None) -> "Tridiagonal":
        bands = np.zeros((3, *np.shape(values)), complex)
        bands[1] = values
        return cls(bands, layout)

    @classmethod
    def identity(cls, size: int, layout: Layout | None = None) -> "Tridiagonal":
        return cls.diagonal(np.ones(size if layout is None else (size, 1)), layout)

    def with_ghosts(self, first: Any, last: Any) -> "Tridiagonal":
        """The matrix for ghost samples that are `first` and `last` times the end samples."""
        bands = self.bands.copy()
        bands[1, 0] += first * bands[0, 0]
        bands[1, -1] += last * bands[2, -1]
        return Tridiagonal(bands, self.layout)

    def __add__(self, other: "Tridiagonal") -> "Tridiagonal":
        return Tridiagonal(self.bands + other.bands, self._shared(other))

    def __sub__(self, other: "Tridiagonal") -> "Tridiagonal":
        return Tridiagonal(self.bands - other.bands, self._shared(other))

    def __mul__(self, number: complex) -> "Tridiagonal":
        if not isinstance(number, numbers.Number):
            raise TypeError("* takes a number. Use @ for a vector or a Tridiagonal.diagonal(...).")
        return Tridiagonal(np.multiply(number, self.bands), self.layout)

    __rmul__ = __mul__

    def __truediv__(self, number: complex) -> "Tridiagonal":
        return self * (1 / number)

    def __neg__(self) -> "Tridiagonal":
        return self * -1

    def __matmul__(self, other: Any) -> Any:
        """The product with a field, or with a matrix if one of the two is diagonal."""
        if not isinstance(other, Tridiagonal):
            return Implicit(Tridiagonal.identity(self.bands.shape[1], self.layout), self)(other)
        if not other.bands[::2].any():
            # Column i is scaled by d[i]; a ghost takes the value of the end beside it.
            d = np.concatenate((other.bands[1, :1], other.bands[1], other.bands[1, -1:]))
            return Tridiagonal(self.bands * (d[:-2], d[1:-1], d[2:]), self._shared(other))
        if not self.bands[::2].any():
            return Tridiagonal(self.bands[1] * other.bands, self._shared(other))
        raise ValueError("This product has five diagonals. Multiply the .sparse() forms instead.")

    def solve(self, b: Any) -> np.ndarray:
        """The x with A x = b, by the Thomas algorithm."""
        return Implicit(self, Tridiagonal.identity(self.bands.shape[1], self.layout))(b)

    def per_line(self, layout: Layout) -> "Tridiagonal":
        """The same family in a `layout` that gives every line a matrix of its own."""
        return Tridiagonal(self.bands[:, :, self._kinds()], layout)

    def sparse(self) -> sparse.csr_array:
        """The same matrix for SciPy, real if it can be. A plane is raveled in C order."""
        bands, offset = self.bands if self.bands.imag.any() else self.bands.real, 1
        if self.layout is not None:
            bands = bands[:, :, self._kinds()]
            bands[0, 0] = bands[2, -1] = 0
            offset = 1 if self.layout.axis else bands.shape[2]
            bands = (bands.transpose(0, 2, 1) if self.layout.axis else bands).reshape(3, -1)
        diagonals = [bands[0, offset:], bands[1], bands[2, :-offset]]
        return sparse.diags_array(diagonals, offsets=[-offset, 0, offset], format="csr")

    def _kinds(self) -> np.ndarray:
        assert self.layout is not None
        return self.layout.kinds if self.bands.shape[2] > 1 else np.zeros_like(self.layout.kinds)

    def _shared(self, other: "Tridiagonal") -> Layout | None:
        if other.layout is not self.layout:
            raise ValueError("These matrices lie along different lines. Use their .sparse() forms.")
        return self.layout

    def _table(self, eliminate: bool) -> tuple[np.ndarray, np.ndarray]:
        """The family as `sweeps.sweep` takes it. Like strips share one place in the table."""
        kinds = self._kinds()
        spare = kinds[-1:].repeat(-kinds.size % sweeps.STRIP)
        strips = np.append(kinds, spare).reshape(-1, sweeps.STRIP)
        new = np.append(True, (strips[1:] != strips[:-1]).any(axis=1))
        return sweeps.tabulate(self.bands, strips[new], eliminate), np.cumsum(new) - 1

    def __repr__(self) -> str:
        return f"<Tridiagonal matrix of {self.bands.shape[1]} rows>"


class Implicit:
    """The step `left` E⁺ = `right` E, as a function from E to E⁺. `left` is eliminated once."""

    def __init__(self, left: Tridiagonal, right: Tridiagonal) -> None:
        self._layout, rows = left._shared(right), left.bands.shape[1]
        if right.bands.shape[1] != rows:
            raise ValueError(f"The matrices have {rows} and {right.bands.shape[1]} rows.")
        self._left: Any
        self._right: Any
        if self._layout is None:
            self._shape: tuple[int, ...] = (rows,)
            self._left, self._right = kernels.eliminate(left.bands), right.bands
        else:
            self._shape = (rows, self._layout.kinds.size)[:: -1 if self._layout.axis else 1]
            self._left, self._right = left._table(True), right._table(False)

    def __call__(self, field: Any) -> np.ndarray:
        E = self._checked(field)
        if self._layout is None:
            return kernels.substitute(self._left, kernels.multiply(self._right, E))
        out = np.empty_like(E)
        sweeps.sweep(self._left, self._right, E, self._layout.axis, out, False)
        return out

    def reflect(self, w: np.ndarray, keep: bool = True) -> np.ndarray:
        """On two axes: solve for E = self(w), and turn w into 2E − w in place, in one pass.

        Gives E, if it is asked to `keep` it.
        """
        if self._layout is None or self._checked(w) is not w:
            raise ValueError("reflect needs a writable complex array on two axes, in C order.")
        out = np.empty_like(w) if keep else _NOWHERE
        sweeps.sweep(self._left, self._right, w, self._layout.axis, out, True)
        return out

    def _checked(self, values: Any) -> np.ndarray:
        """An array that the kernels, which check no bounds, can safely take."""
        array = np.ascontiguousarray(values, complex)
        if array.shape != self._shape:
            raise ValueError(f"The matrix needs a field of shape {self._shape}, not {array.shape}.")
        return array if array.flags.writeable else array.copy()  # one compiled version serves all
