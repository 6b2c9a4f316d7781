"""The wavelength at which a mode stops being guided."""

import dataclasses
import math
import re
from collections.abc import Callable

import numpy as np
from scipy import linalg

from .. import checks, doubts
from ..automatic import meshing
from ..automatic.candidate import SymmetryClass
from ..automatic.cladding import deep_cores
from ..automatic.domains import domain_for
from ..fields import Mode, overlap
from ..geometry import Structure
from ..linalg import richardson
from ..modes.problem import Eigenproblem
from ..operators.radial import round_profile

STRIDE = 1.1  # of the wavelength, the most from one trial to the next
STRIDES = 50  # after which a mode is taken to have no cutoff
CELLS = 2000  # along a line or a radius
ROOM = 1000  # wavelengths from a core to the walls
NAME = re.compile(r"(TE|TM)(\d+)|LP(\d|\d+(?=,)),?([1-9]\d*)")


@doubts.once()
def cutoff(structure: Structure, mode: Mode | str) -> float:
    """The wavelength in µm above which a mode is no longer guided; math.inf if it always is.

    The `mode` is one that was found at a shorter wavelength; or a name, such as "LP11" in a round
    guide, or "TE1" or "TM0" in slabs. Materials follow the wavelength. A core deep inside a wide
    cladding is cut off where its light enters that cladding.

    This is the cutoff of theory. Just short of it the mode is so wide that any bend strips it off,
    so a fiber's data sheet gives a shorter one. It warns if it may be off by 1 %.
    """
    checks.instance("structure", structure, Structure).unvarying()
    if not isinstance(mode, str) and not hasattr(mode, "n_eff") or isinstance(mode, tuple):
        raise TypeError(f"mode must be one mode, or a name such as 'LP11', but is {mode!r}.")
    if structure.is_bent or getattr(mode, "kind", "") == "leaky":
        raise ValueError(
            "A leaky mode has no cutoff, only a loss. Leave out the bend or the wafer that it "
            "leaks into; or sweep the wavelength, and read loss_db_per_cm."
        )
    start = getattr(mode, "wavelength", 1.55)
    cores, others = deep_cores(structure, start)
    guide = cores[0].guide if len(cores) == 1 and not others else structure
    name = mode if isinstance(mode, str) else _name(guide, mode)
    if parts := NAME.fullmatch(name):
        kind, order, turns, rings = parts.groups()
        numbers = (0, int(order)) if kind else (int(turns), int(rings) - 1)
        if bool(kind) == (guide.axes == 1):
            is_guided = _on_line(guide, start, kind or "LP", *numbers)
            return _last(is_guided, start, 1e-7)
    if isinstance(mode, str):
        raise ValueError(
            f"mode={mode!r} is not known for this structure. Names are such as 'TE1' in Slabs, and "
            "'LP11' in a round guide. For any other, give a mode that find_modes has found."
        )
    return _followed(guide, mode)


def _name(structure: Structure, mode: Mode) -> str:
    """That of a mode of slabs, or of a scalar mode of a round guide, by its lobes. Else empty."""
    field = mode.on(mode.grid)
    line, name = field.values.real, f"{field.polarization}"
    if field.grid.ndim == 2:
        reach = max(np.ptp(field.grid.window, axis=1)) / 2
        r = np.linspace(0, reach, 400)
        found = field.polarization == "scalar" and round_profile(structure, field.wavelength, r)
        if not found:
            return ""
        points = complex(*found[1]) + r[:, None] * np.exp(2j * np.pi * np.arange(64) / 64)
        rings = np.fft.rfft(line[field.grid.cells_at(points.real, points.imag)])
        turns = np.argmax(r @ abs(rings) ** 2)
        line, name = (rings[:, turns] / max(rings[:, turns], key=abs)).real, f"LP{turns},"
    faint = (1e-6 if field.grid.ndim == 1 else 0.05) * abs(line).max()
    zeros = np.count_nonzero(np.diff(np.sign(line[abs(line) > faint])))
    return f"{name}{zeros + field.grid.ndim - 1}"


def _on_line(
    structure: Structure, start: float, kind: str, turns: int, zeros: int
) -> Callable[[float], bool]:
    """Whether a mode with so many zeros is guided at a wavelength, on a line or along a radius.

    At cutoff (p φ′)′ + k²(q − ε_out w) φ = 0, and outside the core φ is known: level, or r^−ℓ. So
    no window is needed. The matrix has one positive eigenvalue for each mode that is guided.
    """
    axis = meshing.gradings(structure, start, structure.axes, singular=False)[0]
    reach = axis.width * (0.51 if structure.shapes and not structure.is_changed else 1.5) + 0.01
    even = (
        np.linspace(0, reach, CELLS)
        if kind == "LP"
        else axis.center + reach * np.linspace(-1, 1, CELLS)
    )

    def is_guided(wavelength: float) -> bool:
        k = 2 * math.pi / wavelength
        found = round_profile(structure, wavelength, even[::10]) if kind == "LP" else None
        if kind == "LP" and not found:
            raise ValueError(f"LP modes are those of a round guide, but this is {structure}.")
        profile = found[0] if found else structure.profile(wavelength)
        nodes = np.union1d(even, profile.steps_in(even))
        nodes = nodes[np.append(True, np.diff(nodes) > 1e-6 * reach)]
        x, h = (nodes[:-1] + nodes[1:]) / 2, np.diff(nodes)
        p, q, w = profile.weights(kind, x).real
        if p.min() < 0:
            raise ValueError("A metal's TM modes cannot be counted. Sweep the wavelength instead.")
        eps = q / w
        rise = k**2 * (eps - (eps[-1] if found else max(eps[0], eps[-1]))) * w
        if found:
            p, rise = x, x * rise - turns**2 / x
        diagonal = np.convolve(rise * h / 2 - p / h, [1, 1])
        # A tail that still decays takes p γ from its end.
        diagonal[[0, -1]] -= (0, turns) if found else np.sqrt(-rise * p + 0j).real[[0, -1]]
        place = diagonal.size - 1 - zeros
        value = linalg.eigvalsh_tridiagonal(
            diagonal, p / h, select="i", select_range=(place, place)
        )
        return value[0] > 0

    return is_guided


def _followed(structure: Structure, mode: Mode) -> float:
    """On two axes: follow the mode on two meshes and in two windows, until it meets its cutoff."""
    domain = domain_for(structure, mode.wavelength, str(mode.polarization), ())

    def posed(room: float, level: int, symmetry: SymmetryClass) -> Eigenproblem:
        margins = np.full((len(domain.gradings), 2), room * mode.wavelength)
        return domain.problem(domain.grid(margins, level), "wall", symmetry)

    coarse = 2 * domain.first_level
    like, seed, symmetry = max(
        (
            (sum(overlap(field, mode) for field in domain.fields(found, each)), found, each)
            for each in domain.symmetry_classes([], domain.cutoff)
            for found in posed(ROOM / 100, coarse, each).highest(None)
        ),
        key=lambda match: match[0],
        default=(0, None, SymmetryClass()),
    )
    if seed is None or like < 0.5:
        raise ValueError(
            f"The structure has no mode like this one at {mode.wavelength:g} µm. Give one of its "
            "own, found at a wavelength well short of the cutoff."
        )

    known = [seed]  # the mode where it was last guided

    def edge(room: float, level: int, start: float) -> float:
        problem = posed(room, level, symmetry)

        def is_guided(wavelength: float) -> bool:
            there = problem.of(dataclasses.replace(problem.setting, wavelength=wavelength))
            found = [each for each in there.follow(known) if each.gap > 0]
            known[:] = found or known
            return bool(found)

        return _last(is_guided, start, 3e-4)

    with doubts.expected(*doubts.OF_A_TRIAL):
        near = edge(ROOM / 30, coarse, mode.wavelength)
        rough = edge(ROOM, coarse, near) if math.isfinite(near) else near
        if rough >= 1.1 * near:  # it is only the walls that cut it off
            return math.inf
        fine = edge(ROOM, 2 * coarse, rough)
    mesh = richardson.correction(fine - rough, 2, order=2)
    if (error := abs(mesh) + abs(rough - near)) > 0.01 * fine:
        doubts.NotConverged.warn(
            f"The cutoff, {fine + mesh:.4g} µm, may be off by {error:.2g}: the mode fades so "
            "slowly that the mesh and the window matter."
        )
    return float(fine + mesh)


def _last(is_guided: Callable[[float], bool], start: float, precision: float) -> float:
    """Stride until the answer changes, and then bisect."""
    first = is_guided(start)
    same = other = start
    for stride in np.minimum(1 + 0.002 * 2.0 ** np.arange(STRIDES), STRIDE).tolist():
        same, other = other, other * stride if first else other / stride
        if is_guided(other) != first:
            break
    else:
        if first:
            return math.inf
        raise ValueError(
            f"This mode is not guided at any wavelength from {same:.2g} to {start:g} µm."
        )
    while abs(other - same) > precision * same:
        middle = (same + other) / 2
        same, other = (middle, other) if is_guided(middle) == first else (same, middle)
    return (same + other) / 2
