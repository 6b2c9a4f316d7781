"""Lesson 13: the verdicts on its exercises, and its peak finder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_schemes import Untouched, fraction

import beamlab as bl
from beamlab.course import lesson13
from beamlab.course.checker import verdict


def slabs(first, second=None):
    def index(width, height, core, clad):
        film = bl.exact.slab_modes(height, core, clad, 1.55, first)[0].n_eff
        return bl.exact.slab_modes(width, film, clad, 1.55, second)[0].n_eff if second else film

    return index


A, C = (2 + 1j * np.sqrt(2)) / 6, (1 + 1j / np.sqrt(3)) / 4


@pytest.mark.parametrize(
    ("name", "template", "right"),
    [
        ("13-upright", lambda *sizes: ..., slabs("TM", "TE")),
        ("13-filter", lambda mode, gap: ..., lambda mode, gap: 1.55**2 / mode.group_index / gap),
        ("13-own-scheme", Untouched, fraction((A, 1 / 3), (A.conjugate(), 0))),
    ],
)
def test_template_is_untried_and_solution_is_right(name, template, right):
    assert verdict(name, template).status == "untried"
    assert verdict(name, right).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("13-upright", slabs("TE", "TM"), "mode along x"),
        ("13-upright", slabs("TE", "TE"), "top and the bottom"),
        ("13-upright", slabs("TM", "TM"), "side walls"),
        ("13-upright", slabs("TM"), "first slab alone"),
        ("13-filter", lambda mode, gap: 1.55**2 / mode.n_eff / gap, "held n_eff fixed"),
        ("13-filter", lambda mode, gap: 1.55**2 / mode.group_index / gap / 2, "factor of 2"),
        ("13-own-scheme", bl.Douglas, "order in dz is 2.0"),
        ("13-own-scheme", fraction((1, 0)), "order in dz is 1.0"),
        ("13-own-scheme", fraction((A / 2, 1 / 6), (A.conjugate() / 2, 0)), "far off"),
        ("13-own-scheme", fraction((C, C), (C.conjugate(), C.conjugate())), "ripple keeps 100%"),
        ("13-own-scheme", 3, "class itself"),
    ],
)
def test_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


@settings(max_examples=25, derandomize=True, deadline=None)
@given(top=st.floats(1, 9))
def test_peak_is_found_between_samples(top):
    z = np.arange(11.0)
    assert lesson13.peak(z, 1 - (z - top) ** 2) == pytest.approx(top)


def test_peak_refuses_a_curve_that_still_rises():
    with pytest.raises(ValueError, match="longer range"):
        lesson13.peak(np.arange(5.0), np.arange(5.0))
