"""The light of every section expanded in its modes, ready to be joined."""

import abc
import itertools
import weakref

import numpy as np

from .. import checks
from ..geometry import Structure
from . import diagnostics as diagnostics
from .basis import Basis, Local, basis_for, projected
from .cascade import Cascade, Link
from .sectioned import Lit, Sectioned
from .sections import Mesh, PlaneMesh
from .slicing import Piece
from .stations import Interval
from .waves import Block, Waves

LEG = 8  # intervals that share a basis, before any is split
SPARSE = 50_000  # multiplications that take as long as a section's sparse work, for each unknown
GROWTH = 10  # nepers: what radiation may gain over a device, before rounding would swamp it
SNAPSHOTS = 250  # complex numbers for each unknown and guided mode, while a basis is made


class Expansion(Sectioned, abc.ABC):
    """Turns the five rules of a subclass into a `Cascade`, for each kind of mirror."""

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

    def cascades(self, lit: Lit) -> dict[int, Cascade]:
        return {n: cascade for n, depth in lit.items() if (cascade := self.cascade(n, depth))}

    def cascade(self, number: int, depth: int) -> Cascade | None:
        """All the modes of all sections, on one mesh. None if no port has a mode there."""
        mesh, legs = self.meshes()[number], [self.staircase.pieces]
        # On one axis all the modes of the mesh are few enough, unless there are stations.
        is_large = self.grid.ndim == 2 or any(piece.smooth for piece in legs[0])
        if reduced := is_large and self.threshold is not None:
            self.afford(0, mesh.inside.size * SNAPSHOTS * 2)
            if not any(self.is_useful(mesh, self.guided(end, number)) for end in self.ends):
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
                    self.afford(basis.columns.shape[1] if basis else mesh.inside.size, 0)
                    for section in dict.fromkeys(piece.section for piece in leg):
                        places[own, section] = len(sections)
                        sections.append(self.local(section, number, basis))
                        bar.update()
                for section, length, smooth, halfway in leg:
                    middle = self.mesh(halfway, number) if smooth else None
                    path.append((places[own, section], length, middle))
        links, sags = [], self._sags(number)
        for (before, *_), (after, length, middle) in itertools.pairwise(path):
            ends = sections[before].section, sections[after].section
            links.append(Link(before, after, length, middle, sags.get(ends, ()) if middle else ()))
        return Cascade(weakref.proxy(self), sections, links)

    def _sags(self, number: int) -> dict[tuple[Structure, Structure], tuple[float, ...]]:
        """Between two stations, the mean of each guided β less the mean of its two ends.

        Where each interval has been split in halves, Simpson's rule gives that at no cost.
        """
        pieces = itertools.pairwise(self.staircase.pieces if self.split % 2 == 0 else ())
        halves = [(a.section, b.section) for a, b in pieces if b.smooth]
        sags = {}
        for first, second in zip(halves[::2], halves[1::2], strict=True):
            betas = zip(
                *(self.guided(s, number).beta.real for s in (*first, second[1])), strict=False
            )
            sags[first] = sags[second] = tuple((2 * b - (a + c)) / 12 for a, b, c in betas)
        return sags

    def basis(self, leg: list[Piece], number: int, depth: int) -> Basis:
        assert self.threshold
        size = self.meshes()[number].inside.size
        return basis_for(
            leg,
            {piece.section: self.laid(piece.section, number) for piece in leg},
            lambda section: self.guided(section, number),
            depth if self.launch else None,
            self.threshold,
            lambda modes: self.afford(0, size * SNAPSHOTS * modes),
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

    def sharpened(self, local: Local, number: int) -> Waves:
        """A section's modes as they are used. `scatter` corrects their β here."""
        return local.waves

    def _bounded(self, waves: Waves, guided: np.ndarray) -> Waves:
        """Radiation that would grow beyond bounds over the device is counted the other way.

        That only renames the two waves of a pair. Guided modes always go as their power does.
        """
        turned = waves.beta.imag * self.staircase.length > GROWTH
        turned[guided] = False
        phase = np.where(turned, 1j, 1)
        return Waves(np.where(turned, -waves.beta, waves.beta), waves.e * phase, waves.h / phase)

    def is_useful(self, mesh: Mesh, waves: Waves) -> bool:
        """Whether any of these modes might be of the kind that is wanted."""
        if not (self.wanted and isinstance(mesh, PlaneMesh)):
            return bool(waves.beta.size)
        light = abs(waves.e) ** 2
        along_x = mesh.unknowns.along_x @ light / light.sum(axis=0)
        return bool((along_x > 0.3 if self.wanted == "TE" else along_x < 0.7).any())
