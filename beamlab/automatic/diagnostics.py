"""The doubts about a search for modes: is the list short, and was the tolerance met?"""

import math
from collections.abc import Sequence

from .. import doubts
from ..diagnostics.modes import LEAKY, check_scalar
from ..fields import Mode


def check_units(width: float, center: Sequence[float], wavelength: float) -> None:
    """Warn of a structure whose size or place suggests that it was not drawn in µm."""
    if 0 < width < 1e-5 * wavelength:
        doubts.WrongUnit.warn(f"The structure looks like meters: it is {width:g} across. Use µm.")
    if (distance := max(map(abs, center))) > 1e6:
        doubts.WrongUnit.warn(
            f"The structure lies {distance:g} µm from the origin, where rounding blurs its "
            "outlines by more than mode.error knows. Draw it nearer, in µm."
        )


def check_count(
    modes: Sequence[Mode], count: int | None, bent: bool, resolution: float, unsearched: float
) -> None:
    """Warn if the highest modes are fewer than `count`, or may not be all.

    The search finds all that lie a `resolution` above cutoff in n_eff. If its window grew too large
    first, those within the greater distance `unsearched` were not sought.
    """
    if unsearched > resolution and count is None:
        doubts.MissedMode.warn(
            f"The list may be short: modes within {unsearched:.1g} of their cutoff in n_eff need "
            "too large a window. Raise bl.limits.automatic_cells."
        )
    unsure = (
        f"A mode within {max(resolution, unsearched):.1g} of its cutoff in n_eff may have escaped"
        + (", or one that the bend strips at once." if bent else ".")
        if resolution > 1e-12
        else "No index is above that of the surroundings."
    )
    if not modes:
        doubts.FewerModes.warn(f"No guided mode was found. {unsure} {LEAKY}")
    elif len(modes) < (count or 0):
        doubts.FewerModes.warn(
            f"Fewer modes are guided than asked for: {len(modes)} of count={count}. {unsure} Use "
            "count=None for all of them."
        )


def check_erratic(modes: Sequence[Mode], count: int | None) -> None:
    """The same for a metal among outlines that the mesh cannot follow."""
    if len(modes) < (count or math.inf):
        doubts.FewerModes.warn(
            f"The search settled on {len(modes)} mode(s), and there may be others at any index: "
            "with a metal, slanted or curved outlines converge erratically. Draw the guide with "
            "rectangles if you can."
        )


def check_targeted(modes: Sequence[Mode], count: int | None) -> None:
    """The same for the modes near a target or in a region."""
    if len(modes) < (count or 1):
        doubts.FewerModes.warn(
            f"Fewer true modes were found than asked for: {len(modes)} of count={count}. The other "
            "eigenvalues there move with the boundary, did not settle, or lie mostly outside the "
            "region, if one is given. Try another target or a wider region, and on a grid a PML."
        )


def check_accuracy(modes: Sequence[Mode], tolerance: float, at_limit: bool) -> None:
    """Warn of an error of the model, which `mode.error` leaves out, or of a missed tolerance."""
    for mode in modes:
        check_scalar(mode)
    if (worst := max((mode.error or 0 for mode in modes), default=0)) > tolerance:
        doubts.NotConverged.warn(
            f"The tolerance was not met: the error is {worst:.2g}, not {tolerance:g}. "
            f"Accept mode.error{', or raise bl.limits.automatic_cells' if at_limit else ''}."
        )
