"""Whatever chooses a mesh, refines it, and estimates the error that is left.

`find_modes` starts in `find.py`, and `search.py` has its steps in order. `propagate` is in
`beams/`. `refinement.py` is the loop for it and for `scatter`; the search for modes has its own.
"""

from .beams import propagate
from .find import find_modes

__all__ = ["find_modes", "propagate"]
