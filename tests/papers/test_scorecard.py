"""The verdicts on made-up claims, and the real ones of one paper."""

import dataclasses
import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.papers import Scorecard
from beamlab.papers.claims import PAPERS
from beamlab.papers.claims.claim import Claim, above, below, near, percent

GOOD = Claim("toy", "a < b", 1.0, 1.04321, near(1, 0.1), why="Unused.")
BAD = Claim("toy", "long " * 40, 1.0, 2, near(1, 0.1), why="Because. " * 30, coarse=True)
UNCHECKED = Claim("toy", "c", None, 0.123456, why="Only a graph.")


@pytest.mark.parametrize(
    ("tolerance", "inside", "outside"),
    [
        (near(2, 0.5), [1.6, 2.4], [1.4, 2.6]),
        (percent(-10, 10), [-10.9, -9.1], [-11.1, -8.9, 10]),
        (below(1), [-5, 0.99], [1, 2]),
        (above(1), [1.01, 50], [1, 0]),
    ],
)
def test_the_verdict_follows_from_the_tolerance(tolerance, inside, outside):
    for value in inside:
        assert Claim("toy", "c", "words", value, tolerance).verdict == "reproduced"
    for value in (*outside, math.nan, math.inf, -math.inf):
        claim = Claim("toy", "c", "words", value, tolerance)
        assert claim.verdict == "differs" and "no reason" in claim.reason


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(-20, 20), st.integers(-20, 20), st.integers(1, 20))
def test_near_is_a_distance(published, measured, margin):
    claim = Claim("toy", "c", published, measured, near(published, margin))
    assert (claim.verdict == "reproduced") == (abs(measured - published) < margin)


def test_only_a_claim_that_is_not_reproduced_has_a_reason():
    assert (GOOD.reason, BAD.reason, UNCHECKED.reason) == ("", BAD.why, UNCHECKED.why)
    assert (UNCHECKED.verdict, UNCHECKED.measured) == ("cannot be checked", 0.123456)
    assert UNCHECKED.verdict == "lost from our copy" != GOOD.verdict  # as released
    with pytest.raises(ValueError, match="tolerance"):
        Claim("toy", "c", 1.0, 1.0)


def test_a_row_that_is_not_run_shows_no_value_and_no_judgment():
    card = Scorecard([Claim("toy", "c", 1, math.nan, near(1, 0.1), why="Unused.", ran=False)])
    assert card[0].verdict == "not run" and "full" in card[0].reason
    for table in (str(card), card._repr_html_()):
        assert "nan" not in table and "Unused" not in table
        assert "reproduced: 0; differs: 0; not run: 1; cannot be checked: 0" in table


def test_a_scorecard_is_an_immutable_sequence():
    card = Scorecard(iter([GOOD, BAD, UNCHECKED]))
    assert len(card) == 3 and card[-1] is UNCHECKED and card[:1] == Scorecard([GOOD])
    for target, name in ((card, "claims"), (GOOD, "measured"), (GOOD, "verdict")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(target, name, ())


def test_the_tables():
    card = Scorecard([GOOD, BAD, UNCHECKED])
    assert max(map(len, str(card).splitlines())) <= 100
    for table in (str(card), card._repr_html_()):
        assert "1.04" in table and "1.043" not in table and "2.00*" in table
        assert "Because." in table and "Only a graph." in table and "Unused" not in table
        assert "reproduced: 1; differs: 1; not run: 0; cannot be checked: 1" in table
    assert "a &lt; b" in card._repr_html_()
    assert "Coarser" in str(card) and "Coarser" not in str(card[:1])


def test_the_tested_claims_of_all_papers_come_first(monkeypatch):
    for name, claims in {"douglas": [UNCHECKED, BAD], "yee": [UNCHECKED, GOOD]}.items():
        monkeypatch.setitem(PAPERS, name, SimpleNamespace(claims=lambda full, c=claims: c))
    card = bl.papers.scorecard(papers=["douglas", "yee"])
    assert list(card) == [BAD, GOOD, UNCHECKED, UNCHECKED]
    assert str(card).index("a < b") < str(card).index("not tested") < str(card).index("a graph")


def test_each_call_measures_the_chosen_papers_again(monkeypatch):
    calls = []
    monkeypatch.setitem(PAPERS, "yee", SimpleNamespace(claims=lambda f: calls.append(f) or [GOOD]))
    assert list(bl.papers.scorecard(papers="yee")) == [GOOD]
    assert list(bl.papers.scorecard(True, papers=["yee", "yee"])) == [GOOD]
    assert calls == [False, True]


@pytest.mark.parametrize(
    "options", [{"papers": "ando"}, {"papers": []}, {"papers": 3}, {"full": "yee"}]
)
def test_bad_input_is_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        bl.papers.scorecard(**options)


@pytest.mark.full  # lesson 14 compares the same table with its stored one
def test_the_multistep_paper():
    card = bl.papers.scorecard(papers="multistep")
    assert {claim.paper for claim in card} == {"multistep"}
    differing = [claim for claim in card if claim.verdict == "differs"]
    assert all(claim.why for claim in differing)
    assert [claim.published for claim in differing] == [-0.7, -6.9, "insensitive"]
    reproduced = [claim.published for claim in card if claim.verdict == "reproduced"]
    assert [claim.claim for claim in card if not claim.ran] == ["Time of a run, Douglas / CN"]
    assert {4, 0.77, 0.97, 0.07} <= set(reproduced)
