"""Lesson 19: the verdicts on its exercises."""

import numpy as np
import pytest

from beamlab.course.checker import verdict


def lost(measure):
    return lambda shares, errors: 1 - measure(shares @ np.exp(1j * errors))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("19-length", 54700, "Right."),
        ("19-length", 54.7, "not mm"),
        ("19-length", 78900, "not k"),
        ("19-step", "(6/q/beta)**0.5", "Right."),
        ("19-step", "6/(q*beta)", "squared"),
        ("19-overlap", lost(lambda mean: abs(mean) ** 2), "Right."),
        ("19-overlap", lost(abs), "square"),
        ("19-overlap", lost(lambda mean: mean.real**2), "share"),
        ("19-error-bar", lambda a, b, c: max(abs(c - b) / 3, abs(b - a) / 24), "Right."),
        ("19-error-bar", lambda a, b, c: abs(c - b) / 3, "by chance"),
        ("19-error-bar", lambda a, b, c: abs(c - b), "a third"),
        ("19-error-bar", lambda *values: ..., "Not tried"),
    ],
)
def test_an_answer_gets_its_verdict(name, answer, words):
    assert words in verdict(name, answer).message
