"""Fields and modes from their datasets. Format 1 lacks the structure, so `n` stands in for it."""

import functools
import json
import math

import numpy as np

from .. import checks
from ..fields import Field, Mode, VectorField
from ..fields.radial import RevolutionMode, Rings
from ..fields.round import RoundField
from ..fields.staggering import ON_EDGES, yee_points
from ..geometry import Grid, Structure
from ..geometry.profile import ABRUPT, FLAT, TOUCHING, Graded
from . import labeled, stored
from .labeled import note


def read_field(data: "labeled.Dataset") -> Field:
    """The one field or mode that a dataset holds."""
    field = _round_mode(data) if "r" in data.dims else _on_grid(data)
    if "n_eff" not in data:
        return field
    errors = {name: note(data, name) for name in ("error", "loss_error")}
    if isinstance(field, RevolutionMode):
        vars(field).update(errors, kind=note(data, "kind"))
    else:
        name, kind = (note(data, each) or "" for each in ("name", "kind"))
        field = Mode.of(field, effective_index(data["n_eff"].item()), name, kind=kind, **errors)
    for name in "group_index", "dispersion":  # if they had been asked for
        if (value := note(data, name)) is not None:
            vars(field)[name] = value
    return field


def effective_index(n: complex) -> complex:
    """Real unless it is lossy, even if it shared an array with a lossy one."""
    return n if n.imag else n.real


def _array(data: "labeled.Dataset", name: str) -> np.ndarray:
    """Indexed [ix, iy], however the dataset was transposed."""
    return data[name].transpose(*sorted(data[name].dims, key=str)).values


def _on_grid(data: "labeled.Dataset") -> Field:
    axes = "xy" if "y" in data.variables else "x"
    grid = Grid.from_edges(*(data[f"{axis}_edges"].values for axis in axes))
    for axis, centers in zip(axes, grid.axes, strict=True):
        if data[axis].shape != centers.shape or not np.allclose(data[axis], centers):
            raise ValueError(
                f"In this dataset {axis} is not midway between the {axis}_edges. Read it before "
                "you cut or shift it, and then use field.on(grid) or field.shifted."
            )
    n = _array(data, "n") if "n" in data else None
    if n is not None:
        n = n if n.imag.any() else n.real
        n = n.flat[0] if (n == n.flat[0]).all() else n
    wavelength, polarization = data["wavelength"].item(), note(data, "polarization")
    structure = _structure(data, grid, n)
    if about := json.loads(note(data, "round") or "{}"):
        return RoundField(
            _array(data, "field"),
            grid,
            wavelength,
            n=n,
            structure=structure,
            azimuthal_order=about["order"],
            pattern=tuple(np.array(about["pattern"]).view(complex)),
            axis=tuple(about["axis"]),
        )
    if polarization != "vector":
        return Field(_array(data, "field"), grid, wavelength, polarization, n, structure=structure)
    samples = {name: checks.numbers_in(name, _array(data, f"{name}_yee")) for name in ON_EDGES}
    for name, values in samples.items():
        if values.shape not in (grid.shape, tuple(x.size for x in yee_points(grid, name))):
            raise ValueError(f"{name}_yee has shape {values.shape}, which does not suit {grid}.")
    return VectorField.from_samples(samples, grid, wavelength, n=n, structure=structure)


def _structure(data: "labeled.Dataset", grid: Grid, n: np.ndarray | None) -> Structure | None:
    radius = float(note(data, "radius") or math.inf)
    if text := note(data, "structure"):
        return stored.from_text(text).bent(radius)
    if n is not None and n.ndim:
        return Structure.from_array(n, grid).bent(radius)
    return Structure(1 if n is None else n.item()).bent(radius) if radius != math.inf else None


def _round_mode(data: "labeled.Dataset") -> RevolutionMode:
    n = data["n"].values
    nodes = data["r_Ephi"].values  # all but those on the axis and on the wall
    radii = Grid.from_edges([0, *nodes, 2 * data["r"].values[-1] - nodes[-1]])
    components = {
        name: (checks.frozen(data[f"r_{name}"]), checks.frozen(data[f"{name}_yee"]))
        for name in ("Er", "Ephi", "Ez", "Hr", "Hphi", "Hz")
    }
    profile = Graded(functools.partial(_between, *_corners(data, radii)))
    # `Er` is ε Er / n², and `Er_yee` is Er, which gives the ε that each sample sees.
    own = components["Er"][1].astype(complex)
    eps_r = np.divide(data["Er"].values * n**2, own, out=n**2 + 0j, where=own != 0)
    eps_r = eps_r if np.iscomplexobj(n) else eps_r.real
    center = tuple(map(float, data.attrs["center"]))
    order = int(note(data, "azimuthal_order"))
    rings = Rings(checks.ReadOnly(components), radii, order, center, profile, eps_r)
    if text := note(data, "structure"):
        structure = stored.from_text(text)
    else:
        structure = Structure.from_function(functools.partial(_turned, profile, center))
    n_eff = effective_index(data["n_eff"].item())
    return RevolutionMode(rings, structure, data["wavelength"].item(), n_eff, note(data, "name"))


def _corners(data: "labeled.Dataset", radii: Grid) -> tuple[np.ndarray, np.ndarray]:
    """r and n at the cell centers, and on both sides of each step."""
    n = data["n"].values
    if text := note(data, "steps"):
        found = json.loads(text)
        steps, sides = np.array(found["r"]), np.array(found["re"]) + 1j * np.array(found["im"])
        sides = sides if np.iscomplexobj(n) else sides.real
    else:  # the nearest edge of a cell has to serve
        change = np.pad(abs(np.diff(n)), 1)
        i = np.flatnonzero(change[1:-1] > ABRUPT * np.minimum(change[:-2], change[2:]) + FLAT)
        steps, sides = radii.edges[0][i + 1], np.append(n[i], n[i + 1])
    order = np.argsort(np.concatenate((steps - TOUCHING, steps + TOUCHING, radii.x)))
    r = np.concatenate((steps, steps, radii.x))[order]
    return np.maximum.accumulate(r), np.append(sides, n)[order]


def _between(r: np.ndarray, n: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.interp(at, r, n)


def _turned(profile: Graded, center: tuple[float, ...], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return profile(np.hypot(x - center[0], y - center[1]))
