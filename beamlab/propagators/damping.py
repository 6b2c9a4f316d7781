"""How much damping a vector run needs. Nobody can tell beforehand, so more is tried in turn."""

import math

import numpy as np

# The damping is in units of contrast / (2 k n_max). The other number caps k dz Δε / (2 n_max),
# since with longer steps the split grows whatever the damping.
TRIALS = ((0, math.inf), (0.5, 3.3), (0.7, 0.7), (1.5, 0.35), (5, 0.15))
LEAST_CONTRAST = 0.1  # in ε; below it the units would be too small to hold a run that does grow


def trials(eps: np.ndarray, k: float, dz: float) -> list[tuple[float, float]]:
    """The damping lengths to try on a cross-section of this ε, each with its longest step."""
    n_max = math.sqrt(eps.max())
    contrast = max(1 - eps.min() / eps.max(), LEAST_CONTRAST)
    unit = contrast / (2 * k * n_max)
    turn = k * contrast * n_max / 2
    return [(damping * unit, min(dz, cap / turn)) for damping, cap in TRIALS]
