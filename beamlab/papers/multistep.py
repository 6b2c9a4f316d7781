"""Yamauchi, Shibayama, Sekiguchi and Nakano, IEEE Photon. Technol. Lett. 8, 1361 (1996).

The Padé multistep method with the Douglas correction. Each figure of the paper is a sweep over
the arguments of `tilted_slab`. Lengths are in µm and angles in degrees.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import checks, doubts, exact
from ..fields.field import Field
from ..geometry import Grid, Slab, Structure
from ..propagators import Run
from ..schemes import PadeMultistep

LENGTH, NODES, NODES_PER_HALF_WIDTH = 100.0, 1800, 84

# The published numbers. All are at 40°; the first two are for three steps.
PHASE_ERROR_PERCENT = {"Douglas": -0.7, "Crank–Nicolson": -6.9}
STRONG_EFFICIENCY = {"Douglas": 0.97, "Crank–Nicolson": 0.07}
BEST_PARAXIAL_N_REF = 0.77


@dataclass(frozen=True)
class Guide:
    """A symmetric slab, with the wavelength and the step that the paper uses on it."""

    width: float
    n_core: float
    n_clad: float
    wavelength: float
    dz: float


WEAK = Guide(width=15.092, n_core=1.002, n_clad=1.0, wavelength=1.0, dz=0.1)
STRONG = Guide(width=8.8, n_core=3.3, n_clad=3.17, wavelength=1.55, dz=0.05)


@dataclass(frozen=True)
class Outcome:
    """A run, and how the field E at its end compares with the `exact` one, F.

    efficiency: |∫F* E|² / (∫|F|²)², which is 1 for a perfect propagator.
    phase_error: arg ∫F* E in rad, unwrapped along z.
    peak_phase_percent: 100 (φ − φ_F) / φ_F for the left lobe and the right, where φ and φ_F are
        the unwrapped phases of the two envelopes, each at its own peak. The paper also reads the
        phase at the peak, but does not say of which lobe, or of what it takes a percentage.

    The phases mean little once the field has left the guide.
    """

    run: Run
    exact: Field
    efficiency: float
    phase_error: float
    peak_phase_percent: tuple[float, ...]


def tilted_slab(
    angle: float = 40,
    order: int = 3,
    *,
    douglas: bool = True,
    n_ref: float | None = None,
    guide: Guide = WEAK,
) -> Outcome:
    """Send the exact TE1 mode along a slab that is tilted by `angle`, as far as z = 100 µm.

    `order` is the paper's number of steps (0 is paraxial); `n_ref` defaults to the cladding's.
    Figs. 2 to 4 vary the angle, the order and `douglas`; Figs. 5 and 6 vary `n_ref`.
    """
    if not 0 <= checks.finite("angle", angle) <= 55:
        raise ValueError(f"angle={angle} must be 0 to 55 degrees, for the grid to hold the mode.")
    checks.instance("guide", guide, Guide)
    n_ref = guide.n_clad if n_ref is None else checks.positive("n_ref", n_ref)
    sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    width, slope = guide.width / cos, sin / cos
    structure = Structure(guide.n_clad, lambda z: [Slab(width, guide.n_core, center=slope * z)])
    dx, middle = width / 2 / NODES_PER_HALF_WIDTH, slope * LENGTH / 2
    grid = Grid(x=(middle - NODES * dx / 2, middle + NODES * dx / 2), dx=dx)
    mode = exact.slab_modes(guide.width, guide.n_core, guide.n_clad, guide.wavelength)[1]
    k, x = 2 * math.pi / guide.wavelength, grid.x

    def phase(z: float) -> np.ndarray:
        return -k * mode.n_eff.real * (x * sin + z * cos)

    def truth(z: float) -> np.ndarray:
        # F = f(x cos θ − z sin θ) exp(−jβ (x sin θ + z cos θ)): the straight guide's mode, turned
        return mode(x * cos - z * sin) * np.exp(1j * phase(z))

    scheme = PadeMultistep(
        structure,
        grid,
        guide.wavelength,
        guide.dz,
        order=order,
        douglas=douglas,
        n_ref=n_ref,
        boundary="transparent",
        interface="staircase",
    )
    # The experiment is there to show where each scheme fails.
    with doubts.expected(doubts.WideAngle, doubts.LongStep, doubts.UndersampledBeam):
        run = scheme.propagate(truth(0), length=LENGTH, record=100)

    E, F = run.field.values, truth(LENGTH)
    overlaps = [np.vdot(truth(z), f.values) for z, f in zip(run.field_z, run.fields, strict=True)]
    error = float(np.unwrap(np.angle(overlaps))[-1])
    envelope, percent = phase(LENGTH) + k * n_ref * LENGTH, []
    for side in (-1, 1):
        ours = _peak(x, abs(E) * (side * (x - run.field.center) > 0))
        true = _peak(x, abs(F) * (side * (x - slope * LENGTH) > 0))
        # The phase of E/F at our peak, on the branch nearest to that of the overlap
        offset = error + np.angle(np.interp(ours, x, E * np.conj(F)) * np.exp(-1j * error))
        phase, exact_phase = np.interp([ours, true], x, envelope)
        percent.append(float(100 * ((phase + offset) / exact_phase - 1)))
    efficiency = float(abs(overlaps[-1] / np.vdot(F, F)) ** 2)
    return Outcome(run, replace(run.field, values=F), efficiency, error, tuple(percent))


def _peak(x: np.ndarray, size: np.ndarray) -> float:
    """The top of the parabola through the three highest samples. Two of them may well tie."""
    i = 1 + int(np.argmax(size[1:-1]))
    left, top, right = size[i - 1 : i + 2]
    return x[i] + (x[1] - x[0]) * (right - left) / (2 * (2 * top - left - right) or 1)
