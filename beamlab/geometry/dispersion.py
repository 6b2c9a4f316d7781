"""The index as a formula of the wavelength (µm)."""

import contextlib
import contextvars
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import doubts
from .grid import Interval

PS_PER_NM_KM = 1e12 / 299_792_458  # D in ps/(nm km), for λ d²n/dλ² = −1/µm

# The order of the derivative that indices are being asked for, which a table may not support
derivative_order: contextvars.ContextVar[int] = contextvars.ContextVar("order", default=0)


@contextlib.contextmanager
def differentiating(order: int) -> Iterator[None]:
    """Within this block indices serve a derivative, so a table warns if it cannot support that."""
    token = derivative_order.set(order)
    try:
        with doubts.once():
            yield
    finally:
        derivative_order.reset(token)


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
