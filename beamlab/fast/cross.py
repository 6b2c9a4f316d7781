"""A cross term of the vector operator in a straight guide, built only where the index changes."""

from typing import Literal

import numpy as np
from scipy import sparse


def cross_term(
    media: tuple[np.ndarray, np.ndarray, np.ndarray],
    steps: tuple[np.ndarray, np.ndarray],
    form: str,
    axis: int,
) -> sparse.coo_array:
    """Cxy (`axis` 0) or Cyx (1), on a Yee mesh.

    media: ε where Ex lies, ε where Ey lies, and 1/εzz at the nodes, the walls included.
    steps: from node to node along `axis`, and across each node along the other axis.

    The arrays are transposed for Cyx, so the comments speak of Cxy alone.
    """
    eps_x, eps_y, over_eps_z = media
    eps_u, eps_v, over_eps_z = (eps_y.T, eps_x.T, over_eps_z.T) if axis else media
    eps_u = eps_u[:, 1:-1]
    eps_v = eps_v[1:-1]
    # The inner node (i, j) joins u[i + a, j] to v[i, j + b], where a and b are 0 or 1.
    a, b = np.indices((2, 2, 1))[:2]
    # Cxy = ∂x (ε/εzz − 1) ∂y, with the ε of that v in the E form, and of that u in the H form
    beside = (eps_v[:, :-1], eps_v[:, 1:]) if form == "E" else (eps_u[:-1], eps_u[1:])
    excess = [over_eps_z[1:-1, 1:-1] * eps - 1 for eps in beside]
    nodes = np.flatnonzero((abs(excess[0]) > 1e-10) | (abs(excess[1]) > 1e-10))
    i, j = np.divmod(nodes, eps_u.shape[1])
    at_nodes = np.array([side[i, j] for side in excess])
    differences = (1 - 2 * a) / steps[0][i + a] * (2 * b - 1) / steps[1][j + 1]
    entries = differences * (at_nodes if form == "E" else at_nodes[:, None])
    order: Literal["C", "F"] = "F" if axis else "C"  # which undoes the transposition
    rows = np.ravel_multi_index((i + a, j), eps_u.shape, order=order).astype(np.int32)
    columns = np.ravel_multi_index((i, j + b), eps_v.shape, order=order).astype(np.int32)
    places = rows.ravel(), columns.ravel()
    return sparse.coo_array((entries.ravel(), places), (eps_u.size, eps_v.size))
