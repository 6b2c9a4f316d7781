"""The kinds of `AccuracyWarning`, and how one reaches the user.

To silence one kind: `warnings.simplefilter("ignore", bl.doubts.WideAngle)`.
"""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterable, Iterator


class AccuracyWarning(UserWarning):
    """A result that the numerics may not support. The message says what to change."""

    @classmethod
    def warn(cls, message: str) -> None:
        """Give a warning of this kind at the user's own line."""
        seen, kept = _state.get()
        if seen is not None:
            if cls in seen:
                return
            seen.add(cls)
        if kept is not None and cls is not LargeJob:  # which is of no use afterward
            return kept.append(cls(message))
        frame, level = sys._getframe(), 1
        ours = ("beamlab", "contextlib", "functools")
        while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, cls, stacklevel=level)


class WrongUnit(AccuracyWarning):
    """A length or a wavelength seems not to be in µm.

    The wavelength is under 0.01, or over 150 and too long for the window or the core; or the window
    is under 1 % of it. A length along z, or a waist, is under a nanometer. Every part of a
    structure is over 100 µm, with room for 400 modes across. Or a tolerance is 0.5 or more.
    """


class GainMedium(AccuracyWarning):
    """An index has a positive imaginary part."""


class UnsoundData(AccuracyWarning):
    """A table of indices has a flawed row here, or does not support a derivative or a fit."""


class AmbiguousProfile(AccuracyWarning):
    """A function of r is solved as one of x: as a slab, and not as a fiber."""


class UnlikeWavelengths(AccuracyWarning):
    """Two fields that are compared have different wavelengths."""


class SkippedRecords(AccuracyWarning):
    """A layout file holds shapes with no area, or records that are not understood."""


class UndersampledBeam(AccuracyWarning):
    """A beam changes too much from sample to sample.

    It changes by more than 70 %, or its tilt is too steep for the cells.
    """


class UndersampledStructure(AccuracyWarning):
    """The cells are too large for a part of the structure, or for its contrast.

    A layer is under two cells wide (unless the rows are fourth order), k·dx·√(ε_max − ε_min) is
    over 1.5, or a radial mesh is too coarse for the core.
    """


class ClippedLaunch(AccuracyWarning):
    """The window cuts off over 1 % of the launch, or of another field that is put on a grid."""


class ClippedDevice(AccuracyWarning):
    """A run from z = 0 misses the start of a device, or a window misses all its guides."""


class ClippedTail(AccuracyWarning):
    """A mode reaches the boundary.

    More than 0.03 % of its power would lie outside the window; for a port's mode, more than 1 %.
    """


class HiddenLoss(AccuracyWarning):
    """Walls send back the light that a bend radiates."""


class LowerOrder(AccuracyWarning):
    """The mesh or its rows are less accurate here than they are elsewhere.

    Fourth-order TM rows were asked for where they would not keep power, or the collocated mesh at
    high contrast.
    """


class WideAngle(AccuracyWarning):
    """The light is too steep for the scheme.

    Its error for the launch, or for the direction that the light is turned to, is that of the
    Fresnel equation at 15°. Or, over the whole length, the model's errors of phase cost over 5 % of
    the overlap with the true field.
    """


class LongStep(AccuracyWarning):
    """The envelope turns too far in one step.

    The launch turns by over 1 rad. Or, over the whole length, the step's errors of phase cost over
    5 % of the overlap with the true field.
    """


class Evanescent(AccuracyWarning):
    """Evanescent waves do not decay as they should.

    They are over 1 % of a wide-angle launch, and `rotation` is 0; or they grow in a vector run; or
    tilted steps of high contrast lose over 2 % of the light to them, in a wide-angle TE run.
    """


class FalseDrift(AccuracyWarning):
    """A rotated branch cut changes the power by over 1 %."""


class PowerGained(AccuracyWarning):
    """A passive structure gave out more power than it took in.

    A run gained more than 0.2 %, or a scattering matrix 0.5 %. The power of a semivectorial or
    vector field is exact only for a mode, so it may swing by a further 0.4 of the contrast in n²,
    up to 2 %.
    """


class ScalarModel(AccuracyWarning):
    """A scalar field stands for light whose polarization matters: n² changes by over 20 %."""


class Qualitative(AccuracyWarning):
    """The model leaves out something that matters here. A finer mesh will not help.

    A semivectorial or vector run varies along z where n² changes by over 20 %; damping took over
    2 % of the launch out of guided modes; in wide-angle TM, ∫|∂ ln n²/∂z| dx exceeds 0.06; or a
    flattened structure's modes are far from the true ones. Or, in `propagate`, reflections or
    another thing that no one-way scheme holds make up most of an error that is over the tolerance.
    """


class BentCrystal(AccuracyWarning):
    """A bend takes its crystal round with it, which a wafer does not."""


class UnsteadyDecay(AccuracyWarning):
    """The power does not fall at one rate: a fitted α is uncertain by over 20 %."""


class NotStored(AccuracyWarning):
    """A field was not kept, and a neighbor stands in for it."""


class FewerModes(AccuracyWarning):
    """There are fewer modes than were asked for, or none."""


class MissedMode(AccuracyWarning):
    """There may be a mode that is not in the list."""


class NotConverged(AccuracyWarning):
    """An iteration or a refinement stopped short of its goal."""


class NoOrder(AccuracyWarning):
    """A study of convergence shows no steady order."""


class Sideways(AccuracyWarning):
    """A guide in a layout turns back, or leaves sideways."""


class Kink(AccuracyWarning):
    """A guide meets an end of its layout at an angle, and goes on straight from there."""


class CoupledPorts(AccuracyWarning):
    """Two guides at one end of a device still trade power."""


class WeakPort(AccuracyWarning):
    """The mode of a port is barely guided."""


class FailedPoints(AccuracyWarning):
    """Some values of a sweep, or wavelengths of a spectrum, raised an error."""


class LargeJob(AccuracyWarning):
    """A job will take over an hour, or over half of this machine's memory.

    Or `scatter` is taking long, and `launch=` would make it quicker.
    """


Kind = type[AccuracyWarning]
# Those of a solve that is only a step toward an answer
OF_A_TRIAL = (FewerModes, MissedMode, ClippedTail, UndersampledStructure, ScalarModel)

# The kinds that need not be given again, and the list that takes warnings in place of the user
_state: contextvars.ContextVar[tuple[set[Kind] | None, list[AccuracyWarning] | None]] = (
    contextvars.ContextVar("doubts", default=(None, None))
)


@contextlib.contextmanager
def _within(seen: set[Kind], kept: list[AccuracyWarning] | None) -> Iterator[None]:
    token = _state.set((seen, kept))
    try:
        yield
    finally:
        _state.reset(token)


@contextlib.contextmanager
def once() -> Iterator[None]:
    """Within this block or decorated function, give each kind of warning only once."""
    seen, kept = _state.get()
    with _within(set() if seen is None else seen, kept):
        yield


def expected(*kinds: Kind) -> contextlib.AbstractContextManager[None]:
    """Leave out these kinds of warning, for an experiment that provokes them on purpose."""
    seen, kept = _state.get()
    return _within({*(seen or ()), *kinds}, kept)


def give(kept: Iterable[AccuracyWarning]) -> None:
    """Pass on warnings that were `held`."""
    for doubt in kept:
        doubt.warn(str(doubt))


@contextlib.contextmanager
def held() -> Iterator[list[AccuracyWarning]]:
    """Keep the block's warnings in a list, for the caller to `give` or to drop.

    Unlike `warnings.catch_warnings`, this is safe among threads.
    """
    kept: list[AccuracyWarning] = []
    with _within(set(_state.get()[0] or ()), kept):
        yield kept


_call = contextvars.ContextVar("call", default="")


@contextlib.contextmanager
def automatic(call: str) -> Iterator[None]:
    """Within this block or decorated function, settings are chosen by the `call` of this name."""
    token = _call.set(call)
    try:
        yield
    finally:
        _call.reset(token)


def advice(usual: str, **by_call: str) -> str:
    """The `usual` cure, or another for an `automatic` call that lacks the arguments for it."""
    return by_call.get(_call.get(), usual)
