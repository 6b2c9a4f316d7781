"""Modes that gain binds. They lie below the cutoff, among those of the PML."""

import math
from collections.abc import Callable

import numpy as np

from .. import doubts
from ..diagnostics.modes import check_tail
from ..fields import Mode, ModeList
from ..modes.problem import GAIN_GUIDING
from .cladding import renamed
from .diagnostics import check_accuracy
from .refinement import with_doubts
from .wanted import Wanted

MEDIA = 6  # with gain, near whose indices modes are sought
Search = Callable[[int | None, Wanted], ModeList]  # for a count


def with_gain_guided(
    solve: Search,
    count: int | None,
    tolerance: float | None,
    eps: np.ndarray,
    outside: np.ndarray,
    cutoff: float,
) -> ModeList:
    """The modes above the cutoff and, if they are too few, those near each gain medium's index.

    Gain is counted from the media `outside`, so a lossy cladding binds light too.
    """
    gain = eps.imag - outside.imag.max()
    gain[gain < GAIN_GUIDING * abs(eps.real - cutoff)] = 0
    if gain.max() < 1e-9:
        return solve(count, Wanted())
    modes, kept = with_doubts(solve, count, Wanted())
    added: list[Mode] = []
    if len(modes) < (count or math.inf):
        from scipy import ndimage  # slow to import

        patches, number = ndimage.label(gain)
        peaks = ndimage.maximum_position(gain, patches, range(1, number + 1))
        media = sorted({eps[peak].round(9) for peak in peaks}, key=lambda medium: -medium.imag)
        for medium in media[:MEDIA]:
            # Two searches may find the same mode.
            added += [
                new
                for new in _bound(solve, count, np.sqrt(medium), outside.imag.max())
                if all(abs(new.n_eff - m.n_eff) > blur(new) + blur(m) for m in (*modes, *added))
            ]
    modes = renamed(sorted([*modes, *added], key=lambda mode: -mode.n_eff.real)[:count])
    doubts.give(doubt for doubt in kept if not (added and isinstance(doubt, doubts.FewerModes)))
    if added and len(modes) < (count or 0):
        doubts.FewerModes.warn(
            f"Fewer modes were found than asked for: {len(modes)} of count={count}. One that gain "
            "barely binds may have escaped. Look for it with target=."
        )
    if tolerance:
        check_accuracy(modes, tolerance, at_limit=False)
    for mode in () if tolerance else modes:
        check_tail(mode)
    return modes


def _bound(solve: Search, count: int | None, target: complex, outside: float) -> list[Mode]:
    """The modes near a target whose tails decay: their Im n_eff² is above that `outside`."""
    for ask in [count] if count else [4, 16, 64]:
        with doubts.held():  # these may be of leaky modes, which are dropped
            bound = [mode for mode in solve(ask, Wanted(target)) if (mode.n_eff**2).imag > outside]
        if len(bound) < ask:
            break
    return bound


def blur(mode: Mode) -> float:
    """How far off its n_eff may lie when another search finds it again."""
    return 2 * (mode.error or 1e-9)
