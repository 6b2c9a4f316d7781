"""`propagate`, and `scatter` by beams: each within its error of a truth that no propagator gave."""

import beam_cases
import devices
from generator import pick

import beamlab as bl

from .pairs import Pair, question
from .scattering import PHASE


def within_its_error(case, rng):
    run = case.run(tolerance=pick(rng, 1e-2, 1e-2, 3e-3))
    yield Pair(f"miss of {run.scheme}", case.miss(run), 0, run.error + case.doubt)


@question(lambda rng: pick(rng, *beam_cases.ON_ONE_AXIS)(rng), weight=7)
def propagated_on_one_axis(case, rng):
    yield from within_its_error(case, rng)


@question(lambda rng: pick(rng, *beam_cases.ON_TWO_AXES)(rng), weight=2.5)
def propagated_on_two_axes(case, rng):
    yield from within_its_error(case, rng)


@question(beam_cases.strong_curve, weight=2)
def propagated_round_a_strong_curve(case, rng):
    yield from within_its_error(case, rng)


@question(devices.weak_device, weight=2)
def beams_against_matching(device, rng):
    given = device.drawn(pick(rng, "sections", "layout")), device.wavelength
    beam, matched = (
        bl.scatter(*given, tolerance, device.polarization, launch="in0", method=method)
        for tolerance, method in ((1e-2, "beam"), (2e-3, "matching"))
    )
    for port in ("out0", "in0"):
        yield Pair(
            f"power at {port}", beam.power(port), matched.power(port), beam.error + matched.error
        )
    passed, allowed = ("out0", "in0"), beam.error + matched.error + PHASE
    yield Pair("amplitude passed", beam[passed], matched[passed], allowed)
