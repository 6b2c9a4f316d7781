"""One mode on a sequence of ever finer meshes, and what it extrapolates to.

A mesh's *level* is the number of cells that it has, along each axis, for each cell of the coarsest.
A mode's *gap* is how far its n_eff² lies above the cutoff. Its tails decay as exp(−k √gap x).
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..fields.mode import Detuned, Recipe
from ..modes.problem import Found
from .extrapolation import Estimator

LEAST_LOSS = 1e-10  # in Im n_eff. Below it a PML's own errors show, so it is not refined.
DRIFT = 5  # times the drift bounds the boundary's error, as both boundaries share a part of it
ROUNDING = 1e-11  # in n_eff


class SymmetryClass(NamedTuple):
    """Modes of different classes do not couple, so each class is a smaller problem of its own."""

    mirrors: tuple[str | None, ...] = (None, None)  # "electric" or "magnetic", on each axis
    azimuthal_order: int = 0

    @property
    def degeneracy(self) -> int:
        """The modes that one eigenvector stands for: a round guide's come as cos ℓφ and sin ℓφ."""
        return 2 if self.azimuthal_order else 1


class OnMesh(NamedTuple):
    """What is kept of a mode on one mesh."""

    level: int
    n_eff: complex
    gap: float
    detuned: Detuned  # finds it again at another wavelength, for the group index


class Extrapolated(NamedTuple):
    """A mode in the limit of cells of no size."""

    n_eff: complex
    error: float
    loss_error: float  # in Im n_eff
    gap: float
    gap_error: float
    drift: complex
    derivatives: Recipe

    @property
    def exists(self) -> bool:
        """Whether it is surely above its cutoff, and so no artifact of the meshes."""
        return self.gap > self.gap_error and math.isfinite(self.error)

    def meets(self, tolerance: float) -> bool:
        """Whether n_eff is within the tolerance, and its loss within a percent however small it is.

        No finer mesh would lessen the boundary's share of the error, so that is not waited for.
        """
        boundary = 1.5 * DRIFT * self.drift
        allowed = 0.01 * abs(self.n_eff.imag) + LEAST_LOSS + abs(boundary.imag)
        return self.error <= max(tolerance, abs(boundary)) and self.loss_error < allowed


@dataclass(eq=False)
class Candidate:
    """An eigenpair of a coarse mesh, which finer meshes will show to be a mode or not."""

    symmetry: SymmetryClass
    seed: Found  # as it was first seen
    gap: float  # for a leaky mode, above the barrier that it tunnels through
    boosted: bool = False  # whether it needs `CoarseSearch.boosted` to stay above the cutoff
    history: list[OnMesh] = field(default_factory=list)
    drift: complex = 0j  # of n_eff, when the boundary changes

    def __post_init__(self) -> None:
        self.latest = self.seed  # on the finest mesh so far

    def add(self, level: int, found: Found, gap: float) -> None:
        """Enter its eigenpair on the next mesh."""
        self.history.append(OnMesh(level, found.n_eff, gap, found.again()))
        self.latest = found
        self.gap = gap

    def feels_boundary(self, tolerance: float) -> bool:
        """Whether the window and the PML take more than their share of the tolerance."""
        error = DRIFT * self.drift
        loss = 0.02 * abs(self.latest.n_eff.imag) + LEAST_LOSS
        return abs(error) > tolerance / 2 or abs(error.imag) > loss

    def extrapolated(self, estimator: Estimator, by_walls: float, least: float) -> Extrapolated:
        """Its limit, with the errors of the mesh, the PML and the walls added up.

        `by_walls` is what they may cost in n_eff², and `least` a floor under the mesh's error.
        """
        levels, values, gaps, detuned = zip(*self.history, strict=True)
        estimate = functools.partial(estimator, np.array(levels, float))
        weights, error = estimate(np.real(values))
        n_eff = (weights @ values[-weights.size :]).item()
        gap = weights @ gaps[-weights.size :]
        loss_error = 0.0
        if np.iscomplexobj(values):
            loss_error = (
                estimate(np.imag(values))[1]
                + DRIFT * abs(self.drift.imag)
                # Walls move a loss as they move the index.
                + 20 * by_walls * abs(n_eff.imag) / max(abs(gap), 1e-12)
                # A PML has some error that no drift shows.
                + min(1e-4 * abs(n_eff.imag), 3 * error)
                + LEAST_LOSS / 20
            )
        if n_eff.imag * values[-1].imag < 0:  # extrapolation must not turn a loss into a gain
            n_eff = complex(n_eff.real, values[-1].imag)
        error = math.hypot(max(error, least) + DRIFT * abs(self.drift.real), loss_error)
        return Extrapolated(
            n_eff,
            error + by_walls / n_eff.real + ROUNDING,
            loss_error,
            gap,
            estimate(np.array(gaps))[1],
            self.drift,
            Recipe(detuned, estimate),
        )


def mode_count(candidates: Iterable[Candidate]) -> int:
    """How many modes they stand for."""
    return sum(candidate.symmetry.degeneracy for candidate in candidates)


def needed(ranked: Sequence[Candidate], count: int | None) -> int | None:
    """How many of the first candidates make up `count` modes. None if there are not so many."""
    totals = itertools.accumulate(candidate.symmetry.degeneracy for candidate in ranked)
    return next((i + 1 for i, total in enumerate(totals) if count and total >= count), None)
