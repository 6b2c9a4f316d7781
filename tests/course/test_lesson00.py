"""Lesson 0: the verdicts on its exercises."""

import pytest

import beamlab as bl
from beamlab.course.checker import verdict


def thread(radius, wavelength=1.55):
    glass = bl.Structure(1, [bl.Circle(radius=radius, n=1.444)])
    return bl.find_modes(glass, wavelength=wavelength)[0].n_eff


@pytest.mark.parametrize("name", ["00-splitter", "00-gap", "00-thread"])
def test_template_is_untried(name):
    assert verdict(name, ...).status == "untried"


def test_right_answers_pass():
    assert verdict("00-splitter", 408).status == "right"
    assert verdict("00-thread", thread(0.75)).status == "right"
    assert verdict("00-thread", round(thread(0.75), 4)).status == "right"


def test_the_slider_can_reach_a_right_gap():
    right = [tenths for tenths in range(10, 51) if verdict("00-gap", tenths / 10).status == "right"]
    assert right == [21]


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("00-splitter", 817, "100% of the light"),
        ("00-splitter", 204, "15% of the light"),
        ("00-splitter", 1225, "shorter coupler"),
        ("00-splitter", 0.408, "in µm"),
        ("00-splitter", "408", "one real number"),
        ("00-splitter", float("nan"), "one real number"),
        ("00-gap", 3, "closer"),
        ("00-gap", 1, "apart"),
        ("00-gap", 6, "edge to edge"),
        ("00-thread", 1.5, "between"),
        ("00-thread", [1.3], "one real number"),
    ],
)
def test_wrong_answer_gets_the_apt_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong"
    assert hint in result.message


def test_wrong_thread_gets_the_apt_hint():
    assert "Change its radius" in verdict("00-thread", thread(0.5)).message
    assert "diameter" in verdict("00-thread", thread(1.5)).message
    assert "only the radius" in verdict("00-thread", thread(0.75, wavelength=1.3)).message
    assert "four decimals" in verdict("00-thread", thread(0.75) + 1e-3).message
