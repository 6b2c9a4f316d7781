"""A device as a staircase: pieces that are uniform along z."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from .. import checks, doubts
from ..automatic.refinement import TooLarge
from ..geometry import Grid, Structure
from ..geometry.probing import scattered
from ..geometry.sources import Segment, Sequenced
from ..geometry.stretches import Stretch, stretches
from ..geometry.stretches import parts as known_parts

Piece = tuple[int, float]  # the number of a cross-section, and a length
FAINT = 2e-3  # the amplitude that a variation must couple, to be resolved from the start
ALIKE = 1 / 32  # of the step to a neighbor: slices that differ by less share a cross-section
PERIODS = 4  # the fewest that are worth cutting alike


@dataclass(frozen=True)
class Staircase:
    """The distinct `sections`, and the `pieces` from z = `start`. The two ends have no length."""

    sections: list[Structure]
    pieces: list[Piece]
    start: float

    @classmethod
    def of(
        cls, parts: list[Stretch], grid: Grid, wavelength: float, dz: float, split: int
    ) -> "Staircase":
        longest = [min(dz, part.longest_slice) for part in parts]
        _afford(
            sum(
                1 if p.uniform else split * p.length / h
                for p, h in zip(parts, longest, strict=True)
            )
        )
        sections: list[Structure] = []
        numbers: dict[object, int] = {}

        @functools.cache
        def number(s: Structure) -> int:
            drawn = s.background and not s.is_changed
            key = (s.background, s.shapes) if drawn else means(s, grid, wavelength).tobytes()
            if key not in numbers:
                numbers[key] = len(sections)
                sections.append(s)
            return numbers[key]

        pieces: list[Piece] = []
        for part, h in zip(parts, longest, strict=True):
            whole = [(part.structure, part.length)]
            for section, length in (
                whole if part.uniform else _slices(part, grid, wavelength, h, split)
            ):
                if len(pieces) > 1 and pieces[-1][0] == number(section) and part is not parts[-1]:
                    length += pieces.pop()[1]
                pieces.append((number(section), length))
        # Rounding makes the periods of a grating equal.
        return cls(sections, [(i, round(length, 11)) for i, length in pieces], parts[0].start)

    @functools.cached_property
    def length(self) -> float:
        return sum(length for _, length in self.pieces)

    @functools.cached_property
    def structure(self) -> Structure:
        """The device as it is solved, whose `extent` is that of the pieces."""
        starts = itertools.accumulate((length for _, length in self.pieces), initial=self.start)
        parts = (
            Segment(self.sections[number].source, z, length, False)
            for (number, length), z in zip(self.pieces, starts, strict=False)
        )
        return Structure.of(Sequenced(tuple(parts)), varies=True)


def _afford(slices: float) -> None:
    if slices > checks.limits.slices:
        raise TooLarge(
            f"This device needs {slices:.3g} slices, which is past bl.limits.slices. Are its "
            "lengths in µm? For a long and weak guide, use a propagator."
        )


def span(device: Structure, extent: tuple[float, float] | None) -> tuple[float, float]:
    """The first and last z."""
    if device.is_bent:
        raise ValueError("A bent structure has no straight ports. Use a propagator or find_modes.")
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


def cut(
    device: Structure, extent: tuple[float, float] | None, grid: Grid, wavelength: float
) -> list[Stretch]:
    """The stretches of a device, and its two ends."""
    start, stop = span(device, extent)
    if device.varies and not device.extent:
        _afford((stop - start) / wavelength / 10)  # before it is probed at that length
    varying = [part for part, _ in known_parts(device, start, stop) if not part.uniform]
    eps = [abs(means(section, grid, wavelength)).max() for section, _ in samples(varying, 2)]
    band = 2 * math.tau / wavelength * math.sqrt(max(eps, default=1))  # a wave and its reflection
    inner = stretches(device, start, stop, wavelength, grid, faint=FAINT, band=band)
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


def samples(parts: list[Stretch], count: int = 16) -> list[tuple[Structure, bool]]:
    """Cross-sections all along a device, and whether each one lasts."""
    found = {}
    for part in parts:
        places = [part.start] if part.uniform else scattered(part.start, part.stop, count).tolist()
        for z in places:
            found[part.at(z).source] = part.uniform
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
