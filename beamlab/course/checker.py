"""Exercise checks that answer at once: not tried yet, right, or wrong with a hint.

Exercise "01-thomas" lives in ``beamlab/course/lesson01.py``, as a function of the student's
answer that is marked ``@exercise("01-thomas")`` and raises `Hint` when the answer is wrong. A
teacher's own are written in the same way, in any module or cell and under any name.
"""

import dis
import functools
import importlib
import inspect
import os
import pkgutil
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from beamlab.display.messages import collect_warnings, describe

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")
Test = Callable[[Answer], object]
EXERCISES: dict[str, Test[Any]] = {}  # a student may hand in anything
SOLVED = ".solved"  # the file, in a student's copy of the course, that lists what she has solved
USE_NUMPY = "SymPy gives expressions, and this needs numbers. Use NumPy, as in np.sin for sp.sin."


class Hint(Exception):
    """Raised by an exercise to say how an answer is wrong."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check."""

    status: Literal["untried", "right", "wrong"]
    message: str


def exercise(name: str) -> Callable[[Test[Answer]], Test[Answer]]:
    """Mark a function as the test of the exercise `name`.

    It is given the student's answer, and raises `Hint` if that is wrong, as `compare` does.
    """
    if not isinstance(name, str):
        raise TypeError('Give the exercise a name, as in @exercise("week3-cutoff").')

    def register(test: Test[Answer]) -> Test[Answer]:
        EXERCISES[name] = test
        return test

    return register


def check(name: str, answer: Any) -> None:
    """Print whether `answer` solves the exercise `name`, with a hint if it does not.

    While nbgrader marks or validates, anything but a right answer is an AssertionError.
    """
    result = verdict(name, answer)
    mark = {"untried": "○", "right": "✓", "wrong": "✗"}[result.status]
    print(f"{mark} {name}: {result.message}")
    if result.status != "right" and os.environ.get("NBGRADER_EXECUTION"):
        raise AssertionError(f"{name}: {result.message}")
    if result.status == "right" and is_course_copy(Path()):
        # The printed verdict is lost if the cell is run again without those above it.
        with suppress(OSError), open(SOLVED, "a", encoding="utf-8") as file:
            print(name, file=file)


def is_course_copy(folder: Path) -> bool:
    """Whether `folder` is a student's: only there does the manual lie among the lessons."""
    return (folder / "docs" / "map.md").is_file() and any(folder.glob("[0-9][0-9]*.ipynb"))


def verdict(name: str, answer: Any) -> Verdict:
    """Judge `answer`. An error in the student's code makes a wrong answer, and is not raised."""
    test = _find(name)
    returned: list[object] = []  # by the student's function
    try:
        # A question in several parts is tried as soon as one of them is.
        parts = answer.values() if isinstance(answer, dict) else ()
        if all(part is ... or part is None for part in parts):
            _require_attempt(answer)
        with collect_warnings(), np.errstate(all="ignore"):
            passed = test(_watched(answer, returned) if inspect.isfunction(answer) else answer)
        if isinstance(passed, bool | np.bool_) and not passed:  # a test that returns its finding
            raise Hint("That is not the answer.")
    except Hint as hint:
        advice = _advice_on(returned[-1]) if returned and "round" not in str(hint) else ""
        return Verdict("wrong", f"Not yet. {hint} {advice}".rstrip())
    except Exception as error:
        # Arithmetic on a `...` that is still in the template fails with "ellipsis" in its message.
        if isinstance(error, NotImplementedError) or "'ellipsis'" in str(error):
            return Verdict("untried", "Not tried yet.")
        return Verdict("wrong", f"Not yet. {_explain(error, [answer, *returned][-1])}")
    return Verdict("right", "Right.")


def hint_if_rounded(got: ArrayLike, expected: ArrayLike, what: str = "your result") -> None:
    """Raise a `Hint` if `got`, which has failed its test, has the first digits of `expected`."""
    got, expected = np.asarray(got), np.asarray(expected)
    error = np.abs(got - expected).max()
    rounded = any(np.allclose(got, np.round(expected, n), rtol=1e-12, atol=0) for n in range(1, 9))
    if error < (0.05 if rounded else 1e-3) * np.abs(expected).max():
        raise Hint(
            f"{what[:1].upper()}{what[1:]} is close, but off by {error:.1g}. "
            "Keep every digit: do not round it, or the numbers that go into it."
        )


def compare(
    got: ArrayLike,
    expected: ArrayLike,
    *,
    rtol: float = 1e-6,
    atol: float = 0.0,
    what: str = "your result",
) -> None:
    """Raise a `Hint`, drawn from how they differ, unless `got` equals `expected`.

    They are equal if no entry is off by more than atol + rtol * max|expected|. `what` names
    the quantity in the hint.
    """
    _require_attempt(got)
    subject = what[:1].upper() + what[1:]
    want = np.asarray(expected, dtype=complex)
    try:
        have = np.asarray(got, dtype=complex)
    except (TypeError, ValueError):
        raise Hint(f"{subject} should be {_form(want)}, not a {type(got).__name__}.") from None
    if have.shape != want.shape:
        advice = " Is it transposed?" if have.shape == want.shape[::-1] else ""
        raise Hint(f"{subject} should be {_form(want)}, but is {_form(have)}.{advice}")
    if not np.isfinite(have).all():
        raise Hint(f"{subject} holds NaN or infinity. Look for a division by zero or an overflow.")
    tolerance = atol + rtol * np.abs(want).max(initial=0)
    if not (np.abs(have - want) <= tolerance).all():
        if np.array_equal(have, have.round(8)):
            hint_if_rounded(have, want, what)
        raise Hint(f"{subject} {_diagnose(have, want, tolerance)}")


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print the warnings raised inside a ``with`` block, each once and without file paths."""
    messages: list[str] = []
    try:
        with collect_warnings() as messages:
            yield
    finally:
        for message in messages:
            print(message)


def _diagnose(have: np.ndarray, want: np.ndarray, tolerance: float) -> str:
    """Finish the sentence "Your result ..." with the likeliest slip."""

    def matches(values: np.ndarray) -> bool:
        return bool((np.abs(values - want) <= tolerance).all())

    if not have.any():
        return "is zero." if have.size == 1 else "is zero everywhere."
    if matches(-have):
        return "has the wrong sign."
    if matches(have.conj()):
        return "is the complex conjugate of the right one. Check the sign of j: we use exp(−jβz)."
    if want.imag.any() and matches(have + 1j * want.imag):
        return "has lost its imaginary part. Was it stored in a real array? Use dtype=complex."
    if have.size > 1 and matches(np.flip(have)):
        return "is in reverse order."
    wrong = np.flatnonzero(np.abs(have - want) > tolerance)
    if have.ndim == 1 and have.size > 4 and set(wrong) <= {0, have.size - 1}:
        return "is right except at the ends. Look at the first and last entries."
    # The least-squares factor in have ≈ factor * want
    factor = np.vdot(want, have) / np.vdot(want, want) if want.any() else 0
    if factor and matches(have / factor):
        if abs(factor - 1) < 0.05:
            return f"is close, but off by {100 * abs(factor - 1):.2g} %."
        if abs(factor.imag) < 1e-3 * abs(factor):
            sign = "has the wrong sign and " if factor.real < 0 else ""
            size = "large" if abs(factor) > 1 else "small"
            return f"{sign}is too {size} by a factor of {max(abs(factor), 1 / abs(factor)):.4g}."
        if abs(factor.real) < 1e-3 * abs(factor):
            return f"is {factor.imag:.4g}j times the right one. Look for a lost or extra j."
        return f"is ({factor:.3g}) times the right one."
    return (
        f"is off by up to {np.abs(have - want).max():.2g}, in {wrong.size} of {have.size} entries."
    )


def _form(values: np.ndarray) -> str:
    return f"an array of shape {values.shape}" if values.ndim else "a single number"


def _require_attempt(value: Any) -> None:
    """Raise NotImplementedError if `value` is, or holds, the placeholder of a template."""
    parts = value.values() if isinstance(value, dict) else value
    holds_dots = isinstance(value, tuple | list | dict) and any(part is ... for part in parts)
    if value is None or value is ... or holds_dots:
        raise NotImplementedError


def _watched(
    function: Callable[Arguments, Answer], returned: list[object]
) -> Callable[Arguments, Answer]:
    """Wrap a student's function, to keep its results and tell a template from a lost `return`."""
    steps = [step.opname for step in dis.get_instructions(function)]
    computes = any(step.startswith(("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF")) for step in steps)

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        result = function(*args, **kwargs)
        returned[:] = [result]
        if result is None and computes:
            raise Hint("Your function gives nothing back. Does every path end in a `return`?")
        _require_attempt(result)
        return result

    return call


def _numbers(result: object) -> list[object]:
    """The entries of a result, which may be one number, an array, or a tuple of either."""
    if isinstance(result, tuple | list):
        return [entry for part in result for entry in _numbers(part)]
    return result.ravel().tolist() if isinstance(result, np.ndarray) else [result]


def _advice_on(result: object) -> str:
    """What the form of a failed result suggests, whatever the exercise."""
    entries = _numbers(result)
    if any(type(entry).__module__.startswith("sympy") for entry in entries):
        return USE_NUMPY
    floats = np.array([entry for entry in entries if isinstance(entry, float | complex)])
    if np.array_equal(floats, floats.round(6)) and np.any(np.abs(floats - floats.round(2)) > 0):
        return "If you rounded your result, return all its digits."
    return ""


def _explain(error: Exception, result: object) -> str:
    """Say why trying an answer raised `error`. `result` is the last thing that it gave."""
    if _advice_on(result) == USE_NUMPY:
        return USE_NUMPY
    text = f"Trying your answer raised {describe(error)}"
    frames = traceback.walk_tb(error.__traceback__)
    if any(frame.f_globals.get("__name__", "").startswith("sympy") for frame, _ in frames):
        return f"{text}\n{USE_NUMPY}"
    return text + "\nSomething is None. Is a `return` missing?" * ("NoneType" in str(error))


def _find(name: str) -> Test:
    """Import the lesson that `name` belongs to, or all of them to list what exists."""
    if not isinstance(name, str):
        raise TypeError('name must be a string and come first, as in check("01-thomas", answer).')
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    lessons = [module.name for module in modules if module.name.startswith("lesson")]
    for lesson in sorted(lessons, key=lambda lesson: lesson != f"lesson{name[:2]}"):
        if name not in EXERCISES:
            importlib.import_module(f"beamlab.course.{lesson}")
    if name not in EXERCISES:
        raise ValueError(
            f"No exercise has name={name!r}. If it is homework, first run the cell that imports "
            f"or defines its checks. Known: {', '.join(sorted(EXERCISES))}."
        )
    return EXERCISES[name]
