"""Half a step of the march in imaginary distance, in one pass and with no array in between."""

import numpy as np

from ..compiler import kernel


@kernel
def in_one_pass(
    y: np.ndarray,
    keep: float,
    add: float,
    starts: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    x: np.ndarray,
) -> None:
    """y ← keep·y + add·Ax, for the three arrays of a matrix A in SciPy's CSR format."""
    for row in range(y.size):
        total = 0 * y[row]
        # An index that is unsigned need not be tested for counting from the end.
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += entries[entry] * x[np.uint64(columns[entry])]
        y[row] = keep * y[row] + add * total
