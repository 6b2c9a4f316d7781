"""Lesson 10: the verdicts on its exercises."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.optimize import brentq

from beamlab.course.checker import verdict
from beamlab.papers import coupler


def crossed(power):
    return lambda z, even, odd, wavelength: power(np.pi / wavelength * trapezoid(even - odd, z))


@pytest.mark.parametrize(
    ("name", "answer", "status", "words"),
    [
        ("integral", lambda *_: ..., "untried", ""),
        ("integral", crossed(lambda a: np.sin(a) ** 2), "right", ""),
        ("integral", crossed(lambda a: np.sin(2 * a) ** 2), "wrong", "half"),
        ("integral", crossed(lambda a: np.cos(a) ** 2), "wrong", "behind"),
        ("integral", crossed(np.sin), "wrong", "amplitude"),
        ("rayleigh", lambda *_: ..., "untried", ""),
        ("rayleigh", lambda P, f, k: (np.vdot(f, P @ f) / np.vdot(f, f)) ** 0.5 / k, "right", ""),
        ("rayleigh", lambda P, f, k: (f @ P @ f / (f @ f)) ** 0.5 / k, "wrong", "conjugate"),
        ("rayleigh", lambda P, f, k: np.vdot(f, P @ f) ** 0.5 / k, "wrong", "norm"),
        ("splitter", ..., "untried", ""),
        ("splitter", 1.0, "wrong", "thicker"),
        ("splitter", 3, "wrong", "thinner"),
        ("splitter", 1500, "wrong", "µm"),
    ],
)
def test_verdicts(name, answer, status, words):
    result = verdict(f"10-{name}", answer)
    assert result.status == status
    assert words in result.message


def test_a_designed_splitter_passes():
    def excess(thickness):
        kappa = coupler.coupling(1.455, thickness, dx=0.5, spacing=260)
        return kappa.integrate(-1300, 1300) - np.pi / 4

    assert verdict("10-splitter", brentq(excess, 1, 2, xtol=2e-3)).status == "right"
