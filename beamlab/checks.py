"""Errors, limits on job size, and the checks that every argument passes through."""

import cmath
import importlib
import math
import numbers
import os
from collections.abc import Collection
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import doubts
from .machine import HOUR, memory
from .machine import Progress as progress  # noqa: F401

T = TypeVar("T")
X_RAYS = 0.01  # µm: a smaller number may be light in meters or millimeters
FAR_INFRARED = 150  # µm: a larger number may be visible or ultraviolet light in nanometers


class UnstableError(RuntimeError):
    """A run blew up. `run` holds what was computed until then."""

    def __init__(self, message: str, run: Any = None) -> None:
        super().__init__(message)
        self.run = run


class Asymmetric(ValueError):
    """A structure or a launch lacks the mirror, or the axis, that a solver was given."""


@dataclass(slots=True)
class Limits:
    """The largest jobs accepted. Assign to raise one: `bl.limits.cells = 10**8`."""

    cells: int = 20_000_000  # in one grid
    steps: int = 10_000_000  # in one run
    automatic_cells: int = 300_000  # in one solve of find_modes without a grid
    beam_cells: int = 1_000_000  # in one trial of propagate, for all its launches
    beam_work: int = 1_000_000_000  # cells times steps, in such a trial
    stored_bytes: int = 64_000_000  # of whole fields kept by one run
    slices: int = 100_000  # along z, in one device that scatters
    scattering_bytes: int = 1_000_000_000  # of its dense matrices
    layout_points: int = 1_000_000  # of the polygons that read_gds expands a file to
    memory: int | None = None  # in bytes, for one job; None is all that this process may have


limits = Limits()


def afford(job: str, size: float, cure: str, seconds: float = 0) -> None:
    """Refuse a job whose `size` in bytes cannot fit, and warn of one that is very large or long.

    Both figures are to be on the low side, so that whatever could run is let run.
    """
    have = limits.memory or memory()
    needs = f"{job} needs at least {size / 1e9:.3g} GB, and there are {have / 1e9:.3g} GB of memory"
    if size > have:
        raise ValueError(f"{needs}. {cure} If there is more, set bl.limits.memory.")
    if size > have / 2:
        doubts.LargeJob.warn(f"{needs}, which may run out. {cure}")
    if seconds > HOUR:
        doubts.LargeJob.warn(f"{job} may well take {seconds / HOUR:.1f} hours or more. {cure}")


def _number(name: str, value: Any, kind: type | tuple[type, ...], what: str) -> Any:
    """One number of this kind, which may come in an array of no axes."""
    number = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if isinstance(number, bool) or not isinstance(number, kind):
        raise TypeError(f"{name} must be {what}, but is {number!r}.")
    return number


def real(name: str, value: Any) -> float:
    """A real number, which may be infinite."""
    plain = isinstance(value, float)  # which is by far the commonest, and the quickest to tell
    if math.isnan(
        number := value if plain else _number(name, value, numbers.Real, "a real number")
    ):
        raise ValueError(f"{name} is nan: give a number, and check the calculation behind it.")
    return float(number)


def finite(name: str, value: Any) -> float:
    """A finite real number."""
    if math.isinf(number := real(name, value)):
        raise ValueError(f"{name} must be finite, but is {value}.")
    return number


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if (number := finite(name, value)) <= 0:
        raise ValueError(f"{name} must be greater than zero, but is {value}.")
    return number


def whole(name: str, value: int, least: int = 1) -> int:
    """An integer of at least `least`."""
    if _number(name, value, numbers.Integral, "a whole number") < least:
        raise ValueError(f"{name} must be at least {least}, but is {value}.")
    return int(value)


def pair(name: str, value: Any, form: str = "(x, y)") -> tuple[float, float]:
    """Two real numbers."""
    try:
        first, second = value
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair {form}, but is {value!r}.") from None
    return real(name, first), real(name, second)


def interval(name: str, value: Any) -> tuple[float, float]:
    """A pair (low, high) in rising order, whose ends may be infinite."""
    low, high = pair(name, value, "(low, high)")
    if not low < high:
        raise ValueError(f"{name} must be (low, high) with low < high, but is {value}.")
    return low, high


def one_of(name: str, value: T, options: Collection[str | None]) -> T:
    """One of the known options."""
    if not isinstance(value, str | None) or value not in options:
        known = ", ".join(map(repr, options))
        raise ValueError(f"{name}={value!r} is not known here. Choose from {known}.")
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    """An object of the given beamlab class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a bl.{kind.__name__}, but is a {type(value).__name__}.")
    return value


def file_name(path: str | os.PathLike[str]) -> str:
    """The name of a file, with ~ spelled out."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, but is {path!r}.")
    return os.path.expanduser(path)


def optional(library: str, extra: str, *companions: str) -> ModuleType:
    """A library that beamlab does not require. The `companions` are best installed with it."""
    try:
        return importlib.import_module(library)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"This needs {library}, of beamlab's extra {extra!r}. Install it with: "
            f"python -m pip install {' '.join((library, *companions))}",
            name=library,
        ) from error


def index(name: str, value: Any) -> complex:
    """A refractive index n − jκ, as a float where κ = 0."""
    n = complex(_number(name, value, (float, numbers.Complex), "a refractive index (a number)"))
    if not cmath.isfinite(n) or n.real <= 0:
        raise ValueError(f"{name} must be finite with a real part above zero, but is {value}.")
    if n.imag > 0:
        doubts.GainMedium.warn(
            f"A positive imaginary index means gain: {name} has {n}. For loss, use n - 1j*kappa."
        )
    return n if n.imag else n.real


def numbers_in(name: str, values: ArrayLike) -> np.ndarray:
    """An array of finite numbers."""
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, but holds {array.dtype} values.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds nan or infinite values: check the calculation behind it.")
    return array


def indices(name: str, values: ArrayLike) -> np.ndarray:
    """An array of refractive indices, real where none absorbs."""
    n = numbers_in(name, values)
    if n.size:
        index(name, n.flat[n.real.argmin()])
    if np.iscomplexobj(n) and n.imag.any():
        index(name, n.flat[n.imag.argmax()])
        return n.astype(complex)
    return n.real.astype(float)


def vacuum_wavelength(value: float, longest: float = math.inf) -> float:
    """A wavelength in µm, with a warning if it looks like another unit.

    A long one may be terahertz light, so it is doubted only past the `longest` that the sizes of
    the problem allow.
    """
    wavelength = positive("wavelength", value)
    if wavelength < X_RAYS:
        unit = "meters" if wavelength < 1e-4 else "meters or millimeters"
        doubts.WrongUnit.warn(
            f"The wavelength looks like {unit}: it is {wavelength:g}. Give all lengths in µm."
        )
    elif wavelength > max(longest, FAR_INFRARED):
        doubts.WrongUnit.warn(
            f"The wavelength looks like nanometers: it is {wavelength:g}, which is long for the "
            "sizes given. Give all lengths in µm."
        )
    return wavelength


def longest_guided(size: float, contrast: float) -> float:
    """The wavelength past which a core this large, with this range of n², hardly guides."""
    return 50 * size * math.sqrt(contrast)  # V is then under 0.07


def in_microns(name: str, length: float) -> float:
    """A length, with a warning if it is under a nanometer, and yet more than rounding."""
    if 1e-9 < abs(length) < 1e-3:
        doubts.WrongUnit.warn(f"{name} looks like meters: it is {length:g}. Give lengths in µm.")
    return length


def thinnest_part(size: float, contrast: float, wavelength: float) -> None:
    """Warn if even the thinnest part of a guide, with this rise in n², has hundreds of modes."""
    if wavelength < 20 and size >= 100 and size**2 * contrast > (200 * wavelength) ** 2:
        doubts.WrongUnit.warn(
            f"The structure looks like nanometers: its thinnest part is {size:g} across, at a "
            f"wavelength of {wavelength:g}. Give all lengths in µm."
        )


def tolerance(value: float) -> float:
    """An error that is allowed in an index or a share of the power."""
    if (number := positive("tolerance", value)) >= 0.5:
        doubts.WrongUnit.warn(
            f"tolerance={number:g} allows almost any answer. It is the error itself, such as 1e-3, "
            "and neither a percentage nor a wavelength."
        )
    return number


def frozen(values: ArrayLike, dtype: DTypeLike | None = None) -> np.ndarray:
    """A read-only copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


class ReadOnly(dict):
    """A dict that belongs to a result."""

    def _refuse(self, *args: T, **kwargs: T) -> NoReturn:
        raise TypeError("A result is read-only. Make a copy with dict(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return ReadOnly, (dict(self),)
