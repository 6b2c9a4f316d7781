"""Scalar fields at the centers of the cells, and three-point rows along each axis."""

import abc
import functools
import operator as arithmetic
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields import Field, unchecked
from ..linalg import GridLines, Implicit, Step, Tridiagonal
from ..linalg.sparse import Sparse
from .axis import Axis
from .boundaries import WALL, outgoing
from .points import Points
from .section import Operator, Stepped
from .unsplit import Pencil, whole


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

    axes: tuple[Axis, ...]

    @functools.cached_property
    def inside(self) -> tuple[slice, ...]:
        """The samples of the window."""
        return tuple(axis.solved for axis in self.axes)

    @functools.cached_property
    def copies(self) -> int:
        """How many times the mirrors repeat the state."""
        return 2 ** sum(axis.first > 0 for axis in self.axes)

    @property
    @abc.abstractmethod
    def rows(self) -> tuple[Rows, ...]:
        """Those along each axis."""

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(along.eps) for along in self.rows)

    def matrices(self, operator: Operator) -> tuple[Sparse, Sparse]:
        return whole([operator(along) for along in self.rows])

    @abc.abstractmethod
    def quotients(self, pencils: Sequence[Pencil], a: np.ndarray, b: np.ndarray) -> list[Step]:
        """Steps that together multiply E by Π (1 + a_m P)/(1 + b_m P), with P = Σ M⁻¹K."""

    def act(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        parts = (Implicit(*operator(along))(state) for along in self.rows)
        return functools.reduce(arithmetic.add, parts)

    @property
    def points(self) -> Points:
        def centers(axis: Axis) -> np.ndarray:
            widths = axis.widths
            return axis.window[0] - widths[: axis.inside.start].sum() + widths.cumsum() - widths / 2

        return [[centers(axis)[axis.first :] for axis in self.axes]]

    @property
    def sizes(self) -> np.ndarray:
        return functools.reduce(np.multiply.outer, (a.widths[a.first :] for a in self.axes))

    def preference(self) -> np.ndarray:
        x, *others = np.ix_(*(axis - axis.mean() for axis in self.grid.axes))
        return self.spread(x**2 - sum(y**2 for y in others) - 1e-3 * np.ptp(x) * x)

    def inner(self, state: np.ndarray) -> np.ndarray:
        # Beside a mirror, or the axis of a round guide, no cell is an outermost one.
        cells = (
            slice(a.solved.start + (not (a.first or a.radial)), a.solved.stop - 1)
            for a in self.axes
        )
        return self.measured(state)[tuple(cells)]

    def pack(self, field: Field) -> np.ndarray:
        state = field.values
        for axis in self.axes:
            state = axis.place(state, axis.parity).T  # which brings the next axis first
        return np.ascontiguousarray(state)

    def reader(self, field: Field) -> np.ndarray | None:
        return self.copies * self.pack(field)

    def on_window(self, state: np.ndarray) -> np.ndarray:
        """The samples of the whole window: without the PML, and with their mirror images."""
        values = state.reshape(self.shape)
        if self.copies == 1:
            return values[self.inside]
        for axis in self.axes:
            values = axis.unfold(values, axis.parity).T
        return values

    def unpack(self, state: np.ndarray, carrier: complex = 1) -> Field:
        values = np.multiply(carrier, self.on_window(state), order="C")
        return unchecked(
            values, self.grid, self.wavelength, self.polarization, self.n, self.structure
        )
