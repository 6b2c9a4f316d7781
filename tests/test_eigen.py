"""Degenerate eigenpairs: finding all of them, and choosing clean vectors."""

import numpy as np
import pytest
from scipy import sparse

from beamlab.linalg.eigen import nearest, untangle


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("weights", [(1, 2, 3), (-1, -2, -3), (1, 2, -3), (-1, 2, -3)])
def test_untangle_takes_a_metric_of_any_sign(weights, real):
    a, b = np.random.default_rng(0).normal(size=(2, 3, 3))
    metric, form = np.diag(weights), np.array([9.0, 4.0, 1.0])
    tangled = a + (0j if real else 1j * b)
    _, vectors = untangle(np.full(3, 2 + 0j), tangled, lambda: form, lambda v: metric @ v, real)

    signs = np.sort(np.sign(weights))[::-1]
    assert vectors.conj().T @ metric @ vectors == pytest.approx(np.diag(signs), abs=1e-10)
    for sign in set(signs):
        own = vectors[:, signs == sign]
        sides = (own.conj().T * form) @ own
        assert sides == pytest.approx(np.diag(np.linalg.eigvalsh(sides)[::-1]), abs=1e-10)


def test_untangle_keeps_vectors_that_carry_no_power():
    start = np.array([[1, 1], [1, -1]], complex)
    _, vectors = untangle(np.ones(2, complex), start, lambda: np.array([1, 2]), np.zeros_like, True)
    assert abs(vectors) == pytest.approx(2**0.5 * np.eye(2)[::-1], abs=1e-12)


@pytest.mark.parametrize("split", [0, 1e-12, 1e-9, 1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("copies", [3, 4])
def test_values_that_are_alike_by_accident_are_all_found(copies, split):
    top = [9, *(8 - split * np.arange(copies)), 7]
    A = sparse.diags_array(np.append(top, np.linspace(0, 5, 2000)), format="csr")
    values, _ = nearest(A, 10, None, floor=6, simple=True)
    assert np.sort(values.real)[::-1] == pytest.approx(top, abs=1e-8)
