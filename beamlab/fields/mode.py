"""A mode, and a list of them."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Protocol, SupportsIndex

import numpy as np

from .. import checks, outward, tables
from ..geometry import Shape, Slab
from ..geometry.changes import Amount
from ..geometry.drawn import covered
from ..geometry.sources import Shapes
from .field import Field, VectorField
from .labels import fiber_label
from .transforms import resample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Slopes(Protocol):
    """A way to find a mode again at other wavelengths."""

    def group_index(self) -> float: ...

    def dispersion(self) -> float: ...


Recipe = Slopes | tuple[()]  # empty if there is no way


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
    _recipe: Recipe = ()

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
        return {"TE": 1.0, "Ex": 1.0, "TM": 0.0, "Ey": 0.0}.get(self.polarization or "")

    @property
    def label(self) -> str:
        """A round fiber's name for a vector mode, such as "HE11" or "TM01". Else it is empty."""
        return fiber_label(self) if isinstance(self, VectorField) else ""

    @functools.cached_property
    def group_index(self) -> float:
        """n_eff − λ dn_eff/dλ, with the materials' own dispersion.

        It takes more solves beside the wavelength, and warns if it may be off by 1 %.
        """
        return self._slopes().group_index()

    @functools.cached_property
    def dispersion(self) -> float:
        """D = −(λ/c) d²n_eff/dλ², in ps/(nm km). It is found and checked as `group_index` is."""
        return self._slopes().dispersion()

    def _slopes(self) -> Slopes:
        if isinstance(self._recipe, tuple):
            raise ValueError(
                "This mode cannot be found again at another wavelength. Use find_modes."
            )
        return self._recipe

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
        from scipy.interpolate import CubicSpline  # slow to import

        field = self.on(self.grid)
        grid = field.grid
        parts = [field.values]
        if isinstance(field, VectorField):
            parts = [
                resample(H, (x, y), grid.axes, grid.window)
                for x, y, H in map(field.samples, ("Hx", "Hy"))
            ]
        values = np.reshape(parts, (-1, *grid.shape))
        slopes = [CubicSpline(x, values, axis=a + 1)(x, 1) for a, x in enumerate(grid.axes)]
        light, steepness = (np.sum(np.abs(f) ** 2 * grid.cell_sizes) for f in (values, slopes))
        return 2 * math.sqrt(grid.ndim * light / steepness)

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
        shapes = [
            checks.instance("shape", s, Shape)  # type: ignore[type-abstract]
            for s in (shape if isinstance(shape, Sequence) else [shape])
        ]
        if self.grid.ndim == 1 and not all(isinstance(s, Slab) for s in shapes):
            raise ValueError(f"This mode has one axis, so shape must be a Slab, not {shape}.")
        inside = covered(shapes, self.grid.edges)
        if self.polarization == "TM" and self.structure is not None:
            # In a cut cell the flux follows 1/n², not the width
            profile, edges = self.structure.profile(self.wavelength).seen("x"), self.grid.edges[0]
            fine = np.union1d(edges, profile.steps(self.grid))
            flux = np.real(profile((fine[:-1] + fine[1:]) / 2) ** -2.0) * np.diff(fine)
            by_cell = functools.partial(np.add.reduceat, indices=np.searchsorted(fine, edges[:-1]))
            inside = by_cell(flux * covered(shapes, (fine,))) / by_cell(flux)
        return float(np.vdot(self.intensity * inside, self.grid.cell_sizes)) / self.power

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
