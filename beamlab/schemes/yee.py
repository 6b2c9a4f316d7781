"""Vector modes on the Yee mesh: Ando et al., J. Lightwave Technol. 20, 1627 (2002)."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from .. import checks, doubts
from ..fields import ModeList
from ..geometry import Grid, Structure
from ..linalg.sparse import Sparse, scaled
from ..modes.marching import Marched, first_fields, marched
from ..modes.mesh_solver import MeshSolver
from ..operators import Setting, VectorPlane
from ..operators.mesh import E
from ..operators.section import Boundary, Treatment
from ..operators.vector import U, V
from .march import march, step_limit


class YeeModeSolver(MeshSolver):
    """Vector modes of a straight or bent `structure` on a two-axis `grid`, uniform or graded.

    With U = (Ex, Ey, hz) and V = (Hy, −Hx, ez), a mode has βU = PV and βV = QU. `march` finds it
    as the paper does, and `solve` by a sparse eigensolver.

    interface: "smoothed", "corrected" (the paper's), "edct", "staircase", or a function like them.
    boundary: "wall" (electric), "magnetic", "pml" or a `PML`; or a pair of these, for x and y.
    symmetry: "electric" or "magnetic" mirrors through `center`. A mode along x has
        ("electric", "magnetic"). The grid may be the whole window or the part that is solved.
    """

    @doubts.once()
    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        *,
        interface: str | Treatment = "smoothed",
        boundary: Boundary | Sequence[Boundary] = "wall",
        symmetry: Sequence[str | None] = (None, None),
        center: tuple[float, ...] = (0, 0),
    ) -> None:
        self.interface, self.boundary, self.symmetry = interface, boundary, symmetry
        self.center = checks.pair("center", center)
        options = (boundary, interface, symmetry, self.center)
        # This sets k, and `section`: the guide on the mesh, with its ε and its differences.
        self.prepare(Setting(structure, grid, wavelength, "vector", *options), VectorPlane.of)

    @functools.cached_property
    def P(self) -> Sparse:
        """V to βU: Maxwell's P, without the samples that lie on a wall or behind a mirror."""
        return self.section.reduce(self.section.maxwell.P.whole, rows=U, columns=V)

    @functools.cached_property
    def Q(self) -> Sparse:
        """U to βV."""
        return self.section.reduce(self.section.maxwell.Q.whole, rows=V, columns=U)

    @functools.cached_property
    def matrix(self) -> Sparse:
        """PQ, whose eigenvalues are β². It acts on (Ex, Ey) alone where hz can be left out."""
        if self.section.maxwell.central:
            return without_hz(self.P, self.Q, self.section.kept(*E).size)
        return self.P @ self.Q

    @doubts.once()
    def solve(self, count: int | None = 1, *, near: float | None = None) -> ModeList:
        """The `count` highest modes of `matrix` (all for None), with n_eff just below `near`."""
        return self.problem.solve(count, near)

    @doubts.once()
    def march(
        self,
        count: int = 1,
        *,
        start: str = "gaussian",
        step: float | None = None,
        n_ref: float | None = None,
        renew: bool = True,
        tolerance: float = 1e-10,
        max_steps: int = 100_000,
    ) -> Marched:
        """The `count` highest modes, by the march in imaginary distance. The list has a `.history`.

        `start` is "gaussian" or "noise". `step` is Δτ in µm, by default just under the stability
        limit. β₀ starts at k `n_ref`, and follows the mode if `renew`. `tolerance` is in n_eff.
        """
        fields = first_fields(self.section, count, start)
        steps = functools.partial(march, self.P, self.Q)
        options = (count, step, n_ref, renew, tolerance, max_steps)
        return marched(self.problem, steps, fields, step_limit(self.P, self.Q), *options)


def without_hz(P: Sparse, Q: Sparse, size: int) -> Sparse:
    """PQ for the `size` unknowns of e = (Ex, Ey) alone, which is four times as quick to solve.

    Central differences have curl grad = 0, so the curl of P's first row is hz = P₂₁ P₁₁⁻¹ e.
    """
    # U = (e, hz) = (P₁₁, P₂₁) P₁₁⁻¹ e, and P₁₁ = kμ is diagonal.
    U_from_e = scaled(1, P[:, :size], 1 / P.diagonal()[:size])
    return P[:size] @ (Q @ U_from_e)
