"""Wide angles on two axes, the radius, graded grids and mirrors, against sums of exact modes."""

import cmath
import math

import generator
import numpy as np
from generator import chance, pick, spread

import beamlab as bl

from .modes import exact_modes
from .pairs import Pair, question
from .propagation import POWER, active_slab, grid_for


def stretched(rng, center, reach, finest):
    """Edges that are symmetric about the center, and grow smoothly from the `finest` cell there."""
    growth = rng.uniform(0.5, 2.5)
    half = math.ceil(reach * growth / math.sinh(growth) / finest)
    return center + reach * np.sinh(growth * np.arange(-half, half + 1) / half) / math.sinh(growth)


@question(active_slab, weight=4)
def mode_on_a_graded_half(stack, rng):
    """A mode only turns and decays, on any cells, and on one side of its mirror."""
    true, k = pick(rng, *exact_modes(stack)[:2]), 2 * math.pi / stack.wavelength
    even = grid_for(true, stack.indices, rng, margin=0.3)
    ((low, high),), center = even.window, sum(stack.layers[0][:2]) / 2
    grid = bl.Grid.from_edges(stretched(rng, center, (high - low) / 2, even.dx))
    mirror = pick(rng, None, "odd" if true.name[-1] == "1" else "even")
    kind, dz = pick(rng, bl.Douglas, bl.PadeMultistep), spread(rng, 0.1, 2) * stack.wavelength
    options = {"polarization": stack.polarization, "symmetry": mirror, "center": center}
    length = dz * rng.integers(20, 200)
    run = kind(stack.shapes(), grid, stack.wavelength, dz, **options).propagate(true, length)
    expected = cmath.exp(-1j * k * true.n_eff * length)
    allowed = POWER + 1e-4 * np.ptp(np.real(stack.indices)) * k * length
    how = f"({kind.__name__}, dz={dz:.5g}, {grid}, {mirror})"
    yield Pair(
        f"{true.name} after {length:.5g} {how}", bl.amplitude(run.field, true), expected, allowed
    )


def multimode_fiber(rng):
    glass = generator.platform(rng, "glass")
    radius = glass.width(spread(rng, 6, 12)) / 2
    return generator.Fiber(glass, radius, (generator.off_center(rng, radius), pick(rng, 0, radius)))


@question(multimode_fiber, weight=2)
def beat_along_the_radius(fiber, rng):
    """The first two modes of one azimuthal order, launched together from a plane."""
    order, light = pick(rng, 0, 0, 1), fiber.glass.wavelength
    by_name = {mode.name: mode for mode in fiber.exact()}
    modes = [by_name[f"LP{order}{number}"] for number in (1, 2)]
    x, y = ((middle - 3 * fiber.radius, middle + 3 * fiber.radius) for middle in fiber.center)
    plane = bl.Grid(x, y, dx=fiber.radius / 25)
    launch = bl.Field(sum(mode.on(plane).values for mode in modes), plane, light)
    beat = light / (modes[0].n_eff - modes[1].n_eff)
    length, dz = spread(rng, 0.2, 6) * beat, beat / spread(rng, 60, 300)
    edges = stretched(rng, 0, 4 * fiber.radius, fiber.radius / 40)
    radii = (
        bl.Grid.from_edges(edges[edges >= 0])
        if chance(rng, 0.5)
        else bl.Grid((0, edges[-1]), dx=fiber.radius / 25)
    )
    kind = pick(rng, bl.CrankNicolson, bl.Douglas, bl.PadeMultistep)
    scheme = kind(fiber.shapes(), radii, light, dz, azimuthal_order=order, center=fiber.center)
    run = scheme.propagate(launch, length, monitors={"launch": launch, "first": modes[0]})
    how = f"after {length:.5g} ({kind.__name__}, order {order}, dz={dz:.5g}, {radii})"
    yield Pair(f"the first mode's share {how}", run.monitors["first"][-1], 0.5, POWER)
    back = math.cos(math.pi * length / beat) ** 2
    # Second-order rows give the beat length to 1 % on these cells.
    allowed = POWER + (kind is bl.CrankNicolson) * 0.01 * math.pi * length / beat
    yield Pair(f"the launch's share {how}", run.monitors["launch"][-1], back, 2 * allowed)


@question(generator.weak_fiber, weight=1)
def tilted_fiber(fiber, rng):
    """A turned fiber loses nothing, on a graded plane with a mirror."""
    glass, radius, tilt = fiber.glass, fiber.radius, math.radians(rng.uniform(3, 25))
    (true, *_), light, length = fiber.exact(), glass.wavelength, 4 * radius
    slope, cos = math.tan(tilt), math.cos(tilt)
    guide = bl.Structure(
        glass.cladding, lambda z: [bl.Ellipse((radius / cos, radius), glass.core, (slope * z, 0))]
    )
    wavenumber = glass.k * glass.core
    dx = min(radius / 6, 0.45 / (wavenumber * math.sin(tilt)))
    x = bl.Grid(x=(-4 * radius, 4 * radius + slope * length), dx=dx).edges[0]
    grid = bl.Grid.from_edges(x, stretched(rng, 0, 4 * radius, radius / 8))

    def turned(z):
        values = true((grid.x[:, None] - slope * z) * cos, grid.y)
        return bl.Field(values, grid, light).tilted(math.degrees(tilt), true.n_eff)

    dz = min(length / 20, 0.2 / (wavenumber * (1 - cos)))
    scheme = bl.PadeMultistep(guide, grid, light, dz, order=2, symmetry=(None, "even"))
    run = scheme.propagate(turned(0), length, monitors={"guide": turned(length)}, record=2)
    what = f"share after {length:.5g} at {math.degrees(tilt):.3g}° (dz={dz:.3g}, {grid})"
    yield Pair(what, run.monitors["guide"][-1], 1, POWER)
