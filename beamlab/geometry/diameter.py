"""A round structure as a one-axis structure: its cut along a diameter, with x = 0 on its axis."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import checks
from .changes import Changed, Increment
from .shapes import Circle, Shape, Slab
from .sources import Drawing, Function, Sequenced, Source, listed_shapes
from .structure import Structure


def along_diameter(structure: Structure, center: Sequence[float]) -> Structure:
    """`center` is the (x, y) of the axis. A cross-section that is not round about it is refused."""
    if structure.is_bent or callable(structure.bend):
        raise _not_round("it is bent", center)
    return Structure.of(_cut(structure.source, center), structure.varies)


def _cut(source: Source, center: Sequence[float]) -> Source:
    if isinstance(source, Drawing):
        draw = source.draw
        if draw:
            return Drawing(source.background, draw=lambda z: _slabs(listed_shapes(draw(z)), center))
        return Drawing(source.background, _slabs(source.shapes, center))
    if type(source) is Sequenced:
        if any(callable(p.radius) or math.isfinite(p.radius) for p in source.parts):
            raise _not_round("a section is bent", center)
        return Sequenced(tuple(p._replace(source=_cut(p.source, center)) for p in source.parts))
    if isinstance(source, Function):
        return Function(functools.partial(_on_ray, source, center), source.varies)
    if isinstance(source, Changed):
        amount = source.change.amount
        if isinstance(amount, Increment):
            if amount.at(0).axes() == 1:
                raise _not_round("its change is a function of x alone", center)
            amount = Increment(functools.partial(_on_ray, amount, center), amount.varies)
        change = replace(source.change, amount=amount, within=_slabs(source.change.within, center))
        return Changed(_cut(source.base, center), change)
    raise _not_round("it is made of neither circles nor a function", center)


def _slabs(shapes: Sequence[Shape], center: Sequence[float]) -> tuple[Slab, ...]:
    slabs = []
    for shape in shapes:
        if not (isinstance(shape, Circle) and np.allclose(shape.center, center, 0, 1e-9)):
            raise _not_round(f"it holds {shape}", center)
        slabs.append(Slab(2 * shape.radius, shape.n))
    return tuple(slabs)


def _on_ray(source: Function, center: Sequence[float], x: np.ndarray, z: float = 0) -> np.ndarray:
    """A function of one coordinate is n(r) already. One of two must be the same on other rays."""
    at = replace(source, varies=False, z=(z,)) if source.varies else source
    r = abs(np.asarray(x))
    if at.axes() == 1:
        return at.profile(1)(r)  # a function knows no wavelength
    index = at.section(1)
    n = index(center[0] + r, center[1] + 0 * r)
    turns = 1 + 2.4 * np.arange(r.size).reshape(r.shape)  # another angle for each radius
    # Rounding may put a point on a step on either side, so each is compared with both sides.
    sides = (r * (1 + nudge) * np.exp(1j * turns) + complex(*center) for nudge in (-1e-9, 1e-9))
    if np.min([abs(n - index(p.real, p.imag)) for p in sides], axis=0).max(initial=0) > 1e-7:
        raise _not_round("its index changes round the axis", center)
    return n


def _not_round(why: str, center: Sequence[float]) -> ValueError:
    return checks.Asymmetric(
        f"azimuthal_order= needs a structure that is round about center={tuple(center)}, but "
        f"{why}. Give its center, or leave azimuthal_order out and use a grid with x and y."
    )
