"""`scatter`'s error bar on two axes, against a far finer run of seeded devices.

python tests/scattering/references/check_two_axes.py [COUNT [SEED]]
"""

import sys
import warnings

import numpy as np

import beamlab as bl
from beamlab.scattering.automatic import _refined
from beamlab.scattering.plan import Fineness, Plan

KINDS = ("step", "offset", "gap", "grating", "taper", "arc", "weak grating", "Euler bend", "slant")
KINDS += ("shallow grating", "holes", "neighbor")
LEFT = 4 / 3  # the finer run has a quarter of the error left, at second order


def device(seed, series):
    rng = np.random.default_rng([series, seed])
    n, height, width = [(3.476, 0.22, 0.45), (2.0, 0.4, 1.0)][rng.integers(2)]
    top, kind = rng.choice([1, 1.444]), KINDS[seed % len(KINDS)]

    def core(scale, x=0, height=height, n=n):
        return bl.Rectangle(width * scale, height, n, (x, height / 2))

    def chip(*cores):
        return bl.Structure(top, [bl.Layer(y=(-np.inf, 0), n=1.444), *cores])

    def guide(scale, x=0):
        return chip(core(scale, x))

    a, b, length = rng.uniform(1, 1.15), rng.uniform(1.2, 1.6), rng.uniform(0.1, 0.4)
    run, radius = width * rng.uniform(3, 9), width * rng.uniform(3, 8) * (1 if n > 3 else 2)
    half = 1.55 / (4 * (2.35 if n > 3 else 1.6))  # about half a Bragg period
    taper = bl.Structure(top, lambda z: guide(a + (b - a) * 2 * z / run).shapes)
    slant = bl.Structure(top, lambda z: guide(a, width * length * z / run).shapes)
    sections = {
        "taper": [(taper, run)],
        "slant": [(slant, run)],
        "arc": [(guide(a).bent(radius), run), (guide(a), 1)],
        "Euler bend": [(guide(a).bent(lambda z: radius * run / z), run), (guide(a), 1)],
        "weak grating": [(guide(a * 1.04), half), (guide(a), half)] * 30,
        "step": [(guide(b), 1)],
        "offset": [(guide(a, width * length), 1)],
        "gap": [(chip(), length), (guide(a), 1)],
        "grating": [(guide(b), length), (guide(a), length)] * 6,
        "shallow grating": [(chip(core(a, height=height / b)), 2 * half), (guide(a), 2 * half)] * 5,
        "holes": [(chip(core(a), core(length, n=top)), half / b), (guide(a), half)] * 3,
        "neighbor": [(chip(core(a), core(1, width * b)), 2 * run), (guide(a), 1)],
    }
    return f"{kind}, {n} under {top}", bl.Structure.from_sections([(guide(a), 1), *sections[kind]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.AccuracyWarning)
    bl.limits.scattering_bytes = 12e9  # for the finer runs
    count, series = (*map(int, sys.argv[1:]), *(20, 2026)[len(sys.argv) - 1 :])
    covered = []
    for seed in range(count):
        name, structure = device(seed, series)
        plan = Plan(structure, np.array([1.55]), "TE", None, ("in0",)).widened(1.55, {})
        s, steps = _refined(plan, 1e-2, (), 1.55)
        # Each knob goes beyond where `scatter` left it, and the cells are halved.
        finer = Fineness(*np.add(steps, (1, 1, 1, 2)).tolist())
        fine = plan.solver(1.55, finer).solve()
        labels = [label for label in s.labels if label in fine.labels]
        off = max(abs(s.power(label) - fine.power(label)) for label in labels)
        covered.append(LEFT * off <= s.error)
        verdict = "covered" if covered[-1] else "MISSED"
        print(f"{verdict}: error {s.error:.1e}, off by {off:.1e}; {name}, {steps}", flush=True)
    print(f"The error covers {sum(covered)} of {count}.")
    sys.exit(bool(np.mean(covered) < 0.95))
