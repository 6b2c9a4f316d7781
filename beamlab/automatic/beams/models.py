"""Which equation is good enough? Each is tried against the next fuller one, on a coarse mesh."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import checks
from ...diagnostics.modes import contrast
from ...fields import Field
from ...propagators import Run
from .job import Job, apart, components, powers
from .plan import Fineness, Model, Plan

SHARE = 0.3  # of the tolerance, that each of a model's errors may take
SAFETY = 1.5  # on the difference between two models, which a coarse mesh only approximates
HIGHEST_ORDER = 4
STRONG = 0.1  # the rms spread of ε that the light meets, from which only a vector scheme will do
PURE = 0.999  # of the power in one component, from which light counts as polarized along it
VECTOR = Model("vector", interface="averaged")


def polarizations(job: Job) -> tuple[list[str], str]:
    """The models of polarization to choose from, simplest first; and the main component of E."""
    light = job.lit[0]
    main = "Ey" if _share_along_x(light) < 0.5 else "Ex"
    if job.axes == 1:
        return [job.polarization or light.polarization or "TE"], main
    if job.polarization:
        return [job.polarization], main
    named = [each for each in (*job.lit, *job.watched) if each.polarization not in (None, "scalar")]
    is_mixed = any(abs(_share_along_x(each) - (main == "Ex")) > 1 - PURE for each in named)
    if light.polarization == "scalar" and not (job.has_crystals or is_mixed):
        return ["scalar"], main
    eps, shares = job.first_index.real**2, powers(light) / powers(light).sum()
    is_strong = np.vdot(shares, (eps / np.vdot(shares, eps) - 1) ** 2) > STRONG**2
    simpler = [] if job.has_crystals or is_mixed or is_strong else ["scalar", main]
    return [*simpler, "vector"], main


def _share_along_x(light: Field) -> float:
    parts = {c: np.vdot(abs(E) ** 2, light.grid.cell_sizes) for c, E in components(light).items()}
    return parts.get("Ex", 0) / sum(parts.values())


class Choice:
    """The simplest `model` whose `errors` are small, or else the fullest; and a `plan` to suit it.

    `sine` is that of the light's rms angle.
    """

    def __init__(self, plan: Plan, choices: Sequence[str], sine: float) -> None:
        self.plan, self.job = plan, plan.job
        self.allowed = SHARE * plan.job.allowed
        self.is_round = plan.symmetry.azimuthal_order is not None
        self.errors: dict[str, float] = {}
        # The fullest polarization that a Padé scheme has
        self.polarized = [name for name in ("scalar", *choices) if name != "vector"][-1]
        self.order = None if self.job.has_crystals else self._order(choices[0], sine)
        fixed = Model(choices[0], self.order, "weighted" if choices[0] == "scalar" else "averaged")
        self.model = fixed if len(choices) == 1 else self._weakly() or self._strongly()
        if self.model.polarization == "vector":
            self.model = VECTOR
            if self.order:  # no vector scheme is wide-angle
                self.errors["angle"] += self._differ(
                    *(Model(self.polarized, n) for n in (0, self.order))
                )
            if damping := self._look(VECTOR).damping:
                self.errors["damping"] = self._differ(VECTOR, VECTOR._replace(damping=2 * damping))
        is_plane = len(plan.cells) == 2
        if self.job.structure.varies and is_plane and self.model.interface == "averaged":
            # The equations for E and for H differ only in the terms in ∂n/∂z that they drop.
            self.errors["one-way"] = self._differ(VECTOR, VECTOR._replace(form="H"))

    def _look(self, model: Model) -> Run:
        coarse = Fineness(step=1 - len(self.plan.cells))  # a step is dear on a plane
        return self.plan.trial(model, coarse, record=1).runs[0]

    def _differ(self, simpler: Model, fuller: Model) -> float:
        runs = [self._look(simpler)], [self._look(fuller)]
        return SAFETY * self.job.distance(*runs) + self.job.by_chance(*runs)

    def _order(self, simplest: str, sine: float) -> int | None:
        """That of the Padé approximant; None if the Fresnel equation will do."""
        plan = self.plan
        if len(plan.cells) == 2:
            # A Padé step is dear on a plane, so try a bound first. Fresnel's beats are too slow or
            # too fast, but by no more than the share sin²θ.
            plain = Model("scalar" if simplest == "vector" else simplest)
            self.errors["angle"] = self._differ(plain, plain._replace(haste=sine**2)) / SAFETY
            if self.errors["angle"] < SAFETY * self.allowed:
                return None
            if self.job.structure.varies:  # in longer steps each would need an LU
                well = np.ptp(self._look(plain).field.n.real) * 2 * np.pi / self.job.wavelength
                self.plan = replace(plan, dz=plan.dz / np.clip(np.ceil(3 * plan.dz * well), 1, 4))
        for order in range(HIGHEST_ORDER + 1):
            pair = (Model(self.polarized, each) for each in (order, order + 1))
            self.errors["angle"] = self._differ(*pair)
            # On a line the next order is cheap, so it is taken for less.
            if self.errors["angle"] < self.allowed / (10 if len(plan.cells) == 1 else 1):
                break
        if not order:
            self.plan = plan
        elif order > 1 and not all(each.uniform for each in plan.stretches):
            return self._despite_false_loss(order)
        return order or None

    def _despite_false_loss(self, order: int) -> int:
        """This order or the first, whichever errs less in a guide that changes smoothly.

        A moving wall stirs evanescent waves, which in truth give their power back. From order 2 on
        they carry it off, and alike at every order. Order 1 cannot, so it shows how much that is.
        """
        fresnel, first, high = (Model(self.polarized, each) for each in (0, 1, order))
        gone = max(self._look(first).power[-1] - self._look(high).power[-1], 0)
        differ = self._differ(first, high)
        false_loss = min(SAFETY * (gone if self.job.modes else math.sqrt(gone)), differ)
        of_first = max(self._differ(fresnel, first), differ - false_loss)
        if of_first < self.errors["angle"] + false_loss:
            self.errors["angle"] = of_first
            return 1
        self.errors["evanescence"] = false_loss
        return order

    def _weakly(self) -> Model | None:
        """With polarization to first order in the contrast, or none; if either will do."""
        scalar = Model("scalar", self.order)
        step = max(map(contrast, self._look(scalar).fields))
        left_out = step**2 / 10
        if left_out < self.allowed:
            birefringence = self._birefringence(scalar)
            left_out += 2 * step * birefringence + (0 if self.is_round else self._mixing())
        if left_out < self.allowed:
            return self._simpler(scalar, birefringence, left_out)
        if self.is_round:
            raise checks.Asymmetric("This light needs both of its components.")
        return None

    def _mixing(self) -> float:
        """The error that comes of leaving out the light which passes to the other polarization."""
        plain, mixed = (self._look(Model("scalar", mixed=each)) for each in (False, True))
        passed = (mixed.field - plain.field).power / plain.fields[0].power
        return SAFETY * (2 * passed if self.job.modes else math.sqrt(passed))

    def _strongly(self) -> Model:
        """By Stern's semivectorial rows, unless a vector run shows that Ex and Ey mix."""
        pair = [VECTOR._replace(cross_terms=each, damping=0) for each in ("off", "implicit")]
        try:
            self._look(pair[1])
        except checks.UnstableError:
            pair = [each._replace(damping="auto") for each in pair]
        # So rough a Yee mesh mixes too little, and its monitors may agree by chance.
        without, coupled = (self._look(each).field for each in pair)
        mixing = 2 * max(self._differ(*pair), apart(without, coupled) ** 2)
        if mixing > self.allowed:
            return VECTOR
        scalar = Model("scalar", self.order, "averaged")
        return self._simpler(scalar, self._birefringence(scalar), mixing)

    def _birefringence(self, scalar: Model) -> float:
        ways = ("Ex", "Ey") if self.job.either_way and not self.is_round else [self.polarized]
        return max(self._differ(scalar, scalar._replace(polarization=way)) for way in ways)

    def _simpler(self, scalar: Model, birefringence: float, left_out: float) -> Model:
        """The scalar model if the `birefringence` is small, and else its polarized twin."""
        # The weighted twin costs no more, unless one scalar run would serve both polarizations.
        is_free = scalar.interface == "weighted" and not self.job.either_way
        is_scalar = birefringence < self.allowed / (10 if is_free else 1)
        self.errors["polarization"] = left_out + birefringence * is_scalar
        twin = scalar._replace(polarization=self.polarized)
        return Model("scalar", self.order) if is_scalar else twin
