"""A run as a short film, which needs no video encoder."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from beamlab import checks
from beamlab.display.plots import field_part, plot_field, shade_index

if TYPE_CHECKING:
    from beamlab.propagators.run import Run


@dataclass(frozen=True, repr=False)
class Animation:
    """Frames that play in a loop. A notebook stores them as one animated PNG."""

    frames: tuple[Image.Image, ...]
    fps: float

    def save(self, path: str | Path) -> None:
        """Write the film to a file whose name ends in .gif or .png."""
        suffix = Path(path).suffix.lower()
        checks.one_of("the suffix of path", suffix, (".gif", ".png"))
        Path(path).write_bytes(self._encode(suffix[1:]))

    def _encode(self, kind: str) -> bytes:
        file = io.BytesIO()
        first, *rest = self.frames
        first.save(file, kind, save_all=True, append_images=rest, duration=1000 / self.fps, loop=0)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self._encode("png")

    def __repr__(self) -> str:
        return f"<Animation of {len(self.frames)} frames>"


def animate(
    run: Run, part: str = "intensity", frames: int = 40, fps: float = 10, **style: Any
) -> Animation:
    """Film one `part` of the field (as in `Field.plot`) on at most `frames` recorded planes."""
    count = min(checks.whole("frames", frames, least=2), len(run.fields))
    fps = checks.positive("fps", fps)
    planes = np.linspace(0, len(run.fields) - 1, count).round().astype(int)
    curves = np.array([field_part(run.fields[plane], part) for plane in planes])

    figure = Figure(figsize=(6, 2.8), dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    ax = plot_field(run.fields[0], figure.add_subplot(), part, **style)
    shown = curves[np.isfinite(curves)]
    ax.update_datalim([(run.grid.x[0], shown.min()), (run.grid.x[0], shown.max())])
    ax.autoscale_view()
    pictures = []
    for plane, curve in zip(planes, curves, strict=True):
        z = run.field_z[plane]
        ax.lines[0].set_ydata(curve)
        ax.set_title(f"z = {z:.5g} µm", loc="left")
        shade_index(ax, run.structure, run.grid, run.wavelength, z)
        canvas.draw()
        figure.set_layout_engine("none")  # the panel stays where the first frame put it
        ax.set_autoscale_on(False)
        pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))

    # One small palette for all frames lets the file store only what changes between them.
    sample = Image.fromarray(np.vstack([np.asarray(pictures[i]) for i in (0, count // 2, -1)]))
    palette = sample.quantize(32, Image.Quantize.MAXCOVERAGE)
    return Animation(
        tuple(picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures),
        fps,
    )
