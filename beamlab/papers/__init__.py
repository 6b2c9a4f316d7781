"""The experiments of the papers behind the course, and a scorecard of their claims."""

from . import coupler, douglas, multistep, vector, yee
from .scorecard import Scorecard, scorecard

__all__ = ["Scorecard", "coupler", "douglas", "multistep", "scorecard", "vector", "yee"]
