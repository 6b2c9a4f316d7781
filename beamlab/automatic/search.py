"""Modes with an error bar: follow each candidate onto ever finer meshes, and extrapolate.

`candidate.py` defines a gap and a level, and `coarse.py` a boost. `decays` is the room for a tail,
in decay lengths.
"""

import dataclasses
import math
from collections.abc import Iterable, Sequence

import numpy as np

from .. import doubts
from ..fields import Field, Mode, ModeList, loss_db_per_cm
from ..geometry import Grid
from ..modes.problem import BY_DEGREES, in_step, runs
from ..operators import PML, CrossSection
from . import diagnostics, standing
from .candidate import LEAST_LOSS, Candidate, Extrapolated, mode_count, needed
from .cladding import renamed
from .coarse import DECAYS, CoarseSearch
from .domain import Domain, Margins
from .gain import blur
from .meshing import Grading
from .wanted import Wanted

LEVELS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # cells for each of the first mesh
MIXING = 0.25  # modes closer than this share of their gap may trade shapes between meshes
GROUP = 6  # modes that one shift serves well
MOST_ROOM = 16  # times the margins that a step in the index would need
# What the trial meshes warn of, and the error bar covers
COVERED = doubts.UndersampledStructure, doubts.LowerOrder, doubts.ScalarModel

Limits = dict[Candidate, Extrapolated]


def search(
    domain: Domain,
    tolerance: float,
    count: int | None,
    wanted: Wanted,
    margin: float = 0,
    known: Sequence[Mode] = (),
) -> ModeList:
    """The wanted modes of a domain. If it guides none, those that leak through a barrier.

    `known` is what a search for fewer gave. Those modes need not be refined again.
    """
    with doubts.expected(*COVERED):
        study = MeshStudy(CoarseSearch(domain, margin=margin), count, tolerance, wanted)
        modes = study.modes(known)
        if not modes and not wanted.is_targeted and (leaky := domain.for_leaky_modes()):
            study = MeshStudy(CoarseSearch(leaky, isolated=True), count, tolerance, wanted)
            modes = study.modes()
    coarse = study.coarse
    if wanted.is_targeted:
        diagnostics.check_targeted(modes, count)
    elif coarse.domain.is_erratic:
        diagnostics.check_erratic(modes, count)
    else:
        gaps = np.array([coarse.resolution, coarse.unsearched])
        diagnostics.check_count(
            modes, count, domain.structure.is_bent, *gaps / coarse.cutoff**0.5 / 2
        )
    diagnostics.check_accuracy(modes, tolerance, study.at_limit)
    return ModeList(modes)


class MeshStudy:
    """The study of convergence that takes a coarse mesh's candidates to `count` modes."""

    def __init__(
        self, coarse: CoarseSearch, count: int | None, tolerance: float, wanted: Wanted
    ) -> None:
        self.coarse = coarse
        self.domain = coarse.domain
        self.rule = self.domain.rule()
        self.count = count
        self.tolerance = tolerance
        self.wanted = wanted
        # In these cases a mode need not lie above the cutoff.
        self.ignores_cutoff = wanted.is_targeted or self.domain.structure.is_bent
        self.at_limit = False  # whether the next mesh would have been too large

    def modes(self, known: Sequence[Mode] = ()) -> list[Mode]:
        """Find candidates and refine them. Some prove false, so if too few are left, find more."""
        count = self.count
        is_targeted = self.wanted.is_targeted
        for ask in (count, 2 * count + 4) if count else (None,):
            if is_targeted and ask:
                candidates = self.coarse.targeted(ask, self.wanted)
            else:
                candidates = self.coarse.highest(ask)
            if known and (modes := self.continued(known, candidates)):
                return modes
            limits = self.converge(candidates) if candidates else {}
            no_more = mode_count(candidates) < (ask or 0) and not is_targeted
            if no_more or mode_count(limits) >= (count or 0):
                break
        return self.with_fields(limits)

    def continued(self, known: Sequence[Mode], candidates: list[Candidate]) -> list[Mode]:
        """The `known` modes, and those of the candidates below them. Empty if that is in doubt."""
        if self.ignores_cutoff or not self.count:
            return []
        rest = sorted(candidates, key=lambda each: -each.gap)
        kept = 0
        for run in runs(rest, lambda a, b: a.gap - b.gap < MIXING * b.gap):
            if kept + mode_count(run) > len(known):
                break
            kept += mode_count(run)
            rest = rest[len(run) :]
        if not kept:
            return []
        study = MeshStudy(self.coarse, self.count - kept, self.tolerance, self.wanted)
        new = study.with_fields(study.converge(rest)) if rest else []
        self.at_limit = study.at_limit
        # Had the coarse mesh the modes out of order, one of those kept would now come again.
        last = known[kept - 1]
        is_repeated = any((last.n_eff - m.n_eff).real < blur(last) + blur(m) for m in new)
        is_short = kept + len(new) < self.count <= mode_count(candidates)  # some proved false
        return [] if is_repeated or is_short else list(renamed([*known[:kept], *new]))

    def converge(self, candidates: list[Candidate], care: int = 1, room: int = 1) -> Limits:
        """Refine the mesh in one window, until the modes that are wanted meet the tolerance.

        If the window proves too small, this starts again. A `care` of 2 gives it more room, and
        twice the PML. `room` multiplies its margins.
        """
        coarse, domain = self.coarse, self.domain
        gap = min(coarse.resolution if each.boosted else each.gap for each in candidates)
        # Room enough that the walls cost n_eff², about 2 gap exp(−2 decays), under tolerance/2000
        decays = max(DECAYS, math.log(4e3 * gap / self.tolerance) / 2)
        margins, gradings, pml = self.window(candidates, gap, decays, care)
        candidates = [Candidate(c.symmetry, c.seed, c.gap, c.boosted) for c in candidates]
        limits: Limits = {}
        for level in LEVELS[np.searchsorted(LEVELS, coarse.level) :]:
            grid = domain.grid(room * margins, level, gradings)
            self.at_limit = domain.is_too_large(grid, is_open=bool(pml))
            if self.at_limit and limits:
                break
            # Solve on this mesh. Each candidate keeps its result; those not found come back.
            lost = [
                c for group in self.groups(candidates) for c in self.follow(group, grid, level, pml)
            ]
            candidates = [each for each in candidates if each not in lost]

            # The error of this mesh may have cut a mode off, so try that one with a boost.
            weak = [dataclasses.replace(each, boosted=True) for each in lost if not each.boosted]
            if weak and domain.is_costly and not self.ignores_cutoff:
                return self.converge(candidates + weak, care, room)
            # A mode is nearer to cutoff than it seemed, so its tail needs more room.
            if any(not each.boosted and each.gap < gap / 2 for each in candidates):
                return self.converge(candidates, care, room)
            # A wall costs 2 gap exp(−2 distance / decay length) in n_eff².
            by_walls = {}
            for each in () if pml else candidates:
                planned = room * decays * (each.gap / gap) ** 0.5
                reach = min(planned, domain.decays_to_wall(each.latest))
                by_walls[each] = 2 * each.gap * math.exp(-2 * reach)
                # A graded index has not yet fallen to its cladding's.
                is_cramped = reach < DECAYS / 2 or by_walls[each] > self.tolerance / 20
                if is_cramped and reach < planned and room < MOST_ROOM and not self.at_limit:
                    return self.converge(candidates, care, 2 * room)
            if care == 1 and any(each.feels_boundary(self.tolerance) for each in candidates):
                return self.converge(candidates, care=2)
            if not candidates:
                return {}
            if len(candidates[0].history) < self.rule.meshes:
                continue

            limits = {}
            for each in candidates:
                least = domain.least_error(each.latest.n_eff.real, level)
                limits[each] = each.extrapolated(self.rule.estimator, by_walls.get(each, 0), least)
            # Give up those that only the boost is known to hold up.
            candidates = [
                each
                for each, limit in limits.items()
                if limit.exists
                or not each.boosted
                or limit.gap + limit.gap_error > coarse.resolution
            ]
            ranked = self.ranked(candidates, limits)
            listed = [limits[each] for each in ranked[: needed(ranked, self.count)]]
            if all(limit.exists and limit.meets(self.tolerance) for limit in listed):
                break
        return {each: limit for each, limit in limits.items() if limit.exists}

    def window(
        self, candidates: list[Candidate], gap: float, decays: float, care: int
    ) -> tuple[Margins, list[Grading], PML | None]:
        """Room for so many decay lengths of a mode with this gap and, if light can leak, a PML."""
        domain, more = self.domain, 2 * (care - 1)
        if not (self.wanted.is_targeted or self.coarse.isolated):
            is_bent = domain.structure.is_bent
            pml = domain.open_window(math.inf, decays, gap, care)[2] if is_bent else None
            return domain.tail_margins(gap, decays + more, domain.cutoffs), domain.gradings, pml
        # A tail that met the PML would pass for a loss.
        decays = max(decays, math.log(10 * gap / LEAST_LOSS) / 2) + more
        # The light that leaves at the most grazing angle asks the most of the PML.
        values = [each.seed.value.real for each in candidates]
        grazing = min(values, key=lambda value: abs(domain.cutoffs - value).min())
        value = grazing if self.wanted.is_targeted else self.coarse.cutoff + gap
        return domain.open_window(value, decays, max(each.gap for each in candidates), care)

    def groups(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        """Those that are followed together, as their shapes may mix from one mesh to the next."""

        def may_mix(a: Candidate, b: Candidate) -> bool:
            within = 1e-3 * abs(b.seed.gap) if self.wanted.is_targeted else MIXING * b.gap
            alike = (a.symmetry, a.boosted) == (b.symmetry, b.boosted)
            return alike and abs(a.seed.value - b.seed.value) < within

        ordered = sorted(candidates, key=lambda c: (str(c.symmetry), c.boosted, -c.seed.value.real))
        return [part for run in runs(ordered, may_mix) for part in _parted(run)]

    def follow(
        self, group: list[Candidate], grid: Grid, level: int, pml: PML | None
    ) -> list[Candidate]:
        """Find a group again on the next mesh, and enter the results. Gives those that are lost."""
        first = group[0]
        structure = self.domain.structure
        problem = self.domain.problem(grid, pml or "wall", first.symmetry)
        if first.boosted:
            problem = self.coarse.boosted(problem, level)
        found = [each.latest for each in group]
        # The cutoff has an error of its own on each mesh, and the modes near it share that.
        moved = 0 if pml else problem.section.cutoff - first.latest.problem.section.cutoff
        guess: complex | None = sum(mode.value for mode in found) / len(found) + moved
        if structure.is_bent and not (first.history or self.wanted.is_targeted):
            for share in (0, *BY_DEGREES):  # the seeds are those of the straight guide
                bent = structure.bent(structure.radius / share if share else math.inf)
                partly = problem.of(dataclasses.replace(problem.setting, structure=bent))
                found = partly.follow(found, guess)
                guess = None
        found = [
            # The eigensolve on this mesh
            m
            for m in problem.follow(found, guess)
            if self.ignores_cutoff or self.coarse.gap(m) > 0
        ]
        found = in_step([each.latest for each in group], found)
        for each, mode in zip(group, found, strict=False):
            each.add(level, mode, each.gap if self.ignores_cutoff else self.coarse.gap(mode))
        # The boundary's share of the error hardly depends on the mesh, so it is measured early.
        if pml and found and len(first.history) == 2:
            for each, mode, move in zip(group, found, standing.drift(found), strict=False):
                each.drift = move / (2 * mode.n_eff.real)
        return group[len(found) :]

    def ranked(self, candidates: Iterable[Candidate], limits: Limits) -> list[Candidate]:
        return sorted(candidates, key=lambda each: self.wanted.rank(limits[each].n_eff))

    def with_fields(self, limits: Limits) -> list[Mode]:
        """Modes with the extrapolated indices, and the fields of the finest mesh."""

        def place(field: Field, each: Candidate) -> tuple[float, ...]:
            """Of a degenerate pair, the one along x is first."""
            *first, last = self.wanted.rank(limits[each].n_eff)
            return *first, last - 1e-9 * getattr(field, "te_fraction", 0)

        # Fields take time, so only those that can be listed get one. The last may have a twin.
        listed = self.ranked(limits, limits)[: self.count and self.count + 1]
        pairs = [
            (f, each) for each in listed for f in self.domain.fields(each.latest, each.symmetry)
        ]
        pairs = sorted(pairs, key=lambda pair: place(*pair))[: self.count]
        names = CrossSection.names([field for field, _ in pairs])
        return [
            Mode.of(
                field,
                limits[each].n_eff,
                name,
                error=limits[each].error,
                loss_error=loss_db_per_cm(-1j * limits[each].loss_error, field.wavelength),
                kind="leaky" if each.latest.leaks else "guided",
                _recipe=limits[each].derivatives,
            )
            for (field, each), name in zip(pairs, names, strict=True)
        ]


def _parted(run: list[Candidate]) -> list[list[Candidate]]:
    """A long run of modes, cut where they lie farthest apart. One shift cannot serve them all.

    The supermodes of distant guides lie too close for any cut, and stay together.
    """
    steps = -np.diff([each.seed.value.real for each in run])
    if len(run) <= GROUP or steps.max() < 1e-4 * run[0].gap:
        return [run]
    place = np.arange(1, len(run))
    cut = 1 + np.argmax(steps * np.minimum(place, len(run) - place))  # rather near the middle
    return _parted(run[:cut]) + _parted(run[cut:])
