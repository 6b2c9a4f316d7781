"""Modes with an error bar: follow each candidate onto ever finer meshes, and extrapolate."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .. import checks, diagnostics, doubts
from ..fields import Field, Mode, ModeList, loss_db_per_cm
from ..fields.radial import RevolutionMode
from ..geometry import Grid, Shape
from ..modes.problem import BY_DEGREES
from ..operators import PML, CrossSection
from . import standing
from .ladder import DRIFT, LEAST_LOSS, LEVELS, Limit, Track, last_of, number
from .meshing import Ruler
from .scout import REACH, Scout
from .survey import Margins, Survey

MIXING = 0.25  # modes closer than this share of their gap may trade shapes between meshes
GROUP = 6  # modes that one shift serves well
# What the trial meshes warn of, and the error bar covers
COVERED = doubts.UndersampledStructure, doubts.LowerOrder, doubts.ScalarModel


class Search:
    """One call of `find_modes` without a grid."""

    def __init__(
        self, survey: Survey, tolerance: float, target: complex | None, region: Sequence[Shape]
    ) -> None:
        self.scout, self.tolerance, self.target, self.region = (
            Scout(survey),
            tolerance,
            target,
            region,
        )
        self.aimed, self.at_limit = target is not None or bool(region), False

    def run(self, count: int | None) -> ModeList:
        with doubts.expected(*COVERED):
            results = self.converge(count)
            if not results and not self.aimed and (survey := self.scout.survey.over_substrate()):
                self.scout = Scout(survey, isolated=True)
                results = self.converge(count)
            # Fields are dear, so only those that can be listed get one. The last may have a twin.
            wanted = self.ranked(results)[: count and count + 1]
            modes = self.modes({track: results[track] for track in wanted})[:count]
        scout = self.scout
        sure, unseen = (gap / (2 * scout.cutoff**0.5) for gap in (scout.resolution, scout.unseen))
        survey = scout.survey
        is_cut = survey.axes == 2 and not survey.round and survey.outlines != "square"
        sure = math.inf if is_cut and survey.eps.real.min() < 0 else sure
        diagnostics.check_search(
            modes, count, self.aimed, scout.survey.structure.is_bent, sure, unseen
        )
        diagnostics.check_tolerance(modes, self.tolerance, self.at_limit)
        return ModeList(modes)

    def converge(self, count: int | None) -> dict[Track, Limit]:
        """Scout and climb. If that gives too few, look further, as some candidates prove false."""
        for ask in (count, count and 2 * count + 4):
            scout = self.scout
            tracks = (
                scout.aimed(ask, self.target, self.region)
                if self.aimed and ask
                else scout.highest(ask)
            )
            results = self.climb(tracks, count) if tracks else {}
            if (
                not ask
                or number(results) >= (count or 0)
                or (number(tracks) < ask and not self.aimed)
            ):
                break
        return results

    def climb(self, tracks: list[Track], count: int | None, care: int = 1) -> dict[Track, Limit]:
        """Follow the modes up the ladder of meshes, until those that are wanted have settled."""
        scout, survey = self.scout, self.scout.survey
        gap = min(scout.resolution if track.raised else track.gap for track in tracks)
        reach = max(REACH, math.log(4e3 * gap / self.tolerance) / 2)  # in decay lengths
        margins, rulers, pml = self.window(tracks, gap, reach, care)
        tracks = [Track(t.symmetry, t.seed, t.gap, t.raised) for t in tracks]
        limits: dict[Track, Limit] = {}
        for level in (level for level in LEVELS if level >= scout.first):
            grid = survey.grid(margins, level, rulers)
            self.at_limit = bool(survey.size(grid, bool(pml)) > checks.limits.automatic_cells)
            if self.at_limit and limits:
                break
            lost = [t for group in self.groups(tracks) for t in self.rise(group, grid, level, pml)]
            tracks = [track for track in tracks if track not in lost]
            # Start again if a mesh's error may have cut off a mode, which then gets the well; if
            # a tail needs more room; or if the boundary shows in the result.
            cut = [dataclasses.replace(t, raised=True) for t in lost if not t.raised]
            if cut and scout.is_dear and not (self.aimed or survey.structure.is_bent):
                return self.climb(tracks + cut, count, care)
            if any(not track.raised and track.gap < gap / 2 for track in tracks):
                return self.climb(tracks, count, care)
            if care == 1 and any(map(self.feels_boundary, tracks)):
                return self.climb(tracks, count, care=2)
            if not tracks:
                return {}
            if len(tracks[0].rungs) >= survey.estimator[1]:
                # A wall costs 2 gap exp(−2 distance / decay length) in n_eff².
                walls = [2 * t.gap * math.exp(-2 * reach * (t.gap / gap) ** 0.5) for t in tracks]
                limits = {
                    t: t.limit(survey.estimator[0], 0 if pml else wall)
                    for t, wall in zip(tracks, walls, strict=True)
                }
                # Give up the candidates that are known to lie too near cutoff.
                tracks = [
                    t
                    for t, limit in limits.items()
                    if self.is_sure(limit)
                    or not t.raised
                    or limit.gap + limit.gap_error > scout.resolution
                ]
                if self.have_settled({track: limits[track] for track in tracks}, count):
                    break
        return {track: limit for track, limit in limits.items() if self.is_sure(limit)}

    def window(
        self, tracks: list[Track], gap: float, reach: float, care: int
    ) -> tuple[Margins, list[Ruler], PML | None]:
        """Room for the tails and, if light can leak, a PML. With more `care`, more of both."""
        scout, survey, widest = self.scout, self.scout.survey, max(track.gap for track in tracks)
        if self.aimed or scout.isolated:
            # A tail that met the PML would pass for a loss.
            reach = max(reach, math.log(10 * gap / LEAST_LOSS) / 2) + 2 * (care - 1)
            values = [t.seed.value.real for t in tracks] if self.aimed else [scout.cutoff + gap]
            grazing = min(values, key=lambda value: abs(survey.rims(False) - value).min())
            return survey.surroundings(grazing, reach, widest, care)
        pml = (
            survey.surroundings(math.inf, reach, gap, care)[2] if survey.structure.is_bent else None
        )
        return survey.tails(gap, reach + 2 * (care - 1), False), survey.rulers, pml

    def groups(self, tracks: list[Track]) -> list[list[Track]]:
        """Those that are followed together, as their shapes may mix."""
        runs: list[list[Track]] = []
        for track in sorted(tracks, key=lambda t: (str(t.symmetry), t.raised, -t.seed.value.real)):
            last = runs[-1][-1] if runs else track
            within = 1e-3 * abs(track.seed.gap) if self.aimed else MIXING * track.gap
            alike = runs and (last.symmetry, last.raised) == (track.symmetry, track.raised)
            if not (alike and abs(last.seed.value - track.seed.value) < within):
                runs.append([])
            runs[-1].append(track)
        return [part for run in runs for part in _parted(run)]

    def rise(self, group: list[Track], grid: Grid, level: int, pml: PML | None) -> list[Track]:
        """Take a group onto the next mesh. Gives those that are lost there."""
        first, structure = group[0], self.scout.survey.structure
        problem = self.scout.problem(grid, pml or "wall", first.symmetry, first.raised, level)
        found = [track.last or track.seed for track in group]
        # The cutoff has an error of its own on each mesh, and the modes near it share that.
        moved = 0 if pml else problem.section.cutoff - found[0].problem.section.cutoff
        guess: complex | None = sum(mode.value for mode in found) / len(found) + moved
        if structure.is_bent and not (first.rungs or self.aimed):
            for share in (0, *BY_DEGREES):
                bent = structure.bent(structure.radius / share if share else math.inf)
                partly = problem.of(dataclasses.replace(problem.setting, structure=bent))
                found, guess = partly.follow(found, guess), None
        any_gap = self.aimed or structure.is_bent
        found = [m for m in problem.follow(found, guess) if any_gap or self.scout.gap(m) > 0]
        for track, mode in zip(group, found, strict=False):
            track.add(level, mode, track.gap if any_gap else self.scout.gap(mode))
        # The boundary's share of the error hardly depends on the mesh, so it is measured early.
        if pml and found and len(first.rungs) == 2:
            for track, mode, move in zip(group, found, standing.drift(found), strict=False):
                track.drift = move / (2 * mode.n_eff.real)
        return group[len(found) :]

    def feels_boundary(self, track: Track) -> bool:
        loss = 0.02 * abs(track.rungs[-1].n_eff.imag) + LEAST_LOSS
        return DRIFT * abs(track.drift) > self.tolerance / 2 or DRIFT * abs(track.drift.imag) > loss

    def is_sure(self, limit: Limit) -> bool:
        """Whether a mode would be there on an endless mesh."""
        return limit.gap > limit.gap_error and math.isfinite(limit.error)

    def ranked(self, limits: dict[Track, Limit]) -> list[Track]:
        return sorted(
            limits, key=lambda t: standing.order(limits[t].n_eff, self.target, self.region)
        )

    def have_settled(self, limits: dict[Track, Limit], count: int | None) -> bool:
        ranked = self.ranked(limits)
        last = last_of(ranked, count)
        wanted = [limits[track] for track in ranked[: ranked.index(last) + 1 if last else None]]
        return all(self.is_sure(limit) and limit.is_settled(self.tolerance) for limit in wanted)

    def modes(self, results: dict[Track, Limit]) -> list[Mode]:
        def place(entry: tuple[Field, Track, Limit]) -> tuple[float, ...]:
            """Of a degenerate pair, the one along x is first."""
            *first, last = standing.order(entry[2].n_eff, self.target, self.region)
            return *first, last - 1e-9 * getattr(entry[0], "te_fraction", 0)

        entries = sorted(
            ((f, t, limit) for t, limit in results.items() for f in self.fields(t)), key=place
        )
        names = CrossSection.names([field for field, _, _ in entries])
        return [
            Mode.of(
                field,
                limit.n_eff,
                name,
                error=limit.error,
                loss_error=loss_db_per_cm(-1j * limit.loss_error, field.wavelength),
                kind="leaky" if (track.last or track.seed).leaks else "guided",
                _recipe=limit.recipe,
            )
            for (field, track, limit), name in zip(entries, names, strict=True)
        ]

    def fields(self, track: Track) -> list[Field]:
        """That of the finest mesh. A round fiber's is put on two axes, with its twin."""
        mode = track.last or track.seed
        field = mode.problem.section.field(mode.vector, mode.n_eff)
        if not isinstance(field, RevolutionMode):
            return [field]
        grid = self.scout.survey.plane_for(field.window[0][1])
        return [field.on(grid, turned) for turned in (False, True)[: number([track])]]


def _parted(run: list[Track]) -> list[list[Track]]:
    """A long run of modes, cut where they lie farthest apart. One shift cannot serve them all.

    The supermodes of distant guides lie too close for any cut, and stay together.
    """
    steps = -np.diff([track.seed.value.real for track in run])
    if len(run) <= GROUP or steps.max() < 1e-4 * run[0].gap:
        return [run]
    place = np.arange(1, len(run))
    cut = 1 + np.argmax(steps * np.minimum(place, len(run) - place))  # rather near the middle
    return _parted(run[:cut]) + _parted(run[cut:])
