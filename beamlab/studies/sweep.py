"""Repeat a calculation over a list of values, and follow a guide's modes along such a list."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .. import checks, doubts, interrupts, outward, tables
from ..automatic.find import more_modes
from ..fields import Mode, ModeList, VectorMode
from ..geometry import Grid, Structure
from .arguments import Value, listed
from .points import Points, Result

ALIKE = 0.2  # the least overlap at which modes of neighboring values can be the same mode
SURE = 0.5  # below this overlap, a better match may lie beyond the end of a list


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Sequence):
    """A sequence of `results`, one for each of `values`, in the order given.

    `failures` maps the position of each failed point to its exception. Its result is nan.
    """

    values: np.ndarray | tuple
    results: tuple
    failures: dict[int, BaseException]

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, key: int | slice) -> Any:
        return self.results[key]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        good = next(r for i, r in enumerate(self) if i not in self.failures)
        blank = np.full(np.shape(good), np.nan)
        return np.array([blank if i in self.failures else r for i, r in enumerate(self)], dtype)

    def plot(self, ax: "outward.Axes | None" = None, **options: outward.Style) -> "outward.Axes":
        """Draw the results against the values. It takes `label`, `xlabel`, `ylabel` and styles."""
        return outward.function("display.sweeps:plot_sweep")(self, ax, **options)

    def _columns(self) -> list[list[str]]:
        return [["result", *(_short(self.failures.get(i, r)) for i, r in enumerate(self))]]

    def _table(self) -> tuple[tables.Rows, str]:
        rows = list(zip(["value", *map(_short, self.values)], *self._columns(), strict=True))
        if len(rows) > 26:
            rows[11:-10] = [("…",) * len(rows[0])]
        return rows, f"{type(self).__name__}: {len(self)} values, {len(self.failures)} failed"

    __repr__, _repr_html_ = tables.reprs(_table)


@dataclass(frozen=True, eq=False, repr=False)
class ModeSweep(Sweep):
    """A sweep whose results are the rows of `n_eff[value, mode]`. Each column follows one mode.

    `modes[value][mode]` is the mode itself. Where it is cut off, that is None, and `n_eff` and
    `te_fraction` are nan. `names` has each mode's name where its index is highest.
    """

    modes: tuple
    names: tuple[str, ...]
    n_eff: np.ndarray
    te_fraction: np.ndarray

    @classmethod
    def of(
        cls, values: ArrayLike, modes: tuple, names: list[str], failures: dict[int, BaseException]
    ) -> "ModeSweep":
        """The sweep that has these `modes[value][mode]`."""
        n_eff = checks.frozen([[m.n_eff if m else np.nan for m in row] for row in modes])
        te = checks.frozen([[m and m.te_fraction for m in row] for row in modes], float)
        return cls(checks.frozen(values), tuple(n_eff), failures, modes, tuple(names), n_eff, te)

    @cached_property
    def group_index(self) -> np.ndarray:
        """Each mode's, laid out as `n_eff` is. It takes more solves, when it is first read."""
        return self._each("group_index")

    @cached_property
    def dispersion(self) -> np.ndarray:
        """Each mode's D in ps/(nm km), likewise."""
        return self._each("dispersion")

    @doubts.once()
    def _each(self, name: str) -> np.ndarray:
        return checks.frozen([[getattr(m, name, np.nan) for m in row] for row in self.modes])

    def to_xarray(self) -> "outward.Dataset":
        """A dataset with `n_eff`, `te_fraction` and the fields over (value, mode).

        Each mode keeps its own grid, so `x` lies along `ix`, and is padded with nan.
        """
        return outward.function("io.to_datasets:of_sweep")(self)

    def _columns(self) -> list[list[str]]:
        return [
            [name, *("" if np.isnan(n) else f"{n:.6g}" for n in column)]
            for name, column in zip(self.names, self.n_eff.T, strict=True)
        ]


@doubts.once()
def sweep(
    function: Callable[[Value], Result], values: Iterable[Value], executor: Executor | None = None
) -> Sweep:
    """Call `function(value)` for each value, here or on a concurrent.futures or Dask `executor`.

    A point that fails gives nan and a warning. If all fail, the first error is raised.

    The result is a sequence in the order given, with `values`, `results` and `plot()`. Its
    `failures` map the position of each failed point to its exception. Each kind of warning from the
    workers comes once. After an interrupt no more points start, and `bl.interrupted()` gives the
    sweep so far, with the unfinished points among its `failures`.

    >>> list(sweep(lambda x: x * x, [1, 2, 3]))
    [1, 4, 9]
    """
    given = listed(function, "values", values)
    kept = checks.frozen(np.array(given)) if all(map(_is_number, given)) else given
    points: Points[Result] = Points()

    def so_far() -> Sweep:
        results = tuple(points.results.get(i, np.nan) for i in range(len(given)))
        return Sweep(kept, results, points.missing(len(given)))

    with interrupts.keeping(lambda: so_far() if points.results else None):
        points.run({i: partial(function, v) for i, v in enumerate(given)}, executor)
    _report(points.failures, given)
    return so_far()


@doubts.once()
def sweep_modes(
    function: Callable[[float], Structure],
    values: Iterable[float],
    wavelength: float | Callable[[float], float] = 1.55,
    count: int | None = 3,
    executor: Executor | None = None,
    **options: Any,
) -> ModeSweep:
    """Find the modes of the structure `function(value)` at each value, and follow each by overlap.

    Every mode that is among the `count` highest at some value gets a column, so there may be more
    than `count`. It is followed down to cutoff, or until 4 × `count` modes lie above it.
    `wavelength` is in µm, or a function of the value. Other options go to `find_modes`; with
    `target` or `region`, its order takes the place of the highest. Columns go by falling index.

    The result has `n_eff[value, mode]` and `te_fraction[value, mode]`, which are nan where a mode
    is cut off or the point failed, and `modes[value][mode]`, which is None there. `names` has each
    mode's name where its index is highest; a repeated name gets a prime. `group_index` and
    `dispersion` are laid out as `n_eff` is, and found when they are read.

    Neighbors are paired in rising order of value, whatever the order given. A mode that overlaps
    its former self by less than 0.2 starts a new column.
    """
    given = listed(function, "values", values)
    order = np.argsort([checks.finite("each of values", v) for v in given], kind="stable").tolist()
    count = None if count is None else checks.whole("count", count)

    def problem(value: float) -> partial[ModeList]:  # built here: no lambda can reach a worker
        structure = checks.instance("function(value)", function(value), Structure)
        light = wavelength(value) if callable(wavelength) else wavelength
        return partial(more_modes, structure, light, options)

    problems: Points[partial[ModeList]] = Points()
    points: Points[ModeList] = Points(failures=problems.failures)

    def follow() -> list[list[dict[int, Mode]]]:
        found = {i: points.results[i] for i in order if i in points.results}
        return [
            [t for t in chains if any(mode in found[i][:count] for i, mode in t.items())]
            for chains in _follow(found)
        ]

    def so_far(tracks: list[dict[int, Mode]]) -> ModeSweep:
        return _in_columns(tracks, given, points.missing(len(given)))

    with interrupts.keeping(lambda: so_far(follow()[0]) if points.results else None):
        problems.run({i: partial(problem, v) for i, v in enumerate(given)}, None)
        tracks: list[dict[int, Mode]] = []
        asked = dict.fromkeys(problems.results, count)
        while asked:
            jobs = {
                i: partial(problems.results[i], points.results.get(i, ()), count=number)
                for i, number in asked.items()
            }
            with doubts.expected(doubts.FewerModes):
                points.run(jobs, executor)
            tracks, sure = follow()
            # A mode that a full list lacks may only have dropped off its end, so ask for as many
            # more as are lacking. If others fill those places, ask for twice as many more.
            asked = {
                i: min(number + max(lacking, number - count), 4 * count)
                for i, number in asked.items()
                if count and number and len(points.results.get(i, ())) == number < 4 * count
                if (lacking := sum(i not in track for track in sure))
            }
    _report(points.failures, given)
    if not tracks:
        doubts.FewerModes.warn(
            "No mode was found: none at any value. Call find_modes at one of them to learn why."
        )
    return so_far(tracks)


def _in_columns(
    tracks: list[dict[int, Mode]], given: tuple, failures: dict[int, BaseException]
) -> ModeSweep:
    """The sweep that has a column for each track, by falling index."""
    peaks = [max(track.values(), key=lambda mode: mode.n_eff.real) for track in tracks]
    columns = np.argsort([-mode.n_eff.real for mode in peaks], kind="stable")
    names = [peaks[column].name for column in columns]
    names = [name + "′" * names[:place].count(name) for place, name in enumerate(names)]
    modes = tuple(tuple(tracks[column].get(i) for column in columns) for i in range(len(given)))
    return ModeSweep.of(given, modes, names, failures)


def _follow(found: dict[int, ModeList]) -> tuple[list[dict[int, Mode]], list[dict[int, Mode]]]:
    """Chain the modes of successive points, by the pairing of greatest total overlap.

    Gives the chains, and the same broken at each link that is not sure.
    """
    chains: tuple[list[dict[int, Mode]], list[dict[int, Mode]]] = [], []
    for before, i in pairwise([-1, *found]):
        last, modes = found.get(before, ModeList([])), found[i]
        alike = _overlaps(last, modes)
        links = sparse.csr_array(1 + alike)  # with no zero, which would forbid a pair
        pairs = list(zip(*min_weight_full_bipartite_matching(links, maximize=True), strict=True))
        for tracks, least in zip(chains, (ALIKE, SURE), strict=True):
            live = {id(track[before]): track for track in tracks if before in track}
            known = {new: live[id(last[old])] for old, new in pairs if alike[old, new] > least}
            for new, track in known.items():
                track[i] = modes[new]
            tracks += [{i: mode} for new, mode in enumerate(modes) if new not in known]
    return chains


def _overlaps(these: ModeList, those: ModeList) -> np.ndarray:
    """The overlap of each with each, by the flux E × H*, only as finely as tells modes apart.

    `overlap` itself interpolates each pair, which would take as long as finding the modes.
    """
    if not (these and those):
        return np.zeros((len(these), len(those)))
    common, *others = dict.fromkeys(mode.grid for mode in (*these, *those))
    if others:  # every fourth edge gives about the mesh on which the search first saw the modes
        edges = reduce(Grid.joined, others, common).edges
        common = Grid.from_edges(*(np.append(e[:-1:4], e[-1]) for e in edges))
    E, H = zip(*(_transverse(mode, common) for mode in (*these, *those)), strict=True)
    flux = np.array(E) @ np.conj(H).T
    power = flux.diagonal().real
    shares = abs((flux * flux.T).real / np.outer(power, power))
    return shares[: len(these), len(these) :]


def _transverse(mode: Mode, grid: Grid) -> np.ndarray:
    """A mode's E and H × z in the nearest of its cells, so that E · H* is the flux on this grid."""
    parts = [mode.values, mode.weight * mode.values]
    if isinstance(mode, VectorMode):
        parts = [mode.Ex, mode.Ey, mode.Hy, -mode.Hx]
    cells = np.ix_(*map(np.searchsorted, mode.grid.edges, grid.axes))
    return np.reshape([np.pad(part, 1)[cells] * grid.cell_sizes**0.5 for part in parts], (2, -1))


def _report(failures: dict[int, BaseException], values: tuple) -> None:
    """Warn of the failures. If no value gave a result, that is an error."""
    if not values:
        raise ValueError("values is empty. Give at least one.")
    if failures:
        first = min(failures)
        if len(failures) == len(values):
            raise failures[first]
        doubts.FailedPoints.warn(
            f"Part of the sweep failed: {len(failures)} of {len(values)} values, the first at "
            f"{_short(values[first])} with {failures[first]!r}. See .failures for the errors."
        )


def _is_number(thing: Any) -> bool:
    return isinstance(thing, int | float | complex | np.number)


def _short(thing: Any) -> str:
    text = f"{thing:.7g}" if _is_number(thing) else " ".join(repr(thing).split())
    return text if len(text) <= 70 else text[:69] + "…"
