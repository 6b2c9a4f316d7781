"""Which equation is good enough? Each is tried against the next fuller one, on a coarse mesh."""

import functools
from collections.abc import Sequence

import numpy as np

from ... import checks
from ...diagnostics.modes import contrast
from ...fields import Field
from .job import Job, apart, components, powers
from .plan import Fineness, Model, Plan

SHARE = 0.3  # of the tolerance, that each of a model's errors may take
SAFETY = 1.5  # on the difference between two models, which a coarse mesh only approximates
HIGHEST_ORDER = 4
STRONG = 0.1  # the rms spread of ε that the light meets, from which only a vector scheme will do
PURE = 0.999  # of the power in one component, from which light counts as polarized along it


def polarizations(job: Job) -> tuple[list[str], str]:
    """The models of polarization to choose from, simplest first; and the main component of E."""
    light = job.lit[0]
    main = "Ey" if _share_along_x(light) < 0.5 else "Ex"
    if job.axes == 1:
        return [job.polarization or light.polarization or "TE"], main
    if job.polarization:
        return [job.polarization], main
    named = [each for each in (*job.lit, *job.watched) if each.polarization not in (None, "scalar")]
    is_mixed = any(abs(_share_along_x(each) - (main == "Ex")) > 1 - PURE for each in named)
    if light.polarization == "scalar" and not (job.has_crystals or is_mixed):
        return ["scalar"], main
    eps, shares = job.first_index.real**2, powers(light) / powers(light).sum()
    is_strong = np.vdot(shares, (eps / np.vdot(shares, eps) - 1) ** 2) > STRONG**2
    simpler = [] if job.has_crystals or is_mixed or is_strong else ["scalar", main]
    return [*simpler, "vector"], main


def _share_along_x(light: Field) -> float:
    parts = {c: np.vdot(abs(E) ** 2, light.grid.cell_sizes) for c, E in components(light).items()}
    return parts.get("Ex", 0) / sum(parts.values())


def choose(plan: Plan, choices: Sequence[str]) -> tuple[Model, dict[str, float]]:
    """The simplest model whose errors are small, or else the fullest; and those errors."""
    job, allowed = plan.job, SHARE * plan.job.allowed
    is_round = plan.symmetry.azimuthal_order is not None
    coarse = Fineness(step=-1, mesh=-1) if len(plan.cells) == 2 else Fineness()
    look = functools.cache(lambda model: plan.trial(model, coarse, record=1).runs)

    def differ(simpler: Model, fuller: Model) -> float:
        return SAFETY * job.distance(look(simpler), look(fuller))

    # The angle, with the fullest polarization that a Padé scheme has
    order, errors = 0, {}
    polarized = [name for name in ("scalar", *choices) if name != "vector"][-1]
    if not job.has_crystals:
        by_order = functools.partial(Model, polarized)
        while (angle := differ(by_order(order), by_order(order + 1))) > allowed:
            if order == HIGHEST_ORDER:
                break
            order += 1
        errors["angle"] = angle
    model = Model(choices[0], order or None)
    if len(choices) > 1:
        ways = ("Ex", "Ey") if job.either_way and not is_round else (polarized,)
        birefringence = max(differ(Model("scalar", order), Model(way, order)) for way in ways)
        if birefringence > allowed:
            model = Model(polarized, order or None)
        if is_round:  # along the radius the correction is of first order in the contrast
            step = max(contrast(light) for light in look(Model(polarized, order))[0].fields)
            mixing = step * (2 * birefringence + step / 10)
            if mixing > allowed:
                raise checks.Asymmetric("This light needs both of its components.")
        else:
            pair = Model("vector", cross_terms="off"), Model("vector")
            # The Yee mesh is rough here, so its monitors may agree by chance. Its fields cannot.
            mixing = max(differ(*pair), apart(*(look(each)[0].field for each in pair)) ** 2)
        errors["polarization"] = mixing + birefringence * (model.polarization == "scalar")
        if mixing > allowed:
            model, errors["polarization"] = Model("vector"), 0
    if model.polarization == "vector" and order:
        model = Model("vector")
        errors["angle"] += differ(Model(polarized, 0), Model(polarized, order))
    if job.structure.varies and not is_round and model.polarization in ("Ex", "Ey", "vector"):
        # The equations for E and for H differ only in the terms in ∂n/∂z that they drop.
        errors["one-way"] = differ(Model("vector"), Model("vector", form="H"))
    if model.polarization == "vector" and (damping := look(model)[0].damping):
        errors["damping"] = differ(model, Model("vector", damping=2 * damping))
    return model, errors
