"""Which modes are there? A coarse mesh gives the candidates, which finer ones then try."""

import math
from collections.abc import Sequence

import numpy as np

from ..modes.problem import SLICE, Eigenproblem, Found, first_gaps, unseen
from ..operators import rim
from . import standing
from .candidate import Candidate, mode_count, needed
from .domain import Domain
from .perturbed import perturbed
from .wanted import Wanted

NEAREST = 1e-4  # in n_eff: modes this far above their cutoff are all found
FAINTEST = 1e-8  # of the depth: the least gap that is sought while no mode has been seen
DECAYS = 5  # decay lengths of room for a tail, at the least
BOOST = 0.04  # of the depth: more than the error of level 1 can take from a gap


class CoarseSearch:
    """A mode's *gap* is how far its n_eff² lies above the cutoff; the *depth* is the largest gap.

    If the guide is `isolated`, its substrate is set aside, and the barrier's index is the cutoff.
    """

    def __init__(self, domain: Domain, isolated: bool = False, margin: float = 0) -> None:
        self.domain = domain
        self.margin = margin  # of the depth: no higher mode with a smaller gap is sought
        self.isolated = isolated
        self.cutoffs = domain.barriers if isolated else domain.cutoffs
        self.cutoff = max(self.cutoffs.max(), 1e-2)
        eps = domain.isolated_eps if isolated else domain.eps
        self.gaps = first_gaps(eps, max(self.cutoffs.max(), 0), domain.polarization)
        self.depth = self.gaps[-1]
        # The gap down to which every mode is found: that of NEAREST, or less in a weak guide
        self.resolution = min(2 * math.sqrt(self.cutoff) * NEAREST, 0.005 * self.depth)
        self.unsearched = 0.0  # a gap below which the window would have been too large
        self.level = domain.first_level  # of the coarsest mesh that has all the candidates

    def highest(self, count: int | None) -> list[Candidate]:
        """The highest modes of a coarse mesh, and any that its errors may have cut off."""
        domain = self.domain
        found = self.by_slices(count, self.level, boosted=False)
        if mode_count(found) < (count or math.inf) and not domain.structure.is_bent:
            # Look again: on a much finer mesh where that is cheap, and else with a boost.
            level = self.level + 1 if domain.is_costly or len(self.gaps) > 1 else 16
            closer = self.by_slices(count, level, boosted=domain.is_costly)
            for symmetry in dict.fromkeys(each.symmetry for each in closer):
                known = sum(each.symmetry == symmetry for each in found)
                if extra := [each for each in closer if each.symmetry == symmetry][known:]:
                    found += extra
                    self.level = level
        return [each for each in found if each.gap >= self.least_wanted(found, count)]

    def by_slices(self, count: int | None, level: int, boosted: bool) -> list[Candidate]:
        """Go down the spectrum a slice at a time, each in a window that suits its tails."""
        domain = self.domain
        found: list[Candidate] = []
        top = self.gaps[0]
        while top > max(self.least_wanted(found, count), self.least_sought(found, level), 1e-9):
            end = self.least_sought(found, level)
            bottom = top / SLICE if top > 2 * SLICE * end else end  # leave no sliver for the last
            margins = domain.tail_margins(2 * min(bottom, self.depth / SLICE), DECAYS, self.cutoffs)
            grid = domain.grid(margins, level)
            if top < self.depth and domain.is_too_large(grid):
                self.unsearched = max(self.unsearched, top)
                break
            for symmetry in domain.symmetry_classes(found):
                problem = domain.problem(grid, "wall", symmetry)
                guide = (self.boosted(problem, level) if boosted else problem).closed(self.isolated)
                # The mesh may have a nearly degenerate pair out of order, so take both.
                ask = count if count is None or guide.is_simple else count + 1
                # The eigensolve, by shift and invert at the top of this slice
                new = guide.guided(ask, top, max(bottom, self.least_wanted(found, count)))
                old = [each.seed for each in found if each.symmetry == symmetry]
                found += [Candidate(symmetry, s, s.gap, boosted) for s in unseen(new, old, top)]
            top = bottom
        return found

    def least_sought(self, found: Sequence[Candidate], level: int) -> float:
        """The gap at which the search ends.

        It goes further for a first mode, which may be bound however faintly, and on the first
        mesh of one axis, where a wide window costs little.
        """
        if level > self.level or (found and self.domain.is_costly):
            return self.resolution / 2
        return FAINTEST * self.depth * (100 if found else 1)

    def least_wanted(self, found: Sequence[Candidate], count: int | None) -> float:
        """The least gap of a mode that finer meshes may yet put among the first `count`."""
        ranked = sorted(found, key=lambda each: -each.gap)
        if not (enough := needed(ranked, count)):
            return min(self.margin * self.depth, ranked[0].gap) if ranked else 0
        last = ranked[enough - 1].gap
        return max(0.7 * last, last - self.domain.coarse_error * max(self.depth, ranked[0].gap))

    def targeted(self, count: int, wanted: Wanted) -> list[Candidate]:
        """The true modes near the target, or in the region."""
        domain = self.domain
        level = self.domain.target_level
        value = domain.guess(wanted.region) if wanted.target is None else wanted.target**2
        top = self.cutoff + self.gaps[0]
        shift = standing.shift_for(value, top, domain.cutoffs, domain.wavelength, domain.width)
        margins, gradings, pml = domain.open_window(shift.real, DECAYS, domain.contrast)
        grid = domain.grid(margins, level, gradings)
        best: list[Candidate] = []
        for symmetry in domain.symmetry_classes(best, shift.real):
            seeds = standing.true_modes(domain.problem(grid, pml, symmetry), count, wanted, shift)
            best += [Candidate(symmetry, seed, domain.contrast) for seed in seeds]
            best.sort(key=lambda each: wanted.rank(each.seed.n_eff))
            # The coarse mesh may have them out of order, so keep those that are nearly as good.
            if enough := needed(best, count):
                last = best[enough - 1].seed.n_eff
                error = 0.003 * domain.contrast / level**2
                best[enough:] = [c for c in best[enough:] if abs(c.seed.n_eff - last) < error]
        return best

    def boosted(self, problem: Eigenproblem, level: int) -> Eigenproblem:
        """The problem with a little more ε in its core, lest the mesh's error cut off a weak mode.

        The boost falls as 1/level², like that error, so extrapolation takes both away.
        """
        x, y = (
            abs(axis - grading.center) < grading.width / 2
            for axis, grading in zip(problem.setting.grid.axes, self.domain.gradings, strict=True)
        )
        core = np.outer(x, y) & (problem.section.cells.real > self.cutoff + 1e-9)
        return perturbed(problem, BOOST * self.depth / level**2 * core)

    def gap(self, mode: Found) -> float:
        """Above the cutoff of its own mesh or, for an isolated guide, above the barrier."""
        if not self.isolated:
            return mode.gap
        section = mode.problem.section
        alone = rim.without_substrate(section.n) ** 2
        yee = section.polarization == "vector"
        crystals = self.domain.isolated_section
        return mode.value.real - rim.cutoff(alone, section.grid, section.k, yee, section=crystals)
