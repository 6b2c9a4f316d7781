"""A table says no more than its rows and digits do."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.io.index_tables import tabulate

NITRIDE, SILICA, SILICON = bl.materials.silicon_nitride, bl.materials.silica, bl.materials.silicon
UnsoundData = bl.doubts.UnsoundData
pytestmark = pytest.mark.filterwarnings("error::beamlab.AccuracyWarning")


@pytest.fixture
def table(tmp_path):
    def table(*columns):
        np.savetxt(tmp_path / "film.csv", np.transpose(columns), "%.15g", ",")
        return bl.Material.from_file(tmp_path / "film.csv")

    return table


def test_uneven_rows_do_not_overshoot(table):
    film = table([1.2, 1.21, 1.22, 1.23, 2, 2.5], [3.1, 3.11, 3.09, 3.1, 3.05, 3.04])
    n = film(np.linspace(1.23, 2, 50))
    assert n[[0, -1]] == pytest.approx([3.1, 3.05]) and np.all(np.diff(n) < 0)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(-3, 0), st.floats(0.2, 5)), min_size=2, max_size=12))
def test_any_table_stays_between_neighboring_rows(rows):
    w, n = 0.3 + np.cumsum([10**gap for gap, _ in rows]), np.round([n for _, n in rows], 4)
    curve = tabulate("n", list(zip(w, n, range(len(w)), strict=True)))
    for i in range(len(w) - 1):
        low, high = sorted(n[i : i + 2])
        assert all(low - 1e-4 <= curve(x) <= high + 1e-4 for x in np.linspace(w[i], w[i + 1], 9))


def test_a_materials_dispersion():
    assert SILICA.dispersion(1.55) == pytest.approx(21.9, abs=0.05)  # from Malitson's formula
    assert SILICA.dispersion([1.27, 1.275]).prod() < 0  # its zero, at 1.273 µm
    cauchy = bl.Material(lambda w: 1.5 + 0.01 / w**2, (1, 2))
    w = np.array([1, 1.5, 2])
    assert cauchy.dispersion(w) == pytest.approx(-0.06 / w**3 * 1e12 / 299_792_458, rel=1e-3)
    with pytest.raises(ValueError, match="outside the range"):
        cauchy.dispersion(2.1)


def test_rounding_does_not_become_a_guides_dispersion(table):
    def dispersion(n, wavelength):
        guide = bl.Structure(SILICA, [bl.Slab(width=0.75, n=n)])
        return bl.find_modes(guide, wavelength)[0].dispersion

    w = np.arange(50, 241) / 100
    saved = table(w, NITRIDE(w).round(4))
    assert abs(saved(w) - NITRIDE(w).round(4)).max() < 1e-4
    for wavelength in (1.54, 1.55, 1.56):
        assert dispersion(saved, wavelength) == pytest.approx(
            dispersion(NITRIDE, wavelength), abs=1
        )
    w = np.arange(150, 161) / 100  # too short to show any curvature in four decimals
    with pytest.warns(UnsoundData, match="dispersion near 1.55 µm open by"):
        dispersion(table(w, NITRIDE(w).round(4)), 1.55)


@pytest.mark.parametrize(
    ("truth", "first", "last", "step", "digits"),
    [
        (NITRIDE, 0.4, 2.4, 0.02, 4),
        (NITRIDE, 1.4, 1.7, 0.002, 3),
        (SILICA, 0.5, 2, 0.1, 4),
        (SILICA, 1.2, 2, 0.05, 14),
        (SILICON, 1.2, 2, 0.01, 4),
        (SILICON, 1.2, 2, 0.01, 6),
    ],
)
def test_dispersion_is_within_5_or_warns(table, truth, first, last, step, digits):
    w = np.arange(first, last + step / 2, step).round(3)
    saved = table(w, truth(w).round(digits))
    for wavelength in np.linspace(first, last, 14):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UnsoundData)
            miss = abs(saved.dispersion(wavelength) - truth.dispersion(wavelength))
        assert miss < 5 or caught


def test_a_fit_smooths_noise_and_keeps_the_loss(table):
    w = np.arange(60, 221) / 100
    n = NITRIDE(w) + np.random.default_rng(1).normal(0, 1e-4, w.size)
    measured = table(w, n, 1e-5 * w)
    for derivative in (measured.group_index, measured.dispersion):
        with pytest.warns(UnsoundData, match=r"fitted\(\)"):
            derivative(np.linspace(1.5, 1.6, 30))
    fit = pickle.loads(pickle.dumps(measured.fitted()))
    assert fit.error == pytest.approx(abs(fit(w).real - n).max())
    assert abs(fit(w).real - NITRIDE(w)).max() < 1e-4
    assert fit(1.55).imag == pytest.approx(-1.55e-5)
    assert fit.dispersion(1.55) == pytest.approx(NITRIDE.dispersion(1.55), abs=2)


def test_a_fit_across_an_absorption_line_warns_and_one_beside_it_holds(table):
    w = np.arange(40, 201) / 100
    film = table(w, np.sqrt(2 + w**2 / (w**2 - 0.36 + 0.05j * w)).real.round(5))
    with pytest.warns(UnsoundData, match="misses a row"):
        film.fitted()
    assert film.fitted((1.2, 2)).wavelength_range == (1.2, 2)
    with pytest.raises(ValueError, match="needs 4 sound rows"):
        film.fitted((1.2, 1.21))
    with pytest.raises(ValueError, match="no table"):
        SILICA.fitted()
