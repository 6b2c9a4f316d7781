"""Sparse matrices, built from arrays without a pass through SciPy's general constructors."""

import copy
import functools
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from .. import compiler
from ..fast.update import in_one_pass

Sparse: TypeAlias = sparse.csr_array
# A field's samples; or a matrix with a field in each column, which turns an equation into a matrix
Samples = TypeVar("Samples", np.ndarray, Sparse)


def diagonal(*arrays: np.ndarray) -> Sparse:
    """The matrix that multiplies each sample by a number."""
    entries = np.concatenate(arrays, axis=None)
    return picking(np.arange(entries.size, dtype=np.int32), entries.size, entries)


def scaled(left: np.ndarray | complex, matrix: Sparse, right: np.ndarray | complex = 1) -> Sparse:
    """diag(left) · matrix · diag(right), where a single number stands for all."""
    if np.ndim(left) == np.ndim(right) == 0:
        return matrix if left * right == 1 else left * right * matrix
    left = np.repeat(left, np.diff(matrix.indptr)) if np.ndim(left) else left
    entries = matrix.data * left * (np.take(right, matrix.indices) if np.ndim(right) else right)
    new = copy.copy(matrix)  # the constructor's checks take longer than a small product does
    vars(new).update(data=entries, indices=matrix.indices.copy(), indptr=matrix.indptr.copy())
    return new


def times(numbers: np.ndarray | complex, samples: Samples) -> Samples:
    """Each sample times its number; of a matrix, each row."""
    return numbers * samples if isinstance(samples, np.ndarray) else scaled(numbers, samples)


def one(size: int) -> Sparse:
    """The identity."""
    return diagonal(np.ones(size))


def picking(places: np.ndarray, size: int, factors: np.ndarray | None = None) -> Sparse:
    """The matrix that takes a vector x of this `size` to factors · x[places]."""
    entries = np.ones(places.size) if factors is None else factors
    starts = np.arange(places.size + 1, dtype=np.int32)
    return sparse.csr_array((entries, places, starts), (places.size, size))


def restricted(A: Sparse, rows: np.ndarray, picks: Sparse) -> Sparse:
    """A[rows] @ picks, for a `picking` matrix, in half of SciPy's time."""
    lengths = np.diff(A.indptr)[rows]
    starts = np.append(0, lengths).cumsum(dtype=np.int32)
    # Where the entries of these rows lie among all
    kept = np.arange(starts[-1]) + (A.indptr[rows] - starts[:-1]).repeat(lengths)
    columns = A.indices.take(kept)
    entries = A.data.take(kept) * picks.data.take(columns)
    product = Sparse((entries, picks.indices.take(columns), starts), (rows.size, picks.shape[1]))
    product.sum_duplicates()
    product.eliminate_zeros()
    return product


@dataclass(frozen=True, eq=False)
class Bordered:
    """The matrix [[A, B], [C, 0]], for a vector (x, y)."""

    A: Sparse
    B: Sparse
    C: Sparse

    def top(self, x: Samples, y: Samples) -> Samples:
        """Its first row times (x, y)."""
        return self.A @ x + self.B @ y

    def bottom(self, x: Samples) -> Samples:
        """Its second row times (x, y)."""
        return self.C @ x

    @functools.cached_property
    def whole(self) -> Sparse:
        """As one matrix. This is several times as quick as SciPy's `block_array`."""
        A, B, C = self.A, self.B, self.C
        shape = A.shape[0] + C.shape[0], A.shape[1] + B.shape[1]
        starts = np.append(A.indptr, A.nnz + C.indptr[1:])
        left = Sparse((np.append(A.data, C.data), np.append(A.indices, C.indices), starts), shape)
        starts = np.append(B.indptr, B.indptr[-1:].repeat(C.shape[0]))
        return left + Sparse((B.data, B.indices + A.shape[1], starts), shape)


def update(y: np.ndarray, keep: float, add: float, A: Sparse, x: np.ndarray) -> None:
    """y ← keep·y + add·Ax, in place."""
    if compiler.COMPILED:
        in_one_pass(y, keep, add, A.indptr, A.indices, A.data, x)
    else:
        y[:] = keep * y + add * (A @ x)
