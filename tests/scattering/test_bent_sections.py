"""Bent sections, in `scatter` and in the propagators, against the modes of a bend."""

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


WEAK = bl.Structure(1.444, [bl.Slab(0.8, 1.7)])
GLASS = bl.Structure(1.444, [bl.Slab(5, 1.452)])
sections = bl.Structure.from_sections


@pytest.mark.parametrize(("polarization", "radius"), [("TE", 15), ("TM", -20)])
def test_a_long_arc_loses_what_the_exact_bent_mode_does(polarization, radius):
    short, long = (
        bl.scatter(sections([(WEAK.bent(radius), L)]), 1.55, 1e-2, polarization, launch="in0")
        for L in (60, 160)
    )
    exact = bl.exact.bent_slab_mode(0.8, 1.7, 1.444, 1.55, radius, polarization).n_eff
    kept = np.exp(2 * K * exact.imag * 100)
    assert kept < 0.9
    assert long.power("out0") == pytest.approx(kept * short.power("out0"), abs=long.error)


def test_a_wire_turns_a_tight_corner():
    wire = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
    s = bl.scatter(sections([(wire.bent(1), np.pi / 2)]), polarization="TE", launch="in0")
    assert s.power("out0") == pytest.approx(0.90, abs=0.005)  # Meep: see tests/benchmarks/fdtd.py


@pytest.mark.parametrize(
    "parts",
    [
        [(GLASS, 50), (GLASS.bent(2500), 400), (GLASS.bent(-2500), 300), (GLASS, 50)],
        [(GLASS.bent(lambda z: 5.4e5 / z), 300), (GLASS.bent(1800), 200), (GLASS, 300)],
    ],
)
def test_a_propagator_passes_what_scatter_does(parts):
    device, grid = sections(parts), bl.Grid((-30, 30), dx=0.2)
    s = bl.scatter(device, launch="in0")
    (mode,) = bl.find_modes(GLASS, 1.55, grid=grid)
    run = bl.Douglas(device, grid, 1.55, dz=2).propagate(mode, 800, monitors={"kept": mode})
    assert s.power("out0") < 0.95
    assert run.monitors["kept"][-1] == pytest.approx(s.power("out0"), abs=s.error + 1e-3)


@pytest.mark.parametrize("scheme", [bl.DouglasADI, bl.VectorADI])
def test_on_two_axes_a_bent_section_is_the_bend_run_alone(scheme):
    guide = bl.Structure(1.444, [bl.Rectangle(6, 6, 1.452)])
    grid = bl.Grid((-16, 16), (-12, 12), dx=0.8)

    def run(structure, launch, length):
        return scheme(structure, grid, 1.55, dz=5, n_ref=1.448).propagate(launch, length).field

    (mode,) = scheme(guide, grid, 1.55, dz=5).modes()
    whole = run(sections([(guide, 20), (guide.bent(3000), 100)]), mode, 120)
    assert bl.overlap(whole, mode) < 0.97
    assert bl.overlap(whole, run(guide.bent(3000), mode, 100)) == pytest.approx(1, abs=1e-4)


def test_bends_within_bends_add_up_and_end_with_the_device():
    device = sections([(GLASS, 1), (GLASS.bent(lambda z: 100 / z), 2)]).bent(50)
    radii = [device.cross_section(z).radius for z in (0.5, 1, 2, 3.5)]
    assert radii == pytest.approx([50, 50, 100 / 3, 50])
    with pytest.raises(ValueError, match="must not be 0"):
        GLASS.bent(lambda z: 0).cross_section(1)
