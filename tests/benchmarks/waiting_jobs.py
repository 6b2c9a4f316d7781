"""What Binder must bear: the import, the compiler, memory and the widgets, in new processes."""

import io
import json
import os
import re
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import judge, race, show

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
STATUS = Path("/proc/self/status")
MOVES = 5  # of each widget


def apart(*arguments, **environment):
    """Call one of this file's functions in a new process, and return its result."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, *map(str, arguments)]
        env = os.environ | environment | {"IPYTHONDIR": folder}
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{arguments} failed:\n{done.stderr}")
        return json.loads(Path(folder, "result.json").read_text())


def importing():
    start = time.process_time()
    import beamlab  # noqa: F401

    return time.process_time() - start


def warming_up():
    """The seconds that `beamlab lab` works in the background."""
    runpy.run_module("beamlab.warm_up", run_name="__main__")
    return time.process_time()


def cold():
    """importing, and the warm-up that compiles every kernel into an empty cache"""
    judge("seconds to import beamlab", min(apart("importing") for _ in range(5)), most=2.5)
    with tempfile.TemporaryDirectory() as cache:
        for name in ("warm-up", "the same, once cached"):
            show(name, apart("warming_up", NUMBA_CACHE_DIR=cache))


def peak_megabytes(profile):
    """The whole process's peak, after 200 recorded steps on 1024² points."""
    import numpy as np
    import propagation_jobs

    import beamlab as bl

    graded = bl.Structure.from_function(lambda x, y: 1.5 + 0.004 * np.exp(-(x**2 + y**2) / 200))
    structure = graded if profile == "graded" else None
    propagation_jobs.ours(bl.DouglasADI, 1024, 200, structure=structure, waist=5)()
    # getrusage would count the peak of the process that started this one too.
    return int(re.search(r"VmHWM:\s*(\d+)", STATUS.read_text())[1]) * 1024 / 1e6


def memory():
    """DouglasADI on 1024² points; in a graded index no two lines share their matrices"""
    if not STATUS.exists():
        print("  skipped: this job needs Linux")
        return
    for profile in ("step", "graded"):
        judge(f"{profile} index: peak MB", apart("peak_megabytes", profile), most=600)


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


def code_cells(path):
    cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def lesson(path):
    """Run a notebook: seconds to its first picture and in all, and from a move of each widget."""
    from IPython.core.interactiveshell import InteractiveShell

    # A kernel is up before Run All is chosen, so its start is not counted. Nor are the moves.
    shell, first, widgets, uncounted = InteractiveShell.instance(), None, [], time.process_time()
    import matplotlib.pyplot as plt

    for cell in code_cells(path):
        outcome = shell.run_cell("".join(cell["source"]))
        if "raises-exception" not in cell["metadata"].get("tags", []):
            outcome.raise_error()
        for number in plt.get_fignums():
            plt.figure(number).savefig(io.BytesIO(), bbox_inches="tight")
        if is_widget := type(outcome.result).__name__ == "Explorer":
            start = time.process_time()
            widgets.append((outcome.result._name, time_moves(outcome.result)))
            uncounted += time.process_time() - start
        if first is None and (is_widget or plt.get_fignums()):
            first = time.process_time() - uncounted
        plt.close("all")
    return first, time.process_time() - uncounted, widgets


def lessons():
    """each lesson after the warm-up, imports included, and the median of five moves of a widget"""
    apart("warming_up")
    for path in NOTEBOOKS:
        first, whole, widgets = apart("lesson", path)
        for name, seconds in widgets:
            show(f"{path.stem[:2]} {name}", seconds)
        judge(f"{path.stem}: first picture, s", first or 0, most=3)
        judge(f"{path.stem}: Run All, s", whole, most=200 if path.stem.startswith("14") else 100)
        if widgets:
            judge(f"{path.stem}: first widget, ms", 1e3 * widgets[0][1], most=100)


def far_field():
    """the far field of a beam on 2,000 and on 20,000 cells of one size"""
    import beamlab as bl

    beams = {n: bl.gaussian(bl.Grid(x=(-n / 20, n / 20), dx=0.1), 1.55, 5) for n in (2000, 20_000)}
    seconds, _ = race({n: beam.far_field for n, beam in beams.items()})
    for n, each in seconds.items():
        show(f"{n:,} cells", each)
    judge("ten times the cells, times the cost", seconds[20_000] / seconds[2000], most=15)


JOBS = cold, memory, far_field, lessons

if __name__ == "__main__":
    function = globals()[sys.argv[1]]
    Path("result.json").write_text(json.dumps(function(*sys.argv[2:])))
