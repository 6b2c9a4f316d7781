"""From the indices on a sequence of meshes to a value and its error.

Each estimator takes the levels of the meshes and the values on them. It gives the weights that
combine the last few values into the best one, and a bound on that one's error. The factors in the
bounds are empirical; docs/accuracy.md says how well they hold.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..linalg import richardson

Estimate = tuple[np.ndarray, float]
Estimator = Callable[[np.ndarray, np.ndarray], Estimate]


class Rule(NamedTuple):
    """An estimator, and the number of meshes that it needs before it can be believed."""

    estimator: Estimator
    meshes: int


def by_outlines(outlines: str, polarization: str) -> Rule:
    """The rule for a graded mesh, on whose lines only "square" outlines can lie."""
    if outlines == "curved":
        return Rule(functools.partial(scattered, order=2), meshes=4)
    if outlines == "slanted":
        return Rule(drifting, meshes=5)
    floor = 0.005 if polarization in ("vector", "scalar") else 0.02
    return Rule(functools.partial(smooth, floor=floor), meshes=3 if polarization == "vector" else 4)


def _by_pairs(levels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The limit that each pair of meshes gives at second order, and the last pair's weights."""
    shares = richardson.correction(np.ones(levels.size - 1), levels[1:] / levels[:-1], order=2)
    return values[1:] + shares * np.diff(values), np.array([-shares[-1], 1 + shares[-1]])


def smooth(levels: np.ndarray, values: np.ndarray, floor: float) -> Estimate:
    """Richardson's extrapolation, for an error of a/L² + b/L³ + … at level L. Needs three levels.

    `floor` is the share of the last correction that is not trusted.
    """
    best, weights = _by_pairs(levels, values)
    # Each pair's value is off by b·left. So each move from one to the next tells b.
    left = 1 / (levels[:-1] * levels[1:] * (levels[:-1] + levels[1:]))
    errors = abs(np.diff(best) / np.diff(left)) * left[-1]
    if errors.size == 1:  # a single move, from so coarse a mesh, may be small by chance
        floor = max(floor, 0.05)
    error = max(2 * errors[-1], errors[-2:].max(), floor * abs(best[-1] - values[-1]))
    return weights, float(error)


def drifting(levels: np.ndarray, values: np.ndarray) -> Estimate:
    """Richardson's extrapolation, for an error of a/L² + b/L and some scatter. Needs four levels.

    A slanted side gives these: its corners lie in cells that it cuts.
    """
    best, weights = _by_pairs(levels, values)
    before, last = np.diff(best)[-2:]
    error = max(2 * abs(last), 1.5 * abs(before), 0.12 * abs(best[-1] - values[-1]))
    error = max(error, 1.5 * abs(best[-1] - _first_order(levels, values)))
    return weights, float(error)


def scattered(levels: np.ndarray, values: np.ndarray, order: int) -> Estimate:
    """A fit to four levels, for an error a/L^order whose a jumps about from level to level.

    It does so where an outline cuts the cells differently on each mesh.
    """
    gain = (levels[-4:] / levels[-1]) ** order
    # gain · value = gain · best + a, by least squares
    basis = np.column_stack((gain, np.ones(4)))
    solve = np.linalg.pinv(basis)
    scaled = gain * (values[-4:] - values[-1])
    scatter = abs(scaled - basis @ (solve @ scaled)).max()
    error = 4 * scatter + 0.2 * abs(solve[1] @ scaled)
    weights = solve[0] * gain
    if order == 2:  # a high step in the cut cells adds a b/L
        error = max(error, 1.2 * abs(weights @ values[-4:] - _first_order(levels, values)))
    return weights, float(error if order == 2 else 1.5 * error)


def _first_order(levels: np.ndarray, values: np.ndarray) -> float:
    """The limit of a fit to four levels that allows an error b/L beside a/L²."""
    return np.polyfit(levels[-4:], levels[-4:] ** 2 * values[-4:], 2)[0]
