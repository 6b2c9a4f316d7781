"""The claims of the paper on the full-vectorial ADI scheme.

Our copy has lost its tables, its powers of ten and most of its parameters. So the guides and the
meshes are ours, and `full` means the defaults of `papers.vector` and `papers.coupler`.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

from .. import coupler, vector
from . import probes
from .claim import Claim, below, near

TITLE = "Hsueh et al., J. Lightwave Technol. 17, 2389 (1999)"
TABLE = "The table is missing, and the guide's parameters are our choice."
POWER = "The power of ten is missing, and the guide's parameters are our choice."
CASES = tuple(itertools.product("EH", "xy"))
row = functools.partial(Claim, "vector")


def claims(full: bool) -> Iterator[Claim]:
    yield row("Order in dz", 2, probes.vector_order(), near(2, 0.2), ".1f")
    ours = probes.vector_order(cross_terms="explicit")
    yield row("Order in dz with explicit cross terms", 1, ours, near(1, 0.2), ".1f")
    ours = min(probes.vector_gain(mesh=mesh) for mesh in ("yee", "collocated")) - 1
    why = (
        "The von Neumann argument needs a uniform index. At a step the operator, as we rebuild it"
        " on either mesh, has complex eigenvalues, and some of their fields grow."
    )
    yield row("Always stable: growth per step on a glass rod", 0, ours, below(1e-9), ".3f", why)
    yield from _fiber(full)
    yield from _d_fiber(full)
    yield from _rib(full)
    yield from _coupler(full)


def _lost(full: bool, text: str, ours: float, digits: str, why: str) -> Claim:
    return row(text, None, ours, None, digits, why, coarse=not full)


def _gap(outcomes: list[vector.Outcome]) -> float:
    return max(abs(outcome.n_eff - outcome.mode.n_eff) for outcome in outcomes)


def _fiber(full: bool) -> Iterator[Claim]:
    found = vector.step_fiber() if full else vector.step_fiber(dx=0.4, dz=4)
    error = abs(found.n_eff - vector.exact_he11().n_eff)
    yield _lost(full, "Fig. 1: minor / major field (9.95e?)", found.minor_ratio, ".1e", POWER)
    yield _lost(full, "Step fiber: error of n_eff", error, ".0e", POWER)
    ours = abs(found.mode.n_eff - vector.exact_he11().n_eff)
    why = "This is the error of our mesh. The paper does not give the fiber or mesh of its test."
    text = "Step fiber: error of n_eff by inverse iteration"
    yield row(text, "7 digits", ours, below(5e-7), ".0e", why, coarse=not full)


def _d_fiber(full: bool) -> Iterator[Claim]:
    size: dict[str, Any] = {} if full else {"dx": 0.25, "dz": 4}
    found = []
    for figure, (form, axis), digits in zip(
        (3, 4, 5, 6), CASES, ("1.40", "1.04", "7.20", "9.05"), strict=True
    ):
        found.append(vector.d_fiber(0, axis, form, **size))
        text = f"Fig. {figure}: minor / major {form}, {axis} ({digits}e?)"
        yield _lost(full, text, found[-1].minor_ratio, ".1e", POWER)
    for depth in vector.DEPTHS[1:] if full else ():
        found += [vector.d_fiber(depth, axis, form) for form, axis in CASES]
    yield _lost(full, "D fiber: n_eff, propagation − mode solver", _gap(found), ".0e", POWER)
    for axis, outcome in zip("xy", found, strict=False):
        yield _lost(full, f"Tables I, II: n_eff, {axis}, depth 0", outcome.n_eff, ".6f", TABLE)


def _rib(full: bool) -> Iterator[Claim]:
    size: dict[str, Any] = {} if full else {"dx": 0.1, "length": 500}
    found = []
    for figure, (form, axis), digits in zip(
        (8, 9, 10, 11), CASES, ("4.02", "4.11", "2.49", "2.54"), strict=True
    ):
        found.append(vector.rib(axis, form, **size))
        text = f"Fig. {figure}: minor / major {form}, {axis} ({digits}e?)"
        yield _lost(full, text, found[-1].minor_ratio, ".1e", POWER)
    yield _lost(full, "Rib: n_eff, propagation − mode solver", _gap(found), ".0e", POWER)
    for axis, outcome in zip("xy", found, strict=False):
        yield _lost(full, f"Tables III, IV: n_eff, {axis}", outcome.n_eff, ".4f", TABLE)


def _coupler(full: bool) -> Iterator[Claim]:
    dx, end, gaps = 0.25 if full else 0.5, coupler.LENGTH / 2, []
    for liquid, thickness in coupler.CASES:
        ours = coupler.transfer(coupler.propagate(liquid, thickness, dx=dx))
        phase = coupler.coupling(liquid, thickness, dx=dx).integrate(-end, end)
        gaps.append(abs(ours - math.sin(phase) ** 2))
        text = f"Table V: transfer, {thickness:g} µm of {liquid:g}"
        yield _lost(full, text, ours, ".3f", TABLE)
    text = "Coupler: transfer − sin²(∫κ dz), worst of 4"
    yield row(text, "a few 0.001", max(gaps), below(0.01), ".3f", coarse=not full)
