"""Maxwell's operator, split into lines along x and along y for a vector scheme.

In the E form ψ = e, and the operator is

    grad εzz⁻¹ div ε + μ rot μzz⁻¹ curl + k²με.

In the H form ψ = h, and ε and μ move to the other side of each term.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..fields import ON_EDGES, staggered
from ..linalg import Blocks, GridLines, Tridiagonal
from ..linalg.sparse import Sparse, diagonal, scaled
from ..linalg.tridiagonal import adopt, distinct
from .maxwell import Maxwell
from .mesh import CollocatedMesh, E, YeeMesh
from .unknowns import Unknowns


def line_blocks(
    whole: Maxwell, unknowns: Unknowns, form: str, *, coupled: bool, turned: bool, bent: bool
) -> Blocks:
    """`coupled`: with cross terms. `turned`: ε has entries off its diagonal."""
    mesh = unknowns.mesh
    own = replace(whole, eps=diagonal(whole.eps.diagonal())) if turned else whole
    Ax, Ay, Bx, By = (_lines(own, mesh, form, c, a) for c in (0, 1) for a in (0, 1))
    if type(mesh) is YeeMesh and coupled and not (turned or bent):
        return Blocks(Ax, Ay, Bx, By, _cross(own, mesh, form, 0), _cross(own, mesh, form, 1))
    u, v = np.split(unknowns.transverse, [Ax.rows * Ay.rows])
    mixed, rest = _mixed(own, form) * coupled, None
    if turned:
        added = _of_eps_xy(whole, whole.eps - own.eps, form)
        mixed, rest = mixed + added, sparse.block_diag([added[c][:, c] for c in (u, v)], "csr")
    return Blocks(Ax, Ay, Bx, By, mixed[u][:, v].tocoo(), mixed[v][:, u].tocoo(), rest)


def _lines(maxwell: Maxwell, mesh: YeeMesh, form: str, c: int, axis: int) -> Tridiagonal:
    """The terms that difference component c twice along an axis, and half of k²με.

    They are outer δ inverse δ inner, with 1/εzz along the component and 1/μzz across it.
    """
    site, landing = mesh.site(E[c]), "Ez" if axis == c else "Hz"
    off_walls = tuple(slice(1, -1) if on else slice(None) for on in ON_EDGES[site])
    eps, mu = (
        mesh.split(np.broadcast_to(medium, maxwell.eps.shape[0]), *E)[c][off_walls]
        for medium in (maxwell.eps.data, maxwell.mu)
    )
    inverse = maxwell.over_eps_z if axis == c else maxwell.over_mu_z
    (inverse,) = mesh.split(np.broadcast_to(inverse, mesh.size(landing)), landing)
    if isinstance(mesh, CollocatedMesh):  # Stern's rows
        inverse = 1 / staggered(1 / inverse, E[1 - axis])
    elif axis == c:
        inverse = inverse[off_walls]
    medium = eps if axis == c else mu
    inverse, medium, eps, mu = (a.T if axis else a for a in (inverse, medium, eps, mu))
    first, kinds = distinct(*(a for a in (inverse, eps, mu) if a.strides[1]))
    # What is one number for the whole plane has no stride, and stays a single column.
    inverse, medium, eps, mu = (
        a[:, first if a.strides[1] else [0]] for a in (inverse, medium, eps, mu)
    )
    far = mesh.steps("Hz", axis)[1:-1] if ON_EDGES[site][axis] else mesh.steps("Ez", axis)
    near, far = 1 / mesh.steps(site, axis)[:, None], 1 / far[:, None]
    bands = np.empty((3, *np.broadcast_shapes(medium.shape, inverse[1:].shape)), complex)
    np.multiply(far * near[:-1], inverse[:-1], out=bands[0])
    np.multiply(far * near[1:], inverse[1:], out=bands[2])
    np.subtract(-bands[0], bands[2], out=bands[1])
    # ε comes before its differences in the E form, and μ before its own in the H form.
    beside = np.concatenate((medium[:1], medium, medium[-1:]))
    bands *= np.array((beside[:-2], medium, beside[2:])) if (axis == c) == (form == "E") else medium
    half, layout = maxwell.k**2 / 2 * mu * eps, GridLines(axis, kinds)
    if bands.shape[2] == 1:
        return adopt(bands, layout) + Tridiagonal.diagonal(half, layout)
    bands[1] += half
    return adopt(bands, layout)


def _cross(m: Maxwell, mesh: YeeMesh, form: str, c: int) -> sparse.coo_array:
    """The block of `_mixed` that gives component c from the other, in a straight guide.

    Each inner node joins the two samples of c beside it to the two of the other. The arrays are
    turned so that the first axis lies along c.
    """
    arrays = (*mesh.split(m.eps.data, *E)[:: -1 if c else 1], *mesh.split(m.over_eps_z, "Ez"))
    own, other, over = (a.T if c else a for a in arrays)
    own, other, over = own[:, 1:-1], other[1:-1], over[1:-1, 1:-1]
    beside = (other[:, :-1], other[:, 1:]) if form == "E" else (own[:-1], own[1:])
    excess = [over * eps - 1 for eps in beside]
    met = np.flatnonzero((abs(excess[0]) > 1e-10) | (abs(excess[1]) > 1e-10))
    (i, j), (a, b) = np.divmod(met, over.shape[1]), np.indices((2, 2, 1))[:2]
    at_node = np.array([each[i, j] for each in excess])
    grad, div = (
        (1 - 2 * a) / mesh.steps("Ez", c)[i + a],
        (2 * b - 1) / mesh.steps("Hz", 1 - c)[j + 1],
    )
    entries = grad * div * (at_node if form == "E" else at_node[:, None])
    places = (
        np.ravel_multi_index(at[:: -1 if c else 1], array.shape[:: -1 if c else 1])
        .astype(np.int32)
        .ravel()
        for at, array in (((i + a, j), own), ((i, j + b), other))
    )
    return sparse.coo_array((entries.ravel(), tuple(places)), (own.size, other.size))


def _mixed(m: Maxwell, form: str) -> Sparse:
    """A matrix with the cross terms. In vacuum they cancel, so only the excess counts."""
    eps, bent = m.eps.data, np.ndim(m.mu)
    if form == "E":
        electric = m.grad @ _excess(m.over_eps_z, m.div, eps)
        return electric + _excess(m.mu, m.rot, m.over_mu_z) @ m.curl if bent else electric
    electric = _excess(eps, m.grad, m.over_eps_z) @ m.div
    return electric + m.rot @ _excess(m.over_mu_z, m.curl, m.mu) if bent else electric


def _of_eps_xy(m: Maxwell, eps_xy: Sparse, form: str) -> Sparse:
    """All the terms that hold the part of ε off its diagonal."""
    k2_mu = diagonal(np.broadcast_to(m.k**2 * m.mu, eps_xy.shape[0]))
    factor = k2_mu + m.grad @ scaled(m.over_eps_z, m.div)
    return factor @ eps_xy if form == "E" else eps_xy @ factor


def _excess(left: np.ndarray | float, matrix: Sparse, right: np.ndarray | float) -> Sparse:
    """diag(left) · matrix · diag(right) − matrix, which has entries only near an interface."""
    excess = np.repeat(left, np.diff(matrix.indptr)) * np.take(right, matrix.indices) - 1
    kept = np.flatnonzero(abs(excess) > 1e-10)
    places = matrix.indices[kept], kept.searchsorted(matrix.indptr)
    return sparse.csr_array((excess[kept] * matrix.data[kept], *places), matrix.shape)
