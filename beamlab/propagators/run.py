"""The result of a propagation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks, doubts, outward, tables
from ..fields import Field
from ..geometry import Grid, Structure
from .attenuation import Attenuation, fit
from .scheme import Scheme


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The result of `propagate`. Fields include the carrier phase; lengths are in µm.

    `power` (inside the window) and `monitors[name]` are shares of the launch, on the planes `z`.
    `fields` are whole, on the planes `field_z`: as many as `bl.limits.stored_bytes` holds. On two
    axes `cuts["x"]` and `cuts["y"]` have every plane's values on the lines through `cut_at`.
    From `bl.propagate` it has an `error`, and the scheme that was chosen as its `solver`.
    """

    z: np.ndarray  # the recorded planes, both ends among them
    power: np.ndarray  # there: inside the window, as a share of the launch
    monitors: Mapping[str, np.ndarray]  # there: each monitor's value
    fields: tuple[Field, ...]  # on every recorded plane, or as many as bl.limits.stored_bytes holds
    field_z: np.ndarray  # the planes of those
    cuts: Mapping[str, np.ndarray]  # two axes: values[plane, sample] along "x" and along "y" ...
    cut_at: tuple[float, ...]  # ... through this (x, y), the launch's center
    structure: Structure
    n_ref: float  # the last one, if it adapted
    dz: float  # the step that was taken
    scheme: str
    damping: float = 0.0  # the length that a vector scheme used, in µm
    error: float | None = None  # as `bl.propagate` explains; None from a scheme of yours
    solver: Scheme | None = None  # the scheme that `bl.propagate` chose, with its grid and step

    @property
    def field(self) -> Field:
        """The field at the end of the run."""
        return self.fields[-1]

    @property
    def grid(self) -> Grid:
        return self.field.grid

    @property
    def wavelength(self) -> float:
        return self.field.wavelength

    def at(self, z: float) -> Field:
        """The field on the stored plane nearest to z; `field_z` lists them."""
        first, last = self.z[0], self.z[-1]
        slack = 1e-9 * (last - first)
        if not first - slack <= checks.finite("z", z) <= last + slack:
            raise ValueError(f"z={z} is outside this run. Choose z from {first:g} to {last:g}.")
        distance = np.abs(self.field_z - z)
        if distance.min() > np.abs(self.z - z).min() + 0.01 * (last - first):
            nearest = self.field_z[distance.argmin()]
            doubts.NotStored.warn(
                f"That field was not stored: for z={z:g} this is the one at {nearest:g}. "
                "Propagate to z itself, or raise bl.limits.stored_bytes."
            )
        return self.fields[int(distance.argmin())]

    def attenuation(
        self, start: float | None = None, stop: float | None = None, monitor: str | None = None
    ) -> Attenuation:
        """Fit exp(−2αz) to the power, or to a monitor; by default over the last half.

        It has `alpha` in 1/µm, `db_per_cm`, and `error`: the farthest that the slope over a third
        of the range strays.
        """
        start = (self.z[0] + self.z[-1]) / 2 if start is None else checks.finite("start", start)
        stop = self.z[-1] if stop is None else checks.finite("stop", stop)
        named = checks.one_of("monitor", monitor, (None, *self.monitors))
        power = self.power if named is None else self.monitors[named]
        planes = (self.z >= start) & (self.z <= stop)
        return fit(self.z[planes], power[planes])

    def plot(self, ax: Any = None, **options: outward.Style) -> outward.Axes:
        """Draw the intensity along z, with the structure's outline; in decibels if `db=True`.

        On two axes `view=` is "top" (x against z) or "side" (y against z). `y=` or `x=` chooses
        the plane of that cut.
        """
        return outward.function("display.along_z:plot_run")(self, ax, **options)

    def plot_power(self, ax: outward.Axes | None = None, **options: outward.Style) -> outward.Axes:
        """Draw the power and the monitors against z."""
        return outward.function("display.along_z:plot_power")(self, ax, **options)

    def explore(self, **options: outward.Style) -> Any:
        """The field under a slider along z."""
        return outward.function("display.animation:explore_run")(self, **options)

    def animate(self, **options: outward.Style) -> Any:
        """A film of the field along z."""
        return outward.function("display.animation:animate")(self, **options)

    def to_xarray(self) -> outward.Dataset:
        """A dataset with `power` and the monitors along `z`, and the fields along `field_z`."""
        return outward.function("io.to_datasets:of_run")(self)

    def _summary(self) -> list[tuple[str, str]]:
        rows = [("z", f"{self.z[0]:g} to {self.z[-1]:g} µm"), ("power", f"{self.power[-1]:.4f}")]
        if self.damping:
            rows.append(("damping", f"{self.damping:.2g} µm"))
        ends = [(str(name), values[-1]) for name, values in self.monitors.items()]
        rows += [(name, f"{end:.4f}") for name, end in ends if isinstance(end, float)]
        return rows if self.error is None else [*rows, ("error", f"{self.error:.1g}")]

    def __repr__(self) -> str:
        return tables.one_line(f"<{self.scheme} run: {', '.join(map(' '.join, self._summary()))}>")

    def _repr_html_(self) -> str:
        return tables.as_html(self._summary(), f"{self.scheme} run", sideways=True)
