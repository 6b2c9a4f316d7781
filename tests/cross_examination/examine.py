"""Make the solvers cross-examine each other on seeded structures.

    python tests/cross_examination/examine.py                     1,000 cases from a fresh seed
    python tests/cross_examination/examine.py --seed 7 --cases 1  one case again, with every pair

A case is one structure and one question, both chosen by its seed. Every pair of answers must agree,
unless a warning came first. The exit status is 1 if any did not, or if one case in twenty or more
ended in a warning, a refusal or the time limit.
"""

import argparse
import contextlib
import signal
import sys
import time
import traceback
import warnings
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from questions import QUESTIONS

import beamlab as bl

FAILURES = ("disagreed", "crashed")
EXCUSES = ("warned", "refused", "too slow")
# These describe the input or the list, and excuse no wrong number
NO_DOUBT = (bl.doubts.GainMedium, bl.doubts.FewerModes)


class Case(NamedTuple):
    seed: int
    question: str
    structure: object
    ending: str
    remarks: list[str]
    pairs: list
    seconds: float

    def __str__(self):
        head = f"seed {self.seed}, {self.question}: {self.ending} ({self.seconds:.1f} s)"
        return "\n    ".join([head, repr(self.structure)[:700], *self.remarks[:4]])


class TooSlow(BaseException):
    """It is no `Exception`, so that no solver catches it."""


@contextlib.contextmanager
def cpu_limit(seconds):
    """Stop the block after this much CPU time, where the system can: Windows cannot."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def stop(*_):
        raise TooSlow

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def examine(seed, question=None, limit=30):
    """Run one case. A `question` takes the place of the one that the seed would choose."""
    rng, weights = np.random.default_rng(seed), np.array([q.weight for q in QUESTIONS.values()])
    chosen = str(rng.choice(list(QUESTIONS), p=weights / weights.sum()))
    ask, draw, _ = QUESTIONS[question or chosen]
    ending, remarks, pairs, silent, start = "agreed", [], [], [], time.process_time()
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", bl.AccuracyWarning)
        for kind in NO_DOUBT:
            warnings.simplefilter("ignore", kind)
        structure = None
        try:
            with cpu_limit(limit):
                structure = draw(rng)  # which may solve for a truth, and take as long
                for pair in ask(structure, rng):
                    pairs.append(pair)
                    if not pair.agrees and not doubts:
                        silent.append(str(pair))
        except TooSlow:
            ending = "too slow"
        except Exception as error:
            ending = "refused" if is_refusal(error) else "crashed"
            remarks = [f"{error!r} in {traceback.extract_tb(error.__traceback__)[-1].name}"]
    if silent:
        ending = "disagreed"
    elif doubts and ending == "agreed":
        ending = "warned"
        remarks = [str(pair) for pair in pairs if not pair.agrees][:1] or ["Every pair agreed."]
    remarks = [*silent, *remarks, *(f"{d.category.__name__}: {d.message}" for d in doubts)]
    seconds = time.process_time() - start
    return Case(seed, question or chosen, structure, ending, remarks, pairs, seconds)


def is_refusal(error):
    """Whether beamlab raised it on purpose, and not NumPy from within it."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    ours = last.filename.startswith(bl.__path__[0]) and last.line.startswith("raise")
    return ours and isinstance(error, ValueError | bl.UnstableError)


def tally(cases):
    """A table of how each question's cases ended, and their mean CPU time."""
    groups, endings = defaultdict(list), ("agreed", *EXCUSES, *FAILURES)
    for case in cases:
        groups[case.question].append(case)
    lines = [f"{'':32}" + "".join(f"{ending:>10}" for ending in (*endings, "mean s"))]
    for name, group in [*sorted(groups.items()), ("all", cases)]:
        counts = Counter(case.ending for case in group)
        numbers = "".join(f"{counts[ending]:10}" for ending in endings)
        lines.append(f"{name:32}{numbers}{np.mean([case.seconds for case in group]):10.2f}")
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, help="of the first case (default: a fresh one)")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--question", choices=QUESTIONS, metavar="NAME", help="ask only this one")
    parser.add_argument("--limit", type=float, default=30, help="CPU seconds for one case")
    options = parser.parse_args()
    first = int(np.random.default_rng().integers(10**9)) if options.seed is None else options.seed
    print(f"{options.cases} cases from seed {first}, put to {bl.__path__[0]}", flush=True)
    cases = []
    with contextlib.suppress(KeyboardInterrupt):  # which still gives the tally so far
        for seed in range(first, first + options.cases):
            cases.append(case := examine(seed, options.question, options.limit))
            if options.cases == 1:
                print(case, *case.pairs, sep="\n")
            elif case.ending != "agreed":
                print(case, flush=True)
    print(tally(cases))
    excused = sum(case.ending in EXCUSES for case in cases)
    return int(any(case.ending in FAILURES for case in cases) or 20 * excused >= len(cases))


if __name__ == "__main__":
    sys.exit(main())
