"""Two transverse axes, one at a time: Yamauchi et al., J. Lightwave Technol. 14, 2401 (1996)."""

from typing import Any

import numpy as np

from ..operators import Implicit, Lines, Plane, Tridiagonal
from .base import Step
from .two_axes import PlanePropagator


class ADI(PlanePropagator):
    """The Fresnel equation on two axes, by the alternating directions of Peaceman and Rachford:

        (1 − hAx) E* = (1 + hAy) E,    (1 − hAy) E⁺ = (1 + hAx) E*,    with A = M⁻¹K on each axis.

    `polarization` is "scalar" (the default), or "Ex" or "Ey" for a semivectorial field. The other
    arguments are those of `Propagator`. A scalar run is stable for any dz.
    """

    orders = {"dx": 2, "dz": 2}

    def operator(self, lines: Lines, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # Each axis takes half of ν = k² (n² − n_ref²).
        half_nu = lines.diagonal(self.k**2 / 2 * (lines.eps - n_ref**2))
        # M = 1,  K = D + ν/2
        return lines.identity, lines.D + half_nu

    def step(self, plane: Plane, dz: float, n_ref: float) -> Step:
        (Mx, Kx), (My, Ky) = self.operator(plane.x, n_ref), self.operator(plane.y, n_ref)
        h = dz / (4j * self.k * n_ref)
        # With w for its right-hand side, a half step is (M − hK) E = M w.
        along_x, along_y = Implicit(Mx - h * Kx, Mx), Implicit(My - h * Ky, My)
        w: Any = None
        last = None

        def advance(E: np.ndarray) -> np.ndarray:
            nonlocal w, last
            if E is not last:
                w = E + h * Implicit(My, Ky)(E)  # w = (1 + hAy) E, needed only at the start
            # From (1 − hA) E = w follows (1 + hA) E = 2E − w: the next right-hand side, for free.
            along_x.reflect(w, keep=False)
            last = along_y.reflect(w)
            return last

        return advance


class DouglasADI(ADI):
    """ADI with the Douglas correction on both axes, at the same cost.

    The paper's eqs. 12 and 13 put Mx on one side of a half step and My on the other, and so are
    only second order where the index varies. Here each M stays with its own axis.
    """

    orders = {"dx": 4, "dz": 2}

    def operator(self, lines: Lines, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        half_nu = lines.diagonal(self.k**2 / 2 * (lines.eps - n_ref**2))
        # M = tridiag(1, 10, 1) / 12,  K = D + Mν/2
        return lines.M, lines.D + lines.M @ half_nu
