"""Materials: published values, files as people save them, and use in every solver."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.io.index_files import MAX_BYTES
from beamlab.io.index_tables import tabulate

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


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32"])
def test_a_title_whose_first_character_has_a_zero_byte(load, encoding):
    assert load("一\n1 2\n2 3", encoding)(1.5) == 2.5


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no rows"),
        (CLEAN.replace("2.05", "2.o5"), "row 3.*2.o5"),
        (CLEAN.replace("2.05", ""), "row 3.*nothing"),
        (CLEAN.replace(",0.00", ",-0.00"), "row 2.*positive for loss"),
        ("wl,e1,e2\n1,4,-1\n2,4,-2", "row 2.*positive for loss"),
        (CLEAN.replace(".", ","), "row 2.*decimal commas"),
        (CLEAN.replace("wl", "energy"), "'energy' needs a unit"),
        (CLEAN.replace("wl", "wl (10^-6 m)"), "row 1.*unit"),
        (CLEAN.replace("wl", "thickness (nm)"), "row 1.*thickness"),
        (CLEAN.replace("k", "alpha"), "row 2.*alpha"),
        (CLEAN.replace("k", "Dämpfung (1/cm)"), "row 2.*dämpfung"),
        (CLEAN.replace("k", "e2"), "row 2.*'e2'"),
        (CLEAN.replace("n,k", "no,ne"), "row 1.*no.ne"),
        (CLEAN.replace("n,k", "no,ne").replace(",", " "), "row 1.*no.ne"),
        (CLEAN.replace("n,k", "Psi,Delta"), "row 1.*psi, delta"),
        (CLEAN.replace("n,k", "group index,k"), "row 2.*group index"),
        ("film\neV\nE1E2\n1,4,0\n2,5,0", "row 3.*e1e2"),
        (CLEAN.replace("1.55", "#N/A"), "row 3.*#N/A"),
        (CLEAN.replace("1.5,", "#DIV/0!,"), "row 2.*#DIV/0!"),
        ("1.5,n/a or bad\n1.6,2\n1.7,2", "row 1.*number"),
        ("1500,2\n1600,2", "row 1.*unit"),
        ("wl (nm);n\n900;2\n1,600;2", "row 3.*thousands"),
        ("wl,k\n1,0\n2,0", "k alone"),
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


@pytest.mark.parametrize("mark", [";", "\t", " "])
@pytest.mark.parametrize(
    "axis, at",  # the heading, and its value at 1 µm
    [
        ("Longueur d'onde (µm)", 1),
        ("nm", 1000),
        ("Długość fali [nm]", 1000),
        ("Длина волны (мкм)", 1),
        ("波长(nm)", 1000),
        ("λ/Å", 1e4),
        ("Photon energy (eV)", 1.239842),
        ("Wavenumber (cm⁻¹)", 1e4),
        ("1/cm", 1e4),
        ("f (THz)", 299.7925),
    ],
)
@pytest.mark.parametrize("pair", ["n k", "e1 e2", "eps1 eps2", "ε′ ε″", "ε₁ ε₂", "Re(ε) Im(ε)"])
def test_headers(load, axis, at, pair, mark):
    rows = ["2 1", "3 1"] if pair == "n k" else ["3 4", "8 6"]  # (2 + j)² and (3 + j)²
    lines = zip([axis, at, 2 * at], [pair, *rows], strict=True)
    film = load("\n".join(mark.join([str(x), *rest.split()]) for x, rest in lines))
    other = 0.5 if any(unit in axis for unit in ("eV", "cm", "THz")) else 2
    assert film.wavelength_range == pytest.approx(sorted([1, other]), rel=1e-6)
    ends = film(sorted(film.wavelength_range, key=lambda w: abs(w - 1)))
    assert ends == pytest.approx([2 - 1j, 3 - 1j])


@pytest.mark.parametrize(
    "text",
    [
        "wl,n,error\n1,2,0.1\n2,3,0.1",
        "wl,n,sample\n1,2,a\n2,3,b",
        "eV,wl,n,k,e1,e2,R\n1.24,1,2,0,4,0,0.1\n0.62,2,3,0,9,0,0.2",
        "Wellenlänge (µm);Brechzahl\n1;2\n2;3",
        "Wavelength,n\nnm,-\n1000,2\n2000,3",
        "Film 3, at 20 °C\n1,2\n#1.5,7\n# n/a above\n2,3",
        "# gap 1.1 eV\n1,2\n2,3",
        "Wavelength (um) Refractive index\n1 2\n2 3",
        "wl,n (T=20 C),k (absorption)\n1,2,0\n2,3,0",
        "wl,no,ko\n1,2,0\n2,3,0",
        "wl,n (300 K),k (300 K)\n1,2,0\n2,3,0",
        "# n and k from Psi and Delta\n1,2,0\n2,3,0",
        "wl,permittivity\n1,4\n2,9",
    ],
)
def test_what_is_beside_the_point_is_skipped(load, text):
    assert load(text)([1, 2]) == pytest.approx([2, 3])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "odd, kind",
    [("1.5 -256 0", ValueError), ("1.5 1.4 -0.1", Warning), ("1.5 9 0\n1.5 1.4 0", Warning)],
)
def test_an_unsound_row_reaches_only_to_its_neighbors(load, odd, kind):
    rows = [f"{w} {silica(w)} 1e-3" for w in np.linspace(1, 2, 21)]
    film = load("\n".join([*rows[:10], odd, *rows[11:]]))
    for w in (1.02, 1.43, 1.45, 1.55, 1.57):
        if "-0.1" not in odd:
            assert film(w).real == pytest.approx(silica(w), abs=1e-7)
        if "-256" not in odd:
            assert film(w).imag == pytest.approx(-1e-3)
    for w in (1.46, 1.5, 1.54):
        with pytest.raises(kind, match="row 11"):
            film(w)


@pytest.mark.filterwarnings("error")
def test_rounding_a_lone_row_and_a_second_n(load):
    assert load("1 2 -6e-19\n2 2 1e-19\n3 2 0.1")(1) == 2
    assert load(FORMULA.format(5, 1.5) + BLOCK.format("k", "0.2 -0.0", "0.3 -0.0"))(1) == 1.5
    glass = load("0.5876 1.473")
    assert glass(0.5876) == 1.473
    with pytest.warns(bl.AccuracyWarning, match="only row"):
        glass.group_index(0.5876)
    assert load(FORMULA.format(5, 1.5) + BLOCK.format("nk", "1 1.5 1", "2 1.5 1"))(1) == 1.5 - 1j


def test_silicon_joins_its_two_sources():
    li = {1.2: 3.5167, 1.26: 3.5072, 1.3: 3.5016, 1.34: 3.4965}  # his table at 293 K
    assert silicon([*li]) == pytest.approx([*li.values()], abs=6e-3)
    assert silicon([1.357, 1.55]) == pytest.approx([3.49751, 3.47772], abs=5e-6)
    w = np.arange(1.2, 1.5, 0.001)
    slope = np.diff(silicon.group_index(w))  # proportional to the dispersion
    assert (slope < 0).all() and (np.diff(slope) > 0).all()
    assert abs(np.diff(slope) / slope[1:]).max() < 0.01
    assert silicon.group_index(1.31) == pytest.approx(3.68, abs=0.02)
    assert pickle.loads(pickle.dumps(silicon))(1.31) == pytest.approx(3.50, abs=5e-3)


def test_a_table_keeps_the_derivatives(load):
    table = load("\n".join(f"{w} {silica(w)}" for w in np.linspace(1, 2, 21)))
    assert table.group_index(1.53) == pytest.approx(silica.group_index(1.53), abs=1e-6)
    found, true = (np.diff(m([1.549, 1.55, 1.551]), 2) for m in (table, silica))
    assert found == pytest.approx(true, rel=0.01)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.sampled_from([0, 1e-12, 1e-4, 3.0]), min_size=2, max_size=8))
def test_k_stays_between_its_rows(k):
    table = tabulate("k", [(i, value, i) for i, value in enumerate(k)])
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
