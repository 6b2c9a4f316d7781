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

from .basis import Local, projected
from .sections import Mesh
from .waves import Block, Waves, shares

SUCCESSOR = 0.55  # the share of a mode that must lie in another. Over a half, there is only one
TURN = 0.1  # the share that may go astray from one station to the next
BEAT = 3  # rad: stations over which two modes drift farther apart could act as a grating
FAINT = 0.015  # unless the amplitude that one holds of the other, as it follows, is below this
STRETCH = 0.5  # the most that the cells which hold the light may grow by, as a logarithm
KINK = 0.06  # rad across a mode: the most that a straight way between stations may tilt it by
SLIDE = 1.5  # of its own spread: how far it may move, if the nearest station is to stand for it
PARTS = 2  # straight ones, in which an interval follows a curve. Kinks would shed light
STRAIGHT = 1e-4  # µm: a smaller bow is none
PHASE = 1e-5  # rad: the error that halving may leave in an interval. Those of all add up


def moves_far(light: np.ndarray, places: list[np.ndarray], beta: float, length: float) -> bool:
    """Whether a mesh moves too far for one interval, or too unsteadily.

    `places` are its edges at the start, halfway and at the end, and `light` the share of a mode in
    each of its cells.
    """

    def spread(values: np.ndarray) -> float:
        return math.sqrt(light @ (values - light @ values) ** 2)

    first, middle, last = ((x[:-1] + x[1:]) / 2 for x in places)
    widths, bow = np.diff(places), middle - (first + last) / 2
    stretch = math.sqrt(light @ np.log(widths[2] / widths[0]) ** 2)
    # A chord meets its curve at the angle 4 bow / length, which tilts the mode's wavefront.
    kink = beta * spread(np.cumsum(4 * bow / length * widths[1]))
    return stretch > STRETCH or kink > KINK or light @ abs(last - first) > SLIDE * spread(first)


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


def _slides(left: Local, right: Local, middle: Mesh) -> tuple[list[np.ndarray], np.ndarray | None]:
    """`Mesh.slide` at each of the two, in a basis that turns as its mesh moves; and that for the
    bow, by which the mesh is off the straight way in the `middle`."""
    if not left.basis or left.mesh is right.mesh is middle:
        return [], None
    first, last = (left.basis.on(each.mesh) for each in (left, right))
    onward, back = (
        left.mesh.slide(left.section, right.mesh),
        right.mesh.slide(right.section, left.mesh),
    )
    turn = first.T @ last
    slides = [C - (turn - turn.T) / 2 for C in (projected(onward, first), projected(-back, last))]
    start, half, stop = (mesh.axes[0].window for mesh in (left.mesh, middle, right.mesh))
    if abs(half - (start + stop) / 2).max() < STRAIGHT:
        return slides, None
    return slides, projected(left.mesh.slide(left.section, middle) - onward / 2, first)


@dataclass(frozen=True, eq=False)
class Interval:
    """From the `left` station to the `right`. In the modes of the first, G L = S g Sᴴ."""

    left: Waves
    right: Waves
    length: float
    followed: np.ndarray  # the columns of the left's modes that have a successor
    S: np.ndarray  # a few orthonormal columns, beyond which nothing turns
    g: np.ndarray
    slides: list[np.ndarray]  # `Mesh.slide` at the two stations, if the mesh moves
    bow: np.ndarray | None  # and that of its bow, if it moves on a curve
    sag: np.ndarray  # for each of the left's modes, its mean β less that of the two ends

    @classmethod
    def between(
        cls, left: Local, right: Local, length: float, middle: Mesh, sag: Sequence[float] = ()
    ) -> "Interval":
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
        followed, sags = left.guided[mine], np.zeros(len(P))
        sags[followed] = np.pad(sag, (0, left.guided.size))[mine]
        slides = _slides(left, right, middle)
        return cls(left.waves, right.waves, length, followed, S, g, *slides, sags)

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
        for (_, E, H), C in zip((self.left, self.frame(1)), self.slides, strict=False):
            G -= H.T @ C @ E / 2  # what the frame does only because its mesh moves
        # In its own modes, a section has A = B = β.
        first = np.diag(self.left.beta)
        last_B, last_A = (X.T * self.right.beta @ X for X in self.overlaps)
        A, B, change = (first + last_A) / 2, (first + last_B) / 2, (last_A - first) / 2
        # A holds 1/ε, but in the strip that a wall sweeps, Ez sees the mean of ε. So A takes its
        # harmonic mean in the modes that resolve such a strip, which are the deeply evanescent.
        deep = abs(self.left.beta.imag) > (abs(first[self.followed]).max(initial=0) or math.inf)
        change[:, self.followed] = 0
        A = A - change[deep].T @ np.linalg.solve(A[deep][:, deep], change[deep])
        same = 1j * self.length * ((A + B) / 2 + np.diag(self.sag))
        other = 1j * self.length * (A - B) / 2
        along, back = (G - G.T) / 2, (G + G.T) / 2
        return np.block([[-same - along, other - back], [-other - back, same - along]])

    @functools.cached_property
    def parts(self) -> list[np.ndarray]:
        """The M of each straight part, from the first to the last."""
        if self.bow is None:
            return [self.M]
        C = self.left.h.T @ self.bow @ self.left.e
        tilt = np.block([[C - C.T, C + C.T], [C + C.T, C - C.T]]) / 2
        slopes = 4 * (1 - (2 * np.arange(PARTS) + 1) / PARTS)  # of a parabola as high as the bow
        return [(self.M + slope * tilt) / PARTS for slope in slopes]

    @property
    def halvings(self) -> int:
        """How many make a part short enough for `halved`, whose error in a phase φ is φ⁷/100800."""
        beta = self.left.beta * self.length / len(self.parts)
        phase = abs(beta[abs(beta.imag) < 1]).max(initial=3)  # the other modes die on the way
        return math.ceil(math.log(phase**7 / (100800 * PHASE), 64))

    def halved(self, part: np.ndarray) -> Block:
        """The block of a short length, by Padé's (3,3) rule: D w(end) = N w(start), w = (a, b)."""
        M, n = part / 2**self.halvings, len(part) // 2
        square = M @ M
        even, odd = np.eye(2 * n) + square / 10, M / 2 + M @ square / 120
        D, N = even - odd, even + odd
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
