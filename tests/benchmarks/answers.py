"""How soon a number comes that can be trusted: the search for a grid is part of the time.

    python tests/benchmarks/answers.py                # every job; some minutes
    python tests/benchmarks/answers.py sensor y_branch_by_hand

A device is solved in a new process, which has solved a small one before. A peer gives no error
bar, so it is refined as its user would refine it, until two runs in a row agree to the tolerance.
"""

import functools
import math
import multiprocessing
import os
import resource
import sys
import time
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy is imported
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ.update(VECLIB_MAXIMUM_THREADS="1", TQDM_DISABLE="1", MPLBACKEND="Agg")
sys.path.append(str(Path(__file__).parents[1] / "cross_examination"))

import numpy as np  # noqa: E402
import peers  # noqa: E402
import thesis_devices  # noqa: E402
from scattering import meow  # noqa: E402
from silicon import HEIGHT, N_CLAD, N_CORE, WAVELENGTH  # noqa: E402
from timing import judge, main, present, show  # noqa: E402

import beamlab as bl  # noqa: E402

TOLERANCE = 1e-2
SECONDS = {
    "coupler": 1,
    "y_branch": 15,
    "multimode_splitter": 15,
    "mach_zehnder": 30,
    "sensor": 10,
    "crossing": 30,
    "lantern": 90,
}


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def measure(name):
    thesis_devices.multimode_splitter()
    solved, seconds = timed(getattr(thesis_devices, name))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # GB, on Linux
    gain = np.linalg.norm(getattr(solved.result, "matrix", [[0]]), 2) - 1
    return np.round(solved.found, 4), solved.result.error, solved.miss(), gain, seconds, peak


def device(name):
    """from ten lines, with no grid and no step"""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found, error, miss, gain, seconds, peak = pool.apply(measure, (name,))
    show(name, seconds, note=f"{found} ± {error:.1g}")
    judge("error", error, most=TOLERANCE)
    judge("distance from the truth, over the error", max(miss, 0) / error, most=1)
    if gain > -1:
        judge("largest singular value, less 1", gain, most=error)
    judge("seconds", seconds, most=SECONDS[name])
    judge("peak GB", peak, most=1.5)


def by_hand(solve, rungs, truth):
    """Climb until two runs agree, and give the time of all of them."""
    total, before = 0, math.inf
    for rung in rungs:
        value, seconds = timed(functools.partial(solve, *rung))
        total += seconds
        show(f"  at {rung}", total, note=f"{value:.4f}, off by {abs(value - truth):.1e}")
        if abs(value - before) < TOLERANCE:
            return total
        before = value
    print("  no two of its runs agreed")
    return math.inf


def y_branch_by_hand():
    """`propagate` on the Y-branch, beside BPM-Matlab's kernel on a quarter of the window"""
    thesis_devices.multimode_splitter()
    solved, own = timed(thesis_devices.y_branch)
    (value,), (truth, _) = solved.found, solved.truth()
    show(
        "propagate",
        own,
        note=f"{value:.4f} ± {solved.result.error:.1g}, off by {value - truth:.1e}",
    )
    mode = thesis_devices.glass_mode().part()

    def solve(kernel, dx, dz):
        grid = bl.Grid((0, 96), (0, 32), dx=dx)
        z = np.arange(dz / 2, 2000, dz)
        x, y = grid.edges

        def filled(edges, middle):  # the share of each cell, so that it holds its mean n²
            return np.diff(np.clip(edges, middle - 3, middle + 3)) / dx

        center = 63.5 * (1 - np.cos(np.pi * z[:, None] / 2000)) / 2
        across = np.minimum(filled(x, center) + filled(x, -center), 1)
        inside = across[:, None, :] * filled(y, 0)[:, None]
        core, cladding = thesis_devices.CORE, thesis_devices.CLADDING
        n = np.sqrt(cladding**2 + (core**2 - cladding**2) * inside)
        with bl.doubts.expected(bl.doubts.ClippedLaunch):
            first, last = (each.on(grid).values.T for each in (mode, mode.shifted(63.5)))
        E = kernel(first / np.linalg.norm(first), n, dx, dz, 1.45)
        return abs(np.vdot(last, E)) ** 2 / np.vdot(last, last).real / 2

    for kernel in present({"BPM-Matlab": peers.bpm_matlab_through}).values():
        rungs = [(2 / 2**turn, 16 / 2**turn) for turn in range(4)]
        theirs = by_hand(functools.partial(solve, kernel), rungs, truth)
        judge("times as long as BPM-Matlab", own / theirs, most=1.5)


def taper_by_hand():
    """`scatter` on a silicon taper from 0.5 to 1.5 µm in 2, beside meow"""
    taper = bl.Structure(N_CLAD, lambda z: [bl.Rectangle(0.5 + z / 2, HEIGHT, N_CORE)])
    solve = functools.partial(bl.scatter, taper, WAVELENGTH, polarization="TE", launch="in0")
    solve(extent=(0, 0.1))
    s, own = timed(functools.partial(solve, extent=(0, 2)))
    show("scatter", own, note=f"{s.power('out0'):.4f} ± {s.error:.1g}")
    truth = 0.980  # by a fine staircase
    judge("distance from the truth", abs(s.power("out0") - truth), most=TOLERANCE)

    def staircase(dx, count, slices):
        widths = [0.5, *(0.5 + (np.arange(slices) + 0.5) / slices), 1.5]
        return meow([([(-w / 2, w / 2)], 2 / slices) for w in widths])(dx, count)

    for _ in present({"meow": meow}, []):
        staircase(0.1, 5, 1)  # which compiles
        rungs = [(0.05, 5, 5), (0.035, 10, 10), (0.025, 20, 20)]
        if math.isfinite(theirs := by_hand(staircase, rungs, truth)):
            judge("times as fast as meow", theirs / own, least=1)


JOBS = {name: functools.partial(device, name) for name in SECONDS}
JOBS |= {job.__name__: job for job in (y_branch_by_hand, taper_by_hand)}

if __name__ == "__main__":
    main(JOBS, __doc__)
