"""What surrounds the march in imaginary distance: its start, its end and its history."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks, diagnostics, doubts, outward
from ..fields import ModeList
from ..operators.vector import Staggered, U
from .problem import Eigenproblem, Found

WATCH = 10  # steps between two readings of the growth


class Reading(NamedTuple):
    """The fields of a march after one of its steps, highest β first."""

    growth: np.ndarray  # in that step
    beta: np.ndarray
    doubt: np.ndarray  # in β
    fields: np.ndarray  # U, in columns


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """How a march settled: `n_eff[reading, field]` after each number of `steps`."""

    steps: np.ndarray
    n_eff: np.ndarray
    step: float  # Δτ in µm
    limit: float  # the largest stable Δτ

    def plot(self, ax: "outward.Axes | None" = None, **options: outward.Style) -> "outward.Axes":
        """Draw each index's distance from its last value, or from `exact=`, against the steps."""
        return outward.function("display.plots:plot_history")(self, ax, **options)

    def __repr__(self) -> str:
        return f"<History of {self.steps[-1]} steps of Δτ = {self.step:.3g} µm>"


class Marched(ModeList):
    """The modes that a march found, with its `history`."""

    history: History


def first_fields(section: Staggered, count: int, start: str) -> np.ndarray:
    """Columns of U to march. The last is a spare, which catches the twin of a degenerate mode."""
    if section.is_open or section.structure.is_bent:
        raise ValueError("A march would amplify the modes of a PML or a bend. Use solve().")
    diagnostics.check_section(section)
    columns = 1 + max(checks.whole("count", count), 2 * section.has_split_pair)
    fields = np.random.default_rng(0).normal(size=(section.kept(*U).size, columns))
    if checks.one_of("start", start, ("gaussian", "noise")) == "gaussian":
        bells = section.bells(np.maximum(section.cells.real - section.cutoff, 1e-30))
        bells = np.pad(bells, ((0, len(fields) - len(bells)), (0, 0)))  # hz starts at zero
        fields *= bells.sum(axis=1, keepdims=True)
        fields[:, : bells.shape[1]] = bells
    return fields


@doubts.automatic("march")
def marched(
    problem: Eigenproblem,
    march: Callable[..., Iterator[Reading]],
    fields: np.ndarray,
    limit: float,
    count: int,
    step: float | None,
    n_ref: float | None,
    renew: bool,
    tolerance: float,
    max_steps: int,
) -> Marched:
    """Follow a `march` of these fields until all but the spare have settled, or it blows up."""
    section, k = problem.section, problem.section.k
    lowest, highest = section.cutoff**0.5, section.cells.real.max() ** 0.5  # of a guided index
    n_ref = (lowest + highest) / 2 if n_ref is None else checks.positive("n_ref", n_ref)
    step = 0.95 * limit if step is None else checks.positive("step", step)
    tolerance = checks.tolerance(tolerance)
    most = -(-checks.whole("max_steps", max_steps) // WATCH)
    bounds = k * np.array((lowest, highest) if renew else (n_ref, n_ref))
    indices = []
    with checks.progress() as bar:
        for last in itertools.islice(march(fields, step, k * n_ref, bounds), most):
            bar.update(WATCH)
            indices.append(last.beta.real / k)
            guided = indices[-1] > lowest
            settled = last.doubt / k < np.where(guided, tolerance, 1e-5)
            tame = np.isfinite(last.growth).all() and last.growth.real.min() >= -1
            unstable = step > limit and not tame
            if unstable or settled[:-1].all():
                break

    steps = WATCH * np.arange(1, len(indices) + 1)
    history = History(checks.frozen(steps), checks.frozen(indices), step, limit)
    if unstable:
        raise checks.UnstableError(
            f"The march blew up after {steps[-1]} steps: step={step:g} is past the stability limit "
            f"of {limit:.4g} µm. Use a smaller step, or leave it out to have a safe one chosen.",
            history,
        )
    if not settled[:-1].all():
        doubts.NotConverged.warn(
            f"The march has not settled: after {steps[-1]} steps n_eff is uncertain by at least "
            f"{last.doubt[~settled][0] / k:.1g}. Raise max_steps, or use solve()."
        )
    guided[-1] &= last.doubt[-1] / k < 1e3 * tolerance  # the spare counts only if it is near
    vectors = last.fields[: problem.matrices[1].shape[0]]
    found = [Found(problem, (last.beta[i] / k) ** 2, vectors[:, i]) for i in guided.nonzero()[0]]
    modes = Marched(diagnostics.check_modes(problem.modes(problem.untangle(found)[:count]), count))
    modes.history = history
    return modes
