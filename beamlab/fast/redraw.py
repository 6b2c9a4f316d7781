"""Draw a widget's figure again, without redrawing an axis that has not changed.

Ticks, their labels and the grid take half of a move, and few moves change them. So each axis is
drawn on a clear sheet of its own, whose pixels serve for as long as it would look the same.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

KEPT = 60  # pictures of axes: those of the last dozen moves or so
STYLES = {
    Text: ("fontproperties", "rotation", "horizontalalignment", "verticalalignment"),
    Line2D: ("linewidth", "linestyle", "marker", "markersize", "markeredgewidth"),
}


class Canvas(FigureCanvasAgg):
    """A canvas whose `picture` is what `draw` would give, but comes sooner from the second on."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self.sheet = FigureCanvasAgg(Figure())
        self.drawn: dict[str, tuple[int, int, np.ndarray]] = {}  # left, bottom and pixels, by look

    def picture(self) -> Image.Image:
        """Draw the figure as it is laid out, and return its pixels."""
        self.sheet.figure.set(dpi=self.figure.dpi, size_inches=self.figure.get_size_inches())
        axes = [*_each_axis(self.figure.axes)]
        for axis in axes:
            vars(axis).update(draw=partial(self.paste, axis))
            if isinstance(axis, YAxis) and not ticks_of(axis)[-1]:
                # A title would lay out all its ticks, only to keep clear of an offset such as 1e-3.
                vars(axis).update(get_tightbbox=lambda *_, **__: None)
        try:
            self.draw()
        finally:
            for axis in axes:
                del vars(axis)["draw"]
                vars(axis).pop("get_tightbbox", None)
        return Image.fromarray(np.asarray(self.buffer_rgba())).convert("RGB")

    def paste(self, axis: Axis, renderer: RendererAgg) -> None:
        """What `axis.draw` does."""
        if not axis.get_visible():
            return
        look = _look(axis)
        left, bottom, pixels = self.drawn.pop(look) if look in self.drawn else self.alone(axis)
        self.drawn[look] = left, bottom, pixels  # last, so that it is the last to be dropped
        if len(self.drawn) > KEPT:
            del self.drawn[next(iter(self.drawn))]
        renderer.draw_image(renderer.new_gc(), left, bottom, pixels)

    def alone(self, axis: Axis) -> tuple[int, int, np.ndarray]:
        """The lower left corner of an axis, and its pixels from there on."""
        sheet = self.sheet.get_renderer()
        sheet.clear()
        type(axis).draw(axis, sheet)
        pixels = np.asarray(sheet.buffer_rgba())[::-1]
        left, low, right, high = Image.fromarray(pixels[..., 3]).getbbox() or (0, 0, 1, 1)
        return left, low, pixels[low:high, left:right].copy()


def _each_axis(panels: list[Any]) -> Iterator[Axis]:
    """Those of plain panels and their insets. Polar and 3-D ones are drawn in the usual way."""
    for ax in panels:
        if ax.name == Axes.name:
            yield from (axis for axis in (ax.xaxis, ax.yaxis) if type(axis) in (XAxis, YAxis))
        yield from _each_axis(ax.child_axes)


def ticks_of(axis: Axis) -> tuple[list[float], list[str], str]:
    """The places of the ticks, their labels, and the offset that the labels leave out."""
    major, minor = [*axis.get_majorticklocs()], [*axis.get_minorticklocs()]
    labels = axis.get_major_formatter().format_ticks(major)
    labels += axis.get_minor_formatter().format_ticks(minor)
    return major + minor, labels, axis.get_major_formatter().get_offset()


def _look(axis: Any) -> str:
    """All that decides how an axis is drawn."""
    places, *labels = ticks_of(axis)
    points = np.array([(place, side) for place in places for side in (0, 1)]).reshape(-1, 2)
    points = points if axis.axis_name == "x" else points[:, ::-1]
    to_pixels = getattr(axis.axes, f"get_{axis.axis_name}axis_transform")
    look = [axis.axis_name, axis.axes.bbox.bounds, axis.figure.bbox.bounds, labels]
    look += [to_pixels(side).transform(points).round(2).tolist() for side in ("tick1", "tick2")]
    along = axis.label.get_position()[axis.axis_name == "y"]  # the ticks decide how far out it is
    look += [axis.get_label_text(), axis.get_label_position(), along]
    look += [axis.labelpad, _style(axis.label), _style(axis.offsetText)]
    for ticks in (axis.majorTicks, axis.minorTicks):  # those not yet made will be like the first
        styles = [*map(_tick_style, ticks)]
        look += [(i, style) for i, style in enumerate(styles) if i == 0 or style != styles[0]]
    return repr(look)


def _tick_style(tick: Any) -> str:
    parts = tick.label1, tick.label2, tick.tick1line, tick.tick2line, tick.gridline
    return repr([tick.get_visible(), tick.get_pad(), *map(_style, parts)])


def _style(part: Any) -> list[str]:
    names = ("color", "alpha", *STYLES[Text if isinstance(part, Text) else Line2D])
    return [str(getattr(part, f"get_{name}")()) for name in names if part.get_visible()]
