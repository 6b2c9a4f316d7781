import math
import pickle

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

import beamlab as bl

K = 2 * math.pi / 1.55
ROD = bl.Structure(1, [bl.Circle(0.6, 1.5)])
FIBER = bl.Structure(1.45, [bl.Circle(2, 1.47)])
STRIP = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
RIB = bl.Structure(
    1,
    [
        bl.Layer(y=(-np.inf, 0), n=3.34),
        bl.Layer(y=(0, 0.2), n=3.44),
        bl.Rectangle(2, 1.3, 3.44, (0, 0.65)),
    ],
)
each_form = pytest.mark.parametrize("form", ["E", "H"])
each_mesh = pytest.mark.parametrize("mesh", ["yee", "collocated"])


def square(half, dx):
    return bl.Grid((-half, half), (-half, half), dx=dx)


@pytest.mark.parametrize(
    ("options", "order"),
    [({}, 2), ({"form": "H"}, 2), ({"mesh": "collocated"}, 2), ({"cross_terms": "explicit"}, 1)],
)
@pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")  # the box is tight, and undamped
def test_the_order_in_dz_against_the_matrix_exponential(options, order):
    scheme = bl.VectorADI(ROD, square(1.8, 0.15), 1.55, 1, damping=0, boundary="wall", **options)
    section = scheme.section()
    start = section.pack(bl.gaussian(scheme.grid, 1.55, 0.6).polarized(0))
    exact = expm_multiply(-1j * scheme.matrices(n_ref=1.3)[1] / (2 * K * 1.3), start)

    def end(dz):
        step, psi = scheme.step(section, dz, 1.3), start
        for _ in range(round(1 / dz)):
            psi = step(psi)
        return psi

    study = bl.convergence(end, [1 / 1024, 1 / 2048, 1 / 4096], exact)
    assert study.order == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(("polarization", "angle"), [("Ex", 0), ("Ey", 90)])
def test_without_cross_terms_it_is_the_semivectorial_scheme(polarization, angle):
    grid, options = square(8, 0.25), {"n_ref": 1.46, "boundary": "wall", "interface": "staircase"}
    vector = bl.VectorADI(FIBER, grid, 1, 1, mesh="collocated", cross_terms="off", **options)
    semi = bl.ADI(FIBER, grid, 1, 1, polarization=polarization, **options)
    run = vector.propagate(bl.gaussian(grid, 1, 2, center=(0.5, 0.2)).polarized(angle), 50)
    expected = semi.propagate(run.fields[0].values, 50).field.values
    assert abs(getattr(run.field, polarization) - expected).max() < 1e-11


@each_form
@each_mesh
@pytest.mark.parametrize("boundary", ["wall", "pml", "transparent"])
def test_its_own_mode_travels_unchanged(form, mesh, boundary):
    scheme = bl.VectorADI(FIBER, square(12, 0.4), 1, 2, form=form, mesh=mesh, boundary=boundary)
    along_x, along_y = scheme.modes(2)
    run = scheme.propagate(along_y, 100, monitors={"x": along_x, "y": along_y})
    assert run.damping == 0 and run.monitors["x"].max() < 1e-12
    assert run.monitors["y"] == pytest.approx(1, abs=1e-7)
    for name in ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz"):
        expected = getattr(along_y, name) * np.exp(-2j * math.pi * along_y.n_eff * 100)
        assert abs(getattr(run.field, name) - expected).max() < (
            1e-7 if boundary == "wall" else 1e-4
        )
    assert bl.overlap(along_x, bl.exact.fiber_modes(2, 1.47, 1.45, 1, vector=True)[0]) > 0.9995


@each_form
def test_on_an_aligned_strip_its_modes_are_the_yee_solvers(form):
    grid = bl.Grid((-1.25, 1.25), (-1.32, 1.32), dx=0.05, dy=0.055)
    own = bl.VectorADI(STRIP, grid, 1.55, 0.1, form=form, boundary="wall").modes(2)
    for mine, its in zip(own, bl.YeeModeSolver(STRIP, grid, 1.55).solve(2), strict=True):
        assert mine.n_eff == pytest.approx(its.n_eff, abs=1e-9)
        assert all(
            np.allclose(mine.components[c], its.components[c], atol=1e-6) for c in its.components
        )


@pytest.mark.parametrize(("dx", "dz"), [(0.04, 0.05), (0.025, 0.5)])
def test_the_silicon_strip_keeps_its_mode_with_default_settings(dx, dz):
    grid = bl.Grid((-1.2, 1.2), (-1, 1), dx=dx)
    (mode,) = bl.YeeModeSolver(STRIP, grid, 1.55).solve()
    run = bl.VectorADI(STRIP, grid, 1.55, dz).propagate(mode, 100, record=10, monitors={"m": mode})
    assert run.damping > 0 and run.dz <= dz
    assert run.monitors["m"] == pytest.approx(1, abs=1e-3)


def test_the_published_scheme_is_not_unconditionally_stable():
    grid = bl.Grid((-1.2, 1.2), (-1, 1), dx=0.04)
    scheme = bl.VectorADI(STRIP, grid, 1.55, 0.05, damping=0)
    with pytest.raises(bl.UnstableError, match="damping='auto'"):
        scheme.propagate(scheme.modes()[0], 300)


def test_a_gaussian_in_the_rib_settles_on_the_mode():
    grid = bl.Grid((-3.5, 3.5), (-3.5, 2.2), dx=0.1)
    scheme, beam = (
        bl.VectorADI(RIB, grid, 1.55, 0.5),
        bl.gaussian(grid, 1.55, (0.9, 0.5), center=(0, 0.6)),
    )
    run, (mode,) = scheme.propagate(beam, 2000, record=50), scheme.modes()
    assert run.power.max() == 1 and np.diff(run.power).max() < 1e-5
    assert bl.overlap(run.field, mode) > 1 - 1e-5
    assert run.n_ref == pytest.approx(mode.n_eff, abs=1e-6)
    for found in (scheme.inverse_power(beam), scheme.imaginary_distance(beam)):
        assert found.n_eff == pytest.approx(mode.n_eff, abs=1e-8)


def test_a_turned_birefringent_core_turns_the_polarization():
    core = bl.Structure(1.444, [bl.Ellipse((0.9, 0.45), 1.8, angle=45)])
    scheme = bl.VectorADI(core, square(3, 0.075), 1.55, 0.2)
    fast, slow = scheme.modes(2)
    half_wave = 1.55 / (2 * (fast.n_eff - slow.n_eff))
    monitors = {"x": lambda field, z: field.te_fraction}
    run = scheme.propagate(bl.gaussian(scheme.grid, 1.55, 0.75), 1.5 * half_wave, monitors=monitors)
    assert run.monitors["x"].min() < 0.02
    assert run.z[run.monitors["x"].argmin()] == pytest.approx(half_wave, rel=0.02)


def test_a_two_mode_weak_fiber_keeps_both_modes():
    scheme = bl.VectorADI(FIBER, square(12, 0.25), 1, 1)
    modes = scheme.modes(3)
    both = {
        name: modes[0].components[name] + modes[2].components[name] for name in modes[0].components
    }
    launch = type(modes[0].shifted()).from_samples(both, scheme.grid, 1)
    run = scheme.propagate(
        launch, 2000, record=40, monitors={"first": modes[0], "second": modes[2]}
    )
    assert run.damping == 0
    for share in run.monitors.values():
        assert share == pytest.approx(share[0], rel=1e-3) and share[0] == pytest.approx(
            0.5, abs=0.01
        )


def test_damping_that_takes_a_guided_mode_is_reported():
    grid = bl.Grid((-1.2, 1.2), (-1.2, 1.2), dx=0.04)
    launch = bl.gaussian(grid, 1.55, 0.35).polarized(45)
    with pytest.warns(bl.AccuracyWarning) as caught:
        bl.VectorADI(STRIP, grid, 1.55, 0.05).propagate(launch, 30, record=10)
    assert any("only qualitative" in str(warning.message) for warning in caught)


@each_form
def test_a_bend_loses_what_the_mode_solver_says(form):
    guide = bl.Structure(1.5, [bl.Rectangle(3, 2, 1.55)]).bent(300)
    grid = bl.Grid((-8, 12), (-9, 9), dx=0.25)
    (mode,) = bl.find_modes(guide, 1.55, grid=grid)
    run = bl.VectorADI(guide, grid, 1.55, 0.5, form=form).propagate(mode, 500, record=40)
    assert run.attenuation().db_per_cm == pytest.approx(mode.loss_db_per_cm, rel=0.01)


@pytest.mark.parametrize("boundary", ["pml", "transparent"])
@each_mesh
def test_a_tilted_beam_leaves(boundary, mesh):
    grid = square(12, 0.3)
    beam = bl.gaussian(grid, 1.55, 4, angle=(7, -7), n=1.5).polarized(30)
    run = bl.VectorADI(bl.Structure(1.5), grid, 1.55, 1, boundary=boundary, mesh=mesh).propagate(
        beam, 300, record=5
    )
    exact = bl.exact.gaussian_beam(grid, wavelength=1.55, waist=4, z=300, n=1.5, angle=(7, -7))
    assert run.power[-1] == pytest.approx(exact.power / beam.part().power * 0.75, abs=2e-3)
    assert run.field.te_fraction == pytest.approx(0.75, abs=0.02)


def test_a_taper_carries_its_mode_and_can_be_pickled():
    taper = bl.Structure(1.45, lambda z: [bl.Circle(2 - z / 1000, 1.47)])
    scheme = bl.VectorADI(taper, square(10, 0.4), 1, 4)
    run = scheme.propagate(
        scheme.modes()[0], 400, record=8, monitors={"out": scheme.modes(z=400)[0]}
    )
    assert run.monitors["out"][-1] == pytest.approx(1, abs=5e-3)
    assert pickle.loads(pickle.dumps(run.field)).power == run.field.power


@pytest.mark.parametrize(
    "options",
    [{"form": "D"}, {"mesh": "hex"}, {"damping": -1}, {"damping": "on"}, {"polarization": "Ex"}],
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bl.VectorADI(FIBER, square(8, 0.5), 1, 1, **options)
