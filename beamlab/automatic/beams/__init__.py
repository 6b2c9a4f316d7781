"""`propagate`: beam propagation that chooses its own settings, and knows its error.

`solve.py` has the steps in order, for a `Job`. `symmetry.py` finds what need not be solved,
`survey.py` where the light goes, and `models.py` which equation is good enough. A `Plan` then makes
the trials that `refinement.py` asks for, and `carrying.py` runs them.
"""

from .job import Job
from .solve import Solution, propagate, solve

__all__ = ["Job", "Solution", "propagate", "solve"]
