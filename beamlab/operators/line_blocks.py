"""Maxwell's operator as six blocks, P = [[Ax + Ay, Cxy], [Cyx, Bx + By]], as in lesson 9.

In the E form ψ = e = (Ex, Ey). With rot and curl as in maxwell.py, the operator is

    grad εzz⁻¹ div ε + μ rot μzz⁻¹ curl + k²με.

In the H form ψ = h, and ε and μ move to the other side of each term. Terms that difference twice
along one axis are tridiagonal. The others are the cross terms. μ differs from 1 only in a bend.

tests/operators/test_split.py holds the sum of the blocks equal to what maxwell.py gives.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..fast.cross import cross_term
from ..fields import ON_EDGES, staggered
from ..linalg import Blocks, GridLines, Tridiagonal
from ..linalg.sparse import Sparse, diagonal, one
from ..linalg.tridiagonal import adopt, distinct
from .maxwell import Maxwell
from .mesh import CollocatedMesh, E, YeeMesh
from .unknowns import Unknowns, along, image_sign


class Factors(NamedTuple):
    """What a diagonal block is made of, for one component on the grid lines along one axis."""

    D: Tridiagonal  # ∂ εzz⁻¹ ∂ along the component's own direction, and ∂ μzz⁻¹ ∂ across it
    eps: Tridiagonal
    mu: Tridiagonal
    half: Tridiagonal  # k²με / 2


def line_blocks(
    whole: Maxwell, unknowns: Unknowns, form: str, *, coupled: bool, turned: bool, bent: bool
) -> Blocks:
    """`coupled`: with cross terms. `turned`: ε has entries off its diagonal."""
    mesh = unknowns.mesh
    maxwell = replace(whole, eps=diagonal(whole.eps.diagonal())) if turned else whole
    # The component u along x and along y, and then v
    ux, uy, vx, vy = (_factors(maxwell, mesh, c, axis) for c in (0, 1) for axis in (0, 1))
    if form == "E":
        Ax = ux.D @ ux.eps + ux.half  # ∂x εzz⁻¹ ∂x ε
        Ay = uy.mu @ uy.D + uy.half  # μ ∂y μzz⁻¹ ∂y
        Bx = vx.mu @ vx.D + vx.half  # μ ∂x μzz⁻¹ ∂x
        By = vy.D @ vy.eps + vy.half  # ∂y εzz⁻¹ ∂y ε
    else:
        Ax = ux.eps @ ux.D + ux.half  # ε ∂x εzz⁻¹ ∂x
        Ay = uy.D @ uy.mu + uy.half  # ∂y μzz⁻¹ ∂y μ
        Bx = vx.D @ vx.mu + vx.half  # ∂x μzz⁻¹ ∂x μ
        By = vy.eps @ vy.D + vy.half  # ε ∂y εzz⁻¹ ∂y

    mirrored = any(axis.first for axis in unknowns.axes)
    if mirrored:
        Ax, Ay, Bx, By = (_folded(A, unknowns, E[i // 2]) for i, A in enumerate((Ax, Ay, Bx, By)))
    if type(mesh) is YeeMesh and coupled and not (turned or bent or mirrored):
        # For speed alone: the same Cxy and Cyx that `mixed_terms` gives below
        return Blocks(Ax, Ay, Bx, By, *_quick_cross_terms(maxwell, mesh, form))
    u, v = np.split(unknowns.transverse, [Ax.rows * Ay.rows])
    mixed = mixed_terms(maxwell, form) * coupled
    rest = None
    if turned:
        added = _terms_in_eps_xy(whole, whole.eps - maxwell.eps, form)
        mixed = mixed + added
        rest = sparse.block_diag([added[u][:, u], added[v][:, v]], "csr")
    mixed = mixed @ unknowns.from_transverse
    Cxy = mixed[u][:, u.size :].tocoo()
    Cyx = mixed[v][:, : u.size].tocoo()
    return Blocks(Ax, Ay, Bx, By, Cxy, Cyx, rest)


def _folded(block: Tridiagonal, unknowns: Unknowns, name: str) -> Tridiagonal:
    """A block without the samples behind the mirrors, whose images stand in for them."""
    assert block.layout
    number, kinds = block.layout
    # The samples on the wall behind a mirror have no row in the first place.
    starts = [along(a, on)[0][0] - on for a, on in zip(unknowns.axes, ON_EDGES[name], strict=True)]
    axis, on_edges = unknowns.axes[number], ON_EDGES[name][number]
    bands = block.copy_bands()[:, starts[number] :].copy()
    sign = image_sign(axis, on_edges)
    # The neighbor below the first sample is an image: of that sample or, if it lies on the mirror,
    # of the next. On an electric mirror the neighbor is zero.
    if axis.first and not (on_edges and sign < 0):
        bands[1 + on_edges, 0] += sign * bands[0, 0]
    return adopt(bands, GridLines(number, kinds[starts[1 - number] :]))


def mixed_terms(m: Maxwell, form: str) -> Sparse:
    """The operator less that of vacuum, whose cross terms cancel. Off the diagonal it has those of
    the guide, which thus lie only where the medium changes."""
    eps, bent = m.eps.data, np.ndim(m.mu)
    if form == "E":
        # Cxy = ∂x εzz⁻¹ ∂y ε − ∂x ∂y
        electric = m.grad @ _excess(m.over_eps_z, m.div, eps)
        return electric + _excess(m.mu, m.rot, m.over_mu_z) @ m.curl if bent else electric
    # Cxy = ε ∂x εzz⁻¹ ∂y − ∂x ∂y
    electric = _excess(eps, m.grad, m.over_eps_z) @ m.div
    return electric + m.rot @ _excess(m.over_mu_z, m.curl, m.mu) if bent else electric


def _excess(left: np.ndarray | float, matrix: Sparse, right: np.ndarray | float) -> Sparse:
    """diag(left) · matrix · diag(right) − matrix, without the entries that are mere rounding."""
    excess = np.repeat(left, np.diff(matrix.indptr)) * np.take(right, matrix.indices) - 1
    kept = np.flatnonzero(abs(excess) > 1e-10)
    places = matrix.indices[kept], kept.searchsorted(matrix.indptr)
    return sparse.csr_array((excess[kept] * matrix.data[kept], *places), matrix.shape)


def _terms_in_eps_xy(m: Maxwell, eps_xy: Sparse, form: str) -> Sparse:
    """All the terms that hold the part of ε off its diagonal."""
    # They add kεxy e to βh, and this takes h to βe.
    h = one(eps_xy.shape[0])
    factor = m.k * m.P.top(h, m.ez(h))
    return factor @ eps_xy if form == "E" else eps_xy @ factor


def _quick_cross_terms(m: Maxwell, mesh: YeeMesh, form: str) -> tuple[sparse.coo_array, ...]:
    eps_x, eps_y = mesh.split(m.eps.data, *E)
    media = eps_x, eps_y, mesh.split(m.over_eps_z, "Ez")[0]
    return tuple(
        cross_term(media, (mesh.steps("Ez", axis), mesh.steps("Hz", 1 - axis)), form, axis)
        for axis in (0, 1)
    )


def _factors(maxwell: Maxwell, mesh: YeeMesh, component: int, axis: int) -> Factors:
    site = mesh.site(E[component])
    media = _media(maxwell, mesh, component, axis)
    # Lines through the same media share a matrix. A medium that is one number has no stride.
    first, kinds = distinct(*(medium for medium in media if medium.strides[1]))
    eps, mu, over_zz = (medium[:, first if medium.strides[1] else [0]] for medium in media)
    lines = GridLines(axis, kinds)

    # (Dψ)_i = [zz⁻¹_(i+½) (ψ_(i+1) − ψ_i) / gap_(i+½) − the same at i − ½] / width_i
    gaps = mesh.steps(site, axis)[:, None]
    widths = mesh.steps("Hz", axis)[1:-1] if ON_EDGES[site][axis] else mesh.steps("Ez", axis)
    lower = over_zz[:-1] * (1 / (gaps[:-1] * widths[:, None]))
    upper = over_zz[1:] * (1 / (gaps[1:] * widths[:, None]))
    D = adopt(np.array((lower, -(lower + upper), upper), complex), lines)
    half = maxwell.k**2 / 2 * mu * eps
    return Factors(D, *(Tridiagonal.diagonal(values, lines) for values in (eps, mu, half)))


def _media(maxwell: Maxwell, mesh: YeeMesh, component: int, axis: int) -> list[np.ndarray]:
    """ε and μ at a component's unknowns, and 1/εzz or 1/μzz midway between, as [sample, line]."""
    name = E[component]
    off_walls = tuple(slice(1, -1) if on else slice(None) for on in ON_EDGES[mesh.site(name)])
    eps, mu = (
        mesh.split(np.broadcast_to(medium, maxwell.eps.shape[0]), *E)[component][off_walls]
        for medium in (maxwell.eps.data, maxwell.mu)
    )
    # A difference along the component lands where Ez lies, and one across it where Hz does.
    lengthwise = axis == component
    landing, values = ("Ez", maxwell.over_eps_z) if lengthwise else ("Hz", maxwell.over_mu_z)
    (over_zz,) = mesh.split(np.broadcast_to(values, mesh.size(landing)), landing)
    if isinstance(mesh, CollocatedMesh):  # Stern's rows: the mean of the two cells
        over_zz = 1 / staggered(1 / over_zz, E[1 - axis])
    elif lengthwise:
        over_zz = over_zz[off_walls]
    return [medium.T if axis else medium for medium in (eps, mu, over_zz)]
