"""Lesson 20: the verdicts on its exercises."""

import numpy as np
import pytest

from beamlab.course.checker import verdict


def summed(widths, slope):
    return np.append(0, np.cumsum(np.diff(widths) * (slope[1:] + slope[:-1]) / 2))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("20-horn", 217, "Right."),
        ("20-horn", 395, "straight sides"),
        ("20-horn", 109, "4η²"),
        ("20-slices", "wavelength / (n_eff - n_clad)", "Right."),
        ("20-slices", "wavelength / 2 / n_eff", "reflects"),
        ("20-walls", lambda m, w: -2 * (m + 1) / ((m + 1) ** 2 - 1) / w, "Right."),
        ("20-walls", lambda m, w: 4 * (m + 1) / ((m + 1) ** 2 - 1) / w, "half of the change"),
        ("20-walls", lambda m, w: 2 * m / (m**2 - 1) / w, "half waves"),
        ("20-walls", lambda m, w: ..., "Not tried"),
        ("20-design", lambda w, g, gap, eta: summed(w, g / gap / eta), "Right."),
        ("20-design", lambda w, g, gap, eta: g / gap / eta, "Integrate"),
        ("20-design", lambda w, g, gap, eta: summed(w, g / gap * eta), "smaller η"),
    ],
)
def test_an_answer_gets_its_verdict(name, answer, words):
    assert words in verdict(name, answer).message
