"""Devices that are easy to sample wrongly, against coupled modes and the Helmholtz equation."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import beamlab as bl

HELMHOLTZ = runpy.run_path(str(Path(__file__).parent / "references" / "helmholtz.py"))
K = math.tau / 1.55
sections = bl.Structure.from_sections


def slab(width, n):
    return bl.Structure(1.444, [bl.Slab(width, n)])


def index(width, n):
    return bl.exact.slab_modes(width, n, 1.444, 1.55)[0].n_eff


def helmholtz(pieces, polarization):
    """Passed and reflected, and their doubt, for pieces of (width, n, length)."""
    parts = [{"length": L, "slabs": [(-w / 2, w / 2, n)] * (w > 0)} for w, n, L in pieces]
    device = {"wavelength": 1.55, "background": 1.444, "polarization": polarization}
    powers, doubt = next(HELMHOLTZ["refinements"](device | {"sections": parts, "guides": (1, 1)}))
    return powers[::-1, 0], doubt


def coupled_modes(swing, n_eff, period, length):
    """The reflection of a grating whose mode's index is n_eff + swing(z) cos(2πz/period)."""
    detuning = K * n_eff - math.pi / period

    def riccati(z, r):
        return 2j * detuning * r + 0.5j * K * swing(z) * (1 + r**2)

    return abs(integrate.solve_ivp(riccati, (length, 0), [0j], rtol=1e-8).y[0, -1]) ** 2


def test_a_weak_grating_in_a_layout():
    z = np.arange(60 * 12 + 1) * 0.4824 / 12
    x = 0.4 + 0.025 * np.cos(math.tau * z / 0.4824)
    outline = np.column_stack((np.r_[z, z[::-1]], np.r_[-x, x[::-1]]))
    s = bl.scatter(bl.Structure.from_layout(1.444, [bl.Extrusion(outline, 1.7)]), launch="in0")
    # Straight walls between 12 corners weaken the cosine by sinc².
    swing = (index(0.85, 1.7) - index(0.75, 1.7)) / 2 * np.sinc(1 / 12) ** 2
    expected = coupled_modes(lambda z: swing, index(0.8, 1.7), 0.4824, z[-1])
    assert expected > 0.1 and s.power("in0") == pytest.approx(expected, abs=s.error)


@pytest.mark.parametrize(("periods", "depth", "fading"), [(300, 1.5e-3, 0), (60, 6e-3, 0.5)])
def test_a_weak_grating_in_a_function(periods, depth, fading):
    period, length = 0.535571, 0.535571 * periods

    def envelope(z):
        return depth * (1 - fading * z / length)

    def core(z):
        return bl.Slab(3, 1.4515 + envelope(z) * math.sin(math.tau * z / period))

    s = bl.scatter(bl.Structure(1.444, core), extent=(0, length), launch="in0")
    share = (index(3, 1.4516) - index(3, 1.4514)) / 2e-4
    expected = coupled_modes(lambda z: share * envelope(z), index(3, 1.4515), period, length)
    assert expected > 2.5 * s.error and s.power("in0") == pytest.approx(expected, abs=s.error)


def test_a_short_gap_in_a_function():
    device = bl.Structure(1.444, lambda z: [] if 1.03 < z < 1.06 else [bl.Slab(0.25, 2.85)])
    s = bl.scatter(device, extent=(0, 5), launch="in0")
    powers, doubt = helmholtz([(0.25, 2.85, 0.3), (0, 1, 0.03), (0.25, 2.85, 0.3)], "TE")
    assert [s.power("out0"), s.power("in0")] == pytest.approx(powers, abs=s.error - doubt)


def test_an_error_that_is_small_by_chance_is_not_believed():
    pieces = [(0.296, 2, 0.3), (0.65, 2 - 0.051j, 1.349), (0.296, 2, 0.3)]
    s = bl.scatter(
        sections([(slab(w, n), L) for w, n, L in pieces]), 1.55, 1e-3, "TM", launch="in0"
    )
    powers, doubt = helmholtz(pieces, "TM")
    assert [s.power("out0"), s.power("in0")] == pytest.approx(powers, abs=s.error - doubt)


@pytest.mark.filterwarnings("ignore::beamlab.doubts.GainMedium")
def test_a_lead_changes_nothing_in_a_grating_with_gain():
    teeth = [(w, 3.476 + 0.005j, 0.136) for w in (0.24, 0.2)] * 20
    near, far = (
        bl.scatter(
            sections([(slab(w, n), L) for w, n, L in [(0.2, 3.476, lead), *teeth, (0.2, 3.476, 1)]])
        )
        for lead in (1, 1000)
    )
    assert abs(far.matrix) == pytest.approx(abs(near.matrix), abs=1e-6)
    assert far.power("out0") == pytest.approx(0.5484, abs=far.error)  # by references/helmholtz.py


@pytest.mark.filterwarnings("ignore::beamlab.doubts.GainMedium")
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WrongUnit")  # the power is huge, and its error
@pytest.mark.parametrize("length", [1, 600, 3000])
def test_an_amplifier_gains_as_its_mode_does(length):
    guide = slab(0.2, 3.476 + 1e-3j)
    s = bl.scatter(sections([(guide, length)]), tolerance=1e15)
    rate = 2 * K * bl.exact.stack_modes(guide, 1.55, "TE")[0].n_eff.imag
    assert math.log(s.power("out0")) == pytest.approx(rate * length, rel=1e-2)
    assert s.modes["in0"][0].n_eff.real > 0


@pytest.mark.filterwarnings("error")
def test_the_window_is_widened_for_a_long_tail():
    pieces = [(slab(0.1425, 3.11), 2), (slab(0.09, 3.11), 0.14), (slab(0.1425, 3.11), 1)]
    s = bl.scatter(sections(pieces), polarization="TM")
    (exact,) = bl.exact.slab_modes(0.1425, 3.11, 1.444, 1.55, "TM")
    assert s.modes["in0"][0].n_eff == pytest.approx(exact.n_eff, abs=1e-3)
