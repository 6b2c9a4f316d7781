"""From a field on a plane to light along the radius, for a launch or a monitor."""

import numpy as np

from .. import doubts
from ..fields import Field, FieldLike, VectorField, as_field, whole
from ..fields.round import RoundField, harmonics
from ..fields.windows import NOTICEABLE
from ..geometry import Grid
from ..operators.round_line import RoundLine
from .scheme import Kind, Scheme, changed

STRAY = 1e-3  # of a launch's power, which may be in other azimuthal orders


def sampled(name: str, thing: FieldLike, scheme: Scheme) -> Field:
    """A scalar field: on a plane if it has two axes, and else along the radius."""
    if not isinstance(thing, Field | np.ndarray | list | tuple) and hasattr(thing, "grid"):
        thing = whole(thing, thing.grid)  # an exact mode
    elif isinstance(thing, Field) and not thing.has_own_grid:
        thing = thing.on(thing.grid)
    field = as_field(name, thing, scheme.grid, scheme.wavelength)
    return field.part() if isinstance(field, VectorField) else field


def facing(scheme: Kind, launch: FieldLike) -> Kind:
    """The scheme for the launch's pattern round the axis, such as cos ℓθ or exp(jℓθ)."""
    if not scheme.azimuthal_order:
        return scheme
    field = sampled("The launch", launch, scheme)
    pattern = field.pattern if isinstance(field, RoundField) else scheme.pattern
    if field.grid.ndim == 2:
        r = scheme.grid.x
        both = harmonics(field, r, scheme.azimuthal_order, scheme.center)
        leading = np.linalg.svd(both * np.sqrt(r * scheme.grid.cell_sizes), False)[0][:, 0]
        pattern = tuple(leading / np.exp(1j * np.angle(max(leading, key=abs))))
    return scheme if pattern == scheme.pattern else changed(scheme, pattern=pattern)


def launched(section: RoundLine, given: Field) -> RoundField:
    """The launch along the radius, unless that would leave a part of it behind."""
    part = section.part_of(given)
    given = given.plane if isinstance(given, RoundField) else given
    if given.grid.ndim == 2 and given.power:
        (x, y), (low, high) = section.setting.center, section.grid.window[0]
        r = np.hypot(given.grid.x[:, None] - x, given.grid.y - y)
        inside = np.vdot(given.intensity * (r < high), given.grid.cell_sizes)
        if inside < (1 - NOTICEABLE) * given.power:
            doubts.ClippedLaunch.warn(
                f"The window cuts off the launch: {inside / given.power:.1%} of its power is "
                f"within r = {high:g}, and results are shares of that part. Widen the window."
            )
        # On fine rings, so that the share is not that of a coarse mesh's error
        fine = Grid((low, min(high, r.max())), dx=min(high, r.max()) / 1000)
        both = harmonics(given, fine.x, section.azimuthal_order, section.setting.center)
        kept = abs(np.conj(section.pattern) @ both) ** 2 @ (2 * np.pi * fine.x * fine.dx)
        if kept < (1 - STRAY) * inside - 0.1 * (given.power - inside):
            raise ValueError(
                f"Only {kept / inside:.1%} of the launch has azimuthal_order="
                f"{section.azimuthal_order} about center={section.setting.center}. Give its own "
                "order, or leave azimuthal_order out and use a grid with x and y."
            )
    return part


def reader(section: RoundLine, mode: Field) -> np.ndarray:
    """The r for which vdot(r, state) is the amplitude of `mode`, taken at unit power."""
    part = section.part_of(mode)
    power = mode.power if mode.grid.ndim == 2 or isinstance(mode, RoundField) else part.power
    weights = np.zeros(section.shape, complex)
    weights[section.inside] = part.values * part.areas / power**0.5
    return weights / section.scale.conj()
