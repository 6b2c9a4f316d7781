"""What probes of a cross-section's fingerprint tell: where it jumps, and how fast it varies.

To first order, a change δn(z) couples two waves whose β differ by K with the amplitude
k |∫ δn exp(jKz) dz|. That is the measure here of whether a variation matters.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

GOLDEN = (5**0.5 - 1) / 2  # its multiples fall in step with no period
FINEST = 1 / 40  # of the wavelength: over five probes to a Bragg period in silicon
SHARP = 1e-10  # µm: how well a jump is placed
LATTICE = 2**16  # the most points in one Fourier transform
OFF_BAND = 100  # how much stronger a harmonic must be to matter, if it couples no two waves
FEW = 32  # slices, or probes: too few to be worth dividing
ASTRAY = 1  # rad: the most phase by which a straight line between two stations may miss the truth


class Sliced(NamedTuple):
    """A part of a smooth run."""

    end: float
    longest_slice: float  # that resolves it
    stations: tuple[float, ...] = ()  # between its ends, if it is gentle; and its end


class Probes:
    """A `fingerprint` of z, at the places where it has been asked for."""

    def __init__(
        self,
        fingerprint: Callable[[float], list[complex]],
        wavelength: float,
        faint: float,
        band: float,
    ) -> None:
        self.fingerprint, self.known = fingerprint, dict[float, list[complex]]()
        self.finest, self.band = FINEST * wavelength, band
        self.astray = ASTRAY * wavelength / math.tau
        self.faint = faint * wavelength / math.tau  # as ∫ δn dz

    def at(self, z: float) -> list[complex]:
        if z not in self.known:
            self.known[z] = self.fingerprint(z)
        return self.known[z]

    def table(self, places: Iterable[float]) -> np.ndarray:
        """A row for each place. Shapes that are absent there have zeros."""
        rows = [self.at(float(z)) for z in places]
        width = max(map(len, rows)) + 1
        return np.array([row + [0] * (width - len(row)) for row in rows])

    def refined(self, z: np.ndarray) -> np.ndarray:
        """More places, wherever a probe is not what its four neighbors foretell."""
        while z.size > 4:
            values, own = _varying(self.table(z)), np.arange(z.size)[:, None]
            near = (own - 2).clip(0, z.size - 5) + np.arange(4)
            miss = abs(values - _through(z, values, near + (near >= own), z)).max(1, initial=0)
            rough = miss * (z[-1] - z[0]) > self.faint
            split = np.flatnonzero((rough[1:] | rough[:-1]) & (np.diff(z) > 1.5 * self.finest))
            if not split.size:
                break
            z = np.insert(z, split + 1, (z[split] + z[split + 1]) / 2)
        return z

    def between_jumps(self, z: np.ndarray) -> Iterator[np.ndarray]:
        """The places in groups, each of which reaches from one jump to the next."""
        # A jump that is too small to matter even if it lasted is taken for rounding.
        steps, small = np.diff(z)[:, None], max(self.faint / (z[-1] - z[0]) / 4, 1e-8)
        slopes = np.diff(_varying(values := self.table(z)), axis=0) / steps
        # A jump's slope is unlike those on both sides of it.
        beside = np.pad(slopes, ((1, 1), (0, 0)))
        three = np.array([beside[:-2], slopes, beside[2:]])
        usual = np.median(three.real, axis=0) + 1j * np.median(three.imag, axis=0)
        odd = abs(slopes - usual).max(axis=1, initial=0) * steps[:, 0] > small
        trend = np.zeros((z.size - 1, values.shape[1]), complex)
        trend[:, (values != values[0]).any(axis=0)] = usual
        odd |= np.diff([len(self.at(each)) for each in z.tolist()]) != 0
        first, before = 0, list[float]()
        for i in np.flatnonzero(odd).tolist():
            for low, high in self._jumps(float(z[i]), float(z[i + 1]), trend[i].tolist(), small):
                yield np.unique([*before, *z[first : i + 1], low])
                first, before = i + 1, [high]
        yield np.unique([*before, *z[first:]])

    def _jumps(
        self, start: float, stop: float, trend: list[complex], small: float, depth: int = 3
    ) -> list[tuple[float, float]]:
        """Halve toward the larger change. A slope's shrinks with its interval; a jump's stays."""

        def change(a: float, b: float) -> float:
            if len(self.at(a)) != len(self.at(b)):
                return math.inf
            each = zip(self.at(a), self.at(b), trend, strict=False)
            return max((abs(v - u - slope * (b - a)) for u, v, slope in each), default=0)

        low, high, least = start, stop, max(min(change(start, stop), 1) / 8, small)
        while depth and change(low, high) > least:
            if high - low < max(SHARP, 4 * math.ulp(high)):
                before, after = (
                    self._jumps(a, b, trend, small, depth - 1)
                    for a, b in ((start, low), (high, stop))
                )
                return [*before, (low, high), *after]
            middle = (low + high) / 2
            first = change(low, middle) > change(middle, high)
            low, high = (low, middle) if first else (middle, high)
        return []

    def last_like(self, z: float, other: float) -> float:
        """How far toward the `other` place the fingerprint stays as it is at z."""
        while abs(other - z) > self.finest / 1e4:
            middle = (z + other) / 2
            z, other = (middle, other) if self.at(middle) == self.at(z) else (z, middle)
        return z

    def slices(self, z: np.ndarray, straight: bool, peaks: bool, noise: float = 0) -> list[Sliced]:
        """The parts of a smooth run, which is divided where that saves many slices.

        It may be `straight` between the places, each of which may be off by some `noise`.
        """

        def divided(
            z: np.ndarray, values: np.ndarray, faint: float, peaks: bool
        ) -> list[tuple[float, float]]:
            length = z[-1] - z[0]
            points = math.ceil(length / max(np.diff(z).min(), self.finest / 2)) * (1 + 3 * straight)
            whole = []
            if points <= LATTICE or z.size < 3:
                least = max(faint, noise * float(np.median(np.diff(z))) * math.sqrt(z.size))
                longest = _longest_slice(
                    z, values, min(points, LATTICE), straight, least, peaks, self.band
                )
                whole = [(z[-1], longest)]
                if length < FEW * longest or z.size < (3 if straight else FEW):
                    return whole
            cuts = slice(z.size // 2 + 1), slice(z.size // 2, None)
            peaks = peaks and not whole  # a half may hold half a bump, which is no slow change
            parts = [
                part for cut in cuts for part in divided(z[cut], values[cut], faint / 2, peaks)
            ]
            ends, slices = np.transpose(parts)
            count = np.ceil(np.diff(ends, prepend=z[0]) / slices).sum()
            return parts if not whole or count < length / longest / 2 else whole

        return [Sliced(*part) for part in divided(z, _varying(self.table(z)), self.faint, peaks)]

    def stations(
        self, z: np.ndarray, straight: bool, gentle: float, noise: float
    ) -> Iterator[Sliced]:
        """The parts of a smooth run: with stations, or in slices where it varies too quickly."""
        start = z[0]
        for end, longest, _ in self.slices(z, straight, True, noise):
            own, start = z[(start <= z) & (z <= end)], end
            if longest < gentle:
                yield from self.slices(own, straight, False)
                continue
            corners = itertools.pairwise([own[0], *self._corners(own)])
            most = min(longest, (end - own[0]) / 2) * (1 + 1e-9)
            places = [np.linspace(a, b, math.ceil((b - a) / most) + 1)[1:] for a, b in corners]
            yield Sliced(end, longest, (*np.concatenate(places).tolist(),))

    def _corners(self, z: np.ndarray) -> list[float]:
        """Those of a polygon that follows the fingerprint, by Douglas and Peucker's rule."""
        values, length = self.table(z), z[-1] - z[0]
        chord = values[0] + np.outer((z - z[0]) / length, values[-1] - values[0])
        miss = abs(values - chord).max(axis=1)
        if miss.max() * length < self.astray:
            return [z[-1]]
        return self._corners(z[: miss.argmax() + 1]) + self._corners(z[miss.argmax() :])


def scattered(start: float, stop: float, count: int) -> np.ndarray:
    """The two ends, and places between them that are unevenly spaced, so that no period hides."""
    shares = np.arange(count + 1.0)
    shares[1:-1] += (shares[1:-1] ** 2 * GOLDEN % 1 - 0.5) / 2
    return np.append(start + (stop - start) * shares[:-1] / count, stop)


def _varying(values: np.ndarray) -> np.ndarray:
    return values[:, (values != values[0]).any(axis=0)]


def _through(z: np.ndarray, values: np.ndarray, near: np.ndarray, at: np.ndarray) -> np.ndarray:
    """At each place, Lagrange's polynomial through the probes that are `near` it."""
    weights, nodes = np.ones(near.shape), z[near]
    for i, j in itertools.permutations(range(near.shape[1]), 2):
        weights[:, i] *= (at - nodes[:, j]) / (nodes[:, i] - nodes[:, j])
    return np.einsum("ij,ijk->ik", weights, values[near])


def _longest_slice(
    z: np.ndarray,
    values: np.ndarray,
    points: int,
    straight: bool,
    faint: float,
    peaks: bool,
    band: float,
) -> float:
    """Three to eight slices to the period of each harmonic that matters, by its strength."""
    length, order = z[-1] - z[0], 2 if straight or z.size < 4 else 4
    at = np.linspace(z[0], z[-1], max(points, 8) + 1)
    first = (z.searchsorted(at) - order // 2).clip(0, z.size - order)
    even = _through(z, values, first[:, None] + np.arange(order), at)
    # A straight line hides nothing between slices. Without it, the rest continues oddly and
    # smoothly past both ends.
    even -= np.linspace(even[0], even[-1], at.size)
    spectrum = np.fft.fft(np.concatenate((even[:-1], -even[:0:-1])), axis=0)[1 : at.size]
    strength = abs(spectrum).max(axis=1, initial=0) * (at[1] - at[0]) / 2 / faint
    K = np.pi * np.arange(1, at.size) / length
    strength[band < K] /= OFF_BAND
    matters = strength > 1
    if peaks:  # not the first two, nor those that only trail off from harmonics an octave below
        lower = np.maximum.accumulate(strength[::-1])[::-1][(np.arange(K.size) // 2 - 1).clip(0)]
        matters &= (strength > lower / 2) & (np.arange(K.size) > 1)
    # Slices of length h weaken a harmonic by the share (Kh)²/24.
    turn = np.sqrt(24 / strength[matters]).clip(math.tau / 8, math.tau / 3)
    return float((turn / K[matters]).min(initial=length))
