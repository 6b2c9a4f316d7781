"""Where along z the steps of a run lie."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from .. import checks
from ..diagnostics.observing import LOOK
from ..geometry.stretches import Stretch, stretches
from .scheme import Scheme

LEEWAY = 1.5  # times a stretch's longest slice: such a step still meets each period twice


class Move(NamedTuple):
    """One step; or the part of one that lies in a stretch of the structure; or several alike."""

    z: float  # at its end
    dz: float
    number: int  # of the step that it completes, from 1; else 0
    look: bool  # whether the light should be looked at first, to adapt n_ref
    repeats: int = 1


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

    @functools.cached_property
    def stretches(self) -> list[Stretch]:
        """Those of the structure. A function of z is probed once in each step, or wavelength."""
        scheme, stop = self.scheme, self.start + self.length
        spacing = max(min(self.dz, scheme.wavelength), scheme.wavelength / 4)
        given = scheme.structure, self.start, stop, scheme.wavelength, scheme.grid
        return stretches(*given, spacing=spacing, peaks=True)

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
                yield from self._moves(stretch, first, last)

    def _place(self, z: float) -> float:
        """In steps from the start. What is only a rounding away from a step's end lies on it."""
        count = (z - self.start) / self.dz
        return round(count) if abs(count - round(count)) < 1e-7 else count

    def _moves(self, stretch: Stretch, first: float, last: float) -> Iterator[Move]:
        start, dz = self.start, self.dz
        ends = itertools.chain([first], range(math.floor(first) + 1, math.ceil(last)), [last])
        # A short stretch that varies, such as a lens, is looked at more often.
        every = LOOK if stretch.uniform else min(LOOK, math.ceil((last - first) / 8))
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
