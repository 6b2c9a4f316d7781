"""`scatter(method="beam")`: the light of each port is carried through the device, one way."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .. import checks, doubts
from ..automatic import beams
from ..fields import Field, Mode, ModeList
from ..fields.round import RoundField
from ..geometry import Grid, Structure
from ..geometry.sources import Segment, Sequenced, Shifted
from ..geometry.stretches import Stretch
from ..propagators import Propagator
from ..propagators.scheme import changed
from . import slicing
from .beam_ports import ports_of
from .result import Scattering, place_among

PORTS = 0.05  # of the tolerance, which is set aside for the errors of the ports' own modes
ANGLES = {"TE": 0, "TM": 90}  # of E, from x


class Block(NamedTuple):
    """A part of the matrix: from the modes with some labels to those with others."""

    sources: dict[str, Mode]  # as each was launched
    targets: list[str]
    solution: beams.Solution


@doubts.automatic("scatter")
def by_beams(
    device: Structure,
    tolerance: float,
    polarization: str | None,
    extent: tuple[float, float] | None,
    launch: Sequence[str],
    wavelength: float,
) -> Scattering:
    """One wavelength. Nothing is reflected, and light from the far end follows by reciprocity."""
    start, stop = slicing.span(device, extent)
    first, _, last = slicing.with_ends(device, [Stretch(start, stop, device)])
    is_flat = max(first.structure.axes, last.structure.axes, device.axes) == 1
    kinds = [polarization or "TE"] if polarization or is_flat else [*ANGLES]
    given = wavelength, kinds[0] if is_flat else None
    found = ports_of("in", first.structure, *given) | ports_of("out", last.structure, *given)
    pairs = {port: own for port in found if (own := [*_of_kinds(found[port], kinds)])}
    by_label = {f"{p}@{i}" if i else p: pair for p in pairs for i, pair in enumerate(pairs[p])}
    labels = [*by_label]
    wanted = [labels[place_among(labels, label)] for label in launch]
    leaving = [label for label in labels if label.startswith("out")]
    entering = [label for label in labels if label not in leaving]
    if wanted and {*wanted} <= {*entering}:
        entering = [label for label in entering if label in wanted]

    @functools.cache
    def carry(launches: tuple[Mode, ...], watched: tuple[Mode, ...]) -> beams.Solution:
        monitors = {str(number): mode for number, mode in enumerate(watched)}
        asked = device, launches, start, stop - start, monitors, (1 - PORTS) * tolerance, None
        either_way = launches[0].polarization is None
        return beams.solve(beams.Job(*asked, record=1, phases=is_flat, either_way=either_way))

    matrix = np.zeros((len(labels), len(labels)), complex)
    solved: dict[str, tuple[Mode, beams.Solution]] = {}
    for sources, targets, solution in _blocks(carry, by_label, entering, leaving, kinds):
        rows, columns = ([labels.index(label) for label in each] for each in (targets, sources))
        matrix[np.ix_(rows, columns)] = solution.plan.job.amplitudes(solution.trial.runs)
        solved |= {x: (mode, solution) for x, mode in sources.items()}
    whole = Sequenced((Segment(Shifted(device.source, start), start, stop - start, True),))
    launches = [(solved[x][0], solved[x][1].trial.scheme) if x in solved else None for x in labels]
    return Scattering(
        wavelength,
        checks.frozen(matrix + matrix.T),
        checks.ReadOnly({port: ModeList(mode for mode, _ in own) for port, own in pairs.items()}),
        max((solution.error for _, solution in solved.values()), default=0) + PORTS * tolerance,
        device if device.extent == (start, stop) else Structure.of(whole, varies=True),
        (functools.partial(_inside, launches, start, stop),),
    ).only(wanted)


def _blocks(
    carry: Callable[[tuple[Mode, ...], tuple[Mode, ...]], beams.Solution],
    by_label: Mapping[str, tuple[Mode, Mode]],
    entering: list[str],
    leaving: list[str],
    kinds: Sequence[str],
) -> Iterator[Block]:
    """One for each kind of polarization; or the whole matrix, if the kinds turn out to mix."""
    polarized = {label: mode for label, (mode, _) in by_label.items()}
    as_found = {label: mode for label, (_, mode) in by_label.items()}
    is_weak = all(mode.polarization is None for mode in as_found.values())

    def block(sources: list[str], targets: list[str], modes: Mapping[str, Mode]) -> Block:
        launches, watched = (tuple(modes[x] for x in each) for each in (sources, targets))
        return Block({x: modes[x] for x in sources}, targets, carry(launches, watched))

    for kind in kinds:
        sources, targets = (
            [x for x in end if polarized[x].name[:2] == kind] for end in (entering, leaving)
        )
        if not (sources and targets):
            continue
        # In a weak guide one scalar run may serve both polarizations.
        found = block(sources, targets, as_found if is_weak else polarized)
        if is_weak and (found.solution.model.polarization, kind) == ("Ex", "TM"):
            found = block(sources, targets, polarized)
        if found.solution.model.polarization == "vector" and (is_weak or targets != leaving):
            yield block(entering, leaving, polarized)
            return
        yield found


def _of_kinds(found: ModeList, kinds: Sequence[str]) -> Iterator[tuple[Mode, Mode]]:
    """A port's modes of these kinds, each with the mode that was found for it."""
    for mode, kind in itertools.product(found, kinds):
        if mode.polarization is None:
            yield dataclasses.replace(mode.polarized(ANGLES[kind]), name=kind + mode.name), mode
        elif mode.name.startswith(kind):
            yield mode, mode


def _inside(
    launches: Sequence[tuple[Mode, Propagator] | None],
    start: float,
    stop: float,
    entering: np.ndarray,
    z: np.ndarray,
) -> list[Field]:
    """The light at each z, from more runs of the schemes that were chosen."""
    lit = [launch for launch, amplitude in zip(launches, entering, strict=True) if amplitude]
    known, amplitudes = [launch for launch in lit if launch], entering[entering != 0]
    if len(known) < len(lit):
        raise ValueError(
            "With method='beam' there are fields only for light that enters at an 'in' port. For "
            "the other way, draw the device from its other end."
        )
    if known[0][0].grid.ndim == 1:  # a run's power is its flux already, which `fields` cannot know
        indices = [mode.n_eff.real for mode, _ in known]
        amplitudes = amplitudes / np.average(indices, weights=abs(amplitudes) ** 2) ** 0.5
    places, order = np.unique(z, return_inverse=True)
    each = [
        [amplitude * light for light in _along(mode, scheme, start, stop, places)]
        for amplitude, (mode, scheme) in zip(amplitudes, known, strict=True)
    ]
    fields = [functools.reduce(Field.__add__, lights) for lights in zip(*each, strict=True)]
    return [fields[i] for i in order]


def _along(mode: Mode, scheme: Propagator, start: float, stop: float, z: np.ndarray) -> list[Field]:
    """A mode's light at rising places. Those that are evenly spaced share a run."""
    with doubts.held():  # the user has had the warnings that matter
        light = scheme.propagate(mode, 1e-9 * scheme.wavelength, start=start).fields[0]
        fields = [light * np.exp(-1j * scheme.k * mode.n_eff * (x - start)) for x in z[z <= start]]
        beyond = changed(scheme, structure=scheme.structure.at(stop))
        for solver, low, high in (scheme, start, stop), (beyond, stop, z[-1]):
            ends = np.unique([low, *z[(low < z) & (z <= high)], max(min(high, z[-1]), low)])
            pairs = itertools.pairwise(ends.tolist())
            for _, alike in itertools.groupby(pairs, lambda pair: round(pair[1] - pair[0], 7)):
                lows, highs = zip(*alike, strict=True)
                gap, length = highs[0] - lows[0], highs[-1] - lows[0]
                even = changed(solver, dz=(1 + 1e-7) * gap / math.ceil(gap / solver.dz))
                run = even.propagate(light, length, start=lows[0], record=len(highs))
                fields += [run.at(min(place, run.z[-1])) for place in highs if place in z]
                light = run.field
    if not isinstance(light, RoundField):
        return fields
    reach, (x, y) = light.grid.window[0][1], light.axis
    plane = Grid((x - reach, x + reach), (y - reach, y + reach), dx=reach / 60)
    return [each.on(plane) for each in fields]
