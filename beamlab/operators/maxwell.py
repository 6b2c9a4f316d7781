"""Maxwell's equations for a mode. Every vector solver stands on this one statement of them."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..linalg.sparse import Bordered, Samples, Sparse, diagonal, one, scaled, times


@dataclass(frozen=True, eq=False, repr=False)
class Maxwell:
    """The equations for e = (Ex, Ey) and h = (Hy, −Hx), between all the samples of some mesh.

    With fields ∝ exp(−jβz), Ez = j·ez and Hz = j·hz, they are real.
    """

    eps: Sparse  # from e to (Dx, Dy)
    over_eps_z: np.ndarray  # 1/εzz; 0 on an electric wall, where Ez vanishes
    grad: Sparse
    div: Sparse
    curl: Sparse  # curl (a, b) = ∂b/∂x − ∂a/∂y
    rot: Sparse  # rot f = (−∂f/∂y, ∂f/∂x)
    mu: np.ndarray | float = 1.0  # it and μzz differ from 1 only in a bend
    over_mu_z: np.ndarray | float = 1.0
    k: float = math.nan
    central: bool = True  # whether div rot = 0 and curl grad = 0, as for central differences

    @functools.cached_property
    def P(self) -> Bordered:
        """V = (h, ez) to βU. `scaled(a, D, b)` is diag(a) D diag(b)."""
        return Bordered(
            # β e = kμ h − grad ez
            diagonal(np.full(self.eps.shape[0], self.k * self.mu)),
            -self.grad,
            # β hz = curl μh / μzz
            scaled(self.over_mu_z, self.curl, self.mu),
        )

    @functools.cached_property
    def Q(self) -> Bordered:
        """U = (e, hz) to βV."""
        return Bordered(
            # β h = kε e + rot hz
            self.k * self.eps,
            self.rot,
            # β ez = −div εe / εzz
            scaled(-self.over_eps_z, self.div) @ self.eps,
        )

    def hz(self, e: Samples) -> Samples:
        # k hz = curl e / μzz
        return times(self.over_mu_z / self.k, self.curl @ e)

    def ez(self, h: Samples) -> Samples:
        # k ez = −div h / εzz
        return times(self.over_eps_z / -self.k, self.div @ h)

    def magnetic(self, e: Samples, hz: Samples | None = None) -> tuple[Samples, Samples, Samples]:
        """hz, βh and βez, from e. Where hz is an unknown of its own, give it too."""
        hz = self.hz(e) if hz is None else hz
        return hz, self.Q.top(e, hz), self.Q.bottom(e)

    def electric(self, h: np.ndarray) -> tuple[np.ndarray, ...]:
        """ez, βe and βhz, from h."""
        ez = self.ez(h)
        return ez, self.P.top(h, ez), self.P.bottom(h)

    @property
    def matrix(self) -> Sparse:
        """e ↦ β²e, by way of βh and βez. It holds for `central` differences."""
        return self.P.top(*self.magnetic(one(self.eps.shape[0]))[1:])

    def bent(self, s: np.ndarray, s_ez: np.ndarray, s_hz: np.ndarray) -> "Maxwell":
        """A bend is exactly a straight guide in which s = 1 + x/R multiplies the transverse parts
        of both ε and μ, and divides their zz parts. s is given where e, ez and hz lie."""
        eps = scaled(np.sqrt(s), self.eps, np.sqrt(s))  # from both sides, to keep εxy reciprocal
        return replace(self, eps=eps, over_eps_z=self.over_eps_z * s_ez, mu=s, over_mu_z=s_hz)

    # Two of the blocks, as earlier lessons call them
    curl_mu = property(lambda self: self.P.C)
    div_eps = property(lambda self: -self.Q.C)
