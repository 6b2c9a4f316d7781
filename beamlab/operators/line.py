"""One cross-section on one axis."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import checks
from ..fields import Field, unchecked
from ..fields.polarization import ONE_COMPONENT
from ..geometry import Grid, Layers, Profile, Structure
from ..linalg import Implicit, Step
from . import interfaces
from .axis import shared_axis
from .mirrors import as_seen, check_mirrors
from .rows import Rows, Scalar
from .section import Setting
from .unsplit import Pencil

COARSE = 1.5  # k dx √(ε_max − ε_min) above which a grid cannot follow a guided field


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Line(Rows, Scalar):
    """The `Rows` of a field on one axis: Ey for TE, and Hy times `scale` for TM."""

    scale: np.ndarray
    treatment: str  # of the interfaces: the one that was used

    polarizations: ClassVar[tuple[str, ...]] = ONE_COMPONENT[1]
    interfaces = ("auto", "staircase", "averaged", "fourth-order")

    @classmethod
    def of(cls, setting: Setting) -> "Line":
        structure, grid = setting.structure, setting.grid
        whole, tm = structure.profile(setting.wavelength), setting.polarization == "TM"
        profile = whole.seen(setting.light.sees)
        whole = whole if tm else profile  # TE light sees only εyy, but TM light εxx and εzz
        media = media_at_ends(profile, grid, setting)
        mirror = as_seen(setting.symmetry[0], setting.polarization, 0)
        if mirror:
            check_mirrors(setting, interfaces.cell_eps(profile, grid, tm))
        radius = structure.radius_on(grid)
        axis = shared_axis(grid, 0, setting.boundary, media, mirror=mirror, radius=radius, axes=1)
        treatment = _treatment(setting, profile)
        if treatment == "staircase":
            D, M, eps, scale = interfaces.staircase(whole, grid, axis, tm)
        elif treatment == "averaged":
            D, M, eps, scale = interfaces.averaged(whole, grid, axis, tm)
        elif tm and whole is profile and not profile.steps(grid).size:
            D, M, eps, scale = interfaces.graded_tm(profile, grid, axis)
        else:
            D, M, eps, scale = interfaces.matched(whole, grid, axis, tm, setting.k)
        # The fourth-order rows sample ε at points, but TM power needs its mean in each cell.
        sampled = tm and treatment == "fourth-order"
        return cls(
            setting=setting,
            D=axis.fold(D),  # which copies the rows of a shared axis, as they may be written to
            M=axis.fold(M),
            eps=axis.bent(eps)[axis.first :],
            cells=interfaces.cell_eps(profile, grid, tm) if sampled else eps[axis.inside],
            crystals=() if whole is profile else structure.section(setting.wavelength).crystals,
            scale=scale[axis.first :],
            treatment=treatment,
            axes=(axis,),
            is_open=axis.pad > 0,
        )

    @property
    def rows(self) -> tuple[Rows]:
        return (self,)

    def quotients(self, pencils: Sequence[Pencil], a: np.ndarray, b: np.ndarray) -> list[Step]:
        ((M, K),) = pencils
        # (M + b_m K) E⁺ = (M + a_m K) E
        return [Implicit(M + b_m * K, M + a_m * K) for a_m, b_m in zip(a, b, strict=True)]

    @functools.cached_property
    def met(self) -> np.ndarray:
        """The fourth-order rows also feel a layer that lies between two samples."""
        if self.treatment != "fourth-order":
            return super().met
        profile = self.structure.profile(self.wavelength)
        return np.append(super().met, profile.mean_eps(self.grid.edges, self.setting.light.sees))

    @property
    def passive(self) -> bool:
        # One complex index anywhere makes `cells` complex, so a taper need not find what is `met`.
        return np.isrealobj(self.cells) and not self.crystals or super().passive

    def transparent_to(self, state: np.ndarray) -> "Line":
        rows = self.opened(state)
        return dataclasses.replace(self, D=rows.D, M=rows.M)

    def pack(self, field: Field) -> np.ndarray:
        return super().pack(field) * self.scale

    def reader(self, field: Field) -> np.ndarray | None:
        changes = self.setting.varying and self.polarization == "TM"
        return None if changes else self.copies * self.pack(field) / abs(self.scale) ** 2

    def unpack(self, state: np.ndarray, carrier: complex = 1) -> Field:
        return super().unpack(state / self.scale if self.polarization == "TM" else state, carrier)

    def unpack_in(self, structure: Structure, state: np.ndarray, carrier: complex) -> Field | None:
        """As `unpack` of another cross-section, without making its rows. None if it needs them."""
        tm, averaged = self.polarization == "TM", self.treatment == "averaged"
        if tm and not averaged:
            return None
        grid, profile = self.grid, structure.profile(self.wavelength).seen(self.setting.light.sees)
        n = checks.frozen(
            interfaces.cell_eps(profile, grid, tm) ** 0.5 if averaged else profile(grid.x)
        )
        values = (carrier * n if tm else carrier) * self.on_window(state)
        return unchecked(values, grid, self.wavelength, self.polarization, n, structure)


def media_at_ends(profile: Profile, grid: Grid, setting: Setting) -> tuple[float, float]:
    """The wavelength in the first cell and in the last, which a PML must suit."""
    first, last = profile(grid.x[:: grid.x.size - 1]).tolist()
    return setting.wavelength / abs(first), setting.wavelength / abs(last)


def widest_cell(profile: Profile, grid: Grid) -> float:
    """The widest cell in which the index changes. Elsewhere a graded grid may be coarse."""
    if grid.uniform:
        return grid.dx
    n, steps = profile(grid.edges[0]).real, profile.steps(grid)
    changing = abs(np.diff(n)) > 0.01 * np.ptp(n)
    changing[grid.edges[0][1:].searchsorted(steps)] = True
    return grid.cell_sizes[changing].max(initial=grid.cell_sizes.min())


def fastest(profile: Profile, grid: Grid, k: float) -> float:
    """Guided light varies across x no faster than k √(ε_max − ε_min)."""
    if isinstance(profile, Layers):
        first, last = map(profile.edges.searchsorted, grid.window[0])
        eps = [(n**2).real for n in profile.n[first : last + 1].tolist()]
        return k * math.sqrt(max(eps) - min(eps))
    return k * math.sqrt(np.ptp((profile(grid.x) ** 2).real))


def _treatment(setting: Setting, profile: Profile) -> str:
    """For "auto" the fourth-order rows, unless there is a reason to average instead."""
    asked, grid = str(setting.interface), setting.grid
    if asked in ("staircase", "averaged"):
        return asked
    # An array is as likely to sample a smooth profile as to describe a hundred steps.
    coarse = fastest(profile, grid, setting.k) * widest_cell(profile, grid) > COARSE
    risky = setting.structure.sampled or coarse
    if setting.polarization == "TM":
        n, steps = profile(grid.x), profile.steps(grid)
        graded = np.count_nonzero(np.diff(n)) > steps.size
        if (graded and steps.size) or (setting.varying and not graded):
            return "averaged"  # the fourth-order rows would not keep power
        risky = risky or (n**2).real.min() <= 0  # a metal
    return "averaged" if risky and asked == "auto" else "fourth-order"
