"""Lesson 7: the verdicts on its exercises."""

import numpy as np
import pytest

from beamlab.course import lesson07
from beamlab.course.checker import verdict


def turn(E, A, h):
    return np.linalg.solve(np.eye(E.size) - h * A, E + h * A @ E)


def phase(kx, ky, s):
    return 2 * np.arctan(s * kx**2) + 2 * np.arctan(s * ky**2)


def square(E):
    return np.sum(abs(E) ** 2)


@pytest.mark.parametrize("name", ["07-phase", "07-invariant", "07-symmetric"])
def test_a_template_is_untried(name):
    assert verdict(name, lambda *arguments: ...).status == "untried"


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("07-phase", phase),
        ("07-invariant", lambda E, X, Y, h: square(E - h * Y @ E)),
        ("07-invariant", lambda E, X, Y, h: square(E) + square(h * Y @ E)),
        ("07-symmetric", lambda E, X, Y, h: turn(turn(turn(E, X, h / 2), Y, h), X, h / 2)),
        ("07-symmetric", lambda E, X, Y, h: turn(turn(turn(E, Y, h / 2), X, h), Y, h / 2)),
    ],
)
def test_right_answers(name, answer):
    assert verdict(name, answer).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("07-phase", lambda *a: -phase(*a), "sign"),
        ("07-phase", lambda *a: phase(*a) / 2, "factor of 2"),
        ("07-phase", lambda *a: np.exp(1j * phase(*a)), "real number"),
        ("07-phase", lambda x, y, s: 2 * s * (x**2 + y**2), "exact phase"),
        ("07-phase", lambda x, y, s: 2 * np.arctan(s * (x**2 + y**2)), "unsplit"),
        ("07-invariant", lambda E, X, Y, h: square(E), "plain power"),
        ("07-invariant", lambda E, X, Y, h: square(E - h * X @ E), "Which axis"),
        ("07-invariant", lambda E, X, Y, h: E - h * Y @ E, "one number"),
        ("07-invariant", lambda E, X, Y, h: 1.0, "h = 0"),
        ("07-symmetric", lambda E, X, Y, h: turn(turn(E, X, h), Y, h), "first order"),
        ("07-symmetric", lambda E, X, Y, h: turn(turn(turn(E, X, h), Y, h), X, h), "by h in all"),
        ("07-symmetric", lambda E, X, Y, h: turn(E, X + Y, h), "unsplit"),
        ("07-symmetric", lambda E, X, Y, h: 1.0, "shape"),
        ("07-symmetric", lesson07._split_step, "power changes"),
    ],
)
def test_wrong_answers_get_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message
