"""Scalar and vector fields, modes, power and overlaps."""

from .beam import gaussian
from .far import FarField
from .field import Field
from .mode import Mode, ModeList, VectorMode, leading_phase, loss_db_per_cm
from .overlaps import FieldLike, amplitude, as_field, overlap, whole
from .polarization import POLARIZATIONS
from .staggering import ON_EDGES, centered, staggered, yee_areas, yee_cells, yee_points
from .vector import VectorField, unchecked

__all__ = [
    "ON_EDGES",
    "POLARIZATIONS",
    "FarField",
    "Field",
    "FieldLike",
    "Mode",
    "ModeList",
    "VectorField",
    "VectorMode",
    "amplitude",
    "as_field",
    "centered",
    "gaussian",
    "leading_phase",
    "loss_db_per_cm",
    "overlap",
    "staggered",
    "unchecked",
    "whole",
    "yee_areas",
    "yee_cells",
    "yee_points",
]
