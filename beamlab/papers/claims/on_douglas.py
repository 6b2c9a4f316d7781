"""The claims of the paper on the generalized Douglas (GD) scheme."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np

from ...schemes import ADI, CrankNicolson, Douglas, DouglasADI
from .. import douglas
from . import probes
from .claim import GRAPH, Claim, above, below, near

TITLE = "Yamauchi et al., J. Lightwave Technol. 14, 2401 (1996)"
row, order = partial(Claim, "douglas"), partial(probes.order_claim, "douglas")


def claims(full: bool) -> Iterator[Claim]:
    return itertools.chain(scheme(full), fiber(full), slab(full), bend(full))


def scheme(full: bool) -> Iterator[Claim]:
    for name, kind, power in (("Crank–Nicolson (CN)", CrankNicolson, 2), ("Douglas", Douglas, 4)):
        yield order(f"dx of {name}, smooth guide", power, partial(probes.sech_error, kind), 0.1)
    yield order(
        "dx of Douglas, step-index slab",
        4,
        lambda h: math.sqrt(douglas.slab_mismatch(nodes=round(1 / h))),  # a squared error
        1 / 200,
        "The derivation needs a smooth field, but its second derivative jumps at an index step.",
    )
    why = "The weights on the two sides of a half step cancel only where the index is uniform."
    for name, adi, reason in (
        ("printed", douglas.PrintedDouglasADI, why),
        ("mended", DouglasADI, ""),
    ):
        yield order(
            f"dx of eqs. 12 and 13 as {name}", 4, partial(probes.parabola_error, adi), 0.5, reason
        )
    yield probes.time_claim("douglas", Douglas, CrankNicolson, full)


def fiber(full: bool) -> Iterator[Claim]:
    """The paper's text states no dx, so each claim has to hold on three meshes."""
    meshes, boundary = (1.25, 0.625, 0.5), "transparent" if full else "pml"
    # A gain is as wrong as a loss, and its sign would pass any upper bound.
    loss = cache(lambda *case: abs(douglas.fiber_mismatch(*case, boundary=boundary)))
    fig = partial(row, digits=".1f", coarse=not full)
    for edge, why in (
        ("staircase", "The staircase's own error hides the gain, and on some meshes reverses it."),
        ("averaged", ""),
    ):
        yield fig(
            f"Fig. 1: loss, Douglas / CN, {edge} core, worst of 3 meshes",
            "smaller",
            max(loss(DouglasADI, dx, 1, edge) / loss(ADI, dx, 1, edge) for dx in meshes),
            below(1),
            why=why,
        )
    sweeps = [[loss(DouglasADI, dx, dz, "staircase") for dz in (1, 2, 5, 10)] for dx in meshes]
    yield fig(
        "Fig. 1: most / least loss for dz = 1 to 10, worst mesh",
        "insensitive",
        max(max(sweep) / min(sweep) for sweep in sweeps),
        below(2),
        why="On the finest mesh the error of the longest step outgrows that of dx. The paper's"
        " range of dz is only in its graph, and may be shorter than ours.",
    )
    yield fig("Fig. 1: loss in dB, dx = 0.5, dz = 1", None, sweeps[-1][0], digits=".1e", why=GRAPH)


def slab(full: bool) -> Iterator[Claim]:
    loss = cache(douglas.slab_mismatch)
    cases = list(itertools.product((1.5, 1.1), douglas.SLAB_NODES if full else [200]))
    for name in ("TE", "TM"):
        yield row(
            f"Fig. 2: {name} loss, CN / Douglas, least of {len(cases)} cases",
            "much larger",
            min(loss(CrankNicolson, n, name, i) / loss(Douglas, n, name, i) for n, i in cases),
            above(3),
            ".1f",
            coarse=not full,
        )
    yield row(
        "Fig. 2: TE loss in dB, core 1.5, 200 nodes",
        None,
        loss(Douglas, 1.5, "TE", 200),
        None,
        ".1e",
        GRAPH,
    )


def bend(full: bool) -> Iterator[Claim]:
    run, fig = partial(douglas.bend_run, dz=0.25 if full else 2), partial(row, coarse=not full)
    bare, shift = {}, {}
    for name, axis in (("TE", "Ex"), ("TM", "Ey")):
        straight = abs(1e3 * douglas.bend_run(axis, radius=math.inf).attenuation(1000).alpha)
        yield row(f"Straight guide: {name} α in 1/mm", "< 4e-05", straight, below(4e-5), ".0e")
        plain = run(axis)
        bare[name], shift[name] = (
            1e3 * plain.attenuation(1000).alpha,
            np.take(plain.field.center, 0),
        )
        alpha = {s: 1e3 * run(axis, s).attenuation(1000).alpha for s in douglas.BEND_SPACINGS}
        yield from trench(f"Fig. 5: {name}", alpha, bare[name], not full)
    yield fig("Fig. 4: outward shift, TM / TE", "larger", shift["TM"] / shift["TE"], above(1))
    yield fig("Fig. 5: α, TM / TE", "larger", bare["TM"] / bare["TE"], above(1), ".1f")


def trench(name: str, alpha: Mapping[float, float], bare: float, coarse: bool) -> list[Claim]:
    """The claims on α against the trench's spacing. `bare` is α without a trench."""
    fig, best = partial(row, coarse=coarse), min(alpha, key=alpha.__getitem__)
    # A curve that only rises or only falls has its peak at an end.
    peak = max(alpha.values()) / max(alpha[0], alpha[3], bare)
    return [
        fig(f"{name}, best trench spacing S/W", 0.25, best, near(0.25, 0.1)),
        fig(f"{name} α / α without trench, at S = W/4", "smaller", alpha[0.25] / bare, below(0.9)),
        fig(f"{name} α at its peak / most of S = 0, 3W and none", "oscillates", peak, above(1.01)),
        fig(
            f"{name} α / α without trench, at S = 3W", "tends to 1", alpha[3] / bare, near(1, 0.05)
        ),
        fig(f"{name} α in 1/mm at S = W/4", None, alpha[0.25], None, ".3f", GRAPH),
    ]
