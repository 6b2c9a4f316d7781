"""Materials: published values, files as people save them, and use in every solver."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.geometry.index_files import MAX_BYTES, Table

silica, silicon = bl.materials.silica, bl.materials.silicon
CLEAN = "wl,n,k\n1.5,2.1,0.003\n1.55,2.05,0.002\n1.6,2.02,0\n"
FORMULA = "DATA:\n  - type: formula {}\n    wavelength_range: 0.5 3\n    coefficients: {}\n"
BLOCK = "  - type: tabulated {}\n    data: |\n        {}\n        {}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "film.txt").write_bytes(text.encode(encoding))
        return bl.Material.from_file(tmp_path / "film.txt")

    return load


def test_published_values():
    assert silica(1.55) == pytest.approx(1.44402, abs=5e-6)
    assert silica(0.58756) == pytest.approx(1.45846, abs=5e-6)
    assert silica.group_index(1.55) == pytest.approx(1.4626, abs=5e-5)
    assert silicon(1.55) == pytest.approx(3.4757, abs=3e-3)  # H. H. Li's separate survey (1980)
    assert bl.materials.silicon_nitride(1.55) == pytest.approx(1.9963, abs=5e-5)


def test_numbers_arrays_and_range():
    assert type(silica(1.55)) is float
    assert silica([[1.31, 1.55]]).tolist() == [[silica(1.31), silica(1.55)]]
    cauchy = bl.Material(lambda w: 1.5 + 0.01 / w**2 - 1e-4j, (1, 2))
    assert cauchy.group_index([1, 2]) == pytest.approx([1.53, 1.5075], abs=1e-7)
    with pytest.raises(ValueError, match="1550 is outside the range of silica, 0.21 to 6.7"):
        silica([1.55, 1550])
    with pytest.raises(TypeError, match="from_file"):
        bl.Material("film.csv")
    with pytest.raises(ValueError, match="finite"):
        bl.Material(lambda w: math.nan)(1)


def test_pickle_and_hash(load):
    for material in (silica, load(CLEAN)):
        n, copy = material(1.52), pickle.loads(pickle.dumps(material))
        assert len({material, copy}) == 1 and copy(1.52) == n


@pytest.mark.parametrize(
    "number, coefficients, w, n",  # each worked by hand
    [
        (1, "0.5 3 1", 2, 5.5**0.5),
        (2, "0.5 3 2", 2, 7.5**0.5),
        (3, "2 1 2 4 -2", 2, 7**0.5),
        (4, "2 3 2 1 2 1 1 0.5 -1 1 -2", 2, 7.25**0.5),
        (4, "2 3 0 0.5 1", 1, 8**0.5),
        (5, "1.5 0.4 -2", 2, 1.6),
        (6, "0.1 1 4.25", 2, 1.35),
        (7, "1 3.972 15.776784 0.25 0.0625 0.015625", 2, 6),
        (8, "0.1 0.1 2 0.05", 2, 2),
        (9, "2 3 1 4 1 1", 2, 5**0.5),
    ],
)
def test_formulas(load, number, coefficients, w, n):
    assert load(FORMULA.format(number, coefficients))(w) == pytest.approx(n, rel=1e-12)


def test_yaml_tables(load):
    film = load(FORMULA.format(5, "1.5") + BLOCK.format("k", "1 0.1", "4 0.4"))
    assert film(2) == pytest.approx(1.5 - 0.2j) and film.wavelength_range == (1, 3)
    film = load("DATA:\n" + BLOCK.format("nk", "1 2 0", "2 3 1E-1"))
    assert film(1.5) == pytest.approx(2.5 - 0.05j)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.upper().replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace(",", "\t").replace("wl", "Wavelength, µm"),
        CLEAN.removeprefix("wl,n,k\n"),
        "Film 3, at 20 °C\n\n" + CLEAN,
        CLEAN.replace("wl,n,k", "Wavelength vs n"),
        CLEAN.replace("wl,n,k", "# Wavelength, n and k"),
        CLEAN.replace("\n", ",remark\n"),
        "k,n,Wavelength (nm)\n0,2.02,1600\n0.002,2.05,1550\n0.003,2.1,1500",
        "wl,n\n1.5,2.1\n1.55,2.05\n1.6,2.02\n\nwl,k\n1.5,0.003\n1.55,0.002\n1.6,0\n",
    ],
)
def test_saved_forms(load, text, encoding):
    w = np.linspace(1.5, 1.6, 5)
    assert load(text, encoding)(w) == pytest.approx(load(CLEAN)(w), rel=1e-12)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no rows"),
        (CLEAN.replace("2.05", "2.o5"), "row 3.*2.o5"),
        (CLEAN.replace("2.05", ""), "row 3.*nothing"),
        (CLEAN.replace("0.002", "-0.002"), "row 3.*positive for loss"),
        (CLEAN.replace(".", ","), "row 2.*decimal commas"),
        (CLEAN + "1.5,2.2,0", "row 5.*different n"),
        (CLEAN.replace("wl", "energy (eV)"), "row 2.*unclear"),
        (CLEAN.replace("k", "alpha"), "row 1.*alpha"),
        ("1.5,n/a or bad\n1.6,2\n1.7,2", "row 1.*number"),
        ("1500,2\n1600,2", "row 1.*unit"),
        ("wl (nm);n\n900;2\n1,600;2", "row 3.*thousands"),
        ("wl,k\n1,0\n2,0", "n once"),
        (FORMULA.format(10, "1"), "row 2.*formula 10"),
        ("DATA:\n" + BLOCK.format("n", "1 2", "2 x"), "row 5.*'x'"),
        ("DATA: [\n", "row 2.*broken"),
        ("DATA: !!python/object/apply:math.sqrt [4]", "row 1.*type"),
        pytest.param(BOMB + "DATA: *a60", "expected one type", id="aliases"),
        pytest.param("DATA: " + "[" * 2000, "nested", id="deep"),
        pytest.param(" " * (MAX_BYTES + 1), "limit", id="large"),
    ],
)
def test_broken_files(load, text, message):
    with pytest.raises(ValueError, match=f"film.txt: .*{message}"):
        load(text)


def test_a_table_keeps_the_derivatives(load):
    table = load("\n".join(f"{w} {silica(w)}" for w in np.linspace(1, 2, 21)))
    assert table.group_index(1.53) == pytest.approx(silica.group_index(1.53), abs=1e-6)
    found, true = (np.diff(m([1.549, 1.55, 1.551]), 2) for m in (table, silica))
    assert found == pytest.approx(true, rel=0.01)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.sampled_from([0, 1e-12, 1e-4, 3.0]), min_size=2, max_size=8))
def test_k_stays_between_its_rows(k):
    table = Table("k", tuple(range(len(k))), tuple(k))
    for i in range(len(k) - 1):
        assert max(min(k[i : i + 2]) - 1e-15, 0) <= table(i + 0.4) <= max(k[i : i + 2]) + 1e-15


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_group_index_includes_the_material(polarization):
    def exact(w, at):
        return bl.exact.slab_modes(0.22, silicon(at), silica(at), w, polarization)[0].n_eff

    true = exact(1.55, 1.55) - 1.55 * (exact(1.551, 1.551) - exact(1.549, 1.549)) / 0.002
    fixed = exact(1.55, 1.55) - 1.55 * (exact(1.551, 1.55) - exact(1.549, 1.55)) / 0.002
    slab = bl.Structure(silica, [bl.Slab(0.22, silicon)])
    mode = bl.find_modes(slab, wavelength=1.55, polarization=polarization)[0]
    assert mode.group_index == pytest.approx(true, abs=1e-4)
    assert true - fixed > 0.1


LINE, PLANE = bl.Grid(x=(-3, 3), dx=0.02), bl.Grid(x=(-1, 1), y=(-1, 1), dx=0.05)
USES = [
    lambda a, b: bl.exact.slab_modes(0.22, a, b, 1.55)[0].n_eff,
    lambda a, b: bl.exact.fiber_modes(0.2, a, b, 1.55)[0].n_eff,
    lambda a, b: bl.exact.stack_modes(bl.Structure(b, bl.Slab(0.2, a)), 1.55)[0].n_eff,
    lambda a, b: bl.exact.bent_slab_mode(0.2, a, b, wavelength=1.55, radius=2).n_eff,
    lambda a, b: bl.exact.gaussian_beam(LINE, wavelength=1.55, waist=1, z=2, n=b).values,
    lambda a, b: bl.gaussian(LINE, 1.55, 1, angle=5, n=b).tilted(2, a).values,
    lambda a, b: bl.Field(np.ones(LINE.shape), LINE, 1.55, "TM", n=a).power,
    lambda a, b: bl.Structure(b, lambda z: bl.Slab(1 + z, a)).index(LINE, 1.55, z=1),
    lambda a, b: bl.Structure(b, bl.Polygon([(0, 0), (1, 0), (0, 1)], a)).index(PLANE, 1.55),
    lambda a, b: bl.YeeModeSolver(bl.Structure(b, bl.Circle(0.3, a)), PLANE, 1.55).eps,
]


@pytest.mark.parametrize("use", USES)
def test_a_material_goes_wherever_an_index_does(use):
    assert np.array_equal(use(silicon, silica), use(silicon(1.55), silica(1.55)))
