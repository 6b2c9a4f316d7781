"""Maxwell's equations for a mode: the one operator of every vector solver.

With fields ∝ exp(−jβz), Ez = j·ez, Hz = j·hz, e = (Ex, Ey) and h = (Hy, −Hx), they are real:

    β e = kμ h − grad ez          β hz = curl μh / μzz          k ez = −div h / εzz
    β h = kε e + rot hz           β ez = −div εe / εzz          k hz = curl e / μzz

where curl (a, b) = ∂b/∂x − ∂a/∂y and rot f = (−∂f/∂y, ∂f/∂x).
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..linalg.sparse import Sparse, scaled


@dataclass(frozen=True, eq=False, repr=False)
class Maxwell:
    """The media and the four differences, between all the samples of some mesh."""

    eps: Sparse  # from e to (Dx, Dy)
    over_eps_z: np.ndarray  # 1/εzz; 0 on an electric wall, where Ez vanishes
    grad: Sparse
    div: Sparse
    curl: Sparse
    rot: Sparse
    mu: np.ndarray | float = 1.0  # it and μzz differ from 1 only in a bend
    over_mu_z: np.ndarray | float = 1.0
    k: float = math.nan
    central: bool = True  # whether div rot = 0 and curl grad = 0, as for central differences

    def bent(self, s: np.ndarray, s_ez: np.ndarray, s_hz: np.ndarray) -> "Maxwell":
        """A bend is exactly a straight guide in which s = 1 + x/R multiplies the transverse parts
        of both ε and μ, and divides their zz parts. s is given where e, ez and hz lie."""
        over_eps_z = self.over_eps_z * s_ez
        return replace(self, eps=scaled(s, self.eps), over_eps_z=over_eps_z, mu=s, over_mu_z=s_hz)

    @functools.cached_property
    def div_eps(self) -> Sparse:
        """e ↦ div εe / εzz"""
        return scaled(self.over_eps_z, self.div) @ self.eps

    @functools.cached_property
    def curl_mu(self) -> Sparse:
        """h ↦ curl μh / μzz"""
        return scaled(self.over_mu_z, self.curl, self.mu)

    @functools.cached_property
    def matrix(self) -> Sparse:
        """The operator whose eigenvalues are β². It acts on e; if not `central`, on (e, hz)."""
        k, eps, rot = self.k, self.eps, self.rot
        if self.central:
            # β² e = μ (k² ε + rot μzz⁻¹ curl) e + grad εzz⁻¹ div ε e
            vortex = k**2 * eps + rot @ scaled(self.over_mu_z, self.curl)
            return scaled(self.mu, vortex) + self.grad @ self.div_eps
        on_e = scaled(k**2 * self.mu, eps) + self.grad @ self.div_eps, scaled(k * self.mu, rot)
        return sparse.block_array(
            [on_e, [k * self.curl_mu @ eps, self.curl_mu @ rot]], format="csr"
        )

    def magnetic(self, e: np.ndarray, hz: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """hz, βh and βez, from e."""
        hz = self.curl @ e * (self.over_mu_z / self.k) if hz is None else hz
        D = self.eps.data * e if self.eps.data.shape == e.shape else self.eps @ e  # if diagonal
        return hz, self.k * D + self.rot @ hz, self.div @ D * -self.over_eps_z

    def electric(self, h: np.ndarray) -> tuple[np.ndarray, ...]:
        """ez, βe and βhz, from h."""
        ez, B = self.div @ h * (self.over_eps_z / -self.k), self.mu * h
        return ez, self.k * B - self.grad @ ez, self.curl @ B * self.over_mu_z
