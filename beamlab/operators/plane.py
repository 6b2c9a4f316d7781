"""One cross-section on two axes, for scalar and semivectorial fields: lines along x and along y."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..fields.polarization import ONE_COMPONENT
from ..linalg import Step
from ..linalg.tridiagonal import GridLines, adopt, distinct
from .axis import Axis, shared_axis
from .boundaries import rim_wavelengths
from .interfaces import tm_rows
from .mirrors import as_seen, check_mirrors
from .rows import Rows, Scalar
from .section import Setting
from .unsplit import Pencil, Unsplit
from .weighted import polarization_term, weighted


class Permittivity(NamedTuple):
    """ε on the window, as the `interface` samples it."""

    cells: np.ndarray  # the true one
    eps: np.ndarray  # that of the rows; or, stacked, of those along x and of those along y
    between: np.ndarray | None = None  # midway between neighbors, for Stern's rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plane(Scalar):
    """The `Rows` of all the lines along `x`, and of those along `y`."""

    x: Rows
    y: Rows

    polarizations = ONE_COMPONENT[2]
    interfaces = ("auto", "staircase", "averaged", "weighted")
    power_needs_index = False

    @classmethod
    def of(cls, setting: Setting) -> "Plane":
        return cls.filled(setting, permittivity(setting))

    @classmethod
    def filled(cls, setting: Setting, sampled: Permittivity) -> "Plane":
        structure, grid = setting.structure, setting.grid
        cells, eps, between = sampled
        jumps = setting.light.jumps
        along_x, along_y = (eps, eps) if eps.ndim == 2 else eps
        media = rim_wavelengths(cells, setting.wavelength)
        check_mirrors(setting, cells)
        x, y = (
            shared_axis(
                grid,
                a,
                setting.boundary,
                media[a],
                mirror=as_seen(setting.symmetry[a], setting.polarization, a),
                radius=radius,
            )
            for a, radius in enumerate((structure.radius_on(grid), math.inf))
        )
        return cls(
            setting=setting,
            x=_rows(0, x, y, along_x, between if 0 in jumps else None),
            y=_rows(1, y, x, along_y, between if 1 in jumps else None),
            cells=cells,
            axes=(x, y),
            is_open=x.pad > 0,
        )

    @property
    def rows(self) -> tuple[Rows, Rows]:
        return self.x, self.y

    def quotients(self, pencils: Sequence[Pencil], a: np.ndarray, b: np.ndarray) -> list[Step]:
        if self.setting.boundary == "transparent":
            raise ValueError(
                "On two axes a Padé step needs the same ends for every line, which "
                "boundary='transparent' does not give. Use boundary='pml'."
            )
        return Unsplit(pencils).quotients(a, b)

    def transparent_to(self, state: np.ndarray) -> "Plane":
        return dataclasses.replace(self, x=self.x.opened(state), y=self.y.opened(state))


def permittivity(setting: Setting) -> Permittivity:
    """Sample the cross-section. On a plane that varies, this is the dear part of a step."""
    grid = setting.grid
    along = min(setting.light.jumps, default=None)  # the axis on which the field jumps
    section = setting.structure.section(setting.wavelength)
    if setting.interface == "staircase":
        eps = section(*np.ix_(*grid.axes)) ** 2
        between = (eps[:-1] + eps[1:]) / 2 if along == 0 else (eps[:, :-1] + eps[:, 1:]) / 2
        return Permittivity(eps, eps, between)
    # On a graded grid a row stands for the stretch from midway to midway, and not for its cell.
    spans = grid.edges
    if not grid.uniform:
        spans = tuple(
            np.r_[e[0], (x[:-1] + x[1:]) / 2, e[-1]] for e, x in zip(spans, grid.axes, strict=True)
        )
    if setting.interface == "weighted":
        cells, eps = weighted(section, spans, setting.k)
        if along is not None:
            # Each axis takes half of its ε. The whole term must go with the second difference that
            # offsets it, or the error of splitting would grow as the cells shrink.
            eps = np.array([eps, eps])
            eps[along] += 2 * polarization_term(cells, grid, along, setting.k)
        return Permittivity(cells, eps)
    if along is None:
        eps = section.mean_eps(spans)
        return Permittivity(eps, eps)
    staggered = (grid.x, spans[1]) if along == 0 else (spans[0], grid.y)
    eps = section.seen_by(along, spans)
    return Permittivity(eps, eps, section.mean_eps(staggered))


def _rows(
    number: int, axis: Axis, other: Axis, eps: np.ndarray, between: np.ndarray | None
) -> Rows:
    """The rows of all the lines along `axis`, which is x (`number` 0) or y (1).

    `between` is ε between the samples, if the field jumps there. Both are indexed [x, y].
    """
    if number:  # from here on, [sample, line]
        eps, between = eps.T, None if between is None else between.T
    first, kinds = distinct(eps, *([] if between is None else [between]))
    layout = GridLines(number, other.extend(kinds)[other.first :])
    eps = axis.extend(eps[:, first])
    D, M = (adopt(A.copy_bands()[:, :, None], layout) for A in (axis.D, axis.M))
    if between is not None:  # Stern's rows, for the component that jumps along this axis
        D = tm_rows(D, eps, axis.extend_between(between[:, first], eps), 1 / eps)
    if math.isfinite(other.radius):
        # The conformal map of a bend multiplies both ε and ∂²/∂y² by (1 + x/R)². In a PML the
        # second is held real, or it would amplify fine ripples along y.
        eps = eps[:, layout.kinds] * other.stretch**2
        layout = GridLines(number, np.arange(eps.shape[1]))
        held = other.extend(other.stretch[other.inside])
        D = adopt(D.per_line(layout).bands * held**2, layout)
        M = adopt(M.bands, layout)
    if axis.first:
        D, M = axis.fold(D), axis.fold(M)
    return Rows(D=D, M=M, eps=axis.bent(eps.T).T[axis.first :])
