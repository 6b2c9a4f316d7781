"""Each question of the cross-examination, and whether it can tell right from wrong."""

import dataclasses

import numpy as np
import pytest
from examine import EXCUSES, FAILURES, examine, tally
from questions import QUESTIONS

import beamlab as bl


def test_no_silent_disagreement(pytestconfig):
    # Each question once, and with --full the first seeds too. No seed is picked to pass.
    cases = [examine(seed, question) for seed, question in enumerate(QUESTIONS)]
    cases += [examine(seed) for seed in range(150 if pytestconfig.option.full else 0)]
    failed = [str(case) for case in cases if case.ending in FAILURES]
    assert not failed, "\n".join(failed)
    # One in twenty is the bound of a long run. So few cases scatter about it.
    assert 10 * sum(case.ending in EXCUSES for case in cases) < len(cases), tally(cases)
    assert all(case.pairs for case in cases if case.ending == "agreed")


def wrong(modes):
    return [dataclasses.replace(mode, n_eff=mode.n_eff + 1e-3) for mode in modes]


def doubtful(modes):
    bl.doubts.NotConverged.warn("This may be wrong.")
    return wrong(modes)


@pytest.mark.parametrize(
    ("fault", "ending"),
    [
        (wrong, "disagreed"),
        (doubtful, "warned"),
        (lambda modes: bl.Slab(-1, 1.5), "refused"),
        (lambda modes: np.ones(2) + np.ones(3), "crashed"),
    ],
)
def test_a_faulty_solver_is_caught(fault, ending, monkeypatch):
    find_modes = bl.find_modes
    monkeypatch.setattr(bl, "find_modes", lambda *a, **k: fault(find_modes(*a, **k)))
    assert examine(0, "leaky_mode").ending == ending


def test_a_case_is_the_same_when_run_again():
    first, again = (examine(3, "mode_carried") for _ in range(2))
    assert first.pairs and first[:-1] == again[:-1]


def test_a_fiber_whose_truth_once_left_out_the_air():
    assert examine(91250679, "modes_of_a_fiber").ending == "agreed"
