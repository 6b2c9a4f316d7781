"""Along one axis of the window, or the radius: where the light and the structure are."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...diagnostics.sampling import spans
from ...fields import Field
from ...fields.round import RoundField
from ...geometry import Structure
from ...geometry.grid import Interval
from ...propagators import Run
from .cells import Cells
from .job import powers
from .symmetry import Symmetry

FAINT = 0.01  # of all the change in index across the window: so little at one side is left out


class Frame:
    """An axis that is solved, and the sides of the shapes in some `sections` along it."""

    def __init__(self, axis: int, symmetry: Symmetry, sections: Sequence[Structure]) -> None:
        self.axis = axis
        self.is_round = symmetry.azimuthal_order is not None
        self.is_half = self.is_round or bool(symmetry.parities[axis])
        self.axis_point = symmetry.center
        self.origin = 0 if self.is_round else symmetry.center[axis]
        shift = symmetry.center[axis] * self.is_round
        each = [{x - shift for s in section.shapes for x in spans(s)[axis]} for section in sections]
        self.sides = Counter(round(x, 9) for sides in each for x in sides if math.isfinite(x))
        self.lasting = tuple(x for x, planes in self.sides.items() if planes > len(sections) / 8)
        centers = [-0.7 * section.radius for section in sections if section.is_bent and not axis]
        below, above = [x for x in centers if x < 0], [x for x in centers if x > 0]
        self.bounds = max(below, default=-math.inf), min(above, default=math.inf)

    def folded(self, interval: ArrayLike) -> Interval:
        """Beyond a mirror, or the axis, nothing is solved."""
        low, high = np.clip(interval, *self.bounds).tolist()
        return (self.origin, max(high, 2 * self.origin - low)) if self.is_half else (low, high)

    def cells(self, bright: ArrayLike, window: Interval, size: float) -> Cells:
        inner, outer = self.folded(bright), self.folded(window)
        return Cells(inner, outer, size, self.is_half, bounds=self.bounds)

    def holding(self, lights: Iterable[tuple[Field, float]], share: float) -> Interval:
        """The range beyond each end of which no light has this share of the power beside it."""
        ends = []
        for light, whole in lights:
            x, along = light.grid.edges[self.axis], powers(light)
            if self.is_round and not isinstance(light, RoundField):
                across = light.grid.y - self.axis_point[1]
                radii = np.hypot(light.grid.x[:, None] - self.axis_point[0], across)
                along, x = np.histogram(radii, 200, (0, radii.max()), weights=along)
            elif along.ndim == 2:
                along = along.sum(axis=1 - self.axis)
            below = np.append(0, along.cumsum()) / whole
            if below[-1] > 2 * share:
                ends.append(np.interp([share, below[-1] - share], below, x))
        return self.folded(hull(ends))

    def steepness(self, light: Field) -> float:
        """The rms of the transverse wavenumber."""
        if self.is_round and not isinstance(light, RoundField):
            return math.hypot(_steepness(light, 0), _steepness(light, 1))
        return _steepness(light, self.axis)

    def varying(self, run: Run) -> Interval:
        """The range beyond which the structure is all but the same, all the way out."""
        x, steps = run.grid.edges[self.axis][1:-1], list[float]()
        for light in run.fields:
            changes = abs(np.diff(np.moveaxis(light.n, self.axis, 0), axis=0))
            below = changes.reshape(x.size, -1).max(axis=1).cumsum()
            if below[-1] > 1e-7:
                steps += x[below.searchsorted(below[-1] * np.array([FAINT, 1 - FAINT]))].tolist()
        return self.folded(hull([*steps, *self.sides, self.origin]))

    def rough_window(self, needed: Interval, room: float) -> Interval:
        """With room round the given light, and round the shapes near it."""
        near = [(x, x) for x in self.sides if needed[0] - 3 * room < x < needed[1] + 3 * room]
        low, high = hull([(needed[0] - room / 2, needed[1] + room / 2), *near])
        return self.folded((low - room / 2, high + room / 2))

    def reaches_rim(self, interval: Interval, window: Interval) -> bool:
        rim = (window[1] - window[0]) / 30
        return interval[1] > window[1] - rim or (interval[0] < window[0] + rim and not self.is_half)


def hull(intervals: ArrayLike) -> Interval:
    return float(np.min(intervals)), float(np.max(intervals))


def _steepness(light: Field, axis: int) -> float:
    values, sizes = np.moveaxis(light.values, axis, -1), np.moveaxis(light.areas, axis, -1)
    slopes = abs(np.diff(values) / np.diff(light.grid.axes[axis])) ** 2
    if light.polarization in ("Ex", "Ey", "vector") and np.ndim(light.n):  # a jump is no slope
        slopes *= abs(np.diff(np.moveaxis(light.n, axis, -1))) < 0.05
    mean_square = np.vdot(slopes, sizes[..., 1:] + sizes[..., :-1]) / np.vdot(
        abs(values) ** 2, sizes
    )
    # Light that is level up to the rim of its grid ends there.
    return max(math.sqrt(mean_square / 2), 2 / np.ptp(light.grid.window[axis]))
