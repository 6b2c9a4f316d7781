import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

STEPS = [0.4, 0.2, 0.1]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.floats(0.5, 4),
    st.lists(st.floats(1.2, 3), min_size=2, max_size=4),
    st.sampled_from([-2.0, 1 + 2j, np.array([[1, -3j], [0, 2]])]),
    st.sampled_from([None, 1.5]),
)
def test_power_law_at_any_ratios(p, ratios, factor, exact):
    steps = 1 / np.cumprod([1, *ratios])
    study = bl.convergence(lambda h: 1.5 + factor * h**p, steps[::-1], exact)
    assert study.steps == pytest.approx(steps)
    assert study.orders == pytest.approx(p, abs=1e-6)
    assert study.extrapolated == pytest.approx(1.5, abs=1e-8)
    assert study.errors == pytest.approx(np.max(np.abs(factor)) * steps**p, rel=1e-5)


def test_extrapolation_beats_the_finest_value():
    study = bl.convergence(lambda h: math.sinh(h) / h, STEPS)
    assert study.order == pytest.approx(2, abs=0.02)
    assert abs(study.extrapolated - 1) < abs(study.values[-1] - 1) / 50


@pytest.mark.parametrize("exact", [None, 1])
@pytest.mark.parametrize(
    "values, message",
    [
        ([1, 1, 1], "rounding"),
        ([1 + 1e-14, 1 + 2e-15, 1 + 4e-16], "rounding"),
        ([1.3, 1.1, 1.2], "settle"),
        ([1.1, 1.2, 1.4], "settle"),
    ],
)
def test_no_order_is_claimed_without_convergence(values, message, exact):
    with pytest.warns(bl.AccuracyWarning, match=message):
        study = bl.convergence(dict(zip(STEPS, values, strict=True)).get, STEPS, exact)
    assert math.isnan(study.order)
    assert study.extrapolated == values[-1]
    assert "no order" in repr(study)


def test_an_order_that_follows_a_rise_is_flagged():
    with pytest.warns(bl.AccuracyWarning, match="finest steps alone"):
        study = bl.convergence({0.4: 1e-3, 0.2: 4e-2, 0.1: 1e-2}.get, STEPS, exact=0)
    assert study.order == pytest.approx(2)


def test_display_and_storage():
    study = pickle.loads(pickle.dumps(bl.convergence(lambda h: 1 + h**2, STEPS, exact=1)))
    assert "order 2.00" in repr(study)
    assert "<td>1.000e-02</td>" in study._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        bl.convergence(abs, STEPS).errors[0] = 0


@pytest.mark.parametrize(
    "function, steps, exact, message",
    [
        (abs, [0.2, 0.1], None, "too few"),
        (abs, [0.2], 0, "too few"),
        (abs, [0.2, 0.1, 0.2], None, "repeats"),
        (abs, [0.2, 0.1, 0], None, "steps"),
        (abs, 0.1, None, "list"),
        (abs, STEPS, [1, 2], "exact has shape"),
        (3, STEPS, None, "callable"),
        (lambda h: None, STEPS, None, r"function\(0.4\)"),
        (lambda h: math.nan, STEPS, None, "finite"),
        (lambda h: np.arange(0, 1, h), STEPS, None, "different shapes"),
    ],
)
def test_bad_input(function, steps, exact, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bl.convergence(function, steps, exact)
