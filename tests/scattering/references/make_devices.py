"""Make devices.json: seeded devices on one axis, whose powers are found without beamlab.

    python make_devices.py devices.json                     # some minutes
    python make_devices.py other.json --seed 1 --count 12

helmholtz.py says what a device holds, and solves it. Lengths are in µm.
"""

import argparse
import itertools
import json
from pathlib import Path

import numpy as np
from helmholtz import FAR, powers
from scipy import optimize

OXIDE = 1.444
CORES = {"silicon": (3.476, 0.2, 0.32), "nitride": (1.996, 0.45, 0.7)}  # n, and a guide's widths
KINDS = "step", "offset", "gap", "facet", "grating", "splitter", "taper", "cavity"
KINDS += "long taper", "slant", "arc", "two arcs", "Euler bend", "weak grating"


def slab_index(n, width, k, polarization):
    """The highest index of a slab in oxide: tan(κ width/2) = p γ/κ."""

    def mismatch(n_eff):
        kappa, gamma = k * np.sqrt(n**2 - n_eff**2), k * np.sqrt(n_eff**2 - OXIDE**2)
        p = 1 if polarization == "TE" else (n / OXIDE) ** 2
        return kappa * width / 2 - np.arctan2(p * gamma, kappa)

    return optimize.brentq(mismatch, OXIDE, n)


def draw(kind, rng):
    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    material = str(rng.choice(list(CORES), p=[0.6, 0.4]))
    polarization, wavelength = str(rng.choice(["TE", "TM"])), float(rng.choice([1.31, 1.55]))
    n, *widths = CORES[material]
    air = kind not in ("splitter", "slant") and rng.random() < 0.3
    lossy = (
        kind in ("step", "offset", "gap", "grating", "splitter", "cavity") and rng.random() < 0.3
    )
    inner = complex(n, -between(0.005, 0.08)) if lossy else n  # the ends are lossless
    w, k = between(*widths) + 0.05 * air, 2 * np.pi / wavelength
    n_eff = slab_index(n, w, k, polarization)

    def section(length, width=0, centers=(0,), n=n):
        """Under air, a core stands on the oxide, unless its center is moved."""
        lows = [center - width / 2 * (not air) for center in centers if width]
        cores = [(round(low, 4), round(low + width, 4), n) for low in lows]
        return {"length": round(length, 3), "slabs": [(0, FAR, 1.0)] * air + cores}

    first, last, middle, guides = section(0.5, w), section(0.5, w), [], [1, 1]
    if kind in ("step", "offset"):
        other = (w * between(1.3, 4), [0])
        if kind == "offset":
            other = (w * between(1, 1.5), [-w * between(0.2, 0.8)])
        middle, last = [section(between(0.3, 1), *other, inner)] * lossy, section(0.5, *other)
    elif kind == "gap":
        middle = [section(between(0.3, 1), w, n=inner)] * lossy + [section(between(0.05, 1.2))]
    elif kind == "facet":
        last, guides = section(0.5), [1, 0]
    elif kind == "grating":
        period, duty = wavelength / (2 * n_eff) * between(0.9, 1.4), between(0.3, 0.6)
        notch = section(period * duty, w * between(0.4, 0.85), n=inner)
        middle = [notch, section(period * (1 - duty), w, n=inner)] * int(rng.integers(3, 8))
    elif kind == "splitter":
        # So far apart that each output is a guide of its own.
        pitch = w + 9 / (k * np.sqrt(n_eff**2 - OXIDE**2))
        first = section(0.5, w * between(1, 2), [between(0, 0.3) * (rng.random() < 0.5)])
        middle = [section(between(1.5, 4), pitch + w * between(1.2, 2), n=inner)]
        last, guides = section(0.5, w, [-pitch / 2, pitch / 2]), [1, 2]
    elif kind == "taper":
        middle = [{"length": between(0.6, 3), "bow": between(-0.8, 0.8)}]
        last = section(0.5, w * between(2, 5))
    elif kind == "long taper":
        middle = [{"length": between(3, 9), "bow": between(-0.8, 0.8)}]
        first, last = section(0.5, w * between(0.6, 1)), section(0.5, w * between(2, 6))
    elif kind == "slant":
        middle = [{"length": between(2, 5), "bow": between(-0.8, 0.8)}]
        last = section(0.5, w * between(1, 1.4), [-w * between(0.5, 1.5)])
    elif kind in ("arc", "two arcs", "Euler bend"):
        w *= between(1, 2) if material == "silicon" else 1
        radius = between(2, 4) if material == "silicon" else between(3, 8)
        bend, length = round(float(rng.choice([-1, 1])) / radius, 4), between(1, 3)
        ends = {"arc": [(bend, bend)], "two arcs": [(bend, bend), (-bend, -bend)]}
        first = last = section(0.5, w)
        middle = [
            section(length, w) | {"curvatures": pair}
            for pair in ends.get(kind, [(0, bend), (bend, 0)])
        ]
    elif kind == "weak grating":
        half = wavelength / (4 * n_eff) * between(0.98, 1.04)
        middle = [section(half, w * between(0.9, 0.98)), section(half, w)] * int(rng.integers(4, 8))
    else:
        gap = section(between(0.08, 0.3))
        middle = [gap, section(between(0.5, 2), w * between(1, 2.5), n=inner), gap]
    return {
        "kind": " ".join([material, kind, *["under air"] * air, *["with loss"] * lossy]),
        "wavelength": wavelength,
        "polarization": polarization,
        "tolerance": float(rng.choice([1e-2, 1e-2, 3e-3, 1e-3])),
        "background": OXIDE,
        "sections": [first, *middle, last],
        "guides": guides,
        "ports": [
            f"{end}{i}" for end, m in zip(("in", "out"), guides, strict=True) for i in range(m)
        ],
    }


def stored(number):
    return {"re": number.real, "im": number.imag}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("path", type=Path)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--count", type=int, default=40)
    given = parser.parse_args()
    rng, lines = np.random.default_rng(given.seed), []
    for kind in itertools.islice(itertools.cycle(KINDS), given.count):
        device = draw(kind, rng)
        found, uncertainty = powers(device)
        device |= {"powers": found.round(8).tolist(), "uncertainty": float(f"{uncertainty:.1e}")}
        lines.append(json.dumps(device, default=stored))
        print(f"{device['kind']}, {device['polarization']}: ±{uncertainty:.1e}", flush=True)
        given.path.write_text("[\n" + ",\n".join(lines) + "\n]\n")
