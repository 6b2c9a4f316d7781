"""Have the phases of a run drifted? Errors that are tiny in one step add up over a long run."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import doubts
from ..geometry.stretches import Stretch
from ..linalg import richardson
from ..operators import Stepped
from .observing import Snapshot, Stepper
from .spectrum import PARTS, Spectrum, samples

MOST_LOST = 0.05  # of the overlap with the true field
MOST_TURNED = 0.5  # rad, by which the whole field may be out
GONE = 0.02  # of the launch: where no more is left in a clear medium, its phases matter little
FEW = 6  # stretches, each of which is then gauged on its own
MEMORY = 5  # times the distance in which a moving guide leaves its place


class Leg(NamedTuple):
    """A part of a run, for all of which the light at one z stands."""

    z: float
    length: float
    dz: float  # the step that is taken there
    varying: float  # the length of the varying stretch that it is a part of; 0 if it is uniform


class Drift:
    """Adds up the error in the phase of each part of the light, leg by leg along a run.

    A wave with the eigenvalue p of P should turn at the rate √(β² + p) − β. The scheme's `root`
    errs in that (the model), and so does its rule along z (the step). What harms is the spread of
    those errors over the light, times the length. From one leg to the next each part of the light
    is taken to keep its rank among the waves, as it does where a guide changes slowly.
    """

    def __init__(
        self, scheme: Stepper, stretches: Sequence[Stretch], dz: float, first: Snapshot
    ) -> None:
        self.scheme = scheme
        self.dz = dz
        self.launched = first.section.norm(first.state)
        self.legs = iter(_legs(stretches, dz))
        self.leg = next(self.legs)
        self.length = stretches[-1].stop - stretches[0].start
        # Longer runs need finer detail, and can afford it.
        self.count = round(min(max(2 * (self.length / dz) ** 0.25, 6), 24))
        self.by_step, self.by_model = np.zeros(PARTS, complex), np.zeros(PARTS)

    def __call__(self, now: Snapshot) -> None:
        while now.z >= self.leg.z:
            self._gauge(now, self.leg)
            self.leg = next(self.legs, Leg(math.inf, 0, 0, 0))

    def _gauge(self, now: Snapshot, leg: Leg) -> None:
        """Add the errors of one leg, for which the light here stands."""
        section = self.scheme.section_like(now.section, now.z - now.dz / 2)
        state, n_ref = now.state, now.n_ref
        scheme, dz, beta = self.scheme, leg.dz, section.k * n_ref
        norm = section.norm(state)
        if not norm > GONE * self.launched * np.isrealobj(section.cells):
            return
        change = (state - now.before) * (dz / now.dz)
        if self._bound(section, section.norm(change) / norm, dz, beta) < MOST_LOST / 5:
            return
        if scheme.boundary == "transparent":
            section = section.transparent_to(state)
        light = Spectrum.of(scheme, section, state, dz, n_ref, self.count)
        if light is None:
            return
        # The step: one of dz against two of dz/2, for each wave, and then Richardson's rule
        half = scheme.step(section, dz / 2, n_ref)
        finer = light.duals @ samples(section, half(half(state.copy())))
        ratios = light.by_power(light.amplitudes) / light.by_power(finer)
        turn = richardson.correction(-np.angle(ratios), 0.5, scheme.orders.get("dz", 2))
        # ... and the trapezoidal rule's error in a loss, which that comparison is too noisy for
        x = light.by_power(-1j * light.rates * dz)
        fading = abs(np.log(abs((2 + x) / (2 - x)) + 1e-300) - x.real)
        by_step = leg.length / dz * (1j * turn - np.iscomplexobj(section.cells) * fading)
        # The model: its stand-in for √(1 + X) − 1, where the true one is q/β
        roots = np.maximum(light.rates.real / beta, -1)
        excess = np.array([scheme.root((1 + root) ** 2 - 1).real - root for root in roots])
        by_model = -leg.length * beta * light.by_power(excess)
        kept = 1.0
        if leg.varying and by_step.std() + by_model.std() > 0.02:
            kept = min(1, MEMORY * self._persistence(section, state, leg) / leg.varying)
        self.by_step += kept * by_step + (1 - kept) * np.median(by_step.imag) * 1j
        self.by_model += kept * by_model + (1 - kept) * np.median(by_model)

    def _bound(self, section: Stepped, turn_squared: float, dz: float, beta: float) -> float:
        """About the most that a whole run could lose, from the mean square turn in one step.

        It is nearly free, and spares most short runs the spectrum.
        """
        steps, order = self.length / dz, self.scheme.orders.get("dz", 2)
        by_step, by_model = steps ** (2 / (order + 1)), steps / (beta * dz)
        # Splitting two axes changes a turn by the share h² Ax Ay, with Ax and Ay up to ν/2.
        share = (dz * section.k**2 * np.ptp(section.cells.real) / (8 * beta)) ** 2
        by_splitting = (section.grid.ndim - 1) * (min(share, 1) * steps) ** 2
        return turn_squared * (by_step + by_model + by_splitting)

    def _persistence(self, section: Stepped, state: np.ndarray, leg: Leg) -> float:
        """How far on the guide has left the place where the light now is.

        A guide that moves keeps its light together, and so undoes drift that is older than a few
        such distances.
        """
        intensity = abs(section.unpack(state).intensity) * section.grid.cell_sizes

        def index(z: float) -> np.ndarray:
            return self.scheme.structure.index(section.grid, section.wavelength, z, "highest").real

        here, distance = index(leg.z), leg.varying / 256
        contrast = np.vdot(intensity, here - here.min())
        while MEMORY * distance < leg.varying:
            if np.vdot(intensity, abs(index(leg.z + distance) - here)) > contrast / 2:
                break
            distance *= 2**0.5
        return distance

    def check(self, whole_phase: bool) -> None:
        """Warn of too much drift. A phase that all the light shares counts if `whole_phase`."""

        def lost(exponents: np.ndarray) -> float:
            """The overlap lost, or as much for a shared phase, on the scale of `MOST_TURNED`."""
            turned = whole_phase * np.median(exponents.imag) / MOST_TURNED
            return max(1 - abs(np.exp(exponents).mean()) ** 2, MOST_LOST * turned**2)

        both = self.by_step + 1j * self.by_model
        if not lost(both) > MOST_LOST:
            return
        step, model = lost(self.by_step), lost(1j * self.by_model)
        cost = f"The field's phase is out by roughly {abs(np.median(both.imag)):.1f} rad."
        if (share := 1 - abs(np.exp(both).mean()) ** 2) > MOST_LOST:
            cost = f"The field may have lost {share:.0%} of its overlap with the true one."
        if step > MOST_LOST or step >= model:
            # The errors fall as dz to the scheme's order. Aim well under the threshold.
            order = self.scheme.orders.get("dz", 2)
            shorter = (s for s in 2 ** np.arange(1, 12) if lost(self.by_step / s**order) < 0.005)
            doubts.LongStep.warn(
                f"The step is too long for this length: its errors of phase add up. {cost} "
                f"Use a dz of {self.dz / next(shorter, 4096):.2g} or less."
            )
        if model > MOST_LOST or model > step:
            doubts.WideAngle.warn(
                "The light is too wide-angle for this length: the model's errors of phase add up, "
                f"whatever dz and dx are. {cost} Try {self.scheme.fuller}."
            )


def _legs(stretches: Sequence[Stretch], dz: float) -> Iterator[Leg]:
    """A uniform leg is gauged at its end, since light that has left the window does no harm."""
    total = stretches[-1].stop - stretches[0].start
    starts = [
        n for n, s in enumerate(stretches) if s.abrupt or s.uniform or stretches[n - 1].uniform
    ]
    borders = [0, *(starts[1:] if len(starts) <= FEW else []), len(stretches)]
    for first, last in itertools.pairwise(borders):
        group = stretches[first:last]
        start, length = group[0].start, group[-1].stop - group[0].start
        uniform = len(group) == 1 and group[0].uniform
        count = 1 if uniform else math.ceil(4 * length / total - 1e-9) or 1
        for number in range(count):
            z = start + (length - 1e-6 * dz if uniform else length * (number + 0.5) / count)
            there = next(stretch for stretch in group if z <= stretch.stop)
            step = min(dz, there.length, there.longest_slice)
            yield Leg(z, length / count, step, 0 if uniform else length)
