"""Seeded jobs for `bl.propagate`, each with its truth from outside the propagators.

A case draws a `Case` from a random generator. Its `truth` is a monitor's last value, or the last
field as a function of the grid's points, and may itself be off by `doubt`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import devices
import generator
import numpy as np
from generator import chance, pick, spread

import beamlab as bl


class Case(NamedTuple):
    what: str
    structure: bl.Structure
    launch: object
    length: float
    monitor: object
    truth: float | Callable
    doubt: float = 0

    def __repr__(self):
        return self.what

    def run(self, **options):
        monitors = {} if self.monitor is None else {"out": self.monitor}
        return bl.propagate(self.structure, self.launch, self.length, monitors, **options)

    def miss(self, run):
        """How far a run is from the truth, in the measure of its `error`."""
        if self.monitor is None:
            return 1 - bl.overlap(run.field, self.truth())
        return abs(run.monitors["out"][-1] - self.truth)


def by_modes(modes, launch, monitor, length):
    """The monitor's power, and a bound on what light that the modes leave out can add to it."""
    k = 2 * math.pi / launch.wavelength
    into, out_of = (np.array([bl.amplitude(f, m) for m in modes]) for f in (launch, monitor))
    into, out_of = into / launch.power**0.5, out_of / monitor.power**0.5
    amplitude = abs(np.sum(into * out_of.conj() * np.exp(-1j * k * modes.n_eff * length)))
    rest = math.sqrt(abs((1 - np.vdot(into, into).real) * (1 - np.vdot(out_of, out_of).real)))
    return amplitude**2, rest * (2 * amplitude + rest)


def mixture(modes, rng, grid):
    """Some of these modes, with random amplitudes."""
    amplitudes = rng.normal(size=len(modes)) + 1j * rng.normal(size=len(modes))
    amplitudes *= 0.8 ** np.arange(len(modes))
    parts = [amplitude * mode.on(grid) for amplitude, mode in zip(amplitudes, modes, strict=True)]
    return sum(parts[1:], parts[0])


def stack_of_modes(rng):
    """Modes that beat in one wide guide or in two coupled ones, of any contrast."""
    glass = generator.platform(rng)
    guide = generator.slab(rng, glass, pick(rng, (0.7, 1.4), (3, 12)))
    ((_, high, n),), layers = guide.layers, guide.layers
    if high < glass.width(1):
        start, width = high + spread(rng, 0.3, 1.5) * glass.width(1), 2 * high
        layers += ((start, start + width * pick(rng, 1, rng.uniform(0.9, 1.1)), n),)
    stack = generator.Stack(glass.wavelength, guide.polarization, glass.cladding, layers)
    structure = stack.moved(generator.off_center(rng, high)).shapes()
    modes = bl.exact.stack_modes(structure, glass.wavelength, guide.polarization)[:5]
    launch, monitor = (mixture(modes, rng, modes[-1].grid) for _ in range(2))
    beat = glass.wavelength / max(np.ptp(modes.n_eff), 1e-3 * (n - glass.cladding))
    length = spread(rng, 0.3, 20) * beat
    what = f"{structure} for {length:.6g} at {glass.wavelength}, {guide.polarization}"
    return Case(what, structure, launch, length, monitor, *by_modes(modes, launch, monitor, length))


def fiber_of_modes(rng):
    """LP modes that beat in a fiber: of one azimuthal order, or of several."""
    glass = generator.platform(rng, "glass")
    fiber = generator.Fiber(glass, glass.width(spread(rng, 3, 9)) / 2, (pick(rng, 0, 7.3), 0))
    modes = fiber.exact()
    if chance(rng, 0.4) and len(modes) > 5:
        modes = type(modes)(mode for mode in modes if mode.name.startswith("LP0"))
    modes = modes[:4]
    launch, monitor = (mixture(modes, rng, modes[-1].grid) for _ in range(2))
    length = spread(rng, 0.3, 6) * glass.wavelength / np.ptp(modes.n_eff)
    truth = by_modes(modes, launch, monitor, length)
    return Case(f"{fiber} for {length:.6g}", fiber.shapes(), launch, length, monitor, *truth)


def tilted_fiber(rng):
    """LP modes that beat in a straight fiber, which lies at an angle to z and so seems to vary."""
    glass = generator.platform(rng, "glass")
    radius, k = glass.width(spread(rng, 3, 5)) / 2, glass.k
    modes = generator.Fiber(glass, radius, (0, 0)).exact()[:3]
    length = spread(rng, 0.3, 3) * glass.wavelength / np.ptp(modes.n_eff)
    angle = min(math.atan(spread(rng, 0.3, 6) * radius / length), math.radians(5))
    cos, sin = math.cos(angle), math.sin(angle)

    def light(amplitudes, z):
        middle, half = z * sin / cos, 5 * radius
        grid = bl.Grid((middle - half, middle + half), (-half, half), dx=radius / 16)
        x, y = np.meshgrid(grid.x, grid.y, indexing="ij")
        across, along = x * cos - z * sin, x * sin + z * cos
        each = [mode(across, y) * np.exp(-1j * k * mode.n_eff * along) for mode in modes]
        return bl.Field(np.tensordot(amplitudes, each, 1), grid, glass.wavelength, "scalar")

    def core(z):
        return [bl.Ellipse((radius / cos, radius), glass.core, (z * sin / cos, 0))]

    sent, sought = rng.normal(size=(2, len(modes), 2)) @ [1, 1j]
    monitor, what = light(sought, length), f"{glass}, a radius of {radius} at {angle} for {length}"
    truth = bl.overlap(light(sent, length), monitor)
    return Case(
        what, bl.Structure(glass.cladding, core), light(sent, 0), length, monitor, truth, 3e-4
    )


def polarized_modes(rng):
    """Vector modes of one polarization, which beat in a wide channel or in two coupled ones."""
    wavelength, cladding = spread(rng, 0.8, 1.6), 1.45
    n = cladding * (1 + spread(rng, 0.003, 0.04))
    side = rng.uniform(0.6, 0.8) * wavelength / math.sqrt(n**2 - cladding**2)
    apart = rng.uniform(0.7, 0.9) * side
    pair = [bl.Rectangle(side, side, n, (x, 0)) for x in (-apart, apart)]
    shapes = pick(rng, pair, [bl.Rectangle(rng.uniform(2, 3) * side, side, n)])
    structure, kind = bl.Structure(cladding, shapes), pick(rng, "TE", "TM")
    found = bl.find_modes(structure, wavelength, count=4, tolerance=1e-5 * (n - cladding))
    modes = type(found)(mode for mode in found if mode.name.startswith(kind))
    launch, monitor = (mixture(modes, rng, modes[-1].grid) for _ in range(2))
    beats = spread(rng, 0.3, 3)
    length = beats * wavelength / np.ptp(modes.n_eff)
    truth, doubt = by_modes(modes, launch, monitor, length)
    doubt += 2 * math.pi / wavelength * length * max(mode.error for mode in modes)
    what = f"{structure} for {length:.6g} at {wavelength}, {kind}"
    return Case(what, structure, launch, length, monitor, truth, doubt)


def plane_waves(launch, media, grid):
    """The launch after some (length, n), each of its plane waves going its own way."""
    values, k = np.fft.fftn(launch.on(grid).values), 2 * math.pi / launch.wavelength
    along = (2 * math.pi * np.fft.fftfreq(n, grid.spacing(a)) for a, n in enumerate(grid.shape))
    across = sum(each**2 for each in np.ix_(*along))
    for length, n in media:
        values *= np.exp(-1j * length * np.sqrt((k * n) ** 2 - across + 0j).conj())
    return bl.Field(np.fft.ifftn(values), grid, launch.wavelength)


def free_beam(rng, axes=1):
    """A Gaussian beam, narrow or tilted, that may leave glass for air."""
    wavelength, n = spread(rng, 0.5, 2), pick(rng, 1.0, 1.45, 2.2)
    waist, angle = spread(rng, 1.5, 10) * wavelength, pick(rng, 0, rng.uniform(0, 25 / n / axes))
    length = spread(rng, 0.3, 5 / axes) * math.pi * waist**2 * n / wavelength
    length = min(length, 8 * waist / (math.tan(math.radians(angle * n)) + 1e-9))
    media = pick(
        rng, [(length, n)], [(length / 2, n), (length / 2, 1.0)] if n < 2 else [(length, n)]
    )
    window = [(-4 * waist, 4 * waist)] * axes
    small = bl.Grid(*window, dx=min(waist / 10, wavelength / 6))
    launch = bl.gaussian(small, wavelength, waist, angle=angle, n=n)
    reach = 4 * waist + length * (1.3 * wavelength / waist + math.tan(math.radians(angle * n)))
    wide = bl.Grid(*[(-reach, reach)] * axes, dx=wavelength / 4 if angle else waist / 4)
    structure = bl.Structure.from_sections([(bl.Structure(n), z) for z, n in media])
    what = f"a waist of {waist} at {angle}° and {wavelength} through {media}"
    return Case(
        what, structure, launch, length, None, lambda: plane_waves(launch, media, wide), 1e-5
    )


def free_beam_on_two_axes(rng):
    return free_beam(rng, axes=2)


def grin_lens(rng):
    """A beam in a parabolic rod, on or off its axis, and then in air: by its complex radius q."""
    wavelength, n, g = spread(rng, 0.8, 1.6), rng.uniform(1.45, 1.6), spread(rng, 1e-3, 4e-3)
    matched = math.sqrt(wavelength / (math.pi * n * g))
    waist, rod = matched * spread(rng, 0.5, 2), rng.uniform(0.15, 0.5) * 2 * math.pi / g
    offset, air = pick(rng, 0, rng.uniform(0, 1.5) * matched), spread(rng, 0.1, 0.5) / g
    lens = bl.Structure.from_function(lambda x, y: n / np.sqrt(1 + g**2 * (x**2 + y**2)))
    structure = bl.Structure.from_sections([(lens, rod), (bl.Structure(1), air)])
    cos, sin = math.cos(g * rod), math.sin(g * rod)
    (A, B), (C, D) = np.array([[1, air], [0, 1]]) @ [[cos, sin / (n * g)], [-n * g * sin, cos]]
    q = 1j * math.pi * waist**2 / wavelength
    q, k = (A * q + B) / (C * q + D), 2 * math.pi / wavelength

    def truth():
        reach = 4 * math.sqrt(-2 / (k * (1 / q).imag)) + abs(A * offset)
        grid = bl.Grid((-reach, reach), (-reach, reach), dx=reach / 100)
        x, y = np.ix_(grid.x - A * offset, grid.y)
        phase = (x**2 + y**2) / (2 * q) + C * offset * x
        return bl.Field(np.exp(-1j * k * phase), grid, wavelength)

    reach = 4 * waist + offset
    grid = bl.Grid((-reach, reach), (-reach, reach), dx=waist / 8)
    launch = bl.gaussian(grid, wavelength, waist, center=offset)
    what = f"a waist of {waist:.5g} at x = {offset:.5g} in {rod:.5g} of g = {g}, n = {n:.4f}"
    return Case(what, structure, launch, rod + air, None, truth, 2e-4)  # that optics is paraxial


def fiber_gap(rng):
    """Between two fibers, in air or in a gel. The truth leaves out what the faces reflect."""
    fiber = generator.weak_fiber(rng)
    glass, mode, radius = fiber.glass, fiber.exact()[0], fiber.radius
    n, gap = pick(rng, 1.0, 1.4, glass.cladding), spread(rng, 0.1, 1.5) * glass.k * radius**2
    x = pick(rng, 0, rng.uniform(0, 1) * radius)
    second = generator.Fiber(glass, radius, (x, 0))
    parts = [(fiber.shapes(), gap / 4), (bl.Structure(n), gap), (second.shapes(), gap / 4)]
    wide = bl.Grid((-24 * radius, 24 * radius), (-24 * radius, 24 * radius), dx=radius / 6)
    truth = bl.overlap(plane_waves(mode, [(gap, n)], wide), second.exact()[0])
    structure = bl.Structure.from_sections(parts)
    what = f"{fiber} across {gap:.5g} of n = {n}, to x = {x:.5g}"
    return Case(what, structure, mode, 1.5 * gap, second.exact()[0], truth, 1e-4)


def matched(what, structure, wavelength, length, polarization="TE", tolerance=5e-4):
    options = {"polarization": polarization, "extent": (0, length), "launch": "in0"}
    s = bl.scatter(structure, wavelength, tolerance, **options)
    ends = (structure.at(z) for z in (0, length))
    first, last = (bl.exact.stack_modes(end, wavelength, polarization)[0] for end in ends)
    return Case(what, structure, first, length, last, s.power("out0"), s.error)


def device_of_steps(rng):
    """Steps, offsets, gaps, absorbers, amplifiers and gratings, against two-way matching."""
    device = devices.weak_device(rng)
    structure = device.drawn(pick(rng, "sections", "layout", "function"))
    given = device.wavelength, device.joints[-1], device.polarization
    return matched(repr(device), structure, *given)


def swinging_taper(rng):
    taper = devices.taper(rng)
    structure = taper.drawn(pick(rng, "function", "layout"))
    return matched(repr(taper), structure, taper.glass.wavelength, taper.length)


def strong_curve(rng):
    """A short S-bend or bulge of a slab, from doped glass to silicon, whose walls are steep."""
    n = pick(rng, 1.55, 1.7, 2.0, 2.5, 3.476)
    width = rng.uniform(0.5, 1) * 1.55 / (2 * math.sqrt(n**2 - 1.444**2))
    length, size = spread(rng, 15, 60) * width, rng.uniform(0.5, 2) * width
    aside, wider = pick(rng, (size, 0), (0, size / 2))

    def core(z):
        turn = math.pi * z / length
        center = aside * (1 - math.cos(turn)) / 2
        return [bl.Slab(width + wider * math.sin(turn) ** 2, n, center)]

    what = f"{width:.5g} of n = {n} moves by {aside:.5g} and bulges by {wider:.5g} in {length:.5g}"
    return matched(what, bl.Structure(1.444, core), 1.55, length, tolerance=2e-3)


ON_ONE_AXIS = stack_of_modes, free_beam, device_of_steps, swinging_taper
ON_TWO_AXES = (
    fiber_of_modes,
    tilted_fiber,
    polarized_modes,
    free_beam_on_two_axes,
    grin_lens,
    fiber_gap,
)
