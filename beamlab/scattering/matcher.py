"""What mode matching needs around its equations: sections, mirrors, a basis and ports."""

import abc
import dataclasses
import functools
import json
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from .. import checks, doubts
from ..automatic.refinement import TooLarge
from ..fields import Field, yee_cells
from ..geometry import Grid, Structure
from ..geometry.stretches import Stretch
from ..linalg.sparse import Sparse
from ..operators import PML, Setting, rim
from ..operators.mesh import E
from ..operators.section import SEEN
from . import diagnostics as diagnostics
from . import ports, slicing
from .basis import common_basis, shifts_for
from .cascade import Cascade
from .result import Scattering
from .sections import Mesh, PlaneMesh, meshes
from .waves import Block, Waves, guided_among, guided_modes

ENDS = ("in", "out")
WORK = 60  # dense matrices that are alive beside those of the sections
GROWTH = 10  # nepers: what radiation may gain over a device, before rounding would swamp it
SNAPSHOTS = 250  # complex numbers for each unknown and guided mode, while a basis is made


class Channel(NamedTuple):
    """The device, for the light that has one kind of symmetry."""

    mesh: Mesh
    basis: np.ndarray | None
    cascade: Cascade
    guided: list[np.ndarray]  # at each end, the columns of the guided modes

    def on_mesh(self, e: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (e, h) if self.basis is None else (self.basis @ e, self.basis @ h)


class Matcher(abc.ABC):
    """Cuts the device into sections, and turns the four rules of a subclass into a `Scattering`."""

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
        boundary: str | PML = "pml",
        threshold: float | None = 1e-3,
    ) -> None:
        self.device, self.grid = device, checks.instance("grid", grid, Grid)
        self.wavelength = checks.vacuum_wavelength(wavelength, grid.longest_wavelength)
        polarization = checks.instance("device", device, Structure).polarized(polarization)
        self.polarization = checks.one_of("polarization", polarization, (None, "TE", "TM"))
        self.threshold = threshold if threshold is None else checks.positive("threshold", threshold)
        parts = self.stretches(extent)
        if dz is None and not all(part.uniform for part in parts):
            eps = [slicing.means(s, grid, self.wavelength) for s, _ in slicing.samples(parts)]
            dz = slicing.slice_length(np.array(eps), self.wavelength) / 2
        dz = 1 if dz is None else checks.positive("dz", dz)
        split = checks.whole("split", split)
        self.staircase = slicing.Staircase.of(parts, grid, self.wavelength, dz, split)
        self.sections, self.pieces = self.staircase.sections, self.staircase.pieces
        self.ends = self.pieces[0][0], self.pieces[-1][0]
        kind = "vector" if grid.ndim == 2 else polarization or "TE"
        self.setting = Setting(self.sections[0], grid, self.wavelength, kind, boundary, "smoothed")
        self.k = self.setting.k
        # A mode that decays over this length counts as decaying, whatever power it carries.
        self.reach = 1 / self.k
        self._afford(0, len(self.sections) * math.prod(grid.shape))
        # n² in the cells of each section, as the light sees it; and as it tells the media apart
        self.cells, self.blends = (
            [slicing.means(section, grid, self.wavelength, seen) for section in self.sections]
            for seen in (SEEN[kind], "blend")
        )
        self.floors = [self._floor(number) for number in range(len(self.sections))]

    @abc.abstractmethod
    def modes(self, A: np.ndarray, B: np.ndarray) -> Waves: ...

    @abc.abstractmethod
    def junction(self, left: Waves, right: Waves) -> Block: ...

    @abc.abstractmethod
    def travel(self, block: Block, beta: np.ndarray, length: float) -> Block: ...

    @abc.abstractmethod
    def join(self, first: Block, second: Block) -> Block: ...

    def stretches(self, extent: tuple[float, float] | None) -> list[Stretch]:
        """The device between its two end sections."""
        return slicing.cut(self.device, extent, self.grid, self.wavelength)

    @doubts.once()
    def solve(self) -> Scattering:
        """The scattering matrix between the guided modes of all ports."""
        blocks = []
        found: list[list[ports.EndMode]] = [[], []]
        for number, mesh in enumerate(self.meshes()):
            if (channel := self.channel(number, mesh)) is None:
                continue
            block, (first, last) = channel.cascade.block(channel.cascade.links), channel.guided
            blocks.append([
                block.r[np.ix_(first, first)], block.t_back[np.ix_(first, last)],
                block.t[np.ix_(last, first)], block.r_back[np.ix_(last, last)],
            ])  # fmt: skip
            for end, section, columns in zip(found, self.ends, channel.guided, strict=True):
                waves = channel.cascade.waves[section].only(columns)
                for beta, e, h in zip(
                    waves.beta, *(v.T for v in channel.on_mesh(*waves[1:])), strict=True
                ):
                    end.append(ports.EndMode(number, mesh, beta, e, h))
        both = [
            ports.of_end(name, modes, self.sections[i], self.cells[i], self.floors[i], self.wanted)
            for name, modes, i in zip(ENDS, found, self.ends, strict=True)
        ]
        modes = both[0].modes | both[1].modes
        if not modes:
            raise ValueError(
                f"Neither end of this device guides {self.polarization or 'any'} light at "
                f"{self.wavelength:g} µm, so it has no port. A guide must have a higher index than "
                "all around it; leave out a substrate that it leaks into. Give all lengths in µm."
            )
        r, t_back, t, r_back = (block_diag(*parts) for parts in zip(*blocks, strict=True))
        mix = block_diag(both[0].mix, both[1].mix)
        matrix = mix.T @ np.block([[r, t_back], [t, r_back]]) @ mix
        if not np.isfinite(matrix).all():
            raise ValueError(
                "The light grows past all numbers in this device. Are its lengths in µm, and is "
                "its gain meant? A loss is n − jκ."
            )
        passive = all(eps.imag.max() <= 0 for eps in self.blends)
        diagnostics.check_gain(matrix if passive else 0 * matrix)
        return Scattering(
            self.wavelength,
            checks.frozen(matrix),
            checks.ReadOnly(modes),
            None,
            self.staircase.structure,
            (functools.partial(self._fields, [[m.number for m in end] for end in found], mix),),
            recipe=json.dumps(self.recipe(), default=np.generic.item),
        )

    def recipe(self) -> dict[str, object]:
        """What a saved result needs, beside its slices, to find its fields again."""
        mesh = described(self.setting)
        return {"mesh": mesh, "polarization": self.polarization, "threshold": self.threshold}

    def _fields(
        self, numbers: list[list[int]], mix: np.ndarray, launch: np.ndarray, places: np.ndarray
    ) -> list[Field]:
        """The cross-sections at these z, when the ports' modes enter with these amplitudes.

        `numbers` tells the mesh of each end's guided modes. The sections' modes are too large to
        keep, so they are found again.
        """
        entering, parts = np.split(mix @ launch, [len(numbers[0])]), []
        for number, mesh in enumerate(self.meshes()):
            lit = [a[np.equal(n, number)] for a, n in zip(entering, numbers, strict=True)]
            if np.linalg.norm(np.hstack(lit)) > 1e-9 * np.linalg.norm(launch) and (
                channel := self.channel(number, mesh)
            ):
                light = channel.cascade.light(channel.guided, lit, places - self.staircase.start)
                n = [np.sqrt(eps) for eps in self.cells]
                parts.append(
                    [
                        mesh.field(self.sections[i], n[i], *channel.on_mesh(e, h))
                        for i, e, h in light
                    ]
                )
        return [ports.superposed(each, np.ones(len(each))) for each in zip(*parts, strict=True)]

    def meshes(self, like: Setting | None = None) -> list[Mesh]:
        """One for each kind of mirror; on the grid and boundary of `like`, if that is given."""
        return meshes(self.setting, self.sections, self.blends, like or self.setting)

    @property
    def wanted(self) -> str | None:
        """The kind of mode that the ports are kept to."""
        return self.polarization if self.grid.ndim == 2 else None

    def _floor(self, section: int) -> float:
        """The β² above which a mode is guided. In a stack of films, the plane wave alone counts."""
        eps, grid = self.cells[section], self.grid
        if all(np.ptp(each.real) < 1e-9 for each in self.blends):
            return self.k**2 * eps.real.max() - (np.pi / np.ptp(grid.window, axis=1).max()) ** 2 / 2
        if grid.ndim == 1:
            return self.k**2 * max(*eps.real[[0, -1]], 0)
        drawn = self.sections[section].section(self.wavelength)

        def nodes(axis: int) -> np.ndarray:
            return drawn.means(yee_cells(grid, E[axis]), np.square)[0]

        return self.k**2 * rim.cutoff(eps, grid, self.k, True, nodes, drawn)

    def guided(self, section: int, mesh: Mesh) -> Waves:
        top = self.k**2 * self.cells[section].real.max() * 1.001
        matrices = mesh.closed.matrices(self.sections[section])
        return guided_modes(*matrices, self.floors[section], top, mesh.inside)

    def channel(self, number: int, mesh: Mesh) -> Channel | None:
        """All the modes of all sections, on one mesh. None if no port has a mode there."""
        matrices = functools.cache(lambda section: mesh.matrices(self.sections[section]))
        basis, size = None, mesh.inside.size
        if isinstance(mesh, PlaneMesh) and self.threshold:
            self._afford(0, size * SNAPSHOTS * 2)
            guided = {i: self.guided(i, mesh) for i in {*self.ends}}
            if not any(self._useful(mesh, waves) for waves in guided.values()):
                return None
            order = self.sampled()
            guided |= {i: self.guided(i, mesh) for i in {*order} - {*guided}}
            self._afford(0, size * SNAPSHOTS * sum(each.beta.size for each in guided.values()))
            shifts = self.k**2 * shifts_for([self.cells[i] for i in guided], self.threshold)
            pairs = {i: matrices(i) for i in sorted(guided)}
            basis = common_basis(pairs, guided, order, shifts, mesh.gradients, self.threshold)
            size = basis.shape[1]
        self._afford(size, 0)
        waves = []
        with checks.progress(len(self.sections), "section") as bar:
            for i in range(len(self.sections)):
                A, B = (M.toarray() if basis is None else _projected(M, basis) for M in matrices(i))
                found = self.sharpened(self.modes(A, B), i, number, mesh, basis)
                waves.append(
                    self._bounded(found, guided_among(found, self.floors[i], mesh.inside, basis))
                )
                bar.update()
        columns = [guided_among(waves[i], self.floors[i], mesh.inside, basis) for i in self.ends]
        return Channel(mesh, basis, Cascade(self, waves, self.pieces), columns)

    def _bounded(self, waves: Waves, guided: np.ndarray) -> Waves:
        """Radiation that would grow beyond bounds over the device is counted the other way.

        That only renames the two waves of a pair. Guided modes always go as their power does.
        """
        turned = waves.beta.imag * self.staircase.length > GROWTH
        turned[guided] = False
        phase = np.where(turned, 1j, 1)
        return Waves(np.where(turned, -waves.beta, waves.beta), waves.e * phase, waves.h / phase)

    def _useful(self, mesh: PlaneMesh, waves: Waves) -> bool:
        """Whether any of these modes might be of the kind that is wanted."""
        along_x = np.average(
            mesh.unknowns.along_x[:, None] + 0 * waves.e.real, 0, abs(waves.e) ** 2
        )
        return bool(
            {None: along_x > -1, "TE": along_x > 0.3, "TM": along_x < 0.7}[self.wanted].any()
        )

    def sampled(self) -> list[int]:
        """The sections, in order, that the basis is made from. A few stand for a whole taper."""
        order = [section for section, _ in self.pieces]
        most = round(-3 * np.log10(self.threshold or 1e-3))
        chosen = np.linspace(0, len(self.sections) - 1, max(most, 2)).round()
        return [section for section in order if section in chosen or section in self.ends]

    def sharpened(
        self, waves: Waves, section: int, number: int, mesh: Mesh, basis: np.ndarray | None
    ) -> Waves:
        """A section's modes as they are used. `scatter` corrects their β here."""
        return waves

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


def _projected(matrix: Sparse, basis: np.ndarray) -> np.ndarray:
    return basis.T @ (matrix.real @ basis) + 1j * (basis.T @ (matrix.imag @ basis))
