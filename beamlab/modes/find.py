"""The one call that finds modes."""

import math
from typing import Any

import numpy as np

from .. import checks
from ..geometry import Grid, Structure
from ..operators import Line, Tridiagonal, line, plane
from ..operators.boundaries import as_boundary, for_modes
from .line import line_modes
from .mode import ModeList
from .plane import douglas_modes
from .window import without_substrate
from .yee import YeeModeSolver

POLARIZATIONS = {1: ("TE", "TM"), 2: ("vector", "scalar", "Ex", "Ey")}  # the first is the default


@checks.warn_once()
def find_modes(
    structure: Structure,
    wavelength: float,
    *,
    grid: Grid,
    count: int | None = 1,
    polarization: str | None = None,
    interface: str = "auto",
    boundary: Any = None,
) -> ModeList:
    """The `count` modes of highest index (all for None) on `grid`. `wavelength` is in µm.

    polarization: "TE" (the default) or "TM" on one axis; "vector" (the default), "scalar", "Ex" or
        "Ey" on two.
    interface, boundary: as for `YeeModeSolver` (vector) or a `Propagator` (the others). The default
        boundary is a PML on one axis, in a bend and over a substrate, and else a wall.
    """
    checks.instance("structure", structure, Structure).unvarying()
    wavelength = checks.vacuum_wavelength(wavelength)
    count = None if count is None else checks.whole("count", count)
    known = POLARIZATIONS[checks.instance("grid", grid, Grid).ndim]
    polarization = checks.one_of("polarization", polarization or known[0], known)
    if boundary is None:
        boundary = "pml" if grid.ndim == 1 or may_leak(structure, grid, wavelength) else "wall"

    if polarization == "vector":
        interface = "smoothed" if interface == "auto" else interface
        options: dict[str, Any] = {"interface": interface, "boundary": for_modes(boundary)}
        return YeeModeSolver(structure, grid, wavelength, **options).solve(count)
    checks.one_of("interface", interface, (line if grid.ndim == 1 else plane).INTERFACES)
    setting = (grid, wavelength, polarization, for_modes(as_boundary(boundary)), interface)
    if grid.ndim == 2:
        problem = douglas_modes(structure, *setting)
        problem.section.check(boundary)
        return problem.solve(count)
    section = Line.of(structure, *setting)
    section.check(boundary)
    # (D + M k²ε) φ = β² M φ
    nu = Tridiagonal.diagonal((2 * math.pi / wavelength) ** 2 * section.eps)
    return line_modes(section, section.M, section.D + section.M @ nu, count)


def may_leak(structure: Structure, grid: Grid, wavelength: float) -> bool:
    """Whether the guide is bent, or lies over a substrate of nearly its own index or more."""
    n = structure.index(grid, wavelength).real
    shielded = without_substrate(n)
    return math.isfinite(structure.radius) or bool((n - shielded).max() > 0.5 * np.ptp(shielded))
