"""What all schemes share: their arguments, their hooks, and their modes and matrices."""

import abc
import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from .. import checks, diagnostics, doubts
from ..diagnostics.observing import Observer
from ..fields import ModeList
from ..geometry import Grid, Structure
from ..geometry.diameter import along_diameter
from ..geometry.sources import Drawing
from ..geometry.stretches import Stretch
from ..linalg import Step
from ..linalg.sparse import Sparse, diagonal
from ..modes.line import LineProblem
from ..modes.problem import Eigenproblem
from ..operators import PML, Line, Setting, Stepped
from ..operators.boundaries import as_boundary, for_modes
from ..operators.mirrors import as_symmetry, whole_grid
from ..operators.round_line import RoundLine
from ..operators.section import Operator

Kind = TypeVar("Kind", bound="Scheme")


class Scheme(abc.ABC):
    """All of a `Propagator` but its loop along z."""

    orders: dict[str, int] = {}  # of accuracy, in "dx" and "dz", on a smooth profile
    axes: int = 1
    cross_section: type[Stepped] = Line  # what `step` receives
    pattern: tuple[complex, ...] = (1, 0)  # of the light round the axis, as in a `RoundField`
    known_stretches: Sequence[Stretch] = ()  # of a run's structure, if it has been probed already
    observers: Sequence[Observer] = ()  # of each run, beside the driver's own
    gauges_drift = True  # unless whoever runs it measures the errors of its phases in another way

    @doubts.once()
    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        dz: float,
        *,
        n_ref: float | str = "auto",
        polarization: str | None = None,
        boundary: str | PML = "pml",
        interface: str = "auto",
        symmetry: str | Sequence[str | None] | None = None,
        center: float | tuple[float, float] = (0, 0),
        azimuthal_order: int | None = None,
    ) -> None:
        self.orders = dict(self.orders)  # not the one that the whole class shares
        self.structure = checks.instance("structure", structure, Structure)
        self.grid = checks.instance("grid", grid, Grid)
        if grid.ndim != self.axes:
            cure = "Give the grid a y, or use Douglas" if grid.ndim == 1 else "Use DouglasADI"
            needs = "one transverse axis" if self.axes == 1 else "two transverse axes"
            raise ValueError(f"{type(self).__name__} needs {needs}, but has {grid}. {cure}.")
        self.center = checks.pair("center", center if np.ndim(center) else (center, 0))
        self.azimuthal_order = azimuthal_order
        if azimuthal_order is not None:
            self.azimuthal_order = checks.whole("azimuthal_order", azimuthal_order, least=0)
            if grid.ndim != 1 or abs(grid.window[0][0]) > 1e-9 * grid.window[0][1] or symmetry:
                raise ValueError(
                    f"With azimuthal_order=, x is the radius, but this is {grid}. Give a grid "
                    "with one axis that starts at 0, as Grid(x=(0, 60), dx=0.1), and no symmetry."
                )
            self.cross_section = RoundLine
            self.structure = along_diameter(structure, self.center)
        self.wavelength = checks.vacuum_wavelength(wavelength, grid.longest_wavelength)
        self.dz = checks.positive("dz", dz)
        self.n_ref: float | str = (
            checks.one_of("n_ref", n_ref, ("auto", "adaptive"))
            if isinstance(n_ref, str)
            else checks.positive("n_ref", n_ref)
        )
        known = self.cross_section.polarizations
        polarization = structure.polarized(polarization) or known[0]
        self.polarization = checks.one_of("polarization", polarization, known)
        self.symmetry = as_symmetry(symmetry, self.polarization, grid.ndim)
        if any(self.symmetry):
            self.grid = whole_grid(grid, self.symmetry, self.center)
        diagnostics.check_cost("A run", self.grid, self.polarization, self.symmetry)
        self.boundary = as_boundary(boundary)
        if boundary == "transparent" and (any(self.symmetry) or azimuthal_order is not None):
            raise ValueError(
                "boundary='transparent' opens both ends of an axis, so it cannot go with a mirror "
                "or a radius. Use boundary='pml'."
            )
        self.interface = checks.one_of("interface", interface, self.cross_section.interfaces)
        structure.radius_on(grid)
        if self.orders.get("dx", 2) < 4 and interface == "fourth-order":
            raise ValueError(
                "interface='fourth-order' needs the Douglas correction. Use Douglas or "
                "PadeMultistep(douglas=True), or interface='averaged'."
            )

    @property
    def k(self) -> float:
        """The vacuum wavenumber 2π/λ, in 1/µm."""
        return 2 * math.pi / self.wavelength

    def operator(self, line: Any, /, n_ref: float) -> tuple[Any, Any]:
        """Hook: M and K such that M⁻¹K stands for ∂²/∂x² + ν, with ν = k² (n² − n_ref²).

        Unless overridden, these are the plain three-point rows: M = 1 and K = D + ν.
        """
        return line.identity, line.D + line.diagonal(self.k**2 * (line.eps - n_ref**2))

    @abc.abstractmethod
    def step(self, line: Any, /, dz: float, n_ref: float) -> Step:
        """Hook: the function that takes the envelope E to E⁺, one step of dz further on.

        `line` is the cross-section at the middle of the step. The function is used again for as
        long as nothing changes, so do here whatever can be done once.
        """

    def repeat(self, line: Any, /, E: np.ndarray, dz: float, n_ref: float) -> Iterator[np.ndarray]:
        """Hook: the envelope after one step, after two, and so on, while nothing changes."""
        step = self.step(line, dz, n_ref)
        while True:
            E = step(E)
            yield E

    def root(self, X: float) -> complex:
        """Hook: the scheme's model, its stand-in for √(1 + X) − 1. This one is Fresnel's."""
        return X / 2

    @property
    def wide_angle(self) -> bool:
        """Whether its model is better than Fresnel's."""
        return abs(self.root(-0.5) - Scheme.root(self, -0.5)) > 1e-9

    @property
    def fuller(self) -> str:
        """What a warning advises for light that is too steep for this model."""
        if self.polarization == "vector":
            return "a sum over modes, or bl.scatter: no vector scheme is wide-angle"
        return "PadeMultistep with a higher order"

    def section(self, z: float = 0) -> Any:
        """The cross-section at z, as `step` receives it."""
        return self.discretize(self.setting(z, self.boundary))

    def section_like(self, known: Stepped, z: float) -> Stepped:
        """The cross-section at z, which is the `known` one if the structure is the same there."""
        if not self.structure.varies:
            return known
        if type(self).section is not Scheme.section:  # which may make more of z
            return self.section(z)
        setting = self.setting(z, self.boundary)
        mine, its = setting.structure.source, known.structure.source
        drawn = isinstance(mine, Drawing) and isinstance(its, Drawing)
        alike = mine is its or drawn and vars(mine) == vars(its)
        bent_alike = setting.structure.radius == known.structure.radius
        return known if alike and bent_alike else self.discretize(setting)

    def setting(self, z: float, boundary: str | PML) -> Setting:
        plain = self.interface == "auto" and self.orders.get("dx", 2) < 4
        options = (self.polarization, boundary, "averaged" if plain else self.interface)
        structure, varying = self.structure.cross_section(z), self.structure.varies
        place = self.symmetry, self.center
        return Setting(structure, self.grid, self.wavelength, *options, *place, varying)

    def discretize(self, setting: Setting) -> Stepped:
        if self.azimuthal_order is None:
            return self.cross_section.of(setting)
        douglas = self.orders.get("dx", 2) >= 4
        return RoundLine.of(setting, self.azimuthal_order, self.pattern, douglas)

    def matrices(self, z: float = 0, n_ref: float | None = None) -> tuple[Sparse, Sparse]:
        """M and K at z as SciPy sparse arrays, with rows for the cells of a PML too.

        `n_ref` defaults to the scheme's if that is a number, and else to the lowest index.
        """
        section = self.section(z)
        if n_ref is None:
            n_ref = float(section.n.real.min()) if isinstance(self.n_ref, str) else self.n_ref
        M, K = section.matrices(lambda part: self.operator(part, checks.finite("n_ref", n_ref)))
        return diagonal(np.ones(K.shape[0])) if M is None else M, K

    @doubts.once()
    def modes(self, count: int | None = 1, z: float = 0) -> ModeList:
        """The modes at z of this scheme's own operator, which it carries unchanged.

        They are of every symmetry, whatever its mirrors.
        """
        return self.eigenproblem(z, for_modes(self.boundary)).solve(count)

    def eigenproblem(self, z: float, boundary: str | PML) -> Eigenproblem:
        slab = self.axes == 1 and self.azimuthal_order is None
        kind: type[Eigenproblem] = LineProblem if slab else Eigenproblem
        # A copy, so that a later change to this scheme leaves its modes alone
        twin = changed(self, symmetry=(None, None))
        return kind(twin.setting(z, boundary), twin.discretize, twin.operator_at)

    def operator_at(self, wavelength: float) -> Operator:
        """The `operator` of ∇² + k²n² itself, for light of this wavelength."""
        twin = changed(self, wavelength=wavelength)
        return lambda part: twin.operator(part, 0.0)

    def mean_index_squared(self, section: Stepped, state: np.ndarray) -> float:
        """The Rayleigh quotient over k², which for a mode is n_eff². The rim has no say in it."""
        E, PE = map(section.inner, (state, section.act(self.operator_at(self.wavelength), state)))
        return np.vdot(E, PE).real / max(np.vdot(E, E).real, 1e-300) / self.k**2

    def watch(self, state: np.ndarray) -> diagnostics.Growth:
        """What looks out for a blow-up."""
        return diagnostics.Growth(self, state)

    def __repr__(self) -> str:
        hidden = {"orders", "axes", "cross_section", "pattern"}
        unused = {"symmetry": (None, None), "center": (0, 0), "azimuthal_order": None}
        hidden |= {name for name, value in unused.items() if vars(self)[name] == value}
        shown = {k: v for k, v in vars(self).items() if k not in hidden and not k.startswith("_")}
        options = ", ".join(f"{k}={v!r}" for k, v in shown.items())
        return f"{type(self).__name__}({options})"


def changed(scheme: Kind, **values: object) -> Kind:
    """A copy of the scheme with other values of some attributes. The user's own stays as it is."""
    twin = copy.copy(scheme)
    vars(twin).update(values)
    return twin
