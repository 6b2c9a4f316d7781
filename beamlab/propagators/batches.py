"""For speed alone: on one axis, steps that differ in only a few rows are built many at a time.

The scheme's own `step` is given the whole of one cross-section, and then a line of all that moving
layers change after it (fast/patches.py). A transparent boundary changes the two end rows. The
numbers are those of a step that is built anew each time.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import compiler
from ..fast import two_ended
from ..fast.patches import patches
from ..geometry import Layers, Structure
from ..geometry.sources import Layered
from ..linalg import Chain
from ..operators import Line
from ..operators.boundaries import WALL, outgoing
from .scheme import Scheme

FEWEST, MOST = 6, 250  # steps in a batch
HOOKS = "operator", "step", "repeat", "section", "setting", "discretize"
ENDS, INNER = np.array([0, -1]), np.array([1, -2])


def suits(scheme: Scheme) -> bool:
    """Whether its rows are known to be local, and of the structure alone. Yours may not be."""
    homes = (getattr(scheme, hook).__module__ for hook in HOOKS)
    known = all(home.startswith(("beamlab.schemes.", "beamlab.propagators.")) for home in homes)
    return compiler.COMPILED and known and scheme.cross_section is Line


@dataclass(frozen=True, eq=False)
class Batch:
    """Steps in a row, whose middles are at `z`."""

    scheme: Scheme
    z: Sequence[float]
    line: Line | None = None  # of their patches, if anything moves
    rows: np.ndarray | None = None  # [step, patch, cell]: the row that each cell stands for

    def repeat(self, z: float, E: np.ndarray, dz: float, n_ref: float) -> Iterator[np.ndarray]:
        """As `Scheme.repeat`, from the step at z on."""
        setting = self.scheme.setting(z, self.scheme.boundary)
        whole = Line.of(replace(setting, interface=self.line.treatment) if self.line else setting)
        sides = self._sides(whole, dz, n_ref)
        rows = np.zeros((len(self.z), 0, 0), np.intp) if self.rows is None else self.rows
        changes = self._sides(self.line, dz, n_ref) if self.line else sides[..., :0].copy()
        changes = changes.reshape(*sides.shape[:3], *rows.shape)
        factors = np.array([two_ended.factorized(*both) for both in sides])
        is_open = setting.boundary == "transparent"
        walled, ghosts = sides[:, :, 1, ENDS], sides[:, :, (0, 2), ENDS]
        for step in range(self.z.index(z), len(self.z)):
            if is_open:  # as in `Rows.opened`
                sides[:, :, 1, ENDS] = walled + ghosts * (outgoing(E[ENDS], E[INNER]) - WALL)
            E = two_ended.patched(sides, factors, changes, rows, step, is_open, E)
            yield E

    def _sides(self, line: Line, dz: float, n_ref: float) -> np.ndarray:
        """The bands of a step's matrices, as [substep, left or right, band, row]."""
        chain = self.scheme.step(line, dz, n_ref)(Chain())  # type: ignore[arg-type]
        return np.array([(link.left.bands, link.right.bands) for link in chain.links])  # type: ignore[attr-defined]


def batches(scheme: Scheme, z: Sequence[float]) -> Iterator[Batch | None]:
    """For each of these steps' middles in one stretch, the batch that it belongs to, if any."""
    if not scheme.structure.varies:
        yield from itertools.repeat(Batch(scheme, z), len(z))
        return
    sections = {each: scheme.structure.cross_section(each) for each in z}
    profiles = {each: cut.source.profile(scheme.wavelength) for each, cut in sections.items()}

    def media(z: float) -> object:
        return isinstance(profile := profiles[z], Layers) and (
            profile.n.tolist(),
            sections[z].radius,
        )

    for n, alike in itertools.groupby(z, media):
        some = list(alike)
        worth = n and len(some) >= FEWEST
        batch = _moving(scheme, some, [profiles[each] for each in some]) if worth else None
        yield from itertools.repeat(batch, len(some))


def _moving(scheme: Scheme, z: list[float], profiles: list) -> Batch | None:
    """The batch through these `Layers`, which have the same indices."""
    places = np.array([each.edges for each in profiles])
    if (places == places[0]).all():
        return Batch(scheme, z)
    whole = scheme.section(z[0])
    (axis,) = whole.axes
    found = patches(profiles[0].n, places, scheme.grid, first=max(axis.first - axis.pad, 0))
    if found is None or axis.is_bent:
        return None
    laid = {"structure": Structure.of(Layered(found.layers)), "grid": found.grid}
    line = Line.of(replace(whole.setting, boundary="wall", symmetry=(None, None), **laid))
    rows = found.cells + axis.pad - axis.first
    return Batch(scheme, z, line, rows) if line.treatment == whole.treatment else None
