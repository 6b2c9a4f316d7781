"""`explore`: a plain function under sliders."""

import base64
import html
import inspect
import io
import os
import pickle
import re
import textwrap
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from unittest import mock

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, NullLocator
from matplotlib.transforms import Bbox
from PIL import Image

from beamlab.display.controls import Spec, extremes, make_control
from beamlab.display.images import encoded, quick_png, snapshot
from beamlab.display.messages import collect_warnings, describe
from beamlab.display.own_names import with_own_names
from beamlab.display.saving import WIDGET_VIEW
from beamlab.fast.redraw import Canvas, ticks_of


def explore(
    function: Callable,
    /,
    *,
    on_release: bool = False,
    figsize: tuple[float, float] | None = None,
    **controls: Spec,
) -> "Explorer":
    """Put controls on a function's arguments, and call it again whenever one moves.

    Parameters named ax, ax2, ax3 each get a panel to draw on. The function may instead draw with
    pyplot, or return a figure or anything with ``plot(ax)``. Text or a number that it returns or
    prints is the caption. Errors and warnings show in the widget.

    A control is (min, max), (min, max, step), a list of values, a dict of names and values, a bool
    or an ipywidget. It starts at the function's default. With `on_release`, for slow functions,
    sliders act when let go and a sign shows while the function runs. `figsize` is in inches.

    The widget keeps what the notebook's names stand for now. To give it a new `grid`, or a new
    version of a function that it calls, run its cell again. It shows as a cell's last line::

        def view(ax, waist=5.0):
            bl.gaussian(grid, wavelength=1.55, waist=waist).plot(ax)

        bl.explore(view, waist=(1, 10))

    If the environment variable BEAMLAB_TRY_WIDGETS is set, `Explorer.try_extremes` runs at once.
    """
    explorer = Explorer(function, controls, on_release, figsize)
    if os.environ.get("BEAMLAB_TRY_WIDGETS"):
        explorer.try_extremes()
    return explorer


class Explorer:
    """A live view of a function. Where widgets cannot run, it shows as a still picture.

    `controls` maps names to widgets. `figure`, `png`, `caption`, `warnings` (sentences) and `error`
    (an exception or None) describe the latest call.
    """

    def __init__(
        self,
        function: Callable,
        controls: dict[str, Spec],
        on_release: bool = False,
        figsize: tuple[float, float] | None = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"function={function!r} cannot be called. Pass it without parentheses.")
        self._function = with_own_names(function)
        self._on_release = on_release
        self._name = getattr(function, "__name__", "function")
        self._panels, starts = _read_signature(function, self._name, controls)
        self.controls = {
            name: make_control(name, spec, starts.get(name), on_release)
            for name, spec in controls.items()
        }
        width = 6.4 if len(self._panels) < 2 else 9.6
        self.figure = Figure(figsize=figsize or (width, 3.2), dpi=100, layout="constrained")
        for i in range(len(self._panels)):
            self.figure.add_subplot(1, len(self._panels), i + 1)
        self._blank = pickle.dumps(self.figure)  # a copy comes five times as soon as new panels
        self._canvas = Canvas(self.figure)
        self._room: list[int] = []
        self._places: list[Bbox] = []
        self.png = b""

        self._image = ipywidgets.Image(layout={"max_width": "100%", "align_self": "flex-start"})
        self._text = ipywidgets.HTML()
        self._busy = ipywidgets.HTML("<i>working…</i>", layout={"visibility": "hidden"})
        row = ipywidgets.Box(
            [*self.controls.values(), self._busy], layout={"flex_flow": "row wrap"}
        )
        self.widget = ipywidgets.VBox([row, self._image, self._text])
        self._update()
        for control in self.controls.values():
            control.observe(self._update, "value")

    def try_extremes(self) -> None:
        """Set each control to both ends in turn (a menu, to each entry), and raise on any error.

        The controls end where they began. A warning is no error: a lesson may be showing one.
        """
        self._raise_error()
        for control in self.controls.values():
            start = control.value
            try:
                for value in extremes(control):
                    control.value = value
                    self._raise_error()
            finally:
                control.value = start

    def _raise_error(self) -> None:
        if self.error is not None:
            values = ", ".join(f"{name}={c.value!r}" for name, c in self.controls.items())
            raise RuntimeError(f"{self._name}({values}) raised {self.error!r}") from self.error

    def _update(self, change: dict | None = None) -> None:
        """Call the function with the controls' values, and show what came of it."""
        self._busy.layout.visibility = "visible" if self._on_release else "hidden"
        self.error: Exception | None = None
        self.caption = ""
        try:
            with collect_warnings() as self.warnings:
                self._draw()
        except Exception as error:
            self.error = error
        finally:
            self._busy.layout.visibility = "hidden"
        self._image.value = self.png
        self._image.layout.display = None if self.png else "none"
        self._image.layout.visibility = "hidden" if self.error else None  # the page does not jump
        self._text.value = "".join(
            f'<div style="color:{color};white-space:pre-wrap;line-height:1.5">'
            f"{html.escape(text)}</div>"
            for color, text in self._notes()
        )

    def _notes(self) -> list[tuple[str, str]]:
        """Return the color ("" for the usual one) and text of the caption, warnings and error."""
        notes = [("", self.caption), *(("#b45f06", text) for text in self.warnings)]
        return notes + ([("#d32f2f", describe(self.error))] if self.error else [])

    def _draw(self) -> None:
        # Each call gets a blank figure, so that no colorbar, twin or scale lingers.
        self.figure = self._canvas.figure = pickle.loads(self._blank)
        self.figure.set_canvas(self._canvas)
        arguments = {name: control.value for name, control in self.controls.items()}
        arguments |= zip(self._panels, self.figure.axes, strict=True)
        with redirect_stdout(io.StringIO()) as printed, _pyplot_figures() as drawn:
            result = self._function(**arguments)
            if hasattr(result, "plot") and not isinstance(result, Artist):
                ax, takes = self.figure.gca(), inspect.signature(result.plot).parameters
                result = result.plot(ax=ax) if "ax" in takes else result.plot(ax)
        other = result if isinstance(result, Figure) else next(reversed(drawn), None)
        first = result[0] if isinstance(result, list | tuple) and result else result
        silent = first is None or isinstance(first, Artist)
        text = "" if silent else f"{result:.6g}" if isinstance(result, float) else str(result)
        self.caption = (printed.getvalue() + text).strip()
        if self.figure.axes:
            self.png = self._render()
        elif other:
            self.png = encoded(partial(other.savefig, format="png", dpi=100, bbox_inches="tight"))
        else:
            self.png = b""

    def _render(self) -> bytes:
        """Draw the figure. Laying it out is slow and moves the panels, so it is done at need."""
        axes = self.figure.axes
        room = [len(self.figure.texts), len(self.figure.legends)]
        for ax in axes:
            _thin_ticks(ax)
            ticks = map(len, ticks_of(ax.yaxis)[1])
            labels = (ax.get_title(), ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel())
            room += [max(ticks, default=0), *(len(label.splitlines()) for label in labels)]
        if len(room) != len(self._room) or np.greater(room, self._room).any():
            self.figure.draw_without_rendering()
            self._room, self._places = room, [ax.get_position(original=True) for ax in axes]
        else:
            for ax, place in zip(axes, self._places, strict=True):
                ax.set_position(place)
        self.figure.set_layout_engine("none")
        return quick_png(self._canvas.picture())

    def __repr__(self) -> str:
        return (
            f"<explore {self._name}({', '.join(self.controls)}): run the cell to use the controls>"
        )

    def _repr_mimebundle_(self, **_: Collection[str] | None) -> dict[str, str | dict]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        return {
            "text/plain": repr(self),
            "image/png": base64.b64encode(_still(self.png, self._notes())).decode(),
            WIDGET_VIEW: view,
        }


def _thin_ticks(ax: Axes) -> None:
    """Ticks take most of a redraw, so keep few of those that the function did not place itself."""
    for axis in (ax.xaxis, ax.yaxis):
        if axis.isDefault_majloc and type(locator := axis.get_major_locator()) is AutoLocator:
            locator.set_params(nbins=min(axis.get_tick_space(), 6) or 1)
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and axis.isDefault_minloc and high > 300 * low:
            axis.set_minor_locator(NullLocator())


def _still(png: bytes, notes: list[tuple[str, str]]) -> bytes:
    """Return the picture with its notes beneath. Kept out of the text, their digits may vary."""
    top = Image.open(io.BytesIO(png)) if png else Image.new("RGB", (640, 1), "white")
    lines = [
        (color or "black", line)
        for color, text in notes
        for paragraph in text.splitlines()
        for line in textwrap.wrap(paragraph, top.width // 8)
    ]
    height = top.height + 20 * len(lines)
    figure = Figure(figsize=((top.width + 0.5) / 100, (height + 0.5) / 100), dpi=100)
    for row, (color, line) in enumerate(reversed(lines)):
        figure.text(0.01, (20 * row + 6) / height, line, color=color, size=10, parse_math=False)
    picture = snapshot(figure)
    picture.paste(top)
    return encoded(partial(picture.save, format="png", optimize=True))


@contextmanager
def _pyplot_figures() -> Iterator[list[Figure]]:
    """Yield a list that ends up with the figure that the block drew with pyplot, if any.

    The block cannot show that figure, leave it open, or draw on one that was open before.
    """
    drawn: list[Figure] = []
    before = plt.get_fignums()
    current = plt.gcf() if before else None
    plt.draw_if_interactive()  # starts the backend; started under ioff, it would never show a plot
    with plt.ioff(), mock.patch.object(plt, "show"):
        if before:
            plt.figure()
        try:
            yield drawn
        finally:
            for figure in [plt.figure(n) for n in plt.get_fignums() if n not in before]:
                drawn += [figure] if figure.axes else []
                plt.close(figure)
            if current is not None:
                plt.figure(current)


def _read_signature(
    function: Callable, title: str, controls: dict[str, Spec]
) -> tuple[list[str], dict]:
    """Return the names of the function's panels and its defaults, once the controls fit it."""
    parameters = inspect.signature(function).parameters.values()
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    panels = [name for name in named if re.fullmatch(r"ax\d*", name)]
    free = [name for name in named if name not in panels]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    if stray := [name for name in controls if name in panels or not (name in free or takes_any)]:
        known = ", ".join(free) or "none"
        raise TypeError(f"{title} has no parameter {stray[0]!r} to control. It has: {known}.")
    defaults = {name: p.default for name, p in named.items() if p.default is not p.empty}
    if unset := [name for name in free if name not in controls | defaults]:
        raise TypeError(f"{title} needs {unset[0]!r}. Give it a control or a default value.")
    return panels, defaults
