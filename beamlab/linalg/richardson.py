"""Richardson's rule, by which the change between two steps tells the error that is left."""

from typing import TypeVar

import numpy as np

Values = TypeVar("Values", float, np.ndarray)


def correction(change: Values, ratio: Values | float, order: float) -> Values:
    """What a value still lacks, if it moved by `change` when its step was divided by `ratio`.

    With an error of C hᵖ, f(0) = f(h₂) + [f(h₂) − f(h₁)] / [(h₁ / h₂)ᵖ − 1].
    """
    return change / np.expm1(order * np.log(ratio))
