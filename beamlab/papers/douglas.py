"""Yamauchi, Shibayama, Saito, Uchiyama and Nakano, J. Lightwave Technol. 14, 2401 (1996).

The generalized Douglas scheme. Lengths are in µm.
"""

import functools
import math

from .. import checks, doubts, exact
from ..fields import Field, Mode, amplitude
from ..geometry import Circle, Grid, Layer, Rectangle, Slab, Structure
from ..linalg import Chain, Implicit
from ..operators import PML, Plane
from ..propagators import Propagator, Run
from ..schemes import Douglas, DouglasADI

SLAB_NODES = (200, 400, 600)  # the paper's range of sampling points
BEND_SPACINGS = (0, 0.1, 0.25, 0.4, 0.5, 0.75, 1, 1.5, 2, 3)  # ours for Fig. 5, in core widths


def mismatch_loss(field: Field, launch: Field) -> float:
    """The mode-mismatch loss in dB (eq. 14): the launch's power that is no longer in its shape."""
    # −10 log₁₀( |∫ E₀* E|² / (∫|E₀|²)² )
    return -10 * math.log10(abs(amplitude(field, launch)) ** 2 / launch.power)


def slab_setup(n_core: float = 1.5, nodes: int = 200) -> tuple[Structure, Grid]:
    """The slab of Fig. 2, in air with V = 1.5 at λ = 1, and a grid of `nodes` cells across it.

    The paper's cores are 1.5 and 1.1. The window is 200/7 half-widths (its 6.10 and 14.88 µm), so
    the interfaces lie midway between samples when `nodes` is a multiple of 200.
    """
    if checks.positive("n_core", n_core) <= 1:
        raise ValueError(f"n_core must exceed the cladding's index of 1, but is {n_core}.")
    half_width = 1.5 / (2 * math.pi * math.sqrt(n_core**2 - 1))
    edge = 100 / 7 * half_width
    grid = Grid(x=(-edge, edge), dx=2 * edge / checks.whole("nodes", nodes))
    return Structure(1.0, [Slab(width=2 * half_width, n=n_core)]), grid


def slab_mismatch(
    scheme: type[Propagator] = Douglas,
    n_core: float = 1.5,
    polarization: str = "TE",
    nodes: int = 200,
    *,
    interface: str = "staircase",
    dz: float = 0.1,
) -> float:
    """Fig. 2: the mismatch loss in dB of the exact fundamental mode after 500 µm.

    The reference index is the cladding's and the boundary transparent. The paper does not state
    dz for this test. TM overlaps carry the power weight (n² on Ex), which eq. 14 leaves out.
    """
    structure, grid = slab_setup(n_core, nodes)
    mode = exact.stack_modes(structure, wavelength=1, polarization=polarization)[0].on(grid)
    propagator = scheme(
        structure,
        grid,
        wavelength=1,
        dz=dz,
        n_ref=1,
        polarization=polarization,
        boundary="transparent",
        interface=interface,
    )
    # So far from n_ref the mode's phase is wrong, but this loss is blind to phase.
    with doubts.expected(doubts.WideAngle):
        run = propagator.propagate(mode, length=500, record=1)
    return mismatch_loss(run.field, run.fields[0])


class PrintedDouglasADI(DouglasADI):
    """Eqs. 12 and 13 as printed, for comparison with `DouglasADI`.

    Each half step has Mx on one side and My on the other. They cancel over a whole step only where
    the index is uniform, so the scheme is second order in dx.
    """

    orders = {"dx": 2, "dz": 2}

    def step(self, plane: Plane, dz: float, n_ref: float) -> Chain:
        (Mx, Kx), (My, Ky) = self.operator(plane.x, n_ref), self.operator(plane.y, n_ref)
        h = dz / (4j * self.k * n_ref)
        # (Mx − hKx) E* = (My + hKy) E,  (My − hKy) E⁺ = (Mx + hKx) E*
        solve_x = Implicit(Mx - h * Kx, plane.x.identity)
        solve_y = Implicit(My - h * Ky, plane.y.identity)
        right_x = Implicit(plane.x.identity, Mx + h * Kx)
        right_y = Implicit(plane.y.identity, My + h * Ky)
        return solve_y @ right_x @ solve_x @ right_y


def fiber_mismatch(
    scheme: type[Propagator] = DouglasADI,
    dx: float = 0.5,
    dz: float = 1.0,
    interface: str = "staircase",
    *,
    boundary: str | PML = "transparent",
) -> float:
    """Fig. 1: the mismatch loss in dB of a step-index fiber's exact LP01 mode after 500 µm.

    The core has radius 5 and index 1.504 in 1.5, at λ = 1.55, in a window of 125 by 125. The
    reference index is the cladding's. The paper's text does not state dx. Its boundary is the
    transparent one; "pml" gives the same loss much sooner.
    """
    fiber = Structure(1.5, [Circle(radius=5, n=1.504)])
    grid = Grid(x=(-62.5, 62.5), y=(-62.5, 62.5), dx=dx)
    mode = exact.fiber_modes(radius=5, n_core=1.504, n_clad=1.5, wavelength=1.55)[0].on(grid)
    propagator = scheme(
        fiber, grid, wavelength=1.55, dz=dz, n_ref=1.5, boundary=boundary, interface=interface
    )
    run = propagator.propagate(mode, length=500, record=1)
    return mismatch_loss(run.field, run.fields[0])


def bend_setup(
    spacing: float | None = None, radius: float = 500, coarsen: float = 1
) -> tuple[Structure, Grid]:
    """The bent embedded guide of Fig. 3, and its 160 by 120 cells made `coarsen` times as large.

    The core is 3.4 by 1.7, of index 1.55 in 1.5. A trench of the same width and index 1.45 lies on
    the outer side, `spacing` core widths from the core's edge; None leaves it out. The air above,
    the depth of the trench (the core's) and the place of the core in the window are inferred: the
    paper's text does not state them. Its x and y are our y and x.
    """
    if checks.real("radius", radius) <= 0:
        raise ValueError(f"radius must be positive, with the outer side at +x, but is {radius}.")
    width, depth = 3.4, 1.7
    shapes = [Layer(y=(0, math.inf), n=1), Rectangle(width, depth, 1.55, (0, -depth / 2))]
    if spacing is not None:
        if not 0 <= checks.finite("spacing", spacing) <= 4:
            raise ValueError(
                f"spacing is in core widths and must be 0 to 4 to fit the window, but is {spacing}."
            )
        shapes.append(Rectangle(width, depth, 1.45, (width * (1 + spacing), -depth / 2)))
    dy = 0.085 * checks.positive("coarsen", coarsen)
    grid = Grid(x=(-8.5, 18.7), y=(-8.5, 1.7), dx=2 * dy, dy=dy)
    return Structure(1.5, shapes).bent(radius), grid


def bend_mode(
    polarization: str = "Ex",
    spacing: float | None = None,
    *,
    radius: float = 500,
    coarsen: float = 1,
) -> Mode:
    """The leaky mode of `bend_setup`, whose attenuation is α = −k Im n_eff, in 1/µm.

    "Ex" is the quasi-TE mode and "Ey" the quasi-TM one. It is the steady state of `bend_run`.
    """
    structure, grid = bend_setup(spacing, radius, coarsen)
    return DouglasADI(structure, grid, 1.55, 0.25, polarization=polarization).modes()[0]


@functools.lru_cache(maxsize=4)
def _straight_mode(polarization: str, coarsen: float) -> Mode:
    return bend_mode(polarization, radius=math.inf, coarsen=coarsen)


def bend_run(
    polarization: str = "Ex",
    spacing: float | None = None,
    *,
    radius: float = 500,
    coarsen: float = 1,
    dz: float = 0.25,
) -> Run:
    """Figs. 4 and 5: the straight guide's mode, sent 1200 µm around the bend of `bend_setup`.

    The run's `field` is that of Fig. 4, and its `attenuation(1000)` a point of Fig. 5. The
    reference index is the substrate's. A PML stands in for the paper's transparent boundary.
    """
    structure, grid = bend_setup(spacing, radius, coarsen)
    scheme = DouglasADI(structure, grid, 1.55, dz, n_ref=1.5, polarization=polarization)
    return scheme.propagate(_straight_mode(polarization, coarsen), length=1200, record=120)
