"""The ways to find modes."""

from .find import find_modes
from .mode import Mode, ModeList, VectorMode
from .revolution import RevolutionModeSolver
from .yee import YeeModeSolver

__all__ = ["Mode", "ModeList", "RevolutionModeSolver", "VectorMode", "YeeModeSolver", "find_modes"]
