"""A plane that varies slowly is cut at a few steps only, and interpolated between them."""

import bisect
import functools

import numpy as np

from ...geometry.stretches import Stretch
from ...operators import Plane, Setting, Stepped
from ...operators.plane import Permittivity, permittivity
from ...propagators.steps import Steps

SPANS = 16, 8, 4  # steps, from the first of three stations to the last
CURVED = 0.15  # of ε's change in a span: its sag in the middle, if an edge moves by a cell


class Stations:
    """Stands in for a scheme's `section_like`. ε follows a parabola through three of its cuts.

    Weighted ε changes smoothly as an edge moves, so that is right to third order. A span shrinks
    with the step or else with the cells, and so the refinement of those sees its error.
    """

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.permittivity = getattr(steps.scheme, "permittivity", permittivity)  # as `Mixed` has
        self.starts = [each.start for each in steps.stretches]
        self.cut = functools.lru_cache(max(SPANS))(self._cut)
        self.parabola = functools.lru_cache(len(SPANS))(self._parabola)

    def __call__(self, known: Stepped, z: float) -> Stepped:
        step = round((z - self.steps.start) / self.steps.dz - 0.5)
        if abs(z - self._middle(step)) > 1e-6 * self.steps.dz:  # as for a field that is recorded
            here = self._stretch(z)
            is_same = here.uniform and here.start + self.steps.dz < z < here.stop
            return known if is_same else self.steps.scheme.section_like(known, z)
        for span in SPANS:
            if found := self.parabola(step - step % span, span):
                (setting, middle), slope, sag = found
                t = 2 * (step % span) / span - 1
                eps = middle.eps + t * slope + t**2 * sag
                return Plane.filled(setting, middle._replace(eps=eps))
        return Plane.filled(*self.cut(step))

    def _stretch(self, z: float) -> Stretch:
        return self.steps.stretches[bisect.bisect(self.starts, z) - 1]

    def _middle(self, step: int) -> float:
        return self.steps.start + (step + 0.5) * self.steps.dz

    def _cut(self, step: int) -> tuple[Setting, Permittivity]:
        scheme = self.steps.scheme
        setting = scheme.setting(self._middle(step), scheme.boundary)
        return setting, self.permittivity(setting)

    def _parabola(
        self, first: int, span: int
    ) -> tuple[tuple[Setting, Permittivity], np.ndarray, np.ndarray] | None:
        """The middle station, and the factors of t and t². None if a parabola will not do."""
        low, high = self._middle(first), self._middle(first + span)
        stretch = self._stretch(low)
        if high >= stretch.stop or high - low > stretch.longest_slice:
            return None
        cuts = [self.cut(first + i) for i in (0, span // 2, span)]
        before, middle, after = (media.eps for _, media in cuts)
        slope, sag = (after - before) / 2, (after + before) / 2 - middle
        bent_alike = len({setting.structure.radius for setting, _ in cuts}) == 1
        is_steady = bent_alike and abs(sag).max() <= 2 * CURVED * abs(slope).max()
        return (cuts[1], slope, sag) if is_steady else None
