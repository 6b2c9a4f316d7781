"""Overlaps, widths and far fields, against integrals of formulas over the whole line or plane.

A field has no error bar. It comes from a mesh that gave n_eff to 1e-4 or better, and an overlap
is allowed 2 % of itself, and 0.001.
"""

import math
from dataclasses import replace

import generator
import numpy as np
from generator import chance, pick, spread
from scipy import special

import beamlab as bl

from .modes import exact_modes
from .pairs import Pair, question


def same_share(what, found, true):
    return Pair(what, found, true, 0.02 * true + 0.001)


def shared_power(a, b):
    return abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real


@question(lambda rng: replace(generator.slab(rng), polarization="TE"), weight=6)
def overlap_on_one_axis(stack, rng):
    """A solver's mode meets a wider guide's exact mode, or a beam, a little to one side."""
    wavelength, true = stack.wavelength, exact_modes(stack)[0]
    (mode,) = bl.find_modes(stack.shapes(), wavelength)
    size = mode.width * spread(rng, 0.7, 12)
    shift = pick(rng, 0, rng.uniform(-1, 1) * size)
    x = np.linspace(-12, 12, 40_001) * max(size, mode.width)
    core = math.hypot(1.45, wavelength / (2 * math.pi * size))  # V = 1
    other = bl.exact.slab_modes(2 * size, core, 1.45, wavelength)[0]
    beam = bl.gaussian(bl.Grid(x=(-4 * size, 4 * size), dx=size / 20), wavelength, size)
    moved, how = mode.shifted(shift) if shift else mode, f"{size:.5g} wide, {shift:.5g} aside"
    expected = shared_power(true(x - shift), other(x))
    yield same_share(f"overlap with a slab {how}", bl.overlap(moved, other), expected)
    found = abs(bl.amplitude(moved, other)) ** 2
    yield same_share(f"|amplitude|² of a slab {how}", found, expected)
    expected = shared_power(true(x - shift), np.exp(-((x / size) ** 2)))
    yield same_share(f"overlap with a beam {how}", bl.overlap(moved, beam), expected)
    if chance(rng, 0.08):  # which may cut the wider mode short
        found = bl.overlap(mode, other.on(mode.grid))
        yield same_share(f"overlap on one grid {how}", found, shared_power(true(x), other(x)))


@question(generator.weak_fiber, weight=2)
def overlap_on_two_axes(fiber, rng):
    """A splice to a fiber of the same V and another size, with either one moved aside."""
    glass, scale = fiber.glass, spread(rng, 0.7, 8)
    core = math.sqrt(glass.cladding**2 + (glass.core**2 - glass.cladding**2) / scale**2)
    shift = pick(rng, 0, rng.uniform(0, 1) * scale * fiber.radius)
    wide = generator.Fiber(replace(glass, core=core), scale * fiber.radius)
    aside = replace(wide, center=(0, -shift))
    x = np.linspace(-6, 6, 400) * max(scale, 1) * fiber.radius
    points = x[:, None], x
    expected = shared_power(fiber.exact()[0](*points), aside.exact()[0](*points))
    vector = chance(rng, 0.5)  # which, in so weak a guide, changes the overlap by under 1 %
    kind = "vector" if vector else "scalar"
    (mode,) = bl.find_modes(fiber.shapes(), glass.wavelength, polarization=kind)
    how = f"{kind} overlap with {aside}"
    yield same_share(how, bl.overlap(mode, aside.exact(vector)[0]), expected)
    yield same_share(
        f"shifted {how}", bl.overlap(mode.shifted(y=shift), wide.exact(vector)[0]), expected
    )


@question(generator.slab, weight=4)
def shape_of_a_mode(stack, rng):
    true, k = exact_modes(stack)[0], 2 * math.pi / stack.wavelength
    options = {"polarization": stack.polarization, "tolerance": 1e-6}
    (mode,) = bl.find_modes(stack.shapes(), stack.wavelength, **options)
    x, dx = np.linspace(*(2 * np.array(true.window[0])), 8000, retstep=True)
    intensity = abs(true(x) / (stack.index(x) if stack.polarization == "TM" else 1)) ** 2
    inside = intensity[abs(x) < stack.steps[-1]].sum() / intensity.sum()
    yield same_share("confinement", mode.confinement(stack.shapes().shapes[0]), inside)
    area = intensity.sum() ** 2 / (intensity**2).sum() * dx
    yield same_share("effective area", mode.effective_area, area)
    angles = np.linspace(0, min(math.pi / 2, 8 / (k * area)), 300)
    far = abs(np.cos(angles) * (np.cos(k * np.outer(np.sin(angles), x)) @ true(x))) ** 2
    half_angle = math.degrees(angles[far > far[0] / math.e**2][-1] + angles[1] / 2)
    yield same_share("far field's half-angle", mode.far_field().half_angle, half_angle)


@question(generator.platform, weight=3)
def far_field_of_a_beam(glass, rng):
    """The spectrum of a Gaussian is a Gaussian."""
    n, angle = glass.cladding, pick(rng, 0, rng.uniform(-30, 30))
    waist, center = spread(rng, 1, 100) * glass.wavelength / n, generator.off_center(rng, 1)
    reach, dx = spread(rng, 4, 30) * waist, glass.wavelength / n / rng.uniform(4, 8)
    grid = bl.Grid(x=(center - reach, center + reach), dx=max(dx, reach / 1500 * (angle == 0)))
    far = bl.gaussian(grid, glass.wavelength, waist, center=center, angle=angle, n=n).far_field(n)
    angles = np.linspace(-90, 90, 200_001)
    detuning = glass.k * n * (np.sin(np.radians(angles)) - math.sin(math.radians(angle)))
    true = np.cos(np.radians(angles)) ** 2 * np.exp(-((detuning * waist) ** 2) / 2)
    half_angle = np.ptp(angles[true > true.max() / math.e**2]) / 2
    how = f"of a waist of {waist:.5g} at {angle:.5g}° on {grid}"
    yield same_share(f"half-angle {how}", far.half_angle, half_angle)
    yield Pair(f"direction {how}", far.direction, angles[true.argmax()], 0.02 * half_angle)
    yield same_share(f"full width at half {how}", far.fwhm, np.ptp(angles[true > true.max() / 2]))


@question(generator.weak_fiber, weight=1.5)
def figures_of_a_fiber(fiber, rng):
    """Those of its data sheet, against the formulas of a weak step."""
    glass, radius, true = fiber.glass, fiber.radius, fiber.exact()[0]
    (mode,) = bl.find_modes(fiber.shapes(), glass.wavelength)
    U, W = (
        glass.k * radius * np.sqrt(np.diff([glass.cladding**2, true.n_eff**2, glass.core**2]))[::-1]
    )
    diameter = 8**0.5 * radius * special.j1(U) / (W * special.j0(U))
    yield same_share("field diameter", mode.field_diameter, diameter)
    r, dr = np.linspace(0, 8 * radius, 4001, retstep=True)
    intensity = abs(true(r, 0 * r)) ** 2  # of unit power
    gamma = glass.k * 2.6e-20 * 2 * math.pi * (intensity**2 @ r) * dr * 1e18
    yield Pair("Kerr coefficient", mode.kerr(2.6e-20), gamma, 0.04 * gamma)  # Ez adds up to 3 %
    cutoff = glass.wavelength * math.hypot(U, W) / special.jn_zeros(0, 1)[0]
    yield Pair("cutoff of LP11", bl.cutoff(fiber.shapes(), "LP11"), cutoff, 0.005 * cutoff)


@question(lambda rng: replace(generator.slab(rng, V=(2, 6)), polarization="TE"), weight=1.5)
def sum_of_two_modes(stack, rng):
    """A solver's mode and an exact one, on their own grids, are found again in their sum."""
    first, second = exact_modes(stack)[:2]
    (mode,), factor = bl.find_modes(stack.shapes(), stack.wavelength), spread(rng, 0.1, 10) * 1j
    both = mode + factor * second
    yield same_share("share of the first", bl.overlap(both, first), 1 / (1 + abs(factor) ** 2))
    yield Pair("amplitude of the second", bl.amplitude(both, second), factor, 0.02 * abs(factor))
