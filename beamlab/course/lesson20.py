"""Pictures and exercise checks for lesson 20, tapers and bends."""

from collections.abc import Callable, Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from beamlab.course.checker import compare, exercise
from beamlab.course.lesson16 import plot_curves as plot_curves
from beamlab.course.pencil import formula, number, question, rule_out
from beamlab.scattering.result import Scattering
from beamlab.scattering.stations import Interval as Interval

STEEPEST = 8 * np.pi * 1.55 * 0.05 / (3 * 2.85)  # w dw/dz in the first exercise, where η = 0.05


def side_by_side(results: Mapping[str, Scattering], reach: float) -> None:
    """Draw the light in each device from above, out to x = ±reach."""
    axes = plt.subplots(1, len(results), figsize=(9.6, 3), layout="constrained")[1]
    for ax, (title, s) in zip(axes, results.items(), strict=True):
        s.plot(ax=ax).set(title=title, ylim=(-reach, reach))


def add_dots(ax: Axes, x: ArrayLike, y: ArrayLike, name: str) -> Axes:
    """Add named dots to a plot."""
    ax.plot(x, y, "o", markersize=3.5, label=name)
    ax.legend(fontsize="small")
    return ax


question(
    "20-horn",
    number(
        (10**2 - 1) / (2 * STEEPEST),
        {
            "That is for straight sides. Let the narrow part be steeper.": 9 * 10 / STEEPEST,
            "The two ends may add in step, and then the loss is 4η².": 99 / (4 * STEEPEST),
            "The integral of w dw is w²/2.": 99 / STEEPEST,
        },
    ),
)
question(
    "20-slices",
    formula(
        "wavelength/(n_eff - n_clad)",
        {
            "That is the period that reflects. Radiation may go forward.": "wavelength/(2*n_eff)",
            "That radiates straight backward. Try straight ahead.": "wavelength/(n_eff + n_clad)",
        },
    ),
)


@exercise("20-walls")
def _walls(answer: Callable[[int, float], float]) -> None:
    for m, width in (2, 1.5), (4, 3.0), (10, 0.7):
        got, right = abs(answer(m, width)), 2 * (m + 1) / (m * (m + 2) * width)
        slips = {
            "Each wall moves by half of the change in width.": 2 * right,
            "Mode m has m + 1 half waves across the guide.": 2 * m / ((m**2 - 1) * width),
        }
        rule_out(got, slips)
        compare(got, right, what="your |g|")


@exercise("20-design")
def _design(answer: Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]) -> None:
    widths, eta = np.linspace(1, 3, 401), 0.04
    g, gap = 0.75 / widths, 3.4 / widths**2
    got, right = answer(widths, g, gap, eta), 0.75 / 3.4 / eta * (widths**2 - 1) / 2
    slips = {
        "That is dz/dw. Integrate it over the width.": (g / gap / eta)[-1],
        "A smaller η needs a longer taper.": right[-1] * eta**2,
    }
    rule_out(np.ravel(got)[-1], slips, rtol=0.01)
    compare(got, right, rtol=0.01, what="your z")
