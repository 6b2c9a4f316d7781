"""A mode from a scheme's own steps along z = jτ, where the mode of highest index grows fastest."""

from collections.abc import Callable

import numpy as np

from .. import doubts
from ..linalg import Step
from ..linalg.sparse import Sparse
from ..operators import CrossSection

REPEATS = 5  # steps of one length, between two updates of n_ref


def settle(
    step_of: Callable[[float, float], Step],
    section: CrossSection,
    P: Sparse,
    psi: np.ndarray,
    keep: Sparse,
    max_steps: int,
) -> tuple[complex, np.ndarray]:
    """β² and ψ = `keep` ψ with Pψ = β²ψ. `step_of(τ, n_ref)` gives a step over the distance jτ."""
    k, low, high = section.k, section.n.real.min(), section.n.real.max()
    # Short steps remove fine ripples, and long ones the neighboring modes; so take them in turn.
    longest = 2 * high / (k * max(high**2 - low**2, 1e-6))
    lengths = np.geomspace(min(k * high * section.grid.cell_sizes.min(), longest), longest, 4)
    for number in range(0, max_steps, REPEATS):
        psi = keep @ psi
        psi /= np.linalg.norm(psi)
        beta_squared = np.vdot(psi, P @ psi)
        if np.linalg.norm(P @ psi - beta_squared * psi) < 1e-9 * abs(beta_squared):
            break
        n_ref = np.clip(np.sqrt(beta_squared).real / k, low, high)
        step = step_of(lengths[number // REPEATS % lengths.size], n_ref)
        for _ in range(REPEATS):
            psi = step(psi)
    else:
        doubts.NotConverged.warn(f"The mode has not settled in {max_steps} steps: raise max_steps.")
    return beta_squared, psi
