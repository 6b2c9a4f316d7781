"""The conventional finite-difference beam propagation method."""

from ..linalg import Implicit, Tridiagonal
from ..operators import Line
from ..propagators.driver import Propagator


class CrankNicolson(Propagator):
    """The Fresnel equation 2j k n_ref ∂E/∂z = (∂²/∂x² + ν) E, by the trapezoidal rule in z.

    Stable for any dz. The arguments are those of `Propagator`.
    """

    orders = {"dx": 2, "dz": 2}

    def operator(self, line: Line, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # ν = k² (n² − n_ref²)
        nu = Tridiagonal.diagonal(self.k**2 * (line.eps - n_ref**2))
        # M = 1,  K = D + ν
        M = Tridiagonal.identity(line.eps.size)
        return M, line.D + nu

    def step(self, line: Line, dz: float, n_ref: float) -> Implicit:
        M, K = self.operator(line, n_ref)
        # h = dz / (4j k n_ref)
        h = dz / (4j * self.k * n_ref)
        # (M − hK) E⁺ = (M + hK) E
        return Implicit(M - h * K, M + h * K)
