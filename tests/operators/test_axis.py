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
@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("interface", ["staircase", "averaged", "fourth-order"])
@pytest.mark.parametrize(("mirror", "shape"), [("magnetic", np.cos), ("electric", np.sin)])
def test_folded_rows_do_what_the_whole_rows_do(boundary, polarization, interface, mirror, shape):
    slot = bl.Structure(1.4, [bl.Slab(0.93, 1.6), bl.Slab(0.03, 1.5)])
    grid = bl.Grid((-1, 1), dx=0.05)
    options = {"boundary": boundary, "polarization": polarization, "interface": interface}
    line = bl.Douglas(slot, grid, 1.55, 1, **options).section()
    axis = Axis.of(grid, 0, boundary, (1, 1), mirror=mirror)
    field = axis.extend(shape(2 * grid.x))
    for rows in (line.D, line.M):
        half = axis.fold(rows) @ field[axis.first :]
        assert axis.unfold(half, axis.parity) == pytest.approx((rows @ field)[axis.inside])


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
