"""Lesson 11: the verdicts on its exercises, and the layout that its pictures assume."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from beamlab.course import lesson11
from beamlab.course.checker import verdict


def root(beta, beta_ref, step, sign=1):
    a = beta_ref * step / 2
    return (beta * step + sign * np.sqrt((beta * step) ** 2 + 4 * (1 - a**2))) / (2 + 2 * a)


def limit(sign, top=2):
    return lambda dx, dy, kn: top / np.sqrt(4 / dx**2 + 4 / dy**2 + sign * kn**2)


RIGHT = {
    "11-growth": lambda *args: root(*args) ** 2,
    "11-limit": limit(-1),
    "11-remove": lambda E, E1, H1: E - E1 * (E @ H1) / (E1 @ H1),
    "11-mirrors": ("electric", "electric"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_an_untouched_exercise_is_untried(name):
    template = (..., ...) if name == "11-mirrors" else lambda *args: ...
    assert verdict(name, template).status == "untried"


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_answer_passes(name):
    assert verdict(name, RIGHT[name]).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("11-growth", root, "half a step"),
        ("11-growth", lambda *args: root(*args, sign=-1) ** 2, "backward"),
        ("11-growth", lambda beta, ref, step: np.exp((beta - ref) * step), "without steps"),
        ("11-limit", limit(0), "left out the medium"),
        ("11-limit", limit(1), "sign"),
        ("11-limit", limit(-1, top=1), "factor of 2"),
        ("11-remove", lambda E, E1, H1: E - E1 * (E @ E1) / (E1 @ E1), "E alone"),
        ("11-remove", lambda E, E1, H1: E - E1 * (E @ H1), "not normalized"),
        ("11-mirrors", ("electric", "magnetic"), "HE11"),
        ("11-mirrors", ("magnetic", "magnetic"), "TM01"),
        ("11-mirrors", "electric", "a pair"),
    ],
)
def test_a_wrong_answer_gets_its_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@pytest.mark.parametrize("cells", [4, 25, 90])
def test_ex_is_cut_from_the_vector_and_drawn_with_x_across(cells):
    Ex = np.outer(np.arange(1, cells + 1), np.ones(cells - 1))
    U = np.concatenate([-Ex.ravel(), np.full(Ex.size + cells**2, 1e3)])
    image = lesson11.plot_ex(Figure().subplots(), U, "")
    assert np.allclose(image.get_array(), Ex.T / cells)


def test_the_growth_curve_reaches_one_at_the_stability_limit():
    ax = Figure().subplots()
    lesson11.plot_growth(ax, beta_ref=5, step=0.04, b_max=2 / 0.04)
    g = ax.lines[0].get_ydata()
    assert g[0] == pytest.approx(0.9 / 1.1)
    assert g[-1] == pytest.approx(1)
