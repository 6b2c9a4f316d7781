"""Maxwell's equations for a mode: the one operator of every vector solver.

With fields ∝ exp(−jβz), Ez = j·ez, Hz = j·hz, e = (Ex, Ey) and h = (Hy, −Hx), they are real:

    β e = kμ h − grad ez          β hz = curl μh / μzz          k ez = −div h / εzz
    β h = kε e + rot hz           β ez = −div εe / εzz          k hz = curl e / μzz

where curl (a, b) = ∂b/∂x − ∂a/∂y and rot f = (−∂f/∂y, ∂f/∂x).
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..linalg.sparse import Sparse, diagonal, scaled

# A field's samples; or a matrix with a field in each column, which turns an equation into a matrix
Samples = TypeVar("Samples", np.ndarray, Sparse)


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
        eps = scaled(np.sqrt(s), self.eps, np.sqrt(s))  # from both sides, to keep εxy reciprocal
        return replace(self, eps=eps, over_eps_z=self.over_eps_z * s_ez, mu=s, over_mu_z=s_hz)

    @functools.cached_property
    def div_eps(self) -> Sparse:
        """e ↦ div εe / εzz"""
        return scaled(self.over_eps_z, self.div) @ self.eps

    @functools.cached_property
    def curl_mu(self) -> Sparse:
        """h ↦ curl μh / μzz"""
        return scaled(self.over_mu_z, self.curl, self.mu)

    def hz(self, e: Samples) -> Samples:
        """k hz = curl e / μzz"""
        return _times(self.over_mu_z / self.k, self.curl @ e)

    def ez(self, h: Samples) -> Samples:
        """k ez = −div h / εzz"""
        return _times(self.over_eps_z / -self.k, self.div @ h)

    def beta_h(self, e: Samples, hz: Samples) -> Samples:
        """β h = kε e + rot hz"""
        return self.k * (self.eps @ e) + self.rot @ hz

    def beta_e(self, h: Samples, ez: Samples) -> Samples:
        """β e = kμ h − grad ez"""
        return _times(self.k * self.mu, h) - self.grad @ ez

    def magnetic(self, e: Samples, hz: Samples | None = None) -> tuple[Samples, Samples, Samples]:
        """hz, βh and βez, from e. Where hz is an unknown of its own, give it too."""
        hz = self.hz(e) if hz is None else hz
        return hz, self.beta_h(e, hz), _times(-self.over_eps_z, self.div @ (self.eps @ e))

    def electric(self, h: np.ndarray) -> tuple[np.ndarray, ...]:
        """ez, βe and βhz, from h."""
        ez = self.ez(h)
        return ez, self.beta_e(h, ez), self.over_mu_z * (self.curl @ (self.mu * h))

    @property
    def matrix(self) -> Sparse:
        """e ↦ β²e, by way of βh and βez. It holds for `central` differences."""
        return self.beta_e(*self.magnetic(diagonal(np.ones(self.eps.shape[0])))[1:])


def _times(medium: np.ndarray | float, field: Samples) -> Samples:
    return medium * field if isinstance(field, np.ndarray) else scaled(medium, field)
