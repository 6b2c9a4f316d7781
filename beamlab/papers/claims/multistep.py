"""The claims of the paper on the multistep method. Both forms run at the paper's own sizes."""

import functools
from collections.abc import Iterator

import numpy as np

from ...propagators import PadeMultistep
from .. import multistep
from . import probes
from .claim import Claim, above, below, near, percent

TITLE = "Yamauchi et al., IEEE Photon. Technol. Lett. 8, 1361 (1996)"
row = functools.partial(Claim, "multistep")


def claims(full: bool) -> Iterator[Claim]:
    ours = probes.order_on_one_axis(PadeMultistep)
    yield row("Order in dx, smooth guide", 4, ours, near(4, 0.2), ".1f")
    ours = probes.entries(PadeMultistep) / probes.entries(PadeMultistep, douglas=False)
    yield row("Cost of a step, Douglas / CN, in matrix entries", 1, ours, percent(1, 10))

    good = [multistep.tilted_slab(40, order) for order in range(4)]
    plain = multistep.tilted_slab(40, 3, douglas=False)
    ours = min(np.diff([outcome.efficiency for outcome in good]))
    text = "Fig. 2: least gain in efficiency from one more step, 40°"
    yield row(text, "improves", ours, above(0), ".3f")
    ours = good[3].efficiency - plain.efficiency
    yield row("Fig. 2: efficiency, Douglas − CN, 3 steps, 40°", "higher", ours, above(0))
    text, why = "Fig. 2: efficiency, Douglas, 3 steps, 40°", "The values are only in a graph."
    yield row(text, None, good[3].efficiency, None, ".3f", why)
    ours = plain.run.field.center - plain.exact.center
    yield row("Fig. 3: drift of the CN field in µm", "toward −x", ours, below(0), ".1f")

    why = (
        "The paper does not say which lobe it reads, or of what it takes a percentage. We take the"
        " lobe with the larger error."
    )
    for name, published in multistep.PHASE_ERROR_PERCENT.items():
        ours = max((good[3] if name == "Douglas" else plain).peak_phase_percent, key=abs)
        text = f"Fig. 4: phase error in %, {name}, worse lobe"
        yield row(text, published, ours, near(published, 0.05), ".1g", why)

    indices = (0.6, 0.7, 0.8, 0.9, 1.1, 1.2)
    wide = [good[3], *(multistep.tilted_slab(n_ref=n) for n in indices)]
    ours = min(outcome.efficiency for outcome in wide)
    text = "Fig. 5: least efficiency, 3 steps, n_ref = 0.6 to 1.2"
    yield row(text, "insensitive", ours, above(0.9))
    ours = max(abs(outcome.phase_error) for outcome in wide) / abs(good[0].phase_error)
    text = "Fig. 6: worst phase error there / paraxial error at n_ref = 1"
    why = "The error grows toward n_ref = 1.2. The paper's range is only in its graph."
    yield row(text, "insensitive", ours, below(0.1), ".2f", why)
    scan = (0.6, 0.7, 0.75, 0.76, 0.77, 0.78, 0.8, 0.9)
    ours = max(scan, key=lambda n: multistep.tilted_slab(order=0, n_ref=n).efficiency)
    best = multistep.BEST_PARAXIAL_N_REF
    yield row("Fig. 5: best n_ref of the paraxial scheme", best, ours, near(best, 0.005))

    for name, published in multistep.STRONG_EFFICIENCY.items():
        ours = multistep.tilted_slab(douglas=name == "Douglas", guide=multistep.STRONG).efficiency
        text = f"Strong guide: efficiency, {name}"
        yield row(text, published, ours, near(published, 0.005), ".3f")
