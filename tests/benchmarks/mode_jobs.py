"""Two vector modes to a tolerance. Times cover the mesh, the solve and the fields."""

import functools
import multiprocessing
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import peers
from peers import WAVELENGTH
from timing import judge, present, race, show

import beamlab as bl
from beamlab.automatic import domains
from beamlab.modes.problem import Eigenproblem


def equal_area_polygon(radius, sides):
    step = 2 * np.pi / sides
    return radius * np.sqrt(step / np.sin(step)) * np.exp(1j * step * np.arange(sides))


# `outline`, `element` (gmsh's formula for an element's size) and `sizes` are femwell's meshes.
STRIP = SimpleNamespace(
    n_core=3.476,
    n_clad=1.444,
    shape=bl.Rectangle(width=0.5, height=0.22, n=3.476),
    truth=(2.445379, 1.770259),  # femwell on four graded meshes, extrapolated; good to 3e-6
    half_window=2.0,
    outline=lambda size: [0.25 + 0.11j, -0.25 + 0.11j, -0.25 - 0.11j, 0.25 - 0.11j],
    element=lambda size: (
        f"Min({size} * (0.06 + 0.45 * Sqrt(Max(Abs(x) - 0.25, 0)^2 + Max(Abs(y) - 0.11, 0)^2)), "
        f"{0.002 * size**3:.9f} + {1.1 * size} * Sqrt((Abs(x) - 0.25)^2 + (Abs(y) - 0.11)^2))"
    ),
    sizes=(2, 1.4, 1.2, 1.1, 1, 0.85, 0.78, 0.7, 0.6, 0.5, 0.42),
)
ROD = SimpleNamespace(
    n_core=1.5,
    n_clad=1.0,
    shape=bl.Circle(radius=0.52, n=1.5),
    truth=(bl.exact.fiber_modes(0.52, 1.5, 1.0, WAVELENGTH, vector=True)[0].n_eff.real,) * 2,
    half_window=2.6,
    outline=lambda size: equal_area_polygon(0.52, round(32 / size)),
    element=lambda size: f"{size} * (0.17 + 0.3 * Max(Sqrt(x^2 + y^2) - 0.52, 0))",
    sizes=(2, 1.4, 1.2, 1.1, 1, 0.85, 0.78, 0.7, 0.6, 0.5, 0.42),
)


def compare(guide, targets):
    """Judge {tolerance: speedup}, and return each solver's (seconds, error) pairs.

    femwell gives no error bar, so it is credited with its quickest mesh that is close enough.
    """
    structure = bl.Structure(guide.n_clad, [guide.shape])
    find = functools.partial(bl.find_modes, structure, WAVELENGTH, count=2)
    runners = {("beamlab", t): functools.partial(find, tolerance=t) for t in (1e-3, 1e-4, 1e-5)}

    def error(indices):
        return abs(np.subtract(indices, guide.truth)).max()

    for name, solve in present({"femwell": peers.femwell}, guide).items():
        for size in guide.sizes:
            runners[name, size] = functools.partial(solve, size)
            if error(solve(size)) < min(targets):
                break
    seconds, results = race(runners, rounds=5)
    errors, ladders = {}, {}
    for key, found in results.items():
        if key[0] == "beamlab":
            errors[key] = error([mode.n_eff.real for mode in found])
            label, bar = f"tolerance {key[1]:.0e}", f", bar {max(m.error for m in found):.1e}"
        else:
            errors[key], label, bar = error(found), f"size {key[1]:g}", ""
        show(f"{key[0]}, {label}", seconds[key], note=f"error {errors[key]:.1e}{bar}")
        ladders.setdefault(key[0], []).append((seconds[key], errors[key]))
    for tolerance, speedup in targets.items():
        own = "beamlab", tolerance
        judge(f"error at {tolerance:.0e}", errors[own], most=tolerance)
        if enough := [t for t, e in ladders.get("femwell", []) if e < tolerance]:
            what = f"times faster than femwell to {tolerance:.0e}"
            judge(what, min(enough) / seconds[own], least=speedup)
        elif "femwell" in ladders:
            print(f"  no ratio: none of femwell's meshes reached {tolerance:.0e}")
    return ladders


def strip():
    """a silicon strip of 0.5 × 0.22 µm in silica, two modes, error bar included"""
    return {"Silicon strip": compare(STRIP, {1e-4: 4, 1e-5: 8})}


def rod():
    """the fiber of Ando et al., 1.5 in air with a radius of 0.52 µm, two modes"""
    return {"Glass fiber in air": compare(ROD, {1e-5: 3})}


def hard_rows():
    module = runpy.run_path(str(Path(__file__).parents[1] / "modes" / "references" / "hard.py"))
    rows = {name: row[:2] for name, row in module["ROWS"].items()}
    return rows | {"rib that leaks sideways": (module["SHALLOW_RIB"], {"target": 1.68})}


def hard_cost(name):
    """Seconds, and the peak memory of the whole process in GB."""
    import resource  # not on Windows

    structure, options = hard_rows()[name]
    find = functools.partial(bl.find_modes, structure, **{"wavelength": WAVELENGTH} | options)
    seconds = race({name: find}, rounds=2)[0][name]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def hard():
    """guides near a cutoff, leaky, hollow and metal ones, each in a process of its own"""
    costs = {}
    for name in hard_rows():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            costs[name] = seconds, memory = pool.apply(hard_cost, [name])
        show(name, seconds, note=f"{memory:.2f} GB")
    plain = [cost[0] for name, cost in costs.items() if name.startswith(("rib of", "nitr", "clad"))]
    judge("seconds for a rib, a nitride guide or a clad fiber", max(plain), most=3)
    judge("seconds for any", max(seconds for seconds, _ in costs.values()), most=30)
    judge("GB for any", max(memory for _, memory in costs.values()), most=1.5)


def crystal():
    """lithium niobate against an isotropic medium of its ordinary index, two modes"""
    grid = bl.Grid((-3, 3), (-1.5, 1.5), dx=0.04)

    def solve(n, slab, **options):
        shapes = [bl.Rectangle(1, 0.6, n), *slab * [bl.Layer(y=(-0.3, 0), n=n)]]
        return bl.find_modes(bl.Structure(1.444, shapes), WAVELENGTH, count=2, **options)

    for name, angle, options in (
        ("strip", 0, {"slab": False}),
        ("rib", 0, {"slab": True}),
        ("turned strip", 30, {"slab": False}),
        ("rib on a grid", 0, {"slab": True, "grid": grid}),
        ("turned rib on a grid", 30, {"slab": True, "grid": grid}),
    ):
        media = {"isotropic": 2.2111, "crystal": bl.materials.lithium_niobate("x", angle)}
        seconds, _ = race({k: functools.partial(solve, n, **options) for k, n in media.items()}, 3)
        judge(f"cost of the crystal, {name}", seconds["crystal"] / seconds["isotropic"], most=3)


def layers():
    """the first mode of a stack of thin slabs, as their number grows tenfold"""

    def solve(number):
        slabs = [bl.Slab(0.05, 1.6, center=0.1 * i) for i in range(number)]
        return bl.find_modes(bl.Structure(1.444, slabs), WAVELENGTH)

    seconds, _ = race({n: functools.partial(solve, n) for n in (20, 60, 200, 600)}, 3)
    for number, cost in seconds.items():
        show(f"{number} slabs", cost)
    for few in 20, 60:
        judge(f"cost of {10 * few} slabs over {few}", seconds[10 * few] / seconds[few], most=15)


def counting():
    """modes on one axis: the short cut that counts them, against Arnoldi's method alone"""
    slab = bl.Structure(1.45, [bl.Slab(4, 1.46)])
    array = bl.Structure(1.45, [bl.Slab(4, 1.46, center=16 * i) for i in range(40)])
    for name, structure, options in (
        ("all modes of a slab", slab, {"count": None}),
        ("the first of 40 guides", array, {"grid": bl.Grid((-40, 660), dx=0.25)}),
    ):
        counted = functools.partial(bl.find_modes, structure, WAVELENGTH, **options)
        plain = mock.patch.object(domains, "LineProblem", Eigenproblem)(counted)
        seconds, _ = race({"counted": counted, "plain": plain}, 3)
        judge(f"times slower without it, {name}", seconds["plain"] / seconds["counted"], least=1.25)


def sweep():
    """a silicon wire's four highest modes over ten widths, against two modes of one strip"""

    def wire(width):
        return bl.Structure(STRIP.n_clad, [bl.Rectangle(width, 0.22, STRIP.n_core)])

    seconds, _ = race({"strip": lambda: bl.find_modes(wire(0.5), WAVELENGTH, count=2)}, 4)
    widths = np.linspace(0.3, 1.2, 10)
    seconds |= race({"sweep": lambda: bl.sweep_modes(wire, widths, WAVELENGTH, count=4)}, 1)[0]
    for name, cost in seconds.items():
        show(name, cost)
    judge("the sweep, in strips", seconds["sweep"] / seconds["strip"], most=50)


def plot(ladders, path):
    import matplotlib.pyplot as plt

    size = (4.5 * len(ladders), 3.4)
    figure, axes = plt.subplots(1, len(ladders), figsize=size, squeeze=False, layout="constrained")
    for ax, (title, solvers) in zip(axes[0], ladders.items(), strict=True):
        for (name, pairs), style in zip(solvers.items(), ("o-", "s--"), strict=False):
            ax.loglog(*np.transpose(pairs), style, label=name)
        ax.set(title=title, xlabel="CPU time (s)", ylabel="error in $n_\\mathrm{eff}$, worse mode")
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        decades = np.log10([ax.get_xlim(), ax.get_ylim()])
        low, high = 10 ** np.floor(decades[:, 0]), 10 ** np.ceil(decades[:, 1])
        ax.axis((low[0], high[0], low[1], high[1]))
        ax.grid(alpha=0.3)
        ax.legend()
    figure.savefig(path, dpi=100)


JOBS = hard, strip, rod, crystal, layers, counting, sweep
