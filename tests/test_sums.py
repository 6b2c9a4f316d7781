"""Arithmetic on fields, and the figures that are read from them."""

import numpy as np
import pytest

import beamlab as bl

LINE = bl.Grid(x=(-20, 20), dx=0.05)
PLANE = bl.Grid(x=(-14, 14), y=(-14, 14), dx=0.25)
X, Y = np.ix_(*PLANE.axes)
BEAM = bl.gaussian(PLANE, 1.55, 4)
SLAB = bl.Structure(1.444, [bl.Slab(8, 1.46)])
FIBER = bl.Structure(1.444, [bl.Circle(4.1, 1.455)])


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_sum_of_modes_holds_each_with_its_amplitude(polarization):
    a, b = bl.find_modes(SLAB, 1.55, count=2, grid=LINE, polarization=polarization)
    field = 2 * a - np.exp(0.3j) * b / 2
    assert type(field) is bl.Field and field.power == pytest.approx(4.25, rel=1e-4)
    assert [bl.amplitude(field, m) for m in (a, b)] == pytest.approx([2, -np.exp(0.3j) / 2], 1e-4)
    assert np.array_equal(sum([a, b]).values, a.values + b.values)


def test_an_array_times_a_field_is_still_an_array():
    assert type(X * BEAM) is type(BEAM * X) is type(X + BEAM) is np.ndarray


def test_fields_on_other_grids_and_exact_modes_add():
    far = bl.gaussian(bl.Grid(x=(30, 60), dx=0.1), 1.55, 2, center=45)
    a, b = bl.exact.stack_modes(SLAB, 1.55)[:2]
    assert (a + 1j * b).power == pytest.approx(2, rel=1e-4)
    assert (far + a).power == pytest.approx(far.power + 1, rel=1e-3)


def test_a_radial_vortex_is_a_fibers_tm01():
    radial = bl.vector_field(*(bl.Field(u * BEAM.values, PLANE, 1.55) for u in (X, Y)))
    shares = {m.label: bl.overlap(radial, m) for m in bl.find_modes(FIBER, 1.55, count=6)}
    assert shares.pop("TM01") > 0.97 and max(shares.values()) < 1e-6


def test_circular_polarization():
    left, right = (BEAM.polarized(ellipticity=hand) for hand in (1, -1))
    assert np.allclose(left.Ey, 1j * left.Ex, atol=2e-3)
    assert left.power == pytest.approx(BEAM.polarized().power)
    assert bl.overlap(left, right) < 1e-9
    assert bl.overlap(left, bl.vector_field(BEAM, 1j * BEAM)) == pytest.approx(1)
    assert bl.overlap(left, BEAM.polarized(30)) == pytest.approx(0.5)
    assert bl.overlap(left + right, BEAM.polarized()) == pytest.approx(1)


def test_a_round_solvers_mode_and_its_twin_make_a_circular_one():
    (mode,) = bl.RevolutionModeSolver(FIBER, 1.55, 0.1, 20).solve()
    circular = mode + 1j * mode.on(PLANE, turned=True)
    assert circular.power == pytest.approx(2, rel=2e-3) == 2 * (-mode).power
    assert circular.te_fraction == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: BEAM + bl.gaussian(PLANE, 1.3, 4), ValueError, "beat in time"),
        (lambda: BEAM + BEAM.polarized(), ValueError, "polarized"),
        (lambda: np.nan * BEAM, ValueError, "finite"),
        (lambda: BEAM * BEAM, TypeError, "unsupported"),
        (lambda: bl.vector_field(BEAM.values, BEAM), TypeError, "Ex must be a scalar field"),
        (lambda: BEAM.polarized(0, 45), ValueError, "ratio of axes"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_an_overlap_at_two_wavelengths_warns():
    with pytest.warns(bl.doubts.UnlikeWavelengths):
        bl.overlap(BEAM, bl.gaussian(PLANE, 0.775, 4))


def test_the_full_width_of_a_narrow_gaussian_far_field():
    true = np.degrees(1.55 / (np.pi * 4)) * np.sqrt(2 * np.log(2))
    assert BEAM.far_field().fwhm == pytest.approx((true, true), rel=0.01)


def test_a_sweep_has_group_index_and_dispersion():
    def true(wavelength):
        return bl.exact.stack_modes(slab, wavelength)[0].n_eff

    slab, h = bl.Structure(1.444, [bl.Slab(0.5, 2)]), 1e-3
    sweep = bl.sweep_modes(lambda w: slab, [1.2, 1.55], wavelength=lambda w: w, count=2)
    below, here, above = (true(1.55 + step) for step in (-h, 0, h))
    assert sweep.group_index[1, 0] == pytest.approx(here - 1.55 * (above - below) / (2 * h), 1e-3)
    D = -1.55 * (above - 2 * here + below) / h**2 * 1e12 / 299_792_458
    assert sweep.dispersion[1, 0] == pytest.approx(D, rel=0.01)
    assert np.array_equal(np.isnan(sweep.group_index), [[False, False], [False, True]])
