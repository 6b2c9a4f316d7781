"""Whether the guides of a layout run along z, as the solvers need. Lengths are in µm."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import affinity

from .. import doubts
from ..geometry.grid import Interval
from ..geometry.shapes import crossings, sides
from ..geometry.sources import BENDS

SHORT = 1  # a piece that runs no farther across z is a tooth, not a guide
STEEP = 1.3  # a guide that lasts fewer of its widths along z is tilted by over 50°
PITCH, TEETH = 2, 5  # a grating has at least so many teeth, each within this of the next
BAR = 8  # so many times wider than long, a piece is taken for a guide across z
SKEW = 0.015  # a guide's width times its slope: a kink of this size loses about 0.1 %
INSIDE = 1e-6  # how far past a corner its next wall is looked for


def check_headings(layers: list[shapely.Geometry], extent: Interval) -> tuple[Interval, ...]:
    """Warn, once, of a guide that runs across z, or else of one that meets an end at an angle.

    Gives the first and last z of each piece that runs across.
    """
    pieces = _without_teeth([piece for area in layers for piece in _pieces_across(area)])
    if across := pieces or [area.bounds for area in layers if _is_turned(area, extent)]:
        left, low, right, high = across[0]
        doubts.Sideways.warn(
            f"Near z = {(left + right) / 2:.4g} this layout runs across z, from x = {low:.4g} "
            f"to {high:.4g}. A guide that turns back or leaves sideways is beyond these "
            "solvers. Turn the outline so that its guides run along z, or cut that part off. "
            + BENDS
        )
    elif kinks := [kink for area in layers for kink in _kinks(area, extent)]:
        z, x, slope = kinks[0]
        doubts.Kink.warn(
            f"The guide at x = {x:.4g} meets the layout's end, z = {z:.4g}, at "
            f"{np.degrees(np.arctan(slope)):.2g}° to z. Beyond the end it goes on along z, so it "
            "has a kink there, which loses light. Bend it until it runs along z; or, if the kink "
            "is meant, draw a straight piece after it."
        )
    return tuple((left, right) for left, _, right, _ in pieces)


def _pieces_across(area: shapely.Geometry) -> Iterator[tuple[float, ...]]:
    """The bounds of each piece that is thin along z and long across it, in a guide's widths."""
    (first, _, last, _), walls = area.bounds, sides(area)
    ends = np.concatenate([crossings(walls, z) for z in np.linspace(first, last, 33)[1::2]])
    width = np.median(ends[1::2] - ends[::2]) if ends.size else last - first
    # A short piece of a guide is as wide as its chords, and a bar across z as its length.
    if width > BAR * (last - first):
        width = last - first
    # With x stretched a hundredfold, a disk erodes along z alone.
    for part in shapely.get_parts(area):
        tall = affinity.scale(part.simplify(width / 100), 1, 100, origin=(0, 0))
        thin = tall - tall.buffer(-STEEP * width / 2, 2).buffer(STEEP * width / 2 * 1.2, 2)
        for piece in shapely.get_parts(affinity.scale(thin, 1, 1 / 100, origin=(0, 0))):
            _, low, _, high = piece.bounds
            if high - low > max(2 * width, SHORT) and piece.area > width**2:
                yield piece.bounds


def _without_teeth(pieces: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
    """Many pieces in a close row along z are a grating, unless they are longer than the row."""
    pieces, kept = sorted(pieces), list[tuple[float, ...]]()
    gaps = np.flatnonzero(np.diff([left for left, *_ in pieces]) > PITCH) + 1
    for row in np.split(np.reshape(pieces, (-1, 4)), gaps):
        if len(np.unique(row[:, 0].round(3))) < TEETH or np.ptp(row[:, 1::2]) > 10 * np.ptp(
            row[:, ::2]
        ):
            kept += map(tuple, row.tolist())
    return kept


def _is_even(area: shapely.Geometry, along_z: int, along_x: int) -> bool:
    """Whether it is its own mirror image, with the axis that has −1 reversed."""
    return bool((area ^ affinity.scale(area, along_z, along_x)).area < 1e-3 * area.area)


def _is_turned(area: shapely.Geometry, extent: Interval) -> bool:
    """Whether a short device has its longer side, and its only mirror line, across z."""
    _, low, _, high = area.bounds
    wide = high - low >= max(extent[1] - extent[0], SHORT)
    return (
        wide
        and isinstance(area, shapely.Polygon)
        and _is_even(area, -1, 1)
        and not _is_even(area, 1, -1)
    )


def _kinks(area: shapely.Geometry, extent: Interval) -> Iterator[tuple[float, float, float]]:
    """The z, x and slope of each guide whose two walls lean the same way at an end."""
    for end, way in zip(extent, (1, -1), strict=True):
        walls = (sides(area) - [end, 0]) * [way, 1]  # z now counts inward from this end
        for low, high, slope, corner in _guides(walls, INSIDE):
            # The corners of a curve that ends along z turn by more than its last piece leans.
            x = (low + high) / 2 + slope * corner
            after = [s for a, b, s, _ in _guides(walls, corner + INSIDE) if a < x < b]
            curved = after and after[0] * slope > 2 * slope**2
            if abs(slope) * (high - low) > SKEW and not curved:
                yield end, (low + high) / 2, abs(slope)


def _guides(walls: np.ndarray, z: float) -> Iterator[tuple[float, float, float, float]]:
    """Each guide at z: its two sides, the slope that they share, and the z of its next corner."""
    (a, b), (c, d) = walls[(walls[:, 0, 0] <= z) != (walls[:, 1, 0] <= z)].transpose(1, 2, 0)
    slopes = (d - b) / (c - a)
    x, corners = b + slopes * (z - a), np.maximum(a, c)
    for pair in np.argsort(x).reshape(-1, 2):
        yield x[pair[0]], x[pair[1]], float(np.median([0, *slopes[pair]])), corners[pair].min()
