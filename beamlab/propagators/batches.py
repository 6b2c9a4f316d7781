"""For speed alone: on one axis, the steps through moving layers are built many at a time.

The scheme's own `step` is given the whole of one cross-section, and then a line of all that changes
after it (fast/patches.py). The numbers are those of a step that is built anew each time.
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
from .scheme import Scheme

FEWEST, MOST = 6, 250  # steps in a batch
HOOKS = "operator", "step", "repeat", "section", "setting", "discretize"


def suits(scheme: Scheme) -> bool:
    """Whether its rows are known to be local, and of the structure alone. Yours may not be."""
    homes = (getattr(scheme, hook).__module__ for hook in HOOKS)
    known = all(home.startswith(("beamlab.schemes.", "beamlab.propagators.")) for home in homes)
    line = scheme.cross_section is Line and scheme.boundary != "transparent"
    return compiler.COMPILED and scheme.structure.varies and known and line


@dataclass(frozen=True, eq=False)
class Batch:
    """Steps in a row, whose middles are at `z`."""

    scheme: Scheme
    z: Sequence[float]
    line: Line  # of their patches
    rows: np.ndarray  # [step, patch, cell]: the row of a cross-section that each stands for

    def repeat(self, z: float, E: np.ndarray, dz: float, n_ref: float) -> Iterator[np.ndarray]:
        """As `Scheme.repeat`, from the step at z on."""
        setting = self.scheme.setting(z, self.scheme.boundary)
        whole = Line.of(replace(setting, interface=self.line.treatment))
        sides, changes = (self._sides(line, dz, n_ref) for line in (whole, self.line))
        changes = changes.reshape(*sides.shape[:3], *self.rows.shape)
        factors = np.array([two_ended.factorized(*both) for both in sides])
        for step in range(self.z.index(z), len(self.z)):
            E = two_ended.patched(sides, factors, changes, self.rows, step, E)
            yield E

    def _sides(self, line: Line, dz: float, n_ref: float) -> np.ndarray:
        """The bands of a step's matrices, as [substep, left or right, band, row]."""
        chain = self.scheme.step(line, dz, n_ref)(Chain())  # type: ignore[arg-type]
        return np.array([(link.left.bands, link.right.bands) for link in chain.links])  # type: ignore[attr-defined]


def batches(scheme: Scheme, z: Sequence[float]) -> Iterator[Batch | None]:
    """For each of these steps' middles, the batch that it belongs to, if any."""
    profiles = {each: scheme.structure.profile(scheme.wavelength, each) for each in z}

    def media(z: float) -> object:
        return isinstance(profile := profiles[z], Layers) and profile.n.tolist()

    for n, alike in itertools.groupby(z, media):
        some = list(alike)
        worth = n and len(some) >= FEWEST
        batch = _batch(scheme, some, [profiles[each] for each in some]) if worth else None
        yield from itertools.repeat(batch, len(some))


def _batch(scheme: Scheme, z: list[float], profiles: list) -> Batch | None:
    whole = scheme.section(z[0])
    (axis,) = whole.axes
    # The first cell of the window that is solved, and the row of the window's cell 0
    first, offset = max(axis.first - axis.pad, 0), axis.pad - axis.first
    found = patches(profiles[0].n, np.array([each.edges for each in profiles]), scheme.grid, first)
    if found is None or axis.is_bent:
        return None
    laid = {"structure": Structure.of(Layered(found.layers)), "grid": found.grid}
    line = Line.of(replace(whole.setting, boundary="wall", symmetry=(None, None), **laid))
    return (
        Batch(scheme, z, line, found.cells + offset) if line.treatment == whole.treatment else None
    )
