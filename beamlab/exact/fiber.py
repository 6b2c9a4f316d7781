"""The guided modes of a step-index fiber (Snyder and Love, Optical Waveguide Theory, 12 and 14).

With the radius R, u = kR √(n_core² − n_eff²) and w = kR √(n_eff² − n_clad²), so u² + w² = V².
Every mode of azimuthal order ν solves J_{ν−1}(u) / (u J_ν(u)) = X, where X > 0 depends on its
family. LP_lm is HE_{l+1,m} in the limit of equal indices.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jn_zeros, jv, k0e, k1e

from .. import checks
from ..fields import ON_EDGES, Mode, ModeList, VectorMode, yee_points
from ..fields.radial import fiber_name
from ..geometry import Circle, Grid, Material, Structure
from ..geometry.shapes import concentric
from .mode import ExactMode, step_index, window_around
from .rings import Concentric
from .roots import nearest_roots

LEAST_W = 1e-100  # of w / u. HE1m and LP0m come closer to cutoff than a float can tell.
CORE = 1 - 1e-9  # r / R below which a point is in the core. The outline counts as cladding.
LARGEST_V = 1000  # a quarter of a million vector modes


def fiber_modes(
    radius: float,
    n_core: float | Material,
    n_clad: float | Material,
    wavelength: float,
    vector: bool = False,
    *,
    center: tuple[float, float] = (0, 0),
) -> ModeList:
    """All LP modes, or with `vector` all HE, EH, TE and TM modes, by falling index. Lengths in µm.

    Each has `.n_eff`, `.name` and `.on(grid)`, and can be called on x, y. A degenerate pair is
    listed once, as its cos-type member (HE11 along x); `.turned()` gives the other.
    """
    radius = checks.positive("radius", radius)
    core, clad, aperture, V = step_index(2 * radius, n_core, n_clad, wavelength, checks.positive)
    x, y = (checks.finite("center", c) for c in checks.pair("center", center))
    if not isinstance(vector, bool | np.bool_):
        raise TypeError(f"vector must be True or False, but is {vector!r}.")
    if V > LARGEST_V:
        raise ValueError(
            f"radius = {radius} gives V = {V:.0f}, too many modes to list (the limit is "
            f"V = {LARGEST_V}). Give all lengths in µm."
        )
    structure = Structure(n_clad, [Circle(radius=radius, n=n_core, center=(x, y))])
    polarization, modes = "vector" if vector else "scalar", []
    for nu, m, upper, u, w in _roots(V, (clad / core) ** 2 if vector else 1.0, vector):
        family = (("TM", "TE"), ("HE", "EH"))[nu > 0][upper] if vector else "LP"
        order = nu if vector else nu - 1
        name = fiber_name(family, order, m)
        n_eff = math.hypot(clad, aperture * w / V)
        shape = _Shape(family, order, u, w, core, clad, radius, (x, y))
        window = tuple(
            window_around(c - radius, c + radius, w / radius, wavelength) for c in (x, y)
        )
        modes.append(
            FiberMode(name, n_eff, polarization, float(wavelength), structure, shape, window)
        )
    return ModeList(modes)


def layered_fiber_modes(
    structure: Structure,
    wavelength: float,
    *,
    target: complex,
    count: int = 1,
    azimuthal_order: int = 1,
) -> ModeList:
    """The `count` vector modes of concentric `Circle`s nearest the index `target`, nearest first.

    The layers may absorb, or be hollow or metal, and a mode below the background's index leaks
    into it. `azimuthal_order` is 1 for HE1m and EH1m, and 0 for TE0m and TM0m. The modes are used
    like those of `fiber_modes`. A leaky one has unit power inside the largest circle.
    """
    shapes = checks.instance("structure", structure, Structure).unvarying().shapes
    k = 2 * math.pi / checks.vacuum_wavelength(wavelength)
    if structure.is_bent or structure.is_changed or not (circles := concentric(shapes)):
        raise ValueError(
            "structure must be straight, and made only of bl.Circle shapes with one center. "
            "For any other, use bl.find_modes."
        )
    radii, (x, y) = np.unique([circle.radius for circle in circles]), circles[0].center
    middles = np.append(radii - np.diff(radii, prepend=0) / 2, 2 * radii[-1])
    n = structure.section(wavelength)(x + middles, np.full_like(middles, y))
    rings = Concentric(k * radii, n, checks.whole("azimuthal_order", azimuthal_order, 0), k, (x, y))
    modes = []
    for n_eff in nearest_roots(rings.mismatch, n, target, count):
        field, decay = replace(rings, n_eff=n_eff), k * abs(n_eff**2 - n[-1] ** 2) ** 0.5
        window = tuple(
            window_around(c - radii[-1], c + radii[-1], decay, wavelength) for c in (x, y)
        )
        modes.append(
            FiberMode(field.solution[1], n_eff, "vector", wavelength, structure, field, window)
        )
    return ModeList(modes)


@dataclass(frozen=True, eq=False, repr=False)
class FiberMode(ExactMode):
    """An exact fiber mode. Calling it gives the LP field, or Ex (Ey once turned)."""

    formula: "_Shape | Concentric"

    def turned(self) -> "FiberMode":
        """The degenerate twin, with sin for cos: HE11 along y, LP11 as sin φ."""
        if self.formula.order == 0:
            raise ValueError(f"{self.name} is the same at every angle, so it has no twin.")
        return replace(self, formula=replace(self.formula, turned=not self.formula.turned))

    def fields(self, x: ArrayLike, y: ArrayLike) -> dict[str, np.ndarray]:
        """Ex to Hz at positions in µm, at unit power. H is times the impedance of vacuum."""
        if self.polarization != "vector":
            raise ValueError(f"{self.name} is scalar: call it on x, y, or use vector=True.")
        return self.formula.fields(np.asarray(x, dtype=float), np.asarray(y, dtype=float))

    def _on(self, grid: Grid) -> Mode:
        """A scalar mode lies at the cell centers, and a vector mode on the Yee samples."""
        if grid.ndim != 2:
            raise ValueError(f"A fiber mode needs two axes, but {grid} has one. Give it y too.")
        if self.polarization != "vector":
            return super()._on(grid)
        sites = {site: name for name, site in ON_EDGES.items()}  # Ex and Hy share one, Ey and Hx
        at = {site: self.fields(*np.ix_(*yee_points(grid, name))) for site, name in sites.items()}
        samples = {name: at[site][name] for name, site in ON_EDGES.items()}
        return VectorMode.from_samples(
            samples,
            grid,
            self.wavelength,
            n=self.structure.index(grid, self.wavelength),
            n_eff=self.n_eff,
            name=self.name,
            kind=self.kind,
            structure=self.structure,
        )


@dataclass(frozen=True)
class _Shape:
    """The formulas for one mode's field."""

    family: str
    order: int
    u: float
    w: float
    core: float
    clad: float
    radius: float
    center: tuple[float, float]
    turned: bool = False

    def _polar(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        """r / R, φ, and the angle νφ less a quarter turn for a sin-type field."""
        x, y = x - self.center[0], y - self.center[1]
        phi, quarter = np.arctan2(y, x), self.turned or self.family == "TE"
        return np.hypot(x, y) / self.radius, phi, self.order * phi - quarter * math.pi / 2

    def _radial(self, n: int, r: np.ndarray, inside: float, outside: float) -> np.ndarray:
        """inside · J_n(ur) in the core, and outside · K_n(wr) / K_n(w) from its outline on."""
        shape = np.shape(r)
        r, places = np.unique(r, return_inverse=True)  # on a centered grid, one in eight
        w, core, values = self.w, r < CORE, np.empty(r.size)
        values[core] = inside * jv(n, self.u * r[core])
        r = r[~core]
        # K_n itself overflows, so climb from K_0 by the ratios of `_k_ratio`.
        tail = k0e(w * r) / k0e(w) * np.exp(w * (1 - r))
        here, there = _k_ratio(0, w), _k_ratio(0, w * r)
        for i in range(abs(n)):
            here, there = 1 / (w**2 * here + 2 * i), 1 / ((w * r) ** 2 * there + 2 * i)
            tail *= here / (r * there)
        values[~core] = outside * tail
        return values[places].reshape(shape)

    def _power(self, n: int, inside: float, outside: float) -> float:
        """∫ f g cos²(νφ) dA for two `_radial` functions, from the products of their amplitudes."""
        core = jv(n, self.u) ** 2 - jv(n - 1, self.u) * jv(n + 1, self.u)
        clad = _k_ratio(abs(n), self.w) / _k_ratio(abs(n) + 1, self.w) - 1
        return math.pi * self.radius**2 * (inside * core + outside * clad) / (1 + bool(self.order))

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        if self.family != "LP":
            return self.fields(x, y)["Ey" if self.turned else "Ex"]
        (r, _, angle), rim = self._polar(x, y), jv(self.order, self.u)
        peak = self._power(self.order, 1, rim**2) ** -0.5
        return peak * self._radial(self.order, r, 1, rim) * np.cos(angle)

    def fields(self, x: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
        """All six components. The transverse ones have parts of order ν − 1 and ν + 1."""
        nu, u, w, eps = self.order, self.u, self.w, np.array([self.core, self.clad]) ** 2
        X, Y = _target(nu, u, w, eps[1] / eps[0], self.family in ("EH", "TE")), _k_ratio(nu, w)
        if w < 2 * LEAST_W * u:  # X and Y both grow as −ln w, and only u still tells how far
            X, Y = np.array([1, Y / X]) * jv(nu - 1, u) / (u * jv(nu, u))
        rise = (eps[0] - eps[1]) / (u**2 + w**2)  # 1 / (kR)²
        n, q = math.sqrt(eps[1] + rise * w**2), nu * (1 / u**2 + 1 / w**2)
        # Ez ∝ e and Hz ∝ n h, with h / e = q / (X − Y − q). Near cutoff e + h would cancel.
        e, h = {"TM": (1.0, 0.0), "TE": (0.0, 1.0)}.get(self.family) or (1.0, q / (X - Y - q))
        both = (X - Y) / (X - Y - q) if nu else 1.0
        rim = jv(nu - 1, u) / (u * X)  # J_ν(u), which stays accurate next to its zero
        # Each pair is (core, cladding).
        low, high = np.array([1 / u, rim * Y]), np.array([-1 / u, rim * (Y + 2 * nu / w**2)])
        E_low, H_low = n * (e - h) * low, (eps * e - n**2 * h) * low
        E_high, H_high = n * both * high, (eps * both + rise * np.array([-u * u, w * w]) * h) * high
        peak = (self._power(nu - 1, *E_low * H_low) + self._power(nu + 1, *E_high * H_high)) ** -0.5

        r, phi, angle = self._polar(x, y)
        below = peak * np.exp(1j * (phi - angle)) * self._radial(nu - 1, r, 1, 1)
        above = peak * np.exp(1j * (phi + angle)) * self._radial(nu + 1, r, 1, 1)
        # E = Ex + j Ey and H = Hy − j Hx
        E, H = (
            np.where(r < CORE, *lower) * below + np.where(r < CORE, *higher) * above
            for lower, higher in ((E_low, E_high), (H_low, H_high))
        )
        along = 2j * math.sqrt(rise) * peak * self._radial(nu, r, 1, rim)
        Ez, Hz = e * along * np.cos(angle), -n * h * along * np.sin(angle)
        return {"Ex": E.real, "Ey": E.imag, "Ez": Ez, "Hx": -H.imag, "Hy": H.real, "Hz": Hz}


def _k_ratio(nu: int | np.ndarray, w: float | np.ndarray) -> np.ndarray:
    """Y = K_{ν−1}(w) / (w K_ν(w)), by a recurrence that is stable and cannot overflow."""
    Y, square = np.array(k1e(w) / (w * k0e(w))), w * w
    for i in range(np.max(nu)):
        np.divide(1, square * Y + 2 * i, out=Y, where=nu > i)
    return Y[()]


def _target(
    nu: int | np.ndarray,
    u: float | np.ndarray,
    w: float | np.ndarray,
    ratio: float,
    upper: bool | np.ndarray,
) -> np.ndarray:
    """X, for ratio = (n_clad / n_core)²: the `upper` root for EH and TE, the lower for HE and TM.

    With q = ν (1/u² + 1/w²) and p = ν (1/u² + ratio/w²), (X − Y − q)(X − ratio Y − p) = p q.
    """
    # Here y, q, p and the larger root are multiplied by w², so they stay finite at cutoff.
    Y = _k_ratio(nu, w)
    y, q, p = w**2 * Y, nu * (1 + (w / u) ** 2), nu * (ratio + (w / u) ** 2)
    a, b = y + q, ratio * y + p
    larger = (a + b) / 2 + np.sqrt((a - b) ** 2 / 4 + p * q)
    return np.where(upper, larger / w**2, Y * (b + ratio * q) / larger)[()]


def _roots(V: float, ratio: float, vector: bool) -> list[tuple[int, int, bool, float, float]]:
    """(ν, m, upper, u, w) of every mode, by falling w."""
    # J_{ν−1} / J_ν falls from +∞ to −∞ between zeros of J_ν, and meets each branch of uX once.
    rows = []
    for n in range(0 if vector else 1, int(V) + 2):
        # The count of zeros below V, from the phase of J_n; then the first above V.
        phase = math.sqrt(V * V - n * n) - n * math.acos(n / V) if n < V else 0
        zeros = jn_zeros(n, int(phase / math.pi) + 2).tolist()
        for i, (start, end) in enumerate(pairwise([max(n - 1, min(V, 1) / 2), *zeros])):
            if start < V and (n or i):
                rows.append((n, i + (n > 0), 0, (-1) ** i, start, end))
            if start < V and i and vector:
                rows.append((n, i, 1, (-1) ** i, start, end))
    table = np.array(rows).T
    # Only HE modes with ν > 1 may still be cut off: at w = 0, X = ratio / ((1 + ratio)(ν − 1)).
    nu, _, upper, sign, _, end = table
    excess = (1 + ratio) * (nu - 1) * jv(nu - 1, V) - ratio * V * jv(nu, V)
    table = table[:, (nu < 2) | (upper == 1) | (end < V) | (sign * excess < 0)]
    (nu, m, upper, sign), ends = table[:4].astype(int), np.minimum(table[4:], V)

    def split(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """u and w from t = ln(w / u), which resolves both ends of the range."""
        return V / np.sqrt(1 + np.exp(2 * t)), V / np.sqrt(1 + np.exp(-2 * t))

    def mismatch(t: np.ndarray, i: np.ndarray) -> np.ndarray:
        u, w = split(t)
        slope = u * _target(nu[i], u, w, ratio, upper[i])
        return sign[i] * (jv(nu[i] - 1, u) - slope * jv(nu[i], u)) / (1 + slope)

    starts, stops = np.log(np.maximum(np.sqrt((V - ends) * (V + ends)) / ends, LEAST_W))
    u, w = split(_solve(mismatch, starts, stops))
    roots = zip(*(column.tolist() for column in (nu, m, upper, u, w)), strict=True)
    return sorted(roots, key=lambda root: -root[-1])


def _solve(
    f: Callable[[np.ndarray, np.ndarray], np.ndarray], a: np.ndarray, b: np.ndarray
) -> np.ndarray:
    """Many roots at once of f(x, which), positive at a and negative at b (Chandrupatla 1997).

    The ends are never evaluated, so rounding there cannot lose a root. SciPy's root finders take
    one root at a time before version 1.15, and all of them evaluate the ends.
    """
    roots, which = a.copy(), np.arange(a.size)
    fa, fb, step = np.ones(a.size), -np.ones(a.size), np.full(a.size, 0.5)
    while which.size:
        x = a + step * (b - a)
        fx = f(x, which)
        b, fb, c, fc = np.where((fx > 0) == (fa > 0), (b, fb, a, fa), (a, fa, b, fb))
        roots[which], a, fa = np.where(abs(fx) < abs(fb), x, b), x, fx
        with np.errstate(all="ignore"):
            # Interpolate x(f) by a parabola where that is monotonic, else bisect.
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            step = fa / (fc - fb) * (fc / (fa - fb) + (c - a) / (b - a) * fb / (fc - fa))
            least = 1e-15 * (1 + abs(a)) / abs(b - a)
        step = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), step, 0.5).clip(least, 1 - least)
        which, a, b, fa, fb, step = (v[least < 0.5] for v in (which, a, b, fa, fb, step))
    return roots
