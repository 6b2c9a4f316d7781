"""Vector modes on the Yee mesh: Ando et al., J. Lightwave Technol. 20, 1627 (2002)."""

import functools
from collections.abc import Sequence

from scipy import sparse

from .. import checks, diagnostics, doubts
from ..fields import ModeList
from ..geometry import Grid, Structure
from ..linalg.sparse import Sparse, scaled
from ..modes.problem import Eigenproblem
from ..operators import Setting, VectorPlane
from ..operators.radial import Radial
from ..operators.section import Boundary, Treatment
from ..operators.vector import U, V
from .march import Marched, march


class MeshSolver:
    """What a solver keeps of its eigenproblem."""

    def prepare(self, problem: Eigenproblem[VectorPlane] | Eigenproblem[Radial]) -> None:
        grid = checks.instance("grid", problem.setting.grid, Grid)
        diagnostics.check_cost("A mode solver", grid, "vector", problem.setting.symmetry)
        self.problem, self.section, self.k = problem, problem.section, problem.section.k
        self.structure, self.grid = self.section.structure, self.section.grid
        self.wavelength, self.eps = self.section.wavelength, self.section.cells

    @property
    def matrix(self) -> Sparse:
        """PQ, whose eigenvalues are β². It acts on (Ex, Ey) alone where hz can be left out."""
        return self.problem.matrices[1]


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
        setting = Setting(structure, grid, wavelength, "vector", *options)
        # This sets k, and `section`: the guide on the mesh, with its ε and its differences.
        self.prepare(Eigenproblem(setting, VectorPlane.of))

    @functools.cached_property
    def P(self) -> Sparse:
        """V to βU. μ is 1, except in a bend."""
        m = self.section.maxwell
        k_mu = scaled(self.k * m.mu, sparse.eye_array(m.eps.shape[0], format="csr"))
        rows = [
            # β (Ex, Ey) = kμ (Hy, −Hx) − grad ez
            [k_mu, -m.grad],
            # β hz = curl μ (Hy, −Hx) / μzz
            [m.curl_mu, None],
        ]
        # Rows for U and columns for V, without the samples on a wall or behind a mirror
        return self.section.reduce(sparse.block_array(rows, format="csr"), U, V)

    @functools.cached_property
    def Q(self) -> Sparse:
        """U to βV."""
        m = self.section.maxwell
        rows = [
            # β (Hy, −Hx) = kε (Ex, Ey) + rot hz
            [self.k * m.eps, m.rot],
            # β ez = −div ε (Ex, Ey) / εzz
            [-m.div_eps, None],
        ]
        return self.section.reduce(sparse.block_array(rows, format="csr"), V, U)

    @doubts.once()
    def solve(self, count: int | None = 1, *, near: float | None = None) -> ModeList:
        """The `count` highest modes (all for None). `near` is a guess just above their n_eff."""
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
        # V⁺ = [(1 − a) V + Δτ QU] / (1 + a),  U⁺ = [(1 − a) U + Δτ PV⁺] / (1 + a),  a = β₀Δτ/2
        return march(
            self.problem, self.P, self.Q, count, start, step, n_ref, renew, tolerance, max_steps
        )

    def __repr__(self) -> str:
        walls = f"boundary={self.boundary!r}, symmetry={self.symmetry}"
        options = f"interface={self.interface!r}, {walls}"
        return f"YeeModeSolver({self.structure}, {self.grid}, {self.wavelength:g}, {options})"
