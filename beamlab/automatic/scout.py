"""Which modes are there? A coarse mesh gives the candidates, and the ladder then tries them."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import checks
from ..geometry import Grid, Shape
from ..modes.problem import SLICE, Eigenproblem, Found, unseen
from ..operators import PML, CrossSection, VectorPlane, rim
from . import standing
from .ladder import Symmetry, Track, last_of, number
from .survey import Survey

NEAREST = 1e-4  # in n_eff: modes this far above their cutoff are all found
FAINTEST = 1e-8  # of the depth: the least gap that is sought while no mode has been seen
REACH = 5  # decay lengths of room for a tail, at the least
WELL = 0.04  # of the depth: more than the first mesh can take from a gap. It falls as 1/level².


class Scout:
    """A mode's gap is how far its n_eff² lies above the cutoff, and the depth is the largest gap.

    If the guide is `isolated`, its substrate is set aside, and the barrier's index is the cutoff.
    """

    def __init__(self, survey: Survey, isolated: bool = False) -> None:
        self.survey, self.isolated = survey, isolated
        self.cutoff, self.gaps = max(survey.rims(isolated).max(), 1e-2), survey.gaps(isolated)
        self.depth, self.is_dear = self.gaps[-1], survey.first.ndim == 2
        # The gap down to which every mode is found: that of NEAREST, or less in a weak guide
        self.resolution = min(2 * math.sqrt(self.cutoff) * NEAREST, 0.005 * self.depth)
        self.unseen = 0.0  # a gap below which the window would have been too large
        self.first = 4 if survey.round else 1  # the first level of the ladder
        self.latest: CrossSection | None = None

    def highest(self, count: int | None) -> list[Track]:
        """The highest modes of a coarse mesh, and any that its errors may have cut off."""
        tracks, survey = self.slices(count, self.first, raised=False), self.survey
        if number(tracks) < (count or math.inf) and not survey.structure.is_bent:
            # Look again. Where a fine mesh is dear, a shallow well makes up for a coarse one.
            level = self.first + 1 if self.is_dear or len(self.gaps) > 1 else 16
            closer = self.slices(count, level, raised=self.is_dear)
            for symmetry in dict.fromkeys(track.symmetry for track in closer):
                known = sum(track.symmetry == symmetry for track in tracks)
                if extra := [track for track in closer if track.symmetry == symmetry][known:]:
                    tracks, self.first = tracks + extra, level
        return [track for track in tracks if track.gap >= self.least(tracks, count)]

    def slices(self, count: int | None, level: int, raised: bool) -> list[Track]:
        """Go down the spectrum a slice at a time, each in a window that suits its tails."""
        tracks: list[Track] = []
        gap = self.gaps[0]
        while gap > max(self.least(tracks, count), self.floor(tracks, level), 1e-9):
            floor = max(gap / SLICE, self.floor(tracks, level))
            margins = self.survey.tails(2 * min(floor, self.depth / SLICE), REACH, self.isolated)
            grid = self.survey.grid(margins, level)
            if gap < self.depth and self.survey.size(grid) > checks.limits.automatic_cells:
                self.unseen = max(self.unseen, gap)
                break
            for symmetry in self.symmetries(tracks):
                guide = self.problem(grid, "wall", symmetry, raised, level).closed(self.isolated)
                # The mesh may have a nearly degenerate pair out of order, so take both.
                ask = count and count + (not guide.is_single)
                new = guide.guided(ask, gap, max(floor, self.least(tracks, count)))
                old = [track.seed for track in tracks if track.symmetry == symmetry]
                tracks += [Track(symmetry, s, s.gap, raised) for s in unseen(new, old, gap)]
            gap = floor
        return tracks

    def floor(self, tracks: Sequence[Track], level: int) -> float:
        """The least gap that is sought. A wide window costs little on the first mesh of one axis,
        and a first mode may be bound however faintly."""
        if level > self.first or (tracks and self.is_dear):
            return self.resolution / 2
        return FAINTEST * self.depth * (100 if tracks else 1)

    def least(self, tracks: Sequence[Track], count: int | None) -> float:
        """The least gap of a mode that may yet turn out to be among the first `count`.

        So coarse a mesh can put the two polarizations several percent of the depth out of order.
        """
        ranked = sorted(tracks, key=lambda track: -track.gap)
        if (last := last_of(ranked, count)) is None:
            return 0
        error = (1e-3 if self.survey.round else 0.1) * max(self.depth, ranked[0].gap)
        return max(0.7 * last.gap, last.gap - error)

    def aimed(self, count: int, target: complex | None, region: Sequence[Shape]) -> list[Track]:
        """The true modes near the target, or in the region."""
        survey, level = self.survey, 2 if self.survey.axes == 1 else self.first
        span, contrast = max(np.ptp(r.keys) for r in survey.rulers), survey.contrast
        value = survey.guess(region) if target is None else target**2
        top = self.cutoff + self.gaps[0]
        aim = standing.aim(value, top, survey.rims(False), survey.wavelength, span)
        margins, rulers, pml = survey.surroundings(aim.shift.real, REACH, contrast)
        grid, best = survey.grid(margins, level, rulers), list[Track]()
        for symmetry in self.symmetries(best, survey.highest_order(aim.shift.real)):
            problem = self.problem(grid, pml, symmetry)
            found = standing.aimed(problem, count, None if target is None else aim, region)
            best += [Track(symmetry, seed, contrast) for seed in found]
            best.sort(key=lambda track: standing.order(track.seed.n_eff, target, region))
            # The coarse mesh may have them out of order, so keep those that are nearly as good.
            if last := last_of(best, count):
                place, error = best.index(last) + 1, 0.003 * contrast / level**2
                best[place:] = [
                    t for t in best[place:] if abs(t.seed.n_eff - last.seed.n_eff) < error
                ]
        return best

    def symmetries(self, tracks: Sequence[Track], least: int = 2) -> Iterator[Symmetry]:
        """The kinds of mirror or, for as long as they add to the `tracks`, the azimuthal orders."""
        if not self.survey.round:
            kinds = [("electric", "magnetic") if m else (None,) for m in self.survey.mirrors]
            # The lowest modes have unlike mirrors. Once enough are found, the rest is quick.
            yield from sorted(itertools.product(*kinds), key=lambda kind: kind[0] == kind[-1])
            return
        for order in itertools.chain((1, 0), itertools.count(2)):
            if order > least and all(track.symmetry != order - 1 for track in tracks):
                return
            yield order

    def problem(
        self,
        grid: Grid,
        boundary: str | PML,
        symmetry: Symmetry,
        raised: bool = False,
        level: int = 1,
    ) -> Eigenproblem:
        """With a well in the core, if `raised`. Its depth falls as the mesh's own error does, so
        a mode then nears its limit from above, and extrapolation takes the well away.

        The problems on one grid share all that their mirrors do not change.
        """
        problem, last = self.survey.problem(grid, boundary, symmetry), self.latest
        same = isinstance(last, VectorPlane) and (last.grid, last.boundary) == (grid, boundary)
        self.latest = (
            last.mirrored(problem.setting.symmetry)
            if same and isinstance(last, VectorPlane)
            else problem.section
        )
        well = None
        if raised:
            core = self.survey.among_outlines(grid) & (self.latest.cells.real > self.cutoff + 1e-9)
            well = WELL * self.depth / level**2 * core
        return dataclasses.replace(problem, raised=well, built=self.latest)

    def gap(self, mode: Found) -> float:
        """Above the cutoff of its own mesh."""
        section = mode.problem.section
        if not self.isolated:
            return mode.gap
        alone, yee = rim.without_substrate(section.n) ** 2, section.polarization == "vector"
        media = self.survey.media(isolated=True)
        return mode.value.real - rim.cutoff(alone, section.grid, section.k, yee, section=media)
