"""The doubts about a result: for each its test, its threshold and its message.

The kinds of warning are in `beamlab.doubts`. An iteration that does not settle says so itself.
"""

from .drift import Drift
from .launch import check_clipping, check_launch, check_start
from .modes import check_each, check_modes, check_tail
from .runs import check_false_loss, check_run
from .sampling import check_cost, check_section, check_structure
from .stability import Growth, Ripples

__all__ = [
    "Drift",
    "Growth",
    "Ripples",
    "check_clipping",
    "check_cost",
    "check_each",
    "check_false_loss",
    "check_launch",
    "check_modes",
    "check_run",
    "check_section",
    "check_start",
    "check_structure",
    "check_tail",
]
