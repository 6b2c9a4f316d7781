"""From the cascades of mode matching to ports, a scattering matrix and fields."""

import dataclasses
import functools
import itertools
import json
import threading
import weakref

import numpy as np
from scipy.linalg import block_diag

from .. import checks, doubts
from ..fields import Field
from ..operators import PML, Setting
from . import diagnostics as diagnostics
from . import ports
from .basis import Local
from .cascade import Cascade
from .expansion import Expansion
from .guidance import Guidance
from .result import Scattering, labels_of, place_among
from .sectioned import Lit
from .sections import moved
from .waves import orthonormal

ENDS = ("in", "out")
KEPT_BYTES = 300_000_000  # of the latest solvers' modes, from which their fields follow at once

Solved = dict[int, Cascade]  # by the number of the mesh
_kept: "weakref.WeakKeyDictionary[Matcher, Solved]" = weakref.WeakKeyDictionary()
_keeping = threading.Lock()  # the points of a spectrum may run in threads


class Matcher(Expansion):
    """Solves only the mirrors that the launch lights, and keeps their modes for the fields."""

    @doubts.once()
    def solve(self) -> Scattering:
        """The scattering matrix between the guided modes of all ports."""
        guess = "lit", len(self.meshes())  # from the last trial that had as many mirrors
        lit: Lit = self.memory.get(guess, {})
        if not self.launch:
            lit = dict.fromkeys(range(len(self.meshes())), 1)
        while True:  # which mirrors a launch has shows only once the ports are known
            if self.between:
                self.staircase = self.cut(functools.partial(self.are_unlike, lit))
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
            self.memory[guess] = lit = lit | needed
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
            smooth=self.unsliced,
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
            elif self.is_useful(mesh, waves := self.guided(section, number)):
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


def described(setting: Setting) -> dict[str, object]:
    """The grid and the boundary, in plain numbers."""
    given = setting.boundary
    sides = [given] if isinstance(given, str | PML) else given
    boundary = [side if isinstance(side, str) else dataclasses.asdict(side) for side in sides]
    return {"edges": [edges.tolist() for edges in setting.grid.edges], "boundary": boundary}
