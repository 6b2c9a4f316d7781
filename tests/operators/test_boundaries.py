import math

import numpy as np
import pytest

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("ignore:The launch is too wide-angle")


def sent_back(angle, boundary, dx=0.05, **options):
    """The power of the difference from a run in a far wider window, over the launched power."""
    ends = []
    for half, edge in ((10, boundary), (150, "wall")):
        grid = bl.Grid(x=(-half, half), dx=dx)
        scheme = bl.Douglas(bl.Structure(1), grid, 1, dz=0.1, n_ref=1, boundary=edge, **options)
        beam = bl.gaussian(grid, 1, 2.5, angle=angle, n=1)
        run = scheme.propagate(beam, 20 / math.tan(math.radians(abs(angle))), record=1)
        ends.append(run.field.values[abs(grid.x) < 10])
    return np.sum(abs(ends[0] - ends[1]) ** 2) * dx / beam.power


@pytest.mark.parametrize("angle", [5, 10, -20, 30, 40])
def test_the_default_pml_sends_back_under_1e_8(angle):
    assert sent_back(angle, "pml") < 1e-8


@pytest.mark.parametrize(("angle", "dx"), [(10, 0.01), (5, 0.25)])
def test_the_default_pml_suits_other_grids(angle, dx):
    assert sent_back(angle, "pml", dx) < 1e-8


@pytest.mark.parametrize("angle", [20, -20])
def test_the_transparent_boundary_lets_a_beam_out_and_a_wall_does_not(angle):
    assert sent_back(angle, "transparent") < 1e-4
    assert sent_back(angle, "wall") > 0.9
    assert sent_back(angle, bl.PML(cells=10, strength=0.1)) > 0.5


def test_the_wall_is_on_the_edge_of_the_window():
    grid = bl.Grid(x=(0, 10), dx=0.1)
    launch = np.sin(np.pi * grid.x / 10)
    run = bl.Douglas(bl.Structure(1), grid, 1, 0.01, boundary="wall").propagate(launch, 20)
    beta = 2 * np.pi - (np.pi / 10) ** 2 / (4 * np.pi)
    assert run.field.values == pytest.approx(launch * np.exp(-1j * beta * 20), abs=1e-8)


@pytest.mark.parametrize("scheme", [bl.CrankNicolson, bl.Douglas])
@pytest.mark.parametrize("dx", [0.005, 0.05, 1])
def test_nothing_grows_in_the_pml(scheme, dx):
    M, K = scheme(bl.Structure(1.5), bl.Grid(x=(0, 60 * dx), dx=dx), 1.55, 1).matrices()
    eigenvalues = np.linalg.eigvals(np.linalg.solve(M.toarray(), K.toarray()))
    assert eigenvalues.imag.max() < 1e-12 / dx**2
