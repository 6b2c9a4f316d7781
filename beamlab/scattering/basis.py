"""One small real basis for all the sections of a device on two axes.

A step in ε makes E jump at places that the next section's low modes do not know, so a few modes
of each section converge slowly. This basis holds what each section makes of its neighbors' light.
"""

import collections
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..geometry import Structure
from ..linalg.eigen import factorize
from ..linalg.sparse import Sparse, diagonal
from . import diagnostics
from .guidance import Guidance
from .sections import LineMesh, Mesh, PlaneMesh
from .slicing import Piece
from .waves import Waves, real_times

GUIDED = 10  # the weight of a guided mode; other snapshots have 1
ORDERS = 3  # of a mode's tilt. One alone loses 1 % of the light in a silicon S-bend
SHED = 0.3  # the weight of what a section makes of its light, where those orders hold most of it
REPEATS = 3  # once over stalls at an error of a few 1e-3
# Shifts of n_eff², from the cladding's in units of the contrast. They span the guided, radiating
# and evanescent parts of a section's spectrum.
SHIFTS = np.array([0.7, 0.01 + 0.03j, -0.1 + 0.1j, -0.4 + 0.3j, -2.2 + 1j, -20])
# Fewer are enough for a threshold over 1e-2, or over 5e-2. The three sets must differ, or a lower
# threshold might find nothing more to keep, and the basis would seem to have converged.
ROUGH_SHIFTS = np.array([0.03 + 0.01j, -0.1 + 0.1j, -0.8 + 0.5j, -10])
ROUGHEST_SHIFTS = np.array([0.01 + 0.03j, -0.3 + 0.3j, -5])
# A step also sends light straight sideways. There β = 0 is the branch point of √β², where a mode
# that the basis has misplaced does most harm. This is a β² next to it, over the cladding's.
SIDEWAYS = 0.02j
DEEP = 0.4  # over the root of the threshold: the shift down to which one axis keeps every mode


class Laid(NamedTuple):
    """A section on its own mesh."""

    guidance: Guidance
    mesh: Mesh


@dataclass(frozen=True, eq=False)
class Basis:
    """Real and orthonormal `columns` on a `mesh`, of which the first so many are `gradients`."""

    columns: np.ndarray
    mesh: Mesh
    gradients: int = 0

    def on(self, mesh: Mesh) -> np.ndarray:
        """The columns for the mesh as it has moved. They still have no curl, or no divergence."""
        return self.columns if mesh is self.mesh or not self.gradients else _moved(self, mesh)


@functools.lru_cache(maxsize=4)
def _moved(basis: Basis, mesh: Mesh) -> np.ndarray:
    free, rest = np.split(basis.columns, [basis.gradients], axis=1)
    weights, parts = (mesh.aspect / basis.mesh.aspect)[:, None], []
    for part in free / weights, rest * weights:  # the nearest that are orthonormal
        squares, axes = np.linalg.eigh(part.T @ part)
        parts.append(part @ (axes / np.sqrt(squares) @ axes.T))
    return np.hstack(parts)


class Local(NamedTuple):
    """All the modes of a section, in a `basis` or else on its `mesh`; and which are guided."""

    section: Structure
    mesh: Mesh
    waves: Waves
    guided: np.ndarray  # their columns, highest first
    basis: Basis | None

    def spread(self, columns: np.ndarray) -> np.ndarray:
        """From the basis to the mesh."""
        return real_times(self.basis.on(self.mesh), columns) if self.basis else columns

    def on_mesh(self, modes: np.ndarray) -> Waves:
        beta, e, h = self.waves.only(modes)
        return Waves(beta, self.spread(e), self.spread(h))


def basis_for(
    leg: list[Piece],
    laid: Mapping[Structure, Laid],
    guided: Callable[[Structure], Waves],
    depth: int | None,
    threshold: float,
    afford: Callable[[int], None],
) -> Basis:
    """It holds the guided modes of a leg, and what a few of its sections, which stand for a whole
    staircase or row of stations, make of the light beside them.

    depth: how many of the highest modes are launched, if not all.
    afford: is told how many modes will be sources, and may refuse.
    """
    most = max(round(2 - 2.4 * math.log10(threshold)), 3)
    steps = [(a, b) for (a, *_), (b, _, smooth, _) in itertools.pairwise(leg) if not smooth]
    glides = {(a, b): way for (a, *_), (b, way, smooth, _) in itertools.pairwise(leg) if smooth}
    abrupt = _spread([s for a, b in steps if a is not b for s in (a, b)], most)
    stepped = {s for a, b in steps if a.source != b.source for s in (a, b)}  # not merely bent
    stations = {s: guided(s) for pair in glides for s in pair}
    chosen = {leg[0].section, leg[-1].section, *abrupt, *_extremes(stations)}
    chosen |= _spread([*stations], most // 2 - 1)
    modes = {s: guided(s) for s in laid if s in chosen or s in stations}
    # A smooth stretch leaves most of the launch in its own mode and the next few.
    few = slice(depth and depth + (most - 3) // 4)
    order = [s for s, *_ in leg if s in chosen]
    light = {s: modes[s] if s in abrupt else modes[s].only(few) for s in order}
    afford(sum(waves.beta.size for waves in light.values()))
    lit = [s for s in order if light[s].beta.size]
    cladding, contrast = _scale([laid[s].guidance for s in modes])
    shifts = ROUGHEST_SHIFTS if threshold > 5e-2 else ROUGH_SHIFTS if threshold > 1e-2 else SHIFTS
    beside = {pair[i]: (pair[1 - i], way) for i in (1, 0) for pair, way in glides.items()}
    snapshots: dict[Mesh, list[np.ndarray]] = collections.defaultdict(list)
    for section, waves in modes.items():
        snapshots[laid[section].mesh].append(GUIDED * _unit(np.hstack(waves[1:])))
    for section in light:
        guidance, mesh = laid[section]
        near = _beside(section, order) & {*lit} or _beside(section, lit) or {*lit}
        sources = [light[s] for s in light if s in near and laid[s].mesh is mesh]
        own, (A, B) = modes[section].only(few), mesh.matrices(section)
        (other, way), weight = beside.get(section, (section, 0)), 1.0
        if (to := laid[other].mesh) is not mesh:
            change = _change(own, modes[other], slide := mesh.slide(section, to))
            e, h = (_unit(own[part]) + _unit(change[part]) / 2 for part in (1, 2))
            sources.append(Waves(own.beta, e, h))
            snapshots[mesh] += _companions(A, B, change, slide / way, modes[section])
            weight = 1 if section in abrupt else SHED
        if any(waves.beta.size for waves in sources):
            e, h = (np.hstack([waves[part] for waves in sources]) for part in (1, 2))
            responses = _responses(A, B, e, h, cladding + contrast * shifts)
            snapshots[mesh] += [weight * each for each in responses]
            sideways = [SIDEWAYS * cladding] * (section in stepped)
            special = np.r_[_own_shifts(guidance, own.beta**2), sideways]
            snapshots[mesh] += _responses(A, B, e, h, special)
    middle = leg[len(leg) // 2].section
    if isinstance(mesh := laid[middle].mesh, LineMesh):
        snapshots[mesh].append(_spectrum(middle, mesh, cladding - contrast * DEEP / threshold**0.5))
    return _holding(snapshots, mesh, threshold)


def _spectrum(section: Structure, mesh: Mesh, lowest: float) -> np.ndarray:
    """The e and h of all modes down to this β². On one axis they are few, and with them a lower
    threshold always gives more, whatever the other snapshots have missed."""
    A, B = (M.real for M in mesh.closed.matrices(section.bent(math.inf)))
    squares, e = np.linalg.eig((A @ B).toarray())
    e = e[:, squares.real > lowest]
    return _unit(np.hstack((e, B @ e)))


def _within(waves: Waves, modes: Waves) -> Waves:
    """The part of each field that lies in these modes."""
    norms = np.sum(modes.e * modes.h, axis=0)[:, None]
    e, h = modes.e @ (modes.h.T @ waves.e / norms), modes.h @ (modes.e.T @ waves.h / norms)
    return Waves(waves.beta, e, h)


def _change(own: Waves, after: Waves, slide: Sparse) -> Waves:
    """What some modes gain, at a fixed x, on the way to the next station."""
    (beta, e, h), later = own, _within(own, after)
    return Waves(beta, later.e - e - slide @ e, later.h - h + slide.T @ h)


def _beyond(waves: Waves, modes: Waves) -> Waves:
    """The part of each field that does not lie in these modes."""
    _, e, h = _within(waves, modes)
    return Waves(waves.beta, waves.e - e, waves.h - h)


def _companions(
    A: Sparse, B: Sparse, change: Waves, slope: Sparse, guided: Waves
) -> Iterator[np.ndarray]:
    """The e and h that go along with a mode as it changes, order by order in the `slope`, which is
    `Mesh.slide` in each µm. They tilt its wavefronts, and give it the phase of its slanted path."""
    AB, one = A @ B, diagonal(np.ones(A.shape[0]))
    for mode, beta in enumerate(change.beta):
        solve, source = factorize(beta**2 * (1 + 1e-4j) * one - AB), change.only([mode])
        for order in range(ORDERS):
            _, de, dh = _beyond(source, guided)
            e = solve(beta * de + A @ dh)
            _, e, h = _beyond(Waves(beta, e, (B @ e + dh) / beta), guided)
            yield GUIDED / 2**order * _unit(np.hstack((e, h)))
            source = Waves(beta, -slope @ e, slope.T @ h)


def _extremes(modes: Mapping[Structure, Waves]) -> set[Structure]:
    """The sections that guide most and least strongly, and that bend most sharply to each side."""
    strengths = {s: waves.beta.real.max(initial=0) for s, waves in modes.items()}
    bends = {s: 1 / s.radius for s in modes}
    traits = [trait for trait in (strengths, bends) if trait]
    return {pick(trait, key=trait.__getitem__) for trait in traits for pick in (min, max)}


def _scale(sections: Sequence[Guidance]) -> np.ndarray:
    """The cladding's k²n², and the contrast in that."""
    eps = np.maximum(np.real([each.shielded for each in sections]), 0)
    cladding = np.median(eps)
    contrast = max(eps.max() - cladding, np.ptp(eps) / 2, 1e-6)
    return sections[0].setting.k ** 2 * np.array([cladding, contrast])


def _own_shifts(guidance: Guidance, squares: np.ndarray) -> np.ndarray:
    """Shifts near a section's own β² bring out the light that it sheds: if it leaks, and if it is
    so weak that its radiation is on a far finer scale than usual."""
    height = (squares[:1] - guidance.floor).real
    top = guidance.setting.k**2 * guidance.shielded.real.max()
    weak = height[height < diagnostics.WEAK * (top - guidance.floor)]
    return np.r_[squares * (1 + 1e-3j) if guidance.leaks else [], guidance.floor + (1j - 1) * weak]


def _holding(snapshots: dict[Mesh, list[np.ndarray]], middle: Mesh, threshold: float) -> Basis:
    """The basis on the `middle` mesh that holds the snapshots on each one."""
    found = []
    for mesh, parts in snapshots.items():
        halves = [half for part in parts for half in (part.real, part.imag) if half.any()]
        if not halves:
            continue
        whole = _leading(np.hstack(halves), threshold / 2)
        if isinstance(mesh, PlaneMesh):
            # Each snapshot is parted into a gradient and the rest. Without that, the projected
            # sections would have false modes.
            G, weights = mesh.gradients, (mesh.aspect / middle.aspect)[:, None]
            free = G @ factorize(G.T @ G)(G.T @ whole)
            found.append([free * weights, (whole - free) / weights])
        else:
            found.append([whole])
    cut = threshold / (1 if isinstance(middle, PlaneMesh) else 2)
    parts = [_leading(np.hstack(kind), cut) for kind in zip(*found, strict=True)]
    columns = np.hstack([linalg.qr(part, mode="economic")[0] for part in parts])
    return Basis(np.ascontiguousarray(columns), middle, columns.shape[1] - parts[-1].shape[1])


def _spread(sections: list[Structure], most: int) -> set[Structure]:
    """At `most` so many of the distinct ones, evenly chosen."""
    distinct = [*dict.fromkeys(sections)]
    places = np.linspace(0, len(distinct) - 1, max(most, 2)).round()
    return {section for place, section in enumerate(distinct) if place in places}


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
    return columns / np.linalg.norm(columns, axis=0).clip(1e-100)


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
