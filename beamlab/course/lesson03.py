"""Pictures and exercise checks for lesson 3, open boundaries."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

import beamlab as bl
from beamlab.course.checker import Hint, compare, exercise
from beamlab.course.pencil import formula, number, question
from beamlab.propagators.run import Run

# The lesson's glass, at a wavelength of 1 µm, and the half-width of its window in µm.
K, N_GLASS, EDGE = 2 * np.pi, 1.5, 20.0
DASHES = ("-", "--", "-.", ":")

Launch = Callable[[np.ndarray], np.ndarray]


def beam(angle: float, center: float = 0, waist: float = 5) -> Launch:
    """Return a Gaussian beam in the glass as a function of x. Lengths in µm, angle in degrees."""
    kx = K * N_GLASS * np.sin(np.radians(angle))
    return lambda x: np.exp(-(((x - center) / waist) ** 2) - 1j * kx * x)


def simulate(
    launch: Launch,
    boundary: str | bl.PML,
    length: float = 240,
    edge: float = EDGE,
    dx: float = 0.1,
    medium: bl.Structure | None = None,
) -> Run:
    """Run Crank–Nicolson on the window |x| < edge, in plain glass unless `medium` is given."""
    grid = bl.Grid(x=(-edge, edge), dx=dx)
    scheme = bl.CrankNicolson(
        medium or bl.Structure(N_GLASS),
        grid,
        wavelength=1,
        dz=1,
        n_ref=N_GLASS,
        boundary=boundary,
        interface="averaged",
    )
    with bl.doubts.expected(bl.doubts.WideAngle):  # the runs that are compared drift alike
        return scheme.propagate(launch(grid.x), length=length, record=60)


def false_light(run: Run, wide: Run) -> float:
    """Return Σ|E − E_wide|² in the window on the last plane, as a share of the launched power."""
    ours, true = (r.field.values[abs(r.grid.x) < EDGE] for r in (run, wide))
    return float(np.sum(abs(ours - true) ** 2) / np.sum(wide.at(0).intensity))


def draw(ax: Axes, run: Run, title: str, colorbar: bool = True) -> None:
    """Map a run's intensity over 80 dB, with the lesson's window between dashed lines."""
    run.plot(ax, db=True, floor=-80, outline=False, colorbar=colorbar)
    for side in (-EDGE, EDGE):
        ax.axhline(side, color="#00c8ff", linestyle="--", linewidth=1)
    ax.set(ylim=(-24, 36), title=title, facecolor="0.85")


def maps(runs: Mapping[str, Run]) -> None:
    """Map several runs side by side. Gray is outside a run's grid."""
    figure = plt.figure(figsize=(1.6 + 2.6 * len(runs), 2.8), layout="constrained")
    axes = figure.subplots(1, len(runs), squeeze=False)[0]
    for ax, (title, run) in zip(axes, runs.items(), strict=True):
        draw(ax, run, title, colorbar=ax is axes[-1])
        if ax is not axes[0]:
            ax.set_ylabel("")


def opening_picture() -> None:
    """Show a tilted beam in open glass, between walls, and with a perfectly matched layer."""
    launch = beam(10)
    wide = simulate(launch, "wall", edge=200)
    maps({"Open glass": wide, "Walls": simulate(launch, "wall"), "PML": simulate(launch, "pml")})


def plot_errors(
    x: Sequence[float], curves: Mapping[str, ArrayLike], xlabel: str, log: bool = True
) -> None:
    """Plot the false light of each named curve against x."""
    ax = plt.subplots(figsize=(6.4, 3.2), layout="constrained")[1]
    for (name, errors), dashes, marker in zip(curves.items(), cycle(DASHES), cycle("os^d")):
        ax.semilogy(x, errors, linestyle=dashes, marker=marker, markersize=4, label=name)
    ax.set(xscale="log" if log else "linear", xlabel=xlabel, ylabel="false light / launched power")
    ax.set_ylim(max(ax.get_ylim()[0], 1e-10), 3)
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def plot_remains(ax: Axes, runs: Mapping[str, Run], wide: Run) -> None:
    """Plot each run's difference from the wide run, across the window on the last plane."""
    true = wide.field.values[abs(wide.grid.x) < EDGE]
    for (name, run), dashes in zip(runs.items(), cycle(DASHES)):
        inside = abs(run.grid.x) < EDGE
        wrong = abs(run.field.values[inside] - true) ** 2
        ax.semilogy(run.grid.x[inside], wrong, dashes, label=name)
    ax.set(ylim=(1e-10, 1e3), xlabel="x (µm)", ylabel=r"$|E - E_\mathrm{wide}|^2$")
    ax.set_title("False light on the last plane")
    ax.legend(fontsize="small", ncols=2, loc="upper center")


def plot_stretch(x: np.ndarray, kx: float) -> None:
    """Draw complex sample positions x (µm) near the upper edge, and an outgoing wave on them."""
    left, right = plt.subplots(1, 2, figsize=(8.6, 2.8), layout="constrained")[1]
    x = x[x.real > EDGE - 8]
    wave = np.exp(-1j * kx * x)
    left.plot(x.real, x.imag, ".", markersize=4)
    left.set(ylabel=r"Im $\tilde x$ (µm)", title="Where the samples lie")
    right.plot(x.real, wave.real, label="real part")
    right.plot(x.real, abs(wave), "--", label="magnitude")
    right.set(ylabel=r"$\exp(-jk_x\tilde x)$", title="An outgoing wave on them")
    right.set_ylim(-1.5, 1.1)
    right.legend(fontsize="small", ncols=2, loc="lower left")
    for ax in (left, right):
        ax.axvspan(EDGE, x.real.max(), color="0.9", zorder=0)
        ax.set_xlabel("x (µm)")


def plot_powers(runs: Mapping[str, Run]) -> None:
    """Plot the power in the window against z, for each named run."""
    ax = plt.subplots(figsize=(6.4, 3), layout="constrained")[1]
    for (name, run), dashes in zip(runs.items(), cycle(DASHES)):
        ax.plot(run.z, run.power, dashes, label=name)
    ax.set(xlabel="z (µm)", ylabel="power / launched power")
    ax.legend(fontsize="small")


question(
    "03-fringes",
    {
        "bright": formula(
            "(k1 + a*k2)/(1 + a)",
            {
                "Divide the slope by the field.": "k1 + a*k2",
                "On a bright fringe the two waves add.": "(k1 - a*k2)/(1 - a)",
            },
        ),
        "dark": formula(
            "(k1 - a*k2)/(1 - a)",
            {
                "Divide the slope by the field.": "k1 - a*k2",
                "On a dark fringe the two waves subtract.": "(k1 + a*k2)/(1 + a)",
            },
        ),
        "least a": number(np.sin(np.radians(5)) / np.sin(np.radians(12))),
    },
)


@exercise("03-strength")
def _strength(answer: Callable[[float, float, float], float]) -> None:
    for target, kx, thickness in [(1e-6, 1.6, 4.0), (1e-3, 0.3, 2.5)]:
        s = answer(target, kx, thickness)
        if np.ndim(s) or not np.isfinite(s) or np.iscomplexobj(s):
            raise Hint(f"The strength should be one finite real number, not {s!r}.")
        if s <= 0:
            raise Hint("The strength must be positive, and the logarithm of R is negative.")
        # The decay that this layer gives, over the one that was asked for
        ratio = -4 * kx * s * thickness / 3 / np.log(target)
        slips = {
            2: "Twice too strong. R is a power, and the wave crosses the layer twice.",
            4: "Four times too strong. R is a power, and the wave crosses the layer twice.",
            1 / 3: "Three times too weak. The stretch reaches s only at the back of the layer.",
            1 / np.log(10): "Use the natural logarithm.",
        }
        for factor, hint in slips.items():
            if np.isclose(ratio, factor):
                raise Hint(hint)
        if not np.isclose(ratio, 1):
            raise Hint(f"Asked for R = {target:g}, your layer gives {target**ratio:.2g}.")


@exercise("03-grading")
def _grading(answer: Callable[[np.ndarray, float, float, int], np.ndarray]) -> None:
    for thickness, s, m in [(4.0, 20.0, 2), (2.5, 7.0, 3), (3.0, 5.0, 0)]:
        t = np.linspace(0, thickness, 4)
        got = answer(t.copy(), thickness, s, m)
        stretch = 1 - 1j * s * (t / thickness) ** m
        if np.shape(got) == t.shape and np.allclose(got, stretch):
            raise Hint("That is the stretch dx̃/dx. The position is its integral.")
        if m > 0 and np.shape(got) == t.shape and np.allclose(got, t * stretch):
            raise Hint("The stretch varies with depth: integrate it, do not multiply by t.")
        area = np.polynomial.Polynomial.basis(m).integ()(t / thickness) * thickness
        compare(got, t - 1j * s * area, what=f"your depth for m = {m}")


@exercise("03-mistuned")
def _mistuned(answer: Callable[[float, float, float], complex]) -> None:
    for kx, tuned, dx in [(0.7, 2.0, 0.1), (3.0, 1.2, 0.4), (1.5, 1.5, 0.2)]:
        got = answer(kx, tuned, dx)
        # The ghost rule is linear: mix the two waves so that their violations of it cancel.
        rule = np.array([-np.exp(-1j * tuned * dx), 1])
        leaving, returning = np.exp(np.outer([-1j, 1j], [0, kx * dx])) @ rule
        size = abs(leaving / returning)
        if np.ndim(got) == 0 and kx != tuned:
            if np.isclose(abs(got), size):
                raise Hint("That is the amplitude. The share of power is its squared magnitude.")
            if np.isclose(got, size**-2):
                raise Hint("More comes back than arrived. The outgoing wave is exp(−j kx x).")
            if np.isclose(got, ((kx - tuned) / (kx + tuned)) ** 2):
                raise Hint("That is the limit for small dx. Keep the exponentials whole.")
        compare(got, size**2, atol=1e-12, what="your reflected power")
