"""What the rim of a window says about its modes."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy import linalg, sparse
from scipy.sparse.linalg import eigs

from ..geometry import Drawn, Grid, Polygon, Section, Slab, Structure
from ..linalg.sparse import Sparse, diagonal, scaled
from .maxwell import Maxwell
from .mesh import dual, line_differences

# For the lines that run across an axis' ends: ε round their nodes, as the Yee mesh has it
OnNodes = Callable[[int], np.ndarray]


def cutoff(
    eps: np.ndarray,
    grid: Grid,
    k: float,
    yee: bool,
    nodes: OnNodes | None = None,
    section: Section | None = None,
) -> float:
    """The n_eff² below which light escapes: into a cladding, or along a slab out of the window.

    Light cannot leave along an axis in which nothing varies, so a pure slab keeps its modes.
    """
    blend = _blend(eps, grid, section)
    varies = [np.ptp(blend.real, axis=axis).max() > 1e-9 for axis in range(eps.ndim)]
    found = rims(eps, grid, k, yee, nodes, section)
    return found[varies].max(initial=0) if any(varies) else found.max()


def rims(
    eps: np.ndarray,
    grid: Grid,
    k: float,
    yee: bool,
    nodes: OnNodes | None = None,
    section: Section | None = None,
) -> np.ndarray:
    """The highest n_eff² that each side of the window carries away, as [axis, low or high].

    It is taken on the mesh itself, whose error then cancels in a mode's height above it. `eps`
    cannot stand for a crystal, so any in the `section` are taken from there.
    """
    if grid.ndim == 1:
        return eps.real[None, [0, -1]]
    found, blend = np.empty((2, 2)), _blend(eps, grid, section)
    for axis, end in np.ndindex(2, 2):
        line, edges = eps.take(-end, axis), k * grid.edges[1 - axis]
        found[axis, end] = line[0].real
        if np.ptp(blend.take(-end, axis).real) <= 1e-9:
            continue
        if isinstance(section, Drawn) and section.crystals:
            alike = end and np.allclose(blend.take(0, axis), blend.take(-1, axis), 1e-10, 0)
            found[axis, end] = (
                found[axis, 0] if alike else _crystal_slab(section, grid, k, axis, end)
            )
        else:
            on_nodes = nodes(axis).take(-end, axis) if nodes else None
            found[axis, end] = _slab(line, edges, yee, on_nodes)
    return found


def corners(eps: np.ndarray) -> np.ndarray:
    """The ε in the corners of the window."""
    return eps[np.ix_(*eps.ndim * [[0, -1]])].ravel()


def _blend(eps: np.ndarray, grid: Grid, section: Section | None) -> np.ndarray:
    return section.blend(grid.edges, eps) if section and grid.ndim == 2 else eps


def _slab(eps: np.ndarray, edges: np.ndarray, yee: bool, on_nodes: np.ndarray | None) -> float:
    """The highest n_eff² on one line of cells, with zero slope at its ends. Lengths are in 1/k."""
    width, between = np.diff(edges), np.diff(dual(edges))
    on_nodes = np.convolve(width * eps, [0.5, 0.5]) / between if on_nodes is None else on_nodes
    # TE light. On the Yee mesh its E lies on the nodes.
    own, cell, coupling = (on_nodes, between, 1 / width) if yee else (eps, width, 1 / between[1:-1])
    middle, last = own.real - np.convolve(coupling, [1, 1]) / cell, own.size - 1
    beside = coupling / np.sqrt(cell[:-1] * cell[1:])
    top = linalg.eigvalsh_tridiagonal(middle, beside, select="i", select_range=(last, last))
    if yee and eps.real.min() < 0:  # TM light, as a plasmon
        both = _layers(edges, diagonal(eps, on_nodes), on_nodes)
        values = linalg.eigvals(both[: eps.size, : eps.size].toarray())
        top = np.append(top, values.real[abs(values.imag) < values.real])
    return max(top.max(), eps[0].real, eps[-1].real)


def _crystal_slab(section: Drawn, grid: Grid, k: float, axis: int, end: int) -> float:
    """The same for both polarizations at once, on the line of cells at one end of an axis."""
    edges, order = grid.edges[1 - axis], 1 - 2 * axis
    cells, nodes = ((grid.edges[axis][-2 * end :][:2], e)[::order] for e in (edges, dual(edges)))
    highest = section.mean_eps(cells, "highest").real.ravel()
    in_cells, on_nodes = (np.reshape(section.tensors(e), (3, -1)) for e in (cells, nodes))
    zz = section.mean_eps(nodes, "z").ravel()
    # εxy joins each cell to its two nodes, over the half cell that they share.
    width, between = np.diff(edges), np.diff(dual(edges))
    beside = sparse.diags_array(
        [1.0, 1.0], offsets=(0, 1), shape=(width.size, between.size)
    ).tocsr()
    shared = scaled(width / 4 * in_cells[2], beside) + scaled(width / 4, beside, on_nodes[2])
    eps = [
        [diagonal(in_cells[1 - axis]), scaled(1 / width, shared)],
        [scaled(1 / between, shared.T.tocsr()), diagonal(on_nodes[axis])],
    ]
    matrix = _layers(k * edges, sparse.block_array(eps, format="csr"), zz).tocsc()
    if highest.min() < 0:  # a plasmon may lie above every index
        values = linalg.eigvals(matrix.toarray())
    else:
        values = eigs(matrix, 1, sigma=1.001 * highest.max(), v0=np.ones(matrix.shape[0]))[0]
    return max(*values.real[abs(values.imag) < values.real], highest[0], highest[-1])


def _layers(edges: np.ndarray, eps: Sparse, eps_z: np.ndarray) -> Sparse:
    """Maxwell's operator for flat layers, with lengths in 1/k. e holds the component across them,
    in the cells, and then the one along them, on the nodes. Both are level at the ends."""
    (down, up), nodes = line_differences(edges), edges.size
    to_e, from_e = (sparse.block_diag(pair, "csr") for pair in ((down, up), (up, down)))
    grad, div, curl, rot = to_e[:, :nodes], from_e[:nodes], from_e[nodes:], to_e[:, nodes:]
    return Maxwell(eps, np.r_[0, 1 / eps_z[1:-1], 0], grad, div, curl, rot, k=1).matrix


def isolated(structure: Structure, wavelength: float, n: np.ndarray, grid: Grid) -> Structure:
    """The straight structure `without_substrate`, given the index `n` in the grid's cells."""
    alone = without_substrate(n)
    if not structure.section(wavelength).crystals:
        return Structure.from_array(alone, grid)
    # An array cannot hold a crystal, so cover the substrate with boxes.
    edges, covers = [np.r_[e[0] - 1e3, e[1:-1], e[-1] + 1e3] for e in grid.edges], []
    for value in np.unique(alone[changed := abs(alone - n) > 1e-9]):
        cells = zip(edges, np.nonzero(changed & (alone == value)), strict=True)
        x, *y = ((e[i.min()], e[i.max() + 1]) for e, i in cells)
        covers.append(
            Polygon(shapely.box(x[0], y[0][0], x[1], y[0][1]), value) if y else Slab(x=x, n=value)
        )
    return Structure(structure.background or 1, [*structure.shapes, *covers])


def without_substrate(n: np.ndarray) -> np.ndarray:
    """Replace a high index at the rim by the barrier that shields the core from it."""
    n = n.copy()
    for axis in range(n.ndim):
        for view in (np.moveaxis(n, axis, 0), np.moveaxis(n, axis, 0)[::-1]):
            rises = np.nonzero(np.diff(view.real, axis=0) > 1e-9)[0]
            if rises.size:
                view[: rises[0]] = view[rises[0]]
    return n
