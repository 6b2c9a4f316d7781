"""The body-of-revolution solver against exact fiber modes and the Cartesian solver."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import beamlab as bl
from beamlab import RevolutionModeSolver as Solver

R, HE11 = 0.52, 1.2333113282
FIBER = bl.Structure(1, [bl.Circle(R, 1.5)])
ROD = bl.Structure(1.444, [bl.Circle(0.2, 3.476)])
THICK = bl.Structure(1, [bl.Circle(1.3, 1.5)])


def likeness(a, b):
    return abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real


def graded(r):
    return np.sqrt(1 + 1.25 * np.exp(-((r / 0.8) ** 2)))


@pytest.mark.parametrize(("cells", "error"), [(5, 1.93e-3), (9, 0.599e-3), (52, 0.0179e-3)])
def test_an_interface_on_a_node_follows_the_papers_rule(cells, error):
    (mode,) = Solver(FIBER, 1.55, R / cells, 2.6).solve()
    assert (mode.name, mode.polarization, type(mode.n_eff)) == ("HE11", "vector", float)
    assert (mode.n_eff**2 - HE11**2) / 1.25 == pytest.approx(error, rel=2e-3)


@pytest.mark.parametrize("offset", [0, 0.2, 0.5, 0.8])
def test_second_order_wherever_the_interface_falls(offset):
    cells = np.array([20, 40, 80]) + offset
    errors = [Solver(ROD, 1.55, 0.2 / m, 2).solve()[0].n_eff - 2.4315604743 for m in cells]
    assert -np.polyfit(np.log(cells), np.log(np.abs(errors)), 1)[0] == pytest.approx(2, abs=0.15)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(8, 60))
def test_the_error_is_bounded_by_the_square_of_any_step(cells):
    assert abs(Solver(FIBER, 1.55, R / cells, 4).solve()[0].n_eff - HE11) < 0.05 / cells**2


def test_order_zero_gives_pure_te_and_tm():
    te, tm = Solver(bl.Structure(1.45, [bl.Circle(2, 1.47)]), 1, 0.005, 14, 0).solve(None)
    assert (te.name, tm.name) == ("TE01", "TM01")
    assert [te.n_eff, tm.n_eff] == pytest.approx([1.4538243, 1.4537676], abs=2e-7)
    r, Ez = tm.samples("Ez")
    assert r[0] == 0 and abs(Ez).argmax() == 0
    assert not te.samples("Er")[1].any() and not tm.samples("Ephi")[1].any()


@pytest.mark.parametrize("order", range(4))
def test_every_mode_has_the_exact_name_index_and_field(order):
    exact = bl.exact.fiber_modes(1.3, 1.5, 1, 1.55, vector=True)
    exact = {mode.name: mode for mode in exact if mode.name[2] == str(order)}
    modes = Solver(THICK, 1.55, 0.0047, 10, order).solve(None)
    assert [mode.name for mode in modes] == list(exact)
    grid = bl.Grid(x=(-5, 5), y=(-5, 5), dx=0.083)
    for mode in modes:
        assert mode.n_eff == pytest.approx(exact[mode.name].n_eff, abs=3e-5)
        ours, true = (m.on(grid).components.values() for m in (mode, exact[mode.name]))
        assert likeness(np.concatenate([*ours], None), np.concatenate([*true], None)) > 1 - 1e-6


def test_the_minor_component_keeps_its_jump():
    grid = bl.Grid(x=(-2.6, 2.6), y=(-2.6, 2.6), dx=R / 9)
    ours = Solver(FIBER, 1.55, R / 9, 2.6).solve()[0].on(grid)
    true = bl.exact.fiber_modes(R, 1.5, 1, 1.55, vector=True)[0].on(grid)
    assert ours.main == "Ex"
    assert likeness(ours.components["Ey"], true.components["Ey"]) > 0.99979


@pytest.mark.parametrize("order", range(3))
def test_the_radial_samples_carry_unit_power(order):
    r = np.arange(0.0005, 4, 0.001)
    for mode in Solver(THICK, 1.55, 0.01, 4, order).solve(2):
        Er, Ephi, Hr, Hphi = (mode.radial(name, r) for name in ("Er", "Ephi", "Hr", "Hphi"))
        power = r @ (Er * Hphi - Ephi * Hr) * 0.001 * np.pi / (2 if order else 1)
        assert power == pytest.approx(1, abs=1e-3)


def exact_mode(name, wavelength=1.55):
    modes = bl.exact.fiber_modes(1.3, 1.5, 1, wavelength, vector=True)
    return next(mode for mode in modes if mode.name == name)


@pytest.mark.parametrize("order", range(3))
def test_the_group_index_is_the_exact_fibers(order):
    for mode in Solver(THICK, 1.55, 0.005, 6, order).solve(2):
        assert isinstance(mode, bl.Mode)
        above, below = (exact_mode(mode.name, 1.55 + step).n_eff for step in (1e-4, -1e-4))
        exact = exact_mode(mode.name).n_eff - 1.55 * (above - below) / 2e-4
        assert mode.group_index == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("order", range(3))
def test_the_effective_area_is_the_exact_fibers(order):
    # Gauss's rule in the core and in the cladding, and equal steps round the axis
    t, w = np.polynomial.legendre.leggauss(40)
    r, dr = np.append(0.65 * (t + 1), 1.3 + 2.35 * (t + 1)), np.append(0.65 * w, 2.35 * w)
    phi = np.linspace(0, 2 * np.pi, 32, endpoint=False)[:, None]
    for mode in Solver(THICK, 1.55, 0.005, 6, order).solve(2):
        f = exact_mode(mode.name).fields(r * np.cos(phi), r * np.sin(phi))
        flux = (f["Ex"] * f["Hy"].conj() - f["Ey"] * f["Hx"].conj()).real
        first, second = (2 * np.pi * (flux**p).mean(axis=0) @ (r * dr) for p in (1, 2))
        assert mode.effective_area == pytest.approx(first**2 / second, rel=2e-4)


def test_a_graded_profile_agrees_with_the_cartesian_solver():
    plane = bl.Structure.from_function(lambda x, y: graded(np.hypot(x, y)))
    (mode,) = Solver(bl.Structure.from_function(graded), 1.55, 0.005, 3.5).solve()
    assert Solver(plane, 1.55, 0.005, 3.5).solve()[0].n_eff == pytest.approx(mode.n_eff, abs=1e-10)
    grids = [bl.Grid(x=(-3.5, 3.5), y=(-3.5, 3.5), dx=dx) for dx in (0.1, 0.05)]
    coarse, fine = (
        bl.YeeModeSolver(plane, grid, 1.55, symmetry=("electric", "magnetic")).solve()[0]
        for grid in grids
    )
    assert (4 * fine.n_eff - coarse.n_eff) / 3 == pytest.approx(mode.n_eff, abs=5e-6)
    assert bl.overlap(mode.on(fine.grid), fine) == pytest.approx(1, abs=1e-5)


def test_a_ring_is_the_same_drawn_off_center_or_given_as_a_function():
    center = (0.4, -0.2)
    drawn = bl.Structure(1, [bl.Circle(0.9, 1.5, center), bl.Circle(0.31, 1.2, center)])
    given = bl.Structure.from_function(lambda r: np.select([r < 0.31, r < 0.9], [1.2, 1.5], 1))
    a, b = (Solver(structure, 1.55, 0.023, 3).solve()[0] for structure in (drawn, given))
    assert a.n_eff == pytest.approx(b.n_eff, abs=1e-9)
    moved = a.on(bl.Grid(x=(-2.6, 3.4), y=(-3.2, 2.8), dx=0.12))
    assert moved.Ex == pytest.approx(b.on(bl.Grid(x=(-3, 3), y=(-3, 3), dx=0.12)).Ex, abs=1e-7)


def test_absorption_continues_the_real_index_analytically():
    lossy, above, below = (
        Solver(bl.Structure(1, [bl.Circle(R, 1.5 + change)]), 1.55, 0.03, 3).solve()[0]
        for change in (-1e-4j, 1e-4, -1e-4)
    )
    assert lossy.n_eff.imag == pytest.approx((below.n_eff - above.n_eff) / 2, rel=1e-4)
    assert lossy.loss_db_per_cm > 0 == above.loss_db_per_cm


@pytest.mark.parametrize("core", [1.5, 1.5 - 1e-3j])
@pytest.mark.parametrize("order", range(4))
def test_march_agrees_with_solve(order, core):
    solver = Solver(bl.Structure(1, [bl.Circle(1.5, core)]), 1.55, 0.07, 4, order)
    marched, solved = solver.march(2), solver.solve(2)
    assert marched.n_eff == pytest.approx(solved.n_eff, abs=1e-9)
    assert [mode.name for mode in marched] == [mode.name for mode in solved]
    with pytest.raises(bl.UnstableError):
        solver.march(step=1.1 * marched.history.limit)


def test_modes_are_immutable_picklable_and_can_be_drawn():
    modes = Solver(THICK, 1.55, 0.05, 4, 0).solve(2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        modes[0].n_eff = 1
    with pytest.raises(ValueError, match="read-only"):
        modes[0].samples("Ephi")[1][0] = 0
    assert pickle.loads(pickle.dumps(modes))[1].radial("Er", 0.3) == modes[1].radial("Er", 0.3)
    assert len(modes.plot(Figure().subplots()).lines) == 3  # Eφ of TE; Er and Ez of TM


@pytest.mark.parametrize(
    ("arguments", "count", "found", "message"),
    [
        ((R / 9, 1.2), 1, 1, "tail"),
        ((R / 2, 4), 1, 1, "coarse"),
        ((R / 9, 3), 2, 1, "Fewer"),
        ((R / 9, 3, 2), 1, 0, "No guided"),
    ],
)
def test_doubtful_results_warn(arguments, count, found, message):
    with pytest.warns(bl.AccuracyWarning, match=message):
        assert len(Solver(FIBER, 1.55, *arguments).solve(count)) == found


@pytest.mark.parametrize(
    "structure",
    [
        bl.Structure(1, [bl.Rectangle(1, 1, 1.5)]),
        bl.Structure(1, [bl.Circle(1, 1.4), bl.Circle(0.5, 1.5, (0.1, 0))]),
        bl.Structure.from_function(lambda x, y: graded(np.hypot(x, 1.01 * y))),
        FIBER.bent(100),
    ],
)
def test_what_is_not_round_is_refused(structure):
    with pytest.raises(ValueError, match="round"):
        Solver(structure, 1.55, 0.05, 3)


@pytest.mark.parametrize(
    "bad", [{"dr": 0}, {"dr": 1}, {"dr": 1e-9}, {"r_max": -1}, {"azimuthal_order": -1}]
)
def test_bad_numbers_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Solver(FIBER, 1.55, **{"dr": 0.05, "r_max": 3} | bad)


def test_te01_and_tm01_keep_their_own_indices_though_they_cross_as_the_mesh_is_refined():
    radius, core, cladding = 9.934, 1.448687, 1.4444
    exact = {
        m.name: m.n_eff for m in bl.exact.fiber_modes(radius, core, cladding, 1.55, vector=True)
    }
    modes = bl.find_modes(bl.Structure(cladding, [bl.Circle(radius, core)]), 1.55, count=None)
    assert {mode.label for mode in modes} == set(exact)
    assert all(abs(mode.n_eff - exact[mode.label]) < mode.error for mode in modes)
