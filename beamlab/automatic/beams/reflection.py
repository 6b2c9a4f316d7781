"""How much a structure would reflect, which a one-way run leaves out."""

import bisect
import functools
import math
from collections.abc import Sequence

import numpy as np

from ...diagnostics.observing import Snapshot
from ...geometry.stretches import Stretch
from ...propagators.scheme import Scheme
from .job import powers


class Reflection:
    """An observer that adds up Fresnel's ρ = (n₁ − n₂)/(n₁ + n₂) wherever light meets a change.

    That is the first term of Born's series. The changes may add in phase, as a grating's do, for
    a backward wave of any index in the window. A change that is smooth on the scale of a wavelength
    cancels itself, and is passed over.
    """

    def __init__(self, scheme: Scheme, stretches: Sequence[Stretch]) -> None:
        self.scheme, self.stretches = scheme, stretches
        self.starts = [each.start for each in stretches]
        self.last: Snapshot | None = None
        self.launched = 0.0  # the power
        self.largest = 0.0  # of the ranges of ρ across one change
        self.changes: list[tuple[float, float, float, complex, complex]] = []

    def __call__(self, now: Snapshot) -> None:
        last, self.last = self.last, now
        if last is None or now.z <= last.z:  # a vector run may start again
            self.launched = now.section.unpack(now.before).power
            return self.changes.clear()
        here = self.stretches[bisect.bisect(self.starts, now.z - now.dz / 2) - 1]
        at_jump = here.abrupt and last.z - last.dz / 2 < here.start
        if not (at_jump or here.longest_slice < self.scheme.wavelength):
            return
        before, after = (self.scheme.section_like(s.section, s.z - s.dz / 2) for s in (last, now))
        light, n1, n2 = before.unpack(last.state), before.n, after.n
        shares, rho = powers(light) / self.launched, (n1 - n2) / (n1 + n2)
        # A change that is odd about the light reflects into an odd mode.
        along_x = shares.reshape(len(shares), -1).sum(axis=1).cumsum()
        side = np.sign(along_x - along_x[-1] / 2)
        even, odd = np.sum(shares * rho), np.sum((shares * rho).T * side)
        there_and_back = np.exp(-2j * last.phase)
        self.largest = max(self.largest, np.ptp(rho.real))
        own = float(np.sum(shares * abs(rho) ** 2))
        band = self.scheme.k * np.ptp(n1.real)
        self.changes.append((last.z, band, own, even * there_and_back, odd * there_and_back))

    @property
    def at_faces(self) -> float:
        """Of the launched power: what the changes would reflect if none knew of another."""
        return sum(own for _, _, own, _, _ in self.changes)

    @functools.cached_property
    def share(self) -> float:
        """Of the launched power, roughly."""
        if not self.changes:
            return 0
        z, bands, _, even, odd = map(np.array, zip(*self.changes, strict=True))
        # Gather the amplitudes on an even scale of z, and detune the backward wave by an FFT.
        bins = ((z - z[0]) * 2 * bands.max()).astype(int)
        series = np.zeros((4 * bins[-1] + 4, 2), complex)
        np.add.at(series, bins, np.column_stack((even, odd)))
        in_band = abs(np.fft.fftfreq(len(series))) * 2 * math.pi <= 0.5
        in_phase = np.sum(abs(np.fft.fft(series, axis=0)[in_band]) ** 2, axis=1).max()
        return min(1, float(max(self.at_faces, math.tanh(math.sqrt(in_phase)) ** 2)))
