"""One cross-section on two axes, for scalar and semivectorial fields: lines along x and along y."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields.polarization import ONE_COMPONENT
from ..geometry import Section
from ..linalg import Step
from ..linalg.tridiagonal import GridLines, adopt, distinct
from .axis import Axis, shared_axis
from .boundaries import rim_wavelengths
from .interfaces import tm_rows
from .mirrors import as_seen, check_mirrors
from .rows import Rows, Scalar
from .section import Setting
from .unsplit import Pencil, Unsplit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plane(Scalar):
    """The `Rows` of all the lines along `x`, and of those along `y`."""

    x: Rows
    y: Rows

    polarizations = ONE_COMPONENT[2]
    power_needs_index = False

    @classmethod
    def of(cls, setting: Setting) -> "Plane":
        structure, grid = setting.structure, setting.grid
        along = min(setting.light.jumps, default=None)  # the axis on which the field jumps
        eps, between = _permittivity(structure.section(setting.wavelength), setting, along)
        media = rim_wavelengths(eps, setting.wavelength)
        check_mirrors(setting, eps)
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
            x=_rows(0, x, y, eps, between if along == 0 else None),
            y=_rows(1, y, x, eps.T, between.T if along == 1 else None),
            cells=eps,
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


def _permittivity(
    section: Section, setting: Setting, along: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """ε in the cells and, for a field `along` an axis, between neighbors on that axis."""
    grid = setting.grid
    if setting.interface == "staircase":
        eps = section(*np.ix_(*grid.axes)) ** 2
        return eps, (eps[:-1] + eps[1:]) / 2 if along == 0 else (eps[:, :-1] + eps[:, 1:]) / 2
    # On a graded grid a row stands for the stretch from midway to midway, and not for its cell.
    spans = grid.edges
    if not grid.uniform:
        spans = tuple(
            np.r_[e[0], (x[:-1] + x[1:]) / 2, e[-1]] for e, x in zip(spans, grid.axes, strict=True)
        )
    if along is None:
        eps = section.mean_eps(spans)
        return eps, eps
    staggered = (grid.x, spans[1]) if along == 0 else (spans[0], grid.y)
    return section.seen_by(along, spans), section.mean_eps(staggered)


def _rows(
    number: int, axis: Axis, other: Axis, eps: np.ndarray, between: np.ndarray | None
) -> Rows:
    """The rows of all the lines along `axis`, which is x (`number` 0) or y (1).

    `eps` is indexed [sample, line]. `between` is ε between the samples, if the field jumps there.
    """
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
