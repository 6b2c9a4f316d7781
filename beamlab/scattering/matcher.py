"""What mode matching needs around its equations: sections, mirrors, a basis and ports."""

import abc
import dataclasses
import functools
import itertools
import json
import math
import threading
import weakref
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import block_diag

from .. import checks, doubts
from ..automatic.refinement import TooLarge
from ..fields import Field
from ..geometry import Grid, Structure
from ..geometry.stretches import Stretch
from ..operators import PML, Setting
from . import diagnostics as diagnostics
from . import ports, slicing
from .basis import Basis, Laid, Local, basis_for, projected
from .cascade import Cascade, Link
from .guidance import Guidance
from .result import Scattering, labels_of, launched, place_among
from .sections import Mesh, PlaneMesh, meshes, moved
from .slicing import Piece, Staircase
from .stations import Interval, are_unlike, moves_far
from .track import STILL, Track, Warp
from .waves import Block, Waves, orthonormal

T = TypeVar("T")
# The numbers of the meshes that the launch lights, each with how many of its highest modes that is
Lit = dict[int, int]

ENDS = ("in", "out")
LEG = 8  # intervals that share a basis, before any is split
WORK = 60  # dense matrices that are alive beside those of the sections
SPARSE = 50_000  # multiplications that take as long as a section's sparse work, for each unknown
GROWTH = 10  # nepers: what radiation may gain over a device, before rounding would swamp it
SNAPSHOTS = 250  # complex numbers for each unknown and guided mode, while a basis is made
KEPT_BYTES = 300_000_000  # of the latest solvers' modes, from which their fields follow at once

Solved = dict[int, Cascade]  # by the number of the mesh
_kept: "weakref.WeakKeyDictionary[Matcher, Solved]" = weakref.WeakKeyDictionary()
_keeping = threading.Lock()  # the points of a spectrum may run in threads


class Matcher(abc.ABC):
    """Cuts the device into sections, and turns the five rules of a subclass into a `Scattering`."""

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
        # More stations may be added, and must have the mirrors of these.
        self.between = [s for s, _ in slicing.samples([p for p in varying if p.stations], 3)]
        kind = "vector" if grid.ndim == 2 else polarization or "TE"
        self.setting = Setting(self.sections[0], grid, self.wavelength, kind, boundary, "smoothed")
        self.k = self.setting.k
        # A mode that decays over this length counts as decaying, whatever power it carries.
        self.reach = 1 / self.k
        self._afford(0, len(self.sections) * math.prod(grid.shape))
        self.memory: dict[Hashable, Any] = {}  # what a solve has found; trials may share it
        self.work = 0  # roughly the multiplications that it has taken

    @property
    def sections(self) -> list[Structure]:
        """The distinct cross-sections."""
        return self.staircase.sections

    @property
    def ends(self) -> tuple[Structure, Structure]:
        return self.staircase.pieces[0].section, self.staircase.pieces[-1].section

    @abc.abstractmethod
    def modes(self, A: np.ndarray, B: np.ndarray) -> Waves: ...

    @abc.abstractmethod
    def junction(self, left: Waves, right: Waves) -> Block: ...

    @abc.abstractmethod
    def travel(self, block: Block, beta: np.ndarray, length: float) -> Block: ...

    @abc.abstractmethod
    def join(self, first: Block, second: Block) -> Block: ...

    @abc.abstractmethod
    def glide(self, interval: Interval) -> Block: ...

    def stretches(self, extent: tuple[float, float] | None, smooth: bool) -> list[Stretch]:
        """The device between its two end sections."""
        return slicing.cut(self.device, extent, self.grid, self.wavelength, smooth)

    @doubts.once()
    def solve(self) -> Scattering:
        """The scattering matrix between the guided modes of all ports."""
        lit: Lit = self.memory.get("lit", {})  # as it was in the last trial
        if not self.launch:
            lit = dict.fromkeys(range(len(self.meshes())), 1)
        while True:  # which mirrors a launch has shows only once the ports are known
            if self.between:
                self.staircase = self.cut(functools.partial(self._are_unlike, lit))
            cascades = self.cascades(lit)
            with doubts.held() as of_ports:
                found, both = self._ports(cascades)
            modes, mix = both[0].modes | both[1].modes, block_diag(both[0].mix, both[1].mix)
            if not modes:
                raise ValueError(
                    f"Neither end of this device guides {self.polarization or 'any'} light at "
                    f"{self.wavelength:g} µm, so it has no port. A guide must have a higher index "
                    "than the media that touch it. Give all lengths in µm."
                )
            needed = self._lit(
                found, mix[:, [place_among(labels_of(modes), a) for a in self.launch]]
            )
            if needed.keys() <= lit.keys():
                break
            self.memory["lit"] = lit = lit | needed
        doubts.give(of_ports)
        # Light keeps its kind of mirror, so each mesh fills in its own part of the matrix.
        numbers = np.array([mode.number for end in found for mode in end])
        matrix = np.zeros((numbers.size, numbers.size), complex)
        for number, cascade in cascades.items():
            block, (first, last) = cascade.block(cascade.links), (e.guided for e in cascade.ends)
            matrix[np.ix_(numbers == number, numbers == number)] = np.block([
                [block.r[np.ix_(first, first)], block.t_back[np.ix_(first, last)]],
                [block.t[np.ix_(last, first)], block.r_back[np.ix_(last, last)]],
            ])  # fmt: skip
        matrix = mix.T @ matrix @ mix
        if not np.isfinite(matrix).all():
            raise ValueError(
                "The light grows past all numbers in this device. Are its lengths in µm, and is "
                "its gain meant? A loss is n − jκ."
            )
        passive = all(self.guidance(s).blend.imag.max() <= 0 for s in self.sections)
        result = Scattering(
            self.wavelength,
            checks.frozen(matrix),
            checks.ReadOnly(modes),
            None,
            self.staircase.structure,
            (functools.partial(self._fields, lit, numbers, len(found[0]), mix),),
            recipe=json.dumps(self.recipe(), default=np.generic.item),
        ).only(self.launch)
        diagnostics.check_gain(np.nan_to_num(result.matrix) * passive)
        self._keep(cascades)
        return result

    def recipe(self) -> dict[str, object]:
        """What a saved result needs, beside its slices, to find its fields again."""
        options = {name: getattr(self, name) for name in ("polarization", "threshold", "split")}
        smooth = [piece.smooth for piece in self.staircase.pieces]
        warps = [(piece.halfway, self.track.warp(piece.section)) for piece in self.staircase.pieces]
        moving = {"warps": warps, "shown": self.shown.edges[0].tolist()} if self.shown else {}
        return {"mesh": described(self.setting), "smooth": smooth} | moving | options

    def holds_ports(self) -> bool:
        """Whether the window holds the launch's modes, and the highest of each port."""
        with doubts.held():
            first, last = self._ports({})[1]
        known = {*self.launch} <= {*labels_of(first.modes | last.modes)}
        return known and max(first.beyond, last.beyond) < diagnostics.TAIL

    def _ports(
        self, cascades: dict[int, Cascade]
    ) -> tuple[list[list[ports.EndMode]], list[ports.End]]:
        """At each end, the guided modes of all meshes; and the same as those of its guides."""
        found: list[list[ports.EndMode]] = [[], []]
        for number, end in itertools.product(range(len(self.meshes())), (0, 1)):
            guidance, mesh = self.laid(section := self.ends[end], number)
            if number in cascades:
                local = cascades[number].ends[end]
                waves = local.on_mesh(local.guided)
            elif self._useful(mesh, waves := self.guided(section, number)):
                waves = guidance.leaking(waves, mesh) if guidance.has_substrate else waves
                local = Local(section, mesh, orthonormal(*waves), np.arange(waves.beta.size), None)
                waves = self.sharpened(local, number)
            else:
                continue
            found[end] += [
                ports.EndMode(number, mesh, *mode)
                for mode in zip(waves.beta, waves.e.T, waves.h.T, strict=True)
            ]
        each = zip(ENDS, found, map(self.guidance, self.ends), strict=True)
        return found, [ports.of_end(*end, self.wanted, self.shown) for end in each]

    def _lit(self, found: list[list[ports.EndMode]], launches: np.ndarray) -> Lit:
        """`launches` has a column for each, and a row for each of the modes that were `found`."""
        lit: Lit = {}
        modes = [(mode, end) for end in found for mode in end]
        for mode, end in itertools.compress(modes, abs(launches).sum(axis=1) > 1e-6):
            depth = sum(m.number == mode.number and m.beta.real >= mode.beta.real for m in end)
            lit[mode.number] = max(depth, lit.get(mode.number, 0))
        return lit

    def _keep(self, solved: Solved) -> Solved:
        """Keep these for the fields, and forget the earliest solvers' if all are too large."""
        self.memory, size = {}, 0
        with _keeping:
            _kept[self] = solved
            for solver, own in reversed([*_kept.items()]):
                size += sum(cascade.nbytes for cascade in own.values())
                if size > KEPT_BYTES and solver is not self:
                    del _kept[solver]
        return solved

    def _fields(
        self,
        lit: Lit,
        numbers: np.ndarray,
        first: int,
        mix: np.ndarray,
        launch: np.ndarray,
        places: np.ndarray,
    ) -> list[Field]:
        """The cross-sections at these z, when the ports' modes enter with these amplitudes.

        `numbers` tells the mesh of each guided mode, of which so many are at the `first` end.
        """
        solved = _kept.get(self) or self._keep(self.cascades(lit))
        entering, parts = mix @ launch, []
        guidance = functools.cache(Guidance)

        def field(local: Local, x: np.ndarray, e: np.ndarray, h: np.ndarray) -> Field:
            mesh, n = local.mesh, guidance(local.section, local.mesh.setting, False).n
            if not np.array_equal(x, mesh.axes[0].window):  # its cells keep their media
                local = local._replace(mesh=moved([mesh], x, getattr(mesh, "media", None))[0])
            return local.mesh.field(local.section, n, local.spread(e), local.spread(h))

        for number, cascade in solved.items():
            own = np.split(entering[numbers == number], [np.sum(numbers[:first] == number)])
            if np.linalg.norm(np.hstack(own)) > 1e-9 * np.linalg.norm(launch):
                parts.append(
                    [field(*at) for at in cascade.light(own, places - self.staircase.start)]
                )
        fields = [ports.superposed(each, np.ones(len(each))) for each in zip(*parts, strict=True)]
        return [each.on(self.shown or self.grid) for each in fields]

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

    @property
    def wanted(self) -> str | None:
        """The kind of mode that the ports are kept to."""
        return self.polarization if self.grid.ndim == 2 else None

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether it is a stack of films."""
        blends = (slicing.means(section, self.grid, self.wavelength) for section in self.sections)
        return all(np.ptp(blend.real) < 1e-9 for blend in blends)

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

    def _are_unlike(self, lit: Lit, three: list[Structure], length: float) -> bool:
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

    def cascades(self, lit: Lit) -> dict[int, Cascade]:
        return {n: cascade for n, depth in lit.items() if (cascade := self.cascade(n, depth))}

    def cascade(self, number: int, depth: int) -> Cascade | None:
        """All the modes of all sections, on one mesh. None if no port has a mode there."""
        mesh, legs = self.meshes()[number], [self.staircase.pieces]
        # On one axis all the modes of the mesh are few enough, unless there are stations.
        is_large = self.grid.ndim == 2 or any(piece.smooth for piece in legs[0])
        if reduced := is_large and self.threshold is not None:
            self._afford(0, mesh.inside.size * SNAPSHOTS * 2)
            if not any(self._useful(mesh, self.guided(end, number)) for end in self.ends):
                return None
            legs = self.staircase.legs(self.split * LEG)
        sections: list[Local] = []
        places: dict[tuple[frozenset[Structure], Structure], int] = {}
        path = []
        with checks.progress(len(self.sections), "section") as bar:
            for leg in legs:
                own = frozenset(piece.section for piece in leg)  # a mirror image has the same
                if (own, leg[0].section) not in places:
                    basis = self.basis(leg, number, depth) if reduced else None
                    self._afford(basis.columns.shape[1] if basis else mesh.inside.size, 0)
                    for section in dict.fromkeys(piece.section for piece in leg):
                        places[own, section] = len(sections)
                        sections.append(self.local(section, number, basis))
                        bar.update()
                for section, length, smooth, halfway in leg:
                    middle = self.mesh(halfway, number) if smooth else None
                    path.append((places[own, section], length, middle))
        links = [Link(before[0], *after) for before, after in itertools.pairwise(path)]
        return Cascade(weakref.proxy(self), sections, links)

    def basis(self, leg: list[Piece], number: int, depth: int) -> Basis:
        assert self.threshold
        size = self.meshes()[number].inside.size
        return basis_for(
            leg,
            {piece.section: self.laid(piece.section, number) for piece in leg},
            lambda section: self.guided(section, number),
            depth if self.launch else None,
            self.threshold,
            lambda modes: self._afford(0, size * SNAPSHOTS * modes),
        )

    def local(self, section: Structure, number: int, basis: Basis | None) -> Local:
        """All the modes of one section."""
        guidance, mesh = self.laid(section, number)
        if section.is_bent:
            diagnostics.check_bend(section, guidance.blend, mesh.setting.grid)
        A, B = (
            projected(M, basis.on(mesh)) if basis else M.toarray() for M in mesh.matrices(section)
        )
        self.work += mesh.inside.size * (SPARSE + len(A) ** 2) + 25 * len(A) ** 3
        local = Local(section, mesh, self.modes(A, B), np.empty(0, int), basis)
        closed = self.guided(section, number) if guidance.leaks else None
        local = local._replace(guided=guidance.among(local.waves.beta, local.on_mesh, mesh, closed))
        return local._replace(waves=self._bounded(self.sharpened(local, number), local.guided))

    def _bounded(self, waves: Waves, guided: np.ndarray) -> Waves:
        """Radiation that would grow beyond bounds over the device is counted the other way.

        That only renames the two waves of a pair. Guided modes always go as their power does.
        """
        turned = waves.beta.imag * self.staircase.length > GROWTH
        turned[guided] = False
        phase = np.where(turned, 1j, 1)
        return Waves(np.where(turned, -waves.beta, waves.beta), waves.e * phase, waves.h / phase)

    def _useful(self, mesh: Mesh, waves: Waves) -> bool:
        """Whether any of these modes might be of the kind that is wanted."""
        if not (self.wanted and isinstance(mesh, PlaneMesh)):
            return bool(waves.beta.size)
        light = abs(waves.e) ** 2
        along_x = mesh.unknowns.along_x @ light / light.sum(axis=0)
        return bool((along_x > 0.3 if self.wanted == "TE" else along_x < 0.7).any())

    def sharpened(self, local: Local, number: int) -> Waves:
        """A section's modes as they are used. `scatter` corrects their β here."""
        return local.waves

    def _afford(self, size: int, others: float) -> None:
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


def described(setting: Setting) -> dict[str, object]:
    """The grid and the boundary, in plain numbers."""
    given = setting.boundary
    sides = [given] if isinstance(given, str | PML) else given
    boundary = [side if isinstance(side, str) else dataclasses.asdict(side) for side in sides]
    return {"edges": [edges.tolist() for edges in setting.grid.edges], "boundary": boundary}
