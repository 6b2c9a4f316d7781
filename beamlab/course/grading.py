"""Run handed-in notebooks and collect the verdicts of their checks, for `beamlab check`.

A notebook's code runs with all the rights of this process. Nothing here is a sandbox.
"""

import json
import os
import queue
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from beamlab.course import checker, installers

if TYPE_CHECKING:
    from jupyter_client.blocking import BlockingKernelClient
    from jupyter_client.manager import KernelManager

CHECK = re.compile(r"""^[^#\n]*\bcheck\(\s*(?:name\s*=\s*)?["'](\d\d-[^"']+)["']""", re.MULTILINE)
START_SECONDS = 120  # for a kernel to start, which does not count against the student
ENVIRONMENT = {"TQDM_DISABLE": "1", "MPLBACKEND": "module://matplotlib_inline.backend_inline"}


class Row(NamedTuple):
    """One line of the table. A row with no exercise is about the file as a whole."""

    file: str
    exercise: str
    verdict: str
    note: str


class Notebook(NamedTuple):
    """What counts in a notebook: its title, its code, and the exercises that the code checks."""

    title: str
    code: list[str]
    exercises: list[str]


def handed_in(folder: Path) -> list[Path]:
    """Every file in `folder` and below, but for hidden ones such as Jupyter's checkpoints."""
    found = []
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if not any(part.startswith(".") or part in ("__MACOSX", "__pycache__") for part in parts):
            # A folder that was not searched is listed, so that nobody's work vanishes unseen.
            searched = path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK)
            found += [] if searched else [path]
    return found


def grade(path: Path, name: str, lessons: Path, seconds: float) -> Iterator[Row]:
    """Run the file `path`, called `name`, and yield a row for each exercise of its lesson."""
    if path.suffix.lower() != ".ipynb" or path.is_dir():
        yield Row(name, "", "skipped", "Not a notebook.")
        return
    try:
        notebook = read(path)
    except ValueError as error:
        yield Row(name, "", "unreadable", str(error))
        return
    verdicts, errors, stopped = run(notebook.code, seconds)
    exercises = expected(path, notebook, list(verdicts), lessons)
    for exercise in exercises:
        if exercise in verdicts:
            status, message = verdicts[exercise]
            yield Row(name, exercise, status, message if status == "wrong" else "")
        elif exercise in notebook.exercises:
            yield Row(name, exercise, "not run", "Its check was never reached.")
        else:
            yield Row(name, exercise, "missing", "Its check is not in the notebook.")
    if not exercises:
        yield Row(name, "", "no exercises", "It has no check, and no lesson's name or title.")
    if errors:
        more = f" ({len(errors) - 1} more failed.)" if errors[1:] else ""
        yield Row(name, "", "error", errors[0] + more)
    if stopped:
        yield Row(name, "", "stopped", stopped)


def read(path: Path) -> Notebook:
    """The cells' sources. Stored outputs and metadata, the choice of kernel too, are ignored."""
    try:
        if not path.is_file():
            raise ValueError("it is not an ordinary file")
        cells = json.loads(path.read_bytes())["cells"]
        text, code = (
            ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]
            for kind in ("markdown", "code")
        )
    except (OSError, ValueError, RecursionError) as error:
        raise ValueError(f"Cannot be read as a notebook: {error}") from None
    except (KeyError, TypeError):
        raise ValueError("It is JSON, but has no notebook's cells.") from None
    title = re.search(r"(?m)^# .*", "\n".join(text))
    exercises = list(dict.fromkeys(CHECK.findall("\n".join(code))))
    return Notebook(title[0].strip() if title else "", code, exercises)


def expected(path: Path, notebook: Notebook, ran: list[str], lessons: Path) -> list[str]:
    """The exercises of each original lesson whose name, title or checks the notebook shares."""
    names = []
    for source in sorted(lessons.glob("*.ipynb")):
        lesson = read(source)
        same_title = lesson.title and lesson.title == notebook.title
        same_check = set(lesson.exercises) & {*notebook.exercises, *ran}
        if source.stem in path.stem or same_title or same_check:
            names += lesson.exercises
    return list(dict.fromkeys(names + ran))


def run(code: Sequence[str], seconds: float) -> tuple[dict[str, list[str]], list[str], str]:
    """Run the cells in a new kernel and folder, going on past errors.

    Return each exercise's last status and message, the errors, and why the run stopped, if it did.
    """
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import KernelManager

    errors, stopped, place = [], "", "while starting"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log, work = Path(scratch, "verdicts"), Path(scratch, "work")
        log.touch()
        work.mkdir()
        # With no folders to search for kernels, "python3" can only mean this Python.
        specs = KernelSpecManager(kernel_dirs=[])
        kernel = KernelManager(kernel_name="python3", kernel_spec_manager=specs)
        env = os.environ | ENVIRONMENT | {"IPYTHONDIR": str(Path(scratch, "ipython"))}
        quiet = subprocess.DEVNULL
        kernel.start_kernel(cwd=str(work), env=env, stdout=quiet, stderr=quiet)
        client = kernel.client()
        try:
            # Nobody listens for output, so an endless print fills no memory here.
            client.start_channels(iopub=False, stdin=False, hb=False, control=False)
            setup = f"__import__('importlib').import_module({__name__!r}).record({str(log)!r})"
            if error := _execute(kernel, client, setup, time.monotonic() + START_SECONDS):
                raise ChildProcessError(f"beamlab did not load ({error})")
            deadline = time.monotonic() + seconds
            for number, source in enumerate(code, start=1):
                place = f"in code cell {number}"
                if error := _execute(kernel, client, source, deadline):
                    errors.append(f"Code cell {number} raised {error}")
        except (TimeoutError, ChildProcessError) as reason:
            stopped = f"{reason} {place}."
        finally:
            client.stop_channels()
            kernel.shutdown_kernel(now=True)
        verdicts = {}
        with suppress(OSError, ValueError):  # a stop can cut the last line short
            for line in log.read_text(encoding="utf-8").splitlines():
                name, status, message = json.loads(line)
                verdicts[name] = [status, message]
    return verdicts, errors, stopped


def record(log: str) -> None:
    """Inside the kernel: append each verdict to the file `log` as soon as it is reached.

    Nothing that the notebook runs after this installs a package.
    """
    installers.disarm()
    judge = checker.verdict

    def verdict(name: str, answer: Any) -> checker.Verdict:
        result = judge(name, answer)
        with open(log, "a", encoding="utf-8") as file:
            file.write(json.dumps([name, result.status, result.message]) + "\n")
        return result

    checker.verdict = verdict


def _execute(
    kernel: "KernelManager", client: "BlockingKernelClient", source: str, deadline: float
) -> str:
    """Run one cell, and return the error that it raised, if any."""
    client.execute(source, allow_stdin=False, stop_on_error=False)
    while time.monotonic() < deadline:
        try:
            reply = client.get_shell_msg(timeout=0.2)["content"]
        except queue.Empty:
            if not kernel.is_alive():
                raise ChildProcessError("The kernel died") from None
        else:
            return f"{reply['ename']}: {reply['evalue'][:200]}" if "ename" in reply else ""
    raise TimeoutError("Time ran out")
