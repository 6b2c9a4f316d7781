"""The few cells in which layers differ from one step to the next, laid end to end as one line.

A three-point row feels only the interfaces beside it. So where layers keep their indices and only
move, a step has the matrices of the step before, but for a *patch* of rows at each moving
interface. One short line holds the patches of many steps, and its rows are all built at once.
"""

from typing import NamedTuple

import numpy as np

from ..geometry import Grid, Layers

MARGIN = 2  # cells beside a moving interface: one whose row changes too, and that row's neighbor
SLIVER = 1e-11  # µm: a thinner part of a layer is rounding


class Patches(NamedTuple):
    """A line of patches. The two end cells of each are there only as neighbors."""

    layers: Layers
    grid: Grid
    cells: np.ndarray  # [step, patch, cell]: the cell of the true grid that each one stands for


def patches(n: np.ndarray, places: np.ndarray, grid: Grid, first: int) -> Patches | None:
    """Those that take the layers `n` through the interfaces places[step, interface].

    Only the cells from the `first` on are solved; those below it are their mirror images. None if
    nothing moves, if too much does, or if a patch would meet that cell or the window's last one.
    """
    (edges,) = grid.edges
    places = places.clip(edges[0], edges[-1])
    if first and abs(places + places[:, ::-1] - 2 * edges[first]).max(initial=0) > SLIVER:
        return None
    moves = (places != places[0]).any(axis=0) & (places >= edges[first]).any(axis=0)
    now = edges.searchsorted(places[:, moves]) - 1
    before = np.concatenate((now[:1], now[:-1]))
    width = abs(now - before).max(initial=0) + 1 + 2 * MARGIN
    if not 0 < moves.sum() * width < edges.size:
        return None
    cells = np.minimum(now, before)[..., None] + np.arange(width) - MARGIN
    if cells.min() < first or cells.max() > edges.size - 2:
        return None

    laid = np.append(0, grid.cell_sizes[cells].cumsum())
    # Where each layer starts and stops within each patch, as [step, patch, layer]
    low, high = edges[cells[..., :1]], edges[cells[..., -1:] + 1]
    bounds = np.pad(places, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    within = bounds[:, None].clip(low, high) - low
    seen = np.diff(within) > SLIVER
    starts = (laid[:-1:width].reshape(low.shape) + within[..., :-1])[seen]
    layers = Layers.merged(starts[1:], np.broadcast_to(n, seen.shape)[seen])
    return Patches(layers, Grid.from_edges(laid), cells)
