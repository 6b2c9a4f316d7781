"""From the e that a vector scheme steps to the rest of the field in the window, compiled by numba.

These are the formulas of `Maxwell.magnetic` on a Yee mesh, for a diagonal ε, in one pass.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import inlined, kernel
from .lanes import WIDTH, Lanes, broadcast, conjugate, each, read, write

NEXT = (0, 2, 1, 3)  # the lanes are neighbors along y, in the order that is quickest to read


class Component(NamedTuple):
    """What goes with Ex or Ey. All arrays are complex."""

    eps: np.ndarray  # at all its samples
    mu: np.ndarray  # in each row of them
    # Along x and along y: 1 over the step of the differences that land on each sample ...
    over_dx: np.ndarray
    over_dy: np.ndarray
    # ... and as [2, sample], its width inside the window and whether it is `interior`
    widths: np.ndarray
    heights: np.ndarray


class Window(NamedTuple):
    """The media and the mesh of one cross-section, as `complete` takes them."""

    both: tuple[Component, Component]
    over_eps_z: np.ndarray
    over_mu_z: np.ndarray
    k: float
    pad: int  # cells in the PML

    def sums(self, u: np.ndarray, v: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The six sums of `complete`, as [component, sum]. The fields go into `out`, if given."""
        out = np.zeros((4, 2, v.shape[1]), complex) if out is None else out
        lanes = np.zeros((2, 6, WIDTH), complex)
        complete(u, v, *self, out, lanes)
        return lanes.sum(axis=2)

    def transverse(self, u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Ex and Ey in the window, as views. The samples on its edges belong to it."""
        cells, edges = slice(self.pad, -self.pad), slice(self.pad - 1, 1 - self.pad)
        return u[cells, edges], v[edges, cells]


@kernel
def complete(
    u: np.ndarray,
    v: np.ndarray,
    both: tuple[Component, Component],
    over_eps_z: np.ndarray,
    over_mu_z: np.ndarray,
    k: float,
    pad: int,
    out: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Put βHy, −βHx, hz and βez in out[:, i, j], and add to sums[component, :, lane].

    The sums are ∫ (βh)* e and ∫ |e|² over the window, and Σ a* e and Σ a* Pe over its interior for
    a = e and a = βh. If they are all that is wanted, `out` needs only two rows, which it reuses.

    u and v are the unknowns of Ex and Ey, which lack the samples on the walls. The PML has `pad`
    cells, and needs more than WIDTH, as the lanes run on into it. They count for nothing there,
    but `out` must start finite.
    """
    (X, Y), (nx, ny), (_, rows, width) = both, (len(u), v.shape[1]), out.shape
    hz, ez, zero = 2 * rows * width, 3 * rows * width, broadcast(0j)
    for i in range(pad - 1, nx - pad + 1):
        this, last = i % rows * width, (i - 1) % rows * width
        at_u, at_v = i * (ny - 1) - 1, (i - 1) * ny  # where row i starts
        for j in range(pad - 1, ny - pad + 1, WIDTH):
            Ex, Ey = read(u, at_u + j, NEXT), read(v, at_v + j, NEXT)
            # k hz = curl e / μzz
            curl = (read(v, at_v + ny + j, NEXT) - Ey) * each(X.over_dx, i)
            curl = curl - (read(u, at_u + j + 1, NEXT) - Ex) * read(Y.over_dy, j, NEXT)
            write(out, hz + this + j, NEXT, curl * broadcast(over_mu_z[i] * (1 / k)))
            # β ez = −div εe / εzz
            Dx = read(X.eps, (i - 1) * (ny + 1) + j, NEXT) * read(u, at_u - ny + 1 + j, NEXT)
            Dx = Dx - read(X.eps, i * (ny + 1) + j, NEXT) * Ex
            Dy = read(Y.eps, i * ny + j - 1, NEXT) * read(v, at_v + j - 1, NEXT)
            Dy = Dy - read(Y.eps, i * ny + j, NEXT) * Ey
            div = Dx * each(Y.over_dx, i) + Dy * read(X.over_dy, j, NEXT)
            write(out, ez + this + j, NEXT, div * read(over_eps_z, i * (ny + 1) + j, NEXT))

        # The row of Ex before this one now lies between two of ez, and this one of Ey between two
        # of hz.
        for c in range(int(i == pad), 2 if i >= pad else 0):
            C, row, e, at_e = both[c], i - 1 + c, v if c else u, at_v if c else at_u - ny + 1
            h0, h1 = (hz + last, hz + this) if c else (hz + last, hz + last - 1)
            z0, z1 = (ez + this, ez + this + 1) if c else (ez + last, ez + this)
            flux = energy = ee = ePe = he = hPe = zero
            for j in range(pad, ny - pad + 1 - c, WIDTH):
                E, dx, dy = read(e, at_e + j, NEXT), each(C.over_dx, row), read(C.over_dy, j, NEXT)
                # β h = kε e + rot hz,  Pe = β² e = kμ βh − grad βez
                h = broadcast(k) * read(C.eps, row * (ny + 1 - c) + j, NEXT) * E
                h = h + _change(out, h0 + j, h1 + j) * (dx if c else dy)
                Pe = broadcast(k * C.mu[row]) * h - _change(out, z0 + j, z1 + j) * (dy if c else dx)
                write(out, c * rows * width + (this if c else last) + j, NEXT, h)
                height, inner = read(C.heights, j, NEXT), read(C.heights, C.over_dy.size + j, NEXT)
                flux, energy = (
                    flux + conjugate(h) * (height * E),
                    energy + conjugate(E) * (height * E),
                )
                a, b = inner * conjugate(E), inner * conjugate(h)
                ee, ePe, he, hPe = ee + a * E, ePe + a * Pe, he + b * E, hPe + b * Pe
            for n, total in enumerate((flux, energy, ee, ePe, he, hPe)):
                at, weight = (6 * c + n) * WIDTH, broadcast(C.widths[int(n > 1), row])
                write(sums, at, NEXT, read(sums, at, NEXT) + weight * total)


@inlined
def _change(values: np.ndarray, start: int, end: int) -> Lanes:
    return read(values, end, NEXT) - read(values, start, NEXT)
