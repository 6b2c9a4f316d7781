"""Nothing depends on hidden state: steps are pure, results are frozen, and all can be pickled."""

import dataclasses
import itertools
import pickle
from collections.abc import Mapping

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamlab as bl
from beamlab.papers.douglas import PrintedDouglasADI

LINE, PLANE = bl.Grid((-14, 14), dx=0.4), bl.Grid((-14, 14), (-14, 14), dx=1)
SLAB = bl.Structure(1.45, [bl.Slab(width=6, n=1.47)])
FIBER = bl.Structure(1.45, [bl.Circle(radius=4, n=1.47)])
ONE_AXIS = [bl.CrankNicolson, bl.Douglas, bl.PadeMultistep]
SCHEMES = [*ONE_AXIS, bl.ADI, bl.DouglasADI, PrintedDouglasADI, bl.VectorADI]
each_scheme = pytest.mark.parametrize("kind", SCHEMES)


def make(kind, **options):
    setting = (SLAB, LINE) if kind.axes == 1 else (FIBER, PLANE)
    return kind(*setting, wavelength=1.55, dz=1, **options)


def noise(scheme, seed):
    beam = bl.gaussian(scheme.grid, 1.55, 3)
    state = scheme.section().pack(beam.polarized() if scheme.polarization == "vector" else beam)
    return np.random.default_rng(seed).normal(size=(*state.shape, 2)) @ [1, 1j]


@each_scheme
def test_a_wrapped_step_that_writes_to_its_result_loses_that_power(kind):
    class Lossy(kind):
        def step(self, section, dz, n_ref):
            inner = super().step(section, dz, n_ref)

            def advance(E):
                E = inner(E)
                E *= 0.99
                return E

            return advance

    (mode,) = make(bl.DouglasADI if kind is PrintedDouglasADI else kind).modes()
    lossy, plain = (make(k).propagate(mode, length=50).power[-1] for k in (Lossy, kind))
    assert lossy / plain == pytest.approx(0.99**100, rel=1e-9)


@each_scheme
def test_a_step_depends_on_its_input_alone(kind):
    scheme = make(kind)
    section = scheme.section()
    step, a, b = scheme.step(section, 1, 1.46), noise(scheme, 1), noise(scheme, 2)
    last = a
    for pick in (a, b, a, "last", "last", b, "last"):
        given = last if isinstance(pick, str) else pick
        given[3] += 1
        before = given.copy()
        last = step(given)
        assert np.array_equal(given, before)
        assert np.allclose(last, scheme.step(section, 1, 1.46)(before), rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", [bl.ADI, bl.DouglasADI])
@pytest.mark.parametrize("polarization", ["scalar", "Ex"])
def test_the_reflection_of_alternating_directions_equals_the_two_half_steps(kind, polarization):
    scheme = make(kind, polarization=polarization)
    step, E = scheme.step(scheme.section(), 1, 1.46), noise(scheme, 0)
    states = scheme.repeat(scheme.section(), E.copy(), 1, 1.46)
    for quick in itertools.islice(states, 5):
        E = step(E)
        assert np.allclose(quick, E, rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", [bl.ADI, bl.DouglasADI])
def test_the_reflection_uses_a_subclass_s_operator(kind, monkeypatch):
    class Lossy(kind):
        def operator(self, lines, n_ref):
            M, K = super().operator(lines, n_ref)
            return M, -1e-3j * M + K

    (mode,), scheme = make(kind).modes(), make(Lossy, n_ref=1.46)
    calls, reflect = [], bl.Implicit.reflect
    monkeypatch.setattr(bl.Implicit, "reflect", lambda *a, **k: calls.append(reflect(*a, **k)))
    # 2j k n_ref ∂E/∂z = −2e-3j E
    expected = np.exp(-2e-3 * 50 / (scheme.k * 1.46))
    assert scheme.propagate(mode, 50).power[-1] == pytest.approx(expected, rel=1e-4)
    assert len(calls) >= 100


MADE_FROM = {
    "multiple": lambda B: 2 * B,
    "negative": lambda B: -B,
    "sum": lambda B: B + B / 3,
    "difference": lambda B: bl.Tridiagonal.identity(6) - 0.1 * B,
    "product": lambda B: B @ bl.Tridiagonal.diagonal(np.arange(6)),
    "ghosts": lambda B: B.with_ghosts(1, 1),
    "copy": lambda B: bl.Tridiagonal(B.bands),
    "left side": lambda B: bl.Implicit(B, bl.Tridiagonal.identity(6)),
    "right side": lambda B: bl.Implicit(bl.Tridiagonal.identity(6), B),
    "both sides": lambda B: bl.Implicit(B + 0.1 * B, B - 0.1 * B),
}


@given(made=st.sampled_from(list(MADE_FROM.values())), early=st.booleans())
def test_writing_to_a_matrix_leaves_what_was_made_from_it(made, early):
    def act(thing):
        return thing(np.ones(6)) if callable(thing) else thing @ np.ones(6)

    array = np.random.default_rng(0).normal(size=(3, 6)) + [[0j], [9], [0]]
    B, expected = bl.Tridiagonal(array), act(made(bl.Tridiagonal(array.copy())))
    bands = B.bands if early else None
    thing = made(B)
    array[:] = 0
    (bands if early else B.bands)[1] += 5
    assert np.allclose(act(thing), expected)
    assert (B @ np.ones(6)).real.mean() > 12


def test_a_diagonal_matrix_that_is_filled_in_is_no_longer_diagonal():
    A, B = bl.Tridiagonal.diagonal([1, 2, 3]), bl.Tridiagonal.identity(3)
    B.bands[2] = 1
    assert (A @ B) @ np.ones(3) == pytest.approx([2, 4, 3])


def results():
    """One of each kind of result, made afresh."""
    grid = bl.Grid((-14, 14), (-14, 14), dx=1)
    yee, round_ = bl.YeeModeSolver(FIBER, grid, 1.55), bl.RevolutionModeSolver(FIBER, 1.55, 0.5, 16)
    marched = yee.march(tolerance=1e-6)
    found = {
        "grid": grid,
        "structure": bl.Structure.from_array(FIBER.index(grid, 1.55), grid),
        "field": bl.gaussian(grid, 1.55, 3),
        "vector field": bl.gaussian(grid, 1.55, 3).polarized(30),
        "slab modes": bl.find_modes(SLAB, 1.55),
        "fiber modes": bl.find_modes(FIBER, 1.55, tolerance=1e-3),
        "scalar modes": bl.find_modes(FIBER, 1.55, grid=grid, polarization="scalar"),
        "solved": yee.solve(),
        "marched": marched,
        "history": marched.history,
        "round": round_.solve(),
        "round, marched": round_.march(tolerance=1e-6),
        "exact slab": bl.exact.slab_modes(6, 1.47, 1.45, 1.55),
        "exact stack": bl.exact.stack_modes(SLAB, 1.55),
        "exact fiber": bl.exact.fiber_modes(4, 1.47, 1.45, 1.55, vector=True),
        "exact bend": bl.exact.bent_slab_mode(4, 1.47, 1.45, 1.55, radius=900),
        "convergence": bl.convergence(np.cos, [0.4, 0.2, 0.1]),
        "sweep": bl.sweep(abs, [1, 2]),
        "mode sweep": bl.sweep_modes(lambda w: SLAB, [1, 2], count=1, grid=LINE),
    }
    for kind in (*ONE_AXIS, bl.ADI, bl.DouglasADI, bl.VectorADI):
        (mode,) = found[f"{kind.__name__} modes"] = make(kind).modes()
        monitors = {"mode": mode, "ragged": lambda field, z: np.ones(int(z) + 1).tolist()}
        found[f"{kind.__name__} run"] = make(kind).propagate(mode, 12, monitors=monitors)
    found["attenuation"] = found["Douglas run"].attenuation()
    return found


@pytest.fixture(scope="module")
def made():
    return results()


def arrays(thing, path="", depth=0):
    """Every array that public attributes lead to, by its path."""
    if isinstance(thing, np.ndarray):
        return {path: thing}
    if isinstance(thing, Mapping):
        parts = dict(thing)
    else:
        parts = dict(enumerate(thing[:3])) if isinstance(thing, tuple | list) else {}
        if type(thing).__module__.startswith("beamlab"):
            parts |= {k: v for k, v in getattr(thing, "__dict__", {}).items() if k[0] != "_"}
        if isinstance(thing, bl.Tridiagonal):
            parts["bands"] = thing.bands
    found = {}
    for key, part in parts.items() if depth < 6 else ():
        found |= arrays(part, f"{path}.{key}", depth + 1)
    return found


def test_no_array_of_a_result_can_be_written_to(made):
    found = arrays(made)
    assert len(found) > 300
    assert [path for path, array in found.items() if array.flags.writeable] == []


def test_no_attribute_of_a_result_can_be_set(made):
    for result in made.values():
        result = result[0] if isinstance(result, tuple) else result
        with pytest.raises(AttributeError):
            setattr(result, dataclasses.fields(result)[0].name, None)


def test_every_result_survives_pickling(made):
    for name, result in made.items():
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result), name
        before, after = arrays(result), arrays(copy)
        assert all(np.array_equal(before[path], after[path]) for path in before), name
    for name in ("exact slab", "exact stack", "exact bend"):
        mode = made[name][0] if isinstance(made[name], tuple) else made[name]
        assert pickle.loads(pickle.dumps(mode))(1.0) == mode(1.0)
    for name in ("slab modes", "solved", "Douglas modes", "VectorADI modes"):
        assert pickle.loads(pickle.dumps(made[name][0])).group_index == made[name][0].group_index


@each_scheme
def test_a_scheme_and_its_hooks_survive_pickling(kind):
    scheme = make(kind)
    copy, E = pickle.loads(pickle.dumps(scheme)), noise(scheme, 0)
    section = pickle.loads(pickle.dumps(scheme.section()))
    assert np.array_equal(copy.step(section, 1, 1.46)(E), scheme.step(scheme.section(), 1, 1.46)(E))


def test_mode_solvers_survive_pickling():
    for solver in (
        bl.YeeModeSolver(FIBER, PLANE, 1.55, boundary="pml"),
        bl.RevolutionModeSolver(FIBER, 1.55, 0.5, 16),
    ):
        n_eff = solver.solve().n_eff
        assert pickle.loads(pickle.dumps(solver)).solve().n_eff == pytest.approx(n_eff, abs=1e-12)


@each_scheme
def test_two_cross_sections_share_nothing_that_can_be_written_to(kind):
    first, second = (arrays(make(kind).section()) for _ in range(2))
    assert first
    shared = [p for p, a in first.items() if a.flags.writeable and np.shares_memory(a, second[p])]
    assert shared == []
    make(kind).orders["dz"] = 7
    assert make(kind).orders["dz"] == 2


@each_scheme
def test_the_operator_hook_gives_the_schemes_own_modes(kind):
    scheme = make(kind, boundary="wall")
    section, (mode,) = scheme.section(), scheme.modes()
    state, total = section.pack(mode), 0
    for part in (section.x, section.y) if issubclass(kind, bl.ADI) else (section,):
        M, K = scheme.operator(part, mode.n_eff)
        assert np.allclose(K.sparse() @ state.ravel(), (K @ state).ravel())
        total = total + np.linalg.solve(M.sparse().toarray(), (K @ state).ravel())
    assert np.linalg.norm(total) < 1e-8 * np.linalg.norm(scheme.k**2 * state)  # of ∇² + k²n² itself
    assert scheme.root(0) == pytest.approx(0)


@each_scheme
def test_an_operator_of_your_own_steers_the_step_and_the_modes(kind):
    class Denser(kind):
        def operator(self, section, n_ref):
            return super().operator(section, (n_ref**2 - 1e-3 + 0j) ** 0.5)

    plain, denser = make(kind, boundary="wall"), make(Denser, boundary="wall")
    assert denser.modes()[0].n_eff ** 2 - plain.modes()[0].n_eff ** 2 == pytest.approx(1e-3)
    (mode,) = plain.modes()
    E = plain.section().pack(mode)
    a, b = (scheme.step(scheme.section(), 0.01, mode.n_eff)(E) for scheme in (plain, denser))
    assert np.angle(np.vdot(b, a)) == pytest.approx(plain.k * 1e-5 / (2 * mode.n_eff), rel=1e-3)


@pytest.mark.parametrize("scheme", [bl.DouglasADI, bl.VectorADI])
@pytest.mark.parametrize("cells", range(24, 28))
def test_a_run_reads_no_memory_that_it_has_not_written(scheme, cells, monkeypatch):
    grid = bl.Grid((-cells / 2, cells / 2), (-cells / 2, cells / 2), dx=1)
    taper = bl.Structure(1.444, lambda z: [bl.Circle(5 + z / 20, 1.45)])

    def run():
        return scheme(taper, grid, 1.55, 2).propagate(bl.gaussian(grid, 1.55, waist=5), 8)

    clean, zeros = run(), np.zeros
    monkeypatch.setattr(np, "empty", lambda shape, dtype=float, **_: _soiled(zeros(shape, dtype)))
    soiled = run()
    assert np.array_equal(soiled.power, clean.power)
    assert np.array_equal(soiled.field.values, clean.field.values)


def _soiled(array):
    if array.dtype.kind == "c":
        array[...] = np.nan
    return array
