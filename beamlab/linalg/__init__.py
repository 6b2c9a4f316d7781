"""Tridiagonal matrices, block matrices made of them, and an eigensolver. No optics."""

from ..fast.sweeps import workspace
from .blocks import Blocks, BlockSweep
from .tridiagonal import Chain, GridLines, Implicit, Step, Tridiagonal

__all__ = [
    "BlockSweep",
    "Blocks",
    "Chain",
    "GridLines",
    "Implicit",
    "Step",
    "Tridiagonal",
    "workspace",
]
