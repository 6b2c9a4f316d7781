"""From a field to its plane waves, sorted by their direction."""

import math

import numpy as np

from .. import checks
from ..fields import FarField, Field, VectorField
from ..geometry import Material
from ..geometry.materials import index_at


def radiate(field: Field, n: float | Material) -> FarField:
    """The work of `Field.far_field`."""
    grid, parts = field.grid, {field.polarization or "scalar": field.values}
    if isinstance(field, VectorField):
        parts = {"Ex": field.Ex, "Ey": field.Ey}
    k = 2 * math.pi / field.wavelength * checks.index("n", index_at(n, field.wavelength)).real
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
