"""A layout from above, as its masks show it."""

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from shapely.geometry.polygon import orient
from shapely.plotting import patch_from_polygon

from beamlab.automatic.meshing import EVERYWHERE, FAR
from beamlab.display.text import drawable
from beamlab.geometry import Grid, Structure
from beamlab.geometry.materials import fixed, principal
from beamlab.geometry.shapes import sides
from beamlab.layout.extrusion import Extrusion, Layout
from beamlab.outward import Style


def draw_layout(
    layout: Layout, ax: Axes, wavelength: float, title: str | None, **style: Style
) -> Axes:
    """Each extrusion in a color of its own. The higher ones are on top, and let the lower show."""
    films = sorted((p for p in layout.drawn if isinstance(p, Extrusion)), key=lambda p: p.y or ())
    for film, shade in zip(films[::-1], np.linspace(0.15, 0.9, len(films)), strict=True):
        label = f"n = {principal(fixed(film.n, wavelength)).real.max():.4g}"
        label += ", y from {:g} to {:g}".format(*film.y) if film.y else ""
        look = {"facecolor": colormaps["cividis"](shade, 0.75), "edgecolor": "black", "lw": 0.6}
        outline = shapely.multipolygons([*map(orient, shapely.get_parts(film.outline))])
        ax.add_patch(patch_from_polygon(outline, label=label, zorder=1 - shade, **look | style))
    ax.margins(x=0, y=0.3)
    ax.autoscale_view()
    ax.set(xlabel="z (µm)", ylabel="x (µm)", title=drawable(title) or ax.get_title())
    ax.legend(loc="upper left")
    return ax


def around(structure: Structure, wavelength: float, start: float, stop: float) -> Grid:
    """A grid that shows all the shapes between two z, with a margin."""
    shapes = {s for z in np.linspace(start, stop, 65) for s in structure.at(z).shapes}
    corners = [sides(shape.polygon(EVERYWHERE))[:, 0] for shape in shapes]
    axes = [c[abs(c) < FAR] for c in np.vstack([np.empty((0, 2)), *corners]).T[: structure.axes]]
    if not all(places.size for places in axes):
        raise ValueError(f"{structure} has no shapes to size a picture by. Give a grid.")
    margins = [0.3 * np.ptp(places) or wavelength for places in axes]
    return Grid.from_edges(
        *(np.linspace(c.min() - m, c.max() + m, 401) for c, m in zip(axes, margins, strict=True))
    )
