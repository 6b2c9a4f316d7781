"""The part of `read_gds` that runs as a script, since a damaged file can crash or hang gdstk.

It takes a pickled job and gives a pickled answer: the polygons, or why there are none. It imports
nothing of beamlab, so it starts quickly.
"""

import faulthandler
import graphlib
import os
import pickle
import sys
from collections.abc import Iterable

import gdstk
import numpy as np

BOOKKEEPING = "$$$CONTEXT_INFO$$$"  # KLayout's notes on library cells, to which it also refers
# What parsing may take before the file counts as damaged: at the least, and more for each byte
SECONDS, BYTES = (10, 1e-5), (1e9, 1000)
LISTED = 30  # names in one message


class Refusal(Exception):
    """Why the file does not give what was asked for."""


def parse(file: str, kind: str) -> gdstk.Library:
    """The file's cells, in µm."""
    size = os.path.getsize(file)
    if sys.platform == "linux":
        import resource

        before = resource.getrlimit(resource.RLIMIT_DATA)
        most = int(BYTES[0] + BYTES[1] * size)
        resource.setrlimit(resource.RLIMIT_DATA, (most if before[0] < 0 else before[0], before[1]))
    faulthandler.dump_traceback_later(SECONDS[0] + SECONDS[1] * size, exit=True)
    if kind == "OASIS" and gdstk.oas_validate(file)[0] is False:
        sys.exit("The checksum is wrong.")
    library = (gdstk.read_oas if kind == "OASIS" else gdstk.read_gds)(file, unit=1e-6)
    faulthandler.cancel_dump_traceback_later()
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, before)
    if not 0 < library.precision < 1:
        sys.exit(f"The database unit is {library.precision:g} m.")
    return library


def name(cell: gdstk.Cell) -> str:
    try:
        return cell.name
    except TypeError:
        return "(a name that is not UTF-8)"


def listing(things: Iterable) -> str:
    names = [repr(thing) for thing in sorted(things)]
    more = f" and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return ", ".join(names[:LISTED]) + more


def choose(library: gdstk.Library, wanted: str | None) -> gdstk.Cell:
    """The cell of this name, or else the only one that draws and that no other refers to."""
    cells = [c for c in library.cells if isinstance(c, gdstk.Cell) and name(c) != BOOKKEEPING]
    drawn = [cell for cell in cells if cell.polygons or cell.paths or cell.references]
    if not drawn:
        raise Refusal("it draws nothing. Export it again.")
    if wanted is None:
        used = {reference.cell for cell in cells for reference in cell.references}
        found = [cell for cell in drawn if cell not in used] or drawn[:1]  # as in a circle
        if len(found) > 1:
            raise Refusal(
                f"it has several top cells. Choose cell= from {listing(map(name, found))}."
            )
    elif not (found := [cell for cell in cells if name(cell) == wanted]):
        raise Refusal(f"it has no cell {wanted!r}. Choose from {listing(map(name, drawn))}.")
    return found[0]


def bottom_up(top: gdstk.Cell) -> list[gdstk.Cell]:
    """The cells that make up this one, each after those that it refers to."""
    children: dict[gdstk.Cell, set] = {}
    waiting = [top]
    while waiting:
        if (cell := waiting.pop()) not in children:
            children[cell] = {reference.cell for reference in cell.references}
            if absent := [child for child in children[cell] if isinstance(child, str)]:
                raise Refusal(
                    f"cell {name(cell)!r} refers to {listing(absent)}, which the file does not "
                    "hold. Export it with all its cells."
                )
            waiting += children[cell]
    try:
        return list(graphlib.TopologicalSorter(children).static_order())
    except graphlib.CycleError as error:
        circle = " in ".join(repr(name(cell)) for cell in error.args[1])
        raise Refusal(f"a cell contains itself ({circle}). Remove that reference.") from None


def dot(path: gdstk.FlexPath) -> gdstk.Polygon:
    """What a path of one point draws: its two ends, along x. So KLayout writes a circle."""
    (x, y), radius, ends = path.spine()[0], path.widths()[0][0] / 2, path.ends[0]
    if ends == "round" and radius:
        shape = gdstk.ellipse((x, y), radius, tolerance=path.tolerance / 4)
    else:
        back, ahead = ends if isinstance(ends, tuple) else [radius * (ends == "extended")] * 2
        shape = gdstk.rectangle((x - back, y - radius), (x + ahead, y + radius))
    shape.layer, shape.datatype = path.layers[0], path.datatypes[0]
    if path.repetition.size:
        shape.repetition = path.repetition
    return shape


def expand(top: gdstk.Cell, layer: tuple[int, int], limit: int) -> list[np.ndarray]:
    """The corners of every polygon on the layer. They are counted before any is copied."""
    points: dict[gdstk.Cell, int] = {}
    layers, nothing = set(), gdstk.Cell("nothing")
    for cell in bottom_up(top):
        shapes = cell.polygons
        for path in cell.paths:
            path.tolerance /= 2  # or gdstk takes points one database unit apart for the same
            if not (drawn := path.to_polygons()):
                cell.add(*(drawn := [dot(path)]))  # type: ignore[arg-type]
            shapes += drawn
        layers |= {(shape.layer, shape.datatype) for shape in shapes}
        parts = [(s.repetition, s.size) for s in shapes if (s.layer, s.datatype) == layer]
        for reference in cell.references:
            parts.append((reference.repetition, points[reference.cell]))
            if not points[reference.cell]:  # gdstk would visit every copy, and find nothing
                reference.cell, reference.repetition = nothing, None  # type: ignore[assignment]
        points[cell] = sum(size * max(copies.size, 1) for copies, size in parts)
    if not points[top]:
        cure = f"Choose layer= from {listing(layers)}." if layers else "It is empty."
        raise Refusal(f"cell {name(top)!r} has nothing on layer {layer}. {cure}")
    if points[top] > limit:
        raise Refusal(
            f"cell {name(top)!r} expands to {min(points[top], 10**18):,} points or more on layer "
            f"{layer}, and the limit is {limit:,}. Name one device with cell=, or raise "
            "bl.limits.layout_points."
        )
    return [np.asarray(p.points) for p in top.get_polygons(layer=layer[0], datatype=layer[1])]


if __name__ == "__main__":
    folder, file, kind, layer, cell, limit = pickle.loads(bytes.fromhex(sys.argv[1]))
    os.chdir(folder)
    try:
        library = parse(file, kind)
        pieces = expand(choose(library, cell), layer, limit)
        pickle.dump((pieces, library.precision * 1e6), sys.stdout.buffer)
    except Refusal as refusal:
        pickle.dump(str(refusal), sys.stdout.buffer)
