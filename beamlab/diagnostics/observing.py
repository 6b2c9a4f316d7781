"""What an observer of a run is shown: the scheme, and the light after each step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..geometry import Grid, Structure
from ..linalg import Step
from ..operators import PML, Stepped

LOOK = 10  # steps between two looks at the whole field: for a blow-up, and to adapt n_ref


class Stepper(Protocol):
    """What the doubts need to know of a scheme. `Scheme` explains each."""

    structure: Structure
    grid: Grid
    wavelength: float
    polarization: str
    dz: float
    boundary: str | PML
    orders: dict[str, int]

    @property
    def wide_angle(self) -> bool: ...

    @property
    def fuller(self) -> str: ...

    def section_like(self, known: Stepped, z: float) -> Stepped: ...

    def step(self, line: Stepped, /, dz: float, n_ref: float) -> Step: ...

    def repeat(
        self, line: Stepped, /, E: np.ndarray, dz: float, n_ref: float
    ) -> Iterator[np.ndarray]: ...

    def root(self, X: float) -> complex: ...


@dataclass(slots=True)
class Snapshot:
    """The light at z, where a step has just ended, or the part of one up to a jump."""

    z: float
    dz: float  # of that step or part
    number: int  # of the step that is now complete, from 1; 0 after a part
    section: Stepped  # in the middle of the step, or of an earlier one through the same media
    before: np.ndarray  # the envelope at its start
    state: np.ndarray  # the envelope here
    n_ref: float
    phase: float  # ∫ k n_ref dz so far: the true field is the envelope times exp(−j phase)
    power: float | None = None  # as a share of the launch's, once a recorder has measured it


Observer = Callable[[Snapshot], None]
