"""What the search for modes needs of the place where it looks, whatever its kind.

A *side* of a domain's window is indexed as [axis, low or high].
"""

import abc
import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from .. import checks
from ..fields import Field
from ..geometry import Drawn, Grid, Section, Shape, Structure
from ..geometry.materials import principal
from ..modes.problem import Eigenproblem, Found
from ..operators import PML, Setting, rim
from ..operators.section import Boundary
from . import meshing
from .candidate import Candidate, SymmetryClass
from .extrapolation import Rule
from .meshing import Grading
from .pml import Absorber
from .refinement import TooLarge

Margins = np.ndarray  # the room between the structure and each side of the window
OPAQUE = 15  # decay lengths of a barrier through which too little leaks to be computed


@dataclasses.dataclass(eq=False)
class Domain(abc.ABC):
    """A structure, and what can be told of its modes before any is known."""

    structure: Structure
    wavelength: float
    polarization: str
    gradings: list[Grading]  # for each axis of the mesh
    center: tuple[float, ...]
    region: Sequence[Shape] = ()  # whose symmetry a mirror must share

    first_level = 1  # of the mesh on which modes are first sought
    target_level = 1  # the same for modes near a target
    coarse_error = 0.1  # of the largest gap: how far out of order that mesh may put two modes
    pml_cells = 40
    is_costly = False  # whether a fine mesh takes too long to be tried just in case
    is_erratic = False  # whether coarse meshes may lack a mode at any index

    def __post_init__(self) -> None:
        self.k = 2 * math.pi / self.wavelength
        self.section = self.structure.section(self.wavelength)
        self.mirrored = [False] * len(self.gradings)
        self.width = max(grading.width for grading in self.gradings)
        cells = self.fewest_cells()
        if cells * 3 ** len(self.gradings) > 8 * checks.limits.automatic_cells:  # at level 3
            raise TooLarge(
                f"This structure is so many wavelengths across that it needs {9 * cells:.2g} cells "
                "or more. Are its sizes in µm? If they are, raise bl.limits.automatic_cells."
            )
        # A first look at ε, in a window with a wavelength of room on each side
        self.preview = self.grid(np.full((len(self.gradings), 2), self.wavelength), level=2)
        self.eps = self.mean_eps(self.preview)
        crystals = [principal(n).real for n in self.section.crystals]
        # In a crystal a tail may be longer, by the ratio of a transverse index to that along z.
        self.longer_tails = max([1, *(max(x, y) / z for x, y, z in crystals)])
        real = np.append(self.eps.real, np.square(crystals))
        self.contrast = max(np.ptp(real), np.ptp(self.eps.imag))  # the range of ε
        longest = checks.longest_guided(self.width or math.inf, self.contrast)
        checks.vacuum_wavelength(self.wavelength, longest)
        self.cutoffs = self.side_cutoffs(self.eps, self.section)
        self.cutoff = max(self.cutoffs.max(), 0)

    # What each kind of domain supplies

    @abc.abstractmethod
    def mesh(self, gradings: Sequence[Grading], margins: Margins, level: int) -> Grid:
        """The grid of one level."""

    @abc.abstractmethod
    def mean_eps(self, grid: Grid) -> np.ndarray:
        """The ε in each cell that bounds the n_eff² of this polarization."""

    @abc.abstractmethod
    def problem(self, grid: Grid, boundary: Boundary, symmetry: SymmetryClass) -> Eigenproblem:
        """The eigenproblem of one symmetry class on one grid."""

    @abc.abstractmethod
    def rule(self) -> Rule:
        """How the indices on a sequence of its meshes are extrapolated."""

    # What a kind of domain may do otherwise

    def symmetry_classes(
        self, found: Sequence[Candidate], lowest: float = math.inf
    ) -> Iterator[SymmetryClass]:
        """Those to search. The caller adds to `found` as it goes, and seeks n_eff² = `lowest`."""
        yield SymmetryClass()

    def fields(self, mode: Found, symmetry: SymmetryClass) -> list[Field]:
        """The fields that an eigenvector stands for."""
        return [mode.problem.section.field(mode.vector, mode.n_eff)]

    def least_error(self, n_eff: float, level: int) -> float:
        """A floor under the error of the mesh, for what no extrapolation can see."""
        return 0

    def fewest_cells(self) -> float:
        """Roughly, those of the structure itself at level 1."""
        return math.prod(grading.cells for grading in self.gradings)

    def side_cutoffs(self, eps: np.ndarray, section: Section | None) -> np.ndarray:
        """The highest n_eff² that can escape through each side."""
        return rim.rims(eps, self.preview, self.k, self.polarization == "vector", section=section)

    def side_eps(self, axis: int, end: int) -> np.ndarray:
        """The real ε along one side."""
        return self.eps.real.take([-end], axis)

    @property
    def outside(self) -> np.ndarray:
        """The ε of the media that surround the guide."""
        return rim.corners(self.eps)

    def for_leaky_modes(self) -> "Domain | None":
        """The domain for light that tunnels through a barrier. None if there is no barrier."""
        return self if self.barriers.max() < self.cutoff - 1e-9 else None

    # A substrate of high index takes light from a guide, through the barrier between them.

    @functools.cached_property
    def isolated_eps(self) -> np.ndarray:
        """The ε of the guide alone: the barrier takes the place of the substrate."""
        return rim.without_substrate(np.sqrt(self.eps + 0j)) ** 2

    @functools.cached_property
    def isolated_section(self) -> Section | None:
        """The same as shapes, if there is a crystal, for which no array of ε can stand."""
        if not self.section.crystals:
            return None
        alone = rim.isolated(self.structure, self.wavelength, np.sqrt(self.eps + 0j), self.preview)
        return alone.section(self.wavelength)

    @functools.cached_property
    def barriers(self) -> np.ndarray:
        """The `cutoffs` of the guide alone."""
        return self.side_cutoffs(self.isolated_eps, self.isolated_section)

    # Windows

    def tail_margins(self, gap: float, decays: float, cutoffs: np.ndarray) -> Margins:
        """Room for so many decay lengths of a mode that lies a `gap` above the highest cutoff."""
        height = gap + max(cutoffs.max(), 0) - cutoffs  # the higher, the more a wall costs
        room = self.longer_tails * (decays + np.log(height / gap) / 2) / (self.k * np.sqrt(height))
        # Nothing comes back from a substrate.
        return np.where(self.cutoffs > cutoffs + 1e-9, self.wavelength / 8, room)

    def decays_to_wall(self, mode: Found) -> float:
        """The decay lengths ∫ k √(n_eff² − ε) dx between the cores and the nearest wall.

        `tail_margins` takes ε to be level there, as it is round shapes. A function may fall slowly.
        """
        if isinstance(self.section, Drawn):
            return math.inf
        eps, grid = mode.problem.section.cells.real, mode.problem.section.grid
        sides = rim.rims(eps, grid, self.k, yee=self.polarization == "vector")
        found = []
        for axis, end in self.walls:
            inward = 1 - 2 * end
            lines = np.moveaxis(eps, axis, 0)[::inward].reshape(eps.shape[axis], -1)
            height = mode.gap + sides.max() - sides[axis, end] - (lines - lines[0]).max(axis=1)
            is_inside = inward * (grid.axes[axis][::inward] - self.gradings[axis].breaks[-end]) > 0
            in_tail = np.cumsum(is_inside & (height < 0)) == 0
            widths = np.diff(grid.edges[axis])[::inward]
            found.append(self.k * np.sqrt(height.clip(0)) @ (widths * in_tail))
        return min(found)

    @property
    def walls(self) -> list[tuple[int, ...]]:
        """The sides at which the window cuts a tail off."""
        return list(np.ndindex(self.cutoffs.shape))

    def open_window(
        self, value: float, decays: float, gap: float, thickness: int = 1
    ) -> tuple[Margins, list[Grading], PML]:
        """The margins, the gradings and the PML for light whose n_eff² is `value`, which may leak.

        `gap` is its height over the barrier that it tunnels through, and `thickness` multiplies
        the cells of the PML.
        """
        gradings = list(self.gradings)
        margins = np.zeros(self.cutoffs.shape)
        # A side whose index is higher carries a wave of this transverse wavelength away.
        waves = self.wavelength / np.sqrt(np.maximum(self.cutoffs - value, 1e-4 * self.contrast))
        decay = 1 / (self.k * math.sqrt(gap))
        for (axis, end), barrier in np.ndenumerate(self.barriers):
            eps = self.side_eps(axis, end)
            wave = waves[axis, end]
            outward = 2 * end - 1
            faces = gradings[axis].breaks[::outward][-2:]  # of the outermost layer, inner one first
            if radiates := eps.min() > value:
                room = wave / 4
            else:  # in some of the side's media the light has a tail
                below = barrier if barrier < value else eps[eps <= value].max()
                rate = self.k * math.sqrt(max(value - below, 1e-4 * gap))
                room = self.longer_tails * decays / rate
            margins[axis, end] = room
            if radiates or barrier > value:  # the cells must follow the wave that leaves
                limit = faces[-1] + outward * room
                gradings[axis] = gradings[axis].including(faces[-1], limit, wave / 6)
            if radiates and barrier < value and 0 < np.ptp(faces) < OPAQUE * decay:
                gradings[axis] = gradings[axis].including(faces[0], faces[1], decay / 2)
        longest = waves[self.cutoffs > value].max(initial=0)
        return margins, gradings, Absorber(cells=thickness * self.pml_cells, transverse=longest)

    def grid(self, margins: Margins, level: int, gradings: Sequence[Grading] = ()) -> Grid:
        """The `mesh`. In a bend it keeps clear of the center, and resolves what is radiated."""
        x, *others = gradings or self.gradings
        if self.structure.is_bent:
            margins = margins.copy()
            inner = int(self.structure.radius < 0)  # the end that faces the center of the bend
            to_center = abs(self.structure.radius + x.breaks[-inner])
            margins[0, inner] = min(margins[0, inner], 0.6 * to_center)
            edge = x.breaks[inner - 1]
            x = x.including(edge, edge + (1 - 2 * inner) * margins[0, 1 - inner], x.coarsest)
        return self.mesh([x, *others], margins, level)

    def is_too_large(self, grid: Grid, is_open: bool = False) -> bool:
        """Whether a solve is past the limit. One axis is cheap; complex numbers count twice."""
        weight = (1 + (is_open or self.eps.imag.any())) / (1 if self.is_costly else 4)
        cells = math.prod(grid.shape) / 2 ** sum(self.mirrored)
        return bool(weight * cells > checks.limits.automatic_cells)

    def setting(self, grid: Grid, boundary: Boundary, interface: str = "auto") -> Setting:
        return Setting(
            self.structure, grid, self.wavelength, self.polarization, boundary, interface
        )

    def guess(self, region: Sequence[Shape]) -> float:
        """Roughly, the n_eff² of a region's first mode: that of a pipe of its size."""
        section = self.problem(self.preview, "wall", SymmetryClass()).section
        share = section.share(region)
        top = section.cells.real[share >= share.max()].max()
        bounds = shapely.union_all([shape.polygon(meshing.EVERYWHERE) for shape in region]).bounds
        across = np.subtract(bounds[2:], bounds[:2]) + self.wavelength / top**0.5
        return top - np.sum((self.wavelength / (2 * across)) ** 2)
