"""Three-point rows that stay fourth order across index steps.

After Chiou, Chiang and Chang, J. Lightwave Technol. 18, 243 (2000). The field φ is Ey or Hy.
Lengths are in units of dx, and v = (φ, φ′, φ″, φ‴, φ⁗) is the field's Taylor vector at a point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_POWERS = np.maximum(np.arange(5) - np.arange(5)[:, None], 0)
_INVERSE_FACTORIALS = np.triu(1 / np.array([1, 1, 2, 6, 24])[_POWERS])


class Side(NamedTuple):
    """The medium on one side of a step."""

    nu: complex  # (k n dx)²
    slope: complex  # its derivative
    flux: complex  # flux·φ′ is continuous: 1 for TE, 1/n² for TM


def move(t: complex) -> np.ndarray:
    """The matrix that carries v by the distance t: Taylor's series, T_ab = t^(b−a) / (b−a)!."""
    return t**_POWERS * _INVERSE_FACTORIALS


def cross(a: Side, b: Side) -> np.ndarray:
    """The matrix that carries v over a step, from medium a into medium b.

    φ and flux·φ′ are continuous, and φ″ = (β² − ν) φ on both sides gives the rest.
    """
    g, tau = a.nu - b.nu, a.flux / b.flux
    return np.array(
        [
            [1, 0, 0, 0, 0],
            [0, tau, 0, 0, 0],
            [g, 0, 1, 0, 0],
            [tau * a.slope - b.slope, tau * g, 0, tau, 0],
            [g**2, 2 * (a.slope - tau * b.slope), 2 * g, 0, 1],
        ]
    )


def row(neighbors: Sequence[complex], steps: Sequence[tuple[float, Side, Side]]) -> np.ndarray:
    """The rows (d, m) of D and M for a sample at 0 whose two `neighbors` have `steps` between them.

    Each step is (place, left side, right side), from left to right.
    """
    left, right = np.eye(5), np.eye(5)
    here = 0.0
    for place, before, after in (step for step in steps if step[0] > 0):
        right, here = cross(before, after) @ move(place - here) @ right, place
    right, here = move(neighbors[1] - here) @ right, 0.0
    for place, after, before in (step for step in reversed(steps) if step[0] <= 0):
        left, here = cross(before, after) @ move(place - here) @ left, place
    left = move(neighbors[0] - here) @ left

    # Σ d_s φ_s = Σ m_s φ″_s for every v (five equations), and Σ m_s = 1
    to_samples = np.array([left, np.eye(5), right])
    equations = np.vstack((to_samples[:, 0], -to_samples[:, 2])).T
    return np.linalg.solve([*equations, [0, 0, 0, 1, 1, 1]], [0, 0, 0, 0, 0, 1]).reshape(2, 3)
