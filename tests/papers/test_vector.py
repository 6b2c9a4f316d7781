import numpy as np
import pytest

import beamlab as bl
from beamlab.papers import vector


@pytest.fixture(scope="module")
def fiber():
    return vector.step_fiber()


def test_the_step_fiber_reaches_the_exact_index(fiber):
    assert fiber.run.z[-1] == 5000 and fiber.run.damping == 0
    assert fiber.n_eff == pytest.approx(vector.exact_he11().n_eff, abs=3e-6)
    assert fiber.n_eff == pytest.approx(fiber.mode.n_eff, abs=1e-8)


def test_the_step_fiber_grows_the_four_lobes_of_he11(fiber):
    field, exact = fiber.run.field, vector.exact_he11().on(fiber.run.grid)
    assert abs(fiber.run.fields[0].Ey).max() < 1e-12 * abs(field.Ex).max()
    # Ey/Ex goes as sin 2φ: odd in x and in y, with one sign in each quadrant.
    lobes = (field.Ey / field.Ex.flat[abs(field.Ex).argmax()]).real
    assert lobes == pytest.approx(-lobes[::-1], abs=1e-8)
    assert lobes == pytest.approx(-lobes[:, ::-1], abs=1e-8)
    true = (exact.Ey / exact.Ex.flat[abs(exact.Ex).argmax()]).real
    assert np.vdot(lobes, true) > 0.98 * np.linalg.norm(lobes) * np.linalg.norm(true)
    # The exact peak is at the jump on the core's edge, which the mesh rounds off.
    assert 0.7 < fiber.minor_ratio / abs(true).max() < 1


@pytest.mark.scan(every=2)
@pytest.mark.parametrize("form", ["E", "H"])
def test_the_d_fiber_agrees_with_inverse_iteration(form):
    found = [vector.d_fiber(depth, "x", form, dx=0.25, dz=4) for depth in vector.DEPTHS]
    along_y = vector.d_fiber(0, "y", form, dx=0.25, dz=4)
    for outcome in (*found, along_y):
        assert outcome.n_eff == pytest.approx(outcome.mode.n_eff, abs=1e-6)
        assert bl.overlap(outcome.run.field, outcome.mode) > 0.9999
    assert along_y.run.field.te_fraction < 0.01 < 0.99 < found[0].run.field.te_fraction
    # Air lowers the index, the more the nearer it is, and most for E across the flat.
    indices = [outcome.n_eff for outcome in (along_y, *found)]
    assert np.all(np.diff([*indices, vector.exact_he11().n_eff]) > 0)


@pytest.mark.scan(every=2)
@pytest.mark.parametrize(("polarization", "form"), [("x", "E"), ("y", "H")])
def test_the_rib_agrees_with_inverse_iteration(polarization, form):
    outcome = vector.rib(polarization, form, dx=0.1, length=2000 if form == "E" else 1000)
    assert outcome.n_eff == pytest.approx(outcome.mode.n_eff, abs=1e-6)
    assert bl.overlap(outcome.run.field, outcome.mode) > 0.999
    assert outcome.n_eff == pytest.approx(vector.RIB_N_EFF[polarization], abs=4e-4)


@pytest.mark.parametrize(("angle", "limit"), [(0, 3.388700), (90, 3.387867)])
def test_the_rib_tends_to_its_limit(angle, limit):
    def index(dx):
        grid = bl.Grid((-3.5, 3.5), (-3.5, 2.2), dx=dx)
        beam = bl.gaussian(grid, 1.55, (0.9, 0.5), center=(0, 0.6)).polarized(angle)
        return bl.VectorADI(vector.RIB, grid, 1.55, 0.5).inverse_power(beam).n_eff

    coarse, fine = index(0.1), index(0.05)
    assert 0 < limit - fine < (limit - coarse) / 2
    assert fine + (fine - coarse) / 3 == pytest.approx(limit, abs=2e-5)  # Richardson's, at order 2


def test_the_birefringence_of_a_turned_core_tends_to_the_mode_solvers():
    core = bl.Structure(1.444, [bl.Ellipse((0.9, 0.45), 1.8, angle=45)])

    def gap(dx):
        grid = bl.Grid((-3, 3), (-3, 3), dx=dx)
        ours = bl.VectorADI(core, grid, 1.55, 0.2).modes(2).n_eff
        solvers = bl.YeeModeSolver(core, grid, 1.55).solve(2).n_eff
        return abs(np.diff(ours) / np.diff(solvers) - 1).item()

    assert gap(0.075) < 0.7 * gap(0.15)


@pytest.mark.parametrize(
    "options", [{"depth": -1}, {"polarization": "TE"}, {"form": "D"}, {"dx": 0}, {"length": -1}]
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        vector.d_fiber(**{"dx": 0.5, **options})
