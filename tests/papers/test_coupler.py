"""The polished coupler: propagation against the coupling integral."""

import numpy as np
import pytest

import beamlab as bl
from beamlab.papers import coupler


@pytest.mark.scan(every=4)
@pytest.mark.parametrize(("n_liquid", "thickness"), coupler.CASES)
def test_propagation_agrees_with_the_coupling_integral(n_liquid, thickness):
    phase = coupler.coupling(n_liquid, thickness, dx=0.5).integrate(-1300, 1300)
    run = coupler.propagate(n_liquid, thickness, dx=0.5)
    assert coupler.transfer(run) == pytest.approx(np.sin(phase) ** 2, abs=0.01)
    # Without the tilts, 1% would be missing here.
    assert run.monitors["bar"][-1] + run.monitors["cross"][-1] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("polarization", ["Ex", "Ey"])
def test_distant_supermodes_straddle_the_exact_fiber_mode(polarization):
    exact = bl.exact.fiber_modes(2, 1.469, 1.46, 0.85)[0].n_eff
    even, odd = coupler.supermodes(1.46, 1, 600, polarization)
    assert even.main == odd.main == polarization
    assert odd.n_eff.real < exact < even.n_eff.real
    assert (even.n_eff + odd.n_eff).real / 2 == pytest.approx(exact, abs=2e-5)
    for mode, parity in ((even, 1), (odd, -1)):
        assert np.allclose(mode.values[::-1], parity * mode.values, atol=1e-5)


@pytest.mark.parametrize("polarization", ["Ex", "Ey"])
@pytest.mark.parametrize("thickness", [0.1, 0.3, 0.5, 0.7])
def test_close_supermodes_are_one_even_and_one_odd(thickness, polarization):
    even, odd = coupler.supermodes(1.46, thickness, 0, polarization, dx=0.5)
    assert (even.n_eff - odd.n_eff).real > 5e-4
    for mode, parity in ((even, 1), (odd, -1)):
        assert np.allclose(mode.values[::-1], parity * mode.values, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "value"),
    [("n_liquid", 1.47), ("thickness", 0), ("polarization", "TE"), ("spacing", -1)],
)
def test_bad_input_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        coupler.coupling(**{"n_liquid": 1.46, "thickness": 1, "dx": 0.5, name: value})
