"""The one call that finds modes."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .. import checks, diagnostics, doubts
from ..fields import ModeList
from ..geometry import Grid, Shape, Slab, Structure
from ..geometry.sources import listed_shapes
from ..modes.problem import Eigenproblem, first_gaps
from ..operators import Line, Plane, Setting, rim
from ..operators.boundaries import as_boundary, for_modes
from ..operators.section import Boundary
from . import standing
from .cladding import core_by_core
from .gain import with_gain_guided
from .search import Search
from .survey import Survey, eigenproblem

POLARIZATIONS = {1: ("TE", "TM"), 2: ("vector", "scalar", "Ex", "Ey")}  # the first is the default


@doubts.once()
def find_modes(
    structure: Structure,
    wavelength: float,
    *,
    count: int | None = 1,
    tolerance: float | None = None,
    grid: Grid | None = None,
    polarization: str | None = None,
    interface: str = "auto",
    boundary: Boundary | None = None,
    target: complex | None = None,
    region: Shape | Sequence[Shape] | None = None,
) -> ModeList:
    """The `count` modes of highest index (all for None) at a `wavelength` in µm.

    Without a `grid`, the window and the mesh are chosen and refined until each n_eff is within
    `tolerance` (1e-4 by default), and `mode.error` says how close it is.

    target: an index. The modes are then those nearest to it, guided or leaky, nearest first.
    region: a shape, or a list of them. The modes are then those that keep most of their power in
        it; without a target, the least lossy first.
    polarization: "TE" (the default) or "TM" on one axis; "vector" (the default), "scalar", "Ex" or
        "Ey" on two. Without a grid, a structure of `Slab`s, or a function of x, has one axis.
    interface, boundary: with a grid, as for `YeeModeSolver` (vector) or a `Propagator`. The default
        boundary is a PML on one axis and wherever light may leak, and else a wall.

    On a grid, scalar and semivectorial modes are those of the Douglas rows, and a PML stands in for
    a transparent boundary. The modes of the box or the PML are never listed.

    Without a grid, a core deep inside a wide cladding, such as a fiber's in its 125 µm of glass, is
    solved as if the cladding had no end, and `error` includes what the end could do. `count=None`
    then lists the core's modes, and warns that the cladding's are left out. A `count` above the
    core's own, or a `target` among the cladding's modes, solves the whole structure, more slowly.
    """
    checks.instance("structure", structure, Structure).unvarying()
    longest = math.inf if grid is None else checks.instance("grid", grid, Grid).longest_wavelength
    wavelength = checks.vacuum_wavelength(wavelength, longest)
    count = None if count is None else checks.whole("count", count)
    axes = structure.axes if grid is None else grid.ndim
    polarization = checks.one_of(
        "polarization",
        structure.polarized(polarization) or POLARIZATIONS[axes][0],
        POLARIZATIONS[axes],
    )
    shapes = () if region is None else _region(region, axes)
    target = None if target is None else checks.index("target", target)
    aimed = target is not None or bool(shapes)
    if aimed and count is None:
        raise ValueError("Leaky modes have no end, so with target= or region= give a count.")

    if grid is None:
        if interface != "auto" or boundary is not None:
            raise ValueError("interface= and boundary= need a grid=. Without one, both are chosen.")
        tolerance = checks.tolerance(1e-4 if tolerance is None else tolerance)
        return _without_grid(structure, wavelength, polarization, count, tolerance, target, shapes)
    if tolerance is not None:
        raise ValueError(
            "A grid fixes the accuracy, so tolerance= has no say. Leave one of them out."
        )
    diagnostics.check_cost("Finding modes", grid, polarization)
    if boundary is None:
        boundary = "pml" if aimed or axes == 1 or _may_leak(structure, grid, wavelength) else "wall"
    boundary = for_modes(boundary)
    if polarization != "vector":
        checks.one_of("interface", interface, (Line if axes == 1 else Plane).interfaces)
        boundary = as_boundary(boundary)
    problem = eigenproblem(Setting(structure, grid, wavelength, polarization, boundary, interface))
    search = functools.partial(_on_grid, problem, shapes)
    if aimed:
        return search(count, target)
    section = problem.section
    return with_gain_guided(search, count, None, section.cells, section.outside, section.cutoff)


@doubts.automatic("find_modes")
def _without_grid(
    structure: Structure,
    wavelength: float,
    polarization: str,
    count: int | None,
    tolerance: float,
    target: complex | None,
    region: Sequence[Shape],
) -> ModeList:
    def solve(guide: Structure) -> ModeList:
        survey = Survey(guide, wavelength, polarization, region)

        def search(count: int | None, target: complex | None) -> ModeList:
            return Search(survey, tolerance, target, region).run(count)

        if target is not None or region:
            return search(count, target)
        outside = survey.eps[-1:] if survey.round else rim.corners(survey.eps)
        return with_gain_guided(search, count, tolerance, survey.eps, outside, survey.cutoff)

    return core_by_core(solve, structure, wavelength, count, tolerance, target, region)


def _on_grid(
    problem: Eigenproblem, region: Sequence[Shape], count: int | None, target: complex | None
) -> ModeList:
    if count is None or (target is None and not region):
        return problem.solve(count)
    section = problem.section
    diagnostics.check_section(section)
    span, cutoff = max(high - low for low, high in section.grid.window), section.cutoff
    top = cutoff + first_gaps(section.cells, cutoff, section.polarization)[0]
    aim = standing.aim(target**2, top, cutoff, section.wavelength, span) if target else None
    found = standing.aimed(problem, count, aim, region)
    found = found if len(found) >= count else standing.aimed(problem, 2 * count + 4, aim, region)
    found.sort(key=lambda mode: standing.order(mode.n_eff, target, region))
    return diagnostics.check_modes(problem.modes(found[:count]), count, aimed=True)


def _region(region: Shape | Sequence[Shape], axes: int) -> tuple[Shape, ...]:
    try:
        shapes = listed_shapes(region)
    except TypeError:
        raise TypeError(f"region must be a shape or a list of shapes, but is {region!r}.") from None
    if not shapes or (axes == 1 and not all(isinstance(shape, Slab) for shape in shapes)):
        raise ValueError(f"region must hold a shape, and on one axis only Slabs, but is {region}.")
    return shapes


def _may_leak(structure: Structure, grid: Grid, wavelength: float) -> bool:
    """Whether the guide is bent, or lies over a substrate of nearly its own index or more."""
    n = structure.index(grid, wavelength, component="highest").real
    shielded = rim.without_substrate(n)
    return structure.is_bent or bool((n - shielded).max() > 0.5 * np.ptp(shielded))
