"""Leaky, hollow and metal guides, whose exact modes are sought near a target."""

import math

import numpy as np
import pytest
from scipy.special import iv, jn_zeros, kv

import beamlab as bl
from beamlab.exact import fiber_modes, layered_fiber_modes, stack_modes

GOLD = 0.55 - 11.5j
ARROW = bl.Structure(
    1.0, [bl.Slab(x=(-math.inf, 0), n=3.5), bl.Slab(x=(0, 6.1), n=1.45), bl.Slab(x=(2, 2.1), n=3.5)]
)
FILM = bl.Structure(1.535, [bl.Slab(0.02, GOLD)])
CAPILLARY = bl.Structure(1.45, [bl.Circle(15, 1.0)])


def assert_index(mode, n_eff):
    assert mode.n_eff.real == pytest.approx(n_eff.real, abs=6e-8)
    assert mode.n_eff.imag == pytest.approx(n_eff.imag, rel=1e-4)


@pytest.mark.parametrize(
    "polarization, n_eff", [("TE", 1.4417000 - 6.104e-7j), ("TM", 1.4412271 - 1.3317e-4j)]
)
def test_antiresonant_stack(polarization, n_eff):
    (mode,) = stack_modes(ARROW, 1.3, polarization, target=1.4415)
    assert_index(mode, n_eff)
    # What the wave carries into the substrate is what the layers lose.
    k, p = 2 * math.pi / 1.3, 3.5**-2 if polarization == "TM" else 1
    flux = p * abs(mode(0)) ** 2 * math.sqrt(3.5**2 - n_eff.real**2)
    assert flux == pytest.approx(-2 * k * n_eff.real * n_eff.imag, rel=1e-3)
    assert np.angle(mode(-0.01) / mode(0)) < 0


def test_both_plasmons_of_a_film():
    short, long = stack_modes(FILM, 1.55, "TM", target=1.6, count=2)
    assert_index(short, 1.6044004 - 1.22523e-2j)
    assert_index(long, 1.5376731 - 4.2467e-5j)
    assert (short(-0.3), long(-0.3)) == pytest.approx((-short(0.3), long(0.3)))


@pytest.mark.parametrize("metal", [bl.Slab(x=(-math.inf, 0), n=GOLD), bl.Slab(x=(-5, 0), n=GOLD)])
@pytest.mark.parametrize("target", [1.3, 1.5, 2])
def test_surface_plasmon(metal, target):
    exact = (GOLD**2 * 1.5**2 / (GOLD**2 + 1.5**2)) ** 0.5
    (mode,) = stack_modes(bl.Structure(1.5, [metal]), 1.55, "TM", target=target)
    assert mode.n_eff == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_a_target_finds_the_nearest_guided_modes_of_a_stack(seed):
    rng, polarization = np.random.default_rng(seed), ("TE", "TM")[seed % 2]
    edges = np.cumsum(rng.uniform(0.5, 2, 5))
    n = rng.uniform(1.6, 3.5, 4) - 1e-3j * (seed > 3)
    stack = bl.Structure(1.45, [bl.Slab(x=edges[i : i + 2], n=n[i]) for i in range(4)])
    every = stack_modes(stack, 1.55, polarization)
    target = every[2].n_eff.real + 0.01
    nearest = sorted(every, key=lambda mode: abs(mode.n_eff - target))[:4]
    found = stack_modes(stack, 1.55, polarization, target=target, count=4)
    for mode, known in zip(found, nearest, strict=True):
        assert mode.n_eff == pytest.approx(known.n_eff, abs=1e-11)
        assert mode(edges) == pytest.approx(known(edges), abs=1e-6)


@pytest.mark.scan
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("radius, core, clad", [(20, 1.46, 1.45), (0.8, 3.476, 1.444)])
def test_layers_that_make_a_step_index_fiber(radius, core, clad, order):
    every = fiber_modes(radius, core, clad, 1.55, vector=True, center=(1, 2))
    known = [mode for mode in every if mode.name[2] == str(order)][:3]
    layers = [(1.5 * radius, clad), (radius, core), (radius / 2, core)]
    fiber = bl.Structure(clad, [bl.Circle(r, n, (1, 2)) for r, n in layers])
    found = layered_fiber_modes(fiber, 1.55, target=core, count=3, azimuthal_order=order)
    x, y = 1 + radius * np.array([0, 0.3, -0.7, 1.1]), 2 + radius * np.array([0, 0.2, 0.4, -0.3])
    for pair in zip(found, known, strict=True):
        assert pair[0].name == pair[1].name
        assert pair[0].n_eff == pytest.approx(pair[1].n_eff, abs=1e-11)
        twins = [mode.turned() if order else mode for mode in pair]
        for modes in pair, twins:
            a, b = (np.array([v for _, v in sorted(m.fields(x, y).items())]) for m in modes)
            assert min(abs(a - b).max(), abs(a + b).max()) < 1e-6 * abs(b).max()


def test_capillary():
    (mode,) = layered_fiber_modes(CAPILLARY, 1.03, target=1)
    assert mode.name == "HE11"
    assert_index(mode, 0.99965489 - 1.1150e-5j)


@pytest.mark.parametrize(
    "name, bessel, wall", [("HE11", 0, (1.45**2 + 1) / 2), ("TE01", 1, 1), ("TM01", 1, 1.45**2)]
)
def test_a_wide_capillary_follows_marcatili_and_schmeltzer(name, bessel, wall):
    # Bell Syst. Tech. J. 43, 1783 (1964)
    u, ka = jn_zeros(bessel, 1)[0], 2 * math.pi * 200
    tube = bl.Structure(1.45, [bl.Circle(200, 1.0)])
    modes = layered_fiber_modes(tube, 1, target=1, count=2, azimuthal_order=int(name[2]))
    n_eff = {mode.name: mode.n_eff for mode in modes}[name]
    assert 1 - n_eff.real == pytest.approx((u / ka) ** 2 / 2, rel=1e-3)
    assert -n_eff.imag == pytest.approx(u**2 / ka**3 * wall / math.sqrt(1.45**2 - 1), rel=1e-3)


def test_the_plasmon_of_a_wire():
    wire = bl.Structure(1.45, [bl.Circle(0.05, GOLD)])
    (mode,) = layered_fiber_modes(wire, 1.55, target=1.8, azimuthal_order=0)
    a, b = 2 * math.pi / 1.55 * 0.05 * np.sqrt(mode.n_eff**2 - np.array([GOLD, 1.45]) ** 2)
    assert GOLD**2 * iv(1, a) / iv(0, a) / a == pytest.approx(-(1.45**2) * kv(1, b) / kv(0, b) / b)
    assert mode.name == "TM01"
    assert mode.loss_db_per_cm > 0


def test_the_modes_can_be_drawn():
    modes = (
        *stack_modes(ARROW, 1.3, target=1.4415),
        *stack_modes(FILM, 1.55, "TM", target=1.6),
        *stack_modes(bl.Structure(1.5, [bl.Slab(x=(0, math.inf), n=GOLD)]), 1.55, "TM", target=1.5),
        *layered_fiber_modes(CAPILLARY, 1.03, target=1),
    )
    assert [mode.plot().has_data() for mode in modes] == [True] * 4


def test_a_uniform_medium_has_no_mode():
    assert not stack_modes(bl.Structure(1.45), 1.55, target=1.45)
    assert not layered_fiber_modes(bl.Structure(1.45, [bl.Circle(2, 1.45)]), 1.55, target=1.45)


@pytest.mark.parametrize(
    "structure",
    [FILM, CAPILLARY.bent(100), bl.Structure(1, [bl.Circle(2, 2), bl.Circle(1, 3, (0.1, 0))])],
)
def test_only_concentric_circles_make_a_layered_fiber(structure):
    with pytest.raises(ValueError, match="one center"):
        layered_fiber_modes(structure, 1.55, target=1.5)


def test_a_count_needs_a_target():
    with pytest.raises(ValueError, match="target="):
        stack_modes(ARROW, 1.3, count=2)
