"""`Structure.plus`, `Mode.shift` and `Mode.kerr`, against exact modes and against two solves."""

import pickle

import numpy as np
import pytest
from scipy import optimize, special

import beamlab as bl
from beamlab import Circle, Layer, Rectangle, Slab, Structure

K = 2 * np.pi / 1.55
WELL = Slab(0.008, 3.55)
LASER = Structure(3.17, [Slab(0.3, 3.35), WELL])
WIRE = Structure(1.444, [Rectangle(0.5, 0.22, 3.476)])
FIBER = Structure(1.444, [Circle(4.1, 1.4492)])
GLASS = Structure(1.444, [Slab(5, 1.455)])
PLANE = bl.Grid(x=(-1.5, 1.5), y=(-1.2, 1.2), dx=0.04)


def find(structure, **options):
    return bl.find_modes(structure, 1.55, **options)[0]


def exact(structure, *polarization, **options):
    return bl.exact.stack_modes(structure, 1.55, *polarization, **options)[0]


def by_two_solves(structure, change, within=None, solve=find, **options):
    """The shift by first-order theory, and as a difference."""
    mode = solve(structure, **options)
    moved = solve(structure.plus(change, within), **options)
    return mode.shift(change, within), moved.n_eff - mode.n_eff


@pytest.mark.parametrize(("polarization", "short_cut"), [("TE", 0.91), ("TM", 1.10)])
def test_the_modal_gain_of_a_well_is_not_its_confinement(polarization, short_cut):
    with pytest.warns(bl.doubts.GainMedium):
        pumped = Structure(3.17, [Slab(0.3, 3.35), Slab(0.008, 3.55 + 1e-3j)])
        true = exact(pumped, polarization).n_eff.imag
    for mode in find(LASER, polarization=polarization), exact(LASER, polarization):
        assert mode.shift(1e-3j, within=WELL) == pytest.approx(1j * true, rel=2e-3)
    confined = find(LASER, polarization=polarization).confinement(WELL)
    assert 1e-3 * confined / true == pytest.approx(short_cut, abs=0.01)


@pytest.mark.parametrize(("center", "n"), [(0.251, 1.444), (0.249, 3.476)])
def test_a_lossy_skin_on_either_side_of_a_wall(center, n):
    skin = [Rectangle(0.002, 0.22, n - 1e-3j, (x, 0)) for x in (-center, center)]
    drawn = find(Structure(1.444, [*WIRE.shapes, *skin])).n_eff.imag
    theory, solved = by_two_solves(WIRE, -1e-3j, skin)
    assert theory.imag == pytest.approx(drawn, rel=0.01)
    assert solved.imag == pytest.approx(drawn, rel=0.01)


@pytest.mark.parametrize(("polarization", "target"), [("TE", 2.85), ("TM", 2.05)])
@pytest.mark.parametrize("within", [None, Slab(0.22, 1), Slab(x=(-np.inf, -0.3), n=1)])
def test_a_leaky_slab(polarization, target, within):
    leaky = Structure(1.444, [Slab(0.22, 3.476), Slab(x=(-np.inf, -0.3), n=3.476)])
    before, after = (
        exact(s, polarization, target=target) for s in (leaky, leaky.plus(1e-5, within))
    )
    mode = find(leaky, polarization=polarization, target=target)
    assert mode.shift(1e-5, within) == pytest.approx(after.n_eff - before.n_eff, rel=3e-3)


def test_a_wire_that_leaks_into_its_wafer():
    wafer = Structure(1.444, [Layer(y=(-np.inf, -0.3), n=3.476), *WIRE.shapes])
    theory, solved = by_two_solves(wafer, 1e-4, WIRE.shapes, grid=PLANE, target=2.44)
    assert theory == pytest.approx(solved, rel=3e-3)
    assert theory.imag == pytest.approx(solved.imag, rel=0.05)


@pytest.mark.parametrize("angle", [0, 20])
def test_a_crystal(angle):
    core = Rectangle(1, 0.5, bl.materials.lithium_niobate("x", angle))
    theory, solved = by_two_solves(Structure(1.444, [core]), 1e-4, core, tolerance=1e-3)
    assert theory == pytest.approx(solved, rel=0.01)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_crystal_slab(polarization):
    def film(change):
        return Structure(1.444, [Slab(0.4, bl.Anisotropic(*np.add((2.1, 2.2, 2.4), change)))])

    options = {"polarization": polarization, "tolerance": 1e-6}
    true = find(film(1e-3), **options).n_eff - find(film(0), **options).n_eff
    found = by_two_solves(film(0), 1e-3, Slab(0.4, 1), **options)
    assert found == pytest.approx((true, true), rel=3e-3)


def test_a_graded_change_on_a_rib_moves_it_half_as_far_as_an_even_one():
    silicon = [Layer(y=(0, 0.09), n=3.476), Rectangle(0.5, 0.22, 3.476, (0, 0.11))]
    found = by_two_solves(
        Structure(1.444, silicon), lambda x, y: -1e-4 * (1 + np.tanh(x / 0.05)) / 2, silicon
    )
    assert found == pytest.approx((-5.03e-5, -5.03e-5), rel=0.02)


@pytest.mark.parametrize("change", [1e-4, lambda x, y: 1e-4 + 0 * x])
def test_a_round_wire_in_air(change):
    def true(n):
        return bl.exact.fiber_modes(0.25, n, 1, 1.55, vector=True)[0].n_eff

    found = by_two_solves(Structure(1, [Circle(0.25, 3.476)]), change, Circle(0.25, 1))
    assert found == pytest.approx(2 * [true(3.4761) - true(3.476)], rel=3e-3)


def test_the_revolution_solver_takes_a_thin_ring_and_refuses_what_is_not_round():
    def solve(structure):
        return bl.RevolutionModeSolver(structure, 1.55, 0.05, 25).solve()[0]

    ring = FIBER.plus(-1e-4j, Circle(3.005, 1)).plus(1e-4j, Circle(3, 1))
    layers = Structure(1.444, [*FIBER.shapes, Circle(3.005, 1.4492 - 1e-4j), Circle(3, 1.4492)])
    assert solve(ring).n_eff.imag == pytest.approx(solve(layers).n_eff.imag, rel=1e-6)
    theory, solved = by_two_solves(FIBER, lambda x, y: 1e-6 * np.hypot(x, y), solve=solve)
    assert theory == pytest.approx(solved, rel=0.01)
    for lopsided in FIBER.plus(lambda x: 1e-5 * x), FIBER.plus(1e-4, Circle(0.01, 1, (2, 0))):
        with pytest.raises(ValueError, match="round"):
            solve(lopsided)


def test_a_change_beside_a_jacketed_core_is_neither_lost_nor_made_round():
    jacketed = Structure(1, [Circle(62.5, 1.444), *FIBER.shapes])
    theory, solved = by_two_solves(jacketed, -1e-5j, Rectangle(3, 3, 1, (6, 1)))
    assert solved.imag == pytest.approx(theory.imag, rel=0.02)


@pytest.mark.parametrize("polarization", ["vector", "Ex", "Ey"])
@pytest.mark.parametrize("radius", [np.inf, 2])
def test_on_a_grid_straight_or_bent(polarization, radius):
    theory, solved = by_two_solves(
        WIRE.bent(radius),
        lambda x, y: 1e-4 * (1 + x - 1j),
        Circle(0.2, 1, (0.15, 0.05)),
        grid=bl.Grid(x=(-1.3, 1.5), y=(-1.2, 1.2), dx=0.05),
        polarization=polarization,
    )
    assert theory == pytest.approx(solved, rel=0.01)


def test_a_bent_slab_and_a_plasmon():
    def true(n):
        return bl.exact.bent_slab_mode(5, n, 1.444, 1.55, 800).n_eff

    shift = find(GLASS.bent(800)).shift(1e-6, GLASS.shapes)
    assert shift == pytest.approx(true(1.455001) - true(1.455), rel=0.01)
    gold = Structure(1.444, [Slab(x=(-np.inf, 0), n=0.55 - 11.5j)])
    metal, glass = (0.55 - 11.5j) ** 2, 1.444**2
    slope = (metal / (metal + glass)) ** 1.5  # of √(ε₁ε₂ / (ε₁ + ε₂)), by the index of the glass
    shift = find(gold, polarization="TM").shift(1e-4, Slab(x=(0, np.inf), n=1))
    assert shift == pytest.approx(1e-4 * slope, rel=3e-3)


def test_a_number_within_shapes_is_the_drawing_that_it_stands_for():
    spot = Rectangle(0.13, 0.09, 3.376, (0.1, 0.02))
    changed, drawn = WIRE.plus(-0.1, spot), Structure(1.444, [*WIRE.shapes, spot])
    assert np.allclose(changed.index(PLANE, 1.55), drawn.index(PLANE, 1.55))
    for polarization in "Ex", "vector":
        a, b = (find(s, grid=PLANE, polarization=polarization) for s in (changed, drawn))
        assert a.n_eff == pytest.approx(b.n_eff, abs=5e-5)


def test_diffusion_alone_makes_a_planar_guide():
    """Under air, ε = ε₀ + Δ exp(−x/d) has the mode J_ν(V exp(−x/2d))."""
    rise, depth = 0.04, 3
    V = 2 * K * depth * rise**0.5

    def mismatch(n):
        order = 2 * K * depth * (n * n - 1.5**2) ** 0.5
        return V * special.jvp(order, V) / (2 * depth) + K * (n * n - 1) ** 0.5 * special.jv(
            order, V
        )

    glass = Slab(x=(0, np.inf), n=1.5)
    guide = Structure(1, [glass]).plus(
        lambda x: np.sqrt(1.5**2 + rise * np.exp(-x / depth)) - 1.5, within=glass
    )
    mode = find(guide, tolerance=1e-6)
    assert mode.n_eff == pytest.approx(optimize.brentq(mismatch, 1.5005, 1.513), abs=2e-6)


def test_diffusion_alone_makes_a_channel():
    substrate = Layer(y=(-np.inf, 0), n=2.14)
    guide = Structure(1, [substrate]).plus(
        lambda x, y: 0.01 * np.exp(-(((x - 7) / 4) ** 2) - (y / 4) ** 2), within=substrate
    )
    mode = find(guide)
    edges = np.r_[np.arange(-16, -1, 0.25), np.arange(-1, 1.01, 0.0625)]
    plain = find(guide, grid=bl.Grid.from_edges(np.linspace(-9, 23, 65), edges))
    assert mode.n_eff == pytest.approx(plain.n_eff, abs=mode.error + 2e-5)
    assert mode.n_eff > 2.141 and mode.center[0] == pytest.approx(7, abs=0.01)


def bump(x, z):
    return 2e-4 * np.sin(np.pi * z / 200) ** 2 + 0 * x


@pytest.mark.scan
@pytest.mark.parametrize("scheme", [bl.CrankNicolson, bl.Douglas, bl.PadeMultistep])
@pytest.mark.parametrize("cut", [False, True])
def test_a_heater_turns_the_phase_of_a_run(scheme, cut):
    grid = bl.Grid(x=(-25, 25), dx=0.1)
    guide = Structure.from_sections([(GLASS, 70), (GLASS, 130)]) if cut else GLASS
    mode = find(GLASS, grid=grid)
    cold, hot = (
        bl.amplitude(scheme(s, grid, 1.55, 1, n_ref=mode.n_eff).propagate(mode, 200).field, mode)
        for s in (guide, guide.plus(bump, GLASS.shapes, varies=True))
    )
    assert np.angle(hot / cold) == pytest.approx(
        -K * 200 * mode.shift(1e-4, GLASS.shapes), rel=0.01
    )


@pytest.mark.scan(every=2)
@pytest.mark.parametrize("scheme", [bl.ADI, bl.DouglasADI, bl.VectorADI])
def test_the_same_on_two_axes(scheme):
    grid = bl.Grid(x=(-16, 16), y=(-16, 16), dx=0.8)
    mode = find(FIBER, grid=grid, polarization="vector" if scheme is bl.VectorADI else "scalar")
    heated = FIBER.plus(lambda x, y, z: bump(x, z), FIBER.shapes, varies=True)
    cold, hot = (
        scheme(s, grid, 1.55, 10, n_ref=mode.n_eff).propagate(mode, 200, record=1).field
        for s in (FIBER, heated)
    )
    assert np.angle(bl.amplitude(hot, mode) / bl.amplitude(cold, mode)) == pytest.approx(
        -K * 200 * mode.shift(1e-4, FIBER.shapes), rel=0.02
    )


def test_a_written_grating_scatters_as_a_drawn_one_and_is_saved():
    slab = Structure(1.444, [Slab(0.3, 2)])
    written, drawn = (
        bl.scatter(Structure.from_sections([(slab, 0.22), (other, 0.22)] * 10 + [(slab, 1)]), 1.55)
        for other in (slab.plus(0.05, slab.shapes), Structure(1.444, [Slab(0.3, 2.05)]))
    )
    assert written.power("in0") == pytest.approx(drawn.power("in0"), rel=0.03)
    assert written.power("in0") > 0.01
    assert np.array_equal(bl.from_xarray(written.to_xarray()).matrix, written.matrix)


def test_a_doped_length_of_a_layout_absorbs_what_the_shift_says():
    outline = [(0, -0.25), (4, -0.25), (4, 0.25), (0, 0.25)]
    device = Structure.from_layout(1.444, [bl.Extrusion(outline, n=3.476, y=(-0.11, 0.11))])
    doped = device.plus(lambda x, y, z: -0.01j * (1 < z < 3), WIRE.shapes, varies=True)
    passed = bl.scatter(doped, 1.55, 0.02, "TE").power("out0")
    assert passed == pytest.approx(
        np.exp(4 * K * find(WIRE).shift(-0.01j, WIRE.shapes).imag), abs=0.01
    )
    assert doped.extent == (0, 4)


def test_a_changed_structure_is_drawn_saved_and_pickled():
    changed = WIRE.plus(0.2, Rectangle(0.2, 0.4, 1, (0.2, 0)))
    mode = find(pickle.loads(pickle.dumps(changed)), grid=PLANE)
    assert changed.shapes == WIRE.shapes and repr(changed).endswith(".plus(...)")
    assert mode.plot() and changed.plot(PLANE) and changed.plot(PLANE, length=2)
    saved = bl.from_xarray(mode.to_xarray())
    assert saved.structure.index(PLANE, 1.55).max() == pytest.approx(3.676)


def test_kerr_of_a_weak_fiber_is_that_of_its_effective_area():
    scalar = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)[0]
    area = scalar.on(bl.Grid(x=(-25, 25), y=(-25, 25), dx=0.1)).effective_area
    for mode in find(FIBER), find(FIBER, polarization="scalar"), scalar:
        assert mode.kerr(2.6e-20) == pytest.approx(K * 1e18 * 2.6e-20 / area, rel=0.01)


def test_kerr_of_a_silicon_wire_is_the_vector_integral():
    """That of Afshar and Monro, Opt. Express 17, 2298 (2009), on cells that fit the core."""
    mode = find(WIRE, grid=bl.Grid(x=(-1, 1), y=(-0.8, 0.8), dx=0.01))
    E, core = np.array([mode.Ex, mode.Ey, mode.Ez]), mode.n.real > 3
    fourth = (2 * np.sum(abs(E) ** 2, axis=0) ** 2 + abs(np.sum(E * E, axis=0)) ** 2) / 3
    true = K * 1e18 * 4.5e-18 * 3.476**2 * fourth[core].sum() * 0.01**2 / 4
    assert find(WIRE).kerr(4.5e-18, within=WIRE.shapes) == pytest.approx(true, rel=0.01)


def test_doubtful_questions_warn():
    with pytest.warns(bl.doubts.Qualitative, match="First-order"):
        find(FIBER).shift(0.003, FIBER.shapes)
    with pytest.warns(bl.doubts.WrongUnit, match="m²/W"):
        find(FIBER).kerr(2.6e-8)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: WIRE.plus("hot"), TypeError, "number, or a function"),
        (lambda: WIRE.plus(np.ones(3)), TypeError, "interpolates"),
        (lambda: WIRE.plus(np.nan), ValueError, "nan"),
        (lambda: WIRE.plus(1e-4, within=3), TypeError, "within must be a shape"),
        (lambda: WIRE.plus(1e-4, within=[]), ValueError, "within is empty"),
        (lambda: find(WIRE.plus(-2)), ValueError, "plus its change"),
        (lambda: find(GLASS.plus(bump, varies=True)), ValueError, "varies along z"),
        (lambda: find(GLASS).shift(1e-4, Circle(1, 1)), ValueError, "one axis"),
        (lambda: find(GLASS).kerr(1e-20), ValueError, "two axes"),
        (lambda: WIRE.plus(1e-4).flattened(1.55), ValueError, "Flatten it first"),
        (lambda: find(WIRE.plus(1e-4), grid=PLANE, interface="corrected"), ValueError, "smoothed"),
        (
            lambda: bl.exact.layered_fiber_modes(FIBER.plus(1e-4), 1.55, target=1.447),
            ValueError,
            "only of",
        ),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
