"""A device as a staircase: pieces that are uniform along z."""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks
from ..geometry import Grid, Structure
from ..geometry.sources import Segment, Sequenced, Source

Piece = tuple[int, float]  # the number of a cross-section, and a length
HALVINGS = 30  # to find where a function of z jumps


class Part(NamedTuple):
    """A stretch of a device. `at` gives its cross-section at a distance from its start."""

    at: Callable[[float], Source]
    start: float
    length: float
    varies: bool


@dataclass(frozen=True)
class Staircase:
    """The distinct `sections`, and the `pieces` from z = `start`. The two ends have no length."""

    sections: list[Structure]
    pieces: list[Piece]
    start: float

    @classmethod
    def of(
        cls, parts: list[Part], grid: Grid, wavelength: float, dz: float, split: int
    ) -> "Staircase":
        if (
            count := sum(1 + part.varies * split * part.length / dz for part in parts)
        ) > checks.limits.slices:
            raise ValueError(
                f"This device needs {count:.3g} slices, which is past bl.limits.slices. Are its "
                "lengths in µm? For a long and weak guide, use a propagator."
            )
        numbers: dict[Hashable, tuple[int, Structure]] = {}

        @functools.cache
        def likeness(source: Source) -> Hashable:
            s = Structure.of(source)
            return (
                (s.background, s.shapes) if s.background else means(s, grid, wavelength).tobytes()
            )

        pieces: list[Piece] = []
        for part in parts:
            for source, length in _steps(part, split * math.ceil(part.length / dz), likeness):
                entry = len(numbers), Structure.of(source)
                number = numbers.setdefault(likeness(source), entry)[0]
                if len(pieces) > 1 and pieces[-1][0] == number and part is not parts[-1]:
                    length += pieces.pop()[1]
                pieces.append((number, round(length, 12)))  # so that periods are equal
        return cls([section for _, section in numbers.values()], pieces, parts[0].start)

    @functools.cached_property
    def structure(self) -> Structure:
        """The device as it is solved, whose `extent` is that of the pieces."""
        starts = itertools.accumulate((length for _, length in self.pieces), initial=self.start)
        parts = (
            Segment(self.sections[number].source, z, length, False)
            for (number, length), z in zip(self.pieces, starts, strict=False)
        )
        return Structure.of(Sequenced(tuple(parts)), varies=True)


def stretches(device: Structure, extent: tuple[float, float] | None) -> list[Part]:
    """The parts of a device within the extent, between two end sections of no length."""
    if device.is_bent:
        raise ValueError("A bent structure has no straight ports. Use a propagator or find_modes.")
    if extent is None and device.extent is None:
        raise ValueError(
            "This structure has no first and last z. Give extent=(z0, z1), or build it with "
            "Structure.from_sections."
        )
    given = device.extent if extent is None else checks.interval("extent", extent)
    start, stop = (checks.finite("extent", z) for z in given or ())
    whole = device.source
    inner = [*_within(whole, device.varies, 0, start, stop)]
    # A first section may have no length, and is then met only before the start.
    first = whole.at(-math.inf if device.extent and start <= device.extent[0] else start)
    return [Part(first.at, start, 0, False), *inner, Part(whole.at(stop).at, stop, 0, False)]


def _within(source: Source, varies: bool, origin: float, low: float, high: float) -> Iterator[Part]:
    """The parts between two z, of a source whose own z = 0 lies at `origin`."""
    if high - low < 1e-12:
        return
    if not (parts := source.stretches()):
        yield Part(lambda z: source.at(z + low - origin), low, high - low, varies)
        return
    first, last = origin + parts[0].start, origin + parts[-1].start + parts[-1].length
    yield from _within(parts[0].source.at(0), False, 0, low, min(first, high))
    for part in parts:
        z = origin + part.start
        yield from _within(part.source, part.varies, z, max(z, low), min(z + part.length, high))
    yield from _within(source.at(math.inf), False, 0, max(last, low), high)


def _steps(
    part: Part, count: int, likeness: Callable[[Source], Hashable]
) -> Iterator[tuple[Source, float]]:
    """So many slices, each like its own middle. A jump stays where it is."""
    at = functools.cache(part.at)

    def between(low: float, high: float, depth: int = HALVINGS) -> Iterator[tuple[Source, float]]:
        middle = (low + high) / 2
        before, here, after = (likeness(at(z)) for z in (low, middle, high))
        if depth and (before == here) != (here == after):
            yield from between(low, middle, depth - 1)
            yield from between(middle, high, depth - 1)
        else:
            yield at(middle), high - low

    if not part.varies:
        yield part.at(0), part.length
        return
    for low, high in itertools.pairwise(np.linspace(0, part.length, 1 + count)):
        yield from between(float(low), float(high))


def samples(parts: list[Part], count: int = 17) -> list[tuple[Structure, bool]]:
    """Cross-sections all along a device, and whether each one lasts."""
    found = {}
    for part in parts:
        for z in np.linspace(0, part.length, count if part.varies else 1):
            found[part.at(float(z))] = not part.varies
    return [(Structure.of(source), lasts) for source, lasts in found.items()]


def means(section: Structure, grid: Grid, wavelength: float, seen: str = "blend") -> np.ndarray:
    """n² in the cells. Of a crystal, that which is `seen`; by default a blend of all three."""
    if grid.ndim == 1:
        return section.profile(wavelength).seen(seen).mean(grid.edges[0], np.square)
    return section.section(wavelength).seen(seen).means(grid.edges, np.square)[0]


def slice_length(eps: np.ndarray, wavelength: float) -> float:
    """Longer slices would act as a grating, between the guided light and the cladding's."""
    top = abs(eps).max()
    return wavelength * top**0.5 / (3 * max(np.ptp(eps.real), np.ptp(eps.imag), 1e-3 * top))
