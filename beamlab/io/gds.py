"""One layer of a GDSII or OASIS file, as an area."""

import contextlib
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from .. import checks, doubts

SIGNATURES = {b"\x00\x06\x00\x02": "GDSII", b"%SEMI-OASIS\r\n": "OASIS"}
# What the process prints of a damaged file, even where gdstk then reads on
DAMAGE = re.compile(rb"Timeout|\[GDSTK\] (Unknown|Unable|Unexpected|Error|In|Point list|CBLOCK)")
# What it prints of a record that it passes over. A missing cell is refused, if it is needed.
SKIPPED = re.compile(rb"\[GDSTK\] (?!Missing referenced|Referenced cell)(.*)")
SEAM = 1.5  # database units: rounding can part two corners by one along each axis
COARSEST = 0.01  # µm: on a coarser database grid, a gap of one unit may be meant


def read_gds(
    path: str | os.PathLike[str], layer: int | tuple[int, int] = (1, 0), cell: str | None = None
) -> shapely.Polygon | shapely.MultiPolygon:
    """What a GDSII or OASIS file draws on one layer, as an outline for `Extrusion`.

    The result is in µm, and its coordinates (z, x) are the file's (x, y). `layer` is (layer,
    datatype); a number alone has datatype 0. `cell` names the cell, if there is no single top one.
    References and paths are expanded, up to `bl.limits.layout_points`, and all pieces are merged,
    also across a gap of one database unit (of 10 nm at most). Text labels draw nothing. Whatever
    else is left out gets a warning. It needs gdstk.
    """
    checks.optional("gdstk", "layout")
    file = checks.file_name(path)
    numbers = tuple(layer) if isinstance(layer, Iterable) else (layer, 0)
    if isinstance(layer, str) or len(numbers) != 2:
        raise TypeError(f"layer must be two numbers (layer, datatype), but is {layer!r}.")
    if not isinstance(cell, str | None):
        raise TypeError(f"cell must be the name of a cell, but is {cell!r}.")
    tag = tuple(checks.whole("layer", number, least=0) for number in numbers)
    try:
        pieces, unit, skipped = _pieces(file, tag, cell)
        outline = _merged(pieces, unit)
        if outline.is_empty:
            raise ValueError(f"its shapes on layer {tag} have no area. Give paths a width.")
    except ValueError as error:
        raise ValueError(f"Cannot read {file}: {error}") from None
    if flat := [corners[0] for corners in pieces if _is_flat(corners, unit)]:
        z, x = flat[0]
        skipped.append(f"Shapes with no area: {len(flat)}, one of them at ({z:g}, {x:g}).")
    if skipped:
        doubts.SkippedRecords.warn(
            f"Not all of {file} was used. {' '.join(skipped)} Compare the outline with your layout."
        )
    return outline


def _is_flat(corners: np.ndarray, unit: float) -> bool:
    """Whether all the corners lie on one line."""
    z, x = (corners - corners[0]).T
    far = np.argmax(z**2 + x**2)
    return bool(abs(z * x[far] - x * z[far]).max() < unit**2 / 100)


def _pieces(file: str, layer: tuple, cell: str | None) -> tuple[list[np.ndarray], float, list[str]]:
    """Each polygon's corners, the database unit and what was skipped, from a process of its own."""
    with open(file, "rb") as opened:
        start = opened.read(16)
    kind = next((kind for mark, kind in SIGNATURES.items() if start.startswith(mark)), None)
    if kind is None:
        raise ValueError("it is neither GDSII nor OASIS. If it is compressed, unpack it first.")
    script = Path(__file__).with_name("gds_process.py")
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    env["OPENBLAS_NUM_THREADS"] = "1"  # each would take memory, which the process limits
    with contextlib.ExitStack() as stack:
        # On Windows gdstk opens only ASCII names, so it reads a copy from within that one's folder.
        copy = shutil.copyfile(file, Path(stack.enter_context(tempfile.TemporaryDirectory()), kind))
        job = pickle.dumps(
            (str(copy.parent), copy.name, kind, layer, cell, checks.limits.layout_points)
        )
        command = [sys.executable, "-W", "ignore", str(script), job.hex()]
        output = stack.enter_context(tempfile.TemporaryFile())
        process = stack.enter_context(
            subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, env=env)
        )
        said, skipped = b"", set()
        for said in process.stderr or ():
            if DAMAGE.match(said):  # gdstk may go on to say it millions of times
                process.kill()
                break
            if found := SKIPPED.match(said):
                skipped.add(found[1].decode(errors="replace").strip())
        if process.wait() or DAMAGE.match(said):
            reason = said.decode(errors="replace").removeprefix("[GDSTK] ").strip()[:200]
            raise ValueError(
                f"it starts as {kind}, but seems damaged or cut short. Export it again. "
                f"The reader said: {reason or f'It crashed with code {process.returncode}.'}"
            )
        output.seek(0)
        answer = pickle.load(output)
    if isinstance(answer, str):
        raise ValueError(answer)
    corners, unit = answer
    return corners, unit, sorted(skipped)


def _merged(pieces: list[np.ndarray], unit: float) -> shapely.Polygon | shapely.MultiPolygon:
    """The union of the polygons, with no slit to a hole and no seam."""
    areas = np.array([shapely.Polygon(corners) for corners in pieces if len(corners) > 2], object)
    # An outline that meets itself: buffer keeps what it circles twice, make_valid both ways round
    crossed = areas[~(valid := shapely.is_valid(areas))]
    mended = shapely.buffer([*crossed, *shapely.make_valid(crossed)], 0)
    unit = min(unit, COARSEST)
    reach, noise = SEAM * unit / 2, unit / 1000
    grown = shapely.buffer([*areas[valid], *mended], reach, join_style="mitre")
    # Island by island: for all at once, the time would go with the square of their number
    islands = shapely.buffer(
        shapely.get_parts(shapely.union_all(grown)), -reach, join_style="mitre"
    )
    islands = shapely.simplify(shapely.set_precision(islands, noise), 2 * noise)
    parts = shapely.get_parts(shapely.set_precision(islands[~shapely.is_empty(islands)], 0))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
