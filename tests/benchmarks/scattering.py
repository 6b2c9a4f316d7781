"""`bl.scatter` beside meow, as error against CPU time on one thread, and its peak memory.

    python tests/benchmarks/scattering.py                 # every job; some minutes
    python tests/benchmarks/scattering.py waiting step

The error is that of T, the power that passes between the fundamental TE modes.
"""

import argparse
import functools
import itertools
import multiprocessing
import os
import resource
import time

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy is imported
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ.update(VECLIB_MAXIMUM_THREADS="1", TQDM_DISABLE="1", MPLBACKEND="Agg")

import numpy as np  # noqa: E402
from peers import need  # noqa: E402
from silicon import DEVICES, HEIGHT, N_CLAD, N_CORE, WAVELENGTH  # noqa: E402
from timing import finish, judge, present, race, show  # noqa: E402

import beamlab as bl  # noqa: E402

TRUTH = {"step": 0.705, "splitter": 0.753}  # by mode matching on fine meshes; good to 0.004
LADDER = list(itertools.product((0.05, 0.025), (5, 10, 20, 40, 80)))  # meow's cells and modes


def structure(name):
    def section(cores):
        shapes = [bl.Rectangle(b - a, HEIGHT, N_CORE, center=((a + b) / 2, 0)) for a, b in cores]
        return bl.Structure(N_CLAD, shapes)

    return bl.Structure.from_sections([(section(cores), L) for cores, L in DEVICES[name]])


def passed(result):
    return sum(result.power(port, "in0") for port in result.ports if port.startswith("out"))


def meow(sections, margin=0.8):
    """A function of the cells' size and the number of modes that gives T.

    meow chooses no mesh, so it gets one that meets every edge and grows outside the cores.
    Every other argument is its default.
    """
    mw = need("meow", "Install meow-sim.")

    def axis(edges, dx):
        stops = itertools.pairwise(edges)
        inner = [np.linspace(a, b, 1 + int(np.ceil((b - a) / dx - 1e-9)))[1:] for a, b in stops]
        outer = np.cumsum(dx * (1 + 4 * dx) ** np.arange(100))
        outer = outer[: np.searchsorted(outer, margin) + 1]
        return np.concatenate([edges[0] - outer[::-1], edges[:1], *inner, edges[-1] + outer])

    def box(n, x, y, z, order):
        sides = zip("xyz", (x, y, z), strict=True)
        ends = {f"{a}_{end}": side[i] for a, side in sides for i, end in enumerate(("min", "max"))}
        material = mw.IndexMaterial(name=f"n{order}", n=n)
        return mw.Structure(material=material, geometry=mw.Box(**ends), mesh_order=order)

    def solve(dx, count):
        lengths, y = [length for _, length in sections], (-HEIGHT / 2, HEIGHT / 2)
        joints = np.cumsum([0, *lengths])
        boxes = [box(N_CLAD, (-9, 9), (-9, 9), joints[[0, -1]], order=2)]
        for (cores, _), z in zip(sections, itertools.pairwise(joints), strict=True):
            boxes += [box(N_CORE, x, y, z, order=1) for x in cores]
        edges = sorted({x for cores, _ in sections for core in cores for x in core})
        cells = mw.create_cells(boxes, mw.Mesh2D(x=axis(edges, dx), y=axis(y, dx)), lengths)
        light = mw.Environment(wl=WAVELENGTH)
        cuts = [mw.CrossSection.from_cell(cell=cell, env=light) for cell in cells]
        modes = [mw.compute_modes(cut, num_modes=count) for cut in cuts]
        S, ports = mw.compute_s_matrix(modes, cells=cells)
        outputs = [ports[f"right@{i}"] for i in range(len(sections[-1][0]))]
        return float(np.sum(abs(np.asarray(S)[outputs, ports["left@0"]]) ** 2))

    return solve


def compare(name, tolerance=1e-2):
    """meow gives no error bar, so it is credited with its quickest run that is close enough."""
    runners = {
        polarization: functools.partial(bl.scatter, structure(name), polarization=polarization)
        for polarization in (None, "TE")
    }
    own, results = race(runners, rounds=2)
    for polarization, result in results.items():
        T = passed(result)
        note = f"T {T:.4f}, error {abs(T - TRUTH[name]):.1e}, bar {result.error:.1e}"
        show(f"beamlab, polarization={polarization}", own[polarization], note=note)
    judge("error", abs(passed(results[None]) - TRUTH[name]), most=tolerance)
    for solve in present({"meow": meow}, DEVICES[name]).values():
        ladder = climb(solve, TRUTH[name])
        if enough := [seconds for seconds, error in ladder if error < tolerance]:
            judge(f"times faster than meow to {tolerance:.0e}", min(enough) / own[None], least=10)
        else:
            print(f"  no ratio: none of meow's runs reached {tolerance:.0e}")


def climb(solve, truth):
    """The seconds and the error of meow's runs. Each is run twice, as the first compiles."""
    ladder = []
    for dx, count in LADDER:
        seconds, T = (d[0] for d in race({0: functools.partial(solve, dx, count)}, rounds=2))
        ladder.append((seconds, abs(T - truth)))
        show(f"meow, dx {dx}, {count} modes", seconds, note=f"T {T:.4f}, error {ladder[-1][1]:.1e}")
    return ladder


def measure(name, polarization):
    """The CPU seconds of a first and a second call, and the process's peak memory in GB."""
    slabs = [(bl.Structure(N_CLAD, [bl.Slab(width, N_CORE)]), 1.0) for width in (0.24, 0.8)]
    device = structure(name) if name in DEVICES else bl.Structure.from_sections(slabs)
    clock = [time.process_time()]
    for _ in range(2):
        bl.scatter(device, WAVELENGTH, polarization=polarization)
        clock.append(time.process_time())
    return *np.diff(clock), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # on Linux


def waiting():
    """time and peak memory at the default tolerance, each in a new process"""
    jobs = [("step on one axis", polarization, 0.05) for polarization in ("TE", "TM")]
    jobs += [
        (name, p, most) for name, most in (("step", 5), ("splitter", 20)) for p in (None, "TE")
    ]
    for name, polarization, most in jobs:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            first, again, peak = pool.apply(measure, (name, polarization))
        show(f"{name}, {polarization}", again, note=f"first call {first:.2f} s")
        judge("seconds", again, most=most)
        judge("peak GB", peak, most=1.5)


def step():
    """a silicon strip that widens at once from 0.5 to 1.5 µm"""
    compare("step")


def splitter():
    """a silicon multimode splitter, 2.5 by 6 µm, both outputs together"""
    compare("splitter")


def teeth():
    """`from_layout` on a grating whose teeth are separate extrusions"""

    def draw(count):
        corners = np.array([(0, -1), (0.3, -1), (0.3, 1), (0, 1)])
        parts = [bl.Extrusion(corners + (0.6 * i, 0), N_CORE) for i in range(count)]
        return functools.partial(bl.Structure.from_layout, N_CLAD, parts)

    seconds, _ = race({count: draw(count) for count in (30, 300)}, rounds=3)
    for count, each in seconds.items():
        show(f"{count} teeth", each)
    for few, many in itertools.pairwise(seconds):
        judge(f"the cost of {many} over {few}", seconds[many] / seconds[few], most=15)


JOBS = {job.__name__: job for job in (waiting, step, splitter, teeth)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    names = parser.parse_args().jobs or JOBS
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]!r}. Choose from {', '.join(JOBS)}.")
    for name in names:
        print(f"\n{name}: {JOBS[name].__doc__}", flush=True)
        JOBS[name]()
    finish()
