"""A mesh that moves along x with the walls of a smooth stretch, so that no wall crosses a cell.

On such a mesh a guide that slides or widens hardly changes, and one small basis serves for long.
Every motion of the mesh is exact (see `Mesh.slide`). This one only makes the work least.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..automatic import meshing
from ..geometry import Drawn, Structure
from ..geometry.probing import scattered
from ..geometry.stretches import Stretch

SAME = 1e-4  # µm: walls that lie closer are one
SQUEEZE = 300  # the most that a gap may shrink by. One that closes is left to cross the cells
# By the number of axes: in a stretch of fewer wavelengths, walls that cross the cells cost less;
# and so do those with a greater mean slope, which shed light at all angles.
SHORT = {1: 0, 2: 2}
STEEP = {1: 0.7, 2: 0.4}
SLEEVE = 0.25  # of the margin: so much of the mesh moves with each wall as if it were rigid
REACH = 0.8  # of the margin: beyond this the mesh stays where it is, and so does the PML


class Warp(NamedTuple):
    """The mesh's `knots` have moved by these `shifts`, and all between them in proportion."""

    knots: tuple[float, ...] = (0,)
    shifts: tuple[float, ...] = (0,)

    def __call__(self, u: np.ndarray) -> np.ndarray:
        return u + np.interp(u, *self)

    def back(self, x: np.ndarray) -> np.ndarray:
        """Where these places came from."""
        if self == STILL:
            return x
        knots = np.array(self.knots)
        u, on = x - np.interp(x, self(knots), self.shifts), abs(x[:, None] - self(knots)) < SAME
        return np.where(on.any(axis=1), knots[on.argmax(axis=1)], u)


STILL = Warp()


class Track:
    """How the mesh lies all along these stretches, which have this `margin` beside their `span`."""

    def __init__(
        self,
        parts: Sequence[Stretch] = (),
        wavelength: float = 1,
        axes: int = 1,
        span: Sequence[float] = (0, 0),
        margin: float = 0,
    ) -> None:
        self.wavelength, self.axes, self.sleeve = wavelength, axes, SLEEVE * margin
        self.anchors = np.add(span, [-REACH * margin, REACH * margin])
        self.warps: dict[Structure, Warp] = {}  # of the sections that have been `placed`
        self.copies: dict[tuple[Structure, Warp], Structure] = {}
        self.samples = {p: self._sampled(p) for p in parts if p.stations}
        self.followed = [p for p in parts if p.stations and self._can_follow(p)]
        self.knots = np.empty(0)
        for part in self.followed[::-1]:
            first, last = (self._carriers(part, z) for z in (part.start, part.stop))
            knots = np.union1d(np.interp(self.knots, last, first), first)
            self.knots = knots[np.diff(knots, prepend=-np.inf) > SAME / 100]
        self.starts, x = {}, self.knots  # where the knots are as each stretch begins
        for part in parts:
            self.starts[part] = x
            x = self._carried(part, part.stop)

    def at(self, part: Stretch, z: float) -> Warp:
        shifts = (self._carried(part, z) - self.knots).round(9) if self.followed else np.zeros(1)
        return Warp(*(tuple(a.tolist()) for a in (self.knots, shifts))) if shifts.any() else STILL

    def placed(self, section: Structure, warp: Warp) -> Structure:
        """The section as an object that stands for it on this mesh alone."""
        if warp == STILL:
            return section
        copy = Structure.of(section.source, False, section.radius)
        copy = self.copies.setdefault((section, warp), copy)
        self.warps[copy] = warp
        return copy

    def warp(self, section: Structure) -> Warp:
        return self.warps.get(section, STILL)

    def _sampled(self, part: Stretch) -> dict[float, np.ndarray]:
        places = [*scattered(part.start, part.stop, 8).tolist(), *part.stations]
        return {z: _walls(part, z, self.wavelength, self.axes) for z in places}

    def _can_follow(self, part: Stretch) -> bool:
        walls = [*self.samples[part].values()]
        if {each.size for each in walls} != {walls[0].size or 1}:
            return False
        gaps, slope = np.diff(walls), np.ptp(walls, axis=0).max() / part.length
        is_open = (gaps.max(axis=0) < SQUEEZE * gaps.min(axis=0)).all()
        is_long = part.length > SHORT[self.axes] * self.wavelength
        return bool(is_open and is_long and 0 < slope < STEEP[self.axes])

    def _carried(self, part: Stretch, z: float) -> np.ndarray:
        if part not in self.followed:
            return self.starts[part]
        return np.interp(
            self.starts[part], self._carriers(part, part.start), self._carriers(part, z)
        )

    def _carriers(self, part: Stretch, z: float) -> np.ndarray:
        """The walls, and the ends of their sleeves, between the two anchors."""
        walls, known = _walls(part, z, self.wavelength, self.axes), self.samples[part]
        nearest = known[min(known, key=lambda place: abs(place - z))]
        low, high = self.anchors + [self.sleeve, -self.sleeve]
        if walls.size != nearest.size or walls[0] < low or walls[-1] > high:  # between the samples
            walls = nearest
        walls = np.r_[self.anchors[0], walls, self.anchors[1]]
        sleeves = np.minimum(np.diff(walls) / 3, self.sleeve)
        return np.sort(np.r_[walls, walls[1:-1] - sleeves[:-1], walls[1:-1] + sleeves[1:]])


@functools.lru_cache(maxsize=1024)
def _walls(part: Stretch, z: float, wavelength: float, axes: int) -> np.ndarray:
    """The x of a drawing's sides. An index that is a function has none."""
    section = part.at(z)
    if not (isinstance(section.section(wavelength), Drawn) and section.shapes):
        return np.empty(0)
    return meshing.gradings(section.unchanged(), wavelength, axes, False, bare=True)[0].breaks
