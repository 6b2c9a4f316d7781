"""What a student does once a lesson has run: she pastes the solutions, and plays with the widgets.

conftest.py runs this in the lesson's own kernel, after its last cell.
"""

import contextlib
import io
import itertools
import json
import re
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import widget_values
from IPython import get_ipython

from beamlab.display.controls import extremes
from beamlab.display.widgets import Explorer

NUMBER = r"(?<![\w.])[-+]?\d+\.?\d*(?:e[-+]\d+)?"


def cells(path):
    """The source of each code cell, and the text that it printed when it was stored."""
    return [
        ("".join(c["source"]), "".join(line for o in c["outputs"] for line in o.get("text", [])))
        for c in json.loads(path.read_bytes())["cells"]
        if c["cell_type"] == "code"
    ]


def examine(path):
    path, names = Path(path), get_ipython().user_ns
    views = [shown for shown in names["Out"].values() if isinstance(shown, Explorer)]
    assert len(views) == sum(source.count("bl.explore(") for source, _ in cells(path))
    lesson = {name: names[name] for name in names.keys() - get_ipython().user_ns_hidden.keys()}
    paste(path.parent / "solutions" / path.name, names, lesson)
    for view in views:
        truth = getattr(widget_values, f"lesson{path.name[:2]}_{view._name}")
        for control in view.controls.values():
            control.unobserve(view._update, "value")  # one call to a corner, not one to a control
        for corner in itertools.product(*map(extremes, view.controls.values())):
            for control, value in zip(view.controls.values(), corner, strict=True):
                control.value = value
            names.update(dict.fromkeys(lesson))  # she has found another use for every name
            view._update()
            names.update(lesson)
            view._raise_error()
            numbers = [float(number) for number in re.findall(NUMBER, view.caption)]
            shown = SimpleNamespace(numbers=numbers, caption=view.caption, axes=view.figure.axes)
            try:
                truth(SimpleNamespace(**lesson), shown, *corner)
            except AssertionError as error:
                raise AssertionError(f"{view._name}{corner} shows {view.caption!r}") from error


def paste(path, names, lesson):
    """Run each solution, which must print what is stored. From their opening cell she takes only
    what the lesson lacks. (That they name nothing else is for ruff to see.)"""
    for number, (source, stored) in enumerate(cells(path)):
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            contextlib.redirect_stderr(printed),
        ):
            exec(get_ipython().transform_cell(source), names)
        for figure in plt.get_fignums():
            plt.figure(figure).draw_without_rendering()
        plt.close("all")
        if number == 0:
            names.update(lesson)
        assert printed.getvalue() == stored, f"{printed.getvalue()}is not the stored\n{stored}"
