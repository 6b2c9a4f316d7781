"""Lesson 18: the verdicts on its exercises."""

import numpy as np
import pytest

from beamlab.course.checker import verdict


def shift(square):
    return lambda e, change, n_eff: np.average(change, weights=square(e)) / (2 * n_eff)


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("18-heater", 20.7, "Right."),
        ("18-heater", 41.4, "2π"),
        ("18-heater", 21.5, "1.04"),
        ("18-detuning", "kappa*sqrt((1 - F)/F)", "Right."),
        ("18-detuning", "kappa*(1 - F)/F", "squares"),
        ("18-skin", lambda a, b: (a / b) ** 3, "Right."),
        ("18-skin", lambda a, b: (a / b) ** 4, "smaller δε"),
        ("18-skin", lambda a, b: b / a, "along the wall"),
        ("18-lossy", shift(np.square), "Right."),
        ("18-lossy", shift(lambda e: abs(e) ** 2), "no conjugate"),
        ("18-lossy", lambda *arguments: ..., "Not tried"),
    ],
)
def test_an_answer_gets_its_verdict(name, answer, words):
    assert words in verdict(name, answer).message
