import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl

WEAK = {"width": 4, "n_core": 1.46, "n_clad": 1.45, "wavelength": 1.55}
SILICON = {"width": 0.22, "n_core": 3.476, "n_clad": 1.444, "wavelength": 1.55}


def both_ways(width, n_core, n_clad, wavelength, **options):
    slab = bl.Structure(n_clad, [bl.Slab(width=width, n=n_core)])
    options["wavelength"] = wavelength
    return (
        bl.exact.slab_modes(width=width, n_core=n_core, n_clad=n_clad, **options),
        bl.exact.stack_modes(slab, **options),
    )


@pytest.mark.parametrize(
    "slab, polarization, n_eff",
    [
        (WEAK, "TE", 1.4559542948),
        (WEAK, "TM", 1.4559222059),
        (SILICON, "TE", 2.8477822434),
        (SILICON, "TM", 2.0533196788),
    ],
)
def test_known_roots(slab, polarization, n_eff):
    for (mode,) in both_ways(**slab, polarization=polarization):
        assert mode.n_eff == pytest.approx(n_eff, abs=1e-10)
        assert type(mode.n_eff) is float
        assert mode.name == polarization + "0"


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("m", [1, 2, 7])
@pytest.mark.parametrize("excess", [-1e-4, -1e-12, 0, 1e-12, 1e-4])
@pytest.mark.parametrize("n_core, n_clad", [(1.46, 1.45), (3.476, 1.444)])
def test_count_at_cutoff(n_core, n_clad, excess, m, polarization):
    width = m * 1.55 / 2 / math.sqrt((n_core - n_clad) * (n_core + n_clad)) * (1 + excess)
    for modes in both_ways(width, n_core, n_clad, 1.55, polarization=polarization):
        assert len(modes) == m + (excess > 0)
        assert np.isfinite(modes[-1](np.array([-1e9, 0, 1e9]))).all()


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WrongUnit")
def test_hundreds_of_modes(polarization):
    slab, stack = both_ways(100, 3.476, 1.444, 1.55, polarization=polarization)
    assert len(slab) == len(stack) == 408  # 2 · 100 · 3.1619 / 1.55 = 407.98
    assert [m.n_eff for m in slab] == pytest.approx([m.n_eff for m in stack], abs=1e-13)
    x = np.linspace(-50, 50, 20000)
    for m in (0, 1, 200, 407):
        assert np.count_nonzero(np.diff(np.sign(slab[m](x)))) == m
        assert stack[m](x) == pytest.approx(slab[m](x), abs=1e-8)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.01, 8), st.floats(1e-4, 2.5), st.sampled_from(["TE", "TM"]))
def test_slab_and_stack_formulas_agree(width, contrast, polarization):
    x = np.linspace(-width, width, 51)
    slab, stack = both_ways(width, 1.4 + contrast, 1.4, 1.55, polarization=polarization)
    for a, b in zip(slab, stack, strict=True):
        assert a.n_eff == pytest.approx(b.n_eff, abs=1e-13)
        assert a(x) == pytest.approx(b(x), abs=1e-8)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_sampling_keeps_the_power_and_sign_of_the_formula(polarization):
    grid = bl.Grid(x=(-3, 4), dx=0.00093)
    for exact in bl.exact.slab_modes(
        **SILICON | {"width": 0.9}, center=0.5, polarization=polarization
    ):
        mode = exact.on(grid)
        assert mode.power == pytest.approx(1)
        assert mode.center == pytest.approx(0.5, abs=1e-4)
        assert mode.values == pytest.approx(exact(grid.x), rel=1e-4)
        assert (mode.n_eff, mode.name) == (exact.n_eff, exact.name)


def test_modes_are_immutable_and_picklable():
    for modes in both_ways(**WEAK):
        assert pickle.loads(pickle.dumps(modes))[0](0.3) == modes[0](0.3)
        assert "1.45595429" in repr(modes[0])
        assert "TE0" in modes[0]._repr_html_()
        with pytest.raises(dataclasses.FrozenInstanceError):
            modes[0].n_eff = 2


@pytest.mark.parametrize(
    "change, message",
    [
        ({"width": 0}, "width"),
        ({"width": 4e6}, "µm"),
        ({"n_core": 1.4}, "must exceed n_clad"),
        ({"n_clad": math.nan}, "n_clad"),
        ({"polarization": "Ex"}, "polarization"),
    ],
)
@pytest.mark.filterwarnings("ignore::beamlab.doubts.WrongUnit")
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        bl.exact.slab_modes(**WEAK | change)
