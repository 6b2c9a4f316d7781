"""The Yee solvers run the code that lesson 11 lists: change a formula, and the results change."""

import dataclasses
import functools

import numpy as np
import pytest
from scipy import sparse

import beamlab as bl
from beamlab.operators import Maxwell
from beamlab.operators.vector import U, V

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


@functools.cache
def results(changed=None):
    """A number from each solver that stands on `Maxwell`. The argument only names the case."""
    wire = bl.Structure(1.0, [bl.Rectangle(1.04, 0.78, 1.5)])
    beam = bl.gaussian(GRID, 1.55, 0.6)
    slab = bl.Structure.from_sections([(bl.Structure(1.0, [bl.Slab(0.5, 1.5)]), 1)])
    matching = bl.ModeMatching(slab, bl.Grid((-3, 3), dx=0.1), 1.55, "TM").solve()
    found = {kind.__name__: indices.__wrapped__(kind) for kind in ARGUMENTS}
    found["matching"] = matching.matrix
    for form in "EH":
        section = bl.VectorADI(wire, GRID, 1.55, 1, form=form, boundary="wall").section()
        field = section.unpack(section.pack(beam.polarized(30)))
        found[form] = np.concatenate(list(field.components.values()), axis=None)
    return found


@pytest.mark.parametrize(
    "name, block, others",
    [
        ("P", "A", ["H", "matching"]),
        ("P", "B", ["H", "matching"]),
        ("P", "C", ["H"]),
        ("Q", "A", ["E", "matching"]),
        ("Q", "B", ["E"]),
        ("Q", "C", ["E"]),
    ],
)
def test_every_solver_stands_on_the_one_statement_of_maxwell(monkeypatch, name, block, others):
    before, listed = results(), getattr(Maxwell, name).func

    def changed(self):
        blocks = listed(self)
        return dataclasses.replace(blocks, **{block: 1.01 * getattr(blocks, block)})

    monkeypatch.setattr(Maxwell, name, property(changed))
    after = results((name, block))
    for key in ("YeeModeSolver", "RevolutionModeSolver", *others):
        assert abs(after[key] - before[key]).max() > 1e-5, key


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_a_subclass_may_copy_the_p_and_q_that_were_released(kind):
    class Copied(kind):
        @functools.cached_property
        def P(self):
            m = self.section.maxwell
            rows = [[self.k * sparse.eye_array(m.eps.shape[0]), -m.grad], [m.curl_mu, None]]
            return self.section.reduce(sparse.block_array(rows, format="csr"), U, V)

        @functools.cached_property
        def Q(self):
            m = self.section.maxwell
            rows = [[self.k * m.eps, m.rot], [-m.div_eps, None]]
            return self.section.reduce(sparse.block_array(rows, format="csr"), V, U)

    assert indices(Copied) == pytest.approx(indices(kind), abs=1e-9)
