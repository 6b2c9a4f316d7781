"""A first look at a structure, and the meshes and windows that it calls for."""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from .. import checks, diagnostics, doubts
from ..geometry import Circle, Grid, Section, Shape, Structure
from ..geometry.materials import principal
from ..modes.line import LineProblem
from ..modes.problem import Eigenproblem, first_gaps
from ..operators import PML, Line, Plane, Setting, VectorPlane, rim
from ..operators.boundaries import Absorber
from ..operators.radial import Radial, round_profile
from ..operators.section import SEEN, Operator
from ..schemes.revolution import RevolutionModeSolver
from . import extrapolation, meshing
from .ladder import Symmetry

Margins = np.ndarray  # beyond the structure, as [axis, low or high]
PML_CELLS = 20  # on two axes; one axis can afford twice as many
PLANE = 160  # cells along the radius, at the most, on which a round fiber's mode is given
OPAQUE = 15  # decay lengths of a barrier through which too little leaks to be computed


class Survey:
    """What can be told of a structure before any mode is known."""

    def __init__(
        self,
        structure: Structure,
        wavelength: float,
        polarization: str,
        region: Sequence[Shape],
        radial: bool = True,
    ) -> None:
        self.structure, self.wavelength, self.k = structure, wavelength, 2 * math.pi / wavelength
        self.polarization, vector = polarization, polarization == "vector"
        self.axes = 1 if polarization in ("TE", "TM") else 2
        crystals = [principal(n).real for n in structure.section(wavelength).crystals]
        self.crystal = bool(crystals)
        # In a crystal a tail may be longer, by the ratio of a transverse index to that along z.
        self.slower = max([1, *(max(x, y) / z for x, y, z in crystals)])
        diagnostics.check_structure(structure, wavelength)
        self.rulers = meshing.rulers(structure, wavelength, self.axes, singular=vector)
        self.center = tuple(ruler.center for ruler in self.rulers)
        width = max(np.ptp(ruler.keys) for ruler in self.rulers)
        if 0 < width < 1e-5 * wavelength:
            doubts.WrongUnit.warn(
                f"The structure looks like meters: it is {width:g} across. Use µm."
            )
        if (distance := max(map(abs, self.center))) > 1e6:
            doubts.WrongUnit.warn(
                f"The structure lies {distance:g} µm from the origin, where rounding blurs its "
                "outlines by more than mode.error knows. Draw it nearer, in µm."
            )

        # A round fiber needs only its radius, unless a region singles out a part of it.
        found = (
            vector
            and radial
            and not crystals
            and round_profile(structure, wavelength, np.linspace(0, width, 400))
        )
        concentric = all(
            isinstance(s, Circle) and np.allclose(s.center, self.center, rtol=0) for s in region
        )
        self.round = bool(found and np.allclose(found[1], self.center, rtol=0) and concentric)
        self.outlines = meshing.outlines(structure, wavelength)
        if self.round:
            self.rulers = meshing.radial_rulers(found[0], self.rulers, wavelength) if found else []
        self.mirrors = [False] * self.axes
        self._rims: dict[bool, np.ndarray] = {}
        self.refuse_huge()

        self.first = self.grid(np.full((self.axes, 2), wavelength), 2)
        self.eps = self.means(self.first)
        real = np.append(self.eps.real, np.square(crystals))
        self.contrast = max(np.ptp(real), np.ptp(self.eps.imag))  # the range of ε
        checks.vacuum_wavelength(
            wavelength, checks.longest_guided(width or math.inf, self.contrast)
        )
        self.cutoff = max(self.rims(isolated=False).max(), 0)
        if vector and not self.round:
            self.mirrors = meshing.mirrors(structure, wavelength, self.rulers, region)

    def over_substrate(self) -> "Survey | None":
        """The survey for the light that leaks through a barrier, if there is one."""
        if self.round and self.eps.real.min() < self.cutoff:  # a trench
            return Survey(self.structure, self.wavelength, "vector", (), False).over_substrate()
        return self if self.rims(True).max() < self.cutoff - 1e-9 else None

    def guess(self, region: Sequence[Shape]) -> float:
        """Roughly, the n_eff² of a region's first mode: that of a pipe of its size."""
        section = self.problem(self.first, "wall", 0 if self.round else (None, None)).section
        share, bounds = (
            section.share(region),
            shapely.union_all([s.polygon(meshing.EVERYWHERE) for s in region]).bounds,
        )
        top = section.cells.real[share >= share.max()].max()
        across = np.subtract(bounds[2:], bounds[:2]) + self.wavelength / top**0.5
        return top - np.sum((self.wavelength / (2 * across)) ** 2)

    def highest_order(self, value: float) -> int:
        """The azimuthal order above which a round fiber holds no light with this n_eff²."""
        r = self.first.x * self.among_outlines(self.first) if self.round else 0
        return 2 + int(self.k * np.max(r * np.sqrt(np.maximum(self.eps.real - value, 0))))

    def plane_for(self, reach: float) -> Grid:
        """A grid on two axes for a round fiber's mode, out to this radius."""
        room, level = (
            (reach - np.ptp(self.rulers[0].keys) / 2,) * 2,
            4 if self.rulers[0].cells < 25 else 2,
        )
        r = self.grid(np.array([room]), level).edges[0]
        r = np.append(r[: -1 : math.ceil(r.size / PLANE)], r[-1])
        return Grid.from_edges(*(c + np.append(-r[:0:-1], r) for c in self.center))

    def refuse_huge(self) -> None:
        least = math.prod(ruler.cells for ruler in self.rulers[: 2 - self.round])
        if self.axes == 1:  # whose cells are all alike, between the guides too
            least = max(least, np.ptp(self.rulers[0].keys) / self.rulers[0].coarsest)
        if least * 3 ** (1 if self.round else self.axes) > 8 * checks.limits.automatic_cells:
            raise meshing.TooLarge(
                f"This structure is so many wavelengths across that it needs {9 * least:.2g} cells "
                "or more. Are its sizes in µm? If they are, raise bl.limits.automatic_cells."
            )

    def means(self, grid: Grid) -> np.ndarray:
        if self.axes == 1 or self.round:
            x = grid.edges[0] + self.round * self.center[0]
            if not self.round:
                seen = self.structure.profile(self.wavelength).seen(SEEN[self.polarization])
                return seen.mean(x, np.square)
            middles = (x[:-1] + x[1:]) / 2
            return self.structure.section(self.wavelength)(middles, np.array(self.center[1])) ** 2
        section = self.structure.section(self.wavelength).seen(SEEN.get(self.polarization))
        return section.means(grid.edges, np.square)[0]

    def media(self, isolated: bool) -> Section | None:
        """With a crystal, the section itself, for which no array of ε can stand."""
        if not self.crystal:
            return None
        alone = rim.isolated(self.structure, self.wavelength, np.sqrt(self.eps + 0j), self.first)
        return (alone if isolated else self.structure).section(self.wavelength)

    def rims(self, isolated: bool) -> np.ndarray:
        """The highest n_eff² that each side carries away, with or without a substrate."""
        if isolated not in self._rims:
            eps, yee = self.guide(isolated), self.polarization == "vector"
            found = (
                np.full((2, 2), self.eps[-1].real)
                if self.round
                else rim.rims(eps, self.first, self.k, yee, section=self.media(isolated))
            )
            self._rims[isolated] = found
        return self._rims[isolated]

    def guide(self, isolated: bool) -> np.ndarray:
        return rim.without_substrate(np.sqrt(self.eps + 0j)) ** 2 if isolated else self.eps

    def gaps(self, isolated: bool) -> list[float]:
        return first_gaps(
            self.guide(isolated), max(self.rims(isolated).max(), 0), self.polarization
        )

    @functools.cached_property
    def estimator(self) -> tuple[extrapolation.Estimator, int]:
        """How this kind of outline converges, and on how many meshes that can be judged."""
        if self.axes == 1:
            rows = self.problem(self.first, "wall", (None, None)).section
            order = 4 if rows.treatment == "fourth-order" else 2
            return functools.partial(extrapolation.scattered, order=order), 4
        if self.outlines == "curved" and not (self.round and self.structure.shapes):
            return functools.partial(extrapolation.scattered, order=2), 4
        if self.outlines == "slanted":
            return extrapolation.drifting, 5
        floor = 0.005 if self.polarization in ("vector", "scalar") else 0.02
        return functools.partial(
            extrapolation.smooth, floor=floor
        ), 3 if self.polarization == "vector" else 4

    def tails(self, gap: float, reach: float, isolated: bool) -> Margins:
        """Room on each side for `reach` decay lengths of a mode with this gap."""
        rims = self.rims(isolated)
        height = gap + max(rims.max(), 0) - rims  # the higher, the more a wall costs
        room = self.slower * (reach + np.log(height / gap) / 2) / (self.k * np.sqrt(height))
        # Nothing comes back from a substrate.
        return np.where(self.rims(False) > rims + 1e-9, self.wavelength / 8, room)

    def surroundings(
        self, value: float, reach: float, gap: float, care: int = 1
    ) -> tuple[Margins, list[meshing.Ruler], PML]:
        """The room, the rulers and the PML for light whose n_eff² is `value`, which may leak.

        `gap` is its height over the barrier that it tunnels through.
        """
        rims, barriers, rulers = self.rims(False), self.rims(True), list(self.rulers)
        # A side whose index is higher carries a wave of this transverse wavelength away.
        excess = np.maximum(rims - value, 1e-4 * self.contrast)
        length, room = self.wavelength / np.sqrt(excess), np.zeros(rims.shape)
        decay = 1 / (self.k * math.sqrt(gap))
        for (axis, end), barrier in np.ndenumerate(barriers):
            line = self.eps.real[-1:] if self.round else self.eps.real.take([-end], axis)
            keys, way, wave = rulers[axis].keys[:: 2 * end - 1], 2 * end - 1, length[axis, end]
            if radiates := line.min() > value:
                room[axis, end] = wave / 4
            else:  # in some of its media the light has a tail
                below = barrier if barrier < value else line[line <= value].max()
                room[axis, end] = (
                    self.slower * reach / (self.k * math.sqrt(max(value - below, 1e-4 * gap)))
                )
            if radiates or barrier > value:
                rulers[axis] = rulers[axis].including(
                    keys[-1], keys[-1] + way * room[axis, end], wave / 6
                )
            if radiates and barrier < value and 0 < np.ptp(keys[-2:]) < OPAQUE * decay:
                rulers[axis] = rulers[axis].including(keys[-1], keys[-2], decay / 2)
        cells = care * PML_CELLS * (2 if self.axes == 1 or self.round else 1)
        return room, rulers, Absorber(cells=cells, transverse=length[rims > value].max(initial=0))

    def grid(self, margins: Margins, level: int, rulers: Sequence[meshing.Ruler] = ()) -> Grid:
        (x, *others), room = rulers or self.rulers, margins.copy()
        if self.structure.is_bent:  # keep clear of the center, and resolve what is radiated
            inner = int(self.structure.radius < 0)
            room[0, inner] = min(room[0, inner], 0.6 * abs(self.structure.radius + x.keys[-inner]))
            edge = x.keys[inner - 1]
            x = x.including(edge, edge + (1 - 2 * inner) * room[0, 1 - inner], x.coarsest)
        if self.axes == 1:
            return x.uniform(room[0], level)
        if self.round:
            edges = x.edges(room[0], level, mirrored=True)
            return Grid.from_edges(edges[edges.size // 2 :] - self.center[0])
        return Grid.from_edges(
            *map(meshing.Ruler.edges, (x, *others), room, (level, level), self.mirrors)
        )

    def size(self, grid: Grid, is_open: bool = False) -> float:
        """That of a solve, in cells. One axis is far cheaper, and complex numbers are dearer."""
        weight = (1 + (is_open or self.eps.imag.any())) / (4 if grid.ndim == 1 else 1)
        return weight * math.prod(grid.shape) / 2 ** sum(self.mirrors)

    def problem(self, grid: Grid, boundary: str | PML, symmetry: Symmetry) -> Eigenproblem:
        # Beside a metal the fourth-order rows would not keep a run's power, but they suit a mode.
        interface = "fourth-order" if self.axes == 1 and self.eps.real.min() < 0 else "auto"
        setting = Setting(
            self.structure, grid, self.wavelength, self.polarization, boundary, interface
        )
        if interface == "fourth-order":  # and the plain rows would be too rough to scout with
            return Eigenproblem(setting, Line.of)
        if self.polarization in Plane.polarizations and self.structure.shapes:
            return Eigenproblem(setting, Plane.of, _plain_rows)
        if isinstance(symmetry, int):
            radial = functools.partial(Radial.of, RevolutionModeSolver.differences, symmetry)
            return Eigenproblem(setting, radial)
        return eigenproblem(dataclasses.replace(setting, symmetry=symmetry))

    def among_outlines(self, grid: Grid) -> np.ndarray:
        """Which cells lie between the outermost outlines. A radius starts from the center."""
        axes = [x + self.round * self.center[0] for x in grid.axes]
        along = [
            abs(x - r.center) < np.ptp(r.keys) / 2 for x, r in zip(axes, self.rulers, strict=False)
        ]
        return functools.reduce(np.multiply.outer, along)


def _plain_rows(wavelength: float) -> Operator:
    """Where the cells change their size at an index step, the Douglas weights are first order."""
    half = (2 * math.pi / wavelength) ** 2 / 2
    return lambda rows: (rows.identity, rows.D + rows.diagonal(half * rows.eps))


def eigenproblem(setting: Setting) -> Eigenproblem:
    """That of the best rows for a setting. Mirrors lie in the middle of the grid."""
    if setting.polarization == "vector":
        center = tuple((low + high) / 2 for low, high in setting.grid.window)
        return Eigenproblem(dataclasses.replace(setting, center=center), VectorPlane.of)
    if setting.grid.ndim == 1:
        return LineProblem(setting, Line.of)
    return Eigenproblem(setting, Plane.of)
