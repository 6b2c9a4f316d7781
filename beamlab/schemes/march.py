"""Modes by propagating in imaginary distance: Ando et al., J. Lightwave Technol. 20, 1627 (2002).

A mode obeys βU = PV and βV = QU. Along z = jτ it grows as exp((β − β_ref) τ), so whatever is
launched turns into the mode of highest β.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigs

from .. import checks, diagnostics, doubts, outward
from ..fields import ModeList
from ..linalg import kernels
from ..linalg.sparse import Sparse
from ..modes.problem import Eigenproblem, Found
from ..operators import VectorPlane
from ..operators.radial import Radial
from ..operators.vector import U as U_SAMPLES

WATCH = 10  # steps between two readings of the growth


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


def first_fields(section: VectorPlane | Radial, count: int, start: str) -> np.ndarray:
    """Columns of U to march, with a spare: bells over the core, and noise of that shape."""
    columns = 1 + max(checks.whole("count", count), 2 * section.has_split_pair)
    kept = (section if isinstance(section, Radial) else section.unknowns).kept(*U_SAMPLES)
    fields = np.random.default_rng(0).normal(size=(kept.size, columns))
    if checks.one_of("start", start, ("gaussian", "noise")) == "noise":
        return fields
    grid, core = section.grid, np.maximum(section.cells.real - section.cutoff, 1e-30)
    if isinstance(section, Radial):  # a ring, which for ℓ = 1 is a Gaussian
        r = np.append(grid.x, grid.edges[0][1:-1]) / (2 * np.average(grid.x, weights=core))
        bell = (r * np.exp((1 - r**2) / 2)) ** abs(section.order - 1) * np.exp(-(r**2))
        fields[:, 0] = 1
    else:  # one along x and one along y, twice as wide as the core's rms radius
        unknowns, core = section.unknowns, core * grid.cell_sizes / np.vdot(core, grid.cell_sizes)
        centers = [np.sum(core * x) for x in np.ix_(*grid.axes)]
        spreads = [
            np.sum(core * (x - c) ** 2) for x, c in zip(np.ix_(*grid.axes), centers, strict=True)
        ]

        def gaussian(name: str) -> np.ndarray:
            axes = zip(unknowns.mesh.points(name), centers, spreads, strict=True)
            return np.exp(
                -sum((x - c) ** 2 / (4 * s + section.wavelength**2 / 100) for x, c, s in axes)
            )

        bell, along_x = unknowns.gather(gaussian), unknowns.gather(lambda name: name == "Ex")
        fields[: bell.size, :2] = np.column_stack((along_x, ~along_x))
    return fields * np.pad(bell, (0, kept.size - bell.size))[:, None]  # hz starts at zero


def step_limit(P: Sparse, Q: Sparse) -> float:
    """The leapfrog is stable for Δτ < 2 / √ρ, where ρ is the spectral radius of PQ."""
    size, kind = P.shape[0], np.result_type(P.dtype, Q.dtype)
    product = LinearOperator((size, size), lambda U: P @ (Q @ U), dtype=kind)
    start = np.random.default_rng(0).normal(size=size)
    return 2 / abs(eigs(product, 1, v0=start, tol=2e-3, return_eigenvectors=False)[0]) ** 0.5


@doubts.automatic("march")
def march(
    problem: Eigenproblem,
    P: Sparse,
    Q: Sparse,
    count: int,
    start: str,
    step: float | None,
    n_ref: float | None,
    renew: bool,
    tolerance: float,
    max_steps: int,
) -> Marched:
    """March a few fields at once. They are kept apart, so each settles on another mode.

    The last one is a spare, which catches the twin of a degenerate mode.
    """
    section, k = problem.section, problem.section.k
    if section.is_open or section.structure.is_bent:
        raise ValueError("A march would amplify the modes of a PML or a bend. Use solve().")
    diagnostics.check_section(section)
    U = first_fields(section, count, start)
    bounds = section.cutoff**0.5, section.cells.real.max() ** 0.5  # of a guided mode's index
    limit = step_limit(P, Q)
    step = 0.95 * limit if step is None else checks.positive("step", step)
    beta_ref = k * (sum(bounds) / 2 if n_ref is None else checks.positive("n_ref", n_ref))
    tolerance, max_steps = (
        checks.tolerance(tolerance),
        checks.whole("max_steps", max_steps),
    )
    kind = np.result_type(P.dtype, Q.dtype, U.dtype)
    P, Q, U = P.astype(kind), Q.astype(kind), U.astype(kind)
    matrices = [(A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data) for A in (P, Q)]
    V, readings = Q @ U / beta_ref, []

    with checks.progress() as bar:
        for _ in range(0, max_steps, WATCH):
            # Take the earlier fields out of each later one, and scale U and V alike.
            U, triangle = linalg.qr(U, mode="economic", check_finite=False)
            U, V = np.ascontiguousarray(U.T), np.ascontiguousarray((V @ linalg.inv(triangle)).T)
            a = beta_ref * step / 2
            kernels.leapfrog(*matrices, U, V, a, step, WATCH - 1)
            old = U.T.copy()
            kernels.leapfrog(*matrices, U, V, a, step, 1)
            U, V = U.T, V.T
            bar.update(WATCH)

            # One field grows by g = ⟨U_old, U⟩ / ⟨U_old, U_old⟩; several, by a small matrix.
            g, mix = linalg.eig(old.conj().T @ U, old.conj().T @ old)
            # β = [(1 + a) g − (1 − a)] / (Δτ √g). The paper's β_ref + ln(g)/Δτ holds only at g = 1.
            beta = ((1 + a) * g - (1 - a)) / (step * np.sqrt(g))
            order = np.argsort(-beta.real)
            g, mix, beta = g[order], mix[:, order], beta[order]
            readings.append(beta.real / k)
            vectors = U @ mix
            change = np.linalg.norm(vectors - old @ mix * g, axis=0) / np.linalg.norm(
                vectors, axis=0
            )
            doubt = change / (step * k)  # in n_eff
            guided = beta.real > k * bounds[0]
            settled = doubt < np.where(guided, tolerance, 1e-5)
            unstable = step > limit and (g.real.min() < -1 or not np.isfinite(g).all())
            if unstable or settled[: max(1, g.size - 1)].all():
                break
            if renew:
                beta_ref = k * np.clip(beta[0].real / k, *bounds)

    steps = WATCH * np.arange(1, len(readings) + 1)
    history = History(checks.frozen(steps), checks.frozen(readings), step, limit)
    if unstable:
        raise checks.UnstableError(
            f"The march blew up after {steps[-1]} steps: step={step:g} is past the stability limit "
            f"of {limit:.4g} µm. Use a smaller step, or leave it out to have a safe one chosen.",
            history,
        )
    if not settled[: max(1, g.size - 1)].all():
        doubts.NotConverged.warn(
            f"The march has not settled: after {steps[-1]} steps n_eff is uncertain by at least "
            f"{doubt[~settled][0]:.1g}. Raise max_steps, or use solve()."
        )
    kept = guided & ((doubt < 1e3 * tolerance) | (np.arange(g.size) < max(1, g.size - 1)))
    size = problem.matrices[1].shape[0]
    found = [Found(problem, (beta[i] / k) ** 2, vectors[:size, i]) for i in kept.nonzero()[0]]
    marched = Marched(
        diagnostics.check_modes(problem.modes(problem.untangle(found)[:count]), count)
    )
    marched.history = history
    return marched
