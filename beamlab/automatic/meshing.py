"""Graded meshes that follow a structure's outlines, and can be refined without changing shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..geometry import Drawn, Grid, Layers, Profile, Shape, Structure
from ..geometry.changes import Changed
from ..geometry.drawn import covered
from ..geometry.materials import fixed, one_index, principal
from ..geometry.shapes import Box, sides
from ..geometry.sources import Function
from ..operators import rim
from . import probing

GROWTH = 0.45  # of the cells, per unit of distance from the core
SLIGHT = 0.1  # of a core's step in index: a smaller change gets no cells of its own
FAR = 1e5  # µm: endless shapes are cut off beyond this
EVERYWHERE = ((-FAR, FAR), (-FAR, FAR))
# Points from 0 to 1 for an integral, crowded toward both ends, where a cell may be tiny
CROWDED = (1 + np.sin(np.pi / 2 * np.sin(np.pi / 2 * np.linspace(-1, 1, 401)))) / 2

Interval = tuple[float, float]
Span = tuple[float, float, float]  # (low, high, cell size): where cells are held small


@dataclass(frozen=True)
class Grading:
    """The size of the cells along one axis. A mesh of level L has L cells for each of level 1."""

    breaks: np.ndarray  # the places, such as the sides of a core, that must be edges of cells
    corners: np.ndarray  # the breaks at which the field is singular
    spans: list[Span]
    coarsest: float  # the cell that still follows the fastest wave in the structure
    finest: float = math.inf  # the cell that a uniform grid needs, beside a metal
    _mappings: dict[Interval, tuple[np.ndarray, np.ndarray]] = field(
        default_factory=dict, init=False
    )

    @property
    def center(self) -> float:
        return float(self.breaks[0] + self.breaks[-1]) / 2

    @property
    def width(self) -> float:
        """That of the structure, from the first break to the last."""
        return float(self.breaks[-1] - self.breaks[0])

    @property
    def cells(self) -> float:
        """Roughly how many cells its widest part takes at level 1."""
        return max(1, *((high - low) / size for low, high, size in self.spans))

    def including(self, start: float, stop: float, size: float) -> "Grading":
        """The same with cells of this size, at the most, between two places."""
        return replace(self, spans=[*self.spans, (min(start, stop), max(start, stop), size)])

    def size(self, x: np.ndarray) -> np.ndarray:
        """The cell size at level 1."""
        sizes = [
            h + GROWTH * np.maximum(abs(x - (a + b) / 2) - (b - a) / 2, 0) for a, b, h in self.spans
        ]
        size = np.min(sizes, axis=0)
        if not self.corners.size:
            return size
        # Near a corner the size goes as √distance, so the first cell shrinks as 1/level². That
        # pushes the corner's error, about Δ^1.5 on a plain mesh, beyond the Δ² that is
        # extrapolated.
        distance = abs(x[:, None] - self.corners).min(axis=1).clip(np.spacing(abs(x)))
        return size * np.sqrt(distance / (distance + 0.7 * size))

    def edges(self, margins: Interval, level: int, mirrored: bool) -> np.ndarray:
        """The cell edges. Each level has that many times the cells, under the same mapping."""
        stops = [self.breaks[0] - margins[0], *self.breaks, self.breaks[-1] + margins[1]]
        if mirrored:
            stops = [self.center, *(stop for stop in stops if stop > self.center + 1e-7)]
        edges = [np.array(stops[:1])]
        for cells, x in map(self._mapping, stops[:-1], stops[1:]):
            count = level * max(1, round(cells[-1]))
            edges.append(np.interp(np.arange(1, count + 1) / count * cells[-1], cells, x))
        half = np.concatenate(edges)
        return np.concatenate((2 * self.center - half[:0:-1], half)) if mirrored else half

    def _mapping(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        """The number of cells from `low` to x at level 1, which is ∫ dx / size; and x."""
        if (low, high) not in self._mappings:
            x = low + (high - low) * CROWDED
            cells = np.append(0, np.cumsum(np.diff(x) / self.size((x[:-1] + x[1:]) / 2)))
            self._mappings[low, high] = cells, x
        return self._mappings[low, high]

    def uniform(self, margins: Interval, level: int) -> Grid:
        """A grid of one axis, whose fourth-order rows need no edges on the breaks."""
        low = self.breaks[0] - margins[0]
        high = self.breaks[-1] + margins[1]
        cells = max(math.ceil(2 * (high - low) / min(self.coarsest, self.finest)), 4)
        return Grid((low, high), dx=(high - low) / (level * cells))


def everywhere(structure: Structure) -> tuple[Interval, ...]:
    """A window that reaches FAR to each side of the smallest shape, wherever that is drawn."""
    boxes = [
        np.array([s.x, s.y]) if isinstance(s, Box) else np.reshape(s.polygon(()).bounds, (2, 2)).T
        for s in structure.shapes
    ]
    window = []
    for axis in (0, 1):
        spans = [box[axis] for box in boxes if np.isfinite(box[axis]).any()]
        middle = min(min(spans, key=lambda ends: ends[1] - ends[0], default=[0]), key=abs)
        middle = FAR * round(middle / FAR, 1)
        window.append((middle - FAR, middle + FAR))
    return tuple(window)


def gradings(
    structure: Structure, wavelength: float, axes: int, singular: bool, bare: bool = False
) -> list[Grading]:
    """How fine the cells must be along each axis.

    singular: whether the field can be infinite at a corner.
    bare: whether an axis along which nothing varies gets a grading with no spans, not an error.
    """
    section = structure.section(wavelength)
    if not isinstance(section, Drawn):
        # A slight change must not move the mesh, or the mesh's error would hide what it does.
        if structure.is_changed and is_slight(structure, wavelength, axes):
            structure = structure.unchanged()
        return _probed(structure, wavelength, axes)

    regions = section.regions(window := everywhere(structure))
    eps = np.array([*map(principal, (section.background, *regions))], complex).ravel() ** 2
    size, skin = _cell_sizes(eps, wavelength)
    singular = singular and np.ptp(eps.real) > 0.1 * eps.real.max()
    rings = [
        (complex(one_index(n, "highest")), *_corners(ring))
        for n, region in regions.items()
        for ring in _rings(region)
    ]

    def finite(points: np.ndarray) -> np.ndarray:
        """Which coordinates are not the cut ends of an endless shape."""
        return (abs(points - np.mean(window, axis=1)) < FAR) | (np.ptp(points, axis=0) < FAR / 2)

    # The highest index that has a feature. An endless layer of a lower one is dark inside.
    lit = max((n.real for n, points, _, _ in rings if finite(points).all(1).any()), default=0)
    found = []
    added = _of_changes(structure, wavelength, axes) if structure.is_changed else []
    for axis in range(axes):
        breaks, corners, spans = [], [], []
        for n, points, _, sharp in rings:
            near = finite(points)
            places = points[near[:, axis], axis]
            corners += list(points[sharp & near.all(axis=1), axis])
            breaks += list(points[sharp & near[:, axis], axis])
            if places.size:
                low, high = places.min(), places.max()
                breaks += [low, high]
                # A curve needs more cells across it than a box does, and a metal's skin too.
                across, most = (3, size) if sharp.all() else (8, min(size, 3 * skin))
                dark = n.real < lit and (n**2).real > 0 and not near.all(axis=1).any()
                ends = [(low, low), (high, high)] if dark else [(low, high)]
                spans += [(*pair, min(most, (high - low) / across or most)) for pair in ends]
        if added:
            spans += added[axis].spans
            cell = added[axis].coarsest
            breaks += [x for x in added[axis].breaks if all(abs(x - b) > cell for b in breaks)]
            size = min(size, cell)
        elif not rings:  # a plain medium
            breaks = [0.0]
            spans = [(0, 0, size := wavelength)]
        if not breaks and bare:
            found.append(Grading(np.zeros(1), np.empty(0), [], size))
            continue
        if not breaks:
            raise ValueError(
                f"Nothing in this structure varies along {'xy'[axis]}, so it guides no beam. For a "
                "planar guide, describe the layers as Slabs; or give a grid."
            )
        found.append(_grading(breaks, corners if singular else [], spans, size, skin))
    return found


def is_slight(structure: Structure, wavelength: float, axes: int) -> bool:
    """Whether the structure has a core of its own, beside which its changes hardly count."""
    plain = structure.unchanged()
    try:
        own = gradings(plain, wavelength, axes, singular=False)
    except ValueError:  # it has nothing that could guide
        return False
    grid = Grid.from_edges(*(each.edges((wavelength, wavelength), 2, False) for each in own))
    n, changed = (each.index(grid, wavelength, component="highest") for each in (plain, structure))
    # The core is the highest medium, a wafer aside, and must have two sides along each axis.
    shielded = rim.without_substrate(n).real
    below = shielded[shielded < shielded.max() - 1e-9]
    step = shielded.max() - (below.max() if plain.shapes and below.size else shielded.min())
    return all(each.width for each in own) and abs(changed - n).max() < SLIGHT * step


def _of_changes(structure: Structure, wavelength: float, axes: int) -> list[Grading]:
    """The gradings for a core that a drawing's changes make, as by diffusion. Else none."""
    if is_slight(structure, wavelength, axes):
        return []
    assert isinstance(structure.source, Changed)
    media = [structure.background, *(shape.n for shape in structure.shapes)]
    top = max(principal(fixed(n or 1, wavelength)).real.max() for n in media)
    alone = Structure.of(structure.source.over(Function(lambda *point: top)))
    try:
        return _probed(alone, wavelength, axes)
    except ValueError:  # they have no peak
        return []


def _probed(structure: Structure, wavelength: float, axes: int) -> list[Grading]:
    """The gradings for a function or an array."""
    cores, contrast = probing.cores(structure, wavelength, axes)
    size = wavelength / (8 * math.sqrt(contrast))
    graded = [[(a, b, min(size, (b - a) / 12)) for a, b in along] for along in cores]
    for axis, spans in enumerate(graded):  # cells in which a thin layer cannot hide
        layers = probing.layers(structure, wavelength, cores, axis, max(h for *_, h in spans))
        spans += [(a, b, h) for a, b in layers if (h := 4 * (b - a) / axes) < size]
    return [
        Grading(np.unique(along), np.empty(0), spans, min(h for _, _, h in spans))
        for along, spans in zip(cores, graded, strict=True)
    ]


def radial_grading(profile: Profile, plain: Grading, wavelength: float) -> Grading:
    """That of a round guide's diameter, with every interface on a node."""
    if not isinstance(profile, Layers) or not profile.edges.size:
        return plain
    size, skin = _cell_sizes(profile.n**2, wavelength)
    c, radii = plain.center, profile.edges
    spans = [(c - r, c + r, min(size, r / 4)) for r in radii]
    return _grading([*c - radii, *c + radii], [], spans, size, skin)


def _cell_sizes(eps: np.ndarray, wavelength: float) -> tuple[float, float]:
    """A seventh of the shortest wave across the guide; and the depth of a metal's skin, or inf."""
    metals = eps[eps.real < 0]
    others = eps[eps.real >= 0]
    steps = np.ptp(others.real), np.ptp(others.imag), others.real.max() * bool(metals.size)
    contrast = max(*steps, 1e-12)
    skin = wavelength / (2 * math.pi * abs(metals).max() ** 0.5) if metals.size else math.inf
    return wavelength / (7 * math.sqrt(contrast)), skin


def _grading(
    breaks: list[float], corners: list[float], spans: list[Span], size: float, skin: float
) -> Grading:
    """Merge breaks that all but coincide, and add spans for thin layers and a metal's faces."""
    ordered = np.sort(breaks)
    places = ordered[np.append(True, np.diff(ordered) > 1e-4 * min(h for _, _, h in spans))]
    # A slot or a thin film holds the cells beside it small too. A sliver does not, unless a
    # plasmon may live in it.
    sliver = min(size / 30, skin / 30)
    gaps = zip(places[:-1], places[1:], strict=True)
    thin = [(a, b, b - a) for a, b in gaps if sliver < b - a < size]
    faces = [(x, x, skin) for x in places if skin < size]
    finest = min(h for _, _, h in thin + faces) / 2 if faces else size
    return Grading(places, np.array(corners), spans + thin + faces, size, finest)


def outlines(structure: Structure, wavelength: float) -> str:
    """Whether all sides are "square" to the axes, or some are "slanted", or some "curved"."""
    section = structure.section(wavelength)
    if not isinstance(section, Drawn):
        return "curved"
    regions = section.regions(everywhere(structure)).values()
    found = [_corners(ring) for region in regions for ring in _rings(region)]
    if not all(sharp.all() for _, _, sharp in found):
        return "curved"
    square = all(np.allclose(along.real * along.imag, 0) for _, along, _ in found)
    return "square" if square else "slanted"


def mirrors(
    structure: Structure, wavelength: float, gradings: list[Grading], region: Sequence[Shape]
) -> list[bool]:
    """For each axis, whether structure and region are their own images about its center."""
    room = wavelength * (100 if structure.is_changed else 1)  # a change may lie beside the shapes
    edges = tuple(grading.edges((room, room), 3, mirrored=True) for grading in gradings)
    section = structure.section(wavelength)
    if section.is_turned:
        return [False, False]
    (eps,) = section.seen("blend").means(edges, np.square)
    eps = eps + covered(region, edges) if region else eps
    found = [np.allclose(eps, np.flip(eps, axis), rtol=1e-9, atol=0) for axis in (0, 1)]
    return [found[0] and not structure.is_bent, found[1]]


def _rings(region: shapely.Geometry) -> list[shapely.LinearRing]:
    return list(shapely.get_rings(shapely.get_parts(region)))


def _corners(ring: shapely.LinearRing) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A ring's points, the side from each as a complex number, and whether it turns sharply."""
    ends = sides(shapely.Polygon(ring).simplify(1e-9))
    along = (ends[:, 1] - ends[:, 0]) @ np.array([1, 1j])
    return ends[:, 0], along, abs(np.angle(along / np.roll(along, 1))) > math.radians(20)
