"""Interface treatments on the Yee mesh that change only ε."""

import numpy as np
from scipy import sparse

from ..fields import yee_areas, yee_cells
from ..geometry import Drawn, Section
from ..geometry.shapes import Box
from ..linalg.sparse import Sparse, diagonal
from .maxwell import Maxwell
from .mesh import E, YeeMesh


def staircase(section: Section, mesh: YeeMesh) -> Maxwell:
    """ε at each sample. A sample on an outline counts as the lower index."""
    eps_x, eps_y, eps_z = (section(*mesh.points(name)) ** 2 for name in ("Ex", "Ey", "Ez"))
    return mesh.central(diagonal(eps_x, eps_y), eps_z)


def edct(section: Section, mesh: YeeMesh) -> Maxwell:
    """The effective dielectric constant: the mean of ε along the edge that Ex or Ey lies on."""
    nodes = np.array(np.broadcast_arrays(*mesh.points("Ez")))
    eps_z, means = section(*nodes) ** 2, []
    for axis, name in enumerate(E):
        middle = np.array(np.broadcast_arrays(*mesh.points(name)))
        eps = section(*middle) ** 2
        mean = eps.astype(np.result_type(eps, eps_z))
        for end in np.s_[:-1, 1:]:  # each half of the edge, from its middle to a node
            half = (slice(None),) * axis + (end,)
            cut = eps != eps_z[half]
            along = section.crossings(middle[:, cut], nodes[(slice(None), *half)][:, cut])
            mean[cut] += (1 - along) / 2 * (eps_z[half] - eps)[cut]
        means.append(mean)
    return mesh.central(diagonal(*means), eps_z)


def smoothed(section: Section, mesh: YeeMesh) -> Maxwell:
    """A tensor in each cut cell: the mean of ε along the outline, its harmonic mean across it."""
    boxes = isinstance(section, Drawn) and all(isinstance(shape, Box) for shape in section.shapes)
    if boxes and not section.is_turned:
        return diagonal_smoothed(section, mesh)  # the same, but needs no normal at a corner
    own, mixed = [], []
    for name in ("Ex", "Ey"):
        cells = yee_cells(mesh.grid, name)
        if isinstance(section, Drawn) and section.crystals:
            xx, yy, xy = section.tensors(cells)  # the same idea, between two tensors
        else:
            along, inverse = section.means(cells, np.square, lambda n: 1 / n**2)
            normal, excess = section.normals(cells), 1 / inverse - along
            # ε̂ = ε_along + (ε_across − ε_along) n nᵀ
            xx, yy = along + excess * normal.real**2, along + excess * normal.imag**2
            xy = excess * normal.real * normal.imag
        own.append(xx if name == "Ex" else yy)
        mixed.append(xy)
    return mesh.central(diagonal(*own) + _coupling(mesh, *mixed), _eps_z(section, mesh))


def diagonal_smoothed(section: Section, mesh: YeeMesh) -> Maxwell:
    """Without ε_xy: for Ex, the harmonic mean along x, averaged along y; for Ey the reverse."""
    own = [section.seen("xy"[a]).seen_by(a, yee_cells(mesh.grid, E[a])) for a in (0, 1)]
    return mesh.central(diagonal(*own), _eps_z(section, mesh))


def _eps_z(section: Section, mesh: YeeMesh) -> np.ndarray:
    """Ez lies along every interface, so it sees the plain mean."""
    return section.mean_eps(yee_cells(mesh.grid, "Ez"), "z")


def cell_means(section: Section, mesh: YeeMesh) -> Maxwell:
    """The mean of ε in each cell, for a mesh with all components at the centers."""
    eps = section.mean_eps(mesh.grid.edges)
    return mesh.central(diagonal(eps, eps), eps)


def _coupling(mesh: YeeMesh, at_x: np.ndarray, at_y: np.ndarray) -> Sparse:
    """ε_xy between each Ex and the four Ey round it, weighted by the quarter cell that they share.

    Both directions use the mean of the two ε_xy. That keeps the operator reciprocal, so that its
    modes are orthogonal.
    """
    grid, number_x = mesh.grid, np.arange(at_x.size, dtype=np.int32).reshape(at_x.shape)
    number_y = at_x.size + np.arange(at_y.size, dtype=np.int32).reshape(at_y.shape)
    rows, columns, values = [], [], []
    for x_side in (np.s_[:, :-1], np.s_[:, 1:]):
        for y_side in (np.s_[:-1], np.s_[1:]):
            cut = np.nonzero(both := at_x[x_side] + at_y[y_side])
            rows += [number_x[x_side][cut], number_y[y_side][cut]]
            columns += [number_y[y_side][cut], number_x[x_side][cut]]
            values += 2 * [both[cut] / 2 * grid.cell_sizes[cut] / 4]
    areas = np.concatenate((yee_areas(grid, "Ex"), yee_areas(grid, "Ey")), axis=None)
    i, j, shared = map(np.concatenate, (rows, columns, values))
    return sparse.csr_array((shared / areas[i], (i, j)), shape=(areas.size, areas.size))
