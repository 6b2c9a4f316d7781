"""The matrices of a bent section, against the modes of a bend."""

import numpy as np
import pytest
from scipy.sparse.linalg import eigs

import beamlab as bl
from beamlab.operators import Setting
from beamlab.scattering.sections import meshes
from beamlab.scattering.slicing import means

K = 2 * np.pi / 1.55


def index_near(n_eff, guide, radius, grid, polarization, pml):
    """The n_eff of the bend nearest this one, on a mesh that it shares with the straight guide."""
    sections = [guide, guide.bent(radius)]
    setting = Setting(guide, grid, 1.55, polarization, pml, "smoothed")
    cells = [means(section, grid, 1.55, "blend") for section in sections]
    found = []
    for mesh in meshes(setting, sections, cells, setting):
        A, B = mesh.matrices(sections[1])
        for matrix in (A, B):  # which is what makes the scattering reciprocal
            assert abs(matrix - matrix.T).max() < 1e-12 * abs(matrix).max()
        found += [np.sqrt(eigs((A @ B).tocsc(), 1, sigma=(K * n_eff) ** 2)[0][0]) / K]
    return min(found, key=lambda n: abs(n - n_eff))


@pytest.mark.parametrize("radius", [5, -5])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_bent_slab_has_its_exact_index_and_loss(polarization, radius):
    guide = bl.Structure(1.45, [bl.Slab(width=1, n=1.8)])
    exact = bl.exact.bent_slab_mode(1, 1.8, 1.45, 1.55, radius, polarization).n_eff
    pml = bl.PML(cells=200)  # the bend radiates much, and a thin layer would send some back
    grids = (bl.Grid((-4, 4), dx=dx) for dx in (0.02, 0.01))
    coarse, fine = (index_near(exact, guide, radius, grid, polarization, pml) for grid in grids)
    found = (4 * fine - coarse) / 3  # the error is of second order
    assert found.real == pytest.approx(exact.real, abs=1e-6)
    assert found.imag == pytest.approx(exact.imag, rel=1e-3)


def test_a_bent_wire_has_the_mode_that_the_yee_solver_finds():
    guide = bl.Structure(1.444, [bl.Ellipse((0.3, 0.15), 3.476)])
    grid = bl.Grid((-1, 1), (-0.6, 0.6), dx=0.1)
    pml = bl.PML(cells=12)
    straight, bent = (
        bl.YeeModeSolver(each, grid, 1.55, boundary=pml).solve()[0].n_eff
        for each in (guide, guide.bent(2))
    )
    assert abs(bent - straight) > 1e-3
    assert index_near(bent, guide, 2, grid, "vector", pml).real == pytest.approx(
        bent.real, abs=1e-8
    )
