import math
import pickle

import numpy as np
import pytest

import beamlab as bl

each_scheme = pytest.mark.parametrize("scheme", [bl.ADI, bl.DouglasADI])
K = 2 * math.pi / 1.55
FIBER = bl.Structure(1.4447, [bl.Circle(4.1, 1.4504)])
LP01 = bl.exact.fiber_modes(4.1, 1.4504, 1.4447, 1.55)[0]
GRID = bl.Grid((-28, 28), (-28, 28), dx=0.5)


def graded_error(scheme, dx, dz, sway):
    """A Gaussian swings in a parabolic fiber whose axis itself swings by `sway` µm."""
    beta, w = K * 1.5, 4
    omega = 2 / (beta * w**2)

    def index(x, y, z=0):  # the linear term drives the beam; the last one keeps its phase simple
        nu = 4 / w**2 - 4 * (x**2 + y**2) / w**4 + sway * x * np.cos(2 * omega * z)
        return np.sqrt(2.25 + nu / K**2)

    def exact(z):
        # The center obeys c″ = −ω² c + sway cos(2ωz) / (2β²), and the phase is its action.
        forced = -sway / (6 * beta**2 * omega**2)
        s = np.linspace(0, z, 20001)
        c = 3 * np.cos(omega * s) + forced * np.cos(2 * omega * s)
        slope = -3 * omega * np.sin(omega * s) - 2 * omega * forced * np.sin(2 * omega * s)
        rate = beta * (slope**2 - omega**2 * c**2) / 2 + sway * c * np.cos(2 * omega * s) / (
            2 * beta
        )
        action = np.sum(rate[1:] + rate[:-1]) / 2 * s[1]
        x, y = grid.x[:, None] - c[-1], grid.y
        return np.exp(-(x**2 + y**2) / w**2 - 1j * (beta * slope[-1] * x + action + beta * z))

    grid = bl.Grid((-20, 20), (-16, 16), dx=dx)
    structure = bl.Structure.from_function(index, varies=bool(sway))
    run = scheme(structure, grid, 1.55, dz, n_ref=1.5, boundary="wall").propagate(
        exact(0), 20, record=1
    )
    return np.linalg.norm(run.field.values - exact(20)) / np.linalg.norm(exact(0))


@pytest.mark.scan
@each_scheme
@pytest.mark.parametrize("sway", [0, 0.05])
def test_orders_on_the_graded_fiber(scheme, sway):
    in_dx = bl.convergence(lambda dx: graded_error(scheme, dx, 0.1, sway), [1, 2 / 3, 0.5], 0)
    fine = 0.125 if scheme is bl.DouglasADI else 0.0625
    in_dz = bl.convergence(lambda dz: graded_error(scheme, fine, dz, sway), [20, 10, 5], 0)
    assert {"dx": in_dx.order, "dz": in_dz.order} == pytest.approx(scheme.orders, abs=0.15)


@each_scheme
def test_a_standard_fiber_keeps_its_mode_over_10_mm(scheme):
    propagator = scheme(FIBER, GRID, 1.55, 5)
    (mode,) = propagator.modes()
    assert mode.n_eff == pytest.approx(1.4473139, abs=1e-5)
    run = propagator.propagate(mode, 10_000, monitors={"mode": mode})
    assert run.power == pytest.approx(1, abs=1e-4)
    assert run.monitors["mode"] == pytest.approx(1, abs=1e-4)


def test_off_center_the_guided_share_is_the_overlap():
    beam = bl.gaussian(GRID, 1.55, 5, center=(2, 1))
    run = bl.DouglasADI(FIBER, GRID, 1.55, 2).propagate(beam, 10_000, monitors={"mode": LP01})
    assert run.monitors["mode"][-1] == pytest.approx(bl.overlap(beam, LP01), abs=1e-3)
    assert run.power[-1] == pytest.approx(bl.overlap(beam, LP01), abs=1e-3)


@pytest.mark.scan
@each_scheme
@pytest.mark.parametrize("boundary", ["pml", "transparent", "wall"])
def test_a_round_beam_stays_round(scheme, boundary):
    grid = bl.Grid((-30, 30), (-30, 30), dx=0.3, dy=0.4)
    run = scheme(bl.Structure(1.5), grid, 1.55, 1, boundary=boundary).propagate(
        bl.gaussian(grid, 1.55, 5), 100
    )
    exact = bl.exact.gaussian_beam(grid, wavelength=1.55, waist=5, z=100, n=1.5)
    assert abs(run.field.values - exact.values).max() < (2e-3 if scheme is bl.ADI else 1e-4)
    guided = scheme(FIBER, GRID, 1.55, 1, boundary=boundary).propagate(
        bl.gaussian(GRID, 1.55, 3), 99
    )
    assert abs(guided.field.values - guided.field.values.T).max() < 1e-4


@pytest.mark.parametrize("boundary", ["pml", "transparent"])
@pytest.mark.parametrize("angle", [(10, 0), (-7, 7)])
def test_a_tilted_beam_leaves(boundary, angle):
    grid = bl.Grid((-15, 15), (-15, 15), dx=0.25)
    beam = bl.gaussian(grid, 1.55, 5, angle=angle, n=1.5)
    run = bl.DouglasADI(bl.Structure(1.5), grid, 1.55, 1, boundary=boundary).propagate(beam, 250)
    exact = bl.exact.gaussian_beam(grid, wavelength=1.55, waist=5, z=250, n=1.5, angle=angle)
    assert np.sum(abs(run.field.values - exact.values) ** 2) / 16 / beam.power < 1e-4


@pytest.mark.scan
@pytest.mark.parametrize(("two", "one"), [(bl.ADI, bl.CrankNicolson), (bl.DouglasADI, bl.Douglas)])
@pytest.mark.parametrize(
    ("along", "polarization", "interface"),
    [("scalar", "TE", "averaged"), ("Ey", "TE", "averaged"), ("Ex", "TM", "staircase")],
)
def test_a_structure_uniform_in_y_gives_the_one_axis_result(
    two, one, along, polarization, interface
):
    slab = bl.Structure(1.45, [bl.Slab(3.1, 1.47)])
    line, plane = bl.Grid((-20, 20), dx=0.2), bl.Grid((-20, 20), (0, 8), dx=0.2, dy=2)
    options = {"n_ref": 1.46, "boundary": "transparent", "interface": interface}
    eps = slab.index(line, 1.55) ** 2 if polarization == "TM" else 1  # Hy = ε Ex
    launch = np.exp(-((line.x - 1) ** 2) / 9)

    def difference(dz):
        flat = one(slab, line, 1.55, dz, polarization=polarization, **options)
        full = two(slab, plane, 1.55, dz, polarization=along, **options)
        values = full.propagate(launch[:, None] * np.ones(4), 20).field.values
        return abs(values - (flat.propagate(eps * launch, 20).field.values / eps)[:, None]).max()

    # All that is left is the splitting error, which vanishes with dz.
    assert difference(0.02) < min(1e-5, difference(0.08) / 8)


@each_scheme
@pytest.mark.parametrize("polarization", ["scalar", "Ex", "Ey"])
def test_a_scheme_carries_its_own_mode_unchanged(scheme, polarization):
    guide = bl.Structure(1.45, [bl.Rectangle(3.1, 2.3, 1.52, (0.1, 0))])
    grid = bl.Grid((-9, 9), (-9, 9), dx=0.25)
    propagator = scheme(guide, grid, 1.55, 1, polarization=polarization, boundary="wall")
    (mode,) = propagator.modes()
    expected = mode.values * np.exp(-1j * K * mode.n_eff * 100)
    assert abs(propagator.propagate(mode, 100).field.values - expected).max() < 1e-7
    M, matrix = propagator.matrices(n_ref=mode.n_eff)
    assert abs(matrix @ mode.values.ravel()).max() < 1e-7 < abs(M @ mode.values.ravel()).max()


@pytest.mark.parametrize(("polarization", "slab"), [("Ex", "TM"), ("Ey", "TE")])
def test_semivectorial_modes_are_second_order_where_a_step_cuts_a_cell(polarization, slab):
    box = math.pi / 40 / K  # the walls in y cost this much
    exact = (bl.exact.slab_modes(0.22, 3.476, 1.444, 1.55, slab)[0].n_eff ** 2 - box**2) ** 0.5

    def worst(dx):
        grid = bl.Grid((-2, 2), (0, 40), dx=dx, dy=10)
        slabs = [bl.Structure(1.444, [bl.Slab(0.22, 3.476, s * dx)]) for s in (0, 0.15, 0.3, 0.5)]
        found = [bl.find_modes(s, 1.55, grid=grid, polarization=polarization)[0] for s in slabs]
        return max(abs(mode.n_eff - exact) for mode in found)

    assert bl.convergence(worst, [0.02, 0.01, 0.005], 0).order == pytest.approx(2, abs=0.2)


def test_lp11_comes_as_a_clean_pair_also_on_a_graded_grid():
    edges = 8 * np.sinh(np.linspace(-1.2, 1.2, 101))
    fiber, grid = bl.Structure(1.45, [bl.Circle(2, 1.47)]), bl.Grid.from_edges(edges, edges)
    modes = bl.find_modes(fiber, 1, grid=grid, polarization="scalar", count=None)
    assert modes.n_eff == pytest.approx([1.4631793, 1.4538243, 1.4538243], abs=5e-5)
    lp11 = bl.exact.fiber_modes(2, 1.47, 1.45, 1)[1]
    assert min(bl.overlap(modes[1], lp11), bl.overlap(modes[2], lp11.turned())) > 0.9999


def test_a_bent_slab_on_two_axes_has_its_exact_loss():
    slab, grid = bl.Structure(1.5, [bl.Slab(2, 1.55)]), bl.Grid((-8, 14), (0, 8), dx=0.1, dy=2)
    launch = bl.exact.stack_modes(slab, 1.55)[0](grid.x)[:, None] * np.ones(4)
    scheme = bl.DouglasADI(slab.bent(150), grid, 1.55, 0.5, n_ref=1.534, boundary="transparent")
    fit = scheme.propagate(launch, 800).attenuation()
    assert fit.alpha == pytest.approx(0.70397e-3, rel=0.02)
    assert fit.error < 0.02 * fit.alpha


def test_a_bent_guide_loses_what_its_mode_does():
    guide = bl.Structure(1.5, [bl.Rectangle(3, 2, 1.55)]).bent(300)
    scheme = bl.DouglasADI(guide, bl.Grid((-8, 12), (-9, 9), dx=0.25), 1.55, 0.5)
    (mode,) = scheme.modes()
    fit = scheme.propagate(mode, 600).attenuation()
    assert fit.db_per_cm == pytest.approx(mode.loss_db_per_cm, rel=0.01)
    assert mode.loss_db_per_cm > 1


def test_a_taper_carries_its_mode_and_runs_join():
    taper = bl.Structure(1.4447, lambda z: [bl.Circle(4.1 - z / 500, 1.4504)])
    scheme = bl.DouglasADI(taper, GRID, 1.55, 4, n_ref=1.447, boundary="wall")
    whole = scheme.propagate(LP01, 400)
    second = scheme.propagate(scheme.propagate(LP01, 100).field, 300, start=100)
    assert abs(second.field.values - whole.field.values).max() < 1e-11
    assert bl.overlap(whole.field, bl.exact.fiber_modes(3.3, 1.4504, 1.4447, 1.55)[0]) > 0.99


def test_a_silicon_wire_is_stable_or_stops_with_the_cure():
    wire = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
    grid = bl.Grid((-1, 1), (-0.8, 0.8), dx=0.02)
    beam = bl.gaussian(grid, 1.55, (0.3, 0.2))
    with pytest.raises(bl.UnstableError, match=r"dz=0\.1, or VectorADI"):
        bl.DouglasADI(wire, grid, 1.55, 0.5, polarization="Ex", n_ref=2.4).propagate(beam, 500)


def test_slow_growth_stops_the_run_too():
    wire = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
    grid = bl.Grid((-1, 1), (-0.8, 0.8), dx=0.04)
    scheme = bl.DouglasADI(wire, grid, 1.55, 0.01, polarization="Ex", n_ref=2.25, boundary="wall")
    beam = bl.gaussian(grid, 1.55, 0.3, center=(0.05, 0.03))
    with pytest.raises(bl.UnstableError) as caught:
        scheme.propagate(beam, 100)
    before = caught.value.run.z[np.argmax(caught.value.run.power > 2)]
    with pytest.raises(bl.UnstableError, match="and rising"):
        scheme.propagate(beam, before)


def test_a_scalar_model_at_high_contrast_warns():
    rod, grid = bl.Structure(1, [bl.Circle(0.52, 1.5)]), bl.Grid((-2, 2), (-2, 2), dx=0.1)
    with pytest.warns(bl.AccuracyWarning, match="scalar model"):
        (mode,) = bl.find_modes(rod, 1.55, grid=grid, polarization="scalar")
    with pytest.warns(bl.AccuracyWarning, match="scalar model"):
        bl.ADI(rod, grid, 1.55, 0.1).propagate(mode, 1)


def test_a_vector_launch_gives_its_main_component():
    along_x = bl.exact.fiber_modes(4.1, 1.4504, 1.4447, 1.55, vector=True)[0]
    for polarization in ("scalar", "Ex"):
        run = bl.DouglasADI(FIBER, GRID, 1.55, 1, polarization=polarization).propagate(along_x, 5)
        assert (run.n_ref, bl.overlap(run.field, LP01)) == pytest.approx(
            (along_x.n_eff, 1), abs=1e-4
        )
    with pytest.raises(ValueError, match="polarization"):
        bl.DouglasADI(FIBER, GRID, 1.55, 1, polarization="Ey").propagate(along_x, 5)


def test_cuts_on_every_plane_and_fields_within_the_budget(monkeypatch):
    monkeypatch.setattr(bl.limits, "stored_bytes", 5 * 16 * 112**2)
    beam = bl.gaussian(GRID, 1.55, 4, center=(2.25, -1.25))
    run = pickle.loads(pickle.dumps(bl.ADI(FIBER, GRID, 1.55, 1).propagate(beam, 100)))
    assert (run.cut_at, len(run.fields), run.cuts["x"].shape) == ((2.25, -1.25), 5, (101, 112))
    assert np.array_equal(run.cuts["y"][-1], run.field.values[GRID.x == 2.25][0])
    with pytest.warns(bl.AccuracyWarning, match="not stored"):
        run.at(10)


def test_an_unsteady_decay_warns():
    run = bl.ADI(FIBER, GRID, 1.55, 2).propagate(bl.gaussian(GRID, 1.55, 3, center=6), 600)
    with pytest.warns(bl.AccuracyWarning, match="not steady"):
        run.attenuation(0)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("two transverse axes", lambda: bl.ADI(FIBER, bl.Grid((-9, 9), dx=1), 1.55, 1)),
        ("each axis", lambda: bl.ADI(FIBER, GRID, 1.55, 1, symmetry="even")),
        ("'scalar', 'Ex', 'Ey'", lambda: bl.ADI(FIBER, GRID, 1.55, 1, polarization="TE")),
        ("'averaged'", lambda: bl.DouglasADI(FIBER, GRID, 1.55, 1, interface="fourth-order")),
        ("six or more", lambda: bl.ADI(FIBER, GRID, 1.55, 1).propagate(LP01, 3).attenuation()),
    ],
)
def test_bad_input_names_the_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()
