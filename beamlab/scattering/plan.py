"""The grids, slices and bases that `scatter` tries for a device, from rough to fine."""

import dataclasses
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from .. import diagnostics, doubts
from ..automatic import meshing
from ..automatic.pml import Absorber
from ..automatic.refinement import Knob, StepSize
from ..geometry import Drawn, Grid, Structure
from ..geometry.sources import BENDS
from ..geometry.stretches import Stretch, parts
from ..linalg import richardson
from ..operators import Setting
from . import slicing
from .matcher import described
from .matching import ModeMatching
from .waves import Local, Waves

MARGIN = 1.3  # the first margin, in wavelengths over the root of the contrast
WIDER = 1.6  # from one margin to the next
FAR_CELLS = 4  # how much larger than those in the core the cells may grow
ACROSS = 4  # the fewest cells of level 1 across a guide whose sides move
NARROWEST = 0.07  # wavelengths: a narrower part, such as a tip or a gap that closes, holds no mode


class Fineness(NamedTuple):
    """How many times each of the four has been refined."""

    window: int = 0
    basis: int = 0
    slices: int = 0
    mesh: int = 0


class Plan:
    """What follows from a device and a band of wavelengths, before anything is solved."""

    def __init__(
        self,
        device: Structure,
        band: np.ndarray,
        polarization: str | None,
        extent: tuple[float, float] | None,
        launch: tuple[str, ...] = (),
    ) -> None:
        self.launch = launch
        self.spread = 1.0  # by which the margin and its cells have grown, for a port's long tail
        self.device, self.polarization, self.extent = device, polarization, extent
        shortest = float(band.min())
        # A function must be probed on some grid, which follows from a first few cross-sections.
        known = [part for part, _ in parts(device, *slicing.span(device, extent))]
        # A bar across z is one more section, but a curve that turns across it has no end of them.
        for part, (low, high) in itertools.product(known, device.source.sideways):
            if not part.uniform and part.start < (low + high) / 2 < part.stop:
                raise ValueError(
                    f"Near z = {low:.4g} a guide of this layout turns sideways, so it cannot be "
                    f"solved as it is drawn from above. {BENDS} The radius may be a function of z."
                )
        self.stretches = slicing.with_ends(device, known)
        if not all(part.uniform for part in known):
            self._measure(shortest)
            probe = self.grid(np.array([shortest]), 6)
            self.stretches = slicing.cut(device, extent, probe, shortest, smooth=True)
        samples = self._measure(shortest)
        probe = self.grid(np.array([shortest]), 3)
        eps = np.array([slicing.means(section, probe, shortest) for section, _ in samples])
        self.mirrors = [np.allclose(eps, np.flip(eps, a + 1), 1e-9, 0) for a in range(self.axes)]
        dielectric = eps.real[eps.real > 0]
        plain = np.ptp(eps.real.reshape(len(eps), -1), axis=1).max() < 1e-9
        contrast = np.ptp(dielectric) if dielectric.size == eps.size else dielectric.max()
        contrast = 1 if plain else min(contrast, 4 * dielectric.min())
        self.margin = MARGIN * band.max() / math.sqrt(contrast)
        self.dz = slicing.slice_length(eps, shortest)

    def widened(self, wavelength: float, memory: dict) -> "Plan":
        """The same, once its first window holds the ports. That is cheaper to find than a trial."""
        while (
            self.spread < WIDER**3 and not self.solver(wavelength, Fineness(), memory).holds_ports()
        ):
            self.spread *= WIDER
        return self

    @property
    def knobs(self) -> list[Knob]:
        """What is refined. What cannot change the answer is left out."""
        knobs = [Knob("window", cures=doubts.ClippedTail)]  # a port's mode must be all there
        if self.axes == 2 or any(part.stations for part in self.stretches):
            knobs.insert(0, Knob("basis"))  # first, since a poor one would blur what the others do
        if not all(part.uniform for part in self.stretches):
            knobs.append(Knob("slices"))
        mesh = StepSize(
            "mesh",
            ratio=self.ratio,
            order=1.5 if (self.axes, self.polarization) == (1, "TM") else 2,  # corners lower it
            highest_order=self.axes + 1,
            try_coarser=self.axes == 1,  # where a third mesh is cheap
        )
        return [*knobs, mesh]

    def _measure(self, wavelength: float) -> list[tuple[Structure, bool]]:
        """Lay gradings across the stretches, and give the cross-sections that they were laid on."""
        samples = slicing.samples(self.stretches)
        diagnostics.check_structure(samples[0][0], wavelength)
        self.axes = max(section.axes for section, _ in samples)
        self.gradings = _gradings(samples, wavelength, self.axes)
        self.mirrors = [True] * self.axes
        return samples

    def level(self, step: int) -> int:
        """2, 3, 4, 6, 8, 12, …; one axis is cheap, and starts at 3."""
        step += self.axes == 1
        return (2 + step % 2) << step // 2

    def ratio(self, step: int) -> float:
        """How much finer the mesh of this step is than the one before."""
        return self.level(step) / self.level(step - 1)

    def grid(self, margins: np.ndarray, level: int) -> Grid:
        """It reaches out to the last of the margins, and has the cells of each narrower window."""
        edges, far = [], FAR_CELLS * self.spread
        for grading, mirrored in zip(self.gradings, self.mirrors, strict=True):
            breaks = np.hstack(
                (grading.breaks[0] - margins[::-1], grading.breaks, grading.breaks[-1] + margins)
            )
            grading = grading.including(breaks[0], breaks[-1], far * grading.coarsest)
            last = float(breaks[1] - breaks[0])
            edges.append(
                dataclasses.replace(grading, breaks=breaks[1:-1]).edges(
                    (last, last), level, mirrored
                )
            )
        return Grid.from_edges(*edges)

    def solver(self, wavelength: float, steps: Fineness, memory: dict | None = None) -> "Sharpened":
        """Trials at one wavelength may share a `memory`, for what their steps leave alone."""
        margins, level = (
            self.spread * self.margin * WIDER ** np.arange(steps.window + 1),
            self.level(steps.mesh),
        )
        rough = (level + 1) // 2
        # A PML keeps its depth as the cells shrink, so that the meshes differ in nothing else.
        cells = 4 + steps.window if self.axes == 1 else 3
        (grid, pml), (rough_grid, rough_pml) = (
            (self.grid(margins, each), Absorber(cells=cells * each, transverse=margins[-1]))
            for each in (level, rough)
        )
        solver = Sharpened(
            self.stretches,
            self.device,
            grid,
            wavelength,
            self.polarization,
            extent=self.extent,
            dz=self.dz,
            split=2**steps.slices,
            launch=self.launch or None,
            boundary=pml,
            # One axis is cheap, and a weak guide trades light with radiation, which takes more.
            threshold=0.1 / 5 ** (steps.basis + (self.axes == 1 or self.spread > 1)),
        )
        solver.rough = dataclasses.replace(solver.setting, grid=rough_grid, boundary=rough_pml)
        solver.ratio = level / rough
        solver.memory = {} if memory is None else memory
        return solver


class Sharpened(ModeMatching):
    """Mode matching in which each guided mode's β is extrapolated from a coarser grid.

    An error in β grows with the length of a device, and so it would outweigh all others. A real
    change of β keeps the matrix reciprocal and passive.
    """

    rough: Setting
    ratio: float  # of the sizes of their cells

    def __init__(self, stretches: list[Stretch], *arguments: Any, **options: Any) -> None:
        self.known = stretches
        super().__init__(*arguments, **options)

    def stretches(self, extent: tuple[float, float] | None, smooth: bool) -> list[Stretch]:
        """Those of the plan, so that all trials cut the device alike."""
        return self.known

    def recipe(self) -> dict[str, object]:
        return super().recipe() | {"rough": described(self.rough), "ratio": self.ratio}

    def sharpened(self, local: Local, number: int) -> Waves:
        section, guidance = local.section, self.guidance(local.section)
        beta = local.waves.beta.copy()
        rough = self.guided(section, self.meshes(self.rough)[number]).beta
        fine = (
            self.guided(section, self.meshes()[number]).beta
            if guidance.leaks
            else beta[local.guided]
        )
        count = min(rough.size, fine.size, local.guided.size)
        columns, change = local.guided[:count], (fine[:count] - rough[:count]).real
        beta[columns] += richardson.correction(change, self.ratio, order=2)
        if guidance.is_lossless:
            beta[columns] = beta[columns].real
        return local.waves._replace(beta=beta)


def _gradings(
    samples: list[tuple[Structure, bool]], wavelength: float, axes: int
) -> list[meshing.Grading]:
    """For each axis, one grading for all the cross-sections. Sides that last lie on cell edges."""
    found = []
    for section, lasts in samples:
        drawn = section.section(wavelength)
        if not isinstance(drawn, Drawn) or drawn.shapes or section.is_changed:
            found.append((meshing.gradings(section, wavelength, axes, axes == 2, bare=True), lasts))
    merged = []
    for axis in range(axes):
        each = [(gradings[axis], lasts) for gradings, lasts in found if gradings[axis].spans]
        if not each:  # nothing varies along this axis
            merged.append(
                meshing.Grading(np.zeros(1), np.empty(0), [(0, 0, wavelength)], wavelength)
            )
            continue
        places = [set(grading.breaks.round(9)) for grading, _ in each]
        breaks = set().union(
            *(p for p, (_, lasts) in zip(places, each, strict=True) if lasts),
            *(a & b for a, b in itertools.pairwise(places)),
        )
        spans = list({(a, b, axes * h) for grading, _ in each for a, b, h in grading.spans})
        if (axes, axis) == (2, 0):  # a moving corner has no cells of its own, so it needs more
            moving = {span[:2] for grading, lasts in each if not lasts for span in grading.spans}
            spans += [(a, b, (b - a) / ACROSS) for a, b in moving if b - a > NARROWEST * wavelength]
        coarsest, everything = min(grading.coarsest for grading, _ in each), set().union(*places)
        low, high = min(everything), max(everything)
        if len(breaks) > 8 + (high - low) / coarsest:  # too many to follow: keep those of the ends
            breaks = places[0] | places[-1]
        corners = breaks & {x for grading, _ in each for x in grading.corners.round(9)}
        merged.append(
            meshing.Grading(
                np.array(sorted(breaks | {low, high})), np.array([*corners]), spans, coarsest
            )
        )
    return merged
