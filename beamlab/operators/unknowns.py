"""From the user's window to the samples that are solved for: walls, PMLs and mirrors."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from ..fields import ON_EDGES
from ..geometry import Grid
from ..geometry.profile import TOUCHING
from ..linalg.sparse import Sparse, picking
from .axis import Axis
from .mesh import E, YeeMesh
from .points import Points, spread

GHOSTS = 6  # cells kept behind a mirror, so that every stencil finds its samples


def behind(axis: Axis) -> int:
    """The number of cells of the mesh that lie behind a mirror."""
    return min(GHOSTS, axis.first)


def image_sign(axis: Axis, on_edges: bool) -> float:
    """A mirror gives the components that lie on it its parity, and the others the opposite."""
    return axis.parity * (1 if on_edges else -1)


def along(axis: Axis, on_edges: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples that are solved for; and for every sample, its unknown and its sign."""
    first = behind(axis)
    size = first + axis.size - axis.first + on_edges
    # On an electric wall or mirror, the components that lie on it vanish.
    low, high = (on_edges and end == "electric" for end in axis.ends)
    kept = np.arange(first + low, size - high)
    image = 2 * first - (not on_edges) - kept
    ghost = (image >= 0) & (image < first)
    source, sign = np.zeros(size, np.int32), np.zeros(size)
    source[kept], sign[kept] = np.arange(kept.size), 1
    source[image[ghost]], sign[image[ghost]] = np.flatnonzero(ghost), image_sign(axis, on_edges)
    return kept, source, sign


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The mesh that a window needs, and which of its samples are solved for."""

    axes: tuple[Axis, ...]
    mesh: YeeMesh

    @classmethod
    def of(cls, axes: Sequence[Axis], kind: type[YeeMesh] = YeeMesh) -> "Unknowns":
        edges = tuple(axis.edges[axis.first - behind(axis) :] for axis in axes)
        return cls(tuple(axes), kind(Grid.from_edges(*(x.real for x in edges)), edges))

    def mirrored(self, symmetry: Sequence[str | None]) -> "Unknowns":
        """The same mesh, with mirrors of other kinds in the same places."""
        axes = (
            replace(axis, ends=(mirror or axis.ends[0], axis.ends[1]))
            for axis, mirror in zip(self.axes, symmetry, strict=True)
        )
        return Unknowns(tuple(axes), self.mesh)

    @functools.cached_property
    def _along(self) -> list[list[tuple[np.ndarray, ...]]]:
        """What `along` gives, as [axis][on_edges]."""
        return [[along(axis, on_edges) for on_edges in (False, True)] for axis in self.axes]

    def _factors(self, name: str) -> list[tuple[np.ndarray, ...]]:
        return [a[on] for a, on in zip(self._along, ON_EDGES[self.mesh.site(name)], strict=True)]

    def kept(self, *names: str) -> np.ndarray:
        """Where the unknowns are, in a vector of all samples of these components."""
        places, start = [], 0
        for (i, _, sign_x), (j, _, sign_y) in map(self._factors, names):
            places.append(start + i[:, None] * sign_y.size + j)
            start += sign_x.size * sign_y.size
        return checks.frozen(np.concatenate(places, axis=None))

    @functools.cached_property
    def transverse(self) -> np.ndarray:
        """Where those of Ex and Ey are."""
        return self.kept(*E)

    @functools.cached_property
    def from_transverse(self) -> Sparse:
        """The matrix that gives all samples of Ex and Ey from their unknowns."""
        return self.everywhere(*E)

    @functools.cached_property
    def shares(self) -> np.ndarray:
        """For each unknown of Ex and Ey: 1, but ½ for each mirror on which it lies."""
        shares = np.ones(self.transverse.size)
        for number, axis in enumerate(self.axes):
            if axis.first:
                shares[self.places(number) == axis.edges[axis.first].real] /= 2
        return shares

    def everywhere(self, *names: str) -> Sparse:
        """The matrix that gives all samples of these components from the unknowns."""
        sources, signs, start = [], [], 0
        for (i, from_x, sign_x), (j, from_y, sign_y) in map(self._factors, names):
            sources.append(start + from_x[:, None] * j.size + from_y)
            signs.append(sign_x[:, None] * sign_y)
            start += i.size * j.size
        return picking(np.concatenate(sources, axis=None), start, np.concatenate(signs, axis=None))

    def gather(self, values: Callable[[str], np.ndarray | float]) -> np.ndarray:
        """One number for each unknown of Ex and Ey, from an array for each of the two."""
        arrays = [np.broadcast_to(values(name), self.mesh.shape(name)) for name in E]
        return np.concatenate(arrays, axis=None)[self.transverse]

    @property
    def along_x(self) -> np.ndarray:
        """Whether each unknown of Ex and Ey is one of Ex."""
        return self.gather(lambda name: name == "Ex")

    def places(self, axis: int) -> np.ndarray:
        """The x or the y of each unknown of Ex and Ey."""
        return self.gather(lambda name: self.mesh.points(name)[axis])

    def points(self, *names: str) -> Points:
        """Where the unknowns of these components lie."""
        return [
            [
                x.ravel()[kept]
                for x, (kept, _, _) in zip(self.mesh.points(c), self._factors(c), strict=True)
            ]
            for c in names
        ]

    @functools.cached_property
    def interior(self) -> np.ndarray:
        """Which unknowns of Ex and Ey lie in the window, and not in its outermost cells."""
        edges = [axis.window[[1, -2]] + (TOUCHING, -TOUCHING) for axis in self.axes]
        return checks.frozen(spread(np.ones((1, 1)), edges, self.points(*E)) > 0)

    def clear_walls(self, vector: np.ndarray, *names: str) -> np.ndarray:
        """Put 0 where these components lie on an electric wall."""
        for name, values in zip(names, self.mesh.split(vector, *names), strict=True):
            for number, on_edges in enumerate(ON_EDGES[self.mesh.site(name)]):
                if on_edges and self.axes[number].ends[1] == "electric":
                    np.moveaxis(values, number, 0)[[0, -1]] = 0
        return vector

    def to_window(self, vector: np.ndarray, *names: str) -> list[np.ndarray]:
        """These components on the whole window, from all their samples on the mesh."""
        arrays = self.mesh.split(vector, *names)
        for i, name in enumerate(names):
            for axis, on_edges in zip(self.axes, ON_EDGES[self.mesh.site(name)], strict=True):
                sign = image_sign(axis, on_edges)
                arrays[i] = axis.unfold(arrays[i][behind(axis) :], sign, on_edges).T
        return arrays
