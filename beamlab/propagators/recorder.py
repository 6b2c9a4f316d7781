"""What a propagation records."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..fields import Field, FieldLike, Mode, amplitude, whole
from ..operators import Stepped
from ..operators.section import cuts
from .launch import admit
from .readers import reader
from .run import Run
from .scheme import Scheme

Probe = Callable[[Field, float], ArrayLike]  # of the field and z
Monitor = FieldLike | Probe
OVERFLOW = 1e200  # growth of Σ|E|² at which any run counts as unstable


class Recorder:
    """Collects the planes of a run as the driver reaches them.

    A whole field is made only where it is stored, or where a monitor needs it.
    """

    def __init__(
        self,
        scheme: Scheme,
        section: Stepped,
        first: Field,
        monitors: Mapping[str, Monitor] | None,
        planes: int,
    ) -> None:
        if not isinstance(monitors, Mapping | None):
            raise TypeError("monitors must be a dict of modes or functions, as {'bar': mode}.")
        self.scheme = scheme
        self.probes = {
            name: self._probe(name, what, section, first) for name, what in (monitors or {}).items()
        }
        self.needs_fields = any(map(callable, self.probes.values()))
        self.readings: dict[str, list[ArrayLike]] = {name: [] for name in self.probes}
        self.z: list[float] = []
        self.power: list[float] = []
        self.fields: dict[float, Field] = {}
        self.cuts: dict[str, list[np.ndarray]] = {name: [] for name in "xy" if scheme.axes == 2}
        centers = zip(first.grid.axes, np.ravel(first.center), strict=True) if self.cuts else ()
        self.through = [int(abs(x - center - 1e-6).argmin()) for x, center in centers]
        # The bytes of a field, and of its index if that varies
        size = 16 * (7 if scheme.polarization == "vector" else 1) + 8 * scheme.structure.varies
        size *= math.prod(scheme.grid.shape)
        self.stride = math.ceil((planes - 1) / max(1, checks.limits.stored_bytes // size - 1))

    def _probe(self, name: str, what: Any, section: Stepped, first: Field) -> Probe | np.ndarray:
        if callable(what) and not hasattr(what, "on"):
            return what
        mode = admit(f"Monitor {name!r}", whole(what, self.scheme.grid), self.scheme)
        if mode.polarization == "vector" and not isinstance(mode, Mode):
            mode = section.unpack(section.pack(mode.on(section.grid)))  # to give it a true H
        if (quick := reader(section, first, mode)) is not None:
            return quick
        return lambda field, z: abs(amplitude(field, mode)) ** 2 / self.power[0]

    def add(self, section: Stepped, state: np.ndarray, carrier: complex, z: float) -> float:
        """Record the state at z, which `section` led to, unless it has overflowed.

        Gives its power, as a share of the first.
        """
        stored = len(self.z) % self.stride == 0
        whole = stored or self.needs_fields
        if whole or not section.blind:
            section = self.scheme.section_like(section, z)
        if whole:
            field = section.unpack(state, carrier)
            power, lines = field.power, cuts(field.values, self.through)
        else:
            power, lines = section.glance(state, self.through)
            lines = [carrier * line for line in lines]
        if not power < OVERFLOW * (self.power[0] if self.power else math.inf):
            return math.inf
        if stored:
            self.fields[z] = field
        self.newest = section, state, carrier
        self.z.append(z)
        self.power.append(power)
        for name, line in zip("xy", lines, strict=True) if lines else ():
            self.cuts[name].append(line)
        for name, probe in self.probes.items():
            self.readings[name].append(
                probe(field, z)
                if callable(probe)
                else abs(np.vdot(probe, state)) ** 2 / self.power[0]
            )
        return power / self.power[0]

    def run(self, n_ref: float, dz: float) -> Run:
        # The newest field is always kept, so that even a run which stops early has its end.
        if (z := self.z[-1]) not in self.fields:
            section, state, carrier = self.newest
            self.fields[z] = self.scheme.section_like(section, z).unpack(state, carrier)
        return Run(
            z=checks.frozen(self.z),
            power=checks.frozen(np.array(self.power) / self.power[0]),
            monitors=checks.ReadOnly(
                {name: _stack(values) for name, values in self.readings.items()}
            ),
            fields=tuple(self.fields.values()),
            field_z=checks.frozen(list(self.fields)),
            cuts=checks.ReadOnly({name: checks.frozen(cut) for name, cut in self.cuts.items()}),
            cut_at=tuple(
                float(x[i]) for x, i in zip(self.scheme.grid.axes, self.through, strict=False)
            ),
            structure=self.scheme.structure,
            n_ref=n_ref,
            dz=dz,
            scheme=type(self.scheme).__name__,
        )


def _stack(values: list) -> np.ndarray:
    """A monitor's values as an array; of objects, if their shapes differ."""
    try:
        return checks.frozen(values)
    except ValueError:
        return checks.frozen(np.fromiter(values, object))
