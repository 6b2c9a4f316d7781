"""Regions of constant index."""

import math
from dataclasses import dataclass

from .. import checks
from .grid import Interval


@dataclass(frozen=True, init=False)
class Slab:
    """Index `n` between two planes x = constant.

    Give its `width` and `center` (µm), or `x=(low, high)`, whose ends may be infinite.
    """

    x: Interval
    n: complex

    def __init__(
        self,
        width: float | None = None,
        n: complex | None = None,
        center: float = 0,
        *,
        x: Interval | None = None,
    ) -> None:
        if (width is None) == (x is None) or (x is not None and center != 0):
            raise TypeError("Give a Slab either width= (and center=) or x=(low, high), not both.")
        if x is None:
            half, center = checks.positive("width", width) / 2, checks.finite("center", center)
            x = (center - half, center + half)
        object.__setattr__(self, "x", checks.interval("x", x))
        object.__setattr__(self, "n", checks.index("n", n))

    @property
    def width(self) -> float:
        return self.x[1] - self.x[0]

    @property
    def center(self) -> float:
        return 0.0 if self.x == (-math.inf, math.inf) else (self.x[0] + self.x[1]) / 2
