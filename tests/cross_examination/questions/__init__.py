"""The questions, each of which gets the same numbers in two independent ways.

To add one, write a function of a structure and a random generator that yields `Pair`s, and mark it
with `@question`. Use only public names, so that it can be put to an older release too.
"""

from . import beams, fields, grids, modes, propagation, scattering  # noqa: F401
from .pairs import QUESTIONS, Pair

__all__ = ["QUESTIONS", "Pair"]
