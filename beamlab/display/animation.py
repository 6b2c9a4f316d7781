"""A run's fields in turn: under a slider, or as a short film that needs no video encoder."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from beamlab import checks
from beamlab.display.along_z import z_name
from beamlab.display.images import encoded, snapshot
from beamlab.display.options import naming_options
from beamlab.display.panels import SECTION
from beamlab.display.plots import PARTS, field_part, plot_field, shade_index
from beamlab.display.text import drawable
from beamlab.io import writing
from beamlab.outward import Style
from beamlab.propagators import Run

if TYPE_CHECKING:
    from beamlab.display.widgets import Explorer


@dataclass(frozen=True, repr=False)
class Animation:
    """Frames that play in a loop. A notebook stores them as one animated PNG."""

    frames: tuple[Image.Image, ...]
    fps: float

    def save(self, path: str | Path) -> None:
        """Write the film to a file whose name ends in .gif or .png."""
        suffix = checks.one_of("the suffix of path", Path(path).suffix.lower(), (".gif", ".png"))
        writing.write(path, self._encode(suffix[1:]))

    def _encode(self, kind: str) -> bytes:
        first, *rest = self.frames
        film: dict = {
            "save_all": True,
            "append_images": rest,
            "duration": 1000 / self.fps,
            "loop": 0,
        }
        return encoded(partial(first.save, format=kind, **film))

    def _repr_png_(self) -> bytes:
        return self._encode("png")

    def __repr__(self) -> str:
        return f"<Animation of {len(self.frames)} frames>"


@naming_options
def animate(
    run: Run, part: str = "intensity", frames: int = 40, fps: float = 10, **style: Style
) -> Animation:
    """Film one `part` of the field (as in `Field.plot`) on at most `frames` stored planes."""
    count = min(checks.whole("frames", frames, least=2), len(run.fields))
    fps = checks.positive("fps", fps)
    planes = np.linspace(0, len(run.fields) - 1, count).round().astype(int)
    paint, flat = _painter(run, part, style), run.grid.ndim == 1

    figure = Figure(figsize=(6, 2.8) if flat else SECTION, dpi=100, layout="constrained")
    ax = FigureCanvasAgg(figure).figure.add_subplot()
    pictures: list[Image.Image] = []
    for plane in planes:
        ax.clear()
        paint(ax, plane)
        if not pictures:  # the panel stays where the first frame puts it
            figure.draw_without_rendering()
            figure.draw_without_rendering()  # a map of fixed aspect takes two passes to settle
            figure.set_layout_engine("none")
        pictures.append(snapshot(figure))

    # One small palette for all frames lets the file store only what changes between them.
    sample = Image.fromarray(np.vstack([np.asarray(pictures[i]) for i in (0, count // 2, -1)]))
    palette = sample.quantize(32 if flat else 128, Image.Quantize.MAXCOVERAGE)
    return Animation(
        tuple(picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures),
        fps,
    )


@naming_options
def explore_run(
    run: Run,
    part: str = "intensity",
    *,
    on_release: bool = False,
    figsize: tuple[float, float] | None = None,
    **style: Style,
) -> "Explorer":
    """Show one `part` of the field (as in `Field.plot`) under a slider over the stored planes."""
    from beamlab.display.widgets import explore  # ipywidgets is slow to import

    paint = _painter(run, part, style)

    def field(ax: Axes, z: float) -> None:
        paint(ax, int(abs(run.field_z - z).argmin()))

    figsize = figsize or (SECTION if run.grid.ndim == 2 else None)
    explorer = explore(field, z=run.field_z.tolist(), on_release=on_release, figsize=figsize)
    explorer.controls["z"].description = "z (µm)"
    return explorer


def _painter(run: Run, part: str, style: dict) -> Callable[[Axes, int], None]:
    """Return a function that draws a stored plane, to a scale that all the planes share."""
    checks.one_of("part", part, PARTS)
    title = drawable(style.pop("title", None))
    if run.grid.ndim == 1:
        curves = np.array([field_part(field, part) for field in run.fields])
        ends = [(run.grid.x[0], end(curves[np.isfinite(curves)])) for end in (np.min, np.max)]
    else:
        style.setdefault("scale", max(run.fields, key=lambda field: abs(field.values).max()))

    def paint(ax: Axes, plane: int) -> None:
        z = run.field_z[plane]
        plot_field(run.fields[plane], ax, part, **style)
        if run.grid.ndim == 1:
            shade_index(ax, run.structure, run.grid, run.wavelength, z)
            ax.update_datalim(ends)
            ax.autoscale_view()
        where = f"{z_name(run.structure)} = {z:.5g} µm"
        ax.set_title(f"{title}, {where}" if title else where, loc="left")

    return paint
