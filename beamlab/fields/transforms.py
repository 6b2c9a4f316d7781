"""What moving and tilting do to an array of samples."""

import math
from collections.abc import Sequence

import numpy as np

from .. import checks, doubts
from ..geometry import Material
from ..geometry.materials import index_at

Points = Sequence[np.ndarray]  # the positions along each axis, in µm
PerAxis = float | tuple[float, float]


def resample(
    values: np.ndarray, old: Points, new: Points, window: Sequence[tuple[float, float]]
) -> np.ndarray:
    """Cubic splines from the `old` axes to the `new` ones, with zeros outside the old window."""
    from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

    for axis, (before, after, (low, high)) in enumerate(zip(old, new, window, strict=True)):
        if not np.array_equal(before, after):
            spline = make_interp_spline(before, values, min(3, len(before) - 1), axis=axis)
            values = spline(np.clip(after, low, high))
            np.moveaxis(values, axis, 0)[(after < low) | (after > high)] = 0
    return values


def tilt(
    axes: Points,
    wavelength: float,
    angle: PerAxis,
    n: complex | Material | None,
    centers: Sequence[float] = (0, 0),
) -> np.ndarray:
    """exp(−j k n sin(angle) x), and likewise along y."""
    phase, n = np.zeros([x.size for x in axes]), index_at(n, wavelength)
    for axis, degrees in enumerate(per_axis("angle", angle, len(axes))):
        if degrees == 0:
            continue
        if abs(degrees) >= 90:
            raise ValueError(f"angle must lie between -90 and 90 degrees, but is {degrees:g}.")
        if n is None or np.ndim(n):
            raise ValueError(f"angle={angle} needs n=, the index of the medium it is measured in.")
        k_x = 2 * math.pi / wavelength * checks.index("n", n).real * math.sin(math.radians(degrees))
        if abs(k_x) * np.diff(axes[axis]).min() > math.pi / 2:  # past π it looks like another angle
            doubts.UndersampledBeam.warn(
                f"The beam is undersampled: at {degrees:g}° its phase repeats every "
                f"{2 * math.pi / abs(k_x):.3g} µm. Use cells under a tenth of that."
            )
        phase += k_x * (np.ix_(*axes)[axis] - centers[axis])
    return np.exp(-1j * phase)


def per_axis(name: str, value: PerAxis, ndim: int, both: bool = False) -> list[float]:
    """One number for each axis. A single one counts for x alone, unless `both`."""
    several = isinstance(value, tuple | list) or np.ndim(value)
    if several and ndim == 1:
        raise ValueError(f"{name} is {value}, but the grid has only x. Give a single number.")
    pair = checks.pair(name, value if several else (value, value if both else 0))
    return [checks.finite(name, number) for number in pair[:ndim]]


def one_or_pair(numbers: list[float]) -> PerAxis:
    """A number on one axis, and (x, y) on two."""
    return numbers[0] if len(numbers) == 1 else (numbers[0], numbers[1])
