"""Sparse matrices, built from arrays without a pass through SciPy's general constructors."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

Sparse: TypeAlias = sparse.csr_array


def diagonal(*arrays: np.ndarray) -> Sparse:
    """The matrix that multiplies each sample by a number."""
    entries = np.concatenate(arrays, axis=None)
    places = np.arange(entries.size + 1, dtype=np.int32)
    return sparse.csr_array((entries, places[:-1], places), shape=(entries.size, entries.size))


def scaled(left: np.ndarray | complex, matrix: Sparse, right: np.ndarray | complex = 1) -> Sparse:
    """diag(left) · matrix · diag(right), where a single number stands for all."""
    if np.ndim(left) == np.ndim(right) == 0:
        return matrix if left * right == 1 else left * right * matrix
    left = np.repeat(left, np.diff(matrix.indptr)) if np.ndim(left) else left
    entries = matrix.data * left * (np.take(right, matrix.indices) if np.ndim(right) else right)
    return sparse.csr_array((entries, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def from_blocks(A: Sparse, B: Sparse, C: Sparse) -> Sparse:
    """[[A, B], [C, 0]]."""
    shape = A.shape[0] + C.shape[0], A.shape[1] + B.shape[1]
    entries, columns = np.append(A.data, C.data), np.append(A.indices, C.indices)
    left = sparse.csr_array((entries, columns, np.append(A.indptr, A.nnz + C.indptr[1:])), shape)
    starts = np.append(B.indptr, B.indptr[-1:].repeat(C.shape[0]))
    return left + sparse.csr_array((B.data, B.indices + A.shape[1], starts), shape)
