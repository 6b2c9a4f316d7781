"""Ando, Nakayama, Numata, Yamauchi and Nakano, J. Lightwave Technol. 20, 1627 (2002).

Modes on the Yee mesh, with differences that know where the interfaces are. Figs. 2 to 4 are sweeps
over the arguments of `fiber`, and Figs. 5 and 6 over those of `sloped_rib`. Lengths are in µm.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks, exact
from ..fields import VectorMode
from ..geometry import Circle, Drawn, Grid, Layer, Polygon, Section, Structure
from ..operators.corrected import Place, Stencils
from ..operators.maxwell import Maxwell
from ..operators.mesh import YeeMesh
from ..operators.section import Treatment
from ..schemes import RevolutionModeSolver, YeeModeSolver

RADIUS, N_CORE, N_CLAD, WAVELENGTH, WINDOW = 0.52, 1.5, 1.0, 1.55, 5.2
STRONG_CORE = 3.6  # the paper's second fiber, for which it reports the same trends
MAP_CELLS = 40  # Fig. 3 draws Ey at Δ = R/40
METHODS = ("staircase", "edct", "corrected", "smoothed", "revolution", "printed")

RIB_WAVELENGTH, RIB_SUBSTRATE, RIB_FILM = 0.633, 1.538, 1.568
RIB_ANGLE, RIB_HEIGHT, RIB_SIDE_HEIGHT, RIB_BASE_WIDTHS = 32.0, 1.07, 0.34, (4.5, 17.0)


class Published(NamedTuple):
    """A row of Table I. The seconds are those of an 800 MHz Pentium."""

    step_in_wavelengths: float
    steps: int
    seconds: float
    megabytes: float


# The published numbers, by method and cells per radius
B_ERROR_BELOW = {("corrected", 9): 1e-3, ("edct", 14): 1e-3}
OVERLAP_ABOVE = {("corrected", 9): 0.999, ("edct", 52): 0.99}
TABLE_ONE = {
    ("corrected", 9): Published(0.018, 300, 55, 2.7),
    ("edct", 9): Published(0.025, 212, 31, 2.3),
    ("edct", 14): Published(0.016, 362, 126, 4.3),
    ("edct", 52): Published(0.0043, 1222, 5450, 44),
}


@dataclass(frozen=True)
class Outcome:
    """The HE11 `mode` along x, beside the `exact` one on the same samples.

    b_error: B − B_exact, where B = (n_eff² − n_clad²) / (n_core² − n_clad²).
    overlap: |Σ a* b|² / (Σ|a|² Σ|b|²) of the minor component Ey, over its Yee samples.
    """

    mode: VectorMode
    exact: VectorMode
    b_error: float
    overlap: float


@dataclass(frozen=True)
class Effort:
    """What a march on a quarter of the window takes until B holds six decimals.

    step: Δτ in µm, which is 0.95 of the stability limit.
    unknowns: the samples of all six components.
    cost: steps × the nonzeros of P and Q, which is the multiplications for one field.
    published: the row of Table I, if it has one.
    limit: the longest stable Δτ in µm.
    """

    steps: int
    step: float
    unknowns: int
    cost: int
    published: Published | None
    limit: float = math.nan


class AsPrinted(Stencils):
    """Eq. 22 as printed, which averages four samples whatever medium they lie in."""

    def accepts(self, name: str, sample: Place, medium: complex) -> bool:
        return self.medium(name, sample) is not None


def printed(section: Section, mesh: YeeMesh) -> Maxwell:
    """The treatment to pass as `interface=`. It does not converge."""
    return AsPrinted(checks.instance("section", section, Drawn), mesh).operators()


def fiber(method: str, cells: int, n_core: float = N_CORE) -> Outcome:
    """The paper's fiber by one of `METHODS`, on a mesh of Δ = R / `cells`.

    "corrected" is the paper's method, "printed" the same with eq. 22 taken literally, and
    "smoothed" is not in the paper. A quarter of the window is solved; the fields cover all of it.
    """
    checks.one_of("method", method, METHODS)
    structure, grid = _setting(cells, n_core)
    if method == "revolution":
        radial = RevolutionModeSolver(structure, WAVELENGTH, dr=grid.dx, r_max=WINDOW / 2)
        mode = radial.solve()[0].on(grid)
    else:
        mode = _quarter(method, structure, grid).solve()[0]
    truth = exact.fiber_modes(RADIUS, n_core, N_CLAD, WAVELENGTH, vector=True)[0].on(grid)
    a, b = mode.components["Ey"], truth.components["Ey"]
    overlap = abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real
    b_error = (mode.n_eff**2 - truth.n_eff**2) / (n_core**2 - N_CLAD**2)
    return Outcome(mode, truth, float(b_error), float(overlap))


def table_one(method: str, cells: int) -> Effort:
    """March until B stays within 1e-6 of its limit, which is read every ten steps.

    The launch and the growth formula are our own, so the counts compare only roughly with Table I.
    """
    checks.one_of("method", method, [name for name in METHODS if name != "revolution"])
    solver = _quarter(method, *_setting(cells, N_CORE))
    history = solver.march(tolerance=1e-8).history
    b = (history.n_eff[:, 0] ** 2 - N_CLAD**2) / (N_CORE**2 - N_CLAD**2)
    steps = int(history.steps[np.flatnonzero(abs(b - b[-1]) >= 1e-6)[-1] + 1])
    unknowns, cost = sum(solver.P.shape), steps * (solver.P.nnz + solver.Q.nnz)
    return Effort(
        steps,
        float(history.step),
        unknowns,
        cost,
        TABLE_ONE.get((method, cells)),
        float(history.limit),
    )


def sloped_rib(
    base_width: float,
    polarization: str = "TE",
    *,
    interface: str | Treatment = "smoothed",
    dx: float = 0.025,
) -> VectorMode:
    """The first quasi-"TE" or quasi-"TM" mode of the rib, whose `base_width` is 4.5 to 17 µm.

    The paper does not name the cover; it is air here, and the base is where the walls meet the
    film. Its Fig. 5 is the quasi-TE mode with interface="corrected".
    """
    low, high = RIB_BASE_WIDTHS
    if not low <= checks.finite("base_width", base_width) <= high:
        raise ValueError(f"base_width={base_width} must be {low:g} to {high:g} µm, as in Fig. 5.")
    along_x = checks.one_of("polarization", polarization, ("TE", "TM")) == "TE"
    base = base_width / 2
    top = base - (RIB_HEIGHT - RIB_SIDE_HEIGHT) / math.tan(math.radians(RIB_ANGLE))
    right = [(base, RIB_SIDE_HEIGHT), (top, RIB_HEIGHT)]
    shapes = [
        Layer(y=(-math.inf, 0), n=RIB_SUBSTRATE),
        Layer(y=(0, RIB_SIDE_HEIGHT), n=RIB_FILM),
        Polygon(right + [(-x, y) for x, y in reversed(right)], n=RIB_FILM),
    ]
    dx = checks.positive("dx", dx)
    side, below, above = (dx * round(reach / dx) for reach in (base + 2, 2.5, RIB_HEIGHT + 0.5))
    solver = YeeModeSolver(
        Structure(1.0, shapes),
        Grid(x=(0, side), y=(-below, above), dx=dx),
        RIB_WAVELENGTH,
        interface=interface,
        symmetry=("electric" if along_x else "magnetic", None),
    )
    # The first odd quasi-TE mode has the symmetry of the quasi-TM one, and in a wide rib it lies
    # above it. So choose by the share of Ex, and not by rank.
    return next(m for m in solver.solve(1 if along_x else 2) if (m.te_fraction > 0.5) == along_x)


def _setting(cells: int, n_core: float) -> tuple[Structure, Grid]:
    """The fiber, centered on a sample of Ez, and the whole window."""
    if checks.finite("n_core", n_core) <= N_CLAD:
        raise ValueError(f"n_core={n_core} guides nothing. Use more than the cladding's {N_CLAD}.")
    window, dx = (-WINDOW / 2, WINDOW / 2), RADIUS / checks.whole("cells", cells, least=2)
    return Structure(N_CLAD, [Circle(RADIUS, n_core)]), Grid(x=window, y=window, dx=dx)


def _quarter(method: str, structure: Structure, grid: Grid) -> YeeModeSolver:
    interface: str | Treatment = printed if method == "printed" else method
    return YeeModeSolver(
        structure, grid, WAVELENGTH, interface=interface, symmetry=("electric", "magnetic")
    )
