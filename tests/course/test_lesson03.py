"""Lesson 3: its measure of false light, and the verdicts on its exercises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.course.checker import verdict
from beamlab.course.lesson03 import beam, false_light, simulate


def strength(R, kx, L):
    return -3 * np.log(R) / (4 * kx * L)


def depth(t, L, s, m):
    return t - 1j * s * L * (t / L) ** (m + 1) / (m + 1)


def mistuned(kx, tuned, dx):
    return (np.sin((kx - tuned) * dx / 2) / np.sin((kx + tuned) * dx / 2)) ** 2


@pytest.mark.parametrize(
    ("name", "right"), [("03-strength", strength), ("03-grading", depth), ("03-mistuned", mistuned)]
)
def test_template_is_untried_and_solution_is_right(name, right):
    assert verdict(name, lambda *args: ...).status == "untried"
    assert verdict(name, right).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("03-strength", lambda *a: -strength(*a), "positive"),
        ("03-strength", lambda *a: 2 * strength(*a), "Twice"),
        ("03-strength", lambda *a: 4 * strength(*a), "Four times"),
        ("03-strength", lambda *a: strength(*a) / 3, "back of the layer"),
        ("03-strength", lambda *a: strength(*a) / np.log(10), "natural"),
        ("03-strength", lambda *a: 20, "your layer gives"),
        ("03-strength", lambda *a: 1j, "real number"),
        ("03-grading", lambda t, L, s, m: 1 - 1j * s * (t / L) ** m, "its integral"),
        ("03-grading", lambda t, L, s, m: t - 1j * s * t * (t / L) ** m, "do not multiply"),
        ("03-grading", lambda *a: depth(*a).conj(), "sign of j"),
        ("03-grading", lambda t, L, s, m: depth(t, L, s, 2), "m = 3"),
        ("03-mistuned", lambda *a: np.sqrt(mistuned(*a)), "amplitude"),
        ("03-mistuned", lambda *a: 1 / mistuned(*a), "More comes back"),
        ("03-mistuned", lambda a, b, dx: ((a - b) / (a + b)) ** 2, "small dx"),
    ],
)
def test_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@settings(max_examples=8, derandomize=True, deadline=None)
@given(angle=st.floats(9, 12), side=st.sampled_from([-1, 1]))
def test_walls_return_all_the_light_and_a_pml_almost_none(angle, side):
    launch = beam(side * angle)
    wide = simulate(launch, "wall", edge=120)
    assert false_light(simulate(launch, "wall"), wide) == pytest.approx(1, abs=0.02)
    assert false_light(simulate(launch, "pml"), wide) < 3e-6


def test_a_weak_pml_obeys_the_reflection_formula():
    launch, kx = beam(10), 3 * np.pi * np.sin(np.radians(10))
    run = simulate(launch, bl.PML(strength=strength(0.1, kx, 4)), length=270)
    wide = simulate(launch, "wall", length=270, edge=120)
    assert false_light(run, wide) == pytest.approx(0.1, rel=0.2)
