"""The grids, slices and bases that `scatter` tries for a device, from rough to fine."""

import dataclasses
import functools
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
from .basis import Local
from .matcher import described
from .matching import ModeMatching
from .track import STILL, Track, Warp
from .waves import Waves

MARGIN = 1.3  # the first margin, in wavelengths over the root of the contrast
WIDER = 1.6  # from one margin to the next
FAR_CELLS = 4  # how much larger than those in the core the cells may grow
ACROSS = 4  # the fewest cells of level 1 across a guide whose sides move
SLIVER = 2e-5  # µm: a thinner part, such as the very point of a tip, gets no cells of its own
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
        span = self.gradings[0].breaks[[0, -1]].tolist()
        self.track = Track(self.stretches, shortest, self.axes, span, self.margin)
        self.moving = self.gradings  # for the mesh as it lies at the start
        if self.track.followed:
            placed = [
                (part.at(z), part.uniform, self.track.at(part, z))
                for part in self.stretches
                for z in slicing.places(part, 16)
            ]
            self.moving = _gradings(placed, shortest, self.axes)

    def widened(self, wavelength: float, memory: dict) -> "Plan":
        """The same, once its first window holds the ports. That is cheaper to find than a trial."""
        while (
            self.spread < WIDER**3 and not self.solver(wavelength, Fineness(), memory).holds_ports()
        ):
            self.spread *= WIDER
        return self

    @property
    def has_stations(self) -> bool:
        return any(part.stations for part in self.stretches)

    @property
    def knobs(self) -> list[Knob]:
        """What is refined. What cannot change the answer is left out."""
        kind = self.axes, self.polarization or "TE"
        knobs = [Knob("window", cures=doubts.ClippedTail)]  # a port's mode must be all there
        if self.axes == 2 or self.has_stations:
            knobs.insert(0, Knob("basis"))  # first, since a poor one would blur what the others do
        if varying := [part for part in self.stretches if not part.uniform]:
            # Where a wall crosses the cells, the field that jumps at it converges at first order.
            is_smooth = {*varying} <= {*self.track.followed} or kind == (1, "TE")
            knobs.append(Knob("slices") if is_smooth else Knob("slices", left=1))
        mesh = StepSize(
            "mesh",
            ratio=self.ratio,
            order=1.5 if kind == (1, "TM") else 2,  # corners lower it
            highest_order=self.axes + 1,
            try_coarser=self.axes == 1,  # where a third mesh is cheap
        )
        return [*knobs, mesh]

    def _measure(self, wavelength: float) -> list[tuple[Structure, bool]]:
        """Lay gradings across the stretches, and give the cross-sections that they were laid on."""
        samples = slicing.samples(self.stretches)
        diagnostics.check_structure(samples[0][0], wavelength)
        self.axes = max(section.axes for section, _ in samples)
        self.gradings = _gradings([(*each, STILL) for each in samples], wavelength, self.axes)
        self.mirrors = [True] * self.axes
        return samples

    def level(self, step: int) -> int:
        """2, 3, 4, 6, 8, 12, …; one axis is cheap, and starts at 3."""
        step += self.axes == 1
        return int((2 + step % 2) * 2 ** (step // 2))

    def ratio(self, step: int) -> float:
        """How much finer the mesh of this step is than the one before."""
        return self.level(step) / self.level(step - 1)

    def grid(self, margins: np.ndarray, level: int, moves: bool = False) -> Grid:
        """It reaches out to the last of the margins, and has the cells of each narrower window."""
        edges, far = [], FAR_CELLS * self.spread
        gradings = self.moving if moves else self.gradings
        for grading, still, mirrored in zip(gradings, self.gradings, self.mirrors, strict=True):
            breaks = np.hstack(
                (still.breaks[0] - margins[::-1], grading.breaks, still.breaks[-1] + margins)
            )
            grading = grading.including(breaks[0], breaks[-1], far * grading.coarsest)
            inner = dataclasses.replace(grading, breaks=breaks[1:-1])
            edges.append(inner.edges(tuple(np.diff(breaks)[[0, -1]]), level, mirrored))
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
            (self.grid(margins, each, True), Absorber(cells=cells * each, transverse=margins[-1]))
            for each in (level, rough)
        )
        # Halved intervals have far truer phases, and agree by chance less often. One axis is cheap.
        halved = self.axes == 1 and self.has_stations
        solver = Sharpened(
            self.stretches,
            self.track,
            self.device,
            grid,
            wavelength,
            self.polarization,
            extent=self.extent,
            dz=self.dz,
            split=2 ** (steps.slices + halved),
            launch=self.launch or None,
            boundary=pml,
            # One axis is cheap, and a weak guide trades light with radiation, which takes more.
            threshold=0.1 / 5 ** (steps.basis + (2 if self.axes == 1 else self.spread > 1)),
        )
        solver.rough = dataclasses.replace(solver.setting, grid=rough_grid, boundary=rough_pml)
        solver.ratio = level / rough
        if self.track.followed:
            solver.shown = Grid.from_edges(self.grid(margins, 2 * level).edges[0], *grid.edges[1:])
        solver.memory = {} if memory is None else memory
        return solver


class Sharpened(ModeMatching):
    """Mode matching in which each guided mode's β is extrapolated from a coarser grid.

    An error in β grows with the length of a device, and so it would outweigh all others. A real
    change of β keeps the matrix reciprocal and passive.
    """

    rough: Setting
    ratio: float  # of the sizes of their cells

    def __init__(
        self, stretches: list[Stretch], track: Track, *arguments: Any, **options: Any
    ) -> None:
        self.known, self.track = stretches, track
        super().__init__(*arguments, **options)

    def stretches(self, extent: tuple[float, float] | None, smooth: bool) -> list[Stretch]:
        """Those of the plan, so that all trials cut the device alike."""
        return self.known

    def recipe(self) -> dict[str, object]:
        return super().recipe() | {"rough": described(self.rough), "ratio": self.ratio}

    def sharpened(self, local: Local, number: int) -> Waves:
        section, guidance = local.section, self.guidance(local.section)
        beta = local.waves.beta.copy()
        rough = self.guided(section, number, self.rough).beta
        is_known = guidance.leaks or section in self.staircase.stations
        fine = self.guided(section, number).beta if is_known else beta[local.guided]
        count = min(rough.size, fine.size, local.guided.size)
        columns, change = local.guided[:count], (fine[:count] - rough[:count]).real
        if not guidance.leaks:  # a station's β is taken from the whole mesh, and not from the basis
            beta.real[columns] = fine[:count].real
        beta[columns] += richardson.correction(change, self.ratio, order=2)
        if guidance.is_lossless:
            beta[columns] = beta[columns].real
        return local.waves._replace(beta=beta)


@dataclasses.dataclass(frozen=True)
class Common(meshing.Grading):
    """A grading that suits many sections, wherever the mesh has moved to at each."""

    needs: dict[Warp, list[meshing.Span]] = dataclasses.field(default_factory=dict)

    def size(self, x: np.ndarray) -> np.ndarray:
        sizes, step = [], 1e-6 * self.coarsest
        for warp, spans in self.needs.items():
            own = meshing.Grading(
                self.breaks, warp(self.corners), spans + self.spans, self.coarsest
            )
            sizes.append(own.size(warp(x)) * 2 * step / (warp(x + step) - warp(x - step)))
        return np.min(sizes, axis=0)


def _merged(known: np.ndarray, x: np.ndarray) -> set[float]:
    """These of the `known` places, where those within a sliver of each other are one.

    To round them instead would spoil the mirror of a guide that lies off the axis.
    """
    distinct = known[np.diff(known, prepend=-np.inf) > SLIVER]
    return set(distinct[distinct.searchsorted(x + SLIVER / 2) - 1].tolist())


def _gradings(
    samples: list[tuple[Structure, bool, Warp]], wavelength: float, axes: int
) -> list[meshing.Grading]:
    """For each axis, one grading for all the cross-sections. Sides that last lie on cell edges,
    and so do those that the mesh follows."""
    found = []
    for section, lasts, warp in samples:
        drawn = section.section(wavelength)
        if not isinstance(drawn, Drawn) or drawn.shapes or section.is_changed:
            own = meshing.gradings(section, wavelength, axes, axes == 2, bare=True)
            found.append([(g, lasts, w) for g, w in zip(own, (warp, STILL), strict=False)])
    merged = []
    for axis in range(axes):
        each = [along[axis] for along in found if along[axis][0].spans]
        if not each:  # nothing varies along this axis
            merged.append(
                meshing.Grading(np.zeros(1), np.empty(0), [(0, 0, wavelength)], wavelength)
            )
            continue
        origins = [warp.back(grading.breaks) for grading, _, warp in each]
        merged_with = functools.partial(_merged, np.unique(np.hstack(origins)))
        places = [*map(merged_with, origins)]
        breaks = set().union(
            *(p for p, (_, lasts, _) in zip(places, each, strict=True) if lasts),
            *(a & b for a, b in itertools.pairwise(places)),
        )
        needs: dict[Warp, list[meshing.Span]] = {}
        for (grading, _, warp), sides in zip(each, places, strict=True):
            spans = [(a, b, axes * max(h, SLIVER)) for a, b, h in grading.spans]
            if (axes, axis) == (2, 0) and sides - breaks:  # corners that cross cells need more
                wide = [(a, b) for a, b, _ in spans if b - a > NARROWEST * wavelength]
                spans += [(a, b, (b - a) / ACROSS) for a, b in wide]
            needs[warp] = [*{*spans, *needs.get(warp, ())}]
        coarsest, everything = min(grading.coarsest for grading, *_ in each), set().union(*places)
        low, high = min(everything), max(everything)
        if len(breaks) > 8 + (high - low) / coarsest:  # too many to follow: keep those of the ends
            breaks = places[0] | places[-1]
        corners = breaks & merged_with(np.hstack([warp.back(g.corners) for g, _, warp in each]))
        stops = np.array(sorted(breaks | {low, high}))
        merged.append(Common(stops, np.array([*corners]), [], coarsest, needs=needs))
    return merged
