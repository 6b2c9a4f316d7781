"""From what the user launches to what a scheme steps."""

import math

from .. import diagnostics
from ..diagnostics.observing import Snapshot
from ..fields import Field, FieldLike, Mode, VectorField, as_field
from .carrier import Carrier
from .scheme import Scheme
from .steps import Steps


def prepare(scheme: Scheme, launch: FieldLike, steps: Steps) -> tuple[Snapshot, Carrier, bool]:
    """The light before the first step, its carrier, and whether the scheme suits it."""
    diagnostics.check_start(scheme.structure, steps.start, steps.length)
    section = scheme.section(steps.start)
    diagnostics.check_section(section)
    given = admit("The launch", launch, scheme)
    diagnostics.check_clipping(given, scheme.grid)
    state = section.pack(given.on(scheme.grid))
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


def admit(name: str, thing: FieldLike, scheme: Scheme) -> Field:
    """A launch or a monitor as a field, if its wavelength and polarization suit the scheme."""
    field = as_field(name, thing, scheme.grid, scheme.wavelength)
    if not math.isclose(field.wavelength, scheme.wavelength, rel_tol=1e-9):
        raise ValueError(
            f"{name} has wavelength {field.wavelength:g}, and the scheme {scheme.wavelength:g}. "
            "Make both at the same wavelength."
        )
    if field.grid.ndim != scheme.axes:
        raise ValueError(
            f"{name} is on {field.grid}, but the scheme has other axes: {scheme.grid}."
        )
    if isinstance(field, VectorField) and scheme.polarization != "vector":
        main = field.part()  # which must then suit the scheme, as any other field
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
