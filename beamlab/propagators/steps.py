"""Where along z the steps of a run lie."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import checks
from ..diagnostics.observing import LOOK
from ..geometry.stretches import Stretch, stretches
from . import batches
from .carrier import CLOSE
from .scheme import Scheme

LEEWAY = 1.5  # times a stretch's longest slice: such a step still meets each period twice


class Move(NamedTuple):
    """One step; or the part of one that lies in a stretch of the structure; or several alike."""

    z: float  # at its end
    dz: float
    number: int  # of the step that it completes, from 1; else 0
    look: bool  # whether the light should be looked at first, to adapt n_ref
    repeats: int = 1
    batch: batches.Batch | None = None  # of the steps that are built together with this one
    cuts: bool = True  # whether its cross-section may differ from that of the move before


class Steps:
    """The fewest equal steps over `length` that are no longer than the scheme's dz.

    Iterating gives the moves: each step is divided at any jump of the structure within it, and
    where it is too long for a variation.
    """

    def __init__(self, scheme: Scheme, start: float, length: float, record: int) -> None:
        self.scheme = scheme
        self.length = checks.positive("length", length)
        self.start = checks.finite("start", start)
        count = self.length / scheme.dz
        if count > checks.limits.steps:
            raise ValueError(
                f"length={length:g} with dz={scheme.dz:g} would take {count:.3g} steps; the limit "
                f"is {checks.limits.steps:.3g}. Are both in µm, and has dz a zero too many? If it "
                "is meant, raise bl.limits.steps."
            )
        self.count = math.ceil(count * (1 - 1e-12))  # rounding must not add a step
        self.dz = self.length / self.count
        self.per_record = math.ceil(self.count / checks.whole("record", record))
        self.batched = batches.suits(scheme)

    @functools.cached_property
    def stretches(self) -> list[Stretch]:
        """Those of the structure. A function of z is probed once in each step, or wavelength."""
        scheme, stop = self.scheme, self.start + self.length
        spacing = max(min(self.dz, scheme.wavelength), scheme.wavelength / 4)
        given = scheme.structure, self.start, stop, scheme.wavelength, scheme.grid
        return [*scheme.known_stretches] or stretches(*given, spacing=spacing, peaks=True)

    def __iter__(self) -> Iterator[Move]:
        alike = not self.scheme.structure.varies and self.scheme.boundary != "transparent"
        return self._in_strides() if alike else self._one_by_one()

    def _in_strides(self) -> Iterator[Move]:
        """Where all steps are alike, each move goes on to the next record or the next look."""
        done = 0
        while done < self.count:
            repeats = min(
                LOOK - done % LOOK, self.per_record - done % self.per_record, self.count - done
            )
            z = self.start + self.length * ((done + repeats) / self.count)
            yield Move(z, self.dz, done + repeats, done % LOOK == 0, repeats)
            done += repeats

    def _one_by_one(self) -> Iterator[Move]:
        for stretch in self.stretches:
            first, last = self._place(stretch.start), self._place(stretch.stop)
            if first < last:
                moves = self._moves(stretch, first, last)
                alike = stretch.uniform and self.scheme.boundary != "transparent"
                if alike and self.scheme.known_stretches:
                    yield next(moves)
                    moves = (move._replace(cuts=False) for move in moves)
                yield from self._in_batches(moves) if self.batched and not alike else moves

    def _in_batches(self, moves: Iterator[Move]) -> Iterator[Move]:
        follows = isinstance(self.scheme.n_ref, str)  # else a look would cut a section in vain
        for _, alike in itertools.groupby(moves, lambda move: move.dz):
            while some := list(itertools.islice(alike, batches.MOST)):
                middles = [move.z - move.dz / 2 for move in some]
                found = batches.batches(self.scheme, middles)
                for (z, dz, number, look, *_), batch in zip(some, found, strict=True):
                    yield Move(z, dz, number, look and follows, batch=batch)

    def _place(self, z: float) -> float:
        """In steps from the start. What is only a rounding away from a step's end lies on it."""
        count = (z - self.start) / self.dz
        return round(count) if abs(count - round(count)) < 1e-7 else count

    def _between_looks(self, stretch: Stretch, steps: float) -> int:
        """The steps from one look to the next, in a stretch that varies.

        A short one, such as a lens, is looked at more often. A long one of low contrast can change
        the light's index but little, so unless n_ref is to follow that exactly, less often.
        """
        scheme, eighth = self.scheme, math.ceil(steps / 8)
        if eighth < 2 * LOOK or scheme.n_ref == "adaptive":
            return min(LOOK, eighth)
        sections = map(stretch.at, np.linspace(stretch.start, stretch.stop, 3).tolist())
        n = np.real([each.index(scheme.grid, scheme.wavelength, 0, "highest") for each in sections])
        contrast = max(np.ptp(n) / n.max(), CLOSE)
        return min(LOOK * math.ceil(5 * CLOSE / contrast), eighth)

    def _moves(self, stretch: Stretch, first: float, last: float) -> Iterator[Move]:
        start, dz = self.start, self.dz
        ends = itertools.chain([first], range(math.floor(first) + 1, math.ceil(last)), [last])
        every = LOOK if stretch.uniform else self._between_looks(stretch, last - first)
        for low, high in itertools.pairwise(ends):
            look = low % every == 0 or low == first
            slices = (high - low) * dz / stretch.longest_slice
            part = high - low
            if slices > LEEWAY:
                part /= math.ceil(slices)
                for number in range(1, math.ceil(slices)):
                    yield Move(start + (low + number * part) * dz, part * dz, 0, look)
                    look = False
            whole = int(high) if high % 1 == 0 else 0
            yield Move(start + self.length * (high / self.count), part * dz, whole, look)
