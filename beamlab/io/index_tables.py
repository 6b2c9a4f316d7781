"""A table of n or k as a curve, which says no more than its rows and digits do."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks, doubts
from ..geometry.dispersion import PS_PER_NM_KM, Formula, derivative_order
from ..geometry.grid import SAME, Interval
from ..geometry.materials import FittedMaterial, Material
from .curves import IndexCurve, Sellmeier

ROUNDING = 1e-15  # a k this little below zero is zero
# What a table may leave open without a warning. For D that is no share of it, since a guide's own
# dispersion may cancel its material's.
OPEN_GROUP_INDEX = 0.01  # as a share of it
OPEN_DISPERSION = 5.0  # ps/(nm km)
FEWEST_FITTED = 4  # rows: one more than the simplest formula has unknowns
POOR_FIT = 1e-3  # a fit that misses n by more gets a warning


class Knot(NamedTuple):
    """A table's value at one wavelength, and what is wrong with its rows, if anything."""

    wavelength: float
    value: float
    flaw: str = ""


@dataclass(frozen=True)
class Table:
    """n or k between knots, which are in rising order of wavelength.

    Each run of sound knots has a curve of its own, so a flaw reaches only to its neighbors.
    """

    quantity: str
    knots: tuple[Knot, ...]
    fitted: bool = False

    @property
    def span(self) -> Interval:
        margin = 1e-3 if len(self.knots) == 1 else 0  # for a lone wavelength's rounding
        return self.knots[0].wavelength * (1 - margin), self.knots[-1].wavelength * (1 + margin)

    @functools.cached_property
    def _curves(self) -> list[tuple[Interval, Callable[[float], float]]]:
        from scipy.interpolate import PchipInterpolator

        # k spans decades, and its derivatives do not matter.
        index_curve = functools.partial(IndexCurve, fitted=self.fitted)
        kind = index_curve if self.quantity == "n" else PchipInterpolator
        groups = itertools.groupby(self.knots, lambda knot: bool(knot.flaw))
        runs = [np.transpose([knot[:2] for knot in run]) for flawed, run in groups if not flawed]
        with np.errstate(over="ignore"):  # PCHIP divides by slopes, which may be 1e-310
            return [((w[0], w[-1]), kind(w, y)) for w, y in runs if len(w) > 1]

    def __call__(self, wavelength: float) -> float:
        for (low, high), curve in self._curves:
            if low * (1 - SAME) <= wavelength <= high * (1 + SAME):
                if isinstance(curve, IndexCurve) and derivative_order.get():
                    _warn_if_open(curve, wavelength, derivative_order.get())
                return max(float(curve(wavelength)), 0.0)
        w, y, flaws = zip(*self.knots, strict=True)
        place = round(np.interp(wavelength, w, range(len(w))), 9)  # on a knot, but for rounding
        near = slice(int(place), int(np.ceil(place)) + 1)
        flaw = "; ".join(filter(None, flaws[near]))
        where = f"{self.quantity} at {wavelength:g} µm"
        if self.quantity == "n" and min(y[near]) <= 0:
            raise ValueError(f"There is no sound {where}: {flaw}. Use other data here.")
        if flaw or (len(w) == 1 and not np.isclose(wavelength, w[0], rtol=SAME, atol=0)):
            flaw = flaw or f"its only row is at {w[0]:g} µm"
            doubts.UnsoundData.warn(
                f"A table is unsound here: {where} is a guess, as {flaw}. Use other data."
            )
        return float(np.interp(wavelength, w, y))


def _warn_if_open(curve: IndexCurve, wavelength: float, order: int) -> None:
    """Warn if the rows do not settle the group index (order 1) or the dispersion (order 2)."""
    slope, error = wavelength * np.array(curve.slope(wavelength, order))
    if order == 1:
        name, unit = "group index", ""
        allowed = OPEN_GROUP_INDEX * abs(curve(wavelength) - slope)
    else:
        name, unit = "dispersion", " ps/(nm km)"
        allowed = OPEN_DISPERSION
        error *= PS_PER_NM_KM
    if error > allowed:
        amount = f"about {error:.2g}{unit}" if np.isfinite(error) else "any amount"
        smooth = isinstance(curve.curve, Sellmeier) or len(curve.w) < FEWEST_FITTED
        doubts.UnsoundData.warn(
            f"The rows and digits of a table leave its material's {name} near {wavelength:.3g} µm "
            f"open by {amount}. Use a formula, or a table with more digits over a wider range."
            + ("" if smooth else " If the rows are noisy, material.fitted() smooths them.")
        )


def tabulate(quantity: str, rows: list[tuple[float, float, int]]) -> Table:
    """The table of n or k from (wavelength, value, row number), with its flaws marked."""
    knots = []
    for wavelength, group in itertools.groupby(sorted(rows), lambda row: row[0]):
        _, values, numbers = zip(*group, strict=True)
        least, flaw = values[0], ""
        if least <= (0 if quantity == "n" else -ROUNDING):
            flaw = f"row {numbers[0]} gives {quantity} = {least:g}"
        elif least != values[-1]:
            flaw = f"row {numbers[0]} and row {numbers[-1]} differ at {wavelength:g} µm"
        knots.append(Knot(wavelength, max((least + values[-1]) / 2, 0.0), flaw))
    flaws = [knot.flaw for knot in knots if knot.flaw]
    # Noise has both signs. One sign alone, more than once, is a convention.
    if len(flaws) == len(knots) or (len(flaws) > 1 and not any(knot.value for knot in knots)):
        raise ValueError(f"{flaws[0]}. Give one n above zero, and k as positive for loss.")
    return Table(quantity, tuple(knots))


@dataclass(frozen=True)
class Constants:
    """n − jk from its two parts."""

    n: Formula | Table
    k: Formula | Table | None = None

    def __call__(self, wavelength: float) -> complex:
        return complex(self.n(wavelength), -self.k(wavelength) if self.k else 0)


def fitted(material: Material, wavelength_range: Interval | None) -> FittedMaterial:
    """The work of `Material.fitted`."""
    asked = checks.interval("wavelength_range", wavelength_range or material.wavelength_range)
    low, high = (
        max(asked[0], material.wavelength_range[0]),
        min(asked[1], material.wavelength_range[1]),
    )
    constants = material.function
    if not (isinstance(constants, Constants) and isinstance(constants.n, Table)):
        raise ValueError(f"{material} is no table of n, so it needs no fit. Use it as it is.")
    sound = [knot for knot in constants.n.knots if not knot.flaw]
    rows = [row for row in sound if low * (1 - SAME) <= row.wavelength <= high * (1 + SAME)]
    if len(rows) < FEWEST_FITTED:
        raise ValueError(
            f"A fit needs {FEWEST_FITTED} sound rows, but {material} has {len(rows)} "
            f"from {asked[0]:g} to {asked[1]:g} µm. Widen wavelength_range, or add rows."
        )
    fit = Table("n", tuple(rows), fitted=True)
    if (error := max(abs(fit(row.wavelength) - row.value) for row in rows)) > POOR_FIT:
        doubts.UnsoundData.warn(
            f"The Sellmeier fit misses a row of {material} by {error:.2g}. If that is more than "
            "its noise, give a wavelength_range in which the material is transparent."
        )
    name = f"Sellmeier fit to {material} (within {error:.1e})"
    return FittedMaterial(Constants(fit, constants.k), fit.span, name, float(error))
