"""The arithmetic of tridiagonal matrices, in plain NumPy.

Row i of a matrix is bands[:, i] = (lower, diagonal, upper). A further axis, of the bands and of the
vector, counts independent lines, which are all worked on at once.
"""

import numpy as np


def multiply(bands: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A x."""
    lower, diagonal, upper = bands
    product = diagonal * x
    product[1:] += lower[1:] * x[:-1]
    product[:-1] += upper[:-1] * x[1:]
    return product


def solve(bands: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The x with A x = b, by the Thomas algorithm: Gaussian elimination without pivoting."""
    lower, pivot, upper = bands.copy()
    x = b.copy()
    # Going down, each row loses its lower entry to a multiple of the row above.
    for i in range(1, len(x)):
        multiple = lower[i] / pivot[i - 1]
        pivot[i] -= multiple * upper[i - 1]
        x[i] -= multiple * x[i - 1]
    # Going up, each row has one unknown left.
    x[-1] /= pivot[-1]
    for i in reversed(range(len(x) - 1)):
        x[i] = (x[i] - upper[i] * x[i + 1]) / pivot[i]
    return x


def scale_columns(bands: np.ndarray, d: np.ndarray) -> np.ndarray:
    """The bands of A diag(d): each neighbor brings its own d, and a ghost that of the end."""
    d = np.concatenate((d[:1], d, d[-1:]))
    product = np.empty((3, *np.broadcast(bands[1], d[2:]).shape), complex)
    for band, neighbors in enumerate((d[:-2], d[1:-1], d[2:])):
        np.multiply(bands[band], neighbors, out=product[band])
    return product
