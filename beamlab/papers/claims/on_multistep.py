"""The claims of the paper on the multistep method. Its experiments run at the paper's own sizes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...schemes import PadeMultistep
from .. import multistep
from . import probes
from .claim import GRAPH, Claim, above, below, near

TITLE = "Yamauchi et al., IEEE Photon. Technol. Lett. 8, 1361 (1996)"
row = partial(Claim, "multistep")


def claims(full: bool) -> Iterator[Claim]:
    yield probes.order_claim(
        "multistep", "dx, smooth guide", 4, partial(probes.sech_error, PadeMultistep), 0.1
    )
    yield probes.time_claim("multistep", PadeMultistep, partial(PadeMultistep, douglas=False), full)

    good = [multistep.tilted_slab(40, order) for order in range(4)]
    plain = multistep.tilted_slab(40, 3, douglas=False)
    yield row(
        "Fig. 2: least gain in efficiency from one more step, 40°",
        "improves",
        min(np.diff([outcome.efficiency for outcome in good])),
        above(0),
        ".3f",
    )
    yield row(
        "Fig. 2: efficiency, Douglas − CN, 3 steps, 40°",
        "higher",
        good[3].efficiency - plain.efficiency,
        above(0),
    )
    yield row(
        "Fig. 2: efficiency, Douglas, 3 steps, 40°", None, good[3].efficiency, None, ".3f", GRAPH
    )
    # Every such scheme lags a little, so the sign alone would pass them all.
    drift = np.subtract(plain.run.field.center, plain.exact.center)
    yield row("Fig. 3: drift of the CN field in µm", "toward −x", float(drift), below(-1), ".1f")

    for name, published in multistep.PHASE_ERROR_PERCENT.items():
        yield row(
            f"Fig. 4: phase error in %, {name}, worse lobe",
            published,
            max((good[3] if name == "Douglas" else plain).peak_phase_percent, key=abs),
            near(published, 0.05),
            ".1g",
            "The paper does not say which lobe it reads, or of what it takes a percentage. We take"
            " the lobe with the larger error.",
        )

    wide = [good[3], *(multistep.tilted_slab(n_ref=n) for n in (0.6, 0.7, 0.8, 0.9, 1.1, 1.2))]
    yield row(
        "Fig. 5: least efficiency, 3 steps, n_ref = 0.6 to 1.2",
        "insensitive",
        min(outcome.efficiency for outcome in wide),
        above(0.9),
    )
    yield row(
        "Fig. 6: worst phase error there / paraxial error at n_ref = 1",
        "insensitive",
        max(abs(outcome.phase_error) for outcome in wide) / abs(good[0].phase_error),
        below(0.1),
        why="The error grows toward n_ref = 1.2. The paper's range is only in its graph.",
    )
    scan = (0.6, 0.7, 0.75, 0.76, 0.77, 0.78, 0.8, 0.9)
    yield row(
        "Fig. 5: best n_ref of the paraxial scheme",
        multistep.BEST_PARAXIAL_N_REF,
        max(scan, key=lambda n: multistep.tilted_slab(order=0, n_ref=n).efficiency),
        near(multistep.BEST_PARAXIAL_N_REF, 0.005),
    )

    for name, published in multistep.STRONG_EFFICIENCY.items():
        yield row(
            f"Strong guide: efficiency, {name}",
            published,
            multistep.tilted_slab(douglas=name == "Douglas", guide=multistep.STRONG).efficiency,
            near(published, 0.005),
            ".3f",
        )
