"""Mode matching, with every mode of a basis that all sections share."""

import numpy as np

from .matcher import Matcher
from .stations import Interval
from .waves import Block, Waves, orthonormal


class ModeMatching(Matcher):
    """What a `device` passes and reflects, on a `grid` of one axis or two. `solve` gives it.

    The device is cut into sections that are uniform along z. In each, the transverse fields
    e = (Ex, Ey) and h = (Hy, −Hx) of a mode obey βe = Ah and βh = Be, with the symmetric

        A = k + grad εzz⁻¹ div / k,        B = kε + rot curl / k.

    The light there is Σ (a + b) e and Σ (a − b) h, for forward and backward amplitudes a and b.

    polarization: "TE" or "TM" on one axis. On two, None; or one of these, for those ports alone.
    extent: the first and last z. dz: the longest slice, where the device varies.
    split: cut each slice into so many, which refines even a stretch that is shorter than dz.
    smooth: whether to cross a gentle stretch from station to station, and not in slices.
    launch: the labels of the light to be solved, if not all.
    boundary: "pml", a `PML` or "wall".
    threshold: of the basis, on two axes or with stations. A lower one makes it larger, and None
        keeps the whole mesh.
    """

    def modes(self, A: np.ndarray, B: np.ndarray) -> Waves:
        """All the modes of one section, with eᵀh = 1. There is no conjugate in that product."""
        squares, e = np.linalg.eig(A @ B)
        beta = np.sqrt(squares + 0j)
        h = B @ e / beta
        # Of ±β, the forward one carries power toward +z, or decays that way.
        flux = np.sum(e.conj() * h, axis=0).real / np.linalg.norm(h, axis=0)
        sign = np.where(flux > beta.imag * self.reach, 1, -1)
        return orthonormal(sign * beta, e, sign * h)

    def junction(self, left: Waves, right: Waves) -> Block:
        """e and h are continuous: t = X (1 + r) and 1 − r = Xᵀt."""
        X = right.h.T @ left.e
        one = np.eye(X.shape[1])
        r = np.linalg.solve(one + X.T @ X, one - X.T @ X)
        t = X @ (one + r)
        return Block(r, t, t @ X.T - np.eye(len(X)), t.T)

    def travel(self, block: Block, beta: np.ndarray, length: float) -> Block:
        """A block, and then a length of its last section. No mode grows, so nothing overflows."""
        p = np.exp(-1j * beta * length)
        r, t, r_back, t_back = block
        return Block(r, p[:, None] * t, p[:, None] * r_back * p, t_back * p)

    def join(self, first: Block, second: Block) -> Block:
        """Redheffer's star product: two blocks in a row, with all the round trips between them."""
        one = np.eye(len(first.t))
        onward = np.linalg.solve(one - first.r_back @ second.r, first.t)
        back = np.linalg.solve(one - second.r @ first.r_back, second.t_back)
        return Block(
            r=first.r + first.t_back @ (second.r @ onward),
            t=second.t @ onward,
            r_back=second.r_back + second.t @ (first.r_back @ back),
            t_back=first.t_back @ back,
        )

    def glide(self, interval: Interval) -> Block:
        """From one station to the next: a short length of each part, doubled until it is whole."""
        whole = self.junction(interval.frame(1), interval.right)
        for block in map(interval.halved, reversed(interval.parts)):
            for _ in range(interval.halvings):
                block = self.join(block, block)
            whole = self.join(block, whole)
        return whole
