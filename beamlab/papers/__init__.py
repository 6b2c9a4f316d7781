"""The experiments of the papers behind the course, one module for each paper."""

from . import douglas, multistep

__all__ = ["douglas", "multistep"]
