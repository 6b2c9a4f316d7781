"""Did a run gain power, or the structure take its light where the scheme cannot follow?"""

import math
from collections.abc import Sequence

import numpy as np

from .. import doubts
from ..fields import POLARIZATIONS, Field, Mode, amplitude
from .launch import ROUGHEST, roughness, too_wide
from .modes import contrast
from .observing import Stepper
from .sampling import check_window

GAIN = 2e-3  # of power in a passive structure
SIDEWAYS = 0.06  # ∫|∂ ln ε/∂z| dx, above which wide-angle TM loses percents of its power
DAMPED = 0.02  # of the launch, that a scheme may take out of guided modes
STIRRED = 0.2  # fitted to tilted slabs, from glass to silicon


def check_run(
    scheme: Stepper, z: np.ndarray, fields: Sequence[Field], most: float, n_ref: float
) -> bool:
    """Whether the run raises no doubt. `most` is its highest power, if its structure is passive."""
    with doubts.held() as found:
        if not scheme.grid.uniform:
            _check_coarse_cells(fields)
        _check_power(scheme, fields[0], most)
        if scheme.structure.varies:
            check_window(map(scheme.structure.at, z), scheme.grid)
            _check_turns(scheme, z, fields, n_ref)
    doubts.give(found)
    return not found


def _check_coarse_cells(fields: Sequence[Field]) -> None:
    """On a graded grid, light that the launch's cells resolve may move into wider ones."""
    later = (fields[i] for i in np.unique(np.linspace(0, len(fields) - 1, 9).astype(int)))
    for field in (each for each in later if each.power > 0.3 * fields[0].power):
        change = max(roughness(field, axis) for axis in range(field.grid.ndim))
        if change > ROUGHEST:
            return doubts.UndersampledBeam.warn(
                f"The light has reached cells that are too coarse for it: there it changes by "
                f"{change:.0%} from sample to sample. Grade the grid more gently."
            )


def _check_power(scheme: Stepper, launch: Field, most: float) -> None:
    # The power of a semivectorial or vector field is exact only for a mode of a straight guide.
    # Otherwise it is off by some part of the contrast.
    loose = POLARIZATIONS[scheme.polarization].is_polarized
    if most > 1 + GAIN + (min(0.02, 0.4 * contrast(launch)) if loose else 0):
        cure = (
            "At high contrast this power is exact only for a mode: launch one, or use a monitor."
            if loose
            else "Widen the window if guided light touches its edge; else try a smaller dz, an "
            "implicit scheme or interface='averaged'."
        )
        doubts.PowerGained.warn(
            f"Power was gained in a passive structure: it reached {most:.4f} of the launch. {cure}"
        )


def _check_turns(scheme: Stepper, z: np.ndarray, fields: Sequence[Field], n_ref: float) -> None:
    if scheme.polarization == "TM" and scheme.wide_angle and _sideways(scheme, z) > SIDEWAYS:
        doubts.Qualitative.warn(
            "Wide-angle TM is unreliable in this structure: its index steps are both high and "
            "tilted, and a one-way equation drops the terms in ∂n/∂z. Turn the structure so "
            "that the guide runs along z, or use bl.scatter, which keeps those terms."
        )
    some = [fields[i] for i in np.linspace(0, len(fields) - 1, 5).astype(int)]
    lit = [field for field in some if field.power > 0.3 * fields[0].power]
    sine = max(map(_direction, lit)) * scheme.wavelength / (2 * math.pi * n_ref)
    if too_wide(scheme, -(sine**2)):
        doubts.WideAngle.warn(
            "The launch is too wide-angle for this scheme: the structure turns it to "
            f"{math.degrees(math.asin(min(1, sine))):.0f}°. Try {scheme.fuller}."
        )


def check_false_loss(scheme: Stepper, z: np.ndarray, fields: Sequence[Field]) -> None:
    """A wall that moves stirs evanescent waves, which in truth give their power back.

    A good one-way model lets them die, or carries them off. To second order in the slope v of a
    step Δε, the light loses about STIRRED (v Δε / ε)² |E|² in each µm, with E taken at the wall.
    """
    low, high = z[0] + scheme.dz, z[-1] - scheme.dz  # beyond the run a function may be undefined
    is_wide_te = scheme.wide_angle and scheme.polarization == "TE"
    if not (is_wide_te and scheme.structure.varies and low < high):
        return
    places = np.linspace(0, len(z) - 1, 25).round().astype(int)[1::2]
    stirring = np.mean([_stirring(scheme, z[i].clip(low, high), fields[i]) for i in places])
    lost = STIRRED * stirring * (z[-1] - z[0]) / fields[0].power
    if lost > DAMPED and _loses_evanescent(scheme):
        doubts.Evanescent.warn(
            f"This run may have lost some {min(lost, 1):.0%} of its light falsely, to evanescent "
            "waves at high index steps that are tilted. No dx or dz cures that. Compare with "
            "order=1 and no rotation, which keeps them, or use bl.scatter."
        )


def _stirring(scheme: Stepper, z: float, field: Field) -> float:
    """(v Δε / ε)² |E|², summed over the two walls of a guide."""
    h = scheme.dz / 2
    profiles = (scheme.structure.profile(scheme.wavelength, z + h * i) for i in (-1, 0, 1))
    eps = np.array([each.mean_eps(scheme.grid.edges, "y").real for each in profiles])
    widths, changes = scheme.grid.cell_sizes, abs(np.diff(eps, axis=0)) / h
    change = changes[np.argmin(changes @ widths)]  # the lesser, since a jump is no slope
    light = abs(field.values) ** 2 * widths
    mean = np.average(abs(eps[1]), weights=light + 1e-300)
    return float((change @ widths / 2) * (change @ light) / mean**2)


def _loses_evanescent(scheme: Stepper) -> bool:
    """Whether its root damps any evanescent wave, or lets one keep step with the light."""
    roots = np.array([scheme.root(X) for X in -np.geomspace(1.01, 1000, 200)])
    return bool(roots.imag.any() or (np.diff(np.sign(roots.real)) < 0).any())


def check_damping(first: Field, last: Field, length: float, modes: Sequence[Mode]) -> None:
    """Power was lost. Was it radiation, or was it guided and taken by the damping?"""
    lost = sum(
        abs(amplitude(first, mode)) ** 2
        * math.exp(4 * math.pi / mode.wavelength * mode.n_eff.imag * length)
        - abs(amplitude(last, mode)) ** 2
        for mode in modes
    )
    if lost > DAMPED * first.power:
        doubts.Qualitative.warn(
            f"This run is only qualitative: its damping took {lost / first.power:.0%} of the "
            "launch out of guided modes, whose indices differ too much for one n_ref. "
            "Launch one mode at a time, or expand the field in find_modes(count=None). "
            "For the powers between a device's ports, use bl.scatter."
        )


def _direction(field: Field) -> float:
    """The mean transverse wavenumber, from the mean phase step between neighbors."""
    wavenumbers = []
    for axis, x in enumerate(field.grid.axes):
        values = np.moveaxis(field.values * field.grid.cell_sizes**0.5, axis, 0)
        pairs = (values[:-1].conj() * values[1:]).reshape(x.size - 1, -1).sum(axis=1)
        step = np.average(np.diff(x), weights=abs(pairs) + 1e-300)
        wavenumbers.append(np.angle(pairs.sum()) / step)
    return math.hypot(*wavenumbers)


def _sideways(scheme: Stepper, z: np.ndarray) -> float:
    """The largest ∫|∂ ln ε/∂z| dx along the run: the contrast of the steps times their slope."""

    def log_eps(z: float) -> np.ndarray:
        profile = scheme.structure.profile(scheme.wavelength, z).seen("x")
        return profile.mean(scheme.grid.edges[0], lambda n: 2 * np.log(n))

    planes, delta = np.linspace(z[0], z[-1], 41, retstep=True)
    delta = min(delta, scheme.dz)
    changes = (abs(log_eps(z + delta) - log_eps(z)) for z in planes[:-1])
    return max(change @ scheme.grid.cell_sizes for change in changes) / delta
