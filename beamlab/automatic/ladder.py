"""One mode on a ladder of meshes, and what it extrapolates to."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..modes.derivatives import Derivatives, Detuned
from ..modes.problem import Found
from .extrapolation import Estimator

LEVELS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # cells for each of the first mesh
LEAST_LOSS = 1e-10  # in Im n_eff. Below it a PML's own errors show, so it is not refined.
DRIFT = 5  # times the drift bounds the boundary's error, as both boundaries share a part of it
ROUNDING = 1e-11  # in n_eff

Symmetry = tuple[str | None, ...] | int  # mirrors, or an azimuthal order


class Rung(NamedTuple):
    level: int
    n_eff: complex
    gap: float
    again: Detuned


class Limit(NamedTuple):
    """A mode on an endless mesh."""

    n_eff: complex
    error: float
    loss_error: float  # in Im n_eff
    gap: float
    gap_error: float
    drift: complex
    recipe: Derivatives

    def is_settled(self, tolerance: float) -> bool:
        """A loss is wanted to a percent, however far below the tolerance it lies.

        No finer mesh would lessen the boundary's share, so that is not waited for.
        """
        loss = self.loss_error < 0.01 * abs(self.n_eff.imag) + LEAST_LOSS + 1.5 * DRIFT * abs(
            self.drift.imag
        )
        return self.error <= max(tolerance, 1.5 * DRIFT * abs(self.drift)) and loss


@dataclass(eq=False)
class Track:
    """A mode that is being followed up the ladder."""

    symmetry: Symmetry
    seed: Found  # where it was first seen
    gap: float  # above its cutoff, or for a leaky mode above its barrier
    raised: bool = False  # whether a well helps it over the errors of the coarse meshes
    rungs: list[Rung] = field(default_factory=list)
    last: Found | None = None
    drift: complex = 0j  # of n_eff, when the boundary changes

    def add(self, level: int, found: Found, gap: float) -> None:
        self.rungs.append(Rung(level, found.n_eff, gap, found.again()))
        self.last, self.gap = found, gap

    def limit(self, estimate: Estimator, clipped: float) -> Limit:
        """`clipped` is what the window's walls may cost in n_eff²."""
        levels, values, gaps = (
            np.array(column) for column in list(zip(*self.rungs, strict=True))[:3]
        )
        weights, error = estimate(levels * 1.0, values.real)
        last, drift = slice(-weights.size, None), self.drift
        n_eff, gap = (weights @ values[last]).item(), weights @ gaps[last]
        loss_error = estimate(levels * 1.0, values.imag)[1] + DRIFT * abs(drift.imag)
        # Walls move a loss as they move the index, and a PML has some error that no drift shows.
        loss_error += (
            clipped * abs(n_eff.imag) / max(abs(gap), 1e-12) * 20
            + min(1e-4 * abs(n_eff.imag), 3 * error)
            + LEAST_LOSS / 20
        )
        loss_error *= np.iscomplexobj(values)
        if n_eff.imag * values[-1].imag < 0:  # extrapolation must not turn a loss into a gain
            n_eff = complex(n_eff.real, values[-1].imag)
        error = (
            math.hypot(error + DRIFT * abs(drift.real), loss_error)
            + clipped / n_eff.real
            + ROUNDING
        )
        solves, wavelength = [r.again for r in self.rungs], self.seed.problem.setting.wavelength
        recipe = Derivatives(wavelength, solves, functools.partial(estimate, levels * 1.0))
        return Limit(n_eff, error, loss_error, gap, estimate(levels * 1.0, gaps)[1], drift, recipe)


def number(tracks: Iterable[Track]) -> int:
    """Of modes. An azimuthal order above 0 has them in pairs."""
    return sum(2 if isinstance(t.symmetry, int) and t.symmetry else 1 for t in tracks)


def last_of(ranked: Sequence[Track], count: int | None) -> Track | None:
    """The one that makes up the `count`, if there are so many."""
    totals = itertools.accumulate(number([track]) for track in ranked)
    return next((t for t, n in zip(ranked, totals, strict=True) if count and n >= count), None)
