"""The ways to find modes."""

from .find import find_modes
from .mode import Mode, ModeList

__all__ = ["Mode", "ModeList", "find_modes"]
