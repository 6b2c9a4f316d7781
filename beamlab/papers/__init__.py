"""The experiments of the papers behind the course, one module for each paper."""

from . import douglas, multistep, yee

__all__ = ["douglas", "multistep", "yee"]
