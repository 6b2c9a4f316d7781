"""Studies that repeat a calculation: how its answer converges as a step shrinks."""

from .convergence import Convergence, convergence

__all__ = ["Convergence", "convergence"]
