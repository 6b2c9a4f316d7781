"""Run handed-in notebooks and collect the verdicts of their checks, for `beamlab check`.

A notebook's code runs with all the rights of this process. Nothing here is a sandbox.
"""

import ast
import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from beamlab.course import checker, installers

if TYPE_CHECKING:
    from jupyter_client.blocking import BlockingKernelClient
    from jupyter_client.manager import KernelManager

CHECK = re.compile(r"""#.*|\bcheck\(\s*(?:name\s*=\s*)?(["'])(.+?)\1""")  # a comment has no name
DEFINES = re.compile(r"\b(exercise|question)\(")
HIDDEN = re.compile(
    r"(?s)# *BEGIN HIDDEN TESTS[^\n]*\n(.*?)(?:#+ *END HIDDEN TESTS|\Z)"
)  # nbgrader's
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


class Assignment(NamedTuple):
    """A teacher's notebook: what it checks, and the hidden tests that follow a student's cells."""

    path: Path
    exercises: list[str]
    hidden: list[str]


def assignment(path: Path, seconds: float) -> Assignment:
    """Read the teacher's notebook, and run it once, so that a fault of its own fails no student."""
    notebook = read(path)
    verdicts, errors, stopped = run(path, notebook.code, seconds)
    exercises = list(dict.fromkeys([*notebook.exercises, *verdicts]))
    faults = [error for error in errors if re.search("No exercise has|ModuleNotFound", error)]
    if stopped or faults:
        raise ValueError(stopped or faults[0])
    if not exercises:
        raise ValueError('It has no check. End each exercise with check("its name", answer).')
    hidden: list[str] = []
    for block in (block for cell in notebook.code for block in HIDDEN.findall(cell)):
        try:  # one statement at a time, so that an answer that is absent costs only its own check
            hidden += map(ast.unparse, ast.parse(textwrap.dedent(block)).body)
        except SyntaxError:  # it holds a magic
            hidden.append(block)
    return Assignment(path.resolve(), exercises, hidden)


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


def grade(
    path: Path, name: str, lessons: Path, seconds: float, homework: Assignment | None = None
) -> Iterator[Row]:
    """Run the file `path`, called `name`. Yield a row for each exercise that it was set."""
    if path.suffix.lower() != ".ipynb" or path.is_dir():
        yield Row(name, "", "skipped", "Not a notebook.")
        return
    try:
        notebook = read(path)
    except ValueError as error:
        yield Row(name, "", "unreadable", str(error))
        return
    verdicts, errors, stopped = run(path, notebook.code, seconds, homework)
    present = checked([*notebook.code, *(homework.hidden if homework else [])])
    exercises = homework.exercises if homework else expected(path, notebook, [*verdicts], lessons)
    for exercise in exercises:
        if exercise in verdicts:
            status, message = verdicts[exercise]
            yield Row(name, exercise, status, message if status == "wrong" else "")
        elif exercise in present:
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
    return Notebook(title[0].strip() if title else "", code, checked(code))


def checked(code: Sequence[str]) -> list[str]:
    """The names of the exercises that these cells check."""
    return list(dict.fromkeys(name for _, name in CHECK.findall("\n".join(code)) if name))


def expected(path: Path, notebook: Notebook, ran: list[str], lessons: Path) -> list[str]:
    """The notebook's exercises, and those of each lesson whose name, title or checks it shares."""
    names = []
    for source in sorted(lessons.glob("*.ipynb")):
        lesson = read(source)
        same_title = lesson.title and lesson.title == notebook.title
        same_check = set(lesson.exercises) & {*notebook.exercises, *ran}
        if source.stem in path.stem or same_title or same_check:
            names += lesson.exercises
    return list(dict.fromkeys(names + notebook.exercises + ran))


def run(
    path: Path, code: Sequence[str], seconds: float, homework: Assignment | None = None
) -> tuple[dict[str, list[str]], list[str], str]:
    """Run the cells of `path` in a new kernel and folder, going on past errors.

    Return each exercise's last status and message, the errors, and why the run stopped, if it did.
    """
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import KernelManager

    errors, stopped, place = [], "", "while starting"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log, work = Path(scratch, "verdicts"), Path(scratch, "work")
        log.touch()
        work.mkdir()
        teacher = str(homework.path) if homework else None
        cells = {f"code cell {number}": source for number, source in enumerate(code, start=1)}
        if homework:
            _copy_data(homework.path, work)
            cells |= {f"hidden test {n}": test for n, test in enumerate(homework.hidden, start=1)}
        _copy_data(path, work)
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
            arguments = (str(log), str(path.absolute().parent), teacher)
            setup = f"__import__('importlib').import_module({__name__!r}).record{arguments!r}"
            if error := _execute(kernel, client, setup, time.monotonic() + START_SECONDS + seconds):
                raise ChildProcessError(f"beamlab did not load ({error})")
            deadline = time.monotonic() + seconds
            for cell, source in cells.items():
                place = f"in {cell}"
                if error := _execute(kernel, client, source, deadline):
                    errors.append(f"{cell.capitalize()} raised {error}")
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


def _copy_data(notebook: Path, work: Path) -> None:
    """Copy to `work` the files of data that lie beside a notebook, and that it names."""
    code = "\n".join(read(notebook).code)
    with suppress(OSError):
        for file in notebook.parent.iterdir():
            if file.name in code and file.suffix != ".py" and file.is_file():
                shutil.copyfile(file, work / file.name)


def _teachers_checks(notebook: Path) -> dict[str, checker.Test]:
    """Inside the kernel: define an assignment's checks, apart from the student's names."""
    from IPython import get_ipython

    code = read(notebook).code
    last = max((i for i, cell in enumerate(code) if DEFINES.search(cell)), default=-1)
    imports = re.findall(r"(?m)^(?:import|from) .*", "\n".join(code[last + 1 :]))
    names = {"__name__": "__main__", "get_ipython": get_ipython}
    sys.path.append(str(notebook.parent))
    for cell in [*code[: last + 1], *imports]:
        with suppress(Exception):  # a template may fail, and `assignment` has seen to the rest
            exec(get_ipython().transform_cell(cell), names)
    # Of two modules with one name the student's is used, unless the teacher's holds checks.
    for name, module in list(sys.modules.items()):
        file = Path(getattr(module, "__dict__", {}).get("__file__") or "")
        beside = file.is_relative_to(notebook.parent / name.partition(".")[0])
        beside |= file == notebook.with_name(f"{name}.py")
        if (
            beside
            and not name.startswith("beamlab")
            and not DEFINES.search(file.read_text("latin-1"))
        ):
            del sys.modules[name]
    return dict(checker.EXERCISES)


def record(log: str, folder: str, teacher: str | None) -> None:
    """Inside the kernel: append each verdict to the file `log` as soon as it is reached.

    The notebook can then import from its `folder`, is judged by the checks of the `teacher`'s
    notebook whatever it defines itself, and installs no package.
    """
    installers.disarm()
    sys.dont_write_bytecode = True  # leave the folders as they were handed in
    place = len(sys.path)  # after the installed packages, and before the teacher's folder
    tests = _teachers_checks(Path(teacher)) if teacher else {}
    sys.path.insert(place, folder)
    judge = checker.verdict

    def verdict(name: str, answer: Any) -> checker.Verdict:
        checker.EXERCISES.update(tests)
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
