"""Differences, interface treatments and boundaries, as matrices."""

from .boundaries import PML
from .line import Line
from .plane import Lines, Plane
from .tridiagonal import Implicit, Tridiagonal

__all__ = ["PML", "Implicit", "Line", "Lines", "Plane", "Tridiagonal"]
