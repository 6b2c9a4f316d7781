"""The loop along z, the same for every scheme."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from .. import checks, diagnostics, doubts, interrupts
from ..diagnostics.observing import LOOK, Observer, Snapshot
from ..fields import FieldLike
from ..operators import Line
from .arguments import explain
from .carrier import Carrier
from .launch import prepare
from .recorder import Monitor, Recorder
from .round_launch import facing
from .run import Run
from .scheme import Scheme
from .steps import Steps


class Propagator(Scheme):
    """A scheme that carries a field through `structure` on `grid`, in steps of at most `dz` µm.

    To add a scheme, subclass this, declare its `orders` and write `step`. Write `operator` too if
    it differences x in its own way. The driver does the rest.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        explain(cls, {cls.axes: cls.cross_section}, douglas=cls.orders.get("dx", 2) >= 4)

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

        If the run blows up or is interrupted, what it has recorded is in the exception's `.run`.
        After an interrupt `bl.interrupted()` gives it too.
        """
        if (turned := facing(self, launch)) is not self:
            return turned.propagate(launch, length, start=start, record=record, monitors=monitors)
        steps = Steps(self, start, length, record)
        # `first` holds the cross-section and the launch's samples, and `carrier` n_ref.
        first, carrier, is_suited = prepare(self, launch, steps)
        recorder = Recorder(self, first, steps, monitors)
        stability = self.watch(first.state)
        stability.look(first)
        drift = diagnostics.Drift(self, steps.stretches, steps.dz, first)
        observers: list[Observer] = [recorder, stability, *self.observers]
        observers += [drift] * (is_suited and self.gauges_drift)
        try:
            with (
                interrupts.keeping(lambda: recorder.run(carrier.n_ref)),
                checks.progress(steps.count) as bar,
                np.errstate(over="ignore", invalid="ignore"),
            ):
                for now in advance(self, first, carrier, steps):
                    for observe in observers:
                        observe(now)
                    if now.number > 0 and now.number % LOOK == 0:
                        bar.update(now.number - bar.n)
                run = recorder.run(carrier.n_ref)
                stability.finish(now, run.power)
        except checks.UnstableError as stop:
            vars(stop).update(run=recorder.run(carrier.n_ref))
            raise
        most = run.power.max() if stability.passive else 0
        diagnostics.check_false_loss(self, run.field_z, run.fields)
        if diagnostics.check_run(self, run.z, run.fields, most, run.n_ref):
            drift.check(whole_phase=isinstance(self.n_ref, str))  # else it is only a symptom
        return run


def advance(scheme: Scheme, first: Snapshot, carrier: Carrier, steps: Steps) -> Iterator[Snapshot]:
    """The light after each move. A step is built anew only where something has changed."""
    section, state, built_for = first.section, first.state, None
    k, varies = scheme.k, scheme.structure.varies
    for z, dz, number, look, repeats, batch, cuts in steps:
        middle = z - dz / 2
        if varies and cuts and (look or batch is None or middle in (batch.z[0], batch.z[-1])):
            section = scheme.section_like(section, middle)
        if look:
            carrier.follow(section, state)
        opens = scheme.boundary == "transparent" and batch is None
        stepped = section.transparent_to(state) if opens else section
        if (batch or stepped, dz, carrier.n_ref) != built_for:
            built_for = batch or stepped, dz, carrier.n_ref
            given = state, dz, carrier.n_ref
            states = batch.repeat(middle, *given) if batch else scheme.repeat(stepped, *given)
        # The steps themselves: `repeat` yields one new envelope each time.
        for _ in range(repeats):
            before, state = state, next(states)
        carrier.phase += k * carrier.n_ref * dz * repeats
        yield Snapshot(z, dz, number, section, before, state, carrier.n_ref, carrier.phase)
    if scheme.n_ref == "adaptive":  # so that the run reports the index of its last field
        carrier.follow(section, state)


explain(Propagator, {1: Line}, douglas=False)
