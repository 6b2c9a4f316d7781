"""A scalar field in a round guide: φ(r) times a pattern round the axis."""

import dataclasses
import functools
import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .. import outward
from ..geometry import Circle, Grid, Structure
from .field import Field
from .transforms import PerAxis
from .windows import check_clipping

MOST_CELLS = 400  # across the plane that a round field has of its own
DARK = 1e-5  # of the peak: that plane ends where the field stays below this


@dataclass(frozen=True, eq=False, repr=False)
class RoundField(Field):
    """φ(r) (c₊ exp(jℓθ) + c₋ exp(−jℓθ)), with the `values` φ on a `grid` along the radius.

    `plane` is the same field on two axes, and `on(grid)` puts it on a plane of yours. Pictures,
    overlaps and far fields are those of the plane.
    """

    _: KW_ONLY
    azimuthal_order: int = 0  # ℓ
    pattern: tuple[complex, ...] = (1, 0)  # c₊ and c₋, with |c₊|² + |c₋|² = 1
    axis: tuple[float, ...] = (0, 0)  # its (x, y)

    @functools.cached_property
    def power(self) -> float:
        return float(self.intensity @ self.areas)

    @property
    def areas(self) -> np.ndarray:
        """The weights of an integral: the rings' areas, of which the first counts 11/12.

        That cancels the midpoint rule's error at the axis, as the Euler–Maclaurin formula gives it.
        """
        areas = 2 * math.pi * self.grid.x * self.grid.cell_sizes
        areas[0] *= 11 / 12
        return areas

    def on(self, grid: Grid) -> Field:  # type: ignore[override]
        """The field on a plane, or on other radii if the grid has one axis."""
        if grid == self.grid:
            return self
        if grid.ndim == 1:
            n = self._n_at(grid.x)
            return dataclasses.replace(self, values=self._at_radii(grid.x), grid=grid, n=n)
        check_clipping(self.plane, grid)
        return self._on_plane(grid)

    @functools.cached_property
    def plane(self) -> Field:
        """The field on two axes, in a window that holds all of its light."""
        last = np.flatnonzero(abs(self.values) >= DARK * abs(self.values).max())[-1]
        reach = self.grid.edges[0][max(last, 2) + 1]
        dx = max(self.grid.cell_sizes.min(), 2 * reach / MOST_CELLS)
        x, y = ((middle - reach, middle + reach) for middle in self.axis)
        return self._on_plane(Grid(x, y, dx=dx))

    def _on_plane(self, grid: Grid) -> Field:
        place = (grid.x[:, None] - self.axis[0]) + 1j * (grid.y - self.axis[1])
        r, turn = abs(place), np.exp(1j * self.azimuthal_order * np.angle(place))
        values = self._at_radii(r) * (self.pattern[0] * turn + self.pattern[1] / turn)
        structure = None
        if self.structure and self.structure.background is not None:  # it is a diameter's
            cores = (Circle(s.x[1], s.n, center=self.axis) for s in self.structure.shapes)  # type: ignore[attr-defined, arg-type]
            structure = Structure(self.structure.background, cores)
        return Field(values, grid, self.wavelength, "scalar", self._n_at(r), structure=structure)

    def _n_at(self, r: np.ndarray) -> np.ndarray | complex | None:
        return self.n[self.grid.cells_at(r)] if np.ndim(self.n) else self.n

    def _at_radii(self, r: np.ndarray) -> np.ndarray:
        from scipy.interpolate import CubicSpline  # slow to import

        # Through the axis φ goes on as an even function for an even ℓ, and else as an odd one.
        radii, beyond = self.grid.x, (-1) ** self.azimuthal_order * self.values[::-1]
        spline = CubicSpline(np.append(-radii[::-1], radii), np.append(beyond, self.values))
        return np.where(r <= self.grid.window[0][1], spline(r), 0)

    @property
    def center(self) -> PerAxis:
        return self.axis[0], self.axis[1]

    uncut = property(lambda self: self.plane)
    width = property(lambda self: self.plane.width)
    shifted = property(lambda self: self.plane.shifted)
    tilted = property(lambda self: self.plane.tilted)
    polarized = property(lambda self: self.plane.polarized)
    far_field = property(lambda self: self.plane.far_field)
    plot = property(lambda self: self.plane.plot)

    def to_xarray(self) -> "outward.Dataset":
        """The dataset of φ, with the radius as `x`, and the order and pattern as attributes."""
        return outward.function("io.to_datasets:of_round_field")(self)

    def __repr__(self) -> str:
        order = self.azimuthal_order
        return f"<RoundField of order {order} on {self.grid}, power {self.power:.4g}>"


def on_rings(field: Field, r: np.ndarray, axis: tuple[float, ...], order: int) -> np.ndarray:
    """A field on a plane as values[ring, angle], at enough even angles from 0 for this order."""
    from scipy.interpolate import RectBivariateSpline  # slow to import

    place = r[:, None] * np.exp(2j * np.pi * np.linspace(0, 1, 96 + 8 * order, endpoint=False))
    x, y = place.real + axis[0], place.imag + axis[1]
    (left, right), (bottom, top) = field.grid.window
    inside = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
    rings = np.zeros(place.shape, complex)
    for part, unit in (field.values.real, 1), (field.values.imag, 1j):
        rings[inside] += unit * RectBivariateSpline(*field.grid.axes, part).ev(x[inside], y[inside])
    return rings


def harmonics(rings: np.ndarray, order: int) -> np.ndarray:
    """The parts of the values `on_rings` that go with exp(jℓθ) and with exp(−jℓθ)."""
    spectrum = np.fft.fft(rings, norm="forward")
    return np.array([spectrum[:, order], spectrum[:, -order] * bool(order)])
