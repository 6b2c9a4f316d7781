"""`scatter`: mode matching, refined until its powers are known to a tolerance."""

import contextlib
import dataclasses
import functools
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts
from ..diagnostics import scattering as diagnostics
from ..geometry import Structure
from ..studies.sweep import run_all
from .plan import Plan, Steps
from .result import Scattering
from .slicing import TooLarge

SAFETY = 1.5  # on the mesh's error, as Richardson's rule gives it
LEFT = 0.6  # of what the last turn of another knob changed: the error that it is taken to leave
FASTEST = 8  # the most that one turn of such a knob is believed to divide its error by
ROUNDING = 1e-9
ROUNDS = 12  # refinements after the first of each kind


@doubts.once()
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
    spectrum, whose points may run on an `executor`.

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
    tolerance = checks.positive("tolerance", tolerance)
    checks.one_of("polarization", polarization, (None, "TE", "TM"))
    polarization = checks.instance("device", device, Structure).polarized(polarization)
    plan = Plan(device, np.array(band), polarization, extent)
    if not given.ndim:
        return _refined(plan, band[0], tolerance)[0]
    # Only the modes that are still guided at the longest wavelength count.
    kept = _trial(plan, max(band), Steps(window=1))[0].labels
    jobs = {i: functools.partial(_refined, plan, w, tolerance, kept) for i, w in enumerate(band)}
    found = _all(jobs, executor)
    # All points end on the same grid, so that the spectrum is smooth.
    steps = Steps(*np.max([each for _, each in found.values()], axis=0).tolist())
    late = {
        i: functools.partial(_again, plan, band[i], steps, s, kept)
        for i, (s, own) in found.items()
        if own != steps
    }
    found |= _all(late, executor)
    return Scattering.spectrum([found[i][0] for i in range(len(band))], kept)


Labels = tuple[str, ...]  # the modes that count; if empty, all
Refined = tuple[Scattering, Steps]


def _all(
    jobs: dict[int, functools.partial[Refined]], executor: Executor | None
) -> dict[int, Refined]:
    results, failures = run_all(jobs, executor)
    if failures:
        raise failures[min(failures)]
    return results


def _trial(
    plan: Plan, wavelength: float, steps: Steps
) -> tuple[Scattering, list[doubts.AccuracyWarning]]:
    with doubts.held() as messages:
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
