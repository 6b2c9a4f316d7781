"""`propagate`, and the steps that it shares with `scatter(method="beam")`."""

import contextlib
import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ... import checks, doubts
from ...fields import FieldLike
from ...geometry import Structure
from ...propagators import Run
from ...propagators.recorder import Monitor
from ..refinement import Knob, StepSize, Turns, refine
from . import models
from .job import Job, apart
from .plan import Fineness, Model, Plan, Trial
from .survey import Survey
from .symmetry import Symmetry, symmetries

SETTLED = 0.15  # of the overlap: if a coarser trial loses less, errors fall as their orders say
DAMPED = 0.05  # the least distance that a damped vector run is refined to
HIGH_STEP = 0.025  # Fresnel's ρ of a tenth in n²
ROUNDING = 1e-9
# Of the mesh's error, by the axes and the polarization, as low as they have been seen. A cell that
# a step cuts blurs the order, and gives the birefringence of a curved wall to first order only.
ORDERS = {
    (1, "TE"): 3,
    (1, "TM"): 2,
    ("radius", "scalar"): 2,  # that of a sum over uneven rings
    ("radius", "Ex"): 1,
    (2, "scalar"): 1.7,
    (2, "Ex"): 1.5,
    (2, "vector"): 1,
}
CURES = {
    "angle": "No one-way scheme here is wide-angle enough for this light. Use bl.scatter.",
    "polarization": "Try polarization='vector', or use bl.scatter.",
    "damping": "The vector scheme's damping takes light out of its modes. Use bl.scatter.",
    "evanescence": "A one-way run loses light to evanescent waves here. Use bl.scatter.",
    "one-way": "One-way equations drop terms in ∂n/∂z that matter here. bl.scatter keeps them.",
}


class Solution(NamedTuple):
    trial: Trial
    error: float
    plan: Plan
    model: Model


@doubts.once()
@doubts.automatic("propagate")
def propagate(
    structure: Structure,
    launch: FieldLike,
    length: float,
    monitors: Mapping[str, Monitor] | None = None,
    tolerance: float = 1e-2,
    polarization: str | None = None,
    start: float = 0,
) -> Run:
    """Carry `launch` (a field or a mode, on any grid) from z = `start` over `length` µm.

    The scheme, the window, the mesh, any mirrors and the step are chosen, and refined until
    `run.error` is under `tolerance`; a warning says if that cannot be. The error bounds the last
    value of each mode among the `monitors`. With none, it bounds 1 − the overlap of the last field
    with the true one. It counts the model too: the angle, the polarization, and the reflections
    that a one-way run leaves out. `run.solver` is the scheme that was chosen.

    monitors: as for `Propagator.propagate`. A function among them is called in every trial.
    polarization: by default the launch's own, and TE, or E along x, if it has none. On two axes the
        simplest model of it is taken that is good enough. A scalar mode, such as LP01, poses a
        scalar problem, and "scalar", "Ex", "Ey" or "vector" fixes the model likewise.
    """
    if not isinstance(monitors, Mapping | None):
        raise TypeError("monitors must be a dict of modes or functions, as {'bar': mode}.")
    given: dict = dict(monitors or {})
    probes = {name: f for name, f in given.items() if callable(f) and not hasattr(f, "on")}
    job = Job(
        checks.instance("structure", structure, Structure),
        [launch],
        checks.finite("start", start),
        checks.positive("length", length),
        {name: mode for name, mode in given.items() if name not in probes},
        checks.tolerance(tolerance),
        structure.polarized(polarization),
        probes,
    )
    solution = solve(job)
    (run,) = solution.trial.runs
    in_order = checks.ReadOnly({name: run.monitors[name] for name in given})
    return dataclasses.replace(
        run, monitors=in_order, error=solution.error, solver=solution.trial.scheme
    )


def solve(job: Job) -> Solution:
    """The finest trial, and its error. It warns if that is over the tolerance."""
    choices, main = models.polarizations(job)
    for allowed in [choices] + [["vector"]] * (len(choices) > 1):
        with contextlib.suppress(checks.UnstableError):  # as polarized runs may be at high contrast
            return _with_symmetry(job, allowed, main)
    *_, plain = symmetries(job, main, polarized=True)
    survey = Survey(job, plain, choices, main)
    picture = survey.plan().trial(survey.model, Fineness(), is_last=True)
    return _only_a_picture(survey, picture, "those that suit its light blow up")


def _only_a_picture(survey: Survey, picture: Trial, why: str) -> Solution:
    doubts.Qualitative.warn(
        f"No one-way scheme will do for this structure: {why}. The result is only a rough picture, "
        f"and its error is 1. {_use_scatter()}"
    )
    return Solution(picture, 1.0, survey.plan(), survey.model)


def _with_symmetry(job: Job, choices: list[str], main: str) -> Solution:
    """With the most that the structure turns out to have."""
    *symmetric, plain = symmetries(job, main, polarized=choices[-1] != "scalar")
    for symmetry in symmetric:
        if symmetry.azimuthal_order is None or choices != ["vector"]:
            with contextlib.suppress(checks.Asymmetric):
                return _solved(job, symmetry, choices, main)
    return _solved(job, plain, choices, main)


def _solved(job: Job, symmetry: Symmetry, choices: list[str], main: str) -> Solution:
    survey = Survey(job, symmetry, choices, main)
    if survey.hopeless:
        return _only_a_picture(survey, survey.picture, survey.hopeless)
    plan, lets_go = _settled(survey.plan(), survey.model), bool(survey.leaves.any())
    first = plan.trial(survey.model, Fineness(), record=1)
    choice = models.Choice(plan, choices, survey.sine)
    plan, model, errors = choice.plan, choice.model, choice.errors
    if model.polarization == "vector":
        plan = _settled(plan, model)
    errors |= {"symmetry": symmetry.error} | _after_the_fact(job, first, errors)

    def trial(turns: Turns) -> Trial:
        return plan.trial(model, Fineness(**turns))

    def distance(old: Trial, new: Trial) -> float:
        return job.distance(old.runs, new.runs, whole=not lets_go)

    def hidden(old: Trial, new: Trial) -> float:
        return job.by_chance(old.runs, new.runs)

    # What the model leaves of the tolerance. If that is nothing, the rest need not be far smaller.
    fixed = sum(errors.values())
    unknown = fixed - errors["reflection"]  # for a one-way value has its use, even beside an echo
    rest = max(0.95 * job.allowed - fixed, job.allowed / 3, min(fixed, 1) / 10, unknown / 2)
    if "damping" in errors:  # which differs from trial to trial, and blurs any finer comparison
        rest = max(rest, DAMPED)
    best = refine(trial, _knobs(plan, model), distance, rest, hidden)
    if best.at_limit:  # then it may not have been recorded in full
        best = dataclasses.replace(
            best, result=plan.trial(model, Fineness(**best.turns), None, True)
        )
    errors |= best.errors
    errors |= _after_the_fact(job, best.result, errors)
    run = best.result.runs[0]
    escaped = max(1 - run.power[-1], 0) if not job.modes and (lets_go or _is_lossless(run)) else 0
    most = max(1.0, *(run.power[-1] for run in best.result.runs))  # which no error can exceed
    error = float(min(job.error(sum(errors.values())) + escaped + ROUNDING, most))

    checked = [doubts.WideAngle] * ("angle" in errors) + [doubts.ScalarModel] * (len(choices) > 1)
    doubts.give(each for each in best.result.doubts if type(each) not in checked)
    if error > job.tolerance:
        _warn(job, error, errors, escaped, best.result.reflection.share, best.at_limit)
    return Solution(best.result, error, plan, model)


def _after_the_fact(job: Job, trial: Trial, known: Mapping[str, float]) -> dict[str, float]:
    """The errors of the model that a trial shows by itself."""
    run, reflected = trial.runs[0], trial.reflection.share
    most = max((each.monitors[name][-1] for each in trial.runs for name in job.modes), default=0)
    # Echoes between two faces may double what those take, and they add a field of their own.
    errors = {"reflection": reflected * (2 * most + reflected if job.modes else 1)}
    if trial.scheme.polarization == "TM" and trial.reflection.largest > HIGH_STEP:
        # What a high face scatters of TM light is wrong by about as much as the face reflects.
        scattered = abs(1 - most) if job.modes else 1 / 4
        errors["one-way"] = 2 * math.sqrt(trial.reflection.at_faces * scattered)
    if trial.scheme.polarization == "TM" and doubts.Qualitative in map(type, trial.doubts):
        errors["one-way"] = 1  # its steps are high and tilted, and no comparison tells the error
    if run.damping:  # it may have taken whatever power is missing
        errors["damping"] = max(known.get("damping", 0), abs(1 - run.power[-1]) * _is_lossless(run))
    return errors


def _is_lossless(run: Run) -> bool:
    return all(np.isrealobj(light.n) for light in run.fields)


def _settled(plan: Plan, model: Model) -> Plan:
    """Far from the truth any two trials differ at random, and no change tells an error.

    So the plan's own step and mesh are made finer until the field has begun to converge.
    """

    def is_rough(coarser: Fineness) -> bool:
        rough, run = (plan.trial(model, each, record=1).runs[0] for each in (coarser, Fineness()))
        return apart(rough.field, run.field) ** 2 * min(run.power[-1], 1) > SETTLED

    for _ in range(8):
        if is_rough(Fineness(step=-1)):
            plan = dataclasses.replace(plan, dz=plan.dz / 2)
        elif is_rough(Fineness(mesh=-1)):
            finer = [dataclasses.replace(each, cell=each.cell / 1.4) for each in plan.cells]
            plan = dataclasses.replace(plan, cells=finer)
        else:
            break
    return plan


def _knobs(plan: Plan, model: Model) -> list[Knob]:
    axes = len(plan.cells) if plan.symmetry.azimuthal_order is None else "radius"
    order = ORDERS[axes, model.polarization.replace("Ey", "Ex")]
    return [
        Knob("window"),
        StepSize(
            "mesh",
            ratio=lambda turn: plan.level(turn) / plan.level(turn - 1),
            order=order,
            highest_order=order + 2,
            try_coarser=True,
        ),
        StepSize("step", ratio=lambda turn: 2, order=2, highest_order=3, try_coarser=True),
    ]


def _use_scatter() -> str:
    return doubts.advice("Use bl.scatter.", scatter="Use scatter with method='matching'.")


def _warn(
    job: Job, error: float, errors: dict[str, float], escaped: float, reflected: float, limit: bool
) -> None:
    """Say what most of an error that is over the tolerance is due to."""
    worst = max(errors, key=errors.__getitem__)
    known = f"This result is known to {error:.2g} only, not to {job.tolerance:g}."
    if escaped > job.error(errors[worst]):
        doubts.NotConverged.warn(
            f"{known} Up to {escaped:.1%} of the light has spread beyond any window that is "
            f"affordable; within this one the field is known to {max(error - escaped, 0):.1g}. "
            "Give monitors for the modes that you need."
        )
    elif worst == "reflection":
        without = job.error(sum(errors.values()) - errors[worst])
        doubts.Qualitative.warn(
            f"{known} The structure reflects roughly {reflected:.1%} of the light, or less, which "
            f"a one-way run leaves out; but for that, it is known to {without:.1g}. "
            + _use_scatter()
        )
    elif worst in CURES:
        doubts.Qualitative.warn(f"{known} {CURES[worst]}")
    else:
        cure = "To go on, raise bl.limits.beam_work." if limit else "It is not refined any further."
        doubts.NotConverged.warn(
            f"{known} Most of that is due to the {worst}. {cure} Or accept .error."
        )
