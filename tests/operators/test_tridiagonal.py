import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beamlab import Implicit, Tridiagonal


def random(seed, size):
    rng = np.random.default_rng(seed)
    a, b, x = rng.normal(size=(3, 3, size)) + 1j * rng.normal(size=(3, 3, size))
    a[1] += 9
    return Tridiagonal(a), Tridiagonal(b), x[0]


def dense(matrix):
    lower, diagonal, upper = matrix.bands
    return np.diag(lower[1:], -1) + np.diag(diagonal) + np.diag(upper[:-1], 1)


@given(seed=st.integers(0, 99), size=st.integers(3, 40))
def test_the_algebra_and_the_kernels_agree_with_numpy(seed, size):
    A, B, x = random(seed, size)
    a, b, X = dense(A), dense(B), Tridiagonal.diagonal(x)
    assert A.sparse().toarray() == pytest.approx(a)
    assert dense(np.float64(2) * A - B / 4 + -A) == pytest.approx(a - b / 4)
    assert dense(X @ A @ X) == pytest.approx(np.diag(x) @ a @ np.diag(x))
    assert A @ x == pytest.approx(a @ x)
    assert A.solve(x) == pytest.approx(np.linalg.solve(a, x))
    assert Implicit(A, B)(x) == pytest.approx(np.linalg.solve(a, b @ x))


@given(seed=st.integers(0, 99), size=st.integers(2, 40))
def test_a_step_between_two_sums_is_right_at_every_call(seed, size):
    M, K, x = random(seed, size)
    m, k, M, K = dense(M), dense(K), M.with_ghosts(0, 0), K.with_ghosts(0, 0)
    step, expected = Implicit(M - 0.3j * K, M + 0.2 * K), x
    for _ in range(3):
        x, expected = step(x), np.linalg.solve(m - 0.3j * k, (m + 0.2 * k) @ expected)
        assert x == pytest.approx(expected)


@pytest.mark.parametrize("changed", ["M", "K", "left", "right"])
def test_writing_to_bands_changes_that_matrix_alone(changed):
    M, K, x = random(1, 9)
    m, k, M, K = dense(M), dense(K), M.with_ghosts(0, 0), K.with_ghosts(0, 0)
    matrices = {"M": M, "K": K, "left": M - 0.3j * K, "right": M + 0.3j * K}
    expected = {"M": m, "K": k, "left": m - 0.3j * k, "right": m + 0.3j * k}
    matrices[changed].bands[1, 4] += 5
    expected[changed][4, 4] += 5
    found = Implicit(matrices["left"], matrices["right"])(x)
    assert found == pytest.approx(np.linalg.solve(expected["left"], expected["right"] @ x))
    assert dense(M + 2 * K) == pytest.approx(expected["M"] + 2 * expected["K"])


def test_writing_to_a_multiple_reaches_its_sums():
    A, B, _ = random(2, 9)
    twice = 2 * B
    twice.bands[1] = 0
    assert (A + twice).bands[1] == pytest.approx(A.bands[1])


def test_ghosts_act_as_extra_samples():
    A, _, x = random(0, 9)
    padded = np.concatenate(([2j * x[0]], x, [-3 * x[-1]]))
    expected = sum(A.bands[s] * padded[s : s + 9] for s in range(3))
    assert A.with_ghosts(2j, -3) @ x == pytest.approx(expected)


def test_misuse_is_refused():
    A, B, x = random(0, 9)
    with pytest.raises(ValueError, match="shape"):
        A.solve(x[:-1])
    with pytest.raises(ValueError, match="five diagonals"):
        A @ B
    with pytest.raises(TypeError, match="@"):
        A * x
