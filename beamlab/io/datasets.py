"""`from_xarray`: a result back from its dataset, of this format or any earlier one."""

import math
import os
from typing import Any

import numpy as np

from .. import checks, doubts
from ..fields import Field, ModeList
from ..geometry import Structure
from ..geometry.sources import Segment, Sequenced
from ..propagators import Run
from ..studies import ModeSweep
from . import labeled
from .labeled import note
from .saved_fields import read_field
from .saved_scattering import read_scattering


def from_xarray(data: "labeled.Dataset | str | os.PathLike[str]") -> Any:
    """The result that `to_xarray()` made this dataset of. The name of its netCDF file serves too.

    That is a field, a mode, a list or a sweep of modes, a run, or a scattering result. A part, such
    as `data.sel(mode="TE0")` or `data.isel(field_z=-1)`, gives that part. An exact mode comes back
    as samples. No code is stored, so a material is known only at the result's wavelengths, and a
    mode has its `group_index` and `dispersion` only if they were asked for before it was saved.
    """
    data = _load(data) if isinstance(data, str | os.PathLike) else data
    if not isinstance(data, labeled.xarray().Dataset):
        raise TypeError(
            f"data must be the whole dataset of a to_xarray(), or the name of its file, but is a "
            f"{type(data).__name__}."
        )
    if (version := data.attrs.get("beamlab_format", 1)) not in range(1, labeled.FORMAT + 1):
        raise ValueError(
            f"This dataset is in format {version}, and this beamlab reads 1 to {labeled.FORMAT}. "
            "Update beamlab."
        )
    if "convention" not in data.attrs:
        raise ValueError(
            "This dataset lacks the attributes that to_xarray() gives. It is not beamlab's, or a "
            "calculation dropped them: xarray.set_options(keep_attrs=True) prevents that."
        )
    try:
        with doubts.expected(doubts.GainMedium, doubts.WrongUnit):  # said when it was made
            return _read(data)
    except KeyError as error:
        raise ValueError(
            f"This dataset lacks a part of its result ({str(error).partition('. ')[0]}). Give it "
            "with all the variables and attributes that to_xarray() made."
        ) from error


def _load(path: str | os.PathLike[str]) -> "labeled.Dataset":
    checks.optional("h5netcdf", "data", "h5py")
    with open(checks.file_name(path), "rb") as file:
        try:
            return labeled.xarray().load_dataset(file, engine="h5netcdf")
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise ValueError(
                f'{path} is damaged, or was not written by to_netcdf(engine="h5netcdf"). For '
                "another kind of file, open it with xarray and give the dataset."
            ) from error


def _read(data: "labeled.Dataset") -> object:
    """What it holds is told by its dimensions, so that a selection from it is understood too."""
    if "scheme" in data.attrs:  # asked first, since a monitor may have any name
        own = [name for name in data.data_vars if "z" in data[name].dims]
        fields = data.drop_vars(own)
        return _run(data, _along(fields, "field_z")) if "field_z" in data.dims else _one(fields)
    if "S" in data:
        _only(data, "wavelength", "to", "source")
        return read_scattering(data)
    if "value" in data.dims:
        return _sweep(data if "mode" in data.dims else _as_column(data))
    if "mode" in data.dims:
        return ModeList(mode for mode in _along(data, "mode") if mode)
    return _one(data)


def _along(data: "labeled.Dataset", dimension: str) -> tuple:
    return tuple(_one(data.isel({dimension: i})) for i in range(data.sizes[dimension]))


def _one(data: "labeled.Dataset") -> Field | None:
    """A field or a mode; None where a sweep has no mode."""
    if "failure" in data:  # undo `labeled.padded`
        if note(data, "n_eff") is None:
            return None
        names = {padded: str(padded)[1:] for padded in data.dims}
        data = data.isel({i: slice(int(data[x].count())) for i, x in names.items()})
        data = data.swap_dims(names)
    _only(data, *"xyzr", "x_edges", "y_edges", *(r for r in labeled.GLOSSARY if r[:2] == "r_"))
    return read_field(data)


def _only(data: "labeled.Dataset", *known: str) -> None:
    for name in set(data.dims) - set(known):
        raise ValueError(
            f"This dataset holds several results along {name!r}. Choose one, as in "
            f"data.isel({name}=0)."
        )


def _as_column(data: "labeled.Dataset") -> "labeled.Dataset":
    return data.reset_coords("wavelength").expand_dims("mode")


def _sweep(data: "labeled.Dataset") -> ModeSweep:
    whys = data["failure"].transpose("value", ...).values.reshape(data.sizes["value"], -1)[:, 0]
    failures = checks.ReadOnly({i: RuntimeError(str(why)) for i, why in enumerate(whys) if why})
    modes = tuple(_along(data.isel(value=i), "mode") for i in range(len(whys)))
    return ModeSweep.of(data["value"].values, modes, data["mode"].values.tolist(), failures)


def _run(data: "labeled.Dataset", fields: tuple[Field, ...]) -> Run:
    cuts = {axis: f"cut_{axis}" for axis in "xy" if "cut_at" in data.attrs}
    monitors = {
        each.attrs.get("long_name", name): checks.frozen(each.transpose("z", ...))
        for name, each in data.data_vars.items()
        if "z" in each.dims and name not in ("power", *cuts.values())
    }
    planes = data["field_z"].values
    return Run(
        z=checks.frozen(data["z"]),
        power=checks.frozen(data["power"]),
        monitors=checks.ReadOnly(monitors),
        fields=fields,
        field_z=checks.frozen(planes),
        cuts=checks.ReadOnly(
            {axis: checks.frozen(data[name].transpose("z", axis)) for axis, name in cuts.items()}
        ),
        cut_at=tuple(map(float, np.ravel(data.attrs.get("cut_at", ())))),
        structure=_staircase(data, fields, planes),
        scheme=data.attrs["scheme"],
        error=float(data.attrs["error"]) if "error" in data.attrs else None,
        n_ref=float(data.attrs["n_ref"]),
        dz=float(data.attrs["dz"]),
        damping=float(data.attrs["damping"]),
    )


def _staircase(data: "labeled.Dataset", fields: tuple[Field, ...], z: np.ndarray) -> Structure:
    """A run's structure, in which each stored cross-section holds halfway to the next."""
    sections = [field.structure or Structure(field.n or 1) for field in fields]
    notes = ("n", "structure", "radius")
    if not any(name in data and "field_z" in data[name].dims for name in notes):
        return sections[0]
    ends = np.concatenate((z[:1], (z[:-1] + z[1:]) / 2, z[-1:])).tolist()
    is_one_arc = len({section.radius for section in sections}) == 1
    parts = (
        Segment(section.source, start, stop - start, False, (), section.radius)
        for section, start, stop in zip(sections, ends, ends[1:], strict=False)
    )
    if is_one_arc:  # then the bend is the whole structure's
        straight = (part._replace(radius=math.inf) for part in parts)
        return Structure.of(Sequenced(tuple(straight)), True, sections[0].radius)
    return Structure.of(Sequenced(tuple(parts)), True)
