"""Pictures and exercise checks for lesson 6, the Padé multistep method."""

from collections.abc import Callable, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import beamlab as bl
from beamlab import doubts
from beamlab.course.checker import Hint, compare, exercise
from beamlab.course.diagrams import LabeledStyle
from beamlab.course.pencil import number, question
from beamlab.papers.multistep import Outcome
from beamlab.schemes.pade import approximant
from beamlab.studies import Convergence

DASHES = ("-.", ":", "--", "-")


def _style(order: int, marker: bool = False) -> LabeledStyle:
    """The look that an order keeps throughout the lesson."""
    return {
        "color": f"C{(1, 2, 4, 0, 3)[order % 5]}",
        "linestyle": DASHES[order % 4],
        "marker": "s^Dov"[order % 5] if marker else "",
        "markersize": 4,
        "label": f"order {order}" if order else "paraxial",
    }


def _panels(count: int = 2, sharey: bool = False) -> np.ndarray:
    return plt.subplots(1, count, figsize=(8.6, 3.2), layout="constrained", sharey=sharey)[1]


def opening_picture() -> None:
    """Launch a beam at 50° with the paraxial scheme and with three Padé steps."""
    grid = bl.Grid(x=(-10, 50), dx=0.05)
    beam = bl.gaussian(grid, wavelength=1, waist=4, angle=50, n=1)
    titles = {0: "Paraxial (Douglas)", 3: "Padé, order 3"}
    axes = plt.subplots(1, 2, figsize=(6.4, 4), layout="compressed")[1]
    for ax, (order, title) in zip(axes, titles.items(), strict=True):
        scheme = bl.PadeMultistep(bl.Structure(1), grid, 1, 0.025, order=order)
        with doubts.expected(doubts.WideAngle):
            run = scheme.propagate(beam, length=30, record=100)
        plot_beam(ax, run, 50, colorbar=bool(order))
        ax.set_title(title)


def plot_beam(ax: Axes, run: bl.Run, angle: float, colorbar: bool = False) -> None:
    """Map a run under the straight line at `angle` degrees that its beam should follow."""
    run.plot(ax, colorbar=colorbar)
    ends = run.z[[0, -1]]
    ax.plot(ends, ends * np.tan(np.radians(angle)), "--", color="#00c8ff", scaley=False)
    ax.set(ylim=(-0.3 * ends[1], 1.5 * ends[1]), aspect=1)  # so that an angle looks as it is


def plot_circle(
    ax: Axes, orders: Sequence[int], n_ref: float = 1, angle: float | None = None
) -> None:
    """Plot k_z against k_x in vacuum, exactly and by each order, with a mark at `angle`."""
    theta = np.radians(np.linspace(0, 90, 181))
    ax.plot(np.sin(theta), np.cos(theta), color="0.8", linewidth=5, label="exact")
    for order in orders:
        k_z = n_ref * (1 + approximant((np.cos(theta) / n_ref) ** 2 - 1, order).real)
        ax.plot(np.sin(theta), k_z, **_style(order))
    if angle is not None:
        ax.plot([0, np.sin(np.radians(angle))], [0, np.cos(np.radians(angle))], "k-o", lw=0.8)
    ax.set(xlim=(0, 1.4), ylim=(0, 1.2), aspect=1, xlabel="$k_x / k$", ylabel="$k_z / k$")
    ax.legend(fontsize="small", loc="lower left" if angle is None else "upper right")


def plot_approximants(theta: np.ndarray, errors: Mapping[int, np.ndarray], limit: float) -> None:
    """Draw each order's stand-in for the circle, and its error against `theta` in degrees."""
    left, right = _panels()
    plot_circle(left, list(errors))
    for order, error in errors.items():
        right.semilogy(theta, error, **_style(order))
    right.axhline(limit, color="0.5", linewidth=0.8)
    right.set(xlim=(0, 90), ylim=(1e-8, 1), xlabel="θ (degrees)", ylabel="error of $k_z / k$")


def plot_orders(studies: Mapping[str, Convergence]) -> None:
    """Plot convergence studies side by side, each under the name of its step."""
    for ax, (step, study) in zip(_panels(len(studies)), studies.items(), strict=True):
        study.plot(ax)
        ax.set(xlabel=step, ylabel="relative error of the field")


def plot_efficiency(angles: Sequence[float], tables: Mapping[str, np.ndarray]) -> None:
    """Plot each scheme's efficiency[angle, order] in a panel of its own."""
    for ax, (name, table) in zip(_panels(sharey=True), tables.items(), strict=True):
        for order, column in enumerate(table.T):
            ax.plot(angles, column, **_style(order, marker=True))
        ax.set(title=name, xlabel="tilt θ (degrees)", ylabel="efficiency η", xticks=angles)
        ax.label_outer()
    ax.legend(fontsize="small")


def plot_arrival(outcomes: Mapping[str, Sequence[Outcome]]) -> None:
    """Draw the field of each scheme's highest order, and the phase error of every order."""
    left, right = _panels()
    exact = next(iter(outcomes.values()))[-1].exact
    x, peak = exact.grid.x, np.abs(exact.values).max()
    left.fill_between(x, np.abs(exact.values) / peak, color="0.85", label="exact")
    for (name, row), style in zip(outcomes.items(), ("C0-", "C1-."), strict=True):
        left.plot(x, np.abs(row[-1].run.field.values) / peak, style, label=name)
        right.plot([each.phase_error for each in row], style, marker="o", label=name)
    left.set(xlim=np.add(exact.center, (-35, 35)), ylim=(0, 1.3))
    left.set(xlabel="x (µm)", ylabel="|E| / exact peak")
    left.legend(fontsize="small", ncols=3, loc="upper center", columnspacing=1)
    right.axhline(0, color="0.5", linewidth=0.8)
    right.set(xlabel="order (0 is paraxial)", ylabel="phase error (rad)", xticks=range(len(row)))


def plot_reference(n_refs: Sequence[float], outcomes: Mapping[int, Sequence[Outcome]]) -> None:
    """Plot efficiency and phase error against the reference index, for each order."""
    left, right = _panels()
    for order, row in outcomes.items():
        left.plot(n_refs, [each.efficiency for each in row], **_style(order, marker=True))
        right.plot(n_refs, [each.phase_error for each in row], **_style(order, marker=True))
    left.set(xlabel="reference index $n_0$", ylabel="efficiency η")
    right.set(xlabel="reference index $n_0$", ylabel="phase error (rad)")
    right.legend(fontsize="small")


def plot_damping(runs: Mapping[int, bl.Run], exact: np.ndarray, order: int) -> None:
    """For runs in vacuum at λ = 1, by rotation: the field at the end, and the rate of decay."""
    left, right = _panels()
    sine = np.linspace(0, 2, 401)
    left.fill_between(next(iter(runs.values())).grid.x, np.abs(exact), color="0.85", label="exact")
    right.plot(sine, np.sqrt(np.maximum(sine**2 - 1, 0)), color="0.8", linewidth=5)
    for (rotation, run), style in zip(runs.items(), ("C1-.", "C0-"), strict=True):
        left.plot(run.grid.x, np.abs(run.field.values), style, label=f"ψ = {rotation}°")
        right.plot(sine, -approximant(-(sine**2), order, rotation).imag, style)
    left.set(xlim=(-8, 8), xlabel="x (µm)", ylabel="|E| (a.u.)")
    left.legend(fontsize="small")
    right.set(xlabel="$k_x / k$", ylabel="rate of decay / k")


question(
    "06-budget",
    {
        "order": number(
            2,
            {"Multiply the error of s by k n0 z, which is large.": 1, "A lower order will do.": 3},
        ),
        "dz": number(
            0.02441,
            {"That is for one step. The errors of all the steps add up.": 0.3906},
            rtol=0.03,
        ),
    },
)


@exercise("06-direction")
def _direction(answer: Callable[[float, int], float]) -> None:
    for angle, order in [(50, 1), (65, 2), (35, 1), (70, 3)]:
        got, sine = answer(angle, order), np.sin(np.radians(angle))
        below, above = approximant(-((sine + np.array([-1e-6, 1e-6])) ** 2), order).real
        slope = (below - above) / 2e-6
        fronts = np.arctan2(sine, 1 + approximant(-(sine**2), order).real)
        slips = {
            "That is the slope dx/dz. Turn it into an angle.": slope,
            "That is in radians. Return degrees.": np.arctan(slope),
            "That is where the true beam goes. Use the approximant, not the root.": angle,
            "That is the normal to the wavefronts. A beam follows −dk_z/dk_x.": np.degrees(fronts),
        }
        for hint, slip in slips.items():
            if np.ndim(got) == 0 and np.isclose(got, slip, rtol=1e-5):
                raise Hint(hint)
        compare(got, np.degrees(np.arctan(slope)), rtol=1e-4, what="your angle")


@exercise("06-reference")
def _reference(answer: Callable[[float, float, float], float]) -> None:
    for n, low, high in [(1.0, 0, 60), (1.5, 20, 70), (3.2, 30, 45)]:
        n_ref, ends = answer(n, low, high), n * np.cos(np.radians([low, high]))
        if np.ndim(n_ref) or not ends[1] < n_ref < ends[0]:
            raise Hint(
                f"For n = {n} and {low}° to {high}°, n_0 must be one number between the two "
                f"values of n cos θ, {ends[1]:.3f} and {ends[0]:.3f}. Are your angles in radians?"
            )
        first, last = np.abs((n_ref - ends) / (n_ref + ends))
        if not np.isclose(first, last, rtol=1e-4):
            raise Hint(
                f"|r| is {first:.4f} at {low}° and {last:.4f} at {high}°. "
                f"{'Raise' if first > last else 'Lower'} n_0 until the two ends balance."
            )


@exercise("06-damped")
def _damped(answer: Callable[[np.ndarray, int, float], np.ndarray]) -> None:
    X = np.array([-4, -2.5, -1.2, -0.6, -0.1, 0.5])
    for order, rotation in [(2, 45), (4, 30)]:
        got, expected = answer(X.copy(), order, rotation), approximant(X, order, rotation)
        back = np.exp(0.5j * np.radians(rotation))
        in_radians = approximant((1 + X) * np.exp(1j * rotation) - 1, order)
        slips = {
            "Your evanescent waves grow. Turn the other way.": expected.conj(),
            "Turn the root back by exp(−jψ/2).": (1 + expected) * back - 1,
            "That is the root itself. Subtract 1.": 1 + expected,
            "Order p takes 2p passes of the recurrence.": approximant(X, order // 2, rotation),
            "The rotation comes in degrees.": np.exp(-0.5j * rotation) * (1 + in_radians) - 1,
        }
        for hint, slip in slips.items():
            if np.shape(got) == X.shape and np.allclose(got, slip):
                raise Hint(hint)
        compare(got, expected, what="your approximant")
