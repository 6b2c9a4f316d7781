"""One small real basis for all the sections of a device on two axes.

A step in ε makes E jump at places that the next section's low modes do not know, so a few modes
of each section converge slowly. This basis holds what each section makes of its neighbors' light.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import linalg

from ..geometry import Structure
from ..linalg.eigen import factorize
from ..linalg.sparse import Sparse, diagonal
from .waves import Waves

GUIDED = 10  # the weight of a guided mode; other snapshots have 1
REPEATS = 3  # once over stalls at an error of a few 1e-3
# Shifts of n_eff², from the cladding's in units of the contrast. They span the guided, radiating
# and evanescent parts of a section's spectrum.
SHIFTS = np.array([0.7, 0.01 + 0.03j, -0.1 + 0.1j, -0.4 + 0.3j, -2.2 + 1j, -20])
# Fewer are enough for a threshold over 1e-2, or over 5e-2. The three sets must differ, or a lower
# threshold might find nothing more to keep, and the basis would seem to have converged.
ROUGH_SHIFTS = np.array([0.03 + 0.01j, -0.1 + 0.1j, -0.8 + 0.5j, -10])
ROUGHEST_SHIFTS = np.array([0.01 + 0.03j, -0.3 + 0.3j, -5])


def shifts_for(cells: Sequence[np.ndarray], threshold: float) -> np.ndarray:
    """The shifts of n_eff², for sections with these n²."""
    eps = np.maximum(np.real(cells), 0)
    cladding = np.median(eps)
    contrast = max(eps.max() - cladding, np.ptp(eps) / 2, 1e-6)
    shifts = ROUGHEST_SHIFTS if threshold > 5e-2 else ROUGH_SHIFTS if threshold > 1e-2 else SHIFTS
    return cladding + contrast * shifts


def common_basis(
    matrices: Callable[[Structure], tuple[Sparse, Sparse]],
    guided: Sequence[Waves],
    order: Sequence[tuple[Structure, Waves]],
    shifts: Callable[[Structure], np.ndarray],
    gradients: Sparse | None,
    threshold: float,
) -> np.ndarray:
    """Orthonormal columns that hold the `guided` modes, and what the sections in this `order` make
    of the light of those beside them."""
    light, sections = dict(order), [section for section, _ in order]
    lit = [section for section in sections if light[section].beta.size]
    parts = [GUIDED * _unit(np.hstack(waves[1:])) for waves in guided]
    for section in light:
        near = _beside(section, sections) & {*lit} or _beside(section, lit) or {*lit}
        if near:
            e, h = (np.hstack([light[s][part] for s in light if s in near]) for part in (1, 2))
            parts += _responses(*matrices(section), e, h, shifts(section))
    snapshots = [half for part in parts for half in (part.real, part.imag) if half.any()]
    whole = _leading(np.hstack(snapshots), threshold / 2)
    if gradients is None:  # as on one axis
        return np.ascontiguousarray(linalg.qr(whole, mode="economic")[0])
    # Each snapshot is parted into a gradient and the rest. Without that, the projected sections
    # would have false modes.
    free = gradients @ factorize(gradients.T @ gradients)(gradients.T @ whole)
    parts = [_leading(part, threshold) for part in (free, whole - free)]
    return np.ascontiguousarray(np.hstack([linalg.qr(part, mode="economic")[0] for part in parts]))


def _beside(section: Structure, order: Sequence[Structure]) -> set[Structure]:
    return {s for pair in itertools.pairwise(order) if section in pair for s in pair} - {section}


def _responses(
    A: Sparse, B: Sparse, e: np.ndarray, h: np.ndarray, shifts: np.ndarray
) -> Iterator[np.ndarray]:
    """(AB − σ)⁻ⁿ on the fields like e, and (BA − σ)⁻ⁿ on those like h."""
    AB, one = A @ B, diagonal(np.ones(A.shape[0]))
    for shift in shifts:
        solve = factorize((AB - shift * one).astype(complex))
        # BA is the transpose of AB, so one factorization serves both.
        for fields, way in (np.hstack((e, A @ h)), "T"), (np.hstack((h, B @ e)), "N"):
            for _ in range(REPEATS):
                yield (fields := _unit(solve(fields, trans=way)))


def _unit(columns: np.ndarray) -> np.ndarray:
    return columns / np.linalg.norm(columns, axis=0)


def _leading(columns: np.ndarray, threshold: float) -> np.ndarray:
    """The left singular vectors whose values are over the threshold, each times its value."""
    # A pivoted Cholesky factor of the products finds their low rank far sooner than an SVD does.
    factor, order, rank, _ = linalg.lapack.dpstrf(columns.T @ columns, (threshold / 10) ** 2)
    rows = np.triu(factor[:rank])[:, np.argsort(order)]
    squares, mix = np.linalg.eigh(rows @ rows.T)
    kept = squares > threshold**2
    return columns @ (rows.T @ (mix[:, kept] / np.sqrt(squares[kept])))


def projected(matrix: Sparse, basis: np.ndarray) -> np.ndarray:
    """basis.T @ matrix @ basis. Only the rows of a PML or a loss have an imaginary part."""
    imaginary = matrix.imag.copy()
    imaginary.eliminate_zeros()
    rows = np.flatnonzero(np.diff(imaginary.indptr))
    return basis.T @ (matrix.real @ basis) + 1j * (basis[rows].T @ (imaginary[rows] @ basis))
