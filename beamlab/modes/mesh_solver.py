"""What a solver on a Yee mesh needs beside its equations."""

import copy
import functools
from collections.abc import Callable

from .. import checks, diagnostics
from ..geometry import Grid
from ..linalg.sparse import Sparse
from ..operators import Setting
from ..operators.section import Operator
from ..operators.vector import Staggered
from .problem import Eigenproblem


class MeshSolver:
    """Poses a subclass's `matrix` as an eigenproblem.

    That needs the matrix of other cross-sections too: without the PML, or at a neighboring
    wavelength. Each comes from a copy of the solver that stands on that cross-section.
    """

    matrix: Sparse

    def prepare(self, setting: Setting, discretize: Callable[[Setting], Staggered]) -> None:
        """Set `section`, the guide on the mesh with its ε and its differences, and `k`."""
        grid = checks.instance("grid", setting.grid, Grid)
        diagnostics.check_cost("A mode solver", grid, "vector", setting.symmetry)
        self.setting = setting
        self.discretize = discretize
        self.stand_on(discretize(setting))

    def stand_on(self, section: Staggered) -> None:
        """Take a cross-section, and what the equations and the user read from it."""
        self.section, self.eps = section, section.cells
        self.structure, self.grid = section.structure, section.grid
        self.wavelength, self.k = section.wavelength, section.k

    @functools.cached_property
    def problem(self) -> Eigenproblem:
        light = copy.copy(self)  # every mode keeps it, so it must hold no matrices
        for name in ("section", "P", "Q", "matrix"):
            vars(light).pop(name, None)
        return Eigenproblem(self.setting, self.discretize, light.operator_at, built=self.section)

    @classmethod
    def posed(cls, setting: Setting, discretize: Callable[[Setting], Staggered]) -> Eigenproblem:
        """This class's eigenproblem for any setting. Nothing is built until it is solved."""
        # This solver needs no __init__, since `operator` hands each cross-section to a copy of it.
        return Eigenproblem(setting, discretize, cls.__new__(cls).operator_at)

    def operator_at(self, wavelength: float) -> Operator:
        return self.operator  # a cross-section brings its own wavelength

    def operator(self, section: Staggered) -> tuple[None, Sparse]:
        """M, which is 1, and K for a cross-section."""
        twin = copy.copy(self)
        twin.stand_on(section)
        return None, twin.matrix

    def __repr__(self) -> str:
        s = self.setting
        options = f"interface={s.interface!r}, boundary={s.boundary!r}, symmetry={s.symmetry}"
        return f"YeeModeSolver({self.structure}, {self.grid}, {self.wavelength:g}, {options})"
