"""The cells along one axis: even where the light is bright, and wider toward the rim."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.grid import Interval

BASE = 3  # the level at which a mesh has the `cell` that was planned
GROWTH = 0.45  # of the logarithm of a cell's size, over BASE cells
WIDEST = 2.5  # times the cell in the bright part, which still lets radiation through


@dataclass(frozen=True)
class Cells:
    """A mapping from a count s to x. A mesh of level L has L cells in each unit of s.

    So all levels have the same shape, as Richardson's rule needs.
    """

    bright: Interval
    window: Interval
    cell: float
    is_half: bool  # whether it begins at a mirror, or on the axis of a round guide
    margin: float = 0  # what a first widening adds to each side
    sides: tuple[float, ...] = ()  # of shapes, which are to lie on the edges of cells
    bounds: Interval = (-math.inf, math.inf)  # which keep the window off the center of a bend

    def ends(self, widenings: int) -> Interval:
        more = max(self.margin, BASE * WIDEST * self.cell) * (2**widenings - 1)
        low = self.window[0] - more * (not self.is_half)
        return max(low, self.bounds[0]), min(self.window[1] + more, self.bounds[1])

    def count(self, level: int, widenings: int) -> float:
        """Roughly how many cells that mesh has, without laying them."""
        bright, whole = np.ptp(self.bright), np.ptp(self.ends(widenings))
        return level / BASE * (bright + (whole - bright) / WIDEST) / self.cell

    def edges(self, level: int, widenings: int) -> np.ndarray:
        """Those of a window that is widened so many times. Widening keeps the inner cells."""
        from scipy.interpolate import PchipInterpolator  # slow to import

        unit, (low, high) = BASE * self.cell, self.ends(widenings)
        sides = [x for x in sorted(self.sides) if self.window[0] < x < self.window[1]]
        origin = self.window[0] if self.is_half else [*sides, sum(self.bright) / 2][0]
        # x(s), from dx/ds on a fine scale of s
        first, last = (np.array(self.bright) - origin) / unit
        s = np.arange(24 * ((low - origin) // unit - 2), 24 * ((high - origin) // unit + 4)) / 24
        beyond = np.maximum(first - s, s - last).clip(0, math.log(WIDEST) / GROWTH)
        slope = unit * np.exp(GROWTH * beyond)
        x = np.append(0, np.cumsum(slope[1:] + slope[:-1]) / 48)
        x += origin - np.interp(0, s, x)
        # A gentle warp of s brings each side onto a whole number. Of two close ones, the first.
        places, counts = [0.0], [0]
        for place in np.interp(sides, x, s).tolist():
            if place - places[-1] > 0.25:
                counts.append(counts[-1] + max(1, round(place - places[-1])))
                places.append(place)
        start, stop = np.interp([low, high], x, s)
        before = 0 if self.is_half else max(1, math.ceil(-start - 0.1))
        after = max(1, math.ceil(stop - places[-1] - 0.1))
        ahead = np.arange(1, after + 1)
        behind = np.arange(-before, 0)
        warp = PchipInterpolator(
            [*behind, *counts, *(counts[-1] + ahead)], [*behind, *places, *(places[-1] + ahead)]
        )
        whole_numbers = np.arange(-before * level, (counts[-1] + after) * level + 1) / level
        edges = np.interp(warp(whole_numbers), s, x)
        return edges[(self.bounds[0] <= edges) & (edges <= self.bounds[1])]
