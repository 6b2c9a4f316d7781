"""Seeded structures of the kinds that people draw, each of which can be drawn in several ways.

A structure here is plain numbers, so that its `repr` is enough to draw it again by hand. Sizes
follow from the guide's V, which keeps any contrast at any wavelength a sensible guide.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

import beamlab as bl

# The ranges of the cladding's index, and of the core's step above it
PLATFORMS = {
    "glass": ((1.44, 1.46), (0.003, 0.03)),
    "nitride": ((1.44, 1.46), (0.15, 0.8)),
    "silicon": ((1.44, 1.46), (1.4, 2.05)),
    "semiconductor": ((3.1, 3.3), (0.02, 0.35)),
    "in air": ((1.0, 1.0), (0.4, 1.3)),
}


def spread(rng, low, high):
    """A number that is as likely in one decade as in the next, to five figures."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.5g}")


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def chance(rng, share):
    return rng.random() < share


def loss_or_gain(rng, low, high):
    return pick(rng, -1j, -1j, 1j) * spread(rng, low, high)


def off_center(rng, size):
    """Where a guide lies: at the origin, beside it, or somewhere on a wafer."""
    return pick(rng, 0, 0, spread(rng, 0.1, 10) * size, -spread(rng, 10, 1e5))


@dataclass(frozen=True)
class Platform:
    wavelength: float
    cladding: float
    core: float

    @property
    def k(self):
        return 2 * math.pi / self.wavelength

    def width(self, V):
        """The width of the slab, or the diameter of the fiber, that has this V."""
        return float(f"{2 * V / (self.k * math.sqrt(self.core**2 - self.cladding**2)):.5g}")


def platform(rng, *names):
    cladding, step = (spread(rng, *ends) for ends in PLATFORMS[pick(rng, *(names or PLATFORMS))])
    return Platform(pick(rng, 1.55, spread(rng, 0.5, 4)), cladding, round(cladding + step, 6))


@dataclass(frozen=True)
class Stack:
    """Layers as (low, high, n), later ones covering earlier ones."""

    wavelength: float
    polarization: str
    background: float
    layers: tuple

    def shapes(self):
        return bl.Structure(self.background, [bl.Slab(x=(a, b), n=n) for a, b, n in self.layers])

    def index(self, x):
        values = np.full(np.shape(x), self.background, np.result_type(*self.indices))
        for low, high, n in self.layers:
            values[(low < x) & (x < high)] = n
        return values

    @property
    def indices(self):
        return [self.background, *(n for *_, n in self.layers)]

    @property
    def steps(self):
        return np.unique([x for *ends, _ in self.layers for x in ends if math.isfinite(x)])

    def drawn(self, rng):
        """The name of one way to draw it, and the structure."""
        ways, steps = ["shapes", "shapes", "layout"], self.steps
        if np.diff(steps).min() > self.wavelength / 10 and abs(steps).max() < 30 * self.wavelength:
            ways.append("function")  # in which thinner or farther layers are known to escape
        way = pick(rng, *ways)
        if way == "function":
            return way, bl.Structure.from_function(self.index)
        if way == "layout":
            parts = [
                strip(0, 1e4, low, high, n)
                if high - low < math.inf
                else bl.Slab(x=(low, high), n=n)
                for low, high, n in self.layers
            ]
            return way, bl.Structure.from_layout(self.background, parts).cross_section(2)
        return way, self.shapes()

    def moved(self, x):
        return replace(self, layers=tuple((a + x, b + x, n) for a, b, n in self.layers))


def strip(start, stop, low, high, n):
    return bl.Extrusion(shapely.box(start, low, stop, high), n=n)


def slab(rng, glass=None, V=(0.6, 3)):
    """One lossless core at the origin."""
    glass = glass or platform(rng)
    half = glass.width(spread(rng, *V)) / 2
    layers = ((-half, half, glass.core),)
    return Stack(glass.wavelength, pick(rng, "TE", "TM"), glass.cladding, layers)


def stack(rng):
    """A core with one mode or a hundred, and some of what is found beside one."""
    glass = platform(rng)
    guide = slab(rng, glass, (20, 160) if chance(rng, 0.04) else (0.4, 6))
    ((low, high, core),), step, size = guide.layers, glass.core - glass.cladding, glass.width(1)
    layers, background = [(low, high, core)], glass.cladding
    if chance(rng, 0.25):
        layers = [(low, high, core + loss_or_gain(rng, 1e-5 * step, 0.03 * step))]
    if chance(rng, 0.25):  # a quantum well, or a film that absorbs
        at, n = rng.uniform(low, 1.3 * high), core + rng.uniform(-0.5, 1) * step
        thin = spread(rng, 0.001, 0.02) * glass.wavelength
        layers.append((at, at + thin, n + loss_or_gain(rng, 1e-3 * step, 0.2 * step)))
    match pick(rng, "alone", "alone", "cover", "neighbor", "array", "jackets"):
        case "cover" if high > size / 2:
            layers.insert(0, (high, math.inf, 1.0))
        case "neighbor":
            start, n = high + spread(rng, 0.2, 4) * size, core + rng.uniform(-0.6, 0.3) * step
            layers.append((start, start + spread(rng, 0.5, 3) * size, n))
        case "array" if high < size:
            pitch = 2 * high * rng.uniform(1.2, 3)
            layers += [(low + i * pitch, high + i * pitch, core) for i in range(1, pick(rng, 3, 8))]
        case "jackets" if background > 1 and high < 2 * size:  # two such sheets, in air
            outer, n = spread(rng, 8, 20) * size, core + rng.uniform(-0.4, 0.4) * step
            other = [(1.2 * outer, 3.2 * outer, background)]
            other.append((2.2 * outer + low, 2.2 * outer + high, n))
            layers, background = [*other, (-outer, outer, background), *layers], 1.0
    guide = replace(guide, background=background, layers=tuple(layers))
    return guide.moved(off_center(rng, size))


def coupler(rng):
    """Two unlike cores whose modes have nearly one index, as in a filter or a compensator."""
    glass = platform(rng)
    guide, k, clad = slab(rng, glass, (0.4, 1.2)), glass.k, glass.cladding
    n_eff = bl.exact.stack_modes(guide.shapes(), glass.wavelength)[0].n_eff
    n = n_eff + rng.uniform(0.2, 0.8) * (glass.core - n_eff)
    inside, decay = k * math.sqrt(n**2 - n_eff**2), k * math.sqrt(n_eff**2 - clad**2)
    width = 2 * math.atan(decay / inside) / inside * (1 + pick(rng, -1, 1) * spread(rng, 1e-4, 0.1))
    start = guide.steps[-1] + rng.uniform(1, 8) / decay
    return replace(guide, polarization="TE", layers=(*guide.layers, (start, start + width, n)))


def leaky_stack(rng):
    """A core over a wafer that it leaks into."""
    glass = platform(rng)
    guide = slab(rng, glass, (1, 1.5))
    wafer = (-math.inf, guide.steps[0] - rng.uniform(0.6, 2) * glass.width(1), glass.core * 1.02)
    return replace(guide, layers=(*guide.layers, wafer))


def gain_guide(rng):
    """A pumped stripe with no step in its real index."""
    n, gain, wavelength = spread(rng, 1.45, 3.5), spread(rng, 3e-4, 1e-2), spread(rng, 0.8, 1.6)
    half = rng.uniform(1.2, 3) * wavelength / (2 * math.pi * math.sqrt(2 * n * gain))
    return Stack(wavelength, "TE", n, ((-half, half, n + 1j * gain),))


@dataclass(frozen=True)
class Graded:
    """Cores far apart, each of n² = cladding² + rise · sech²((x − center) / width)."""

    wavelength: float
    cladding: float
    rise: float
    cores: tuple  # of (center, width)

    def index(self, x):
        bumps = sum(np.cosh(np.clip((x - c) / w, -300, 300)) ** -2.0 for c, w in self.cores)
        return np.sqrt(self.cladding**2 + self.rise * bumps)


def graded(rng):
    glass = platform(rng, "glass", "semiconductor", "nitride")
    size = glass.width(1)
    first = pick(rng, 0, rng.uniform(-10, 10) * size)
    centers = pick(rng, [first], [first, first + rng.uniform(20, 30) * size])
    cores = tuple((center, spread(rng, 0.4, 1.2) * size) for center in centers)
    return Graded(glass.wavelength, glass.cladding, glass.core**2 - glass.cladding**2, cores)


@dataclass(frozen=True)
class Fiber:
    glass: Platform
    radius: float
    center: tuple = (0, 0)
    jacket: float | None = None  # the radius at which the cladding meets air

    def shapes(self):
        core = bl.Circle(self.radius, self.glass.core, self.center)
        if self.jacket is None:
            return bl.Structure(self.glass.cladding, [core])
        return bl.Structure(1, [bl.Circle(self.jacket, self.glass.cladding, self.center), core])

    def exact(self, vector=False):
        glass = self.glass
        sizes = self.radius, glass.core, glass.cladding, glass.wavelength
        return bl.exact.fiber_modes(*sizes, vector=vector, center=self.center)

    def highest_index(self, vector):
        """The tail of a thin wire's mode reaches the air, which `exact` leaves out."""
        n_eff = self.exact(vector)[0].n_eff
        if not (self.jacket and vector):
            return n_eff
        modes = bl.exact.layered_fiber_modes(self.shapes(), self.glass.wavelength, target=n_eff)
        return modes[0].n_eff.real


def fiber(rng):
    glass = platform(rng)
    radius = glass.width(spread(rng, 10, 22) if chance(rng, 0.06) else spread(rng, 1.5, 5)) / 2
    jacket = 15 * radius if glass.cladding > 1 and chance(rng, 0.2) else None
    return Fiber(glass, radius, (off_center(rng, radius), pick(rng, 0, radius)), jacket)


def weak_fiber(rng):
    glass = platform(rng, "glass")
    return Fiber(glass, glass.width(rng.uniform(1.7, 2.4)) / 2)


@dataclass(frozen=True)
class Channel:
    glass: Platform
    width: float
    height: float


def channel(rng):
    glass = platform(rng)
    size, aspect = glass.width(rng.uniform(1.7, 2.4)), spread(rng, 1, 1.6)
    return Channel(glass, size * aspect, size / aspect)
