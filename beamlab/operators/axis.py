"""One axis of a cross-section: its cells, a PML, a mirror, a bend or a radius.

Every solver lays its axes here. Each of these is a change of coordinate: a graded grid stretches x
along the real axis, a PML into the complex plane, and a bend by a conformal map.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..geometry import Grid
from ..linalg.tridiagonal import Tridiagonal, adopt
from .boundaries import PML, WALL

# How a wall or a mirror reflects a scalar field, and the components of E that lie along it
PARITY = {"electric": WALL, "magnetic": -WALL}


@dataclass(frozen=True, eq=False)
class Axis:
    """All of an axis that does not depend on the structure.

    It is laid whole, and so are its rows. A mirror comes last: `fold` keeps the rows from the
    `first` cell on, whatever interfaces they hold, and `unfold` makes a result whole again.
    """

    window: np.ndarray  # the edges of the user's cells, on which results are given
    edges: np.ndarray  # those of the PML too, where they are complex
    centers: np.ndarray  # of the same cells, and of a ghost beyond each end
    pad: int  # cells in a PML
    ends: tuple[str, str]  # "electric" or "magnetic", below the first cell and above the last
    first: int  # 0, or the cell just above a mirror
    radial: bool  # whether it is the radius of a round guide, whose cells are rings
    radius: float  # that of a bend; infinite if there is none

    @classmethod
    def of(
        cls,
        grid: Grid,
        number: int,
        boundary: str | PML,
        wavelengths: tuple[float, float],
        *,
        mirror: str | None = None,
        radial: bool = False,
        radius: float = math.inf,
        axes: int = 2,
    ) -> "Axis":
        """Axis `number` of the grid. A `mirror` lies on its middle edge.

        A PML suits the `wavelengths` in the media at the two ends, and has the defaults for so
        many `axes`. Any other boundary is a wall, which is electric unless it is "magnetic".
        """
        window = checks.frozen(grid.edges[number])
        widths = np.diff(window)

        def beyond(end: int, start: float) -> np.ndarray:
            """Depths past one end, a cell apart from `start` cells on. The last is a ghost's."""
            if isinstance(boundary, PML) and not (radial and end == 0):
                return boundary.layer(widths[end], wavelengths[end], axes, start)
            return start * widths[[end]]

        def laid(inner: np.ndarray, start: float) -> np.ndarray:
            below, above = window[0] - beyond(0, start), window[-1] + beyond(-1, start)
            return checks.frozen(np.concatenate((below[::-1], inner, above)))

        edges = laid(window, 1)[1:-1]
        centers = laid(grid.axes[number], 0.5)
        pad = (edges.size - window.size) // (1 if radial else 2)
        wall = "magnetic" if boundary == "magnetic" else "electric"
        first = edges.size // 2 if mirror else 0
        return cls(window, edges, centers, pad, (mirror or wall, wall), first, radial, radius)

    # From the window to all cells

    @property
    def size(self) -> int:
        return self.edges.size - 1

    @functools.cached_property
    def inside(self) -> slice:
        """The cells of the window."""
        return slice(0 if self.radial else self.pad, self.size - self.pad)

    @functools.cached_property
    def nearest(self) -> np.ndarray:
        """For each cell, the nearest cell of the window."""
        cells = np.arange(self.size) - self.inside.start
        return checks.frozen(cells.clip(0, self.window.size - 2))

    def extend(self, values: np.ndarray) -> np.ndarray:
        """Continue the window's end values outward, through the PML."""
        return values.take(self.nearest, axis=0)

    @property
    def widths(self) -> np.ndarray:
        """Of all the cells. Those of a PML count as wide as they would be without its stretch."""
        return self.extend(np.diff(self.window))

    def extend_between(self, between: np.ndarray, extended: np.ndarray) -> np.ndarray:
        """Continue values that lie between the cells, with those of the cells in the PML."""
        start, stop = self.inside.start, self.inside.stop
        return np.concatenate((extended[:start], between, extended[stop:]))

    # A mirror

    @property
    def parity(self) -> float:
        """That of a scalar field about the low end: −1 if it is odd, +1 if even."""
        return PARITY[self.ends[0]]

    def fold(self, rows: Tridiagonal) -> Tridiagonal:
        """The rows above the mirror. The first one's lower neighbor is its own image."""
        half = adopt(np.require(rows.bands[:, self.first :], None, ("C", "W")), rows.layout)
        return half.with_ghosts(self.parity, 0) if self.first else half

    @functools.cached_property
    def solved(self) -> slice:
        """Which of the cells from the `first` on lie in the window."""
        return slice(max(self.inside.start - self.first, 0), self.inside.stop - self.first)

    def place(self, values: np.ndarray, sign: float, on_edges: bool = False) -> np.ndarray:
        """From the window to the `first` cell on: zeros in a PML, and only the part whose image in
        a mirror is `sign` times itself."""
        placed = np.zeros((self.size - self.first + on_edges, *values.shape[1:]), complex)
        if self.first:
            values = (values + sign * values[::-1])[len(values) // 2 :] / 2
        placed[self.solved.start : self.solved.stop + on_edges] = values
        return placed

    def unfold(self, values: np.ndarray, sign: float, on_edges: bool = False) -> np.ndarray:
        """From the `first` cell on to the window: no PML, and `sign` times a mirror's image."""
        values = values[: len(values) - self.pad]
        if not self.first:
            return values[self.inside.start :]
        return np.concatenate((sign * values[int(on_edges) :][::-1], values))

    # A bend

    def held(self, x: np.ndarray, radius: float) -> np.ndarray:
        """The x of a bend's 1 + x/R. Toward the center it stops at the window's edge, because a
        PML that went on with it would amplify; or short of the center, if the window passes it."""
        edge = self.window[0 if radius > 0 else -1]
        edge = edge if edge / radius > -1 else -0.9 * radius
        return np.where((x.real - edge) * radius < 0, edge, x)

    @functools.cached_property
    def stretch(self) -> np.ndarray:
        """1 + x/R in each cell."""
        x = self.centers[1:-1]
        return (
            checks.frozen(1 + self.held(x, self.radius) / self.radius)
            if self.is_bent
            else self.ones
        )

    @property
    def is_bent(self) -> bool:
        return math.isfinite(self.radius)

    @functools.cached_property
    def ones(self) -> np.ndarray:
        return checks.frozen(np.ones(self.size))

    def bent(self, eps: np.ndarray) -> np.ndarray:
        """The ε of the equivalent straight guide, along the last axis of `eps`."""
        return eps * self.stretch**2 if self.is_bent else eps

    # Three-point rows, for a scalar field at the centers

    @functools.cached_property
    def u(self) -> np.ndarray:
        """Where the samples and both ghosts lie, once u = R ln(1 + x/R) has straightened a bend."""
        x = self.centers
        if not self.is_bent:
            return x
        held = self.held(x, self.radius)
        stretch = 1 + held / self.radius
        return checks.frozen(self.radius * np.log(stretch) + (x - held) / stretch)

    @functools.cached_property
    def D(self) -> Tridiagonal:
        """(1/w) ∂/∂u (w ∂/∂u), where the weight w is 1 or r. On even cells, (1, −2, 1)/dx²."""
        (p, below), (q, above) = self._sides
        return self._rows(below * 2 / (p * (p + q)), above * 2 / (q * (p + q)), total=0)

    @functools.cached_property
    def M(self) -> Tridiagonal:
        """The Douglas weights. On even cells, (1, 10, 1)/12. With w = r they are second order."""
        (p, below), (q, above) = self._sides
        lower = below * (p**2 + p * q - q**2) / (6 * p * (p + q))
        upper = above * (q**2 + p * q - p**2) / (6 * q * (p + q))
        return self._rows(lower, upper, total=1)

    def _rows(self, lower: np.ndarray, upper: np.ndarray, total: float) -> Tridiagonal:
        """Rows that each add up to the `total`, and then meet the walls."""
        wall = PARITY[self.ends[1]]
        rows = Tridiagonal((lower, total - lower - upper, upper)).with_ghosts(wall, wall)
        rows.bands.flags.writeable = False  # since cross-sections share their axes
        return rows

    @property
    def _sides(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Below each sample and above it: the step to its neighbor, and w midway over its own."""
        step = np.diff(self.u)
        dx = (self.window[-1] - self.window[0]) / (self.window.size - 1)
        step[abs(step - dx) < 1e-9 * dx] = dx  # so that rounding leaves even rows alike
        w = (self.u[:-1] + self.u[1:]) / 2 if self.radial else np.ones(step.size)
        own = (w[:-1] + w[1:]) / 2
        return [(step[:-1], w[:-1] / own), (step[1:], w[1:] / own)]


# Every cross-section of a taper has the same axes, whose rows are then made only once.
shared_axis = functools.lru_cache(maxsize=8)(Axis.of)
