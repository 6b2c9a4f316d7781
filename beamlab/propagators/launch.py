"""From what the user launches to what a scheme steps, with the doubts that it raises."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..field import Field, as_field
from ..modes import Mode
from ..modes.line import check_tail
from ..operators import Line

if TYPE_CHECKING:
    from .base import Propagator

PARAXIAL = 15  # degrees; there the Fresnel equation misplaces a beam by 3.4 % of its sideways path


def prepare(scheme: Propagator, section: Line, launch: Any, dz: float) -> tuple[np.ndarray, float]:
    """The array to step, and the reference index to start with."""
    section.check_sampling()
    given = admit("The launch", launch, scheme)
    state = section.pack(given.on(scheme.grid))
    field = section.unpack(state)
    if not field.power > 1e-200:
        raise ValueError(f"The launch has no power inside {scheme.grid}. Move it, or the window.")
    if given.grid != scheme.grid:
        _check_window(given, scheme)
    elif isinstance(given, Mode):
        check_tail(given)

    mean_squared = scheme.mean_index_squared(section, state)
    if not isinstance(scheme.n_ref, str):
        n_ref = scheme.n_ref
    elif isinstance(given, Mode):
        n_ref = given.n_eff.real
    elif scheme.n_ref == "adaptive" and mean_squared > 0.25 * section.n.real.min() ** 2:
        n_ref = math.sqrt(mean_squared)
    else:
        n_ref = float(np.average(section.n.real, weights=abs(field.intensity)))
    _check_resolution(field)
    _check_reach(scheme, mean_squared, n_ref, dz)
    return state, n_ref


def admit(name: str, thing: Any, scheme: Propagator) -> Field:
    """A launch or a monitor as a field, if its wavelength and polarization suit the scheme."""
    field = as_field(name, thing, scheme.grid, scheme.wavelength)
    if not math.isclose(field.wavelength, scheme.wavelength, rel_tol=1e-9):
        raise ValueError(
            f"{name} has wavelength {field.wavelength:g}, and the scheme {scheme.wavelength:g}. "
            "Make both at the same wavelength."
        )
    if field.grid.ndim != scheme.axes:
        raise ValueError(
            f"{name} is on {field.grid}, but the scheme has other axes: {scheme.grid}."
        )
    if field.polarization not in (None, scheme.polarization):
        raise ValueError(
            f"{name} has polarization {field.polarization!r}, and the scheme "
            f"{scheme.polarization!r}. Give both the same polarization."
        )
    return field


def _check_window(given: Field, scheme: Propagator) -> None:
    """A launch from another grid must not be cut short by this one."""
    power = given.intensity * given.grid.cell_sizes
    for x, (low, high) in zip(np.ix_(*given.grid.axes), scheme.grid.window, strict=True):
        power = power * ((low < x) & (x < high))
    share = power.sum() / given.power
    if share < 1e-9:
        raise ValueError(f"The launch has no power inside {scheme.grid}. Move it, or the window.")
    if share < 0.99:
        checks.warn(
            f"The window cuts off the launch: {share:.1%} of its power is inside {scheme.grid}, "
            "and results are shares of that part. Widen the window."
        )


def _check_resolution(field: Field) -> None:
    values = field.values
    for axis, name in enumerate("xy"[: values.ndim]):
        # For exp(−j k_x x) this is 2 sin(k_x dx/2); for a Gaussian, dx over the waist.
        change = np.linalg.norm(np.diff(values, axis=axis)) / np.linalg.norm(values)
        if change > 0.7:
            checks.warn(
                f"The beam is undersampled: it changes by {change:.0%} from sample to sample. "
                f"Use a d{name} of {field.grid.spacing(axis) * 0.2 / change:.1g} or less."
            )


def _check_reach(scheme: Propagator, mean_squared: float, n_ref: float, dz: float) -> None:
    # X = P / (k n_ref)² is −sin²θ for a plane wave at the angle θ.
    X = mean_squared / n_ref**2 - 1
    own = f"n_ref={math.sqrt(mean_squared):.4g}" if mean_squared > 0 else "a wider beam"
    if abs(X) > math.sin(math.radians(PARAXIAL)) ** 2:
        angle = math.degrees(math.asin(min(1, math.sqrt(abs(X)))))
        checks.warn(
            f"The launch is too wide-angle for a paraxial scheme: against n_ref={n_ref:.4g} it is "
            f"like a beam at {angle:.0f}°, and the limit is about {PARAXIAL}°. Try {own}."
        )
    elif (turn := scheme.k * n_ref * abs(X) / 2 * dz) > 1:
        checks.warn(
            f"The step is too long: the envelope turns by {turn:.2g} rad in each. Use a dz of "
            f"{0.2 * dz / turn:.1g} or less, or {own}."
        )
