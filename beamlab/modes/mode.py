"""A mode, and a list of them."""

import dataclasses
import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import checks
from ..field import Field
from ..vector import VectorField

HIGH_CONTRAST = 0.2  # in n², above which polarization matters


@dataclass(frozen=True, eq=False, repr=False)
class Mode(Field):
    """A field that travels as exp(−j k n_eff z). It has unit power and a fixed sign.

    `n_eff` is complex if the mode loses or gains power. `error` estimates its distance from the
    true value, and is None on a grid that the user chose.
    """

    _: KW_ONLY
    n_eff: Any
    name: str = ""
    error: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        power = np.vdot(self.intensity, self.grid.cell_sizes)
        if power == 0:
            raise ValueError(
                f"The mode has no power on {self.grid}. Put the window round the core."
            )
        self._rescale(1 / (math.sqrt(abs(power)) * leading_phase(self.values)))

    @staticmethod
    def of(field: Field, n_eff: complex, name: str) -> "Mode":
        """The mode with the shape of `field`."""
        kind = VectorField if isinstance(field, VectorField) else Field
        parts = {part.name: getattr(field, part.name) for part in dataclasses.fields(kind)}
        return (VectorMode if kind is VectorField else Mode)(**parts, n_eff=n_eff, name=name)

    def polarized(self, angle: float = 0) -> "Mode":
        return Mode.of(super().polarized(angle), self.n_eff, self.name)

    @property
    def loss_db_per_cm(self) -> float:
        """The loss of power along the guide; negative for gain."""
        return loss_db_per_cm(self.n_eff, self.wavelength)

    @property
    def te_fraction(self) -> float | None:
        """1 for a TE or Ex mode, 0 for a TM or Ey mode, None for a scalar one."""
        return {"TE": 1.0, "Ex": 1.0, "TM": 0.0, "Ey": 0.0}.get(self.polarization or "")

    def __repr__(self) -> str:
        return f"<Mode {self.name}: n_eff = {_format(self.n_eff)} on {self.grid}>"


@dataclass(frozen=True, eq=False, repr=False)
class VectorMode(Mode, VectorField):
    """A mode with all six components. "TE" in its name means mostly along x, "TM" along y."""

    te_fraction = VectorField.te_fraction


class ModeList(tuple):
    """Modes by falling effective index. Displays as a table."""

    def __getitem__(self, key: Any) -> Any:
        item = super().__getitem__(key)
        return ModeList(item) if isinstance(key, slice) else item

    @property
    def n_eff(self) -> np.ndarray:
        """The effective indices, as an array."""
        return np.array([mode.n_eff for mode in self])

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw all the modes."""
        from ..display.plots import plot_modes

        return plot_modes(self, ax, **options)

    def _table(self) -> list[list[str]]:
        columns = {"mode": [m.name for m in self], "n_eff": [_format(m.n_eff) for m in self]}
        if all(isinstance(m, VectorMode) for m in self):
            columns["TE fraction"] = [f"{m.te_fraction:.3f}" for m in self]
        if np.iscomplexobj(self.n_eff):
            losses = [loss_db_per_cm(m.n_eff, m.wavelength) for m in self]
            columns["loss (dB/cm)"] = [f"{loss:.4g}" for loss in losses]
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def __repr__(self) -> str:
        if not self:
            return "<no guided modes>"
        rows = self._table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str | None:
        head, *rows = self._table()
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        return f"<table><tr><th>{'</th><th>'.join(head)}</th></tr>{body}</table>" if rows else None


def loss_db_per_cm(n_eff: complex, wavelength: float) -> float:
    """Power falls as exp(2 k Im(n_eff) z)."""
    return 0.0 - 10 / math.log(10) * 2 * (2 * math.pi / wavelength) * n_eff.imag * 1e4


def leading_phase(values: np.ndarray) -> complex:
    """The phase of the first sample near the peak. Of two equal lobes, rounding cannot pick."""
    size = np.abs(values).ravel()
    first = np.argmax(size > 0.73 * size.max())
    return values.flat[first] / size[first]


def settle(n_eff: complex, n: np.ndarray, leaks: bool) -> complex:
    """Drop an imaginary part that only rounding or a PML can have put on n_eff, in the media n."""
    if not (leaks or n.imag.any()):
        return float(n_eff.real)
    return complex(n_eff.real, n_eff.imag if n.imag.max() > 1e-12 else min(n_eff.imag, 0.0))


def named(modes: list[Mode]) -> list[Mode]:
    """Name fresh modes by their kind and their place among those of that kind."""
    vector = {"Ex": "TE", "Ey": "TM"}
    kinds = [vector[m.main] if isinstance(m, VectorMode) else m.polarization for m in modes]
    for place, (mode, kind) in enumerate(zip(modes, kinds, strict=True)):
        vars(mode).update(name=f"{kind}{kinds[:place].count(kind)}")
    return modes


def at_most(modes: list[Any], count: int | None) -> ModeList:
    """The `count` highest modes (all for None), with a warning if there are fewer."""
    if not modes:
        checks.warn(
            "No guided mode was found: none has n_eff above the index at the window's edge. Check "
            "that the core lies well inside the window, that its index is high enough, and that no "
            "bend is too tight."
        )
    elif count is not None and len(modes) < count:
        checks.warn(
            f"Fewer modes are guided than asked for: {len(modes)} of count={count}. Use count=None "
            "for all of them, and a wider window if one may be close to cutoff."
        )
    found = ModeList(sorted(modes, key=lambda mode: -mode.n_eff.real)[:count])
    for mode in found:
        if isinstance(mode, Mode):
            check_tail(mode)
        if mode.polarization == "scalar":
            check_scalar(mode)
    return found


def check_tail(mode: Mode) -> None:
    """Warn if the mode would have power beyond the window, were the boundary not there."""
    if not np.ndim(mode.n):
        return
    grid, k, beyond = mode.grid, 2 * np.pi / mode.wavelength, 0.0
    radius = mode.structure.radius if mode.structure else np.inf
    across = np.ix_(*grid.axes)[0] / radius
    # The outer half of a bend radiates, and that is no tail.
    arrays = (mode.values, mode.n * (1 + across), mode.weight * (across <= 0), grid.cell_sizes)
    size = abs(mode.values) ** 2 * mode.weight
    for axis, x in enumerate(grid.axes):
        if np.ptp(mode.n.real, axis=axis).max() < 1e-9:
            continue  # nothing varies along this axis
        values, n, weight, area = (
            np.moveaxis(np.broadcast_to(a, grid.shape), axis, 0) for a in arrays
        )
        for edge, inner in ((0, 1), (-1, -2)):
            decay = k * np.sqrt(mode.n_eff**2 - n[edge] ** 2 + 0j)
            decay = np.where(decay.real > abs(decay.imag), decay.real, np.inf)
            # A tail A exp(−γx) has A = (φ − φ′/γ)/2, whatever the boundary sends back.
            step = abs(x[edge] - x[inner])
            tail = abs(values[edge] - (values[edge] - values[inner]) / (step * decay)) / 2
            beyond += np.sum(weight[edge] * tail**2 / (2 * decay) * area[edge] / step)
    beyond /= np.vdot(size, grid.cell_sizes)
    if beyond > 3e-4:
        checks.warn(
            f"A mode's tail reaches the boundary: {mode.name} has about {min(beyond, 1):.2%} of "
            f"its power outside {mode.grid}. Widen the window."
        )


def contrast(field: Field) -> float:
    """The range of ε where the light is, over its largest value."""
    size = abs(field.values)
    eps = field.n[size > 0.03 * size.max()].real ** 2
    return 1 - eps.min() / eps.max()


def check_scalar(field: Field) -> None:
    if contrast(field) > HIGH_CONTRAST:
        checks.warn(
            f"A scalar model is poor at this contrast: n² changes by {contrast(field):.0%} where "
            "the light is, so polarization matters. Use vector modes, or VectorADI."
        )


def _format(n_eff: complex) -> str:
    return f"{n_eff.real:.7f}" + (f"{n_eff.imag:+.3e}j" if n_eff.imag else "")
