"""Modes that lie among those of the PML. A true mode stands still when the boundary changes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..fields import Mode
from ..fields.radial import RevolutionMode
from ..geometry import Shape
from ..linalg import eigen
from ..modes.problem import Eigenproblem, Found, groups
from ..operators import PML
from .perturbed import perturbed
from .pml import moved
from .wanted import Wanted

STILL = 0.1  # of its own imaginary part: how far a true mode may drift. A PML's drifts by half.
TAIL = 1e-3  # of its gap: how far a mode may drift because the window clips its tail
ROOM = 8  # cells by which the window grows when the boundary is changed, or more
SOLVES = 30  # that are spent near a target, besides ten for each mode
KEPT = 0.5  # the share of its power that a mode keeps in a region


def drift(modes: Sequence[Found]) -> list[complex]:
    """How far each n_eff² moves when the window grows and the PML changes."""
    setting = modes[0].problem.setting
    given = setting.boundary
    other = moved(given) if isinstance(given, str | PML) else [*map(moved, given)]
    again = modes[0].problem.of(replace(setting, boundary=other)).follow(modes, modes[0].value)
    return [min((m.value - old.value for m in again), key=abs, default=np.inf) for old in modes]


def stand_still(modes: Sequence[Found]) -> list[Found]:
    """Those of a few close modes that belong to the guide.

    A true mode is a property of the guide alone, so it cannot care where the window ends or how
    the PML is graded. The other eigenvalues are resonances of the window and the PML themselves.
    """
    return [
        mode
        for mode, move in zip(modes, drift(modes), strict=True)
        if abs(move) < STILL * abs(mode.value.imag) + TAIL * abs(mode.gap)
        and abs(move) < _window_drift(mode)  # in a wide window, its own modes drift little
    ]


def _window_drift(mode: Found) -> float:
    """A share of the drift that it would have, were it a mode of the window.

    Its distance from the ε of the window's sides would then go as 1 / width².
    """
    section = mode.problem.section
    rims = np.append(section.outside, section.cutoff)
    growth = min(ROOM * (edges[-1] - edges[-2]) / np.ptp(edges) for edges in section.grid.edges)
    return abs(mode.value - rims).min() * growth


def shift_for(
    value: complex, top: float, cutoffs: ArrayLike, wavelength: float, width: float
) -> complex:
    """The eigensolver's shift, for a mode whose n_eff² is near `value`. None lies above `top`.

    A PML's modes crowd round the `cutoffs`, the n² of the window's sides. So look for a mode there
    a little below, where a pipe of the structure's `width` would have its first.
    """
    below = (wavelength / (width + wavelength)) ** 2 / 2
    real = min(value.real, top)
    close = [cutoff for cutoff in np.ravel(cutoffs) if abs(cutoff - real) < below / 2]
    return value - value.real + (close[0] - below if close else real)


def true_modes(problem: Eigenproblem, count: int, wanted: Wanted, shift: complex) -> list[Found]:
    """Some `count` of the guide's own modes: near the target, from a `shift`, or a region's."""
    target, region = wanted
    if target is None:
        return _within(problem, region, count)
    window = problem.section.spread(np.ones(problem.section.grid.shape))
    near = sorted(_nearest(problem, shift, count), key=lambda m: abs(m.value - target**2))
    # A mode that lives mostly in the PML need not be tested.
    seen = [m for m in near if np.linalg.norm(window * m.vector) > 0.5]
    found: list[Found] = []
    for group in groups(seen):
        if len(found) < count:
            found += inside(stand_still(problem.untangle(group)), region)
    return found


def _nearest(problem: Eigenproblem, value: complex, count: int) -> list[Found]:
    """The eigenpairs near an n_eff² that settle in a few dozen solves for each one that is wanted.

    True modes do, since they lie apart. Those of the PML crowd together, and mostly do not.
    """
    M, K = problem.matrices
    k2 = problem.section.k**2
    start = np.random.default_rng(0).normal(size=(1 if problem.is_simple else 2, K.shape[0]))
    solves = len(start) * (SOLVES + 10 * count)
    values, doubt, mix, basis = next(eigen.arnoldi(K, k2 * value * (1 + 1e-9), start, M, solves))
    settled = np.flatnonzero(doubt < 1e-6 * abs(k2 * value))
    return [Found(problem, complex(values[i] / k2), basis.T @ mix[:, i]) for i in settled]


def _within(problem: Eigenproblem, region: Sequence[Shape], count: int) -> list[Found]:
    """The true modes that the first few modes of the `region` alone turn into."""
    section = problem.section
    eps = section.cells.real
    share = section.share(region)
    if not share.any():
        raise ValueError(f"region={list(region)} covers no cell of the window {section.grid}.")
    # Outside the region, lower the index until nothing can travel there.
    top = eps[share > 0.5 * share.max()].max()
    wall = -2 * max(np.ptp(eps[eps > 0]), eps.max() - top, 1e-3 * top) * (1 - share)
    alone = perturbed(problem.of(replace(problem.closed().setting, boundary="wall")), wall)
    lowest = (eps + wall)[share < 0.5].max(initial=0)
    seeds = [seed for seed in _nearest(alone, top, 2 * count) if seed.value.real > lowest]
    seeds = alone.untangle(seeds[: (2 * count + 1) * (1 if problem.is_simple else 2)])
    found: list[Found] = []
    for group in groups(seeds):
        new = problem.follow(group, group[0].value)
        new = [m for m in new if all(abs(m.value - old.value) > 1e-9 for old in found)]
        found += stand_still(new) if inside(new, region) else []
    return inside(found, region)


def inside(found: Sequence[Found], region: Sequence[Shape]) -> list[Found]:
    """Those that keep most of their power in the region, if there is one."""

    def kept(found: Found) -> float:
        mode: Mode = found.problem.modes([found])[0]
        if not isinstance(mode, RevolutionMode):
            return mode.confinement(region)
        r, pairs = mode.radii.x, (("Er", "Hphi"), ("Ephi", "Hr"))  # the region is concentric
        a, b = ((mode.radial(E, r) * mode.radial(H, r).conj()).real for E, H in pairs)
        flux = (a - b) * r * mode.radii.cell_sizes
        return flux @ found.problem.section.share(region) / flux.sum()

    return [mode for mode in found if not region or kept(mode) > KEPT]
