"""The generalized Douglas scheme: Yamauchi et al., J. Lightwave Technol. 14, 2401 (1996)."""

from ..linalg import Tridiagonal
from ..operators import Line
from .crank_nicolson import CrankNicolson


class Douglas(CrankNicolson):
    """Crank–Nicolson with the dx² error of the second difference canceled (the paper's eq. 3).

    The matrices stay tridiagonal, so a step costs the same. The arguments are those of
    `Propagator`.
    """

    orders = {"dx": 4, "dz": 2}

    def operator(self, line: Line, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # ν = k² (n² − n_ref²)
        nu = Tridiagonal.diagonal(self.k**2 * (line.eps - n_ref**2))
        # M = tridiag(1, 10, 1) / 12,  K = D + Mν: each neighbor brings its own ν
        M = line.M
        return M, line.D + M @ nu
