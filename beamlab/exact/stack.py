"""The guided modes of any stack of uniform layers: finding their effective indices.

In each layer the field obeys u'' = γ² u, with γ² = k² (n_eff² − n²). At an interface u and
v = p u' are continuous, where p is 1 for TE and 1/n² for TM. A mode decays into both claddings.
"""

import math
from functools import partial

import numpy as np
from scipy.optimize import brentq

from .. import checks
from ..fields import ModeList
from ..geometry import Layers, Structure
from .mode import ExactMode, window_around
from .roots import nearest_roots, outgoing
from .stack_field import StackFields

MAX_MODES = 100_000


def stack_modes(
    structure: Structure,
    wavelength: float,
    polarization: str = "TE",
    *,
    target: complex | None = None,
    count: int = 1,
) -> ModeList:
    """All guided modes of a straight structure of `Slab`s, by falling index. Lengths in µm.

    Each has `.n_eff`, `.name` and `.on(grid)`, and can be called on x. The list is empty if
    nothing is guided. Modes whose indices agree to rounding come as an orthogonal set, and each
    mode of a mirror-symmetric stack is even or odd.

    With absorbing layers, the modes of the lossless stack are followed as the loss is turned on,
    and those still bound are returned. Modes that owe their existence to loss are not sought.

    With a `target`, it gives the `count` modes nearest that index, nearest first and numbered so.
    Layers may then be metal, and a mode may leak into a cladding whose index is above its own.
    Such a cladding has no part in the unit power.

    That search has many starting points, but is no proof that no mode lies nearer. It takes two
    modes under 1e-10 apart for one, and an Im n_eff under 1e-14 for zero.
    """
    checks.instance("structure", structure, Structure)
    wavelength = checks.positive("wavelength", wavelength)
    checks.one_of("polarization", structure.polarized(polarization), ("TE", "TM"))
    if structure.varies:
        raise ValueError("structure varies along z. Pass one cross-section: structure.at(z).")
    if math.isfinite(structure.radius):
        raise ValueError(
            f"structure is bent (radius = {structure.radius:g}), and stack_modes needs a straight "
            "one. Use bl.exact.bent_slab_mode or bl.find_modes."
        )
    layers = structure.profile(wavelength).seen()
    if not isinstance(layers, Layers):
        raise ValueError(
            "structure is graded, and exact modes need uniform layers. "
            "Build it from bl.Slab shapes, or use bl.find_modes."
        )
    edges, n = np.asarray(layers.edges, dtype=float), np.asarray(layers.n)
    checks.vacuum_wavelength(
        wavelength,
        checks.longest_guided(np.diff(edges).sum(), np.ptp(n.real**2))
        if target is None
        else math.inf,
    )
    checks.thinnest_part(
        min(np.diff(edges), default=0), (n**2).real.max() - max(n.real[0] ** 2, 1), wavelength
    )
    k, tm = 2 * math.pi / wavelength, polarization == "TM"
    d = k * np.diff(edges)  # From here on, lengths are in units of 1/k.
    if target is not None:
        n = n + 0j
        roots = nearest_roots(partial(_any_determinant, n=n, d=d, tm=tm), n, target, count)
        gamma = _any_rates(np.array(roots), n)
    elif count != 1:
        raise ValueError("count= needs a target=. Without one, every guided mode is given.")
    else:
        n = n if n.imag.any() else n.real
        roots, gamma = _guided(n, d, tm)

    fields, modes = StackFields(edges, n, k, gamma, tm), []
    for m, index in enumerate(roots):
        tails = gamma[m, [0, -1]]
        field, decay = (
            partial(fields, m),
            k * np.where(tails.real > 0, tails.real, abs(tails)).min(),
        )
        window = window_around(float(edges[0]), float(edges[-1]), float(decay), wavelength)
        modes.append(
            ExactMode(
                f"{polarization}{m}", index, polarization, wavelength, structure, field, (window,)
            )
        )
    return ModeList(modes)


def _guided(n: np.ndarray, d: np.ndarray, tm: bool) -> tuple[list[complex], np.ndarray]:
    """n_eff and γ[mode, layer] of every guided mode, by falling index."""
    if ((n**2).real <= 0).any():
        raise ValueError(
            f"structure holds a metal (n = {n[(n**2).real <= 0][0]}), whose surface waves "
            "stack_modes cannot count. Pass target=, an index near the mode that you want."
        )
    gamma, layer = _lossless_roots(n.real, d, tm)
    if n.imag.any() and len(gamma):
        gamma, layer = _turn_on_loss(gamma, n, d, tm), 0
    # n_eff² = n² + γ², in any layer
    n_eff = np.sqrt(n[layer] ** 2 + gamma[:, layer] ** 2)
    order = np.argsort(-n_eff.real, kind="stable")
    return (n_eff if n.imag.any() else n_eff.real)[order].tolist(), gamma[order]


def _any_rates(n_eff: np.ndarray, n: np.ndarray) -> np.ndarray:
    """γ[mode, layer], with waves that decay or leave in the claddings."""
    square = (n_eff[:, None] - n) * (n_eff[:, None] + n)
    gamma = np.sqrt(square)
    gamma[:, [0, -1]] = outgoing(square[:, [0, -1]])
    return gamma


def _any_determinant(n_eff: np.ndarray, n: np.ndarray, d: np.ndarray, tm: bool) -> np.ndarray:
    """v + p γ u at the last interface, over the growth of the field in each layer."""
    gamma = _any_rates(n_eff, n).T
    y = gamma / n[:, None] ** 2 if tm else gamma
    u, v = 1, y[0]
    for turn, here in zip(gamma[1:-1] * d[:, None], y[1:-1], strict=True):
        grows = (u + v / here) * np.exp(turn - turn.real) / 2
        fades = (u - v / here) * np.exp(-turn - turn.real) / 2
        u, v = grows + fades, here * (grows - fades)
    return v + y[-1] * u


def mode_count(phase: float) -> int:
    """How many modes there are: mode m is guided if the phase at cutoff exceeds m π."""
    if phase / math.pi > MAX_MODES:
        raise ValueError(
            f"This guide has about {phase / math.pi:.3g} modes, more than "
            f"bl.exact.stack.MAX_MODES = {MAX_MODES}. Are its width and wavelength both in µm?"
        )
    # A mode within rounding of its cutoff is not guided.
    return max(0, math.ceil(phase / math.pi * (1 - 1e-15) - 1e-15))


def _lossless_roots(n: np.ndarray, d: np.ndarray, tm: bool) -> tuple[np.ndarray, int]:
    """γ[mode, layer], and the position of the higher cladding.

    The unknown is the decay rate g in that cladding, which stays well resolved near cutoff.
    """
    top = 0 if n[0] >= n[-1] else -1
    offset = (n[top] - n) * (n[top] + n)  # γ² = g² + offset
    stack = offset.tolist(), (n**-2.0 if tm else np.ones(len(n))).tolist(), d.tolist()
    highest = math.sqrt(-offset.min())
    roots = [
        brentq(_mismatch, 0, highest, (m, *stack), xtol=1e-300, rtol=1e-15, maxiter=2000)
        for m in range(mode_count(_mismatch(0, 0, *stack)))
    ]
    return np.sqrt(np.square(roots)[:, None] + offset + 0j), top


def _mismatch(g: float, m: int, offset: list[float], p: list[float], d: list[float]) -> float:
    """How far the Prüfer angle atan2(u, v) turns past that of the tail on the right, less m π.

    The field starts as the tail on the left, and the angle gains π at each of its zeros. By
    Sturm's theorem the result falls steadily with g and is zero at mode m, so no root can hide.
    """
    u, v, zeros = 1.0, p[0] * math.sqrt(g * g + offset[0]), 0
    for shift, weight, thickness in zip(offset[1:-1], p[1:-1], d, strict=True):
        square = g * g + shift
        rate = math.sqrt(abs(square))
        turn, y = rate * thickness, weight * rate
        if square < 0:
            # u oscillates. Each whole half-period holds one zero and only flips the sign.
            half_periods, turn = divmod(turn, math.pi)
            zeros += int(half_periods)
            cos, sin = math.cos(turn), math.sin(turn)
            u, v = u * cos + v * sin / y, v * cos - u * y * sin
        elif turn < 1:
            tanh = math.tanh(turn)
            u, v = u + v * (tanh / y if y else thickness / weight), v + u * y * tanh
        else:
            # A thick barrier: keep the growing and the fading part apart, and divide by exp(γ d).
            grows, fades = u + v / y, (u - v / y) * math.exp(-min(2 * turn, 600))
            u, v = grows + fades, y * (grows - fades)
        if u < 0 or (u == 0 and v < 0):
            u, v, zeros = -u, -v, zeros + 1
        size = math.hypot(u, v)
        u, v = u / size, v / size
    tail = math.atan2(1, -p[-1] * math.sqrt(g * g + offset[-1]))
    return (zeros - m) * math.pi + (math.atan2(u, v) - tail)


def _turn_on_loss(gamma: np.ndarray, n: np.ndarray, d: np.ndarray, tm: bool) -> np.ndarray:
    """γ[mode, layer] of the absorbing stack, followed in steps from that of the lossless one.

    The unknown is s = γ_left + γ_right, in which neither cladding has a branch cut.
    """
    s = gamma[:, 0] + gamma[:, -1]
    done, step, slope = 0.0, 2.0**-6, np.zeros_like(s)
    while done < 1:
        step = min(step, 1 - done)
        partly, guess = n.real + 1j * (done + step) * n.imag, s + step * slope
        found = _polish(guess, partly, d, tm)
        # A root that lands far from its guess may be a different root.
        reach = 0.1 * abs(_rates(s, partly)[:, [0, -1]].real).min(axis=1) + 0.2 / d.sum()
        if (abs(found - guess) < reach).all():
            s, slope, done, step = found, (found - s) / step, done + step, 2 * step
        elif (step := step / 4) < 1e-12:
            raise ValueError(
                f"structure absorbs too strongly (n = {n[abs(n.imag).argmax()]}) for its modes "
                "to be followed from the lossless ones. Use bl.find_modes."
            )
    gamma = _rates(s, n)
    return gamma[(gamma[:, [0, -1]].real > 0).all(axis=1)]


def _rates(s: np.ndarray, n: np.ndarray) -> np.ndarray:
    """γ[..., layer] for the given sums of the two claddings' rates."""
    offset = (n[0] - n) * (n[0] + n)
    # γ_right² − γ_left² = offset, so γ_right − γ_left = offset / s
    left = (s - offset[-1] / s) / 2
    gamma = np.sqrt(left[..., None] ** 2 + offset)
    gamma[..., 0], gamma[..., -1] = left, s - left
    return gamma


def _polish(s: np.ndarray, n: np.ndarray, d: np.ndarray, tm: bool) -> np.ndarray:
    """All roots near `s` at once, or NaN if they do not settle.

    This is Newton's method with each root repelled by the others (Aberth, Math. Comp. 27, 339,
    1973), so that two guesses cannot fall on one simple root.
    """
    scale = math.sqrt(abs(n**2 - n[0] ** 2).max())
    s = s + 1e-9 * abs(s) * np.exp(1j * np.arange(len(s)))  # Separate equal guesses.
    h = np.full(len(s), 1e-8 * scale)
    with np.errstate(all="ignore"):
        for _ in range(100):
            below, here, above = _determinant(s + np.outer([-1, 0, 1], h), n, d, tm)
            gaps = s[:, None] - s
            repulsion = np.where(gaps == 0, 0, 1 / gaps).sum(axis=1)
            move = np.where(here == 0, 0, here / ((above - below) / (2 * h) - here * repulsion))
            s, h = s - move, np.maximum(1e-3 * abs(move), 1e-13 * scale)
            if not abs(move).max() > 1e-13 * scale:
                return s
    return s if abs(move).max() < 1e-11 * scale else s * np.nan


def _determinant(s: np.ndarray, n: np.ndarray, d: np.ndarray, tm: bool) -> np.ndarray:
    """v + p γ u at the last interface, which is zero for a mode.

    `s` has three close rows. They are all scaled as the middle one is, so they can be differenced.
    """
    gamma, p = _rates(s, n), n**-2.0 if tm else np.ones(len(n))
    u, v = np.ones_like(s), p[0] * gamma[..., 0]
    for i, thickness in enumerate(d, start=1):
        turn, y = gamma[..., i] * thickness, p[i] * gamma[..., i]
        thick = turn[1].real > 1
        grows, fades = u + v / y, (u - v / y) * np.exp(-2 * turn)
        u, v = (
            np.where(thick, grows + fades, u * np.cosh(turn) + v * np.sinh(turn) / y),
            np.where(thick, y * (grows - fades), v * np.cosh(turn) + u * y * np.sinh(turn)),
        )
        size = (abs(u) + abs(v)).max(axis=0)
        u, v = u / size, v / size
    return v + p[-1] * gamma[..., -1] * u
