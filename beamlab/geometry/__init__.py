"""What is simulated: grids, shapes and structures."""

from .drawn import Drawn
from .grid import Grid
from .materials import Anisotropic, Material
from .profile import Graded, Layers, Profile
from .section import Section
from .shapes import Circle, Ellipse, Layer, Polygon, Rectangle, Shape, Slab
from .structure import Structure

__all__ = [
    "Anisotropic",
    "Circle",
    "Drawn",
    "Ellipse",
    "Graded",
    "Grid",
    "Layer",
    "Layers",
    "Material",
    "Polygon",
    "Profile",
    "Rectangle",
    "Section",
    "Shape",
    "Slab",
    "Structure",
]
