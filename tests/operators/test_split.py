import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import beamlab as bl
from beamlab.linalg.blocks import BlockSweep


@settings(max_examples=30)
@given(
    form=st.sampled_from("EH"),
    mesh=st.sampled_from(["yee", "collocated"]),
    boundary=st.sampled_from(["wall", bl.PML(cells=3)]),
    radius=st.sampled_from([np.inf, 30]),
    angle=st.integers(0, 90),
)
def test_the_kernels_give_the_sparse_product(form, mesh, boundary, radius, angle):
    guide = bl.Structure(1.4, [bl.Ellipse((1, 0.4), 2 - 0.01j, angle=angle)]).bent(radius)
    grid = bl.Grid((-2, 2), (-1.4, 1.4), dx=0.2)
    section = bl.VectorADI(guide, grid, 1.55, 1, form=form, mesh=mesh, boundary=boundary).section()
    psi = np.random.default_rng(angle).normal(size=(section.P.shape[0], 2)) @ [1, 1j]
    assert np.allclose(2j * (section.blocks - 3j) @ psi, 2j * (section.P @ psi - 3j * psi))
    if form == "E" and mesh == "yee":  # the lines are those of the operator that modes come from
        modal = bl.YeeModeSolver(guide, grid, 1.55).operator(section)[1]
        assert abs(section.P - modal).max() < 1e-9
    if form == "H" and mesh == "yee":  # β²h by way of βe and βhz
        maxwell, unknowns = section.maxwell, section.unknowns
        _, e, hz = maxwell.electric(unknowns.from_transverse @ psi)
        assert np.allclose(section.P @ psi, maxwell.Q.top(e, hz)[unknowns.transverse])


def test_a_matrix_that_does_not_fit_is_refused():
    block = bl.VectorADI(bl.Structure(1), bl.Grid((0, 1), (0, 1), dx=0.2), 1, 1).section().blocks.Ax
    with pytest.raises(ValueError, match="does not take"):
        BlockSweep(1j, block, sparse.eye_array(5).tocoo())(
            np.ones((2, 2), complex), np.ones(5, complex)
        )
