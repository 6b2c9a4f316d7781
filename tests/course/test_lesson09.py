"""Lesson 9: the verdicts on its exercises, and what its pictures show."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import beamlab as bl
from beamlab.course import lesson09
from beamlab.course.checker import verdict


def peaceman(L1, L2, h, psi):
    one = np.eye(psi.size)
    half = np.linalg.solve(one - h * L1, (one + h * L2) @ psi)
    return np.linalg.solve(one - h * L2, (one + h * L1) @ half)


def without_identity(L1, L2, h, psi):
    half = np.linalg.solve(1 - h * L1, (1 + h * L2) @ psi)
    return np.linalg.solve(1 - h * L2, (1 + h * L1) @ half)


def each(p, beta0):
    return 4 * beta0 * p.imag / abs(p) ** 2


@pytest.mark.parametrize("name", ["09-peaceman", "09-damping"])
def test_an_untouched_exercise_is_untried(name):
    assert verdict(name, lambda *_: ...).status == "untried"


def test_right_answers_pass():
    assert verdict("09-peaceman", peaceman).status == "right"
    assert verdict("09-damping", lambda p, b: each(p, b).max()).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("09-peaceman", lambda a, b, h, psi: peaceman(b, a, h, psi), "changed places"),
        ("09-peaceman", lambda a, b, h, psi: peaceman(a, b, -h, psi), "backward"),
        ("09-peaceman", lambda a, b, h, psi: peaceman(a + b, 0 * b, h, psi), "unsplit"),
        ("09-peaceman", lambda a, b, h, psi: peaceman(a, b, h / 2, psi), "off by"),
        ("09-peaceman", without_identity, "identity matrix"),
        ("09-damping", each, "one real length"),
        ("09-damping", lambda p, b: each(p, b).max() / 2, "still grows"),
        ("09-damping", lambda p, b: each(p, b)[p.imag.argmax()], "every eigenvalue"),
        ("09-damping", lambda p, b: 1.0, "more than is needed"),
    ],
)
def test_a_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong" and hint in result.message


def test_the_minor_component_is_drawn_with_four_lobes_of_alternating_sign():
    mode = bl.exact.fiber_modes(0.6, 1.5, 1, 1.55, vector=True)[0]
    ax = Figure().subplots()
    lesson09.component(ax, mode.on(bl.Grid((-2, 2), (-2, 2), dx=0.125)), "Ey")
    drawn = np.asarray(ax.collections[0].get_array()).reshape(32, 32)
    assert 0.03 < drawn.max() < 0.2
    assert np.allclose(drawn, -drawn[::-1]) and np.allclose(drawn, -drawn[:, ::-1])
