"""Propagation, in double precision. Counts of points include the PML, which is outside a grid."""

import math
import tracemalloc
import warnings
from types import SimpleNamespace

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


def ours(scheme, points, steps, *, structure=None, waist=None, record=1):
    """The function to time: it builds the scheme and carries a mode, or a Gaussian of `waist`."""
    grid = window(scheme.axes, points)
    straight, mode = (SLAB, TE0) if scheme.axes == 1 else (FIBER, LP01)
    launch = bl.gaussian(grid, WAVELENGTH, waist=waist) if waist else mode.on(grid)

    def run():
        solver = scheme(structure or straight, grid, WAVELENGTH, DZ, n_ref=mode.n_eff.real)
        return solver.propagate(launch, steps * DZ, record=record).field

    return run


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
    own = {
        "DouglasADI": ours(bl.DouglasADI, 256, 200),
        "DouglasADI, record=200": ours(bl.DouglasADI, 256, 200, record=200),
    }
    seconds, fields = race(own | rivals, rounds=3)
    errors = {name: mismatch(job.launch[job.window], E) for name, E in fields.items()}
    for name in seconds:
        show(name, seconds[name], 256**2 * 200, f"mismatch {errors[name]:.2e}")
    for name in rivals:
        target = {"BPM-Matlab": 4, "lightbeam": 15}[name]
        judge(f"times faster than {name}", seconds[name] / seconds["DouglasADI"], least=target)
        judge(f"mismatch over {name}'s", errors["DouglasADI"] / errors[name], most=1)


def taper():
    """the same fiber, narrowing from a radius of 5 µm to 4, geometry included"""
    cone = bl.Structure(N_CLAD, lambda z: [bl.Circle(RADIUS * (1 - 0.2 * z / 200), N_CORE)])
    rivals = present({"BPM-Matlab": peers.bpm_matlab}, fiber_job(0.8))
    own = {
        "DouglasADI": ours(bl.DouglasADI, 256, 200, structure=cone),
        "DouglasADI, record=200": ours(bl.DouglasADI, 256, 200, structure=cone, record=200),
    }
    seconds, fields = race(own | rivals, rounds=3)
    for name in seconds:
        apart = f"mismatch with DouglasADI {mismatch(fields['DouglasADI'], fields[name]):.1e}"
        show(name, seconds[name], 256**2 * 200, apart if name in rivals else "")
    for name in rivals:
        judge(f"times faster than {name}", seconds[name] / seconds["DouglasADI"], least=1)


def slab():
    """TE0 along a slab, 2000 points, 1000 steps"""
    x, inside = (np.arange(2000) - 999.5) * 0.05, slice(RIM[1], -RIM[1])
    eps = np.where(abs(x) < RADIUS, N_CORE, N_CLAD) ** 2  # the steps lie on the cells' edges
    lapack = peers.lapack(TE0(x) + 0j, eps, 0.05, DZ, 1000, TE0.n_eff.real)
    runners = {
        "Douglas": ours(bl.Douglas, 2000, 1000),
        "Douglas, record=200": ours(bl.Douglas, 2000, 1000, record=200),
        "LAPACK": lambda: lapack()[inside],
    }
    seconds, fields = race(runners, rounds=15)
    for name, E in fields.items():
        show(name, seconds[name], 2000 * 1000, f"mismatch {mismatch(TE0(x[inside]), E):.1e}")
    judge("times faster than prefactored LAPACK", seconds["LAPACK"] / seconds["Douglas"], least=3)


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
        judge(" over ".join(seconds), corrected / plain, most=1.2)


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

    def carry(interface, record):
        setting = {"order": 3, "n_ref": guide.n_clad, "interface": interface}
        scheme = bl.PadeMultistep(tilted, grid, guide.wavelength, guide.dz, **setting)
        return scheme.propagate(first, length, record=record).field

    runners = {
        "staircase": lambda: carry("staircase", 1),
        "staircase, record=200": lambda: carry("staircase", 200),
        "default interface": lambda: carry("auto", 1),
        "default interface, record=200": lambda: carry("auto", 200),
        "solve_banded": peers.bare_substeps(points, 3 * steps),
    }
    seconds, fields = race(runners, rounds=7)
    for name, E in fields.items():
        note = "" if E is None else f"mismatch {mismatch(last, E):.1e}"
        show(name, seconds[name], points * steps, note)
    for name in ("staircase", "default interface"):
        ratio = seconds["solve_banded"] / seconds[name]
        judge(f"{name}: times faster than the bare substeps", ratio, least=1)


def vector():
    """the straight fiber with two components and with one"""
    runners = {
        scheme.__name__ + label: ours(scheme, 256, 200, record=record)
        for label, record in (("", 1), (", record=200", 200))
        for scheme in (bl.VectorADI, bl.DouglasADI)
    }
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
    """ten times the points, and ten times the steps"""
    for scheme, points, more, steps in (
        (bl.Douglas, 2000, 20000, 1000),
        (bl.DouglasADI, 256, 810, 200),
    ):
        sizes = {"base": (points, steps), "points": (more, steps), "steps": (points, 10 * steps)}
        runners = {name: ours(scheme, *size) for name, size in sizes.items()}
        seconds, _ = race(runners, rounds=7 if scheme.axes == 1 else 5)
        rate, memory = {}, {}
        for name, (n, count) in sizes.items():
            work, memory[name] = n**scheme.axes * count, peak_bytes(runners[name])
            rate[name] = seconds[name] / work
            label = f"{scheme.__name__}, {n}{'²' * (scheme.axes - 1)} × {count}"
            show(label, seconds[name], work, f"peak {memory[name] / 1e6:.2f} MB")
        for name, growth in (("points", 10), ("steps", 1)):
            judge(f"10 × {name}: time per point and step", rate[name] / rate["base"], most=1.5)
            judge(f"10 × {name}: memory", memory[name] / memory["base"], most=1.1 * growth)


def tails():
    """a Gaussian whose tails underflow, against a mode; 10 % is allowed for the clock's noise"""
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
        judge("Gaussian over mode", seconds["Gaussian"] / seconds["mode"], most=1.1)


JOBS = fiber, taper, slab, douglas, pade, vector, scaling, tails
