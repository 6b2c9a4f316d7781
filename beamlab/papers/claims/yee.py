"""The claims of the paper on modes of the Yee mesh. Its modified method is our "corrected" one."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

from .. import yee
from .claim import Claim, above, below, between, near, percent

TITLE = "Ando et al., J. Lightwave Technol. 20, 1627 (2002)"
row = functools.partial(Claim, "yee")


def claims(full: bool) -> Iterator[Claim]:
    yield from _fiber()
    yield from _table(full)
    for width in yee.RIB_BASE_WIDTHS:
        ours = yee.sloped_rib(width, interface="corrected", dx=0.025 if full else 0.05).n_eff.real
        text, why = (
            f"Fig. 5: n_eff of the rib, {width:g} µm wide",
            "The values are only in a graph.",
        )
        yield row(text, None, ours, None, ".5f", why, coarse=not full)


def _fiber() -> Iterator[Claim]:
    fiber = functools.cache(yee.fiber)
    why = {
        "corrected": "A near miss. The error moves with the core's place on the mesh, which the"
        " paper does not state. The bound holds at R/14."
    }
    for (method, cells), bound in yee.B_ERROR_BELOW.items():
        text, ours = f"Fig. 4: error of B, {method}, R/{cells}", abs(fiber(method, cells).b_error)
        yield row(text, f"< {bound:g}", ours, below(bound), ".5f", why.get(method, ""))
    why = {"edct": "The paper does not define its overlap. Ours is squared; its root would pass."}
    for (method, cells), bound in yee.OVERLAP_ABOVE.items():
        text, ours = f"Fig. 2: overlap of Ey, {method}, R/{cells}", fiber(method, cells).overlap
        yield row(text, f"> {bound:g}", ours, above(bound), ".5f", why.get(method, ""))

    for core in (yee.N_CORE, yee.STRONG_CORE):
        new, *old = (fiber(method, 20, core) for method in ("corrected", "edct", "staircase"))
        text = f"corrected / best of edct and staircase, core {core:g}, R/20"
        ours = (1 - new.overlap) / min(1 - other.overlap for other in old)
        yield row(f"Fig. 2: 1 − overlap, {text}", "much smaller", ours, below(1 / 4), ".3f")
        ours = abs(new.b_error) / min(abs(other.b_error) for other in old)
        yield row(f"Fig. 4: error of B, {text}", "smaller", ours, below(1))

    def order(method: str) -> float:
        return math.log2(abs(fiber(method, 10).b_error / fiber(method, 20).b_error))

    radial = order("revolution")
    reason = "Eq. 22 averages samples from both sides of the interface, so B does not converge."
    for method in ("corrected", "printed"):
        text = f"Fig. 4: order of B, {method} − revolution, R/10 to R/20"
        known = reason if method == "printed" else ""
        yield row(text, "similar", order(method) - radial, near(0, 0.5), ".1f", known)


def _effort(method: str, cells: int, full: bool) -> yee.Effort:
    """The quick form scales R/52 up from R/26: the step goes as Δ, and the unknowns as 1/Δ²."""
    if full or cells < 52:
        return yee.table_one(method, cells)
    half = yee.table_one(method, cells // 2)
    return replace(
        half,
        steps=2 * half.steps,
        step=half.step / 2,
        unknowns=4 * half.unknowns,
        cost=8 * half.cost,
    )


def _table(full: bool) -> Iterator[Claim]:
    efforts = {key: _effort(*key, full) for key in yee.TABLE_ONE}
    base, their_base = efforts["corrected", 9], yee.TABLE_ONE["corrected", 9]
    for (method, cells), theirs in yee.TABLE_ONE.items():
        ours, name = efforts[method, cells], f"Table I, {method}, R/{cells}: "
        table = functools.partial(row, coarse=not full and cells == 52)
        step = theirs.step_in_wavelengths
        yield table(name + "Δτ/λ", step, ours.step / yee.WAVELENGTH, percent(step, 10), ".2g")
        why = "The count depends on the launch and on the formula for β, and both are our own."
        yield table(name + "steps", theirs.steps, ours.steps, percent(theirs.steps, 10), ".0f", why)
        if ours is base:
            continue
        ratio = theirs.seconds / their_base.seconds
        text = name + "cost / corrected, by our count of products"
        yield table(text, ratio, ours.cost / base.cost, between(ratio / 2, 2 * ratio), ".3g")
        ratio = theirs.megabytes / their_base.megabytes
        text = name + "memory / corrected, by our count of unknowns"
        why = "We count only fields. The published sizes seem to include about 1 MB that is fixed."
        yield table(text, ratio, ours.unknowns / base.unknowns, percent(ratio, 25), ".1f", why)

    # The march takes 0.95 of its stability limit.
    limit, bound = efforts["edct", 9].step / 0.95 / (yee.RADIUS / 9), 1 / math.sqrt(2)
    why = "The limit 1/√2 is that of a uniform medium. An index step lowers it."
    yield row("Stability limit of Δτ/Δ, edct, R/9", bound, limit, percent(bound, 1), ".2f", why)
