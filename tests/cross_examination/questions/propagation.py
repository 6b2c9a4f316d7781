"""The propagators, against sums of exact modes, plane waves, `scatter` and themselves.

A run has no error bar. The cells here are under a fifth of a radian of the steepest guided wave,
whose square bounds the error of a second-order scheme; the steps are those that the lessons use.
A power is then allowed 0.02. Light that beats among modes is allowed to lose 0.1 of its overlap
with the truth, twice the drift at which a run should warn.
"""

import cmath
import math
from dataclasses import replace

import devices
import generator
import numpy as np
from generator import chance, pick, spread

import beamlab as bl

from .fields import shared_power
from .modes import exact_modes
from .pairs import Pair, question

POWER = 0.02


def grid_for(mode, indices, rng, margin=1.0):
    """A window round a mode, with 5 to 10 cells to a radian across the guide."""
    ((low, high),), k = mode.window, 2 * math.pi / mode.wavelength
    dx = 1 / (k * math.sqrt(np.ptp(np.real(indices) ** 2)) * rng.uniform(5, 10))
    return bl.Grid(x=(low - margin * (high - low), high + margin * (high - low)), dx=dx)


def active_slab(rng):
    guide = generator.slab(rng)
    ((low, high, n),) = guide.layers
    n += pick(rng, 0, generator.loss_or_gain(rng, 1e-6, 1e-4))
    return replace(guide, layers=((low, high, n),)).moved(generator.off_center(rng, high))


@question(active_slab, weight=8)
def mode_carried(stack, rng):
    """A mode only turns and decays, whether it goes in one run or in two."""
    true, k = exact_modes(stack)[0], 2 * math.pi / stack.wavelength
    grid = grid_for(true, stack.indices, rng, margin=0.3)
    kind, dz = pick(rng, bl.Douglas, bl.PadeMultistep), spread(rng, 0.1, 2) * stack.wavelength
    scheme = kind(stack.shapes(), grid, stack.wavelength, dz, polarization=stack.polarization)
    length, how = dz * rng.integers(20, 200), f"({kind.__name__}, dz={dz:.5g}, {grid})"
    whole = scheme.propagate(true, length, record=10)
    expected = cmath.exp(-1j * k * true.n_eff * length)
    yield Pair(f"power after {length:.5g} {how}", whole.power[-1], abs(expected) ** 2, POWER / 4)
    # Fourth-order rows give n_eff to 1e-4 of the contrast on such a grid.
    allowed = POWER + 1e-4 * np.ptp(np.real(stack.indices)) * k * length
    yield Pair(
        f"amplitude after {length:.5g} {how}", bl.amplitude(whole.field, true), expected, allowed
    )
    first = scheme.propagate(true, length / 2, record=2)
    second = scheme.propagate(first.field, length / 2, start=length / 2, record=2)
    found = bl.amplitude(second.field, true)
    yield Pair(f"amplitude after two runs of {length / 2:.5g} {how}", found, expected, allowed)


def multimode_slab(rng):
    return generator.slab(rng, generator.platform(rng, "glass", "semiconductor"), V=(4, 25))


@question(multimode_slab, weight=5)
def modes_beating(stack, rng):
    """The lowest few modes of a wide guide, for up to some beats of the first two."""
    modes, k = exact_modes(stack)[: pick(rng, 2, 3)], 2 * math.pi / stack.wavelength
    grid, indices = grid_for(modes[-1], stack.indices, rng, margin=0.2), modes.n_eff
    beat = stack.wavelength / (indices[0] - indices[1])
    length, dz = spread(rng, 0.2, 12) * beat, beat / spread(rng, 25, 400)
    shapes = np.array([mode(grid.x) * 0.6**i for i, mode in enumerate(modes)])
    kind = pick(rng, bl.CrankNicolson, bl.Douglas, bl.PadeMultistep)
    scheme = kind(stack.shapes(), grid, stack.wavelength, dz, polarization=stack.polarization)
    run = scheme.propagate(shapes.sum(axis=0), length, record=5)
    found = shared_power(run.field.values, np.exp(-1j * k * indices * length) @ shapes)
    how = f"{len(modes)} modes after {length:.5g} ({kind.__name__}, dz={dz:.5g}, {grid})"
    yield Pair(f"overlap with the sum of {how}", found, 1, 0.1)


@question(devices.bulk_optics, weight=5)
def beam_through_media(optics, rng):
    """Each medium adds its length over its index to the distance that a beam has spread."""
    wavelength, waist = optics.wavelength, spread(rng, 3, 10) * optics.wavelength
    distance = sum(length / n for length, n in optics.media)
    true = waist * math.hypot(1, distance * wavelength / (math.pi * waist**2))
    kind, dz = pick(rng, bl.CrankNicolson, bl.Douglas, bl.PadeMultistep), spread(rng, 0.3, 2)
    grid = bl.Grid(x=(-4 * true, 4 * true), dx=waist / 15)
    scheme = kind(optics.sections(), grid, wavelength, dz * wavelength)
    length = sum(length for length, _ in optics.media)
    run = scheme.propagate(bl.gaussian(grid, wavelength, waist), length, record=5)
    how = f"of a waist of {waist:.5g} ({kind.__name__}, dz={scheme.dz:.5g}, {grid})"
    yield Pair(f"radius {how}", run.field.width, true, 0.02 * true)


@question(devices.weak_device, weight=10)
def run_against_scatter(device, rng):
    wavelength, polarization = device.wavelength, device.polarization
    first, last = (
        bl.exact.stack_modes(device.section(i), wavelength, polarization)[0] for i in (0, -1)
    )
    grid = grid_for(first, [device.cladding, device.pieces[0][3]], rng)
    way, dz = pick(rng, "sections", "layout", "function"), spread(rng, 0.3, 3) * wavelength
    kind = pick(rng, bl.CrankNicolson, bl.Douglas, bl.PadeMultistep)
    scheme = kind(device.drawn(way), grid, wavelength, dz, polarization=polarization)
    run = scheme.propagate(first, device.joints[-1], record=5, monitors={"out": last})
    s = bl.scatter(device.drawn("sections"), wavelength, polarization=polarization)
    how = f"({way}, {kind.__name__}, dz={dz:.5g}, {grid})"
    allowed = POWER * max(1, s.power("out0")) + s.error
    yield Pair(f"power passed {how}", run.monitors["out"][-1], s.power("out0"), allowed)


@question(devices.taper, weight=1.5)
def taper_against_scatter(taper, rng):
    glass, ways = taper.glass, rng.permutation(["function", "layout"])
    ends = (bl.Structure(glass.cladding, [taper.core(z)]) for z in (0, taper.length))
    first, last = (bl.exact.stack_modes(end, glass.wavelength)[0] for end in ends)
    grid, dz = grid_for(first, [glass.cladding, glass.core], rng), spread(rng, 0.3, 3)
    scheme = bl.Douglas(taper.drawn(ways[0]), grid, glass.wavelength, dz * glass.wavelength)
    run = scheme.propagate(first, taper.length, record=5, monitors={"out": last})
    s = bl.scatter(taper.drawn(ways[1]), glass.wavelength, extent=(0, taper.length))
    how = f"({ways[0]}, dz={scheme.dz:.5g}, {grid})"
    yield Pair(f"power passed {how}", run.monitors["out"][-1], s.power("out0"), POWER + s.error)


@question(lambda rng: generator.platform(rng, "glass"), weight=2)
def tilted_guide(glass, rng):
    """A straight guide passes all of its mode, whichever way it points."""
    width, order = glass.width(rng.uniform(1, 1.5)), pick(rng, 0, 2, 3)
    angle, length = rng.uniform(0, 35 if order else 8), spread(rng, 20, 100) * glass.wavelength
    cos, slope = math.cos(math.radians(angle)), math.tan(math.radians(angle))
    mode = bl.exact.slab_modes(width, glass.core, glass.cladding, glass.wavelength)[0]
    guide = bl.Structure(glass.cladding, lambda z: [bl.Slab(width / cos, glass.core, slope * z)])
    grid = bl.Grid(x=(-6 * width, 6 * width + slope * length), dx=glass.wavelength / 15)

    def true(z):
        phase = glass.k * mode.n_eff * (grid.x * slope + z) * cos
        return mode((grid.x - slope * z) * cos) * np.exp(-1j * phase)

    dz = spread(rng, 0.05, 0.3) * glass.wavelength
    run = bl.PadeMultistep(guide, grid, glass.wavelength, dz, order=order).propagate(
        true(0), length
    )
    how = f"after {length:.5g} at {angle:.4g}° (width {width}, order {order}, dz={dz:.5g})"
    yield Pair(f"overlap {how}", shared_power(run.field.values, true(length)), 1, 0.1)


@question(lambda rng: generator.slab(rng, generator.platform(rng, "glass"), (1, 1.5)), weight=2)
def bend_carried(stack, rng):
    """A bend's leaky mode decays at its own rate, here by 0.5 to 5 dB."""
    ((low, high, core),), clad, k = stack.layers, stack.background, 2 * math.pi / stack.wavelength
    straight = exact_modes(replace(stack, polarization="TE"))[0]
    radius = rng.uniform(5, 9) * clad**2 / (k * (straight.n_eff**2 - clad**2) ** 1.5)
    true = bl.exact.bent_slab_mode(high - low, core, clad, stack.wavelength, radius)
    length = spread(rng, 0.5, 5) * 1e4 / true.loss_db_per_cm
    grid = grid_for(straight, stack.indices, rng)
    scheme = bl.Douglas(stack.shapes().bent(radius), grid, stack.wavelength, length / 500)
    found = scheme.propagate(true, length).attenuation()
    allowed = (POWER + found.error / found.alpha) * true.loss_db_per_cm
    how = f"(TE, radius {radius:.6g}, {grid})"
    yield Pair(f"loss {how}", found.db_per_cm, true.loss_db_per_cm, allowed)


@question(generator.weak_fiber, weight=1.5)
def gap_between_fibers(fiber, rng):
    """Across the gap, each plane wave of the mode goes its own way."""
    glass, mode, radius = fiber.glass, fiber.exact()[0], fiber.radius
    n, gap = pick(rng, 1.0, 1.33, glass.cladding), spread(rng, 0.1, 1) * glass.k * radius**2
    grid = bl.Grid(x=(-6 * radius, 6 * radius), y=(-6 * radius, 6 * radius), dx=radius / 6)
    joint = bl.Structure.from_sections([(fiber.shapes(), gap / 4), (bl.Structure(n), gap)])
    kind, dz = pick(rng, bl.ADI, bl.DouglasADI), gap / spread(rng, 40, 100)
    scheme = kind(joint, grid, glass.wavelength, dz, polarization="scalar")
    run = scheme.propagate(mode, 1.25 * gap, record=2, monitors={"fiber": mode})
    x = np.arange(-128, 128) * radius / 8
    spectrum = abs(np.fft.fft2(mode(x[:, None], x))) ** 2
    kx = 2 * math.pi * np.fft.fftfreq(x.size, radius / 8)
    kz = np.sqrt((glass.k * n) ** 2 - kx[:, None] ** 2 - kx**2 + 0j).conj()
    true = abs(np.average(np.exp(-1j * kz * gap), weights=spectrum)) ** 2
    how = f"across {gap:.5g} of n = {n} ({kind.__name__}, dz={dz:.5g})"
    yield Pair(f"power coupled {how}", run.monitors["fiber"][-1], true, POWER)


@question(generator.channel, weight=0.7)
def vector_taper(channel, rng):
    """A taper makes no power, and a slow one keeps its mode's."""
    glass, w, h = channel.glass, channel.width, channel.height
    start, length = rng.uniform(0.5, 1), spread(rng, 15, 40) * w

    def core(z):
        return [bl.Rectangle(w * (start + (1 - start) * z / length), h, glass.core)]

    grid = bl.Grid(x=(-3 * w, 3 * w), y=(-3 * w, 3 * w), dx=w / 8)
    scheme = bl.VectorADI(bl.Structure(glass.cladding, core), grid, glass.wavelength, length / 100)
    launch = bl.gaussian(grid, glass.wavelength, spread(rng, 0.5, 1.5) * w)
    guided = chance(rng, 0.5)
    run = scheme.propagate(scheme.modes()[0] if guided else launch, length, record=20)
    how = f"from {start:.5g} of its width in {length:.5g}"
    yield Pair(f"power {how}", run.power[-1], *((1, 2 * POWER) if guided else (0.5, 0.5 + POWER)))
