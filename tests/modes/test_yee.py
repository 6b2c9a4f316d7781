import functools
import math
import pickle

import numpy as np
import pytest
from scipy import sparse

import beamlab as bl
from beamlab.linalg import eigen

R, HE11, K = 0.52, 1.2333113282, 2 * math.pi / 1.55
ALONG_X, ALONG_Y = ("electric", "magnetic"), ("magnetic", "electric")
STRIP = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
each_treatment = pytest.mark.parametrize(
    "interface", ["staircase", "edct", "corrected", "smoothed"]
)


def fiber(cells=9, center=(0, 0), n=1.5, **options):
    grid = bl.Grid((-2.6, 2.6), (-2.6, 2.6), dx=R / cells)
    return bl.YeeModeSolver(bl.Structure(1, [bl.Circle(R, n, center)]), grid, 1.55, **options)


def b_error(mode):
    return (mode.n_eff**2 - HE11**2) / 1.25


def lopsided(turn=lambda x, y: (x, y), dx=0.08, **options):
    corners = [turn(x, y) for x, y in [(-0.61, -0.33), (0.72, -0.27), (0.43, 0.41), (-0.3, 0.36)]]
    grid = bl.Grid((-2, 2), (-2, 2), dx=dx)
    return bl.YeeModeSolver(bl.Structure(1, [bl.Polygon(corners, 2)]), grid, 1.55, **options)


def test_the_corrected_formulas_are_second_order():
    def error(dx):
        return b_error(fiber(round(R / dx), interface="corrected", symmetry=ALONG_X).solve()[0])

    assert abs(error(R / 9)) < 1.5e-3
    assert bl.convergence(error, R / np.array([7, 14, 28]), 0).order == pytest.approx(2, abs=0.3)


@pytest.mark.scan(every=2)
@pytest.mark.parametrize("shift", [(0.5, 0.5), (0.5, 0), (0.25, 0.25), (0.001, 0), (0.13, 0.41)])
def test_corrected_wherever_the_center_lies(shift):
    modes = fiber(center=np.array(shift) * R / 9, interface="corrected").solve(2)
    assert all(isinstance(mode.n_eff, float) and abs(b_error(mode)) < 2.5e-3 for mode in modes)
    assert bl.overlap(*modes) < 1e-4


def test_a_conjugate_pair_becomes_two_real_modes():
    solver = fiber(center=(0.33 * R / 9, 0.79 * R / 9), interface="corrected")
    assert abs(eigen.nearest(solver.matrix, 37, 2)[0].imag).min() > 1e-4
    for x, y in (solver.solve(2), solver.march(2)):
        assert isinstance(x.n_eff, float) and x.n_eff == y.n_eff
        assert (x.te_fraction, y.te_fraction) == pytest.approx((0.99, 0.01), abs=0.005)


@pytest.mark.parametrize(("cells", "bound"), [(9, 2.5e-4), (52, 1e-5)])
def test_smoothing(cells, bound):
    assert abs(b_error(fiber(cells, symmetry=ALONG_X).solve()[0])) < bound


@pytest.mark.parametrize(("interface", "expected"), [("staircase", -5.12e-3), ("edct", -2.01e-3)])
def test_the_older_treatments_match_an_independent_code(interface, expected):
    mode = fiber(interface=interface, symmetry=ALONG_X).solve()[0]
    assert b_error(mode) == pytest.approx(expected, abs=1e-5)


@each_treatment
def test_march_and_solve_and_a_quarter_agree(interface):
    coarse = functools.partial(fiber, cells=5, interface=interface)
    whole = coarse()
    x, y = whole.solve(2)
    assert (x.te_fraction > 0.98, y.te_fraction < 0.02, x.name, y.name) == (
        True,
        True,
        "TE0",
        "TM0",
    )
    others = [whole.march()[0], coarse(symmetry=ALONG_X).solve()[0]]
    others += [coarse(symmetry=("electric", None)).march(start="noise")[0]]
    for other in others:
        assert other.n_eff == pytest.approx(x.n_eff, abs=1e-9)
        for name in ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz"):
            assert other.samples(name)[2] == pytest.approx(x.samples(name)[2], abs=1e-6)


@pytest.mark.parametrize("interface", ["smoothed", "corrected"])
def test_the_march_finds_three_modes_of_a_strip(interface):
    strip = bl.Structure(1.444, [bl.Rectangle(0.6, 0.24, 3.476)])
    grid = bl.Grid((-1.2, 1.2), (-1.2, 1.2), dx=0.04)
    solver = bl.YeeModeSolver(strip, grid, 1.55, interface=interface)
    marched, solved = solver.march(3), solver.solve(3)
    assert marched.n_eff == pytest.approx(solved.n_eff, abs=1e-9)
    assert all(bl.overlap(a, b) > 1 - 1e-9 for a, b in zip(marched, solved, strict=True))
    assert marched.history.n_eff[-1, :3] == pytest.approx(solved.n_eff, abs=1e-9)


def test_the_march_is_exact_without_renewal_and_stops_past_its_limit():
    solver = fiber(5, symmetry=ALONG_X)
    found = solver.march(n_ref=1.5, renew=False)
    assert found[0].n_eff == pytest.approx(solver.solve()[0].n_eff, abs=1e-9)
    assert found.history.limit / (R / 5) == pytest.approx(2**-0.5, rel=0.02)
    with pytest.raises(bl.UnstableError, match="stability limit"):
        solver.march(step=1.05 * found.history.limit)
    with pytest.warns(bl.AccuracyWarning, match="not settled"):
        solver.march(max_steps=100)


@pytest.mark.parametrize(("symmetry", "exact"), [(ALONG_X, 2.445379), (ALONG_Y, 1.770259)])
def test_the_silicon_strip_extrapolates(symmetry, exact):
    def n_eff(level):
        def edges(half):  # 10 nm cells to 0.3 beyond the core, then growing ones; nested
            fine = np.arange(0, half + 0.305, 0.01)
            coarse = np.append(fine, fine[-1] + 0.01 * np.cumsum(1.15 ** np.arange(1, 23)))
            return np.interp(
                np.arange(0, coarse.size - 0.99, 1 / level), range(coarse.size), coarse
            )

        grid = bl.Grid.from_edges(edges(0.25), edges(0.11))
        return bl.YeeModeSolver(STRIP, grid, 1.55, symmetry=symmetry).solve()[0].n_eff

    # The corners add a term in Δ^1.541 to the one in Δ².
    steps = 1 / np.array([1, 2, 3])
    fit = np.linalg.solve(steps[:, None] ** [0, 1.541, 2], [n_eff(level) for level in (1, 2, 3)])
    assert fit[0] == pytest.approx(exact, abs=1e-5)


def crosstalk(modes):
    products = np.array([[bl.amplitude(a, b) for a in modes] for b in modes])
    return abs(products - np.eye(len(modes))).max()


@pytest.mark.parametrize("interface", ["staircase", "edct", "smoothed"])
def test_modes_are_orthogonal_in_power(interface):
    assert crosstalk(lopsided(interface=interface).solve(4)) < 1e-9


def test_corrected_modes_grow_orthogonal_as_the_mesh_is_refined():
    """Its operator is not reciprocal. The third and fourth modes are close, and mix the most."""
    coarse, fine = (lopsided(dx=dx, interface="corrected").solve(4) for dx in (0.08, 0.03))
    assert crosstalk(fine[:2]) < crosstalk(coarse[:2]) < 1e-2
    assert crosstalk(fine) < crosstalk(coarse) / 2


@each_treatment
def test_turning_or_mirroring_keeps_the_indices(interface):
    original = lopsided(interface=interface).solve(3).n_eff
    for turn in (lambda x, y: (-y, x), lambda x, y: (-x, y)):
        assert lopsided(turn, interface=interface).solve(3).n_eff == pytest.approx(
            original, abs=1e-9
        )


def test_maxwells_equations_hold_on_the_mesh():
    solver = lopsided(interface="staircase")
    mode = solver.solve(2)[1]
    beta, section = K * mode.n_eff, solver.structure.section(1.55)
    Ex, Ey, Ez, Hx, Hy, Hz = (mode.samples(n)[2] for n in ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz"))
    Dx, Dy, Dz = (
        section(x[:, None], y) ** 2 * E for x, y, E in map(mode.samples, ("Ex", "Ey", "Ez"))
    )
    dx, dy = (lambda f, axis=axis: np.diff(f, axis=axis) / 0.08 for axis in (0, 1))
    residuals = [
        dy(Ez) + 1j * beta * Ey + 1j * K * Hx,  # ∇ × E = −jk H
        -1j * beta * Ex - dx(Ez) + 1j * K * Hy,
        dx(Ey) - dy(Ex) + 1j * K * Hz,
        dy(Hz) + (1j * beta * Hy - 1j * K * Dx)[:, 1:-1],  # ∇ × H = jk D
        -dx(Hz) + (-1j * beta * Hx - 1j * K * Dy)[1:-1],
        dx(Hy)[:, 1:-1] - dy(Hx)[1:-1] - 1j * K * Dz[1:-1, 1:-1],
    ]
    assert max(abs(residual).max() for residual in residuals) < 1e-6
    assert mode.power == pytest.approx(1) and mode.flux(mode) == pytest.approx(1)


@each_treatment
def test_absorption_is_the_derivative_of_the_index(interface):
    options = {"interface": interface, "symmetry": ALONG_X}
    above, below = (fiber(5, n=1.5 + d, **options).solve()[0].n_eff for d in (1e-3, -1e-3))
    lossy = fiber(5, n=1.5 - 1e-3j, **options)
    assert lossy.solve()[0].n_eff.imag == pytest.approx((below - above) / 2, rel=1e-4)
    assert lossy.march()[0].n_eff == pytest.approx(lossy.solve()[0].n_eff, abs=1e-9)


@pytest.mark.parametrize(("polarization", "wall"), [("TE", "wall"), ("TM", "magnetic")])
def test_a_slab_on_two_axes(polarization, wall):
    slab, grid = (
        bl.Structure(1.444, bl.Slab(0.22, 3.476)),
        bl.Grid((-2, 2), (0, 0.03), dx=0.002, dy=0.01),
    )
    (mode,) = bl.YeeModeSolver(slab, grid, 1.55, boundary=("wall", wall)).solve()
    assert mode.n_eff == pytest.approx(
        bl.exact.stack_modes(slab, 1.55, polarization)[0].n_eff, 1e-4
    )


def test_a_pml_and_a_function_give_the_same_fiber():
    grid = bl.Grid((-2.6, 2.6), (-2.6, 2.6), dx=R / 9)
    disc = bl.Structure.from_function(lambda x, y: np.where(np.hypot(x, y) < R, 1.5, 1))
    (mode,) = bl.find_modes(disc, 1.55, grid=grid, boundary="pml")
    assert isinstance(mode.n_eff, float) and abs(b_error(mode)) < 5e-4


def test_only_guided_modes_are_given():
    with pytest.warns(bl.AccuracyWarning, match="2 of count=10"):
        assert len(fiber(5).solve(10)) == len(fiber(5).solve(None)) == 2
    rib = bl.Structure(
        1.444, [bl.Layer(0.15, 3.476, 0.075), bl.Rectangle(0.5, 0.22, 3.476, (0, 0.11))]
    )
    modes = bl.find_modes(rib, 1.55, grid=bl.Grid((-2, 2), (-1, 1.2), dx=0.04), count=None)
    assert [mode.name for mode in modes] == ["TE0"]


def test_vector_fields_move_between_grids():
    x, y = pickle.loads(pickle.dumps(fiber(9).solve(2)))
    coarse = fiber(5, symmetry=ALONG_X).solve()[0]
    assert bl.overlap(x, coarse) == pytest.approx(1, abs=5e-3)
    assert bl.overlap(y, coarse) < 1e-9
    assert x.on(coarse.grid).power == pytest.approx(1)
    assert x.shifted(0.3, -0.2).center == pytest.approx((0.3, -0.2), abs=1e-3)
    assert bl.overlap(x, x.tilted(5)) == pytest.approx(bl.overlap(x, x.tilted(-5))) != 1
    assert 0.95 < bl.overlap(bl.gaussian(x.grid, 1.55, 0.6), x) < x.te_fraction
    assert x.Ex.shape == x.Hz.shape == x.values.shape == x.grid.shape


def test_the_eigensolver_finds_both_of_a_degenerate_pair():
    A = sparse.diags_array(np.concatenate(([9, 9, 8, 8, 8], np.linspace(0, 5, 500))))
    assert eigen.nearest(A, 10, 1)[0] == pytest.approx([9, 9])
    assert eigen.nearest(A, 10, None, floor=5.01)[0] == pytest.approx([9, 9, 8, 8, 8])


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("'edct', 'corrected'", lambda: fiber(interface="averaged")),
        ("'electric', 'magnetic'", lambda: fiber(symmetry=("even", None))),
        ("pair", lambda: fiber(symmetry="electric")),
        ("not symmetric", lambda: fiber(center=(0.1, 0), symmetry=ALONG_X)),
        ("No cell edge", lambda: fiber(9.1, symmetry=ALONG_X)),
        ("two axes", lambda: bl.YeeModeSolver(STRIP, bl.Grid((-1, 1), dx=0.1), 1.55)),
        ("PML", lambda: fiber(5, boundary="pml").march()),
        ("count", lambda: fiber(5).solve(0)),
    ],
)
def test_bad_input_names_the_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(("words", "half", "dx"), [("tail", 0.5, 0.025), ("undersampled", 3, 0.15)])
def test_doubtful_grids_warn(words, half, dx):
    with pytest.warns(bl.AccuracyWarning, match=words):
        bl.find_modes(STRIP, 1.55, grid=bl.Grid((-half, half), (-half, half), dx=dx), count=2)


@pytest.mark.parametrize("boundary", ["wall", "magnetic", bl.PML(cells=3)])
@pytest.mark.parametrize("radius", [np.inf, -20])
@pytest.mark.parametrize("mirror", [None, "electric", "magnetic"])
def test_the_matrix_is_pq_without_hz(boundary, radius, mirror):
    guide = bl.Structure(1.4, [bl.Ellipse((0.5, 0.3), 2, (0.1, 0))]).bent(radius)
    grid = bl.Grid((-1, 1), (-0.8, 0.8), dx=0.1)
    solver = bl.YeeModeSolver(guide, grid, 1.55, boundary=boundary, symmetry=(None, mirror))
    E = np.random.default_rng(0).normal(size=solver.matrix.shape[0])
    unknowns, maxwell = solver.section.unknowns, solver.section.maxwell
    hz = maxwell.magnetic(unknowns.everywhere("Ex", "Ey") @ E)[0][unknowns.kept("Hz")]
    whole = solver.P @ (solver.Q @ np.append(E, hz))
    assert solver.matrix @ E == pytest.approx(whole[: E.size], abs=1e-9)
