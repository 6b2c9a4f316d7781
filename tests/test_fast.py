"""What is done for speed gives what the plain way gives."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import beamlab as bl
from beamlab import compiler
from beamlab.diagnostics.drift import Drift
from beamlab.fast.factored import Diagonal, Factored
from beamlab.linalg import GridLines, thomas
from beamlab.linalg.sparse import Bordered, picking, restricted, update
from beamlab.operators import line_blocks
from beamlab.propagators import batches

pytestmark = pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")
GRIDS = {1: bl.Grid((-9, 9), dx=0.1), 2: bl.Grid((-6, 7), (-5, 5), dx=0.5)}
OTHER = {1: bl.Grid((-7, 11), dx=0.07), 2: bl.Grid((-5, 8), (-4, 4), dx=0.4)}


def guide(axes, slope=0.02):
    def draw(z):
        size = 3 - slope * z
        return bl.Slab(size, 1.48) if axes == 1 else bl.Ellipse((size, 2), 1.48 - 1e-4j, angle=20)

    return bl.Structure(1.45, draw if slope else draw(0))


@pytest.mark.parametrize("slope, radius", [(0, np.inf), (0.02, np.inf), (0.02, 400)])
@pytest.mark.parametrize(
    "kind, options",
    [
        (bl.Douglas, {}),
        (bl.CrankNicolson, {"polarization": "TM"}),
        (bl.DouglasADI, {}),
        (bl.ADI, {"polarization": "Ex"}),
        (bl.VectorADI, {}),
        (bl.VectorADI, {"form": "H"}),
    ],
)
def test_a_run_records_what_its_fields_hold(kind, options, slope, radius, monkeypatch):
    scheme = kind(guide(kind.axes, slope).bent(radius), GRIDS[kind.axes], 1.55, 1, **options)
    other = kind(guide(kind.axes, 0), OTHER[kind.axes], 1.55, 1, **options)
    beam = bl.gaussian(scheme.grid, 1.55, 2, center=0.5)
    launch = beam.polarized(60) if kind is bl.VectorADI else beam
    modes = {"own": scheme.propagate(launch, 1).field, "other": other.propagate(launch, 1).field}
    modes = {name: bl.Mode.of(field, 1.47, name) for name, field in modes.items()}
    whole = scheme.propagate(launch, 3)
    monkeypatch.setattr(bl.limits, "stored_bytes", 0)
    run = scheme.propagate(launch, 3, monitors=modes)

    assert (len(whole.fields), len(run.fields)) == (4, 2)
    assert np.array_equal(run.field.n, scheme.section(3).n)
    close = {"rtol": 0, "atol": 1e-12}
    assert np.allclose(run.field.values, whole.field.values, **close)
    first = whole.fields[0].power
    assert np.allclose(run.power, [f.power / first for f in whole.fields], **close)
    for name, mode in modes.items():
        shares = [abs(bl.amplitude(f, mode)) ** 2 / first for f in whole.fields]
        assert np.allclose(run.monitors[name], shares, **close)
    for name, cut in run.cuts.items():
        assert np.allclose(cut, whole.cuts[name], **close)


@settings(max_examples=10)
@given(cells=st.integers(5, 8), radius=st.sampled_from([np.inf, -50]), seed=st.integers(0, 99))
def test_the_compiled_field_is_that_of_maxwells_matrices(cells, radius, seed):
    scheme = bl.VectorADI(guide(2, 0).bent(radius), GRIDS[2], 1.55, 1, boundary=bl.PML(cells=cells))
    quick, plain = scheme.section(), scheme.section()
    vars(plain).update(_window=None)
    psi = np.random.default_rng(seed).normal(size=(quick.P.shape[0], 2)) @ [1, 1j]
    psi = 0.01 * psi + quick.pack(bl.gaussian(scheme.grid, 1.55, 3).polarized(seed))
    assert quick._window is not None
    for name, values in plain.unpack(psi, 1j).components.items():
        assert np.allclose(quick.unpack(psi, 1j).components[name], values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("form", "EH")
def test_the_cross_terms_are_those_of_maxwells_matrices(form):
    section = bl.VectorADI(guide(2, 0), GRIDS[2], 1.55, 1, form=form).section()
    u, v = np.split(section.unknowns.transverse, [section.blocks.Cxy.shape[0]])
    mixed = line_blocks.mixed_terms(section.maxwell, form)
    assert section.blocks.Cxy.nnz
    assert abs(section.blocks.Cxy - mixed[u][:, v]).max() < 1e-9
    assert abs(section.blocks.Cyx - mixed[v][:, u]).max() < 1e-9


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@given(seed=st.integers(0, 99), rows=st.integers(2, 20), axis=st.sampled_from([None, 0, 1]))
def test_the_compiled_solves_are_the_thomas_algorithm(seed, rows, axis):
    lines = None if axis is None else GridLines(axis, np.array([0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]))
    kinds = () if axis is None else (3,)
    left, right = (bl.Tridiagonal(bands, lines) for bands in noise(seed, 2, 3, rows, *kinds))
    left.bands[1] += 9
    E = noise(seed, *{None: (rows,), 0: (rows, 11), 1: (11, rows)}[axis])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "COMPILED", False)
        plain = bl.Implicit(left, right)
    assert np.allclose(bl.Implicit(left, right)(E), plain(E), rtol=0, atol=1e-12)


@given(seed=st.integers(0, 99))
def test_the_sparse_short_cuts_give_what_scipy_does(seed):
    rng = np.random.default_rng(seed)
    A, B, C = (
        sparse.random_array(shape, density=0.4, format="csr", dtype=complex, rng=rng)
        for shape in ((5, 5), (5, 3), (4, 5))
    )
    whole = Bordered(A, B, C).whole
    assert np.array_equal(whole.toarray(), sparse.block_array([[A, B], [C, None]]).toarray())
    rows, picks = rng.permutation(9)[:6], picking(rng.integers(0, 4, 8), 4, rng.integers(-1, 2, 8))
    assert np.allclose(restricted(whole, rows, picks).toarray(), (whole[rows] @ picks).toarray())
    x, y = noise(seed, 2, 5)
    expected = 0.9 * y + 0.2 * (A @ x)
    update(y, 0.9, 0.2, A, x)
    assert np.allclose(y, expected)


def test_factored_bands_act_as_the_arrays_that_they_stand_for():
    (D, M), nu, wide = noise(0, 2, 3, 7, 1), noise(1, 7, 4), noise(2, 3, 7, 4)
    K, plain = D + Diagonal(nu).after(M), D + thomas.scale_columns(M, nu)
    assert isinstance(M - 2j * K, Factored)
    assert np.allclose(np.asarray(M - 2j * K), M - 2j * plain)
    assert np.allclose(np.asarray(K - 3 * Factored.of(wide) - M), plain - 3 * wide - M)


EVERY_SCHEME = """
import pickle, sys, warnings
import beamlab as bl

warnings.simplefilter("ignore", bl.AccuracyWarning)
line, plane = bl.Grid((-6, 6), dx=0.25), bl.Grid((-4, 4), (-3, 3), dx=0.5)
slab = bl.Structure(1.45, lambda z: bl.Slab(3 - 0.1 * z, 1.5))
taper = bl.Structure(1.45, lambda z: bl.Circle(2 - 0.1 * z, 1.5))
found = {}
for kind in bl.CrankNicolson, bl.Douglas, bl.PadeMultistep, bl.ADI, bl.DouglasADI, bl.VectorADI:
    guide, grid = (slab, line) if kind.axes == 1 else (taper, plane)
    for boundary in bl.PML(cells=6), "transparent":
        scheme = kind(guide, grid, 1.55, 0.5, boundary=boundary)
        found[kind.__name__, str(boundary)] = scheme.propagate(
            bl.gaussian(grid, 1.55, 1.5), 1.5
        ).field.values
fiber = bl.Structure(1.45, [bl.Circle(2, 1.5)])
found["Yee"] = bl.YeeModeSolver(fiber, plane, 1.55).solve()[0].n_eff
found["march"] = bl.YeeModeSolver(fiber, bl.Grid((-4, 4), (-3, 3), dx=1), 1.55).march()[0].n_eff
found["revolution"] = bl.RevolutionModeSolver(fiber, 1.55, 0.25, 8).solve()[0].n_eff
"""


def test_every_scheme_gives_the_same_with_numba_switched_off():
    code = EVERY_SCHEME + "sys.stdout.buffer.write(pickle.dumps(found))"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = pickle.loads(subprocess.check_output([sys.executable, "-c", code], env=env))
    exec(EVERY_SCHEME, names := {})
    for name, values in names["found"].items():
        assert np.allclose(plain[name], values, rtol=0, atol=1e-8), name


def test_a_kernel_is_compiled_again_after_an_edit_to_a_file_that_it_uses(tmp_path):
    (package := tmp_path / "toy" / "fast").mkdir(parents=True)
    shutil.copy(Path(compiler.__file__), package.parent)
    (package / "loop.py").write_text(
        "from ..compiler import kernel\nfrom .part import ONE\n@kernel\ndef f():\n    return ONE"
    )
    for value in ("1", "22"):
        (package / "part.py").write_text(f"ONE = {value}")
        command = [sys.executable, "-c", "from toy.fast.loop import f; print(f())"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == value


def test_a_step_is_built_again_only_where_the_structure_changes(monkeypatch):
    calls, step = [], bl.Douglas.step
    monkeypatch.setattr(bl.Douglas, "step", lambda *args: calls.append(1) or step(*args))
    monkeypatch.setattr(Drift, "__call__", lambda drift, now: None)
    drawn = bl.Structure(1.45, lambda z: bl.Slab(3 - 0.1 * min(z, 5), 1.48))
    joined = bl.Structure.from_sections([(guide(1, 0), 20), (guide(1), 4), (guide(1, 0), 26)])
    for structure in (drawn, joined):
        calls.clear()
        scheme = bl.Douglas(structure, GRIDS[1], 1.55, 1, n_ref=1.47)
        scheme.propagate(bl.gaussian(GRIDS[1], 1.55, 2), 50)
        assert len(calls) <= 8  # of 50 steps; the border of a function's taper divides one


@pytest.mark.parametrize("polarization", ["scalar", "Ex", "Ey"])
@pytest.mark.parametrize("radius", [np.inf, 400])
def test_a_run_through_a_varying_guide_takes_the_listed_steps(polarization, radius):
    def draw(z):  # a core that moves and ends, and a slab that comes to the rim and changes
        core = [bl.Circle(2, 1.48, (0.3 * z, 0))] * (z < 6)
        return core + [bl.Slab(x=(-9, -5), n=1.45 + 0.002 * z)] * (2 < z < 5)

    structure = bl.Structure(1.45, draw).bent(radius)
    scheme = bl.DouglasADI(structure, GRIDS[2], 1.55, 1, n_ref=1.46, polarization=polarization)
    beam = bl.gaussian(GRIDS[2], 1.55, 3)
    E = scheme.section().pack(beam)
    for z in np.arange(8) + 0.5:
        E = scheme.step(scheme.section(z), 1, 1.46)(E)
    plain = scheme.section().unpack(E, np.exp(-8j * scheme.k * 1.46))
    assert np.allclose(scheme.propagate(beam, 8).field.values, plain.values, rtol=0, atol=1e-12)


def test_a_scheme_that_makes_its_own_sections_is_asked_at_every_step():
    class Asked(bl.Douglas):
        def section(self, z=0):
            asked.append(z)
            return super().section(z)

    asked, even = [], bl.Structure(1.45, lambda z: bl.Slab(3, 1.48))
    Asked(even, GRIDS[1], 1.55, 1).propagate(bl.gaussian(GRIDS[1], 1.55, 2), 2, record=1)
    assert {*asked} == {0, 0.5, 1.5, 2}


PLACE, SIZE = st.integers(-25, 25).map(lambda n: n / 10), st.integers(1, 20).map(lambda n: n / 10)
INDEX, CENTER = st.sampled_from([1.4, 2, 3 - 0.1j]), st.tuples(PLACE, PLACE)
SHAPES = st.one_of(
    st.builds(bl.Ellipse, st.tuples(SIZE, SIZE), INDEX, CENTER, st.just(25)),
    st.builds(bl.Rectangle, SIZE, SIZE, INDEX, CENTER),
    st.builds(bl.Layer, SIZE, INDEX, PLACE),
)


@settings(max_examples=40)
@given(shapes=st.lists(SHAPES, max_size=4))
def test_painted_cells_hold_the_areas_that_shapely_finds(shapes):
    x, y = np.array([-2, -1.2, -0.5, 0, 0.3, 1, 2]), np.linspace(-1.5, 2, 8)
    rest, total = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:]), 0
    areas = shapely.area(rest)
    for shape in reversed(shapes):
        outline = shape.polygon(((-2, 2), (-1.5, 2)))
        total = total + shape.n**2 * shapely.area(shapely.intersection(rest, outline))
        rest = shapely.difference(rest, outline)
    (means,) = bl.Structure(1.4, shapes).section(1.55).means((x, y), np.square)
    assert np.allclose(means, (total + 1.4**2 * shapely.area(rest)) / areas, rtol=0, atol=1e-9)


def two_guides(z):  # which merge, beside a third that stays and a fourth beyond the window
    arms = [bl.Slab(1.5 + 0.01 * z, 1.48 - 1e-4j, side * (2.1 - 0.04 * z)) for side in (-1, 1)]
    return [*arms, bl.Slab(0.04, 1.6), *(bl.Slab(1, 1.5, x * (20 + z)) for x in (-1, 1))]


S_BEND = np.column_stack([np.linspace(0, 40, 61), 1 - np.cos(np.linspace(0, np.pi, 61))])
MOVING = {
    "bent": bl.Structure.from_function(lambda x: 1.45 + 0.02 * np.exp(-(x**2))).bent(200),
    "taper": guide(1),
    "merging": bl.Structure(1.45, two_guides),
    "leaving": bl.Structure(1.45, lambda z: bl.Slab(3, 1.5, 0.25 * z)),
    "on the samples": bl.Structure(1.45, lambda z: bl.Slab(3, 1.5, 0.1 * z)),
    "layout": bl.Structure.from_layout(1.45, [bl.Extrusion.along(S_BEND, 2, 1.55)]),
    "sections": bl.Structure.from_sections([(guide(1), 12.3), (guide(1, 0), 5), (guide(1), 20)]),
}
GRADED = bl.Grid.from_edges(np.sinh(np.linspace(-2, 2, 161)) * 2.5)


@pytest.mark.parametrize(
    "kind, grid, options",
    [
        (bl.Douglas, GRIDS[1], {}),
        (bl.Douglas, GRADED, {"n_ref": "adaptive"}),
        (bl.Douglas, GRIDS[1], {"polarization": "TM", "symmetry": "even"}),
        (bl.CrankNicolson, GRADED, {"boundary": "wall", "n_ref": 1.47}),
        (bl.Douglas, GRIDS[1], {"boundary": "transparent"}),
        (bl.PadeMultistep, GRIDS[1], {"rotation": 20}),
        (bl.PadeMultistep, GRADED, {"polarization": "TM", "boundary": "transparent"}),
        (bl.PadeMultistep, GRIDS[1], {"polarization": "TM", "interface": "staircase"}),
    ],
)
def test_steps_that_are_built_together_are_those_built_one_by_one(kind, grid, options, monkeypatch):
    beam, built, repeat = bl.gaussian(grid, 1.55, 2), set(), batches.Batch.repeat
    monkeypatch.setattr(batches.Batch, "repeat", lambda *args: built.add(name) or repeat(*args))
    monkeypatch.setattr(batches, "MOST", 17)
    names = {"taper", "merging", "sections"} if "symmetry" in options else {*MOVING}
    if options.get("boundary") != "transparent":
        names -= {"bent"}
    for name in names:
        scheme = kind(MOVING[name], grid, 1.55, 1, **options)
        quick = scheme.propagate(beam, 40, record=8)
        with monkeypatch.context() as patch:
            patch.setattr(batches, "suits", lambda scheme: False)
            plain = scheme.propagate(beam, 40, record=8)
        assert quick.n_ref == pytest.approx(plain.n_ref, abs=1e-10)
        for mine, its in zip(quick.fields, plain.fields, strict=True):
            assert np.allclose(mine.values, its.values, rtol=0, atol=1e-9), name
            assert np.allclose(mine.n, its.n, rtol=0, atol=1e-14), name
            assert mine.structure.shapes == its.structure.shapes
    assert built >= names - {"merging"} if "symmetry" in options else built == names


def test_a_guide_that_leaves_its_mirror_is_refused_at_any_step():
    def draw(z):
        return bl.Slab(
            x=(-2 - 0.01 * z, 2 + 0.01 * z + 0.1 * np.sin(np.pi * z / 9) ** 8 * (z < 9)), n=1.48
        )

    scheme = bl.Douglas(bl.Structure(1.45, draw), GRIDS[1], 1.55, 0.1, symmetry="even", n_ref=1.47)
    with pytest.raises(ValueError, match="not symmetric"):
        scheme.propagate(bl.gaussian(GRIDS[1], 1.55, 2), 20, record=1)
