"""The ports of `scatter(method="beam")`: the modes that `find_modes` gives, parted among guides."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from .. import doubts
from ..automatic.find import without_grid
from ..automatic.wanted import Wanted
from ..diagnostics.modes import contrast
from ..fields import Field, Mode, ModeList, VectorField
from ..geometry import Grid, Structure
from . import diagnostics
from .ports import MARGINAL, PortGuide, borders, guides, superposed

WEAK = 0.05  # the contrast in n² under which a scalar mode stands for both polarizations


def ports_of(
    name: str, section: Structure, wavelength: float, polarization: str | None
) -> dict[str, ModeList]:
    """By rising x, and then rising y. On two axes `polarization` is None, and if the guides are
    weak their modes have none either."""

    def find(model: str) -> ModeList:
        return without_grid(section, wavelength, model, None, 1e-3, Wanted(), MARGINAL)

    with doubts.expected(*doubts.OF_A_TRIAL):
        found = find(polarization or "scalar") if _has_core(section) else ModeList()
        if found and not polarization and contrast(found[0]) > WEAK:
            found = find("vector")
    if not found:
        raise ValueError(
            f"The device guides no mode at its {name}put, so method='beam' has no port there. End "
            "it in a guide, or carry a beam of your own through it with bl.propagate."
        )
    eps = found[0].n.real ** 2
    cutoff = max(eps.take([0, -1], axis).min() for axis in range(eps.ndim))
    least = cutoff + MARGINAL * (eps.max() - cutoff)
    found = found[: 1 + sum(mode.n_eff.real**2 > least for mode in found[1:])]
    grid = functools.reduce(Grid.joined, (mode.grid for mode in found))
    modes, k = [mode.on(grid) for mode in found], 2 * np.pi / wavelength
    beta, ports = k * ModeList(modes).n_eff, dict[str, ModeList]()
    for guide in _parted(modes, beta):
        port, own = f"{name}{len(ports)}", list[Mode]()
        for mix, n_eff in zip(guide.mix.T, guide.beta / k, strict=True):
            light = superposed(modes, mix)
            kind = polarization or ""
            if isinstance(light, VectorField):
                kind = "TE" if light.te_fraction > 0.5 else "TM"
            elif not polarization:
                light = Field(light.values, grid, wavelength, None, light.n, structure=section)
            own.append(Mode.of(light, n_eff, f"{kind}{sum(m.name[:-1] == kind for m in own)}"))
        diagnostics.check_coupling(port, guide.mix[:, 0], beta.real)
        ports[port] = ModeList(own)
    return ports


def _has_core(section: Structure) -> bool:
    return bool(section.shapes) or section.background is None or section.is_changed


def _parted(modes: Sequence[Mode], beta: np.ndarray) -> Iterator[PortGuide]:
    """Among the columns of guides that the valleys along x leave, and then within each along y."""
    grid = modes[0].grid
    e, h = (np.column_stack(each) for each in zip(*map(_e_and_h, modes), strict=True))
    x, *y = (np.resize(each, len(e)) for each in np.meshgrid(*grid.axes, indexing="ij"))
    # A cladding that holds no mode has no say in where the guides are.
    eps = np.maximum(modes[0].n.real ** 2, min(mode.n_eff.real for mode in modes) ** 2)
    eps -= eps.min()
    for column in guides(beta, x, e, h, borders(eps, grid)):
        if not y:
            yield column
            continue
        own_e, own_h = e @ column.mix, h @ column.mix
        lit = np.sum(abs(own_e * own_h).reshape(-1, *grid.shape, len(column.beta)), (0, 2, 3))
        lit /= np.diff(grid.edges[0])
        cuts = borders(eps.T * (lit > 0.05 * lit.max()), Grid.from_edges(*grid.edges[::-1]))
        for guide in guides(column.beta, y[0], own_e, own_h, cuts):
            yield PortGuide(column.mix @ guide.mix, guide.beta)


def _e_and_h(mode: Mode) -> tuple[np.ndarray, np.ndarray]:
    """Two columns whose product is the mode's power."""
    if isinstance(mode, VectorField):
        areas = mode.grid.cell_sizes / 2
        return np.ravel([mode.Ex, mode.Ey]), np.ravel([mode.Hy * areas, -mode.Hx * areas])
    return mode.values.ravel(), np.ravel(mode.values * mode.weight * mode.grid.cell_sizes)
