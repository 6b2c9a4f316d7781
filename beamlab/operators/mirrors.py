"""Mirrors: a structure and its light that are symmetric are solved on one side only."""

from collections.abc import Sequence

import numpy as np

from .. import checks
from ..fields import POLARIZATIONS
from ..geometry import Grid
from .section import Setting

WALLS = "electric", "magnetic"


def whole_grid(grid: Grid, symmetry: Sequence[str | None], center: Sequence[float]) -> Grid:
    """A grid that is symmetric about each mirror, from a whole window or either half."""
    halves = zip("xy", grid.edges, symmetry, center, strict=False)
    return Grid.from_edges(*(_whole(*half) for half in halves))


def _whole(name: str, edges: np.ndarray, mirror: str | None, center: float) -> np.ndarray:
    if checks.one_of("symmetry", mirror, (None, *WALLS)) is None:
        return edges
    edges = edges - center
    zero = abs(edges) < 1e-6 * np.diff(edges).min()
    if not zero.any():
        raise ValueError(
            f"No cell edge lies on the mirror across {name}. Use a window that starts there, "
            "or a symmetric one with an even number of cells."
        )
    half = max(edges[(edges > 0) & ~zero], -edges[(edges < 0) & ~zero][::-1], key=len)
    return center + np.concatenate((-half[::-1], [0], half))


def is_symmetric(cells: np.ndarray, axis: int) -> bool:
    return bool((abs(cells - np.flip(cells, axis)) <= 1e-6 * abs(cells)).all())


def check_mirrors(setting: Setting, cells: np.ndarray, turned: bool = False) -> None:
    """Refuse a mirror that these cells lack. A bend has none in x, and a `turned` crystal none."""
    for axis, mirror in enumerate(setting.symmetry[: cells.ndim]):
        bent = axis == 0 and setting.structure.is_bent
        if mirror and (bent or turned or not is_symmetric(cells, axis)):
            raise checks.Asymmetric(
                f"symmetry={setting.symmetry} puts a mirror at {'xy'[axis]} = "
                f"{setting.center[axis]:g}, but the structure is not symmetric about it. Center "
                "it, or use None for this axis. A turned crystal has no mirror."
            )


def as_seen(mirror: str | None, polarization: str, axis: int) -> str | None:
    """The wall that reflects an E along it as this mirror reflects the values of a field.

    An E across the mirror, and an H along it, have the opposite parity.
    """
    opposite = POLARIZATIONS[polarization].jumps[:1] == (axis,)
    return WALLS[mirror == "electric"] if mirror and opposite else mirror


def as_symmetry(
    given: str | Sequence[str | None] | None, polarization: str, axes: int
) -> tuple[str | None, ...]:
    """A wall or None for x and for y. "even" and "odd" describe the values; of a vector, Ex."""
    if given is None:
        return None, None
    several = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if len(several) != axes:
        example = "'even'" if axes == 1 else "('even', None)"
        raise ValueError(f"symmetry={given!r} must have one entry for each axis, as {example}.")
    walls = []
    for axis, mirror in enumerate(several):
        checks.one_of("symmetry", mirror, (None, "even", "odd", *WALLS))
        wall = {"odd": "electric", "even": "magnetic"}.get(mirror or "")
        walls.append(as_seen(wall, polarization, axis) if wall else mirror)
    return (*walls, None)[:2]
