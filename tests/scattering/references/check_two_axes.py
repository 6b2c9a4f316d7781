"""`scatter`'s error bar on two axes, against a far finer run of seeded devices.

python tests/scattering/references/check_two_axes.py [COUNT]
"""

import sys
import warnings

import numpy as np

import beamlab as bl
from beamlab.scattering.plan import Fineness, Plan

KINDS = ("step", "offset", "gap", "grating")


def device(seed):
    rng = np.random.default_rng([2026, seed])
    n, height, width = [(3.476, 0.22, 0.45), (2.0, 0.4, 1.0)][rng.integers(2)]
    top, kind = rng.choice([1, 1.444]), KINDS[seed % len(KINDS)]

    def guide(scale, x=0):
        core = [bl.Rectangle(width * scale, height, n, (x, height / 2))] if scale else []
        return bl.Structure(top, [bl.Layer(y=(-np.inf, 0), n=1.444), *core])

    a, b, length = rng.uniform(1, 1.15), rng.uniform(1.2, 1.6), rng.uniform(0.1, 0.4)
    sections = {
        "step": [(guide(b), 1)],
        "offset": [(guide(a, width * length), 1)],
        "gap": [(guide(0), length), (guide(a), 1)],
        "grating": [(guide(b), length), (guide(a), length)] * 6,
    }
    return f"{kind}, {n} under {top}", bl.Structure.from_sections([(guide(a), 1), *sections[kind]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.AccuracyWarning)
    bl.limits.scattering_bytes = 4e9
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 12):
        name, structure = device(seed)
        s = bl.scatter(structure, 1.55, tolerance=2e-2, polarization="TE")
        plan = Plan(structure, np.array([1.55]), "TE", None)
        fine = plan.solver(1.55, Fineness(window=2, basis=2, mesh=4)).solve()
        labels = [label for label in s.labels if label in fine.labels]
        off = max(abs(s.power(a, b) - fine.power(a, b)) for a in labels for b in labels)
        cells = [result.modes["in0"][0].grid.shape for result in (s, fine)]
        print(f"{name}: error {s.error:.1e}, off by {off:.1e}, cells {cells}", flush=True)
