"""The leaky modes of a bent slab (Hiremath et al., Opt. Quantum Electron. 37, 37, 2005).

The field goes round as exp(−j μ φ), with μ = k R n_eff. It is J_μ(k n r) on the inner side and
H⁽²⁾_μ(k n r) on the outer. In u = R ln(r/R), Bessel's equation is f'' = k² (n_eff² − n² r²/R²) f.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import OptimizeResult

from .. import checks
from ..geometry.materials import Material, index_at
from .mode import ExactMode
from .slab import slab_modes


def _solve(*problem: object, dense_output: bool) -> OptimizeResult:
    from scipy.integrate import solve_ivp  # slow to import, and most lessons have no bend

    return solve_ivp(*problem, method="DOP853", rtol=1e-12, atol=1e-13, dense_output=dense_output)


def bent_slab_mode(
    width: float,
    n_core: float | Material,
    n_clad: float | Material,
    wavelength: float,
    radius: float,
    polarization: str = "TE",
    *,
    order: int = 0,
) -> ExactMode:
    """The mode that a lossless slab's mode `order` turns into as the slab is bent. Lengths in µm.

    `radius` is taken at the core's center, x = 0, and the outer side is +x if it is positive.
    Im n_eff is the radiation loss, accurate however small until it underflows to 0. The radiation
    has no finite power, so the field has unit power within `.window`.
    """
    core = checks.positive("n_core", index_at(n_core, wavelength))
    clad = checks.positive("n_clad", index_at(n_clad, wavelength))
    modes = slab_modes(width, core, clad, wavelength, polarization)
    if checks.whole("order", order, 0) >= len(modes):
        raise ValueError(f"order must be below {len(modes)}, the number of modes, but is {order}.")
    straight, R, a = modes[order], abs(checks.real("radius", radius)), width / 2
    if a >= R:
        raise ValueError(f"radius = {radius} must exceed half the width, {a:g} µm, in size.")
    if math.isinf(R):
        return straight
    k, ratio = 2 * math.pi / wavelength, (core / clad) ** 2 if polarization == "TM" else 1.0

    # Raise the curvature in steps. A root that lands far from its guess may be a different mode.
    n0 = straight.n_eff
    gap = min((abs(m.n_eff - n0) for m in modes if m is not straight), default=math.inf)
    n, slope, done = complex(n0), 0j, 0.0
    step = min(gap, n0 - clad) / (n0 * (a + 1 / (k * math.sqrt(n0**2 - clad**2))))
    for _ in range(200):
        curvature = min(done + step, 1 / R)
        bend = _Bend(k, a, core, clad, ratio, 1 / curvature)
        reach = 0.2 * min(gap, n0 - clad + abs(n - n0))
        found = bend.root(n + slope * (curvature - done), reach)
        if found is None:
            step = (curvature - done) / 3
            continue
        n, slope, done, step = found, (found - n) / (curvature - done), curvature, 1.7 * step
        if k * bend.R * n.imag < -3:  # The recurrence for H magnifies rounding by exp(π |Im μ|).
            raise ValueError(
                f"radius = {radius} is too tight: at {bend.R:.3g} µm {straight.name} already loses "
                "over 40 dB in a quarter turn. Use a larger radius or a stronger guide."
            )
        if done == 1 / R:
            break
    else:
        raise ValueError(f"{straight.name} cannot be followed to radius = {radius}. Bend it less.")

    # The power is ∫ |f|² R/r dx, over n² for TM. Gauss's rule takes each layer in turn.
    high, side = straight.window[0][1], math.copysign(1, radius)
    cuts = np.array([[max(-high, -(R + a) / 2)], [-a], [a], [high]])
    t, weights = np.polynomial.legendre.leggauss(100 + 4 * order)
    half = np.diff(cuts, axis=0) / 2
    x, p = cuts[:-1] + half * (1 + t), np.array([[clad], [core], [clad]]) ** -2.0
    density = abs(bend.field(n, x)) ** 2 / (1 + x / R) * (p if polarization == "TM" else 1)
    scale = side**order / math.sqrt((half * weights * density).sum())
    return replace(
        straight,
        n_eff=n,
        structure=straight.structure.bent(radius),
        formula=partial(bend.field, n, scale=scale, outward=side),
        window=(tuple(sorted((side * cuts[[0, -1], 0]).tolist())),),
    )


@dataclass(frozen=True)
class _Bend:
    """A core of half-width a. The slope f' is `ratio` times larger just inside it than outside."""

    k: float
    a: float
    core: float
    clad: float
    ratio: float
    R: float

    def root(self, guess: complex, reach: float) -> complex | None:
        """n_eff by Newton's method, or None if there is none within `reach` of the guess.

        The derivative takes a real step, so that rounding in Re n_eff stays out of a tiny loss.
        """
        n, h = guess, max(1e-6 * reach, 1e-12)
        for _ in range(12):
            here = self.mismatch(n)
            move = here * h / (self.mismatch(n + h) - here)
            n -= move
            if not abs(n - guess) < reach:
                break
            if abs(move) < 1e-12 and abs(move.imag) <= 1e-9 * abs(n.imag) + 1e-300:
                return n if abs(n.imag) > 1e-290 else complex(n.real)
        return None

    def mismatch(self, n: complex) -> complex:
        """The jump in slope at the outer interface, which is zero for a mode."""
        f, slope = self.across_core(n).y[:, -1]
        return complex(slope - self.ratio * self.tail_rate(n, self.edge(1), 1) * f)

    def edge(self, side: int) -> float:
        """u at the inner (−1) or outer (+1) interface."""
        return self.R * math.log1p(side * self.a / self.R)

    def square(self, n: complex, medium: float, u: float) -> complex:
        """f''/f."""
        return self.k**2 * (n * n - medium**2 * math.exp(2 * u / self.R))

    def across_core(self, n: complex, dense: bool = False) -> OptimizeResult:
        """(f, f') through the core, from f = 1 at the inner interface."""
        span = self.edge(-1), self.edge(1)
        start = [1, self.ratio * self.tail_rate(n, span[0], -1)]
        return _solve(
            lambda u, y: [y[1], self.square(n, self.core, u) * y[0]],
            span,
            start,
            dense_output=dense,
        )

    def tail_rate(self, n: complex, u: float, side: int) -> complex:
        """f'/f in the cladding: of J on the inner side (−1), of H⁽²⁾ on the outer (+1).

        Series are slow at orders of thousands, so q = C_(ν−side) / C_ν is carried to ν = μ by
        C_(ν−1) + C_(ν+1) = (2ν/z) C_ν, which is stable downward for J and upward for H.
        """
        mu, z = self.k * self.R * n, self.k * self.R * self.clad * math.exp(u / self.R)
        # Where ν > z, each step shrinks an error in q by exp(−2 acosh(ν/z)).
        steps = math.ceil(800 / math.acosh(mu.real / z)) if mu.real > z else math.inf
        q = 0j
        if side < 0:
            steps = min(steps, max(z - mu.real, 0) + 12 * z ** (1 / 3) + 30)
        elif mu.real - steps < z:  # The barrier is thin enough for the radiation to show.
            steps = max(math.floor(mu.real), 0)
            q = _hankel_ratio(mu - steps, z)
        for i in range(int(steps), 0, -1):
            q = 1 / (2 * (mu - side * i) / z - q)
        # z C'_μ = ±(z C_(μ∓1) − μ C_μ)
        return side * (z * q - mu) / self.R

    def field(self, n: complex, x: np.ndarray, scale: float = 1, outward: float = 1) -> np.ndarray:
        """scale · f at outward · x. Each tail is integrated inward, stably, as (ln f, f'/f)."""
        u = self.R * np.log1p(np.maximum(outward * x.ravel() / self.R, -1 + 1e-15))
        inner, outer, core = self.edge(-1), self.edge(1), self.across_core(n, dense=True).sol
        f = core(np.append(u.clip(inner, outer), inner))[0, :-1]
        dark = u < inner - 200 / abs(self.tail_rate(n, inner, -1))  # Here f is below exp(−200).
        for side, edge in (-1, inner), (1, outer):
            if (tail := (side * (u - edge) > 0) & ~dark).any():
                far = side * (side * u[tail]).max()
                path = _solve(
                    lambda u, y: [y[1], self.square(n, self.clad, u) - y[1] ** 2],
                    (far, edge),
                    [0, self.tail_rate(n, far, side)],
                    dense_output=True,
                )
                f[tail] *= np.exp(path.sol(u[tail])[0] - path.y[0, -1])
        return np.where(dark, 0, scale * f).reshape(x.shape)


def _hankel_ratio(order: complex, z: float) -> complex:
    """H⁽²⁾_(ν−1)(z) / H⁽²⁾_ν(z) for a small complex order ν, which SciPy does not take.

    Steed's continued fraction gives H′/H = −1/(2z) − j − (j/z) a₁/(b₁ + a₂/(b₂ + …)), where
    a_m = (m − ½)² − ν² and b_m = 2(z − jm).
    """
    tail = 0j
    for m in range(40 + math.ceil(400 / z), 0, -1):
        tail = ((m - 0.5) ** 2 - order**2) / (2 * (z - 1j * m) + tail)
    # z H′_ν = z H_(ν−1) − ν H_ν
    return (order - 0.5 - 1j * tail) / z - 1j
