"""Where a structure's interfaces lie in a picture."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from beamlab.geometry.grid import Grid
    from beamlab.geometry.structure import Structure


def outline_along_z(
    structure: Structure, grid: Grid, wavelength: float, start: float, stop: float
) -> np.ndarray:
    """Return the index steps between two planes as segments, indexed [segment, end, (z, x)], in µm.

    Steps are joined from plane to plane. Where they appear, vanish or jump, bisection finds the
    plane, and a facet is drawn across whatever changes there.
    """
    low, high = grid.window[0]
    segments: list[list[tuple[float, float]]] = []

    def steps(z: float) -> np.ndarray:
        return np.sort(structure.profile(wavelength, z).steps(grid))

    def join(z0: float, x0: np.ndarray, z1: float, x1: np.ndarray, halvings: int = 8) -> None:
        if len(x0) == len(x1) and (np.abs(x1 - x0) < (high - low) / 100).all():
            segments.extend([(z0, a), (z1, b)] for a, b in zip(x0, x1, strict=True))
        elif halvings:
            z = (z0 + z1) / 2
            x = steps(z)
            join(z0, x0, z, x, halvings - 1)
            join(z, x, z1, x1, halvings - 1)
        else:
            cuts = np.unique([low, *x0, *x1, high])
            middles = (cuts[:-1] + cuts[1:]) / 2
            before, after = (structure.profile(wavelength, z)(middles) for z in (z0, z1))
            changed = np.flatnonzero(np.abs(after - before) > 1e-6)
            segments.extend([(z1, cuts[i]), (z1, cuts[i + 1])] for i in changed)

    planes = np.linspace(start, stop, 151 if structure.varies else 2)
    for (z0, x0), (z1, x1) in pairwise((z, steps(z)) for z in planes):
        join(z0, x0, z1, x1)
    return np.reshape(segments, (-1, 2, 2))
