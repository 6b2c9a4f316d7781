"""Where along z the steps of a run lie."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import checks
from ..geometry.stretches import Stretch, stretches
from .scheme import Scheme

WATCH = 10  # steps between two looks at the field: for a blow-up, and to adapt n_ref
LEEWAY = 1.5  # times a stretch's longest slice: such a step still meets each period twice


class Move(NamedTuple):
    """One step, or the part of one that lies in a stretch of the structure."""

    z: float  # at its end
    dz: float
    number: int  # of the step that it completes, from 1; else 0
    look: bool  # whether the light should be looked at first, to adapt n_ref


def count_steps(length: float, dz: float) -> int:
    """The fewest equal steps that are no longer than dz."""
    if length / dz > checks.limits.steps:
        raise ValueError(
            f"length={length:g} with dz={dz:g} would take {length / dz:.3g} steps; the limit is "
            f"{checks.limits.steps:.3g}. Are both in µm, and has dz a zero too many? If it is "
            "meant, raise bl.limits.steps."
        )
    return math.ceil(length / dz * (1 - 1e-12))  # rounding must not add a step


def stretches_of(scheme: Scheme, start: float, length: float, dz: float) -> list[Stretch]:
    """Those of a run. A function of z is probed once in each step, or each wavelength."""
    spacing = max(min(dz, scheme.wavelength), scheme.wavelength / 4)
    given = scheme.structure, start, start + length, scheme.wavelength, scheme.grid
    return stretches(*given, spacing=spacing, peaks=True)


def moves(parts: Sequence[Stretch], start: float, length: float, steps: int) -> Iterator[Move]:
    """Equal steps, each divided at any jump within it, and where it is too long for a variation."""
    dz = length / steps

    def place(z: float) -> float:
        """In steps from the start. What is only a rounding away from a step's end lies on it."""
        count = (z - start) / dz
        return round(count) if abs(count - round(count)) < 1e-7 else count

    for stretch in parts:
        first, last = place(stretch.start), place(stretch.stop)
        if first == last:
            continue
        ends = itertools.chain([first], range(math.floor(first) + 1, math.ceil(last)), [last])
        # A short stretch that varies, such as a lens, is looked at more often.
        every = WATCH if stretch.uniform else min(WATCH, math.ceil((last - first) / 8))
        for low, high in itertools.pairwise(ends):
            look = low % every == 0 or low == first
            slices = (high - low) * dz / stretch.longest_slice
            count = math.ceil(slices) if slices > LEEWAY else 1
            part = (high - low) / count
            for number in range(1, count):
                yield Move(start + (low + number * part) * dz, part * dz, 0, look and number == 1)
            whole = int(high) if high % 1 == 0 else 0
            yield Move(start + length * (high / steps), part * dz, whole, look and count == 1)
