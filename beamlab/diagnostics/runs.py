"""Is a run stable, and did the structure take its light where the scheme cannot follow?"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from .. import doubts
from ..fields import Field, Mode, amplitude
from ..operators import SplitPlane, Stepped
from .launch import Stepper, fuller, is_wide_angle, too_wide
from .modes import contrast

GAIN = 2e-3  # of power in a passive structure
SIDEWAYS = 0.06  # ∫|∂ ln ε/∂z| dx, above which wide-angle TM loses percents of its power
DAMPED = 0.02  # of the launch, that damping may take out of guided modes


class Growth:
    """Watches a run for a blow-up."""

    def __init__(self, scheme: Stepper, state: np.ndarray) -> None:
        self.scheme, self.norm = scheme, np.vdot(state, state).real
        self.semivectorial = scheme.polarization in ("Ex", "Ey")
        self.cure = f"Try a smaller dz than {scheme.dz:g}, an implicit scheme, or a wider window."
        if self.semivectorial:
            self.cure = (
                "At high contrast a semivectorial split is stable only for short steps and with a "
                f"PML: try dz={scheme.dz / 5:.1g}, or VectorADI, which damps the growth."
            )

    def __call__(self, section: Stepped, state: np.ndarray, n_ref: float) -> float:
        """How many times the field has grown."""
        return np.vdot(state, state).real / self.norm

    def is_rising(self, power: np.ndarray) -> bool:
        """Whether a finished run in a passive structure was on its way to a blow-up."""
        # A semivectorial ∫|E|² may settle above the launch's, but it must not go on rising.
        late, earlier = (
            part.mean() for part in np.array_split(power[::-1], min(4, power.size))[:2]
        )
        return self.semivectorial and late > max(1.05, 1.01 * earlier)


class Ripples(Growth):
    """Also watches ‖Pψ‖², in which growing evanescent modes show long before they do in ‖ψ‖².

    In a stable run it cannot rise, unless the structure varies. Damping then removes the ripples
    that the structure makes, so they must not go on rising once they outweigh the field. In a
    `trial`, which can be started again with more damping, such a rise counts as the field's.
    """

    def __init__(self, scheme: Stepper, state: np.ndarray, damping: float, trial: bool) -> None:
        super().__init__(scheme, state)
        self.damping, self.trial, self.least = damping, trial, math.inf
        self.recent: deque[float] = deque([math.inf] * 3, 3)  # the ripples, over the field
        # Ripples smaller than this are rounding, or those that a varying structure makes.
        self.floor = (1e-2 if scheme.structure.varies else 3e-4) * self.norm
        self.cure = (
            "At high contrast the undamped scheme is unstable for any dz: use damping='auto'."
        )
        if damping:
            self.cure = f"damping={damping:.2g} did not hold it: use a shorter dz, or more damping."

    def __call__(self, section: Stepped, state: np.ndarray, n_ref: float) -> float:
        growth = super().__call__(section, state, n_ref)
        if not isinstance(section, SplitPlane):
            return growth
        ripple = section.inner(section.blocks @ state * (section.k * n_ref) ** -2 - state)
        size = np.vdot(ripple, ripple).real + self.floor
        if self.scheme.structure.varies and self.damping:
            self.recent.append(size / (growth * self.norm))
            first, second, third = self.recent
            if not max(first, 1) < second < third or third < 3:
                return growth
            if not self.trial:
                doubts.Evanescent.warn(f"This run is unstable: evanescent modes grow. {self.cure}")
            return max(growth, 2 * third) if self.trial else growth
        self.least = min(self.least, size)
        if not self.trial and size > 16 * self.least and growth > 1.01:
            doubts.Evanescent.warn(f"Growing evanescent modes spoil this run: {self.cure}")
        return max(growth, size / self.least) if self.trial else growth

    def is_rising(self, power: np.ndarray) -> bool:
        undamped = self.trial and not self.damping and not self.scheme.structure.varies
        return undamped and power.max() > 1 + GAIN


def check_run(
    scheme: Stepper, z: np.ndarray, fields: Sequence[Field], most: float, n_ref: float
) -> None:
    """`most` is the largest share of the launch's power that a passive structure has held."""
    # The power of a semivectorial or vector field is exact only for a mode of a straight guide.
    # Otherwise it is off by some part of the contrast.
    loose = scheme.polarization in ("Ex", "Ey", "vector")
    if most > 1 + GAIN + (min(0.02, 0.4 * contrast(fields[0])) if loose else 0):
        cure = (
            "At high contrast this power is exact only for a mode: launch one, or use a monitor."
            if loose
            else "Widen the window if guided light touches its edge; else try a smaller dz, an "
            "implicit scheme or interface='averaged'."
        )
        doubts.PowerGained.warn(
            f"Power was gained in a passive structure: it reached {most:.4f} of the launch. {cure}"
        )
    if not scheme.structure.varies:
        return
    if scheme.polarization == "TM" and is_wide_angle(scheme) and _sideways(scheme, z) > SIDEWAYS:
        doubts.Qualitative.warn(
            "Wide-angle TM is unreliable in this structure: its index steps are both high and "
            "tilted, and a one-way equation drops the terms in ∂n/∂z. Check against Douglas, which "
            "holds below 15°, or turn the structure so that the guide runs along z."
        )
    some = [fields[i] for i in np.linspace(0, len(fields) - 1, 5).astype(int)]
    lit = [field for field in some if field.power > 0.3 * fields[0].power]
    sine = max(map(_direction, lit)) * scheme.wavelength / (2 * math.pi * n_ref)
    if too_wide(scheme, -(sine**2)):
        doubts.WideAngle.warn(
            "The launch is too wide-angle for this scheme: the structure turns it to "
            f"{math.degrees(math.asin(min(1, sine))):.0f}°. Try {fuller(scheme)}."
        )


def check_damping(first: Field, last: Field, length: float, modes: Sequence[Mode]) -> None:
    """Power was lost. Was it radiation, or was it guided and taken by the damping?"""
    lost = sum(
        abs(amplitude(first, mode)) ** 2
        * math.exp(4 * math.pi / mode.wavelength * mode.n_eff.imag * length)
        - abs(amplitude(last, mode)) ** 2
        for mode in modes
    )
    if lost > DAMPED * first.power:
        doubts.Qualitative.warn(
            f"This run is only qualitative: its damping took {lost / first.power:.0%} of the "
            "launch out of guided modes, whose indices differ too much for one n_ref. "
            "Launch one mode at a time, or expand the field in find_modes(count=None). "
            "For the powers between a device's ports, use bl.scatter."
        )


def _direction(field: Field) -> float:
    """The mean transverse wavenumber, from the mean phase step between neighbors."""
    lines = [np.moveaxis(field.values, axis, 0) for axis in range(field.grid.ndim)]
    steps = [np.angle(np.vdot(values[:-1], values[1:])) for values in lines]
    return math.hypot(*(step / field.grid.spacing(axis) for axis, step in enumerate(steps)))


def _sideways(scheme: Stepper, z: np.ndarray) -> float:
    """The largest ∫|∂ ln ε/∂z| dx along the run: the contrast of the steps times their slope."""

    def log_eps(z: float) -> np.ndarray:
        profile = scheme.structure.profile(scheme.wavelength, z).seen("x")
        return profile.mean(scheme.grid.edges[0], lambda n: 2 * np.log(n))

    planes, delta = np.linspace(z[0], z[-1], 41, retstep=True)
    delta = min(delta, scheme.dz)
    change = max(abs(log_eps(z + delta) - log_eps(z)).sum() for z in planes[:-1])
    return change * scheme.grid.dx / delta
