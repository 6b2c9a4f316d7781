"""Pictures and exercise checks for lesson 12, curved interfaces."""

import functools
from collections.abc import Callable, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

import beamlab as bl
from beamlab.course.checker import Hint, compare, exercise
from beamlab.course.diagrams import Style
from beamlab.course.pencil import formula, number, question
from beamlab.fields import VectorMode
from beamlab.operators import smoothing
from beamlab.operators.corrected import Place, Stencils, Weights
from beamlab.operators.maxwell import Maxwell
from beamlab.operators.mesh import YeeMesh

# The fiber of Ando et al. (2002); lengths in µm.
RADIUS, N_CORE, WAVELENGTH = 0.52, 1.5, 1.55
FIBER = bl.Structure(1.0, [bl.Circle(radius=RADIUS, n=N_CORE)])
STYLES: dict[str, Style] = {
    "staircase": {"color": "C1", "linestyle": "-.", "marker": "x"},
    "edct": {"color": "C2", "linestyle": "--", "marker": "^"},
    "corrected": {"color": "C0", "linestyle": "-", "marker": "o"},
    "smoothed": {"color": "C4", "linestyle": "-", "marker": "s"},
}
OTHER_STYLE: Style = {"color": "C3", "linestyle": ":", "marker": "D"}
CORE_COLOR = "#dbe9f6"


def mesh_round_core(cells: int) -> YeeMesh:
    """Return a mesh of step R/`cells` from −2R to 2R, whose node (2 cells, 2 cells) is the axis."""
    window = (-2 * RADIUS, 2 * RADIUS)
    grid = bl.Grid(x=window, y=window, dx=RADIUS / cells)
    return YeeMesh(grid, grid.edges)


def opening_picture() -> None:
    """Show the fiber's core as the Ex samples of three meshes see it."""
    axes = plt.subplots(1, 3, figsize=(8.6, 3.4), sharey=True, layout="constrained")[1]
    for ax, cells in zip(axes, (3, 6, 18), strict=True):
        x, y = mesh_round_core(cells).points("Ex")
        inside = FIBER.section(WAVELENGTH)(x, y).T > 1
        lines = {"edgecolors": "0.7", "linewidth": 0.3, "antialiased": True}
        ax.pcolormesh(x.ravel(), y.ravel(), inside, cmap="Blues", vmin=0, vmax=2.5, **lines)
        ax.add_patch(Circle((0, 0), RADIUS, fill=False, linewidth=1.5))
        ax.set(xlim=(-0.7, 0.7), ylim=(-0.7, 0.7), aspect=1, title=f"Δ = R/{cells}")
        ax.set(xlabel="x (µm)", ylabel="y (µm)")
        ax.label_outer()


def crossing_picture() -> None:
    """Draw the samples that eqs. 17 to 22 use, about a node in the cladding."""
    ax = plt.subplots(figsize=(7, 3.1), layout="constrained")[1]
    gap, slope, y = 0.3, 0.3, np.array([-1, 1])
    ax.fill_betweenx(y, -2, -gap - slope * y, color=CORE_COLOR)
    ax.plot(-gap - slope * y, y, "k")
    ax.axhline(0, color="0.7", linewidth=0.8, zorder=1)
    ax.plot([-1.5, -0.5, 0.5], [0, 0, 0], ">", color="C0", markersize=10, label="$E_x$")
    ax.plot([0, 0, 1, 1], [-0.5, 0.5] * 2, "^", color="C1", markersize=10, label="$E_y$")
    ax.plot(0, 0, "ko", label="node")
    ax.plot(-gap, 0, "*", color="C3", markersize=13, label="crossing")
    ax.annotate("", (-gap, -0.13), (0, -0.13), arrowprops={"arrowstyle": "|-|,widthA=.2,widthB=.2"})
    ax.annotate("", (-0.15, 0.855), (-0.525, 0.75), arrowprops={"arrowstyle": "->"})
    ax.text(-0.12, -0.32, "γΔ", ha="center")
    ax.text(-0.1, 0.83, "normal")
    ax.text(-1.9, 0.75, "medium 1 (core)")
    ax.text(1.45, -0.9, "medium 2 (cladding)", ha="right")
    ax.set_xticks([-1.5, -0.5, 0, 0.5, 1], ["i − 3/2", "i − 1/2", "i", "i + 1/2", "i + 1"])
    ax.set_yticks([-0.5, 0, 0.5], ["m − 1/2", "m", "m + 1/2"])
    ax.set(xlim=(-2, 1.5), ylim=(-1, 1), aspect=1, xlabel="x / Δ", ylabel="y / Δ")
    ax.legend(fontsize="small", loc="lower left", ncols=2, markerscale=0.7)


def strays(stencils: Stencils, node: Place, weights: Weights) -> list[Place]:
    """Return the Ey samples in one row of δx Ex that are not in the medium of its node."""
    medium = stencils.eps["Ez"][node]
    return [at for name, at in weights if name == "Ey" and stencils.eps["Ey"][at] != medium]


@functools.lru_cache(maxsize=2)
def _modified_rows(stencils: Stencils) -> dict[Place, Weights]:
    return stencils.rows("Ex", 0, jumps=True)[1]


def plot_row(ax: Axes, stencils: Stencils, angle: float) -> str:
    """Draw the modified row of δx Ex nearest `angle` degrees round the core; return a caption."""
    step = np.diff(stencils.mesh.grid.edges[0])[0]
    rows = _modified_rows(stencils)

    def position(name: str, place: Place) -> complex:
        return complex(*(x[i] / step for x, i in zip(stencils.points[name], place, strict=True)))

    aim = RADIUS / step * np.exp(1j * np.radians(angle))
    node = min(rows, key=lambda place: round(abs(position("Ez", place) - aim), 6))
    center, wrong = position("Ez", node), strays(stencils, node, rows[node])
    ax.add_patch(Circle((0, 0), RADIUS / step, facecolor=CORE_COLOR, edgecolor="0.3"))
    ax.plot(center.real, center.imag, "ko")
    for (name, place), weight in rows[node].items():
        at = position(name, place)
        marker, color = (">", "C0") if name == "Ex" else ("^", "C1")
        lift = 8 if at.imag > center.imag + 0.25 else -16
        ax.plot(at.real, at.imag, marker, color=color, markersize=7)
        label = f"{round(weight.real * step, 2) + 0:.2f}"
        ax.annotate(
            label,
            (at.real, at.imag),
            ha="center",
            fontsize="small",
            xytext=(0, lift),
            textcoords="offset points",
        )
        if name == "Ey" and place in wrong:
            ax.plot(at.real, at.imag, "o", color="C3", fillstyle="none", markersize=14)
    near = np.arange(-2, 3)
    ax.set(xticks=round(center.real) + near, yticks=round(center.imag) + near, aspect=1)
    ax.set(xlim=center.real + np.array([-2.5, 2.5]), ylim=center.imag + np.array([-2.1, 2.1]))
    ax.set(xlabel="x / Δ", ylabel="y / Δ")
    ax.grid(color="0.8", linewidth=0.5)
    return f"{len(rows[node])} samples, {len(wrong)} of Ey on the wrong side"


def plot_errors(cells: Sequence[int], panels: Mapping[str, Mapping[str, Sequence[float]]]) -> None:
    """Plot errors against Δ/R: `panels` maps each y label to its curves, by name."""
    figure = plt.figure(figsize=(1.6 + 3.6 * len(panels), 3.4), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for ax, (quantity, curves) in zip(axes, panels.items(), strict=True):
        for name, errors in curves.items():
            style = STYLES.get(name, OTHER_STYLE)
            ax.loglog(1 / np.array(cells), np.abs(errors), label=name, markersize=5, **style)
        ax.set_xticks(1 / np.array(cells), [f"R/{count}" for count in cells])
        ax.set_xticks([], minor=True)
        ax.set(xlabel="mesh size Δ", ylabel=quantity)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")


def plot_ey(
    ax: Axes,
    x: np.ndarray,
    y: np.ndarray,
    Ey: np.ndarray,
    title: str,
    *,
    error: bool = False,
    colorbar: bool = True,
) -> None:
    """Map |Ey[ix, iy]| or its error, as a share of the peak of Ex, over a quarter of the fiber."""
    colors, top = ("magma", 0.08) if error else ("viridis", 0.18)
    image = ax.pcolormesh(x, y, abs(Ey.T), cmap=colors, vmin=0, vmax=top, shading="nearest")
    ax.set(xlim=(0, 0.7), ylim=(0, 0.7), aspect=1, xlabel="x (µm)", ylabel="y (µm)", title=title)
    if colorbar:
        label = f"{'error' if error else '$|E_y|$'} / peak of $E_x$"
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=label, extend="max")


def ey_maps(maps: Mapping[str, tuple[np.ndarray, np.ndarray, np.ndarray]]) -> None:
    """Map several (x, y, Ey) on one color scale, above their distances from maps["exact"]."""
    axes = plt.subplots(2, len(maps), figsize=(9.4, 4.7), layout="constrained")[1]
    for (upper, lower), (name, (x, y, Ey)) in zip(axes.T, maps.items(), strict=True):
        last = upper is axes[0, -1]
        plot_ey(upper, x, y, Ey, name, colorbar=last)
        plot_ey(lower, x, y, Ey - maps["exact"][2], "", error=True, colorbar=last)
        upper.label_outer()
        lower.label_outer()


def plot_rib(mode: VectorMode) -> None:
    """Map both transverse components of a sloped rib's mode, over the half x > 0."""
    figure, axes = plt.subplots(2, figsize=(8, 4.2), sharex=True, layout="constrained")
    peak = np.abs(mode.components["Ex"]).max()
    assert mode.structure is not None
    for ax, name in zip(axes, ("Ex", "Ey"), strict=True):
        x, y, values = mode.samples(name)
        image = ax.pcolormesh(x, y, np.abs(values.T) / peak, cmap="viridis", shading="nearest")
        for shape in mode.structure.shapes:
            ax.plot(*shape.polygon(mode.grid.window).exterior.xy, "w", linewidth=0.5)
        ax.set(xlim=(0, x[-1]), ylim=(-0.7, y[-1]), xlabel="x (µm)", ylabel="y (µm)")
        ax.label_outer()
        figure.colorbar(image, ax=ax, label=f"$|E_{name[1]}|$ / peak of $E_x$", pad=0.02)


question(
    "12-strays",
    {
        "bound": formula(
            "tan(theta)/2",
            {
                "θ is the angle of the normal, not of the interface.": "1/(2*tan(theta))",
                "The two samples lie half a cell above and below the row.": "tan(theta)",
            },
        ),
        "share": number(
            2 - 2**0.5,
            {
                "The rows are evenly spaced in y, so weight each angle by cos θ.": 0.5
                + np.log(2) / np.pi,
                "Beyond 45° every row has a stray.": 1 - 0.5**0.5,
            },
        ),
    },
)


@exercise("12-cross")
def _cross(answer: Callable[..., np.ndarray]) -> None:
    for before, eps1, eps2, angle in [((1.0, 0.3), 2.25, 1.0, 0.5), ((-0.4, 0.9), 2.0, 12.0, 2.1)]:
        normal = np.array([np.cos(angle), np.sin(angle)])
        tangent = np.array([-normal[1], normal[0]])
        after = answer(np.array(before), eps1, eps2, normal)
        if np.shape(after) != (2,):
            raise Hint("Return the two components (Ex, Ey) in medium 2.")
        if not np.isclose(tangent @ after, tangent @ before):
            raise Hint("The part of E along the interface has changed. It must be continuous.")
        ratio = (normal @ after) / (normal @ before)
        if np.isclose(ratio, eps2 / eps1):
            raise Hint("The jump is upside down: the normal field is larger where ε is smaller.")
        if not np.isclose(eps2 * ratio, eps1):
            raise Hint("The part along the interface is right, but the normal D is not continuous.")


@exercise("12-limit")
def _limit(answer: Callable[..., float]) -> None:
    for steps, limit, power in [([0.4, 0.2, 0.1], 2.5, 1.541), ([0.9, 0.5, 0.2], -1.0, 1.3)]:
        h = np.array(steps)
        values = limit + 0.7 * h**power - 1.9 * h**2
        got = answer(h, values, power)
        if np.ndim(got):
            raise Hint("Return one number, the limit, without the two coefficients.")
        if np.isclose(got, (4 * values[2] - values[1]) / 3):
            raise Hint("That removes only the term in Δ². Three values can remove both terms.")
        compare(got, limit, rtol=1e-9, what=f"your limit for steps {steps} and power {power}")


@exercise("12-diagonal")
def _diagonal(answer: Callable[..., ArrayLike]) -> None:
    section, mesh = FIBER.section(WAVELENGTH), mesh_round_core(4)
    got, full = answer(section, mesh), smoothing.smoothed(section, mesh)
    if not isinstance(got, Maxwell):
        raise Hint("Return mesh.central(eps, eps_z), as area_mean does.")
    eps = got.eps.toarray()
    if np.abs(eps - np.diag(np.diag(eps))).max() > 1e-12:
        raise Hint("Ex still feeds Dy. Leave out ε_xy.")
    if not np.allclose(np.diag(eps), full.eps.diagonal()):
        raise Hint("ε_xx or ε_yy is off. Weight the harmonic mean by n_x² for Ex, and n_y² for Ey.")
    # Each matrix is div D / εzz, so the two agree on εzz if they agree on one and the same D.
    E = np.random.default_rng(0).normal(size=len(eps))
    if not np.allclose(
        got.div_eps @ E, full.div_eps @ np.linalg.solve(full.eps.toarray(), eps @ E)
    ):
        raise Hint("ε_zz is off. Ez lies along every interface: which mean does it see?")
