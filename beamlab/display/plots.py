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
from beamlab.display.sections import decibels, draw_field, draw_index, part_of, relative

if TYPE_CHECKING:
    from beamlab.field import Field
    from beamlab.geometry.grid import Grid
    from beamlab.geometry.structure import Structure
    from beamlab.modes.march import History
    from beamlab.propagators.run import Run

DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
MARKERS = "os^Dv<"
SECTION = (5.0, 3.6)  # inches
PARTS = {
    "intensity": "intensity $|{}|^2{}$ (a.u.)",
    "real": "field Re ${}$ (a.u.)",
    "imag": "field Im ${}$ (a.u.)",
    "abs": "amplitude $|{}|$ (a.u.)",
    "phase": "phase of ${}$ (degrees)",
    "db": "intensity $|{}|^2{}$ (dB from peak)",
}


def plot_field(
    field: Field,
    ax: Axes | None = None,
    part: str | None = None,
    label: str | None = None,
    *,
    title: str | None = None,
    **style: Any,
) -> Axes:
    """Plot one `part` of a field: against x over its index profile, or as a map over x and y.

    `part` is "intensity" (the default), "real", "imag", "abs", "phase" or "db". Other keywords
    style the line or the map. A map takes `colorbar=False` and `outline=False`, and shows `label`
    as its title. On a graded grid it frames the light; `ax.set(xlim=, ylim=)` shows more.

    The intensity of a vector field is its Poynting flux. `component="Ey"` shows one component on
    its own samples: by default the real or the imaginary part, whichever is larger.
    `arrows=True` adds the transverse E.
    """
    if field.grid.ndim == 2:
        return draw_field(field, panel(ax, SECTION), part, title or label, **style)
    part = "intensity" if part is None else part
    values = field_part(field, part)
    ax = panel(ax)
    if field.structure is not None:
        shade_index(ax, field.structure, field.grid, field.wavelength)
    _curve(ax, field.grid.x, values, label, **style)
    symbols = ("H_y", "/n^2") if field.polarization == "TM" else ("E", "")
    ax.set(xlabel="x (µm)", ylabel=PARTS[part].format(*symbols))
    if title:
        ax.set_title(title)
    ax.margins(x=0)
    return ax


def plot_modes(modes: Iterable[Any], ax: Any = None, part: str | None = None, **style: Any) -> Any:
    """Plot modes, each with its name and effective index; by default their real parts.

    On one axis they share a panel. On two, each has its own: `ax` may list them, and they are
    returned as an array. A vector mode shows its main component, unless `component=` is given.
    """
    modes = list(modes)
    labels = [rf"{m.name}  $n_\mathrm{{eff}}$ = {m.n_eff.real:.5f}".strip() for m in modes]
    if modes and len(getattr(modes[0], "grid", modes[0]).window) == 2:
        panels = _panels(ax, len(modes))
        part = part or (None if style.get("component") else "real")
        for mode, label, own in zip(modes, labels, panels, strict=True):
            mode.plot(own, **{"part": part, "label": label, "colorbar": False, **style})
        views = np.array([(own.get_xlim(), own.get_ylim()) for own in panels])
        x, y = zip(views.min(axis=(0, 2)), views.max(axis=(0, 2)), strict=True)
        for own in panels:  # one view for all, so that their sizes can be compared
            own.set(xlim=x, ylim=y)
        return panels
    ax = panel(ax)
    for mode, label in zip(modes, labels, strict=True):
        mode.plot(ax, **{"part": part or "real", "label": label, **style})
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
    shown = relative(np.array([f.values * abs(f.weight) ** 0.5 for f in run.fields])) ** 2
    if db:
        shown = decibels(shown)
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
    """Plot the real index against x at z = 0 or, given a `length` in µm, map it over z and x.

    On a grid with two axes, map the cross-section at z = 0; `structure.at(z)` gives any other.
    """
    if grid.ndim == 2:
        if length is not None:
            raise ValueError(f"length={length} needs a grid with x alone. Plot structure.at(z).")
        return draw_index(structure, grid, panel(ax, SECTION), wavelength, **style)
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


def plot_history(
    history: History,
    ax: Axes | None = None,
    exact: Any = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot how far each index of a march is from `exact`, or from its last value, at each step.

    `exact` is the index of the first field, or a list for the first few. Only those are drawn.
    """
    n_eff = history.n_eff
    goal = n_eff[-1] if exact is None else checks.numbers_in("exact", np.ravel(exact))
    if not 1 <= goal.size <= n_eff.shape[1]:
        raise ValueError(f"exact={exact} must hold 1 to {n_eff.shape[1]} indices, one a field.")
    ax = panel(ax, size=(5.2, 3.6))
    for number, errors in enumerate(abs(n_eff[:, : goal.size] - goal).T, start=1):
        names = [label, f"field {number}" if goal.size > 1 else None]
        shown = np.where(errors > 0, errors, np.nan)
        _curve(ax, history.steps, shown, ", ".join(filter(None, names)) or None, **style)
    target = "last value" if exact is None else "exact"
    ax.set(yscale="log", xlabel="steps", ylabel=rf"|$n_\mathrm{{eff}}$ − {target}|")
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


def _panels(ax: Any, count: int) -> np.ndarray:
    """Return `count` panels: those given, or those of a new figure with up to three in a row."""
    if ax is None:
        import matplotlib.pyplot as plt

        rows = -(-count // 3)
        columns = -(-count // rows)
        figure = plt.figure(figsize=(3.1 * columns, 2.7 * rows), layout="constrained")
        ax = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    if np.size(ax) < count:
        raise ValueError(f"ax has {np.size(ax)} panels for {count} modes. Give one for each mode.")
    return np.array([panel(own) for own in np.ravel(ax)[:count]])


def field_part(field: Field, part: str) -> np.ndarray:
    """Return the real samples that `part` names. The phase is left out where there is no light."""
    checks.one_of("part", part, tuple(PARTS))
    return part_of(field.values, field.intensity, part)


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
