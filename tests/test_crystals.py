"""Anisotropic media, against exact slabs and fibers, and against symmetry."""

import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from scipy import optimize, special

import beamlab as bl
from beamlab.geometry.materials import tensor

WAVELENGTH = 1.55
K = 2 * np.pi / WAVELENGTH
CORE, CLADDING = bl.Anisotropic(2.1, 2.25, 2.4), bl.Anisotropic(1.55, 1.45, 1.35)
SLAB = bl.Structure(CLADDING, [bl.Slab(0.6, CORE)])
LN = bl.materials.lithium_niobate


def roots(f, low, high):
    """Those of a function without poles, highest first."""
    n = np.linspace(high - 1e-9, low + 1e-9, 2000)
    changes = np.flatnonzero(np.diff(np.sign(f(n))))
    return [optimize.brentq(f, n[i + 1], n[i], xtol=1e-14) for i in changes]


def slab_indices(core, cladding, width, polarization):
    """TE: Ey″ = k²(n² − εyy) Ey. TM: Hy″ = k²(εzz/εxx)(n² − εxx) Hy, and Hy′/εzz is continuous."""
    own = [(m.y, m.y, 1) if polarization == "TE" else (m.x, m.z, m.z**2) for m in (core, cladding)]
    (n1, z1, p1), (n2, z2, p2) = own

    def mismatch(n):
        u, w = K * z1 / n1 * np.sqrt(n1**2 - n**2), K * z2 / n2 * np.sqrt(n**2 - n2**2)
        return np.sin(u * width - 2 * np.arctan(w / p2 * p1 / u))

    return roots(mismatch, n2, n1)


def fiber_indices(core, cladding, radius, order):
    """With the optic axis along z, Hz obeys the isotropic equation, and Ez one scaled by nz/nx."""

    def mismatch(n):
        u, w = K * radius * np.sqrt(core.x**2 - n**2), K * radius * np.sqrt(n**2 - cladding.x**2)
        p, q = u * core.z / core.x, w * cladding.z / cladding.x
        Ju, Jp = special.jv(order, u), special.jv(order, p)
        Kw, Kq = (x * special.kvp(order, x) / special.kv(order, x) / w**2 for x in (w, q))
        te = special.jvp(order, u) / u + Kw * Ju
        tm = core.x**2 * p * special.jvp(order, p) / u**2 + cladding.x**2 * Kq * Jp
        return te * tm - (order * n * (u**-2 + w**-2)) ** 2 * Ju * Jp

    return roots(mismatch, cladding.x, core.x)


def order_of(errors, refinement):
    return np.log(abs(errors[0] / errors[-1])) / np.log(refinement)


def rib(width=1.0, film=None, below=()):
    film = film or LN("x")
    ridge = bl.Rectangle(width, 0.3, film, center=(0, 0.45))
    return bl.Structure(1.444, [*below, bl.Layer(y=(0, 0.3), n=film), ridge])


def turned(angle, core=(1.7, 1.62, 1.55), cladding=(1.45, 1.42, 1.4)):
    """A rectangle and both its crystals, all turned together."""
    outline = shapely.affinity.rotate(shapely.box(-0.7, -0.45, 0.7, 0.45), angle)
    shape = bl.Polygon(outline, bl.Anisotropic(*core, angle))
    return bl.Structure(bl.Anisotropic(*cladding, angle), [shape])


# The medium


def test_lithium_niobate_has_zelmons_indices():
    for place, axis in enumerate("xyz"):
        crystal = LN(axis).at(1.55)
        expected = np.where(np.arange(3) == place, 2.1376, 2.2111)
        assert [crystal.x, crystal.y, crystal.z] == pytest.approx(expected, abs=5e-5)


def test_the_tensor_turns_from_x_toward_y():
    xx, yy, zz, xy = tensor(bl.Anisotropic(2, 1.5, 1.2, angle=30))
    along = np.array([np.cos(np.pi / 6), np.sin(np.pi / 6)])
    assert np.array([[xx, xy], [xy, yy]]) @ along == pytest.approx(4 * along)
    assert zz == 1.2**2
    assert tensor(bl.Anisotropic(2, 1.5, 1.2, angle=90)).tolist() == [2.25, 4, zz, 0]


def test_a_crystal_prints_and_pickles():
    assert repr(CORE) == "Anisotropic(x=2.1, y=2.25, z=2.4, angle=0.0)"
    assert "lithium_niobate_e" in repr(rib())
    assert pickle.loads(pickle.dumps(rib())).shapes == rib().shapes


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bl.Anisotropic(2, "2", 2), "y must be a refractive index"),
        (lambda: bl.Anisotropic(2, 2, CORE), "z must be a refractive index"),
        (lambda: bl.Anisotropic(2, 2, 2, np.inf), "angle must be finite"),
        (lambda: bl.Anisotropic(2, 2, 0.1 - 3j).at(1.55), "metal along an axis"),
        (lambda: LN("X"), "Choose from 'x', 'y', 'z'"),
        (lambda: LN("x").at(6), "outside the range"),
    ],
)
def test_bad_crystals_are_refused(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


@pytest.mark.parametrize("shape", [bl.Slab(0.3, 2), bl.Rectangle(1, 0.4, 2), bl.Circle(0.4, 2)])
def test_three_equal_indices_are_isotropic(shape):
    same = bl.Anisotropic(1.4, 1.4, 1.4), [shape.filled(bl.Anisotropic(2, 2, 2, angle=20))]
    found, plain = (bl.find_modes(bl.Structure(*s), 1.55)[0] for s in (same, (1.4, [shape])))
    assert (found.n_eff, found.error) == (plain.n_eff, plain.error)


def test_smoothing_gives_a_laminate_its_true_tensor():
    """Fields with the same Et and Dn in both media must have mean D = ε̃ mean E."""
    first, second = bl.Anisotropic(2, 1.5, 1.7, 25), bl.Anisotropic(1.2, 3 - 0.1j, 1, -40)
    half_plane = bl.Polygon([(-3, 2.3), (3, -1.7), (3, 9), (-3, 9)], second)
    section = bl.Structure(first, [half_plane]).section(1.55)
    xx, yy, xy = np.ravel(section.tensors((np.array([-1.0, 1]), np.array([-1.0, 1]))))
    normal, tangent, share = np.array([2, 3]), np.array([3, -2]), 0.35
    media = [tensor(m)[[[0, 3], [3, 1]]] for m in (first, second)]
    for continuous in np.eye(2):
        E = [np.linalg.solve([tangent, normal @ eps], continuous) for eps in media]
        D = (1 - share) * media[0] @ E[0] + share * media[1] @ E[1]
        assert np.array([[xx, xy], [xy, yy]]) @ (
            (1 - share) * E[0] + share * E[1]
        ) == pytest.approx(D)


def test_a_profile_gives_its_three_means():
    means = [SLAB.profile(1.55).seen_by(component, np.array([0.2, 0.4])) for component in "xyz"]
    expected = 2 / (2.1**-2 + 1.55**-2), (2.25**2 + 1.45**2) / 2, (2.4**2 + 1.35**2) / 2
    assert np.ravel(means) == pytest.approx(expected)


# Exact answers


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("cladding", [CLADDING, bl.Anisotropic(1.9, 1.5, 1.1)])
def test_slabs_lie_inside_their_error_bars(polarization, cladding):
    slab = bl.Structure(cladding, [bl.Slab(0.9, CORE)])
    modes = bl.find_modes(slab, 1.55, count=None, tolerance=1e-5, polarization=polarization)
    for mode, exact in zip(modes, slab_indices(CORE, cladding, 0.9, polarization), strict=True):
        assert abs(mode.n_eff - exact) <= mode.error <= 1e-5


@pytest.mark.parametrize(
    ("polarization", "interface", "order"),
    [("TE", "auto", 4), ("TM", "auto", 4), ("TM", "averaged", 2)],
)
def test_slabs_converge_on_fixed_grids(polarization, interface, order):
    exact = slab_indices(CORE, CLADDING, 0.6, polarization)[0]
    grids = [bl.Grid((-3, 3), dx=dx) for dx in (0.05, 0.0125)]
    found = [
        bl.find_modes(SLAB, 1.55, grid=g, polarization=polarization, interface=interface).n_eff[0]
        for g in grids
    ]
    assert order_of(np.array(found) - exact, 4) > order - 0.1


INDEX = st.floats(1.0, 1.7)


@settings(max_examples=15)
@given(st.tuples(*3 * [st.floats(1.9, 3.4)]), st.tuples(INDEX, INDEX, INDEX), st.floats(0.1, 1))
def test_any_slabs_tm_mode_meets_the_tolerance(inside, outside, width):
    core, cladding = bl.Anisotropic(*inside), bl.Anisotropic(*outside)
    slab = bl.Structure(cladding, [bl.Slab(width, core)])
    (mode,) = bl.find_modes(slab, 1.55, tolerance=1e-5, polarization="TM")
    assert abs(mode.n_eff - slab_indices(core, cladding, width, "TM")[0]) <= 1e-5


@pytest.mark.parametrize("scheme", [bl.CrankNicolson, bl.Douglas, bl.PadeMultistep])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_schemes_on_one_axis_carry_a_crystals_mode(scheme, polarization):
    solver = scheme(SLAB, bl.Grid((-3, 3), dx=0.01), 1.55, dz=0.2, polarization=polarization)
    (mode,) = solver.modes()
    assert mode.n_eff == pytest.approx(slab_indices(CORE, CLADDING, 0.6, polarization)[0], abs=2e-4)
    assert abs(bl.overlap(solver.propagate(mode, 20).field, mode)) == pytest.approx(1, abs=1e-6)


def test_tm_power_is_weighted_by_one_over_eps_xx():
    (mode,) = bl.find_modes(SLAB, 1.55, grid=bl.Grid((-3, 3), dx=0.002), polarization="TM")
    n = mode.n_eff
    u, w = K * 2.4 / 2.1 * np.sqrt(2.1**2 - n**2), K * 1.35 / 1.55 * np.sqrt(n**2 - 1.55**2)
    inside, outside = (0.3 + np.sin(0.6 * u) / (2 * u)) / 2.1**2, np.cos(0.3 * u) ** 2 / w / 1.55**2
    assert mode.confinement(SLAB.shapes[0]) == pytest.approx(inside / (inside + outside), abs=1e-4)


UNIAXIAL = bl.Anisotropic(1.6, 1.6, 1.8), bl.Anisotropic(1.45, 1.45, 1.35)
FIBER = bl.Structure(UNIAXIAL[1], [bl.Circle(1.0, UNIAXIAL[0])])


def test_the_uniaxial_fiber_lies_inside_its_error_bars():
    exact = [n for m in (0, 1, 1, 2, 2) for n in fiber_indices(*UNIAXIAL, 1.0, m)]
    modes = bl.find_modes(FIBER, 1.55, count=4, tolerance=1e-5)
    for mode, n in zip(modes, sorted(exact, reverse=True)[:4], strict=True):
        assert abs(mode.n_eff - n) <= mode.error <= 1e-5


def test_the_uniaxial_fiber_is_second_order():
    def error(dx):
        grid, mirrors = bl.Grid((0, 4.5), (0, 4.5), dx=dx), ("electric", "magnetic")
        (mode,) = bl.YeeModeSolver(FIBER, grid, 1.55, symmetry=mirrors).solve()
        return mode.n_eff - fiber_indices(*UNIAXIAL, 1.0, 1)[0]

    steps = 4.5 / np.array([45, 60, 90, 120, 180])  # a fit, as the cut cells add scatter
    assert np.polyfit(np.log(steps), np.log([abs(error(dx)) for dx in steps]), 1)[0] > 1.9


# Symmetry, and what counts as guided


def test_turning_crystal_and_guide_together_changes_nothing():
    upright = bl.find_modes(turned(0), 1.55, count=2, tolerance=1e-5)
    for angle in (30, 90):
        for a, b in zip(upright, bl.find_modes(turned(angle), 1.55, count=2), strict=True):
            assert abs(a.n_eff - b.n_eff) <= a.error + b.error


def test_turning_the_crystal_of_a_round_core_changes_nothing():
    rods = [bl.Structure(1.45, [bl.Circle(0.8, bl.Anisotropic(1.7, 1.6, 1.5, a))]) for a in (0, 30)]
    upright, oblique = (bl.find_modes(rod, 1.55, count=2) for rod in rods)
    for a, b in zip(upright, oblique, strict=True):
        assert abs(a.n_eff - b.n_eff) <= a.error + b.error
    assert oblique[0].te_fraction == pytest.approx(0.75, abs=0.01)
    assert abs(bl.overlap(*oblique)) < 1e-6


def test_mirrors_are_refused_where_the_tensor_has_none():
    grid = bl.Grid((-2, 2), (-2, 2), dx=0.1)
    halves = [
        bl.Rectangle(0.5, 1, bl.Anisotropic(2, 2, z), (x, 0))
        for x, z in [(-0.25, 2.1), (0.25, 1.7)]
    ]
    for shapes in ([bl.Circle(0.5, LN("x", 30))], halves):
        with pytest.raises(ValueError, match="not symmetric"):
            bl.YeeModeSolver(bl.Structure(1.4, shapes), grid, 1.55, symmetry=("electric", None))
    (auto,) = bl.find_modes(bl.Structure(1.4, halves), 1.55)
    assert not np.allclose(auto.intensity, auto.intensity[::-1], atol=0.01 * auto.intensity.max())


@pytest.mark.parametrize("axis", ["x", "y"])
@pytest.mark.parametrize("thickness", [0.3, 1.5])  # in the thick film, TM can be the higher
def test_the_cutoff_is_the_slabs_highest_mode(axis, thickness):
    film, oxide = LN(axis).at(1.55), bl.Anisotropic(1.444, 1.444, 1.444)
    guide = bl.Structure(1.444, [bl.Layer(thickness, film), bl.Rectangle(1, 2, film)])
    section = bl.YeeModeSolver(guide, bl.Grid((-1, 1), (-3, 3), dx=0.2, dy=0.01), 1.55).section
    flat = bl.Anisotropic(film.y, film.x, film.z)
    exact = max(slab_indices(flat, oxide, thickness, p)[0] for p in ("TE", "TM"))
    assert section.cutoff**0.5 == pytest.approx(exact, abs=2e-4)


def test_a_turned_slabs_cutoff_is_what_a_wide_guide_tends_to():
    film = bl.Anisotropic(1.9, 1.6, 1.7, 40)
    y = np.linspace(-3, 3, 61)
    slab = bl.Structure(1.45, [bl.Layer(0.8, film), bl.Rectangle(1, 1, film)])
    cutoff = bl.YeeModeSolver(slab, bl.Grid.from_edges(y, y), 1.55).section.cutoff
    wide = bl.Structure(1.45, [bl.Rectangle(30, 0.8, film)])
    with bl.doubts.expected(bl.doubts.UndersampledStructure):
        (mode,) = bl.YeeModeSolver(
            wide, bl.Grid.from_edges(np.linspace(-18, 18, 121), y), 1.55
        ).solve()
    assert cutoff - mode.n_eff**2 == pytest.approx((1.55 / 60) ** 2, rel=0.3)


def test_a_rib_over_silicon_keeps_its_modes_and_leaks():
    alone = bl.find_modes(rib(), 1.55, count=2)
    wafer = rib(below=[bl.Layer(y=(-np.inf, -1.2), n=3.476)])
    grid = bl.Grid((-3, 3), (-1.5, 2.1), dx=0.05)
    for modes, within in [
        (bl.find_modes(wafer, 1.55, count=2), 2e-4),
        (bl.find_modes(wafer, 1.55, count=2, grid=grid), 3e-3),
    ]:
        assert modes.n_eff.real == pytest.approx(alone.n_eff, abs=within)
        assert [m.name for m in modes] == [m.name for m in alone]
        assert all(m.kind == "leaky" and m.loss_db_per_cm > 0 for m in modes)


def test_a_mode_below_the_other_polarizations_light_is_found_by_its_target():
    """Proton exchange raises only the extraordinary index, which stays below the ordinary one."""
    guide = bl.Structure(
        bl.Anisotropic(2.14, 2.21, 2.21), [bl.Circle(2, bl.Anisotropic(2.17, 2.21, 2.21))]
    )
    with pytest.warns(bl.doubts.FewerModes, match="target="):
        assert not bl.find_modes(guide, 1.55)
    (mode,) = bl.find_modes(guide, 1.55, target=2.16, tolerance=1e-3)
    assert mode.te_fraction > 0.99
    assert mode.n_eff.real == pytest.approx(
        bl.exact.fiber_modes(2, 2.17, 2.14, 1.55)[0].n_eff, abs=1e-3
    )


def test_only_the_light_along_a_lossy_axis_is_absorbed():
    slab = bl.Structure(1.45, [bl.Slab(0.6, bl.Anisotropic(2, 2 - 1e-3j, 2))])
    te, tm = (bl.find_modes(slab, 1.55, polarization=p)[0] for p in ("TE", "TM"))
    (same,) = bl.exact.stack_modes(bl.Structure(1.45, [bl.Slab(0.6, 2 - 1e-3j)]), 1.55)[:1]
    assert te.loss_db_per_cm == pytest.approx(same.loss_db_per_cm, rel=1e-3)
    assert tm.loss_db_per_cm == 0

    core = bl.Anisotropic(2, 2, 2 - 1e-4j)  # by perturbation, Im n_eff = −κ ∂n_eff/∂nz
    (tm,) = bl.find_modes(bl.Structure(1.45, [bl.Slab(0.6, core)]), 1.55, polarization="TM")
    oxide = bl.Anisotropic(1.45, 1.45, 1.45)
    low, high = (slab_indices(bl.Anisotropic(2, 2, z), oxide, 0.6, "TM")[0] for z in (1.999, 2.001))
    assert tm.n_eff.imag == pytest.approx(-1e-4 * (high - low) / 0.002, rel=1e-3)

    def loss(x, y, z):
        strip = bl.Structure(1.45, [bl.Rectangle(1, 0.5, bl.Anisotropic(x, y, z))])
        return bl.find_modes(strip, 1.55)[0].loss_db_per_cm

    parts = [loss(*(2 - 1e-4j * row)) for row in np.eye(3)]
    assert sum(parts) == pytest.approx(loss(*[2 - 1e-4j] * 3), rel=0.01)
    assert parts[0] > 5 * parts[2] > 5 * parts[1] > 0


def test_group_index_and_sweeps_follow_each_components_dispersion():
    def exact(wavelength):  # a thinner slab at 1.55 µm has the same indices
        oxide = bl.Anisotropic(1.444, 1.444, 1.444)
        return slab_indices(LN("x").at(wavelength), oxide, 0.6 * 1.55 / wavelength, "TM")[0]

    slab = bl.Structure(1.444, [bl.Slab(0.6, LN("x"))])
    (mode,) = bl.find_modes(slab, 1.55, polarization="TM", tolerance=1e-5)
    slope = (exact(1.551) - exact(1.549)) / 0.002
    assert mode.group_index == pytest.approx(exact(1.55) - 1.55 * slope, abs=5e-5)
    sweep = bl.sweep_modes(lambda _: slab, [1.5, 1.6], lambda w: w, count=1, polarization="TM")
    assert np.ravel(sweep.n_eff) == pytest.approx([exact(1.5), exact(1.6)], abs=1e-4)


def test_a_vector_modes_group_index_is_its_slope():
    grid = bl.Grid((-3, 3), (-1.5, 2.1), dx=0.1)
    low, mode, high = (bl.find_modes(rib(), w, grid=grid)[0] for w in (1.549, 1.55, 1.551))
    slope = (high.n_eff - low.n_eff) / 0.002
    assert mode.group_index == pytest.approx(mode.n_eff - 1.55 * slope, abs=1e-5)


def test_a_bend_warns_unless_the_crystal_is_alike_all_round_it():
    def bent(axis):
        return bl.Structure(1.444, [bl.Slab(0.6, LN(axis))]).bent(20)

    bl.find_modes(bent("y"), 1.55)
    with pytest.warns(bl.doubts.BentCrystal):
        bl.find_modes(bent("x"), 1.55)
    with pytest.warns(bl.doubts.BentCrystal):
        bl.Douglas(bent("z"), bl.Grid((-3, 3), dx=0.02), 1.55, dz=0.5).modes()


# Propagation

GRID = bl.Grid((-4, 4), (-4, 4), dx=0.1)
OBLIQUE = bl.Structure(1.45, [bl.Rectangle(2, 2, bl.Anisotropic(1.53, 1.52, 1.5, angle=40))])


@pytest.mark.scan
@pytest.mark.parametrize("form", ["E", "H"])
@pytest.mark.parametrize("guide", [OBLIQUE, turned(30), turned(0)])
def test_a_mode_travels_unchanged(form, guide):
    (mode,) = bl.YeeModeSolver(guide, GRID, 1.55).solve()
    run = bl.VectorADI(guide, GRID, 1.55, dz=0.25, form=form, boundary="wall").propagate(mode, 50)
    assert abs(bl.overlap(run.field, mode)) == pytest.approx(1, abs=1e-4)
    assert run.power[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("form", ["E", "H"])
def test_a_launch_along_x_beats_as_the_two_modes_predict(form):
    fast, slow = bl.find_modes(OBLIQUE, 1.55, count=2, tolerance=1e-5)
    beat = 1.55 / (fast.n_eff - slow.n_eff)
    scheme = bl.VectorADI(
        OBLIQUE, GRID, 1.55, dz=0.25, form=form, n_ref=(fast.n_eff + slow.n_eff) / 2
    )
    run = scheme.propagate(bl.gaussian(GRID, 1.55, waist=1.35), 1.3 * beat)
    z, along_x = np.asarray(run.field_z), np.array([f.te_fraction for f in run.fields])

    def model(z, depth, length):
        return 1 - depth * np.sin(np.pi * z / length) ** 2

    (depth, length), _ = optimize.curve_fit(model, z, along_x, (0.5, 1.1 * beat))
    assert length == pytest.approx(beat, rel=0.01)
    assert depth == pytest.approx(np.sin(np.radians(80)) ** 2, abs=0.05)


@pytest.mark.parametrize("form", ["E", "H"])
def test_a_turned_crystal_is_second_order_in_dz(form):
    grid = bl.Grid((-4, 4), (-4, 4), dx=0.25)
    bulk = bl.Structure(bl.Anisotropic(1.7, 1.5, 1.6, angle=40))

    def field(dz):
        scheme = bl.VectorADI(
            bulk, grid, 1.55, dz, form=form, damping=0, n_ref=1.6, boundary="wall"
        )
        psi = (section := scheme.section()).pack(bl.gaussian(grid, 1.55, waist=1).polarized())
        step = scheme.step(section, dz, 1.6)
        for _ in range(round(2 / dz)):
            psi = step(psi)
        return psi

    changes = np.linalg.norm(np.diff([field(dz) for dz in (0.02, 0.01, 0.005)], axis=0), axis=1)
    assert order_of(changes, 2) == pytest.approx(2, abs=0.02)


# Nothing takes one component quietly

LINE, ROD = bl.Grid((-3, 3), dx=0.05), bl.Structure(1.4, [bl.Circle(0.8, CORE)])


@pytest.mark.parametrize(
    "solve",
    [
        *(lambda p=p: bl.find_modes(ROD, 1.55, polarization=p) for p in ("scalar", "Ex", "Ey")),
        *(
            lambda i=i: bl.YeeModeSolver(ROD, GRID, 1.55, interface=i)
            for i in ("staircase", "edct", "corrected")
        ),
        lambda: bl.ADI(ROD, GRID, 1.55, dz=1).modes(),
        lambda: bl.DouglasADI(ROD, GRID, 1.55, dz=1, polarization="Ex").modes(),
        lambda: bl.VectorADI(ROD, GRID, 1.55, dz=1, mesh="collocated").modes(),
        lambda: bl.Douglas(SLAB, LINE, 1.55, 1, polarization="TM", interface="staircase").modes(),
        lambda: bl.RevolutionModeSolver(FIBER, 1.55, dr=0.02, r_max=4),
        lambda: bl.exact.stack_modes(SLAB, 1.55),
        lambda: bl.exact.layered_fiber_modes(FIBER, 1.55, target=1.5),
        lambda: ROD.index(GRID, 1.55),
        lambda: SLAB.index(LINE, 1.55),
    ],
)
def test_what_cannot_hold_a_crystal_says_what_can(solve):
    with pytest.raises(ValueError, match=r"Anisotropic\(.* is a crystal.*find_modes"):
        solve()


def test_what_keeps_the_polarizations_apart_refuses_a_turned_crystal():
    slab = bl.Structure(1.4, [bl.Slab(1, LN("x", 20))])
    with pytest.raises(ValueError, match="mixes TE and TM"):
        bl.find_modes(slab, 1.55)
    with pytest.raises(ValueError, match="mixes TE and TM"):
        slab.profile(1.55).seen_by("y", LINE.edges[0])
    with pytest.raises(ValueError, match="couples Ex and Ey"):
        bl.VectorADI(OBLIQUE, GRID, 1.55, dz=1, cross_terms="off").modes()


def test_index_and_plots_say_which_component():
    assert [ROD.index(GRID, 1.55, component=c).max() for c in "xyz"] == [2.1, 2.25, 2.4]
    assert SLAB.plot(LINE).get_ylabel() == "higher transverse index"
    for options in ({}, {"length": 10}):
        labels = [text.get_text() for text in OBLIQUE.plot(GRID, **options).figure.findobj(Text)]
        assert "higher transverse index" in labels
