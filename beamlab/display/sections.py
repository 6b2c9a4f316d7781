"""Pictures of a cross-section: x across, y up, and both to one scale."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from beamlab import checks
from beamlab.display.outline import outline_across
from beamlab.display.panels import erase, finish_map
from beamlab.fields import ON_EDGES, Field, VectorField, yee_cells
from beamlab.geometry import Grid, Structure
from beamlab.outward import Style

# For each part: its colormap, a color that shows on that map, and the colorbar's label
LOOKS = {
    "intensity": ("inferno", "#1fc3e8", "{intensity} / peak"),
    "db": ("inferno", "#1fc3e8", "{intensity} (dB from peak)"),
    "abs": ("inferno", "#1fc3e8", "$|{symbol}|$ (a.u.)"),
    "real": ("RdBu_r", "0.15", "Re ${symbol}$ (a.u.)"),
    "imag": ("RdBu_r", "0.15", "Im ${symbol}$ (a.u.)"),
    "phase": ("twilight", "#00b050", "phase of ${symbol}$ (degrees)"),
}
# Each part's real samples, from the values and the intensity. Where no light is, no phase is.
SAMPLES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "intensity": lambda E, intensity: intensity,
    "db": lambda E, intensity: decibels(abs(intensity)),
    "abs": lambda E, _: abs(E),
    "real": lambda E, _: E.real,
    "imag": lambda E, _: E.imag,
    "phase": lambda E, _: np.where(relative(E) > 1e-6, np.angle(E, deg=True), np.nan),
}
ARROWS: dict = {
    "gid": "arrows",
    "color": "white",
    "edgecolor": "black",
    "lw": 0.4,
    "angles": "xy",
    "scale_units": "xy",
    "pivot": "mid",
    "width": 0.008,
    "headwidth": 3,
    "headlength": 3,
    "headaxislength": 2.7,
}


def draw_field(
    field: Field,
    ax: Axes,
    part: str | None = None,
    title: str | None = None,
    *,
    component: str | None = None,
    arrows: bool = False,
    scale: Field | None = None,
    outline: bool = True,
    colorbar: bool = True,
    **style: Style,
) -> Axes:
    """Map a field on two axes. `plot_field` describes the options; `scale` lends its peak."""
    if arrows and not isinstance(field, VectorField):
        raise ValueError(f"arrows=True needs a vector field, but this is {field}. Leave it out.")
    values, edges, intensity, names = _samples(field, part, component)
    if component is not None:
        # The z components of a mode are a quarter period out of step with the others.
        part = part or ("imag" if abs(values.imag).max() > abs(values.real).max() else "real")
    part = checks.one_of("part", part or "intensity", LOOKS)
    lent = None if scale is None else _samples(scale, part, component)
    shown = SAMPLES[part](values, intensity / (abs(lent[2] if lent else intensity).max() or 1))
    top = 180 if part == "phase" else abs(lent[0] if lent else shown).max() or 1
    cmap, ink, label = LOOKS[part]
    style = {"cmap": cmap, **_limits(part, top, style), **style}
    _paint(ax, edges, shown, label.format(**names) if colorbar else None, style)
    _frame(ax, field.grid, abs(field.intensity) >= 1e-3 * abs(field.intensity).max())
    guide = field.structure if outline else None
    paths = None if guide is None else outline_across(guide, field.grid, field.wavelength)
    finish_map(ax, title, paths, ink)
    if arrows and isinstance(field, VectorField):
        _arrows(ax, field)
    return ax


def _limits(part: str, top: float, style: dict) -> dict[str, float]:
    """The ends of the color scale, unless the style has its own. A signed part has 0 midway."""
    signed = -(style.get("vmax") or top), top
    low, high = {"intensity": (0, 1), "abs": (0, top), "db": (-60, 0)}.get(part, signed)
    return {} if "norm" in style else {"vmin": low, "vmax": high}


def _samples(
    field: Field, part: str | None, component: str | None
) -> tuple[np.ndarray, Sequence[np.ndarray], np.ndarray, dict[str, str]]:
    """Return the values to show, their cells' edges, their intensity, and names for the two."""
    values, edges, intensity = field.values, field.grid.edges, field.intensity
    name, density = field.polarization if field.polarization in ON_EDGES else "E", "intensity"
    if isinstance(field, VectorField):
        name = checks.one_of("component", field.main if component is None else component, ON_EDGES)
        if component is None and part in (None, "intensity", "db"):
            density = "power flux $S_z$"
        else:
            values, edges = field.components[name], yee_cells(field.grid, field.site(name))
    elif component not in (None, name):
        raise ValueError(
            f"component={component!r} needs a vector field, but this is {field}. Leave it out."
        )
    symbol = "_".join(name)
    if component is not None:
        intensity, density = abs(values) ** 2, f"$|{symbol}|^2$"
    return values, edges, intensity, {"symbol": symbol, "intensity": density}


def draw_index(
    structure: Structure,
    grid: Grid,
    ax: Axes,
    wavelength: float,
    *,
    title: str | None = None,
    outline: bool = True,
    colorbar: bool = True,
    **style: Style,
) -> Axes:
    """Map the real index at the centers of the cells, under the true outline."""
    n = structure.index(grid, wavelength, component="highest").real
    label = index_name(structure, wavelength) if colorbar else None
    _paint(ax, grid.edges, n, label, {"cmap": "cividis", **style})
    across, up = (np.gradient(n, axis=axis).any(axis=1 - axis) for axis in (0, 1))
    _frame(ax, grid, np.outer(across | ~across.any(), up | ~up.any()), margin=0.5)
    paths = outline_across(structure, grid, wavelength) if outline else None
    return finish_map(ax, title, paths, "white")


def index_name(structure: Structure, wavelength: float) -> str:
    """What a picture shows: of a crystal, the highest index that light along z can have."""
    crystals = structure.section(wavelength).crystals
    return "higher transverse index" if crystals else "refractive index"


def relative(values: np.ndarray) -> np.ndarray:
    """Return |values| as a share of the largest finite one."""
    size = np.abs(values)
    return size / (size[np.isfinite(size)].max(initial=0) or 1)


def decibels(intensity: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(intensity, 1e-16))


def _paint(
    ax: Axes, edges: Sequence[np.ndarray], values: np.ndarray, label: str | None, style: dict
) -> None:
    """Color values[ix, iy] in place of any earlier map, with a colorbar if it has a label."""
    ax.child_axes[:] = [child for child in ax.child_axes if child.get_gid() != "colorbar"]
    erase(ax, "map", "outline", "arrows")
    mesh = ax.pcolormesh(*edges, values.T, **{"rasterized": True, "gid": "map", **style})
    ax.set(xlabel="x (µm)", ylabel="y (µm)", aspect="equal")
    ax.locator_params(nbins=6)  # ticks that changed with the layout would push the labels out
    if label:
        # An inset keeps the height of the map, whatever its shape.
        place = ax.inset_axes((1.03, 0, 0.04, 1), gid="colorbar")
        ax.figure.colorbar(mesh, cax=place, label=label)


def _frame(ax: Axes, grid: Grid, lit: np.ndarray, margin: float = 0.1) -> None:
    """Show all of a uniform grid. Of a graded one, show the lit cells and a margin."""
    for axis, edges in enumerate(grid.edges):
        cells = np.flatnonzero(lit.any(axis=1 - axis) | grid.uniform)
        low, high = edges[cells[0]], edges[cells[-1] + 1]
        extra = margin * (high - low)
        ax.set(**{"xy"[axis] + "lim": (max(low - extra, edges[0]), min(high + extra, edges[-1]))})


def _arrows(ax: Axes, field: VectorField) -> None:
    """Draw the transverse E on a square lattice, at the instant when it is largest."""
    from scipy.interpolate import interpn

    view = ax.get_xlim(), ax.get_ylim()
    gap = max(high - low for low, high in view) / 21
    axes = [(a + b) / 2 + gap * np.arange(-10, 11) for a, b in view]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    E = np.stack([field.Ex, field.Ey], axis=-1)
    E = interpn(field.grid.axes, E, points, bounds_error=False, fill_value=0)
    E = (E * np.exp(-0.5j * np.angle(np.sum(E**2)))).real
    size = np.hypot(*E.T)
    seen = size > 0.1 * size.max()
    ax.quiver(*points[seen].T, *E[seen].T, scale=(size.max() or 1) / (1.1 * gap), **ARROWS)
