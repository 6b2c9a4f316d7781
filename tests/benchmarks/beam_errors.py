"""How often the error of `bl.propagate` covers the truth, and by how much, on seeded cases.

    python tests/benchmarks/beam_errors.py    # 80 on one axis and 48 on two, from a fresh seed

It fails if under 98 % are covered, or if the median error is over ten times the true one.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "cross_examination"))
from beam_cases import ON_ONE_AXIS, ON_TWO_AXES, strong_curve  # noqa: E402

KINDS = 2 * (*ON_ONE_AXIS, strong_curve) + ON_TWO_AXES


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=int(np.random.default_rng().integers(10**9)))
    parser.add_argument("--cases", type=int, default=128)
    options = parser.parse_args()
    covered, ratios, warned = [], [], 0
    for seed in range(options.seed, options.seed + options.cases):
        kind = KINDS[seed % len(KINDS)]
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            case = kind(np.random.default_rng(seed))
            doubts.clear()
            start = time.process_time()
            try:
                run = case.run()
            except ValueError as error:  # as for a mode whose tails are millimeters long
                print(f"{seed} {kind.__name__} was refused: {error}")
                continue
            seconds = time.process_time() - start
        miss = case.miss(run)
        covered.append(miss <= run.error + case.doubt)
        ratios.append(run.error / max(miss, 1e-12))
        names = {doubt.category.__name__ for doubt in doubts} - {"GainMedium"}
        warned += bool(names)
        print(
            f"{seed} {kind.__name__:22} {run.scheme:14} {seconds:5.1f} s  error {run.error:.1e}, "
            f"off by {miss:.1e} ± {case.doubt:.0e} {' '.join(names)}",
            "" if covered[-1] else f"NOT COVERED: {case}",
            flush=True,
        )
    refused = options.cases - len(covered)
    print(f"Covered {sum(covered)} of {len(covered)}; {warned} warned. {refused} were refused.")
    print(f"The median error is {np.median(ratios):.1f} times the true one.")
    return int(np.mean(covered) < 0.98 or np.median(ratios) > 10)


if __name__ == "__main__":
    sys.exit(main())
