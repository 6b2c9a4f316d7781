"""Small experiments for what the papers claim without a test: orders, cost and stability."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import checks
from ...field import gaussian
from ...geometry import Circle, Grid, Structure
from ...propagators import VectorADI

WAVELENGTH, N_CLAD = 1.55, 1.5
K = 2 * np.pi / WAVELENGTH
SECH = Structure.from_function(lambda x: np.sqrt(N_CLAD**2 + 2 / (K * np.cosh(x)) ** 2))


def order(error: Callable[[float], Any], step: float) -> float:
    """The power of the step by which the error falls when the step is halved."""
    return float(np.log2(error(step) / error(step / 2)))


def order_on_one_axis(scheme: Any) -> float:
    """The order in dx on a smooth guide, whose exact mode is sech x."""
    n_eff = np.sqrt(N_CLAD**2 + 1 / K**2)

    def error(dx: float) -> Any:
        grid = Grid(x=(-20, 20), dx=dx)
        mode = 1 / np.cosh(grid.x)
        solver = scheme(SECH, grid, WAVELENGTH, 0.1, n_ref=n_eff, boundary="wall")
        end = solver.propagate(mode, 20, record=1).field.values
        return abs(end - mode * np.exp(-20j * K * n_eff)).max()

    return order(error, 0.1)


def order_on_two_axes(scheme: Any) -> float:
    """The order in dx on a parabolic fiber, whose exact mode is a Gaussian of waist 4."""
    fiber = Structure.from_function(
        lambda x, y: np.sqrt(N_CLAD**2 + (1 / 4 - (x**2 + y**2) / 64) / K**2)
    )

    def error(dx: float) -> Any:
        grid = Grid(x=(-16, 16), y=(-16, 16), dx=dx)
        mode = np.exp(-(grid.x[:, None] ** 2 + grid.y**2) / 16)
        solver = scheme(fiber, grid, WAVELENGTH, 0.1, n_ref=N_CLAD, boundary="wall")
        end = solver.propagate(mode, 50, record=1).field.values
        return np.linalg.norm(end - mode * np.exp(-50j * K * N_CLAD)) / np.linalg.norm(mode)

    return order(error, 0.5)


def entries(scheme: Any, **options: Any) -> int:
    """The nonzeros of M + aK, which set the arithmetic on each side of a step along one axis."""
    solver = scheme(SECH, Grid(x=(-20, 20), dx=0.1), WAVELENGTH, 0.1, boundary="wall", **options)
    mass, stiffness = solver.operator(solver.section(), N_CLAD)
    return int(np.count_nonzero((mass + 1j * stiffness).bands))


def _rod(**options: Any) -> VectorADI:
    """The undamped vector scheme, on a glass rod in air in a closed box of 16 by 16 cells."""
    rod, box = Structure(1.0, [Circle(0.6, 1.5)]), Grid(x=(-1.2, 1.2), y=(-1.2, 1.2), dx=0.15)
    with checks.tentative():
        return VectorADI(rod, box, WAVELENGTH, 0.1, damping=0, boundary="wall", **options)


def vector_order(**options: Any) -> float:
    """The order in dz over 1 µm of the rod, against the matrix exponential."""
    from scipy.sparse.linalg import expm_multiply  # slow to import

    scheme = _rod(**options)
    section = scheme.section()
    start = section.pack(gaussian(scheme.grid, WAVELENGTH, 0.6).polarized(0))
    exact = expm_multiply(-1j * scheme.matrices(n_ref=1.3)[1] / (2 * K * 1.3), start)

    def error(dz: float) -> Any:
        step, psi = scheme.step(section, dz, 1.3), start
        for _ in range(round(1 / dz)):
            psi = step(psi)
        return np.linalg.norm(psi - exact)

    return order(error, 1 / 2048)


def vector_gain(**options: Any) -> float:
    """The most that a step of 0.1 µm on the rod multiplies an eigenvector by."""
    scheme = _rod(**options)
    step = scheme.step(scheme.section(), scheme.dz, 1.3)
    units = np.eye(scheme.matrices(n_ref=1.3)[1].shape[0], dtype=complex)
    return float(abs(np.linalg.eigvals([step(unit) for unit in units])).max())
