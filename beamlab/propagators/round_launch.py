"""From a field on a plane to light along the radius, for a launch or a monitor."""

import numpy as np

from .. import checks, doubts
from ..fields import Field, FieldLike, VectorField, as_field, whole
from ..fields.field import nonzero
from ..fields.round import RoundField, harmonics, on_rings
from ..fields.windows import NOTICEABLE
from ..geometry import Grid
from ..operators.round_line import RoundLine
from ..operators.weighted import balanced
from .scheme import Kind, Scheme, changed

STRAY = 1e-3  # of a launch's power, which may be in other azimuthal orders


def sampled(name: str, thing: FieldLike, scheme: Scheme) -> Field:
    """A scalar field: on a plane if it has two axes, and else along the radius."""
    if not isinstance(thing, Field | np.ndarray | list | tuple) and hasattr(thing, "grid"):
        thing = whole(thing, thing.grid)  # an exact mode
    elif isinstance(thing, Field) and not thing.has_own_grid:
        thing = thing.on(thing.grid)
    field = as_field(name, thing, scheme.grid, scheme.wavelength)
    return balanced(field) if isinstance(field, VectorField) else field


def facing(scheme: Kind, launch: FieldLike) -> Kind:
    """The scheme for the launch's pattern round the axis, such as cos ℓθ or exp(jℓθ)."""
    if not scheme.azimuthal_order:
        return scheme
    field = sampled("The launch", launch, scheme)
    pattern = field.pattern if isinstance(field, RoundField) else scheme.pattern
    if field.grid.ndim == 2:
        r = scheme.grid.x
        order = scheme.azimuthal_order
        both = harmonics(on_rings(field, r, scheme.center, order), order)
        leading = np.linalg.svd(both * np.sqrt(r * scheme.grid.cell_sizes), False)[0][:, 0]
        pattern = tuple(leading / np.exp(1j * np.angle(max(leading, key=abs))))
    return scheme if pattern == scheme.pattern else changed(scheme, pattern=pattern)


def _shares(section: RoundLine, field: Field) -> tuple[float, float]:
    """Of a field's power: the share inside the window, and that which has the pattern too."""
    field = field.plane
    if field.grid.ndim == 1:
        return 1, 1
    order, center = section.azimuthal_order, section.setting.center
    reach = np.hypot(*abs(np.array(field.grid.window).T - center).max(axis=0))
    # Fine rings that widen outward, whatever the cells of the run
    radii = Grid.from_edges(reach * np.linspace(0, 1, 400) ** 2)
    rings, areas = on_rings(field, radii.x, center, order), radii.x * radii.cell_sizes
    everything = np.mean(abs(rings) ** 2, axis=1)
    patterned = abs(np.conj(section.pattern) @ harmonics(rings, order)) ** 2
    within = areas * (radii.x < section.grid.window[0][1]) / nonzero(everything @ areas)
    return everything @ within, patterned @ within


def launched(section: RoundLine, given: Field) -> RoundField:
    """The launch along the radius, unless that would leave a part of it behind."""
    inside, kept = _shares(section, given)
    if kept < (1 - STRAY) * inside:
        raise checks.Asymmetric(
            f"Only {kept / inside:.1%} of the launch has azimuthal_order="
            f"{section.azimuthal_order} about center={section.setting.center}. Give its own "
            "order, or leave azimuthal_order out and use a grid with x and y."
        )
    if inside < 1 - NOTICEABLE:
        doubts.ClippedLaunch.warn(
            f"The window cuts off the launch: {inside:.1%} of its power is inside {section.grid}, "
            "and results are shares of that part. Widen the window."
        )
    return section.part_of(given)


def reader(section: RoundLine, mode: Field) -> np.ndarray:
    """The r for which vdot(r, state) is the amplitude of `mode`, taken at unit power."""
    part, (_, kept) = section.part_of(mode), _shares(section, mode)
    weights = np.zeros(section.shape, complex)
    weights[section.inside] = part.values * part.areas * (kept / (part.power or 1)) ** 0.5
    return weights / section.scale.conj()
