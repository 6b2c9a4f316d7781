"""Lesson 1's exercises: untouched, right, and wrong in the ways that students are."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

import beamlab as bl
from beamlab.course.checker import verdict

BEST_WAIST = np.sqrt(1.55 * 200 / (np.pi * 1.5))


def assert_hint(name, answer, words):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert words in result.message


def make_thomas(dtype=complex, sign_down=1, sweep_up=True, overwrite=False):
    def thomas(a, b, c, r):
        c, u = c if overwrite else c.astype(dtype), r.astype(dtype)
        c[0], u[0] = c[0] / b[0], u[0] / b[0]
        for i in range(1, len(u)):
            pivot = b[i] - sign_down * a[i] * c[i - 1]
            c[i], u[i] = c[i] / pivot, (u[i] - a[i] * u[i - 1]) / pivot
        for i in reversed(range(len(u) - 1)):
            u[i] -= sweep_up * c[i] * u[i + 1]
        return u

    return thomas


def make_scheme(new=2, old=0, order=1):
    class Scheme(bl.Propagator):
        orders = {"dx": 2, "dz": order}

        def step(self, line, dz, n_ref):
            M, K = self.operator(line, n_ref)
            h = dz / (4j * self.k * n_ref)
            return bl.Implicit(M - new * h * K, M + old * h * K)

    return Scheme


class Untouched(bl.Propagator):
    orders = {"dx": 2, "dz": ...}

    def step(self, line, dz, n_ref):
        return ...


@pytest.mark.parametrize(
    ("name", "answer"),
    [("01-waist", ...), ("01-thomas", lambda a, b, c, r: ...), ("01-backward", Untouched)],
)
def test_untouched(name, answer):
    assert verdict(name, answer).status == "untried"


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("01-waist", BEST_WAIST),
        ("01-waist", 0.991 * BEST_WAIST),
        ("01-waist", 1.009 * BEST_WAIST),
        ("01-thomas", make_thomas()),
        (
            "01-thomas",
            lambda a, b, c, r: solve_banded((1, 1), [np.roll(c, 1), b, np.roll(a, -1)], r),
        ),
        ("01-backward", make_scheme()),
    ],
)
def test_right(name, answer):
    assert verdict(name, answer).status == "right"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (0.985 * BEST_WAIST, "wider"),
        (1.015 * BEST_WAIST, "narrower"),
        (np.sqrt(1.5) * BEST_WAIST, "in air"),
        (np.sqrt(2) * BEST_WAIST, "far end"),
        (2 * BEST_WAIST, "diameter"),
        (-8, "positive"),
        (np.nan, "positive"),
        ("8.1", "number"),
    ],
)
def test_wrong_waist(answer, words):
    assert_hint("01-waist", answer, words)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (make_thomas(dtype=float), "dtype"),
        (make_thomas(sign_down=-1), "Check the sweep down"),
        (make_thomas(sweep_up=False), "Check the sweep up"),
        (make_thomas(overwrite=True), "overwritten"),
        (lambda a, b, c, r: r[1:], "shape"),
    ],
)
def test_wrong_thomas(answer, words):
    assert_hint("01-thomas", answer, words)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (make_scheme(new=0, old=2), "amplifies"),
        (make_scheme(new=1, old=1), "Crank–Nicolson"),
        (make_scheme(new=1), "too small by a factor of 2"),
        (make_scheme(new=-2), "wrong sign"),
        (make_scheme(order=2), "order"),
        (make_scheme(order=...), "order"),
        (3, "class"),
    ],
)
def test_wrong_backward(answer, words):
    assert_hint("01-backward", answer, words)
