"""What a vector scheme needs besides its step: its options, and the methods that use them."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np

from .. import checks, diagnostics, doubts
from ..diagnostics.modes import HIGH_CONTRAST
from ..diagnostics.runs import check_damping
from ..fields import FieldLike, Mode
from ..geometry import Grid, Structure
from ..linalg import Step
from ..linalg.eigen import inverse_power
from ..linalg.sparse import Sparse, diagonal
from ..modes.problem import Eigenproblem, Found
from ..operators import Setting, SplitPlane
from ..operators.split import MESHES
from .damping import trials
from .driver import Propagator
from .imaginary import settle
from .launch import admit
from .run import Run
from .scheme import changed


class VectorPropagator(Propagator):
    """A `Propagator` of both transverse components. A scalar launch lies along x."""

    axes, cross_section = 2, SplitPlane
    _trial = False  # whether a run may be started again

    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        dz: float,
        *,
        form: str = "E",
        mesh: str = "yee",
        damping: float | str = "auto",
        cross_terms: str = "implicit",
        **options: Any,
    ) -> None:
        super().__init__(structure, grid, wavelength, dz, **options)
        self.form = checks.one_of("form", form, ("E", "H"))
        self.mesh = checks.one_of("mesh", mesh, MESHES)
        if mesh == "collocated" and any(self.symmetry):
            raise ValueError("Mirrors need mesh='yee'. Use that, or leave symmetry out.")
        self.cross_terms = checks.one_of(
            "cross_terms", cross_terms, ("implicit", "explicit", "off")
        )
        if isinstance(damping, str):
            checks.one_of("damping", damping, ("auto",))
        elif checks.finite("damping", damping) < 0:
            raise ValueError(f"damping must be 'auto' or a length of 0 or more, but is {damping}.")
        self.damping = damping

    @doubts.once()
    def propagate(self, launch: FieldLike, length: float, **options: Any) -> Run:
        """As `Propagator.propagate`. With damping="auto" the run may be started more than once."""
        section = self.structure.section(self.wavelength, options.get("start", 0))
        eps = section.seen("highest").means(self.grid.edges, np.square)[0].real
        contrast = 1 - eps.min() / eps.max()
        if self.mesh == "collocated" and contrast > 3 * HIGH_CONTRAST and self.cross_terms != "off":
            doubts.LowerOrder.warn("The collocated mesh is poor at this contrast: use mesh='yee'.")
        automatic = self.damping == "auto"
        tried = trials(eps, self.k, self.dz) if automatic else [(self.damping_length, self.dz)]
        for damping, dz in tried:
            n_ref = "adaptive" if damping and self.n_ref == "auto" else self.n_ref
            trial = changed(self, damping=damping, dz=dz, n_ref=n_ref, _trial=automatic)
            try:
                with doubts.held() as kept:
                    run = Propagator.propagate(trial, launch, length, **options)
                break
            except checks.UnstableError:
                if (damping, dz) == tried[-1]:
                    raise
        doubts.give(kept)
        if damping and run.power[-1] < 0.99 and not self.structure.varies:
            with doubts.expected(doubts.ClippedTail, doubts.FewerModes):
                modes = self.modes(None)
            check_damping(run.fields[0], run.field, length, modes)
        return dataclasses.replace(run, damping=float(damping))

    def inverse_power(self, launch: FieldLike, n_shift: float | None = None, z: float = 0) -> Mode:
        """The mode nearest `n_shift` (by default the highest index) with the launch's symmetry.

        This is the shifted inverse power method, on the operator that the scheme steps.
        """
        problem = self.eigenproblem(z, self.boundary)
        section, (_, P) = problem.section, problem.matrices
        n_shift = section.n.real.max() if n_shift is None else checks.positive("n_shift", n_shift)
        psi, keep = self._start(problem, launch)
        return _mode(problem, *inverse_power(P, (self.k * n_shift) ** 2, psi, keep))

    def imaginary_distance(self, launch: FieldLike, z: float = 0, max_steps: int = 5000) -> Mode:
        """The highest mode with the launch's symmetry, by the scheme's own steps along z = jτ."""
        problem = self.eigenproblem(z, "wall")
        section, (_, P) = problem.section, problem.matrices

        def step(tau: float, n_ref: float) -> Step:
            return changed(self, damping=tau).step(section, 1j * tau, n_ref)  # type: ignore[arg-type]

        psi, keep = self._start(problem, launch)
        max_steps = checks.whole("max_steps", max_steps)
        return _mode(problem, *settle(step, section, P, psi, keep, max_steps))

    @property
    def damping_length(self) -> float:
        """ℓ in µm; "auto" starts from 0."""
        return 0 if isinstance(self.damping, str) else self.damping

    def discretize(self, setting: Setting) -> SplitPlane:
        return SplitPlane.of(setting, self.form, self.mesh, coupled=self.cross_terms != "off")

    def watch(self, state: np.ndarray) -> diagnostics.Growth:
        return diagnostics.Ripples(self, state, self.damping_length, self._trial)

    def _start(self, problem: Eigenproblem, launch: FieldLike) -> tuple[np.ndarray, Sparse]:
        """The launch as ψ, and the projection on the mirror symmetries that it shares with P."""
        section, (_, P) = problem.section, problem.matrices
        assert isinstance(section, SplitPlane)
        psi = section.pack(admit("The launch", launch, self).on(self.grid))
        keep = one = diagonal(np.ones(psi.size))
        for axis, parity in itertools.product((0, 1), (1, -1)):
            # A mirror reverses the order along its axis, and gives u and v opposite signs.
            u, v = (np.flip(part, axis).ravel() for part in section.split(np.arange(psi.size)))
            signs = np.repeat([parity, -parity], [u.size, v.size])
            mirror = diagonal(signs.astype(float)) @ one.tocsr()[np.r_[u, v]]
            is_its_image = abs(mirror @ psi - psi).max() < 1e-10 * abs(psi).max()
            if is_its_image and abs(mirror @ P - P @ mirror).max() < 1e-10 * abs(P).max():
                keep = keep @ (one + mirror) / 2
        return psi, keep


def _mode(problem: Eigenproblem, value: complex, psi: np.ndarray) -> Mode:
    return problem.modes([Found(problem, value / problem.section.k**2, psi)])[0]
