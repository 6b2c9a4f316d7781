"""The experiments of the papers behind the course, one module for each paper."""

from . import coupler, douglas, multistep, vector, yee

__all__ = ["coupler", "douglas", "multistep", "vector", "yee"]
