"""The cross-section that a vector scheme steps: its operator, and the field of a state."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import compiler
from ..fast.lanes import WIDTH
from ..fast.window import Component, Window
from ..fields import (
    ON_EDGES,
    Field,
    VectorField,
    centered,
    staggered,
    unchecked,
    yee_areas,
    yee_cells,
)
from ..geometry import Grid
from ..linalg import Blocks, GridLines, Tridiagonal
from ..linalg.sparse import Sparse
from ..linalg.tridiagonal import adopt
from . import smoothing
from .axis import Axis
from .boundaries import PML, WALL, outgoing, rim_wavelengths
from .line_blocks import line_blocks
from .mesh import CollocatedMesh, E, YeeMesh
from .mirrors import check_mirrors
from .section import Operator, Setting, Stepped
from .unknowns import Unknowns, behind, image_sign
from .vector import VectorPlane, enclosed

MESHES = {"yee": YeeMesh, "collocated": CollocatedMesh}
# How far the two estimates of β² may differ before a field counts as no mode
NEAR_A_MODE = 0.02


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplitPlane(Stepped, VectorPlane):
    """A cross-section whose vector operator is split into `blocks`, for alternating directions.

    The state ψ holds the unknowns of the two transverse components u and v, raveled.
    """

    form: str  # "E" if ψ is (Ex, Ey), and "H" if it is (Hy, −Hx)
    coupled: bool  # whether it has cross terms
    turned: bool  # whether ε has entries off its diagonal

    polarizations = ("vector",)
    has_split_pair = False

    @classmethod
    def of(
        cls, setting: Setting, form: str = "E", mesh: str = "yee", coupled: bool = True
    ) -> "SplitPlane":
        structure, grid = setting.structure, setting.grid
        structure.radius_on(grid)
        section = structure.section(setting.wavelength)
        cells = section.mean_eps(grid.edges, "highest")
        media = rim_wavelengths(cells, setting.wavelength)
        if any(setting.symmetry):
            check_mirrors(setting, section.blend(grid.edges, cells), section.is_turned)
        unknowns = _unknowns(grid, setting.boundary, media, MESHES[mesh], tuple(setting.symmetry))
        if section.is_turned and not coupled:
            raise ValueError(
                f"A turned crystal couples Ex and Ey, so cross_terms='off' cannot hold "
                f"{section.crystals}. Leave cross_terms= at its default."
            )
        # The smoothing is diagonal where it can be, since an εxy does not fit the split.
        smoothed = smoothing.smoothed if section.is_turned else smoothing.diagonal_smoothed
        smoothed = smoothed if mesh == "yee" else smoothing.cell_means
        treatment = smoothing.staircase if setting.interface == "staircase" else smoothed
        return cls(
            setting=setting,
            cells=cells,
            crystals=section.crystals,
            is_open=isinstance(setting.boundary, PML),
            unknowns=unknowns,
            maxwell=enclosed(treatment(section, unknowns.mesh), unknowns, setting),
            form=form,
            coupled=coupled,
            turned=section.is_turned,
        )

    @functools.cached_property
    def blocks(self) -> Blocks:
        """The operator. Each of Ax to By holds half of k²με."""
        kinds = {"coupled": self.coupled, "turned": self.turned, "bent": self.structure.is_bent}
        return line_blocks(self.maxwell, self.unknowns, self.form, **kinds)

    @functools.cached_property
    def P(self) -> Sparse:
        """The whole operator, whose eigenvalues are β². The scheme steps this less (k n_ref)²."""
        return self.blocks.sparse()

    def matrices(self, operator: Operator) -> tuple[Sparse | None, Sparse]:
        return None, operator(self)[1].sparse()

    def act(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        return operator(self)[1] @ state

    def apply(self, psi: np.ndarray, shift: complex = 0, factor: complex = 1) -> np.ndarray:
        """factor (P − shift) ψ."""
        return factor * (self.blocks @ psi - shift * psi)

    def split(self, psi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two arrays of ψ, as views."""
        return self.blocks.split(psi)

    def inner(self, state: np.ndarray) -> np.ndarray:
        return self.measured(state)[self.unknowns.interior]

    @property
    def sizes(self) -> np.ndarray:
        mesh, axes = self.unknowns.mesh, self.unknowns.axes
        edges = (np.append(0, a.widths[a.first - behind(a) :].cumsum()) for a in axes)
        plain = Grid.from_edges(*edges)
        areas = self.unknowns.gather(lambda name: yee_areas(plain, mesh.site(name)))
        return areas * self.unknowns.shares

    def dual(self, vectors: np.ndarray) -> np.ndarray:
        return vectors

    def transparent_to(self, state: np.ndarray) -> "SplitPlane":
        def opened(block: Tridiagonal, c: int, axis: int) -> Tridiagonal:
            lines = np.moveaxis(self.split(state)[c], axis, 0)
            layout = GridLines(axis, np.arange(lines.shape[1]))
            bands = block.per_line(layout).copy_bands()
            # On the Yee mesh a wall holds the normal component level, and the other at zero.
            wall = WALL if isinstance(self.unknowns.mesh, CollocatedMesh) else c == axis
            ghosts = outgoing(lines[[0, -1]], lines[[1, -2]]) - wall
            bands[1, [0, -1]] += ghosts * (bands[2, 0], bands[0, -1])
            return adopt(bands, layout)

        Ax, Ay, Bx, By = (opened(A, *divmod(i, 2)) for i, A in enumerate(self.blocks.lines))
        twin = replace(self)
        vars(twin).update(blocks=replace(self.blocks, Ax=Ax, Ay=Ay, Bx=Bx, By=By))
        return twin

    def pack(self, field: Field) -> np.ndarray:
        assert isinstance(field, VectorField)
        f = field.components
        given = (
            {"Ex": f["Ex"], "Ey": f["Ey"]} if self.form == "E" else {"Ex": f["Hy"], "Ey": -f["Hx"]}
        )

        def placed(name: str) -> np.ndarray:
            at, wanted = field.site(name), self.unknowns.mesh.site(name)
            values = given[name] if at == wanted else staggered(centered(given[name], at), wanted)
            for axis, on_edges in zip(self.unknowns.axes, ON_EDGES[wanted], strict=True):
                values = axis.place(values, image_sign(axis, on_edges), on_edges)
                values = np.pad(values, ((behind(axis), 0), (0, 0))).T  # the next axis comes first
            return values

        return self.unknowns.gather(placed)

    def reader(self, field: Field) -> np.ndarray | None:
        staggered = not isinstance(self.unknowns.mesh, CollocatedMesh)
        simple = self.form == "E" and staggered and not any(self.setting.symmetry)
        return self.pack(field) if simple else None

    def power_and_cuts(
        self, state: np.ndarray, at: Sequence[int]
    ) -> tuple[float, list[np.ndarray]]:
        if self._window is None:
            return super().power_and_cuts(state, at)
        u, v = self._components(state)
        sums = self._window.sums(u, v)
        flux, energy, *moments = sums.sum(axis=0)
        # As in a VectorField, the values are the larger component at the centers of the cells.
        main = "Ex" if sums[0, 1].real > (0.5 - 1e-6) * energy.real else "Ey"
        e = self._window.transverse(u, v)[E.index(main)]
        (i, j), (on_x, on_y) = at, ON_EDGES[main]
        strips = e[:, j : j + 1 + on_y], e[i : i + 1 + on_x]
        power = (flux / np.conj(self._beta(*moments))).real / 2
        return power, [centered(strip, main).ravel() for strip in strips]

    def unpack(self, state: np.ndarray, carrier: complex = 1) -> Field:
        """All six components on the window. Maxwell's equations give the other four."""
        if self._window is not None:
            return self._unpack_quickly(self._window, state, carrier)
        given = self.unknowns.from_transverse @ (carrier * state + 0j)
        own_z, other, other_z = (
            self.maxwell.magnetic if self.form == "E" else self.maxwell.electric
        )(given)
        psi, h = (self.unknowns.interior * v[self.unknowns.transverse] for v in (given, other))
        shares = self.unknowns.shares
        P_psi = carrier * (self.blocks @ state)
        over_beta = 1 / self._beta(
            *(np.vdot(shares * a, b) for a in (psi, h) for b in (psi, P_psi))
        )
        other *= over_beta
        other_z *= over_beta
        if self.form == "E":
            return self.assemble(given, other_z, other, own_z)
        return self.assemble(other, own_z, given, other_z)

    def _beta(self, ee: complex, ePe: complex, he: complex, hPe: complex) -> complex:
        """One β for a whole field, from sums over the interior: a Rayleigh quotient.

        It is exact for a mode. Weighted by the other transverse field h it is the more accurate
        near a mode, but can be anything far from one.
        """
        plain, weighted = ePe / (ee or 1), hPe / (he or 1)
        squared = weighted if abs(weighted - plain) < NEAR_A_MODE * abs(plain) else plain
        return np.sqrt(squared) if squared.real > self._least**2 / 4 else self._least

    @functools.cached_property
    def _least(self) -> float:
        """The lowest wavenumber of the media, which stands in for β if a field has none."""
        return self.k * (
            self.n.real.min() if np.iscomplexobj(self.cells) else self.cells.min() ** 0.5
        )

    # The rest is for speed alone: it hands `unpack` and `power_and_cuts` to fast/window.py.

    @functools.cached_property
    def _window(self) -> Window | None:
        """None where the compiled loop does not apply."""
        m, mesh, pad = self.maxwell, self.unknowns.mesh, self.unknowns.axes[0].pad
        usual = self.form == "E" and type(mesh) is YeeMesh and self.coupled and not self.turned
        if not (compiler.COMPILED and usual and pad > WIDTH) or any(self.setting.symmetry):
            return None
        eps = mesh.split(m.eps.data.astype(complex), *E)
        mu = mesh.split(np.broadcast_to(m.mu, m.eps.shape[0]), *E)
        x, y = (Component(eps[c], mu[c][:, 0] + 0j, *_measures(self.unknowns, c)) for c in (0, 1))
        over_mu_z = np.broadcast_to(m.over_mu_z, mesh.size("Hz"))[:: mesh.shape("Hz")[1]] + 0j
        return Window((x, y), m.over_eps_z.astype(complex), over_mu_z, self.k, pad)

    def _components(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `split`, without building the operator."""
        nx, ny = self.unknowns.mesh.grid.shape
        psi = np.ascontiguousarray(state, complex)
        return psi[: nx * (ny - 1)].reshape(nx, ny - 1), psi[nx * (ny - 1) :].reshape(nx - 1, ny)

    def _unpack_quickly(self, window: Window, state: np.ndarray, carrier: complex) -> Field:
        u, v = self._components(state)
        others = np.zeros((4, *self.unknowns.mesh.grid.shape), complex)
        beta = self._beta(*window.sums(u, v, others).sum(axis=0)[2:])
        parts = {name: carrier * e for name, e in zip(E, window.transverse(u, v), strict=True)}
        factors = {"Hy": 1 / beta, "Hx": -1 / beta, "Hz": 1j, "Ez": 1j / beta}
        for (name, factor), values in zip(factors.items(), others, strict=True):
            nx, ny = np.add(self.grid.shape, ON_EDGES[name])
            parts[name] = carrier * factor * values[window.pad :, window.pad :][:nx, :ny]
        return unchecked(parts, self.grid, self.wavelength, "vector", self.n, self.structure)


@functools.lru_cache(maxsize=4)
def _measures(unknowns: Unknowns, c: int) -> list[np.ndarray]:
    """The part of a `Component` that only the mesh decides."""
    mesh, name, steps, weights = unknowns.mesh, E[c], [], []
    inner = np.zeros(mesh.size("Ex") + mesh.size("Ey"), bool)
    inner[unknowns.transverse] = unknowns.interior
    inner = mesh.split(inner, *E)[c]
    widths = map(np.diff, yee_cells(Grid.from_edges(*(a.window for a in unknowns.axes)), name))
    for a, (on_edges, inside) in enumerate(zip(ON_EDGES[name], widths, strict=True)):
        steps.append(1 / mesh.steps("Hz" if on_edges else "Ez", a) + 0j)
        weights.append(
            np.array([np.pad(inside, unknowns.axes[a].pad), inner.any(axis=1 - a)], complex)
        )
    return steps + weights


@functools.lru_cache(maxsize=2)
def _unknowns(
    grid: Grid,
    boundary: str | PML,
    media: tuple[tuple[float, float], ...],
    kind: type[YeeMesh],
    mirrors: tuple[str | None, ...],
) -> Unknowns:
    """Those of a window, which serve every step of a structure that varies."""
    axes = [Axis.of(grid, a, boundary, ends, mirror=mirrors[a]) for a, ends in enumerate(media)]
    return Unknowns.of(axes, kind)
