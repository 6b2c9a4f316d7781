"""The papers' equations, one file for each scheme. Start with `crank_nicolson.py`."""

from .adi import ADI, DouglasADI
from .crank_nicolson import CrankNicolson
from .douglas import Douglas
from .pade import PadeMultistep
from .revolution import RevolutionModeSolver
from .vector_adi import VectorADI
from .yee import YeeModeSolver

__all__ = [
    "ADI",
    "CrankNicolson",
    "Douglas",
    "DouglasADI",
    "PadeMultistep",
    "RevolutionModeSolver",
    "VectorADI",
    "YeeModeSolver",
]
