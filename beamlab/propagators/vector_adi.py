"""Both polarizations without iteration: Hsueh et al., J. Lightwave Technol. 17, 2389 (1999)."""

import numpy as np

from ..operators import Implicit, Tridiagonal
from ..operators.coupled import Coupled, subtract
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
        pC, pD = (p * C).tocoo(), (p * D).tocoo()

        def advance(psi: np.ndarray) -> np.ndarray:
            # (1 + pL1)(1 + pL2) δ = −b (P − β₀²) ψ, solved in place by four sweeps
            delta = section.apply(psi, shift=beta**2, factor=-b)
            u, v = section.split(delta)
            over_Bx(v, out=v)  # (1 + pBx) v* = r_v
            over_Ax(subtract(u, pC, v), out=u)  # (1 + pAx) u* = r_u − pC v*
            over_Ay(u, out=u)  # (1 + pAy) δ_u = u*
            over_By(subtract(v, pD, u), out=v)  # (1 + pBy) δ_v = v* − pD δ_u
            delta += psi  # ψ⁺ = ψ + δ
            return delta

        return advance
