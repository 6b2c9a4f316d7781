"""Modes that gain binds. They lie below the cutoff, among those of the PML."""

import math
from collections.abc import Callable

import numpy as np

from .. import diagnostics, doubts
from ..diagnostics.modes import check_tail
from ..fields import ModeList
from .cladding import renamed
from .problem import GAIN_GUIDING


def with_gain_guided(
    search: Callable[[int | None, complex | None], ModeList],
    count: int | None,
    tolerance: float | None,
    eps: np.ndarray,
    outside: np.ndarray,
    cutoff: float,
) -> ModeList:
    """The modes above the cutoff and, if they are too few, those near the index of the gain medium.

    `search` takes a count and a target. Gain is counted from the media `outside`, so a lossy
    cladding binds light too. A mode is bound if it has more gain than they have: its tail decays.
    """
    gain = eps.imag - outside.imag.max()
    gain[gain < GAIN_GUIDING * abs(eps.real - cutoff)] = 0
    if gain.max() < 1e-9:
        return search(count, None)
    with doubts.held() as kept:
        modes = search(count, None)
    # Near the cutoff, both searches may find the same mode.
    lowest = min((mode.n_eff.real - 2 * (mode.error or 1e-9) for mode in modes), default=math.inf)
    bound = []
    for ask in (4, 16, 64) if count is None else (count,) if len(modes) < count else ():
        with doubts.held():  # these may be of leaky modes, which are dropped
            found = search(ask, np.sqrt(eps.flat[gain.argmax()]))
        bound = [mode for mode in found if (mode.n_eff**2).imag > outside.imag.max()]
        if len(bound) < ask:
            break
    added = sorted((m for m in bound if m.n_eff.real < lowest), key=lambda m: -m.n_eff.real)
    modes = renamed([*modes, *added][:count])
    for doubt in kept:
        if not (added and isinstance(doubt, doubts.FewerModes)):
            doubt.warn(str(doubt))
    if added and len(modes) < (count or 0):
        doubts.FewerModes.warn(
            f"Fewer modes were found than asked for: {len(modes)} of count={count}. One that gain "
            "barely binds may have escaped. Look for it with target=."
        )
    if tolerance:
        diagnostics.check_tolerance(modes, tolerance, at_limit=False)
    for mode in () if tolerance else modes:
        check_tail(mode)
    return modes
