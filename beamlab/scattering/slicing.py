"""A device in pieces: uniform ones, and smooth ones between stations."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks, doubts
from ..automatic.refinement import TooLarge
from ..geometry import Grid, Structure
from ..geometry.probing import scattered
from ..geometry.sources import Segment, Sequenced, Shifted
from ..geometry.stretches import Stretch, stretches
from ..geometry.stretches import parts as known_parts
from .track import STILL, Track, Warp

FAINT = 2e-3  # the amplitude that a variation must couple, to be resolved from the start
ALIKE = 1 / 32  # of the step to a neighbor: slices that differ by less share a cross-section
PERIODS = 4  # the fewest that are worth cutting alike
GENTLE = 2  # slices: stations must be farther apart than this, or a staircase is as cheap
CLOSEST = 1 / 4  # slices: no station is added to a shorter interval

# Whether the first and last of three cross-sections, so far apart, need the one between them
Unlike = Callable[[list[Structure], float], bool]
# The same place gives the same object, so that later trials can reuse what is known of it.
section_at = functools.lru_cache(maxsize=1024)(Stretch.at)


class Piece(NamedTuple):
    """A length of a cross-section. If `smooth`, the one before turns steadily into this one."""

    section: Structure
    length: float
    smooth: bool = False
    halfway: Warp = STILL  # how the mesh then lies


@dataclass(frozen=True)
class Staircase:
    """The `pieces` from z = `start`. The two ends have no length, and equal sections are one."""

    pieces: list[Piece]
    start: float

    @classmethod
    def of(
        cls,
        parts: list[Stretch],
        grid: Grid,
        wavelength: float,
        dz: float,
        split: int,
        track: Track,
        unlike: Unlike = lambda *_: False,
    ) -> "Staircase":
        longest = [min(dz, part.longest_slice) for part in parts]
        _afford(
            sum(
                1 if p.uniform else split * (len(p.stations) or p.length / h)
                for p, h in zip(parts, longest, strict=True)
            )
        )
        known: dict[object, Structure] = {}

        @functools.cache
        def shared(s: Structure) -> Structure:
            drawn = s.background and not s.is_changed
            key = (s.background, s.shapes) if drawn else means(s, grid, wavelength).tobytes()
            return known.setdefault((key, s.radius), s)

        def station(part: Stretch, z: float) -> Structure:
            return track.placed(shared(section_at(part, z)), track.at(part, z))

        def stations(part: Stretch, low: float, high: float) -> Iterator[float]:
            three = [station(part, z) for z in (low, (low + high) / 2, high)]
            if high - low > CLOSEST * dz and unlike(three, high - low):
                yield from stations(part, low, (low + high) / 2)
                yield from stations(part, (low + high) / 2, high)
            else:
                yield from np.linspace(low, high, split + 1)[1:].tolist()

        pieces: list[Piece] = []
        for part, h in zip(parts, longest, strict=True):
            own = [(section_at(part, part.start), 0 if part.stations else part.length)]
            warp = track.at(part, part.start)
            for section, length in (
                own if part.uniform or part.stations else _slices(part, grid, wavelength, h, split)
            ):
                section = track.placed(shared(section), warp)
                before = pieces[-1] if len(pieces) > 1 and part is not parts[-1] else None
                if before and before.section is section and not before.smooth:
                    length += pieces.pop().length
                pieces.append(Piece(section, length))
            z = part.start
            for high in [*part.stations[:-1], part.stop] if part.stations else []:
                for place in [*stations(part, z, high)]:
                    halfway = track.at(part, (z + place) / 2)
                    pieces.append(Piece(station(part, place), place - z, True, halfway))
                    z = place
        # Rounding makes the periods of a grating equal.
        return cls([p._replace(length=round(p.length, 11)) for p in pieces], parts[0].start)

    @classmethod
    def saved(
        cls, structure: Structure, smooth: list[bool], warps: list[list[Warp]], track: Track
    ) -> "Staircase":
        """The one that has this `structure`, and whose pieces are `smooth` or not, and lie so."""
        parts, pieces = iter(structure.source.stretches()), []
        section = functools.cache(Structure.of)
        for is_smooth, (halfway, warp) in zip(smooth, warps, strict=True):
            *_, last = own = [next(parts) for _ in range(1 + is_smooth)]
            length = sum(part.length for part in own)
            placed = track.placed(section(last.source, False, last.radius), warp)
            pieces.append(Piece(placed, length, is_smooth, halfway))
        return cls(pieces, structure.source.stretches()[0].start)

    @functools.cached_property
    def sections(self) -> list[Structure]:
        """The distinct ones."""
        return [*dict.fromkeys(piece.section for piece in self.pieces)]

    @functools.cached_property
    def stations(self) -> set[Structure]:
        pairs = itertools.pairwise(self.pieces)
        return {piece.section for pair in pairs if pair[1].smooth for piece in pair}

    @functools.cached_property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)

    @functools.cached_property
    def structure(self) -> Structure:
        """The device as it is solved, with each station shown as far as it is the nearest."""
        parts, z = [], self.start
        for before, (section, length, smooth, _) in zip(
            self.pieces[:1] + self.pieces, self.pieces, strict=False
        ):
            for each in [before.section] * smooth + [section]:
                parts.append(Segment(each.source, z, length / (1 + smooth), False, (), each.radius))
                z += parts[-1].length
        return Structure.of(Sequenced(tuple(parts)), varies=True)

    def legs(self, most: int) -> list[list[Piece]]:
        """The pieces in runs that each get a basis, with at `most` so many smooth ones in a row.

        Each begins with the section that the last one ended in, far from any step.
        """
        legs: list[list[Piece]] = [[]]
        for smooth, group in itertools.groupby(self.pieces, lambda piece: piece.smooth):
            run = [*group]
            count = math.ceil(len(run) / most) if smooth else 1
            for low, high in itertools.pairwise(np.linspace(0, len(run), count + 1).round()):
                if low:
                    legs.append([Piece(legs[-1][-1].section, 0)])
                legs[-1] += run[int(low) : int(high)]
        return legs


def _afford(slices: float) -> None:
    if slices > checks.limits.slices:
        raise TooLarge(
            f"This device needs {slices:.3g} slices, which is past bl.limits.slices. Are its "
            "lengths in µm? For a long and weak guide, use a propagator."
        )


def span(device: Structure, extent: tuple[float, float] | None) -> tuple[float, float]:
    """The first and last z."""
    doubts.give(device.source.kinks)  # its ports lie beyond its ends
    if extent is None and device.extent is None:
        raise ValueError(
            "This structure has no first and last z. Give extent=(z0, z1), or build it with "
            "Structure.from_sections."
        )
    given = device.extent if extent is None else checks.interval("extent", extent)
    start, stop = (checks.finite("extent", z) for z in given or ())
    checks.in_microns("The device's length", stop - start)
    return start, stop


def with_ends(device: Structure, inner: list[Stretch]) -> list[Stretch]:
    """The stretches between the device's two end sections, which have no length."""
    start, stop = inner[0].start, inner[-1].stop
    # A first section may have no length, and is then met only before the start.
    first = device.source.at(-math.inf if device.extent and start <= device.extent[0] else start)
    ends = Structure.of(first), Structure.of(device.source.at(stop))
    inner = [part for part in inner if part.length]
    return [Stretch(start, start, ends[0]), *inner, Stretch(stop, stop, ends[1])]


def whole(parts: list[Stretch]) -> Structure:
    """The stretches as one structure, as it is seen along its arcs."""
    segments = (
        Segment(Shifted(p.structure.source, p.start - p.origin), p.start, p.length, not p.uniform)
        for p in parts
    )
    return Structure.of(Sequenced(tuple(segments)), varies=True)


def cut(
    device: Structure,
    extent: tuple[float, float] | None,
    grid: Grid,
    wavelength: float,
    smooth: bool,
) -> list[Stretch]:
    """The stretches of a device, and its two ends. If `smooth`, gentle ones have stations."""
    start, stop = span(device, extent)
    if device.varies and not device.extent:
        _afford((stop - start) / wavelength / 10)  # before it is probed at that length
    varying = [part for part, _ in known_parts(device, start, stop) if not part.uniform]
    eps = np.array([means(s, grid, wavelength) for s, _ in samples(varying, 2)] or [np.ones(1)])
    band = 2 * math.tau / wavelength * math.sqrt(abs(eps).max())  # a wave and its reflection
    gentle = GENTLE * slice_length(eps, wavelength) if smooth else math.inf
    inner = stretches(device, start, stop, wavelength, grid, faint=FAINT, band=band, gentle=gentle)
    return with_ends(device, inner)


def _slices(
    part: Stretch, grid: Grid, wavelength: float, longest: float, split: int
) -> list[tuple[Structure, float]]:
    """Slices that are each like their own middle. Those that recur share one cross-section."""

    def sampled(lengths: list[float]) -> tuple[list[Structure], np.ndarray]:
        middles = part.start + np.cumsum(lengths) - np.divide(lengths, 2)
        sections = [part.at(z) for z in middles.tolist()]
        eps = np.array([means(section, grid, wavelength).ravel() for section in sections])
        return sections, eps[:, (eps != eps[0]).any(axis=0)]

    count = math.ceil(part.length / longest * (1 - 1e-12))
    lengths = [part.length / count / split] * (count * split)
    sections, eps = sampled(lengths)
    # With a power of two slices to each period of a grating, the same blocks recur.
    if period := _period(eps) * lengths[0]:
        h = period / split / 2 ** math.ceil(math.log2(period / longest) - 0.1)
        count = math.ceil(part.length / h - 1e-6) - 1
        lengths = [h] * count + [part.length - h * count]
        sections, eps = sampled(lengths)
    steps = np.pad(abs(np.diff(eps, axis=0)).max(axis=1, initial=0), 1)
    distinct = [0]
    for i, step in enumerate(np.maximum(steps[:-1], steps[1:]).tolist()):
        apart = abs(eps[distinct] - eps[i]).max(axis=1, initial=0)
        if apart.min() < ALIKE * step:
            sections[i] = sections[distinct[apart.argmin()]]
        elif i:
            distinct.append(i)
    return [*zip(sections, lengths, strict=True)]


def _period(eps: np.ndarray) -> float:
    """The strongest period in these rows, counted in rows; 0 if it does not come often."""
    from scipy import optimize  # slow to import

    if not eps.size:
        return 0
    series, rows = eps[:, eps.std(axis=0).argmax()], np.arange(len(eps))
    series = (series - series.mean()) * np.sin(np.pi * (rows + 0.5) / rows.size) ** 4
    peak = abs(np.fft.fft(series))[: rows.size // 2 + 1].argmax()
    if peak < PERIODS:
        return 0

    def weakness(offset: float) -> float:
        return -abs(series @ np.exp(-1j * math.tau * (peak + offset) * rows / rows.size))

    best = optimize.minimize_scalar(weakness, bounds=(-1, 1), options={"xatol": 1e-8})
    return float(rows.size / (peak + best.x))


def places(part: Stretch, count: int) -> list[float]:
    """The z at which a stretch is sampled."""
    return [part.start] if part.uniform else scattered(part.start, part.stop, count).tolist()


def samples(parts: list[Stretch], count: int = 16) -> list[tuple[Structure, bool]]:
    """Cross-sections all along a device, and whether each one lasts."""
    found = {}
    for part in parts:
        for z in places(part, count):
            found[part.at(z).source] = part.uniform
    return [(Structure.of(source), lasts) for source, lasts in found.items()]


def means(section: Structure, grid: Grid, wavelength: float, seen: str = "blend") -> np.ndarray:
    """n² in the cells. Of a crystal, that which is `seen`; by default a blend of all three."""
    return section.source.at(0).across(grid, wavelength).mean_eps(grid.edges, seen)


def slice_length(eps: np.ndarray, wavelength: float) -> float:
    """Longer slices would act as a grating, between the guided light and the cladding's."""
    top = abs(eps).max()
    return wavelength * top**0.5 / (3 * max(np.ptp(eps.real), np.ptp(eps.imag), 1e-3 * top))
