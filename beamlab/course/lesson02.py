"""Lesson 2, guided modes: its figures and the checks of its exercises."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

import beamlab as bl
from beamlab.course.checker import Hint, exercise, hint_if_rounded
from beamlab.course.pencil import number, question
from beamlab.exact import ExactMode

_LINES = ("-", "--", "-.", ":")
_CORE = "0.9"


def _panel(**labels: str | tuple[float, float]) -> Axes:
    _, ax = plt.subplots(figsize=(6.8, 3.5), layout="constrained")
    ax.set(**labels)
    return ax


def draw_roots(ax: Axes, V: float, b: NDArray) -> None:
    """The slab's branches, the circle of radius V, and the modes with normalized indices b."""
    for m in range(5):
        # Both u tan u and -u cot u are u tan(u - mπ/2) on branch m.
        angle = np.linspace(0, 1.5, 100)
        u = m * np.pi / 2 + angle
        label = ("even", "odd")[m] if m < 2 else None
        ax.plot(u, u * np.tan(angle), _LINES[m % 2], color=f"C{m % 2}", label=label)
    angle = np.linspace(0, np.pi / 2, 100)
    ax.plot(V * np.cos(angle), V * np.sin(angle), color="black", linewidth=1)
    ax.plot(V * np.sqrt(1 - b), V * np.sqrt(b), "o", color="black")
    ax.set(xlim=(0, 7.5), ylim=(0, 7.5), xlabel="$u = k_x d$", ylabel=r"$w = \gamma d$")
    ax.set(aspect="equal", title=f"V = {V:.1f}")
    ax.legend(loc="upper right")


def _stack(ax: Axes, x: NDArray, fields: Sequence[NDArray], names: Sequence[str]) -> None:
    """Real fields one above the other, each scaled to its peak and named on the axis."""
    for row, field in enumerate(fields):
        peak = np.max(np.abs(field))
        sign = np.sign(field[np.abs(field) > peak / 2][-1])
        ax.axhline(row, color="0.6", linewidth=0.6)
        ax.plot(x, row + 0.45 * sign * field / peak, _LINES[row % 2], color=f"C{row % 2}")
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.6, len(names) - 0.4))


def draw_profiles(ax: Axes, modes: Sequence[ExactMode], width: float) -> None:
    """The exact modes of a slab of this width (µm), over its shaded core."""
    x = np.linspace(-4, 4, 321)
    ax.axvspan(-1, 1, color=_CORE)
    _stack(ax, x, [np.real(mode(x * width / 2)) for mode in modes], [m.name for m in modes])
    ax.set(xlabel="$x / d$", title="Field $f(x)$; the core is shaded")


def draw_eigenvectors(x: NDArray, vectors: NDArray, n_eff: NDArray, width: float) -> None:
    """The columns of `vectors`, each labeled with its effective index."""
    ax = _panel(
        xlabel="x (µm)", ylabel="$n_{eff}$", title="Eigenvectors of K, the first at the bottom"
    )
    ax.axvspan(-width / 2, width / 2, color=_CORE)
    _stack(ax, x, list(vectors.T), [f"{n:.5f}" for n in n_eff])


def draw_shares(ax: Axes, shares: Mapping[str, float]) -> None:
    """Bars for the share of power in each mode, and for the rest."""
    values = [*shares.values(), 1 - sum(shares.values())]
    bars = ax.bar([*shares, "radiated"], values, color=["C0"] * len(shares) + ["0.6"])
    ax.bar_label(bars, fmt="%.2f")
    ax.set(ylim=(0, 1.1), ylabel="share of the launched power")


def draw_sampling(
    ax: Axes, ax2: Axes, slab: bl.Structure, schemes: Mapping[str, bl.Propagator], exact: ExactMode
) -> None:
    """The index that each scheme sees near an interface, and the error in its mode."""
    x = np.linspace(0, 4, 801)
    ax.fill_between(x, slab.profile(exact.wavelength)(x), color=_CORE, label="true")
    for (name, scheme), line, marker in zip(schemes.items(), cycle(_LINES), cycle("so")):
        grid = scheme.grid
        # The diagonal of K is -2/Δx² + k²(n² - n_0²).
        nu = scheme.matrices(n_ref=1.0)[1].diagonal().real + 2 / grid.dx**2
        n = np.sqrt(1 + nu[1:-1] / scheme.k**2)
        ax.plot(grid.x[1:-1], n, line + marker, drawstyle="steps-mid", markersize=4, label=name)
        error = np.real(scheme.modes()[0].values - exact.on(grid).values)
        ax2.plot(grid.x, 100 * error / np.max(np.abs(exact.on(grid).values)), line, label=name)
    ax.set(xlim=(0.5, 3.5), ylim=(1.448, 1.462), xlabel="x (µm)", ylabel="index")
    ax2.set(xlim=(-12, 12), xlabel="x (µm)", ylabel="error in the mode (% of its peak)")
    ax.legend(loc="upper right")


def draw_scatter(spacings: NDArray, staircase: NDArray, averaged: NDArray) -> None:
    """Errors on many grids, each set under the lowest line of its order that covers it."""
    ax = _panel(xlabel="Δx (µm)", ylabel="error in the effective index")
    sets = [("staircase", staircase, 1, "s"), ("averaged", averaged, 2, "o")]
    for i, (name, errors, order, marker) in enumerate(sets):
        face = "none" if order == 1 else None
        ax.loglog(spacings, errors, marker, color=f"C{i}", ms=4, mfc=face, label=name)
        bound = np.max(errors / spacings**order) * spacings**order
        ax.loglog(spacings, bound, _LINES[i], color=f"C{i}", linewidth=1, label=f"slope {order}")
    _tick(ax, [0.03, 0.05, 0.1, 0.2, 0.4, 0.6])
    ax.legend(loc="lower right", ncols=2)


def _tick(ax: Axes, steps: Sequence[float]) -> None:
    ax.set_xticks(steps, [f"{step:.3g}" for step in steps])
    ax.set_xticks([], minor=True)


def draw_mismatch(spacings: Sequence[float], losses: ArrayLike, predicted: ArrayLike) -> None:
    """Measured and predicted mode-mismatch losses (dB) against the grid step (µm)."""
    ax = _panel(xlabel="Δx (µm)", ylabel="mode-mismatch loss (dB)")
    ax.loglog(spacings, predicted, "--", color="black", label=r"$8.69\,\delta^2$")
    ax.loglog(spacings, losses, "o", label="Crank–Nicolson after 500 µm")
    _tick(ax, spacings)
    ax.legend()


def first_peak(z: NDArray, power: NDArray) -> float:
    """Where `power` first peaks above half its maximum, from a parabola through three samples."""
    middle = power[1:-1]
    peaks = np.flatnonzero(
        (middle > power[:-2]) & (middle >= power[2:]) & (middle > max(power) / 2)
    )
    if peaks.size == 0:
        raise ValueError(f"power has no peak before z = {z[-1]:g} µm: propagate farther")
    near = slice(peaks[0], peaks[0] + 3)
    curvature, slope, _ = np.polyfit(z[near] - z[near][1], power[near], 2)
    return float(z[near][1] - slope / (2 * curvature))


def draw_transfer(runs: Mapping[str, bl.Run], length: float) -> None:
    """Each run's monitor "upper", over the curve for the exact coupling length (µm)."""
    ax = _panel(xlabel="z (µm)", ylabel="share in the upper guide")
    z = next(iter(runs.values())).z
    ax.plot(
        z, np.sin(np.pi * z / (2 * length)) ** 2, color="0.82", linewidth=6, label="exact $L_c$"
    )
    for (name, run), line in zip(runs.items(), cycle(_LINES[::-1])):
        ax.plot(run.z, run.monitors["upper"], line, linewidth=1.3, label=name)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9)


def draw_mirror(pairs: NDArray, computed: NDArray, exact: NDArray) -> None:
    """The power that passes a Bragg mirror, against its number of layer pairs."""
    ax = _panel(xlabel="pairs of layers, N", ylabel="transmitted share", ylim=(0, 1.08))
    ax.plot(pairs, computed, label="beam propagation")
    ax.plot(pairs, exact, "--", color="black", label="exact")
    ax.legend(loc="center right")


def _number(value: ArrayLike) -> float:
    """The student's result as one finite real number."""
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "iufc":
        raise Hint(f"Expected a single number, but got {type(value).__name__}.")
    if not np.isfinite(array).all():
        raise Hint("The result is not finite. Look for a root or logarithm of a negative number.")
    if abs(array.item().imag) > 1e-12:
        raise Hint("The result is complex. Is a magnitude missing?")
    return float(array.item().real)


def _close(got: ArrayLike, expected: ArrayLike) -> bool:
    return bool(np.allclose(got, expected, rtol=1e-6, atol=1e-6))


question(
    "02-single-mode",
    {
        "glass": number(4.543, {"That is d, which is half the width.": 4.543 / 2}),
        "silicon": number(0.2451, {"That is d, which is half the width.": 0.2451 / 2}),
        "order": number(1, {"The loss is the square of the error in the field.": 2}),
    },
)


@exercise("02-odd-mode")
def _odd_mode(answer: Callable[[float], float]) -> None:
    for V in (3.5, 2.0, 1.6, 9.0, 6.0):
        try:
            got = _number(answer(V))
        except ValueError as error:
            if "NaN" in str(error):
                raise Hint(f"At V = {V} your equation gave NaN. Can u be larger than V?") from error
            if "different signs" in str(error):
                raise Hint(
                    f"At V = {V} your equation has the same sign at both ends of the interval. "
                    "Check the odd condition, and where TE1's branch begins and ends."
                ) from error
            raise
        # With k = 1 and n_core² - n_clad² = 1, the half-width is V and b = n_eff² - n_clad².
        modes = bl.exact.slab_modes(width=2 * V, n_core=2**0.5, n_clad=1, wavelength=2 * np.pi)
        b = [mode.n_eff**2 - 1 for mode in modes]
        if _close(got, b[1]):
            continue
        for m, other in enumerate(b):
            if _close(got, other):
                raise Hint(f"At V = {V} that is TE{m}. Which branch is TE1, and where does it lie?")
        if _close(got, 1 - b[1]):
            raise Hint("That is (u/V)². The definition of b uses w.")
        if any(_close(got, c) for c in (V * (1 - b[1]) ** 0.5, V * b[1] ** 0.5, b[1] ** 0.5)):
            raise Hint("You have the right root. Now turn it into b = w²/V².")
        if any(_close(got, 1 - (m * np.pi / (2 * V)) ** 2) for m in (1, 2)):
            raise Hint("The root finder stopped on a pole. Keep the poles out of its interval.")
        hint_if_rounded(got, b[1], f"at V = {V}, your b")
        raise Hint(f"At V = {V}, b = {got:.4f} is not a mode. Check the sign in the odd condition.")


@exercise("02-mismatch")
def _mismatch(answer: Callable[[NDArray, NDArray], float]) -> None:
    x = np.linspace(-8, 8, 161)
    shape = np.exp(-(x**2)) / np.linalg.norm(np.exp(-(x**2)))

    def loss(launched: NDArray, arrived: NDArray) -> float:
        return _number(answer(launched.astype(complex), arrived.astype(complex)))

    if not _close(loss(3 * shape, 3 * shape), 0):
        raise Hint("An unchanged field must lose 0 dB. Check the squares, above and below.")
    if not _close(loss(shape, np.exp(1j) * shape), 0):
        raise Hint("A common phase must cost nothing. Take the magnitude of the sum.")
    tilted = shape * np.exp(1j * x)
    if not _close(loss(tilted, tilted), 0):
        raise Hint("An unchanged tilted beam must lose 0 dB. Is a complex conjugate missing?")
    faded = loss(shape, shape / 10)
    for wrong, hint in [
        (0, "Lost power must count. Only the launch belongs in the denominator."),
        (-20, "A field that fades has a positive loss. Check the sign and the denominator."),
        (10 * np.log(100), "Decibels use the logarithm to base 10."),
    ]:
        if _close(faded, wrong):
            raise Hint(hint)
    if not _close(faded, 20):
        raise Hint(f"A tenth of the amplitude is a loss of 20 dB, not {faded:.3g}: check factors.")
    # A Gaussian exp(-x²) overlaps its copy with the tilt exp(jx) by exp(-1/4).
    if not _close(loss(shape, tilted), 2.5 / np.log(10)):
        raise Hint("A changed phase front must count. Sum first, then take the magnitude.")


@exercise("02-average")
def _average(answer: Callable[..., NDArray]) -> None:
    n_core, n_clad = 3.0, 1.5
    for dx, d in [(0.5, 1.1), (0.3, 0.71), (0.5, 0.1)]:
        grid = bl.Grid(x=(-7.5 * dx, 7.5 * dx), dx=dx)
        profile = bl.Structure(n_clad, [bl.Slab(width=2 * d, n=n_core)]).profile(1.0)
        mean = profile.mean(grid.edges[0], np.square)
        got = np.asarray(answer(grid.x.copy(), dx, d, n_core, n_clad))
        if got.shape != grid.x.shape:
            raise Hint(f"Return one value per cell: shape {grid.x.shape}, not {got.shape}.")
        if _close(got, mean):
            continue
        mean_n = profile.mean(grid.edges[0], np.abs)
        for wrong, hint in [
            (profile(grid.x) ** 2, "That is the staircase. A cut cell needs a value in between."),
            (mean_n**2, "You averaged n and then squared it. Square first."),
            (mean_n, "Average n², not n."),
            (np.sqrt(mean), "Return the average of n² itself, without a square root."),
            (n_core**2 + n_clad**2 - mean, "Core and cladding have changed places."),
        ]:
            if _close(got, wrong):
                raise Hint(hint)
        if 2 * d < dx:
            raise Hint("Right for a wide core, but not when one cell holds both interfaces.")
        worst = grid.x[np.argmax(np.abs(got - mean))]
        raise Hint(f"With dx = {dx} and d = {d}, the cell at x = {worst:.2f} is wrong. Sketch it.")


def _coupling_length(gap: float) -> float:
    guides = [bl.Slab(width=4, n=1.46, center=side * (2 + gap / 2)) for side in (-1, 1)]
    even, odd = bl.exact.stack_modes(bl.Structure(1.45, guides), wavelength=1.55)
    return 1.55 / (2 * float(np.real(even.n_eff - odd.n_eff)))


@exercise("02-splitter")
def _splitter(answer: float) -> None:
    gap = _number(answer)
    if not 0 < gap < 20:
        raise Hint(f"The gap is a few micrometers, and you gave {gap:g}.")

    def gives(gap: float, length: float, within: float = 0.1) -> bool:
        low, high = gap - within, gap + within
        return low > 0 and _coupling_length(low) < length < _coupling_length(high)

    if gives(gap, 2000, within=0.01):
        return
    if gives(gap, 1000):
        raise Hint("With this gap all the light has crossed at 1000 µm. Only half should.")
    if gives(gap - 4, 2000):
        raise Hint("That is the distance between the centers. Give the gap from edge to edge.")
    half = _coupling_length(gap) / 2
    change = "Widen" if half < 1000 else "Narrow"
    raise Hint(f"The split is first equal at z = {half:.0f} µm. {change} the gap.")
