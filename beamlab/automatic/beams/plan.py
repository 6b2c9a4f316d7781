"""The trials of a propagation: a scheme on a mesh with a step, each as fine as is asked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ... import checks, doubts
from ...geometry import Grid
from ...geometry.stretches import Stretch
from ...operators import PML
from ...propagators import Propagator, Run
from ...propagators.scheme import changed
from ...schemes import Douglas, DouglasADI, PadeMultistep, VectorADI
from ..refinement import TooLarge
from .carrying import carry
from .cells import BASE, Cells
from .gauges import Hastened, Mixed
from .job import Job
from .reflection import Reflection
from .symmetry import Symmetry

CUT = {1: 3_000, 2: 20_000}  # by the axes: cutting a cross-section costs as much as so many cells
# What the error takes the place of
SUPERSEDED = (
    doubts.UndersampledBeam,
    doubts.UndersampledStructure,
    doubts.ClippedLaunch,
    doubts.ClippedTail,
    doubts.LongStep,
    doubts.Evanescent,
    doubts.PowerGained,
)


class Model(NamedTuple):
    """The equation that a trial solves."""

    polarization: str
    order: int | None = None  # of the Padé approximant; None for the paraxial schemes
    interface: str = "weighted"  # on a plane. It has polarization to first order in the contrast.
    cross_terms: str = "implicit"  # this and the next two, as `VectorADI` takes them
    form: str = "E"
    damping: float | str = "auto"
    haste: float = 0  # as `Hastened` has it
    mixed: bool = False  # whether the scheme is `Mixed`


class Fineness(NamedTuple):
    """How many times each has been refined. −1 is coarser than the plan."""

    window: int = 0
    step: int = 0
    mesh: int = 0


class Trial(NamedTuple):
    runs: list[Run]
    scheme: Propagator
    reflection: Reflection  # of the launch that meets the most
    doubts: list[doubts.AccuracyWarning]


@dataclass(frozen=True, eq=False)
class Plan:
    """The first settings for a job. Finer ones follow from them."""

    job: Job
    symmetry: Symmetry
    main: str  # the larger component of E, on two axes
    cells: Sequence[Cells]  # for each axis that is solved
    dz: float
    stretches: Sequence[Stretch] = ()  # of the structure, so that it is probed only once
    trials: dict[tuple, Trial] = field(default_factory=dict, init=False)

    def level(self, turn: int) -> int:
        """2, 3, 4, 6, 8, … from turn −1 on. A line is cheap, and has 2, 4, 8, …."""
        if len(self.cells) == 1:
            return 2 ** (turn + 2)
        return (BASE - turn % 2) * 2 ** ((turn + 1) // 2)

    def work(self, model: Model, fineness: Fineness) -> float:
        """Cells times steps for all launches, of which a fuller scheme's count several times."""
        level, axes = self.level(fineness.mesh), len(self.cells)
        cells = math.prod(
            each.count(level, fineness.window) + 3 * (level + BASE) for each in self.cells
        )
        solves = 5 if model.polarization == "vector" else (1 + 5 * (axes - 1)) * (model.order or 0)
        cutting = sum(each.length for each in self.stretches if not each.uniform) * CUT[axes]
        stepping = max(solves, 1) * cells * len(self.job.launches) * self.job.length
        return (stepping + cutting) * 2**fineness.step / self.dz

    def scheme(self, model: Model, fineness: Fineness) -> Propagator:
        """It refuses a trial that is past the limits, before anything is allocated."""
        job, level = self.job, self.level(fineness.mesh)
        cells = math.prod(each.count(level, fineness.window) for each in self.cells)
        cells *= len(job.launches)
        if (work := self.work(model, fineness)) > checks.limits.beam_work:
            raise TooLarge(
                f"One trial of this job would take about {work:.2g} cells times steps, and the "
                f"limit is {checks.limits.beam_work:.2g}. Are all lengths in µm? If they are, "
                "raise bl.limits.beam_work."
            )
        if cells > checks.limits.beam_cells:
            raise TooLarge(
                f"This job needs about {cells:.2g} cells, and the limit is "
                f"{checks.limits.beam_cells:.2g}. Are all lengths in µm? If they are, raise "
                "bl.limits.beam_cells."
            )
        # Weighted ε needs no edge on a side, and the warp that brings one there does it harm.
        is_weighted = len(self.cells) == 2 and model.interface == "weighted"
        axes = [replace(each, sides=()) if is_weighted else each for each in self.cells]
        grid = Grid.from_edges(*(each.edges(level, fineness.window) for each in axes))
        center, parities, order, _ = self.symmetry
        # The mirrors of a vector scheme are named for Ex.
        sign = -1 if (model.polarization, self.main) == ("vector", "Ey") else 1
        mirrors = [{1: "even", -1: "odd", 0: None}[sign * parity] for parity in parities]
        given = job.structure, grid, job.wavelength, self.dz / 2**fineness.step
        options: dict = {
            "polarization": model.polarization,
            "boundary": _absorber(grid, level, job.wavelength) if grid.ndim == 2 else "pml",
            "symmetry": mirrors if any(mirrors) else None,
            "center": (*center, 0)[:2] if any(mirrors) or order is not None else (0, 0),
            "azimuthal_order": order,
        }
        if model.polarization == "vector":
            options |= {name: getattr(model, name) for name in ("cross_terms", "form", "damping")}
            return VectorADI(*given, **options)
        options["interface"] = model.interface if grid.ndim == 2 else "auto"
        if model.mixed:  # the other component has the opposite parities
            return changed(Mixed(*given, **options), symmetry=(None, None))
        if model.order is not None:
            return PadeMultistep(*given, order=model.order, **options)
        if model.haste:
            return changed(Hastened(*given, **options), haste=model.haste)
        return (Douglas if grid.ndim == 1 else DouglasADI)(*given, **options)

    def trial(
        self, model: Model, fineness: Fineness, record: int | None = None, is_last: bool = False
    ) -> Trial:
        """All the job's runs. With a `record` it is only a look: one run, of all the light."""
        job = self.job
        if record == 1 and len(job.launches) == 1 and not job.probes:
            record = None  # for it is the same as a trial that may be asked for later
        key = model, fineness, record, is_last
        if key in self.trials:
            return self.trials[key]
        launches, monitors = job.launches, dict(job.modes)
        if self.symmetry.azimuthal_order is not None:  # which would sample them anew each time
            launches, monitors = job.lit, dict(zip(job.modes, job.watched, strict=True))
        launches = [job.together] if record and len(launches) > 1 else launches
        watching = {**monitors, **({} if record else job.probes)}
        # `refine` turns each knob once, so no coarser trial is shown to the user.
        may_be_last = is_last or min(fineness.step, fineness.mesh) > 0
        record = record or (job.record if may_be_last else 1)
        # A piece that is shorter than a step is refined all the same, even if two steps share it.
        halved = [
            replace(each, longest_slice=min(each.longest_slice, each.length / 2) / 2**fineness.step)
            for each in self.stretches
        ]
        with doubts.held() as kept, doubts.expected(*SUPERSEDED):
            scheme = self.scheme(model, fineness)
            reflections = [Reflection(scheme, self.stretches) for _ in launches]
            known = changed(scheme, known_stretches=halved, gauges_drift=job.has_crystals)
            watched = [changed(known, observers=[r]) for r in reflections]
            runs = carry(job, watched, launches, record, watching)
        trial = Trial(runs, scheme, max(reflections, key=lambda each: each.share), kept)
        return trial if may_be_last else self.trials.setdefault(key, trial)


def _absorber(grid: Grid, level: int, wavelength: float) -> PML:
    """One with the same imaginary path at every level, so that only its resolution changes."""
    cells = min(2 * (level + BASE), 32)  # with more, a Padé step would need an LU
    at_rim = min(np.diff(edges)[[0, -1]].min() for edges in grid.edges)
    return PML(cells=cells, strength=max(40 * level, 6 * wavelength / at_rim) / cells)
