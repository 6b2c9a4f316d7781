"""Exact fiber modes against known values, cutoffs, Maxwell's equations and the Yee solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import jn_zeros, jv, jvp, kv, kvp

import beamlab as bl
from beamlab.exact import fiber_modes

ROD = fiber_modes(1.0, 2.0, 1.2, 1.55, True)
K = 2 * np.pi / 1.55


def at(V, vector=False, core=1.5):
    """The modes of a core in air with this V, by name."""
    modes = fiber_modes(V / (2 * np.pi * np.sqrt(core**2 - 1)), core, 1, 1, vector)
    named = {mode.name: mode for mode in modes}
    assert len(named) == len(modes) and (np.diff(modes.n_eff) <= 0).all()
    return named


def with_twins(modes):
    return [*modes, *(mode.turned() for mode in modes if mode.name[2] != "0")]


@pytest.mark.parametrize(
    ("fiber", "name", "n_eff", "digits"),
    [
        ((0.52, 1.5, 1, 1.55, True), "HE11", 1.2333113282, 10),
        ((0.2, 3.476, 1.444, 1.55, True), "HE11", 2.4315604743, 10),
        ((2, 1.47, 1.45, 1), "LP01", 1.4631793, 7),
        ((2, 1.47, 1.45, 1), "LP11", 1.4538243, 7),
        ((2, 1.47, 1.45, 1, True), "TM01", 1.4537676, 7),
        ((4.1, 1.4504, 1.4447, 1.55), "LP01", 1.4473139, 7),
    ],
)
def test_known_values(fiber, name, n_eff, digits):
    assert round({m.name: m.n_eff for m in fiber_modes(*fiber)}[name], digits) == n_eff


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(2, 9), st.floats(1.01, 3.6))
def test_every_root_of_the_textbook_equation_is_found(V, core):
    u = np.linspace(0.5, V - 1e-3, 3000)
    w, found = np.sqrt(V**2 - u**2), [m.formula for m in at(V, True, core).values()]
    for nu in range(10):
        J, H = jvp(nu, u) / u, jv(nu, u) * kvp(nu, w) / (w * kv(nu, w))
        right = (nu * jv(nu, u)) ** 2 * (u**-2 + w**-2) * (core**2 / u**2 + w**-2)
        scanned = u[np.flatnonzero(np.diff((J + H) * (core**2 * J + H) > right))]
        mine = sorted(shape.u for shape in found if shape.order == nu and shape.u < u[-1])
        assert mine == pytest.approx(scanned, abs=u[1] - u[0])


HE21 = brentq(lambda V: (1.5**2 + 1) * jv(1, V) - V * jv(2, V), 2.4, 3.8, xtol=1e-14)


@pytest.mark.parametrize("gap", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize(
    ("V", "names"),
    [
        (jn_zeros(0, 1)[0], {"LP11"}),
        (jn_zeros(1, 1)[0], {"LP02", "LP21"}),
        (jn_zeros(0, 12)[-1], {"LP1,12"}),
        (jn_zeros(0, 1)[0], {"TE01", "TM01"}),
        (jn_zeros(1, 2)[1], {"HE13", "EH12"}),
        (jn_zeros(12, 1)[0], {"EH12,1"}),
        (HE21, {"HE21"}),
    ],
)
def test_modes_appear_at_their_cutoffs(V, names, gap):
    below, above = (at(V + step, not min(names).startswith("LP")) for step in (-gap, gap))
    assert set(above) ^ set(below) == names
    for name in names:
        assert 1 <= above[name].n_eff < 1 + gap
        assert np.isfinite(above[name]([0, 0.3, 50], 0.1)).all()


def test_a_thin_core_keeps_its_one_mode():
    assert list(at(1e-3)) == ["LP01"] and list(at(1e-3, True)) == ["HE11"]


@pytest.mark.parametrize("V", [1e-3, 0.05, 0.3, jn_zeros(1, 1)[0] + 1e-4])
def test_fields_stay_continuous_where_w_underflows(V):
    mode = list(at(V, True).values())[-1]
    r = mode.formula.radius * np.array([1 - 2e-9, 1])
    fields = mode.fields(0.8 * r, 0.6 * r)
    inside, outside = np.array([fields[name] for name in ("Ez", "Hx", "Hy", "Hz")]).T
    assert abs(inside - outside).max() < 1e-7 * abs(inside).max()


def test_a_thick_core_has_as_many_modes_as_cutoffs_below_V():
    V, modes = 200, at(200)
    below = [(jn_zeros(order, 66) < V).sum() for order in range(V)]
    assert len(modes) == 1 + below[1] + sum(below)
    last = max(modes.values(), key=lambda mode: mode.formula.order)
    r = (np.arange(30_000) + 0.5) * 1e-4 * last.formula.radius
    assert np.pi * np.sum(last(r, 0) ** 2 * r) * (r[1] - r[0]) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("mode", with_twins(ROD), ids=lambda mode: mode.name)
def test_maxwell_and_the_interface_conditions(mode):
    def EH(x, y):
        return np.array(list(mode.fields(x, y).values())).reshape(2, 3, -1)

    phi, r, d = np.arange(8) + 0.3, np.linspace(0, 1.6, 8), 1e-5
    c, s = np.cos(phi), np.sin(phi)
    x, y = r * c, r * s
    F = EH(x, y)
    dx, dy = (EH(x + d, y) - EH(x - d, y)) / (2 * d), (EH(x, y + d) - EH(x, y - d)) / (2 * d)
    dz = -1j * K * mode.n_eff * F
    curl = np.stack([dy[:, 2] - dz[:, 1], dz[:, 0] - dx[:, 2], dx[:, 1] - dy[:, 0]], axis=1)
    assert abs(curl[0] + 1j * K * F[1]).max() < 1e-7
    assert abs(curl[1] - 1j * K * np.where(r < 1, 4, 1.44) * F[0]).max() < 1e-7

    def continuous(r, eps):
        E, H = EH(r * c, r * s)
        return np.array([eps * (E[0] * c + E[1] * s), E[1] * c - E[0] * s, E[2], *H])

    assert abs(continuous(1 - 2e-9, 4) - continuous(1 - 1e-10, 1.44)).max() < 1e-6


@pytest.mark.parametrize("vector", [False, True])
def test_modes_are_orthonormal(vector):
    modes = with_twins(fiber_modes(1.0, 2.0, 1.2, 1.55, vector, center=(1, -2)))
    t, weights = np.polynomial.legendre.leggauss(80)
    t, phi = (t + 1) / 2, np.arange(24)[:, None] * np.pi / 12
    r, area = np.r_[t, 1 / t], np.r_[t * weights, weights / t**3] * np.pi / 24
    x, y = 1 + r * np.cos(phi), -2 + r * np.sin(phi)
    if vector:
        fields = [mode.fields(x, y) for mode in modes]
        E, H = [(f["Ex"], f["Ey"]) for f in fields], [(f["Hy"] / 2, -f["Hx"] / 2) for f in fields]
    else:
        E = H = [[mode(x, y)] for mode in modes]
    assert np.einsum("acpr,bcpr,r->ab", E, H, area) == pytest.approx(np.eye(len(modes)), abs=1e-8)


def test_sampled_modes_and_their_twins():
    grid = bl.Grid(x=(-2, 2), y=(-2, 2), dx=0.05)
    along_x, along_y = ROD[0].on(grid), ROD[0].turned().on(grid)
    assert along_x.te_fraction > 0.99 and along_x.power == pytest.approx(1)
    assert along_y.Ey == pytest.approx(along_x.Ex.T)
    lp11 = fiber_modes(1.0, 2.0, 1.2, 1.55)[1]
    assert lp11.on(grid).polarization == "scalar"
    assert lp11.turned().on(grid).values == pytest.approx(lp11.on(grid).values.T)
    assert lp11(0.5, 0) > 0.1 > abs(lp11(0, 0.5))


def test_the_yee_solver_agrees():
    exact = fiber_modes(0.52, 1.5, 1, 1.55, True)[0]
    grid = bl.Grid(x=(-2.6, 2.6), y=(-2.6, 2.6), dx=0.52 / 14)
    options = {"interface": "corrected", "symmetry": ("electric", "magnetic")}
    mode = bl.YeeModeSolver(exact.structure, grid, 1.55, **options).solve(1)[0]
    assert mode.n_eff == pytest.approx(exact.n_eff, abs=5e-4)
    for name, values in exact.on(grid).components.items():
        assert np.linalg.norm(mode.components[name] - values) < 0.05 * np.linalg.norm(values)


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: fiber_modes(-1, 1.5, 1, 1), "radius"),
        (lambda: fiber_modes(4100, 1.5, 1, 1), "µm"),
        (lambda: fiber_modes(1, 1, 1.5, 1), "n_core"),
        (lambda: fiber_modes(1, 1.5 - 0.1j, 1, 1), "n_core"),
        (lambda: fiber_modes(1, 1.5, 1, 1, "TE"), "vector"),
        (lambda: fiber_modes(1, 1.5, 1, 1, center=0), "center"),
        (lambda: ROD[1].turned(), "twin"),
        (lambda: ROD[0].on(bl.Grid(x=(-2, 2), dx=0.1)), "two axes"),
        (lambda: fiber_modes(1, 1.5, 1, 1)[0].fields(0, 0), "vector=True"),
    ],
)
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WrongUnit")
def test_bad_input_is_named(call, word):
    with pytest.raises((TypeError, ValueError), match=word):
        call()
