"""Studies that repeat a calculation: as a step shrinks, or over a list of values."""

from .convergence import Convergence, convergence
from .sweep import ModeSweep, Sweep, sweep, sweep_modes

__all__ = ["Convergence", "ModeSweep", "Sweep", "convergence", "sweep", "sweep_modes"]
