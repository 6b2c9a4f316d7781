"""The mode of a round guide, as functions of the radius."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, outward
from ..geometry import Grid, Profile, Structure
from ..geometry.profile import TOUCHING
from .mode import Mode, Recipe, VectorMode
from .staggering import ON_EDGES, yee_points
from .windows import check_clipping

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CELLS = 200  # along each axis of the grid that a round mode has of its own


@dataclass(frozen=True, eq=False, repr=False)
class Rings:
    """Six components against the radius. H is scaled by the impedance of vacuum.

    Er, Ez and Hphi go with cos ℓφ; Ephi, Hr and Hz go with sin ℓφ (with 1 for ℓ = 0).
    """

    components: Mapping[str, tuple[np.ndarray, np.ndarray]]
    radii: Grid  # from the axis to the wall
    azimuthal_order: int
    axis: tuple[float, ...]  # its (x, y)
    profile: Profile
    eps_r: np.ndarray  # the permittivity that each sample of Er sees

    @property
    def window(self) -> tuple[tuple[float, float], ...]:
        """The range of r (µm), from the axis to the wall."""
        return self.radii.window

    def samples(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """r and the values of "Er", "Ephi", "Ez", "Hr", "Hphi" or "Hz", where the mesh has them."""
        return self.components[checks.one_of("name", name, self.components)]

    def radial(self, name: str, r: ArrayLike) -> np.ndarray:
        """A component at any radii r ≥ 0 (µm), with its jumps and kinks kept sharp."""
        r = checks.numbers_in("r", r).astype(float)
        if (r < 0).any():
            raise ValueError(f"r is a distance from the axis, but holds {r.min():g}. Use abs(r).")
        at, values, splines = self._curves[checks.one_of("name", name, self.components)]
        result = np.array(np.interp(r, at, values) * (r <= self.window[0][1]))
        for low, high, spline in splines:
            here = (r > low - TOUCHING) & (r <= high)
            result[here] = spline(r[here])
        if name != "Er":
            return result
        # A point on an interface takes the lower index, whichever way rounding moved it.
        sides = (self.profile(abs(r.ravel() + side)) for side in (-TOUCHING, TOUCHING))
        return result / np.minimum(*sides).reshape(r.shape) ** 2

    @functools.cached_property
    def _curves(self) -> dict[str, tuple[np.ndarray, np.ndarray, list]]:
        """Each component's samples, and a spline for each layer that holds enough of them."""
        from scipy.interpolate import CubicSpline  # slow to import

        bounds, curves = [-np.inf, *self.profile.steps(self.radii), self.window[0][1]], {}
        for name, (at, values) in self.components.items():
            values = values * self.eps_r if name == "Er" else values  # ε Er is continuous
            # Go on through the axis, about which each component is even or odd.
            parity, off = (-1) ** (self.azimuthal_order + (name[1] != "z")), at > TOUCHING
            at, values = (
                np.append(-at[off][::-1], at),
                np.append(parity * values[off][::-1], values),
            )
            splines = []
            for low, high in itertools.pairwise(bounds):
                own = (at > max(low, -high) - TOUCHING) & (at < high + TOUCHING)
                if np.count_nonzero(own) > 2:
                    splines.append((low, high, CubicSpline(at[own], values[own])))
            curves[name] = at, values, splines
        return curves

    def cartesian(self, grid: Grid, name: str, turned: bool) -> np.ndarray:
        """One of Ex to Hz, at its samples on a grid. If `turned`, sin stands for cos."""
        (turn, *parts), order = _polar(self, grid, name), self.azimuthal_order
        wave = turn**order * (-1j if turned else 1)
        cos, sin = wave.real, wave.imag if order else 1
        first, second = (cos, sin) if name[0] == "E" else (sin, cos)
        if name[1] == "z":
            return first * parts[0]
        out, around = parts
        # x̂ = r̂ cos φ − φ̂ sin φ, and ŷ is the same a quarter turn on
        turn = turn * -1j if name[1] == "y" else turn
        return first * turn.real * out - second * turn.imag * around


def fiber_name(family: str, order: int, rank: int) -> str:
    """As "HE11", with a comma if a number has two digits."""
    return f"{family}{order}{',' * (max(order, rank) > 9)}{rank}"


@functools.lru_cache(maxsize=len(ON_EDGES))  # for a mode's twin
def _polar(rings: Rings, grid: Grid, name: str) -> list[np.ndarray]:
    """At the samples of a component: exp(jφ), and the one or two polar components that make it."""
    x, y = (at - center for at, center in zip(yee_points(grid, name), rings.axis, strict=True))
    # Mirror images share their radii.
    (across, i), (up, j) = (np.unique(abs(at), return_inverse=True) for at in (x, y))
    r, place = np.hypot(across[:, None], up), x[:, None] + 1j * y
    turn = np.divide(place, r[i][:, j], out=np.ones_like(place), where=place != 0)
    parts = ("z",) if name[1] == "z" else ("r", "phi")
    return [turn, *(rings.radial(name[0] + part, r)[i][:, j] for part in parts)]


class RevolutionMode(Rings, Mode):
    """A `Mode` that is known along the radius, and so on any grid.

    Where it is asked for `values` or `intensity`, it gives them on a `grid` round its light.
    """

    has_own_grid = False

    def __init__(
        self,
        rings: Rings,
        structure: Structure,
        wavelength: float,
        n_eff: complex,
        name: str,
        recipe: Recipe | tuple[()] = (),
    ) -> None:
        own = {"wavelength": wavelength, "n_eff": n_eff, "name": name, "_recipe": recipe}
        vars(self).update(vars(rings), polarization="vector", structure=structure, **own)

    def on(self, grid: Grid, turned: bool = False) -> VectorMode:  # type: ignore[override]
        """The mode on a grid with two axes. HE11 lies along x, or along y if it is `turned`."""
        if checks.instance("grid", grid, Grid).ndim != 2:
            raise ValueError(f"A round guide's mode needs two axes, but {grid} has one. Give it y.")
        check_clipping(self, grid)
        x, y = np.ix_(*grid.axes)
        n = self.profile(np.hypot(x - self.axis[0], y - self.axis[1]))
        fields = {name: self.cartesian(grid, name, turned) for name in ON_EDGES}
        return VectorMode.from_samples(
            fields,
            grid,
            self.wavelength,
            n=n,
            n_eff=self.n_eff,
            name=self.name,
            structure=self.structure,
        )

    @functools.cached_property
    def grid(self) -> Grid:  # type: ignore[override]
        (r, Er), (_, E_phi) = self.samples("Er"), self.samples("Ephi")
        size = abs(Er) + np.pad(abs(E_phi), (1, 0))
        reach = r[size > 1e-3 * size.max()][-1]
        x, y = ((center - reach, center + reach) for center in self.axis)
        return Grid(x, y, dx=2 * reach / CELLS)

    @functools.cached_property
    def _sampled(self) -> VectorMode:
        return self.on(self.grid)

    values = property(lambda self: self._sampled.values)
    n = property(lambda self: self._sampled.n)
    intensity = property(lambda self: self._sampled.intensity)
    te_fraction = property(lambda self: self._sampled.te_fraction)
    label = property(lambda self: self.name)
    center = property(lambda self: self.axis)
    shifted = property(lambda self: self._sampled.shifted)
    tilted = property(lambda self: self._sampled.tilted)
    polarized = property(lambda self: self._sampled.polarized)
    far_field = property(lambda self: self._sampled.far_field)

    @property
    def effective_area(self) -> float:
        """(∫I)² / ∫I² in µm², with I = ½ Re(Er Hφ* cos² ℓφ − Eφ Hr* sin² ℓφ)."""
        r, pairs = self.radii.x, (("Er", "Hphi"), ("Ephi", "Hr"))
        a, b = ((self.radial(E, r) * self.radial(H, r).conj()).real / 2 for E, H in pairs)
        # The means of I and of I² round a ring
        mean, square = (a - b, (a - b) ** 2)
        if self.azimuthal_order:
            mean, square = mean / 2, (3 * a**2 + 3 * b**2 - 2 * a * b) / 8
        areas = 2 * math.pi * r * self.radii.cell_sizes
        return float((mean @ areas) ** 2 / (square @ areas))

    def plot(  # type: ignore[override]
        self, ax: "Axes | None" = None, part: str = "real", label: str = "", **style: outward.Style
    ) -> "Axes":
        """Draw the "real", "imag" or "abs" `part` of Er, Eφ and Ez/j against the radius."""
        return outward.function("display.plots:plot_radial")(self, ax, part, label, **style)

    def to_xarray(self) -> "outward.Dataset":
        """A dataset with `Er` to `Hz` along `r`, and their own samples as `Er_yee`, …."""
        return outward.function("io.to_datasets:of_round_mode")(self)

    def __repr__(self) -> str:
        return f"<RevolutionMode {self.name}: n_eff = {self.n_eff:.8g}>"
