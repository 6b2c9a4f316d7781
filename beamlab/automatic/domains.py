"""Where modes are sought: on a line, in a plane, or along the radius of a round guide.

`domain_for` chooses once. The domain then supplies the search with its meshes, its symmetry
classes, its eigenproblems and the rule by which they converge.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import diagnostics
from ..diagnostics.sampling import check_slab
from ..fields import POLARIZATIONS, Field
from ..fields.radial import RevolutionMode
from ..geometry import Circle, Grid, Section, Shape, Structure
from ..modes.line import LineProblem
from ..modes.problem import Eigenproblem, Found
from ..operators import Line, Plane, Setting, VectorPlane
from ..operators.radial import Radial, round_profile
from ..operators.section import Boundary, Operator
from ..schemes import ADI, Douglas, DouglasADI, RevolutionModeSolver, YeeModeSolver
from . import extrapolation, meshing
from .candidate import Candidate, SymmetryClass
from .diagnostics import check_units
from .domain import Domain, Margins
from .extrapolation import Rule
from .meshing import Grading

SHOWN = 160  # cells along the radius, at the most, on which a round guide's mode is given
CUT_CELLS = 4e-3  # see `PlaneDomain.least_error`


def operator_of(scheme: type[Douglas] | type[ADI], wavelength: float) -> Operator:
    """A scheme's own `operator`, with n_ref = 0 so that M⁻¹K stands for ∇² + k²n²."""
    formulas = object.__new__(scheme)  # they need no structure, grid or dz, but only k
    formulas.wavelength = wavelength
    return functools.partial(formulas.operator, n_ref=0.0)


def eigenproblem(setting: Setting) -> Eigenproblem:
    """That of the best scheme for a setting. Mirrors lie in the middle of the grid."""
    if setting.polarization == "vector":
        center = tuple((low + high) / 2 for low, high in setting.grid.window)
        # K is the `matrix` of schemes/yee.py, and `posed` is in modes/mesh_solver.py.
        return YeeModeSolver.posed(dataclasses.replace(setting, center=center), VectorPlane.of)
    if setting.grid.ndim == 1:
        return LineProblem(setting, Line.of, functools.partial(operator_of, Douglas))
    return Eigenproblem(setting, Plane.of, functools.partial(operator_of, DouglasADI))


def domain_for(
    structure: Structure, wavelength: float, polarization: str, region: Sequence[Shape]
) -> "Domain":
    """The smallest domain that holds all the modes of this polarization."""
    diagnostics.check_structure(structure, wavelength)
    axes = POLARIZATIONS[polarization].axes
    if axes == 1:
        check_slab(structure)
    gradings = meshing.gradings(structure, wavelength, axes, singular=polarization == "vector")
    center = tuple(grading.center for grading in gradings)
    width = max(grading.width for grading in gradings)
    check_units(width, center, wavelength)
    if polarization != "vector":
        kind = LineDomain if axes == 1 else PlaneDomain
        return kind(structure, wavelength, polarization, gradings, center)
    # A round guide needs only its radius, unless a region singles out a part of it.
    if not structure.section(wavelength).crystals and all(isinstance(s, Circle) for s in region):
        is_round = round_profile(structure, wavelength, _radii(structure, width, wavelength))
        centers = [shape.center for shape in region if isinstance(shape, Circle)]
        if is_round and np.allclose([is_round[1], *centers], center, rtol=0):
            profile = is_round[0]
            if structure.is_changed and meshing.is_slight(structure, wavelength, 2):
                profile, _ = (
                    round_profile(structure.unchanged(), wavelength, np.ones(1)) or is_round
                )
            radial = meshing.radial_grading(profile, gradings[0], wavelength)
            return RadialDomain(structure, wavelength, "vector", [radial], center)
    return VectorDomain(structure, wavelength, "vector", gradings, center, region)


def _radii(structure: Structure, width: float, wavelength: float) -> np.ndarray:
    """Where a guide must be round. A change, such as a heater's, may lie well beside its shapes."""
    beside = np.geomspace(1, 100, 100 * structure.is_changed) * (width + wavelength) / 2
    return np.append(np.linspace(0, width, 400), beside)


class LineDomain(Domain):
    """TE or TM modes of slabs, by the rows of `Douglas` on a uniform grid."""

    target_level = 2

    def mesh(self, gradings: Sequence[Grading], margins: Margins, level: int) -> Grid:
        return gradings[0].uniform(margins[0], level)

    def mean_eps(self, grid: Grid) -> np.ndarray:
        profile = self.structure.profile(self.wavelength)
        return profile.mean_eps(grid.edges, POLARIZATIONS[self.polarization].sees)

    def problem(self, grid: Grid, boundary: Boundary, symmetry: SymmetryClass) -> Eigenproblem:
        if self.eps.real.min() >= 0:
            return eigenproblem(self.setting(grid, boundary))
        # Beside a metal the fourth-order rows would not keep a run's power, but they suit a mode.
        # The plain rows, on which a `LineProblem` counts the modes, would be too rough.
        setting = self.setting(grid, boundary, "fourth-order")
        return Eigenproblem(setting, Line.of, functools.partial(operator_of, Douglas))

    def rule(self) -> Rule:
        line = self.problem(self.preview, "wall", SymmetryClass()).section
        order = 4 if line.treatment == "fourth-order" else 2
        return Rule(functools.partial(extrapolation.scattered, order=order), meshes=4)

    def fewest_cells(self) -> float:
        """The cells are all alike, between the guides too."""
        return max(super().fewest_cells(), self.width / self.gradings[0].coarsest)


class PlaneDomain(Domain):
    """Scalar or semivectorial modes on a graded mesh, by the rows of `ADI` or `DouglasADI`."""

    pml_cells = 20
    is_costly = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.outlines = meshing.outlines(self.structure, self.wavelength)
        self.is_erratic = self.outlines != "square" and self.eps.real.min() < 0

    def mesh(self, gradings: Sequence[Grading], margins: Margins, level: int) -> Grid:
        # A change may spoil a mirror. The mesh keeps it, so its error stays what it was without.
        even = [
            has or (kept and np.isclose(room[0], room[1], rtol=0.05))
            for has, kept, room in zip(self.mirrored, self.drawn_mirrors, margins, strict=True)
        ]
        return Grid.from_edges(*map(Grading.edges, gradings, margins, (level, level), even))

    @functools.cached_property
    def drawn_mirrors(self) -> list[bool]:
        """Those that a changed structure had before."""
        if not self.structure.is_changed or self.polarization != "vector":
            return [False, False]
        plain = self.structure.unchanged()
        had = meshing.mirrors(plain, self.wavelength, self.gradings, self.region)
        return had if meshing.is_slight(self.structure, self.wavelength, 2) else [False, False]

    def mean_eps(self, grid: Grid) -> np.ndarray:
        return self.section.mean_eps(grid.edges, POLARIZATIONS[self.polarization].sees)

    def problem(self, grid: Grid, boundary: Boundary, symmetry: SymmetryClass) -> Eigenproblem:
        # Where the cells change their size at an index step, the Douglas weights are first order.
        scheme = ADI if self.structure.shapes else DouglasADI
        operator = functools.partial(operator_of, scheme)
        return Eigenproblem(self.setting(grid, boundary), Plane.of, operator)

    def rule(self) -> Rule:
        return extrapolation.by_outlines(self.outlines, self.polarization)

    def least_error(self, n_eff: float, level: int) -> float:
        """The cells that a curve cuts have an error that wanders slowly from level to level.

        A fit cannot tell that from the limit itself. Mostly the other errors dwarf it, but they
        may cancel by chance. It goes as the step in ε times the intensity on the outline, which
        is small both near the cutoff and near the top.
        """
        above = n_eff**2 - self.cutoff
        below = self.eps.real.max() - n_eff**2
        if self.outlines != "curved" or not self.structure.shapes or min(above, below) <= 0:
            return 0
        return CUT_CELLS * above * below / (above + below) / (2 * n_eff * level**2)


class VectorDomain(PlaneDomain):
    """Vector modes on a graded Yee mesh, of which each mirror of the structure saves half."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.mirrored = meshing.mirrors(self.structure, self.wavelength, self.gradings, self.region)
        self.latest: VectorPlane | None = None

    def symmetry_classes(
        self, found: Sequence[Candidate], lowest: float = math.inf
    ) -> Iterator[SymmetryClass]:
        kinds = [("electric", "magnetic") if has else (None,) for has in self.mirrored]
        # The first modes have unlike mirrors. Once enough are found, the rest is quick.
        pairs = sorted(itertools.product(*kinds), key=lambda pair: pair[0] == pair[1])
        return map(SymmetryClass, pairs)

    def problem(self, grid: Grid, boundary: Boundary, symmetry: SymmetryClass) -> Eigenproblem:
        """The classes on one grid share all the work that their mirrors do not change."""
        setting = dataclasses.replace(self.setting(grid, boundary), symmetry=symmetry.mirrors)
        problem = eigenproblem(setting)
        if self.latest and (self.latest.grid, self.latest.setting.boundary) == (grid, boundary):
            problem = dataclasses.replace(problem, built=self.latest.mirrored(symmetry.mirrors))
        self.latest = problem.section
        return problem


class RadialDomain(Domain):
    """Vector modes of a round guide, one azimuthal order at a time, by `RevolutionModeSolver`."""

    first_level = target_level = 4
    coarse_error = 1e-3

    def mesh(self, gradings: Sequence[Grading], margins: Margins, level: int) -> Grid:
        """The outer half of a diameter."""
        edges = gradings[0].edges(margins[0], level, mirrored=True)
        return Grid.from_edges(edges[edges.size // 2 :] - gradings[0].center)

    def mean_eps(self, grid: Grid) -> np.ndarray:
        return self.section(self.center[0] + grid.x, np.array(self.center[1])) ** 2

    def problem(self, grid: Grid, boundary: Boundary, symmetry: SymmetryClass) -> Eigenproblem:
        differences = RevolutionModeSolver.differences
        radial = functools.partial(Radial.of, differences, symmetry.azimuthal_order)
        return RevolutionModeSolver.posed(self.setting(grid, boundary), radial)

    def rule(self) -> Rule:
        """Circles lie on the nodes, as a rectangle's sides do. A function's steps may not."""
        return extrapolation.by_outlines("square" if self.structure.shapes else "curved", "vector")

    def symmetry_classes(
        self, found: Sequence[Candidate], lowest: float = math.inf
    ) -> Iterator[SymmetryClass]:
        """Ever higher orders, until one has no mode and light of `lowest` could have no higher."""
        r = self.preview.x * (self.preview.x < self.width / 2)
        # Light of order ℓ travels only where ℓ/r < k √(ε − n_eff²).
        highest = 2 + int(self.k * np.max(r * np.sqrt(np.maximum(self.eps.real - lowest, 0))))
        for order in itertools.chain((1, 0), itertools.count(2)):  # HE11 is the first mode
            if order > highest and all(c.symmetry.azimuthal_order != order - 1 for c in found):
                return
            yield SymmetryClass(azimuthal_order=order)

    def fields(self, mode: Found, symmetry: SymmetryClass) -> list[Field]:
        """The mode on a grid of two axes and, if it has one, its twin that is turned."""
        (field,) = super().fields(mode, symmetry)
        assert isinstance(field, RevolutionMode)
        margins = np.full((1, 2), field.window[0][1] - self.width / 2)
        (r,) = self.grid(margins, level=4 if self.gradings[0].cells < 25 else 2).edges
        r = np.append(r[: -1 : math.ceil(r.size / SHOWN)], r[-1])
        plane = Grid.from_edges(*(middle + np.append(-r[:0:-1], r) for middle in self.center))
        return [field.on(plane, turned) for turned in (False, True)[: symmetry.degeneracy]]

    def side_cutoffs(self, eps: np.ndarray, section: Section | None) -> np.ndarray:
        return np.full((1, 2), self.outside.real)

    def side_eps(self, axis: int, end: int) -> np.ndarray:
        return self.outside.real

    @property
    def walls(self) -> list[tuple[int, ...]]:
        return [(0, 1)]

    @property
    def outside(self) -> np.ndarray:
        return self.eps[-1:]

    def for_leaky_modes(self) -> Domain | None:
        """A trench is a barrier all round the core, which only a plane can set aside."""
        if self.eps.real.min() >= self.cutoff:
            return None
        gradings = meshing.gradings(self.structure, self.wavelength, 2, singular=True)
        plane = VectorDomain(self.structure, self.wavelength, "vector", gradings, self.center)
        return plane.for_leaky_modes()
