"""Modes of a round guide as a body of revolution: Ando et al. (2002), section II.C."""

import functools

import numpy as np
from scipy import sparse

from .. import checks, diagnostics, doubts
from ..geometry import Structure
from ..linalg.sparse import Sparse, diagonal, scaled
from ..operators import Setting
from ..operators.radial import Radial, radial_grid
from .yee import YeeModeSolver


class RevolutionModeSolver(YeeModeSolver):
    """Vector modes of one `azimuthal_order` ℓ: TE and TM for 0, HE and EH from 1 up.

    The `structure` is concentric `Circle`s, or `Structure.from_function` of f(r) or a round
    f(x, y). An electric wall stands at the first node at or beyond `r_max` (µm).

    The fields vary as exp(jℓφ), so only the radius needs a mesh. With Eφ = j eφ and Hr = −j hr,
    U = (Er, eφ, Hz) and V = (Hφ, hr, ez) obey βU = PV and βV = QU, with the very P and Q of the
    square mesh, and its `solve` and `march`. Only the four differences are new.
    """

    @doubts.once()
    def __init__(
        self,
        structure: Structure,
        wavelength: float,
        dr: float,
        r_max: float,
        azimuthal_order: int = 1,
    ) -> None:
        self.azimuthal_order = checks.whole("azimuthal_order", azimuthal_order, least=0)
        grid = radial_grid(dr, r_max)
        self.dr, self.r_max = float(dr), grid.window[0][1]
        setting = Setting(structure, grid, wavelength, "vector", "wall", "smoothed")
        # The section along the radius, built from the differences below
        discretize = functools.partial(Radial.of, self.differences, self.azimuthal_order)
        self.prepare(setting, discretize)
        diagnostics.check_section(self.section)

    @staticmethod
    def differences(nodes: np.ndarray, ell: int) -> tuple[Sparse, Sparse, Sparse, Sparse]:
        """grad, div, curl and rot. eφ, hr and ez lie on the nodes; Er, Hφ and Hz between them."""
        # The halves lie midway between the nodes.
        halves = (nodes[:-1] + nodes[1:]) / 2
        # A node stands for the ring between its neighboring halves; on the axis, for a disk.
        inner = np.append(0, halves[:-1])
        r, dr = (inner + halves) / 2, halves - inner
        # scaled(a, D, b) is diag(a) D diag(b).
        # ∂/∂r, `out` from the nodes to the halves (the node on the wall is zero), and `back`
        steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=2 * r.shape).tocsr()
        out, back = scaled(1 / np.diff(nodes), steps), scaled(-1 / dr, steps.T.tocsr())
        # f ↦ (1/r) ∂(r f)/∂r, both ways
        r_out, r_back = scaled(1 / halves, out, r), scaled(1 / r, back, halves)
        # (1/r) ∂/∂φ brings down ℓ/r
        on_nodes, on_halves = diagonal(ell / r), diagonal(ell / halves)
        # grad ez = (∂ez/∂r, ℓ ez/r)
        grad = sparse.vstack([out, on_nodes], format="csr")
        # div (a, b) = [∂(r a)/∂r − ℓ b] / r
        div = sparse.hstack([r_back, -on_nodes], format="csr")
        # curl (a, b) = [ℓ a − ∂(r b)/∂r] / r
        curl = sparse.hstack([on_halves, -r_out], format="csr")
        # rot Hz = (−ℓ Hz/r, −∂Hz/∂r)
        rot = sparse.vstack([-on_halves, -back], format="csr")
        return grad, div, curl, rot

    def __repr__(self) -> str:
        mesh = f"dr={self.dr:g}, r_max={self.r_max:g}, azimuthal_order={self.azimuthal_order}"
        return f"RevolutionModeSolver({self.structure}, {self.wavelength:g}, {mesh})"
