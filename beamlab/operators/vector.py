"""One cross-section for a vector field: Maxwell's operator on the unknowns of a Yee mesh."""

import abc
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from ..fields import ON_EDGES, Field, unchecked, yee_areas, yee_cells, yee_points
from ..geometry import Grid
from ..geometry.shapes import concentric
from ..linalg.sparse import Sparse, restricted
from . import rim, smoothing
from .axis import Axis
from .boundaries import MODE_PML, PML, as_boundary, rim_wavelengths
from .corrected import corrected
from .maxwell import Maxwell
from .mesh import E
from .mirrors import check_mirrors, is_symmetric, whole_grid
from .points import Points
from .section import CrossSection, Operator, Setting, Treatment
from .unknowns import Unknowns

TREATMENTS: dict[str, Treatment] = {
    "staircase": smoothing.staircase,
    "edct": smoothing.edct,
    "corrected": corrected,
    "smoothed": smoothing.smoothed,
    "auto": smoothing.smoothed,
}
U, V = (*E, "Hz"), (*E, "Ez")  # where the samples of (e, hz) and of (h, ez) lie


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Staggered(CrossSection):
    """A cross-section on a Yee mesh, be that a plane or a radius."""

    maxwell: Maxwell

    @abc.abstractmethod
    def kept(self, *names: str) -> np.ndarray:
        """Where the unknowns are, in a vector of all samples of these components."""

    @abc.abstractmethod
    def everywhere(self, *names: str) -> Sparse:
        """The matrix that gives all samples of these components from their unknowns."""

    @abc.abstractmethod
    def bells(self, core: np.ndarray) -> np.ndarray:
        """Guesses at the e of the first modes, in columns, for a `core` of this weight per cell."""

    def reduce(self, matrix: Sparse, rows: Sequence[str], columns: Sequence[str]) -> Sparse:
        """A matrix between all samples of these components, as one between their unknowns."""
        return restricted(matrix.tocsr(), self.kept(*rows), self.everywhere(*columns))

    def matrices(self, operator: Operator) -> tuple[Sparse | None, Sparse]:
        return operator(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VectorPlane(Staggered):
    """The unknowns are those of e = (Ex, Ey); with corrected differences, of hz too."""

    unknowns: Unknowns

    @classmethod
    def of(cls, setting: Setting) -> "VectorPlane":
        if checks.instance("grid", setting.grid, Grid).ndim != 2:
            raise ValueError(
                f"Vector modes need two axes, but {setting.grid} has one. Give it y too."
            )
        setting = setting.checked(2 * setting.grid.longest_wavelength)  # it may be half the window
        structure, treatment = setting.structure, setting.interface
        if not callable(treatment):
            treatment = TREATMENTS[checks.one_of("interface", treatment, TREATMENTS)]
        mirrors, boundary = setting.symmetry, setting.boundary
        boundaries = boundary if isinstance(boundary, tuple | list) else (boundary, boundary)
        if not isinstance(mirrors, tuple | list) or len(mirrors) != 2 or len(boundaries) != 2:
            raise ValueError(
                f"symmetry={mirrors!r} must be a pair, for x and y, such as ('electric', None); "
                "boundary may be one too."
            )
        grid = whole_grid(setting.grid, mirrors, setting.center)
        structure.radius_on(grid)
        section = structure.section(setting.wavelength)
        cells = section.mean_eps(grid.edges, "highest")
        blend = section.blend(grid.edges, cells)
        check_mirrors(setting, blend, section.is_turned)

        axes = []
        for a, (boundary, mirror) in enumerate(zip(boundaries, mirrors, strict=True)):
            bent = a == 0 and structure.is_bent
            edge = as_boundary(boundary, ("wall", "pml", "magnetic"), PML(cells=MODE_PML))
            # Where nothing varies there is nothing to absorb, and walls only pick the polarization.
            if np.ptp(blend.real, axis=a).max() < 1e-9 and not bent:
                edge = "magnetic" if "magnetic" in (edge, mirror) else "wall"
            media = rim_wavelengths(cells, setting.wavelength)[a]
            axes.append(Axis.of(grid, a, edge, media, mirror=mirror))
        unknowns = Unknowns.of(axes)
        return cls(
            setting=replace(setting, grid=grid),
            cells=cells,
            crystals=section.crystals,
            is_open=any(axis.pad for axis in axes),
            unknowns=unknowns,
            maxwell=enclosed(treatment(section, unknowns.mesh), unknowns, setting),
        )

    @functools.cached_property
    def cutoff(self) -> float:
        section = self.structure.section(self.wavelength)

        @functools.cache
        def nodes(axis: int) -> np.ndarray:
            if self.setting.interface in ("staircase", "corrected"):
                return section(*np.ix_(*yee_points(self.grid, E[axis]))) ** 2
            return section.mean_eps(yee_cells(self.grid, E[axis]))

        return rim.cutoff(self.cells, self.grid, self.k, True, nodes, section)

    def mirrored(self, symmetry: Sequence[str | None]) -> "VectorPlane":
        """The same with mirrors of other kinds. It shares the work that they do not change."""
        setting = replace(self.setting, symmetry=symmetry)
        return replace(self, setting=setting, unknowns=self.unknowns.mirrored(symmetry))

    def kept(self, *names: str) -> np.ndarray:
        return self.unknowns.kept(*names)

    def everywhere(self, *names: str) -> Sparse:
        return self.unknowns.everywhere(*names)

    def bells(self, core: np.ndarray) -> np.ndarray:
        """A Gaussian along x and one along y, twice as wide as the core's rms radius."""
        weights = core * self.grid.cell_sizes

        def gaussian(axis: int) -> np.ndarray:
            x = np.broadcast_to(np.ix_(*self.grid.axes)[axis], core.shape)
            center = np.average(x, weights=weights)
            waist2 = 4 * np.average((x - center) ** 2, weights=weights) + self.wavelength**2 / 100
            return np.exp(-((self.unknowns.places(axis) - center) ** 2) / waist2)

        bell = gaussian(0) * gaussian(1)
        return np.column_stack((bell * self.unknowns.along_x, bell * ~self.unknowns.along_x))

    def field(self, vector: np.ndarray, n_eff: complex) -> Field:
        e, (hz, h, ez) = self._magnetic(vector)
        return self.assemble(e, ez / (self.k * n_eff), h / (self.k * n_eff), hz)

    def _magnetic(self, vector: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        e, hz = np.split(self._everywhere @ vector, [self.maxwell.eps.shape[0]])
        return e, self.maxwell.magnetic(e, hz if hz.size else None)

    @functools.cached_property
    def _everywhere(self) -> Sparse:
        return self.unknowns.everywhere(*(E if self.maxwell.central else U))

    def assemble(self, e: np.ndarray, ez: np.ndarray, h: np.ndarray, hz: np.ndarray) -> Field:
        """The field on the window, from fresh vectors of all samples."""
        window, clear = self.unknowns.to_window, self.unknowns.clear_walls
        (Ex, Ey), (Hy, minus_Hx) = window(clear(e, *E), *E), window(clear(h, *E), *E)
        parts = {"Ex": Ex, "Ey": Ey, "Ez": 1j * window(ez, "Ez")[0]}
        parts |= {"Hx": -minus_Hx, "Hy": Hy, "Hz": 1j * window(hz, "Hz")[0]}
        parts = {name: np.ascontiguousarray(values, complex) for name, values in parts.items()}
        return unchecked(parts, self.grid, self.wavelength, "vector", self.n, self.structure)

    def padded(self, transverse: np.ndarray) -> np.ndarray:
        """Numbers for the unknowns of e, followed by zeros for any of hz."""
        return np.pad(transverse, (0, self._everywhere.shape[1] - transverse.size))

    @functools.cached_property
    def points(self) -> Points:
        return self.unknowns.points(*(E if self.maxwell.central else U))

    def preference(self) -> np.ndarray:
        first = self.unknowns.along_x - 1e-4 * self.unknowns.places(0)
        return self.padded(first * self._areas)

    def dual(self, vectors: np.ndarray) -> np.ndarray:
        h = (self._magnetic(vector)[1][1][self.unknowns.transverse] for vector in vectors.T)
        return np.column_stack([self.padded(self._areas * each) for each in h])

    @property
    def _areas(self) -> np.ndarray:
        mesh = self.unknowns.mesh
        return self.unknowns.gather(lambda name: yee_areas(mesh.grid, mesh.site(name)))

    @functools.cached_property
    def has_split_pair(self) -> bool:
        structure = self.structure
        is_round = concentric(structure.shapes) and not (structure.is_bent or structure.is_changed)
        is_mirrored = is_round and any(is_symmetric(self.cells, axis) for axis in (0, 1))
        return bool(is_round) and all(c.x == c.y for c in self.crystals) and not is_mirrored


def enclosed(maxwell: Maxwell, unknowns: Unknowns, setting: Setting) -> Maxwell:
    """A treatment's operator, with the wavelength, the walls and the bend."""
    over_eps_z = unknowns.clear_walls(maxwell.over_eps_z.copy(), "Ez")
    maxwell = replace(maxwell, k=setting.k, over_eps_z=over_eps_z)
    if not setting.structure.is_bent:
        return maxwell
    mesh, radius = unknowns.mesh, setting.structure.radius

    def s(name: str) -> np.ndarray:
        x = mesh.stretched[0]
        x = x if ON_EDGES[mesh.site(name)][0] else (x[:-1] + x[1:]) / 2
        return (1 + unknowns.axes[0].held(x, radius) / radius).repeat(mesh.shape(name)[1])

    return maxwell.bent(np.concatenate([s(name) for name in E]), s("Ez"), s("Hz"))
