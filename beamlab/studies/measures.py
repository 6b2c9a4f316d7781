"""What is read off a mode's field: its diameter, its confinement, and its name in a round fiber."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .. import checks
from ..fields import Mode, VectorField
from ..fields.radial import fiber_name
from ..fields.transforms import resample
from ..geometry import Shape, Slab
from ..geometry.drawn import covered
from ..geometry.shapes import concentric

LOBE = 0.1  # of the largest: a smaller swing of the field is no lobe


def field_diameter(mode: Mode) -> float:
    """The work of `Mode.field_diameter`."""
    from scipy.interpolate import CubicSpline  # slow to import

    field = mode.on(mode.grid)
    grid = field.grid
    parts = [field.values]
    if isinstance(field, VectorField):
        parts = [
            resample(H, (x, y), grid.axes, grid.window)
            for x, y, H in map(field.samples, ("Hx", "Hy"))
        ]
    values = np.reshape(parts, (-1, *grid.shape))
    slopes = [CubicSpline(x, values, axis=a + 1)(x, 1) for a, x in enumerate(grid.axes)]
    light, steepness = (np.sum(np.abs(f) ** 2 * grid.cell_sizes) for f in (values, slopes))
    return 2 * math.sqrt(grid.ndim * light / steepness)


def confinement(mode: Mode, shape: Shape | Sequence[Shape]) -> float:
    """The work of `Mode.confinement`."""
    grid = mode.grid
    shapes = [
        checks.instance("shape", s, Shape)  # type: ignore[type-abstract]
        for s in (shape if isinstance(shape, Sequence) else [shape])
    ]
    if grid.ndim == 1 and not all(isinstance(s, Slab) for s in shapes):
        raise ValueError(f"This mode has one axis, so shape must be a Slab, not {shape}.")
    inside = covered(shapes, grid.edges)
    if mode.polarization == "TM" and mode.structure is not None:
        # In a cut cell the flux follows 1/n², not the width
        profile, edges = mode.structure.profile(mode.wavelength).seen("x"), grid.edges[0]
        fine = np.union1d(edges, profile.steps(grid))
        flux = np.real(profile((fine[:-1] + fine[1:]) / 2) ** -2.0) * np.diff(fine)
        by_cell = functools.partial(np.add.reduceat, indices=np.searchsorted(fine, edges[:-1]))
        inside = by_cell(flux * covered(shapes, (fine,))) / by_cell(flux)
    return float(np.vdot(mode.intensity * inside, grid.cell_sizes)) / mode.power


def fiber_label(field: Mode) -> str:
    """The work of `Mode.label`. It is read off the field itself, so it serves every solver."""
    structure = field.structure
    circles = concentric(structure.shapes) if structure and not structure.is_bent else ()
    if not (circles and isinstance(field, VectorField)):
        return ""
    # Round the axis, Ex + jEy turns as exp(jqφ): q is 1 − ℓ for HE, and 1 + ℓ for EH, TE and TM.
    (x, y), xs = circles[0].center, field.grid.edges[0]
    r = xs[(xs > x) & (xs < x + max(circle.radius for circle in circles))] - x
    points = r[:, None] * np.exp(2j * np.pi * (np.arange(128) + 0.5) / 128)
    cells = field.grid.cells_at(x + points.real, y + points.imag)
    rings = np.fft.fft((field.Ex.real + 1j * field.Ey.real)[cells]) * np.sqrt(r)[:, None]
    q = (int(np.argmax(np.diff(r, prepend=0) @ abs(rings) ** 2)) + 64) % 128 - 64
    peak = max(rings[:, q], key=abs, default=0j) * np.exp(-1j * np.pi * q / 128)
    swing = (rings[:, q] * max(rings[:, q], key=abs, default=0j).conjugate()).real
    lobes = 1 + int(np.count_nonzero(np.diff(np.sign(swing[abs(swing) > LOBE * abs(peak) ** 2]))))
    family = "HE" if q < 1 else "EH" if q > 1 else "TM" if abs(peak.real) > abs(peak.imag) else "TE"
    return fiber_name(family, abs(q - 1), lobes)
