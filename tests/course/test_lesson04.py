"""Lesson 4: its exact solution, its opening claim, and the verdicts on its exercises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_schemes import Untouched, fraction

import beamlab as bl
from beamlab.course import lesson04
from beamlab.course.checker import verdict


def compact(combine, corner=-3):
    def second_derivative(E, dx):
        one = np.eye(E.size)
        D = np.eye(E.size, k=-1) - 2 * one + np.eye(E.size, k=1)
        D[0, 0] = D[-1, -1] = corner
        return combine(one + D / 12, D @ E / dx**2)

    return second_derivative


def staged(*shares):
    """Crank–Nicolson stages over these shares of the step."""
    return fraction(*((c / 2, c / 2) for c in shares))


def tuned(theta):
    return 1 / (2 - 2 * np.cos(theta)) - 1 / theta**2


ROOT = (1 + 1j / np.sqrt(3)) / 2


@pytest.mark.parametrize(
    ("name", "template", "right"),
    [
        ("04-compact", lambda E, dx: ..., compact(np.linalg.solve)),
        ("04-tuned", lambda theta: ..., tuned),
        ("04-two-stage", Untouched, staged(ROOT, ROOT.conjugate())),
    ],
)
def test_template_is_untried_and_solution_is_right(name, template, right):
    assert verdict(name, template).status == "untried"
    assert verdict(name, right).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("04-compact", compact(lambda M, DE: DE), "plain difference"),
        ("04-compact", compact(np.matmul), "multiplied"),
        ("04-compact", compact(np.linalg.solve, corner=-2), "walls"),
        ("04-compact", lambda E, dx: compact(np.linalg.solve)(E, 1), "factor of 4"),
        ("04-compact", lambda E, dx: np.diff(E, 2) / dx**2, "shape"),
        ("04-tuned", lambda theta: 1 / 12, "limit"),
        ("04-tuned", lambda theta: -tuned(theta), "plane wave"),
        ("04-tuned", lambda theta: 1 / 12 + theta**2 / 240, "series"),
        ("04-tuned", lambda theta: [1, 10, 1], "one finite number"),
        ("04-two-stage", bl.Douglas, "order in dz is 2.0"),
        ("04-two-stage", staged(0.5, 0.5), "complex"),
        ("04-two-stage", staged(1, 1), "add up to 1"),
        ("04-two-stage", staged(ROOT.conjugate()), "both stages"),
        ("04-two-stage", 4, "class itself"),
    ],
)
def test_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@settings(max_examples=25, derandomize=True, deadline=None)
@given(x=st.floats(-6, 6), z=st.floats(0, 1000))
def test_snake_solves_the_fresnel_equation(x, z):
    k, n0, dx, dz = lesson04.K, lesson04.N_REF, 1e-3, 1e-2
    points = x + dx * np.array([-1, 0, 1])
    before, here, after = (
        lesson04.snake(points, plane) * np.exp(1j * k * n0 * plane) for plane in (z - dz, z, z + dz)
    )
    left = 2j * k * n0 * (after[1] - before[1]) / (2 * dz)
    right = here @ [1, -2, 1] / dx**2 + k**2 * (lesson04.index(x) ** 2 - n0**2) * here[1]
    assert left == pytest.approx(right, abs=1e-5)


def test_only_douglas_delivers_the_light_to_the_right_side():
    x = np.linspace(-20, 20, 801)
    true = np.average(x, weights=np.abs(lesson04.snake(x, 1000)) ** 2)
    plain, weighted = (
        lesson04.simulate(scheme, 0.8, 1, 1000).field.center
        for scheme in (bl.CrankNicolson, bl.Douglas)
    )
    assert plain / true < -0.5
    assert weighted == pytest.approx(true, rel=0.15)
