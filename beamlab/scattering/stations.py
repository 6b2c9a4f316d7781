"""The light between two stations of a smooth stretch, in a frame that turns with its modes.

Write e = E(z) u and h = H(z) v, where the columns of E and H are any fields with HᵀE = 1. Then
e′ = −jAh and h′ = −jBe become, with no approximation and for light that goes both ways,

    u′ = −Gu − j HᵀAH v,        v′ = Gᵀv − j EᵀBE u,        G = HᵀE′.

The frame starts as the modes of one station, and turns steadily, by the least that takes each
guided mode to its successor. In that frame HᵀAH and EᵀBE hardly change, so their means stand for
them. The error is of second order in the change of shape, whatever the length.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .waves import Block, Local, Waves, shares

SUCCESSOR = 0.55  # the share of a mode that must lie in another. Over a half, there is only one
TURN = 0.1  # the share that may go astray from one station to the next
BEAT = 3  # rad: stations over which two modes drift farther apart could act as a grating
FAINT = 0.015  # unless the amplitude that one holds of the other, as it follows, is below this
PHASE = 3e-4  # rad: the error that halving may leave in an interval


def are_unlike(first: Waves, second: Waves, cutoff: float, length: float, count: int) -> bool:
    """Whether any of the `count` highest guided modes changes too much for one interval.

    What it hands to another guided mode matters only if the two drift apart. So stations gather
    where a mode changes quickly, and where two modes pass each other. `cutoff` is the β of
    radiation, which stands for all the modes that are not guided.
    """
    size = 1 + max(first.beta.size, second.beta.size)
    both = min(first.beta.size, second.beta.size)
    count = min(count, both)
    S = shares(first, second)
    S = np.pad(S, [(0, size - each) for each in S.shape])
    S[:, -1], S[-1] = 1 - S.sum(axis=1), 1 - S.sum(axis=0)
    handed = np.maximum(abs(S), abs(S.T))[:count]
    betas = (
        np.pad(w.beta, (0, size - w.beta.size), constant_values=cutoff) for w in (first, second)
    )
    gaps = np.array([abs(beta - beta[:count, None]) for beta in betas]) * length
    is_guided = np.arange(size) < both
    drift = np.where(is_guided, gaps.min(axis=0), gaps.max(axis=0))
    turns = np.sum(handed * np.where(is_guided, np.minimum(drift, 1) ** 2, 1), axis=1) > TURN
    return bool(turns.any() or ((drift > BEAT) & (np.sqrt(handed) > FAINT * drift)).any())


@dataclass(frozen=True, eq=False)
class Interval:
    """From the `left` station to the `right`. In the modes of the first, G L = S g Sᴴ."""

    left: Waves
    right: Waves
    length: float
    followed: np.ndarray  # the columns of the left's modes that have a successor
    S: np.ndarray  # a few orthonormal columns, beyond which nothing turns
    g: np.ndarray

    @classmethod
    def between(cls, left: Local, right: Local, length: float) -> "Interval":
        first, second = (each.waves.only(each.guided) for each in (left, right))
        mine, its = np.nonzero(shares(first, second) > SUCCESSOR)
        # P holds the guided modes that have a successor; Q those successors' e, and R their h.
        P = np.eye(left.waves.beta.size)[:, left.guided[mine]]
        Q, R = left.waves.h.T @ second.e[:, its], left.waves.e.T @ second.h[:, its]
        sign = np.sign(np.sum(P * Q, axis=0).real)
        # A first column that is always there spares the case of no guided mode.
        S = linalg.qr(np.hstack((np.eye(len(P), 1), P, Q, R.conj())), mode="economic")[0]
        one = np.eye(S.shape[1])
        before, after, turned = (
            S.conj().T @ a @ (b.T @ S) for a, b in ((P, P), (Q, R), (Q * sign, P))
        )
        # Two reflections make twice the least rotation from one set of modes to the other.
        rotation = linalg.sqrtm((one - 2 * after) @ (one - 2 * before))
        values, vectors = np.linalg.eig(rotation @ (one - before) + turned)
        g = vectors * np.log(values) @ np.linalg.inv(vectors)  # its logarithm
        return cls(left.waves, right.waves, length, left.guided[mine], S, g)

    def frame(self, share: float) -> Waves:
        """E and H, this share of the way along."""
        (beta, e, h), S, one = self.left, self.S, np.eye(len(self.g))
        E = e + e @ S @ (linalg.expm(share * self.g) - one) @ S.conj().T
        H = h + h @ S.conj() @ (linalg.expm(-share * self.g.T) - one) @ S.T
        return Waves(beta, E, H)

    @functools.cached_property
    def overlaps(self) -> tuple[np.ndarray, np.ndarray]:
        """The frame's last E, and its last H, in the modes of the right station."""
        _, E, H = self.frame(1)
        return self.right.h.T @ E, self.right.e.T @ H

    @functools.cached_property
    def M(self) -> np.ndarray:
        """With u = a + b and v = a − b, the amplitudes obey L d/dz (a, b) = M (a, b)."""
        G = self.S @ self.g @ self.S.conj().T
        # In its own modes, a section has A = B = β.
        first = np.diag(self.left.beta)
        last_B, last_A = (X.T * self.right.beta @ X for X in self.overlaps)
        A, B, change = (first + last_A) / 2, (first + last_B) / 2, (last_A - first) / 2
        # A holds 1/ε, but in the strip that a wall sweeps, Ez sees the mean of ε. So A takes its
        # harmonic mean in the modes that resolve such a strip, which are the deeply evanescent.
        deep = abs(self.left.beta.imag) > (abs(first[self.followed]).max(initial=0) or math.inf)
        change[:, self.followed] = 0
        A = A - change[deep].T @ np.linalg.solve(A[deep][:, deep], change[deep])
        same, other = 1j * self.length * (A + B) / 2, 1j * self.length * (A - B) / 2
        along, back = (G - G.T) / 2, (G + G.T) / 2
        return np.block([[-same - along, other - back], [-other - back, same - along]])

    @property
    def halvings(self) -> int:
        """How many make it short enough for `halved`, whose error in a phase φ is φ⁵/720."""
        beta = self.left.beta * self.length
        phase = abs(beta[abs(beta.imag) < 1]).max(initial=3)  # the other modes die on the way
        return math.ceil(math.log(phase**5 / (720 * PHASE), 16))

    def halved(self, times: int) -> Block:
        """The block of a short length, by Padé's (2,2) rule: D w(end) = N w(start), w = (a, b)."""
        M, n = self.M / 2**times, len(self.M) // 2
        even = np.eye(2 * n) + M @ M / 12
        D, N = even - M / 2, even + M / 2
        # What leaves, a(end) and b(start), from what enters
        S = np.linalg.solve(np.hstack((D[:, :n], -N[:, n:])), np.hstack((N[:, :n], -D[:, n:])))
        return Block(r=S[n:, :n], t=S[:n, :n], r_back=S[:n, n:], t_back=S[n:, n:])

    def light(
        self, entering: tuple[np.ndarray, np.ndarray], ways: Sequence[float]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """e and h at these distances from the left, for the amplitudes that enter at the ends."""
        rates, vectors = np.linalg.eig(self.M)
        a, b = np.split(vectors, 2)

        def waves(share: float) -> np.ndarray:
            """Each solution counts from the end at which it is largest, so none overflows."""
            return np.exp(rates * (share - (rates.real > 0)))

        X, Y = self.overlaps
        at_ends = np.vstack((a * waves(0), (X @ (a + b) - Y @ (a - b)) / 2 * waves(1)))
        mix = np.linalg.solve(at_ends, np.concatenate(entering))
        for share in np.divide(ways, self.length):
            (_, E, H), here = self.frame(share), mix * waves(share)
            yield E @ ((a + b) @ here), H @ ((a - b) @ here)
