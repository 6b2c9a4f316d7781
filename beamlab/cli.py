"""The `beamlab` command."""

import argparse
import codecs
import contextlib
import csv
import importlib.util
import io
import math
import os
import subprocess
import sys
import sysconfig
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from beamlab.course.copying import PACKAGE, copy_lessons, find_lessons
from beamlab.io import writing
from beamlab.tables import one_line

DEFAULT_FOLDER = "beamlab-course"
PAPERS = ("douglas", "multistep", "vector", "yee")

# Jupyter's flags that take no value. The word after any other flag belongs to that flag.
SWITCHES = {"--no-browser", "--allow-root", "--debug", "--autoreload", "--expose-app-in-browser"}
# For a code page that lacks these signs
PLAIN = {"✓": "+", "✗": "x", "○": "o", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->"}
PLAIN |= {"±": "+-", "×": "x", "µ": "u", "°": " deg", "–": "-", "√": "sqrt", "ℓ": "l", "∞": "inf"}


def require(condition: bool, advice: str) -> None:
    """End the command with `advice`, unless the condition holds."""
    if not condition:
        sys.exit(advice)


def installed(need: str, modules: Sequence[str], package: str) -> None:
    """End the command with the line that installs `package`, if one of the modules is missing."""
    require(
        all(map(importlib.util.find_spec, modules)),
        f"{need}, which this Python lacks. Install it with\n\n"
        f'    "{sys.executable}" -m pip install {package} sympy\n',
    )


def last_folder() -> Path:
    """The file in which `beamlab lab` notes the folder that it opened, for `beamlab progress`."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(state, "beamlab", "folder")


def start_jupyter(arguments: list[str]) -> None:
    """Run JupyterLab until it is stopped, with this Python as its kernel."""
    # Act as an activated environment would: its kernel and its commands come first.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    # These defaults open the manual as pages, and save widgets as pictures. A student's own win.
    settings = [os.environ.get("JUPYTER_CONFIG_PATH"), str(PACKAGE / "course" / "jupyter")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, settings))
    # Compile the kernels while JupyterLab opens. If that fails, each compiles when it is needed.
    command = [sys.executable, "-m", "beamlab.warm_up"]
    env = os.environ | {"MPLBACKEND": "Agg"}
    with subprocess.Popen(
        command, cwd=PACKAGE.parent, env=env, stderr=subprocess.DEVNULL
    ) as warm_up:
        try:
            importlib.import_module("jupyterlab.labapp").main(arguments)
        finally:
            warm_up.terminate()


def lab(options: argparse.Namespace) -> None:
    """Copy the lessons to the student's folder and open the first."""
    installed("The course needs JupyterLab", ["jupyterlab"], "jupyterlab")
    source = find_lessons()
    default = "." if Path.cwd().name == DEFAULT_FOLDER else DEFAULT_FOLDER
    folder = Path(options.folder or default).expanduser().resolve()
    require(
        source not in folder.parents,
        f"{folder} lies among the original lessons. Name a folder elsewhere:\n\n"
        f"    beamlab lab ~/{DEFAULT_FOLDER}\n",
    )
    try:
        copied, kept = copy_lessons(source, folder, solutions=not options.no_solutions)
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        sys.exit(
            f"Cannot put the lessons in {folder}: {reason}. Name a folder that you can write "
            f"to:\n\n    beamlab lab ~/{DEFAULT_FOLDER}\n"
        )
    files = f"{len(copied)} file{'s' * (len(copied) > 1)}"
    print(f"Copied {files} to {folder}." if copied else f"The lessons are already in {folder}.")
    for name in kept:
        print(f"Kept your {name}. For a fresh copy, rename it and run this again.")
    if options.no_solutions and (folder / "solutions").exists():
        print(f"{folder / 'solutions'} was already there. To withhold it, remove it yourself.")
    with contextlib.suppress(OSError):
        last_folder().parent.mkdir(parents=True, exist_ok=True)
        last_folder().write_bytes(os.fsencode(folder))
    first = min(source.glob("*.ipynb")).name
    print(f"Opening {first} in JupyterLab. Press Ctrl+C twice here to stop.", flush=True)
    start_jupyter(
        [
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{quote(first)}",
            *options.flags,
        ]
    )


def progress(options: argparse.Namespace) -> None:
    """Print which exercises a student has solved."""
    from beamlab.course.checker import is_course_copy
    from beamlab.course.progress import report

    likely = [Path(), Path(DEFAULT_FOLDER)]
    with contextlib.suppress(OSError):
        likely.insert(1, Path(os.fsdecode(last_folder().read_bytes())))
    folder = Path(options.folder or next(filter(is_course_copy, likely), ".")).expanduser()
    paths = [*folder.glob("*.ipynb"), *folder.glob("[!.]*/*.ipynb")]
    require(
        bool(paths),
        f"There is no notebook in {folder.resolve()}. Name the folder that you work in:\n\n"
        f"    beamlab progress ~/{DEFAULT_FOLDER}\n",
    )
    print(f"Your work in {folder.resolve()}\n")
    for line in report(sorted(paths), find_lessons()):
        print(line)


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for a character that the output's code page lacks, as a file on Windows may."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    plain = "".join(PLAIN.get(part, part) for part in unicodedata.normalize("NFKC", sign))
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK"):
        plain = name.split()[-1].replace("LAMDA", "LAMBDA").lower()
        plain = plain.title() if sign.isupper() else plain
    elif name.startswith("SUPERSCRIPT"):
        follows = unicodedata.name(error.object[error.start - 1], "").startswith("SUPERSCRIPT")
        plain = plain if follows else f"^{plain}"
    return PLAIN.get(sign, plain).encode("ascii", "backslashreplace").decode(), error.start + 1


def papers(options: argparse.Namespace) -> None:
    """Print the papers' claims beside our measurements."""
    chosen = tuple(dict.fromkeys(options.papers)) or PAPERS
    print(importlib.import_module("beamlab.papers").scorecard(options.full, papers=chosen))


def paper(name: str) -> str:
    """The name of a paper, as typed on the command line."""
    if name.lower() not in PAPERS:
        raise argparse.ArgumentTypeError(f"no paper is called {name!r}; use {', '.join(PAPERS)}")
    return name.lower()


def check(options: argparse.Namespace) -> None:
    """Run a folder of handed-in notebooks, and print the verdict on each exercise."""
    from beamlab.course import grading

    installed("Checking needs a Jupyter kernel", ["jupyter_client", "ipykernel"], "ipykernel")
    folder, lessons = Path(options.folder).expanduser(), find_lessons()
    require(folder.is_dir(), f"{folder} is not a folder. Name the folder that holds the notebooks.")
    require(
        0 < options.timeout < math.inf,
        f"--timeout must be a positive number of seconds, not {options.timeout:g}.",
    )
    require(
        options.csv is None or options.csv.lower().endswith(".csv"),
        f"--csv needs a name that ends in .csv, not {options.csv!r}.",
    )
    target = Path(options.csv or os.devnull).expanduser()
    teacher = Path(options.assignment or os.devnull).expanduser()
    ours = {os.path.realpath(path) for path in (target, teacher)}
    paths = [path for path in grading.handed_in(folder) if os.path.realpath(path) not in ours]
    require(
        any(path.suffix.lower() == ".ipynb" for path in paths),
        f"{folder} holds no .ipynb file. If the notebooks are zipped, unpack them first.",
    )
    try:
        homework = grading.assignment(teacher, options.timeout) if options.assignment else None
    except ValueError as error:
        sys.exit(f"Cannot mark against {teacher}. {error}")
    files = contextlib.ExitStack()
    try:
        # Earlier marks stay until the new ones are complete.
        draft = files.enter_context(writing.replacing(target)) if target.exists() else target
        sheet = draft.open("w", newline="", encoding="utf-8-sig")  # the mark is for Excel
    except OSError as error:
        sys.exit(f"Cannot write {target}: {error.strerror}. Give --csv another name.")
    names = [path.relative_to(folder).as_posix() for path in paths]
    width = max(map(len, names))

    def report(row: Sequence[str]) -> None:
        # Names and notes are the students' text: keep control codes and formulas out of them.
        cells = [one_line(cell) for cell in row]
        csv.writer(sheet).writerow("'" * c.lstrip().startswith(tuple("=+-@")) + c for c in cells)
        sheet.flush()
        print(f"{cells[0]:{width}}  {cells[1]:16} {cells[2]:12} {cells[3]}".rstrip(), flush=True)

    with files, sheet:
        report(grading.Row._fields)
        for path, name in zip(paths, names, strict=True):
            verdicts = []
            for row in grading.grade(path, name, lessons, options.timeout, homework):
                verdicts.append(row.verdict)
                report(row)
            if homework and "skipped" not in verdicts:
                total = f"{verdicts.count('right')} of {len(homework.exercises)}"
                report(grading.Row(name, "", "total", total))


def split_flags(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Part our own words from Jupyter's flags, so that the 8899 of `--port 8899` is no folder."""
    ours: list[str] = []
    flags: list[str] = []
    wants_value = False
    for word in words:
        is_flag = word.startswith("-") and word not in ("-h", "--help", "--no-solutions")
        is_value = wants_value and not word.startswith("-")
        (flags if is_flag or is_value else ours).append(word)
        wants_value = is_flag and word.startswith("--") and "=" not in word and word not in SWITCHES
    return ours, flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with the words `argv` (by default, those that were typed)."""
    codecs.register_error("beamlab.spell_out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="beamlab.spell_out")
    parser = argparse.ArgumentParser(
        prog="beamlab", description="A course in beam propagation and waveguide modes."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")

    command = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        description="Copy the lessons to a folder and open the first in JupyterLab. "
        "Files that are already there are never overwritten.",
        epilog="Other flags, such as --port 8899 or --no-browser, are passed on to Jupyter.",
    )
    command.add_argument("folder", nargs="?", help=f"where you work (default: {DEFAULT_FOLDER})")
    command.add_argument("--no-solutions", action="store_true", help="do not copy the solutions")

    command = commands.add_parser(
        "progress",
        help="show which exercises you have solved",
        description="List each lesson's exercises, and mark those that you have solved.",
    )
    command.add_argument(
        "folder", nargs="?", help="where you work (default: here, or what `lab` last opened)"
    )

    command = commands.add_parser(
        "papers",
        help="print the papers' claims beside our measurements",
        description="Repeat the papers' experiments and print a verdict on each claim.",
    )
    command.add_argument(
        "papers", nargs="*", type=paper, metavar="PAPER", help=f"{', '.join(PAPERS)} (default: all)"
    )
    command.add_argument("--full", action="store_true", help="use the papers' own sizes (slow)")

    command = commands.add_parser(
        "check",
        help="run handed-in notebooks and list each exercise's verdict",
        description="Run every notebook in a folder and its subfolders, each in a new kernel and "
        "a scratch folder, and list the verdict on each exercise.",
        epilog="It runs students' code with your rights: use a throwaway account or container.",
    )
    command.add_argument("folder", help="the folder of handed-in notebooks")
    command.add_argument(
        "--assignment", metavar="NOTEBOOK", help="mark against this notebook's checks, with totals"
    )
    command.add_argument("--csv", metavar="FILE", help="also write the table to this .csv file")
    command.add_argument(
        "--timeout", type=float, default=300, metavar="SECONDS", help="per notebook (default: 300)"
    )

    words = list(sys.argv[1:] if argv is None else argv)
    words, flags = split_flags(words) if words[:1] == ["lab"] else (words, [])
    options = parser.parse_args(words, argparse.Namespace(flags=flags))
    run = {"lab": lab, "progress": progress, "papers": papers, "check": check}
    try:
        run.get(options.command, lambda _: parser.print_help())(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has gone, as in `beamlab papers | head`
        sys.stdout = None
        return 1
    return 0
