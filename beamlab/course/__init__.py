"""What only the lessons need: exercise checks and diagrams."""

from beamlab.course.checker import check, show_warnings

__all__ = ["check", "show_warnings"]
