"""Scattering on one axis, from the Helmholtz equation solved whole in x and z.

∇·(p ∇u) + k² p ε u = 0, with p = 1 (TE) or 1/ε (TM), by spectral elements that follow every
interface and shrink toward every corner, inside a PML. It shares no code with beamlab, and expands
in no modes: those of the two ends serve only to launch the light and to measure it.

A device is a dictionary with a `wavelength`, a `polarization`, a `background` and `sections`. Each
section has a `length` and `slabs` of (low, high, n), later ones covering earlier ones. A device may
have one taper, a section with a `bow`, whose slabs move from those before it to those after it.
A section with `curvatures` is bent, by a 1/R that goes evenly from the first to the second: there
z is the length along x = 0, and the equation is in curvilinear coordinates.
`guides` counts the guides at each end, which are lossless, and alike if there are two.
"""

import itertools

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

FAR = 1e6  # JSON has no infinity
SHRINK = 0.17  # from one element to the next, toward a corner
LARGEST = 280_000  # unknowns


def joints(device):
    return np.cumsum([0, *(section["length"] for section in device["sections"])])


def slabs_at(device, z):
    sections, at = device["sections"], joints(device)
    i = np.searchsorted(at[1:-1], z, side="right")
    if "bow" not in sections[i]:
        return sections[i]["slabs"]
    t = (z - at[i]) / sections[i]["length"]
    t += sections[i]["bow"] * t * (1 - t)
    pairs = zip(sections[i - 1]["slabs"], sections[i + 1]["slabs"], strict=True)
    return [(a + t * (c - a), b + t * (d - b), n) for (a, b, n), (c, d, _) in pairs]


def curvature(device, z):
    at = joints(device)
    i = np.searchsorted(at[1:-1], z, side="right")
    return np.interp(z, at[i : i + 2], device["sections"][i].get("curvatures", (0, 0)))


def index(device, x, z):
    n = np.full(np.shape(x), device["background"], complex)
    for low, high, value in slabs_at(device, z):
        n[(low < x) & (x < high)] = value
    return n


def edges(slabs):
    return sorted({x for slab in slabs for x in slab[:2] if abs(x) < FAR})


class Axis:
    """Elements between `stops`, with a PML beyond. Each has its own Gauss–Lobatto points."""

    def __init__(self, stops, sizes, order, levels, pml):
        rim = np.linspace(0, pml, 1 + int(np.ceil(2 * pml / min(sizes[0], sizes[-1]))))
        ends = [stops[0] - rim[1:], stops[-1] + rim]
        for i, ((low, high), size) in enumerate(zip(itertools.pairwise(stops), sizes, strict=True)):
            even = np.linspace(low, high, 1 + int(np.ceil((high - low) / size)))
            near = size * SHRINK ** np.arange(1, levels + 1)
            near = near[near < 0.4 * (high - low)]
            ends += [even[:-1], low + near[: levels * (i > 0)]]
            ends += [high - near[: levels * (i < len(sizes) - 1)]]
        ends = np.sort(np.concatenate(ends))
        count, half = ends.size - 1, np.diff(ends) / 2

        P = legendre.Legendre.basis(order)
        t = np.r_[-1, P.deriv().roots(), 1]
        D = P(t)[:, None] / P(t) / (t[:, None] - t + np.eye(order + 1))
        D -= np.diag(D.sum(axis=1))

        self.center = np.repeat(ends[:-1] + half, order + 1)
        self.point = self.center + np.outer(half, t).ravel()
        self.weight = np.outer(half, 2 / (order * (order + 1) * P(t) ** 2)).ravel()
        self.D = sparse.kron(sparse.diags(1 / half), D, "csr")
        node = (order * np.arange(count)[:, None] + np.arange(order + 1)).ravel()
        self.spread = sparse.identity(order * count + 1, format="csr")[node]
        depth = np.maximum(stops[0] - self.point, self.point - stops[-1]).clip(0) / pml
        self.stretch = 1 + (2 - 6j) * depth**3
        self.detour = np.sign(self.point - stops[0]) * (2 - 6j) * pml * depth**4 / 4  # its integral


def port_modes(device, across, x, eps, count):
    """An end's highest modes: β, the weights that measure each, and their mix in each guide."""
    k = 2 * np.pi / device["wavelength"]
    p = 1 / eps if device["polarization"] == "TM" else eps**0
    slope = across.D @ x * across.stretch.real  # a guided mode needs no absorber
    mass, G = across.weight * slope * p, across.D @ across.spread
    M = across.spread.T @ mass
    A = np.diag(across.spread.T @ (k**2 * eps * mass))
    A -= (G.T @ sparse.diags(mass / slope**2) @ G).toarray()
    squares, modes = linalg.eigh(A / np.sqrt(np.outer(M, M)))
    squares, modes = squares[::-1][:count], modes[:, ::-1][:, :count] / np.sqrt(M)[:, None]
    _, mix = linalg.eigh(modes.T @ ((across.spread.T @ (mass * x))[:, None] * modes))
    return np.sqrt(squares), M[:, None] * modes, mix


def solve(device, order, levels, margin, pml):
    """The powers [to, from] between the guides, counted by rising x, the first end first."""
    k, at = 2 * np.pi / device["wavelength"], joints(device)
    drawn = [section["slabs"] for section in device["sections"] if "bow" not in section]
    every = edges(itertools.chain(*drawn))
    window = every[0] - margin, every[-1] + margin
    tapered = len(drawn) < len(device["sections"])
    # The mesh of a taper is that of its wider end, squeezed to follow the edges.
    stops = max(map(edges, drawn), key=np.ptp) if tapered else every
    stops = [window[0], *stops, window[1]]
    middles = (np.array(stops[1:]) + stops[:-1]) / 2
    top = np.max([index(device, middles, z).real for z in (at[1:] + at[:-1]) / 2], axis=0)
    across = Axis(stops, np.pi / k / np.maximum(top, 2), order, levels, pml)
    along = Axis(at, [np.pi / k / top.max()] * (at.size - 1), order, levels, pml)

    if along.spread.shape[1] * across.spread.shape[1] > LARGEST:
        raise MemoryError("The factors would take many GB.")

    def placed(points, z):
        moved = [window[0], *edges(slabs_at(device, z)), window[1]] if tapered else stops
        return points + np.interp(points, stops, np.subtract(moved, stops))

    x = np.array([placed(across.point, z) for z in along.point])
    eps = np.array([index(device, placed(across.center, z), z) for z in along.center]).ravel() ** 2
    p = 1 / eps if device["polarization"] == "TM" else 1
    slope = (x @ across.D.T * across.stretch).ravel()
    stretch = np.repeat(along.stretch, across.point.size)
    Dx = sparse.diags(1 / slope) @ sparse.kron(along.spread, across.D @ across.spread)
    Dz = sparse.kron(along.D @ along.spread, across.spread)
    if tapered:
        Dz = Dz - sparse.diags((along.D @ x).ravel().round(9)) @ Dx
    # In a bend, a step along z is 1 + x/R times as long. Far on the inner side, where there is no
    # light, that is kept from reaching the center.
    nudged = along.point + 1e-9 * (along.center - along.point)
    bend = np.array([[curvature(device, z)] for z in nudged])
    longer = np.maximum(1 + bend * x, 0.15) + bend * across.detour * (bend * across.point > 0)
    stretch = stretch * longer.ravel()
    Dz = sparse.diags(1 / stretch) @ Dz
    area = np.outer(along.weight, across.weight).ravel() * slope * stretch * p
    mass = sparse.kron(along.spread, across.spread).T @ (k**2 * eps * area)
    K = Dx.T @ sparse.diags(area) @ Dx + Dz.T @ sparse.diags(area) @ Dz - sparse.diags(mass)

    # A sheet of current with a mode's shape sends that mode alone, both ways, at unit power.
    sheets, mixes = [], []
    for z, count in zip(at[[0, -1]], device["guides"], strict=True):
        if count:
            row = abs(along.point - z).argmin()
            beta, weights, mix = port_modes(
                device, across, x[row], eps.reshape(x.shape)[row].real, count
            )
            sheets.append(np.kron(along.spread[row].toarray().T, weights * np.sqrt(beta)))
            mixes.append(mix)
    sheets, mix = np.hstack(sheets), linalg.block_diag(*mixes)
    options = {"SymmetricMode": True}
    factors = splu(K.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options=options)
    S = sheets.T @ factors.solve(2j * sheets) - np.eye(len(mix))
    return abs(mix.T @ S @ mix) ** 2


def refinements(device, first=0):
    """Ever better powers, as mesh, window and PML all improve, each with its last change.

    The error falls exponentially with the order, so the last change overstates what is left.
    """
    levels = 2 if device["polarization"] == "TM" else 1  # only TM has a singular gradient
    found = (solve(device, 4 + i, levels + i, 2 + 0.8 * i, 1 + 0.4 * i) for i in range(first, 4))
    for before, now in itertools.pairwise(found):
        yield now, abs(now - before).max()


def powers(device):
    """The powers, and their uncertainty."""
    for found, change in refinements(device):
        if change < 1e-4:
            return found, change
    return found, change
