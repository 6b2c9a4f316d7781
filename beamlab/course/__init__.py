"""Exercise checks, for the lessons and for a teacher's own homework, and the lessons' diagrams."""

from beamlab.course.checker import Hint, check, compare, exercise, show_warnings
from beamlab.course.pencil import formula, number, question

__all__ = ["Hint", "check", "compare", "exercise", "formula", "number", "question", "show_warnings"]
