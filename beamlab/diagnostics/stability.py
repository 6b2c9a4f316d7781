"""Is a run stable? These observers stop one that blows up."""

import math
from collections import deque

import numpy as np

from .. import doubts
from ..checks import UnstableError
from ..operators import SplitPlane
from .observing import LOOK, Snapshot, Stepper
from .runs import GAIN

BLOW_UP = 4  # growth of Σ|E|² at which a passive structure counts as unstable
OVERFLOW = 1e200  # growth at which any structure does
BACKWARD = -0.01  # a share of the launch's power, which light that goes one way cannot have


class Growth:
    """Watches Σ|E|² every few steps, and at once if a recorded power looks wrong."""

    def __init__(self, scheme: Stepper, state: np.ndarray) -> None:
        self.scheme = scheme
        self.launch = state
        self.norm = 0.0  # of the launch, once a cross-section is there to measure it
        self.passive = True  # whether no cross-section so far has had gain
        self.section: object = None
        self.semivectorial = scheme.polarization in ("Ex", "Ey")
        self.cure = f"Try a smaller dz than {scheme.dz:g}, an implicit scheme, or a wider window."
        if self.semivectorial:
            self.cure = (
                "At high contrast a semivectorial split is stable only for short steps and with a "
                f"PML: try dz={scheme.dz / 5:.1g}, or VectorADI, which damps the growth."
            )

    def __call__(self, now: Snapshot) -> None:
        if now.section is not self.section:
            self.section = now.section
            self.passive = self.passive and now.section.passive
        due = now.number % LOOK == 0 and now.number > 0
        if due or not (now.power is None or BACKWARD < now.power < BLOW_UP):
            self.look(now)

    def look(self, now: Snapshot) -> None:
        """Raise if the run has blown up."""
        growth = self.growth(now)
        if now.power is not None and now.power < BACKWARD:
            sign = "unstable waves had turned its power negative"
        elif not growth < (BLOW_UP if self.passive else OVERFLOW):
            sign = f"the field had grown {growth:.3g}-fold"
        else:
            return
        raise UnstableError(
            f"{type(self.scheme).__name__} blew up: by z = {now.z:.6g} µm {sign}. {self.cure} "
            "The run so far is in this error's .run."
        )

    def finish(self, last: Snapshot, power: np.ndarray) -> None:
        """Raise if a run that reached its end, with these powers, was on its way to a blow-up."""
        if last.number % LOOK:
            self.look(last)
        if self.passive and self.is_rising(power):
            raise UnstableError(
                f"{type(self.scheme).__name__} is unstable: its power is {power[-1]:.3g} times "
                f"the launch's, and rising. {self.cure}"
            )

    def growth(self, now: Snapshot) -> float:
        """How many times the field has grown."""
        self.norm = self.norm or now.section.norm(self.launch)
        return now.section.norm(now.state) / self.norm

    def is_rising(self, power: np.ndarray) -> bool:
        # A semivectorial ∫|E|² may settle above the launch's, but it must not go on rising.
        last_quarter, one_before, *_ = np.array_split(power[::-1], min(4, power.size))
        return self.semivectorial and last_quarter.mean() > max(1.05, 1.01 * one_before.mean())


class Ripples(Growth):
    """Also watches ‖Pψ‖², in which growing evanescent modes show long before they do in ‖ψ‖².

    In a stable run it cannot rise, unless the structure varies. Damping then removes the ripples
    that the structure makes, so they must not go on rising once they outweigh the field. In a
    `trial`, which can be started again with more damping, such a rise counts as the field's.
    """

    def __init__(self, scheme: Stepper, state: np.ndarray, damping: float, trial: bool) -> None:
        super().__init__(scheme, state)
        self.damping = damping
        self.trial = trial
        self.least = math.inf  # the smallest that the ripples have been
        self.recent: deque[float] = deque([math.inf] * 3, 3)  # the ripples, over the field
        # Ripples under this share of the launch are rounding, or due to a varying structure.
        self.floor = 1e-2 if scheme.structure.varies else 3e-4
        self.cure = (
            "At high contrast the undamped scheme is unstable for any dz: use damping='auto'."
        )
        if damping:
            self.cure = f"damping={damping:.2g} did not hold it: use a shorter dz, or more damping."

    def growth(self, now: Snapshot) -> float:
        growth, section = super().growth(now), now.section
        assert isinstance(section, SplitPlane)
        beta = section.k * now.n_ref
        ripple = section.inner(section.blocks @ now.state * beta**-2 - now.state)
        size = np.vdot(ripple, ripple).real + self.floor * self.norm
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
