"""The pictures behind every `plot` method. Each draws on `ax`, or a new figure, and returns it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import NullFormatter

from beamlab import checks
from beamlab.display.outline import outline_along_z

if TYPE_CHECKING:
    from beamlab.field import Field
    from beamlab.geometry.grid import Grid
    from beamlab.geometry.structure import Structure
    from beamlab.propagators.run import Run

DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
MARKERS = "os^Dv<"
PARTS = {
    "intensity": "intensity $|{}|^2$ (a.u.)",
    "real": "field Re ${}$ (a.u.)",
    "abs": "amplitude $|{}|$ (a.u.)",
    "phase": "phase of ${}$ (degrees)",
    "db": "intensity $|{}|^2$ (dB from peak)",
}


def plot_field(
    field: Field,
    ax: Axes | None = None,
    part: str = "intensity",
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot one `part` of a field against x, over its index profile in gray.

    `part` is "intensity", "real", "abs", "phase" or "db". Other keywords style the line.
    """
    values = field_part(field, part)
    ax = panel(ax)
    if field.structure is not None:
        shade_index(ax, field.structure, field.grid, field.wavelength)
    _curve(ax, field.grid.x, values, label, **style)
    symbol = "H_y" if field.polarization == "TM" else "E"
    ax.set(xlabel="x (µm)", ylabel=PARTS[part].format(symbol))
    ax.margins(x=0)
    return ax


def plot_modes(
    modes: Iterable[Any], ax: Axes | None = None, part: str = "real", **style: Any
) -> Axes:
    """Plot modes on one panel, each with its name and effective index."""
    ax = panel(ax)
    for mode in modes:
        label = rf"{mode.name}  $n_\mathrm{{eff}}$ = {mode.n_eff.real:.5f}".strip()
        mode.plot(ax, **{"part": part, "label": label, **style})
    return ax


def plot_run(
    run: Run,
    ax: Axes | None = None,
    db: bool = False,
    *,
    floor: float = -60,
    outline: bool = True,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Map the intensity relative to its peak, z across and x up, under the structure's outline.

    With `db` the scale is in decibels, down to `floor`. Other keywords (cmap, vmax) style the map.
    """
    if db and checks.finite("floor", floor) >= 0:
        raise ValueError(f"floor={floor} must be negative: it is in dB from the peak. Try -60.")
    ax = panel(ax)
    shown = _relative(np.array([field.values for field in run.fields])) ** 2
    if db:
        shown = _decibels(shown)
    style = {"cmap": "inferno", "vmin": floor if db else 0, "vmax": 0 if db else 1, **style}
    label = "intensity (dB from peak)" if db else "intensity / peak"
    _map(ax, run.field_z, run.grid, shown, label if colorbar else None, style)
    if outline:
        _outline(ax, run.structure, run.grid, run.wavelength, run.field_z, "#1fc3e8")
    return ax


def plot_power(run: Run, ax: Axes | None = None, **style: Any) -> Axes:
    """Plot the power in the window, and each monitor that gives a real number, against z."""
    ax = panel(ax)
    own = style.pop("label", None)
    _curve(ax, run.z, run.power, own or ("in the window" if run.monitors else None), **style)
    for name, values in run.monitors.items():
        if np.ndim(values) == 1 and np.isrealobj(values):
            _curve(ax, run.z, values, f"{own}: {name}" if own else name, **style)
    ax.update_datalim([(run.z[0], 0)])  # or rounding error in a constant power would fill the panel
    ax.margins(x=0)
    ax.set(xlabel="z (µm)", ylabel="power / launched power")
    return ax


def plot_structure(
    structure: Structure,
    grid: Grid,
    ax: Axes | None = None,
    length: float | None = None,
    *,
    wavelength: float = 1.55,
    **style: Any,
) -> Axes:
    """Plot the real index against x at z = 0 or, given a `length` in µm, map it over z and x."""
    if length is None:
        x, n = _index_curve(structure, grid, wavelength)
        ax = panel(ax)
        _curve(ax, x, n, **style)
        ax.set(xlabel="x (µm)", ylabel="refractive index")
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.margins(x=0)
        return ax
    z = np.linspace(0, checks.positive("length", length), 301 if structure.varies else 2)
    n = np.array([structure.index(grid, wavelength, plane).real for plane in z])
    ax = panel(ax)
    _map(ax, z, grid, n, "refractive index", {"cmap": "cividis", **style})
    _outline(ax, structure, grid, wavelength, z, "white")
    return ax


def plot_convergence(
    study: Any, ax: Axes | None = None, label: str | None = None, **style: Any
) -> Axes:
    """Plot error against step on log-log axes, with the measured order in the legend."""
    ax = panel(ax, size=(5.2, 3.6))
    errors = np.abs(study.errors)
    steps = np.asarray(study.steps)[: len(errors)]
    order = f"order {study.order:.1f}"
    style.setdefault("marker", MARKERS[len(ax.lines) % len(MARKERS)])
    shown = np.where(errors > 0, errors, np.nan)
    _curve(ax, steps, shown, f"{label}, {order}" if label else order, **style)
    ax.set(xscale="log", yscale="log", xlabel="step (µm)", ylabel="error")
    ticks = np.unique(np.concatenate([line.get_xdata() for line in ax.lines]))
    if len(ticks) <= 7:
        ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(True, color="0.9")
    return ax


def panel(ax: Axes | None, size: tuple[float, float] = (6.4, 3.2)) -> Axes:
    """Return `ax`, or if it is None the one panel of a new figure of `size` inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes or None, not {ax!r}. Name other options.")
    return ax


def field_part(field: Field, part: str) -> np.ndarray:
    """Return the real samples that `part` names. The phase is left out where there is no light."""
    checks.one_of("part", part, tuple(PARTS))
    values = field.values
    if part == "phase":
        return np.where(_relative(values) > 1e-6, np.angle(values, deg=True), np.nan)
    if part == "db":
        return _decibels(_relative(values) ** 2)
    return values.real if part == "real" else np.abs(values) ** (1 if part == "abs" else 2)


def shade_index(
    ax: Axes, structure: Structure, grid: Grid, wavelength: float, z: float = 0
) -> None:
    """Draw the index profile at z in gray behind a panel's curves, in place of any earlier one."""
    for old in [shade for shade in ax.collections if shade.get_gid() == "index"]:
        old.remove()
    x, n = _index_curve(structure, grid, wavelength, z)
    if np.ptp(n) > 0:
        height = (n - n.min()) / np.ptp(n)
        limits, ignore = ax.dataLim.frozen(), ax.ignore_existing_data_limits
        style: dict[str, Any] = {"facecolor": "0.92", "edgecolor": "0.8", "lw": 0.6, "zorder": 0}
        ax.fill_between(x, height, transform=ax.get_xaxis_transform(), gid="index", **style)
        ax.dataLim, ax.ignore_existing_data_limits = limits, ignore  # the curves set the scale


def _index_curve(
    structure: Structure, grid: Grid, wavelength: float, z: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Sample the real index at the cells and on both sides of each step, which stays upright."""
    profile = structure.profile(wavelength, z)
    steps, nudge = np.asarray(profile.steps(grid)), 1e-3 * grid.dx
    x = np.sort(np.concatenate([grid.x, steps - nudge, steps + nudge]))
    return x, np.real(profile(x))


def _curve(ax: Axes, x: Any, y: Any, label: str | None = None, **style: Any) -> None:
    """Add a line whose dashes differ from those of the lines before it."""
    if not {"ls", "linestyle", "dashes"} & set(style):
        style["linestyle"] = DASHES[len(ax.lines) % len(DASHES)]
    ax.plot(x, y, label=label, **style)
    if label:
        ax.legend(fontsize="small")


def _map(
    ax: Axes, z: np.ndarray, grid: Grid, values: np.ndarray, label: str | None, style: dict
) -> None:
    """Color values[plane, ix], with a colorbar if there is a label for it."""
    stop = z[-1] if len(z) > 1 else z[0] + 1
    z_edges = np.concatenate([z[:1], (z[:-1] + z[1:]) / 2, [stop]])
    image = ax.pcolorfast(z_edges, grid.edges[0], values.T, **style)
    ax.set(xlabel="z (µm)", ylabel="x (µm)")
    if label:
        # A panel keeps its colorbar's place, so that drawing on it again does not shrink it.
        place = vars(ax).get("_beamlab_colorbar")
        if place in ax.figure.axes:
            place.clear()
            place.set_axes_locator(None)
        else:
            place = None
        bar = ax.figure.colorbar(image, cax=place, ax=ax, label=label, pad=0.02)
        vars(ax)["_beamlab_colorbar"] = bar.ax


def _outline(
    ax: Axes, structure: Structure, grid: Grid, wavelength: float, z: np.ndarray, color: str
) -> None:
    segments = outline_along_z(structure, grid, wavelength, z[0], z[-1])
    lines = LineCollection(list(segments), colors=color, linewidths=0.8, gid="outline")
    ax.add_collection(lines, autolim=False)


def _relative(values: np.ndarray) -> np.ndarray:
    """Return |values| as a share of the largest finite one."""
    size = np.abs(values)
    return size / (size[np.isfinite(size)].max(initial=0) or 1)


def _decibels(intensity: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(intensity, 1e-16))
