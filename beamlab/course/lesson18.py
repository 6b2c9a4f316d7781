"""Pictures and exercise checks for lesson 18, small changes."""

from collections.abc import Callable

import numpy as np

from beamlab.course.checker import compare, exercise
from beamlab.course.lesson16 import plot_curves as plot_curves
from beamlab.course.pencil import formula, number, question, rule_out

question(
    "18-heater",
    number(
        1.55 / (2 * 1.04 * 1.8e-4 * 200),
        {
            "That turns the phase by 2π. Half of it will do.": 1.55 / (1.04 * 1.8e-4 * 200),
            "The mode's index moves 1.04 times as far as the silicon's.": 1.55 / (2 * 1.8e-4 * 200),
        },
        rtol=0.015,
    ),
)
question(
    "18-detuning",
    formula(
        "kappa*sqrt(1/F - 1)",
        {"F is a power, so it holds the squares of κ and δ.": "kappa*(1/F - 1)"},
    ),
)


@exercise("18-skin")
def _skin(answer: Callable[[float, float], float]) -> None:
    for core, cladding in (3.476, 1.444), (2.0, 1.0):
        got, ratio = answer(core, cladding), core / cladding
        slips = {
            "That is the ratio of E². The same δn also makes a smaller δε outside.": ratio**4,
            "That is for a field along the wall. Across it, εE is continuous.": 1 / ratio,
            "That is inside over outside.": ratio**-3,
        }
        rule_out(got, slips)
        compare(got, ratio**3, what="your ratio")


@exercise("18-lossy")
def _lossy(answer: Callable[[np.ndarray, np.ndarray, complex], complex]) -> None:
    x = np.linspace(-3, 3, 61)
    e, change, n_eff = 2 / np.cosh(x) ** (1 + 0.6j), 1e-3 * (x > 0.5), 3.2 - 0.01j
    got, power = answer(e, change, n_eff), abs(e) ** 2
    right = change @ e**2 / (2 * n_eff * np.sum(e**2))
    slips = {
        "Use e², not |e|²: step 2 took no conjugate.": change @ power / (2 * n_eff * power.sum()),
        "That is the change of n_eff². Divide by 2 n_eff.": 2 * n_eff * right,
    }
    rule_out(got, slips)
    compare(got, right, what="your shift")
