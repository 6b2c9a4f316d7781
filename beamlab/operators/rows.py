"""Scalar fields at the centers of the cells, and three-point rows along each axis."""

import abc
import functools
import operator as arithmetic
from dataclasses import dataclass

import numpy as np

from ..fields import Field, unchecked
from ..linalg import GridLines, Implicit, Tridiagonal
from ..linalg.sparse import Sparse
from .boundaries import WALL, outgoing
from .points import Points
from .section import Operator, Stepped


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rows:
    """The second difference `D`, the Douglas weights `M` and `eps` = n², along one axis.

    With the weights, ∂²E/∂x² = M⁻¹ D E to fourth order; without, D E to second order. The boundary,
    a bend and the interface conditions are already in the rows, which include those of a PML.
    In a plane, lines through the same media are kept once, and `eps` is indexed [sample, kind].
    """

    D: Tridiagonal
    M: Tridiagonal
    eps: np.ndarray  # in a bend, that of the equivalent straight guide

    def diagonal(self, values: np.ndarray) -> Tridiagonal:
        """The diagonal matrices with these values, which are shaped like `eps`."""
        return Tridiagonal.diagonal(values, self.D.layout)

    @property
    def identity(self) -> Tridiagonal:
        return Tridiagonal.identity(len(self.eps), self.D.layout)

    def opened(self, state: np.ndarray) -> "Rows":
        """The same rows, with both ends open to the waves that are now leaving."""
        D, M, eps = self.D, self.M, self.eps
        if (shared := D.layout) is not None:  # each line now needs a matrix of its own
            state = np.moveaxis(state, shared.axis, 0)
            own = GridLines(shared.axis, np.arange(state.shape[1]))
            D, M, eps = D.per_line(own), M.per_line(own), eps[:, shared.kinds]
        ghosts = outgoing(state[0], state[1]) - WALL, outgoing(state[-1], state[-2]) - WALL
        return Rows(D=D.with_ghosts(*ghosts), M=M.with_ghosts(*ghosts), eps=eps)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scalar(Stepped):
    """A cross-section with one unknown in each cell of the window and the PML."""

    inside: tuple[slice, ...]  # the samples of the window

    @property
    @abc.abstractmethod
    def rows(self) -> tuple[Rows, ...]:
        """Those along each axis."""

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(along.eps) for along in self.rows)

    def matrices(self, operator: Operator | None = None) -> tuple[Sparse, Sparse]:
        assert operator, "The rows become M and K only by a scheme's formula."
        # Mx⁻¹Kx + My⁻¹Ky = (Mx My)⁻¹ (My Kx + Mx Ky), because Mx and My commute.
        pairs = [[A.sparse() for A in operator(along)] for along in self.rows]
        M, K = pairs[0]
        for My, Ky in pairs[1:]:
            M, K = M @ My, My @ K + M @ Ky
        return M, K

    def act(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        parts = (Implicit(*operator(along))(state) for along in self.rows)
        return functools.reduce(arithmetic.add, parts)

    @property
    def points(self) -> Points:
        def beyond(x: np.ndarray, pad: int) -> np.ndarray:
            steps = np.arange(1, pad + 1)
            return np.concatenate(
                (x[0] - (x[1] - x[0]) * steps[::-1], x, x[-1] + (x[-1] - x[-2]) * steps)
            )

        return [[beyond(x, s.start) for x, s in zip(self.grid.axes, self.inside, strict=True)]]

    def preference(self) -> np.ndarray:
        x, *others = np.ix_(*(axis - axis.mean() for axis in self.grid.axes))
        return self.spread(x**2 - sum(y**2 for y in others) - 1e-3 * np.ptp(x) * x)

    def inner(self, state: np.ndarray) -> np.ndarray:
        return state[tuple(slice(s.start + 1, s.stop - 1) for s in self.inside)]

    def pack(self, field: Field) -> np.ndarray:
        state = np.zeros(self.shape, complex)
        state[self.inside] = field.values
        return state

    def reader(self, field: Field) -> np.ndarray | None:
        return self.pack(field)

    def unpack(self, state: np.ndarray, carrier: complex = 1) -> Field:
        values = carrier * state.reshape(self.shape)[self.inside]
        return unchecked(
            values, self.grid, self.wavelength, self.polarization, self.n, self.structure
        )
