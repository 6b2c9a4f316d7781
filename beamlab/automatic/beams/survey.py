"""Where the light goes, and how steep it is there. A rough run in a wide window tells."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ... import checks
from ...diagnostics.modes import HIGH_CONTRAST, LIT
from ...fields import Field
from ...geometry.stretches import Stretch
from ...propagators import Run
from ...propagators.steps import Steps
from .cells import Cells
from .frame import Frame, hull
from .job import Job, powers
from .plan import Fineness, Model, Plan
from .symmetry import Symmetry

PLANES = 48  # on which the rough run is looked at
BRIGHT = 1e-2  # of the power, that may lie beyond each side of the even cells
DARK = 3e-3  # of the tolerance: the power that may lie beyond each side of the window
ROOM = {1: 100, 2: 24}  # cells round the given light in the first window, by the axes
TURN = 0.5  # rad: of the light's rms transverse wave, in one cell
PATIENCE = 0.03  # of bl.limits.beam_work: what a rough run may spend on light that has left
HOPELESS = 0.3  # of the power: with so much reflected, no refinement is worth its time
STEEP = 0.2  # the sine of an rms angle, from which even the rough run is wide-angle


class Survey:
    """The rough `run`, which was made finer or wider until it showed the light, and its `model`."""

    run: Run
    model: Model
    hopeless: str  # why no one-way scheme will do; empty if one may

    def __init__(self, job: Job, symmetry: Symmetry, choices: Sequence[str], main: str) -> None:
        self.job, self.symmetry, self.main = job, symmetry, main
        self.is_polarized = choices[-1] in ("Ex", "Ey", "vector")
        polarization = "scalar" if self.is_polarized and not job.has_crystals else choices[0]
        planes = np.linspace(job.start, job.start + job.length, PLANES + 1).tolist()
        sections = [job.structure.cross_section(z) for z in planes]
        self.is_drawn = sections[0].background is not None and not sections[0].is_changed
        axes = job.axes if symmetry.azimuthal_order is None else 1
        self.frames = [Frame(axis, symmetry, sections) for axis in range(axes)]
        self.given = [(light, light.power) for light in (*job.lit, *job.watched)]
        self.needed = [frame.holding(self.given, DARK * job.tolerance) for frame in self.frames]
        self.steepness = self._steepness([light for light, _ in self.given])
        self.stretches: Sequence[Stretch] = ()

        launch = job.lit[0]
        n = job.first_index
        self.beta = (
            2 * math.pi / job.wavelength * max(np.average(n.real, weights=powers(launch)), 1)
        )
        at_start = Field(launch.values, launch.grid, launch.wavelength, n=n)
        rates = np.array([_fastest([at_start], axis) for axis in range(job.axes)])[:axes]
        rooms = np.full(axes, ROOM[axes])
        while True:
            sizes = np.minimum(TURN / self.steepness, 3 / rates)
            # Wide angles in a strong guide on two axes would need an LU at every step.
            can_be_wide = axes == 1 or rates.max() < 2 * STEEP * self.beta
            wide = can_be_wide and self.sine > STEEP and polarization != "vector"
            self.model = Model(polarization, 2 if wide else None)
            widen = self._look(sizes, rooms * sizes)
            self.steepness = np.maximum(self.steepness, self._steepness(self.strong))
            resolved = (self.steepness * sizes < 1.6 * TURN).all()
            if self.hopeless or (resolved and not widen.any()):
                break
            rooms[widen & resolved] *= 3

    @property
    def sine(self) -> float:
        """That of the light's rms angle, where it is steepest."""
        return float(np.hypot.reduce(self.steepness) / self.beta)

    def _look(self, sizes: np.ndarray, rooms: np.ndarray) -> np.ndarray:
        """Make the rough run on even cells, and say along which axes it needs more room."""
        job, frames = self.job, self.frames
        windows = [*map(Frame.rough_window, frames, self.needed, rooms)]
        cells = [*map(Frame.cells, frames, windows, windows, sizes)]
        rough = Fineness(mesh=len(frames) - 2)
        scheme = self._plan(cells).scheme(self.model, rough)
        scheme.section(job.start)  # which is quicker to refuse a symmetry
        width = max(np.ptp(scheme.grid.window, axis=1))
        probed, self.stretches = job.probed.get(len(frames), (0, ()))
        if not self.stretches or (width > 2 * probed and not self.is_drawn):
            self.stretches = Steps(scheme, job.start, job.length, 1).stretches
            job.probed[len(frames)] = width, self.stretches
        plan = self._plan(cells)
        trial = plan.trial(self.model, rough, record=PLANES)
        (self.run,) = trial.runs
        launched = self.run.fields[0].power
        self.lights = [(light, max(launched, light.power)) for light in self.run.fields]
        self.strong = [light for light in self.run.fields if light.power > 0.1 * launched]
        self.hopeless = ""
        if trial.reflection.share > HOPELESS:
            self.hopeless = f"it reflects roughly {trial.reflection.share:.0%} of the light"
        elif self.is_polarized and (step := _moving_contrast(self.strong)) > HIGH_CONTRAST:
            self.hopeless = f"steps of {step:.0%} in n² move along z, just where the light is"
        if self.hopeless:
            self.picture = plan.trial(self.model, rough, is_last=True)
        self.lit = [frame.holding(self.lights, DARK * job.tolerance) for frame in frames]
        self.varying = [frame.varying(self.run) for frame in frames]
        # Light that leaves matters if it is the answer, or if something may send it back.
        self.leaves = np.array([*map(Frame.reaches_rim, frames, self.lit, windows)])
        gone = abs(self.run.power - 1).max() / job.tolerance
        may_return = self.leaves & [*map(Frame.reaches_rim, frames, self.varying, windows)]
        may_return &= gone > 1 / 10
        self.leaves &= gone > 1 / 3
        work = plan.work(self.model, rough) * 3 ** self.leaves.sum()
        follow = not job.modes and work < PATIENCE * checks.limits.beam_work
        return may_return | (self.leaves & follow)

    def _steepness(self, lights: Sequence[Field]) -> np.ndarray:
        return np.max([[frame.steepness(light) for frame in self.frames] for light in lights], 0)

    def _plan(self, cells: Sequence[Cells]) -> Plan:
        """In its step, a wave of twice the rms steepness turns by a radian and a half."""
        length = self.job.length
        dz = min(1.5 * 2 * self.beta / np.sum((2 * self.steepness) ** 2), length / 16)
        dz = length / (2 * math.ceil(length / (2 * dz)))  # an even number of them
        return Plan(self.job, self.symmetry, self.main, cells, dz, self.stretches)

    def plan(self) -> Plan:
        """The cells are even where the light was bright, and reach as far as it matters."""
        found = []
        for axis, frame in enumerate(self.frames):
            steepness, needed, lit = self.steepness[axis], self.needed[axis], self.lit[axis]
            core = frame.holding(self.given, BRIGHT)
            tail = max(core[0] - needed[0], needed[1] - core[1], 2 * TURN / steepness)
            if self.job.modes or self.leaves.any():  # it is let go once clear of the structure
                low, high = hull([self.varying[axis], core])
                window = max(lit[0], low - tail), min(lit[1], high + tail)
            else:  # on finer cells steep waves run farther
                window = lit[0] - np.ptp(lit) / 3, lit[1] + np.ptp(lit) / 3
            window = frame.folded(hull([window, needed]))
            bright = np.clip(hull([frame.holding(self.lights, BRIGHT), core]), *window)
            # Fourth-order rows turn a wave of k_x too slowly by k_x⁶ dx⁴ / (480 β) in each µm.
            in_phase = (150 * self.beta / (self.job.length * (2 * steepness) ** 6)) ** 0.25
            size = min(TURN / steepness, in_phase, 1.4 / _fastest(self.strong, axis))
            # On a line the rows match a step wherever it lies, unless the light is TM.
            on_edges = len(self.frames) == 2 or self.model.polarization == "TM"
            margin = max(tail, np.ptp(window) / 6)
            cells = frame.cells(bright, window, size)
            found.append(dataclasses.replace(cells, margin=margin, sides=frame.lasting * on_edges))
        return self._plan(found)


def _moving_contrast(lights: Sequence[Field]) -> float:
    """As `diagnostics.contrast`, but only of what differs from one plane to another."""
    found = [0.0]
    for before, after in itertools.pairwise(lights):
        size = abs(before.values)
        for other in (lights[0], after):
            ratio = abs(before.n / other.n)[size >= LIT * size.max()] ** 2
            found.append(1 - ratio.min() / ratio.max())
    return max(found)


def _fastest(lights: Sequence[Field], axis: int) -> float:
    """k √Δε, of the largest range of ε that is lit on any line along an axis."""
    ranges = [1e-12]
    for light in lights:
        size, eps = abs(light.values), np.real(light.n**2)
        lit = size > LIT * size.max()
        top = np.max(eps, axis, where=lit, initial=-np.inf)
        ranges.append(np.max(top - np.min(eps, axis, where=lit, initial=np.inf)))
    return 2 * math.pi / lights[0].wavelength * math.sqrt(max(ranges))
