"""Whatever chooses a mesh, refines it, and estimates the error that is left."""

from .find import find_modes

__all__ = ["find_modes"]
