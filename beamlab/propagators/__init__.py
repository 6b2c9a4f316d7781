"""One driver, and one file for each scheme."""

from .base import Propagator
from .crank_nicolson import CrankNicolson
from .douglas import Douglas
from .pade import PadeMultistep
from .run import Run

__all__ = ["CrankNicolson", "Douglas", "PadeMultistep", "Propagator", "Run"]
