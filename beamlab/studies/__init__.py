"""Studies that repeat a calculation, and what is read off a field or a mode once it is found."""

from .convergence import Convergence, convergence
from .sweep import ModeSweep, Sweep, sweep, sweep_modes

__all__ = ["Convergence", "ModeSweep", "Sweep", "convergence", "sweep", "sweep_modes"]
