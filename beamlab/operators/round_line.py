"""The cross-section of a round guide, as a line along its radius.

A field φ(r) exp(jℓθ) has ∇² = ∂²/∂r² + (1/r) ∂/∂r − ℓ²/r². For ψ = √r φ that is

    ∂²/∂r² − V,    with V = (ℓ² − ¼)/r²,

so ψ is the field of a slab whose profile is the guide's diameter, and it vanishes in the middle.

Polarized light of order 0 (the HE1m modes) meets a step as TM light does on two sides of the guide,
and as TE light on the other two. To first order in the contrast it feels half of TM's correction,
which adds √n ∇²(1/√n) to V.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..fields import Field, Mode
from ..fields.mode import Recipe
from ..fields.round import RoundField, harmonics, on_rings
from ..linalg import Tridiagonal
from .axis import Axis, shared_axis
from .interfaces import cell_eps
from .line import Line, media_at_ends
from .mirrors import whole_grid
from .section import Setting

ODD = "electric", None
diameter_of = functools.lru_cache(4)(lambda grid: whole_grid(grid, ODD, (0,)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RoundLine(Line):
    """The state is ψ, so `scale` is √r. The structure is that along a diameter."""

    azimuthal_order: int
    pattern: tuple[complex, ...]  # as a `RoundField` has it

    polarizations = ("scalar", "Ex", "Ey")

    @classmethod
    def of(
        cls,
        setting: Setting,
        order: int = 0,
        pattern: tuple[complex, ...] = (1, 0),
        douglas: bool = True,
    ) -> "RoundLine":
        """Without `douglas` the rows are second order, and need no weights."""
        grid, diameter = setting.grid, diameter_of(setting.grid)
        slab = Line.of(replace(setting, grid=diameter, polarization="TE", symmetry=ODD))
        media = media_at_ends(setting.structure.profile(setting.wavelength), diameter, setting)
        axis = shared_axis(grid, 0, setting.boundary, media, radial=True, axes=1)
        r, diagonal = axis.u[1:-1], Tridiagonal.diagonal
        if douglas:
            V, W = _potential(slab.axes[0], order)
            D, M = slab.D - slab.M @ diagonal(V), slab.M @ diagonal(W)
        else:
            D = diagonal(r**0.5) @ axis.D @ diagonal(r**-0.5) - diagonal(order**2 / r**2)
            M = slab.identity
        cells = slab.cells[grid.shape[0] :]
        if setting.polarization != "scalar":
            if order:
                raise ValueError("Along the radius, polarized light must have azimuthal_order=0.")
            eps = cell_eps(setting.structure.profile(setting.wavelength), grid, tm=False)
            inverse_root = axis.extend(eps) ** -0.25
            correction = axis.D @ (inverse_root - inverse_root[-1]) / inverse_root
            D = D - M @ diagonal(correction)
        return cls(
            setting=setting,
            D=D,
            M=M,
            eps=slab.eps,
            cells=cells,
            scale=r**0.5,
            treatment=slab.treatment,
            axes=(axis,),
            is_open=slab.is_open,
            azimuthal_order=order,
            pattern=pattern,
        )

    @property
    def outside(self) -> np.ndarray:
        return self.cells[-1:]

    @functools.cached_property
    def cutoff(self) -> float:
        return float(self.cells[-1].real)

    def unpack(self, state: np.ndarray, carrier: complex = 1) -> RoundField:
        return self._field(carrier * (state / self.scale)[self.inside])

    def _field(self, values: np.ndarray) -> RoundField:
        return RoundField(
            values,
            self.grid,
            self.wavelength,
            n=self.n,
            structure=self.structure,
            azimuthal_order=self.azimuthal_order,
            pattern=self.pattern,
            axis=self.setting.center,
        )

    def part_of(self, field: Field) -> RoundField:
        """What a field has of this order and pattern. On one axis it is taken for φ(r)."""
        if isinstance(field, RoundField):
            own = field.azimuthal_order, field.axis, field.pattern
            if own != (self.azimuthal_order, self.setting.center, self.pattern):
                field = field.plane
        if field.grid.ndim == 1:
            return self._field(field.on(self.grid).values)
        rings = on_rings(field, self.grid.x, self.setting.center, self.azimuthal_order)
        return self._field(np.conj(self.pattern) @ harmonics(rings, self.azimuthal_order))

    def mode(self, field: Field, n_eff: complex, name: str, leaks: bool, recipe: Recipe) -> Mode:
        assert isinstance(field, RoundField)
        return super().mode(field.plane, n_eff, name, leaks, recipe)

    def names(self, fields: object) -> list[str]:  # type: ignore[override]
        return [f"LP{self.azimuthal_order}{place + 1}" for place in range(len(fields))]  # type: ignore[arg-type]


@functools.lru_cache(4)
def _potential(axis: Axis, order: int) -> tuple[np.ndarray, np.ndarray]:
    """V, and weights W near 1, such that the operator is W⁻¹ (M⁻¹D − V).

    At the axis ψ goes as r^(ℓ + ½), which for ℓ < 2 is too rough for a fourth-order difference.
    So V and W are there chosen to make the rows exact for the first two powers of its series.
    """
    r, D, M = axis.u[axis.first + 1 : -1], axis.fold(axis.D), axis.fold(axis.M)
    V, W = (order**2 - 0.25) / r**2, np.ones(r.size, complex)
    if order < 2:
        near = slice(axis.solved.stop // 2)  # which is clear of the outer wall
        first, second = r ** (order + 0.5), r ** (order + 2.5)
        of_first, of_second = (M.solve(D @ power) for power in (first, second))
        # The true operator takes the first power to 0, and the second to 4 (ℓ + 1) times the first.
        V = V.astype(complex)
        V[near] = (of_first / first)[near]
        W[near] = ((of_second - V * second) / (4 * (order + 1) * first))[near]
    return V, W
