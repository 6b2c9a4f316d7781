"""A round cross-section, for fields of one azimuthal order: Maxwell's operator along the radius."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..fields import Field, Mode, leading_phase
from ..fields.mode import Recipe
from ..fields.radial import RevolutionMode, Rings, fiber_name
from ..geometry import Circle, Graded, Grid, Layers, Profile, Section, Shape, Structure
from ..geometry.changes import ChangedDrawing
from ..geometry.shapes import concentric
from ..linalg.sparse import Sparse, diagonal, picking
from .axis import Axis
from .boundaries import as_boundary
from .maxwell import Maxwell
from .points import Points
from .section import Setting
from .vector import Staggered

Differences = Callable[[np.ndarray, int], tuple[Sparse, Sparse, Sparse, Sparse]]
LEAST_CELLS = 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Radial(Staggered):
    """The grid's edges are the nodes, from the axis outward. The unknowns are Er and eφ."""

    center: tuple[float, ...]
    order: int
    nodes: np.ndarray  # those of a PML too
    profile: Profile

    @classmethod
    def of(cls, differences: Differences, order: int, setting: Setting) -> "Radial":
        setting = setting.checked(4 * setting.grid.window[0][1])
        found = round_profile(setting.structure, setting.wavelength, setting.grid.x)
        if found is None:
            raise ValueError(
                f"structure must be straight and round, but is {setting.structure}. Give "
                "concentric Circles, or a function of r (or of x and y, round about the origin); "
                "or use bl.YeeModeSolver."
            )
        profile, center = found
        # Er crosses an interface and sees the harmonic mean of ε; Eφ and Ez see the plain mean.
        cells = profile.seen_by("x", setting.grid.edges[0])
        outside = setting.wavelength / abs(cells[-1]) ** 0.5
        boundary = as_boundary(setting.boundary, ("wall",))
        axis = Axis.of(setting.grid, 0, boundary, (outside, outside), radial=True)
        eps_r = axis.extend(cells)
        eps_z = axis.extend(profile.seen_by("z", np.append(0, setting.grid.x)))
        over_eps_z = 1 / eps_z
        over_eps_z[0] *= order == 0  # else Ez vanishes on the axis
        maxwell = Maxwell(
            diagonal(eps_r, eps_z), over_eps_z, *differences(axis.edges, order), k=setting.k
        )
        return cls(
            setting=setting,
            center=center,
            cells=cells,
            is_open=axis.pad > 0,
            order=order,
            nodes=axis.edges.real,
            profile=profile,
            maxwell=maxwell,
        )

    @property
    def outside(self) -> np.ndarray:
        return self.cells[-1:]

    @property
    def cutoff(self) -> float:
        return float(self.cells[-1].real)

    def kept(self, *names: str) -> np.ndarray:
        """Where the unknowns are. On the axis eφ and hr drop out; so does ez, unless ℓ = 0."""
        size, first = self.maxwell.over_eps_z.size, {"Ey": 1, "Ez": int(self.order > 0)}
        own = (place * size + np.arange(first.get(c, 0), size) for place, c in enumerate(names))
        return np.concatenate(list(own))

    def everywhere(self, *names: str) -> Sparse:
        kept = self.kept(*names)
        is_kept = np.bincount(kept)  # 1 or 0; the last sample is always kept
        return picking((is_kept.cumsum(dtype=np.int32) - 1).clip(0), kept.size, 1.0 * is_kept)

    def bells(self, core: np.ndarray) -> np.ndarray:
        """A ring, which for ℓ = 1 is a Gaussian."""
        r = np.hstack([r for (r,) in self.points]) / (2 * np.average(self.grid.x, weights=core))
        return ((r * np.exp((1 - r**2) / 2)) ** abs(self.order - 1) * np.exp(-(r**2)))[:, None]

    @property
    def points(self) -> Points:
        return [[(self.nodes[:-1] + self.nodes[1:]) / 2], [self.nodes[1:-1]]]

    def share(self, region: Sequence[Shape]) -> np.ndarray:
        x, y = self.center[0] + self.grid.x, np.full(self.grid.shape, self.center[1])
        return 1.0 * np.any([shape.contains(x, y) for shape in region], axis=0)

    def preference(self) -> np.ndarray:
        size = self.maxwell.over_eps_z.size
        return np.arange(2 * size - 1) < size  # TM before TE, where they coincide

    def field(self, vector: np.ndarray, n_eff: complex) -> Field:
        e = np.insert(vector, self.maxwell.over_eps_z.size, 0)
        Hz, h, ez = self.maxwell.magnetic(e)
        parts = (*np.split(e, 2), *np.split(h / (self.k * n_eff), 2), ez / (self.k * n_eff), Hz)
        Er, e_phi, H_phi, hr, ez, Hz = (part[: self.cells.size] for part in parts)
        nodes, halves, order = self.grid.edges[0][:-1], self.grid.x, self.order
        ring, disk = halves * self.grid.cell_sizes, np.diff(np.append(0, halves) ** 2) / 2
        if order:  # Er and eφ have one sign in an HE mode
            family = "HE" if np.vdot(Er[1:] + Er[:-1], (e_phi * disk)[1:]).real > 0 else "EH"
        else:
            family = "TM" if np.linalg.norm(Er) > np.linalg.norm(e_phi) else "TE"
        # The mean of the waves exp(±jℓφ) is a standing pattern in cos ℓφ and sin ℓφ.
        cos, sin = family != "TE", family != "TM"
        flux = cos * np.vdot(H_phi, Er * ring) + sin * np.vdot(hr, e_phi * disk)
        power = abs(flux.real) * math.pi / (2 if order else 1)
        scale = 1 / (math.sqrt(power) * leading_phase(Er if cos else -e_phi))
        samples = {
            "Er": (halves, cos * Er),
            "Ephi": (nodes[1:], sin * -e_phi[1:]),
            "Ez": (nodes[bool(order) :], cos * 1j * ez[bool(order) :]),
            "Hr": (nodes[1:], sin * hr[1:]),
            "Hphi": (halves, cos * H_phi),
            "Hz": (halves, sin * 1j * Hz),
        }
        components = checks.ReadOnly(
            {c: (r, checks.frozen(scale * f)) for c, (r, f) in samples.items()}
        )
        rings = Rings(
            components, self.grid, order, self.center, self.profile, checks.frozen(self.cells)
        )
        return RevolutionMode(rings, self.structure, self.wavelength, n_eff, f"{family}{order}")

    @staticmethod
    def names(fields: Sequence[Field]) -> list[str]:
        """Each comes with its family and order, as "HE1", and lacks its place among those."""
        kinds = [field.name for field in fields if isinstance(field, Mode)]
        return [
            fiber_name(kind[:2], int(kind[2:]), 1 + kinds[:place].count(kind))
            for place, kind in enumerate(kinds)
        ]

    def mode(self, field: Field, n_eff: complex, name: str, leaks: bool, recipe: Recipe) -> Mode:
        assert isinstance(field, Rings)
        return RevolutionMode(field, self.structure, self.wavelength, n_eff, name, recipe)


def radial_grid(dr: float, r_max: float) -> Grid:
    """Cells of `dr`, from the axis to the first node at or beyond `r_max`."""
    cells = checks.positive("r_max", r_max) / checks.positive("dr", dr)
    if not LEAST_CELLS <= cells + 1e-9 <= checks.limits.cells:
        raise ValueError(
            f"r_max={r_max:g} and dr={dr:g} give {cells:.3g} cells, but there must be from "
            f"{LEAST_CELLS} to bl.limits.cells={checks.limits.cells}. Check that both are in µm."
        )
    return Grid((0, dr * math.ceil(cells - 1e-9)), dx=dr)


def round_profile(
    structure: Structure, wavelength: float, r: np.ndarray
) -> tuple[Profile, tuple[float, ...]] | None:
    """n(r) and the center of a structure, if it is straight, and round at the radii r."""
    circles = concentric(structure.shapes)
    if structure.is_bent or structure.sampled or len(circles) < len(structure.shapes):
        return None
    center = circles[0].center if circles else (0.0, 0.0)
    section = structure.section(wavelength)
    ray = functools.partial(_along, section, center)
    radii = np.unique([circle.radius for circle in circles])
    if structure.background is not None and not structure.is_changed:
        ends = np.concatenate(([0], radii, [2 * radii.max(initial=1)]))
        return Layers.merged(radii, ray(0, (ends[:-1] + ends[1:]) / 2)), center
    if structure.axes == 1 and not structure.is_changed:
        return structure.profile(wavelength), center
    r = r * (1 + 1e-6 * math.pi)  # keeps clear of steps, where rounding decides
    # 44 radians are seven turns. Each radius starts at another angle, so no sector is left out.
    rays = np.array([ray(angle + 2.4 * np.arange(r.size), r) for angle in range(44)])
    if not np.allclose(rays, rays[0], 0, 1e-9):
        return None
    # The outlines of a change's shapes are known, however thin a ring or a chip they cut out.
    for change in section.changes if isinstance(section, ChangedDrawing) else ():
        rings = [s for s in change.within if isinstance(s, Circle) and s.center == center]
        if len(rings) < len(change.within):
            return None
        radii = np.union1d(radii, [ring.radius for ring in rings])
    return Graded(functools.partial(ray, 0), (*radii,)), center


def _along(
    section: Section, center: tuple[float, ...], angle: ArrayLike, r: np.ndarray
) -> np.ndarray:
    return section(center[0] + r * np.cos(angle), center[1] + r * np.sin(angle))
