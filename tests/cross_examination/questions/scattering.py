"""`scatter`, against transfer matrices, coupled modes and other drawings of the same device."""

import math
from dataclasses import replace

import devices
import numpy as np
from generator import pick, platform, spread

import beamlab as bl

from .pairs import Pair, question

PHASE = 1e-2  # rad, allowed to matching in glass, since its error bounds only the powers


def same_powers(how, a, b):
    for name, port in (("passed", "out0"), ("reflected", "in0")):
        yield Pair(f"power {name} {how}", a.power(port), b.power(port), a.error + b.error + 1e-9)


@question(devices.coating, weight=4)
def films_against_matrices(films, rng):
    k, (_, first), (_, last) = 2 * math.pi / films.wavelength, films.media[0], films.media[-1]
    fields = np.array([1, last], complex)  # E and H at the far end
    for length, n in films.media[::-1]:
        cos, sin = np.cos(k * n * length), 1j * np.sin(k * n * length)
        fields = np.array([[cos, sin / n], [sin * n, cos]]) @ fields
    forth, back = (fields[0] + fields[1] / first) / 2, (fields[0] - fields[1] / first) / 2
    s = bl.scatter(films.sections(), films.wavelength)
    for port, true in (("out0", math.sqrt(last / first) / forth), ("in0", back / forth)):
        yield Pair(f"power at {port}", s.power(port), abs(true) ** 2, s.error + 1e-7)
        yield Pair(f"amplitude at {port}", s[port, "in0"], true, 1e-3)  # no mesh enters


@question(devices.device, weight=9)
def device_drawn_twice(device, rng):
    """Neither the way of drawing nor the length of a lead changes a power."""
    options = {"wavelength": device.wavelength, "polarization": device.polarization}
    plain = bl.scatter(device.drawn("sections"), **options)
    way = pick(rng, "sections", "layout", "function")
    if way != "function":
        device = device.with_lead(spread(rng, 1, 3000))
    extent = (0, device.joints[-1]) if way == "function" else None
    other = bl.scatter(device.drawn(way), extent=extent, launch="in0", **options)
    yield from same_powers(f"({way}, lead {device.joints[1]:.5g})", plain, other)


@question(devices.device, weight=5)
def device_refined_and_reversed(device, rng):
    """The error covers the way to a far finer result, which is lit from the other end."""
    options = {"wavelength": device.wavelength, "polarization": device.polarization}
    tolerance = pick(rng, 1e-2, 3e-3)
    s = bl.scatter(device.drawn("sections"), tolerance=tolerance, **options)
    mirrored = replace(device, pieces=device.pieces[::-1]).drawn("sections")
    fine = bl.scatter(mirrored, tolerance=tolerance / 5, launch="out0", **options)
    for name, mine, its in (("passed", "out0", "in0"), ("reflected", "in0", "out0")):
        how, allowed = f"power {name} (tolerance {tolerance})", s.error + fine.error + 1e-9
        yield Pair(how, s.power(mine), fine.power(its, source="out0"), allowed)


@question(devices.grating, weight=1)
def grating_against_coupled_modes(grating, rng):
    """It reflects tanh²(κL), where κ is k/2 times the swing of n_eff.

    That is first order in the swing, and leaves out what is radiated, so it is allowed 15 %.
    """
    glass, width = grating.glass, grating.width

    def n_eff(width=width, core=glass.core):
        return bl.exact.slab_modes(width, core, glass.cladding, glass.wavelength)[0].n_eff

    period = glass.wavelength / (2 * n_eff())
    length = grating.periods * period
    swing = 2 * grating.strength / (glass.k * length)
    if grating.varied == "index":
        depth = swing * 1e-6 / (n_eff(core=glass.core + 1e-6) - n_eff())

        def core(z):
            return [bl.Slab(width, glass.core + depth * math.sin(2 * math.pi * z / period))]

        s = bl.scatter(
            bl.Structure(glass.cladding, core), glass.wavelength, extent=(0, length), launch="in0"
        )
    else:
        depth = swing * 1e-6 / (n_eff(width=width + 1e-6) - n_eff())
        z = np.linspace(0, length, 16 * grating.periods + 1)
        side = np.transpose([z, (width + depth * np.sin(2 * math.pi * z / period)) / 2])
        outline = bl.Extrusion([*side, *side[::-1] * (1, -1)], n=glass.core)
        s = bl.scatter(
            bl.Structure.from_layout(glass.cladding, [outline]), glass.wavelength, launch="in0"
        )
    true = math.tanh(grating.strength) ** 2
    how = f"(period {period:.7g}, depth {depth:.5g})"
    yield Pair(f"power reflected {how}", s.power("in0"), true, 0.15 * true + s.error)


@question(devices.taper, weight=1)
def stations_against_a_beam(taper, rng):
    """A gentle taper or S-bend in glass, both ways and one way."""
    device, light = taper.drawn(pick(rng, "function", "layout")), taper.glass.wavelength
    extent = 0, taper.length
    a, b = (
        bl.scatter(device, light, extent=extent, launch="in0", method=method)
        for method in ("matching", "beam")
    )
    yield Pair("power passed", a.power("out0"), b.power("out0"), a.error + b.error)
    yield Pair("amplitude passed", a["out0", "in0"], b["out0", "in0"], a.error + b.error + PHASE)


@question(platform, weight=1)
def arc_against_the_bent_mode(glass, rng):
    """Once its ends are far apart, a longer arc loses what the exact bent mode does."""
    width, kind = glass.width(rng.uniform(0.7, 1.4)), pick(rng, "TE", "TM")
    slab = width, glass.core, glass.cladding, glass.wavelength
    n_eff = bl.exact.slab_modes(*slab, kind)[0].n_eff
    decay = glass.k * math.sqrt(n_eff**2 - glass.cladding**2)
    radius = pick(rng, 1, -1) * max(
        rng.uniform(6, 9) * (glass.k * n_eff) ** 2 / decay**3, 3 * width
    )
    rate = -2 * glass.k * bl.exact.bent_slab_mode(*slab, radius, kind).n_eff.imag
    length = min(0.3 / rate, 300 * abs(radius))
    arc = bl.Structure(glass.cladding, [bl.Slab(width, glass.core)]).bent(radius)
    a, b = (
        bl.scatter(
            bl.Structure.from_sections([(arc, L)]), glass.wavelength, 1e-2, kind, launch="in0"
        )
        for L in (length, 2 * length)
    )
    kept = math.exp(-rate * length) * a.power("out0")
    yield Pair(
        f"power passed (radius {radius:.5g}, {kind})", b.power("out0"), kept, a.error + b.error
    )
