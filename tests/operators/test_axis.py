"""The three-point rows of an `Axis`, against the modes of an empty box and of a drum."""

import numpy as np
import pytest
from scipy import linalg, special

import beamlab as bl
from beamlab.operators.axis import Axis


def wavenumbers(axis):
    """The κ of ∇²φ = −κ² φ, lowest first."""
    squares = linalg.eigvals(*(rows.sparse().toarray() for rows in (axis.D, axis.M)))
    return np.sort(np.sqrt(-squares).real)


def graded(cells, low):
    t = np.linspace(low, 1, cells + 1)
    return bl.Grid.from_edges(t - 0.1 * np.sin(np.pi * t))


@pytest.mark.parametrize("boundary", ["wall", bl.PML(cells=5)])
@pytest.mark.parametrize(("mirror", "shape"), [("magnetic", np.cos), ("electric", np.sin)])
def test_rows_with_a_mirror_do_what_the_whole_rows_do(boundary, mirror, shape):
    grid = graded(20, -1)
    whole, half = (Axis.of(grid, 0, boundary, (1, 1), mirror=m) for m in (None, mirror))
    field = shape(2 * grid.x)
    assert half.size == whole.size // 2
    for name in "DM":
        ours, theirs = (
            axis.unfold(getattr(axis, name) @ axis.extend(field), axis.parities[0])
            for axis in (half, whole)
        )
        assert ours == pytest.approx(theirs, abs=1e-11)
    between = (grid.x[:-1] + grid.x[1:]) ** 2
    ours, theirs = (a.extend_between(between, a.extend(grid.x**2)) for a in (half, whole))
    assert ours == pytest.approx(theirs[half.size :])


@pytest.mark.parametrize(
    ("low", "radial", "exact", "order"),
    [(-1, False, np.pi, 4), (0, True, special.jn_zeros(0, 2)[1], 2)],
)
def test_the_order_on_a_graded_grid(low, radial, exact, order):
    axes = (Axis.of(graded(cells, low), 0, "wall", (1, 1), radial=radial) for cells in (40, 80))
    coarse, fine = (wavenumbers(axis)[1] - exact for axis in axes)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


def test_a_radius_has_a_pml_only_outside():
    axis = Axis.of(graded(20, 0), 0, bl.PML(cells=5), (1, 1), radial=True)
    assert (axis.edges[0], axis.size, axis.inside) == (0, 25, slice(0, 20))
    assert (axis.edges.imag < 0).sum() == 5
