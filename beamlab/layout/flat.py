"""The effective-index method (Knox and Toulios 1970): each column of a chip becomes one index."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import checks, doubts
from ..automatic import find_modes
from ..automatic.meshing import EVERYWHERE, FAR, gradings
from ..geometry import Anisotropic, Drawn, Grid, Material, Slab, Structure
from ..geometry.materials import Medium, fixed, principal
from ..geometry.shapes import crossings, sides
from ..geometry.sources import Drawing, Sequenced, Source

STRIP, STRIPS = 1 / 10, 32  # of a sloped wall: their width in wavelengths, and the most of them
TAIL = 8  # decay lengths of the flat mode, within which the true one is sought
POOR = 0.03  # of a mode's height above the cladding's index
POOR_BEAT = 0.1  # of the length in which two modes beat


@dataclass(frozen=True)
class Film:
    """The `media` between these `heights`. Called with a wavelength, it gives its mode's index."""

    heights: tuple[float, ...]
    media: tuple[Medium, ...]
    polarization: str

    def __call__(self, wavelength: float) -> complex:
        return _film_index(self, wavelength)


@functools.lru_cache(maxsize=4096)
def _film_index(film: Film, wavelength: float) -> complex:
    """A film that guides nothing has the index of its cladding, as it has at cutoff."""
    from ..exact import stack_modes  # slow to import

    # The film's normal is y, which the solvers of one axis call x.
    media = [fixed(n, wavelength) for n in film.media]
    media = [
        Anisotropic(n.y, n.x, n.z, -n.angle) if isinstance(n, Anisotropic) else n for n in media
    ]
    spans = itertools.pairwise((-math.inf, *film.heights, math.inf))
    stack = Structure(1, [Slab(x=x, n=n) for x, n in zip(spans, media, strict=True)])
    with doubts.expected(doubts.FewerModes, doubts.MissedMode, doubts.WrongUnit):
        if all(np.ptp(principal(n)) == 0 and (principal(n)[0] ** 2).real > 0 for n in media):
            modes = stack_modes(stack, wavelength, film.polarization)[:1]
        else:
            modes = find_modes(stack, wavelength, polarization=film.polarization, tolerance=1e-6)
    outer = [principal(n)[int(film.polarization == "TE")] for n in (media[0], media[-1])]
    return modes[0].n_eff if modes else max(outer, key=np.real).item()


def _slabs(source: Source, wavelength: float, polarization: str, z: float) -> list[Slab]:
    """The cross-section at z, flattened."""
    drawing = _without_substrate(source.at(z), wavelength)
    shapes = drawing.shapes
    ends = np.concatenate([np.empty((0, 2, 2)), *(sides(s.polygon(EVERYWHERE)) for s in shapes)])
    cuts = np.unique(np.round([-FAR, *_steps(ends, STRIP * wavelength), FAR], 9)).tolist()
    media = [drawing.background, *(shape.n for shape in shapes)]
    drawn, slabs = Drawn(drawing.background, shapes), []
    for low, high in itertools.pairwise(cuts):
        x = (low + high) / 2
        y = np.unique(crossings(ends, x).round(9))
        y = np.concatenate(([-FAR], y[abs(y) < FAR], [FAR]))
        seen = drawn.topmost(np.array(x), (y[:-1] + y[1:]) / 2) + 1
        steps = [i for i in range(1, seen.size) if media[seen[i]] != media[seen[i - 1]]]
        film = Film((*y[steps].tolist(),), (*(media[i] for i in seen[[0, *steps]]),), polarization)
        a, b = (math.copysign(math.inf, x) if abs(x) == FAR else x for x in (low, high))
        slabs.append(Slab(x=(a, b), n=Material(film, name=f"{film(wavelength):.6g}")))
    return slabs


def _steps(ends: np.ndarray, strip: float) -> Iterator[float]:
    """The x of each upright wall. One that slopes or curves becomes steps about `strip` apart."""
    walls = np.sort(ends[np.ptp(ends[..., 1], axis=1) > 1e-9, :, 0])
    walls = walls[(abs(walls) < FAR).all(axis=1)]
    upright = np.ptp(walls, axis=1) < 1e-9
    yield from walls[upright, 0]
    low, high = np.sort(walls[~upright], axis=0).T
    apart = low[1:] > high[:-1] + 1e-9
    for a, b in zip([*low[:1], *low[1:][apart]], [*high[:-1][apart], *high[-1:]], strict=True):
        yield from np.linspace(a, b, 2 * min(math.ceil((b - a) / strip), STRIPS) + 1)[1::2]


def _without_substrate(source: Source, wavelength: float) -> Drawing:
    """A substrate as dense as the core would hide the guided mode. What lies on it takes over."""
    if not isinstance(source, Drawing):
        advice = " Flatten it first." if source.unchanged() is not source else ""
        raise ValueError(
            f"Only a structure of shapes can be flattened, and this is {source}.{advice}"
        )
    media = [*(shape.n for shape in source.shapes), source.background]
    n = [principal(fixed(each, wavelength)).real.max() for each in media]
    shapes, drawn = [*source.shapes], Drawn(source.background, source.shapes)
    bounds = [shape.polygon(EVERYWHERE).bounds for shape in shapes]
    core = max((n[i] for i, box in enumerate(bounds) if box[1] > -FAR), default=math.inf)
    for i, (_, bottom, _, top) in enumerate(bounds):
        if bottom < -FAR and n[i] >= core:
            shapes[i] = shapes[i].filled(media[drawn.topmost(np.array(FAR), np.array(top))])
    return Drawing(source.background, (*shapes,))


def _flat(source: Source, varies: bool, wavelength: float, polarization: str) -> Source:
    if parts := source.stretches():
        each = functools.cache(lambda part, varies: _flat(part, varies, wavelength, polarization))
        return Sequenced(
            tuple(part._replace(source=each(part.source, part.varies)) for part in parts)
        )
    draw = functools.partial(_slabs, source, wavelength, polarization)
    slabs = draw(0)
    return Drawing(slabs[0].n, draw=draw) if varies else Drawing(slabs[0].n, (*slabs,))


@doubts.once()
def flattened(device: Structure, wavelength: float, polarization: str) -> Structure:
    wavelength = checks.vacuum_wavelength(wavelength)
    across = {"TE": "TM", "TM": "TE"}[checks.one_of("polarization", polarization, ("TE", "TM"))]
    if device.axes == 1:
        raise ValueError(f"{device} has one axis already. To be flattened it needs heights, y.")
    source = _flat(device.source, device.varies, wavelength, polarization)
    flat = Structure.of(source, device.varies, device.bend, across)
    places = np.linspace(*device.extent, 3) if device.extent else [0.0]
    for z in sorted({device.at(z).shapes: z for z in places[::-1]}.values()):
        guide = Structure.of(_without_substrate(device.source.at(z), wavelength))
        if fault := _fault(guide, flat.at(z), wavelength, polarization):
            doubts.Qualitative.warn(
                f"The effective-index method is poor here: at z = {z:.4g} {fault}. Lengths of "
                "couplers and splitters will be off. Check the design on two axes, with bl.scatter."
            )
            break
    return flat


def _fault(guide: Structure, flat: Structure, wavelength: float, kind: str) -> str | None:
    """How the highest modes of a flattened guide differ from the true ones, if they do by much."""
    outside = flat.profile(wavelength)(np.array([-FAR, FAR])).real.max()
    with doubts.held():
        rough = [m.n_eff.real for m in find_modes(flat, wavelength, count=2, tolerance=1e-5)]
        if not rough:
            return None
        height = rough[0] - outside
        rough = [n for n in rough if n - outside > height / 4]  # the window is too small for others
        margin = TAIL * wavelength / (2 * math.pi * math.sqrt(rough[0] ** 2 - outside**2))
        edges = [r.edges((margin, margin), 4, False) for r in gradings(guide, wavelength, 2, True)]
        grid = Grid.from_edges(*edges)
        modes = find_modes(guide, wavelength, count=2 * len(rough), grid=grid, boundary="wall")
    true = [mode.n_eff.real for mode in modes if mode.name.startswith(kind)]
    if not true:  # in a wide guide, they may all lie below the other polarization's
        return None if len(modes) == 2 * len(rough) else f"it finds a {kind} mode that is not there"
    if abs(rough[0] - true[0]) > POOR * height:
        digits = 2 - math.floor(math.log10(height))
        return f"it gives the index {rough[0]:.{digits}f} for the true {true[0]:.{digits}f}"
    if min(len(true), len(rough)) > 1 and true[0] - true[1] > 1e-3 * height:
        ratio = (true[0] - true[1]) / max(rough[0] - rough[1], 1e-15)
        if abs(ratio - 1) > POOR_BEAT:
            return f"its two highest modes beat in {ratio:.3g} times the true length"
    return None
