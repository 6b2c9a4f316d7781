"""The Yee solvers run the code that lesson 11 lists: change a formula, and the results change."""

import functools

import numpy as np
import pytest
from scipy import sparse

import beamlab as bl

FIBER = bl.Structure(1.0, [bl.Circle(radius=0.52, n=1.5)])
GRID = bl.Grid((-2.6, 2.6), (-2.6, 2.6), dx=0.13)
ARGUMENTS = {
    bl.YeeModeSolver: ((FIBER, GRID, 1.55), {"symmetry": ("electric", "magnetic")}),
    bl.RevolutionModeSolver: ((FIBER, 1.55, 0.08, 2.4), {}),
}


def scaled_block(kind, name, row, column, factor=1.01):
    """The property P or Q, with one block scaled. Block 0 is transverse, and 1 along z."""
    listed = getattr(kind, name).func

    def changed(self):
        matrix, size = listed(self).tocoo(), self.section.kept("Ex", "Ey").size
        inside = ((matrix.row >= size) == row) & ((matrix.col >= size) == column)
        matrix.data = matrix.data * np.where(inside, factor, 1)
        return sparse.csr_array(matrix)

    return property(changed)


@functools.cache
def indices(kind):
    arguments, options = next(ARGUMENTS[base] for base in kind.__mro__ if base in ARGUMENTS)
    solver = kind(*arguments, **options)
    return np.array([solver.solve()[0].n_eff, solver.march(tolerance=1e-8)[0].n_eff])


@pytest.mark.parametrize("kind", ARGUMENTS)
@pytest.mark.parametrize("name", "PQ")
@pytest.mark.parametrize("block", [(0, 0), (0, 1), (1, 0)])
def test_each_block_reaches_solve_and_march(kind, name, block):
    changed = type("Changed", (kind,), {name: scaled_block(kind, name, *block)})
    assert abs(indices(changed) - indices(kind)).min() > 1e-5


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_a_factor_in_p_is_one_in_beta_squared(kind):
    changed = type("Changed", (kind,), {"P": property(lambda self: 1.02 * kind.P.func(self))})
    assert indices(changed) ** 2 == pytest.approx(1.02 * indices(kind) ** 2, rel=1e-7)


@pytest.mark.parametrize("which", range(4))
def test_each_polar_difference_reaches_solve_and_march(which):
    class Changed(bl.RevolutionModeSolver):
        @staticmethod
        def differences(nodes, ell):
            listed = bl.RevolutionModeSolver.differences(nodes, ell)
            return [(1.01 if i == which else 1) * each for i, each in enumerate(listed)]

    assert abs(indices(Changed) - indices(bl.RevolutionModeSolver)).min() > 1e-5


def test_the_listed_blocks_serve_behind_a_pml_and_at_other_wavelengths():
    class Changed(bl.YeeModeSolver):
        P = property(lambda self: 1.01**2 * bl.YeeModeSolver.P.func(self))

    options = {"symmetry": ("electric", "magnetic"), "boundary": bl.PML(cells=8)}
    (ours,), (listed,) = (
        kind(FIBER, GRID, 1.55, **options).solve() for kind in (Changed, bl.YeeModeSolver)
    )
    assert ours.group_index == pytest.approx(1.01 * listed.group_index, rel=1e-5)


@pytest.mark.parametrize("name", "PQ")
@pytest.mark.parametrize("grid", [None, GRID], ids=["along the radius", "on a plane"])
def test_find_modes_runs_the_listed_blocks(monkeypatch, name, grid):
    before = bl.find_modes(FIBER, 1.55, grid=grid)[0].n_eff
    monkeypatch.setattr(bl.YeeModeSolver, name, scaled_block(bl.YeeModeSolver, name, 0, 0, 1.001))
    assert bl.find_modes(FIBER, 1.55, grid=grid)[0].n_eff - before > 1e-4
