"""A mode's group index and dispersion, with the errors of both the step and the mesh."""

import functools
import math
from collections.abc import Callable

import numpy as np

from .. import doubts
from ..fields.mode import Detuned, Recipe
from ..geometry.dispersion import PS_PER_NM_KM, differentiating
from ..modes.problem import DETUNING

GOAL = 0.01  # the share by which a result may be off without a warning
NEAR_ZERO = 20  # ps/(nm km): a smaller dispersion need be no more precise than this one


def group_index(recipe: Recipe) -> float:
    """The work of `Mode.group_index`."""

    def difference(n: Detuned, step: float) -> float:
        return n(0) - (n(step) - n(-step)) / (2 * step)

    def doubt(n: Detuned, step: float) -> float:
        """The slope lies between those to the left and to the right."""
        return abs(n(step) - 2 * n(0) + n(-step)) / (2 * step)

    with differentiating(1):
        return _converged(recipe, "group index", difference, doubt, DETUNING / 16, 0)


def dispersion(recipe: Recipe, wavelength: float) -> float:
    """The work of `Mode.dispersion`."""

    def difference(n: Detuned, step: float) -> float:
        return -(n(step) - 2 * n(0) + n(-step)) / (step**2 * wavelength) * PS_PER_NM_KM

    def doubt(n: Detuned, step: float) -> float:
        return 2 * abs(difference(n, step) - difference(n, step / 2))

    with differentiating(2):
        return _converged(recipe, "dispersion", difference, doubt, DETUNING, NEAR_ZERO)


def _converged(
    recipe: Recipe,
    name: str,
    difference: Callable[[Detuned, float], float],
    doubt: Callable[[Detuned, float], float],
    longest: float,
    least: float,
) -> float:
    """Halve the step until it no longer matters. Where two modes cross, that takes long."""
    if not recipe:
        raise ValueError("This mode cannot be found again at another wavelength. Use find_modes.")
    solves = [functools.cache(solve) for solve in recipe.solves]
    shares: dict[float, float] = {}  # of the result, by which each step may be off
    with doubts.expected(*doubts.OF_A_TRIAL):
        for step in longest / 2.0 ** np.arange(12):
            share = doubt(solves[-1], step) / max(abs(difference(solves[-1], step)), least)
            shares[step] = math.inf if math.isnan(share) else share
            if share < GOAL / 4:
                break
        step = min(shares, key=shares.__getitem__)
        values = np.array([difference(solve, step) for solve in solves])
    if math.isnan(values[-1]):
        raise ValueError("This mode is cut off beside its wavelength, so it has no slope.")
    weights, error = recipe.estimate(values) if recipe.estimate else (np.ones(1), 0)
    value = float(weights @ values[-weights.size :])
    if math.isnan(value + error):  # a coarser mesh has lost the mode
        value, error = float(values[-1]), math.inf
    scale = max(abs(value), least)
    if (total := error + shares[step] * scale) > GOAL * scale:
        cause = (
            "it differs from mesh to mesh. Ask for a tolerance well below mode.error"
            if error > total / 2
            else "n_eff turns too abruptly here. Sweep the wavelength to see how"
        )
        doubts.NotConverged.warn(f"The {name}, {value:.5g}, may be off by {total:.2g}: {cause}.")
    return value
