"""An eigenproblem whose guide the search has altered, to bring out the modes that it seeks."""

import functools
from dataclasses import dataclass

import numpy as np

from ..linalg.sparse import Sparse, diagonal
from ..modes.problem import Eigenproblem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Perturbed(Eigenproblem):
    """(K + k² M Δε) φ = β² M φ, with a Δε for each cell of the window."""

    delta_eps: np.ndarray

    @functools.cached_property
    def matrices(self) -> tuple[Sparse | None, Sparse]:
        M, K = super().matrices
        added = diagonal(self.section.k**2 * self.section.spread(self.delta_eps))
        return M, K + (added if M is None else M @ added)


def perturbed(problem: Eigenproblem, delta_eps: np.ndarray) -> Perturbed:
    """The same problem with Δε added in its cells."""
    parts = problem.setting, problem.discretize, problem.operator_at, problem.section
    return Perturbed(*parts, delta_eps=delta_eps)
