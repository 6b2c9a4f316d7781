"""Seeded structures that vary along z, built from the cross-sections of `generator.py`."""

from dataclasses import dataclass, replace

import numpy as np
from generator import Platform, chance, loss_or_gain, pick, platform, spread, strip

import beamlab as bl


@dataclass(frozen=True)
class Device:
    """One core along z, in pieces of (length, center, width, n). A width of 0 is a gap."""

    wavelength: float
    polarization: str
    cladding: float
    pieces: tuple

    @property
    def joints(self):
        return np.cumsum([0, *(piece[0] for piece in self.pieces)])

    def cores(self, piece):
        _, center, width, n = piece
        return [bl.Slab(width, n, center)] if width else []

    def section(self, number):
        return bl.Structure(self.cladding, self.cores(self.pieces[number]))

    def drawn(self, way):
        """The structure as "sections", a "layout" or a "function" of z."""
        joints = self.joints
        if way == "sections":
            sections = [(self.section(i), piece[0]) for i, piece in enumerate(self.pieces)]
            return bl.Structure.from_sections(sections)
        if way == "layout":
            spans = zip(joints, joints[1:], self.pieces, strict=False)
            strips = [strip(a, b, c - w / 2, c + w / 2, n) for a, b, (_, c, w, n) in spans if w]
            return bl.Structure.from_layout(self.cladding, strips)
        inner = joints[1:-1]
        return bl.Structure(self.cladding, lambda z: self.cores(self.pieces[inner.searchsorted(z)]))

    def with_lead(self, length):
        return replace(self, pieces=((length, *self.pieces[0][1:]), *self.pieces[1:]))


def device(rng, glass=None, scale=1):
    """Steps, offsets, gaps, absorbers, amplifiers and gratings between two lossless leads.

    Its pieces are some `scale` wavelengths long.
    """
    glass = glass or platform(rng)
    width, step = glass.width(rng.uniform(0.7, 1.4)), glass.core - glass.cladding

    def piece(shortest, longest):
        length = spread(rng, shortest, longest) * scale * glass.wavelength
        center, wide, n = 0, width, glass.core
        match pick(rng, "step", "offset", "gap", "active"):
            case "step":
                wide *= spread(rng, 0.6, 2)
            case "offset":
                center = rng.uniform(-0.4, 0.4) * width
            case "gap":
                wide = 0
            case "active":  # which changes the power by a few tenths at most
                n += loss_or_gain(rng, 0.02, 0.3) * min(1 / (glass.k * length), step, 0.1)
        return length, center, wide, n

    def lead(wide):
        return spread(rng, 0.3, 3) * scale * glass.wavelength, 0, wide, glass.core

    if chance(rng, 0.3):
        tooth = piece(0.05, 0.3)
        middle = [tooth, (tooth[0] * rng.uniform(0.7, 1.5), 0, width, glass.core)]
        middle *= int(spread(rng, 3, 30))
    else:
        middle = [piece(0.02, 2) for _ in range(pick(rng, 1, 1, 2, 3))]
    pieces = (lead(width), *middle, lead(width * pick(rng, 1, rng.uniform(0.8, 1.1))))
    return Device(glass.wavelength, pick(rng, "TE", "TM"), glass.cladding, pieces)


def weak_device(rng):
    """One that reflects next to nothing, so that a propagator can follow it."""
    return device(rng, platform(rng, "glass"), scale=spread(rng, 2, 15))


@dataclass(frozen=True)
class Taper:
    """A core that widens evenly and swings aside as a cosine, between two straight leads."""

    glass: Platform
    widths: tuple
    offset: float
    length: float  # of which each lead takes a tenth

    def core(self, z):
        way = min(max((z / self.length - 0.1) / 0.8, 0), 1)
        center = self.offset * (1 - np.cos(np.pi * way)) / 2
        return bl.Slab(np.interp(way, (0, 1), self.widths), self.glass.core, center)

    def drawn(self, way):
        if way == "function":
            return bl.Structure(self.glass.cladding, lambda z: [self.core(z)])
        z = np.linspace(0, self.length, 201)
        left, right = np.transpose([self.core(each).x for each in z])
        corners = [*zip(z, left, strict=True), *zip(z[::-1], right[::-1], strict=True)]
        return bl.Structure.from_layout(
            self.glass.cladding, [bl.Extrusion(corners, self.glass.core)]
        )


def taper(rng):
    glass = platform(rng, "glass")
    width = glass.width(rng.uniform(0.8, 1.4))
    offset = pick(rng, 0, rng.uniform(0, 1) * width)
    return Taper(glass, (width, width * spread(rng, 0.7, 2)), offset, spread(rng, 15, 100) * width)


@dataclass(frozen=True)
class Grating:
    """A core whose index or width varies as a sine, at the Bragg wavelength."""

    glass: Platform
    width: float
    varied: str
    periods: int
    strength: float  # the coupling coefficient times the length


def grating(rng):
    varied = pick(rng, "index", "width")
    glass = platform(rng, "glass", "nitride") if varied == "index" else platform(rng, "nitride")
    periods = int(spread(rng, 100, 1000) if varied == "index" else spread(rng, 50, 150))
    return Grating(
        glass, glass.width(rng.uniform(0.8, 1.3)), varied, periods, spread(rng, 0.2, 0.6)
    )


@dataclass(frozen=True)
class Films:
    """Uniform media one after another, as (length, n)."""

    wavelength: float
    media: tuple

    def sections(self):
        return bl.Structure.from_sections([(bl.Structure(n), length) for length, n in self.media])


def coating(rng):
    wavelength = spread(rng, 0.5, 4)

    def film():
        n = spread(rng, 1, 3.5) + pick(rng, 0, 0, loss_or_gain(rng, 1e-4, 0.01))
        return spread(rng, 0.005, 1) * wavelength, n

    films = [film() for _ in range(rng.integers(1, 5))] * pick(rng, 1, 1, 2, 10)
    ends = [(spread(rng, 0.1, 100), spread(rng, 1, 3.5)) for _ in range(2)]
    return Films(wavelength, (ends[0], *films, ends[1]))


def bulk_optics(rng):
    """Blocks of glass, gaps of air and the like, for a beam to cross."""
    wavelength = spread(rng, 0.5, 2)
    indices = [pick(rng, 1.0, 1.33, 1.45, 1.5, 2.2) for _ in range(rng.integers(1, 4))]
    return Films(wavelength, tuple((spread(rng, 5, 150) * wavelength, n) for n in indices))
