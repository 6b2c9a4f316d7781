"""Checks for pencil questions, whose answers are numbers or formulas.

A formula is handed in as text, so that its symbols cannot overwrite the notebook's own `k` or `dx`.
Two formulas are equal if sympy finds them so at a few positive values of their symbols.
"""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from beamlab.course.checker import Hint, Test, compare, exercise

if TYPE_CHECKING:
    import sympy


Part = Test | float | str


def question(name: str, parts: Part | Mapping[str, Part]) -> None:
    """Register the pencil question `name`, whose answer is one value, or a dict of them.

    Each is a number (right within 2 %), a formula in quotes, or a test such as `number` makes.
    """
    if isinstance(parts, Mapping):
        exercise(name)(_in_parts({key: _as_test(part) for key, part in parts.items()}))
    else:
        exercise(name)(_as_test(parts))


def _as_test(part: Part) -> Test:
    if callable(part):
        return part
    if isinstance(part, str):
        return formula(part) if _parse(part).free_symbols else number(float(_parse(part)))
    return number(part)


def _in_parts(parts: Mapping[str, Test]) -> Test:
    def test(answer: Mapping[str, object]) -> None:
        if not isinstance(answer, Mapping) or set(answer) != set(parts):
            raise Hint(f"Give a dict with the keys {', '.join(map(repr, parts))}.")
        left = [key for key in parts if answer[key] is ... or answer[key] is None]
        for key in (key for key in parts if key not in left):
            try:
                parts[key](answer[key])
            except Hint as hint:
                raise Hint(f"{key!r}: {hint}") from None
        if left:
            raise Hint(f"Right so far. Still to do: {', '.join(map(repr, left))}.")

    return test


def number(value: float, slips: Mapping[str, float] | None = None, rtol: float = 0.02) -> Test:
    """A test for `value`, within `rtol`. `slips` maps each hint to the answer that earns it."""

    def test(answer: object) -> None:
        got = answer if isinstance(answer, int | float) else complex(_read(answer, []))
        rule_out(got, slips or {}, rtol)
        compare(got, value, rtol=rtol, what="your number")

    return test


def formula(text: str, slips: Mapping[str, str] | None = None) -> Test:
    """A test for any form of the formula `text`. `slips` maps hints to wrong formulas."""

    def test(answer: object) -> None:
        names = sorted(map(str, _parse(text).free_symbols))
        expression = _read(answer, names)
        if not expression.free_symbols:
            raise Hint(f"That is a number. Give a formula in {', '.join(names)}, inside quotes.")
        # Row 0 is a point; row i doubles symbol i there. The rest are other points.
        points = np.random.default_rng(0).uniform(0.1, 0.45, (len(names) + 5, len(names)))
        points[1 : len(names) + 1] = points[0] * (1 + np.eye(len(names)))
        got, want = _values(expression, names, points), _values(_parse(text), names, points)
        for hint, slip in (slips or {}).items():
            if np.allclose(got, _values(_parse(slip), names, points), rtol=1e-6, atol=0):
                raise Hint(hint)
        if absent := sorted(set(names) - set(map(str, expression.free_symbols))):
            raise Hint(f"Your formula should depend on {' and '.join(absent)}.")
        ratio = got / want
        powers = np.log2(abs(ratio[1 : len(names) + 1] / ratio[0]))
        rest = ratio / (points**powers).prod(axis=1)
        if not np.allclose(rest, rest[0], rtol=1e-6, atol=0):
            raise Hint(
                "Your formula is off by more than a factor. Check the sign of each term, and try "
                "a limit in which you know the answer."
            )
        for name, power in zip(names, powers, strict=True):
            if abs(power) > 1e-6:
                size = "high" if power > 0 else "low"
                raise Hint(f"The power of {name} in your formula is too {size}. Check the units.")
        compare(ratio[0], 1, rtol=2e-3, what="your formula")  # 0.333 will do for a third

    return test


def rule_out(got: object, slips: Mapping[str, complex], rtol: float = 1e-6) -> None:
    """Raise the hint whose value is the one that the student got."""
    for hint, value in slips.items():
        if isinstance(got, int | float | complex) and np.isclose(got, value, rtol=rtol, atol=0):
            raise Hint(hint)


def _parse(text: str) -> "sympy.Expr":
    """Read `text` as it would be written by hand or for NumPy. Every other name is a symbol."""
    import sympy
    from sympy.parsing import sympy_parser as parser

    text = re.sub(r"\b(np|numpy|sp|sympy|math)\.", "", text.replace("−", "-").replace("π", " pi "))
    functions = ("sqrt", "exp", "log", "ln", "sin", "cos", "tan", "atan", "pi", "I")
    known = {name: getattr(sympy, name) for name in functions}
    known |= {"j": sympy.I, "arctan": sympy.atan}
    symbols = {name: sympy.Symbol(name) for name in re.findall(r"[^\W\d]\w*", text)}
    rules = (*parser.standard_transformations, parser.convert_xor, parser.implicit_multiplication)
    return parser.parse_expr(text.strip(), symbols | known, rules)


def _read(answer: object, names: list[str]) -> "sympy.Expr":
    """The student's `answer`, which may use no symbols but `names`."""
    import sympy

    wanted = f"a formula in {', '.join(names)}" if names else "a single number"
    try:
        expression = _parse(str(answer))
    except Exception:  # the parser raises errors of many kinds
        expression = None
    if isinstance(answer, np.ndarray) and answer.ndim or not isinstance(expression, sympy.Expr):
        raise Hint(f"That cannot be read as {wanted}. Check the brackets and the operators.")
    if strangers := sorted(set(map(str, expression.free_symbols)) - set(names)):
        advice = " Put * between factors." if names else ""
        raise Hint(f"Give {wanted}, without {' or '.join(strangers)}.{advice}")
    return expression


def _values(expression: "sympy.Expr", names: list[str], points: np.ndarray) -> np.ndarray:
    """The formula's value at each row of `points`."""
    return np.array([complex(expression.subs(zip(names, row, strict=True))) for row in points])
