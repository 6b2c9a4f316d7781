"""What lies beyond the window: a wall, a transparent boundary or an absorbing layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import checks

WALL = -1.0  # ghost over edge sample: the field vanishes halfway between, on the window's edge

# By the number of axes: a PML's cells, least strength, and least imaginary path in wavelengths
DEFAULTS = {1: (40, 20, 13), 2: (16, 10, 3)}
MODE_PML = 24  # cells for the Yee solver, whose leaks meet the layer head on


@dataclass(frozen=True, kw_only=True)
class PML:
    """A perfectly matched layer of `cells` extra cells outside each edge of the window.

    In it x is stretched by 1 − j·strength·(depth/thickness)², so outgoing waves decay without
    reflecting. By default it has 40 cells and a strength of 20 on one axis, and 16 and 10 on two.
    On a fine grid, where the layer is thin, the default strength is raised to make up for that.
    """

    cells: int | None = None
    strength: float | None = None

    def __post_init__(self) -> None:
        if self.cells is not None and checks.whole("cells", self.cells) > checks.limits.cells:
            raise ValueError(f"cells={self.cells} is past bl.limits.cells. A PML needs about 40.")
        if self.strength is not None:
            checks.positive("strength", self.strength)

    def layer(self, dx: float, wavelength: float, axes: int = 1, first: float = 0.5) -> np.ndarray:
        """The complex depths of the layer's samples and its ghost; `wavelength` is the medium's."""
        cells, least, path = DEFAULTS[axes]
        cells = self.cells or cells
        thickness = cells * dx
        # The imaginary path through the layer is strength · thickness / 3.
        strength = self.strength or max(least, 3 * path * wavelength / thickness)
        depth = (np.arange(cells + 1) + first) * dx
        # x̃ = x − j s t³ / (3 L²), at depth t into a layer of thickness L
        # On two axes the layer is thin, so it is stretched along the real axis too, for the tails.
        stretch = -1j * strength if axes == 1 else (0.5 - 1j) * strength
        return depth + stretch * depth**3 / (3 * thickness**2)


class Padding(PML):
    """The cells of a PML without its stretch, which keeps a problem real."""

    def layer(self, dx: float, wavelength: float, axes: int = 1, first: float = 0.5) -> np.ndarray:
        return super().layer(dx, wavelength, axes, first).real


def unstretched(boundary: str | PML) -> str | PML:
    """The boundary, with `Padding` for a PML."""
    if isinstance(boundary, PML):
        return Padding(cells=boundary.cells)
    return Padding(cells=MODE_PML) if boundary == "pml" else boundary


def as_boundary(
    boundary: object,
    known: Sequence[str] = ("pml", "transparent", "wall"),
    pml: PML | None = None,
) -> str | PML:
    """A `PML`, or the name of another known boundary."""
    if isinstance(boundary, PML):
        return boundary
    name = str(checks.one_of("boundary", boundary, known))
    return (pml or PML()) if name == "pml" else name


def for_modes(boundary: str | PML) -> str | PML:
    """A transparent boundary depends on the field, so an eigenproblem takes a PML in its place."""
    return PML() if boundary == "transparent" else boundary


def rim_wavelengths(eps: np.ndarray, wavelength: float) -> tuple[tuple[float, float], ...]:
    """For each axis of a plane of cells, the longest wavelength at its low end and at its high."""
    least = (abs(lines[:: len(lines) - 1]).min(axis=1).tolist() for lines in (eps, eps.T))
    return tuple((wavelength / low**0.5, wavelength / high**0.5) for low, high in least)


def outgoing(edge: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """Ghost over edge sample for a plane wave that leaves (Hadley, Opt. Lett. 16, 624, 1991)."""
    ratio = edge / np.where(abs(inner) < 1e-100, np.inf, inner)
    # A wave exp(−j k_x x) on its way out has Im(ratio) < 0. Let none come in.
    return np.where(ratio.imag > 0, abs(ratio), ratio)[()]
