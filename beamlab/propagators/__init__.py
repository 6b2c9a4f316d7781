"""One driver, which carries light along z with any scheme, and what it records."""

from .driver import Propagator
from .run import Run

__all__ = ["Propagator", "Run"]
