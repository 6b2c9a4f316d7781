"""A field on a grid: its power and its moments, and the same field moved, tilted or resampled."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from .. import checks, outward
from ..geometry import Grid, Material, Structure
from ..geometry.materials import index_at
from .arithmetic import Superposable
from .far import FarField
from .polarization import ONE_COMPONENT
from .transforms import PerAxis, Points, one_or_pair, per_axis, resample, tilt
from .windows import NOTICEABLE, check_clipping, share_inside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Self = TypeVar("Self", bound="Field")


@dataclass(frozen=True, eq=False, repr=False)
class Field(Superposable):
    """Complex `values` at the cell centers of `grid`: Ey for "TE", Hy for "TM".

    `wavelength` is in vacuum, in µm. `n` is the index that the field lives in, a number or one
    for each cell; TM power needs it. `structure` gives plots their outline.

    Fields add, and numbers multiply them, as in `a + 1j * b`. Their grids may differ.
    """

    values: np.ndarray
    grid: Grid
    wavelength: float
    polarization: str | None = None
    n: Any = None
    _: KW_ONLY
    structure: Structure | None = None

    has_own_grid: ClassVar[bool] = True  # False if it is known everywhere, and `on` is exact

    def __post_init__(self) -> None:
        grid, n = checks.instance("grid", self.grid, Grid), index_at(self.n, self.wavelength)
        if not hasattr(self, "components"):  # which a vector field has
            checks.one_of("polarization", self.polarization, (*ONE_COMPONENT[grid.ndim], None))
        if n is not None:
            n = checks.frozen(grid.fit("n", n)) if np.ndim(n) else checks.index("n", n)
        vars(self).update(
            values=checks.frozen(grid.fit("values", self.values), complex),
            wavelength=checks.vacuum_wavelength(self.wavelength, grid.longest_wavelength),
            n=n,
        )

    @property
    def weight(self) -> float | np.ndarray:
        """What turns |values|² into power density: 1/n² for TM (1 if n is unknown), else 1.

        In a bend the outer wavefronts run faster, and carry less power by the factor 1 + x/R.
        """
        return np.real(self.complex_weight)

    @property
    def complex_weight(self) -> complex | np.ndarray:
        """The weight with its imaginary part, which products without a conjugate need."""
        weight = 1 / self.n**2 if self.polarization == "TM" and self.n is not None else 1.0
        radius = math.inf if self.structure is None else self.structure.radius
        return (
            weight if math.isinf(radius) else weight / abs(1 + np.ix_(*self.grid.axes)[0] / radius)
        )

    @property
    def intensity(self) -> np.ndarray:
        """The power density in each cell: |E|², or |Hy|²/n² for TM."""
        return self.weight * (self.values.real**2 + self.values.imag**2)

    @functools.cached_property
    def power(self) -> float:
        """The intensity integrated over the window."""
        weight, cell = self.complex_weight, self.grid.cell_sizes.item(0)
        if self.grid.uniform and isinstance(weight, float):  # the same, but quicker
            return float(np.vdot(self.values, self.values).real) * weight * cell
        return float(np.vdot(self.intensity, self.grid.cell_sizes))

    @property
    def center(self) -> PerAxis:
        """The centroid of the intensity in µm; (x, y) on two axes."""
        return one_or_pair([center for center, _ in self._moments()])

    @property
    def width(self) -> PerAxis:
        """Twice the rms width of the intensity in µm: a Gaussian's 1/e amplitude radius."""
        return one_or_pair([2 * math.sqrt(variance) for _, variance in self._moments()])

    def _moments(self) -> list[tuple[float, float]]:
        share = self.intensity * self.grid.cell_sizes / nonzero(self.power)
        points = np.ix_(*self.grid.axes)
        centers = [float(np.sum(share * x)) for x in points]
        return [(c, np.sum(share * (x - c) ** 2)) for x, c in zip(points, centers, strict=True)]

    def on(self: Self, grid: Grid) -> Self:
        """The field interpolated (cubic splines) onto another grid; zero outside its own window.

        It warns if the new window cuts off over 1 % of the power.
        """
        if checks.instance("grid", grid, Grid) == self.grid:
            return self
        field = self._on(grid)
        check_clipping(self, grid)
        return field

    def _on(self: Self, grid: Grid) -> Self:
        n, old = index_on(grid, self), self.grid
        if self.polarization == "TM" and isinstance(n, np.ndarray):
            # A new cell may hold a step, and it is the mean of 1/n² that keeps its power.
            ends = grid.edges[0].clip(*old.window[0])
            below = np.interp(
                ends, old.edges[0], np.append(0, np.cumsum(old.cell_sizes / self.n**2))
            )
            met = np.diff(ends) > 1e-6 * grid.cell_sizes
            n[met] = np.sqrt(np.diff(ends)[met] / np.diff(below)[met])
        return dataclasses.replace(
            self, values=resample(self.values, old.axes, grid.axes, old.window), grid=grid, n=n
        )

    def shifted(self, x: PerAxis = 0, y: float = 0) -> Field:
        """The field moved sideways by x and y, or a pair (µm), on the same grid if that holds it.

        Where over 1 % of the power would leave the window, or be lost among the wide cells of a
        graded grid, the grid grows to follow it. An overlap counts even a smaller part that left.
        """
        grid = self.grid
        shift = (checks.finite("x", x), y) if checks.finite("y", y) else x
        shifts = per_axis("The shift", shift, grid.ndim)
        edges = (e + s for e, s in zip(self.uncut.grid.edges, shifts, strict=True))
        moved = self.uncut._at(Grid.from_edges(*edges))
        same, lost = moved._on(grid), 1 - share_inside(moved, grid)
        if not grid.uniform and moved.power:
            lost = max(lost, abs(same.power / moved.power - 1))
        if lost > NOTICEABLE:
            return moved._on(grid.joined(moved.grid))
        if lost > 1e-9:  # an amplitude errs by the root of it
            vars(same).update(_uncut=moved)
        return same

    @property
    def plane(self) -> Field:
        """The field across the whole cross-section: itself, unless it lies along a radius."""
        return self

    @property
    def areas(self) -> np.ndarray:
        """The weights of an integral over its cells."""
        return self.grid.cell_sizes

    @property
    def uncut(self) -> Field:
        """The field with any tail that a shift has taken out of its window."""
        return vars(self).get("_uncut", self)

    def _at(self, grid: Grid) -> Field:
        """The same samples on another grid of this shape."""
        return Field(self.values, grid, self.wavelength, self.polarization, self.n)

    def tilted(self, angle: PerAxis, n: float | Material | None = None) -> Field:
        """The field aimed at `angle` (degrees, toward +x) in a medium of index `n`.

        `n` defaults to a mode's effective index, or to the field's own uniform `n`.
        """
        n = getattr(self, "n_eff", self.n) if n is None else n
        return self._times(lambda points: tilt(points, self.wavelength, angle, n))

    def polarized(self, angle: float = 0, ellipticity: float = 0) -> Field:
        """On two axes, the vector field with this profile and E at `angle` degrees from x.

        `ellipticity` is the minor axis over the major one. With ±1 it is circular: Ey = ±j Ex.
        """
        return outward.function("fields.sums:polarized")(self, angle, ellipticity)

    def far_field(self, n: float | Material = 1) -> FarField:
        """The intensity against angle, far away in a uniform medium of index `n`; air by default.

        The field (a vector field's Ex and Ey) is split into plane waves, and the evanescent ones
        are left out. Each counts with cos²θ, and a polarized one with its Ez too. That is exact in
        a uniform medium. At the end of a guide it ignores what the facet reflects, which is fair
        only for a weak guide. Light that the window cuts off adds fringes, and cells over half a
        wavelength wide narrow the range of angles.

        The result has `intensity`, with a peak of 1, against `angles`, and the peak's `direction`.
        Its `half_angle` is half the full angle at 1/e² of the peak, or stops at the last angle if
        the light never falls so low; `fwhm` is the full angle at half the peak. On two axes these
        are pairs, from cuts through the peak. Real directions have |θx| + |θy| ≤ 90°, so a very
        wide beam maps as a diamond.
        """
        return outward.function("studies.far_field:radiate")(self, n)

    def _times(self, factor: Callable[[Points], np.ndarray]) -> Field:
        """The field times a function of position."""
        values = self.values * factor(self.grid.axes)
        return Field(
            values, self.grid, self.wavelength, self.polarization, self.n, structure=self.structure
        )

    def plot(self, ax: Axes | None = None, **options: outward.Style) -> Axes:
        """Draw the field; `part=` is "intensity", "real", "abs", "phase" or "db"."""
        return outward.function("display.plots:plot_field")(self, ax, **options)

    def to_xarray(self) -> outward.Dataset:
        """A dataset with `field` (the `values`), `intensity` and `n`, labeled and with units."""
        return outward.function("io.to_datasets:of_field")(self)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        kind = f"{self.polarization} " if self.polarization else ""
        return f"<{kind}Field on {self.grid}, λ = {self.wavelength:g} µm, power {self.power:.4g}>"


def index_on(grid: Grid, field: Field) -> complex | np.ndarray | None:
    """A field's `n` in the cells of another grid."""
    if grid.ndim != field.grid.ndim:
        raise ValueError(
            f"A field on {field.grid} does not fit a grid with another number of axes. "
            "Make the field on a grid with the same axes."
        )
    return field.n[field.grid.cells_at(*np.ix_(*grid.axes))] if np.ndim(field.n) else field.n


def nonzero(power: float) -> float:
    """A power that can be divided by."""
    if not power > 0:
        raise ValueError("The field has no power in its window. Check its position and its units.")
    return power
