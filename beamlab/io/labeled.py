"""Results as xarray datasets: the names, units and notes that they share."""

import itertools
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..fields.staggering import ON_EDGES
from ..geometry import Grid

if TYPE_CHECKING:
    from xarray import Dataset as Dataset  # so that a result can say "labeled.Dataset"

Arrays = Mapping[str, tuple[Sequence[str], ArrayLike | None]]  # name: (dimensions, values)
FORMAT = 2  # raise it when an older reader would misread; datasets without the mark are format 1
CONVENTION = "exp(+j omega t - j beta z), so an absorbing index is n - j kappa"
VALUES = {"TE": "Ey", "TM": "Hy", "vector": "the larger of Ex and Ey"}  # by polarization
OWN_NOTES = ("name", "kind", "polarization", "radius", "structure")  # of a mode on a grid
GLOSSARY = {  # name: (units, long_name)
    **{a: ("µm", a) for a in "xyzr"},
    **{f"{a}_edges": ("µm", f"{a} at the edges of the cells") for a in "xy"},
    **{f"r_{f}{a}": ("µm", "r") for f in "EH" for a in ("r", "phi", "z")},
    "field_z": ("µm", "z"),
    "wavelength": ("µm", "wavelength in vacuum"),
    "frequency": ("THz", "frequency"),
    "field": ("arbitrary", "field"),
    **{
        f"{f}{a}{mesh}": ("arbitrary", f"{f}{a}" + " times the impedance of vacuum" * (f == "H"))
        for f, a, mesh in itertools.product("EH", ("x", "y", "z", "r", "phi"), ("", "_yee"))
    },
    "te_fraction": ("1", "share of the transverse E that lies along x"),
    "intensity": ("arbitrary", "power density"),
    "n": ("1", "refractive index"),
    "n_eff": ("1", "effective index"),
    "group_index": ("1", "group index"),
    "dispersion": ("ps/(nm km)", "dispersion"),
    "error": ("1", "estimated error"),
    "loss_db_per_cm": ("dB/cm", "loss"),
    "loss_error": ("dB/cm", "estimated error of the loss"),
    "power": ("1", "share of the power that entered"),
    "S": ("1", "amplitude that leaves, over that which enters"),
    "cut_x": ("arbitrary", "field along x, through cut_at"),
    "cut_y": ("arbitrary", "field along y, through cut_at"),
}


def xarray() -> ModuleType:
    """The library, or an error that says how to install it."""
    return checks.optional("xarray", "data", "h5netcdf", "h5py")


def dataset(
    arrays: Arrays, base: "Dataset | None" = None, **notes: "ArrayLike | None"
) -> "Dataset":
    """Copies of these arrays, added to `base`. What is None is left out, as netCDF has no None."""
    labels = {name: {"units": unit, "long_name": text} for name, (unit, text) in GLOSSARY.items()}
    variables = {
        name: (tuple(dimensions), np.array(values), labels.get(name))
        for name, (dimensions, values) in arrays.items()
        if values is not None
    }
    data = (xarray().Dataset() if base is None else base).assign(variables)
    notes = {name: note for name, note in notes.items() if note is not None}
    data = data.set_coords([name for name in ("wavelength", "frequency") if name in data])
    return data.assign_attrs(notes, convention=CONVENTION, beamlab_format=FORMAT)


def note(data: "Dataset", name: str) -> Any:
    """An attribute, which `stacked` or `padded` may have made a variable. None if it is blank."""
    value = data[name].item() if name in data.variables else data.attrs.get(name)
    return None if value == "" or value != value else value


def on_grid(grid: Grid, **values: ArrayLike | None) -> Arrays:
    """Values at the cell centers, with the places of the centers and of the edges."""
    axes = "xy"[: grid.ndim]
    names = [*axes, *(f"{axis}_edges" for axis in axes)]
    places = {name: ([name], x) for name, x in zip(names, grid.axes + grid.edges, strict=True)}
    return places | {
        name: (axes, np.broadcast_to(each, grid.shape))
        for name, each in values.items()
        if each is not None
    }


def on_yee(site: str) -> list[str]:
    """Where the samples of a component lie."""
    return [axis + "_edges" * on for axis, on in zip("xy", ON_EDGES[site], strict=True)]


def stacked(parts: Sequence["Dataset"], dimension: str, places: ArrayLike) -> "Dataset":
    """Datasets on one grid, along a new dimension. An index that they share is kept once."""
    options = {"coords": "minimal", "compat": "equals", "join": "exact"}
    data = xarray().concat(
        parts, dimension, data_vars="all", combine_attrs="drop_conflicts", **options
    )
    if "n" in data and (data["n"] == data["n"][0]).all():
        data["n"] = data["n"][0]
    lost = {name for part in parts for name in part.attrs} - set(data.attrs)  # since they differ
    notes = {name: ([dimension], [p.attrs.get(name, "") for p in parts]) for name in sorted(lost)}
    return dataset({**notes, dimension: ([dimension], places)}, data)


def padded(parts: Mapping[tuple[int, ...], "Dataset"], sizes: Mapping[str, int]) -> Arrays:
    """Datasets on grids of their own, each at its place along new dimensions of these `sizes`.

    Their dimension x becomes `ix`, and so on. Whatever is shorter, or absent, is filled with nan.
    """
    found: dict[str, dict[tuple[int, ...], np.ndarray]] = {}
    dimensions: dict[str, list[str]] = {}
    for place, part in parts.items():
        notes = {name: note for name, note in part.attrs.items() if name in OWN_NOTES}
        for name, values in (notes | dict(part.variables)).items():
            found.setdefault(str(name), {})[place] = np.asarray(values)
            dimensions[str(name)] = [*sizes, *(f"i{d}" for d in getattr(values, "dims", ()))]
    arrays = {}
    for name, each in found.items():
        kind = np.result_type(*{values.dtype for values in each.values()})
        shape = (*sizes.values(), *np.max([values.shape for values in each.values()], axis=0))
        block = np.full(shape, "" if kind.kind == "U" else np.nan, kind)
        for place, values in each.items():
            corner: tuple[int | slice, ...] = (*place, *(slice(size) for size in values.shape))
            block[corner] = values
        arrays[name] = dimensions[name], block
    return arrays


def with_monitors(data: "Dataset", monitors: Mapping[str, np.ndarray]) -> "Dataset":
    """Add a user's arrays along z. A name that is taken, or that netCDF refuses, is changed."""
    for label, values in monitors.items():
        name = str(label).replace("/", "_").strip()
        while name in data.variables or name in data.dims or not name[:1].isalnum():
            name = f"monitor_{name}"
        more = [f"{name}_axis{axis}" for axis in range(1, values.ndim)]
        data[name] = (["z", *more], values.copy(), {"long_name": str(label)})
    return data
