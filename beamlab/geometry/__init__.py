"""What is simulated: grids, shapes and structures."""

from .grid import Grid
from .profile import Graded, Layers, Profile
from .shapes import Slab
from .structure import Structure

__all__ = ["Graded", "Grid", "Layers", "Profile", "Slab", "Structure"]
