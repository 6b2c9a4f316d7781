import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.automatic import domains
from beamlab.modes.problem import Eigenproblem

SLAB = bl.Structure(1.45, [bl.Slab(4, 1.46)])
GRID = bl.Grid(x=(-25, 25), dx=0.1)


@pytest.mark.parametrize("boundary", ["pml", "wall", "transparent"])
@pytest.mark.parametrize(("polarization", "exact"), [("TE", 1.4559542948), ("TM", 1.4559222059)])
def test_the_slab_mode(boundary, polarization, exact):
    (mode,) = bl.find_modes(SLAB, 1.55, grid=GRID, polarization=polarization, boundary=boundary)
    assert isinstance(mode.n_eff, float)
    assert mode.n_eff == pytest.approx(exact, abs=3e-6)
    assert (mode.name, mode.error, mode.loss_db_per_cm) == (f"{polarization}0", None, 0)
    assert mode.power == pytest.approx(1)
    assert mode.values[250].real > 0.1
    assert bl.overlap(mode, bl.exact.stack_modes(SLAB, 1.55, polarization)[0]) > 1 - 1e-7


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("interface", ["staircase", "averaged"])
def test_second_order_at_a_step(polarization, interface):
    silicon = bl.Structure(1.444, [bl.Slab(0.22, 3.476)])

    def n_eff(dx):
        options = {"polarization": polarization, "interface": interface}
        return bl.find_modes(silicon, 1.55, grid=bl.Grid(x=(-2, 2), dx=dx), **options)[0].n_eff

    exact = {"TE": 2.8477822434, "TM": 2.0533196788}[polarization]
    assert bl.convergence(n_eff, [0.01, 0.005, 0.0025], exact).order == pytest.approx(2, abs=0.1)


@settings(max_examples=20)
@given(
    layers=st.lists(st.tuples(st.floats(0.5, 3), st.floats(1.45, 1.7)), min_size=1, max_size=4),
    polarization=st.sampled_from(["TE", "TM"]),
)
@pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")
def test_random_stacks_have_the_exact_modes(layers, polarization):
    edges = np.cumsum([-4] + [width for width, _ in layers])
    slabs = [bl.Slab(x=edges[i : i + 2], n=n) for i, (_, n) in enumerate(layers)]
    stack, grid = bl.Structure(1.45, slabs), bl.Grid(x=(-30, 30), dx=0.02)
    exact = bl.exact.stack_modes(stack, 1.55, polarization).n_eff
    found = bl.find_modes(stack, 1.55, grid=grid, count=None, polarization=polarization).n_eff
    bound = exact[exact > 1.451]
    assert found[: bound.size] == pytest.approx(bound, abs=1e-4)
    assert found.size <= exact.size


def test_every_mode_of_a_very_multimode_slab():
    grid = bl.Grid(x=(-30, 30), dx=0.04)
    found = bl.find_modes(bl.Structure(1, [bl.Slab(40, 1.5)]), 1.55, grid=grid, count=None)
    assert found.n_eff == pytest.approx(bl.exact.slab_modes(40, 1.5, 1, 1.55).n_eff, abs=1e-4)


@pytest.mark.parametrize("distance", [4, 20, 50])
def test_twin_slabs_give_an_even_and_an_odd_mode(distance):
    twins = bl.Structure(1.45, [bl.Slab(4, 1.46, -distance), bl.Slab(4, 1.46, distance)])
    even, odd = bl.find_modes(twins, 1.55, grid=bl.Grid(x=(-80, 80), dx=0.2), count=2)
    assert bl.overlap(even, odd) < 1e-8
    assert bl.overlap(even, even.values[::-1]) > 0.999
    assert bl.amplitude(odd, odd.values[::-1]).real < -0.999


def test_absorption_gives_a_complex_index():
    lossy = bl.Structure(1.45, [bl.Slab(4, 1.46 - 1e-4j)])
    (mode,) = bl.find_modes(lossy, 1.55, grid=GRID)
    exact = bl.exact.stack_modes(lossy, 1.55)[0].n_eff
    assert mode.n_eff.imag == pytest.approx(exact.imag, rel=1e-3)
    assert mode.loss_db_per_cm == pytest.approx(-8.686e4 * 2 * math.pi / 1.55 * exact.imag, 1e-3)


def test_a_surface_plasmon():
    metal, glass = (0.5 - 10j) ** 2, 1.5**2
    structure = bl.Structure(1.5, [bl.Slab(x=(-math.inf, 0), n=0.5 - 10j)])
    grid = bl.Grid(x=(-0.4, 8), dx=0.002)
    (mode,) = bl.find_modes(structure, 1.55, grid=grid, polarization="TM")
    assert mode.n_eff == pytest.approx(cmath.sqrt(metal * glass / (metal + glass)), abs=1e-4)


@pytest.mark.parametrize("scheme", [bl.CrankNicolson, bl.Douglas])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("interface", ["auto", "averaged", "staircase"])
def test_a_scheme_carries_its_own_mode_unchanged(scheme, polarization, interface):
    silicon, grid = bl.Structure(1.444, [bl.Slab(0.22, 3.476, 0.003)]), bl.Grid((-4, 4), dx=0.02)
    propagator = scheme(silicon, grid, 1.55, 0.5, polarization=polarization, interface=interface)
    (mode,) = propagator.modes()
    expected = mode.values * cmath.exp(-2j * math.pi / 1.55 * mode.n_eff * 100)
    assert propagator.propagate(mode, 100).field.values == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("words", "structure", "options", "found"),
    [
        ("Fewer modes", SLAB, {"count": 5}, 1),
        ("No guided mode", bl.Structure(1.45), {}, 0),
        ("No guided mode", bl.Structure(1.45, [bl.Slab(4, 1.44)]), {}, 0),
        ("tail", SLAB, {"grid": bl.Grid(x=(-6, 6), dx=0.1)}, 1),
        ("tail", SLAB, {"grid": bl.Grid(x=(-6, 6), dx=0.1), "boundary": "wall"}, 1),
        ("undersampled", SLAB, {"grid": bl.Grid(x=(-25, 25), dx=2.5)}, 1),
    ],
)
def test_doubtful_modes_warn_once(words, structure, options, found):
    with pytest.warns(bl.AccuracyWarning, match=words) as caught:
        assert len(bl.find_modes(structure, 1.55, **({"grid": GRID} | options))) == found
    assert len(caught) == 1


def test_a_mode_that_the_window_squeezes_out_is_reported():
    structure = bl.Structure(1.45, [bl.Slab(4.7, 1.46)])  # TE1 is just above cutoff
    with pytest.warns(bl.AccuracyWarning, match="close to cutoff"):
        bl.find_modes(structure, 1.55, grid=GRID, count=None, boundary="wall")


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("radius", [math.inf, 3000])
def test_the_short_cut_finds_the_modes_of_the_plain_eigenproblem(monkeypatch, polarization, radius):
    guide = bl.Structure(1.45, [bl.Slab(5, 1.48), bl.Slab(2, 1.49 - 1e-5j, 1)]).bent(radius)
    options = {"grid": GRID, "count": 2, "polarization": polarization}
    counted = bl.find_modes(guide, 1.55, **options)
    monkeypatch.setattr(domains, "LineProblem", Eigenproblem)
    plain = bl.find_modes(guide, 1.55, **options)
    assert counted.n_eff == pytest.approx(plain.n_eff, abs=1e-10)
    assert min(map(bl.overlap, counted, plain)) > 1 - 1e-8
