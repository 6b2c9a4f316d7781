"""Modes on one axis: the eigenvectors of K φ = β² M φ."""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import eigs

from .. import checks
from ..operators import Line, Tridiagonal
from .mode import Mode, ModeList, at_most


def line_modes(line: Line, M: Tridiagonal, K: Tridiagonal, count: int | None) -> ModeList:
    """The guided modes of the matrices M and K, which were built from `line` with n_ref = 0."""
    k = 2 * np.pi / line.wavelength
    cutoff = k**2 * line.eps[[0, -1]].real.max()
    seeds = _seeds(line, cutoff, count)
    lossless = not line.eps.imag.any()
    modes: list[Mode] = []
    for beta2, state in zip(*refine(M, K, seeds), strict=True):
        in_window = np.linalg.norm(state[line.inside]) ** 2 / np.linalg.norm(state) ** 2
        if beta2.real <= cutoff or in_window < 0.5:
            continue  # a mode of the box or of the PML
        n_eff, name = complex(np.sqrt(beta2) / k), f"{line.polarization}{len(modes)}"
        modes.append(Mode.of(line.unpack(state), n_eff.real if lossless else n_eff, name))
    if len(modes) < min(seeds.shape[1], count or np.inf):
        checks.warn(
            f"A mode close to cutoff is missing: {line.grid} is too narrow or too coarse to hold "
            "it. Widen the window."
        )
    found = at_most(modes, count)
    for mode in found:
        check_tail(mode)
    return found


def check_tail(mode: Mode) -> None:
    """Warn if the mode would have power beyond the window, were the boundary not there."""
    if mode.grid.ndim != 1 or not np.ndim(mode.n):
        return
    k, dx, beyond = 2 * np.pi / mode.wavelength, mode.grid.dx, 0.0
    for edge, inner in ((0, 1), (-1, -2)):
        decay = k * np.sqrt(complex(mode.n_eff**2 - mode.n[edge] ** 2))
        if decay.real > abs(decay.imag):
            # A tail A exp(−γx) has A = (φ − φ′/γ)/2, whatever the boundary sends back.
            slope = (mode.values[edge] - mode.values[inner]) / dx
            tail = abs(mode.values[edge] - slope / decay) / 2
            beyond += np.broadcast_to(mode.weight, mode.n.shape)[edge] * tail**2 / (2 * decay.real)
    if beyond > 3e-4:
        checks.warn(
            f"A mode's tail reaches the boundary: {mode.name} has about {min(beyond, 1):.2%} of "
            f"its power outside {mode.grid}. Widen the window."
        )


def refine(M: Tridiagonal, K: Tridiagonal, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn rough eigenvectors (columns) into eigenvalues and eigenvectors (rows), highest first.

    This is Rayleigh-quotient iteration on all vectors together, so that modes with nearly the same
    index cannot fall onto each other. A vector that does not settle is left out.
    """
    if not vectors.size:
        return np.empty(0), vectors.T
    size = np.abs(K.bands).max()
    K_sparse, M_sparse = K.sparse(), M.sparse()
    for _ in range(25):
        # The best eigenpairs of A = M⁻¹K within the span of the vectors
        basis = linalg.qr(vectors, mode="economic")[0]
        image = _solve(M, K_sparse @ basis)
        values, mix = linalg.eig(basis.conj().T @ image)
        vectors = basis @ mix
        residual = np.linalg.norm(image @ mix - vectors * values, axis=0)
        if residual.max() < 1e-13 * size:
            break
        # One step of inverse iteration each, a hair off the eigenvalue so that it can be solved
        shifts, right = values + 1e-12 * size, M_sparse @ vectors
        vectors = np.stack([_solve(K - s * M, b) for s, b in zip(shifts, right.T, strict=True)], 1)
    order = [i for i in np.argsort(-values.real) if residual[i] < 1e-9 * size]
    return values[order], _untangle(values[order], (basis @ mix)[:, order], 1e-13 * size).T


def _untangle(values: np.ndarray, vectors: np.ndarray, tolerance: float) -> np.ndarray:
    """Where rounding cannot tell modes apart, take orthogonal ones: even first, then odd."""
    breaks = np.flatnonzero(abs(np.diff(values)) > tolerance) + 1
    for group in np.split(np.arange(values.size), breaks):
        if group.size > 1:
            both = np.hstack((vectors[:, group].real, vectors[:, group].imag))
            basis = linalg.svd(both, full_matrices=False)[0][:, : group.size]
            if abs(values[group].imag).max() > tolerance:
                basis = linalg.qr(vectors[:, group], mode="economic")[0]
            vectors[:, group] = basis @ linalg.eigh(-basis.conj().T @ basis[::-1])[1]
    return vectors


def _seeds(line: Line, cutoff: float, count: int | None) -> np.ndarray:
    """A rough vector for each guided mode, from the plain three-point rows on the window.

    Their ends have zero slope, as a mode at cutoff has. So exactly as many eigenvalues lie above
    the cutoff as the open guide has modes, however narrow the window.
    """
    interface = "staircase" if line.interface == "staircase" else "averaged"
    plain = Line.of(
        line.structure, line.grid, line.wavelength, line.polarization, "wall", interface
    )
    k, eps = 2 * np.pi / line.wavelength, plain.eps
    P = plain.with_ghosts(1, 1).D + Tridiagonal.diagonal(k**2 * eps)
    most = max(24, (count or eps.size) + 8)  # spare ones, in case the last wanted has close twins
    lowest = cutoff + 1e-13 * np.abs(P.bands).max()
    if eps.real.min() > 0 and abs(eps.imag).max() <= 0.1 * np.ptp(eps.real):
        # Rescaled, P is symmetric, and bisection finds every eigenvalue in a range.
        lower, diagonal, upper = P.bands.real
        coupling = np.sqrt(lower[1:] * upper[:-1])
        _, vectors = linalg.eigh_tridiagonal(
            diagonal, coupling, select="v", select_range=(lowest, np.inf)
        )
        vectors = vectors[:, ::-1] * np.cumprod(np.append(1, coupling / upper[:-1]))[:, None]
    else:  # metals and strong gain or loss; a surface plasmon lies above every index
        top = k**2 * eps.real.max() * (2 if eps.real.min() < 0 else 1.001)
        start = np.linspace(1, 2, eps.size)
        values, vectors = eigs(P.sparse().tocsc(), min(most, 40, eps.size - 2), sigma=top, v0=start)
        guided = (values.real > lowest) & (abs(values.imag) < values.real)
        vectors = vectors[:, guided][:, np.argsort(-values.real[guided])]
    seeds = np.zeros((line.eps.size, min(most, vectors.shape[1])), complex)
    seeds[line.inside] = vectors[:, :most] / plain.scale[:, None]
    return seeds * line.scale[:, None]


def _solve(A: Tridiagonal, b: np.ndarray) -> np.ndarray:
    """Solve with pivoting, which a matrix shifted into its own spectrum needs."""
    lower, diagonal, upper = A.bands
    return linalg.solve_banded((1, 1), [np.roll(upper, 1), diagonal, np.roll(lower, -1)], b)
