"""The work of each result's `to_xarray`. `datasets.py` reads them back."""

import functools
import json
from typing import TYPE_CHECKING

import numpy as np

from ..fields import Field, Mode, ModeList, VectorField
from ..fields.radial import RevolutionMode
from ..fields.round import RoundField
from ..fields.staggering import ON_EDGES
from ..geometry import Grid
from ..geometry.profile import TOUCHING
from ..propagators import Run
from ..scattering import Scattering
from ..studies import ModeSweep
from . import labeled, stored
from .exchange import LIGHT

if TYPE_CHECKING:
    from xarray import Dataset


def of_field(field: Field) -> "Dataset":
    arrays = labeled.on_grid(field.grid, field=field.values, intensity=field.intensity, n=field.n)
    return labeled.dataset(
        {**arrays, "wavelength": ((), field.wavelength)},
        polarization=field.polarization,
        field_is=labeled.VALUES.get(field.polarization or "", field.polarization),
        radius=field.structure.radius if field.structure and field.structure.is_bent else None,
        structure=stored.section_as_text(field.structure, field.grid, field.wavelength),
    )


def of_round_field(field: RoundField) -> "Dataset":
    pattern = np.array(field.pattern, complex).view(float).tolist()
    about = {"order": field.azimuthal_order, "pattern": pattern, "axis": list(field.axis)}
    return labeled.dataset({}, of_field(field), round=json.dumps(about))


def of_vector_field(field: VectorField) -> "Dataset":
    arrays = labeled.on_grid(field.grid, **{name: getattr(field, name) for name in ON_EDGES})
    own = {f"{c}_yee": (labeled.on_yee(field.site(c)), v) for c, v in field.components.items()}
    return labeled.dataset({**arrays, **own}, of_field(field))


def described(mode: Mode, data: "Dataset") -> "Dataset":
    """The dataset of a mode's field, with the mode's numbers and names added."""
    numbers = ("wavelength", "n_eff", "error", "loss_db_per_cm", "loss_error", "te_fraction")
    names = {name: getattr(mode, name) for name in ("name", "kind", "polarization")}
    arrays = {name: ((), getattr(mode, name)) for name in numbers}
    arrays |= {
        name: ((), vars(mode).get(name)) for name in ("group_index", "dispersion")
    }  # if known
    return labeled.dataset(arrays, data, **names)


def of_modes(listed: ModeList) -> "Dataset":
    if not listed:
        raise ValueError("This list holds no mode, so there is nothing to label.")
    modes = list(listed)
    if any(getattr(mode, "has_own_grid", True) for mode in modes):  # not all along the radius
        grid = functools.reduce(Grid.joined, (mode.grid for mode in modes))
        modes = [mode.on(grid) for mode in modes]
    return labeled.stacked([m.to_xarray() for m in modes], "mode", [m.name for m in modes])


def of_round_mode(mode: RevolutionMode) -> "Dataset":
    r = mode.radii.x
    arrays = {"r": (["r"], r), "n": (["r"], mode.profile(r))}
    for name, (at, values) in mode.components.items():
        own = f"r_{name}"
        arrays |= {name: (["r"], mode.radial(name, r)), f"{name}_yee": ([own], values)}
        arrays[own] = ([own], at)
    angles = "Er, Ez and Hphi go with cos(l phi), the rest with sin(l phi), or 1 if l = 0"
    steps = mode.profile.steps(mode.radii)
    sides = mode.profile(np.append(steps - TOUCHING, steps + TOUCHING))  # inner, then outer
    data = labeled.dataset(
        arrays,
        azimuthal_order=mode.azimuthal_order,
        center=mode.axis,
        angles=angles,
        steps=json.dumps({"r": list(steps), "re": list(sides.real), "im": list(sides.imag)}),
        structure=stored.section_as_text(mode.structure, mode.grid, mode.wavelength),
    )
    return described(mode, data)


def of_run(run: Run) -> "Dataset":
    fields = labeled.stacked([f.to_xarray() for f in run.fields], "field_z", run.field_z)
    cuts = {f"cut_{axis}": (["z", axis], values) for axis, values in run.cuts.items()}
    data = labeled.dataset(
        {"z": (["z"], run.z), "power": (["z"], run.power), **cuts},
        fields,
        **{name: getattr(run, name) for name in ("scheme", "n_ref", "dz", "damping", "error")},
        cut_at=run.cut_at or None,
    )
    return labeled.with_monitors(data, run.monitors)


def of_sweep(sweep: ModeSweep) -> "Dataset":
    centered = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")  # which follow from `Ex_yee` and the rest
    parts: dict[tuple[int, ...], labeled.Dataset] = {
        (i, j): mode.to_xarray().drop_vars(centered, errors="ignore")
        for i, row in enumerate(sweep.modes)
        for j, mode in enumerate(row)
        if mode
    }
    sizes = {"value": len(sweep), "mode": len(sweep.names)}
    failed = [repr(sweep.failures[i]) if i in sweep.failures else "" for i in range(len(sweep))]
    own: labeled.Arrays = {
        "value": (["value"], sweep.values),
        "mode": (["mode"], np.array(sweep.names, str)),
        "n_eff": ([*sizes], sweep.n_eff),
        "te_fraction": ([*sizes], sweep.te_fraction),
        "failure": (["value"], failed),
    }
    return labeled.dataset({**labeled.padded(parts, sizes), **own})


def of_scattering(result: Scattering) -> "Dataset":
    band = ["wavelength"] * np.ndim(result.wavelength)
    modes = [
        [m for port in result.at(w).modes.values() for m in port]
        for w in np.ravel(result.wavelength)
    ]
    each, shape = [*band, "to"], result.matrix.shape[:-1]
    arrays: labeled.Arrays = {
        "S": ([*each, "source"], result.matrix),
        "power": ([*each, "source"], abs(result.matrix) ** 2),
        "error": (band, result.error),
        "n_eff": (each, np.reshape([[m.n_eff for m in row] for row in modes], shape)),
        "mode_name": (each, np.reshape([[m.name for m in row] for row in modes], shape)),
        "wavelength": (band, result.wavelength),
        "frequency": (band, LIGHT / result.wavelength),
        "to": (["to"], result.labels),
        "source": (["source"], result.labels),
    }
    polarization, extent = modes[0][0].polarization, result.structure.extent
    failures = [(light, repr(error)) for light, error in result.failures.items()]
    notes = {"failures": json.dumps(failures)} if failures else {}
    if result.recipe:
        grid = Grid.from_edges(*json.loads(result.recipe)["mesh"]["edges"])
        device = stored.device_as_text(result.structure, grid, np.ravel(result.wavelength).tolist())
        notes |= {"structure": device, "recipe": result.recipe}
    return labeled.dataset(arrays, None, polarization=polarization, extent=extent, **notes)
