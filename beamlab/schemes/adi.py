"""Two transverse axes, one at a time: Yamauchi et al., J. Lightwave Technol. 14, 2401 (1996)."""

from collections.abc import Iterator

import numpy as np

from ..linalg import Chain, Implicit, Tridiagonal, workspace
from ..operators import Plane, Rows
from ..propagators.driver import Propagator


class ADI(Propagator):
    """The Fresnel equation on two axes, by the alternating directions of Peaceman and Rachford:

        (1 − hAx) E* = (1 + hAy) E,    (1 − hAy) E⁺ = (1 + hAx) E*,    with A = M⁻¹K on each axis.

    `polarization` is "scalar" (the default), or "Ex" or "Ey" for a semivectorial field. The other
    arguments are those of `Propagator`. A scalar run is stable for any dz.
    """

    orders = {"dx": 2, "dz": 2}
    axes, cross_section = 2, Plane  # so `step` receives a plane, not a line

    def operator(self, lines: Rows, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # Each axis takes half of ν = k² (n² − n_ref²).
        half_nu = lines.diagonal(self.k**2 / 2 * (lines.eps - n_ref**2))
        # M = 1,  K = D + ν/2
        return lines.identity, lines.D + half_nu

    def step(self, plane: Plane, dz: float, n_ref: float) -> Chain:
        """One step, as on paper. A run calls `repeat`, which needs only three of its factors."""
        (Mx, Kx), (My, Ky) = self.operator(plane.x, n_ref), self.operator(plane.y, n_ref)
        # h = dz / (4j k n_ref)
        h = dz / (4j * self.k * n_ref)
        # 1 + hA = M⁻¹ (M + hK).  Implicit(L, R) takes E to L⁻¹RE.
        explicit_x, explicit_y = Implicit(Mx, Mx + h * Kx), Implicit(My, My + h * Ky)
        # (1 − hA)⁻¹ = (M − hK)⁻¹ M
        implicit_x, implicit_y = Implicit(Mx - h * Kx, Mx), Implicit(My - h * Ky, My)
        # (1 − hAx) E* = (1 + hAy) E
        first_half = implicit_x @ explicit_y
        # (1 − hAy) E⁺ = (1 + hAx) E*
        second_half = implicit_y @ explicit_x
        # As with matrices, the factor on the right acts first.
        return second_half @ first_half

    def repeat(self, plane: Plane, E: np.ndarray, dz: float, n_ref: float) -> Iterator[np.ndarray]:
        """Step after step, at half the cost: (1 − hA) E = w gives (1 + hA) E = 2E − w for free."""
        if type(self).step is not ADI.step:  # another step need not have this form
            yield from super().repeat(plane, E, dz, n_ref)  # which never ends
        # The four factors of the step, in the order in which they act
        explicit_y, implicit_x, _, implicit_y = self.step(plane, dz, n_ref).links
        # w = (1 + hAy) E, in an empty array that is laid out for speed
        w = explicit_y(E, out=workspace(E.shape))
        while True:
            # `reflect` solves (1 − hAx) E* = w, and overwrites w with 2E* − w = (1 + hAx) E*.
            implicit_x.reflect(w)
            # (1 − hAy) E⁺ = w,  and then w ← 2E⁺ − w
            E = np.empty(w.shape, complex)
            implicit_y.reflect(w, solution=E)
            yield E


class DouglasADI(ADI):
    """ADI with the Douglas correction on both axes, at the same cost.

    The paper's eqs. 12 and 13 put Mx on one side of a half step and My on the other, and so are
    only second order where the index varies. Here each M stays with its own axis.
    """

    orders = {"dx": 4, "dz": 2}

    def operator(self, lines: Rows, n_ref: float) -> tuple[Tridiagonal, Tridiagonal]:
        # ν/2 = k² (n² − n_ref²) / 2
        half_nu = lines.diagonal(self.k**2 / 2 * (lines.eps - n_ref**2))
        # M = tridiag(1, 10, 1) / 12,  K = D + Mν/2
        return lines.M, lines.D + lines.M @ half_nu
