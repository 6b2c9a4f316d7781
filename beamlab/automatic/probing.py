"""Where a function or an array has its cores. It has no outlines, so it must be probed."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .. import doubts
from ..geometry import Grid, Structure
from ..geometry.grid import Interval
from ..geometry.sources import Samples

WINDOWS = 12  # each twice as wide as the last, from one wavelength to each side
CELLS = {1: 4000, 2: 200}  # across a window, by the number of axes
FOOT = 0.02  # of its height, where a core ends
FAINT = 2e-4  # in ε: a rise lower than this holds no mode that the search is sure to find

View = tuple[Grid, np.ndarray]  # a window, and the ε in it


def cores(structure: Structure, wavelength: float, axes: int) -> tuple[list[list[Interval]], float]:
    """For each axis, the stretches that hold a core; and the range of ε there."""
    for part in np.real, np.imag:  # where no index guides, gain may
        views = _views(structure, wavelength, axes, part)
        if first := _first(views, wavelength):
            break
    else:
        raise ValueError(
            f"No core was found within {wavelength * 2 ** (WINDOWS - 1):.0f} µm of the origin: the "
            "index is nowhere above that at the rim. "
            + doubts.advice("Give a grid round the guide.", scatter="Draw the guide with shapes.")
        )
    found = [[ends] for ends in first[0]]
    contrast = first[1]
    for grid, eps in _views(structure, wavelength, axes, part, needed=False):
        for axis in range(axes):
            for way in (-1, 1):
                while core := _next_core(grid, eps, found, axis, way, min(FAINT, contrast / 200)):
                    found[axis].append(core[0])
                    contrast = max(contrast, core[1])
    return found, contrast


def layers(
    structure: Structure, wavelength: float, found: list[list[Interval]], axis: int, cell: float
) -> list[Interval]:
    """The layers that a `cell` could miss, on lines along an axis through the cores `found`."""
    if structure.sampled and len(found) == 1:  # on one axis an array is averaged exactly
        return []
    lines = (
        [structure.profile(wavelength)]
        if len(found) == 1
        else [
            structure.section(wavelength).line(axis, sum(across) / 2) for across in found[1 - axis]
        ]
    )
    near = [np.linspace(a - wavelength, b + wavelength, CELLS[1]) for a, b in found[axis]]
    return [layer for line in lines for edges in near for layer in line.layers_in(edges, cell)]


def _views(
    structure: Structure, wavelength: float, axes: int, part: Callable, needed: bool = True
) -> Iterator[View]:
    """Ever wider ones. Unless `needed`, they end where a formula ceases to hold."""
    source = structure.source.unchanged()
    middle = np.mean(source.grid.window, axis=1) if isinstance(source, Samples) else np.zeros(1)
    for half in wavelength * 2.0 ** np.arange(WINDOWS):
        x, *y = ((c - half, c + half) for c in np.resize(middle, axes))
        grid = Grid(x, *y, dx=2 * half / CELLS[axes])
        try:
            with np.errstate(all="ignore"):
                eps = structure.index(grid, wavelength) ** 2
        except (ArithmeticError, LookupError, ValueError):
            if needed:
                raise
            return
        yield grid, part(eps)


def _rim(eps: np.ndarray, cells: int = 1) -> float:
    ends = np.r_[:cells, -cells:0]
    return max(eps.take(ends, axis).max() for axis in range(eps.ndim))


def _first(views: Iterator[View], wavelength: float) -> tuple[list[Interval], float] | None:
    """The box round the core that shows first, and its contrast."""
    for grid, eps in views:
        rim = _rim(eps)
        half = np.ptp(grid.window[0]) / 2
        if eps.max() <= rim + 1e-12:
            continue
        core = np.nonzero(eps > rim + FOOT * (eps.max() - rim))
        box = [(e[i.min()], e[i.max() + 1]) for e, i in zip(grid.edges, core, strict=True)]
        deep = half * math.sqrt(eps.max() - rim) > 3 * wavelength  # as a parabola soon is
        if deep or abs(box - np.mean(grid.window, axis=1, keepdims=True)).max() < 0.3 * half:
            return box, eps.max() - (rim if deep else eps.min())
    return None


def _next_core(
    grid: Grid, eps: np.ndarray, found: list[list[Interval]], axis: int, way: int, least: float
) -> tuple[Interval, float] | None:
    """Going one `way` from the cores `found`: where ε rises again above the rim, and how high."""
    x = way * grid.axes[axis][::way]
    across = 1 - axis
    beyond = x > np.max(way * np.array(found[axis]))
    peaks = path = eps
    if eps.ndim == 2:  # the valley is judged in line with the cores, or a ring would hide it
        y = grid.axes[across]
        step = grid.spacing(across)
        in_line = (y > np.min(found[across]) - step) & (y < np.max(found[across]) + step)
        peaks = eps.max(across)
        path = eps.compress(in_line, across).max(across, initial=-np.inf)
    peaks = peaks[::way][beyond]
    valley = np.minimum.accumulate(path[::way][beyond])
    height = peaks - np.maximum(valley, _rim(eps, len(x) // 10))
    # The crests of an endless ripple differ a little, by where the samples fall.
    if not (rises := height > np.maximum(least, FOOT * (peaks - valley))).any():
        return None
    first, last = np.flatnonzero(rises & (height > FOOT * height.max()))[[0, -1]]
    # The rim may lie on the core's own flank, so follow each flank down to its foot.
    height = peaks - max(valley[first], peaks[last:].min())
    low_ground = np.flatnonzero(height < FOOT * height[first : last + 1].max())
    first = low_ground[low_ground < first].max(initial=-1) + 1
    last = low_ground[low_ground > last].min(initial=peaks.size) - 1
    low, high = sorted(way * (x[beyond][[first, last]] + grid.spacing(axis) * np.array([-1, 1])))
    return (low, high), (peaks - valley)[rises].max()
