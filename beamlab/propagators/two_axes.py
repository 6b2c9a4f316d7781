"""What the scalar and semivectorial schemes on two axes share."""

import functools
from typing import Any

import numpy as np

from .. import checks
from ..geometry import Structure
from ..modes import ModeList
from ..modes.plane import SectionModes, assemble
from ..operators import PML, Implicit, Plane
from ..operators.plane import INTERFACES
from .base import Propagator
from .run import Run


class PlanePropagator(Propagator):
    """A `Propagator` whose `step` gets a `Plane`, and whose `operator` gets one axis of it."""

    axes = 2
    _polarizations = ("scalar", "Ex", "Ey")
    _interfaces = INTERFACES

    def _section(self, z: float, boundary: str | PML) -> Any:
        setting = (self.wavelength, self.polarization, boundary, self.interface)
        return Plane.of(self.structure, self.grid, *setting, z)

    def _matrices(self, section: Any, n_ref: float) -> tuple[Any, Any]:
        return assemble(self.operator(section.x, n_ref), self.operator(section.y, n_ref))

    def _modes(self, section: Any, count: int | None) -> ModeList:
        def build(structure: Structure, boundary: Any) -> Plane:
            setting = (self.wavelength, self.polarization, boundary, self.interface)
            return Plane.of(structure, self.grid, *setting)

        pencil = functools.partial(self._matrices, n_ref=0.0)
        return SectionModes(section.structure, self._mode_boundary, build, pencil).solve(count)

    def _apply(self, section: Any, state: np.ndarray) -> np.ndarray:
        along_x, along_y = (Implicit(*self.operator(a, 0.0))(state) for a in (section.x, section.y))
        return along_x + along_y

    def _review(self, run: Run, passive: bool) -> None:
        # ∫|E|² may settle above the launch's, but it must not go on rising.
        late, earlier = (
            part.mean() for part in np.array_split(run.power[::-1], min(4, run.z.size))[:2]
        )
        if self.polarization != "scalar" and passive and late > max(1.05, 1.01 * earlier):
            growing = f"its power is {run.power[-1]:.3g} times the launch's, and rising"
            raise checks.UnstableError(
                f"{type(self).__name__} is unstable: {growing}. {self._cure}", run
            )
        super()._review(run, passive)

    @property
    def _cure(self) -> str:
        if self.polarization == "scalar":
            return super()._cure
        return (
            "At high contrast a semivectorial split is stable only for short steps and with a "
            "PML: try "
            f"dz={self.dz / 5:.1g}, or VectorADI, which damps the growth."
        )
