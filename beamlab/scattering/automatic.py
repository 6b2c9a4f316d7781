"""`scatter`: mode matching, refined until its powers are known to a tolerance."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts, interrupts
from ..automatic.refinement import Turns, refine, with_doubts
from ..geometry import Structure
from ..studies.points import Points
from . import diagnostics as diagnostics
from .beams import by_beams
from .plan import Fineness, Plan
from .result import Scattering, launched

ROUNDING = 1e-9
NOISE = 0.25  # of the tolerance: in a basis, smaller errors may cancel from trial to trial
POINT = {1: (2e4, 0.03), 2: (3e5, 0.5)}  # the least bytes and seconds of a wavelength, by the axes
PATIENCE = 5e10  # of `Matcher.work`, some tens of seconds: a slower run is told of launch=
PROBES = 50  # wavelengths that are tried alone, before a whole band is given up


@doubts.once()
@doubts.automatic("scatter")
def scatter(
    device: Structure,
    wavelength: float | ArrayLike = 1.55,
    tolerance: float = 1e-2,
    polarization: str | None = None,
    *,
    launch: str | Sequence[str] | None = None,
    method: str = "matching",
    extent: tuple[float, float] | None = None,
    executor: Executor | None = None,
) -> Scattering:
    """What a device passes and reflects, between the guided modes at its two ends.

    The window, the mesh, the basis and the slices are refined until every power is known to
    `tolerance`; a warning says if that cannot be. For an array of wavelengths the result is a
    spectrum, whose points may run on an `executor`. One that fails is left out, with a warning, and
    after an interrupt `bl.interrupted()` gives those that were finished.

    polarization: "TE" (the default) or "TM" for a device of slabs. Two axes are always vector;
        there either keeps the ports to modes of that kind, which saves time.
    launch: a mode's label, such as "in0", or a list of them. Only this light is solved, and
        `error` bounds only its powers, which is far quicker.
    method: "matching" solves both ways. "beam" carries the light one way, by `bl.propagate`, which
        suits a long and weak device, and warns of one that reflects. Its ports may also stand one
        above another. On one axis its `error` bounds the amplitudes too, with their phases.
    extent: the first and last z. A device built from sections knows its own.
    """
    given = checks.numbers_in("wavelength", wavelength)
    if given.ndim > 1 or not given.size:
        raise ValueError(
            f"wavelength must be a number or a list of them, but has shape {given.shape}."
        )
    band = [checks.vacuum_wavelength(each) for each in given.ravel().tolist()]
    tolerance = checks.tolerance(tolerance)
    checks.one_of("polarization", polarization, (None, "TE", "TM"))
    polarization = checks.instance("device", device, Structure).polarized(polarization)
    if checks.one_of("method", method, ("matching", "beam")) == "beam":
        solve = functools.partial(
            by_beams, device, tolerance, polarization, extent, launched(launch)
        )
        if not given.ndim:
            return solve(band[0])
        return _spectrum(functools.partial(_as_it_is, solve), band, executor, {})
    planner = functools.partial(
        Plan, device, polarization=polarization, extent=extent, launch=launched(launch)
    )
    if given.ndim:
        with interrupts.keeping(lambda: None):
            plan, kept, failures = _planned(planner, band, executor)
        point = functools.partial(_refined, plan, tolerance, kept)
        again = functools.partial(_again, plan, kept)
        return _spectrum(point, band, executor, failures, kept, again)
    memory: dict = {}
    plan = planner(np.array(band)).widened(band[0], memory)
    return _refined(plan, tolerance, (), band[0], memory).result


Labels = tuple[str, ...]  # the modes that count; if empty, all
Planner = Callable[[np.ndarray], Plan]  # for a band of wavelengths
Failures = dict[int, BaseException]  # by their places in the band


class Refined(NamedTuple):
    """A result, and how fine its last trial was."""

    result: Scattering
    steps: Fineness = Fineness()


def _as_it_is(solve: Callable[[float], Scattering], wavelength: float) -> Refined:
    return Refined(solve(wavelength))


def _spectrum(
    solve: Callable[[float], Refined],
    band: list[float],
    executor: Executor | None,
    failures: Failures,
    kept: Labels = (),
    again: Callable[[Scattering, Fineness], Refined] | None = None,
) -> Scattering:
    """Solve each point that has not failed yet, and then all `again` on the finest grid that any
    took, for smooth curves."""
    points: Points[Refined] = Points(failures=failures)
    finer: Points[Refined] = Points()  # a point that fails here stays as it was

    def so_far() -> Scattering:
        found = [each.result for _, each in sorted((points.results | finer.results).items())]
        lacking = checks.ReadOnly({band[i]: why for i, why in points.missing(len(band)).items()})
        spectrum = Scattering.spectrum(found, kept or found[0].labels)
        return dataclasses.replace(spectrum, failures=lacking)

    with interrupts.keeping(lambda: so_far() if points.results else None):
        todo = {i: functools.partial(solve, w) for i, w in enumerate(band) if i not in failures}
        points.run(todo, executor)
        if not points.results:
            raise points.failures[min(todo)]
        steps = Fineness(*np.max([each.steps for each in points.results.values()], axis=0).tolist())
        late = {
            i: functools.partial(again, each.result, steps)
            for i, each in points.results.items()
            if again and each.steps != steps
        }
        finer.run(late, executor)
    if (spectrum := so_far()).failures:
        first, error = next(iter(spectrum.failures.items()))
        doubts.FailedPoints.warn(
            f"The spectrum lacks {len(spectrum.failures)} of {len(band)} wavelengths: the first, "
            f"{first:.7g} µm, failed with {error!r}. See .failures for the errors, and .wavelength "
            "for the points that it has."
        )
    return spectrum


def _planned(
    planner: Planner, band: list[float], executor: Executor | None
) -> tuple[Plan, Labels, Failures]:
    """What `_begin` gives for a band, without the wavelengths at which it fails."""
    alone: Points[tuple[Plan, Labels]] = Points()

    def afford(count: int, plan: Plan) -> None:
        size, seconds = count * np.array(POINT[plan.axes])
        job = f"A spectrum of {count} wavelengths"
        checks.afford(job, size, "Take fewer, and interpolate.", 0 if executor else seconds)

    try:
        plan, kept = _begin(planner, band)
    except Exception:  # find the wavelengths that are to blame
        trials = {i: functools.partial(_begin, planner, [w]) for i, w in enumerate(band)}
        alone.run({i: trials.pop(i) for i in range(0, len(band), len(band) // PROBES + 1)}, None)
        if not alone.results:  # then it is not the wavelength's doing
            raise
        afford(len(band), next(iter(alone.results.values()))[0])
        alone.run(trials, None)
        plan, kept = _begin(planner, [band[i] for i in sorted(alone.results)])
    afford(len(band) - len(alone.failures), plan)
    return plan, kept, alone.failures


def _begin(planner: Planner, band: list[float]) -> tuple[Plan, Labels]:
    """The plan, and the modes that count: those still guided at the longest wavelength."""
    plan = planner(np.array(band)).widened(max(band), {})
    return plan, with_doubts(_trial, plan, max(band), Fineness(window=1), {})[0].labels


def _trial(plan: Plan, wavelength: float, steps: Fineness, memory: dict) -> Scattering:
    with doubts.automatic("scatter"):  # which a worker cannot know
        solver = plan.solver(wavelength, steps, memory)
        result = solver.solve()
    memory["work"] = solver.work + memory.get("work", 0)
    if memory["work"] > PATIENCE and not plan.launch:
        doubts.LargeJob.warn(
            "scatter bounds the light from every mode of every port, which is slow. If you need "
            'only some, name them, as in launch="in0".'
        )
    return result


def _refined(
    plan: Plan, tolerance: float, kept: Labels, wavelength: float, memory: dict | None = None
) -> Refined:
    """One wavelength, with the error of its powers."""
    shared = {} if memory is None else memory

    def trial(turns: Turns) -> Scattering:
        return _trial(plan, wavelength, Fineness(**turns), shared)

    best = refine(trial, plan.knobs, functools.partial(_change, kept=kept), tolerance)
    doubts.give(best.doubts)
    powers = np.nan_to_num(abs(best.result.matrix) ** 2)
    error = max(best.error + ROUNDING, _noise(plan, powers, tolerance))
    error = min(error, max(1.0, float(powers.max())))  # no power can be off by more
    cure = (
        "To go on, raise bl.limits.scattering_bytes or bl.limits.slices."
        if best.at_limit
        else "It is not refined any further."
    )
    diagnostics.check_tolerance(error, tolerance, best.worst, cure)
    result = dataclasses.replace(best.result, error=error)
    return Refined(result, Fineness(**best.turns))


def _noise(plan: Plan, powers: np.ndarray, tolerance: float) -> float:
    """The least error that so few trials can vouch for."""
    if plan.has_stations:
        return NOISE * tolerance
    if plan.axes == 1:  # which needs no basis, and has a third mesh as a check
        return 0
    # Junctions that turn little light from its way can err but little.
    main = powers.max(axis=0)
    return NOISE * min(tolerance, float(abs(1 - main[main > 0]).max(initial=0)))


def _again(plan: Plan, kept: Labels, rough: Scattering, steps: Fineness) -> Refined:
    """The same point on a finer grid. It keeps its error, unless it moved by more."""
    result = with_doubts(_trial, plan, rough.wavelength, steps, {})[0]
    error = max(float(rough.error or 0), _change(rough, result, kept))
    return Refined(dataclasses.replace(result, error=error), steps)


def _change(old: Scattering, new: Scattering, kept: Labels) -> float:
    """The largest change of any power. A mode that one of the two lacks had none there."""
    places = {label: i for i, label in enumerate({*old.labels, *new.labels})}
    powers = np.zeros((2, len(places), len(places)))
    for each, s in zip(powers, (old, new), strict=True):
        own = [places[label] for label in s.labels]
        each[np.ix_(own, own)] = np.nan_to_num(abs(s.matrix) ** 2)
    counted = [i for label, i in places.items() if label in kept or not kept]
    return float(abs(powers[1] - powers[0])[np.ix_(counted, counted)].max())
