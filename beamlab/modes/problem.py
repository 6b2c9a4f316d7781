"""The eigenproblem of a cross-section: its highest modes, and a known mode found again."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from .. import checks, diagnostics, doubts
from ..fields import POLARIZATIONS, Mode, ModeList
from ..fields.mode import Detuned, Recipe
from ..geometry.materials import Anisotropic, Material, fixed, principal
from ..linalg import eigen
from ..linalg.sparse import Sparse
from ..operators import PML, CrossSection, Setting, rim
from ..operators.boundaries import unstretched
from ..operators.points import carried
from ..operators.section import Operator

Kind = TypeVar("Kind", bound=CrossSection, covariant=True)
Item = TypeVar("Item")
Self = TypeVar("Self", bound="Eigenproblem")

DETUNING = 2e-3  # of the wavelength: the farthest that a mode is found again, for its slope
SLICE = 40  # the ratio of the gaps that one shift sorts out in a few dozen solves
LIT = 0.05  # of its peak, above which a known mode counts as bright
KEPT = 0.99  # of a mode's amplitude, that stays in one successor if it mixes with no other
ALIKE = 0.3  # the least cosine, where the light is, between a mode and the known one
GAIN_GUIDING = 0.1  # a step in Im ε can bind light if it is this share of the step in Re ε
BY_DEGREES = (0.15, 0.3, 0.5, 0.75)  # shares of a bend, through which a mode is followed


class Found(NamedTuple):
    """An eigenpair, with the problem that it solves. `value` is n_eff²."""

    problem: "Eigenproblem"
    value: complex
    vector: np.ndarray

    @property
    def gap(self) -> float:
        """How far it lies above the cutoff of its own mesh. The smaller, the longer its tails."""
        return self.value.real - self.problem.section.cutoff

    @property
    def leaks(self) -> bool:
        """Below the cutoff a mode leaks, unless it is gain that binds it."""
        section = self.problem.section
        gain = 0 if section.passive else max(self.value.imag - section.outside.imag.max(), 0)
        return GAIN_GUIDING * self.gap + gain < 0 or section.structure.is_bent

    @property
    def n_eff(self) -> complex:
        """Without an imaginary part that only rounding or a PML can have put there."""
        n_eff = complex(np.sqrt(self.value + 0j))
        section = self.problem.section
        if not (self.leaks and section.is_open or section.met.imag.any()):
            return n_eff.real
        return complex(n_eff.real, min(n_eff.imag, 0)) if section.passive else n_eff

    def again(self) -> Detuned:
        """Its Re n_eff at a neighboring wavelength. The function holds no matrices."""
        light = Found(self.problem.of(self.problem.setting), self.value, self.vector)
        return functools.partial(_again, light, self.leaks or self.gap < 0, self.problem.checksum)


@dataclass(frozen=True, eq=False, repr=False)
class Eigenproblem(Generic[Kind]):
    """K φ = β² M φ for a `setting`, with a scheme's or a solver's operator.

    `solve` gives its highest modes, and `follow` finds a mode of a similar problem again. A mode's
    *gap* is how far its n_eff² lies above the cutoff. Modes crowd toward a gap of zero, so the
    spectrum is searched in *slices*, each with a shift of its own.
    """

    setting: Setting
    discretize: Callable[[Setting], Kind]
    operator_at: Callable[[float], Operator]  # for a wavelength
    built: Kind | None = None  # the cross-section, if it is already at hand

    @functools.cached_property
    def section(self) -> Kind:
        return self.built or self.discretize(self.setting)

    @property
    def operator(self) -> Operator:
        """The scheme's formula for M and K, at this wavelength."""
        return self.operator_at(self.setting.wavelength)

    @functools.cached_property
    def matrices(self) -> tuple[Sparse | None, Sparse]:
        """M and K. On a Yee mesh M is None, for 1, and K is the `matrix` of schemes/yee.py."""
        return self.section.matrices(self.operator)

    @functools.cached_property
    def checksum(self) -> complex:
        """Of the media, to notice when a user's function no longer gives what it gave."""
        structure = self.setting.structure
        beside = self.setting.wavelength * (1 + DETUNING)
        media = dict.fromkeys([structure.background, *(shape.n for shape in structure.shapes)])
        values = [self.section.met.ravel()]
        for n in media:  # of a material, only the slope may have changed
            with contextlib.suppress(ValueError), doubts.held():
                values += (
                    [principal(fixed(n, beside))] if isinstance(n, Material | Anisotropic) else []
                )
        return (joined := np.concatenate(values)) @ np.cos(np.arange(joined.size))

    def of(self: Self, setting: Setting) -> Self:
        """The same problem in another setting. Until it is used, it takes no memory."""
        return replace(self, setting=setting, built=None)

    def solve(self, count: int | None, near: float | None = None) -> ModeList:
        """The guided modes; in a bend, or where a substrate leaves none guided, the leaky ones."""
        count = None if count is None else checks.whole("count", count)
        setting = self.setting
        diagnostics.check_cost(
            "Finding modes", setting.grid, setting.polarization, setting.symmetry
        )
        diagnostics.check_section(self.section)
        # A PML has many modes of its own among the guided ones, and those have no need of it.
        seeds = self.closed().highest(count, near)
        leaky = self.section.structure.is_bent
        if not seeds and self.section.is_open:
            seeds = self.closed(isolated=True).highest(count, near)
            leaky = True
        return diagnostics.check_modes(self.modes(self.opened(seeds, leaky, count)[:count]), count)

    def modes(self, found: Sequence[Found]) -> list[Mode]:
        """The modes with these eigenvectors."""
        fields = [self.section.field(each.vector, each.n_eff) for each in found]
        names = self.section.names(fields)
        return [
            self.section.mode(field, each.n_eff, name, each.leaks, Recipe([each.again()]))
            for each, field, name in zip(found, fields, names, strict=True)
        ]

    def closed(self: Self, isolated: bool = False) -> Self:
        """The straight guide without a PML's stretch and, if `isolated`, without a substrate."""
        structure = self.section.structure
        given = self.setting.boundary
        if not (isolated or structure.is_bent or self.section.is_open):
            return self
        plain = unstretched(given) if isinstance(given, str | PML) else [*map(unstretched, given)]
        setting = replace(self.setting, structure=structure.at(0), boundary=plain)
        if isolated and (rim.without_substrate(n := self.section.n) != n).any():
            alone = rim.isolated(structure, setting.wavelength, n, self.section.grid)
            setting = replace(setting, structure=alone, interface="auto")
        return self.of(setting)

    def opened(self, seeds: list[Found], leaky: bool, count: int | None) -> list[Found]:
        """What the modes of the `closed` guide become in this problem."""
        if not leaky:
            return [Found(self, value, vector) for _, value, vector in seeds]
        found = [mode for group in groups(seeds) for mode in self.follow(group)]
        return sorted(found, key=lambda mode: -mode.value.real)

    def highest(self, count: int | None, near: float | None = None) -> list[Found]:
        """The highest eigenpairs above the cutoff. `near` is an n_eff just above them."""
        found: list[Found] = []
        gaps = first_gaps(self.section.cells, self.section.cutoff, self.setting.polarization)
        for gap, lower in zip(gaps, [*gaps[1:], 0], strict=True):
            if len(found) < (count or np.inf) and gap > 1e-12:
                top = near**2 - self.section.cutoff if near and not lower else gap
                found += unseen(self.guided(count, top, lower), found, gap)
        return found

    def guided(self, count: int | None, top: float, lowest: float) -> list[Found]:
        """Up to `count` eigenpairs with gaps above the `lowest`, nearest to the gap `top` first."""
        count = 2 if count == 1 and self.section.has_split_pair else count
        M, K = self.matrices
        k2 = self.section.k**2
        cutoff = self.section.cutoff
        values, vectors = eigen.nearest(
            K, k2 * (cutoff + top), count, k2 * (cutoff + lowest), M=M, simple=self.is_simple
        )
        found = [Found(self, v / k2, vector) for v, vector in zip(values, vectors.T, strict=True)]
        return self.untangle([mode for mode in found if abs(mode.value.imag) < mode.value.real])

    @property
    def is_simple(self) -> bool:
        """Whether every eigenvalue is simple, not degenerate. A mirror parts every pair."""
        return any(self.section.setting.symmetry) or self.section.grid.ndim == 1

    def untangle(self, found: list[Found]) -> list[Found]:
        """The same by falling index, with degenerate ones made clean."""
        if not found:
            return []
        section = self.section
        real = not np.iscomplexobj(self.matrices[1].data)
        values = np.array([mode.value for mode in found], complex)
        if section.has_split_pair and values.size > 1:
            values[:2] = values[:2].mean()
        dual = np.asarray if section.is_open and not real else section.dual
        vectors = np.column_stack([mode.vector for mode in found])
        values, vectors = eigen.untangle(values, vectors, section.preference, dual, real)
        return list(map(Found, len(found) * [self], values.tolist(), vectors.T))

    def follow(self, known: Sequence[Found], guess: complex | None = None) -> list[Found]:
        """The eigenpairs that look like these `known` ones, of another mesh, window or guide.

        A leaky mode lies among the modes of the PML, so it is known by its shape, not its index.
        Those that have no like are left out. Without a `guess` at n_eff², their shapes give one.
        """
        if not known:
            return []
        M, K = self.matrices
        k2 = self.section.k**2
        points = self.section.points
        start = np.array(
            [carried(mode.vector, mode.problem.section.points, points) for mode in known]
        )
        start = start + 0j if np.iscomplexobj(K.data) or start.imag.any() else start.real
        # Shapes are compared only where the known modes are bright, and never in the PML.
        size = abs(start).max(axis=0) * self.section.spread(np.ones(self.section.grid.shape))
        lit = size > LIT * size.max()
        probes = linalg.qr((start * lit).T, mode="economic")[0].conj().T
        if guess is None:  # the mean of their Rayleigh quotients
            weighed = probes @ (start.T if M is None else M @ start.T)
            guess = np.trace(linalg.solve(weighed, probes @ (K @ start.T))) / (len(known) * k2)
        shift = k2 * (guess if np.iscomplexobj(start) else guess.real)
        values, vectors = eigen.most_like(K, shift, start, probes, M)
        inside = np.linalg.norm(vectors[lit], axis=0)
        alike = (np.linalg.norm(probes @ vectors, axis=0) > ALIKE * inside) & (inside > LIT)
        return self.untangle(
            [Found(self, values[i] / k2, vectors[:, i]) for i in alike.nonzero()[0]]
        )


def in_step(known: Sequence[Found], found: list[Found]) -> list[Found]:
    """The `found` modes in the order of the `known` ones, whose shapes they have kept.

    Two that do not mix, such as TE01 and TM01, may pass each other from one mesh to the next.
    """
    if not len(known) == len(found) > 1:
        return found
    points = found[0].problem.section.points
    old = [carried(mode.vector, mode.problem.section.points, points) for mode in known]
    new = np.transpose([mode.vector for mode in found])
    shares = abs(linalg.lstsq(new, np.transpose(old))[0]) * np.linalg.norm(new, axis=0)[:, None]
    best = shares.argmax(axis=0)
    is_clear = (shares.max(axis=0) > KEPT * np.linalg.norm(shares, axis=0)).all()
    if not (is_clear and len({*best}) == len(found)):  # then each keeps its rank
        best = np.argsort([-mode.value.real for mode in known], kind="stable").argsort()
    return [found[i] for i in best]


def first_gaps(eps: np.ndarray, cutoff: float, polarization: str) -> list[float]:
    """The largest gap that there can be. A plasmon lies above every index, so with a metal the
    search starts two slices higher."""
    depth = eps.real.max() - cutoff
    if eps.real.min() > 0 or not POLARIZATIONS[polarization].jumps:
        return [depth]
    return [max(depth, eps.real.max() / 3) * SLICE**power for power in (2, 1, 0)]


def unseen(new: list[Found], old: Sequence[Found], top: float) -> list[Found]:
    """Those of the slice below the gap `top` that the slices above it have not found already."""
    new = [mode for mode in new if mode.gap < 2 * top or not old]

    def apart(a: Found, b: Found) -> float:
        """A wider window moves the cutoff too: with a mode on a slab, alone on a graded slope."""
        return min(abs(a.gap - b.gap), abs((a.value - b.value).real))

    for mode in old:
        twin = min(new, key=functools.partial(apart, mode), default=None)
        if twin and apart(mode, twin) < 0.2 * mode.gap:
            new = [other for other in new if other is not twin]
    return new


def runs(items: Sequence[Item], belong: Callable[[Item, Item], bool]) -> list[list[Item]]:
    """The items in order, cut wherever two neighbors do not `belong` together."""
    cuts = [i for i in range(len(items)) if not (i and belong(items[i - 1], items[i]))]
    return [list(items[a:b]) for a, b in itertools.pairwise([*cuts, len(items)])]


def groups(found: Sequence[Found]) -> list[list[Found]]:
    """Runs of modes so close, beside their gaps, that their shapes may mix."""
    return runs(found, lambda a, b: abs(a.value - b.value) <= 1e-3 * abs(b.gap))


def _again(mode: Found, unbound: bool, checksum: complex, detuning: float) -> float:
    """Re n_eff at a wavelength that is longer by the share `detuning`; nan if the mode is lost."""
    setting = mode.problem.setting
    problem = mode.problem.of(replace(setting, wavelength=setting.wavelength * (1 + detuning)))
    if not detuning and abs(problem.checksum - checksum) > 1e-10:
        raise ValueError(
            "The structure has changed since this mode was found: its function uses a variable "
            "that now has another value. Bind that (lambda x, w=w: ...), or read group_index and "
            "dispersion before it changes."
        )
    found = problem.follow([Found(problem, mode.value, mode.vector)])
    return found[0].n_eff.real if found and (unbound or found[0].gap > 0) else np.nan
