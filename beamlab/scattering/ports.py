"""From the guided modes of an end section to those of each guide in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..fields import Field, Mode, ModeList, VectorField, unchecked
from ..geometry import Grid
from . import diagnostics as diagnostics
from .guidance import Guidance
from .sections import Mesh

OWN = 0.75  # a guide's mode keeps at least this share of its light on that guide's side
SHARED = 0.1  # the overlap of two modes on one side of a cut, above which they may be mixed
MARGINAL = 0.01  # of the range of n_eff²: a higher mode so near cutoff counts as radiation
RIDGE = 0.05  # of the range of ε across the end: what a guide must stand out by


class EndMode(NamedTuple):
    """A guided mode of a whole end section, on the mesh with this number."""

    number: int
    mesh: Mesh
    beta: complex
    e: np.ndarray
    h: np.ndarray


class End(NamedTuple):
    """The modes of each port, and the columns that mix them from the section's own."""

    modes: dict[str, ModeList]
    mix: np.ndarray
    beyond: float = 0  # the most of a port's highest mode that lies beyond the window


class PortGuide(NamedTuple):
    """Its modes, highest first: each column of `mix` combines the section's own into one."""

    mix: np.ndarray
    beta: np.ndarray


def of_end(
    name: str, own: list[EndMode], guidance: Guidance, kind: str | None, shown: Grid | None
) -> End:
    """The ports at one end; with the modes of this `kind` alone, and on this grid, if given."""
    if not own:
        return End({}, np.empty((0, 0)))
    setting, beta = own[0].mesh.setting, np.array([mode.beta for mode in own])
    x, e, h = map(np.column_stack, zip(*(m.mesh.spread(m.e, m.h) for m in own), strict=True))
    fields = [mode.mesh.field(guidance.section, guidance.n, mode.e, mode.h) for mode in own]
    ports: dict[str, ModeList] = {}
    eps, cutoff = guidance.shielded, guidance.floor / setting.k**2
    columns, beyond = [], 0.0
    for guide in guides(beta, x[:, 0], e, h, borders(eps, setting.grid)):
        modes: list[Mode] = []
        for mix, n_eff in zip(guide.mix.T, guide.beta / setting.k, strict=True):
            field = superposed(fields, mix)
            along_x = field.te_fraction > 0.5 if isinstance(field, VectorField) else None
            label = setting.polarization if along_x is None else "TE" if along_x else "TM"
            marginal = modes and n_eff.real**2 - cutoff < MARGINAL * (eps.real.max() - cutoff)
            if kind in (None, label) and not marginal:
                order = sum(mode.name[:2] == label for mode in modes)
                n_eff = n_eff.real if guidance.is_lossless else n_eff
                leaky = "leaky" if guidance.has_substrate else "guided"
                field = field.on(shown or field.grid)
                modes.append(Mode.of(field, n_eff, f"{label}{order}", kind=leaky))
                columns.append(mix * np.sign(np.vdot(field.values, modes[-1].values).real))
                if len(modes) == 1:
                    port = f"{name}{len(ports)}"
                    diagnostics.check_coupling(port, mix, beta.real)
                    inside = abs((h @ mix) @ (e @ mix))
                    diagnostics.check_guidance(port, modes[0], cutoff, inside)
                    beyond = max(beyond, 1 - inside)
        if modes:
            ports[port] = ModeList(modes)
    return End(ports, np.reshape(columns, (-1, len(own))).T, beyond)


def superposed(fields: Sequence[Field], weights: np.ndarray) -> Field:
    """The sum of fields on one grid, each times its weight."""
    first = fields[0]
    values: np.ndarray | dict[str, np.ndarray]
    if isinstance(first, VectorField):
        parts = [each.components for each in fields if isinstance(each, VectorField)]
        values = {c: np.tensordot(weights, [p[c] for p in parts], 1) for c in first.components}
    else:
        values = np.tensordot(weights, [each.values for each in fields], 1)
    return unchecked(
        values, first.grid, first.wavelength, first.polarization, first.n, first.structure
    )


def borders(eps: np.ndarray, grid: Grid) -> list[float]:
    """The x midway between the guides: the valleys in ε, summed along y."""
    height = eps.real @ np.diff(grid.edges[1]) if grid.ndim == 2 else eps.real
    # How far each cell lies below the highest ones on both sides of it
    depth = (
        np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
        - height
    )
    valley = np.diff(depth > RIDGE * np.ptp(height) + 1e-9, prepend=False, append=False)
    return list(grid.edges[0][valley].reshape(-1, 2).mean(axis=1))


def guides(
    beta: np.ndarray, x: np.ndarray, e: np.ndarray, h: np.ndarray, cuts: list[float]
) -> list[PortGuide]:
    """Part the modes among the guides. e and h·area have a column for each, sampled at x.

    The modes of two like guides spread over both. So they are mixed until each mixture lies on
    one side of every cut, and then within each guide until β is diagonal again.
    """
    if not cuts:
        order = np.argsort(-beta.real, kind="stable")
        return [PortGuide(np.eye(beta.size)[:, order], beta[order])]
    side = (np.searchsorted(cuts, x - 1e-9) + np.searchsorted(cuts, x + 1e-9)) / 2
    shares = [(h.T * (np.maximum(1 - abs(side - g), 0))) @ e for g in range(len(cuts) + 1)]
    shares = [(share + share.T).real / 2 for share in shares]
    # Modes that drift apart quickly, and hardly share a guide, are left as they are.
    mixed = (abs(beta - beta[:, None]) * diagnostics.NEAR < 1) | (np.abs(shares).max(0) > SHARED)
    shares = [share * mixed for share in shares]
    mix = linalg.eigh(sum(g * s for g, s in enumerate(shares)), sum(shares))[1]
    mix = linalg.polar(mix)[0]
    own = np.array([np.sum(mix * (share @ mix), axis=0) for share in shares])
    found = []
    for g, kept in enumerate(own > OWN * own.sum(axis=0)):
        if not kept.any():  # one rail of a slot, say: it is part of the guide beside it
            return guides(beta, x, e, h, list(np.delete(cuts, min(g, len(cuts) - 1))))
        turn = linalg.eigh((mix[:, kept].T * -beta.real) @ mix[:, kept])[1]
        found.append(PortGuide(mix[:, kept] @ turn, beta @ (mix[:, kept] @ turn) ** 2))
    return found
