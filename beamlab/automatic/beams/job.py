"""What a propagation was asked for, and how far apart two answers to it are."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import doubts
from ...fields import Field, FieldLike, VectorField, amplitude, overlap
from ...fields.round import RoundField
from ...geometry import Grid, Structure
from ...geometry.stretches import Stretch
from ...operators.weighted import balanced
from ...propagators import Run
from ...propagators.recorder import Probe

GOLDEN_ANGLE = 2.39996  # rad: no two of its multiples are in step


@dataclass(frozen=True, eq=False)
class Job:
    """Some `launches`, each of which is carried through the structure on its own."""

    structure: Structure
    launches: Sequence[FieldLike]
    start: float
    length: float
    modes: Mapping[str, FieldLike]  # the monitors whose last values the error bounds
    tolerance: float
    polarization: str | None  # if the user has chosen the model of it
    probes: Mapping[str, Probe] = field(default_factory=dict)  # the other monitors
    record: int = 200
    phases: bool = False  # whether the error bounds the modes' complex amplitudes too
    either_way: bool = False  # whether light of no polarization may be along x or along y
    # By the axes that are solved: the structure's stretches, and the window that they were seen in
    probed: dict[int, tuple[float, Sequence[Stretch]]] = field(default_factory=dict, init=False)

    @functools.cached_property
    def lit(self) -> list[Field]:
        """The launches, each on a grid that holds it."""
        return [sampled("The launch", launch) for launch in self.launches]

    @functools.cached_property
    def watched(self) -> list[Field]:
        """Likewise, the monitors' modes."""
        return [sampled(f"Monitor {name!r}", mode) for name, mode in self.modes.items()]

    @functools.cached_property
    def together(self) -> FieldLike:
        """All the launches as one, for the trials that only take a look."""
        terms = (np.exp(1j * GOLDEN_ANGLE * i) * each for i, each in enumerate(self.lit))
        return functools.reduce(Field.__add__, terms)

    @functools.cached_property
    def first_index(self) -> np.ndarray:
        """That of the structure at the start, on the first launch's grid."""
        return self.structure.index(self.lit[0].grid, self.wavelength, self.start, "highest")

    @functools.cached_property
    def has_crystals(self) -> bool:
        """On two axes, where only a vector scheme can take them."""
        planes = np.linspace(self.start, self.start + self.length, 17) if self.axes == 2 else ()
        return any(self.structure.section(self.wavelength, z).crystals for z in planes)

    @property
    def wavelength(self) -> float:
        return self.lit[0].wavelength

    @property
    def axes(self) -> int:
        return self.lit[0].grid.ndim

    @property
    def allowed(self) -> float:
        """The tolerance as a `distance`."""
        return self.tolerance if self.modes else math.sqrt(self.tolerance)

    def error(self, distance: float) -> float:
        """A `distance` from the truth, as the error that is reported."""
        return distance if self.modes else distance**2

    def distance(self, old: Sequence[Run], new: Sequence[Run], whole: bool = True) -> float:
        """The most that a monitor's last value differs by; with none, how far `apart` they end."""
        if not self.modes:
            return max(apart(a.field, b.field, whole) for a, b in zip(old, new, strict=True))
        before, after = (
            np.array([[run.monitors[name][-1] for name in self.modes] for run in runs])
            for runs in (old, new)
        )
        turned = abs(self.amplitudes(new) - self.amplitudes(old)).max() if self.phases else 0
        return float(max(abs(after - before).max(), turned))

    def by_chance(self, old: Sequence[Run], new: Sequence[Run]) -> float:
        """What a `distance` may hide. A part of the light that turns by a large angle between two
        trials can leave a monitor's power as it was, but not its amplitude."""
        found = [0.0]
        for before, after in zip(old, new, strict=True) if self.modes else ():
            launched = after.fields[0].power
            moved = apart(before.field, after.field) * math.sqrt(after.field.power / launched)
            seen = moved
            if moved**2 > self.tolerance / 500:  # else even all of it would hardly count
                turn = np.angle(_shared(*_on_one_grid(before.field, after.field, after.grid)))
                a, b = self.amplitudes([before, after]).T
                seen = min(moved, abs(b - np.exp(1j * turn) * a).max())
            found.append(5 * seen * moved)  # a factor that seeded cases have called for
        return max(found)

    def amplitudes(self, runs: Sequence[Run]) -> np.ndarray:
        """Of each mode (a row) at the end of each run (a column), for a launch of unit power."""
        modes: Iterable[FieldLike] = self.modes.values()
        if self.axes == 2 and not isinstance(runs[0].field, VectorField):
            modes = (balanced(m) if isinstance(m, VectorField) else m for m in self.watched)
        found = [[amplitude(run.field, mode) for run in runs] for mode in modes]
        return np.array(found) / np.sqrt([run.fields[0].power for run in runs])


def apart(old: Field, new: Field, whole: bool = True) -> float:
    """√(1 − overlap), which adds as distances do: in the new window if `whole`, else in the old."""
    first, second = _on_one_grid(old, new, (new if whole else old).grid)
    if not min(first.power, second.power) > 1e-200:
        return 1
    if isinstance(first, RoundField):  # which need not be put on a plane for this
        return math.sqrt(max(1 - abs(_shared(first, second)) ** 2 / first.power / second.power, 0))
    return math.sqrt(1 - overlap(first, second))


def _on_one_grid(old: Field, new: Field, grid: Grid) -> tuple[Field, Field]:
    with doubts.expected(doubts.ClippedLaunch):
        return old.on(grid), new.on(grid)


def _shared(first: Field, second: Field) -> complex:
    return complex(np.vdot(first.values * first.areas, second.values))


def sampled(name: str, thing: FieldLike) -> Field:
    """A field, a mode or an exact mode, on a grid that holds it."""
    if isinstance(thing, tuple | list) and thing and hasattr(thing[0], "n_eff"):
        raise TypeError(f"{name} is a list of modes. Pick one, as in modes[0].")
    if not (hasattr(thing, "on") and hasattr(thing, "grid")):
        raise TypeError(
            f"{name} must be a field or a mode, which brings its own grid and wavelength, but is "
            f"a {type(thing).__name__}. For samples, give bl.Field(values, grid, wavelength)."
        )
    whole = thing.uncut if isinstance(thing, Field) and thing.has_own_grid else thing.on(thing.grid)
    if not whole.power > 0:
        raise ValueError(f"{name} has no power. Check its position and its units.")
    return whole


def components(light: Field) -> dict[str, np.ndarray]:
    """Its transverse E on two axes, by name. Light that names no direction is along x."""
    if isinstance(light, VectorField):
        return {"Ex": light.Ex, "Ey": light.Ey}
    return {"Ey" if light.polarization == "Ey" else "Ex": light.values}


def powers(light: Field) -> np.ndarray:
    """That of each cell, or each ring of a round field."""
    return abs(light.intensity) * light.areas
