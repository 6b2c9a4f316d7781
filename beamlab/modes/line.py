"""A short cut for modes on one axis. A reader may skip it: `Eigenproblem` finds the same modes.

The guided modes are counted and roughly found on the plain three-point rows, with zero slope at the
ends, which gives the open guide's count in any window. Rayleigh-quotient iteration then refines
them together on the scheme's rows, and follows them into a bend by degrees. Arnoldi's method cannot
count, so it is slower where all modes are wanted, or where many lie close together.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from .. import doubts
from ..linalg import Tridiagonal, eigen
from ..operators import Line
from .problem import BY_DEGREES, LIT, Eigenproblem, Found

IN_WINDOW = 0.7  # the least share of its norm that a guided mode has outside the PML


class LineProblem(Eigenproblem[Line]):
    """On one axis the modes can be counted. They are found roughly, and then refined together."""

    def closed(self, isolated: bool = False) -> "LineProblem":
        """The plain three-point rows between walls."""
        setting = super().closed(isolated).setting
        stairs = self.section.treatment == "staircase" and not isolated
        return self.of(
            replace(setting, boundary="wall", interface="staircase" if stairs else "averaged")
        )

    def guided(self, count: int | None, top: float, lowest: float) -> list[Found]:
        """The ends get zero slope, as a mode at cutoff has. So exactly as many eigenvalues lie
        above the cutoff as the open guide has modes, however narrow the window."""
        line = self.section
        k2 = self.section.k**2
        eps = self.section.eps
        P = line.D.with_ghosts(2, 2) + line.diagonal(k2 * eps)  # from a wall's −1 to +1
        floor = k2 * (line.cutoff + lowest) + 1e-13 * np.abs(P.bands).max()
        if eps.real.min() > 0 and abs(eps.imag).max() <= 0.1 * np.ptp(eps.real):
            # Rescaled, P is symmetric, and bisection finds every eigenvalue in a range.
            lower, diagonal, upper = P.bands.real
            coupling = np.sqrt(lower[1:] * upper[:-1])
            values, vectors = linalg.eigh_tridiagonal(
                diagonal, coupling, select="v", select_range=(floor, np.inf)
            )
            vectors = vectors * np.cumprod(np.append(1, coupling / upper[:-1]))[:, None]
        else:  # metals, and strong gain or loss
            values, vectors = eigen.nearest(P.sparse(), k2 * (line.cutoff + top), count, floor)
        most = max(24, (count or eps.size) + 8)  # spare ones, in case the last has close twins
        order = [i for i in np.argsort(-values.real) if abs(values[i].imag) < values[i].real]
        return [Found(self, values[i] / k2, vectors[:, i]) for i in order[:most]]

    def opened(self, seeds: list[Found], leaky: bool, count: int | None) -> list[Found]:
        """The seeds on the scheme's own rows, with the PML and the bend."""
        if not seeds:
            return []
        line = self.section
        guide = seeds[0].problem.section
        k2 = self.section.k**2
        pad = line.inside[0].start
        M, K = self.operator(line)
        core = line.spread((guide.cells.real > guide.cutoff) | (not leaky)) > 0
        fields = np.column_stack([seed.vector / guide.scale for seed in seeds])
        vectors = np.pad(fields, ((pad, pad), (0, 0))) * line.scale[:, None]
        if line.structure.is_bent:
            flat = line.eps[line.inside] / line.structure.stretch(line.grid.x) ** 2
            tilt = M @ line.diagonal(k2 * (line.eps - np.pad(flat, pad, "edge")))
            for share in BY_DEGREES:
                vectors = rayleigh_iteration(M, K - (1 - share) * tilt, vectors, core)[1]
        values, vectors = rayleigh_iteration(M, K, vectors, core)
        # Leave out the modes of the box and of the PML.
        in_core = np.linalg.norm(vectors[core], axis=0) / np.linalg.norm(vectors, axis=0)
        if leaky:
            bound = (values.real < k2 * line.eps[core].real.max(initial=0)) & (in_core > LIT)
        else:
            bound = (values.real > k2 * guide.cutoff) & (in_core > IN_WINDOW)
        if bound.sum() < min(len(seeds), count or np.inf) and not leaky:
            doubts.MissedMode.warn(
                f"A mode close to cutoff is missing: {line.grid} is too narrow or too coarse to "
                "hold it. Widen the window."
            )
        return [Found(self, values[i] / k2, vectors[:, i]) for i in bound.nonzero()[0]]


def rayleigh_iteration(
    M: Tridiagonal, K: Tridiagonal, vectors: np.ndarray, core: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Turn rough eigenvectors (columns) into eigenvalues and eigenvectors, highest first.

    This is Rayleigh-quotient iteration on all vectors together, so that modes with nearly the same
    index cannot fall onto each other. A vector that does not settle is left out.
    """
    if not vectors.size:
        return np.empty(0), vectors
    size = np.abs(K.bands).max()
    K_sparse, M_sparse = K.sparse(), M.sparse()
    rough = vectors.conj().T * core
    for _ in range(25):
        # The best eigenpairs of M⁻¹K in the span of the vectors. They are judged by their products
        # with the rough ones in the `core`, so that a leaky mode's growing tail has no say.
        basis = linalg.qr(vectors, mode="economic")[0]
        image = _solve(M, K_sparse @ basis)
        values, mix = linalg.eig(rough @ image, rough @ basis)
        mix /= np.linalg.norm(mix, axis=0)
        vectors = basis @ mix
        residual = np.linalg.norm(image @ mix - vectors * values, axis=0)
        if residual.max() < 1e-13 * size:
            break
        # One step of inverse iteration each, a hair off the eigenvalue so that it can be solved
        shifts = values + 1e-12 * size
        right = M_sparse @ vectors
        vectors = np.stack([_solve(K - s * M, b) for s, b in zip(shifts, right.T, strict=True)], 1)
    order = [i for i in np.argsort(-values.real) if residual[i] < 1e-9 * size]
    return values[order], _untangle(values[order], (basis @ mix)[:, order], 1e-13 * size)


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


def _solve(A: Tridiagonal, b: np.ndarray) -> np.ndarray:
    """Solve with pivoting, which a matrix shifted into its own spectrum needs."""
    lower, diagonal, upper = A.bands
    return linalg.solve_banded((1, 1), [np.roll(upper, 1), diagonal, np.roll(lower, -1)], b)
