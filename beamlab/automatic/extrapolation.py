"""From the indices on a ladder of meshes to a value and its error.

Each function takes the levels and the values on them. It gives the weights that combine the last
few values into the best one, and a bound on that one's error. The factors in the bounds are
empirical; docs/accuracy.md says how well they hold.
"""

from collections.abc import Callable

import numpy as np

Estimate = tuple[np.ndarray, float]
Estimator = Callable[[np.ndarray, np.ndarray], Estimate]


def smooth(levels: np.ndarray, values: np.ndarray, floor: float) -> Estimate:
    """Richardson's extrapolation, for an error of a/L² + b/L³ + … at level L. Needs three levels.

    `floor` is the share of the last correction that is not trusted.
    """
    coarse, fine = levels[:-1], levels[1:]
    share = coarse**2 / (fine**2 - coarse**2)
    best = values[1:] + share * np.diff(values)
    # Each pair's value is off by b·left. So each move from one to the next tells b.
    left = 1 / (coarse * fine * (coarse + fine))
    errors = abs(np.diff(best) / np.diff(left)) * left[-1]
    if errors.size == 1:  # a single move, from so coarse a mesh, may be small by chance
        floor = max(floor, 0.05)
    error = max(2 * errors[-1], errors[-2:].max(), floor * abs(best[-1] - values[-1]))
    return np.array([-share[-1], 1 + share[-1]]), float(error)


def drifting(levels: np.ndarray, values: np.ndarray) -> Estimate:
    """Richardson's extrapolation, for an error of a/L² + b/L and some scatter. Needs four levels.

    A slanted side gives these: its corners lie in cells that it cuts.
    """
    coarse, fine = levels[:-1], levels[1:]
    share = coarse**2 / (fine**2 - coarse**2)
    best = values[1:] + share * np.diff(values)
    before, last = np.diff(best)[-2:]
    error = max(2 * abs(last), 1.5 * abs(before), 0.12 * abs(best[-1] - values[-1]))
    error = max(error, 1.5 * abs(best[-1] - _first_order(levels, values)))
    return np.array([-share[-1], 1 + share[-1]]), float(error)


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
    error, weights = 4 * scatter + 0.2 * abs(solve[1] @ scaled), solve[0] * gain
    if order == 2:  # a high step in the cut cells adds a b/L
        error = max(error, 1.2 * abs(weights @ values[-4:] - _first_order(levels, values)))
    return weights, float(error if order == 2 else 1.5 * error)


def _first_order(levels: np.ndarray, values: np.ndarray) -> float:
    """The limit of a fit to four levels that allows an error b/L beside a/L²."""
    return np.polyfit(levels[-4:], levels[-4:] ** 2 * values[-4:], 2)[0]
