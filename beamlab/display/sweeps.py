"""Pictures of sweeps."""

import numpy as np
from matplotlib.axes import Axes

from beamlab.display.options import naming_options
from beamlab.display.panels import curve, panel
from beamlab.display.text import drawable, literal
from beamlab.outward import Style
from beamlab.studies import ModeSweep, Sweep


@naming_options
def plot_sweep(
    sweep: Sweep,
    ax: Axes | None = None,
    label: str | None = None,
    *,
    xlabel: str = "value",
    ylabel: str | None = None,
    **style: Style,
) -> Axes:
    """Plot a sweep's results, or each mode's index, against its values; if complex, the real part.

    Results that are lists of numbers give a curve for each entry. Failed points leave gaps.
    """
    results = np.asarray(sweep)
    if results.dtype.kind not in "biufc" or results.ndim > 2:
        raise TypeError(
            f"plot needs a number or a list of numbers at each value, not {sweep[0]!r}. "
            "Return those from the function, or draw .results yourself."
        )
    if isinstance(sweep.values, np.ndarray):
        order = np.argsort(sweep.values)
        x, results = sweep.values[order].real, results[order]
    else:
        x = np.array([literal(value) for value in sweep.values])
    columns = results.real.reshape(len(x), -1).T
    if isinstance(sweep, ModeSweep):
        quantity, names = r"$n_\mathrm{eff}$", list(sweep.names)
    else:
        quantity = "result"
        names = [f"result[{i}]" for i in range(len(columns))] if len(columns) > 1 else [""]
    ax = panel(ax, size=(5.6, 3.6))
    for name, column in zip(names, columns, strict=True):
        text = ", ".join(filter(None, [drawable(label), literal(name)]))
        curve(ax, x, column, text, {"marker": ".", **style})
    part = "Re " if np.iscomplexobj(results) else ""
    ax.set(xlabel=drawable(xlabel), ylabel=drawable(ylabel) or part + quantity)
    ax.grid(True, color="0.9")
    return ax
