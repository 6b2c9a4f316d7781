"""Whatever chooses a mesh, refines it, and estimates the error that is left.

`find_modes` starts in `find.py`, and `search.py` has its steps in order. `refinement.py` is the
loop for any solver that has several settings to refine; the search for modes has its own.
"""

from .find import find_modes

__all__ = ["find_modes"]
