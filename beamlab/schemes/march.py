"""Modes by propagating in imaginary distance: Ando et al., J. Lightwave Technol. 20, 1627 (2002).

A mode obeys βU = PV and βV = QU. Along z = jτ it grows as exp((β − β₀) τ), so whatever is
launched turns into the mode of highest β.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigs

from ..linalg.sparse import Sparse, update
from ..modes.marching import WATCH, Reading


def leapfrog(
    P: Sparse, Q: Sparse, U: np.ndarray, V: np.ndarray, a: float, step: float, count: int
) -> None:
    """Take `count` steps of Δτ in place, for the field in each row of U and V. a is β₀Δτ/2."""
    keep, add = (1 - a) / (1 + a), step / (1 + a)
    for u, v in zip(U, V, strict=True):
        for _ in range(count):
            # V⁺ = [(1 − a) V + Δτ QU] / (1 + a)
            update(v, keep, add, Q, u)
            # U⁺ = [(1 − a) U + Δτ PV⁺] / (1 + a)
            update(u, keep, add, P, v)


def step_limit(P: Sparse, Q: Sparse) -> float:
    """The leapfrog is stable for Δτ < 2 / √ρ, where ρ is the spectral radius of PQ."""
    size, kind = P.shape[0], np.result_type(P.dtype, Q.dtype)
    product = LinearOperator((size, size), lambda U: P @ (Q @ U), dtype=kind)
    start = np.random.default_rng(0).normal(size=size)
    return 2 / abs(eigs(product, 1, v0=start, tol=2e-3, return_eigenvectors=False)[0]) ** 0.5


def march(
    P: Sparse, Q: Sparse, U: np.ndarray, step: float, beta_ref: float, bounds: np.ndarray
) -> Iterator[Reading]:
    """March the columns of U without end, and read their growth after every few steps.

    They are kept apart, so each settles on another mode. β₀ starts at `beta_ref`, and follows the
    highest β within the `bounds`.
    """
    P, Q = Sparse(P), Sparse(Q)  # whatever format a subclass gave them
    U = U.astype(np.result_type(P.dtype, Q.dtype))
    V = Q @ U / beta_ref
    while True:
        # Take the earlier fields out of each later one, and scale U and V alike.
        U, triangle = linalg.qr(U, mode="economic", check_finite=False)
        V = np.asfortranarray(V @ np.linalg.inv(triangle))
        a = beta_ref * step / 2
        leapfrog(P, Q, U.T, V.T, a, step, WATCH - 1)
        old = U.copy()
        leapfrog(P, Q, U.T, V.T, a, step, 1)

        # One field grows by g = ⟨U_old, U⟩ / ⟨U_old, U_old⟩; several, by a small matrix.
        g, mix = linalg.eig(old.conj().T @ U, old.conj().T @ old)
        # β = [(1 + a) g − (1 − a)] / (Δτ √g). The paper's β₀ + ln(g)/Δτ holds only at g = 1.
        beta = ((1 + a) * g - (1 - a)) / (step * np.sqrt(g))
        order = np.argsort(-beta.real)
        g, mix, beta = g[order], mix[:, order], beta[order]
        # What the last step did to a field besides scaling it shows how far it is from a mode.
        fields = U @ mix
        change = np.linalg.norm(fields - old @ mix * g, axis=0) / np.linalg.norm(fields, axis=0)
        yield Reading(g, beta, change / step, fields)
        beta_ref = np.clip(beta[0].real, *bounds)
