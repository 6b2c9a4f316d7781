"""The far field: a field's plane waves, sorted by their direction."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import checks, outward
from ..geometry import Grid, Material
from ..geometry.materials import index_at
from .transforms import PerAxis, one_or_pair


@dataclass(frozen=True, eq=False, repr=False)
class FarField:
    """The power per unit angle (solid angle, on two axes), as `intensity` with a peak of 1.

    `angles` holds an array of degrees for each axis. As in `Field.tilted`, the wave at
    (θx, θy) has kx = k n sin θx and ky = k n sin θy.
    """

    angles: tuple[np.ndarray, ...]
    intensity: np.ndarray

    @property
    def direction(self) -> PerAxis:
        """The angle of the peak in degrees; (x, y) on two axes."""
        return one_or_pair([float(angle[cut.argmax()]) for angle, cut in self._cuts()])

    @property
    def half_angle(self) -> PerAxis:
        """Half the angle between the outermost points at 1/e² of the peak; (x, y) on two axes."""
        return one_or_pair([angle / 2 for angle in self._full_angles(math.e**-2)])

    @property
    def fwhm(self) -> PerAxis:
        """The full angle at half the peak, as on a laser's data sheet; (x, y) on two axes."""
        return one_or_pair(self._full_angles(0.5))

    def _full_angles(self, share: float) -> list[float]:
        return [float(np.ptp(angle[cut >= share * cut.max()])) for angle, cut in self._cuts()]

    def _cuts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The intensity along each axis through the peak, finely interpolated."""
        from scipy.interpolate import CubicSpline  # slow to import

        peak, cuts = np.unravel_index(self.intensity.argmax(), self.intensity.shape), []
        for axis, angles in enumerate(self.angles):
            cut = np.moveaxis(self.intensity, axis, -1)[peak[:axis] + peak[axis + 1 :]]
            fine = np.linspace(angles[0], angles[-1], 500 * (angles.size - 1) + 1)
            cuts.append((fine, CubicSpline(angles, cut)(fine)))
        return cuts

    def plot(
        self, ax: "outward.Axes | None" = None, label: str | None = None, **style: outward.Style
    ) -> "outward.Axes":
        """Draw the intensity against the angle: a curve, or on two axes a map."""
        return outward.function("display.plots:plot_far_field")(self, ax, label, **style)

    def __repr__(self) -> str:
        sizes = " × ".join(f"{angle:.3g}°" for angle in np.ravel(self.half_angle))
        return f"<FarField: half-angle {sizes} at 1/e²>"


def radiate(
    parts: Mapping[str, np.ndarray], grid: Grid, wavelength: float, n: float | Material
) -> FarField:
    """The far field, in a medium of index n, of a scalar or of the parts named "Ex" and "Ey"."""
    k = 2 * math.pi / wavelength * checks.index("n", index_at(n, wavelength)).real
    angles = [_angles(edges, k, grid.ndim) for edges in grid.edges]
    waves = np.stack(list(parts.values()), axis=-1)
    most = np.vdot(grid.cell_sizes, np.linalg.norm(waves, axis=-1))  # if all were in phase
    if grid.ndim == 1 and grid.uniform:
        waves = _by_fft(waves[:, 0], grid.dx, k * np.sin(angles[0]))[:, None]
    else:
        for axis, edges in enumerate(grid.edges):
            waves = _by_sums(waves, axis, edges, k * np.sin(angles[axis]))
    sines = dict(zip(("Ex", "Ey"), np.ix_(*map(np.sin, angles)), strict=False))
    cos2 = 1 - sum(sine**2 for sine in sines.values())  # negative for an evanescent wave
    # One cos θ is the slant of a wave's flux; the other turns dkx into an angle. A wave with
    # Ex and Ey has an Ez too, at right angles to its path: Ez cos θ = −Ex sin θx − Ey sin θy.
    along_z = sum(sines.get(name, 0) * waves[..., i] for i, name in enumerate(parts))
    intensity = (cos2 * np.sum(abs(waves) ** 2, axis=-1) + abs(along_z) ** 2) * (cos2 >= 0)
    if not intensity.max() > (1e-6 * most) ** 2:
        raise ValueError(
            f"No light radiates into n={n}: the field is zero, or all its waves are totally "
            "reflected. Check the field, or give the n of the medium that it is in."
        )
    degrees = tuple(checks.frozen(np.degrees(each)) for each in angles)
    return FarField(degrees, checks.frozen(intensity / intensity.max()))


def _by_sums(values: np.ndarray, axis: int, edges: np.ndarray, kx: np.ndarray) -> np.ndarray:
    """∫ E exp(j kx x) dx. A cell holds no wave with fewer than two samples to a period."""
    rows, dx = np.ascontiguousarray(np.moveaxis(values, axis, 0)), np.diff(edges)
    x = edges[:-1] + dx / 2
    blocks = np.array_split(kx[:, None], 1 + kx.size * x.size // 10**6)  # which bounds the memory
    kernels = (np.exp(1j * k * x) * dx * (abs(k) * dx <= math.pi + 1e-9) for k in blocks)
    return np.moveaxis(np.concatenate([np.tensordot(each, rows, 1) for each in kernels]), 0, axis)


def _by_fft(values: np.ndarray, dx: float, kx: np.ndarray) -> np.ndarray:
    """The same for even cells, with x counted from the middle one, in a time of N log N.

    Padded with zeros to 16 times its length, the field has a spectrum so smooth that a quintic
    spline finds it between its samples to 1e-8.
    """
    from scipy import fft, ndimage  # slow to import

    padded = np.zeros(fft.next_fast_len(16 * values.size), complex)
    padded[np.arange(values.size) - values.size // 2] = values * dx
    spectrum, places = fft.ifft(padded, norm="forward"), kx * dx * padded.size / (2 * math.pi)
    return ndimage.map_coordinates(spectrum, [places], order=5, mode="grid-wrap")


def _angles(edges: np.ndarray, k: float, ndim: int) -> np.ndarray:
    """Radians out to the steepest wave that the cells hold, four to the window's finest fringe."""
    widest = math.asin(min(1, math.pi / (k * np.diff(edges).min())))
    count = max(180, math.ceil(4 * widest * k * np.ptp(edges) / (2 * math.pi)))
    return np.linspace(-widest, widest, 2 * (count if ndim == 1 else min(count, 1000)) + 1)
