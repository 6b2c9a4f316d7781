"""A scattering result from its dataset, which holds no fields: they are found again if wanted."""

import dataclasses
import functools
import itertools
import json
from dataclasses import dataclass

import numpy as np

from .. import checks, doubts
from ..automatic.pml import Absorber
from ..fields import Field, Mode, ModeList
from ..geometry import Grid, Structure
from ..geometry.sources import Segment, Sequenced
from ..operators.boundaries import PML
from ..scattering import ModeMatching, Scattering, slicing
from ..scattering.plan import Sharpened
from ..scattering.track import STILL, Track, Warp
from . import labeled, stored
from .labeled import note
from .saved_fields import effective_index

CHOSEN = (
    "`to` and `source` must list the same modes, each port's from its highest on. Read the dataset "
    "before you choose among them."
)
STRAY = 0.01  # of a power: how far, beyond its error, a new solve may lie from the saved one


class NoFields(AttributeError, ValueError):
    """The dataset does not tell how to find the fields. A table just leaves such things out."""


def read_scattering(data: "labeled.Dataset") -> Scattering:
    """At one wavelength, or a spectrum."""
    if text := note(data, "structure"):
        structure = stored.from_text(text)
    else:  # format 1, in which only its length is known
        start, stop = map(float, data.attrs["extent"])
        blank = Segment(Structure(1).source, start, stop - start, False)
        structure = Structure.of(Sequenced((blank,)), varies=True)
    if "wavelength" not in data.dims:
        return _point(data, structure)
    points = [_point(data.isel(wavelength=i), structure) for i in range(data.sizes["wavelength"])]
    failed = json.loads(note(data, "failures") or "[]")
    failures = checks.ReadOnly({wavelength: RuntimeError(why) for wavelength, why in failed})
    return dataclasses.replace(Scattering.spectrum(points, points[0].labels), failures=failures)


def _point(data: "labeled.Dataset", structure: Structure) -> Scattering:
    labels, wavelength = tuple(np.ravel(data["to"]).tolist()), data["wavelength"].item()
    if labels != tuple(np.ravel(data["source"])) or data["S"].ndim != 2:
        raise ValueError(CHOSEN)
    recipe, error = note(data, "recipe") or "", note(data, "error")
    S = data["S"].transpose("to", "source")
    solved = S.notnull().any("to")  # light that was not launched has a column of nan
    checked = checks.numbers_in("S", S.where(solved | ~solved.any(), 0))
    matrix = checks.frozen(np.where(solved, checked, np.nan))
    solver = Again(structure, wavelength, recipe, labels, matrix, error or 0)
    ports: dict[str, list[PortMode]] = {}
    for label, name, n in zip(labels, data["mode_name"].values, data["n_eff"].values, strict=True):
        port = label.partition("@")[0]
        own = ports.setdefault(port, [])
        numbers = str(name), effective_index(n.item()), wavelength, note(data, "polarization")
        own.append(PortMode(*numbers, solver, port, len(own)))
    modes = checks.ReadOnly({port: ModeList(own) for port, own in ports.items()})
    result = Scattering(
        wavelength, matrix, modes, error, structure, (solver.inside,), recipe=recipe
    )
    if result.labels != labels:
        raise ValueError(CHOSEN)
    return result


@dataclass(eq=False, repr=False)
class Again:
    """Solves a saved device on its saved mesh, when a field is first asked for."""

    structure: Structure
    wavelength: float
    recipe: str
    labels: tuple[str, ...]
    matrix: np.ndarray
    error: float

    @property
    def launch(self) -> tuple[str, ...]:
        return tuple(itertools.compress(self.labels, np.isfinite(self.matrix).any(axis=0)))

    @functools.cached_property
    def solved(self) -> Scattering:
        if not self.recipe:
            raise NoFields(
                "This result was saved without its device, as in format 1 or with method='beam', "
                "so it has amplitudes and indices but no fields. For those, call scatter again."
            )
        with doubts.held():  # the user had these warnings when it was first solved
            solved = self._solver(json.loads(self.recipe)).solve()
        again = abs(np.array([[solved[a, b] for b in self.launch] for a in self.labels])) ** 2
        saved = abs(self.matrix[:, np.isin(self.labels, self.launch)]) ** 2
        if (gap := abs(again - saved).max()) > self.error + STRAY:
            doubts.NotStored.warn(
                f"The fields were not stored. In the solve that finds them again a power differs "
                f"from the saved one by {gap:.2g}. For the true fields, solve your own device."
            )
        return solved

    def _solver(self, recipe: dict) -> ModeMatching:
        mesh = _mesh(recipe["mesh"])
        given = self.structure, mesh["grid"], self.wavelength, recipe["polarization"]
        options = {"boundary": mesh["boundary"], "threshold": recipe["threshold"]}
        options |= {"split": recipe.get("split", 1)}
        if self.launch != self.labels:
            options["launch"] = self.launch
        solver = ModeMatching(*given, **options)
        if "rough" in recipe:
            solver = Sharpened(solver.stretches(None, smooth=False), Track(), *given, **options)
            solver.rough = dataclasses.replace(solver.setting, **_mesh(recipe["rough"]))
            solver.ratio = recipe["ratio"]
        if any(smooth := recipe.get("smooth", ())):
            pairs = recipe.get("warps", [(STILL, STILL)] * len(smooth))
            warps = [[Warp(*map(tuple, each)) for each in pair] for pair in pairs]
            solver.staircase = slicing.Staircase.saved(self.structure, smooth, warps, solver.track)
        if "shown" in recipe:
            solver.shown = Grid.from_edges(recipe["shown"], *solver.grid.edges[1:])
        return solver

    def inside(self, entering: np.ndarray, z: np.ndarray) -> list[Field]:
        launch = {label: a for label, a in zip(self.labels, entering, strict=True) if a}
        return self.solved.inside[0](self.solved.entering(launch), z)


def _mesh(described: dict) -> dict:
    sides = [
        side if isinstance(side, str) else (Absorber if "transverse" in side else PML)(**side)
        for side in described["boundary"]
    ]
    grid = Grid.from_edges(*described["edges"])
    return {"grid": grid, "boundary": sides[0] if len(sides) == 1 else sides}


@dataclass(frozen=True, eq=False, repr=False)
class PortMode:
    """A port's saved name and index. For all else it is the `Mode` that is found again."""

    name: str
    n_eff: complex
    wavelength: float
    polarization: str
    solver: Again
    port: str
    rank: int

    def found(self) -> Mode:
        return self.solver.solved.modes[self.port][self.rank]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` takes it for the mode."""
        return type(self.found()) if self.solver.recipe else PortMode

    def __getattr__(self, name: str) -> object:
        if name.startswith("__") and name != "__array__":  # Python's own probes start no solve
            raise AttributeError(name)
        return getattr(self.found(), name)

    def __reduce_ex__(self, protocol: object) -> tuple:
        return PortMode, tuple(vars(self).values())

    def __repr__(self) -> str:
        return f"<Mode {self.name}: n_eff = {self.n_eff:.8g}>"
