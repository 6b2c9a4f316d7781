"""`scatter`: mode matching, refined until its powers are known to a tolerance."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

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
POINT = {1: (2e4, 0.03), 2: (3e5, 0.5)}  # the least bytes and seconds of a wavelength, by the axes
PATIENCE = 30  # seconds at one wavelength, after which a run without launch= is told of it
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
        return _each_alone(solve, band, executor) if given.ndim else solve(band[0])
    planner = functools.partial(
        Plan, device, polarization=polarization, extent=extent, launch=launched(launch)
    )
    if not given.ndim:
        memory: dict = {}
        plan = planner(np.array(band)).widened(band[0], memory)
        return _refined(plan, band[0], tolerance, (), memory)[0]
    return _spectrum(planner, band, tolerance, executor)


Labels = tuple[str, ...]  # the modes that count; if empty, all
Refined = tuple[Scattering, Fineness]
Planner = Callable[[np.ndarray], Plan]  # for a band of wavelengths


def _spectrum(
    planner: Planner, band: list[float], tolerance: float, executor: Executor | None
) -> Scattering:
    """Refine each point on its own, and then bring all to the finest grid, for smooth curves."""
    points: Points[Refined] = Points()
    finer: Points[Refined] = Points()  # a point that fails here stays as it was

    def so_far() -> Scattering:
        found = [s for _, (s, _) in sorted((points.results | finer.results).items())]
        return _gathered(found, kept, band, points)

    def afford(count: int, plan: Plan) -> None:
        size, seconds = count * np.array(POINT[plan.axes])
        job = f"A spectrum of {count} wavelengths"
        checks.afford(job, size, "Take fewer, and interpolate.", 0 if executor else seconds)

    with interrupts.keeping(lambda: so_far() if points.results else None):
        todo = dict(enumerate(band))
        try:
            plan, kept = _begin(planner, band)
        except Exception:  # find the wavelengths that are to blame, and plan without them
            alone: Points[tuple[Plan, Labels]] = Points(failures=points.failures)
            trials = {i: functools.partial(_begin, planner, [w]) for i, w in todo.items()}
            alone.run(
                {i: trials.pop(i) for i in range(0, len(band), len(band) // PROBES + 1)}, None
            )
            if not alone.results:  # then it is not the wavelength's doing
                raise
            afford(len(band), next(iter(alone.results.values()))[0])
            alone.run(trials, None)
            todo = {i: band[i] for i in sorted(alone.results)}
            plan, kept = _begin(planner, list(todo.values()))
        afford(len(todo), plan)
        points.run(
            {i: functools.partial(_refined, plan, w, tolerance, kept) for i, w in todo.items()},
            executor,
        )
        if not points.results:
            raise points.failures[min(todo)]
        steps = Fineness(*np.max([each for _, each in points.results.values()], axis=0).tolist())
        late = {
            i: functools.partial(_again, plan, band[i], steps, s, kept)
            for i, (s, own) in points.results.items()
            if own != steps
        }
        finer.run(late, executor)
    return _checked(so_far(), band)


def _each_alone(
    solve: Callable[[float], Scattering], band: list[float], executor: Executor | None
) -> Scattering:
    """A spectrum whose points share nothing."""
    points: Points[Scattering] = Points()

    def so_far() -> Scattering:
        found = [s for _, s in sorted(points.results.items())]
        return _gathered(found, found[0].labels, band, points)

    with interrupts.keeping(lambda: so_far() if points.results else None):
        points.run({i: functools.partial(solve, w) for i, w in enumerate(band)}, executor)
    if not points.results:
        raise points.failures[0]
    return _checked(so_far(), band)


def _gathered(
    found: list[Scattering], kept: Labels, band: list[float], points: Points
) -> Scattering:
    failures = {band[i]: error for i, error in points.missing(len(band)).items()}
    return dataclasses.replace(Scattering.spectrum(found, kept), failures=checks.ReadOnly(failures))


def _checked(spectrum: Scattering, band: list[float]) -> Scattering:
    if spectrum.failures:
        first, error = next(iter(spectrum.failures.items()))
        doubts.FailedPoints.warn(
            f"The spectrum lacks {len(spectrum.failures)} of {len(band)} wavelengths: the first, "
            f"{first:.7g} µm, failed with {error!r}. See .failures for the errors, and .wavelength "
            "for the points that it has."
        )
    return spectrum


def _begin(planner: Planner, band: list[float]) -> tuple[Plan, Labels]:
    """The plan, and the modes that count: those still guided at the longest wavelength."""
    plan = planner(np.array(band)).widened(max(band), {})
    return plan, with_doubts(_trial, plan, max(band), {"window": 1})[0].labels


def _trial(plan: Plan, wavelength: float, turns: Turns, memory: dict | None = None) -> Scattering:
    with doubts.automatic("scatter"):  # which a worker cannot know
        return plan.solver(wavelength, Fineness(**turns), memory).solve()


def _refined(
    plan: Plan, wavelength: float, tolerance: float, kept: Labels, memory: dict | None = None
) -> Refined:
    """One wavelength, with the error of its powers; and how fine a trial that took."""
    shared, start = memory or {}, time.monotonic()

    def trial(turns: Turns) -> Scattering:
        if not plan.launch and time.monotonic() > start + PATIENCE and not shared.get("told"):
            shared["told"] = True
            doubts.LargeJob.warn(
                "scatter is bounding the light from every mode of every port, which is slow. If "
                'you need only some, name them, as in launch="in0".'
            )
        return _trial(plan, wavelength, turns, shared)

    best = refine(trial, plan.knobs, functools.partial(_change, kept=kept), tolerance)
    doubts.give(best.doubts)
    # No power of a passive device can be off by more than 1.
    error = min(best.error + ROUNDING, max(1.0, float(np.nanmax(abs(best.result.matrix))) ** 2))
    cure = (
        "To go on, raise bl.limits.scattering_bytes or bl.limits.slices."
        if best.at_limit
        else "It is not refined any further."
    )
    diagnostics.check_tolerance(error, tolerance, best.worst, cure)
    return dataclasses.replace(best.result, error=error), Fineness(**best.turns)


def _again(
    plan: Plan, wavelength: float, steps: Fineness, rough: Scattering, kept: Labels
) -> Refined:
    """The same point on a finer grid. It keeps its error, unless it moved by more."""
    result = with_doubts(_trial, plan, wavelength, steps._asdict())[0]
    return dataclasses.replace(
        result, error=max(float(rough.error or 0), _change(rough, result, kept))
    ), steps


def _change(old: Scattering, new: Scattering, kept: Labels) -> float:
    """The largest change of any power. A mode that one of the two lacks had none there."""
    places = {label: i for i, label in enumerate({*old.labels, *new.labels})}
    powers = np.zeros((2, len(places), len(places)))
    for each, s in zip(powers, (old, new), strict=True):
        own = [places[label] for label in s.labels]
        each[np.ix_(own, own)] = np.nan_to_num(abs(s.matrix) ** 2)
    counted = [i for label, i in places.items() if label in kept or not kept]
    return float(abs(powers[1] - powers[0])[np.ix_(counted, counted)].max())
