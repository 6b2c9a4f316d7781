"""Wide angles: Yamauchi et al., IEEE Photon. Technol. Lett. 8, 1361 (1996)."""

import cmath
import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..geometry import Grid, Structure
from ..linalg import Step, Tridiagonal
from ..operators import PML, Line, Plane, Rows
from ..propagators.arguments import explain
from ..propagators.driver import Propagator


class PadeMultistep(Propagator):
    """The one-way equation ∂E/∂z = −j k n_ref (√(1 + X) − 1) E, with X = P / (k n_ref)².

    The root is replaced by its Padé approximant of `order` (0 is paraxial), and the step factored
    into that many, on one axis or two. `douglas` adds the Douglas correction. `rotation` turns the
    root's branch cut (degrees; try 45), so that evanescent waves decay. It also adds a slight false
    gain or loss, so leave it at 0 to measure a loss. The other arguments are those of `Propagator`.
    """

    orders = {"dx": 4, "dz": 2}

    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        dz: float,
        *,
        order: int = 3,
        douglas: bool = True,
        rotation: float = 0,
        n_ref: float | str = "auto",
        polarization: str | None = None,
        boundary: str | PML = "pml",
        interface: str = "auto",
        symmetry: str | Sequence[str | None] | None = None,
        center: float | tuple[float, float] = (0, 0),
        azimuthal_order: int | None = None,
    ) -> None:
        self.orders = {"dx": 4 if douglas else 2, "dz": 2}
        self.axes = checks.instance("grid", grid, Grid).ndim
        self.cross_section = Line if self.axes == 1 else Plane
        super().__init__(
            structure,
            grid,
            wavelength,
            dz,
            n_ref=n_ref,
            polarization=polarization,
            boundary=boundary,
            interface=interface,
            symmetry=symmetry,
            center=center,
            azimuthal_order=azimuthal_order,
        )
        self.order, self.douglas = checks.whole("order", order, least=0), bool(douglas)
        self.rotation = checks.finite("rotation", rotation)
        if not 0 <= self.rotation <= (90 if order else 0):
            raise ValueError(f"rotation={rotation} must be 0 to 90 degrees, and 0 for order=0.")

    def operator(self, line: Rows, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # ν = k² (n² − n_ref²), of which each axis takes an equal share
        nu = line.diagonal(self.k**2 / self.axes * (line.eps - n_ref**2))
        # M = tridiag(1, 10, 1) / 12, or else 1;  K = D + Mν
        M = line.M if self.douglas else line.identity
        return M, line.D + M @ nu

    def step(self, line: Line | Plane, dz: float, n_ref: float) -> Step:
        # P = M⁻¹K, summed over the axes
        P = [self.operator(along, n_ref) for along in line.rows]
        # E⁺ = factor Π (1 + a_m P) / (1 + b_m P) E.  Without rotation, factor = 1 and b_m = a_m*.
        factor, a, b = coefficients(self.order, self.k * n_ref, dz, self.rotation)
        # (1 + b_m P) E_new = (1 + a_m P) E_old, for each m. On a line that is tridiagonal:
        # (M + b_m K) E_new = (M + a_m K) E_old. A plane must solve it whole, without splitting.
        substeps = line.quotients(P, a, b)

        def advance(E: np.ndarray) -> np.ndarray:
            for substep in substeps:
                E = substep(E)
            return factor * E

        return advance

    def root(self, X: float) -> complex:
        # f(X) ≈ N/Q. No step needs it: the driver uses it to warn of too wide an angle.
        return complex(approximant(X, self.order, self.rotation))


explain(PadeMultistep, {1: Line, 2: Plane}, douglas=True)  # its grid chooses between them


def fractions(order: int) -> tuple[np.ndarray, np.ndarray]:
    """The p and q of the Padé approximant √(1 + Y) − 1 ≈ Σ p Y / (1 + q Y); order 0 is Y/2.

    This is the quotient N/Q that the recurrence (N, Q) ← (YQ, 2Q + N) gives, in partial fractions.
    Unlike the coefficients of N and Q, they lose no digits at a high order.
    """
    if order == 0:
        return np.array([0.5]), np.array([0.0])
    angles = np.pi * np.arange(1, order + 1) / (2 * order + 1)
    return 2 * np.sin(angles) ** 2 / (2 * order + 1), np.cos(angles) ** 2


def approximant(X: ArrayLike, order: int, rotation: float = 0) -> np.ndarray:
    """The stand-in for √(1 + X) − 1, with the branch cut turned by `rotation` ψ (degrees)."""
    (p, q), turn = fractions(order), cmath.exp(1j * math.radians(rotation))
    # √(1 + X) = exp(−jψ/2) √(1 + Y), with Y = (1 + X) exp(jψ) − 1
    Y = (1 + np.asarray(X)[..., None]) * turn - 1
    return (1 + np.sum(p * Y / (1 + q * Y), axis=-1)) / cmath.sqrt(turn) - 1


@functools.lru_cache(maxsize=32)
def coefficients(
    order: int, beta: float, dz: float, rotation: float = 0
) -> tuple[complex, np.ndarray, np.ndarray]:
    """The factor, a and b (µm²) in E⁺ = factor Π (1 + a_m P) / (1 + b_m P) E; beta is k n_ref."""
    (p, q), turn = fractions(order), cmath.exp(1j * math.radians(rotation))
    # The trapezoidal rule gives (1 + cf) E⁺ = (1 − cf) E, with f the approximant.
    c = 0.5j * beta * dz

    def factors(f: complex) -> np.ndarray:
        """One factor 1 − X/X_m = 1 + a_m P for each X_m at which the approximant equals f."""
        s = (1 + f) * cmath.sqrt(turn) - 1
        # Σ p / (q + 1/Y) = s where −1/Y is an eigenvalue of diag(q) − √p √pᵀ / s.
        Y = -1 / np.linalg.eigvals(np.diag(q) - np.sqrt(np.outer(p, p)) / s)
        return checks.frozen(np.sort(-1 / (((1 + Y) / turn - 1) * beta**2)))

    f0 = complex(approximant(0, order, rotation))
    return (1 - c * f0) / (1 + c * f0), factors(1 / c), factors(-1 / c)
