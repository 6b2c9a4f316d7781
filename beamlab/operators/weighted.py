"""interface="weighted": the ε that a plane's rows should have, wherever its outlines lie.

A step acts on the light through ∫ ε E dx. A cell's mean ε takes E as level within the cell, which
errs to second order, and by an amount that changes as the step moves through the cell. Take E as
the cubic through its four nearest samples instead, E = Σ Eᵢ Lᵢ(x). Then sample i has

    εᵢ = ∫ ε Lᵢ dx / ∫ Lᵢ dx,

and the error is several times smaller.
"""

import dataclasses
import functools

import numpy as np
from scipy import sparse

from ..fields import Field, VectorField
from ..geometry import Grid, Section
from ..geometry.drawn import Drawn
from ..geometry.section import Edges

PARTS = 3  # of a cell along each axis, in each of which Lᵢ is taken as level
BINDS = 0.5  # k² δε dx²: a larger change could hold light in a single cell


def weighted(section: Section, edges: Edges, k: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean ε of each cell, and the weighted one. Only the outlines of shapes make them differ.

    Lᵢ is negative in places, so εᵢ overshoots beside a step. That is limited where the cells are
    too coarse for the step, and loss is not weighted, since it would overshoot into gain.
    """
    if not isinstance(section, Drawn):
        cells = section.mean_eps(edges)
        return cells, cells
    (x, level_x, cubic_x), (y, level_y, cubic_y) = (_weights(each.tobytes()) for each in edges)
    parts = Drawn(section.background, section.shapes).mean_eps((x, y))
    # Rounding keeps alike the lines that cross the same media.
    cells = (level_y @ (level_x @ parts).T).T.round(13)
    change = (cubic_y @ (cubic_x @ parts.real).T).T - cells.real
    most = BINDS / k**2 / np.multiply.outer(*map(np.diff, edges))
    if not section.is_piecewise:
        cells = section.mean_eps(edges)
    return cells, cells + change.clip(-most, most).round(13)


def polarization_term(cells: np.ndarray, grid: Grid, along: int, k: float) -> np.ndarray:
    """What light that is polarized `along` an axis adds to ε, in a weak guide: −n ∂²(1/n) / k².

    In a slab, nE obeys the scalar equation with this term exactly. In other guides it gives the
    birefringence to first order in the contrast (Snyder and Love, Optical Waveguide Theory, §32).
    """
    n, x = np.moveaxis(np.sqrt(cells).real, along, -1), grid.axes[along]
    slopes = np.diff(1 / n) / np.diff(x)
    term = np.zeros(n.shape)
    term[:, 1:-1] = -n[:, 1:-1] * np.diff(slopes) * 2 / (x[2:] - x[:-2]) / k**2
    return np.moveaxis(term, -1, along)


def balanced(field: VectorField) -> Field:
    """What an equation with that term carries: the mean of the main E and its H, scaled alike.

    Power is the product of the two. So to first order these means of a guide's modes are
    orthogonal, whereas their E's are not.
    """
    part = field.part()
    E, H = part.values, field.Hy if field.main == "Ex" else field.Hx
    weights = H * field.grid.cell_sizes
    scale = np.vdot(weights, E) / (np.vdot(weights, H) or 1)
    return dataclasses.replace(part, values=(E + scale * H) / 2)


@functools.lru_cache(8)
def _weights(packed: bytes) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
    """From the edges of cells: those of their parts, and two matrices that average over these."""
    edges = np.frombuffer(packed)
    count = edges.size - 1
    fine = np.interp(np.arange(count * PARTS + 1) / PARTS, np.arange(count + 1), edges)
    # How far the middle of each part (a column) is from each sample (a row), in cells
    s = abs((np.arange(count * PARTS) + 0.5) / PARTS - 0.5 - np.arange(count)[:, None])
    cubic = (1 - s) * (2 - s) * np.where(s < 1, (1 + s) / 2, (3 - s) / 6) * (s < 2)
    level, cubic = (each * np.diff(fine) for each in (s < 0.5, cubic))
    return fine, *(sparse.csr_array(W / W.sum(axis=1, keepdims=True)) for W in (level, cubic))  # type: ignore[return-value]
