"""Finite-difference beam propagation and waveguide modes. Lengths are in µm, angles in degrees."""

import importlib
from typing import TYPE_CHECKING, Any

from . import _released, doubts  # noqa: F401
from .automatic import find_modes, propagate
from .checks import UnstableError, limits
from .doubts import AccuracyWarning
from .fields import Field, Mode, amplitude, gaussian, overlap
from .fields.sums import vector_field
from .geometry import (
    Anisotropic,
    Circle,
    Ellipse,
    Grid,
    Layer,
    Material,
    Polygon,
    Rectangle,
    Slab,
    Structure,
    materials,
)
from .interrupts import interrupted
from .io.datasets import from_xarray
from .io.gds import read_gds
from .layout.extrusion import Extrusion
from .linalg import Implicit, Tridiagonal
from .operators import PML
from .propagators import Propagator, Run
from .scattering import ModeMatching, Scattering, scatter
from .schemes import (
    ADI,
    CrankNicolson,
    Douglas,
    DouglasADI,
    PadeMultistep,
    RevolutionModeSolver,
    VectorADI,
    YeeModeSolver,
)
from .studies import convergence, sweep, sweep_modes
from .studies.cutoffs import cutoff

if TYPE_CHECKING:
    from . import exact, papers
    from .display.source import show_source
    from .display.widgets import explore

__all__ = [
    "ADI",
    "PML",
    "AccuracyWarning",
    "Anisotropic",
    "Circle",
    "CrankNicolson",
    "Douglas",
    "DouglasADI",
    "Ellipse",
    "Extrusion",
    "Field",
    "Grid",
    "Implicit",
    "Layer",
    "Material",
    "Mode",
    "ModeMatching",
    "PadeMultistep",
    "Polygon",
    "Propagator",
    "Rectangle",
    "RevolutionModeSolver",
    "Run",
    "Scattering",
    "Slab",
    "Structure",
    "Tridiagonal",
    "UnstableError",
    "VectorADI",
    "YeeModeSolver",
    "amplitude",
    "convergence",
    "cutoff",
    "doubts",
    "exact",
    "explore",
    "find_modes",
    "from_xarray",
    "gaussian",
    "interrupted",
    "limits",
    "materials",
    "overlap",
    "papers",
    "propagate",
    "read_gds",
    "scatter",
    "show_source",
    "sweep",
    "sweep_modes",
    "vector_field",
]

# These load matplotlib, ipywidgets or more of SciPy, so they wait until they are asked for.
_LAZY = {"explore": ".display.widgets", "show_source": ".display.source"}


def __getattr__(name: str) -> Any:
    if name in ("exact", "papers"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module 'beamlab' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
