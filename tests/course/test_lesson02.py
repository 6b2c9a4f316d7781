"""Lesson 2's checks accept right answers and give the apt hint for wrong ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from beamlab.course.checker import verdict
from beamlab.course.lesson02 import first_peak


def root(V, m=1):
    """u of TE_m, from the phase condition u = mπ/2 + arccos(u/V)."""
    return brentq(lambda u: u - m * np.pi / 2 - np.arccos(u / V), 0, V)


def odd_b_below(V, end):
    """b of the odd mode that brentq finds between u = π/2 and u = end."""
    with np.errstate(invalid="ignore"):
        u = brentq(lambda u: u * np.cos(u) + np.sqrt(V**2 - u**2) * np.sin(u), np.pi / 2, end)
    return 1 - (u / V) ** 2


def loss(a, b, product=np.vdot, log=np.log10):
    return -10 * log(abs(product(a, b)) ** 2 / np.sum(abs(a) ** 2) ** 2)


def share(x, dx, d):
    return np.maximum(np.minimum(x + dx / 2, d) - np.maximum(x - dx / 2, -d), 0) / dx


def mixed(fraction=share, power=2, then=1):
    def answer(x, dx, d, n_core, n_clad):
        s = fraction(x, dx, d)
        return (s * n_core**power + (1 - s) * n_clad**power) ** then

    return answer


def gap_for(length):
    """The gap with this coupling length, from the coupled-mode formula for two slabs."""
    k, d = 2 * np.pi / 1.55, 2
    V = k * d * np.sqrt(1.46**2 - 1.45**2)
    u = root(V, 0)
    w = np.sqrt(V**2 - u**2)
    beta = np.sqrt((1.46 * k) ** 2 - (u / d) ** 2)
    touching = u**2 * w**2 / (beta * d**2 * (1 + w) * V**2)
    return d / w * np.log(2 * length * touching / np.pi)


RIGHT = {
    "02-odd-mode": lambda V: 1 - (root(V) / V) ** 2,
    "02-mismatch": loss,
    "02-average": mixed(),
    "02-splitter": gap_for(2000),
}

WRONG = [
    ("02-odd-mode", lambda V: 1 - (root(V, 0) / V) ** 2, "TE0"),
    ("02-odd-mode", lambda V: (root(V) / V) ** 2, "uses w"),
    ("02-odd-mode", root, "right root"),
    ("02-odd-mode", lambda V: 1 - (np.pi / V) ** 2, "pole"),
    ("02-odd-mode", lambda V: odd_b_below(V, np.pi), "larger than V"),
    ("02-odd-mode", lambda V: odd_b_below(V, V), "same sign"),
    ("02-odd-mode", lambda V: 0.123, "not a mode"),
    ("02-odd-mode", lambda V: np.nan, "not finite"),
    ("02-odd-mode", lambda V: [0.1, 0.2], "single number"),
    ("02-mismatch", lambda a, b: loss(a, b, product=np.dot), "conjugate"),
    ("02-mismatch", lambda a, b: loss(a, b, log=np.log), "base 10"),
    ("02-mismatch", lambda a, b: -loss(a, b), "sign"),
    ("02-mismatch", lambda a, b: 2 * loss(a, b), "factors"),
    ("02-mismatch", lambda a, b: loss(a / np.linalg.norm(a), b / np.linalg.norm(b)), "Lost power"),
    ("02-mismatch", lambda a, b: loss(abs(a), abs(b)), "phase front"),
    ("02-mismatch", lambda a, b: loss(a, b.real), "common phase"),
    ("02-mismatch", lambda a, b: -20 * np.log10(abs(np.vdot(a, b))), "squares"),
    ("02-average", mixed(lambda x, dx, d: 1.0 * (abs(x) < d)), "staircase"),
    ("02-average", mixed(power=1, then=2), "Square first"),
    ("02-average", mixed(power=1), "not n"),
    ("02-average", mixed(then=0.5), "square root"),
    ("02-average", mixed(lambda x, dx, d: 1 - share(x, dx, d)), "changed places"),
    ("02-average", mixed(lambda x, dx, d: np.clip((d - abs(x)) / dx + 0.5, 0, 1)), "both"),
    ("02-average", mixed(lambda x, dx, d: share(x, dx, d / 2)), "Sketch"),
    ("02-average", lambda *arguments: 2.0, "one value per cell"),
    ("02-splitter", gap_for(1000), "all the light"),
    ("02-splitter", gap_for(2000) + 4, "centers"),
    ("02-splitter", gap_for(2000) - 0.03, "Widen"),
    ("02-splitter", gap_for(2000) + 0.03, "Narrow"),
    ("02-splitter", 4.67e3, "micrometers"),
]


@pytest.mark.parametrize("name", RIGHT)
def test_untouched_exercise_is_untried(name):
    untouched = (lambda *arguments: ...) if callable(RIGHT[name]) else ...
    assert verdict(name, untouched).status == "untried"


@pytest.mark.parametrize("name", RIGHT)
def test_right_answer_passes(name):
    result = verdict(name, RIGHT[name])
    assert result.status == "right", result.message


@pytest.mark.parametrize(("name", "answer", "hint"), WRONG)
def test_wrong_answer_gets_its_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(500, 4000))
def test_first_peak_lies_between_the_samples(length):
    z = np.linspace(0, 5000, 201)
    assert first_peak(z, np.sin(np.pi * z / (2 * length)) ** 2) == pytest.approx(length, abs=0.05)


def test_first_peak_refuses_a_run_that_is_too_short():
    z = np.linspace(0, 1, 11)
    with pytest.raises(ValueError, match="propagate farther"):
        first_peak(z, z**2)
