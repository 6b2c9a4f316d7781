"""A mode known as a formula, free of any grid."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, outward
from ..fields import FarField, Mode, ModeList, loss_db_per_cm
from ..fields.arithmetic import Superposable
from ..fields.windows import check_clipping, continued, covers
from ..geometry import Grid, Material, Structure
from ..geometry.materials import index_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Index = TypeVar("Index", bound=complex)


@dataclass(frozen=True, eq=False, repr=False)
class ExactMode(Superposable):
    """An exact mode: call it for the field at any points, or sample it with `on(grid)`.

    `formula` takes one array of positions (µm) for each axis and gives the field at unit power.
    `window` holds, for each axis, the (low, high) range worth drawing.
    """

    name: str
    n_eff: float | complex
    polarization: str
    wavelength: float
    structure: Structure
    formula: Callable[..., np.ndarray]
    window: tuple[tuple[float, float], ...]

    def __call__(self, *position: ArrayLike) -> np.ndarray:
        """The field (Ey for TE, Hy for TM) at positions in µm, scaled to unit power."""
        if len(position) != len(self.window):
            raise TypeError(
                f"{self.name} takes {len(self.window)} coordinate(s), not {len(position)}."
            )
        if any(isinstance(p, Grid) for p in position):
            raise TypeError("A mode is called with positions in µm. For a grid use mode.on(grid).")
        return self.formula(*(np.asarray(p, dtype=float) for p in position))[()]

    def on(self, grid: Grid) -> Mode:
        """The mode sampled on `grid`, with unit power on that grid.

        It warns if the window cuts off over 1 % of a guided mode.
        """
        if not isinstance(grid, Grid):
            raise TypeError(f"grid must be a bl.Grid, not {grid!r}. For points use mode(x).")
        mode = self._on(grid)
        if self.kind == "guided" and not covers(grid, self.grid):
            check_clipping(self._whole, grid)
        return mode

    @functools.cached_property
    def grid(self) -> Grid:
        """One that holds the mode: even in its `window`, and graded along any longer tails."""
        k, edges = 2 * math.pi / self.wavelength, []
        decay = k * np.sqrt(self.n_eff**2 - self._outermost + 0j).real
        for low, high in self.window:
            inner = np.linspace(low, high, 4001 if len(self.window) == 1 else 151)
            reach = 5 / max(decay, 1e-6 * k) - (high - low) / 2 if self.kind == "guided" else 0
            edges.append(continued(inner, (low - reach, high + reach)))
        return Grid.from_edges(*edges)

    @functools.cached_property
    def _whole(self) -> Mode:
        return self._on(self.grid)

    shift = property(lambda self: self._whole.shift, doc="As `Mode.shift`.")
    kerr = property(lambda self: self._whole.kerr, doc="As `Mode.kerr`.")
    field_diameter = property(lambda self: self._whole.field_diameter, doc="As that of a `Mode`.")

    @functools.cached_property
    def _outermost(self) -> float:
        """The highest n² of the media far from the core."""
        ends = self.structure.section(self.wavelength)(np.array(self.window[0]), np.zeros(2))
        return float((ends**2).real.max())

    def _on(self, grid: Grid) -> Mode:
        values, structure = self(*np.ix_(*grid.axes)), self.structure
        # The power of TM is ∫|Hy|² / n², so each cell carries its mean of 1 / n².
        n = (
            structure.profile(self.wavelength).seen_by("x", grid.edges[0]) ** 0.5
            if self.polarization == "TM"
            else structure.index(grid, self.wavelength)
        )
        return Mode(
            values,
            grid,
            self.wavelength,
            self.polarization,
            n,
            n_eff=self.n_eff,
            name=self.name,
            kind=self.kind,
            structure=structure,
        )

    @property
    def kind(self) -> str:
        """It is "leaky" in a bend, or below the index of an outer medium, and else "guided"."""
        below = (self.n_eff**2).real < self._outermost - 1e-12
        return "leaky" if below or self.structure.is_bent else "guided"

    @property
    def loss_db_per_cm(self) -> float:
        """The power lost along z, in dB/cm."""
        return loss_db_per_cm(self.n_eff, self.wavelength)

    def far_field(self, n: float | Material = 1) -> FarField:
        """The intensity against angle in a medium of index `n`, as `Field.far_field` gives it."""
        x, *y = ((1.5 * low - high / 2, 1.5 * high - low / 2) for low, high in self.window)
        return self.on(Grid(x, *y, dx=(x[1] - x[0]) / (600 if y else 8000))).far_field(n)

    def plot(self, ax: "Axes | None" = None, **options: outward.Style) -> "Axes":
        """Draw the mode over its own window. Takes the options of `Field.plot`."""
        (low, high), *y = self.window
        grid = Grid((low, high), y[0] if y else None, dx=(high - low) / (300 if y else 4000))
        return self._on(grid).plot(ax, **options)

    def to_xarray(self) -> "outward.Dataset":
        """The dataset of the mode sampled on its own `grid`."""
        return self._whole.to_xarray()

    def __repr__(self) -> str:
        return f"<exact mode {self.name}: n_eff = {self.n_eff:.10f} at {self.wavelength:g} µm>"

    def _repr_html_(self) -> str | None:
        return ModeList([self])._repr_html_()


def step_index(
    size: float,
    n_core: complex | Material,
    n_clad: complex | Material,
    wavelength: float,
    check: Callable[[str, complex], Index],
) -> tuple[Index, Index, float, float]:
    """The checked indices of a core `size` µm across and its cladding, their aperture, and V."""
    k = 2 * math.pi / checks.positive("wavelength", wavelength)
    core = check("n_core", index_at(n_core, wavelength))
    clad = check("n_clad", index_at(n_clad, wavelength))
    if core.real <= clad.real:
        raise ValueError(f"n_core = {n_core} must exceed n_clad = {n_clad} for the core to guide.")
    aperture = math.sqrt((core - clad).real * (core + clad).real)
    checks.vacuum_wavelength(wavelength, checks.longest_guided(size, aperture**2))
    checks.thinnest_part(size, aperture**2, wavelength)
    return core, clad, aperture, k * (size / 2) * aperture


def window_around(low: float, high: float, decay: float, wavelength: float) -> tuple[float, float]:
    """A range that shows a guide and its tails, which fall as exp(−decay · distance)."""
    margin = min(max(5 / decay, (high - low) / 4), 10 * (high - low + wavelength))
    return low - margin, high + margin
