"""How much a structure would reflect, which a one-way run leaves out."""

import math
from collections.abc import Sequence

import numpy as np

from ...diagnostics.observing import Snapshot
from ...geometry.stretches import Stretch
from .job import powers


class Reflection:
    """An observer that adds up Fresnel's ρ = (n₁ − n₂)/(n₁ + n₂) wherever light meets a change.

    That is the first term of Born's series. The changes may add in phase, as a grating's do, for
    a backward wave of any index in the window. A smooth change over more than half a wavelength
    cancels itself, and is passed over.
    """

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self.jumps = np.array([-math.inf, *(each.start for each in stretches if each.abrupt)])
        self.launched = 0.0  # the power
        self.last: Snapshot | None = None
        self.changes: list[tuple[float, float, float, complex, complex]] = []

    def __call__(self, now: Snapshot) -> None:
        last, self.last = self.last, now
        if last is None or now.z <= last.z:  # a vector run may start again
            self.launched = self.launched or now.section.unpack(now.before).power
            return self.changes.clear()
        if now.section is last.section:
            return
        k, jump = now.section.k, self.jumps[self.jumps.searchsorted(last.z + 1e-7 * now.dz) - 1]
        if k * now.n_ref * now.dz > math.pi and jump < last.z - 1e-7 * now.dz:
            return
        light, n1, n2 = last.section.unpack(last.state), last.section.n, now.section.n
        shares, rho = powers(light) / self.launched, (n1 - n2) / (n1 + n2)
        # A change that is odd about the light reflects into an odd mode.
        along_x = shares.reshape(len(shares), -1).sum(axis=1).cumsum()
        side = np.sign(along_x - along_x[-1] / 2)
        even, odd = np.sum(shares * rho), np.sum((shares * rho).T * side)
        there_and_back = np.exp(-2j * last.phase)
        own = float(np.sum(shares * abs(rho) ** 2))
        band = k * np.ptp(n1.real)
        self.changes.append((last.z, band, own, even * there_and_back, odd * there_and_back))

    @property
    def share(self) -> float:
        """Of the launched power, roughly."""
        if not self.changes:
            return 0
        z, bands, own, even, odd = map(np.array, zip(*self.changes, strict=True))
        # Gather the amplitudes on an even scale of z, and detune the backward wave by an FFT.
        bins = ((z - z[0]) * 2 * bands.max()).astype(int)
        series = np.zeros((4 * bins[-1] + 4, 2), complex)
        np.add.at(series, bins, np.column_stack((even, odd)))
        in_band = abs(np.fft.fftfreq(len(series))) * 2 * math.pi <= 0.5
        in_phase = np.sum(abs(np.fft.fft(series, axis=0)[in_band]) ** 2, axis=1).max()
        return min(1, float(max(own.sum(), math.tanh(math.sqrt(in_phase)) ** 2)))
