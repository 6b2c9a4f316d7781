"""Can the grid and the scheme carry this launch?"""

import cmath
import math

import numpy as np

from .. import checks, doubts
from ..fields import POLARIZATIONS, Field
from ..fields.windows import share_inside
from ..geometry import Grid, Structure
from .modes import HIGH_CONTRAST, check_scalar, contrast
from .observing import Stepper

ROOT_ERROR = 5.8e-4  # in √(1 + X): what the Fresnel equation makes at 15°
LONGEST_TURN = 1  # radians of the envelope in one step; a fifth of it is advised
ROUGHEST = 0.7  # change of a beam from sample to sample; 0.2 is advised
NOTICEABLE = 0.01  # of the power


def check_clipping(given: Field, grid: Grid) -> None:
    """A launch from another grid must not be cut short by this one."""
    share = 1 if given.grid == grid else share_inside(given, grid)
    if share < 1e-9:
        raise ValueError(f"The launch has no power inside {grid}. Move it, or the window.")
    if share < 1 - NOTICEABLE:
        doubts.ClippedLaunch.warn(
            f"The window cuts off the launch: {share:.1%} of its power is inside {grid}, "
            "and results are shares of that part. Widen the window."
        )


def check_start(structure: Structure, start: float, length: float) -> None:
    """A layout may lie anywhere along z, and a run starts at 0 unless it is told otherwise."""
    checks.in_microns("The run's length", length)
    first, last = structure.extent or (0, 0)
    if start < first - 0.01 or start + length > last + 0.01:
        doubts.give(structure.source.kinks)
    if start == 0 and not -0.01 < first < length:
        doubts.ClippedDevice.warn(
            f"The run starts at z = 0, and this device at z = {first:g}. To run all of it, give "
            "start=device.extent[0], and find the launch at that z."
        )


def check_launch(
    scheme: Stepper, field: Field, mean_squared: float, n_ref: float, dz: float, length: float
) -> bool:
    """Whether the scheme's steps suit the launch, whose mean n_eff² is `mean_squared`."""
    _check_resolution(field)
    check_scalar(field)
    polarized = POLARIZATIONS[field.polarization].is_polarized
    if polarized and scheme.structure.varies and contrast(field) > HIGH_CONTRAST:
        doubts.Qualitative.warn(
            "This run is only qualitative: a one-way equation drops the terms in ∂n/∂z, which "
            "carry power where high index steps move. Trust ratios of powers, not the total, "
            "or use bl.scatter, which keeps those terms."
        )
    # X = P / (k n_ref)² is −sin²θ for a plane wave at the angle θ.
    X, beta = mean_squared / n_ref**2 - 1, 2 * math.pi / scheme.wavelength * n_ref
    root = scheme.root(X)
    own = f"n_ref={math.sqrt(mean_squared):.4g}" if mean_squared > 0 else "a wider beam"
    if X > -1 and abs(root.imag) < NOTICEABLE < abs(drift := 2 * beta * root.imag * length):
        doubts.FalseDrift.warn(
            f"The rotated branch cut changes the power: by about {abs(drift):.0%} in this run. "
            "Use a higher order, or rotation=0."
        )
    if too_wide(scheme, X):
        angle = math.degrees(math.asin(min(1, math.sqrt(abs(X)))))
        doubts.WideAngle.warn(
            f"The launch is too wide-angle for this scheme: against n_ref={n_ref:.4g} it is like a "
            f"beam at {angle:.0f}°. Try {own}, or {scheme.fuller}."
        )
    elif (turn := beta * abs(root.real) * dz) > LONGEST_TURN:
        doubts.LongStep.warn(
            f"The step is too long: the envelope turns by {turn:.2g} rad in each. Use a dz of "
            f"{0.2 * dz / turn:.1g} or less, or {own}."
        )
    elif (
        scheme.wide_angle
        and not scheme.root(-2).imag
        and (share := _evanescent(field)) > NOTICEABLE
    ):
        doubts.Evanescent.warn(
            f"Evanescent waves will not decay: they are {share:.0%} of the launch. Use rotation=45."
        )
    else:
        return True
    return False


def too_wide(scheme: Stepper, X: float) -> bool:
    damped = X < -0.9 and scheme.root(-2).imag  # evanescent waves, which the scheme damps
    return not damped and abs(scheme.root(X).real + 1 - cmath.sqrt(1 + X)) > ROOT_ERROR


def roughness(field: Field, axis: int) -> float:
    """The rms change from sample to sample, where the power is.

    For exp(−j k_x x) this is 2 sin(k_x dx/2); for a Gaussian, dx over the waist.
    """
    values, sizes = (np.moveaxis(each, axis, 0) for each in (field.values, field.grid.cell_sizes))
    changes = np.vdot(abs(np.diff(values, axis=0)) ** 2, sizes[1:] + sizes[:-1]) / 2
    return math.sqrt(changes / np.vdot(abs(values) ** 2, sizes))


def _check_resolution(field: Field) -> None:
    for axis, name in enumerate("xy"[: field.grid.ndim]):
        if (change := roughness(field, axis)) > ROUGHEST:
            cell = np.median(np.diff(field.grid.edges[axis]))
            doubts.UndersampledBeam.warn(
                f"The beam is undersampled: it changes by {change:.0%} from sample to sample. "
                f"Use a d{name} of {cell * 0.2 / change:.1g} or less."
            )


def _evanescent(field: Field) -> float:
    """The share of the field in waves too fine to travel in any of its media."""
    n = np.asarray(field.n).real
    if np.ptp(n) >= 0.1:
        return 0  # a tightly guided mode has such waves too
    field = field.uncut
    if not field.grid.uniform:
        cells = (np.diff(edges) for edges in field.grid.edges)
        counts = [min(round(each.sum() / each.min()), 4 * each.size) for each in cells]
        ends = zip(field.grid.window, counts, strict=True)
        field = field.on(Grid.from_edges(*(np.linspace(*w, count + 1) for w, count in ends)))
    spectrum, grid = abs(np.fft.fftn(field.values)) ** 2, field.grid
    along = np.ix_(*(np.fft.fftfreq(size, grid.spacing(a)) for a, size in enumerate(grid.shape)))
    cycles = np.sqrt(sum(each**2 for each in along)) * field.wavelength
    return spectrum[cycles > n.max()].sum() / spectrum.sum()
