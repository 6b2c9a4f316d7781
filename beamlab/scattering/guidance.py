"""Which modes of a section are guided, even if they leak into a wafer or out of a bend."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fields import yee_cells
from ..geometry import Structure
from ..linalg.eigen import arnoldi, factorize
from ..linalg.sparse import diagonal
from ..operators import Setting, rim
from ..operators.mesh import E
from . import slicing
from .sections import Mesh
from .waves import Waves, shares

OUTSIDE = 0.3  # the most of a guided mode that may lie in the PML
SETTLED = 1e-4  # of the range of β²: the doubt in a mode that only serves as a snapshot
DENSE = 60  # unknowns below which a dense eigensolver is the quicker


@dataclass(frozen=True, eq=False)
class Guidance:
    """A `section` on the grid of a `setting`."""

    section: Structure
    setting: Setting
    is_plain: bool  # whether the whole device is a stack of films

    @functools.cached_property
    def cells(self) -> np.ndarray:
        """n², as the light sees it."""
        s = self.setting
        return slicing.means(self.section, s.grid, s.wavelength, str(s.light.sees))

    @functools.cached_property
    def n(self) -> np.ndarray:
        return np.sqrt(self.cells)

    @functools.cached_property
    def blend(self) -> np.ndarray:
        """n², as it tells the media apart."""
        return slicing.means(self.section, self.setting.grid, self.setting.wavelength)

    @functools.cached_property
    def shielded(self) -> np.ndarray:
        """`cells` without a substrate that is dense enough to drain the guide."""
        alone = rim.without_substrate(self.cells)
        drains = (self.cells - alone).real.max() > np.ptp(alone.real) / 2 + 1e-9
        return alone if drains and alone.real.min() > 0 else self.cells

    @property
    def has_substrate(self) -> bool:
        return self.shielded is not self.cells

    @property
    def leaks(self) -> bool:
        return self.has_substrate or self.section.is_bent

    @property
    def is_lossless(self) -> bool:
        """If so, any loss or gain of a guided mode is the PML's doing."""
        return not (self.leaks or self.blend.imag.any())

    @functools.cached_property
    def clear(self) -> np.ndarray:
        """A box that reaches up to the substrate, and is endless on the other sides."""
        box = []
        cells = np.nonzero(np.isclose(self.shielded, self.cells))
        for x, own in zip(self.setting.grid.axes, cells, strict=True):
            box.append(np.r_[-math.inf, x[1:-1], math.inf][[own.min(), own.max()]])
        return np.array(box)

    @functools.cached_property
    def floor(self) -> float:
        """The β² above which a mode is guided. In a stack of films, the plane wave alone counts."""
        eps, grid, k = self.shielded, self.setting.grid, self.setting.k
        if self.is_plain:
            return k**2 * eps.real.max() - (np.pi / np.ptp(grid.window, axis=1).max()) ** 2 / 2
        if grid.ndim == 1:
            return k**2 * max(*eps.real[[0, -1]], 0)
        if self.has_substrate:
            return k**2 * rim.cutoff(eps, grid, k, True)
        drawn = self.section.section(self.setting.wavelength)

        def nodes(axis: int) -> np.ndarray:
            return drawn.means(yee_cells(grid, E[axis]), np.square)[0]

        return k**2 * rim.cutoff(eps, grid, k, True, nodes, drawn)

    def closed_modes(self, mesh: Mesh) -> Waves:
        """The guided modes of the straight section, with no PML and a wall at the substrate."""
        A, B = mesh.closed.matrices(self.section.bent(math.inf))
        clear = mesh.within(self.clear)
        AB, floor = A @ B if clear.all() else (A @ B)[clear][:, clear], self.floor
        if clear.sum() < DENSE or (self.cells.ndim == 1 and self.cells.real.min() < 0):
            squares, vectors = np.linalg.eig(AB.toarray())  # a plasmon may lie above every index
        else:
            top = self.setting.k**2 * self.shielded.real.max() * 1.001
            # From midway, the guided modes are the nearest ones. The box's many lie just beyond.
            shift, count = 0.6 * floor + 0.4 * top, -1
            start = np.random.default_rng(0).normal(size=(2, clear.sum())) * mesh.inside[clear]
            for squares, doubt, mix, basis in arnoldi(AB, shift, start, least=24):  # noqa: B007
                high = squares.real > floor
                if count == (count := high.sum()) and (doubt < SETTLED * (top - floor))[high].all():
                    break
            squares, vectors = squares[high], basis.T @ mix[:, high]
        high = squares.real > floor
        e = np.zeros((clear.size, high.sum()), complex)
        e[clear] = vectors[:, high]
        beta = np.sqrt(squares[high] + 0j)
        waves = Waves(beta, e, B @ e / beta)
        return waves.only(self.among(beta, waves.only, mesh))

    def leaking(self, closed: Waves, mesh: Mesh) -> Waves:
        """The closed modes as they truly are over a substrate, by inverse iteration."""
        A, B = mesh.matrices(self.section)
        e, one = closed.e.copy(), diagonal(np.ones(len(closed.e)))
        for mode, beta in zip(e.T, closed.beta, strict=True):
            solve = factorize((A @ B - beta**2 * one).astype(complex))
            mode[:] = solve(solve(mode))
        h = B @ e
        beta = np.sqrt(np.sum(h * (A @ h), axis=0) / np.sum(h * e, axis=0))
        return Waves(beta, e, h / beta)

    def among(
        self,
        beta: np.ndarray,
        on_mesh: Callable[[np.ndarray], Waves],
        mesh: Mesh,
        closed: Waves | None = None,
    ) -> np.ndarray:
        """The columns of the guided modes, highest first. `on_mesh` gives the modes of any columns.

        A PML has modes of its own, which may lie above them, and so do a substrate and the outer
        side of a bend. Where the section leaks, the guided ones are those like the `closed` ones.
        """
        high = np.flatnonzero(((beta**2).real > self.floor) & (abs(beta.imag) < abs(beta.real) / 2))
        waves = on_mesh(high)
        if closed is None:
            light = abs(waves.e * waves.h)
            high = high[light[~mesh.inside].sum(axis=0) < OUTSIDE * light.sum(axis=0)]
        else:
            high = high[shares(waves, closed).sum(axis=1) > 1 / 2]
        return high[np.argsort(-beta[high].real.round(9), kind="stable")]
