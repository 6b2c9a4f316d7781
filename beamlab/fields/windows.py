"""A window is not the world: how much of a field one holds, and a grid that holds it all."""

from typing import Protocol

import numpy as np

from .. import doubts
from ..geometry import Grid

NOTICEABLE = 0.01  # the share of the power that a window may cut off without a warning
ACROSS = 24  # the fewest cells that resolve a mode with its tails


class Light(Protocol):
    @property
    def grid(self) -> Grid: ...

    @property
    def intensity(self) -> np.ndarray: ...


def covers(grid: Grid, other: Grid) -> bool:
    """Whether the window of `grid` holds all of the other's."""
    windows = zip(grid.window, other.window, strict=False)
    return all(low <= start and stop <= high for (low, high), (start, stop) in windows)


def widened(grid: Grid, own: Grid) -> Grid:
    """`grid` if it holds and resolves a mode that fills the grid `own`; else the two joined."""
    pairs = zip(grid.axes, own.window, strict=False)
    cells = min(np.count_nonzero((low < x) & (x < high)) for x, (low, high) in pairs)
    if grid.ndim != own.ndim or (covers(grid, own) and cells >= ACROSS):
        return grid
    # Faint tails hold no power, but they overlap a wide beam. So follow them across `grid`.
    edges = map(continued, own.edges, grid.window)
    return grid.joined(Grid.from_edges(*edges))


def continued(edges: np.ndarray, window: tuple[float, float]) -> np.ndarray:
    """These edges, and more out to a window's ends, each cell a tenth wider than the last."""
    steps = np.cumsum(1.1 ** np.arange(150))
    before = edges[0] - (edges[1] - edges[0]) * steps[::-1]
    after = edges[-1] + (edges[-1] - edges[-2]) * steps
    return np.concatenate([before[before > window[0]], edges, after[after < window[1]]])


def share_inside(field: Light, grid: Grid) -> float:
    """The share of a field's power that flows within the window of another grid."""
    inside = power = abs(field.intensity) * field.grid.cell_sizes
    for edges, window in zip(field.grid.edges, grid.window, strict=True):
        inside = np.diff(edges.clip(*window)) / np.diff(edges) @ inside
    return float(inside / power.sum()) if power.any() else 1.0


def check_clipping(field: Light, grid: Grid) -> None:
    """Warn if putting a field on this grid leaves a noticeable part of it behind."""
    if not covers(grid, field.grid) and (share := share_inside(field, grid)) < 1 - NOTICEABLE:
        doubts.ClippedLaunch.warn(
            f"The window cuts off the field: {share:.1%} of its power is inside {grid}, and what "
            "follows is of that part alone. Widen the window. bl.overlap needs no common grid."
        )
