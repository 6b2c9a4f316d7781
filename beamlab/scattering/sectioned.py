"""A device cut into sections, with the mesh and the guided modes of each."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from .. import checks, doubts
from ..automatic.refinement import TooLarge
from ..geometry import Grid, Structure
from ..geometry.stretches import Stretch
from ..operators import PML, Setting
from . import diagnostics as diagnostics
from . import slicing
from .basis import Laid
from .guidance import Guidance
from .result import launched
from .sections import Mesh, meshes, moved
from .slicing import Staircase
from .stations import are_unlike, moves_far
from .track import STILL, Track, Warp
from .waves import Waves

T = TypeVar("T")
# The numbers of the meshes that the launch lights, each with how many of its highest modes that is
Lit = dict[int, int]

WORK = 60  # dense matrices that are alive beside those of the sections


class Sectioned:
    """Each mesh and guided mode is found once, and kept in a `memory` that trials may share."""

    track = Track()  # a user's grid stays where it is
    shown: Grid | None = None  # if the mesh moves, the one grid on which all fields are given

    @doubts.once()
    def __init__(
        self,
        device: Structure,
        grid: Grid,
        wavelength: float,
        polarization: str | None = None,
        *,
        extent: tuple[float, float] | None = None,
        dz: float | None = None,
        split: int = 1,
        smooth: bool = False,
        launch: str | Sequence[str] | None = None,
        boundary: str | PML = "pml",
        threshold: float | None = 1e-3,
    ) -> None:
        self.device, self.grid = device, checks.instance("grid", grid, Grid)
        self.wavelength = checks.vacuum_wavelength(wavelength, grid.longest_wavelength)
        polarization = checks.instance("device", device, Structure).polarized(polarization)
        self.polarization = checks.one_of("polarization", polarization, (None, "TE", "TM"))
        self.threshold = threshold if threshold is None else checks.positive("threshold", threshold)
        self.launch = launched(launch)
        parts = self.stretches(extent, smooth)
        varying = [part for part in parts if not part.uniform]
        if dz is None and varying:
            eps = [slicing.means(s, grid, self.wavelength) for s, _ in slicing.samples(parts)]
            dz = slicing.slice_length(np.array(eps), self.wavelength) / 2
        dz = 1 if dz is None else checks.positive("dz", dz)
        self.split = checks.whole("split", split)
        self.cut = functools.partial(
            Staircase.of, parts, grid, self.wavelength, dz, self.split, self.track
        )
        self.staircase = self.cut()
        self.unsliced = slicing.whole(parts) if self.staircase.stations else None
        # More stations may be added, and must have the mirrors of these.
        self.between = [s for s, _ in slicing.samples([p for p in varying if p.stations], 3)]
        kind = "vector" if grid.ndim == 2 else polarization or "TE"
        self.setting = Setting(self.sections[0], grid, self.wavelength, kind, boundary, "smoothed")
        self.k = self.setting.k
        # A mode that decays over this length counts as decaying, whatever power it carries.
        self.reach = 1 / self.k
        self.afford(0, len(self.sections) * math.prod(grid.shape))
        self.memory: dict[Hashable, Any] = {}  # what a solve has found; trials may share it
        self.work = 0  # roughly the multiplications that it has taken

    @property
    def sections(self) -> list[Structure]:
        """The distinct cross-sections."""
        return self.staircase.sections

    @property
    def ends(self) -> tuple[Structure, Structure]:
        return self.staircase.pieces[0].section, self.staircase.pieces[-1].section

    @property
    def wanted(self) -> str | None:
        """The kind of mode that the ports are kept to."""
        return self.polarization if self.grid.ndim == 2 else None

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether it is a stack of films."""
        blends = (slicing.means(section, self.grid, self.wavelength) for section in self.sections)
        return all(np.ptp(blend.real) < 1e-9 for blend in blends)

    def stretches(self, extent: tuple[float, float] | None, smooth: bool) -> list[Stretch]:
        """The device between its two end sections."""
        return slicing.cut(self.device, extent, self.grid, self.wavelength, smooth)

    def remembered(self, key: Hashable, find: Callable[[], T]) -> T:
        if key not in self.memory:
            self.memory[key] = find()
        return self.memory[key]

    def meshes(self, like: Setting | None = None) -> list[Mesh]:
        """One for each kind of mirror; on the grid and boundary of `like`, if that is given."""
        setting = like or self.setting

        def find() -> list[Mesh]:
            sections = self.sections + self.between
            cells = [slicing.means(s, self.grid, self.wavelength) for s in sections]
            new = meshes(self.setting, sections, cells, setting)
            key = setting.grid, setting.boundary, *((a.first, a.pad) for a in new[0].axes)
            return self.remembered(key, lambda: new)  # an earlier trial may have had the same

        return self.remembered(setting, find)

    def mesh(self, warp: Warp, number: int, like: Setting | None = None) -> Mesh:
        """One of the `meshes`, as it has moved."""
        kinds = self.meshes(like)
        if warp == STILL:
            return kinds[number]
        x = warp(kinds[0].axes[0].window)
        return self.remembered((kinds[0], warp), lambda: moved(kinds, x))[number]

    def guidance(self, section: Structure) -> Guidance:
        setting = self.mesh(self.track.warp(section), 0).setting
        own = Guidance(section, setting, self.is_plain)
        return self.remembered((section, setting.grid), lambda: own)

    def laid(self, section: Structure, number: int) -> Laid:
        return Laid(self.guidance(section), self.mesh(self.track.warp(section), number))

    def guided(self, section: Structure, number: int, like: Setting | None = None) -> Waves:
        """Its guided modes alone, from the whole mesh, and as if nothing leaked."""
        mesh = self.mesh(self.track.warp(section), number, like)
        return self.remembered(
            (section.source, mesh), lambda: self.guidance(section).closed_modes(mesh)
        )

    def are_unlike(self, lit: Lit, three: list[Structure], length: float) -> bool:
        cutoff = math.sqrt(self.guidance(three[0]).floor)
        places = [self.track.warp(section)(self.grid.edges[0]) for section in three]
        for number, depth in lit.items():
            first, last = (self.guided(section, number) for section in three[::2])
            if are_unlike(first, last, cutoff, length, depth):
                return True
            if first.beta.size and self.shown:
                x, e, h = self.laid(three[0], number).mesh.spread(first.e[:, 0], first.h[:, 0])
                light = np.histogram(x, places[0], weights=abs(e * h))[0]
                if moves_far(light / light.sum(), places, first.beta[0].real, length):
                    return True
        return False

    def afford(self, size: int, others: float) -> None:
        """Refuse a job whose dense matrices of this size, and other numbers, would not fit."""
        need = 16 * ((2 * len(self.sections) + WORK) * size**2 + others)
        if need > checks.limits.scattering_bytes:
            cure = doubts.advice(
                "Use fewer cells, longer slices or, on two axes, a higher threshold.",
                scatter="Raise that, or take a part of the device, or its flattened() form.",
            )
            raise TooLarge(
                f"{len(self.sections)} different sections on {self.grid} need about "
                f"{need / 1e9:.2g} GB, which is past bl.limits.scattering_bytes. {cure} "
                "Give all lengths in µm."
            )

    def __repr__(self) -> str:
        given = f"{self.device}, {self.grid}, {self.wavelength:g}, {self.polarization!r}"
        return f"{type(self).__name__}({given})"
