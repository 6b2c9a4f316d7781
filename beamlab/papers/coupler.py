"""The polished fiber coupler of Hsueh, Yang and Chang, J. Lightwave Technol. 17, 2389 (1999).

Two cores on parabolas face each other across a layer of liquid. Lengths are in µm.

The paper's: the layout, the core radius, the length, and the coupling integral (its equations 31
and 32) from supermodes every 100 µm. Reconstructed (see docs/errata.md), and so ours: the
indices, the wavelength, the bend radius, the four liquids, the grid and the step. Also ours: cores
that touch the liquid at the waist, the Yee mesh, and the tilt of the launch.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..fields import Mode
from ..fields.field import Field
from ..geometry import Circle, Grid, Shape, Slab, Structure
from ..operators import PML
from ..propagators import Run
from ..schemes import VectorADI

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

RADIUS, LENGTH, SPACING = 2.0, 2600.0, 100.0
N_CORE, N_CLAD, WAVELENGTH, BEND_RADIUS = 1.469, 1.46, 0.85, 250_000.0
CASES = ((1.46, 1.0), (1.455, 1.0), (1.45, 1.0), (1.46, 2.0))  # the liquid's index and thickness


def structure(n_liquid: float, thickness: float, sides: tuple[int, ...] = (-1, 1)) -> Structure:
    """The coupler, with its waist at z = 0. `sides` lists the signs of x that have a core."""
    liquid = Slab(checks.positive("thickness", thickness), checks.positive("n_liquid", n_liquid))
    if n_liquid > N_CLAD:
        raise ValueError(f"n_liquid={n_liquid} would guide light itself. Use {N_CLAD} or less.")

    def shapes(z: float) -> list[Shape]:
        x = RADIUS + thickness / 2 + z**2 / (2 * BEND_RADIUS)
        return [liquid, *(Circle(RADIUS, N_CORE, (side * x, 0)) for side in sides)]

    return Structure(N_CLAD, shapes)


def solver(guide: Structure, dx: float = 0.25, dz: float = 10, **options: Any) -> VectorADI:
    """The published, undamped scheme on a window of 26 by 14 µm."""
    options = {"boundary": PML(cells=4, strength=2), "damping": 0, "n_ref": "adaptive", **options}
    return VectorADI(guide, Grid(x=(-13, 13), y=(-7, 7), dx=dx), WAVELENGTH, dz, **options)


def _mode(scheme: VectorADI, z: float, polarization: str, parity: int = 1) -> Mode:
    """The highest mode with this polarization, even (1) or odd (−1) in x if the guide is."""
    x, y = np.ix_(*scheme.grid.axes)
    cores = [shape for shape in scheme.structure.at(z).shapes if isinstance(shape, Circle)]
    bumps = [np.exp(-((x - core.center[0]) ** 2 + y**2) / RADIUS**2) for core in cores]
    seed = np.sum([parity**i * bump for i, bump in enumerate(bumps)], axis=0)
    name = checks.one_of("polarization", polarization, ("Ex", "Ey"))
    return scheme.inverse_power(Field(seed, scheme.grid, WAVELENGTH, name), 1.4652, z)


def supermodes(
    n_liquid: float, thickness: float, z: float = 0, polarization: str = "Ex", dx: float = 0.25
) -> list[Mode]:
    """The even and the odd mode of the cross-section at z."""
    scheme = solver(structure(n_liquid, thickness), dx, boundary="wall")
    return [_mode(scheme, z, polarization, parity) for parity in (1, -1)]


def coupling(
    n_liquid: float,
    thickness: float,
    polarization: str = "Ex",
    dx: float = 0.25,
    spacing: float = SPACING,
) -> "CubicSpline":
    """κ(z) in 1/µm, as a SciPy spline through supermodes at most `spacing` apart."""
    from scipy.interpolate import CubicSpline  # slow to import

    z = np.linspace(0, LENGTH / 2, math.ceil(LENGTH / 2 / checks.positive("spacing", spacing)) + 1)
    pairs = (supermodes(n_liquid, thickness, plane, polarization, dx) for plane in z)
    # κ = (β_even − β_odd) / 2, the same at z and −z
    kappa = [math.pi / WAVELENGTH * (even.n_eff - odd.n_eff).real for even, odd in pairs]
    return CubicSpline(np.r_[-z[:0:-1], z], np.r_[kappa[:0:-1], kappa])


def propagate(
    n_liquid: float,
    thickness: float,
    polarization: str = "Ex",
    dx: float = 0.25,
    dz: float = 10,
    *,
    record: int = 1,
    **options: Any,
) -> Run:
    """Launch along the core at x < 0. The monitors "bar" and "cross" are the two output modes."""

    def port(side: int, z: float) -> Field:
        alone = solver(structure(n_liquid, thickness, (side,)), dx, boundary="wall")
        # The core's slope is dx/dz = ±z/R.
        return _mode(alone, z, polarization).tilted(math.degrees(side * z / BEND_RADIUS))

    end, scheme = LENGTH / 2, solver(structure(n_liquid, thickness), dx, dz, **options)
    outputs = {"bar": port(-1, end), "cross": port(1, end)}
    return scheme.propagate(port(-1, -end), LENGTH, start=-end, record=record, monitors=outputs)


def transfer(run: Run) -> float:
    """The share of the guided output that has crossed over, to set beside sin²(∫κ dz).

    The errors of the step and of the integral partly cancel. With dx = 0.25 and dz = 10 the two
    differ by 0.003 at most, but with dx = 0.5 and dz = 5 the first liquid's differ by 0.006.
    """
    bar, cross = run.monitors["bar"][-1], run.monitors["cross"][-1]
    return float(cross / (bar + cross))
