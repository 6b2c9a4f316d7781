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
