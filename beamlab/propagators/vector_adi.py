"""Both polarizations without iteration: Hsueh et al., J. Lightwave Technol. 17, 2389 (1999)."""

import numpy as np

from ..operators import Implicit, Tridiagonal
from ..operators.coupled import Coupled
from .base import Step
from .vector_base import VectorPropagator


class VectorADI(VectorPropagator):
    """2jβ₀ ∂ψ/∂z = (P − β₀²) ψ for ψ = (u, v), with P − β₀² split into two block triangles:

        L1 = [[Ax, C], [0, Bx]] along x,        L2 = [[Ay, 0], [D, By]] along y.

    Each is inverted by two tridiagonal sweeps. With θ = ½ the step below equals the paper's
    Peaceman–Rachford step; a larger θ damps. The arguments are those of `VectorPropagator`.
    """

    orders = {"dx": 2, "dz": 2}

    def step(self, section: Coupled, dz: complex, n_ref: float) -> Step:
        Ax, Ay, Bx, By, C, D = section.blocks
        if self.cross_terms == "explicit":  # they stay on the right-hand side only
            C, D = 0 * C, 0 * D
        beta = self.k * n_ref
        # b = j dz / (2β₀),  p = θb,  θ = ½ + damping / (2 dz)
        b = 1j * dz / (2 * beta)
        p = b * (0.5 + self._damping / (2 * abs(dz)))

        def inverse(block: Tridiagonal) -> Implicit:
            """(1 + p (block − β₀²/2))⁻¹"""
            one = Tridiagonal.identity(block.bands.shape[1], block.layout)
            return Implicit((1 - p * beta**2 / 2) * one + p * block, one)

        over_Ax, over_Ay, over_Bx, over_By = map(inverse, (Ax, Ay, Bx, By))

        def advance(psi: np.ndarray) -> np.ndarray:
            # (1 + pL1)(1 + pL2) δ = −b (P − β₀²) ψ,  ψ⁺ = ψ + δ
            ru, rv = section.split(-b * (section.P @ psi - beta**2 * psi))
            v = over_Bx(rv)
            u = over_Ax(ru - p * (C @ v.ravel()).reshape(ru.shape))
            du = over_Ay(u)
            dv = over_By(v - p * (D @ du.ravel()).reshape(v.shape))
            return psi + np.concatenate((du, dv), axis=None)

        return advance
