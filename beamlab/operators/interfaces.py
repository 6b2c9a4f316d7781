"""The treatments of an index step on one axis. Each turns a profile into walled rows."""

import math

import numpy as np

from ..geometry import Grid, Profile
from ..geometry.profile import TOUCHING
from ..linalg.tridiagonal import Tridiagonal, adopt
from . import fourth_order
from .axis import Axis
from .boundaries import WALL

# D, M, the n² that goes with them, and their unknown over Ey or Hy
Treated = tuple[Tridiagonal, Tridiagonal, np.ndarray, np.ndarray]


def staircase(profile: Profile, grid: Grid, axis: Axis, tm: bool) -> Treated:
    """Point samples. For TM these are Stern's rows, and the Douglas weights act on Ex = Hy/ε."""
    eps = axis.extend(profile(grid.x) ** 2)
    if not tm:
        return axis.D, axis.M, eps, axis.ones
    return tm_rows(axis.D, eps, (eps[:-1] + eps[1:]) / 2, 1 / eps), axis.M, eps, 1 / eps


def averaged(profile: Profile, grid: Grid, axis: Axis, tm: bool) -> Treated:
    """Cell means. The TM rows act on Hy/n and are symmetric, so even a taper keeps its power."""
    eps = axis.extend(cell_eps(profile, grid, tm))
    if not tm:
        return axis.D, axis.M, eps, axis.ones
    # In a crystal the cells hold εxx, and it is εzz that lies between them.
    along = profile.seen("z")
    ends = eps if along is profile else axis.extend(cell_eps(along, grid, tm))
    between, scale = axis.extend_between(along.mean(grid.x, np.square), ends), 1 / np.sqrt(eps)
    return tm_rows(axis.D, eps, between, scale, ends), Tridiagonal.identity(eps.size), eps, scale


def graded_tm(profile: Profile, grid: Grid, axis: Axis) -> Treated:
    """TM in a smooth profile. Hy/n obeys the TE equation with −n (1/n)″ added to ν."""
    n = axis.extend(profile(grid.x))
    level = 1 - WALL, 1 - WALL  # ghosts equal to the end samples, in place of the walls
    curvature = axis.M.with_ghosts(*level).solve(axis.D.with_ghosts(*level) @ (1 / n))
    curvature[: axis.pad + 2] = curvature[n.size - axis.pad - 2 :] = 0
    return axis.D - axis.M @ Tridiagonal.diagonal(n * curvature.real), axis.M, n**2, 1 / n


def matched(profile: Profile, grid: Grid, axis: Axis, tm: bool, k: float) -> Treated:
    """Point samples, with the rows of `fourth_order` for each sample that has a step beside it."""
    x, places, radius = grid.x, profile.steps(grid), axis.radius
    dx = grid.dx if grid.uniform else grid.cell_sizes.min()  # only a unit of length
    across, along, at = profile.seen("x"), profile.seen("z"), x.copy()  # alike but in a crystal
    n, cells = across(x), grid.edges[0][1:].searchsorted(places)
    # The media just left and right of each step, and a little farther off for their slopes
    near, far = TOUCHING / 2, 1e-5 * dx + TOUCHING
    beside = places[:, None, None] + np.array([(-near, -far), (near, far)])
    around = across(beside.ravel()).astype(complex).reshape(beside.shape)
    n_z = around if along is across else along(beside.ravel()).astype(complex).reshape(beside.shape)
    media = fourth_order.media_at(beside, around, n_z, k, dx, radius, tm)
    after = cells + (places > x[cells])
    # A step that falls on a sample passes it on the side away from that sample's medium.
    for i in np.flatnonzero(abs(places - x[cells]) < near).tolist():
        cell, (left, right) = cells[i], around[i, :, 0]
        after[i] = cell + (abs(n[cell] - left) <= abs(n[cell] - right))
        at[cell] = places[i] + (-near if after[i] > cell else near)
    u = radius * np.log1p(places / radius) if math.isfinite(radius) else places

    D, M = axis.D.copy_bands(), axis.M.copy_bands()
    # Copies, since numba would compile once more for each array that is read-only
    fourth_order.fill(D, M, axis.u.astype(complex), dx, axis.pad, u.copy(), after, media)
    if along is not across:  # the weights act on φ″ = (εzz/εxx)(β² − ν) φ
        r = np.pad((along(at) / n) ** 2, axis.pad + 1, "edge")
        M *= [r[:-2], r[1:-1], r[2:]]
    return adopt(D), adopt(M), axis.extend(n**2), axis.ones


def cell_eps(profile: Profile, grid: Grid, tm: bool) -> np.ndarray:
    """Each cell's mean ε. In TM it is that of Ex = Hy/ε."""
    return profile.seen_by("x" if tm else None, grid.edges[0])


def tm_rows(
    D: Tridiagonal,
    eps: np.ndarray,
    between: np.ndarray,
    scale: np.ndarray,
    ends: np.ndarray | None = None,
) -> Tridiagonal:
    """ε ∂/∂x (1/ε) ∂/∂x in place of ∂²/∂x², for the unknown scale·Hy.

    Beyond the end samples, `between` goes on with the ends of `eps`, or of `ends`.
    """
    ends = eps if ends is None else ends
    between = np.concatenate((ends[:1], between, ends[-1:]))
    # ε_i [(H₊ − H)/ε₊ − (H − H₋)/ε₋] / dx², with ε± taken between the samples
    lower, _, upper = D.copy_bands()
    lower, upper = lower * eps / between[:-1], upper * eps / between[1:]
    beside = np.concatenate((scale[:1], scale, scale[-1:]))
    rows = (lower * scale / beside[:-2], -lower - upper, upper * scale / beside[2:])
    return Tridiagonal(rows, D.layout).with_ghosts(WALL, WALL)
