"""New fields from old ones: sums, multiples, and vector fields from scalar ones."""

import cmath
import dataclasses
import math

import numpy as np

from .. import checks
from .field import Field
from .overlaps import whole
from .round import RoundField
from .staggering import ON_EDGES, staggered, yee_points
from .transforms import resample
from .vector import VectorField


def multiple(field: Field, factor: complex) -> Field:
    """The field times a number. A mode's multiple is no longer a mode: it has not unit power."""
    if not cmath.isfinite(factor):
        raise ValueError(f"A field can be multiplied only by a finite number, not by {factor}.")
    if isinstance(field, RoundField):  # which can stay along its radius
        return dataclasses.replace(field, values=factor * field.values)
    return _sum([(factor, _sampled(field, field))])


def added(first: Field, second: Field) -> Field:
    """The sum, on a grid that holds and resolves both."""
    if not math.isclose(first.wavelength, second.wavelength):
        raise ValueError(
            f"Fields at {first.wavelength:g} and {second.wavelength:g} µm beat in time, so their "
            "sum is not one field. Treat each on its own, and add their powers."
        )
    a, b = _sampled(first, second), _sampled(second, first)
    kinds = {a.polarization, b.polarization}
    if len(kinds) > 1 and ("vector" in kinds or not kinds & {None, "scalar"}):
        raise ValueError(
            f"Fields with the polarizations {a.polarization!r} and {b.polarization!r} cannot be "
            "added. On two axes, make vector fields of them with polarized or bl.vector_field."
        )
    grid = a.grid if a.grid == b.grid else a.grid.joined(b.grid)
    return _sum([(1, a.on(grid)), (1, b.on(grid))])


def polarized(field: Field, angle: float, ellipticity: float) -> VectorField:
    """The work of `Field.polarized`."""
    grid, turn = field.grid, np.radians(checks.finite("angle", angle))
    if grid.ndim != 2:
        raise ValueError("Only a field on two axes can be polarized. On one, choose TE or TM.")
    if abs(minor := checks.finite("ellipticity", ellipticity)) > 1:
        raise ValueError(f"ellipticity is a ratio of axes, from -1 to 1, but is {minor:g}.")
    n = np.real(getattr(field, "n_eff", 1 if field.n is None else field.n))
    n = np.average(n, weights=abs(field.values) ** 2 + 1e-300) if np.ndim(n) else n
    cos, sin = np.array([np.cos(turn), np.sin(turn)]).round(15) / math.hypot(1, minor)
    samples = {name: np.zeros([x.size for x in yee_points(grid, name)]) for name in ON_EDGES}
    for name, share in (("Ex", cos - 1j * minor * sin), ("Ey", sin + 1j * minor * cos)):
        if share:
            points = yee_points(grid, name)
            samples[name] = share * resample(field.values, grid.axes, points, grid.window)
    # H = n z × E, as in a plane wave
    samples |= {"Hy": n * samples["Ex"], "Hx": -n * samples["Ey"]}
    return VectorField.from_samples(
        samples, grid, field.wavelength, n=field.n, structure=field.structure
    )


def vector_field(Ex: Field, Ey: Field) -> Field:
    """The vector field that has two scalar fields, on two axes, as its components.

    H is that of a plane wave and Ez is left out, which suits a beam or a weak guide.
    `vector_field(a, 1j * a)` is circularly polarized.
    """
    for name, part in ("Ex", Ex), ("Ey", Ey):
        if not hasattr(part, "wavelength") or part.polarization == "vector":
            raise TypeError(f"{name} must be a scalar field, such as bl.Field(values, grid, 1.55).")
    along_x, along_y = _sampled(Ex, Ey), _sampled(Ey, Ex)
    return added(multiple(along_x, 1).polarized(0), multiple(along_y, 1).polarized(90))


def _sampled(field: Field, other: Field) -> Field:
    """A field that is known everywhere is taken on the other's grid, or beyond it if need be."""
    has_own_grid = getattr(field, "has_own_grid", False)
    sampled = field.plane if has_own_grid else whole(field, getattr(other, "plane", other).grid)
    assert isinstance(sampled, Field)
    return sampled


def _sum(terms: list[tuple[complex, Field]]) -> Field:
    """Of fields on one grid, each with its factor. The first that knows its medium lends it."""
    like = max(
        (f for _, f in terms),
        key=lambda f: (f.polarization not in (None, "scalar"), f.n is not None),
    )
    grid, wavelength = like.grid, like.wavelength
    if not isinstance(like, VectorField):
        values = np.sum([factor * field.values for factor, field in terms], axis=0)
        return Field(values, grid, wavelength, like.polarization, like.n, structure=like.structure)
    vectors = [(factor, field) for factor, field in terms if isinstance(field, VectorField)]
    mixed = len({field.site("Ex") for _, field in vectors}) > 1  # only one of them is staggered

    def samples(field: VectorField, name: str) -> np.ndarray:
        values = field.components[name]
        return staggered(values, name) if mixed and field.site(name) != name else values

    parts = {
        c: np.sum([factor * samples(field, c) for factor, field in vectors], axis=0)
        for c in ON_EDGES
    }
    return VectorField.from_samples(parts, grid, wavelength, n=like.n, structure=like.structure)
