"""The one way to cut a structure along z, for the propagators and for mode matching."""

import functools
import itertools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from .fingerprints import fingerprint_of
from .grid import Grid
from .probing import Probes, Sliced, scattered
from .sources import Drawing, Radius, Segment, Source, curvature
from .structure import Structure

LEAST_PROBES = 256  # of a function of z, unless the caller gives a spacing
STEADY = 8  # equal probes in a row, which make a uniform stretch within a smooth one
NOTHING = 1e-12  # µm: a shorter stretch is rounding
NANOMETER = 1e-3


@dataclass(frozen=True, eq=False)
class Stretch:
    """A length of a structure with no jump in it. It is uniform, or it varies smoothly."""

    start: float
    stop: float
    structure: Structure  # if uniform, its cross-section: the same object wherever that recurs
    origin: float = 0  # the z from which `structure` counts
    longest_slice: float = math.inf  # that still resolves its variation
    abrupt: bool = True  # whether there may be a jump at its start
    inside: tuple[float, float] = (-math.inf, math.inf)  # keeps `at` off the jumps at its ends
    stations: tuple[float, ...] = ()  # if it is gentle: the z between which it changes steadily

    @property
    def length(self) -> float:
        return self.stop - self.start

    @property
    def uniform(self) -> bool:
        return not self.structure.varies

    def at(self, z: float) -> Structure:
        """The cross-section at the whole structure's z, bent as the stretch is."""
        if self.uniform:
            return self.structure
        low, high = self.inside
        return self.structure.cross_section(min(max(z, low), high) - self.origin)


def stretches(
    structure: Structure,
    start: float,
    stop: float,
    wavelength: float,
    grid: Grid,
    *,
    spacing: float | None = None,
    faint: float = 1e-2,
    peaks: bool = False,
    band: float = math.inf,
    gentle: float = math.inf,
) -> list[Stretch]:
    """The stretches from `start` to `stop`, without gaps. Every jump lies between two of them.

    Sections and layouts know where they change. A function of z is probed, more finely wherever
    it is rough, and its jumps are found by bisection. A lone piece that fits between two probes
    can escape, and so can what an index function does off the lines that it is probed on.

    grid: where an index function is probed.
    spacing: of the first probes, ± a half. By default a quarter of the wavelength, or less.
    faint: a variation that couples less than this amplitude from one wave to another need not
        be resolved.
    peaks: whether slices need resolve only what could be aliased, such as a grating or a short
        bump, and not the curvature of a slow change.
    band: the most that the β of two waves differ by. A faster variation counts only if strong.
    gentle: a stretch gets `stations` if they may lie farther apart than this, and miss nothing.
    """
    found: list[Stretch] = []
    sections: dict[Hashable, Structure] = {}
    pieces: list[tuple[Stretch, Hashable]]
    key: Hashable
    for part, corners in parts(structure, start, stop):
        if part.uniform:
            source = part.structure.source
            key = (source.background, source.shapes) if isinstance(source, Drawing) else source
            pieces = [(part, (key, part.structure.radius))]
        else:
            options = spacing, faint, peaks, band, gentle
            pieces = [*_probed(part, corners, wavelength, grid, *options)]
        for piece, key in pieces:
            if piece.uniform:
                section = sections.setdefault(key, piece.structure)
                if found and found[-1].structure is section:
                    piece = replace(found.pop(), stop=piece.stop)
                piece = replace(piece, structure=section)
            found.append(piece)
    # Each ends exactly where the next one starts.
    borders = [start, *(each.start for each in found[1:]), stop]
    ends = zip(found, itertools.pairwise(borders), strict=False)
    return [each if each.stop == b and each.start == a else replace(each, start=a, stop=b)
            for each, (a, b) in ends]  # fmt: skip


Known = tuple[Stretch, np.ndarray | None]  # and the z of its corners, if it is of a layout
Bends = tuple[tuple[Radius, float], ...]  # one inside another, each with the z that it counts from


def parts(structure: Structure, start: float, stop: float) -> list[Known]:
    """What a structure knows of itself without any probing. One that varies may hide jumps."""

    def within(part: Segment, low: float, high: float, bends: Bends) -> Iterator[Known]:
        """This part, whose `start` counts from the whole structure's z = 0, inside those bends."""
        source, origin = part.source, part.start
        if high - low < NOTHING:
            return
        bends = (*bends, (part.radius, origin))
        if not (own := source.stretches()):
            turning = any(callable(radius) for radius, _ in bends)
            radius = functools.partial(_radius, bends, origin) if turning else _radius(bends, 0, 0)
            whole = Structure.of(source, part.varies, radius, structure.polarization)
            known = origin + np.array(part.corners) if part.corners and not turning else None
            yield Stretch(low, high, whole, origin, inside=(low, high)), known
            return
        first, last = origin + own[0].start, origin + own[-1].start + own[-1].length
        yield from within(Segment(source.at(-math.inf), 0, 0, False), low, min(first, high), bends)
        for each in own:
            z = origin + each.start
            span = max(z, low), min(z + each.length, high)
            yield from within(each._replace(start=z), *span, bends)
        yield from within(Segment(source.at(math.inf), 0, 0, False), max(last, low), high, bends)

    outermost = Segment(structure.source, 0, math.inf, structure.varies, radius=structure.bend)
    found = [*within(outermost, start, stop, ())]
    return found or [(Stretch(start, stop, structure.cross_section(start)), None)]


def _radius(bends: Bends, origin: float, z: float) -> float:
    """That of all these bends together, at a z that counts from `origin`."""
    total = sum(curvature(radius, max(z + origin - start, 0)) for radius, start in bends)
    return 1 / total if total else math.inf


def _probed(
    part: Stretch,
    corners: np.ndarray | None,
    wavelength: float,
    grid: Grid,
    spacing: float | None,
    faint: float,
    peaks: bool,
    band: float,
    gentle: float,
) -> Iterator[tuple[Stretch, Hashable]]:
    """The stretches of a part that varies, with a key to the cross-section of each uniform one."""

    def source(z: float) -> Source:
        return part.structure.source.at(z - part.origin)

    def bending(z: float) -> float:
        """About the most that the bend changes an index by, within the window."""
        return curvature(part.structure.bend, z - part.origin) * width

    width = grid.window[0][1] - grid.window[0][0]
    samples = [source(z) for z in scattered(part.start, part.stop, 4).tolist()]
    fingerprint = fingerprint_of(samples, wavelength, grid)
    probes = Probes(lambda z: [bending(z), *fingerprint(source(z))], wavelength, faint, band)
    if corners is None:
        count = (
            part.length / spacing if spacing else max(4 * part.length / wavelength, LEAST_PROBES)
        )
        count = min(count, 100 * checks.limits.slices)
        places = probes.refined(scattered(part.start, part.stop, max(math.ceil(count), STEADY)))
    else:
        inner = corners[(part.start + 1e-9 < corners) & (corners < part.stop - 1e-9)]
        places = np.unique([part.start, *inner, part.stop])
    groups = [*probes.between_jumps(places)]
    # Rounding a jump's place makes the periods of a grating equal.
    jumps = [round(float(a[-1] + b[0]) / 2, 9) for a, b in itertools.pairwise(groups)]
    borders = np.clip([part.start, *jumps, part.stop], part.start, part.stop).tolist()
    for group, (start, stop) in zip(groups, itertools.pairwise(borders), strict=True):
        if stop - start < 2e-9 < part.length:  # a jump at the very end of the part
            continue
        abrupt = True
        for z, steady in _runs(group, probes):
            low, middle, high = z[[0, z.size // 2, -1]].tolist()
            keys = {(fingerprint.key(source(p)), bending(p)) for p in (low, middle, high) if steady}
            structure = part.at(middle) if len(keys) == 1 else part.structure
            if len(keys) == 1 or z.size == 1:
                ends = [Sliced(high, math.inf)]
            elif gentle < high - low:
                # A mask's corners are rounded to a nanometer, and that is no grating.
                rounding = 0 if corners is None else NANOMETER * getattr(fingerprint, "weight", 0)
                ends = [*probes.stations(z, corners is not None, gentle, rounding)]
            else:
                ends = probes.slices(z, corners is not None, peaks and z.size == group.size)
            for end, longest, stations in ends:
                end = stop if end == group[-1] else float(end)
                piece = Stretch(
                    start, end, structure, part.origin, longest, abrupt, (low, high), stations
                )
                yield piece, frozenset(keys)
                start, abrupt = end, False


def _runs(z: np.ndarray, probes: Probes) -> Iterator[tuple[np.ndarray, bool]]:
    """The places in runs that share their ends, and whether the probes of each are all equal."""
    same = [probes.at(a) == probes.at(b) for a, b in itertools.pairwise(z.tolist())]
    if all(same):
        yield z, True
        return
    steady: list[bool] = []
    for equal, run in itertools.groupby(same):
        count = len([*run])
        steady += [equal and count >= STEADY] * count
    last, low = 0, z[0]
    for equal, run in itertools.groupby(steady):
        last += len([*run])
        high = z[last]
        if last < len(steady):  # a steady run reaches a little beyond its probes
            high = probes.last_like(float(high), float(z[last + 1 if equal else last - 1]))
        yield np.unique([low, *z[(low < z) & (z < high)], high]), equal
        low = high
