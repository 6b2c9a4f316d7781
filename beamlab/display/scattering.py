"""Pictures of a scattering result: the light from above, and a spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from beamlab.display.along_z import Cut, chosen_cut
from beamlab.display.options import naming_options
from beamlab.display.panels import curve, panel
from beamlab.display.sections import decibels
from beamlab.fields import Field, VectorField
from beamlab.outward import Style
from beamlab.scattering import Scattering
from beamlab.scattering.result import Launch

FLOOR = -50  # dB
PLANES = 12  # for each wavelength in the guide, so that a standing wave shows
MOST_PLANES = 1500
MOST_TEETH = 130  # pieces that recur; the outline of a longer grating would alias


@naming_options
def plot_scattering(
    s: Scattering, launch: Launch = "in0", ax: Axes | None = None, **options: Style
) -> Axes:
    if isinstance(s.wavelength, np.ndarray):
        return _spectrum(s, launch, panel(ax), options)
    return _from_above(s, launch, panel(ax), **options)


def _spectrum(s: Scattering, launch: Launch, ax: Axes, style: dict[str, Style]) -> Axes:
    """The power in each port's highest mode, in a band as wide as its error."""
    order, entering = np.argsort(s.wavelength), s.entering(launch)
    powers = abs(np.nan_to_num(s.matrix[order]) @ entering / np.linalg.norm(entering)) ** 2
    wavelength, error = np.asarray(s.wavelength)[order], np.asarray(s.error)[order]
    for port in s.ports:
        power = powers[:, s.labels.index(port)]
        curve(ax, wavelength, decibels(power), f"to {port}", style)
        low, high = (decibels(np.maximum(power + way * error, 0)) for way in (-1, 1))
        ax.fill_between(wavelength, low, high, color=ax.lines[-1].get_color(), alpha=0.15, lw=0)
    lowest = min(np.min(line.get_ydata()) for line in ax.lines)
    ax.set(xlabel="wavelength (µm)", ylabel="power (dB)", ylim=(max(lowest - 3, FLOOR), 1))
    ax.margins(x=0)
    return ax


def _from_above(
    s: Scattering, launch: Launch, ax: Axes, db: Style = False, y: Any = None, **options: Style
) -> Axes:
    """|E|² (for TM on one axis |H|²), with a stretch of the guide before and after the device."""
    mode, (start, stop) = s.modes[s.ports[0]][0], s.structure.extent or (0, 0)
    lead, wave = max(0.1 * (stop - start), mode.wavelength), mode.wavelength / mode.n_eff.real
    count = min(MOST_PLANES // mode.grid.ndim**2, round(PLANES * (stop - start + 2 * lead) / wave))
    z = np.linspace(start - lead, stop + lead, max(count, 200))
    fields = s.fields(z, launch)
    grid = fields[0].grid
    point = chosen_cut(grid, "top", None, None, y)[1] or np.ravel(mode.center).tolist()
    plane = Cut(s.smooth or s.structure, grid, mode.wavelength, "top", point)
    row = abs(grid.axes[-1] - point[-1]).argmin()
    light = np.array([np.interp(plane.grid.x, grid.x, _brightness(each, row)) for each in fields])
    light /= light.max()
    scale: dict[str, Any] = {"cmap": "inferno", "vmin": FLOOR if db else 0, "vmax": 0 if db else 1}
    parts = s.structure.source.stretches()
    scale |= {"outline": len(parts) - len({part.source for part in parts}) < MOST_TEETH} | options
    name = "|H|²" if mode.polarization == "TM" else "|E|²"
    label = f"{name} (dB from peak)" if db else f"{name} / peak"
    shown = decibels(light) if db else light
    return plane.draw(ax, z, plane.grid.edges[0], shown, label, "#1fc3e8", **scale)


def _brightness(field: Field, row: np.intp) -> np.ndarray:
    if isinstance(field, VectorField):
        return np.sum([abs(part[:, row]) ** 2 for part in (field.Ex, field.Ey, field.Ez)], axis=0)
    return abs(field.values) ** 2
