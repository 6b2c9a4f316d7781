"""Scalar and semivectorial modes on two axes."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Grid, Structure
from ..operators import PML, Lines, Plane, Tridiagonal
from ..operators.boundaries import unstretched
from . import eigen
from .mode import Mode, ModeList, at_most, settle
from .search import search

Pair = tuple[Tridiagonal, Tridiagonal]


def assemble(along_x: Pair, along_y: Pair) -> tuple[Any, Any]:
    """Sparse M and K with M⁻¹K = Mx⁻¹Kx + My⁻¹Ky. This works because Mx and My commute."""
    Mx, Kx, My, Ky = (matrix.sparse() for matrix in (*along_x, *along_y))
    return Mx @ My, My @ Kx + Mx @ Ky


class PlaneModes:
    """The eigenproblem K φ = β² M φ, with the Douglas rows or those of a scheme's `operator`."""

    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        polarization: str,
        boundary: str | PML,
        interface: str,
        operator: Callable[[Lines, float], Pair] | None = None,
    ) -> None:
        self.structure, self.grid, self.boundary, self.interface = (
            structure,
            grid,
            boundary,
            interface,
        )
        self.plane = Plane.of(structure, grid, wavelength, polarization, boundary, interface)
        self.eps, self.k = self.plane.eps, 2 * math.pi / wavelength
        self.is_open, self.operator = isinstance(boundary, PML), operator or self._douglas

    @functools.cached_property
    def _pencil(self) -> tuple[Any, Any]:
        return assemble(self.operator(self.plane.x, 0.0), self.operator(self.plane.y, 0.0))

    mass = property(lambda self: self._pencil[0])
    matrix = property(lambda self: self._pencil[1])

    def _douglas(self, lines: Lines, n_ref: float) -> Pair:
        return lines.M, lines.D + lines.M @ lines.diagonal(self.k**2 / 2 * lines.eps)

    def like(self, structure: Structure) -> "PlaneModes":
        setting = (self.plane.wavelength, self.plane.polarization, unstretched(self.boundary))
        return PlaneModes(structure, self.grid, *setting, self.interface, self.operator)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One number for each unknown, from one for each cell of the window; 0 in a PML."""
        full = np.zeros(self.plane.shape)
        full[self.plane.inside] = values
        return full.ravel()

    def untangle(self, values: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Of a degenerate pair, the one with its lobes along x comes first.
        x, y = np.ix_(*(axis - axis.mean() for axis in self.grid.axes))
        form = self.spread(x**2 - y**2 - 1e-3 * np.ptp(x) * x)
        return eigen.untangle(
            values, vectors, form, lambda v: v, not np.iscomplexobj(self.matrix.data)
        )

    def solve(self, count: int | None, near: float | None = None) -> ModeList:
        values, vectors, leaks = search(self, count, near)
        modes = []
        for number, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
            n_eff = settle(np.sqrt(value) / self.k, self.plane.n, leaks)
            modes.append(
                Mode.of(self.plane.unpack(vector), n_eff, f"{self.plane.polarization}{number}")
            )
        return at_most(modes, count)
