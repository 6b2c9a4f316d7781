"""`mode.error` against the independent answers that references/make_guides.py gives."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("ignore:A scalar model is poor")

GUIDES = json.loads((Path(__file__).parent / "references" / "guides.json").read_text())
FAR = 1e6  # JSON has no infinity


def shape(name, arguments):
    if name == "Slab" and arguments["x"][1] >= FAR:
        arguments = arguments | {"x": (arguments["x"][0], math.inf)}
    return getattr(bl, name)(**arguments)


def solve(guide):
    structure = bl.Structure(guide["background"], [shape(*one) for one in guide["shapes"]])
    options = {key: guide[key] for key in ("polarization", "tolerance")}
    modes = bl.find_modes(structure, guide["wavelength"], count=guide["place"] + 1, **options)
    return modes[guide["place"]]


@pytest.fixture(scope="module")
def errors():
    """The stated errors, and the least and the most that the true ones can be."""
    modes = [solve(guide) for guide in GUIDES]
    off = np.array([abs(mode.n_eff - g["n_eff"]) for mode, g in zip(modes, GUIDES, strict=True)])
    doubt = np.array([guide["uncertainty"] for guide in GUIDES])
    # Each test takes the end that is worse for beamlab.
    return np.array([mode.error for mode in modes]), np.maximum(off - doubt, 1e-16), off + doubt


def test_the_error_covers_the_true_one(errors):
    stated, _, most = errors
    assert stated.size >= 60
    assert np.mean(stated >= most) >= 0.95, np.flatnonzero(stated < most)


def test_the_error_is_never_under_a_third_of_the_true_one(errors):
    stated, _, most = errors
    assert not np.flatnonzero(stated < most / 3).tolist()


def test_the_error_is_not_inflated(errors):
    stated, least, _ = errors
    assert np.median(stated / least) < 10


def test_every_index_is_within_its_tolerance(errors):
    *_, most = errors
    assert not np.flatnonzero(most > [guide["tolerance"] for guide in GUIDES]).tolist()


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
