"""Measure the order of accuracy of a calculation, and extrapolate it to a step of zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, doubts, outward, tables
from ..linalg import richardson
from .arguments import listed

ROUNDING = 100 * np.finfo(float).eps  # Differences below this share of a value are noise.


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """The result of `convergence`. Its arrays run from the coarsest step to the finest.

    steps, values: each step, and what the function returned for it.
    errors: the distance from `exact` (for arrays, the largest over the elements). Without `exact`
        it is the distance from `extrapolated`, and so an estimate.
    orders: the order between each two successive steps, or each three without `exact`.
    order: the last of `orders`, from the finest steps; nan if they do not converge.
    extrapolated: Richardson's estimate for a step of zero; the finest value if `order` is nan.
    """

    steps: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    orders: np.ndarray
    order: float
    extrapolated: complex | np.ndarray
    exact: complex | np.ndarray | None = None

    def plot(
        self,
        ax: outward.Axes | None = None,
        label: str | None = None,
        **options: outward.Style,
    ) -> outward.Axes:
        """Draw the errors against the steps on logarithmic axes, where the slope is the order."""
        return outward.function("display.plots:plot_convergence")(self, ax, label=label, **options)

    def _table(self) -> tuple[tables.Rows, str]:
        blank = [""] * (len(self.steps) - len(self.orders))
        columns = [
            ["step", *(f"{step:.6g}" for step in self.steps)],
            ["estimated error" if self.exact is None else "error"]
            + [f"{error:.3e}" for error in self.errors],
            ["order", *blank, *(f"{order:.2f}" for order in self.orders)],
        ]
        found = f"order {self.order:.2f}"
        if self.values.ndim == 1:
            columns.insert(1, ["value", *(f"{value:.10g}" for value in self.values)])
            found += f", extrapolated {self.extrapolated:.10g}"
        title = f"Convergence: {found if self.order > 0 else 'no order can be measured'}"
        return list(zip(*columns, strict=True)), title

    __repr__, _repr_html_ = tables.reprs(_table)


def convergence(
    function: Callable[[float], ArrayLike], steps: Iterable[float], exact: ArrayLike | None = None
) -> Convergence:
    """Call `function(step)` for each step, and measure the order p in error ≈ C stepᵖ.

    The function returns a real or complex number, or an array of one fixed shape. If it returns
    an error itself, pass `exact=0`. Steps may come in any order and ratio: at least two with
    `exact`, three without. If the finest steps do not converge, or have reached rounding, the
    order is nan and a warning says why.

    Without `exact`, the order comes from the three finest steps, and the `errors` are distances
    from the `extrapolated` value.

    >>> study = convergence(lambda h: math.sin(h) / h, [0.2, 0.1, 0.05], exact=1)
    >>> round(study.order, 2)
    2.0
    """
    given = _sorted_steps(listed(function, "steps", steps), exact)
    truth = None if exact is None else _numbers("exact", exact)
    results = [_numbers(f"function({step:g})", function(step)) for step in given]
    if len({result.shape for result in results}) > 1:
        raise ValueError(
            f"function returned arrays of different shapes, {[r.shape for r in results]}. "
            "Return a number, or values at the same points for every step."
        )
    if truth is not None and truth.shape not in ((), results[0].shape):
        raise ValueError(
            f"exact has shape {truth.shape}; give it that of the values, {results[0].shape}."
        )
    h = np.array(given, dtype=float)
    values = np.array(results)

    noise = ROUNDING * abs(values[-2:]).max()
    if truth is None:
        changes = np.diff(values, axis=0)
        gaps = _sizes(changes)
        orders = [
            _order_of_three(h[i : i + 3], changes[i], changes[i + 1], noise)
            for i in range(len(h) - 2)
        ]
    else:
        gaps = _sizes(values - truth)
        # p = log(e₁ / e₂) / log(h₁ / h₂)
        resolved = np.where(gaps > noise, gaps, np.nan)
        orders = list(np.diff(np.log(resolved)) / np.diff(np.log(h)))

    order, limit = math.nan, values[-1]
    if orders[-1] > 0:
        order = float(orders[-1])
        limit = limit + richardson.correction(values[-1] - values[-2], h[-2] / h[-1], order)
    _warn_if_doubtful(order, orders, gaps[-2:].min() <= noise)

    errors = _sizes(values - (limit if truth is None else truth))
    if truth is None and math.isnan(order):
        errors[-1] = gaps[-1]  # With no limit to compare with, the last change is the best guess.
    return Convergence(
        steps=checks.frozen(h),
        values=checks.frozen(values),
        errors=checks.frozen(errors),
        orders=checks.frozen(orders),
        order=order,
        extrapolated=_plain(limit),
        exact=None if truth is None else _plain(truth),
    )


def _order_of_three(h: np.ndarray, first: np.ndarray, second: np.ndarray, noise: float) -> float:
    """The order shown by two successive changes; nan if they are noise or point opposite ways."""
    sizes = abs(first).max(), abs(second).max()
    if min(sizes) <= noise or np.vdot(first / sizes[0], second / sizes[1]).real <= 0:
        return math.nan
    a = math.log(h[0] / h[1])
    b = math.log(h[1] / h[2])

    def mismatch(p: float) -> float:
        # (f₁ − f₂) / (f₂ − f₃) = (h₁ᵖ − h₂ᵖ) / (h₂ᵖ − h₃ᵖ)
        ratio = math.expm1(p * a) / -math.expm1(-p * b) if p else a / b
        return math.log(ratio * sizes[1] / sizes[0])

    bound = 300 / max(a, b)
    if mismatch(-bound) * mismatch(bound) > 0:
        return math.nan
    from scipy.optimize import brentq  # slow to import

    return round(brentq(mismatch, -bound, bound, xtol=1e-14), 12)


def _warn_if_doubtful(order: float, orders: list[float], at_rounding: bool) -> None:
    if at_rounding:
        doubts.NoOrder.warn(
            "No order can be measured at rounding level: the finest steps leave only noise. "
            "Use coarser steps, and check that the function uses its argument."
        )
    elif math.isnan(order):
        doubts.NoOrder.warn(
            "No order can be measured: the values do not settle steadily at the finest steps. "
            "The steps may be too coarse, or another error (a second step size, the window, "
            "rounding) may be the larger one."
        )
    elif len(orders) > 1 and not orders[-2] > 0:
        doubts.NoOrder.warn(
            "The order rests on the finest steps alone: the values before them do "
            "not settle steadily. Add a finer step to confirm it."
        )


def _sorted_steps(steps: Iterable[float], exact: ArrayLike | None) -> list[float]:
    """The steps from coarse to fine, each still of the type that the caller gave."""
    given = sorted(steps, key=lambda step: -checks.positive("each of steps", step))
    shown = [float(step) for step in given]
    if len(given) < (3 if exact is None else 2):
        raise ValueError(f"steps = {shown} is too few: give at least three, or two and `exact`.")
    if any(map(math.isclose, shown, shown[1:])):
        raise ValueError(f"steps = {shown} repeats a step. Give each one once.")
    return given


def _numbers(name: str, value: ArrayLike) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "iufc" or array.size == 0:
        raise TypeError(f"{name} must be a number or an array of numbers, not {value!r}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {value!r}.")
    return array.astype(np.result_type(array, float))


def _sizes(differences: np.ndarray) -> np.ndarray:
    """The largest magnitude in each step's difference."""
    return abs(differences).reshape(len(differences), -1).max(axis=1)


def _plain(value: np.ndarray) -> complex | np.ndarray:
    return checks.frozen(value) if value.ndim else value.item()
