"""Three-point rows that stay fourth order across index steps.

After Chiou, Chiang and Chang, J. Lightwave Technol. 18, 243 (2000). The field φ is Ey or Hy.
Lengths are in units of dx, and v = (φ, φ′, φ″, φ‴, φ⁗) is the field's Taylor vector at a point.
"""

import numpy as np

from ..compiler import inlined, kernel
from .boundaries import WALL


@kernel
def move(v: np.ndarray, t: complex) -> None:
    """Carry each column of v by the distance t, by Taylor's series."""
    terms = (1 + 0j, t, t * t / 2, t * t * t / 6, t * t * t * t / 24)
    for column in range(5):
        for a in range(5):
            for b in range(a + 1, 5):
                v[a, column] += terms[b - a] * v[b, column]


@inlined
def cross(v: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """Carry each column of v over a step, from medium a into medium b.

    A medium is (ν, ν′, p, r), where ν = (k n dx)², and p φ′ is continuous: p is 1 for TE and 1/εzz
    for TM. φ is continuous too, and φ″ = r (β² − ν) φ on both sides gives the rest. r is 1, but for
    TM light in a crystal, where it is εzz/εxx and n² is εxx.
    """
    g, tau, r, rho = b[3] * (a[0] - b[0]), a[2] / b[2], b[3], b[3] / a[3]
    for column in range(5):
        v0, v1, v2, v3, v4 = v[0, column], v[1, column], v[2, column], v[3, column], v[4, column]
        v[1, column] = tau * v1
        v[2, column] = rho * v2 + g * v0
        v[3, column] = tau * (rho * v3 + g * v1) + r * (tau * a[1] - b[1]) * v0
        v[4, column] = (
            rho * (rho * v4 + 2 * g * v2) + g * g * v0 + 2 * r * (rho * a[1] - tau * b[1]) * v1
        )


@kernel
def media_at(
    x: np.ndarray, n: np.ndarray, n_z: np.ndarray, k: float, dx: float, radius: float, tm: bool
) -> np.ndarray:
    """The media on both sides of each step, from the index at x[step, side, close or farther]."""
    media = np.empty((len(x), 2, 4), np.complex128)
    for i, side in np.ndindex(len(x), 2):
        (close, farther), medium = x[i, side], media[i, side]
        root = k * dx * n[i, side, 0] * (1 + close / radius)
        further = k * dx * n[i, side, 1] * (1 + farther / radius)
        slope = (further - root) * (further + root) / (farther - close) * dx * (1 + close / radius)
        eps, eps_z = n[i, side, 0] * n[i, side, 0], n_z[i, side, 0] * n_z[i, side, 0]
        medium[0], medium[1] = root * root, slope if abs(slope) < 100 else 0
        medium[2], medium[3] = 1 / eps_z if tm else 1, eps_z / eps
    return media


@kernel
def row(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(d₋, d₀, d₊, m₋, m₀, m₊), given the matrices that carry v from a sample to its neighbors."""
    # Σ d_s φ_s = Σ m_s φ″_s for every v (five equations), and Σ m_s = 1
    equations = np.zeros((6, 7), np.complex128)
    for q in range(5):
        equations[q, 0], equations[q, 1], equations[q, 2] = left[0, q], q == 0, right[0, q]
        equations[q, 3], equations[q, 4], equations[q, 5] = -left[2, q], -(q == 2), -right[2, q]
    equations[5, 3:] = 1
    return _solve(equations)


@kernel
def fill(
    D: np.ndarray,
    M: np.ndarray,
    u: np.ndarray,
    dx: float,
    pad: int,
    places: np.ndarray,
    after: np.ndarray,
    media: np.ndarray,
) -> None:
    """Replace the rows beside each step, which lies at `places` before the window's sample `after`.

    `u` holds all samples and both ghosts, and `media[step]` the media left and right of a step.
    """
    first = np.zeros(D.shape[1] - 2 * pad + 2, np.int64)  # of the steps before each sample
    for step in range(places.size):
        first[after[step] + 1] += 1
    for i in range(1, first.size):
        first[i] += first[i - 1]
    for i in range(first.size - 2):
        if first[i] < first[i + 2]:
            carry = np.zeros((2, 5, 5), np.complex128)
            for side in range(2):
                for a in range(5):
                    carry[side, a, a] = 1
                here = u[pad + i + 1]
                for count in range(first[i + side + 1] - first[i + side]):  # outward
                    s = first[i + 1] + (count if side else -1 - count)
                    move(carry[side], (places[s] - here) / dx)
                    cross(carry[side], media[s, 1 - side], media[s, side])
                    here = places[s]
                move(carry[side], (u[pad + i + 2 * side] - here) / dx)
            weights = row(carry[0], carry[1])
            for band, end in ((0, 0), (2, D.shape[1] - 1)):  # a ghost lies behind a wall
                if pad + i == end:
                    weights[1] += WALL * weights[band]
                    weights[4] += WALL * weights[3 + band]
            for band in range(3):
                D[band, pad + i], M[band, pad + i] = weights[band] / dx**2, weights[3 + band]


@kernel
def _solve(equations: np.ndarray) -> np.ndarray:
    """Gauss–Jordan elimination with pivoting; the last column is the right-hand side."""
    size = equations.shape[0]
    for i in range(size):
        best, largest = i, 0.0
        for j in range(i, size):
            weight = equations[j, i].real ** 2 + equations[j, i].imag ** 2
            if weight > largest:
                best, largest = j, weight
        inverse = 1 / equations[best, i]
        for c in range(i, size + 1):
            equations[best, c], equations[i, c] = equations[i, c], equations[best, c] * inverse
        for j in range(size):
            factor = equations[j, i] * (j != i)
            for c in range(i, size + 1):
                equations[j, c] -= factor * equations[i, c]
    return equations[:, size]
