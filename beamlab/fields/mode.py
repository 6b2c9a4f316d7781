"""A mode, and a list of them."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np

from .. import outward, tables
from ..geometry import Shape
from ..geometry.changes import Amount
from ..geometry.sources import Shapes
from .field import Field
from .polarization import POLARIZATIONS
from .vector import VectorField

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Re n_eff at a wavelength that is longer by a given share; nan if the mode is lost there
Detuned = Callable[[float], float]


class Recipe(NamedTuple):
    """`solves` find a mode again on ever finer meshes, and `estimate` extrapolates from them."""

    solves: Sequence[Detuned]
    estimate: Callable[[np.ndarray], tuple[np.ndarray, float]] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Mode(Field):
    """A field that travels as exp(−j k n_eff z). It has unit power and a fixed sign.

    `n_eff` is complex if the mode loses or gains power. `error` estimates its distance from the
    true value, and `loss_error` that of `loss_db_per_cm`; both are None on a grid that the user
    chose. `kind` is "guided", or "leaky" if light escapes sideways, into a substrate or in a bend.
    """

    _: KW_ONLY
    n_eff: complex
    name: str = ""
    error: float | None = None
    loss_error: float | None = None
    kind: str = "guided"
    _recipe: Recipe | tuple[()] = ()  # empty if it cannot be found again

    def __post_init__(self) -> None:
        super().__post_init__()
        power = np.vdot(self.intensity, self.grid.cell_sizes)
        if power == 0:
            raise ValueError(
                f"The mode has no power on {self.grid}. Put the window round the core."
            )
        factor = 1 / (math.sqrt(abs(power)) * leading_phase(self.values))
        for values in (self.values, *getattr(self, "components", {}).values()):  # its own copies
            values.flags.writeable = True
            values *= factor
            values.flags.writeable = False

    @staticmethod
    def of(field: Field, n_eff: complex, name: str, **rest: Any) -> Mode:
        """The mode with the shape of `field`."""
        kind = VectorField if isinstance(field, VectorField) else Field
        parts = {part.name: getattr(field, part.name) for part in dataclasses.fields(kind)}
        return (VectorMode if kind is VectorField else Mode)(
            **parts, n_eff=n_eff, name=name, **rest
        )

    def polarized(self, angle: float = 0, ellipticity: float = 0) -> Mode:
        return Mode.of(super().polarized(angle, ellipticity), self.n_eff, self.name, kind=self.kind)

    @property
    def loss_db_per_cm(self) -> float:
        """The loss of power along the guide; negative for gain."""
        return loss_db_per_cm(self.n_eff, self.wavelength)

    @property
    def te_fraction(self) -> float | None:
        """1 for a TE or Ex mode, 0 for a TM or Ey mode, None for a scalar one."""
        return POLARIZATIONS[self.polarization].te_fraction

    @property
    def label(self) -> str:
        """A round fiber's name for a vector mode, such as "HE11" or "TM01". Else it is empty."""
        return outward.function("studies.measures:fiber_label")(self)

    @functools.cached_property
    def group_index(self) -> float:
        """n_eff − λ dn_eff/dλ, with the materials' own dispersion.

        It takes more solves beside the wavelength, and warns if it may be off by 1 %.
        """
        return outward.function("automatic.derivatives:group_index")(self._recipe)

    @functools.cached_property
    def dispersion(self) -> float:
        """D = −(λ/c) d²n_eff/dλ², in ps/(nm km). It is found and checked as `group_index` is."""
        return outward.function("automatic.derivatives:dispersion")(self._recipe, self.wavelength)

    @property
    def effective_area(self) -> float:
        """(∫I)² / ∫I² of the intensity I, in µm²; on one axis a width in µm."""
        return self.power**2 / float(np.vdot(self.intensity**2, self.grid.cell_sizes))

    @property
    def field_diameter(self) -> float:
        """Petermann's second mode-field diameter in µm, as on a fiber's data sheet.

        It is √(8 ∫|E|² / ∫|∇E|²), which for a Gaussian is twice the waist. Of a vector mode the
        transverse H is taken, which has no jumps. On one axis, 4 stands for the 8.
        """
        return outward.function("studies.measures:field_diameter")(self)

    def shift(self, change: Amount, within: Shapes | None = None) -> complex:
        """The change of `n_eff`, to first order, when `Structure.plus` adds this to the index.

        It is complex if the change or the mode is: an imaginary change gives the modal gain or
        loss. It takes no solve, and is as accurate as the field. Of two modes with nearly one
        index, it holds only if the change does not mix them.
        """
        return outward.function("studies.perturbation:shift")(self, change, within)

    def kerr(self, n2: float, within: Shapes | None = None) -> float:
        """The nonlinear coefficient γ in 1/(W m), for an `n2` in m²/W `within` some shapes.

        In a weak guide it is k n₂ / `effective_area`. In a strong one it is more, as the light is
        slow and has an Ez. The medium is taken as isotropic, and its response as electronic.
        """
        return outward.function("studies.perturbation:kerr")(self, n2, within)

    def confinement(self, shape: Shape | Sequence[Shape]) -> float:
        """The share of the power that flows inside a shape, or inside any of a list of them.

        This does not give a modal gain or loss: `shift` does.
        """
        return outward.function("studies.measures:confinement")(self, shape)

    def to_xarray(self) -> outward.Dataset:
        """The field's dataset, with `n_eff`, its loss and their errors."""
        return outward.function("io.to_datasets:described")(self, super().to_xarray())

    def __repr__(self) -> str:
        trust = f"on {self.grid}" if self.error is None else f"± {self.error:.0e}"
        return f"<Mode {self.name}: n_eff = {_format(self.n_eff)} {trust}>"


@dataclass(frozen=True, eq=False, repr=False)
class VectorMode(Mode, VectorField):
    """A mode with all six components. "TE" in its name means mostly along x, "TM" along y."""

    te_fraction = VectorField.te_fraction


class ModeList(tuple):
    """Modes by falling effective index. Displays as a table."""

    def __getitem__(self, key: SupportsIndex | slice) -> Any:
        return ModeList(tuple(self)[key]) if isinstance(key, slice) else super().__getitem__(key)

    @property
    def n_eff(self) -> np.ndarray:
        """The effective indices, as an array."""
        return np.array([mode.n_eff for mode in self])

    def plot(self, ax: Axes | None = None, **options: outward.Style) -> Axes | np.ndarray:
        """Draw all the modes."""
        return outward.function("display.plots:plot_modes")(self, ax, **options)

    def to_xarray(self) -> outward.Dataset:
        """The modes' datasets along `mode`. Any whose grids differ are interpolated onto one."""
        return outward.function("io.to_datasets:of_modes")(self)

    def _table(self) -> list[list[str]]:
        columns = {"mode": [m.name for m in self], "n_eff": [_format(m.n_eff) for m in self]}
        if all(isinstance(m, VectorMode) and m.label for m in self):
            columns = {"mode": columns["mode"], "fiber": [m.label for m in self]} | columns
        if all(getattr(m, "error", None) for m in self):
            columns["error"] = [f"{m.error:.0e}" for m in self]
        if all(isinstance(m, VectorMode) for m in self):
            columns["TE fraction"] = [f"{m.te_fraction:.3f}" for m in self]
        if np.iscomplexobj(self.n_eff):
            columns["loss (dB/cm)"] = [f"{loss_db_per_cm(m.n_eff, m.wavelength):.4g}" for m in self]
        if any(getattr(m, "kind", None) == "leaky" for m in self):
            columns["kind"] = [m.kind for m in self]
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def __repr__(self) -> str:
        return tables.as_text(self._table()) if self else "<no guided modes>"

    def _repr_html_(self) -> str | None:
        return tables.as_html(self._table()) if self else None


def loss_db_per_cm(n_eff: complex, wavelength: float) -> float:
    """Power falls as exp(2 k Im(n_eff) z)."""
    return 0.0 - 10 / math.log(10) * 2 * (2 * math.pi / wavelength) * n_eff.imag * 1e4


def leading_phase(values: np.ndarray) -> complex:
    """The phase of the first sample near the peak. Of two equal lobes, rounding cannot pick."""
    size = np.abs(values).ravel()
    first = np.argmax(size > 0.73 * size.max())
    return values.flat[first] / size[first]


def _format(n_eff: complex) -> str:
    return f"{n_eff.real:.7f}" + (f"{n_eff.imag:+.3e}j" if n_eff.imag else "")
