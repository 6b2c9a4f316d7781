"""n and k as curves over the wavelength (µm): dispersion formulas and tables."""

import contextlib
import contextvars
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import doubts
from .curves import IndexCurve, Sellmeier
from .grid import SAME, Interval

ROUNDING = 1e-15  # a k this little below zero is zero
PS_PER_NM_KM = 1e12 / 299_792_458  # D in ps/(nm km), for λ d²n/dλ² = −1/µm
# What a table may leave open without a warning. For D that is no share of it, since a guide's own
# dispersion may cancel its material's.
OPEN_GROUP_INDEX = 0.01  # as a share of it
OPEN_DISPERSION = 5.0  # ps/(nm km)
FEWEST_FITTED = 4  # rows: one more than the simplest formula has unknowns

_order: contextvars.ContextVar[int] = contextvars.ContextVar("order", default=0)


@contextlib.contextmanager
def differentiating(order: int) -> Iterator[None]:
    """Within this block indices serve a derivative, so a table warns if it cannot support that."""
    token = _order.set(order)
    try:
        with doubts.once():
            yield
    finally:
        _order.reset(token)


@dataclass(frozen=True)
class Formula:
    """n(λ) by one of the nine dispersion formulas of refractiveindex.info."""

    number: int
    coefficients: tuple[float, ...]
    span: Interval = (0, np.inf)

    def __call__(self, wavelength: float) -> float:
        c, w = np.array([*self.coefficients, *[0.0] * 9]), np.float64(wavelength)
        pairs = [(a, b) for a, b in zip(c[1::2], c[2::2], strict=False) if a]
        with np.errstate(all="ignore"):  # a pole or n² < 0 gives inf or nan, which Material refuses
            match self.number:
                case 1:
                    return np.sqrt(1 + c[0] + sum(a * w**2 / (w**2 - b**2) for a, b in pairs))
                case 2:
                    return np.sqrt(1 + c[0] + sum(a * w**2 / (w**2 - b) for a, b in pairs))
                case 3:
                    return np.sqrt(c[0] + sum(a * w**b for a, b in pairs))
                case 4:
                    poles = sum(a * w**b / (w**2 - p**q) for a, b, p, q in (c[1:5], c[5:9]) if a)
                    powers = sum(a * w**b for a, b in zip(c[9::2], c[10::2], strict=False))
                    return np.sqrt(c[0] + poles + powers)
                case 5:
                    return c[0] + sum(a * w**b for a, b in pairs)
                case 6:
                    return 1 + c[0] + sum(a / (b - w**-2) for a, b in pairs)
                case 7:
                    pole = 1 / (w**2 - 0.028)
                    return c[:6] @ [1, pole, pole**2, w**2, w**4, w**6]
                case 8:
                    ratio = c[0] + c[1] * w**2 / (w**2 - c[2]) + c[3] * w**2  # (n² − 1)/(n² + 2)
                    return np.sqrt((1 + 2 * ratio) / (1 - ratio))
                case _:
                    resonance = c[3] * (w - c[4]) / ((w - c[4]) ** 2 + c[5]) if c[3] else 0
                    return np.sqrt(c[0] + c[1] / (w**2 - c[2]) + resonance)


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
                if isinstance(curve, IndexCurve) and _order.get():
                    _warn_if_open(curve, wavelength, _order.get())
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
