import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import spsolve

from beamlab import Implicit, Tridiagonal
from beamlab.linalg import GridLines, workspace


@given(
    seed=st.integers(0, 99),
    shape=st.tuples(st.integers(3, 70), st.integers(3, 70)),
    axis=st.integers(0, 1),
    kinds=st.integers(1, 5),
)
def test_sweeps_agree_with_scipy(seed, shape, axis, kinds):
    rng = np.random.default_rng(seed)

    def noise(*size):
        return rng.normal(size=size) + 1j * rng.normal(size=size)

    layout = GridLines(axis, np.sort(rng.integers(kinds, size=shape[1 - axis])))
    A = Tridiagonal(noise(3, shape[axis], kinds), layout)
    A = A + 9 * Tridiagonal.identity(shape[axis], layout)
    B, w = Tridiagonal(noise(3, shape[axis], 1), layout), noise(*shape)
    expected = spsolve(A.sparse().tocsc(), B.sparse() @ w.ravel()).reshape(shape)
    assert np.allclose(Implicit(A, B)(w), expected)
    assert np.allclose(A.solve(B @ w), expected)
    for right, field in ((B, w.copy()), (Tridiagonal.identity(shape[axis], layout), B @ w)):
        assert Implicit(A, right)(field, out=field) is field
        assert np.allclose(field, expected)
    wider, solution = np.pad(w, [(0, 0), (0, 3)]), workspace(shape)
    Implicit(A, B).reflect(wider[:, :-3], solution)
    assert np.allclose(solution, expected)
    assert np.allclose(wider, np.pad(2 * expected - w, [(0, 0), (0, 3)]))
    # A sum with a product is solved without being added up.
    C = B @ Tridiagonal.diagonal(noise(shape[axis], kinds), layout)
    left, right = B + 30 * Tridiagonal.identity(shape[axis], layout) - 0.5j * C, B + 2 * C
    lazy = Implicit(left, right)(w)
    expected = spsolve(left.sparse().tocsc(), right.sparse() @ w.ravel()).reshape(shape)
    assert np.allclose(lazy, expected)


def test_matrices_along_different_axes_do_not_mix():
    along_x, along_y = (
        Tridiagonal.identity(5, GridLines(axis, np.zeros(5, int))) for axis in (0, 1)
    )
    with pytest.raises(ValueError, match="different lines"):
        along_x + along_y
    with pytest.raises(ValueError, match="shape"):
        along_x @ np.ones((5, 6))
