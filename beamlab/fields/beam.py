"""The usual launch: a Gaussian beam."""

import math

import numpy as np

from .. import checks, doubts
from ..geometry import Grid, Material
from .field import Field
from .transforms import PerAxis, per_axis, tilt


def gaussian(
    grid: Grid,
    wavelength: float,
    waist: PerAxis,
    *,
    center: PerAxis = 0,
    angle: PerAxis = 0,
    n: float | Material | None = None,
) -> Field:
    """A Gaussian beam of peak 1 at its waist, the 1/e amplitude radius in µm.

    `angle` (degrees, toward +x) is measured in the medium `n`, and needs it. On two axes `waist`,
    `center` and `angle` may be (x, y) pairs; a single center or angle is along x.
    """
    checks.instance("grid", grid, Grid)
    wavelength = checks.positive("wavelength", wavelength)
    waists = [checks.positive("waist", w) for w in per_axis("waist", waist, grid.ndim, both=True)]
    centers = per_axis("center", center, grid.ndim)
    values, inside = tilt(grid.axes, wavelength, angle, n, centers), 1.0
    for x, (low, high), w, c in zip(np.ix_(*grid.axes), grid.window, waists, centers, strict=True):
        values = values * np.exp(-(((x - c) / w) ** 2))
        inside *= (math.erf(2**0.5 * (high - c) / w) - math.erf(2**0.5 * (low - c) / w)) / 2
    beam = f"waist={waist} and center={center} put {inside:.1%} of its power inside {grid}"
    if np.abs(values).max() < 1e-6:
        beam = f"waist={waist} falls between the samples of {grid}" if inside > 1e-3 else beam
        raise ValueError(f"The beam has no power on the grid: {beam}. Are all lengths in µm?")
    checks.in_microns("The waist", min(waists))
    if inside < 0.99:
        doubts.ClippedLaunch.warn(
            f"The window cuts off the launch: {beam}. Widen the window; lengths are in µm."
        )
    return Field(values, grid, wavelength, n=n)
