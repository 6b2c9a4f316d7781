"""The mirrors, or the axis, that a job's light has. The schemes find out if its structure does."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...diagnostics.sampling import spans
from ...fields import Field
from ...fields.round import on_rings
from ...fields.transforms import resample
from ...geometry import Grid
from .job import Job, components

HIGHEST_ORDER = 12  # round the axis, that is looked for
SHARE = 0.1  # of the tolerance, that may go to light without the symmetry


class Symmetry(NamedTuple):
    """What a scheme is told, so that it solves only a part of the window."""

    center: tuple[float, ...]
    parities: tuple[int, ...]  # of the main component about each axis: ±1, or 0 for no mirror
    azimuthal_order: int | None = None
    error: float = 0  # what is left out may move the answer by this distance


def symmetries(job: Job, main: str, polarized: bool) -> Iterator[Symmetry]:
    """Those that the launches share, from the one that saves most to none."""
    center = _center(job)

    def error(stray: Callable[[Field], float]) -> float:
        """Stray light matters as far as a monitor has such light too."""
        launched, watched = max(map(stray, job.lit)), max(map(stray, job.watched), default=0.25)
        return 2 * math.sqrt(launched * watched) + launched

    # A function of x alone would be taken for one of the radius.
    slab = job.structure.axes == 1 and job.structure.at(job.start).background is None
    if job.axes == 2 and not slab:
        order = int(_by_order(job.lit[0], center).argmax())
        cost = error(lambda light: max(1 - _by_order(light, center)[order], 0))
        if cost < SHARE * job.allowed and not (polarized and order):
            yield Symmetry(center, (0,), order, cost)
    choices = []
    for axis in range(job.axes):
        costs = {p: error(partial(_stray, axis, center[axis], p, main)) for p in (1, -1)}
        choices.append([*(each for each in costs.items() if each[1] < SHARE * job.allowed), (0, 0)])
    for chosen in itertools.product(*choices):
        parities, costs_of_each = zip(*chosen, strict=True)
        yield Symmetry(center, parities, None, sum(costs_of_each))


def _center(job: Job) -> tuple[float, ...]:
    """The light's, but exactly that of a shape, or a round number, if it is all but there."""
    light, shapes = job.lit[0], job.structure.at(job.start).shapes
    found = []
    for axis, middle in enumerate(np.ravel(light.center).tolist()):
        sides = [spans(shape)[axis] for shape in shapes]
        known = [(low + high) / 2 for low, high in sides if math.isfinite(high - low)]
        near = 1e-3 * np.ravel(light.width)[axis]
        found.append(
            next((x for x in [*known, round(middle, 1)] if abs(x - middle) < near), middle)
        )
    return tuple(found)


def _stray(axis: int, at: float, parity: int, main: str, light: Field) -> float:
    """The share of the power that lacks this parity. The minor component has the opposite one."""
    grid, images = light.grid, list(light.grid.axes)
    images[axis] = 2 * at - images[axis]
    shared = whole = 0.0
    for name, values in components(light).items():
        image = resample(values, grid.axes, images, grid.window)
        sign = parity if name == main or grid.ndim == 1 else -parity
        # What has no image within the window counts twice, for itself and for the image.
        shared += np.vdot(abs(values - sign * image) ** 2 * (1 + (image == 0)), grid.cell_sizes)
        whole += np.vdot(abs(values) ** 2, grid.cell_sizes)
    return shared / (4 * whole)


def _by_order(light: Field, center: tuple[float, ...]) -> np.ndarray:
    """The share of the power that goes as exp(±jℓθ), for each ℓ."""
    reach = np.hypot(*abs(np.array(light.grid.window).T - center).max(axis=0))
    radii = Grid.from_edges(reach * np.linspace(0, 1, 100) ** 2)
    spectrum = np.fft.fft(on_rings(light, radii.x, center, order=0))
    shares = radii.x * radii.cell_sizes @ abs(spectrum) ** 2
    orders = abs(np.fft.fftfreq(shares.size, 1 / shares.size)).astype(int)
    return np.bincount(orders, shares)[: HIGHEST_ORDER + 1] / shares.sum()
