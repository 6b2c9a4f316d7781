"""`mode.error` and `mode.loss_error` against the answers that references/make_guides.py gives.

The seed of those guides had no part in tuning the search.
"""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("ignore:A scalar model is poor")

REFERENCES = runpy.run_path(str(Path(__file__).parent / "references" / "guides.py"))


@pytest.fixture(scope="module")
def guides(pytestconfig):
    """Every fourth guide of each kind, or with --full all of them."""
    every, kinds = 1 if pytestconfig.option.full else 4, {}
    for number, guide in enumerate(REFERENCES["load"]()):
        kinds.setdefault(guide["kind"], []).append(guide | {"number": number})
    return [guide for kind in kinds.values() for guide in kind[::every]]


def column(guides, key):
    return np.array([guide[key] for guide in guides])


def named(guides, failed):
    return [(guides[i]["number"], guides[i]["kind"]) for i in np.flatnonzero(failed)]


@pytest.fixture(scope="module")
def modes(guides):
    return [REFERENCES["solve"](guide) for guide in guides]


@pytest.fixture(scope="module")
def errors(guides, modes):
    """The stated errors, and the least and the most that the true ones can be."""
    off = abs([mode.n_eff for mode in modes] - column(guides, "n_eff"))
    doubt = abs(column(guides, "uncertainty"))
    # Each test takes the end that is worse for beamlab.
    return np.array([mode.error for mode in modes]), np.maximum(off - doubt, 1e-16), off + doubt


def test_the_error_covers_the_true_one(guides, errors):
    stated, _, most = errors
    assert stated.size >= 40 and len(REFERENCES["load"]()) >= 160
    assert np.mean(stated >= most) >= 0.98, named(guides, stated < most)


def test_the_error_is_never_under_half_the_true_one(guides, errors):
    stated, _, most = errors
    assert not named(guides, stated < most / 2)


def test_the_error_is_not_inflated(errors):
    stated, least, _ = errors
    assert np.median(stated / least) < 10


def test_every_index_is_within_its_tolerance(guides, errors):
    *_, most = errors
    assert not named(guides, most > [guide["options"]["tolerance"] for guide in guides])


def test_the_loss_error_covers_the_true_one(guides, modes):
    truth, doubt = column(guides, "n_eff"), column(guides, "uncertainty")
    # Power falls as exp(2 k Im(n_eff) z), and a cm is 1e4 µm.
    to_db = 40e4 * math.pi / math.log(10) / column(guides, "wavelength")
    most = abs([mode.loss_db_per_cm for mode in modes] + to_db * truth.imag) + to_db * doubt.imag
    covered = np.array([mode.loss_error for mode in modes]) >= most
    for group in truth.imag != 0, truth.imag == 0:
        assert covered[group].mean() >= 0.95, named(guides, group & ~covered)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("width", [0.005, 0.02])
def test_a_film_thinner_than_a_cell_keeps_its_mode(width, polarization):
    film = bl.Structure(1.444, [bl.Slab(width, 3.476, center=0.3)])
    (mode,) = bl.find_modes(film, 1.55, polarization=polarization)
    # tan(κ width/2) = p γ/κ, with p = 1 (TE) or the ratio of the permittivities (TM)
    k, p = 2 * math.pi / 1.55, 1 if polarization == "TE" else (3.476 / 1.444) ** 2
    n = mode.n_eff.real + np.array([-3, 3]) * mode.error
    kappa, gamma = k * np.sqrt(3.476**2 - n**2), k * np.sqrt(n**2 - 1.444**2)
    below, above = np.tan(kappa * width / 2) - p * gamma / kappa
    assert below > 0 > above


@pytest.mark.parametrize("radius", [6.7, 6.907, 7.1])
def test_the_bar_holds_where_the_errors_of_the_mesh_cancel(radius):
    """For LP11 of such a fiber the Δ² term all but vanishes, and that of the cut cells is left."""
    fiber = bl.Structure(1.4411, [bl.Circle(radius, 1.446284)])
    mode = bl.find_modes(fiber, 1.55, polarization="scalar", count=2)[1]
    off = abs(mode.n_eff - bl.exact.fiber_modes(radius, 1.446284, 1.4411, 1.55)[1].n_eff)
    assert off < mode.error < 1e-6
