"""Which modes the user wants, and in what order."""

from collections.abc import Sequence
from typing import NamedTuple

from ..geometry import Shape


class Wanted(NamedTuple):
    """The `target` and the `region` of `find_modes`. With neither, the highest modes are wanted."""

    target: complex | None = None
    region: Sequence[Shape] = ()

    @property
    def is_targeted(self) -> bool:
        """Whether the modes may lie below the cutoff, among those of the PML."""
        return self.target is not None or bool(self.region)

    def rank(self, n_eff: complex) -> tuple[float, ...]:
        """The key that sorts a list: nearest first, or least lossy first, or highest first."""
        if self.target is not None:
            return (abs(n_eff - self.target),)
        return (round(-n_eff.imag, 11) if self.region else 0, -n_eff.real)
