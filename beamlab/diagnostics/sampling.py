"""Can the grid show its structure, and can this machine hold it?"""

import inspect
import math
from collections.abc import Iterable

import numpy as np
import shapely

from .. import checks, doubts
from ..geometry import Grid, Shape, Structure
from ..geometry.materials import fixed, principal, tensor
from ..geometry.shapes import Box
from ..geometry.sources import Function
from ..operators import CrossSection, Line, VectorPlane
from ..operators.line import COARSE, fastest, widest_cell
from ..operators.radial import Radial

LEAST_CELLS = 1.99  # across a part of the structure
# Bytes for each cell, as measured and rounded down: [on one axis, on two][scalar, vector]
BYTES = {
    "A run": [(400, 400), (150, 800)],
    "A mode solver": [(600, 1500), (1000, 1500)],  # which may march, and then needs no factors
    "Finding modes": [(600, 1500), (1000, 2200)],
}


def check_cost(job: str, grid: Grid, polarization: str, symmetry: Iterable = ()) -> None:
    """Judge one of the jobs in `BYTES` before it allocates. Each mirror may halve it."""
    mirrors = sum(map(bool, symmetry)) if isinstance(symmetry, tuple | list) else 0
    cells, vector = math.prod(grid.shape) / 2**mirrors, polarization == "vector"
    factored = job == "Finding modes" and grid.ndim == 2
    seconds = factored * 3e-8 * ((1 + vector) * cells) ** 1.5  # of a sparse LU on a plane
    cure = "Use larger cells or a smaller window, and check that both are in µm."
    checks.afford(
        f"{job} on {cells:.3g} cells", BYTES[job][grid.ndim - 1][vector] * cells, cure, seconds
    )


def check_section(section: CrossSection) -> None:
    """Warn if the grid is too coarse or in another unit, or the boundary hides a loss."""
    (low, high), wavelength = section.grid.window[0], section.wavelength
    if high - low < 0.01 * wavelength <= 0.01 * checks.FAR_INFRARED:  # else it is the wavelength
        doubts.WrongUnit.warn(f"The window looks like meters: it is {high - low:g} wide. Use µm.")
    if section.structure.is_bent and _walled(section):
        doubts.HiddenLoss.warn(
            "Walls hide bend loss: they send the radiation back. Use boundary='pml'."
        )
    check_structure(section.structure, wavelength)
    if not (section.setting.varying or isinstance(section, Radial)):
        check_window([section.structure], section.grid)
    if isinstance(section, Line):
        _check_line(section)
    elif isinstance(section, Radial):
        _check_radius(section)
    elif section.structure.shapes:  # a graded profile may reach far lower indices than its light
        _check_plane(section)


def check_structure(structure: Structure, wavelength: float) -> None:
    """The doubts that need no grid."""
    _check_bend(structure, wavelength)
    sizes = [high - low for shape in structure.shapes for low, high in spans(shape)]
    if 1 < (thinnest := min(sizes, default=0)) < math.inf:
        media = [structure.background or 1, *(shape.n for shape in structure.shapes)]
        eps = np.square([principal(fixed(n, wavelength)) for n in media]).real
        checks.thinnest_part(thinnest, eps.max() - max(eps[0].min(), 1), wavelength)


def check_slab(structure: Structure) -> None:
    """Warn if a function that is solved on a line names its argument as a radius."""
    source = structure.source.unchanged()
    if isinstance(source, Function) and inspect.isfunction(source.f):
        first = next(iter(inspect.signature(source.f).parameters), "")
        if first.lower() in ("r", "rho", "radius"):
            doubts.AmbiguousProfile.warn(
                f"This function of {first} is solved as one of x: a slab. Only "
                "RevolutionModeSolver takes it for a fiber. For a guide that is round in every "
                "solver, use Structure.from_radial; for a slab, call the argument x."
            )


def check_window(sections: Iterable[Structure], grid: Grid) -> None:
    """Warn if these cross-sections have guides (shapes of finite width), and the window none."""
    missed = None
    for sides in (spans(shape) for section in sections for shape in section.shapes):
        if math.isfinite(sum(sides[0])):
            pairs = zip(sides, grid.window, strict=False)
            if all(low < stop and start < high for (low, high), (start, stop) in pairs):
                return
            missed = zip("xy", sides[: grid.ndim], strict=False)
    if missed:
        place = ", ".join(f"{axis}=({low:g}, {high:g})" for axis, (low, high) in missed)
        doubts.ClippedDevice.warn(
            f"No guide is inside the window: one lies at {place}, outside {grid}. Move the "
            "window, and give all lengths in µm."
        )


def spans(shape: Shape) -> list:
    """(low, high) along x and along y."""
    if isinstance(shape, Box):
        return [shape.x, shape.y]
    return shapely.bounds(shape.polygon(((-1e9, 1e9),) * 2)).reshape(2, 2).T.tolist()


def _check_bend(structure: Structure, wavelength: float) -> None:
    """Warn of a crystal that looks different from each place along a bend."""
    for crystal in structure.section(wavelength).crystals if structure.is_bent else ():
        xx, _, zz, xy = tensor(crystal)
        if xy or abs(xx - zz) > 1e-12:
            doubts.BentCrystal.warn(
                f"The bend is solved as if {crystal} turned with the guide. On a wafer it does "
                "not, so this holds only where the guide runs along the crystal's z. Farther "
                "round, its indices along x and z trade places, and the polarizations may mix."
            )


def _walled(section: CrossSection) -> bool:
    if isinstance(section, VectorPlane) and section.setting.boundary != "transparent":
        return not section.unknowns.axes[0].pad
    return section.setting.boundary == "wall"


def _check_line(line: Line) -> None:
    check_slab(line.structure)
    if line.setting.interface == "fourth-order" != line.treatment:
        doubts.LowerOrder.warn(
            "The TM interfaces are averaged instead: fourth-order rows need layers that are "
            "uniform, and straight, or they do not keep power. Use interface='auto'."
        )
    if line.structure.shapes:
        profile = line.structure.profile(line.wavelength)
        dx = widest_cell(profile.seen("blend"), line.grid)
        thinnest = np.diff(profile.steps(line.grid)).min(initial=np.inf)
        # The fourth-order rows are exact for thin layers, but one in meters is still a slip.
        if line.treatment != "fourth-order" or thinnest < 1e-4 * line.wavelength:
            _check_feature(thinnest, dx)
        _check_contrast(fastest(profile.seen(line.setting.light.sees), line.grid, line.k), dx)


def _check_plane(section: CrossSection) -> None:
    grid, eps = section.grid, section.cells.real
    widths = [np.diff(edges) for edges in grid.edges]
    for shape in section.structure.shapes:
        corners = shapely.bounds(shape.polygon(grid.window)).reshape(2, 2).T
        for (low, high), edges, width in zip(corners, grid.edges, widths, strict=True):
            if edges[0] < low and high < edges[-1]:
                _check_feature(high - low, width[np.searchsorted(edges, (low + high) / 2) - 1])
    # Judge the cells where the index is highest, as a graded grid may be coarse elsewhere.
    core = np.nonzero(eps > eps.max() - 1e-9)
    sizes = [widths[a][core[a]].min() for a in (0, 1) if np.ptp(eps, axis=a).max() > 1e-9]
    # A weak guide under air hardly enters the air, so it is the commonest index that counts.
    contrast = eps.max() - np.median(eps[::3, ::3])
    _check_contrast(section.k * contrast**0.5, max(sizes, default=0))


def _check_radius(section: Radial) -> None:
    steps, dr = section.profile.steps(section.grid), section.grid.cell_sizes[0]
    swing = section.k * math.sqrt(max(section.cells.real.max() - section.cutoff, 1e-30))
    needed = min(0.8 / swing, steps[-1] / 3 if steps.size else math.inf)
    if dr > needed * (1 + 1e-9):
        doubts.UndersampledStructure.warn(
            f"The radial mesh is coarse: dr={dr:g} cannot follow the field in the core. "
            f"Use a dr well below {needed:.2g} µm."
        )


def _check_feature(size: float, dx: float) -> None:
    if size < LEAST_CELLS * dx:
        doubts.UndersampledStructure.warn(
            f"The structure is undersampled: a part of it is {size:.3g} µm wide, and a cell there "
            f"{dx:.3g}. Use cells under half of that, and check that all lengths are in µm."
        )


def _check_contrast(rate: float, dx: float) -> None:
    if rate * dx > COARSE:
        doubts.UndersampledStructure.warn(
            f"The structure is undersampled: at this contrast the field can change within "
            f"{1 / rate:.3g} µm, and a cell is {dx:.3g}. Use smaller cells than that."
        )
