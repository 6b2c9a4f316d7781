"""The bands of all the lines of a plane, kept in the form D + Mν and not added up.

D and M are the same on every line, and only ν differs. So forming M − hK takes arithmetic on one
line, where the sum would take it on all. That matters in a taper, which has new matrices each step.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

Bands: TypeAlias = "np.ndarray | Factored"  # indexed [band, row, kind of line]

_ZERO = np.zeros((3, 1, 1))
_ONE = np.ones((3, 1, 1))
_MIDDLE = np.array([0, 1, 0]).reshape(3, 1, 1)


@dataclass(eq=False, slots=True)
class Factored:
    """Stands for the array shared[b, i] + weights[b, i] · own[b · apart + i, kind].

    It adds, and multiplies by a number, as that array would, and `np.asarray` gives the array.
    Its parts are never written to, so that sums and multiples can share them.
    """

    shared: np.ndarray
    weights: np.ndarray
    own: np.ndarray
    apart: int  # 1 if `own` is ν with a ghost at each end; the number of rows if it is whole bands

    __array_ufunc__ = None  # so that an array plus this comes to __radd__

    @staticmethod
    def of(bands: np.ndarray) -> "Factored":
        return Factored(_ZERO, _ONE, bands.reshape(-1, bands.shape[2]), bands.shape[1])

    @property
    def shape(self) -> tuple[int, int, int]:
        return 3, len(self.own) - 2 * self.apart, self.own.shape[1]

    def __array__(self, dtype: object = None, copy: object = None) -> np.ndarray:
        bands = np.empty(self.shape, complex)
        for b, band in enumerate(bands):
            np.multiply(self.weights[b], self.own[b * self.apart :][: len(band)], out=band)
        return bands if self.shared is _ZERO else np.add(bands, self.shared, out=bands)

    def __add__(self, other: Bands) -> Bands:
        if other.shape[2] > 1:
            return np.asarray(self) + np.asarray(other)
        return Factored(self.shared + other, self.weights, self.own, self.apart)

    __radd__ = __add__

    def __sub__(self, other: Bands) -> Bands:
        return self + -1 * other

    def __rsub__(self, other: Bands) -> Bands:
        return -1 * self + other

    def __rmul__(self, number: complex) -> "Factored":
        return Factored(number * self.shared, number * self.weights, self.own, self.apart)


class Diagonal(Factored):
    """The bands of diag(ν), for ν indexed [row, kind of line]."""

    def __init__(self, nu: np.ndarray) -> None:
        own = np.empty((len(nu) + 2, nu.shape[1]), complex)  # in C order, whatever that of ν
        super().__init__(_ZERO, _MIDDLE, np.concatenate((nu[:1], nu, nu[-1:]), out=own), 1)

    def after(self, M: np.ndarray) -> Factored:
        """The bands of M diag(ν), for an M that is the same on every line."""
        return Factored(_ZERO, M.copy(), self.own, 1)
