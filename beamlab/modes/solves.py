"""Solving on one grid: once for a user, or many times over for the automatic search."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import checks
from ..geometry import Grid, Structure
from ..operators import Line, Tridiagonal, line, plane
from ..operators.boundaries import as_boundary, for_modes
from .line import line_modes
from .mode import Mode, ModeList
from .plane import douglas_modes
from .search import search
from .yee import YeeModeSolver


def on_grid(
    structure: Structure,
    polarization: str,
    interface: str,
    wavelength: float,
    grid: Grid,
    count: int | None,
    near: float | None = None,
    symmetry: Any = (None, None),
    boundary: Any = "wall",
) -> ModeList:
    """The modes on one grid. Mirrors lie in its middle."""
    if polarization == "vector":
        solver = _yee(structure, grid, wavelength, interface, boundary, symmetry)
        return solver.solve(count, near=near)
    checks.one_of("interface", interface, (line if grid.ndim == 1 else plane).INTERFACES)
    setting = (grid, wavelength, polarization, for_modes(as_boundary(boundary)), interface)
    if grid.ndim == 2:
        problem = douglas_modes(structure, *setting)
        problem.section.check(boundary)
        return problem.solve(count, near=near)
    section = Line.of(structure, *setting)
    section.check(boundary)
    # (D + M k²ε) φ = β² M φ
    nu = Tridiagonal.diagonal((2 * math.pi / wavelength) ** 2 * section.eps)
    return line_modes(section, section.M, section.D + section.M @ nu, count)


@dataclass(frozen=True, eq=False)
class Found:
    """A mode on one grid. Of most only the index is needed, so the field is made on demand."""

    n_eff: Any
    grid: Grid
    n: np.ndarray  # in the grid's cells
    make: Callable[[], Mode]
    again: Callable[[float], ModeList]  # the same solve at another wavelength

    @functools.cached_property
    def mode(self) -> Mode:
        return self.make()


@dataclass
class Solves:
    """The solves of one search. Those on one grid share all that their mirrors do not change."""

    structure: Structure
    wavelength: float
    polarization: str
    diagonal: bool  # whether x and y can change places, and so two of the four symmetries
    _solver: Any = None  # the latest
    _done: dict[Any, list[Found]] = field(default_factory=dict)

    def __call__(
        self,
        grid: Grid,
        boundary: Any,
        symmetry: Any,
        count: Any,
        near: Any,
        floor: float = -np.inf,
    ) -> list[Found]:
        """As `on_grid`. Modes whose n_eff² lies below `floor` may be left out."""
        options: dict[str, Any] = {"grid": grid, "count": count, "near": near, "symmetry": symmetry}
        again = functools.partial(
            on_grid, self.structure, self.polarization, "auto", boundary=boundary, **options
        )
        if self.polarization != "vector":
            modes = again(wavelength=self.wavelength)
            return [Found(m.n_eff, grid, m.n, functools.partial(_same, m), again) for m in modes]
        if self.diagonal and (key := (grid, count, near, symmetry[::-1])) in self._done:
            return [
                Found(f.n_eff, grid, f.n, functools.partial(_transposed, f), again)
                for f in self._done[key]
            ]
        if self._solver and (self._solver.grid, self._solver.boundary) == (grid, boundary):
            solver = self._solver._mirrored(symmetry)
        else:
            solver = _yee(self.structure, grid, self.wavelength, "auto", boundary, symmetry)
        values, vectors, leaks = search(solver, solver._with_twin(count), near, floor)
        found = [
            Found(n, grid, solver._n, functools.partial(solver._mode, vector, n), again)
            for n, vector in zip(solver._indices(values, leaks), vectors.T, strict=True)
        ][:count]
        self._solver, self._done[grid, count, near, symmetry] = solver, found
        return found


def _yee(
    structure: Structure,
    grid: Grid,
    wavelength: float,
    interface: str,
    boundary: Any,
    symmetry: Any,
) -> YeeModeSolver:
    options: dict[str, Any] = {"boundary": for_modes(boundary), "symmetry": symmetry}
    options |= {"interface": "smoothed" if interface == "auto" else interface}
    center = tuple((low + high) / 2 for low, high in grid.window)
    return YeeModeSolver(structure, grid, wavelength, center=center, **options)


def _same(mode: Mode) -> Mode:
    return mode


def _transposed(found: Found) -> Mode:
    """A vector mode's image in the diagonal of its window. H, being axial, changes sign."""
    mode: Any = found.mode
    swap, f = {"x": "y", "y": "x", "z": "z"}, mode.components
    components = {c: f[c[0] + swap[c[1]]].T * (1 if c[0] == "E" else -1) for c in f}
    return dataclasses.replace(mode, components=components)
