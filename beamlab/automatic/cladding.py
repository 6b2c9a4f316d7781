"""Light that never reaches the end of a wide cladding is sought as if that had no end."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from .. import doubts
from ..fields import Mode, ModeList
from ..geometry import Shape, Structure
from ..geometry.changes import Changed
from ..geometry.materials import Medium, one_index
from ..operators import CrossSection
from .meshing import FAR, everywhere
from .refinement import TooLarge
from .wanted import Wanted

WIDE = 8  # wavelengths of cladding round a core, at the least


class Core(NamedTuple):
    """What lies deep inside one cladding."""

    guide: Structure  # with the cladding as its background
    outline: shapely.Geometry  # of the cladding
    ceiling: float  # the highest n_eff of the cladding's own modes
    room: float  # from the core to the nearest thing that is left out


def core_by_core(
    solve: Callable[[Structure], ModeList],
    structure: Structure,
    wavelength: float,
    count: int | None,
    tolerance: float,
    wanted: Wanted,
) -> ModeList:
    """The modes of all the cores; or those of the whole structure, if the cores have too few."""
    target, region = wanted
    cores, others = deep_cores(structure, wavelength)
    asked = [shape.polygon(everywhere(structure)) for shape in region]
    cores = [core for core in cores if not region or shapely.intersects(core.outline, asked).any()]
    if structure.is_bent or not cores:
        return solve(structure)
    with doubts.held() as kept:
        modes = [_clad(mode, structure, core.room) for core in cores for mode in solve(core.guide)]
    modes = [mode for mode in modes if mode.kind == "guided" and (mode.error or 0) < 2 * tolerance]
    if len(cores) > 1:
        modes.sort(key=lambda mode: wanted.rank(mode.n_eff))
    modes = modes[:count]

    def ahead_of(ceiling: float) -> int:
        """How many of the modes come before any that may lie below this index."""
        if target is None:
            return sum(mode.n_eff.real > ceiling for mode in modes)
        return sum(abs(mode.n_eff - target) < target.real - ceiling for mode in modes)

    sure = ahead_of(max(core.ceiling for core in cores))
    if sure < (count or 1):
        try:
            return solve(structure)
        except TooLarge:
            if not modes:
                raise
    rivals = [shape for shape in others if ahead_of(_ceiling(shape.n)) < sure]
    if rivals and not region:
        doubts.MissedMode.warn(
            f"These are the modes of what lies deep inside a cladding. {rivals[0]} lies outside, "
            "and may hold modes that would come before them. Solve it on its own; or, if the core "
            "is what you want, say so with region=."
        )
    if sure < (count or math.inf):
        doubts.MissedMode.warn(
            f"The modes of the cladding are not listed, only the {len(modes)} of its core. They "
            "are too many, or need too large a mesh. In a round fiber, use target= with a count."
        )
    doubts.give(doubt for doubt in kept if not isinstance(doubt, doubts.FewerModes))
    return renamed(modes)


def renamed(modes: Sequence[Mode]) -> ModeList:
    """Modes from several searches, numbered as one list."""
    names = CrossSection.names(modes)
    pairs = zip(modes, names, strict=True)
    return ModeList(m if m.name == name else dataclasses.replace(m, name=name) for m, name in pairs)


def deep_cores(structure: Structure, wavelength: float) -> tuple[list[Core], list[Shape]]:
    """The cores, and the shapes that show outside their claddings."""
    shapes = structure.shapes
    window = everywhere(structure)
    outlines = np.array([shape.polygon(window) for shape in shapes], object)
    cores = list[Core]()
    left = np.ones(len(shapes), bool)
    for place, outline in reversed(list(enumerate(outlines))):
        sides = _sides(outline)
        if sides.min() < 2 * WIDE * wavelength or sides.max() > FAR:
            continue
        later = np.arange(len(shapes)) > place
        within = shapely.covers(outline, outlines)
        inner = later & within
        if not (inner.any() and left[inner].all()):
            continue
        core = shapely.union_all(outlines[inner])
        room = shapely.distance(core, [outline.boundary, *outlines[later & ~within]]).min()
        if room > max(_sides(core).max() / 4, WIDE * wavelength):
            guide = Structure(shapes[place].n, [shapes[i] for i in inner.nonzero()[0]])
            if isinstance(structure.source, Changed):
                guide = Structure.of(structure.source.over(guide.source))
            cores.append(Core(guide, outline, _ceiling(shapes[place].fixed(wavelength).n), room))
            left[within] = left[place] = False
    return cores, [shapes[i].fixed(wavelength) for i in left.nonzero()[0]]


def _sides(region: shapely.Geometry) -> np.ndarray:
    return np.ptp(np.reshape(region.bounds, (2, 2)), axis=0)


def _ceiling(medium: Medium) -> float:
    """The highest n_eff that a medium can lead to. A metal's plasmons have no such bound."""
    n = complex(one_index(medium, "highest"))
    return n.real if (n**2).real > 0 else math.inf


def _clad(mode: Mode, structure: Structure, room: float) -> Mode:
    """Add to the error what a change of index at this distance from the core can do."""
    gap = mode.n_eff**2 - np.ravel(mode.n)[0] ** 2
    reaching = math.exp(-4 * math.pi / mode.wavelength * np.sqrt(gap + 0j).real * room)
    return dataclasses.replace(
        mode, structure=structure, error=(mode.error or 0) + 2 * abs(gap) * reaching
    )
