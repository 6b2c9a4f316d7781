"""Doubts about a scattering matrix and its ports."""

import math

import numpy as np

from .. import doubts
from ..fields import Mode
from ..geometry import Grid, Structure

FINER = "Ask for a smaller tolerance."
GAIN = 5e-3  # of the power; a PML close to a mode's tail gives less
NEAR = 5  # µm: guides that trade 1 % of their power within this length are still coupled
TAIL = 1e-2  # of a port's power that may lie beyond the window
WEAK = 0.03  # the least (n_eff² − cladding²) / (core² − cladding²) of a sound port


def gain(matrix: np.ndarray) -> float:
    """The most power that any launch gains."""
    return max(float(np.linalg.norm(matrix, 2)) ** 2 - 1, 0)


def check_gain(matrix: np.ndarray) -> None:
    if (excess := gain(matrix)) > GAIN:
        doubts.PowerGained.warn(
            f"This passive device gives out up to {excess:.2g} more power than it takes in. "
            + doubts.advice("Widen the window or, on two axes, lower the threshold.", scatter=FINER)
        )


def check_bend(section: Structure, eps: np.ndarray, grid: Grid) -> None:
    """Nothing may vary along x at the center of a bend, or beyond it."""
    beyond = eps[section.stretch(grid.x) < 0.1]
    if not np.allclose(beyond, beyond[:1]):
        raise ValueError(
            f"With radius={section.radius:g} the guide reaches the center of its own bend, "
            f"x = {-section.radius:g}. The radius is in µm, and is that of the line x = 0."
        )


def check_coupling(port: str, mix: np.ndarray, beta: np.ndarray) -> None:
    """A port's mode is this `mix` of the modes of its end, which drift apart if their β differ."""
    # Over a distance z it loses about (z · spread)² of its power, but no more than `most`.
    shares = mix**2
    spread = math.sqrt(shares @ (beta - shares @ beta) ** 2)
    most = 1 - max(2 * shares.max() - 1, 0) ** 2
    if most > 1e-2 and spread * NEAR > math.sqrt(1e-2):
        doubts.CoupledPorts.warn(
            f"The guide at {port} is still coupled to another, and would lose 1 % of its power to "
            f"it in {0.1 / spread:.2g} µm. The powers hold at the end of the extent only. Carry "
            "the device on until its guides are farther apart."
        )


def check_guidance(port: str, mode: Mode, cutoff: float, inside: float) -> None:
    """`cutoff` is an n_eff², and `inside` the share of the mode that lies in the window."""
    height = (mode.n_eff.real**2 - cutoff) / (np.max(np.real(mode.n**2)) - cutoff)
    if height < WEAK:
        doubts.WeakPort.warn(
            f"The mode of {port} is barely guided: its index is {mode.n_eff.real:.4f}, and cutoff "
            f"is at {math.sqrt(cutoff):.4f}. Its powers hang on whatever its long tail meets. End "
            "the device in a wider guide."
        )
    elif inside < 1 - TAIL:
        doubts.ClippedTail.warn(
            f"{1 - inside:.0%} of the mode of {port} lies beyond the window. "
            + doubts.advice("Widen the window.", scatter="End the device in a wider guide.")
        )


def check_tolerance(error: float, tolerance: float, part: str, limit: str) -> None:
    if error > tolerance:
        doubts.NotConverged.warn(
            f"The powers are known to {error:.2g} only, not to {tolerance:g}; most of that is due "
            f"to the {part}. {limit} Or accept .error."
        )
