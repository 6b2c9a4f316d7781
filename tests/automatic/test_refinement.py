"""The refiner on a problem that is no waveguide: ∫ exp(−x) dx from 0 on, which is 1."""

import math

import numpy as np
import pytest

from beamlab import doubts
from beamlab.automatic.refinement import Knob, StepSize, TooLarge, refine

KNOBS = [
    Knob("window", cures=doubts.ClippedTail),
    StepSize("mesh", ratio=lambda turn: 2, order=2, highest_order=2, try_coarser=True),
]


def integral(turns):
    """By the midpoint rule."""
    dx = 0.5 / 2 ** turns["mesh"]
    return dx * np.exp(-np.arange(dx / 2, 2 * (1 + turns["window"]), dx)).sum()


def distance(a, b):
    return abs(a - b)


@pytest.mark.parametrize("tolerance", [1e-1, 1e-2, 1e-3, 1e-4])
def test_the_error_covers_the_true_one_and_meets_the_tolerance(tolerance):
    best = refine(integral, KNOBS, distance, tolerance)
    assert abs(best.result - 1) < best.error <= tolerance
    assert best.error < 10 * abs(best.result - 1)
    assert best.result == integral(best.turns)
    assert not best.at_limit


def test_a_trial_that_is_too_large_ends_the_work():
    def limited(turns):
        if turns["mesh"] > 2:
            raise TooLarge("Too many cells.")
        return integral(turns)

    best = refine(limited, KNOBS, distance, 1e-6)
    assert (best.at_limit, best.worst, best.turns["mesh"]) == (True, "mesh", 2)
    assert abs(best.result - 1) < best.error < math.inf


def test_only_the_doubts_of_the_best_trial_are_kept_and_none_is_given(recwarn):
    def doubtful(turns):
        doubts.LongStep.warn(str(turns))
        if turns["window"] < 3:
            doubts.ClippedTail.warn("The window is narrow.")
        return integral(turns)

    best = refine(doubtful, KNOBS, distance, 0.2)
    assert best.turns["window"] == 3  # though one turn meets the tolerance
    assert [str(doubt) for doubt in best.doubts] == [str(best.turns)]
    assert not recwarn
