import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamlab as bl

GRID = bl.Grid(x=(-30, 30), dx=0.1)
BEAM = bl.gaussian(GRID, 1.55, 3)


def test_a_gaussian_has_its_power_center_and_width():
    beam = bl.gaussian(GRID, 1.55, 3, center=2)
    assert (beam.power, beam.center, beam.width) == pytest.approx((3 * (math.pi / 2) ** 0.5, 2, 3))


@given(waist=st.floats(1, 5), shift=st.floats(-5, 5), dx=st.floats(0.05, 0.2))
def test_the_overlap_of_gaussians_on_different_grids(waist, shift, dx):
    other = bl.gaussian(
        bl.Grid(x=(shift - 4 * waist, shift + 5 * waist), dx=dx), 1.55, waist, center=shift
    )
    total = 9 + waist**2
    exact = 6 * waist / total * math.exp(-2 * shift**2 / total)
    assert bl.overlap(BEAM, other) == pytest.approx(exact, abs=2e-4)
    assert bl.overlap(other, BEAM) == pytest.approx(bl.overlap(BEAM, other))


def test_a_tilt_costs_the_known_overlap():
    k_x = 2 * math.pi / 1.55 * 1.5 * math.sin(math.radians(4))
    tilted = BEAM.tilted(4, 1.5)
    assert tilted.values == pytest.approx(bl.gaussian(GRID, 1.55, 3, angle=4, n=1.5).values)
    assert bl.overlap(BEAM, tilted) == pytest.approx(math.exp(-((k_x * 3) ** 2) / 4))


def test_a_shift_needs_no_whole_number_of_cells():
    expected = bl.gaussian(GRID, 1.55, 3, center=1.234).values
    assert BEAM.shifted(1.234).values == pytest.approx(expected, abs=1e-6)


def test_amplitude_has_the_phase_and_the_power():
    field = bl.Field(2j * BEAM.values, GRID, 1.55)
    assert bl.amplitude(field, BEAM) == pytest.approx(1j * field.power**0.5)
    assert bl.overlap(field, np.asarray(BEAM)) == pytest.approx(1)


def test_tm_power_is_weighted_and_orthogonal_to_te():
    tm = bl.Field(BEAM.values, GRID, 1.55, "TM", n=np.where(GRID.x < 0, 1, 2))
    assert tm.power == pytest.approx(BEAM.power * (1 + 1 / 4) / 2)
    assert bl.overlap(tm, bl.Field(BEAM.values, GRID, 1.55, "TE")) == 0


def test_a_field_is_immutable_and_keeps_its_own_copy():
    values = np.ones(GRID.shape, complex)
    field = bl.Field(values, GRID, 1.55)
    values[0] = 7
    assert pickle.loads(pickle.dumps(field)).values[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        field.values[0] = 2
    with pytest.raises(AttributeError):
        field.wavelength = 1


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("needs n=", lambda: bl.gaussian(GRID, 1.55, 3, angle=5)),
        ("between -90 and 90", lambda: bl.gaussian(GRID, 1.55, 3, angle=95, n=1)),
        ("waist", lambda: bl.gaussian(GRID, 1.55, 0)),
        ("no power", lambda: bl.gaussian(GRID, 1.55, 3, center=60)),
        ("only x", lambda: bl.gaussian(GRID, 1.55, (3, 4))),
        ("'TE', 'TM'", lambda: bl.Field(BEAM.values, GRID, 1.55, "te")),
        ("nan", lambda: bl.Field(BEAM.values * np.nan, GRID, 1.55)),
        ("transpose", lambda: bl.Field(np.ones((20, 10)), bl.Grid((0, 1), (0, 2), dx=0.1), 1)),
        ("no power", lambda: bl.overlap(BEAM, np.zeros(GRID.shape))),
    ],
)
def test_bad_input_names_the_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("meters", lambda: bl.gaussian(GRID, 1.55e-6, 3)),
        ("nanometers", lambda: bl.gaussian(GRID, 1550, 3)),
        ("cuts off", lambda: bl.gaussian(GRID, 1.55, 40)),
        ("undersampled", lambda: bl.gaussian(GRID, 0.3, 3, angle=60, n=3)),
    ],
)
def test_doubtful_launches_warn(words, call):
    with pytest.warns(bl.AccuracyWarning, match=words):
        call()
