"""What a propagation records."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..diagnostics.observing import Snapshot
from ..diagnostics.stability import OVERFLOW
from ..fast.readers import overlap_weights
from ..fields import Field, FieldLike, Mode, VectorField, amplitude, whole
from ..operators import Line, Stepped
from ..operators.round_line import RoundLine
from ..operators.section import cuts
from . import round_launch
from .launch import admit
from .run import Run
from .scheme import Scheme, changed
from .steps import Steps

Probe = Callable[[Field, float], ArrayLike]  # of the field and z
Monitor = FieldLike | Probe


class Record(NamedTuple):
    """What is kept of one plane."""

    z: float
    power: float  # as a share of the launch's
    cuts: list[np.ndarray]  # on two axes: the values along x and along y
    readings: list[ArrayLike]  # of each monitor
    field: Field | None  # on as many planes as memory allows


class Recorder:
    """The observer that measures the light on the planes that a run records.

    A whole field is made only where it is stored, or where a monitor needs it.
    """

    def __init__(
        self,
        scheme: Scheme,
        first: Snapshot,
        steps: Steps,
        monitors: Mapping[str, Monitor] | None,
    ) -> None:
        if not isinstance(monitors, Mapping | None):
            raise TypeError("monitors must be a dict of modes or functions, as {'bar': mode}.")
        self.scheme = scheme
        self.steps = steps
        self.launch = first.section.unpack(first.state)
        self.probes = {
            name: self._probe(name, what, first.section) for name, what in (monitors or {}).items()
        }
        self.needs_fields = any(map(callable, self.probes.values()))
        centers = zip(scheme.grid.axes, np.ravel(self.launch.center), strict=False)
        cell = [int(abs(x - center - 1e-6).argmin()) for x, center in centers]
        self.through = cell if scheme.grid.ndim == 2 else []  # where the cuts cross
        # The bytes of a field, and of its index if that varies
        size = 16 * (7 if scheme.polarization == "vector" else 1) + 8 * scheme.structure.varies
        fitting = max(1, checks.limits.stored_bytes // (size * math.prod(scheme.grid.shape)) - 1)
        self.records_per_field = math.ceil(math.ceil(steps.count / self.steps.per_record) / fitting)
        self.records: list[Record] = []
        self._add(first)

    def __call__(self, now: Snapshot) -> None:
        if now.number % self.steps.per_record == 0 < now.number or now.number == self.steps.count:
            self._add(now)

    def _probe(self, name: str, what: Monitor, section: Stepped) -> Probe | np.ndarray:
        """A monitor as a function, or as an array whose product with the state is an amplitude."""
        if callable(what) and not hasattr(what, "on"):
            return what
        if isinstance(section, RoundLine):
            return round_launch.reader(section, admit(f"Monitor {name!r}", what, self.scheme))
        mode = admit(f"Monitor {name!r}", whole(what, self.scheme.grid), self.scheme)
        if mode.polarization == "vector" and not isinstance(mode, Mode):
            # A cross-section gives it a true H. One with mirrors would keep only a part of it.
            plane = changed(self.scheme, symmetry=(None, None)).section(self.steps.start)
            mode = plane.unpack(plane.pack(mode.on(plane.grid)))
        weights = overlap_weights(self.launch, mode)
        if weights is not None and (quick := section.reader(weights)) is not None:
            return quick
        is_staggered = isinstance(self.launch, VectorField) and self.launch.site("Ex") == "Ex"
        if weights is not None and is_staggered:
            return lambda field, z: abs(_vector_amplitude(field, weights)) ** 2 / self.launch.power
        return lambda field, z: abs(amplitude(field, mode)) ** 2 / self.launch.power

    def _add(self, now: Snapshot) -> None:
        stored = len(self.records) % self.records_per_field == 0
        if stored or self.needs_fields:
            field = self._field(now)
            power, lines = field.power, cuts(field.values, self.through)
        else:
            section = now.section
            if section.power_needs_index:
                section = self.scheme.section_like(section, now.z)
            power, lines = section.power_and_cuts(now.state, self.through)
            lines = [cmath.exp(-1j * now.phase) * line for line in lines]
        now.power = power / self.launch.power
        if now.power < OVERFLOW:
            readings = [
                probe(field, now.z)
                if callable(probe)
                else abs(np.vdot(probe, now.state)) ** 2 / self.launch.power
                for probe in self.probes.values()
            ]
            record = Record(now.z, now.power, lines, readings, field if stored else None)
            self.newest = record, now
            self.records.append(record)

    def _field(self, now: Snapshot) -> Field:
        scheme, section, carrier = self.scheme, now.section, cmath.exp(-1j * now.phase)
        if self.steps.batched and scheme.structure.varies and isinstance(section, Line):
            structure = scheme.structure.cross_section(now.z)
            if (field := section.unpack_in(structure, now.state, carrier)) is not None:
                return field
        return scheme.section_like(section, now.z).unpack(now.state, carrier)

    def run(self, n_ref: float) -> Run:
        """The planes so far. The last has its field, so that a run which stops has its end."""
        last, now = self.newest
        records = [record for record in self.records if record is not last]
        records.append(last._replace(field=last.field or self._field(now)))
        z, power, lines, readings, fields = zip(*records, strict=True)
        monitors = zip(self.probes, zip(*readings, strict=True), strict=True)
        along = zip("xy", zip(*lines, strict=True), strict=False)
        crossing = zip(self.scheme.grid.axes, self.through, strict=False)
        return Run(
            z=checks.frozen(z),
            power=checks.frozen(power),
            monitors=checks.ReadOnly({name: _stack(values) for name, values in monitors}),
            fields=tuple(field for field in fields if field is not None),
            field_z=checks.frozen([record.z for record in records if record.field is not None]),
            cuts=checks.ReadOnly({name: checks.frozen(cut) for name, cut in along}),
            cut_at=tuple(float(x[i]) for x, i in crossing),
            structure=self.scheme.structure,
            n_ref=n_ref,
            dz=self.steps.dz,
            scheme=type(self.scheme).__name__,
        )


def _vector_amplitude(field: Field, weights: Field) -> complex:
    """Σ r* E with the r of `overlap_weights`, which spares interpolating each field anew."""
    assert isinstance(field, VectorField) and isinstance(weights, VectorField)
    return sum(np.vdot(weights.components[c], field.components[c]) for c in ("Ex", "Ey"))


def _stack(values: tuple) -> np.ndarray:
    """A monitor's values as an array; of objects, if their shapes differ."""
    try:
        return checks.frozen(values)
    except ValueError:
        return checks.frozen(np.fromiter(values, object))
