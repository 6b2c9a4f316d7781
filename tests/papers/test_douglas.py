import math

import numpy as np
import pytest

import beamlab as bl
from beamlab.papers import douglas

# Mismatch losses in dB at 200, 400 and 600 nodes, from an independent implementation.
LOSSES = {
    (bl.CrankNicolson, 1.5, "TE"): (2.6e-5, 1.6e-6, 3.2e-7),
    (bl.Douglas, 1.5, "TE"): (2.7e-6, 1.7e-7, 3.3e-8),
    (bl.CrankNicolson, 1.1, "TE"): (2.6e-5, 1.6e-6, 3.2e-7),
    (bl.Douglas, 1.1, "TE"): (2.7e-6, 1.7e-7, 3.3e-8),
    (bl.CrankNicolson, 1.5, "TM"): (4.3e-5, 2.6e-6, 5.2e-7),
    (bl.Douglas, 1.5, "TM"): (4.3e-6, 2.8e-7, 5.6e-8),
}


@pytest.mark.parametrize(("case", "expected"), LOSSES.items())
def test_the_slab_losses(case, expected):
    losses = [douglas.slab_mismatch(*case, nodes) for nodes in douglas.SLAB_NODES]
    assert losses == pytest.approx(expected, rel=0.2)


def test_douglas_wins_for_tm_in_the_weaker_slab_too():
    plain, corrected = (
        bl.convergence(
            lambda n, s=s: douglas.slab_mismatch(s, 1.1, "TM", round(1 / n)),
            [1 / 200, 1 / 400, 1 / 600],
            exact=0,
        )
        for s in (bl.CrankNicolson, bl.Douglas)
    )
    assert (plain.order, corrected.order) == pytest.approx((4, 4), abs=0.2)  # a squared error
    assert all(plain.errors > 5 * corrected.errors)


@pytest.mark.parametrize(("n_core", "window"), [(1.5, 6.10), (1.1, 14.88)])
def test_the_windows_are_the_published_ones(n_core, window):
    _, grid = douglas.slab_setup(n_core)
    assert grid.shape[0] * grid.dx == pytest.approx(window, abs=0.005)


def test_the_printed_adi_is_second_order_on_the_graded_fiber():
    k, w, length = 2 * np.pi / 1.55, 4, 50
    fiber = bl.Structure.from_function(
        lambda x, y: np.sqrt(1.5**2 + (4 / w**2 - 4 * (x**2 + y**2) / w**4) / k**2)
    )

    def error(dx, dz):
        grid = bl.Grid(x=(-20, 20), y=(-16, 16), dx=dx)

        def exact(z):  # a Gaussian that swings about the axis
            t = 2 * z / (k * 1.5 * w**2)
            x, y, c, p = grid.x[:, None], grid.y, 3 * np.cos(t), 6 * np.sin(t) / w**2
            return np.exp(-((x - c) ** 2 + y**2) / w**2 + 1j * (p * (x - c / 2) - k * 1.5 * z))

        scheme = douglas.PrintedDouglasADI(fiber, grid, 1.55, dz, n_ref=1.5, boundary="wall")
        run = scheme.propagate(exact(0), length, record=1)
        return np.linalg.norm(run.field.values - exact(length)) / np.linalg.norm(exact(0))

    orders = {
        "dx": bl.convergence(lambda dx: error(dx, 0.2), [0.8, 0.5, 0.4], exact=0).order,
        "dz": bl.convergence(lambda dz: error(0.125, dz), [10, 5, 2.5], exact=0).order,
    }
    assert orders == pytest.approx(douglas.PrintedDouglasADI.orders, abs=0.15)


def test_douglas_adi_keeps_lp01_better():
    losses = [
        douglas.fiber_mismatch(scheme, 0.5, 1, "averaged", boundary="pml")
        for scheme in (bl.ADI, bl.DouglasADI, douglas.PrintedDouglasADI)
    ]
    assert 0 < losses[1] < min(4e-6, losses[0] / 3)
    assert losses == pytest.approx([8.8e-6, 2.3e-6, -2.1e-6], rel=0.1)  # independently computed


@pytest.mark.parametrize(("scheme", "expected"), [(bl.ADI, 3.1e-4), (bl.DouglasADI, 3.8e-4)])
def test_the_staircase_fiber_loss_hardly_depends_on_dz(scheme, expected):
    losses = [douglas.fiber_mismatch(scheme, 0.625, dz, boundary="pml") for dz in (1, 2, 5, 10)]
    assert losses[0] == pytest.approx(expected, rel=0.05)
    assert max(losses) < 1.25 * min(losses)


@pytest.mark.parametrize("scheme", [bl.ADI, bl.DouglasADI, douglas.PrintedDouglasADI])
def test_the_fiber_loss_is_the_same_with_a_pml(scheme):
    published = douglas.fiber_mismatch(scheme, 1.25, 5)
    assert douglas.fiber_mismatch(scheme, 1.25, 5, boundary="pml") == pytest.approx(published, 1e-4)


# α in 1/mm at each of BEND_SPACINGS and then with no trench, from an independent implementation.
ALPHAS = {
    "Ex": (0.0252, 0.0207, 0.0195, 0.0204, 0.0215, 0.0255, 0.0310, 0.0462, 0.0598, 0.0567, 0.0562),
    "Ey": (0.0877, 0.0754, 0.0731, 0.0780, 0.0832, 0.101, 0.126, 0.181, 0.200, 0.194, 0.188),
}


@pytest.mark.parametrize("polarization", ALPHAS)
@pytest.mark.parametrize("spacing", [0.25, None])
def test_attenuation_with_the_best_trench_and_with_none(polarization, spacing):
    alpha = 1e3 * douglas.bend_run(polarization, spacing, dz=1).attenuation(1000).alpha
    place = (*douglas.BEND_SPACINGS, None).index(spacing)
    assert alpha == pytest.approx(ALPHAS[polarization][place], rel=0.1)


@pytest.fixture(scope="module")
def alphas():
    """Fig. 5 on the paper's grid, with four times its step."""
    return {
        polarization: {
            spacing: 1e3 * douglas.bend_run(polarization, spacing, dz=1).attenuation(1000).alpha
            for spacing in (*douglas.BEND_SPACINGS, None)
        }
        for polarization in ALPHAS
    }


@pytest.mark.full  # lessons 8 and 14 draw these curves with larger cells or steps
@pytest.mark.parametrize("polarization", ALPHAS)
def test_attenuation_against_trench_spacing(alphas, polarization):
    alpha = alphas[polarization]
    assert list(alpha.values()) == pytest.approx(ALPHAS[polarization], rel=0.1)
    assert min(alpha, key=alpha.get) == 0.25
    # A distant trench overshoots, and then α returns to its value with none.
    assert alpha[2] > alpha[3] and alpha[2] > 1.03 * alpha[None]
    assert alpha[3] == pytest.approx(alpha[None], rel=0.05)


@pytest.mark.full
def test_tm_loses_more_than_te_at_every_spacing(alphas):
    assert all(alphas["Ey"][spacing] > 3 * te for spacing, te in alphas["Ex"].items())


@pytest.mark.full  # lesson 14 makes these very runs
@pytest.mark.parametrize("polarization", ALPHAS)
def test_the_straight_guide_loses_less_than_the_published_bound(polarization):
    run = douglas.bend_run(polarization, radius=math.inf)
    assert abs(1e3 * run.attenuation(1000).alpha) < 4e-5


def test_the_run_settles_into_the_leaky_mode():
    run, mode = douglas.bend_run("Ey", 0.25), douglas.bend_mode("Ey", 0.25)
    alpha = -2 * math.pi / 1.55 * mode.n_eff.imag
    assert run.attenuation(1000).alpha == pytest.approx(alpha, rel=0.02)
    assert bl.overlap(run.field, mode) > 0.999


def test_the_field_moves_outward_more_for_tm_and_the_trench_pushes_it_back():
    te, tm, te_trench, tm_trench = (
        douglas.bend_run(polarization, spacing, coarsen=2, dz=1).field.center[0]
        for spacing in (None, 0.25)
        for polarization in ALPHAS
    )
    assert 0 < te_trench < te < tm and 0 < tm_trench < tm


def test_the_bend_has_the_published_grid():
    assert douglas.bend_setup()[1].shape == (160, 120)


@pytest.mark.parametrize(
    ("name", "value"), [("spacing", -0.1), ("spacing", 5), ("radius", -500), ("coarsen", 0)]
)
def test_a_bend_that_makes_no_sense_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        douglas.bend_setup(**{name: value})
