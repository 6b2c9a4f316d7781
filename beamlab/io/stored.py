"""A structure as JSON, to go with a saved result. Stored text must stay readable: only add to it.

No code is stored. A material becomes its index at the result's wavelengths, and a function its
values on the result's grid.
"""

import functools
import itertools
import json
from collections.abc import Sequence

import numpy as np
import shapely

from ..geometry.grid import SAME, Grid
from ..geometry.materials import Anisotropic, Material, Medium
from ..geometry.shapes import Box, Circle, Ellipse, Layer, Polygon, Rectangle, Shape, Slab
from ..geometry.sources import Drawing, Samples, Segment, Sequenced, Source
from ..geometry.structure import Structure

FEW_LAYERS = 50


def section_as_text(structure: Structure | None, grid: Grid, wavelength: float) -> str | None:
    """One cross-section; None if it is graded or sampled, so that an array suits it better."""
    source = structure.source.at(0.0) if structure else None
    if source is None or (grid.ndim == 2 and not isinstance(source, Drawing)):
        return None
    section = _section(source, grid, [wavelength])
    if not isinstance(source, Drawing) and len(section["shapes"]) > FEW_LAYERS:
        return None
    return json.dumps({"wavelengths": [wavelength], "sections": [section]})


def device_as_text(staircase: Structure, grid: Grid, band: Sequence[float]) -> str:
    """A device of uniform pieces. Each distinct cross-section is written once."""
    parts = staircase.source.stretches()
    numbers = {source: i for i, source in enumerate(dict.fromkeys(part.source for part in parts))}
    sections = [_section(source, grid, band) for source in numbers]
    pieces = [(numbers[part.source], part.start, part.length, part.radius) for part in parts]
    return json.dumps({"wavelengths": band, "sections": sections, "pieces": pieces})


def from_text(text: str) -> Structure:
    """The cross-section or the device that was written."""
    whole = json.loads(text)
    sources = [_source(section, whole["wavelengths"]) for section in whole["sections"]]
    if "pieces" not in whole:
        return Structure.of(sources[0])
    parts = (Segment(sources[i], z, L, False, (), *bend) for i, z, L, *bend in whole["pieces"])
    return Structure.of(Sequenced(tuple(parts)), varies=True)


def _section(source: Source, grid: Grid, band: Sequence[float]) -> dict:
    if isinstance(source, Drawing):
        shapes = [_outline(shape, grid) | {"n": _index(shape.n, band)} for shape in source.shapes]
        return {"background": _index(source.background, band), "shapes": shapes}
    if grid.ndim == 2:
        n = source.index(grid, band[0], "highest")
        return {"edges": [e.tolist() for e in grid.edges], "n": [n.real.tolist(), n.imag.tolist()]}
    # On one axis anything becomes slabs: the cells, cut at the steps, and joined where alike.
    edges = np.union1d(grid.edges[0], source.profile(band[0]).steps(grid))
    middles = (edges[:-1] + edges[1:]) / 2
    n = np.transpose([source.profile(w).seen("highest")(middles) for w in band])
    steps = np.flatnonzero((n[1:] != n[:-1]).any(axis=1)) + 1
    spans = itertools.pairwise([*edges[steps], np.inf])
    background, *rest = (_table(row, "the saved structure") for row in n[[0, *steps]])
    slabs = [{"shape": "Slab", "x": x, "n": each} for x, each in zip(spans, rest, strict=True)]
    return {"background": background, "shapes": slabs}


def _source(section: dict, band: list[float]) -> Source:
    if "edges" in section:
        real, imaginary = np.array(section["n"])
        n = real + 1j * imaginary if imaginary.any() else real
        return Samples(n, Grid.from_edges(*section["edges"]))
    shapes = (_shape(each, _medium(each["n"], band)) for each in section["shapes"])
    return Drawing(_medium(section["background"], band), tuple(shapes))


def _outline(shape: Shape, grid: Grid) -> dict:
    for kind in Slab, Layer, Rectangle, Circle, Ellipse:
        if isinstance(shape, kind):
            sizes = ("x", "y") if isinstance(shape, Box) else ("radii", "center", "angle")
            return {"shape": kind.__name__} | {name: getattr(shape, name) for name in sizes}
    return {"shape": "Polygon", "wkb": shapely.to_wkb(shape.polygon(grid.window), hex=True)}


def _shape(outline: dict, n: Medium) -> Shape:
    match outline["shape"]:
        case "Slab":
            return Slab(x=outline["x"], n=n)
        case "Layer":
            return Layer(y=outline["y"], n=n)
        case "Rectangle":
            sides = outline["x"], outline["y"]
            width, height = np.ptp(sides, axis=1)
            return Rectangle(width, height, n, np.mean(sides, axis=1))
        case "Circle":
            return Circle(outline["radii"][0], n, outline["center"])
        case "Ellipse":
            return Ellipse(outline["radii"], n, outline["center"], outline["angle"])
    return Polygon(shapely.from_wkb(outline["wkb"]), n)


def _index(n: Medium, band: Sequence[float]) -> dict:
    if isinstance(n, Anisotropic):
        return {"crystal": [_index(each, band) for each in (n.x, n.y, n.z)], "angle": n.angle}
    if isinstance(n, Material):
        values = np.array([n.at(w) for w in band])
        return {"material": n.name, "re": values.real.tolist(), "im": values.imag.tolist()}
    return {"re": n.real, "im": n.imag}


def _table(n: np.ndarray, name: str) -> dict:
    """The index of a layer, from its value at each wavelength."""
    if (n == n[0]).all():
        return _index(complex(n[0]), [])
    return {"material": name, "re": n.real.tolist(), "im": n.imag.tolist()}


def _medium(index: dict, band: list[float]) -> Medium:
    if "crystal" in index:
        x, y, z = (_medium(each, band) for each in index["crystal"])
        return Anisotropic(x, y, z, index["angle"])  # type: ignore[arg-type]
    n = np.array(index["re"]) + 1j * np.array(index["im"])
    if "material" in index:
        return Material(functools.partial(_look_up, band, n), name=index["material"])
    return complex(n) if n.imag else float(n.real)


def _look_up(band: list[float], n: np.ndarray, wavelength: float) -> complex:
    distance = abs(np.array(band) - wavelength)
    if distance.min() > SAME * wavelength:
        raise ValueError(
            f"A saved structure knows its materials only at the wavelengths of its result, such as "
            f"{band[distance.argmin()]:g} µm, and not at {wavelength:g}. Build the structure anew."
        )
    return n[distance.argmin()]
