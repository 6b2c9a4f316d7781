"""A round guide's index, from a function of the radius or from a measured table."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .profile import ABRUPT, FLAT
from .sources import Function


def revolved(profile: Callable[..., ArrayLike] | ArrayLike, n: ArrayLike | None) -> Function:
    """The work of `Structure.from_radial`: a function of x and y, round about the origin."""
    if callable(profile) and n is None:
        return Function(functools.partial(_at_radius, profile))
    if n is None:
        if not (isinstance(profile, tuple | list | np.ndarray) and len(profile) == 2):
            raise TypeError("Give a function n(r), or a table as two arrays: from_radial(r, n).")
        profile, n = profile
    r = checks.numbers_in("r", np.asarray(profile)).real
    n = checks.indices("n", n)
    if r.ndim != 1 or r.shape != n.shape or r.size < 2:
        raise ValueError(
            f"r and n must be lists of one length, not of shapes {r.shape}, {n.shape}."
        )
    if r[0] < 0 or (np.diff(r) < 0).any():
        raise ValueError("r must rise from 0 or more. Sort it; of a diameter, take one half.")
    checks.in_microns("The last radius", r[-1])
    # A change far above those beside it is a step, which the table places midway between its rows.
    change = np.pad(abs(np.diff(n)), 1, constant_values=0)
    (i,) = np.nonzero(change[1:-1] > ABRUPT * np.maximum(change[:-2], change[2:]) + FLAT)
    i = i[(i > 0) & (i < r.size - 2)]
    r = np.insert(r.astype(float), (i + 1).repeat(2), ((r[i] + r[i + 1]) / 2).repeat(2))
    n = np.insert(n, (i + 1).repeat(2), np.column_stack((n[i], n[i + 1])).ravel())
    return revolved(functools.partial(np.interp, xp=r, fp=n), None)


def _at_radius(profile: Callable[..., ArrayLike], x: np.ndarray, y: np.ndarray) -> ArrayLike:
    return profile(np.hypot(x, y))
