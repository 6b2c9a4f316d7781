"""Pictures of fields, modes and studies. Each draws on `ax`, or a new figure, and returns it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from beamlab import checks
from beamlab.display.options import naming_options
from beamlab.display.panels import SECTION, curve, erase, finish_map, panel, panels
from beamlab.display.sections import SAMPLES, draw_field, relative
from beamlab.display.text import drawable, literal
from beamlab.fields import FarField, Field, ModeList
from beamlab.fields.radial import RevolutionMode
from beamlab.geometry import Grid, Structure
from beamlab.modes.marching import History
from beamlab.outward import Style
from beamlab.studies import Convergence

MARKERS = "os^Dv<"
PARTS = {
    "intensity": "intensity $|{}|^2{}$ (a.u.)",
    "real": "field Re ${}$ (a.u.)",
    "imag": "field Im ${}$ (a.u.)",
    "abs": "amplitude $|{}|$ (a.u.)",
    "phase": "phase of ${}$ (degrees)",
    "db": "intensity $|{}|^2{}$ (dB from peak)",
}


@naming_options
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
    curve(ax, field.grid.x, values, label, style).margins(x=0)
    symbols = ("H_y", "/n^2") if field.polarization == "TM" else ("E", "")
    ax.set(xlabel="x (µm)", ylabel=PARTS[part].format(*symbols))
    if title:
        ax.set_title(drawable(title))
    return ax


@naming_options
def plot_modes(
    modes: ModeList,
    ax: Axes | Sequence[Axes] | None = None,
    part: str | None = None,
    **style: Style,
) -> Axes | np.ndarray:
    """Plot modes, each with its name and effective index; by default their real parts.

    On one axis they share a panel. On two, each has its own: `ax` may list them, and they are
    returned as an array. A vector mode shows its main component, unless `component=` is given.
    """
    labels = [rf"{literal(m.name)}  $n_\mathrm{{eff}}$ = {m.n_eff.real:.5f}".strip() for m in modes]
    if not modes or len(getattr(modes[0], "window", None) or modes[0].grid.window) == 1:
        shared = panel(ax)
        for mode, label in zip(modes, labels, strict=True):
            mode.plot(shared, **{"part": part or "real", "label": label, **style})
        return shared
    axes, part = panels(ax, len(modes)), part or (None if style.get("component") else "real")
    for mode, label, own in zip(modes, labels, axes, strict=True):
        mode.plot(own, **{"part": part, "label": label, "colorbar": False, **style})
    views = np.array([(own.get_xlim(), own.get_ylim()) for own in axes])
    x, y = zip(views.min(axis=(0, 2)), views.max(axis=(0, 2)), strict=True)
    for own in axes:  # one view for all, so that their sizes can be compared
        own.set(xlim=x, ylim=y)
    return axes


@naming_options
def plot_radial(mode: RevolutionMode, ax: Axes | None, part: str, label: str, **style: Any) -> Axes:
    """Plot the "real", "imag" or "abs" `part` of Er, Eφ and Ez/j against the radius."""
    take = getattr(np, checks.one_of("part", part, ("real", "imag", "abs")))
    ax, r = panel(ax), np.linspace(*mode.window[0], num=2000)
    curves = [("Er", 1, "$E_r$"), ("Ephi", 1, r"$E_\phi$"), ("Ez", 1j, "$E_z / j$")]
    for name, phase, symbol in curves:
        if (values := mode.radial(name, r) / phase).any():
            text = f"{symbol} of {drawable(label) or literal(mode.name)}"
            ax.plot(r, take(values), label=text, **style)
    ax.set(xlabel="r (µm)", ylabel="field", xlim=mode.window[0])
    ax.legend()
    return ax


@naming_options
def plot_far_field(far: FarField, ax: Axes | None, label: str | None, **style: Any) -> Axes:
    """Plot the intensity against the angle, as far as it is a thousandth of its peak."""
    bright = np.nonzero(far.intensity > 1e-3)
    view = tuple(slice(max(i.min() - 1, 0), i.max() + 2) for i in bright)
    angles = [each[part] for each, part in zip(far.angles, view, strict=True)]
    if len(angles) == 1:
        ax = curve(panel(ax), angles[0], far.intensity[view], label, style)
        ax.set(xlabel="angle (degrees)", ylabel="intensity / peak")
        return ax
    ax, style = panel(ax, SECTION), {"cmap": "inferno", "vmin": 0, "rasterized": True, **style}
    image = ax.pcolormesh(*angles, far.intensity[view].T, **style)
    ax.figure.colorbar(image, ax=ax, label="intensity / peak")
    ax.set(xlabel="angle toward x (degrees)", ylabel="angle toward y (degrees)", aspect="equal")
    return finish_map(ax, label, None, "w")


@naming_options
def plot_convergence(
    study: Convergence, ax: Axes | None = None, label: str | None = None, **style: Style
) -> Axes:
    """Plot error against step on log-log axes, with the measured order in the legend."""
    ax, order = panel(ax, size=(5.2, 3.6)), f"order {study.order:.1f}"
    style.setdefault("marker", MARKERS[len(ax.lines) % len(MARKERS)])
    _errors(ax, study.steps, study.errors, f"{label}, {order}" if label else order, style)
    ax.set(xscale="log", yscale="log", xlabel="step (µm)", ylabel="error")
    ticks = np.unique(np.concatenate([line.get_xdata() for line in ax.lines]))
    if len(ticks) <= 7:
        ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
        ax.xaxis.set_minor_formatter(NullFormatter())
    return ax


@naming_options
def plot_history(
    history: History,
    ax: Axes | None = None,
    exact: complex | Sequence[complex] | None = None,
    label: str | None = None,
    **style: Style,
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
        names = [drawable(label), f"field {number}" if goal.size > 1 else None]
        _errors(ax, history.steps, errors, ", ".join(filter(None, names)), style)
    target = "last value" if exact is None else "exact"
    ax.set(yscale="log", xlabel="steps", ylabel=rf"|$n_\mathrm{{eff}}$ − {target}|")
    return ax


def _errors(ax: Axes, x: np.ndarray, errors: np.ndarray, label: str, style: dict) -> None:
    """Add a curve for a logarithmic axis, on which an error of zero leaves a gap."""
    curve(ax, x, np.where(errors > 0, errors, np.nan), label, style).grid(True, color="0.9")


def field_part(field: Field, part: str) -> np.ndarray:
    """Return the real samples that `part` names. The phase is left out where there is no light."""
    intensity = relative(field.intensity) if part == "db" else field.intensity
    return SAMPLES[checks.one_of("part", part, PARTS)](field.values, intensity)


def shade_index(
    ax: Axes, structure: Structure, grid: Grid, wavelength: float, z: float = 0
) -> None:
    """Draw the index profile at z in gray behind a panel's curves, in place of any earlier one."""
    erase(ax, "index")
    x, n = index_curve(structure, grid, wavelength, z)
    if np.ptp(n) > 0:
        height = (n - n.min()) / np.ptp(n)
        limits, ignore = ax.dataLim.frozen(), ax.ignore_existing_data_limits
        ax.fill_between(
            x,
            height,
            transform=ax.get_xaxis_transform(),
            gid="index",
            facecolor="0.92",
            edgecolor="0.8",
            lw=0.6,
            zorder=0,
        )
        ax.dataLim, ax.ignore_existing_data_limits = limits, ignore  # the curves set the scale


def index_curve(
    structure: Structure, grid: Grid, wavelength: float, z: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Sample the real index at the cells and on both sides of each step, which stays upright."""
    profile = structure.profile(wavelength, z)
    steps, nudge = np.asarray(profile.steps(grid)), 1e-3 * grid.cell_sizes.min()
    x = np.sort(np.concatenate([grid.x, steps - nudge, steps + nudge]))
    return x, np.real(profile.seen("highest")(x))
