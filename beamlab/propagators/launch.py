"""From what the user launches to what a scheme steps."""

import math

import numpy as np

from .. import checks, diagnostics
from ..diagnostics.observing import Snapshot
from ..fields import Field, FieldLike, Mode, VectorField, as_field
from ..operators.axis import PARITY
from ..operators.mirrors import as_seen
from ..operators.round_line import RoundLine
from ..operators.weighted import balanced
from . import round_launch
from .carrier import Carrier
from .scheme import Scheme
from .steps import Steps

STRAY = 1e-4  # of a launch's power, which may lack the symmetry of the mirrors


def prepare(scheme: Scheme, launch: FieldLike, steps: Steps) -> tuple[Snapshot, Carrier, bool]:
    """The light before the first step, its carrier, and whether the scheme suits it."""
    diagnostics.check_start(scheme.structure, steps.start, steps.length)
    section = scheme.section(steps.start)
    diagnostics.check_section(section)
    given = admit("The launch", launch, scheme)
    if isinstance(section, RoundLine):
        given = round_launch.launched(section, given)
    diagnostics.check_clipping(given, scheme.grid)
    whole = given.on(scheme.grid)
    if any(scheme.symmetry):
        _check_symmetry(scheme, whole)
    state = section.pack(whole)
    field = section.unpack(state)
    if not field.power > 1e-200:
        raise ValueError(f"The launch has no power inside {scheme.grid}. Move it, or the window.")
    if given.grid == scheme.grid and isinstance(given, Mode):
        diagnostics.check_tail(given)
    carrier = Carrier(scheme, section, state, given, steps.dz)
    suits = diagnostics.check_launch(
        scheme, field, carrier.mean_squared, carrier.n_ref, steps.dz, steps.length
    )
    return Snapshot(steps.start, 0, 0, section, state, state, carrier.n_ref, 0), carrier, suits


def _check_symmetry(scheme: Scheme, launch: Field) -> None:
    """Refuse a launch of which the mirrors would keep only a part."""
    parts = {scheme.polarization: launch.values}
    if isinstance(launch, VectorField):
        parts = {"Ex": launch.Ex, "Ey": launch.Ey}
    whole = kept = 0.0
    for name, values in parts.items():
        whole += np.vdot(abs(values) ** 2, launch.grid.cell_sizes)
        for axis, mirror in enumerate(scheme.symmetry):
            if wall := as_seen(mirror, name, axis):
                values = (values + PARITY[wall] * np.flip(values, axis)) / 2
        kept += np.vdot(abs(values) ** 2, launch.grid.cell_sizes)
    if kept < (1 - STRAY) * whole:
        raise checks.Asymmetric(
            f"Only {kept / whole:.2%} of the launch has the symmetry of the mirrors. Use the "
            "opposite mirror, or None for that axis; or run its even and odd parts in turn."
        )


def admit(name: str, thing: FieldLike, scheme: Scheme) -> Field:
    """A launch or a monitor as a field, if its wavelength and polarization suit the scheme."""
    if scheme.azimuthal_order is None:
        field = as_field(name, thing, scheme.grid, scheme.wavelength).plane
    else:
        field = round_launch.sampled(name, thing, scheme)
    if not math.isclose(field.wavelength, scheme.wavelength, rel_tol=1e-9):
        raise ValueError(
            f"{name} has wavelength {field.wavelength:g}, and the scheme {scheme.wavelength:g}. "
            "Make both at the same wavelength."
        )
    if field.grid.ndim != scheme.axes and scheme.azimuthal_order is None:
        raise ValueError(
            f"{name} is on {field.grid}, but the scheme has other axes: {scheme.grid}."
        )
    if isinstance(field, VectorField) and scheme.polarization != "vector":
        # This must then suit the scheme, as any other field.
        main = balanced(field) if scheme.interface == "weighted" else field.part()
        field = Mode.of(main, field.n_eff, field.name) if isinstance(field, Mode) else main
    if scheme.polarization == "vector" and not isinstance(field, VectorField):
        field = field.polarized(90 if field.polarization == "Ey" else 0)
    # A scalar field suits any scheme on two axes, and a scalar scheme any field.
    given, wanted = field.polarization, scheme.polarization
    if given not in (None, "scalar", wanted) and wanted != "scalar":
        raise ValueError(
            f"{name} has polarization {field.polarization!r}, and the scheme "
            f"{scheme.polarization!r}. Give both the same polarization."
        )
    return field
