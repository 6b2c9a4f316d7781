"""Pictures and exercise checks for lesson 19, trusting a run."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from beamlab.course.checker import compare, exercise
from beamlab.course.lesson16 import plot_curves as plot_curves
from beamlab.course.pencil import formula, number, question, rule_out


def plot_drifts(angles: np.ndarray, drifts: Mapping[str, np.ndarray], shares: np.ndarray) -> None:
    """Draw each mode's errors of phase against its angle, over its share of the power."""
    settings: dict = {
        "xlabel": "angle (degrees)",
        "ylabel": "error of phase (rad)",
        "yscale": "log",
    }
    ax = plot_curves(angles, drifts, ylim=(1e-5, 30), **settings)
    beside = ax.twinx()
    beside.bar(angles, shares, width=0.3, color="0.85")
    beside.set(ylabel="share of the launch (bars)", ylim=(0, 0.4))
    ax.set_zorder(1)
    ax.patch.set_visible(False)


_BETA, _SINE = 2 * math.pi * 1.444 / 1.55, math.sin(math.radians(3))
_LENGTH = 0.3 * 8 / (_BETA * _SINE**4)

question(
    "19-length",
    number(
        _LENGTH,
        {
            "β₀ is k n₀, not k.": _LENGTH * 1.444,
            "Give it in µm, not mm.": _LENGTH / 1000,
            "q is β₀ sin²θ / 2, so q² brings a 4 as well.": _LENGTH / 4,
        },
    ),
)
question(
    "19-step",
    formula(
        "sqrt(6/(beta*q))",
        {
            "The step's error goes as dz squared.": "6/(beta*q)",
            "The model's error is q² / (2β₀), with a 2.": "sqrt(12/(beta*q))",
        },
    ),
)


@exercise("19-overlap")
def _overlap(answer: Callable[[np.ndarray, np.ndarray], float]) -> None:
    shares, errors = np.array([0.5, 0.3, 0.2]), np.array([2.0, 2.3, 3.1])
    got, mean = answer(shares, errors), shares @ np.exp(1j * errors)
    slips = {
        "That is the overlap that is kept. Return what is lost.": abs(mean) ** 2,
        "An overlap is a power, so square the magnitude.": 1 - abs(mean),
        "Take the magnitude: a phase that all modes share does no harm.": 1 - mean.real**2,
    }
    rule_out(got, slips)
    compare(got, 1 - abs(mean) ** 2, what="your lost overlap")


@exercise("19-error-bar")
def _error_bar(answer: Callable[[float, float, float], float]) -> None:
    for values in (0.50, 0.58, 0.60), (0.30, 0.62, 0.619):
        got, (first, last) = answer(*values), abs(np.diff(values))
        right = max(last / 3, first / 3 / 8)
        slips = {"Halving a second-order step leaves a third of the change, not all.": 3 * right}
        if last / 3 < right:
            slips["The last change is small by chance. The one before it sets a floor."] = last / 3
        rule_out(got, slips)
        compare(got, right, what="your error bar")
