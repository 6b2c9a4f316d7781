"""Are there as many modes as were asked for, and do the window and the model suit them?"""

import math
from collections.abc import Sequence

import numpy as np

from .. import doubts
from ..fields import Field, Mode, ModeList
from ..fields.radial import RevolutionMode

HIGH_CONTRAST = 0.2  # in n², above which polarization matters
TAIL = 3e-4  # the share of its power that a mode may have beyond the window
LIT = 0.03  # of the peak amplitude: where the light counts as being
PROBES = 4000  # cells across the window, in which a function's steps are sought
LEAKY = (
    "Light that is held by a lower index, by holes or by thin layers leaks, and so does light "
    "below the index of a slab beside it. Ask find_modes for those with target= or region=."
)


def check_modes(modes: Sequence[Mode], count: int | None) -> ModeList:
    """The modes on a user's grid, with a warning if they are fewer than `count` (None is any)."""
    if not modes:
        doubts.FewerModes.warn(
            "No guided mode was found: none has n_eff above the index at the window's edge. Check "
            "that the core lies well inside the window, that its index is high enough, and that no "
            f"bend is too tight. {LEAKY}"
        )
    elif count is not None and len(modes) < count:
        doubts.FewerModes.warn(
            f"Fewer modes are guided than asked for: {len(modes)} of count={count}. "
            + doubts.advice("Use count=None for all of them", march="Ask for fewer")
            + ", and take a wider window if one may be close to cutoff."
        )
    return check_each(modes[:count])


def check_each(modes: Sequence[Mode]) -> ModeList:
    """The modes, with a warning if the window, the cells or the model do not suit them."""
    for mode in modes:
        check_tail(mode)
        check_scalar(mode)
    if modes:
        _check_layers(modes[0])
    return ModeList(modes)


def _check_layers(mode: Mode) -> None:
    """Probe a function finely, on lines through the mode's peak, for layers that the cells miss."""
    structure = mode.structure
    grid = mode.grid
    wavelength = mode.wavelength
    if structure is None or structure.background is not None or isinstance(mode, RevolutionMode):
        return
    if structure.sampled and grid.ndim == 1:  # its cells are averaged exactly
        return
    peak = np.unravel_index(abs(mode.values).argmax(), grid.shape)
    for axis, edges in enumerate(grid.edges):
        if grid.ndim == 1:
            line, seen = structure.profile(wavelength), 0.25  # of a cell
        else:
            at = grid.axes[1 - axis][peak[1 - axis]]
            line = structure.section(wavelength).line(axis, at)
            seen = 0.5
        points = np.linspace(edges[0], edges[-1], PROBES)
        widths = np.diff(edges)
        for low, high in line.layers_in(points, widths[peak[axis]]):
            cell = widths[edges.searchsorted(low) - 1]
            if high - low < 0.99 * seen * cell:
                doubts.UndersampledStructure.warn(
                    f"The structure is undersampled: it has a layer {high - low:.3g} µm thick at "
                    f"{'xy'[axis]} = {low:.3g}, which a cell of {cell:.3g} can miss. Use smaller "
                    "cells, or draw it with shapes."
                )
                return


def check_tail(mode: Mode) -> None:
    """Warn if the mode would have power beyond the window, were the boundary not there."""
    if isinstance(mode, RevolutionMode):
        beyond = _beyond_wall(mode)
        where = f"beyond r_max={mode.window[0][1]:g}. Raise r_max"
    else:
        beyond = _beyond_window(mode)
        where = f"outside {mode.grid}. Widen the window"
    if beyond > TAIL:
        doubts.ClippedTail.warn(
            f"A mode's tail reaches the boundary: {mode.name} has about {min(beyond, 1):.2%} of "
            f"its power {where}."
        )


def _beyond_window(mode: Mode) -> float:
    if not isinstance(mode.n, np.ndarray):
        return 0
    grid = mode.grid
    k = 2 * np.pi / mode.wavelength
    beyond = 0.0
    stretch = mode.structure.stretch(np.ix_(*grid.axes)[0]) if mode.structure else 1
    # The outer half of a bend radiates, and that is no tail.
    arrays = (mode.values, mode.n * stretch, mode.weight * (stretch <= 1), grid.cell_sizes)
    for axis, x in enumerate(grid.axes):
        if np.ptp(mode.n.real, axis=axis).max() < 1e-9:
            continue  # nothing varies along this axis
        values, n, weight, area = (
            np.moveaxis(np.broadcast_to(a, grid.shape), axis, 0) for a in arrays
        )
        for edge, inner in ((0, 1), (-1, -2)):
            decay = k * np.sqrt(mode.n_eff**2 - n[edge] ** 2 + 0j)
            decay = np.where(decay.real > abs(decay.imag), decay.real, np.inf)
            # A tail A exp(−γx) has A = (φ − φ′/γ)/2, whatever the boundary sends back.
            step = abs(x[edge] - x[inner])
            tail = abs(values[edge] - (values[edge] - values[inner]) / (step * decay)) / 2
            beyond += np.sum(weight[edge] * tail**2 / (2 * decay) * area[edge] / step)
    return beyond / np.vdot(abs(mode.values) ** 2 * mode.weight, grid.cell_sizes)


def _beyond_wall(mode: RevolutionMode) -> float:
    r, Er = mode.samples("Er")
    inner, E_phi = mode.samples("Ephi")
    dr = mode.radii.cell_sizes
    gap = max(mode.n_eff.real**2 - mode.eps_r[-1].real, 1e-30)
    decay = 2 * math.pi / mode.wavelength * math.sqrt(gap)
    # The wall doubles Er and the slope of Eφ. Without it, both would go on as exp(−γr).
    tail = (abs(Er[-1]) ** 2 + abs(E_phi[-1] / (decay * dr[-1])) ** 2) / 4
    within = (r * dr) @ abs(Er) ** 2 + (inner * dr[1:]) @ abs(E_phi) ** 2
    return tail * mode.window[0][1] / (2 * decay) / within


def contrast(field: Field) -> float:
    """The range of ε where the light is, over its largest value."""
    size = abs(field.values)
    eps = np.asarray(field.n)[size > LIT * size.max()].real ** 2
    return 1 - eps.min() / eps.max()


def check_scalar(field: Field) -> None:
    if field.polarization == "scalar" and contrast(field) > HIGH_CONTRAST:
        doubts.ScalarModel.warn(
            f"A scalar model is poor at this contrast: n² changes by {contrast(field):.0%} where "
            "the light is, so polarization matters. Use vector modes, or VectorADI."
        )
