"""First-order theory: what a small change of index does to a mode, from its field alone.

No product here has a complex conjugate, so the theory holds with loss, gain and leakage too.
"""

import dataclasses
import math

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu, spsolve

from .. import checks, doubts
from ..automatic.domains import eigenproblem
from ..fields import Mode, VectorField, centered, staggered, yee_areas, yee_cells, yee_points
from ..geometry import Structure
from ..geometry.changes import Amount, Change, Changed
from ..geometry.drawn import covered
from ..geometry.sources import Shapes
from ..operators import Setting, rim
from ..operators.boundaries import as_boundary, for_modes
from ..operators.maxwell import Maxwell
from ..operators.mesh import YeeMesh
from ..operators.smoothing import smoothed

PROBE = 1e-4  # a change is scaled to this size, at which the media follow it linearly
PIECES = 6  # of each stretch between two samples or steps, on one axis
LARGE = 0.2  # of a mode's height above its cladding: a shift that first order misses by 5 %
E = ("Ex", "Ey", "Ez")

# What each sample adds to the change of n_eff, by its site on the Yee mesh: "Hz" is a cell's center
Response = dict[str, np.ndarray]


def shift(mode: Mode, amount: Amount, within: Shapes | None) -> complex:
    """The work of `Mode.shift`."""
    mode, change = _sampled(mode), Change.of(amount, within)
    size = abs(change(*np.ix_(*mode.grid.axes)) if callable(amount) else np.array(amount)).max()
    scale = PROBE / (size or 1)
    change = dataclasses.replace(change, scale=scale)
    if mode.polarization in ("Ex", "Ey"):
        total = _semivectorial(mode, change) / scale
    else:
        total = sum(terms.sum() for terms in _response(mode, change).values()) / scale
    height = abs(mode.n_eff.real - rim.corners(np.real(mode.n)).max())
    if abs(total) > LARGE * height and mode.kind == "guided":
        doubts.Qualitative.warn(
            f"First-order theory may be poor: the shift is {abs(total):.2g}, and the mode lies "
            f"{height:.2g} above its cladding. Solve structure.plus(...) instead. For a slope, "
            "give a small change and divide by it."
        )
    is_real = not np.iscomplexobj(mode.n_eff) and abs(total.imag) <= 1e-9 * abs(total)
    return float(total.real) if is_real else complex(total)


def kerr(mode: Mode, n2: float, within: Shapes | None) -> float:
    """γ = k n₂ ∫ I² dA / P², where the local intensity I is what answers a uniform change."""
    mode, n2 = _sampled(mode), checks.finite("n2", n2)
    if mode.grid.ndim != 2:
        raise ValueError("γ is per watt, so it needs a mode on two axes. Give the guide a height.")
    if abs(n2) > 1e-10:
        doubts.WrongUnit.warn(f"n2={n2:g} is very large. It is in m²/W: silica has 2.6e-20.")
    change = Change.of(PROBE, within)

    def share(site: str) -> np.ndarray:
        cells = yee_cells(mode.grid, site)
        return (
            covered(change.within, cells) if change.within else np.ones([e.size - 1 for e in cells])
        )

    local = {}  # each component's part of I/P, in that part of a cell which lies within the shapes
    for site, terms in _response(mode, change).items():
        density = centered(abs(terms) / yee_areas(mode.grid, site), site)
        local[site] = density / PROBE / np.maximum(centered(share(site), site), 1e-9)
    whole = sum(local.values())
    # Ez lags by a quarter period, so the polarization is elliptical: (2|E|⁴ + |E·E|²)/3.
    squared = (2 * whole**2 + (whole - 2 * local.get("Ez", 0)) ** 2) / 3
    per_area = np.sum(squared * share("Hz") * mode.grid.cell_sizes) * 1e12
    return float(2 * math.pi / (mode.wavelength * 1e-6) * n2 * per_area)


def _sampled(mode: Mode) -> Mode:
    if mode.structure is None:
        raise ValueError("This mode does not know its structure. Use one that a solver has found.")
    return mode if mode.has_own_grid else mode.on(mode.grid)


def _before_and_after(mode: Mode, change: Change) -> tuple[Structure, Structure]:
    assert mode.structure
    after = Changed(mode.structure.source, change)
    return mode.structure, Structure.of(after, radius=mode.structure.radius)


def _response(mode: Mode, change: Change) -> Response:
    with doubts.expected(doubts.GainMedium):  # to ask about gain is no slip
        if isinstance(mode, VectorField):
            return _vector(mode, change)
        return (_on_line if mode.grid.ndim == 1 else _scalar)(mode, change)


def _scalar(mode: Mode, change: Change) -> Response:
    """δn_eff = ∫ δε E² / (2 n_eff ∫ E²). A bend multiplies ε by s = 1 + x/R, and β² by 1/s."""
    grid, (before, after) = mode.grid, _before_and_after(mode, change)
    old, new = (s.section(mode.wavelength).mean_eps(grid.edges) for s in (before, after))
    s = before.stretch(grid.x)[:, None]
    light = mode.values**2 * _areas(mode, grid.edges, grid.axes)
    terms = (new - old) * s * light / (2 * mode.n_eff * np.sum(light / s))
    return {"Hz": terms}


def _vector(mode: Mode, change: Change) -> Response:
    """δn_eff = ∫ (E_t · δε E_t − δε_zz Ez²) / (2 ∫ (E × H)·z), with the ε of the smoothed mesh.

    In a cell that a wall cuts, that ε is the harmonic mean across the wall. So a change beside the
    wall meets the normal field of its own side, however thin it is.
    """
    assert isinstance(mode, VectorField)
    grid, k = mode.grid, 2 * math.pi / mode.wavelength
    mesh, structures = YeeMesh(grid, grid.edges), _before_and_after(mode, change)

    def samples(*names: str) -> np.ndarray:
        own = mode.components
        each = (own[c] if mode.site(c) == c else staggered(own[c], c) for c in names)
        return np.concatenate([*each], axis=None)

    def media(structure: Structure) -> Maxwell:
        s = {c: structure.stretch(mesh.points(c)[0]).repeat(mesh.shape(c)[1]) for c in (*E, "Hz")}
        straight = smoothed(structure.section(mode.wavelength), mesh)
        bent = straight.bent(np.append(s["Ex"], s["Ey"]), s["Ez"], s["Hz"])
        return dataclasses.replace(bent, k=k)

    old, new = map(media, structures)
    # E jumps at a wall, and what its sample there means depends on the solver. H does not jump, so
    # take E from it, by kε e = βh − rot hz. On the rim of the window that lacks a neighbor.
    h = np.append(samples("Hy"), -samples("Hx"))
    D = mode.n_eff * h - old.rot @ samples("Hz") / (1j * k)
    on_rim = abs(old.rot @ np.ones(mesh.size("Hz"))) > 1e-9 * abs(old.rot).sum(axis=1)
    keep = on_rim | (not samples("Hz", "Ez").any())  # or it is a scalar mode, given a polarization
    e = spsolve(
        sparse.csc_array(old.eps, dtype=complex), np.where(keep, old.eps @ samples("Ex", "Ey"), D)
    )
    areas = np.concatenate([_areas(mode, yee_cells(grid, c), yee_points(grid, c)) for c in E], None)
    across = e * ((new.eps - old.eps) @ e)
    along = -(samples("Ez") ** 2) * (1 / new.over_eps_z - 1 / old.over_eps_z)
    terms = np.append(across, along) * areas / (2 * np.sum(e * h * areas[: e.size]))
    return dict(zip(E, mesh.split(terms, *E), strict=True))


def _on_line(mode: Mode, change: Change) -> Response:
    """With N = n_eff², (p φ′)′ + k²(q − Nw) φ = 0 and δN ∫ w φ² = ∫ (δq − N δw) φ² − δp φ′²/k²."""
    k, n2, x = 2 * math.pi / mode.wavelength, mode.n_eff**2, mode.grid.x
    structures = _before_and_after(mode, change)
    cuts = np.union1d(x, structures[1].profile(mode.wavelength).steps_in(x))
    cuts = cuts[np.append(True, np.diff(cuts) > 1e-8)]
    nodes = np.interp(np.arange(PIECES * (cuts.size - 1) + 1) / PIECES, range(cuts.size), cuts)
    middles, h = (nodes[:-1] + nodes[1:]) / 2, np.diff(nodes)

    def media(structure: Structure) -> np.ndarray:
        """p, q and w between the nodes."""
        profile, s = structure.profile(mode.wavelength), structure.stretch(middles)
        return profile.weights(mode.polarization, middles) * [s, s, 1 / s]

    (p, q, w), after = map(media, structures)
    dp, dq, dw = after - (p, q, w)
    # A thin layer may lie between two samples. Between them the mode obeys its own equation.
    pull, push = p / h, k**2 * (q - n2 * w) * h / 2
    bands = np.array([np.append(0, pull), np.convolve(push - pull, [1, 1]), np.append(pull, 0)])
    known = nodes.searchsorted(x - 2e-8)
    bands[0, known[:-1] + 1] = bands[2, known[1:] - 1] = 0
    bands[1, known] = 1
    given = np.zeros(nodes.size, complex)
    given[known] = mode.values
    phi = linalg.solve_banded((1, 1), bands, given)
    square, slope = (phi[:-1] ** 2 + phi[1:] ** 2) / 2 * h, np.diff(phi) ** 2 / h
    for end in 0, -1:  # beyond which the tail goes on as exp(−γ|x|)
        gamma = _decay(k**2 * (n2 * w[end] - q[end]) / p[end], mode)
        square[end] += phi[end] ** 2 / (2 * gamma)
        slope[end] += phi[end] ** 2 * gamma / 2
    terms = ((dq - n2 * dw) * square - dp * slope / k**2) / (2 * mode.n_eff * (w @ square))
    return {"Hz": terms}


def _semivectorial(mode: Mode, change: Change) -> complex:
    """Its matrix is not symmetric, so δ(β²) = ψᵀ δK φ / ψᵀ M φ needs the left eigenvector ψ too."""
    k = 2 * math.pi / mode.wavelength
    edge = as_boundary(for_modes("pml" if mode.kind == "leaky" else "wall"))
    with doubts.expected(doubts.GainMedium):
        old, new = (
            eigenproblem(
                Setting(s, mode.grid, mode.wavelength, str(mode.polarization), edge, "auto")
            )
            for s in _before_and_after(mode, change)
        )
        (M, K), (_, changed) = old.matrices, new.matrices
    assert M is not None
    factors = splu(sparse.csc_array(K - (k * mode.n_eff) ** 2 * (1 + 1e-10) * M, dtype=complex))
    left = right = old.section.pack(mode).ravel()
    for _ in range(2):  # inverse iteration
        left, right = factors.solve(M.T @ left, "T"), factors.solve(M @ right)
    return left @ ((changed - K) @ right) / (left @ (M @ right)) / (2 * k**2 * mode.n_eff)


def _decay(square: np.ndarray, mode: Mode) -> np.ndarray:
    """γ from γ², for a tail exp(−γ|x|). A leaky mode's travels outward, where it cannot decay."""
    gamma = np.sqrt(square + 0j)
    return np.where((square.real < 0) & (gamma.imag < 0) & (mode.kind == "leaky"), -gamma, gamma)


def _areas(mode: Mode, edges: tuple[np.ndarray, ...], points: tuple[np.ndarray, ...]) -> np.ndarray:
    """Those of the cells. For a leaky mode the outermost ones stand for all that lies beyond."""
    widths = np.ix_(*map(np.diff, edges))
    areas = widths[0] * widths[1] + 0j
    if mode.kind == "leaky" and mode.structure:
        x, y = np.ix_(*points)
        n = mode.structure.section(mode.wavelength).seen("highest")(x, y)
        square = (mode.n_eff / mode.structure.stretch(x)) ** 2 - n**2
        gamma = 2 * math.pi / mode.wavelength * _decay(square, mode)
        for axis, end in np.ndindex(2, 2):
            rest, side = (
                abs(edges[axis][-end] - points[axis][-end]),
                (slice(None),) * axis + (-end,),
            )
            beyond = np.exp(-2 * gamma[side] * rest) / (2 * gamma[side])
            areas[side] += beyond * widths[1 - axis].ravel()
    return areas
