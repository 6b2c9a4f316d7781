"""`scatter`: mode matching, refined until its powers are known to a tolerance."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts, interrupts
from ..geometry import Structure
from ..studies.points import Points
from . import diagnostics as diagnostics
from .plan import Plan, Steps
from .result import Scattering
from .slicing import TooLarge

SAFETY = 1.5  # on the mesh's error, as Richardson's rule gives it
LEFT = 0.6  # of what the last turn of another knob changed: the error that it is taken to leave
FASTEST = 8  # the most that one turn of such a knob is believed to divide its error by
ROUNDING = 1e-9
POINT = {1: (2e4, 0.03), 2: (3e5, 0.5)}  # the least bytes and seconds of a wavelength, by the axes
PROBES = 50  # wavelengths that are tried alone, before a whole band is given up
ROUNDS = 12  # refinements after the first of each kind


@doubts.once()
@doubts.automatic("scatter")
def scatter(
    device: Structure,
    wavelength: float | ArrayLike = 1.55,
    tolerance: float = 1e-2,
    polarization: str | None = None,
    *,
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
    planner = functools.partial(Plan, device, polarization=polarization, extent=extent)
    if not given.ndim:
        return _refined(planner(np.array(band)), band[0], tolerance)[0]
    return _spectrum(planner, band, tolerance, executor)


Labels = tuple[str, ...]  # the modes that count; if empty, all
Refined = tuple[Scattering, Steps]
Planner = Callable[[np.ndarray], Plan]  # for a band of wavelengths


def _spectrum(
    planner: Planner, band: list[float], tolerance: float, executor: Executor | None
) -> Scattering:
    """Refine each point on its own, and then bring all to the finest grid, for smooth curves."""
    points: Points[Refined] = Points()
    finer: Points[Refined] = Points()  # a point that fails here stays as it was

    def so_far() -> Scattering:
        found = [s for _, (s, _) in sorted((points.results | finer.results).items())]
        failures = {band[i]: error for i, error in points.missing(len(band)).items()}
        return dataclasses.replace(
            Scattering.spectrum(found, kept), failures=checks.ReadOnly(failures)
        )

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
        steps = Steps(*np.max([each for _, each in points.results.values()], axis=0).tolist())
        late = {
            i: functools.partial(_again, plan, band[i], steps, s, kept)
            for i, (s, own) in points.results.items()
            if own != steps
        }
        finer.run(late, executor)
    spectrum = so_far()
    if spectrum.failures:
        first, error = next(iter(spectrum.failures.items()))
        doubts.FailedPoints.warn(
            f"The spectrum lacks {len(points.failures)} of {len(band)} wavelengths: the first, "
            f"{first:.7g} µm, failed with {error!r}. See .failures for the errors, and .wavelength "
            "for the points that it has."
        )
    return spectrum


def _begin(planner: Planner, band: list[float]) -> tuple[Plan, Labels]:
    """The plan, and the modes that count: those still guided at the longest wavelength."""
    plan = planner(np.array(band))
    return plan, _trial(plan, max(band), Steps(window=1))[0].labels


def _trial(
    plan: Plan, wavelength: float, steps: Steps
) -> tuple[Scattering, list[doubts.AccuracyWarning]]:
    with doubts.held() as messages, doubts.automatic("scatter"):  # which a worker cannot know
        return plan.solver(wavelength, steps).solve(), messages


def _refined(plan: Plan, wavelength: float, tolerance: float, kept: Labels = ()) -> Refined:
    """Refine each of the knobs once, and then whichever has the largest error.

    A knob's error follows from how much its last turn changed the powers. One change may be small
    by chance, so no error is taken to fall faster than it can.
    """
    steps, errors = Steps(), dict.fromkeys(plan.knobs, np.inf)
    (best, messages), limit = _trial(plan, wavelength, steps), "It is not refined any further."
    before = 0.0  # the mesh's error, as the turn before its last one gave it
    with checks.progress(unit=" solves") as bar:
        while sum(steps) < len(errors) + ROUNDS:
            if sum(errors.values()) > tolerance:
                knob = max(errors, key=errors.__getitem__)
            elif steps.window < 4 and doubts.ClippedTail in map(type, messages):
                knob = "window"  # the powers are good, but a port's mode is not all there
            else:
                break
            finer = steps._replace(**{knob: getattr(steps, knob) + 1})
            try:
                result, given = _trial(plan, wavelength, finer)
            except TooLarge:
                limit = "To go on, raise bl.limits.scattering_bytes or bl.limits.slices."
                break
            bar.update()
            change, first = _change(best, result, kept), np.isinf(errors[knob])
            if knob == "mesh":
                if first and plan.axes == 1:  # where a third mesh is cheap
                    with contextlib.suppress(ValueError):  # so rough a mesh may guide nothing
                        rough = _trial(plan, wavelength, steps._replace(mesh=-1))[0]
                        before = _mesh_error(plan, _change(rough, best, kept), 0)
                now = _mesh_error(plan, change, finer.mesh)
                fall = plan.ratio(finer.mesh) ** (2 if plan.axes == 1 else 3)
                errors[knob], before = max(now, before / fall), now
            elif first and (1 + LEFT) * change < tolerance / 4:
                # A first turn that changes little is turned back, to make the finer meshes cheaper.
                errors[knob] = (1 + LEFT) * change
                continue
            else:
                errors[knob] = max(LEFT * change, 0 if first else errors[knob] / FASTEST)
            best, messages, steps = result, given, finer
    for message in messages:
        message.warn(str(message))
    # No power of a passive device can be off by more than 1.
    error = min(sum(errors.values()) + ROUNDING, max(1.0, float(abs(best.matrix).max()) ** 2))
    diagnostics.check_tolerance(error, tolerance, max(errors, key=errors.__getitem__), limit)
    return dataclasses.replace(best, error=error), steps


def _mesh_error(plan: Plan, change: float, step: int) -> float:
    """Richardson's rule, for the mesh of this step. Corners of TM on one axis lower the order."""
    order = 1.5 if plan.axes == 1 and plan.polarization == "TM" else 2
    return float(SAFETY * change / (plan.ratio(step) ** order - 1))


def _again(plan: Plan, wavelength: float, steps: Steps, rough: Scattering, kept: Labels) -> Refined:
    """The same point on a finer grid. It keeps its error, unless it moved by more."""
    result = _trial(plan, wavelength, steps)[0]
    return dataclasses.replace(
        result, error=max(float(rough.error or 0), _change(rough, result, kept))
    ), steps


def _change(old: Scattering, new: Scattering, kept: Labels) -> float:
    """The largest change of any power. A mode that one of the two lacks had none there."""
    places = {label: i for i, label in enumerate({*old.labels, *new.labels})}
    powers = np.zeros((2, len(places), len(places)))
    for each, s in zip(powers, (old, new), strict=True):
        own = [places[label] for label in s.labels]
        each[np.ix_(own, own)] = abs(s.matrix) ** 2
    counted = [i for label, i in places.items() if label in kept or not kept]
    return float(abs(powers[1] - powers[0])[np.ix_(counted, counted)].max())
