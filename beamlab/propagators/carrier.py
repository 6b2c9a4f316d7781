"""The reference index. A scheme is accurate only for light whose own index is near it."""

import math

import numpy as np

from ..diagnostics.spectrum import Spectrum
from ..fields import Field, Mode
from ..operators import Stepped
from .scheme import Scheme

CLOSE = 5e-3  # relative: an index this near the light's own is as good


class Carrier:
    """Holds the `n_ref` of a run, and moves it as the scheme's `n_ref` option asks."""

    def __init__(
        self, scheme: Scheme, section: Stepped, state: np.ndarray, launch: Field, dz: float
    ) -> None:
        self.scheme = scheme
        self.dz = dz
        self.section = section  # in which the light was last looked at
        self.phase = 0.0  # ∫ k n_ref dz, so far
        self.mean_squared = scheme.mean_index_squared(section, state)  # when n_ref was last set
        if not isinstance(scheme.n_ref, str):
            self.n_ref = scheme.n_ref
        elif scheme.n_ref == "adaptive" and not isinstance(launch, Mode) and self._travels(section):
            self.n_ref = math.sqrt(self.mean_squared)
        elif isinstance(launch, Mode) and self._is_at_home(launch):
            self.n_ref = self._index_of(launch)
        else:
            self.n_ref = self._fitted(section, state)

    def follow(self, section: Stepped, state: np.ndarray) -> None:
        """Look at the light again, in this cross-section."""
        changed = section is not self.section
        self.section = section
        if self.scheme.n_ref == "adaptive" and self.phase:
            # Take the field's own mean index, unless only evanescent waves are left.
            ratio = self.scheme.mean_index_squared(section, state) / self.n_ref**2
            if abs(ratio - 1) > 1e-9 and ratio > 0.25:
                self.n_ref *= math.sqrt(ratio)
            elif ratio <= 0.25 and changed:
                self.n_ref = self._fitted(section, state)
        elif self.scheme.n_ref == "auto" and changed:
            mean_squared = self.scheme.mean_index_squared(section, state)
            if abs(mean_squared - self.mean_squared) > 2 * CLOSE * self.n_ref**2:
                self.mean_squared = mean_squared
                self.n_ref = self._fitted(section, state)

    def _fitted(self, section: Stepped, state: np.ndarray) -> float:
        """The light's own index, but no lower than that of the rarest medium."""
        field = section.unpack(state)
        if not field.power > 1e-200:
            return self.n_ref
        medium = float(
            np.average(section.n.real, weights=abs(field.intensity) * field.grid.cell_sizes)
        )
        bend = self._bend_factor(field)
        lowest, highest = bend * max(section.n.real.min(), medium / 2), bend * section.n.real.max()
        mean_squared = self.scheme.mean_index_squared(section, state)
        n = min(math.sqrt(max(mean_squared, lowest**2)), highest)
        if n > (1 - CLOSE / 2) * bend * medium:
            return n
        # A few fine ripples can pull the mean far down. They do not move the middle of the light.
        light = Spectrum.of(self.scheme, section, state, self.dz, n)
        return min(max(n + light.middle / section.k, lowest), highest) if light else n

    def _travels(self, section: Stepped) -> bool:
        return self.mean_squared > 0.25 * section.n.real.min() ** 2

    def _is_at_home(self, mode: Mode) -> bool:
        """Whether the mode keeps its index here, as a fiber's does not in a gap of air."""
        return abs(self.mean_squared / self._index_of(mode) ** 2 - 1) < 4 * CLOSE

    def _index_of(self, mode: Mode) -> float:
        # In a bend, the mode of a straight guide at x has the index n_eff (1 + x/R).
        straight = mode.structure is None or not mode.structure.is_bent
        return mode.n_eff.real * (self._bend_factor(mode) if straight else 1)

    def _bend_factor(self, field: Field) -> float:
        structure = self.section.structure
        return structure.stretch(float(np.ravel(field.center)[0])) if structure.is_bent else 1
