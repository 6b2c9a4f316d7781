"""Lesson 6: its error formula, and the verdicts on its exercises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beamlab.course.checker import verdict
from beamlab.schemes.pade import approximant


def slope(angle, order):
    sine = np.sin(np.radians(angle))
    f = derivative = 0
    for _ in range(2 * order):
        f, derivative = -(sine**2) / (2 + f), 1 / (2 + f) + sine**2 * derivative / (2 + f) ** 2
    return 2 * sine * derivative


def direction(angle, order):
    return np.degrees(np.arctan(slope(angle, order)))


def fronts(angle, order):
    sine = np.sin(np.radians(angle))
    return np.degrees(np.arctan2(sine, 1 + approximant(-(sine**2), order).real))


def cosines(low, high):
    return np.cos(np.radians([low, high]))


def damped(passes=2, to_radians=np.radians, back=0.5, less=1):
    def root(X, order, rotation):
        psi, f = to_radians(rotation), 0
        for _ in range(passes * order):
            f = ((1 + X) * np.exp(1j * psi) - 1) / (2 + f)
        return (1 + f) * np.exp(-1j * back * psi) - less

    return root


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("06-direction", direction),
        ("06-reference", lambda n, low, high: n * np.sqrt(cosines(low, high).prod())),
        ("06-damped", damped()),
    ],
)
def test_template_is_untried_and_solution_is_right(name, right):
    assert verdict(name, lambda *arguments: ...).status == "untried"
    assert verdict(name, right).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("06-direction", slope, "slope"),
        ("06-direction", lambda *given: np.arctan(slope(*given)), "radians"),
        ("06-direction", lambda angle, order: angle, "true beam"),
        ("06-direction", fronts, "wavefronts"),
        ("06-direction", lambda *given: -direction(*given), "sign"),
        ("06-reference", lambda n, low, high: n, "between"),
        ("06-reference", lambda n, low, high: n * cosines(low, high).mean(), "Lower"),
        ("06-reference", lambda n, low, high: n / (1 / cosines(low, high)).mean(), "Raise"),
        ("06-damped", damped(passes=1), "2p passes"),
        ("06-damped", damped(to_radians=float), "degrees"),
        ("06-damped", damped(to_radians=lambda psi: -np.radians(psi)), "grow"),
        ("06-damped", damped(back=0), "back"),
        ("06-damped", damped(less=0), "Subtract 1"),
    ],
)
def test_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@settings(max_examples=25, derandomize=True, deadline=None)
@given(theta=st.floats(0, 1.5), order=st.integers(1, 8))
def test_the_error_is_a_power_of_the_half_angle_tangent(theta, order):
    true, ours = np.cos(theta), 1 + approximant(-(np.sin(theta) ** 2), order)
    assert (ours - true) / (ours + true) == pytest.approx(np.tan(theta / 2) ** (4 * order + 2))
