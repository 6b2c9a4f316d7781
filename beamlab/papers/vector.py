"""Hsueh, Yang and Chang, J. Lightwave Technol. 17, 2389 (1999).

The full-vectorial ADI scheme as a mode solver: launch a field, and let all but the mode radiate.
Each docstring says which parameters are the paper's. The windows, the Yee mesh, the steps, the PML
and the damping are always ours, so no figure here is a check of its tables. Lengths are in µm.
"""

import math
from dataclasses import dataclass

from .. import checks, doubts, exact
from ..fields import Field, Mode, gaussian
from ..geometry import Circle, Grid, Layer, Rectangle, Structure
from ..propagators import Run
from ..schemes import VectorADI

RADIUS, N_CORE, N_CLAD, FIBER_WAVELENGTH = 2.0, 1.469, 1.46, 0.85
DEPTHS = (0.0, 0.5, 1.0)

RIB_WAVELENGTH = 1.55
RIB = Structure(
    1.0,
    [
        Layer(y=(-math.inf, 0), n=3.34),
        Layer(y=(0, 0.2), n=3.44),
        Rectangle(width=2, height=1.3, n=3.44, center=(0, 0.65)),
    ],
)
RIB_N_EFF = {"x": 3.388700, "y": 3.387867}  # extrapolated to dx = 0; not the paper's


@dataclass(frozen=True)
class Outcome:
    """A `run` of `scheme`, and the `mode` that inverse iteration finds on the same operator.

    If the run was damped, its power understates the share of the launch that is guided.
    """

    scheme: VectorADI
    run: Run
    mode: Mode

    @property
    def n_eff(self) -> float:
        """The index found by propagation: the adaptive reference index at the end of the run."""
        return self.run.n_ref

    @property
    def minor_ratio(self) -> float:
        """max|minor| / max|major| at the end of the run: of E in the E form, of H in the H form."""
        peaks = [abs(getattr(self.run.field, self.scheme.form + axis)).max() for axis in "xy"]
        return float(min(peaks) / max(peaks))


def exact_he11() -> Mode:
    """The exact mode of `step_fiber`, polarized along x."""
    return exact.fiber_modes(RADIUS, N_CORE, N_CLAD, FIBER_WAVELENGTH, vector=True)[0]


def step_fiber(*, dx: float = 0.2, dz: float = 2, length: float = 5000, record: int = 5) -> Outcome:
    """Fig. 1: LP01, launched along x, grows a four-lobed Ey and becomes HE11.

    The radius, the launch and the length are the paper's. The indices and the wavelength (V = 2.40)
    are our choice. A recorded plane costs several steps, so keep `record` small.
    """
    fiber = Structure(N_CLAD, [Circle(RADIUS, N_CORE)])
    return _settle(fiber, _lp01(_grid(10, 10, 10, dx)), "x", length, record, dz=dz)


def d_fiber(
    depth: float = 0,
    polarization: str = "x",
    form: str = "E",
    *,
    dx: float = 0.1,
    dz: float = 1,
    length: float = 2000,
    damping: float | str = 0.05,
    record: int = 5,
) -> Outcome:
    """Figs. 3 to 6, Tables I and II: the same fiber, polished flat `depth` above its core.

    `polarization` is the direction of E, "x" (along the flat) or "y"; `form` is "E" or "H". The
    radius, the launch, the length and depth 0 are the paper's; the other `DEPTHS`, the indices and
    the wavelength are our choice. The field decays in air within 0.13 µm, so on a coarse mesh the
    two methods agree on a birefringence that is too low. The launch leaves ripples in the air that
    neither grow nor leave, and that bias the index unless `damping` removes them.
    """
    if checks.finite("depth", depth) < 0:
        raise ValueError(f"depth={depth} would cut the core. Use 0 or more.")
    flat = RADIUS + depth
    fiber = Structure(N_CLAD, [Circle(RADIUS, N_CORE), Layer(y=(flat, math.inf), n=1.0)])
    beam = _lp01(_grid(8, 8, flat + 1, dx))
    return _settle(fiber, beam, polarization, length, record, dz=dz, form=form, damping=damping)


def rib(
    polarization: str = "x",
    form: str = "E",
    dx: float = 0.05,
    *,
    dz: float = 0.5,
    length: float = 2000,
    damping: float | str = "auto",
    record: int = 5,
) -> Outcome:
    """Figs. 8 to 11, Tables III and IV: a Gaussian settles on the mode of a high-contrast rib.

    `polarization` is "x" (quasi-TE) or "y" (quasi-TM); `form` is "E" or "H". The wavelength, the
    length and the kind of launch are the paper's; the waists and the sizes and indices of `RIB` are
    our choice. E is singular at the corners, so only the H form's `minor_ratio` settles with dx.
    The H form needs shorter steps to be stable; damping="auto" finds them, and takes longer.
    """
    beam = gaussian(_grid(3.5, 3.5, 2.2, dx), RIB_WAVELENGTH, (0.9, 0.5), center=(0, 0.6))
    return _settle(RIB, beam, polarization, length, record, dz=dz, form=form, damping=damping)


def _grid(side: float, below: float, above: float, dx: float) -> Grid:
    """A window that reaches at least this far from the origin, which is a corner of four cells."""
    dx = checks.positive("dx", dx)
    side, below, above = (dx * math.ceil(reach / dx - 1e-9) for reach in (side, below, above))
    return Grid(x=(-side, side), y=(-below, above), dx=dx)


def _lp01(grid: Grid) -> Field:
    """The round fiber's LP01 as a plain field, since it is no mode of the guide that it enters."""
    mode = exact.fiber_modes(RADIUS, N_CORE, N_CLAD, FIBER_WAVELENGTH)[0]
    return Field(mode.on(grid).values, grid, FIBER_WAVELENGTH)


def _settle(
    guide: Structure,
    beam: Field,
    axis: str,
    length: float,
    record: int,
    dz: float,
    form: str = "E",
    damping: float | str = "auto",
) -> Outcome:
    """Find the mode twice from one launch: by propagation, and by inverse iteration."""
    launch = beam.polarized(0 if checks.one_of("polarization", axis, ("x", "y")) == "x" else 90)
    scheme = VectorADI(
        guide, beam.grid, beam.wavelength, dz, n_ref="adaptive", form=form, damping=damping
    )
    # Damping takes a few percent of the guided power, but only the mode's shape and index count.
    with doubts.expected(doubts.Qualitative):
        run = scheme.propagate(launch, length, record=record)
    return Outcome(scheme, run, scheme.inverse_power(launch))
