"""Small experiments for what the papers claim without a test: orders, cost and stability."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from time import process_time
from typing import TypeVar

import numpy as np

from ...fields import gaussian
from ...geometry import Circle, Grid, Structure
from ...propagators import Propagator
from ...schemes import VectorADI
from .claim import Claim, near, percent

Result = TypeVar("Result")
WAVELENGTH, N_CLAD = 1.55, 1.5
K = 2 * np.pi / WAVELENGTH
SECH = Structure.from_function(lambda x: np.sqrt(N_CLAD**2 + 2 / (K * np.cosh(x)) ** 2))


def order_claim(
    paper: str,
    text: str,
    published: int,
    error: Callable[[float], float],
    step: float,
    why: str = "",
) -> Claim:
    """The power of the step by which the error falls when the step is halved."""
    measured = np.log2(error(step) / error(step / 2))
    return Claim(paper, f"Order in {text}", published, measured, near(published, 0.2), ".1f", why)


def sech_error(scheme: Callable[..., Propagator], dx: float) -> float:
    """The error after 20 µm of a smooth guide, whose exact mode is sech x."""
    grid, n_eff = Grid(x=(-20, 20), dx=dx), np.sqrt(N_CLAD**2 + 1 / K**2)
    return _error(scheme, SECH, grid, 1 / np.cosh(grid.x), n_eff, 20)


def parabola_error(scheme: Callable[..., Propagator], dx: float) -> float:
    """The error after 50 µm of a parabolic fiber, whose exact mode is a Gaussian of waist 4."""
    fiber = Structure.from_function(
        lambda x, y: np.sqrt(N_CLAD**2 + (1 / 4 - (x**2 + y**2) / 64) / K**2)
    )
    grid = Grid(x=(-16, 16), y=(-16, 16), dx=dx)
    return _error(scheme, fiber, grid, np.exp(-(grid.x[:, None] ** 2 + grid.y**2) / 16), N_CLAD, 50)


def _error(
    scheme: Callable[..., Propagator],
    guide: Structure,
    grid: Grid,
    mode: np.ndarray,
    n_eff: float,
    length: float,
) -> float:
    solver = scheme(guide, grid, WAVELENGTH, 0.1, n_ref=n_eff, boundary="wall")
    end = solver.propagate(mode, length, record=1).field.values
    return float(abs(end - mode * np.exp(-1j * K * n_eff * length)).max())


def seconds(job: Callable[[], Result]) -> float:
    """The processor time that the job takes."""
    start = process_time()
    job()
    return process_time() - start


def peak_bytes(job: Callable[[], Result]) -> float:
    """The most memory that the job's arrays and objects hold at once."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def time_claim(
    paper: str, douglas: Callable[..., Propagator], plain: Callable[..., Propagator], full: bool
) -> Claim:
    """Whether two schemes take the same time: the best of five runs of each, taken in turns."""
    ratio = np.nan
    if full:
        grid = Grid(x=(-20, 20), dx=0.02)
        solvers = [scheme(SECH, grid, WAVELENGTH, 0.1) for scheme in (douglas, plain)]
        jobs = [partial(s.propagate, 1 / np.cosh(grid.x), 500, record=1) for s in solvers]
        ratio = np.divide(*np.min([[seconds(job) for job in jobs] for _ in range(5)], axis=0))
    why = "Times vary with the machine and its load. Try again when it is idle."
    return Claim(paper, "Time of a run, Douglas / CN", 1, ratio, percent(1, 10), why=why, ran=full)


def rod(mesh: str = "yee", cross_terms: str = "implicit") -> VectorADI:
    """The undamped vector scheme, on a glass rod in air in a closed box of 16 by 16 cells."""
    glass, box = Structure(1.0, [Circle(0.6, 1.5)]), Grid(x=(-1.2, 1.2), y=(-1.2, 1.2), dx=0.15)
    return VectorADI(
        glass, box, WAVELENGTH, 0.1, damping=0, boundary="wall", mesh=mesh, cross_terms=cross_terms
    )


def vector_error(scheme: VectorADI, dz: float) -> float:
    """The error after 1 µm in steps of dz, against the matrix exponential."""
    from scipy.sparse.linalg import expm_multiply  # slow to import

    section = scheme.section()
    psi = section.pack(gaussian(scheme.grid, WAVELENGTH, 0.6).polarized(0))
    exact = expm_multiply(-1j * scheme.matrices(n_ref=1.3)[1] / (2 * K * 1.3), psi)
    step = scheme.step(section, dz, 1.3)
    for _ in range(round(1 / dz)):
        psi = step(psi)
    return float(np.linalg.norm(psi - exact))


def vector_gain(scheme: VectorADI) -> float:
    """The most that one step multiplies an eigenvector by."""
    step = scheme.step(scheme.section(), scheme.dz, 1.3)
    units = np.eye(scheme.matrices(n_ref=1.3)[1].shape[0], dtype=complex)
    return float(abs(np.linalg.eigvals([step(unit) for unit in units])).max())
