"""The group index and the dispersion are right to 1 %, or they warn."""

import numpy as np
import pytest

import beamlab as bl
from beamlab import Slab, Structure, doubts


def dual_core(gap):
    """Its two guides have the same index near 1.55 µm."""
    return Structure(1.444, [Slab(x=(-0.1, 0), n=3.476), Slab(x=(gap, gap + 0.5175), n=2.4)])


def exact(guide, place=0, step=2e-6):
    a, b, c = (
        bl.exact.stack_modes(guide, 1.55 * (1 + s))[place].n_eff.real for s in (-step, 0, step)
    )
    return b - (c - a) / (2 * step), -(a - 2 * b + c) / (step**2 * 1.55) * 1e12 / 299_792_458


@pytest.mark.parametrize("grid", [None, bl.Grid((-3, 5), dx=0.01)])
@pytest.mark.parametrize("gap", [0.5, 1, 1.3])
def test_at_a_crossing(gap, grid):
    for place, mode in enumerate(bl.find_modes(dual_core(gap), 1.55, count=2, grid=grid)):
        truth = exact(dual_core(gap), place)
        assert (mode.group_index, mode.dispersion) == pytest.approx(truth, rel=0.01)


def test_a_crossing_too_sharp_for_the_mesh_warns_and_the_cure_works():
    guide = dual_core(1.6)
    (mode,) = bl.find_modes(guide, 1.55)
    with pytest.warns(doubts.NotConverged, match="dispersion.*tolerance"):
        _ = mode.dispersion
    (mode,) = bl.find_modes(guide, 1.55, tolerance=mode.error / 100)
    assert mode.dispersion == pytest.approx(exact(guide)[1], rel=0.01)


def test_a_crossing_that_is_sharper_still_warns():
    (mode,) = bl.find_modes(dual_core(2), 1.55)
    with pytest.warns(doubts.NotConverged, match="dispersion.*may be off"):
        _ = mode.dispersion


def test_a_function_that_has_changed_is_noticed():
    modes = []
    for w in 2, 3:
        guide = Structure.from_function(lambda x: np.where(abs(x) < w / 2, 1.46, 1.45))  # noqa: B023
        modes += bl.find_modes(guide, 1.55)
    with pytest.raises(ValueError, match="has changed"):
        _ = modes[0].group_index
    assert modes[1].group_index == pytest.approx(exact(Structure(1.45, [Slab(3, 1.46)]))[0])


def test_a_material_whose_slope_has_changed_is_noticed():
    slope = 0.01
    glass = bl.Material(lambda wavelength: 1.46 - slope * (wavelength - 1.55))
    (mode,) = bl.find_modes(Structure(1.45, [Slab(3, glass)]), 1.55)
    slope = 0.02
    with pytest.raises(ValueError, match="has changed"):
        _ = mode.dispersion
