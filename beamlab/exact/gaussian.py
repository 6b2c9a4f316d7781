"""The Gaussian beam: the exact solution of the paraxial equation in a uniform medium."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..fields import Field
from ..fields.transforms import PerAxis, per_axis
from ..geometry import Grid, Material
from ..geometry.materials import index_at


def gaussian_width(
    *, wavelength: float, waist: float, z: ArrayLike, n: float | Material = 1
) -> float | np.ndarray:
    """The 1/e amplitude radius (µm) at a distance `z` (µm; a number or an array) from the waist."""
    k = 2 * math.pi / checks.vacuum_wavelength(wavelength, 10 * checks.positive("waist", waist))
    n = checks.positive("n", index_at(n, wavelength))
    distance = np.asarray(z)
    if distance.dtype.kind not in "iuf" or not np.isfinite(distance).all():
        raise ValueError(f"z must be a finite distance in µm, or an array of them, not {z!r}.")
    # w(z) = w₀ √(1 + (z / z_R)²), with the Rayleigh range z_R = k n w₀² / 2
    width = waist * np.hypot(1, distance / (k * n * waist**2 / 2))
    return width if width.ndim else float(width)


def gaussian_beam(
    grid: Grid,
    *,
    wavelength: float,
    waist: PerAxis,
    z: float,
    n: float | Material = 1,
    center: PerAxis = 0,
    angle: PerAxis = 0,
) -> Field:
    """What `bl.gaussian` becomes after `z` µm in a medium of index `n`, carrier phase included.

    `waist` is the 1/e amplitude radius at z = 0 and `center` its position, both in µm; `angle` is
    in degrees, inside the medium. On two axes each may be an (x, y) pair; a single center or
    angle is along x.

    This solves the paraxial equation with n_ref = n, so a tilted beam drifts by z sin(angle),
    where real light drifts by z tan(angle).
    """
    checks.instance("grid", grid, Grid)
    wavelength, z = checks.positive("wavelength", wavelength), checks.finite("z", z)
    kn = 2 * math.pi / wavelength * checks.positive("n", index_at(n, wavelength))
    waists = [checks.positive("waist", w) for w in per_axis("waist", waist, grid.ndim, both=True)]
    centers, angles = per_axis("center", center, grid.ndim), per_axis("angle", angle, grid.ndim)
    if max(map(abs, angles)) >= 90:
        raise ValueError(f"angle must lie between -90 and 90 degrees, not {angle!r}.")

    values = np.exp(-1j * kn * z)
    for x, w, x0, degrees in zip(grid.axes, waists, centers, angles, strict=True):
        s = math.sin(math.radians(degrees))
        # q = 1 − j z / z_R
        q = 1 - 2j * z / (kn * w**2)
        # exp(−(x − x₀ − s z)² / (w₀² q)) / √q  ·  exp(−j k n s (x − x₀ − s z / 2))
        envelope = np.exp(-((x - x0 - s * z) ** 2) / (w**2 * q)) / np.sqrt(q)
        tilt = np.exp(-1j * kn * s * (x - x0 - s * z / 2))
        values = np.multiply.outer(values, envelope * tilt)
    return Field(values, grid, wavelength, n=n)
