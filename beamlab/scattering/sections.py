"""Maxwell's equations in one uniform section, as βe = Ah and βh = Be.

The unknowns are scaled by the roots of their cells' areas, and the PML is taken as a material.
Then A and B are symmetric, eᵀh is the integral of E × H, and the differences stay real.
"""

import abc
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..fields import Field, unchecked, yee_areas, yee_points
from ..geometry import Grid, Structure
from ..geometry.sources import Source
from ..linalg.sparse import Sparse, diagonal, scaled
from ..operators import PML, Setting, VectorPlane
from ..operators.axis import Axis
from ..operators.boundaries import as_boundary
from ..operators.maxwell import Maxwell
from ..operators.mesh import E, YeeMesh, dual, line_differences
from ..operators.smoothing import smoothed
from ..operators.unknowns import Unknowns, behind, image_sign
from ..operators.vector import enclosed

PML_CELLS = {1: 16, 2: 8}  # by the number of axes


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(abc.ABC):
    """The unknowns that all sections of a device share, for one kind of mirror on each axis."""

    setting: Setting
    axes: tuple[Axis, ...]

    @abc.abstractmethod
    def maxwell(self, section: Structure) -> Maxwell:
        """The operator between all samples."""

    @abc.abstractmethod
    def field(self, section: Structure, n: np.ndarray, e: np.ndarray, h: np.ndarray) -> Field:
        """The field on the window, whose cells have the index n."""

    @abc.abstractmethod
    def spread(self, e: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, e, and h times the area, all over the window."""

    @abc.abstractmethod
    def swept(self, maxwell: Maxwell, shifts: np.ndarray) -> tuple[Sparse, Sparse]:
        """For `slide`: the means along x that take Dx to where ez lies, and hz to where Ey lies,
        each times its shift. A difference without its signs, times half a cell, is such a mean."""

    @property
    @abc.abstractmethod
    def samples(self) -> tuple[np.ndarray | slice, Sparse]:
        """Where the unknowns are among all samples, and the matrix that gives all from them."""

    @property
    @abc.abstractmethod
    def lengths(self) -> tuple[np.ndarray, np.ndarray]:
        """For each unknown, the complex size of its cell along E and along H."""

    @property
    @abc.abstractmethod
    def places(self) -> np.ndarray:
        """Where each unknown lies, with a column for each axis."""

    def within(self, box: ArrayLike) -> np.ndarray:
        """Whether each unknown lies in a box, which has a (low, high) for each axis."""
        low, high = np.transpose(box)
        return ((low <= self.places) & (self.places <= high)).all(axis=1)

    @functools.cached_property
    def inside(self) -> np.ndarray:
        """Whether each unknown lies in the window."""
        return self.within(self.setting.grid.window)

    @functools.cached_property
    def scales(self) -> tuple[np.ndarray, np.ndarray]:
        """What multiplies the samples of e, and those of h, to give the unknowns."""
        along_e, along_h = self.lengths
        root = np.sqrt(along_e.real * along_h.real)
        return root * along_e / along_e.real, root * along_h / along_h.real

    def matrices(self, section: Structure) -> tuple[Sparse, Sparse]:
        """A and B."""
        maxwell, (kept, everywhere), (of_e, of_h) = self.maxwell(section), self.samples, self.scales
        A = maxwell.P.top(everywhere, maxwell.ez(everywhere))
        B = maxwell.Q.top(everywhere, maxwell.hz(everywhere))
        return scaled(of_e, A[kept], 1 / of_h), scaled(of_h, B[kept], 1 / of_e)

    def slide(self, section: Structure, to: "Mesh") -> Sparse:
        """What e gains as the mesh slides under it to another place, with each x moving by s.

        The samples then follow slanted lines, along which E has the part Ez + s Ex. So the gain is
        grad (s Ex) + (0, s curl e), where a wall's Ex is its mean Dx over its mean ε. h gains minus
        the transpose.
        """
        maxwell, (kept, everywhere) = self.maxwell(section.bent(np.inf)), self.samples
        to_ez, to_ey = self.swept(maxwell, (to.axes[0].edges - self.axes[0].edges).real)
        ez = scaled(maxwell.over_eps_z, to_ez) @ maxwell.eps
        gain = (maxwell.grad @ ez + to_ey @ maxwell.curl) @ everywhere
        along_e, along_h = (b.real / a.real for a, b in zip(self.lengths, to.lengths, strict=True))
        rescaling = diagonal((along_e - along_h) / 2)  # since the unknowns' cells change
        return scaled(self.scales[0], gain[kept], 1 / self.scales[0]) - rescaling

    @functools.cached_property
    def aspect(self) -> np.ndarray:
        """e times this, and h over it, are integrals along the cells' sides."""
        return np.sqrt(self.lengths[0].real / self.lengths[1].real)

    @functools.cached_property
    @abc.abstractmethod
    def closed(self) -> "Mesh":
        """The same unknowns with no absorption in the PML, whose modes crowd the guided ones."""

    def unscaled(self, e: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All samples of e and of h. With eᵀh = 1 the whole window carries unit power."""
        (of_e, of_h), everywhere = self.scales, self.samples[1]
        share = 2 ** (sum(axis.first > 0 for axis in self.axes) / 2)
        return everywhere @ (e / of_e) / share, everywhere @ (h / of_h) / share


class LineMesh(Mesh):
    """One axis. e is Ey (TE) or Ex (TM), at the centers of the cells; ez and hz lie between."""

    @functools.cached_property
    def closed(self) -> Mesh:
        return LineMesh(self.setting, _real(self.axes))

    @functools.cached_property
    def edges(self) -> np.ndarray:
        (axis,) = self.axes
        return axis.edges[axis.first :]

    @functools.cached_property
    def samples(self) -> tuple[np.ndarray | slice, Sparse]:
        return slice(None), diagonal(np.ones(self.edges.size - 1))

    @functools.cached_property
    def lengths(self) -> tuple[np.ndarray, np.ndarray]:
        both = np.diff(self.edges), np.ones(self.edges.size - 1)
        return both if self.setting.polarization == "TM" else both[::-1]

    @functools.cached_property
    def places(self) -> np.ndarray:
        return (self.edges[:-1, None] + self.edges[1:, None]).real / 2

    @functools.cached_property
    def differences(self) -> tuple[Sparse, Sparse, Sparse, Sparse]:
        """grad, div, curl and rot. TE light has no ez, and TM light no hz, so two are zero."""
        down, up = line_differences(self.edges)
        # The field is level at the walls, which suits a plane wave. A mirror may make it odd.
        up = scaled(np.r_[self.axes[0].ends[0] == "magnetic", np.ones(self.edges.size - 2), 0], up)
        no_down, no_up = sparse.csr_array(down.shape), sparse.csr_array(up.shape)
        tm = self.setting.polarization == "TM"
        return (down, up, no_up, no_down) if tm else (no_down, no_up, up, down)

    def maxwell(self, section: Structure) -> Maxwell:
        profile, x = section.profile(self.setting.wavelength), self.edges
        tm = self.setting.polarization == "TM"
        over_eps_z = 1 / profile.seen_by("z", dual(x.real)) if tm else np.ones(x.size)
        eps = diagonal(profile.seen_by("x" if tm else "y", x.real))
        maxwell = Maxwell(eps, over_eps_z, *self.differences, k=self.setting.k)
        if not section.is_bent:
            return maxwell
        s = section.stretch(self.axes[0].held(x, section.radius))
        return maxwell.bent((s[:-1] + s[1:]) / 2, s, s)

    def swept(self, maxwell: Maxwell, shifts: np.ndarray) -> tuple[Sparse, Sparse]:
        shifts, halves = shifts[self.axes[0].first :], np.diff(self.edges.real) / 2
        return scaled(shifts, abs(maxwell.div), halves), scaled(halves, abs(maxwell.rot), shifts)

    def on_window(self, samples: np.ndarray) -> np.ndarray:
        (axis,) = self.axes
        return axis.unfold(samples, image_sign(axis, False))

    def field(self, section: Structure, n: np.ndarray, e: np.ndarray, h: np.ndarray) -> Field:
        s = self.setting
        values = self.on_window(self.unscaled(e, h)[s.polarization == "TM"])
        return unchecked(values, s.grid, s.wavelength, s.polarization, n, section)

    def spread(self, e: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (e, h), grid = map(self.on_window, self.unscaled(e, h)), self.setting.grid
        return grid.x, e, h * grid.cell_sizes


@dataclass(frozen=True, eq=False, repr=False)
class PlaneMesh(Mesh):
    """Two axes: the Yee mesh."""

    unknowns: Unknowns
    # Mirrors of all kinds share the mesh that has no PML, and the media of their sections on it.
    real: YeeMesh
    media: dict[Source, Maxwell]

    @functools.cached_property
    def closed(self) -> "PlaneMesh":
        return replace(self, axes=(axes := _real(self.axes)), unknowns=Unknowns(axes, self.real))

    @functools.cached_property
    def samples(self) -> tuple[np.ndarray | slice, Sparse]:
        return self.unknowns.transverse, self.unknowns.everywhere(*E)

    @functools.cached_property
    def lengths(self) -> tuple[np.ndarray, np.ndarray]:
        def size(name: str, a: int) -> np.ndarray:
            axis, steps = self.axes[a], self.unknowns.mesh.steps(E[name == "Ex"], a).copy()
            if axis.first and name != E[a]:  # half of this cell lies behind the mirror
                steps[behind(axis)] /= 2
            return np.expand_dims(steps, 1 - a)

        gather = self.unknowns.gather
        return gather(lambda c: size(c, c == "Ey")), gather(lambda c: size(c, c == "Ex"))

    @functools.cached_property
    def places(self) -> np.ndarray:
        return np.column_stack([self.unknowns.places(axis) for axis in (0, 1)])

    @functools.cached_property
    def gradients(self) -> Sparse:
        """Its columns span the e that have no curl."""
        grad = self.real.differences[0][self.unknowns.transverse] @ self.unknowns.everywhere("Ez")
        return scaled(np.sqrt(self.lengths[0].real * self.lengths[1].real), grad)

    def maxwell(self, section: Structure) -> Maxwell:
        if (source := section.source) not in self.media:
            self.media[source] = smoothed(section.section(self.setting.wavelength), self.real)
        maxwell = Maxwell(
            self.media[source].eps, self.media[source].over_eps_z, *self.unknowns.mesh.differences
        )
        return enclosed(maxwell, self.unknowns, replace(self.setting, structure=section))

    def swept(self, maxwell: Maxwell, shifts: np.ndarray) -> tuple[Sparse, Sparse]:
        (x, _), rows = self.real.grid.edges, self.real.grid.shape[1]
        shifts, halves = shifts[-x.size :], np.diff(x) / 2
        along_x = np.pad(halves.repeat(rows + 1), (0, self.real.size("Ey")))
        to_ez = scaled(shifts.repeat(rows + 1), abs(maxwell.div), along_x)
        middles = (shifts[:-1] + shifts[1:]) / 2
        return to_ez, scaled(along_x == 0, abs(maxwell.rot), (middles * halves).repeat(rows))

    def field(self, section: Structure, n: np.ndarray, e: np.ndarray, h: np.ndarray) -> Field:
        (e, h), m = (2**0.5 * part for part in self.unscaled(e, h)), self.maxwell(section)
        setting = replace(self.setting, structure=section)
        plane = VectorPlane(
            setting=setting, cells=n**2, is_open=True, unknowns=self.unknowns, maxwell=m
        )
        return plane.assemble(e, m.ez(h), h, m.hz(e))

    def spread(self, e: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        grid = self.setting.grid
        e, h = (
            np.concatenate(self.unknowns.to_window(v, *E), axis=None) for v in self.unscaled(e, h)
        )
        areas = [yee_areas(grid, name) for name in E]
        x = [np.repeat(yee_points(grid, c)[0], a.shape[1]) for c, a in zip(E, areas, strict=True)]
        return np.concatenate(x), e, h * np.concatenate(areas, axis=None)


def _real(axes: tuple[Axis, ...]) -> tuple[Axis, ...]:
    return tuple(replace(axis, edges=axis.edges.real) for axis in axes)


def meshes(
    setting: Setting, sections: Sequence[Structure], cells: list[np.ndarray], like: Setting
) -> list[Mesh]:
    """One for each kind of mirror that suits the sections, with `cells` on the setting's grid.

    They are laid on the grid and the boundary of `like`.
    """
    turned = any(each.section(setting.wavelength).is_turned for each in sections)
    grid, choices = like.grid, []
    boundary = as_boundary(like.boundary, ("pml", "wall"), PML(cells=PML_CELLS[grid.ndim]))
    for a, steps in enumerate(map(np.diff, setting.grid.edges)):
        along = np.moveaxis(np.array(cells), a + 1, 0).reshape(steps.size, -1)
        bent = a == 0 and any(each.is_bent for each in sections)
        # Where nothing varies there is nothing to absorb, and the light is a plane wave.
        level = abs(along - along[0]).max() < 1e-9 and not bent
        even = all(np.allclose(each, each[::-1], 1e-7, 0) for each in (steps, along))
        mirrored = even and steps.size % 2 == 0 and not (turned or bent)
        kinds = ("electric", "magnetic") if mirrored else (None,)
        low, high = like.wavelength / abs(along[[0, -1]]).min(axis=1) ** 0.5
        closing: list[tuple[str | PML, str | None]] = (
            [("wall", None)] if level else [(boundary, kind) for kind in kinds]
        )
        choices.append([Axis.of(grid, a, end, (low, high), mirror=kind) for end, kind in closing])
    return _meshes(like, [*itertools.product(*choices)], {})


def moved(kinds: Sequence[Mesh], x: np.ndarray, media: dict | None = None) -> list[Mesh]:
    """The same meshes with these edges along x, in the same window."""
    like, old = kinds[0].setting, kinds[0].axes[0]
    edges = old.edges + np.pad(x - old.window, old.pad)
    return _meshes(
        replace(like, grid=Grid.from_edges(x, *like.grid.edges[1:])),
        [(replace(m.axes[0], window=x, edges=edges), *m.axes[1:]) for m in kinds],
        {} if media is None else media,
    )


def _meshes(setting: Setting, kinds: list[tuple[Axis, ...]], media: dict) -> list[Mesh]:
    if setting.grid.ndim == 1:
        return [LineMesh(setting, axes) for axes in kinds]
    mesh, real = (Unknowns.of(axes).mesh for axes in (kinds[0], _real(kinds[0])))
    return [PlaneMesh(setting, axes, Unknowns(axes, mesh), real, media) for axes in kinds]
