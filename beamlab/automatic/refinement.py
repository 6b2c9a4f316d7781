"""Refine a solver's settings, the worst one first, until its result is known to a tolerance."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from .. import checks, doubts
from ..doubts import AccuracyWarning
from ..linalg import richardson

Result = TypeVar("Result")
Turns = dict[str, int]  # how many times each knob has been turned, by its name

SAFETY = 1.5  # on the error that Richardson's rule gives
REGULAR = 0.75  # of the factor that its order promises: a change that falls by so much is regular
FASTEST = 8  # the most that one turn of a knob with no order is believed to divide its error by
ROUNDS = 12  # turns in all, after the first of each knob
CURES = 4  # turns of a knob, up to which it is turned only to be rid of a warning


class TooLarge(ValueError):
    """A job past one of `bl.limits`. Whoever asked for it may settle for a smaller one."""


@dataclass(frozen=True)
class Knob:
    """A setting that each turn makes better, such as the width of the window.

    cures: a kind of warning for which it is turned even when the tolerance is met.
    left: the error that a turn leaves, as a share of what it changed.
    """

    name: str
    cures: type[AccuracyWarning] | None = None
    left: float = 0.6


@dataclass(frozen=True, kw_only=True)
class StepSize(Knob):
    """A knob that shrinks a step h, such as a cell or dz, whose error goes as h ** `order`.

    ratio: from a turn's number to the factor by which that turn divides h.
    highest_order: the error is not believed to fall faster than this power of h.
    try_coarser: whether turn −1 is worth a trial, as a check on the first estimate.
    """

    ratio: Callable[[int], float]
    order: float
    highest_order: float
    try_coarser: bool = False

    def error(self, change: float, turn: int) -> float:
        """The error that is left after a turn that changed the result by so much."""
        return float(SAFETY * richardson.correction(change, self.ratio(turn), self.order))

    def bound(self, before: tuple[float, float], now: tuple[float, float], turn: int) -> float:
        """The error, from the `distance` and the `hidden` part of this turn and of the last."""
        ratio = self.ratio(turn)
        fallen = self.error(now[1] ** 0.5, turn) * REGULAR * ratio**self.order
        is_regular = fallen < self.error(before[1] ** 0.5, turn - 1)
        earlier, later = (seen + unseen * (not is_regular) for seen, unseen in (before, now))
        least = self.error(earlier, turn - 1) / ratio**self.highest_order
        return max(self.error(later, turn), least)


@dataclass(frozen=True)
class Refinement(Generic[Result]):
    """The best trial of `refine`. Its `doubts` have not been given to the user yet."""

    result: Result
    doubts: list[AccuracyWarning]
    turns: Turns
    errors: dict[str, float]  # that each knob leaves; inf for one that could never be turned
    at_limit: bool  # whether the next trial was `TooLarge`

    @property
    def error(self) -> float:
        return sum(self.errors.values())

    @property
    def worst(self) -> str:
        """The name of the knob that leaves the largest error."""
        return max(self.errors, key=self.errors.__getitem__)


def with_doubts(
    solve: Callable[..., Result], *arguments: object
) -> tuple[Result, list[AccuracyWarning]]:
    """A solver's result and its warnings, which the user should see only if the result is used."""
    with doubts.held() as kept:
        return solve(*arguments), kept


def refine(
    trial: Callable[[Turns], Result],
    knobs: Sequence[Knob],
    distance: Callable[[Result, Result], float],
    tolerance: float,
    hidden: Callable[[Result, Result], float] = lambda earlier, later: 0,
) -> Refinement[Result]:
    """Turn each knob once, and then whichever leaves the largest error, until the sum is small.

    trial: solves with each knob turned so many times. It may raise `TooLarge`, which ends the work.
    distance: between an earlier result and a later one, in the units of the `tolerance`.
    hidden: what that distance may miss by chance. It goes as the square of the whole change, and
        counts unless it falls as the knob's order says that it should.

    A knob's error follows from how much its last turn changed the result. One change may be small
    by chance, so no error is taken to fall faster than it can.
    """
    turns = {knob.name: 0 for knob in knobs}
    errors = dict.fromkeys(turns, math.inf)
    previous = dict.fromkeys(turns, (0.0, 0.0))  # the distance and the hidden part, a turn earlier
    best, its_doubts = with_doubts(trial, turns)
    with checks.progress(unit=" solves") as bar:
        while sum(turns.values()) < len(knobs) + ROUNDS:
            kinds = set(map(type, its_doubts))
            if sum(errors.values()) > tolerance:
                knob = max(knobs, key=lambda knob: errors[knob.name])
            elif curing := [k for k in knobs if k.cures in kinds and turns[k.name] < CURES]:
                knob = curing[0]
            else:
                break
            name, turn = knob.name, turns[knob.name] + 1
            try:
                result, given = with_doubts(trial, turns | {name: turn})
            except TooLarge:
                return Refinement(best, its_doubts, turns, errors, at_limit=True)
            bar.update()
            now = distance(best, result), hidden(best, result)
            change = sum(now)
            is_first = math.isinf(errors[name])
            if isinstance(knob, StepSize):
                if is_first and knob.try_coarser:
                    with contextlib.suppress(ValueError):  # so rough a trial may have no result
                        rough, _ = with_doubts(trial, turns | {name: -1})
                        previous[name] = distance(rough, best), hidden(rough, best)
                errors[name] = knob.bound(previous[name], now, turn)
                previous[name] = now
            elif is_first and (1 + knob.left) * change < tolerance / 4:
                # A first turn that changes little is turned back, to make the finer meshes cheaper.
                errors[name] = (1 + knob.left) * change
                continue
            else:
                errors[name] = max(knob.left * change, 0 if is_first else errors[name] / FASTEST)
            best, its_doubts = result, given
            turns = turns | {name: turn}
    return Refinement(best, its_doubts, turns, errors, at_limit=False)
