"""A spectrum as a model for the circuit simulator SAX: a function of the wavelength."""

import collections
from collections.abc import Callable, Sequence

import numpy as np

from .. import doubts
from ..fields import Mode

Model = Callable[..., dict[tuple[str, str], np.ndarray]]
GOAL = 0.01  # the error of an interpolated amplitude that passes without a warning
ROUNDING = 1e-6  # of a wavelength, which JAX may hold in single precision


def names(labels: Sequence[str], modes: Sequence[Mode]) -> list[str]:
    """SAX's names: a port's highest modes are "in0@TE" and "in0@TM", and its next "in0@TE1"."""
    seen: collections.Counter[str] = collections.Counter()
    found = []
    for label, mode in zip(labels, modes, strict=True):
        is_tm = mode.name.startswith("TM") or mode.polarization == "TM"
        if mode.polarization == "vector" and mode.te_fraction is not None:
            is_tm = mode.te_fraction < 0.5
        name = f"{label.partition('@')[0]}@{'TM' if is_tm else 'TE'}"
        found.append(f"{name}{seen[name] or ''}")
        seen[name] += 1
    return found


def model(
    wavelength: np.ndarray,
    S: np.ndarray,
    labels: Sequence[str],
    modes: Sequence[Sequence[Mode]],
    length: float,
) -> Model:
    """Interpolate S[wavelength, to, from], between the `modes` of each wavelength.

    An amplitude may turn many times between two wavelengths. So the phase that it gathers along the
    device is taken out, splines join what is left, and the phase is put back.
    """
    from scipy.interpolate import CubicSpline

    k, order = np.unique(2 * np.pi / wavelength, return_index=True)
    # Modes go by name, since TE and TM may change places within the band.
    named = [names(labels, modes[i]) for i in order]
    kept = [name for name in named[0] if all(name in each for each in named)]
    places = [[each.index(name) for name in kept] for each in named]
    S = np.array([S[i][np.ix_(p, p)] for i, p in zip(order, places, strict=True)]).conj()
    n = np.array([[modes[i][j].n_eff.real for j in p] for i, p in zip(order, places, strict=True)])
    enters = np.array([name.startswith("in") for name in kept])
    optical_path = length * (n[:, :, None] + n[:, None, :]) / 2 * (enters[:, None] != enters)
    phase = k[:, None, None] * optical_path
    shortest, longest = wavelength.min(), wavelength.max()
    if len(k) == 1:
        k, S, phase = k[0] + np.arange(2), np.repeat(S, 2, 0), np.repeat(phase, 2, 0)
    phase += _drift(k, S * np.exp(-1j * phase))
    envelope = S * np.exp(-1j * phase)
    _warn_if_sparse(k, envelope)
    cubics = CubicSpline(k, envelope).c, CubicSpline(k, phase).c
    middle = float(np.sort(wavelength)[len(wavelength) // 2])

    def device(wl: np.ndarray = middle) -> dict:  # type: ignore[assignment]
        """The amplitudes {(from, to): amplitude} at the wavelengths `wl` (µm)."""
        try:
            wl, xp = np.asarray(wl, float), np
        except TypeError:  # JAX is tracing, for jit or grad, and no value can be seen
            xp = wl.__array_namespace__()
        inside = (wl >= shortest * (1 - ROUNDING)) & (wl <= longest * (1 + ROUNDING))
        if xp is np and not inside.all():
            raise ValueError(
                f"wl={wl[~inside][0]:g} is outside the wavelengths that were solved, {shortest:g} "
                f"to {longest:g} µm. Give wl in µm, or run scatter over a wider band."
            )
        i = xp.clip(xp.searchsorted(k, 2 * np.pi / wl) - 1, 0, len(k) - 2)
        offset = xp.where(inside, 2 * np.pi / wl - xp.asarray(k)[i], np.nan)[..., None, None]
        slow, angle = (sum(xp.asarray(c[3 - p])[i] * offset**p for p in range(4)) for c in cubics)
        matrix = slow * xp.exp(1j * angle)
        return {(a, b): matrix[..., t, s] for s, a in enumerate(kept) for t, b in enumerate(kept)}

    return device


def _drift(k: np.ndarray, S: np.ndarray) -> np.ndarray:
    """The part of each amplitude's phase that grows evenly with k, as that of a delay does."""
    turns, steps = S[1:] * S[:-1].conj(), np.diff(k)[:, None, None]
    weights = abs(turns) + 1e-300
    delay = np.sum(weights * np.angle(turns), 0) / np.sum(weights * steps, 0)
    return (k - k[0])[:, None, None] * delay


def _warn_if_sparse(k: np.ndarray, envelope: np.ndarray) -> None:
    """See how well every other wavelength foretells the rest. All of them do twice as well."""
    from scipy.interpolate import CubicSpline

    half = np.unique([*range(0, len(k), 2), len(k) - 1])
    foretold = CubicSpline(k[half], envelope[half])(k) if len(k) > 2 else envelope[::-1]
    if (error := abs(foretold - envelope).max() / 2) > GOAL:
        doubts.NotConverged.warn(
            f"Between the {len(k)} wavelengths that were solved, an amplitude may be off by "
            f"{error:.1g} or more. Run scatter at more wavelengths."
        )
