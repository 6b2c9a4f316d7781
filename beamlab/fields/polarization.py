"""What each polarization is, in one table."""

from typing import NamedTuple


class Polarization(NamedTuple):
    """One kind of light."""

    axes: int  # transverse ones
    # The axes along which its E crosses index steps, and so jumps. Its values go with the first.
    jumps: tuple[int, ...]
    sees: str | None  # the index of a crystal that bounds its n_eff; None if it cannot be in one
    te_fraction: float | None

    @property
    def is_polarized(self) -> bool:
        """Whether it is semivectorial or vector light, whose power is exact only for a mode."""
        return self.axes == 2 and bool(self.jumps)


POLARIZATIONS: dict[str | None, Polarization] = {
    "TE": Polarization(axes=1, jumps=(), sees="y", te_fraction=1.0),  # the values are Ey
    "TM": Polarization(axes=1, jumps=(0,), sees="x", te_fraction=0.0),  # Hy, and its E is Ex
    "scalar": Polarization(axes=2, jumps=(), sees=None, te_fraction=None),
    "Ex": Polarization(axes=2, jumps=(0,), sees=None, te_fraction=1.0),
    "Ey": Polarization(axes=2, jumps=(1,), sees=None, te_fraction=0.0),
    "vector": Polarization(axes=2, jumps=(0, 1), sees="highest", te_fraction=None),
    None: Polarization(axes=0, jumps=(), sees=None, te_fraction=None),  # a beam, which suits any
}
ONE_COMPONENT = {1: ("TE", "TM"), 2: ("scalar", "Ex", "Ey")}  # by the axes, the default first
