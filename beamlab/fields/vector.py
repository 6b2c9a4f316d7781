"""A field with all six components, each on its own samples of the Yee mesh."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

import numpy as np

from .. import checks, outward
from ..geometry import Grid, Structure
from .field import Field, index_on
from .staggering import ON_EDGES, centered, yee_areas, yee_cells, yee_points
from .transforms import Points, resample

Vector = TypeVar("Vector", bound="VectorField")


def _component(name: str) -> property:
    def at_centers(field: VectorField) -> np.ndarray:
        samples, site = field.components[name], field.site(name)
        values = samples.copy() if site == "Hz" else centered(samples, site)  # a new array always
        values.flags.writeable = False
        return values

    return property(at_centers, doc=f"{name}, interpolated to the cell centers.")


@dataclass(frozen=True, eq=False, repr=False)
class VectorField(Field):
    """E and H on two axes. H is multiplied by the impedance of vacuum, so both have one unit.

    `components` holds the staggered samples, which power and overlaps use. `Ex` to `Hz` are
    interpolated to the cell centers, and `values` is the larger of `Ex` and `Ey`.
    """

    _: KW_ONLY
    components: Mapping[str, np.ndarray]

    Ex, Ey, Ez, Hx, Hy, Hz = map(_component, ON_EDGES)

    @classmethod
    def from_samples(
        cls: type[Vector],
        components: Mapping[str, np.ndarray],
        grid: Grid,
        wavelength: float,
        **rest: Any,
    ) -> Vector:
        """The field with these six arrays of samples, each at its `yee_points` or the centers."""
        return cls(np.zeros(grid.shape), grid, wavelength, "vector", components=components, **rest)

    def __post_init__(self) -> None:
        super().__post_init__()
        _hold(self, {c: np.array(self.components[c], complex, order="C") for c in ON_EDGES})

    def site(self, name: str) -> str:
        """The Yee component on whose samples this one lies: Hz's, if it is at the cell centers."""
        return "Hz" if self.components[name].shape == self.grid.shape else name

    def samples(self, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, y and the values[ix, iy] of one component, where the mesh holds it."""
        x, y = yee_points(self.grid, self.site(checks.one_of("name", name, ON_EDGES)))
        return x, y, self.components[name]

    def _energy(self, name: str) -> float:
        widths, heights = map(np.diff, yee_cells(self.grid, self.site(name)))
        return float(widths @ self.components[name].view(float) ** 2 @ heights.repeat(2))

    @property
    def te_fraction(self) -> float:
        """∫|Ex|² / ∫(|Ex|² + |Ey|²)."""
        along_x = self._energy("Ex")
        return along_x / (along_x + self._energy("Ey") or 1)

    @property
    def main(self) -> str:
        """The name of the larger transverse component of E."""
        return "Ex" if self.te_fraction > 0.5 - 1e-6 else "Ey"

    @property
    def intensity(self) -> np.ndarray:
        """The Poynting flux ½ Re(Ex Hy* − Ey Hx*) in each cell."""
        f = self.components
        along_x, along_y = (f["Ex"] * f["Hy"].conj()).real, (f["Ey"] * f["Hx"].conj()).real
        return (centered(along_x, self.site("Ex")) - centered(along_y, self.site("Ey"))) / 2

    @functools.cached_property
    def power(self) -> float:
        """The flux integrated over the window."""
        return float(np.vdot(self.intensity, self.grid.cell_sizes))

    def flux(self, other: VectorField, conjugate: bool = True) -> complex:
        """½ ∫ (E × H*)·z, with this field's E and the other's H, on a common grid."""
        E, H, (at_x, at_y) = self.components, other.components, map(self.site, ("Ex", "Ey"))
        Hx, Hy = (H[name] if conjugate else H[name].conj() for name in ("Hx", "Hy"))
        along_x = np.vdot(Hy, E["Ex"] * yee_areas(self.grid, at_x))
        return complex(along_x - np.vdot(Hx, E["Ey"] * yee_areas(self.grid, at_y))) / 2

    def polarized(self, angle: float = 0, ellipticity: float = 0) -> Field:
        raise TypeError(
            "This field has its polarization already. Take field.part().polarized(...)."
        )

    def part(self, name: str | None = None) -> Field:
        """`Ex` or `Ey` (by default the main one) as a field of its own."""
        name = name or self.main
        return Field(
            getattr(self, name), self.grid, self.wavelength, name, self.n, structure=self.structure
        )

    def to_xarray(self) -> outward.Dataset:
        """It also has `Ex` to `Hz` at the cell centers, and their own samples as `Ex_yee`, …."""
        return outward.function("io.to_datasets:of_vector_field")(self)

    def _on(self: Vector, grid: Grid) -> Vector:
        n, window = index_on(grid, self), self.grid.window
        components = {
            name: resample(values, self.samples(name)[:2], yee_points(grid, name), window)
            for name, values in self.components.items()
        }
        return dataclasses.replace(
            self, values=np.zeros(grid.shape), grid=grid, n=n, components=components
        )

    def _at(self, grid: Grid) -> VectorField:
        return VectorField.from_samples(self.components, grid, self.wavelength, n=self.n)

    def _times(self, factor: Callable[[Points], np.ndarray]) -> VectorField:
        components = {
            name: values * factor(self.samples(name)[:2])
            for name, values in self.components.items()
        }
        return VectorField.from_samples(
            components, self.grid, self.wavelength, n=self.n, structure=self.structure
        )


def unchecked(
    values: np.ndarray | Mapping[str, np.ndarray],
    grid: Grid,
    wavelength: float,
    polarization: str | None,
    n: complex | np.ndarray | None,
    structure: Structure | None,
) -> Field:
    """A solver's field, from a fresh array or a dict of six. Nothing is copied or checked."""
    field = object.__new__(Field if isinstance(values, np.ndarray) else VectorField)
    vars(field).update(
        grid=grid, wavelength=wavelength, polarization=polarization, n=n, structure=structure
    )
    _hold(field, values)
    return field


def _hold(field: Field, samples: np.ndarray | Mapping[str, np.ndarray]) -> None:
    """Make these arrays the read-only samples of a field that is being built."""
    if isinstance(samples, np.ndarray):
        samples.flags.writeable = False
        vars(field).update(values=samples)
    elif isinstance(field, VectorField):
        for values in samples.values():
            values.flags.writeable = False
        vars(field).update(components=checks.ReadOnly({name: samples[name] for name in ON_EDGES}))
        vars(field).update(values=getattr(field, field.main))
