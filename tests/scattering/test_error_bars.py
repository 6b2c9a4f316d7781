"""`s.error` against the powers that references/make_devices.py finds without beamlab.

The seed of those devices had no part in tuning `scatter`.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest

import beamlab as bl

REFERENCES = runpy.run_path(str(Path(__file__).parent / "references" / "devices.py"))
DEVICES = REFERENCES["load"]()[:16]  # two of each kind; check_error_bars.py takes a hundred
for device in DEVICES:  # at 1e-3 a taper would take as long as all the others
    device["tolerance"] = 1e-2 if "taper" in device["kind"] else device["tolerance"]
DOUBT = np.array([device["uncertainty"] for device in DEVICES])


def named(failed):
    return [(int(i), DEVICES[i]["kind"]) for i in np.flatnonzero(failed)]


@pytest.fixture(scope="module")
def results():
    problems = map(REFERENCES["problem"], DEVICES)
    return [bl.scatter(structure, **options) for structure, options in problems]


@pytest.fixture(scope="module")
def errors(results):
    """The stated errors, and the least and the most that the true ones can be."""
    off = np.array(list(map(REFERENCES["distance"], results, DEVICES)))
    # Each test takes the end that is worse for beamlab.
    return np.array([s.error for s in results]), np.maximum(off - DOUBT, 1e-16), off + DOUBT


def test_there_is_a_port_for_each_guide(results):
    pairs = zip(results, DEVICES, strict=True)
    assert not named([list(s.ports) != device["ports"] for s, device in pairs])


def test_the_error_covers_the_true_one(errors):
    stated, _, most = errors
    assert stated.size == 16
    assert np.mean(stated >= most) >= 0.95, named(stated < most)


def test_the_error_is_not_inflated(errors):
    stated, least, _ = errors
    assert np.median(stated / least) < 30


def test_every_power_is_within_its_tolerance(errors):
    *_, most = errors
    assert not named(most > [device["tolerance"] for device in DEVICES])


def between_ports(s):
    return np.array([[s[to, source] for source in s.ports] for to in s.ports])


def test_every_device_is_reciprocal(results):
    assert not named([abs(S - S.T).max() > 1e-6 for S in map(between_ports, results)])


def test_no_launch_gains_more_than_the_error(results):
    # The largest singular value is that of the worst mixture of the launches.
    gains = [np.linalg.norm(np.nan_to_num(s.matrix), 2) ** 2 - 1 - s.error for s in results]
    assert not named(np.greater(gains, 0))
