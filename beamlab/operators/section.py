"""What every solver needs of a cross-section, whichever way it is discretized."""

import abc
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from .. import checks
from ..fields import Field, Mode, VectorField
from ..fields.mode import Recipe
from ..fields.polarization import POLARIZATIONS, Polarization
from ..geometry import Anisotropic, Grid, Section, Shape, Structure
from ..geometry.drawn import covered
from ..geometry.materials import principal
from ..linalg.sparse import Sparse
from . import rim
from .boundaries import PML
from .maxwell import Maxwell
from .mesh import YeeMesh
from .points import Points, spread

Self = TypeVar("Self", bound="Stepped")
Boundary = str | PML
Treatment = Callable[[Section, YeeMesh], Maxwell]

# M and K, from a scheme's hook, for one part of a cross-section
Operator = Callable[..., tuple[Any, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Setting:
    """One cross-section of a structure, and how it is to be discretized. It holds no matrices."""

    structure: Structure
    grid: Grid
    wavelength: float
    polarization: str
    boundary: Boundary | Sequence[Boundary]
    interface: str | Treatment
    symmetry: Sequence[str | None] = (None, None)  # mirrors through `center`
    center: tuple[float, ...] = (0, 0)
    varying: bool = False  # whether it is cut from a structure that varies along z

    @property
    def k(self) -> float:
        return 2 * math.pi / self.wavelength

    @property
    def light(self) -> Polarization:
        """What its polarization is."""
        return POLARIZATIONS[self.polarization]

    def checked(self, longest: float) -> "Setting":
        """The setting for a mode solver, once its structure and wavelength are known to suit."""
        checks.instance("structure", self.structure, Structure).unvarying()
        return replace(self, wavelength=checks.vacuum_wavelength(self.wavelength, longest))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossSection(abc.ABC):
    """A structure at one z as a solver has it: unknowns on a grid, and matrices between them.

    The drawing that it is made from, n(x, y) with no grid, is a `geometry.Section`.
    """

    setting: Setting
    cells: np.ndarray  # the true n² in the window's cells; of a crystal, what its light `sees`
    is_open: bool  # whether it has a PML
    crystals: Sequence[Anisotropic] = ()  # those of which its light sees more than one index

    @property
    def structure(self) -> Structure:
        return self.setting.structure

    @property
    def grid(self) -> Grid:
        return self.setting.grid

    @property
    def wavelength(self) -> float:
        return self.setting.wavelength

    @property
    def k(self) -> float:
        return self.setting.k

    @property
    def polarization(self) -> str:
        return self.setting.polarization

    @functools.cached_property
    def eps(self) -> np.ndarray:
        """`cells`, by the name that the schemes use. A `Line` has its own, for its rows."""
        return self.cells

    @functools.cached_property
    def n(self) -> np.ndarray:
        """The true index in the cells of the window."""
        n = np.sqrt(self.cells, order="C")
        n.flags.writeable = False
        return n

    @functools.cached_property
    def met(self) -> np.ndarray:
        """Every ε that its light can meet: those of the cells, and the crystals' others."""
        others = [principal(n)[:: 2 if self.polarization == "TM" else 1] for n in self.crystals]
        return np.append(self.cells, np.square(others)) if others else self.cells

    @property
    def passive(self) -> bool:
        return not (np.iscomplexobj(eps := self.met) and eps.imag.max() > 1e-12)

    @property
    def outside(self) -> np.ndarray:
        """The ε of the media that surround the guide."""
        return rim.corners(self.cells)

    @functools.cached_property
    def cutoff(self) -> float:
        """The n_eff² below which light escapes through the rim of the window."""
        return rim.cutoff(self.cells, self.grid, self.k, yee=False)

    @abc.abstractmethod
    def matrices(self, operator: Operator) -> tuple[Sparse | None, Sparse]:
        """M (None for 1) and K, with K φ = β² M φ for a mode, by a scheme's formula."""

    @abc.abstractmethod
    def field(self, vector: np.ndarray, n_eff: complex) -> Field:
        """The field on the window that an eigenvector stands for."""

    @property
    @abc.abstractmethod
    def points(self) -> Points:
        """Where the unknowns lie."""

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One number for each unknown, from one for each cell of the window; 0 in a PML."""
        return spread(values, self.grid.edges, self.points)

    def share(self, region: Sequence[Shape]) -> np.ndarray:
        """The share of each cell that lies in any of these shapes."""
        return covered(region, self.grid.edges)

    @abc.abstractmethod
    def preference(self) -> np.ndarray:
        """Weights whose sum over |φ|² is largest for the one of a degenerate pair that is first."""

    def dual(self, vectors: np.ndarray) -> np.ndarray:
        """The columns w for which wᴴv = 0 where v is another mode."""
        return vectors

    @property
    def has_split_pair(self) -> bool:
        """Whether the first two modes are degenerate in truth, but not on this mesh."""
        return False

    @staticmethod
    def names(fields: Sequence[Field]) -> list[str]:
        """Each mode's kind, and its place among those of that kind: TE0, TM0, TE1."""
        vector = {"Ex": "TE", "Ey": "TM"}
        kinds = [vector[f.main] if isinstance(f, VectorField) else f.polarization for f in fields]
        return [f"{kind}{kinds[:place].count(kind)}" for place, kind in enumerate(kinds)]

    def mode(self, field: Field, n_eff: complex, name: str, leaks: bool, recipe: Recipe) -> Mode:
        return Mode.of(field, n_eff, name, kind="leaky" if leaks else "guided", _recipe=recipe)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stepped(CrossSection):
    """A cross-section that a scheme can step through. The array that it steps is the `state`."""

    polarizations: ClassVar[tuple[str, ...]]  # the first is the default
    interfaces: ClassVar[tuple[str, ...]] = ("auto", "staircase", "averaged")
    power_needs_index: ClassVar[bool] = True  # as that of a TM or a vector field does

    @classmethod
    @abc.abstractmethod
    def of(cls: type[Self], setting: Setting) -> Self:
        """Discretize."""

    @abc.abstractmethod
    def pack(self, field: Field) -> np.ndarray:
        """The state, from a field on the window."""

    @abc.abstractmethod
    def unpack(self, state: np.ndarray, carrier: complex = 1) -> Field:
        """The field on the window, from the state."""

    def power_and_cuts(
        self, state: np.ndarray, at: Sequence[int]
    ) -> tuple[float, list[np.ndarray]]:
        """The field's power and its `cuts`. A vector one is spared its other components."""
        field = self.unpack(state)
        return field.power, cuts(field.values, at)

    def reader(self, field: Field) -> np.ndarray | None:
        """The r for which vdot(r, state) is Σ field* E over the samples of the window.

        None if there is none that is known to hold for every cross-section of the structure.
        """
        return None

    @property
    @abc.abstractmethod
    def sizes(self) -> np.ndarray:
        """The length or area that each sample of the state stands for."""

    @functools.cached_property
    def _root_sizes(self) -> np.ndarray | None:
        """None if they are all alike."""
        alike = self.grid.uniform and not any(self.setting.symmetry)
        return None if alike else np.sqrt(self.sizes / self.sizes.max())

    def measured(self, state: np.ndarray) -> np.ndarray:
        """The state, scaled so that a sum of products is an integral even on a graded grid."""
        return state if self._root_sizes is None else state * self._root_sizes

    def norm(self, state: np.ndarray) -> float:
        """Σ|E|² of the `measured` state, PML and all."""
        measured = self.measured(state)
        return np.vdot(measured, measured).real

    @abc.abstractmethod
    def inner(self, state: np.ndarray) -> np.ndarray:
        """The `measured` samples in the window, but for those of its outermost cells."""

    @abc.abstractmethod
    def act(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        """M⁻¹K times the state."""

    @abc.abstractmethod
    def transparent_to(self: Self, state: np.ndarray) -> Self:
        """The same cross-section, open to the waves that are now leaving."""

    def field(self, vector: np.ndarray, n_eff: complex) -> Field:
        return self.unpack(vector)


def cuts(values: np.ndarray, at: Sequence[int]) -> list[np.ndarray]:
    """On two axes, the values along x and along y through one cell."""
    return [values[:, at[1]].copy(), values[at[0]].copy()] if at else []
