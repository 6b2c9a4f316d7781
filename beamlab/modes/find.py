"""The one call that finds modes."""

import math

from .. import checks
from ..field import POLARIZATIONS
from ..geometry import Grid, Structure
from ..operators import PML, Line, Tridiagonal
from ..operators.boundaries import as_boundary, for_modes
from ..operators.line import INTERFACES
from .line import line_modes
from .mode import ModeList
from .yee import YeeModeSolver


@checks.warn_once()
def find_modes(
    structure: Structure,
    wavelength: float,
    *,
    grid: Grid,
    count: int | None = 1,
    polarization: str | None = None,
    interface: str = "auto",
    boundary: str | PML | None = None,
) -> ModeList:
    """The `count` guided modes of highest index (all for None), from the Douglas rows on `grid`.

    `wavelength` is in µm, and `polarization` is "TE" (the default) or "TM". `interface` and
    `boundary` are as for a `Propagator`; a PML stands in for a transparent boundary.
    """
    checks.instance("structure", structure, Structure).unvarying()
    if checks.instance("grid", grid, Grid).ndim != 1:
        checks.one_of("polarization", polarization or "vector", ("vector",))
        interface = "smoothed" if interface == "auto" else interface
        solver = YeeModeSolver(
            structure, grid, wavelength, interface=interface, boundary=boundary or "wall"
        )
        return solver.solve(count)
    boundary = boundary or "pml"
    line = Line.of(
        structure,
        grid,
        checks.vacuum_wavelength(wavelength),
        checks.one_of("polarization", polarization or "TE", POLARIZATIONS[1]),
        for_modes(as_boundary(boundary)),
        checks.one_of("interface", interface, INTERFACES),
    )
    line.check(boundary)
    # (D + M k²ε) φ = β² M φ
    K = line.D + line.M @ Tridiagonal.diagonal((2 * math.pi / line.wavelength) ** 2 * line.eps)
    return line_modes(line, line.M, K, None if count is None else checks.whole("count", count))
