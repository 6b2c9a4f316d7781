"""A far field, as `Field.far_field` gives it."""

import math
from dataclasses import dataclass

import numpy as np

from .. import outward
from .transforms import PerAxis, one_or_pair


@dataclass(frozen=True, eq=False, repr=False)
class FarField:
    """The power per unit angle (solid angle, on two axes), as `intensity` with a peak of 1.

    `angles` holds an array of degrees for each axis. As in `Field.tilted`, the wave at
    (θx, θy) has kx = k n sin θx and ky = k n sin θy.
    """

    angles: tuple[np.ndarray, ...]
    intensity: np.ndarray

    @property
    def direction(self) -> PerAxis:
        """The angle of the peak in degrees; (x, y) on two axes."""
        return one_or_pair([float(angle[cut.argmax()]) for angle, cut in self._cuts()])

    @property
    def half_angle(self) -> PerAxis:
        """Half the angle between the outermost points at 1/e² of the peak; (x, y) on two axes."""
        return one_or_pair([angle / 2 for angle in self._full_angles(math.e**-2)])

    @property
    def fwhm(self) -> PerAxis:
        """The full angle at half the peak, as on a laser's data sheet; (x, y) on two axes."""
        return one_or_pair(self._full_angles(0.5))

    def _full_angles(self, share: float) -> list[float]:
        return [float(np.ptp(angle[cut >= share * cut.max()])) for angle, cut in self._cuts()]

    def _cuts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The intensity along each axis through the peak, finely interpolated."""
        from scipy.interpolate import CubicSpline  # slow to import

        peak, cuts = np.unravel_index(self.intensity.argmax(), self.intensity.shape), []
        for axis, angles in enumerate(self.angles):
            cut = np.moveaxis(self.intensity, axis, -1)[peak[:axis] + peak[axis + 1 :]]
            fine = np.linspace(angles[0], angles[-1], 500 * (angles.size - 1) + 1)
            cuts.append((fine, CubicSpline(angles, cut)(fine)))
        return cuts

    def plot(
        self, ax: "outward.Axes | None" = None, label: str | None = None, **style: outward.Style
    ) -> "outward.Axes":
        """Draw the intensity against the angle: a curve, or on two axes a map."""
        return outward.function("display.plots:plot_far_field")(self, ax, label, **style)

    def __repr__(self) -> str:
        sizes = " × ".join(f"{angle:.3g}°" for angle in np.ravel(self.half_angle))
        return f"<FarField: half-angle {sizes} at 1/e²>"
