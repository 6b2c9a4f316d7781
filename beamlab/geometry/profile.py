"""The index along one axis, with the exact place of every step."""

import abc
import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import doubts
from .grid import Grid
from .materials import Medium, one_index, tensor
from .shapes import Slab

TOUCHING = 1e-9  # µm: closer than this, two places are the same
THIN = np.array([-TOUCHING, TOUCHING]) / 4  # the two faces of an interface
FLAT = 1e-9  # a change of index below this is rounding
MARKED = 0.02  # of the range of n: a step that makes a layer
ABRUPT = 4  # a step changes n this many times more than its surroundings do; a kink, less


class Profile(abc.ABC):
    """n(x), smooth between its steps."""

    @abc.abstractmethod
    def __call__(self, x: np.ndarray) -> np.ndarray:
        """The index at the points x."""

    @abc.abstractmethod
    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        """The places, in rising order, where the index jumps within these cells."""

    def seen(self, component: str | None = None) -> "Profile":
        """The same with this `one_index` in place of each crystal."""
        return self

    def steps(self, grid: Grid) -> np.ndarray:
        """The places where the index jumps within the grid's window."""
        return self.steps_in(grid.edges[0])

    def layers_in(self, points: np.ndarray, cell: float) -> list[tuple[float, float]]:
        """What a `cell` could miss, found on close, even `points`: layers, and smooth spikes.

        The small steps by which an array follows a smooth profile do not count.
        """
        from scipy import ndimage  # slow to import

        steps, n = self.steps_in(points), self(points)
        jump = self(steps + TOUCHING) - self(steps - TOUCHING) if steps.size else steps
        marked, spike, spacing = np.zeros(steps.size, bool), False, points[1] - points[0]
        for part in np.real, np.imag:
            least = MARKED * np.ptp(part(n)) + FLAT
            marked |= abs(part(jump)) > least
            # A running median keeps steps and slopes, and takes away what is narrow.
            usual = ndimage.median_filter(part(n), 2 * int(cell / spacing) + 1, mode="nearest")
            spike |= abs(part(n) - usual) > least
        found = list(itertools.pairwise(steps[marked].tolist()))
        for (run,) in ndimage.find_objects(ndimage.label(spike)[0]):
            low, high = points[run][[0, -1]] + (-spacing, spacing)
            if not ((low < steps) & (steps < high)).any():  # its waist is a quarter of its foot
                found.append((low + 3 / 8 * (high - low), high - 3 / 8 * (high - low)))
        return found

    def mean(self, cell_edges: np.ndarray, f: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The mean of f(n) over each cell, by the midpoint rule on each side of a step.

        A cell with no step keeps its central value. Averaging a smooth profile would blur it by
        dx² n″/24, and cost the Douglas scheme its fourth order.
        """
        steps = self.steps_in(cell_edges)
        cuts = np.insert(cell_edges, np.searchsorted(cell_edges, steps), steps)
        pieces = f(self((cuts[:-1] + cuts[1:]) / 2)) * np.diff(cuts)
        return np.add.reduceat(pieces, np.searchsorted(cuts, cell_edges[:-1])) / np.diff(cell_edges)

    def mean_eps(self, edges: Sequence[np.ndarray], component: str | None = None) -> np.ndarray:
        """The plain mean of ε over each cell, as a `Section` gives it on two axes."""
        return self.seen(component).mean(edges[0], np.square)

    def seen_by(self, component: str | None, cell_edges: np.ndarray) -> np.ndarray:
        """Each cell's ε for this component of E. Ex crosses the layers, so for it 1/ε averages."""
        if component == "x":
            return 1 / self.seen("x").mean(cell_edges, lambda n: 1 / n**2)
        return self.mean_eps([cell_edges], component)

    def weights(self, polarization: str | None, x: np.ndarray) -> np.ndarray:
        """p, q and w at x, where a mode obeys (p φ′)′ + k² (q − n_eff² w) φ = 0.

        φ is Hy for TM light, and else Ey. Its power density is w |φ|².
        """
        xx, yy, zz = (self.seen(component)(x) ** 2 for component in "xyz")
        one = np.ones(x.shape)
        return np.array([1 / zz, one, 1 / xx] if polarization == "TM" else [one, yy, one])


@dataclass(frozen=True, eq=False)
class Layers(Profile):
    """Constant indices `n` between the interfaces `edges`; the outer two reach to infinity."""

    edges: np.ndarray
    n: np.ndarray

    def __post_init__(self) -> None:
        self.edges.setflags(write=False)
        self.n.setflags(write=False)

    @classmethod
    def merged(cls, edges: np.ndarray, n: np.ndarray) -> "Layers":
        """Layers without the interfaces at which nothing changes."""
        changes = n[1:] != n[:-1]
        return cls(edges[changes], n[np.concatenate(([True], changes))])

    @classmethod
    def stack(cls, background: Medium, slabs: Sequence[Slab]) -> "Layers":
        """Lay the slabs on the background, later ones covering earlier ones."""
        ends = sorted([end for slab in slabs for end in slab.x if math.isfinite(end)])
        edges = [b for a, b in itertools.pairwise([-math.inf, *ends]) if b - a > TOUCHING]
        within = [low + TOUCHING for low in (-math.inf, *edges)]  # a point of each layer
        n = [background] * len(within)
        for slab in slabs:
            first = bisect.bisect_left(within, slab.x[0])
            last = bisect.bisect_left(within, slab.x[1])
            n[first:last] = [slab.n] * (last - first)
        steps = [i for i in range(len(edges)) if n[i] != n[i + 1]]
        return cls(np.array([edges[i] for i in steps]), np.array([n[i] for i in (*steps, -1)]))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        # A point on an interface takes the lower index, so that mirror images are sampled alike.
        bounds, n = self._with_interfaces
        return n[bounds.searchsorted(x)]

    @functools.cached_property
    def _with_interfaces(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges and indices in which each interface is a very thin layer of its own."""
        n, pairs = self.n.repeat(2)[:-1], itertools.pairwise(self.n.tolist())
        n[1::2] = [left if left.real <= right.real else right for left, right in pairs]
        return (self.edges[:, None] + THIN).ravel(), n

    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        first = self.edges.searchsorted(cell_edges[0] + TOUCHING, "right")
        return self.edges[first : self.edges.searchsorted(cell_edges[-1] - TOUCHING)]

    def mean(self, cell_edges: np.ndarray, f: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The exact mean of f(n) over each cell."""
        values = f(self.n)
        # Start from the value at each cell's left edge; a step then changes the rest of its cell.
        means = values[self.edges.searchsorted(cell_edges[:-1])]
        cell = cell_edges.searchsorted(self.edges, "right") - 1
        met = (cell >= 0) & (cell < means.size)
        cell, low, high = cell[met], cell_edges[cell[met]], cell_edges[cell[met] + 1]
        np.add.at(means, cell, np.diff(values)[met] * (high - self.edges[met]) / (high - low))
        return means


@dataclass(frozen=True, eq=False)
class CrystalLayers(Profile):
    """Slabs on a background, with a crystal among them. It has an index only as it is `seen`."""

    background: Medium
    slabs: Sequence[Slab]

    def seen(self, component: str | None = None) -> Layers:
        for n in (self.background, *(slab.n for slab in self.slabs)):
            if component in ("x", "y", "z") and tensor(n)[3]:
                raise ValueError(
                    f"{n} is turned, so it mixes TE and TM, which one axis keeps apart. "
                    + doubts.advice(
                        "Use a grid with x and y, and find_modes, YeeModeSolver or VectorADI.",
                        scatter="Draw the guides on two axes, as Rectangles.",
                    )
                )
        slabs = [slab.filled(one_index(slab.n, component)) for slab in self.slabs]
        return Layers.stack(one_index(self.background, component), slabs)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.seen()(x)

    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        return self.seen("blend").steps_in(cell_edges)


@dataclass(frozen=True, eq=False)
class Graded(Profile):
    """An index given by a function of x. Its steps are found by searching."""

    function: Callable[[np.ndarray], np.ndarray]
    known: tuple[float, ...] = ()  # steps that need no search

    def __call__(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):  # far out, 1/cosh(x) is rightly 0
            return self.function(x)

    def steps_in(self, cell_edges: np.ndarray) -> np.ndarray:
        # Four samples to a cell, so that a layer thinner than a cell is seen too.
        x = np.linspace(cell_edges[0] + TOUCHING, cell_edges[-1] - TOUCHING, 4 * cell_edges.size)
        change = np.abs(np.diff(self(x)))
        # A step changes the index much more than the interval on one side of it does.
        beside = np.minimum(np.append(change[1:], np.inf), np.append(np.inf, change[:-1]))
        suspect = np.flatnonzero(change > ABRUPT * beside + FLAT)
        low, high, jump = x[suspect], x[suspect + 1], change[suspect]
        # Zoom in sixteenfold at a time. A slope shrinks with its interval; a step does not.
        # Nine zooms place a step to 4e-12 of a cell, well within TOUCHING.
        for _ in range(9):
            if not low.size:
                break
            fine = np.linspace(low, high, 17, axis=1)
            changes = np.abs(np.diff(self(fine.ravel()).reshape(fine.shape)))
            rows = np.flatnonzero(changes.max(axis=1) > jump / ABRUPT)
            where = changes[rows].argmax(axis=1)
            low, high, jump = fine[rows, where], fine[rows, where + 1], jump[rows]
        known = [x for x in self.known if cell_edges[0] + TOUCHING < x < cell_edges[-1] - TOUCHING]
        return joined(np.array(known), (low + high) / 2)


def joined(exact: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Two lists of steps as one. Of two that touch, the `exact` one is kept."""
    apart = abs(others[:, None] - exact).min(axis=1, initial=np.inf) > 2 * TOUCHING
    return np.union1d(exact, others[apart]) if exact.size else others
