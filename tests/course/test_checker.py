import re
import warnings

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import beamlab as bl
from beamlab.course import check, checker, show_warnings
from beamlab.course.checker import Hint, compare, exercise, verdict
from beamlab.course.diagrams import stencil

X = np.arange(1, 7) * (1 + 0.5j) + 1j


@pytest.fixture(autouse=True)
def square_exercise():
    exercise("99-square")(lambda answer: compare(answer(X), X**2))
    yield
    del checker.EXERCISES["99-square"]


def empty(x):
    """Still to be written."""


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    "answer",
    [
        ...,
        None,
        unwritten,
        lambda x: ...,
        lambda x: None,
        lambda x: (..., ...),
        lambda x: 2 * ...,
        empty,
    ],
)
def test_a_template_is_not_tried(answer):
    assert verdict("99-square", answer).status == "untried"


def test_check_prints_each_verdict(capsys):
    for answer in (..., lambda x: x * x, lambda x: -x * x):
        check("99-square", answer)
    assert capsys.readouterr().out.splitlines() == [
        "○ 99-square: Not tried yet.",
        "✓ 99-square: Right.",
        "✗ 99-square: Not yet. Your result has the wrong sign.",
    ]


@pytest.mark.parametrize(
    ("got", "hint"),
    [
        (X.conj(), "conjugate"),
        (X.real, "imaginary part"),
        (X[::-1], "reverse"),
        (2 * X, "too large by a factor of 2"),
        (-X / 12, "wrong sign and is too small by a factor of 12"),
        (1j * X, "extra j"),
        (1.01 * X, "off by 1 %"),
        (0 * X, "zero"),
        (X[1:], r"shape \(6,\), but is an array of shape \(5,\)"),
        (X * [1, 1, 1, 1, 1, 0], "ends"),
        (X * [1, 1, 0, 1, 1, 1], "1 of 6"),
        (X * np.nan, "NaN"),
        ("six", "not a str"),
    ],
)
def test_the_hint_names_the_slip(got, hint):
    with pytest.raises(Hint, match=hint):
        compare(got, X)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-100, 100), st.integers(0, 5))
def test_the_tolerance_is_relative_at_any_scale(exponent, where):
    expected = X * 10.0**exponent
    error = np.eye(6)[where] * np.abs(expected).max()
    compare(expected + 0.9e-6 * error, expected)
    with pytest.raises(Hint):
        compare(expected + 1.1e-6 * error, expected)


def test_an_error_is_reported_with_its_line_and_no_path(tmp_path):
    def broken(x):
        return (tmp_path / "missing.txt").read_text()

    result = verdict("99-square", broken)
    assert result.status == "wrong"
    assert "FileNotFoundError" in result.message
    assert 'in the line: return (tmp_path / "missing.txt")' in result.message
    assert tmp_path.name not in result.message


def test_an_unknown_exercise_lists_the_known_ones():
    with pytest.raises(ValueError, match="99-sqare.*Known:.*99-square"):
        check("99-sqare", 1)


def test_show_warnings_prints_each_once_even_after_an_error(capsys):
    with pytest.raises(ZeroDivisionError), show_warnings():
        for _ in range(2):
            warnings.warn("Use a finer grid.", bl.AccuracyWarning, stacklevel=1)
        raise ZeroDivisionError
    assert capsys.readouterr().out == "AccuracyWarning: Use a finer grid.\n"


def test_a_stencil_draws_unknown_samples_open():
    ax = stencil({(-1, 0): "a", (0, 0): "b", (1, 0): "c", (0, 1): "d"}, Figure().add_subplot())
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["known"].get_xydata().tolist() == [[-1, 0], [0, 0], [1, 0]]
    assert lines["unknown"].get_xydata().tolist() == [[0, 1]]
    assert lines["unknown"].get_markerfacecolor() == "white"
    with pytest.raises(ValueError, match="points"):
        stencil({(0, 2): ""})


def forgetful(x):
    np.square(x)


def tuned(theta, sin=np.sin):
    return 1 / (4 * sin(theta / 2) ** 2) - 1 / theta**2


def odd_b(V):
    return bl.exact.slab_modes(2 * V, 2**0.5, 1, 2 * np.pi)[1].n_eff.real ** 2 - 1


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("99-square", forgetful, "`return`"),
        ("99-square", lambda x: forgetful(x) + 1, "`return`"),
        ("04-tuned", lambda theta: tuned(theta, sp.sin), r"^Not yet\. SymPy.*np\.sin"),
        ("99-square", lambda x: sp.sqrt(x) ** 4, r"np\.sin"),
        ("02-odd-mode", lambda V: sp.Float(odd_b(V)), r"np\.sin"),
        ("02-odd-mode", lambda V: round(odd_b(V), 4), "is close.*digits?: do not round"),
        ("02-odd-mode", lambda V: round(odd_b(V), 2), "is close"),
        ("02-odd-mode", lambda V: 0.8 * odd_b(V), "sign in the odd condition.$"),
        ("04-tuned", lambda theta: round(tuned(theta), 3), "If you rounded"),
    ],
)
def test_common_slips_get_a_hint(name, answer, hint):
    result = verdict(name, answer)
    assert result.status == "wrong" and re.search(hint, result.message), result.message


def test_a_rounded_array_is_close():
    with pytest.raises(Hint, match="is close"):
        compare(np.sqrt(X).round(3), np.sqrt(X))


def test_a_test_that_returns_false_passes_nobody():
    exercise("99-square")(lambda answer: answer == 4)
    assert [verdict("99-square", n).status for n in (4, 5)] == ["right", "wrong"]
    with pytest.raises(TypeError, match="Give the exercise a name"):
        exercise(forgetful)
