"""Propagation at default arguments. Counts of points include the PML, which is outside a grid."""

import math
import tracemalloc
import warnings
from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import peers
from peers import WAVELENGTH
from timing import judge, present, race, show

import beamlab as bl
from beamlab.papers import multistep

N_CORE, N_CLAD, RADIUS, DZ = 1.504, 1.5, 5.0, 1.0
RIM = {1: 40, 2: 16}  # cells of PML on each side, by the number of axes
SLAB = bl.Structure(N_CLAD, [bl.Slab(2 * RADIUS, N_CORE)])
FIBER = bl.Structure(N_CLAD, [bl.Circle(RADIUS, N_CORE)])
TE0 = bl.exact.slab_modes(2 * RADIUS, N_CORE, N_CLAD, WAVELENGTH)[0]
LP01 = bl.exact.fiber_modes(RADIUS, N_CORE, N_CLAD, WAVELENGTH)[0]


def window(axes, points):
    """The grid that, with its PML, has `points` along each axis over 100 µm (one axis) or 60."""
    dx = (100 if axes == 1 else 60) / points
    half = (points / 2 - RIM[axes]) * dx
    return bl.Grid(*[(-half, half)] * axes, dx=dx)


def ours(scheme, points, steps, *, structure=None, waist=None, **options):
    """The function to time: it builds the scheme and carries a mode, or a Gaussian of `waist`."""
    grid = window(scheme.axes, points)
    straight, mode = (SLAB, TE0) if scheme.axes == 1 else (FIBER, LP01)
    launch = bl.gaussian(grid, WAVELENGTH, waist=waist) if waist else mode.on(grid)

    def run():
        solver = scheme(structure or straight, grid, WAVELENGTH, DZ)
        return solver.propagate(launch, steps * DZ, **options).field

    return run


def cone(z):
    return bl.Circle(RADIUS * (1 - 0.2 * z / 200), N_CORE)


def lantern(z):
    """19 cores in a cladding that nearly fills the window, all shrinking by 30 %."""
    rings = [(1, 0), (2, 0), (3**0.5, 0.5)]
    cores = [0, *(r * np.exp(1j * np.pi / 3 * (n + turn)) for r, turn in rings for n in range(6))]
    s = 1 - 0.3 * z / 200
    centers = (10 * s * complex(core) for core in cores)
    return [
        bl.Circle(25.5 * s, N_CLAD),
        *(bl.Circle(3 * s, N_CORE, (c.real, c.imag)) for c in centers),
    ]


def s_bend(length, y):
    """A guide 9 µm wide that moves 4 µm sideways, as a layout."""
    z = np.linspace(0, length, 201)
    x = 2 - 2 * np.cos(np.pi * z / length)
    outline = [*zip(z, x - 4.5, strict=True), *zip(z[::-1], x[::-1] + 4.5, strict=True)]
    return bl.Structure.from_layout(N_CLAD, [bl.Extrusion(outline, N_CORE, y=y)])


TAPERS = {
    1: bl.Structure(N_CLAD, lambda z: bl.Slab(2 * RADIUS * (1 - 0.2 * z / 1000), N_CORE)),
    2: bl.Structure(N_CLAD, cone),
}
SIZES = {1: (2000, 1000), 2: (256, 200)}  # points and steps, by the number of axes


def mismatch(a, b):
    """1 − |⟨a, b⟩|² for fields of unit norm."""
    a, b = (np.asarray(field, complex) for field in (a, b))
    return 1 - abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real


def fiber_job(scale):
    """What a peer needs of the fiber, whose radius ends at `scale` times its first."""
    dx = 60 / 256
    x = (np.arange(256) - 127.5) * dx
    guide = {"radius": RADIUS, "n_core": N_CORE, "n_clad": N_CLAD, "scale": scale}
    mesh = {"x": x, "dx": dx, "dz": DZ, "steps": 200, "window": (slice(RIM[2], -RIM[2]),) * 2}
    launch = LP01(*np.meshgrid(x, x, indexing="ij")) + 0j
    return SimpleNamespace(**guide, **mesh, launch=launch, n_ref=LP01.n_eff.real)


def fiber():
    """LP01 along a straight fiber, 256² points, 200 steps"""
    job = fiber_job(1)
    rivals = present({"BPM-Matlab": peers.bpm_matlab, "lightbeam": peers.lightbeam}, job)
    seconds, fields = race({"DouglasADI": ours(bl.DouglasADI, 256, 200)} | rivals)
    errors = {name: mismatch(job.launch[job.window], E) for name, E in fields.items()}
    for name in seconds:
        show(name, seconds[name], 256**2 * 200, f"mismatch {errors[name]:.2e}")
    for name in rivals:
        floor = {"BPM-Matlab": 4.5, "lightbeam": 10}[name]
        judge(f"times faster than {name}", seconds[name] / seconds["DouglasADI"], least=floor)
        judge(f"mismatch over {name}'s", errors["DouglasADI"] / errors[name], most=1)


def taper():
    """the same fiber, narrowing from a radius of 5 µm to 4, geometry included"""
    rivals = present({"BPM-Matlab": peers.bpm_matlab}, fiber_job(0.8))
    own = ours(bl.DouglasADI, 256, 200, structure=TAPERS[2])
    seconds, fields = race({"DouglasADI": own} | rivals, rounds=3)
    for name in seconds:
        apart = f"mismatch with DouglasADI {mismatch(fields['DouglasADI'], fields[name]):.1e}"
        show(name, seconds[name], 256**2 * 200, apart if name in rivals else "")
    for name in rivals:
        judge(f"times faster than {name}", seconds[name] / seconds["DouglasADI"], least=1.6)


def slab():
    """TE0 along a slab, 2000 points, 1000 steps"""
    x, inside = (np.arange(2000) - 999.5) * 0.05, slice(RIM[1], -RIM[1])
    eps = np.where(abs(x) < RADIUS, N_CORE, N_CLAD) ** 2  # the steps lie on the cells' edges
    lapack = peers.lapack(TE0(x) + 0j, eps, 0.05, DZ, 1000, TE0.n_eff.real)
    runners = {"Douglas": ours(bl.Douglas, 2000, 1000), "LAPACK": lambda: lapack()[inside]}
    seconds, fields = race(runners, rounds=15)
    for name, E in fields.items():
        show(name, seconds[name], 2000 * 1000, f"mismatch {mismatch(TE0(x[inside]), E):.1e}")
    judge("times faster than prefactored LAPACK", seconds["LAPACK"] / seconds["Douglas"], least=1.4)


def varying():
    """a taper, an S-bend from a layout and a 19-core lantern, against the straight guide"""
    for scheme, most, rounds in (
        (bl.DouglasADI, 4, 5),
        (bl.VectorADI, 6, 2),
        (bl.Douglas, 6, 7),
    ):
        points, steps = SIZES[scheme.axes]
        bend = s_bend(steps * DZ, (-4.5, 4.5) if scheme.axes == 2 else None)
        guides = {"straight": None, "taper": TAPERS[scheme.axes], "S-bend": bend}
        if scheme is bl.DouglasADI:
            guides["lantern"] = bl.Structure(1.497, lantern)
        runners = {name: ours(scheme, points, steps, structure=s) for name, s in guides.items()}
        seconds, _ = race(runners, rounds)
        for name in seconds:
            show(f"{scheme.__name__}, {name}", seconds[name], points**scheme.axes * steps)
        for name in list(seconds)[1:]:
            judge(name, seconds[name] / seconds["straight"], most=8 if name == "lantern" else most)


def recording():
    """200 planes, without and with a mode monitor, against the last plane alone"""
    for scheme, taper, rounds in (
        (bl.Douglas, False, 15),
        (bl.Douglas, True, 3),
        (bl.PadeMultistep, False, 7),
        (bl.DouglasADI, False, 7),
        (bl.DouglasADI, True, 3),
        (bl.VectorADI, False, 3),
        (bl.VectorADI, True, 1),
    ):
        mode = bl.find_modes(SLAB if scheme.axes == 1 else FIBER, WAVELENGTH)[0]
        options = {"record=1": {"record": 1}, "default": {}, "monitor": {"monitors": {"in": mode}}}
        size, structure = SIZES[scheme.axes], TAPERS[scheme.axes] if taper else None
        runners = {key: ours(scheme, *size, structure=structure, **o) for key, o in options.items()}
        seconds, _ = race(runners, rounds)
        show(name := scheme.__name__ + ", taper" * taper, least := seconds.pop("record=1"))
        for key in seconds:
            judge(f"{name}, {key}", seconds[key] / least, most=2.2)


def douglas():
    """what the Douglas correction costs, on the slab and on the fiber"""
    for pair, points, steps, rounds in (
        ((bl.Douglas, bl.CrankNicolson), 2000, 1000, 15),
        ((bl.DouglasADI, bl.ADI), 256, 200, 5),
    ):
        seconds, _ = race({s.__name__: ours(s, points, steps) for s in pair}, rounds)
        for name in seconds:
            show(name, seconds[name], points ** pair[0].axes * steps)
        corrected, plain = seconds.values()
        judge(" over ".join(seconds), corrected / plain, most=1.4)


def pade():
    """order 3 on the paper's slab, tilted by 40°, 1800 points, 1000 steps, geometry included"""
    guide, length, points = multistep.WEAK, multistep.LENGTH, multistep.NODES
    sin, cos = math.sin(math.radians(40)), math.cos(math.radians(40))
    width, slope = guide.width / cos, sin / cos
    tilted = bl.Structure(guide.n_clad, lambda z: [bl.Slab(width, guide.n_core, center=slope * z)])
    dx = width / 2 / multistep.NODES_PER_HALF_WIDTH
    half, middle = (points / 2 - RIM[1]) * dx, slope * length / 2
    grid = bl.Grid(x=(middle - half, middle + half), dx=dx)
    mode = bl.exact.slab_modes(guide.width, guide.n_core, guide.n_clad, guide.wavelength)[1]
    wave = np.exp(-2j * np.pi / guide.wavelength * mode.n_eff.real * sin * grid.x)
    first, last = (mode(grid.x * cos - z * sin) * wave for z in (0, length))
    steps = round(length / guide.dz)

    def carry(interface):
        setting = {"order": 3, "n_ref": guide.n_clad, "interface": interface}
        scheme = bl.PadeMultistep(tilted, grid, guide.wavelength, guide.dz, **setting)
        return scheme.propagate(first, length).field

    runners = {
        "staircase": lambda: carry("staircase"),
        "default interface": lambda: carry("auto"),
        "solve_banded": peers.bare_substeps(points, 3 * steps),
    }
    seconds, fields = race(runners, rounds=7)
    for name, E in fields.items():
        note = "" if E is None else f"mismatch {mismatch(last, E):.1e}"
        show(name, seconds[name], points * steps, note)
    for name in ("staircase", "default interface"):
        ratio = seconds["solve_banded"] / seconds[name]
        judge(f"{name}: times faster than the bare substeps", ratio, least=2)


def vector():
    """the straight fiber with two components and with one"""
    runners = {s.__name__: ours(s, 256, 200) for s in (bl.VectorADI, bl.DouglasADI)}
    seconds, _ = race(runners, rounds=5)
    for name in seconds:
        show(name, seconds[name], 256**2 * 200)
    judge("VectorADI over DouglasADI", seconds["VectorADI"] / seconds["DouglasADI"], most=4)


def peak_bytes(runner):
    tracemalloc.start()
    runner()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling():
    """ten times the points, and ten times the steps, with only the last plane recorded"""
    for scheme, points, more, steps in (
        (bl.Douglas, 2000, 20000, 1000),
        (bl.DouglasADI, 256, 810, 200),
    ):
        sizes = {"base": (points, steps), "points": (more, steps), "steps": (points, 10 * steps)}
        runners = {name: ours(scheme, *size, record=1) for name, size in sizes.items()}
        seconds, _ = race(runners, rounds=7 if scheme.axes == 1 else 5)
        rate, memory = {}, {}
        for name, (n, count) in sizes.items():
            work, memory[name] = n**scheme.axes * count, peak_bytes(runners[name])
            rate[name] = seconds[name] / work
            label = f"{scheme.__name__}, {n}{'²' * (scheme.axes - 1)} × {count}"
            show(label, seconds[name], work, f"peak {memory[name] / 1e6:.2f} MB")
        for name, growth in (("points", 10), ("steps", 1)):
            judge(f"10 × {name}: time per point and step", rate[name] / rate["base"], most=2)
            judge(f"10 × {name}: memory", memory[name] / memory["base"], most=1.1 * growth)


def tails():
    """a Gaussian whose tails underflow, against a mode"""
    for scheme, points, steps, rounds in (
        (bl.Douglas, 2000, 1000, 15),
        (bl.DouglasADI, 256, 200, 5),
    ):
        runners = {"mode": ours(scheme, points, steps)}
        runners["Gaussian"] = ours(scheme, points, steps, waist=1.0)
        with warnings.catch_warnings():  # so narrow a beam is not quite paraxial
            warnings.simplefilter("ignore", bl.AccuracyWarning)
            seconds, _ = race(runners, rounds)
        for name in seconds:
            show(f"{scheme.__name__}, {name}", seconds[name], points**scheme.axes * steps)
        judge("Gaussian over mode", seconds["Gaussian"] / seconds["mode"], most=1.5)


def gauge():
    """what the gauge of drift adds to a run of 200 steps"""

    def without(run):
        def quick():
            with mock.patch.object(bl.diagnostics, "check_launch", return_value=False):
                return run()  # a launch that does not suit its scheme is not gauged

        return quick

    for scheme, points, rounds in ((bl.Douglas, 2000, 40), (bl.DouglasADI, 256, 7)):
        run = ours(scheme, points, 200, waist=4)
        seconds, _ = race({"with": run, "without": without(run)}, rounds)
        judge(
            f"{scheme.__name__}, with over without", seconds["with"] / seconds["without"], most=1.1
        )


def wide():
    """one Padé factor on two axes against a step of DouglasADI, in a weak 6 × 6 guide"""
    grid = bl.Grid(x=(-20, 55), y=(-15, 15), dx=0.2, dy=0.75)
    beam, order = bl.gaussian(grid, WAVELENGTH, waist=4), 2
    for name, slope in ("straight", 0), ("tilted", 0.02):

        def core(z, slope=slope):
            return bl.Rectangle(6, 6, 1.45495, center=(slope * z, 0))

        guide = bl.Structure(1.444, core if slope else core(0))
        schemes = {
            "DouglasADI": bl.DouglasADI(guide, grid, WAVELENGTH, 0.25),
            "PadeMultistep": bl.PadeMultistep(guide, grid, WAVELENGTH, 0.25, order=order),
        }
        seconds, _ = race({k: partial(s.propagate, beam, 25) for k, s in schemes.items()}, 3)
        steps = seconds["PadeMultistep"] / order / seconds["DouglasADI"]
        judge(f"{name}: a factor, in steps of DouglasADI", steps, most=10)


def mirrors():
    """a run with mirrors against the whole run, over 1000 steps"""
    for scheme, points, symmetry, most in (
        (bl.Douglas, 8000, "even", 0.75),
        (bl.DouglasADI, 256, ("even", None), 0.7),
        (bl.DouglasADI, 256, ("even", "even"), 0.45),
        (bl.VectorADI, 128, ("even", "even"), 0.6),
    ):
        grid = window(scheme.axes, points)
        structure, mode = (SLAB, TE0) if scheme.axes == 1 else (FIBER, LP01)
        whole, part = (
            scheme(structure, grid, WAVELENGTH, DZ, symmetry=s) for s in (None, symmetry)
        )
        runners = {
            s: partial(s.propagate, mode.on(grid), 1000 * DZ, record=20) for s in (whole, part)
        }
        seconds, _ = race(runners, 3)
        judge(f"{scheme.__name__}, {symmetry}", seconds[part] / seconds[whole], most=most)


def radius():
    """a multimode fiber sensor, 42 mm long, along its radius against 1 mm of it on a plane"""
    (launch,) = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.58)
    sensor = bl.Structure((1.444**2 - 0.22**2) ** 0.5, [bl.Circle(52.5, 1.444)])
    radial = bl.PadeMultistep(
        sensor, bl.Grid(x=(0, 70), dx=0.25), 1.58, 1, order=1, azimuthal_order=0
    )
    plane = bl.DouglasADI(sensor, bl.Grid(x=(-70, 70), y=(-70, 70), dx=0.5), 1.58, 1)
    runners = {"radius": partial(radial.propagate, launch, 42_000, monitors={"LP01": launch})}
    seconds, _ = race(runners | {"plane": partial(plane.propagate, launch, 1000)}, 2)
    for name in seconds:
        show(name, seconds[name])
    judge(
        "42 mm along the radius over 1 mm on a plane", seconds["radius"] / seconds["plane"], most=1
    )


JOBS = gauge, fiber, taper, slab, varying, recording, douglas, pade, vector, scaling, tails
JOBS += wide, mirrors, radius
