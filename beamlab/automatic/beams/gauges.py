"""Scalar schemes that are wrong on purpose, by as much as the plain one may be.

How far their light ends from the plain scheme's bounds an error of its model. That is far cheaper
than a run of the fuller model.
"""

from collections.abc import Iterator

import numpy as np

from ...operators import Plane, Setting
from ...operators.plane import Permittivity, permittivity
from ...schemes import DouglasADI


class Hastened(DouglasADI):
    """Its light changes faster along z than it should, by the share `haste`."""

    haste = 0.0

    def repeat(self, plane: Plane, E: np.ndarray, dz: float, n_ref: float) -> Iterator[np.ndarray]:
        return super().repeat(plane, E, dz * (1 + self.haste), n_ref)


class Mixed(DouglasADI):
    """Its ε adds to the light what a weak guide would put into the other polarization.

    To first order in the contrast, Ex and Ey are coupled by the term ∂²(ln n)/∂x∂y.
    """

    @staticmethod
    def permittivity(setting: Setting) -> Permittivity:
        cells, eps, _ = permittivity(setting)
        along_x = np.gradient(np.log(abs(cells)) / 2, setting.grid.x, axis=0)
        term = np.gradient(along_x, setting.grid.y, axis=1) / setting.k**2
        return Permittivity(cells, eps + term.round(13))

    def discretize(self, setting: Setting) -> Plane:
        return Plane.filled(setting, self.permittivity(setting))
