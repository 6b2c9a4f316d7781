"""The stopwatch, and the lines of the report."""

import argparse
import contextlib
import io
import math
import sys
import time

missed = []  # the figures that were beyond their limits


class Absent(Exception):
    """A peer is not installed. The message says what it needs."""


def race(runners, rounds=5):
    """The least CPU seconds of each function, and its result. The functions take turns."""
    seconds, results = dict.fromkeys(runners, math.inf), {}
    for _ in range(rounds):
        for name, runner in runners.items():
            with contextlib.redirect_stdout(io.StringIO()):
                start = time.process_time()
                results[name] = runner()
                seconds[name] = min(seconds[name], time.process_time() - start)
    return seconds, results


def present(makers, *arguments):
    """What each maker returns, for the peers that are installed."""
    made = {}
    for name, maker in makers.items():
        try:
            made[name] = maker(*arguments)
        except Absent as reason:
            print(f"  skipped {name}: {reason}", flush=True)
    return made


def show(name, seconds, work=None, note=""):
    """One contender's time. `work` is points × steps."""
    rate = f"{seconds / work * 1e9:7.1f} ns/point/step" if work else ""
    print(f"    {name:36}{seconds * 1e3:9.1f} ms {rate}  {note}".rstrip(), flush=True)


def judge(what, value, *, least=None, most=None):
    """Hold a figure to its floor, or its ceiling."""
    met, bound = (
        (value >= least, f"≥ {least:g}") if most is None else (value <= most, f"≤ {most:g}")
    )
    print(f"  {'met   ' if met else 'MISSED'}  {what}: {value:.3g} (limit {bound})", flush=True)
    if not met:
        missed.append(what)


def finish():
    """End the program, with a failing status if any figure was beyond its limit."""
    sys.exit(f"\nMissed: {'; '.join(missed)}" if missed else 0)


def main(jobs, description):
    """Run the jobs that the command line names, or all of them, and then `finish`."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(jobs))
    names = parser.parse_args().jobs or jobs
    if unknown := [name for name in names if name not in jobs]:
        parser.error(f"there is no job {unknown[0]!r}. Choose from {', '.join(jobs)}.")
    for name in names:
        print(f"\n{name}: {getattr(jobs[name], 'func', jobs[name]).__doc__}", flush=True)
        jobs[name]()
    finish()
