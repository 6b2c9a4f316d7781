"""A mode's amplitude is linear in the state, so one product with a fixed array can read it."""

import math

import numpy as np
from scipy import sparse

from ..fields import Field, VectorField, unchecked, yee_areas, yee_points
from ..fields.field import nonzero
from ..fields.transforms import Points, resample
from ..geometry import Grid

REACH = 24  # samples, beyond which one has no more than 2e-14 of a say in a cubic spline


def overlap_weights(field: Field, mode: Field) -> Field | None:
    """The r for which Σ r* E over the samples is `amplitude(E, mode)`, for any E like `field`.

    They hold the cells' areas, and the interpolation to the mode's grid. None if there are none.
    """
    grid = field.grid
    common = grid if mode.grid == grid else grid.joined(mode.grid)
    mode = mode.on(common)
    samples: np.ndarray | dict[str, np.ndarray]
    if isinstance(field, VectorField):
        if not isinstance(mode, VectorField) or mode.site("Ex") != "Ex":
            return None
        # ½ ∫ (E × H*)·z, with the mode's H
        samples, size = dict(field.components), math.sqrt(nonzero(mode.power))
        for name, H in (("Ex", mode.components["Hy"]), ("Ey", -mode.components["Hx"])):
            weighted = H * yee_areas(common, name) / (2 * size)
            samples[name] = _resample_transposed(
                weighted, yee_points(grid, name), yee_points(common, name), grid
            )
    else:
        weight = field.on(common).weight if np.ndim(field.weight) else field.weight
        weighted = mode.values * common.cell_sizes * weight
        size = math.sqrt(nonzero(np.vdot(mode.values, weighted).real))
        samples = _resample_transposed(weighted / size, grid.axes, common.axes, grid)
    return unchecked(samples, grid, field.wavelength, field.polarization, None, None)


def _resample_transposed(values: np.ndarray, old: Points, new: Points, grid: Grid) -> np.ndarray:
    """The transpose of `resample`, which takes values at the `new` points to the `old` ones."""
    for axis, (before, after) in enumerate(zip(old, new, strict=True)):
        if not np.array_equal(before, after):
            # Samples far apart do not meet in a spline, so a few combs give its whole matrix.
            teeth = min(2 * REACH, before.size)
            combs = 1.0 * (np.arange(before.size)[:, None] % teeth == np.arange(teeth))
            entries = resample(combs, [before], [after], [grid.window[axis]])
            first = (before.searchsorted(after) - REACH).clip(0, before.size - teeth)[:, None]
            columns = first + (np.arange(teeth) - first) % teeth
            starts = teeth * np.arange(after.size + 1)
            matrix = sparse.csc_array(
                (entries.ravel(), columns.ravel(), starts), (before.size, after.size)
            )
            values = (matrix @ values.swapaxes(0, axis)).swapaxes(0, axis)
    return np.ascontiguousarray(values)
