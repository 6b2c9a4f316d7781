"""What a student waits for: the import, the compiler and the widgets, each in a new process."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import judge, show

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
MOVES = 5  # of each widget


def apart(*arguments, **environment):
    """Call one of this file's functions in a new process, and return its result."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{arguments} failed:\n{done.stderr}")
        return json.loads(Path(folder, "result.json").read_text())


def first_use(kind):
    """Seconds to import, and by how much a first small lesson outlasts the same again."""
    start = time.process_time()
    import beamlab as bl

    imported = time.process_time() - start
    line, plane = bl.Grid(x=(-20, 20), dx=0.2), bl.Grid(x=(-16, 16), y=(-16, 16), dx=0.5)
    grid, shape, schemes = {
        "one axis": (line, bl.Slab, (bl.CrankNicolson, bl.Douglas, bl.PadeMultistep)),
        "two axes": (plane, bl.Circle, (bl.ADI, bl.DouglasADI)),
        "vector": (plane, bl.Circle, (bl.DouglasADI, bl.VectorADI)),
    }[kind]
    straight = bl.Structure(1.5, [shape(5, 1.504)])
    tapered = bl.Structure(1.5, lambda z: [shape(5 - z / 100, 1.504)])

    def lesson():
        start = time.process_time()
        for scheme in schemes:
            for structure in (straight, tapered):
                solver = scheme(structure, grid, 1.55, dz=1)
                solver.propagate(solver.modes()[0], length=3)
        return time.process_time() - start

    return imported, lesson() - lesson()


def cold():
    """importing, and compiling into an empty cache"""
    imports = []
    for kind in ("one axis", "two axes", "vector"):
        with tempfile.TemporaryDirectory() as cache:
            runs = [apart("first_use", kind, NUMBA_CACHE_DIR=cache) for _ in range(3)]
        imports += [imported for imported, _ in runs]
        judge(f"{kind}: seconds to compile", runs[0][1], most=10)
        judge(f"{kind}: seconds once cached", min(extra for _, extra in runs[1:]), most=1)
    judge("seconds to import beamlab", min(imports), most=1)


def nearby(control):
    """The values next to a control's own."""
    if hasattr(control, "options"):
        options = control.options
        values = list(options.values()) if isinstance(options, dict) else list(options)
        values = [v[1] if isinstance(v, tuple) else v for v in values]
        return [values[i] for i in (control.index + 1, control.index - 1) if 0 <= i < len(values)]
    if isinstance(control.value, bool):
        return [not control.value]
    steps = (control.value + control.step, control.value - control.step)
    return [value for value in steps if control.min <= value <= control.max]


def time_moves(explorer):
    """The median seconds from a move to the new picture, going to new values where it can."""
    controls, seconds = list(explorer.controls.values()), []
    starts = [control.value for control in controls]
    seen = [[value] for value in starts]
    for move in range(MOVES):
        control, visited = controls[move % len(controls)], seen[move % len(controls)]
        value = min(nearby(control), key=visited.count)
        visited.append(value)
        start = time.process_time()
        control.value = value
        seconds.append(time.process_time() - start)
        if explorer.error:
            raise explorer.error
    return statistics.median(seconds)


def lesson_widgets(path):
    """Run a notebook as far as its last widget: (name, on release, seconds) for each."""
    import matplotlib.pyplot as plt
    from IPython.core.interactiveshell import InteractiveShell

    from beamlab.display.widgets import Explorer

    cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
    cells = [cell for cell in cells if cell["cell_type"] == "code"]
    while cells and "explore(" not in "".join(cells[-1]["source"]):
        cells.pop()
    shell, rows = InteractiveShell.instance(), []
    for cell in cells:
        outcome = shell.run_cell("".join(cell["source"]))
        if "raises-exception" not in cell["metadata"].get("tags", []):
            outcome.raise_error()
        if isinstance(shown := outcome.result, Explorer):
            rows.append((shown._name, shown._on_release, time_moves(shown)))
        plt.close("all")
    return rows


def widgets():
    """from a move to the new picture, median of five moves"""
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        with tempfile.TemporaryDirectory() as profile:
            rows = apart("lesson_widgets", path, IPYTHONDIR=profile)
        for name, on_release, seconds in rows:
            show(f"{path.stem[:2]} {name}", seconds, note="on release" * on_release)
        if rows:
            judge(f"{path.stem}: quickest, ms", 1e3 * min(row[2] for row in rows), most=200)
        if released := [seconds for _, on_release, seconds in rows if on_release]:
            judge(f"{path.stem}: slowest on release, s", max(released), most=2)


JOBS = cold, widgets

if __name__ == "__main__":
    function = {"first_use": first_use, "lesson_widgets": lesson_widgets}[sys.argv[1]]
    Path("result.json").write_text(json.dumps(function(*sys.argv[2:])))
