"""What a question is, and what it yields."""

from collections.abc import Callable
from typing import NamedTuple


class Pair(NamedTuple):
    """One number, found in two ways that may differ by `allowed`."""

    what: str
    first: complex
    second: complex
    allowed: float

    @property
    def agrees(self):
        return bool(abs(self.first - self.second) <= self.allowed)

    def __str__(self):
        return f"{self.what}: {self.first:.9g} against {self.second:.9g} ± {self.allowed:.2g}"


class Question(NamedTuple):
    ask: Callable
    draw: Callable
    weight: float


QUESTIONS = {}


def question(draw, weight):
    """Put a question to the structures of `draw`. Give a slow one a small `weight`."""

    def register(ask):
        QUESTIONS[ask.__name__] = Question(ask, draw, weight)
        return ask

    return register
