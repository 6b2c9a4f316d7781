"""The absorbing layers that a search lays for itself."""

from dataclasses import dataclass

import numpy as np

from ..operators.boundaries import MODE_PML, PML, Padding


@dataclass(frozen=True, kw_only=True)
class Absorber(PML):
    """A PML for a known leaky mode, whose waves may leave at a grazing angle."""

    transverse: float = 0  # their longest wavelength across the layer
    room: int = 0  # plain cells in front of the layer

    def layer(self, dx: float, wavelength: float, axes: int = 1, first: float = 0.5) -> np.ndarray:
        depths = super().layer(dx, max(wavelength, self.transverse / 2), axes, first)
        return np.append((np.arange(self.room) + first) * dx, self.room * dx + depths)


def moved(boundary: str | PML) -> PML:
    """A boundary of the same kind, but farther off and graded otherwise."""
    if boundary != "pml" and not isinstance(boundary, PML):
        return Padding(cells=MODE_PML)
    layer = boundary if isinstance(boundary, PML) else PML(cells=MODE_PML)
    cells = (layer.cells or 32) * 4 // 3
    transverse = getattr(layer, "transverse", 0)
    return Absorber(
        cells=cells, strength=layer.strength, transverse=1.3 * transverse, room=cells // 3
    )
