"""Time beamlab beside its peers, on one thread. docs/performance.md explains the figures.

python tests/benchmarks/run.py               # every job but lessons, which is slow
python tests/benchmarks/run.py fiber lessons

Each figure has a limit that leaves room for the clock's noise. One that is missed fails the run.
"""

import argparse
import os

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy is imported
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ.update(VECLIB_MAXIMUM_THREADS="1", TQDM_DISABLE="1", MPLBACKEND="Agg")

import mode_jobs  # noqa: E402
import propagation_jobs  # noqa: E402
import timing  # noqa: E402
import waiting_jobs  # noqa: E402

JOBS = {job.__name__: job for job in (*propagation_jobs.JOBS, *mode_jobs.JOBS, *waiting_jobs.JOBS)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--plot", metavar="PNG", help="draw the mode jobs' errors against time")
    given = parser.parse_args()
    names = given.jobs or [name for name in JOBS if name != "lessons"]
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]!r}. Choose from {', '.join(JOBS)}.")
    if given.plot and not any(name in ("strip", "rod") for name in names):
        parser.error("--plot needs the job strip or rod.")
    ladders = {}
    for name in names:
        print(f"\n{name}: {JOBS[name].__doc__}", flush=True)
        ladders |= JOBS[name]() or {}
    if given.plot:
        mode_jobs.plot(ladders, given.plot)
    timing.finish()
