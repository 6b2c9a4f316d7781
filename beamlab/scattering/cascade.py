"""All the pieces of a device joined, for one kind of mirror; and the light inside them."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .basis import Local
from .sections import Mesh
from .stations import Interval
from .waves import Block, Waves, real_times

KEPT_BYTES = 150_000_000  # of blocks that may be needed again


class Link(NamedTuple):
    """A junction and a length of the section `after` it; or a smooth way from one to the other.

    Both are numbers of the cascade's sections. A smooth way has its mesh in the `middle`.
    """

    before: int
    after: int
    length: float
    middle: Mesh | None = None
    sag: tuple[float, ...] = ()  # what each guided β gains on that way, over the mean of its ends


class Rules(Protocol):
    def junction(self, left: Waves, right: Waves) -> Block: ...
    def travel(self, block: Block, beta: np.ndarray, length: float) -> Block: ...
    def join(self, first: Block, second: Block) -> Block: ...
    def glide(self, interval: Interval) -> Block: ...


class Cascade:
    """Halves are joined to wholes, and each is remembered. So N periods cost about log N joins."""

    def __init__(self, rules: Rules, sections: list[Local], links: list[Link]) -> None:
        self.rules = rules
        self.sections = sections
        self.links = tuple(links)
        self.ends = sections[links[0].before], sections[links[-1].after]
        self.known: dict[tuple[Link, ...], Block] = {}

    @property
    def nbytes(self) -> int:
        """About how much memory it holds."""
        bases = {id(s.basis): s.basis.columns.nbytes for s in self.sections if s.basis}
        squares = 2 * len(self.sections) + 4 * len(self.known)
        return squares * self.ends[0].waves.e.nbytes + sum(bases.values())

    def block(self, links: tuple[Link, ...]) -> Block:
        block = self.known.pop(links, None) or self._new(links)
        self.known[links] = block
        if len(self.known) * 4 * block.r.nbytes > KEPT_BYTES:
            del self.known[next(iter(self.known))]  # the one that was used longest ago
        return block

    def _new(self, links: tuple[Link, ...]) -> Block:
        if len(links) > 1:
            first, second = _halves(links)
            return self.rules.join(self.block(first), self.block(second))
        (link,) = links
        left, right = self.sections[link.before], self.sections[link.after]
        if link.middle and link.before > link.after:  # a device may hold its own mirror image
            r, t, r_back, t_back = self.block(
                (link._replace(before=link.after, after=link.before),)
            )
            return Block(r_back, t_back, r, t)
        if link.middle:
            return self.rules.glide(
                Interval.between(left, right, link.length, link.middle, link.sag)
            )
        if link.length:
            junction = self.block((link._replace(length=0),))
            return self.rules.travel(junction, right.waves.beta, link.length)
        if left.basis is None or right.basis is None or left.basis is right.basis:
            return self.rules.junction(left.waves, right.waves)
        # One section in two bases. Light that both can hold passes unchanged.
        overlaps = right.basis.on(right.mesh).T @ left.basis.on(left.mesh)
        e, h = (real_times(overlaps, part) for part in left.waves[1:])
        return self.rules.junction(Waves(left.waves.beta, e, h), right.waves)

    def light(
        self, entering: list[np.ndarray], places: np.ndarray
    ) -> Iterator[tuple[Local, np.ndarray, np.ndarray, np.ndarray]]:
        """At each distance from the start: the nearest section, the mesh's x, e and h. Light enters
        at both ends, with these amplitudes in the guided modes."""
        forward, backward = (
            np.eye(end.waves.beta.size)[:, end.guided] @ amplitudes
            for end, amplitudes in zip(self.ends, entering, strict=True)
        )
        whole = self.block(self.links)
        links = [Link(self.links[0].before, self.links[0].before, 0), *self.links]
        inputs = [(forward, whole.r @ forward + whole.t_back @ backward)]
        inputs += self.amplitudes(self.links, forward, backward)
        bounds = np.cumsum([0, *(link.length for link in links)])
        pieces = np.searchsorted(bounds[1:-1], places, "right")
        for piece, run in itertools.groupby(zip(pieces, places, strict=True), lambda p: p[0]):
            link, ways = links[piece], [z - bounds[piece] for _, z in run]
            left, right = self.sections[link.before], self.sections[link.after]
            first, last = (each.mesh.axes[0].window for each in (left, right))
            if link.middle:
                interval = Interval.between(left, right, link.length, link.middle, link.sag)
                for way, (e, h) in zip(ways, interval.light(inputs[piece], ways), strict=True):
                    x = first + (last - first) * way / link.length
                    yield left if way < link.length / 2 else right, x, e, h
                continue
            beta, e, h = right.waves
            for way in ways:
                # Beyond the ends only guided modes come in. The others would overflow, times 0.
                a, b = (
                    v * np.exp(-1j * beta * z * (v != 0))
                    for v, z in zip(inputs[piece], (way, link.length - way), strict=True)
                )
                yield right, last, e @ (a + b), h @ (a - b)

    def amplitudes(
        self, links: tuple[Link, ...], forward: np.ndarray, backward: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """From the light that enters at the two ends, that which enters each piece."""
        if len(links) > 1:
            first, second = _halves(links)
            a, b = self.block(first), self.block(second)
            passed = b.t_back @ backward
            round_trip = np.eye(len(a.t)) - a.r_back @ b.r
            between = np.linalg.solve(round_trip, a.t @ forward + a.r_back @ passed)
            yield from self.amplitudes(first, forward, b.r @ between + passed)
            yield from self.amplitudes(second, between, backward)
        elif (link := links[0]).middle:
            yield forward, backward
        else:
            junction = self.block((link._replace(length=0),))
            arrives = np.exp(-1j * self.sections[link.after].waves.beta * link.length) * backward
            yield junction.t @ forward + junction.r_back @ arrives, backward


def _halves(links: tuple[Link, ...]) -> tuple[tuple[Link, ...], tuple[Link, ...]]:
    """The first has a power of two for its length, so that the same halves recur in a grating."""
    cut = 1 << (len(links) - 1).bit_length() - 1
    return links[:cut], links[cut:]
