"""Both polarizations without iteration: Hsueh et al., J. Lightwave Technol. 17, 2389 (1999)."""

import numpy as np

from ..linalg import Blocks, BlockSweep, Step
from ..operators import SplitPlane
from ..propagators.vector_base import VectorPropagator


class VectorADI(VectorPropagator):
    """2j k n_ref ∂ψ/∂z = Pψ for ψ = (u, v), with P = L1 + L2 split into two block triangles:

        L1 = [[Ax, Cxy], [0, Bx]] along x,        L2 = [[Ay, 0], [Cyx, By]] along y.

    A step solves (1 − gL1)(1 − gL2) δ = 2hPψ for the change δ, by four tridiagonal sweeps. With
    g = h it is the paper's; a damping length ℓ makes g larger. A scalar launch lies along x.
    """

    orders = {"dx": 2, "dz": 2}

    def operator(self, section: SplitPlane, n_ref: float) -> tuple[Blocks, Blocks]:
        # M = 1, and P is Maxwell's operator (operators/line_blocks.py) less (k n_ref)² times 1
        return section.blocks.identity, section.blocks - (self.k * n_ref) ** 2

    def step(self, section: SplitPlane, dz: complex, n_ref: float) -> Step:
        _, P = self.operator(section, n_ref)
        # P = [[Ax + Ay, Cxy], [Cyx, Bx + By]]. Mansour's "explicit" scheme keeps the cross terms
        # out of the two factors.
        Cxy, Cyx = (None, None) if self.cross_terms == "explicit" else (P.Cxy, P.Cyx)
        # h = dz / (4j k n_ref),  g = h (1 + ℓ/dz)
        h = dz / (4j * self.k * n_ref)
        g = h * (1 + self.damping_length / abs(dz))
        right_side = 2 * h * P
        # Two sweeps along x undo 1 − gL1, and two along y undo 1 − gL2.
        v_along_x, u_along_x = BlockSweep(g, P.Bx), BlockSweep(g, P.Ax, Cxy)
        u_along_y, v_along_y = BlockSweep(g, P.Ay), BlockSweep(g, P.By, Cyx)

        def solve(delta: np.ndarray) -> np.ndarray:
            # u and v are views of the right side (r_u, r_v), which the sweeps turn into δ.
            u, v = P.split(delta)
            # (1 − gBx) v* = r_v
            v_along_x(v)
            # (1 − gAx) u* = r_u + g Cxy v*
            u_along_x(u, v)
            # (1 − gAy) δ_u = u*
            u_along_y(u)
            # (1 − gBy) δ_v = v* + g Cyx δ_u
            v_along_y(v, u)
            return delta

        def advance(psi: np.ndarray) -> np.ndarray:
            # (r_u, r_v) = 2hPψ
            delta = solve(right_side @ psi)
            # A crystal with an εxy adds terms in ∂²/∂x∂y that fit neither factor. A second
            # pass keeps the second order.
            if P.rest is not None:
                delta += solve(g * (P.rest @ delta))
            # ψ⁺ = ψ + δ
            delta += psi
            return delta

        return advance
