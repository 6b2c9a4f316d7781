"""`bl.scatter` beside meow, as error against CPU time on one thread, and its peak memory.

    python tests/benchmarks/scattering.py                 # every job; some minutes
    python tests/benchmarks/scattering.py waiting layouts

The error is that of T, the power that passes between the fundamental TE modes.
"""

import functools
import itertools
import multiprocessing
import os
import resource
import tempfile
import time
import warnings

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy is imported
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ.update(VECLIB_MAXIMUM_THREADS="1", TQDM_DISABLE="1", MPLBACKEND="Agg")

import numpy as np  # noqa: E402
from peers import need  # noqa: E402
from silicon import DEVICES, HEIGHT, N_CLAD, N_CORE, TIP, WAVELENGTH  # noqa: E402
from timing import judge, main, present, race, show  # noqa: E402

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
    Two defaults of 0.15 are off. Making the modes orthogonal averages their indices, which spoils
    the phases of all but the first; and enforcing passivity takes power at every junction.
    """
    mw = need("meow", "Install meow-sim.")

    junctions = functools.partial(mw.compute_interface_s_matrices, passivity_method="none")

    def normalized(modes):
        return [mw.normalize(mode, mw.inner_product) for mode in modes]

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
        modes = [mw.compute_modes(cut, num_modes=count, post_process=normalized) for cut in cuts]
        S, ports = mw.compute_s_matrix(modes, cells=cells, interfaces_fn=junctions)
        outputs = [ports[f"right@{i}"] for i in range(len(sections[-1][0]))]
        return float(np.sum(abs(np.asarray(S)[outputs, ports["left@0"]]) ** 2))

    return solve


def compare(name, tolerance=1e-2):
    """meow gives no error bar, so it is credited with its quickest run that is close enough."""
    runners = {
        polarization: functools.partial(
            bl.scatter, structure(name), polarization=polarization, launch="in0"
        )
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


def wire(width, *others):
    return bl.Structure(N_CLAD, [*others, bl.Rectangle(width, HEIGHT, N_CORE)])


def taper(first, last, length, above=N_CLAD):
    corners = [(0, -first / 2), (length, -last / 2), (length, last / 2), (0, first / 2)]
    oxide = [bl.Layer(y=(-np.inf, 0), n=N_CLAD)] * (above != N_CLAD)
    return bl.Structure.from_layout(above, [*oxide, bl.Extrusion(corners, N_CORE, (0, HEIGHT))])


def turn(radius):
    return bl.Structure.from_sections([(wire(0.5).bent(radius), np.pi / 2 * radius)])


def over_a_wafer(depth):
    wafer = bl.Layer(y=(-np.inf, -HEIGHT / 2 - depth), n=N_CORE)
    return bl.Structure.from_sections([(wire(width, wafer), 1) for width in (0.5, 1.5)])


def drawn(path):
    outline = bl.read_gds(path, layer=(1, 0))
    return bl.Structure.from_layout(N_CLAD, [bl.Extrusion(outline, N_CORE, (0, HEIGHT))])


def measure(make, arguments):
    """T and its error, the CPU seconds, and the process's peak memory in GB."""
    warnings.simplefilter("ignore", bl.doubts.WeakPort)
    bl.scatter(bl.Structure.from_sections([(wire(0.5), 1)]), 1.55, 0.1, "TE", launch="in0")
    start = time.process_time()  # now that all is imported and compiled
    s = bl.scatter(make(*arguments), WAVELENGTH, polarization="TE", launch="in0")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # on Linux
    return passed(s), s.error, time.process_time() - start, peak


def timed(make, arguments, most, truth=None, allowed=0):
    """One device in a new process. The `truth` is a prototype's, and is good to `allowed`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        T, error, seconds, peak = pool.apply(measure, (make, arguments))
    name = f"{make.__name__} {', '.join(os.path.basename(str(each)) for each in arguments)}"
    show(name, seconds, note=f"T {T:.4f}, bar {error:.1e}, {peak:.2f} GB")
    judge(f"{name}: seconds", seconds, most=most)
    judge(f"{name}: peak GB", peak, most=1.5)
    judge(f"{name}: its bar", error, most=1e-2)
    if truth:
        judge(f"{name}: distance from {truth}", abs(T - truth), most=allowed + error)


def waiting():
    """time and peak memory for TE light from in0, at the default tolerance"""
    timed(structure, ["step"], 2, 0.705, 0.004)
    timed(structure, ["splitter"], 6, 0.744, 0.004)
    timed(over_a_wafer, [2], 6, 0.705, 0.004)
    for radius, truth, allowed in (1, 0.90, 0.005), (2, 0.983, 0.002), (5, 0.997, 0.001):
        timed(turn, [radius], 8, truth, allowed)
    timed(taper, [0.5, 1.5, 2], 8, 0.980, 0.004)
    for length, truth in (10, 0.71), (50, 0.905), (200, 0.98):
        timed(taper, [0.18, 0.5, length], 15, truth, 0.01)
    for length, truth in (10, 0.918), (100, 0.999):
        timed(taper, [0.5, 4, length], 30, truth, 0.006)


def layouts():
    """the same for a wide taper, and for gdsfactory's components from its own files"""
    timed(taper, [0.5, 10, 100], 60)
    for gf in present({"gdsfactory": need}, "gdsfactory", "Install gdsfactory.").values():
        gf.gpdk.PDK.activate()
        with tempfile.TemporaryDirectory() as folder:
            for name in "mmi1x2", "bend_s", "coupler":
                getattr(gf.components, name)().write_gds(
                    path := os.path.join(folder, f"{name}.gds")
                )
                timed(drawn, [path], 60)


def tip():
    """the short inverse taper that fdtd.py solves too"""
    timed(taper, TIP, 120)


def converter():
    """under air, TM0 turns into TE1: by stations, and by a fine staircase on the same grid"""
    device = taper(0.55, 0.8, 20, above=1)
    grid = bl.Grid((-0.8, 0.8), (-0.77, 0.66), dx=0.05, dy=0.055)
    options = {"launch": "in0@1", "threshold": 0.05, "boundary": "wall"}
    ways = {"stations": {"smooth": True, "split": 8}, "slices": {"dz": 0.15}}
    runners = {
        n: bl.ModeMatching(device, grid, WAVELENGTH, **ways[n], **options).solve for n in ways
    }
    seconds, results = race(runners, rounds=1)
    powers = [results[name].power("out0@1", "in0@1") for name in ways]
    for name, power in zip(ways, powers, strict=True):
        show(name, seconds[name], note=f"converted {power:.4f}")
    judge("their difference", np.ptp(powers), most=1e-2)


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


JOBS = {job.__name__: job for job in (waiting, layouts, tip, converter, step, splitter, teeth)}

if __name__ == "__main__":
    main(JOBS, __doc__)
