"""Does the error of `bl.scatter` cover the true one, on fresh devices on one axis?

    python check_error_bars.py --seed 1 --count 100     # about fifteen minutes

The truth is helmholtz.py's, which is refined until its own uncertainty cannot change the verdict.
One that stays in doubt is counted apart.
"""

import argparse
import collections
import contextlib
import itertools
import sys
import time
import warnings

import numpy as np
from devices import distance, problem
from helmholtz import refinements
from make_devices import KINDS, draw

import beamlab as bl


def judged(device):
    """The stated error, the true one, and the uncertainty of that."""
    if any("bow" in each or "curvatures" in each for each in device["sections"]):
        device["tolerance"] = max(device["tolerance"], 3e-3)  # 1e-3 would take a minute
    structure, options = problem(device)
    s = bl.scatter(structure, **options)
    off, doubt = 0, 1
    with contextlib.suppress(MemoryError):  # a wide splitter takes many GB
        for powers, doubt in refinements(device, first=-1):
            off = distance(s, device | {"powers": powers})
            if off + doubt < s.error or (off - doubt > s.error and doubt < 1e-4):
                break
    return s.error, off, doubt


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--start", type=int, default=0, help="the first device to judge")
    given = parser.parse_args()
    rng, verdicts = np.random.default_rng(given.seed), []
    for number, kind in enumerate(itertools.islice(itertools.cycle(KINDS), given.count)):
        device = draw(kind, rng)
        if number < given.start:
            continue
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            start = time.process_time()
            stated, off, doubt = judged(device)
        verdict = (
            "in doubt" if abs(off - stated) < doubt else "MISSED" if off > stated else "covered"
        )
        verdicts.append(verdict)
        print(
            f"{number} {verdict}: stated {stated:.1e}, true "
            f"{off:.1e} ± {doubt:.0e}; {device['kind']}, {device['polarization']}",
            f"({time.process_time() - start:.0f} s)",
            *{each.category.__name__ for each in said},
            flush=True,
        )
    print(dict(collections.Counter(verdicts)))
    sys.exit(verdicts.count("MISSED") > 0.02 * len(verdicts))
