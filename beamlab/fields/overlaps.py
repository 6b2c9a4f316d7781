"""How much of one field is in another."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import doubts
from ..geometry import Grid
from .field import Field, nonzero
from .staggering import ON_EDGES
from .vector import VectorField
from .windows import widened


class KnownEverywhere(Protocol):
    """What can be sampled on any grid, as an exact mode can."""

    def on(self, grid: Grid) -> Field: ...


FieldLike = KnownEverywhere | ArrayLike


def overlap(a: FieldLike, b: FieldLike) -> float:
    """The share of either field's power that is in the other's shape, from 0 to 1.

    The grids may differ, and one of the two may be an exact mode or a plain array. An exact
    mode counts whole, however little of it the other's window holds.

    Between unlike guides this is the coupled power to use: it is the same both ways round, as
    reciprocity demands, and |`amplitude`|² is not. A scalar beam is taken to have the polarization
    of a vector mode's main component, whereas a vector scheme launches it along x.
    """
    aa, ab, ba, bb = _products(a, b, conjugate=True)
    # |∫ b* a|² / (∫|a|² ∫|b|²); for vector fields each product is a flux E × H*
    return min(1.0, abs((ab * ba).real) / (nonzero(aa.real) * nonzero(bb.real)))


def amplitude(field: FieldLike, mode: FieldLike, *, conjugate: bool = True) -> complex:
    """The complex amplitude of `mode`, taken at unit power, in `field`.

    By default it is ∫ mode* field, whose squared magnitude is the power that the field would couple
    into that shape. That is right for lossless modes, and for a beam as the `mode`. Modes with
    loss, gain or leakage are orthogonal only without the star. With `conjugate=False` it is left
    out, and then field = Σ amplitude · mode holds for them too, though their powers do not add.

    It is for a field and a mode of the guide that the field is in. For two guides, use `overlap`.
    """
    _, shared, _, power = _products(field, mode, conjugate=True)
    size = math.sqrt(nonzero(power.real))
    if conjugate:
        # ∫ mode* field / √∫|mode|²
        return shared / size
    _, shared, _, norm = _products(field, mode, conjugate=False)
    if abs(norm) < 1e-6 * power.real:
        raise ValueError(
            "conjugate=False divides by ∫ mode², which is zero for this one, as for a tilted beam "
            "or a circular polarization. Give a mode of a solver, or leave conjugate out."
        )
    # √∫|mode|² ∫ mode field / ∫ mode²
    return size * shared / norm


def as_field(name: str, thing: FieldLike, grid: Grid, wavelength: float) -> Field:
    """A field with a grid of its own as it is; an exact mode or a plain array, on `grid`."""
    if isinstance(thing, Field) and thing.has_own_grid:
        return thing
    if isinstance(thing, tuple | list) and thing and hasattr(thing[0], "n_eff"):
        raise TypeError(f"{name} is a list of modes. Pick one, as in modes[0].")
    return (
        thing.on(grid) if hasattr(thing, "on") else Field(grid.fit(name, thing), grid, wavelength)
    )


def whole(thing: FieldLike, grid: Grid) -> FieldLike:
    """A field with all its light. One that is known everywhere is sampled on `grid`, and beyond."""
    if isinstance(thing, Field) and thing.has_own_grid:
        return thing.uncut
    if hasattr(thing, "on") and hasattr(thing, "grid"):
        return thing.on(widened(grid, thing.grid))
    return thing


def _products(first: FieldLike, second: FieldLike, conjugate: bool) -> tuple[complex, ...]:
    """With both on one grid as a and b: ∫ a* a, ∫ b* a, ∫ a* b and ∫ b* b.

    Without `conjugate` the stars are left out.
    """
    first, second = (f.plane if isinstance(f, Field) else f for f in (first, second))
    first_leads = isinstance(first, Field) and first.has_own_grid >= getattr(
        second, "has_own_grid", False
    )
    known = first if first_leads else second
    if not isinstance(known, Field):
        raise TypeError("One of the two must be a Field. Put an exact mode .on(grid) first.")
    grid, wavelength = known.grid, known.wavelength
    a, b = (as_field("The other field", whole(f, grid), grid, wavelength) for f in (first, second))
    if not math.isclose(a.wavelength, b.wavelength, rel_tol=1e-6):
        doubts.UnlikeWavelengths.warn(
            f"These fields are at {a.wavelength:g} and {b.wavelength:g} µm. Their shapes are "
            "compared, but no power passes from one to the other. Find both at one wavelength."
        )
    if a.grid != b.grid:
        common = a.grid.joined(b.grid)
        a, b = a.on(common), b.on(common)
    if isinstance(a, VectorField):
        return _fluxes(a, b, conjugate) if isinstance(b, VectorField) else _mixed(a, b, conjugate)
    return _mixed(b, a, conjugate)[::-1] if isinstance(b, VectorField) else _scalar(a, b, conjugate)


def _scalar(a: Field, b: Field, conjugate: bool) -> tuple[complex, ...]:
    """One weight serves all, that of the medium that `a` is in, so no mode holds more than all."""
    known = b if a.polarization is None or a.n is None else a
    weight = a.grid.cell_sizes * (known.weight if conjugate else known.complex_weight)
    f, g = a.values, b.values
    dot = np.vdot if conjugate else lambda u, v: u.ravel() @ v.ravel()
    crossed = {a.polarization, b.polarization} in ({"TE", "TM"}, {"Ex", "Ey"})
    shared = 0j if crossed else complex(dot(g, weight * f))
    back = shared.conjugate() if conjugate else shared
    return complex(dot(f, weight * f)), shared, back, complex(dot(g, weight * g))


def _fluxes(a: VectorField, b: VectorField, conjugate: bool) -> tuple[complex, ...]:
    """Between vector fields each product is a flux."""
    if a.site("Ex") != b.site("Ex"):  # only one is staggered: compare them at the centers
        a, b = (
            VectorField.from_samples({c: getattr(f, c) for c in ON_EDGES}, f.grid, f.wavelength)
            for f in (a, b)
        )
    aa, bb = (f.power if conjugate else f.flux(f, conjugate) for f in (a, b))
    return aa, a.flux(b, conjugate), b.flux(a, conjugate), bb


def _mixed(a: VectorField, b: Field, conjugate: bool) -> tuple[complex, ...]:
    """A field without H is compared with the component that it stands for."""
    part = a.part(b.polarization if b.polarization in ("Ex", "Ey") else a.main)
    _, shared, back, bb = _scalar(part, b, conjugate)
    whole = np.vdot(abs(a.Ex) ** 2 + abs(a.Ey) ** 2, a.grid.cell_sizes)
    share = np.vdot(abs(part.values) ** 2, a.grid.cell_sizes) / whole
    scale = (share * a.power / (part.power or 1)) ** 0.5
    return a.power if conjugate else a.flux(a, conjugate), scale * shared, scale * back, bb
