"""The scattering matrix of a device, at one wavelength or many."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import checks, outward, tables
from ..fields import Field, Mode, ModeList
from ..geometry import Structure

Launch = str | Mapping[str, complex]
# From the amplitudes that enter, and some z, to the cross-sections there
Inside = Callable[[np.ndarray, np.ndarray], list[Field]]


@dataclass(frozen=True, eq=False, repr=False)
class Scattering:
    """Amplitudes between the guided modes of a device's ports: `s["out0", "in0"]` is to, from.

    The ports "in0", "in1", … are the guides at the first z, by rising x, and "out0", … those at
    the last. A port's name stands for its highest mode, and "out0@1" for its next. Phases refer to
    the ends of the extent, with light that travels as exp(−jβz).

    `error` bounds any power's distance from the truth; it is None on a grid that the user chose.
    In a spectrum, `wavelength`, `error` and `matrix` have a first axis more, each port has a tuple
    of `modes`, and only the modes that are guided at every wavelength are kept. Its
    `failures` map each wavelength that it lacks to the exception.

    If only some light was solved, `launch` has its labels. The other columns of `matrix` are nan.
    """

    wavelength: float | np.ndarray
    matrix: np.ndarray  # in the order of `labels`
    modes: Mapping[str, ModeList]
    error: float | np.ndarray | None
    structure: Structure  # the device in its slices
    inside: tuple[Inside, ...]  # for each wavelength
    failures: Mapping[float, BaseException] = dataclasses.field(default_factory=checks.ReadOnly)
    recipe: str = ""  # the mesh and the rest that would solve `structure` again, as JSON
    smooth: Structure | None = None  # the device unsliced, if it has stations. It is not saved

    @property
    def launch(self) -> tuple[str, ...]:
        """The labels of the light that was solved."""
        solved = np.isfinite(self.at(1).matrix).any(axis=0)
        return tuple(itertools.compress(self.labels, solved))

    def only(self, launch: Sequence[str]) -> Scattering:
        """The same, with nothing said of any light but this. With no labels, of all light."""
        solved = np.isin(range(len(self.labels)), [self.place(label) for label in launch])
        matrix = np.where(solved | (not launch), self.matrix, np.nan)
        return dataclasses.replace(self, matrix=checks.frozen(matrix))

    @classmethod
    def spectrum(cls, points: Sequence[Scattering], labels: Sequence[str]) -> Scattering:
        """The results at several wavelengths as one, between those of these modes that all have."""
        labels = [name for name in labels if all(name in s.labels for s in points)]
        ports = [name for name in labels if "@" not in name]
        counts = {port: sum(name.partition("@")[0] == port for name in labels) for port in ports}
        places = [[s.labels.index(name) for name in labels] for s in points]
        return cls(
            checks.frozen(np.array([s.wavelength for s in points])),
            checks.frozen([s.matrix[np.ix_(i, i)] for s, i in zip(points, places, strict=True)]),
            checks.ReadOnly({p: tuple(s.modes[p][: counts[p]] for s in points) for p in ports}),
            checks.frozen(np.array([s.error for s in points])),
            points[0].structure,
            tuple(
                functools.partial(_among, s.inside[0], np.eye(len(s.labels))[:, i])
                for s, i in zip(points, places, strict=True)
            ),
            recipe=points[0].recipe,
            smooth=points[0].smooth,
        )

    def at(self, wavelength: float) -> Scattering:
        """The point of a spectrum that is nearest this wavelength."""
        if not isinstance(self.wavelength, np.ndarray):
            return self
        i = int(abs(self.wavelength - checks.finite("wavelength", wavelength)).argmin())
        modes = checks.ReadOnly({port: each[i] for port, each in self.modes.items()})
        return dataclasses.replace(
            self,
            wavelength=self.wavelength[i].item(),
            matrix=self.matrix[i],
            modes=modes,
            error=np.asarray(self.error)[i].item(),
            inside=(self.inside[i],),
            failures=checks.ReadOnly(),
        )

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(self.modes)

    @property
    def labels(self) -> tuple[str, ...]:
        """The modes that the rows and columns of `matrix` stand for."""
        return labels_of(self.at(1).modes)

    def _listed(self, wavelength: float = 1) -> list[Mode]:
        """The modes in the order of `labels`; of a spectrum, at the nearest wavelength."""
        return [mode for port in self.at(wavelength).modes.values() for mode in port]

    def place(self, label: str) -> int:
        """The row and column of `matrix` that belong to a mode's label."""
        return place_among(self.labels, label)

    def column(self, source: str) -> int:
        """The `place` of light that enters, which must have been solved."""
        if self.labels[place := self.place(source)] not in self.launch:
            raise ValueError(
                f"The light that enters at {source} was not solved, only that at "
                f"{', '.join(self.launch)}. Add {source!r} to launch=, or leave launch= out."
            )
        return place

    def __getitem__(self, pair: tuple[str, str]) -> np.ndarray:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f'Name two ports, to and from, as in s["out0", "in0"]; not {pair!r}.')
        return self.matrix[..., self.place(pair[0]), self.column(pair[1])][()]

    def power(self, to: str, source: str = "in0") -> np.ndarray:
        """The share of the power entering at `source` that leaves at `to`."""
        return abs(self[to, source]) ** 2

    def fields(self, z: Sequence[float] | np.ndarray, launch: Launch = "in0") -> list[Field]:
        """The cross-sections at many z, for little more than the price of one."""
        if len(self.inside) > 1:
            raise ValueError("This is a spectrum. Choose a wavelength first, with .at(wavelength).")
        places = np.array([checks.finite("z", each) for each in z])
        entering, modes = self.entering(launch), self._listed()
        if modes[0].grid.ndim == 1:  # there `Field.power` is the flux over the launch's index
            entering *= np.average([m.n_eff.real for m in modes], weights=abs(entering) ** 2) ** 0.5
        return self.inside[0](entering, places)

    def entering(self, launch: Launch) -> np.ndarray:
        """The amplitudes of a launch, in the order of `labels`."""
        amplitudes = np.zeros(len(self.labels), complex)
        for label, amplitude in (launch if isinstance(launch, Mapping) else {launch: 1}).items():
            amplitudes[self.column(label)] += checks.numbers_in("launch", amplitude)
        if not amplitudes.any():
            raise ValueError("launch holds no light. Give a port's name, or {name: amplitude}.")
        return amplitudes

    def field(self, z: float, launch: Launch = "in0") -> Field:
        """The light at z, going both ways. `launch` is a mode's label, or {label: amplitude}."""
        return self.fields([z], launch)[0]

    def plot(
        self, launch: Launch = "in0", ax: outward.Axes | None = None, **options: outward.Style
    ) -> outward.Axes:
        """Draw the light from above; or, for a spectrum, the power that leaves each port, in dB.

        On two axes, `y=` chooses the height of the cut.
        """
        return outward.function("display.scattering:plot_scattering")(self, launch, ax, **options)

    def to_touchstone(
        self, path: str | os.PathLike[str], labels: Sequence[str] | None = None
    ) -> Path:
        """Write a Touchstone file, for scikit-rf and circuit simulators, and return its path.

        Its N ports are the `labels` given, in that order. By default they are the `ports`; or all
        modes, if the suffix .sNp counts those. A path without such a suffix gets one. Frequencies
        are in GHz, rising, and the signs are ours: light travels as exp(+jωt − jβz).
        """
        return outward.function("io.exchange:to_touchstone")(self, path, labels)

    def to_dict(self, labels: Sequence[str] | None = None) -> dict[tuple[str, str], np.ndarray]:
        """The amplitudes as SAX takes them: {(from, to): amplitude}, in the order of `wavelength`.

        They are the complex conjugates of ours, since light in SAX travels as exp(+iβz). By default
        they join the `ports`. If `labels` has a higher mode, "in0" is written "in0@0", and so on.
        """
        return outward.function("io.exchange:to_dict")(self, labels)

    def to_sax(self) -> Callable[..., dict]:
        """A model for `sax.circuit`: a function of `wl` (µm), within the band that was solved.

        It interpolates, and warns if the wavelengths seem too few. Each port's modes have SAX's
        names: "in0@TE", "in0@TM", then "in0@TE1", and so on. Scalar light counts as TE.
        """
        light, (first, last) = np.ravel(self.wavelength), self.structure.extent or (0, 0)
        places = sorted({*map(self.column, self.ports + self.launch)})
        S = self.matrix[..., places, :][..., places].reshape(-1, len(places), len(places))
        labels = [self.labels[i] for i in places]
        modes = [[self._listed(each)[i] for i in places] for each in light]
        return outward.function("io.sax_model:model")(light, S, labels, modes, last - first)

    def to_xarray(self) -> outward.Dataset:
        """A dataset with `S` and `power` over (wavelength, to, source), and each mode's `n_eff`.

        No fields are stored, but the device and its mesh are, from which they can be found again.
        """
        return outward.function("io.to_datasets:of_scattering")(self)

    def _table(self) -> tuple[tables.Rows, str]:
        error = "" if self.error is None else f", each within {np.max(self.error):.1g}"
        sources = self.ports if self.launch == self.labels else self.launch
        if isinstance(self.wavelength, np.ndarray):
            powers = np.transpose([self.power(port, sources[0]) for port in self.ports])
            names, heads = [f"{w:.6g}" for w in self.wavelength], ["λ (µm)", *self.ports]
            title = f"Powers from {sources[0]}{error}"
        else:
            names = [f"{a} ({m.name})" for a, m in zip(self.labels, self._listed(), strict=True)]
            powers = abs(self.matrix[:, [self.place(port) for port in sources]]) ** 2
            heads = ["to", *(f"from {port}" for port in sources)]
            title = f"Powers at {self.wavelength:g} µm{error}"
        rows = [[name, *(f"{p:.4f}" for p in row)] for name, row in zip(names, powers, strict=True)]
        return [heads, *rows], title

    __repr__, _repr_html_ = tables.reprs(_table)


def labels_of(modes: Mapping[str, ModeList]) -> tuple[str, ...]:
    return tuple(f"{p}@{i}" if i else p for p in modes for i in range(len(modes[p])))


def place_among(labels: Sequence[str], label: str) -> int:
    """Where a mode's label stands among these."""
    name = label.removesuffix("@0") if isinstance(label, str) else label
    if name not in labels:
        raise KeyError(f"There is no guided mode {label!r}. There are: {', '.join(labels)}.")
    return labels.index(name)


def launched(launch: str | Sequence[str] | None) -> tuple[str, ...]:
    """The labels in a user's `launch=`. None are given for all light."""
    labels = tuple(launch) if isinstance(launch, list | tuple) else (launch,)
    if launch is not None and not (labels and all(isinstance(each, str) for each in labels)):
        raise TypeError(f'launch must be a label such as "in0", or a list of them, not {launch!r}.')
    return tuple(each.removesuffix("@0") for each in labels if isinstance(each, str))


def _among(inside: Inside, embed: np.ndarray, launch: np.ndarray, z: np.ndarray) -> list[Field]:
    return inside(embed @ launch, z)
