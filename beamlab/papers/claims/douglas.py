"""The claims of the paper on the generalized Douglas (GD) scheme."""

import functools
import itertools
import math
from collections.abc import Iterator

from ...propagators import ADI, CrankNicolson, Douglas, DouglasADI
from .. import douglas
from . import probes
from .claim import Claim, above, below, between, near, percent

TITLE = "Yamauchi et al., J. Lightwave Technol. 14, 2401 (1996)"
GRAPH = "The values are only in a graph."
row = functools.partial(Claim, "douglas")


def claims(full: bool) -> Iterator[Claim]:
    yield from _scheme()
    yield from _fiber(full)
    yield from _slab(full)
    yield from _bend(full)


def _scheme() -> Iterator[Claim]:
    for name, scheme, order in (("Crank–Nicolson (CN)", CrankNicolson, 2), ("Douglas", Douglas, 4)):
        ours = probes.order_on_one_axis(scheme)
        yield row(f"Order in dx of {name}, smooth guide", order, ours, near(order, 0.2), ".1f")
    # The loss is a squared error.
    ours = probes.order(lambda h: math.sqrt(douglas.slab_mismatch(nodes=round(1 / h))), 1 / 200)
    why = "The derivation needs a smooth field, but its second derivative jumps at an index step."
    yield row("Order in dx of Douglas, step-index slab", 4, ours, near(4, 0.2), ".1f", why)
    why = "The weights on the two sides of a half step cancel only where the index is uniform."
    for name, adi in (("as printed", douglas.PrintedDouglasADI), ("as mended", DouglasADI)):
        ours = probes.order_on_two_axes(adi)
        yield row(f"Order in dx of eqs. 12 and 13 {name}", 4, ours, near(4, 0.2), ".1f", why)
    ours = probes.entries(Douglas) / probes.entries(CrankNicolson)
    yield row("Cost of a step, Douglas / CN, in matrix entries", 1, ours, percent(1, 10))


def _fiber(full: bool) -> Iterator[Claim]:
    """The paper's text states no dx, so each claim has to hold on three meshes."""
    meshes, boundary = (1.25, 0.625, 0.5), "transparent" if full else "pml"
    loss = functools.cache(functools.partial(douglas.fiber_mismatch, boundary=boundary))
    fig = functools.partial(row, coarse=not full)
    why = "The staircase's own error hides the gain, and on some meshes reverses it."
    for edge in ("staircase", "averaged"):
        ours = max(loss(DouglasADI, dx, 1, edge) / loss(ADI, dx, 1, edge) for dx in meshes)
        text = f"Fig. 1: loss, Douglas / CN, {edge} core, worst of 3 meshes"
        yield fig(text, "smaller", ours, below(1), ".1f", why if edge == "staircase" else "")
    sweeps = [[loss(DouglasADI, dx, dz, "staircase") for dz in (1, 2, 5, 10)] for dx in meshes]
    ours = max(max(sweep) / min(sweep) for sweep in sweeps)
    text = "Fig. 1: most / least loss for dz = 1 to 10, worst mesh"
    why = (
        "On the finest mesh the error of the longest step outgrows that of dx. The paper's range of"
        " dz is only in its graph, and may be shorter than ours."
    )
    yield fig(text, "insensitive", ours, below(2), ".1f", why)
    yield fig("Fig. 1: loss in dB, dx = 0.5, dz = 1", None, sweeps[-1][0], None, ".1e", GRAPH)


def _slab(full: bool) -> Iterator[Claim]:
    loss = functools.cache(douglas.slab_mismatch)
    for polarization in ("TE", "TM"):
        ours = min(
            loss(CrankNicolson, core, polarization, nodes)
            / loss(Douglas, core, polarization, nodes)
            for core, nodes in itertools.product((1.5, 1.1), douglas.SLAB_NODES if full else [200])
        )
        text = f"Fig. 2: {polarization} loss, CN / Douglas, least of the cases"
        yield row(text, "much larger", ours, above(3), ".1f", coarse=not full)
    ours = loss(Douglas, 1.5, "TE", 200)
    yield row("Fig. 2: TE loss in dB, core 1.5, 200 nodes", None, ours, None, ".1e", GRAPH)


def _bend(full: bool) -> Iterator[Claim]:
    run = functools.partial(douglas.bend_run, dz=0.25 if full else 2)
    fig = functools.partial(row, coarse=not full)
    bare, shift = {}, {}
    for name, axis in (("TE", "Ex"), ("TM", "Ey")):
        straight = abs(1e3 * douglas.bend_run(axis, radius=math.inf).attenuation(1000).alpha)
        yield row(f"Straight guide: {name} α in 1/mm", "< 4e-05", straight, below(4e-5), ".0e")
        plain = run(axis)
        bare[name], shift[name] = 1e3 * plain.attenuation(1000).alpha, plain.field.center[0]
        alpha = {s: 1e3 * run(axis, s).attenuation(1000).alpha for s in douglas.BEND_SPACINGS}
        best = min(alpha, key=alpha.__getitem__)
        yield fig(f"Fig. 5: {name}, best trench spacing S/W", 0.25, best, near(0.25, 0.1))
        text = f"Fig. 5: {name} α / α without trench, "
        yield fig(text + "at S = W/4", "smaller", alpha[0.25] / bare[name], below(1))
        yield fig(text + "at its peak", "oscillates", max(alpha.values()) / bare[name], above(1))
        yield fig(text + "at S = 3W", "tends to 1", alpha[3] / bare[name], between(0.95, 1.05))
        yield fig(f"Fig. 5: {name} α in 1/mm at S = W/4", None, alpha[0.25], None, ".3f", GRAPH)
    yield fig("Fig. 4: outward shift, TM / TE", "larger", shift["TM"] / shift["TE"], above(1))
    yield fig("Fig. 5: α, TM / TE", "larger", bare["TM"] / bare["TE"], above(1), ".1f")
