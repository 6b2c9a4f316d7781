"""Tridiagonal matrices that add, multiply and solve as they do on paper."""

from typing import Any

import numpy as np
from scipy import sparse

from . import kernels


class Tridiagonal:
    """A matrix whose row i is (lower[i], diagonal[i], upper[i]), kept in `bands`.

    lower[0] and upper[-1] belong to the ghost samples beyond the two ends. They take no part in
    products or solves; `with_ghosts` folds them into the matrix.
    """

    __array_ufunc__ = None  # so that a NumPy number times a matrix comes to __rmul__

    def __init__(self, bands: Any) -> None:
        self.bands = np.ascontiguousarray(bands, complex)

    @classmethod
    def diagonal(cls, values: Any) -> "Tridiagonal":
        bands = np.zeros((3, len(values)), complex)
        bands[1] = values
        return cls(bands)

    @classmethod
    def identity(cls, size: int) -> "Tridiagonal":
        return cls.diagonal(np.ones(size))

    def with_ghosts(self, first: complex, last: complex) -> "Tridiagonal":
        """The matrix for ghost samples that are `first` and `last` times the end samples."""
        bands = self.bands.copy()
        bands[1, 0] += first * bands[0, 0]
        bands[1, -1] += last * bands[2, -1]
        return Tridiagonal(bands)

    def __add__(self, other: "Tridiagonal") -> "Tridiagonal":
        return Tridiagonal(self.bands + other.bands)

    def __sub__(self, other: "Tridiagonal") -> "Tridiagonal":
        return Tridiagonal(self.bands - other.bands)

    def __mul__(self, number: complex) -> "Tridiagonal":
        if np.ndim(number) or isinstance(number, Tridiagonal):
            raise TypeError("* takes a number. Use @ for a vector or a Tridiagonal.diagonal(...).")
        return Tridiagonal(number * self.bands)

    __rmul__ = __mul__

    def __truediv__(self, number: complex) -> "Tridiagonal":
        return self * (1 / number)

    def __neg__(self) -> "Tridiagonal":
        return self * -1

    def __matmul__(self, other: Any) -> Any:
        """The product with a vector, or with a matrix if one of the two is diagonal."""
        if not isinstance(other, Tridiagonal):
            return kernels.multiply(self.bands, _vector(other, self.bands))
        if not other.bands[::2].any():
            # Column i is scaled by d[i]; a ghost takes the value of the end beside it.
            d = np.concatenate((other.bands[1, :1], other.bands[1], other.bands[1, -1:]))
            return Tridiagonal(self.bands * (d[:-2], d[1:-1], d[2:]))
        if not self.bands[::2].any():
            return Tridiagonal(self.bands[1] * other.bands)
        raise ValueError("This product has five diagonals. Multiply the .sparse() forms instead.")

    def solve(self, b: Any) -> np.ndarray:
        """The x with A x = b, by the Thomas algorithm."""
        return kernels.substitute(kernels.eliminate(self.bands), _vector(b, self.bands))

    def sparse(self) -> sparse.csr_array:
        """The same matrix for SciPy; real if all its entries are."""
        lower, diagonal, upper = self.bands if self.bands.imag.any() else self.bands.real
        bands = [lower[1:], diagonal, upper[:-1]]
        return sparse.diags_array(bands, offsets=[-1, 0, 1], format="csr")

    def __repr__(self) -> str:
        return f"<Tridiagonal matrix of {self.bands.shape[1]} rows>"


class Implicit:
    """The step `left` E⁺ = `right` E, as a function from E to E⁺. `left` is eliminated once."""

    def __init__(self, left: Tridiagonal, right: Tridiagonal) -> None:
        self._factors = kernels.eliminate(left.bands)
        self._right = right

    def __call__(self, field: np.ndarray) -> np.ndarray:
        return kernels.substitute(self._factors, self._right @ field)


def _vector(values: Any, bands: np.ndarray) -> np.ndarray:
    """A vector that the kernels, which check no bounds, can safely take."""
    vector = np.ascontiguousarray(values, complex)
    if vector.shape != bands.shape[1:]:
        raise ValueError(
            f"The matrix needs a vector of shape {bands.shape[1:]}, not {vector.shape}."
        )
    return vector if vector.flags.writeable else vector.copy()  # one compiled version serves all
