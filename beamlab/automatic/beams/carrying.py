"""The runs of one trial. On a plane that varies, they share the work of cutting it."""

import functools
import math
from collections.abc import Mapping, Sequence

from ...diagnostics.observing import Observer, Snapshot
from ...fields import FieldLike
from ...propagators import Propagator, Run
from ...propagators.carrier import CLOSE
from ...propagators.driver import advance
from ...propagators.launch import prepare
from ...propagators.recorder import Monitor, Recorder
from ...propagators.scheme import changed
from ...propagators.steps import Steps
from .job import Job
from .stations import Stations


def carry(
    job: Job,
    schemes: Sequence[Propagator],
    launches: Sequence[FieldLike],
    record: int,
    monitors: Mapping[str, Monitor],
) -> list[Run]:
    """Each launch by its own scheme. These differ only in their observers."""
    options: dict = {"start": job.start, "record": record, "monitors": monitors}
    (leader, launch), *others = pairs = [*zip(schemes, launches, strict=True)]
    if leader.interface != "weighted" or not job.structure.varies:
        return [scheme.propagate(launch, job.length, **options) for scheme, launch in pairs]
    steps = Steps(leader, job.start, job.length, record)
    step = functools.lru_cache(1)(leader.step)  # which is built once for those of one n_ref
    passengers = [Passenger(changed(s, step=step), light, steps, monitors) for s, light in others]
    stations, observers = Stations(steps), [*leader.observers, *passengers]
    leader = changed(leader, step=step, section_like=stations, observers=observers)
    return [leader.propagate(launch, job.length, **options), *(each.run for each in passengers)]


class Passenger:
    """An observer of a run, which takes another launch through each cross-section that it sees.

    On a plane that varies, cutting costs more than stepping does. The scheme must be one that
    cannot blow up, since nobody watches this light for that.
    """

    def __init__(
        self, scheme: Propagator, launch: FieldLike, steps: Steps, monitors: Mapping[str, Monitor]
    ) -> None:
        first, self.carrier, _ = prepare(scheme, launch, steps)
        self.recorder = Recorder(scheme, first, steps, monitors)
        self.observers: list[Observer] = [self.recorder, *scheme.observers]
        following = changed(scheme, section_like=lambda known, z: self.section)
        self.moves = advance(following, first, self.carrier, steps)

    def __call__(self, leader: Snapshot) -> None:
        self.section = leader.section
        if math.isclose(self.carrier.n_ref, leader.n_ref, rel_tol=CLOSE / 100):
            self.carrier.n_ref = leader.n_ref
        now = next(self.moves)
        for observe in self.observers:
            observe(now)

    @property
    def run(self) -> Run:
        return self.recorder.run(self.carrier.n_ref)
