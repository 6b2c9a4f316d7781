"""The vector field in concentric layers (Yeh, Yariv and Marom, J. Opt. Soc. Am. 68, 1196, 1978).

In each layer Ez and Hz are sums of I_ν(γ r) and K_ν(γ r), with γ² = n_eff² − n² and r in units of
1/k. The core has only I and the cladding only K, which for imaginary γ is the Hankel wave H⁽²⁾.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ive, kve

from ..fields import leading_phase
from ..fields.radial import fiber_name
from .roots import outgoing


@dataclass(frozen=True, eq=False)
class Concentric:
    """Layers of the indices `n` that end at `radii`, and their field if `n_eff` is a mode's."""

    radii: np.ndarray
    n: np.ndarray
    order: int
    k: float
    center: tuple[float, float]
    n_eff: complex = 0
    turned: bool = False

    def _waves(self, n_eff: np.ndarray, i: int, r: np.ndarray) -> np.ndarray:
        """[..., (Ez, Hz, Eφ, Hφ, Er, Hr), amplitude] in layer i, less their cos νφ or sin νφ."""
        nu, eps, last = self.order, self.n[i] ** 2, len(self.radii)
        gamma = outgoing(n_eff**2 - eps) if i == last else np.sqrt(n_eff**2 - eps + 0j)
        z, orders, pairs = gamma * r, np.array([[nu], [nu + 1]]), []
        # Each is scaled at the side of its layer where it is largest, so that none overflows.
        if i < last:
            f, above = ive(orders, z) * np.exp(gamma.real * (r - self.radii[i]))
            pairs.append((f, nu * f / r + gamma * above))
        if i > 0:
            start = (gamma if i == last else gamma.real) * self.radii[i - 1]
            f, above = kve(orders, z) * np.exp(start - z)
            pairs.append((f, nu * f / r - gamma * above))
        waves = np.zeros((len(z), 6, 4 * last), complex)
        for j, (f, slope) in enumerate(pairs):
            turn, slope, at = nu * f / r / gamma**2, slope / gamma**2, max(4 * i - 2, 0) + 2 * j
            waves[..., at].T[:] = f, 0 * f, -n_eff * turn, eps * slope, n_eff * slope, eps * turn
            waves[..., at + 1].T[:] = 0 * f, f, -slope, n_eff * turn, turn, n_eff * slope
        return waves

    def _jumps(self, n_eff: np.ndarray) -> np.ndarray:
        """The matrices that turn amplitudes into the jumps of Ez, Hz, Eφ and Hφ at each radius."""
        sides = enumerate(self.radii)
        jumps = [self._waves(n_eff, i, r) - self._waves(n_eff, i + 1, r) for i, r in sides]
        return np.concatenate([jump[:, :4] for jump in jumps], axis=1)

    def mismatch(self, n_eff: np.ndarray) -> np.ndarray:
        """Their determinant, rid of its zeros and poles at each layer's index. A mode's is zero."""
        nu = self.order
        powers = [(nu > 0) - nu, *[2] * (len(self.n) - 2), nu + 1]
        return np.linalg.det(self._jumps(n_eff)) * np.prod(
            (n_eff[:, None] ** 2 - self.n**2) ** powers, axis=1
        )

    def _profiles(self, r: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        values, layer = np.empty((*r.shape, 6), complex), np.searchsorted(self.radii, r)
        for i in np.unique(layer):
            values[layer == i] = self._waves(np.array(self.n_eff), i, r[layer == i]) @ amplitudes
        return np.moveaxis(values, -1, 0)

    @cached_property
    def solution(self) -> tuple[np.ndarray, str]:
        """The amplitudes at unit power, and a name read from the field's shape."""
        jumps, nu, edge = self._jumps(np.array([self.n_eff]))[0], self.order, self.radii[-1]
        sizes = abs(jumps).max(axis=0)
        amplitudes = np.linalg.svd(jumps / sizes)[2][-1].conj() / sizes
        # A wave that leaves has no finite power, and is left out.
        square = complex(self.n_eff**2 - self.n[-1] ** 2)
        tail = np.geomspace(edge, edge + 20 / (square**0.5).real, 9) if square.real > 0 else edge
        cuts = np.unique(np.r_[0, self.radii, tail])[:, None]
        (t, weights), half = np.polynomial.legendre.leggauss(200), np.diff(cuts, axis=0) / 2
        r = cuts[:-1] + half * (1 + t)
        _, _, Ephi, Hphi, Er, Hr = self._profiles(r, amplitudes)
        area = np.pi * (1 if nu else 2) * half * weights * r / self.k**2
        power = (area * (Er * Hphi.conj() - Ephi * Hr.conj())).sum().real / 2

        # HE has mostly the part of order ν − 1, and EH that of order ν + 1.
        parts = {"HE": Er - Ephi, "EH": Er + Ephi} if nu else {"TM": Er, "TE": Ephi}
        family = list(parts)[np.argmax([(area * abs(part) ** 2).sum() for part in parts.values()])]
        phase = leading_phase(parts[family])
        lobes = (parts[family] / phase).real[r < edge]
        m = 1 + np.count_nonzero(np.diff(lobes[abs(lobes) > 0.1 * abs(lobes).max()] > 0))
        return amplitudes / (phase * abs(power) ** 0.5), fiber_name(family, nu, int(m))

    def fields(self, x: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
        """All six components, at positions in µm."""
        point = np.asarray(x - self.center[0] + 1j * (y - self.center[1]))
        r, phi = np.asarray(np.maximum(self.k * abs(point), 1e-9)), np.angle(point)
        Ez, Hz, Ephi, Hphi, Er, Hr = self._profiles(r, self.solution[0])
        angle = self.order * phi - self.turned * np.pi / 2
        cos, sin = (np.cos(angle), np.sin(angle)) if self.order else (1, 1)
        fields = {"Ez": -1j * Ez * cos, "Hz": -1j * Hz * sin}
        for name, outward, around in ("E", Er * cos, Ephi * sin), ("H", Hr * sin, Hphi * cos):
            fields[name + "x"] = outward * np.cos(phi) - around * np.sin(phi)
            fields[name + "y"] = outward * np.sin(phi) + around * np.cos(phi)
        return fields

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.fields(x, y)["Ey" if self.turned else "Ex"]
