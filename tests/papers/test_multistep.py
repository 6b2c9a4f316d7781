"""The tilted slabs, against the paper and against a separate NumPy code of the same scheme."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from beamlab.papers import multistep

outcome = functools.cache(multistep.tilted_slab)

# Efficiency for 0 to 3 steps: with the Douglas correction, then without
TABLE = {
    0: ([1, 1, 1, 1], [1, 1, 1, 1]),
    10: ([0.9963, 1.0000, 1.0000, 1.0000], [0.9953, 0.9999, 1.0000, 1.0000]),
    20: ([0.7765, 0.9994, 1.0000, 1.0000], [0.7286, 0.9928, 0.9962, 0.9962]),
    30: ([0.0050, 0.9624, 0.9995, 0.9996], [0.0052, 0.8360, 0.9398, 0.9405]),
    40: ([0.1098, 0.4816, 0.9882, 0.9925], [0.0657, 0.0513, 0.5370, 0.5562]),
    50: ([0.0012, 0.1360, 0.8136, 0.9227], [0.0003, 0.1069, 0.0666, 0.0350]),
}


@pytest.mark.scan
@pytest.mark.parametrize("douglas", [True, False])
@pytest.mark.parametrize("angle", TABLE)
def test_efficiency_against_tilt(angle, douglas):
    ours = [outcome(angle, order, douglas=douglas).efficiency for order in range(4)]
    assert ours == pytest.approx(TABLE[angle][not douglas], abs=0.01)


def test_at_40_degrees_only_the_plain_scheme_falls_toward_minus_x():
    good, plain = outcome(40, 3, douglas=True), outcome(40, 3, douglas=False)
    assert good.exact.center == pytest.approx(100 * np.tan(np.radians(40)), abs=0.01)
    assert good.run.field.center == pytest.approx(good.exact.center, abs=0.5)
    assert plain.run.field.center < good.exact.center - 2


def test_phase_error_against_steps():
    good = [outcome(40, order, douglas=True).phase_error for order in (1, 2, 3)]
    assert good[0] < good[1] < good[2] == pytest.approx(-0.309, abs=0.005)
    assert outcome(40, 3, douglas=False).phase_error == pytest.approx(-3.49, abs=0.02)


@pytest.mark.parametrize(("name", "published"), multistep.PHASE_ERROR_PERCENT.items())
def test_peak_phase_has_the_published_sign_and_size(name, published):
    # The paper's definition is incomplete, so only the order of magnitude can be compared.
    for percent in outcome(40, 3, douglas=name == "Douglas").peak_phase_percent:
        assert 1 / 3 < percent / published < 3


@pytest.mark.parametrize(
    ("n_ref", "wide", "paraxial"), [(0.6, 0.998, 0.056), (0.767, 1, 0.958), (1.2, 0.917, 0.006)]
)
def test_only_the_paraxial_scheme_needs_the_right_reference_index(n_ref, wide, paraxial):
    three, none = outcome(40, 3, n_ref=n_ref), outcome(40, 0, n_ref=n_ref)
    assert (three.efficiency, none.efficiency) == pytest.approx((wide, paraxial), abs=0.01)
    assert abs(three.phase_error) < abs(none.phase_error) / 4
    assert (abs(none.phase_error) < 1) == (round(n_ref, 2) == multistep.BEST_PARAXIAL_N_REF)


@pytest.mark.parametrize(("name", "published"), multistep.STRONG_EFFICIENCY.items())
def test_the_strong_guide_gives_the_published_efficiency(name, published):
    ours = outcome(douglas=name == "Douglas", guide=multistep.STRONG)
    assert round(ours.efficiency, 2) == published


def test_what_remains_of_the_phase_error_is_mostly_that_of_the_step():
    finer = outcome(guide=replace(multistep.WEAK, dz=0.05))
    assert finer.phase_error == pytest.approx(-0.106, abs=0.005)


@pytest.mark.parametrize("options", [{"angle": 80}, {"order": -1}, {"n_ref": 0}, {"guide": "weak"}])
def test_bad_arguments(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        multistep.tilted_slab(**options)
