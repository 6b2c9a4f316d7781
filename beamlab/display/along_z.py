"""Pictures of runs and structures, with z across. Each draws on `ax`, or a new figure."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from beamlab import checks, doubts
from beamlab.display.layout import around, draw_layout
from beamlab.display.options import naming_options
from beamlab.display.outline import cut, outline_along_z
from beamlab.display.panels import SECTION, curve, finish_map, panel
from beamlab.display.plots import index_curve
from beamlab.display.sections import decibels, draw_index, index_name, relative
from beamlab.display.text import drawable, literal
from beamlab.fields.round import RoundField
from beamlab.geometry import Grid, Structure
from beamlab.layout.extrusion import Layout
from beamlab.operators.round_line import diameter_of
from beamlab.outward import Style
from beamlab.propagators import Run

VIEWS = ("top", "side")
FEWEST_PLANES = 40  # that make a smooth picture


@naming_options
def plot_run(
    run: Run,
    ax: Axes | None = None,
    db: bool = False,
    *,
    view: str | None = None,
    x: float | None = None,
    y: float | None = None,
    floor: float = -60,
    **options: Any,
) -> Axes:
    """Map the intensity relative to its peak, z across and x up, under the structure's outline.

    With `db` the scale is in decibels, down to `floor`. Other options go to `Cut.draw`.
    On two axes, `view` is "top" (x up) or "side" (y up): a cut through `run.cut_at`, or in the
    plane that `y` or `x` gives, with its own peak. A vector run shows its main component.
    """
    if db and checks.finite("floor", floor) >= 0:
        raise ValueError(f"floor={floor} must be negative: it is in dB from the peak. Try -60.")
    view, point = chosen_cut(run.grid, view, run.cut_at, x, y)
    radial = isinstance(run.field, RoundField)  # which is shown along a whole diameter
    grid = diameter_of(run.grid) if radial else run.grid
    plane = Cut(run.structure, grid, run.wavelength, view or "top", point)
    if radial:
        z, values = run.field_z, np.array([np.append(f.values[::-1], f.values) for f in run.fields])
    elif run.grid.ndim == 1:
        z, values = run.field_z, np.array([f.values * np.abs(f.weight) ** 0.5 for f in run.fields])
    else:
        weight = np.broadcast_to(run.field.weight, run.grid.shape).take(0, axis=1 - plane.axis)
        z, values = _lines(run, plane)
        values = values * weight**0.5
    shown = decibels(relative(values) ** 2) if db else relative(values) ** 2
    options = {"cmap": "inferno", "vmin": floor if db else 0, "vmax": 0 if db else 1, **options}
    label = "intensity (dB from peak)" if db else "intensity / peak"
    return plane.draw(panel(ax), z, grid.edges[plane.axis], shown, label, "#1fc3e8", **options)


def _lines(run: Run, plane: "Cut") -> tuple[np.ndarray, np.ndarray]:
    """z, and the values in a cut: as recorded if that is within a cell, else from the fields."""
    across = 1 - plane.axis
    if abs(plane.at - run.cut_at[across]) < 0.51 * np.diff(run.grid.edges[across]).min():
        return run.z, run.cuts["xy"[plane.axis]]
    if len(run.fields) < min(len(run.z), FEWEST_PLANES):
        doubts.NotStored.warn(
            f"This cut has only the {len(run.fields)} fields that were stored, of {len(run.z)} "
            "planes. For more, raise bl.limits.stored_bytes and run again."
        )
    row = abs(run.grid.axes[across] - plane.at).argmin()
    return run.field_z, np.array([field.values.take(row, across) for field in run.fields])


def chosen_cut(
    grid: Grid, view: str | None, point: Sequence[float] | None, x: float | None, y: float | None
) -> tuple[str | None, Sequence[float] | None]:
    """The view, and a point in its cut. A plane `y` is seen from the top, and `x` from the side."""
    if x is None and y is None:
        return view, point
    if grid.ndim == 1:
        raise ValueError("x= and y= choose a cut through two axes, and here is one. Leave it out.")
    view = view or ("side" if y is None else "top")
    name, at = ("x", x) if view == "side" else ("y", y)
    low, high = grid.window[name == "y"]
    if at is None or not low <= checks.finite(name, at) <= high:
        raise ValueError(f"For view={view!r}, give {name}= from {low:g} to {high:g}.")
    return view, (at, at)  # of which a cut reads only the one across it


@naming_options
def plot_power(run: Run, ax: Axes | None = None, label: str | None = None, **style: Style) -> Axes:
    """Plot the power in the window, and each monitor that gives a real number, against z."""
    window = label or ("in the window" if run.monitors else None)
    ax = curve(panel(ax), run.z, run.power, window, style)
    for name, values in run.monitors.items():
        if np.ndim(values) == 1 and np.isrealobj(values):
            curve(ax, run.z, values, f"{label}: " * bool(label) + literal(name), style)
    ax.update_datalim([(run.z[0], 0)])  # or rounding error in a constant power would fill the panel
    ax.margins(x=0)
    ax.set(xlabel=f"{z_name(run.structure)} (µm)", ylabel="power / launched power")
    return ax


@naming_options
def plot_structure(
    structure: Structure,
    grid: Grid | None = None,
    ax: Axes | None = None,
    length: float | None = None,
    *,
    view: str | None = None,
    cut_at: tuple[float, float] | None = None,
    x: float | None = None,
    y: float | None = None,
    wavelength: float = 1.55,
    title: str | None = None,
    **style: Any,
) -> Axes:
    """Plot the real index against x at z = 0 or, given a `length` in µm, map it over z and x.

    On a grid with two axes, map the cross-section at z = 0; `structure.at(z)` gives any other.
    With a `length`, `view` is "top" (x up, the default) or "side" (y up): a cut through the point
    `cut_at` = (x, y), which by default lies in the highest index at z = 0, or the plane `y` or `x`.

    A device with an `extent` needs no length for a `view`, and no grid. With no grid a layout is
    seen from above with all its outlines, whatever their heights.
    """
    start, stop = (0, length) if length is not None else structure.extent or (0, None)
    if grid is None:
        if (
            isinstance(structure.source, Layout)
            and view in (None, "top")
            and not (cut_at or length)
            and x is y is None
        ):
            return draw_layout(structure.source, panel(ax), wavelength, title, **style)
        view = view or ("top" if stop is not None and x is None else None)
        grid = around(structure, wavelength, start, stop or 0)
    view, point = chosen_cut(grid, view, None, x, y)
    if stop is None or (length is None and view is None):
        if view is not None or cut_at is not None:
            raise ValueError(
                "view and cut_at choose a cut along z, as x and y do. Give its length= in µm too."
            )
        if grid.ndim == 2:
            return draw_index(structure, grid, panel(ax, SECTION), wavelength, title=title, **style)
        ax = curve(
            panel(ax), *index_curve(structure, grid, wavelength), style.pop("label", None), style
        )
        ax.set(
            xlabel="x (µm)",
            ylabel=index_name(structure, wavelength),
            title=drawable(title) or ax.get_title(),
        )
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.margins(x=0)
        return ax
    z = start + np.linspace(
        0, checks.positive("length", stop - start), 301 if structure.varies else 2
    )
    if grid.ndim == 1 and cut_at is not None:
        raise ValueError(f"cut_at={cut_at} needs a grid with x and y. Leave it out.")
    point = point if cut_at is None else _inside(cut_at, grid)
    plane = Cut(structure, grid, wavelength, "top" if view is None else view, point)
    n = np.array([plane.structure.index(plane.grid, wavelength, at, "highest").real for at in z])
    style = {"cmap": "cividis", "title": title, **style}
    return plane.draw(
        panel(ax), z, plane.grid.edges[0], n, index_name(structure, wavelength), "white", **style
    )


def z_name(structure: Structure) -> str:
    """What z is called: in a bend it runs along the arc at x = 0."""
    return "arc length z" if math.isfinite(structure.radius) else "z"


class Cut:
    """The structure and grid, on one axis, that a view shows. It runs through `point` or a core."""

    def __init__(
        self,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        view: str,
        point: Sequence[float] | None,
    ) -> None:
        self.axis = axis = VIEWS.index(checks.one_of("view", view, VIEWS))
        if axis >= grid.ndim:
            raise ValueError(f"view={view!r} needs a grid with x and y. Leave it out.")
        self.labels = {"xlabel": f"{z_name(structure)} (µm)", "ylabel": f"{'xy'[axis]} (µm)"}
        self.structure, self.grid, self.wavelength, self.title = structure, grid, wavelength, ""
        if grid.ndim == 2:
            self.at = at = (_core(structure, grid, wavelength) if point is None else point)[
                1 - axis
            ]
            self.structure, self.grid = cut(structure, grid, wavelength, axis, at)
            self.title = f"{view} view, cut at {'yx'[axis]} = {round(at, 9) + 0:.4g} µm"

    def draw(
        self,
        ax: Axes,
        z: np.ndarray,
        edges: np.ndarray,
        values: np.ndarray,
        quantity: str,
        ink: str,
        *,
        outline: bool = True,
        colorbar: bool = True,
        title: str | None = None,
        **style: Any,
    ) -> Axes:
        """Color values[plane, cell], under an outline in `ink`. Keywords (cmap, vmax) style it."""
        stop = z[-1] if len(z) > 1 else z[0] + 1
        z_edges = np.concatenate([z[:1], (z[:-1] + z[1:]) / 2, [stop]])
        image = ax.pcolorfast(z_edges, edges, values.T, **style)
        if colorbar:
            # A panel keeps its colorbar's place, so that drawing on it again does not shrink it.
            place = next(
                (old for old in ax.figure.axes if old is vars(ax).get("_beamlab_bar")), None
            )
            if place:
                place.clear()
                place.set_axes_locator(None)
            vars(ax)["_beamlab_bar"] = ax.figure.colorbar(
                image, place, ax, label=quantity, pad=0.02
            ).ax
        ax.set(**self.labels)
        paths = (
            outline_along_z(self.structure, self.grid, self.wavelength, z[0], z[-1])
            if outline
            else None
        )
        return finish_map(ax, self.title if title is None else title, paths, ink)


def _core(structure: Structure, grid: Grid, wavelength: float) -> list[float]:
    """The center of the highest index at z = 0 or, if that falls in a gap, of a piece of it."""
    from scipy import ndimage

    n = structure.index(grid, wavelength, component="highest").real
    pieces, _ = ndimage.label(n == n.max())
    centers = [
        [(e[part.start] + e[part.stop]) / 2 for e, part in zip(grid.edges, box, strict=True)]
        for box in ndimage.find_objects(np.sign(pieces)) + ndimage.find_objects(pieces, max_label=1)
    ]
    found = structure.section(wavelength).seen("highest")(*np.transpose(centers)).real >= n.max()
    first = [x[i] for x, i in zip(grid.axes, np.argwhere(pieces)[0], strict=True)]
    return centers[found.argmax()] if found.any() else first


def _inside(cut_at: tuple[float, float], grid: Grid) -> list[float]:
    point = [checks.finite("cut_at", value) for value in np.ravel(cut_at)]
    if len(point) != 2 or not all(
        a <= p <= b for p, (a, b) in zip(point, grid.window, strict=True)
    ):
        raise ValueError(f"cut_at={cut_at} must be a point (x, y) in the window {grid.window}.")
    return point
