"""Lesson 8: the verdicts on its exercises."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import beamlab as bl
from beamlab.course.checker import verdict


def quarter_turn(factor):
    def loss(n_eff, radius, wavelength):
        field = np.exp(-2j * np.pi / wavelength * n_eff * radius * np.pi / 2)
        return -20 * np.log10(abs(field)) * factor

    return loss


def offset(straight, bent):
    return minimize_scalar(lambda s: -bl.overlap(straight.shifted(s), bent), bounds=(-1, 1)).x


@pytest.mark.parametrize("name", ["08-quarter-turn", "08-offset"])
def test_an_untouched_exercise_is_untried(name):
    assert verdict(name, lambda *arguments: ...).status == "untried"


@pytest.mark.parametrize(
    ("name", "answer"), [("08-quarter-turn", quarter_turn(1)), ("08-offset", offset)]
)
def test_a_right_answer_passes(name, answer):
    assert verdict(name, answer).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("08-quarter-turn", quarter_turn(0.5), "twice as fast"),
        ("08-quarter-turn", quarter_turn(-1), "is positive"),
        ("08-quarter-turn", quarter_turn(2 / np.pi), "one radian"),
        ("08-quarter-turn", quarter_turn(4), "factor of 4"),
        ("08-offset", lambda straight, bent: offset(bent, straight), "sign"),
        ("08-offset", lambda straight, bent: bent.center - straight.center, "center"),
        ("08-offset", lambda straight, bent: abs(offset(straight, bent)), "sign"),
        ("08-offset", lambda straight, bent: 0.3, "not the best"),
        ("08-offset", lambda straight, bent: [0.3, 0.4], "one finite number"),
    ],
)
def test_a_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong" and hint in result.message
