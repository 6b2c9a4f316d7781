"""Sums and multiples of fields: the operators, which every kind of field shares."""

import numbers
from typing import Any, TypeAlias

from .. import outward

Sum: TypeAlias = Any  # a `Field`, which is built on this class and so cannot be named here


class Superposable:
    """`a + b`, `a - b`, `2j * a` and `a / 2` give a plain field, whatever `a` and `b` are."""

    # So that a NumPy number leaves the product to us, and an array does not
    __array_priority__ = -1

    def __mul__(self, factor: complex) -> Sum:
        if not isinstance(factor, numbers.Complex):
            return NotImplemented
        return outward.function("fields.sums:multiple")(self, factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Sum:
        return self * (1 / divisor) if isinstance(divisor, numbers.Complex) else NotImplemented

    def __neg__(self) -> Sum:
        return self * -1

    def __add__(self, other: "Superposable | int") -> Sum:
        if isinstance(other, Superposable):
            return outward.function("fields.sums:added")(self, other)
        return self * 1 if isinstance(other, int) and other == 0 else NotImplemented  # for `sum`

    __radd__ = __add__

    def __sub__(self, other: "Superposable") -> Sum:
        return self + -other if isinstance(other, Superposable) else NotImplemented
