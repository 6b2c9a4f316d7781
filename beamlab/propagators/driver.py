"""The loop along z, the same for every scheme."""

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from .. import checks, diagnostics, doubts
from ..fields import FieldLike
from ..linalg.tridiagonal import repeated
from ..operators import Stepped
from .carrier import Carrier
from .launch import prepare
from .recorder import OVERFLOW, Monitor, Recorder
from .run import Run
from .scheme import Scheme
from .steps import WATCH, Move, count_steps, moves, stretches_of

BLOW_UP = 4  # growth of Σ|E|² at which a passive structure counts as unstable
BACKWARD = -0.01  # a share of the launch's power, which light that goes one way cannot have


class Propagator(Scheme):
    """A scheme that carries a field through `structure` on `grid`, in steps of at most `dz` µm.

    wavelength: in vacuum, in µm.
    n_ref: the reference index. "auto" is the light's own index (a mode's n_eff), found anew where
        the structure changes it; "adaptive" is the field's Rayleigh quotient, every ten steps.
    polarization: on one axis "TE" (the default; the values are Ey) or "TM" (Hy).
    boundary: "pml", a `PML`, "transparent" or "wall".
    interface: "staircase" samples the index at points, "averaged" averages it over each cell that
        an index step cuts, "fourth-order" matches the field across the step (with the Douglas
        correction only), and "auto" takes the best that is safe.

    To add a scheme, subclass this, declare its `orders` and write `step`. Write `operator` too if
    it differences x in its own way. The driver does the rest.
    """

    @doubts.once()
    def propagate(
        self,
        launch: FieldLike,
        length: float,
        *,
        start: float = 0,
        record: int = 200,
        monitors: Mapping[str, Monitor] | None = None,
    ) -> Run:
        """Carry `launch` (a field, a mode or an array) from z = `start` over `length` µm.

        The steps are equal, and shorter than dz if that is needed to end exactly there. One that
        holds a jump of the structure, or too quick a variation, is taken in parts. At most
        `record` planes are recorded after the first. Each of the `monitors` is a mode, whose share
        of the launched power is recorded, or a function of the field and z.
        """
        length, start = checks.positive("length", length), checks.finite("start", start)
        steps = count_steps(length, self.dz)
        dz, stride = length / steps, math.ceil(steps / checks.whole("record", record))
        diagnostics.check_start(self.structure, start, length)
        section = self.section(start)
        state, first, carrier = prepare(self, section, launch, dz)
        suits = diagnostics.check_launch(
            self, first, carrier.mean_squared, carrier.n_ref, dz, length
        )
        parts = stretches_of(self, start, length, dz)
        recorder = Recorder(self, section, first, monitors, planes=math.ceil(steps / stride) + 1)
        recorder.add(section, state, 1, start)
        watch, drift = self.watch(state), diagnostics.Drift(self, parts, dz, state)
        watch(section, state, carrier.n_ref)
        passive, last = section.passive, section
        march = self._march(section, state, carrier, moves(parts, start, length, steps))

        with checks.progress(steps) as bar, np.errstate(over="ignore", invalid="ignore"):
            for (z, taken, done, _), section, before, state in march:
                if section is not last:
                    passive, last = passive and section.passive, section
                share = 0.0
                if done and (done % stride == 0 or done == steps):
                    # The true field is the envelope times the carrier exp(−j k n_ref z).
                    share = recorder.add(section, state, cmath.exp(-1j * carrier.phase), z)
                if done and (done % WATCH == 0 or done == steps or not BACKWARD < share < BLOW_UP):
                    growth = watch(section, state, carrier.n_ref)
                    if share < BACKWARD or not growth < (BLOW_UP if passive else OVERFLOW):
                        sign = f"the field had grown {growth:.3g}-fold"
                        if share < BACKWARD:
                            sign = "unstable waves had turned its power negative"
                        raise checks.UnstableError(
                            f"{type(self).__name__} blew up: by z = {z:.6g} µm {sign}. "
                            f"{watch.cure} The run so far is in this error's .run.",
                            recorder.run(carrier.n_ref, dz),
                        )
                    bar.update(done - bar.n)
                while suits and z >= drift.leg.z:
                    drift.add(section, state, (state - before) / taken, carrier.n_ref)

        run = recorder.run(carrier.n_ref, dz)
        if passive and watch.is_rising(run.power):
            raise checks.UnstableError(
                f"{type(self).__name__} is unstable: its power is {run.power[-1]:.3g} times the "
                f"launch's, and rising. {watch.cure}",
                run,
            )
        with doubts.held() as found:
            diagnostics.check_run(self, run.z, run.fields, passive * run.power.max(), carrier.n_ref)
            if not found:  # else the drift is only a symptom
                drift.check(whole_phase=isinstance(self.n_ref, str))
        for doubt in found:
            doubt.warn(str(doubt))
        return run

    def _march(
        self, section: Stepped, state: np.ndarray, carrier: Carrier, moves: Iterable[Move]
    ) -> Iterator[tuple[Move, Stepped, np.ndarray, np.ndarray]]:
        """Each move, the cross-section in its middle, and the envelope at its two ends."""
        built_for, seen = None, section
        carry: list = []  # what one step has worked out for the next
        for move in moves:
            section = self.section_like(section, move.z - move.dz / 2)
            if move.look:
                carrier.follow(section, state, changed=section is not seen)
                seen = section
            rows = section.transparent_to(state) if self.boundary == "transparent" else section
            if (rows, move.dz, carrier.n_ref) != built_for:
                built_for = rows, move.dz, carrier.n_ref
                states = repeated(self.step(*built_for), state, carry)
            before, state = state, next(states)
            carrier.phase += section.k * carrier.n_ref * move.dz
            yield move, section, before, state
        carrier.follow(section, state, changed=False)
