"""The one call that finds modes.

Without a grid the way leads through search.py: coarse.py gives candidates, `MeshStudy.converge`
finer meshes, and candidate.py the limit. Each mesh is solved in modes/problem.py.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from .. import checks, diagnostics, doubts
from ..fields import Mode, ModeList
from ..geometry import Grid, Shape, Slab, Structure
from ..geometry.sources import listed_shapes
from ..modes.problem import Eigenproblem, first_gaps
from ..operators import Line, Plane, Setting, rim
from ..operators.boundaries import as_boundary, for_modes
from ..operators.section import Boundary
from . import standing
from .cladding import core_by_core
from .diagnostics import check_targeted
from .domains import domain_for, eigenproblem
from .gain import with_gain_guided
from .search import search
from .wanted import Wanted

POLARIZATIONS = {1: ("TE", "TM"), 2: ("vector", "scalar", "Ex", "Ey")}  # the first is the default
TOLERANCE = 1e-4  # the default, in n_eff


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
    wanted = Wanted(target, shapes)
    if wanted.is_targeted and count is None:
        raise ValueError("Leaky modes have no end, so with target= or region= give a count.")

    if grid is None:
        if interface != "auto" or boundary is not None:
            raise ValueError("interface= and boundary= need a grid=. Without one, both are chosen.")
        tolerance = checks.tolerance(TOLERANCE if tolerance is None else tolerance)
        return without_grid(structure, wavelength, polarization, count, tolerance, wanted)
    if tolerance is not None:
        raise ValueError(
            "A grid fixes the accuracy, so tolerance= has no say. Leave one of them out."
        )
    diagnostics.check_cost("Finding modes", grid, polarization)
    if boundary is None:
        is_open = wanted.is_targeted or axes == 1 or _may_leak(structure, grid, wavelength)
        boundary = "pml" if is_open else "wall"
    boundary = for_modes(boundary)
    if polarization != "vector":
        checks.one_of("interface", interface, (Line if axes == 1 else Plane).interfaces)
        boundary = as_boundary(boundary)
    problem = eigenproblem(Setting(structure, grid, wavelength, polarization, boundary, interface))
    if wanted.is_targeted:
        return _on_grid(problem, count, wanted)
    section = problem.section
    solve = functools.partial(_on_grid, problem)
    # With no gain or loss, this is just one call of `solve`.
    return with_gain_guided(solve, count, None, section.cells, section.outside, section.cutoff)


@doubts.once()
def more_modes(
    structure: Structure, wavelength: float, options: dict, known: Sequence[Mode], count: int | None
) -> ModeList:
    """What `find_modes` gives, where the same call with a smaller count has given the `known`."""
    if not known or any(options.get(name) is not None for name in ("grid", "target", "region")):
        return find_modes(structure, wavelength, count=count, **options)
    first, tolerance = known[0], options.get("tolerance") or TOLERANCE
    light = first.wavelength, str(first.polarization)
    return without_grid(structure, *light, count, tolerance, Wanted(), known=known)


@doubts.automatic("find_modes")
def without_grid(
    structure: Structure,
    wavelength: float,
    polarization: str,
    count: int | None,
    tolerance: float,
    wanted: Wanted,
    margin: float = 0,
    known: Sequence[Mode] = (),
) -> ModeList:
    """Search the structure or, if it has cores deep inside a cladding, each core on its own.

    `margin` is as for `CoarseSearch`, and `known` as for `search`.
    """

    def modes_of(guide: Structure) -> ModeList:
        domain = domain_for(guide, wavelength, polarization, wanted.region)
        its_own = known if guide is structure else ()
        solve = functools.partial(search, domain, tolerance, margin=margin, known=its_own)
        if wanted.is_targeted:
            return solve(count, wanted)
        return with_gain_guided(solve, count, tolerance, domain.eps, domain.outside, domain.cutoff)

    # With no wide cladding drawn as a shape, this is just modes_of(structure).
    return core_by_core(modes_of, structure, wavelength, count, tolerance, wanted)


def _on_grid(problem: Eigenproblem, count: int | None, wanted: Wanted) -> ModeList:
    """The wanted modes of one eigenproblem, with no error bar."""
    if count is None or not wanted.is_targeted:
        return problem.solve(count)
    section = problem.section
    diagnostics.check_section(section)
    width = max(high - low for low, high in section.grid.window)
    top = section.cutoff + first_gaps(section.cells, section.cutoff, section.polarization)[0]
    value = (wanted.target or 0) ** 2
    shift = standing.shift_for(value, top, section.cutoff, section.wavelength, width)
    found = standing.true_modes(problem, count, wanted, shift)
    if len(found) < count:  # some were the PML's, so look further
        found = standing.true_modes(problem, 2 * count + 4, wanted, shift)
    modes = problem.modes(sorted(found, key=lambda mode: wanted.rank(mode.n_eff))[:count])
    check_targeted(modes, count)
    return diagnostics.check_each(modes)


def _region(region: Shape | Sequence[Shape], axes: int) -> tuple[Shape, ...]:
    shapes = listed_shapes(region, "region")
    if not shapes or (axes == 1 and not all(isinstance(shape, Slab) for shape in shapes)):
        raise ValueError(f"region must hold a shape, and on one axis only Slabs, but is {region}.")
    return shapes


def _may_leak(structure: Structure, grid: Grid, wavelength: float) -> bool:
    """Whether the guide is bent, or lies over a substrate of nearly its own index or more."""
    n = structure.index(grid, wavelength, component="highest").real
    shielded = rim.without_substrate(n)
    return structure.is_bent or bool((n - shielded).max() > 0.5 * np.ptp(shielded))
