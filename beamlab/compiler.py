"""How loops that NumPy cannot vectorize are compiled, by numba."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numba
from numba.extending import register_jitable

Result = TypeVar("Result")

# False under NUMBA_DISABLE_JIT=1. The plain forms then run, and a debugger can follow them.
COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
OPTIONS: dict = {"fastmath": {"contract"}, "error_model": "numpy"}

# numba notices an edit only in a kernel's own file. So the name under which it stores a kernel
# gets a checksum of the other files that may go into one.
_SHARED = [Path(__file__), *sorted(Path(__file__).with_name("fast").glob("*.py"))]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SHARED))


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    function.__qualname__ += f"_{_CHECKSUM:08x}" * COMPILED
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)


def inlined(function: Callable[..., Result]) -> Callable[..., Result]:
    """A part of a kernel, which is compiled into each kernel that calls it."""
    return register_jitable(forceinline=True, **OPTIONS)(function)
