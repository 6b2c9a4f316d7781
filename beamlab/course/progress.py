"""A student's progress, as `check` noted it and her notebooks saved it. Nothing is run."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from beamlab.course import checker, grading

VERDICT = re.compile(r"(?m)^([○✗✓]) (\d\d-\S+): ")
MARKS = "○✗✓"  # from worst to best


def report(paths: list[Path], lessons: Path) -> Iterator[str]:
    """The lines of a table of the `lessons`, with each exercise's best verdict in `paths`."""
    marks: dict[str, str] = {}
    for solved in {path.with_name(checker.SOLVED) for path in paths}:
        with suppress(OSError):
            marks |= dict.fromkeys(solved.read_text("utf-8", "replace").splitlines(), "✓")
    present: set[str] = set()
    for path in paths:
        try:
            notebook = grading.read(path)
            if not notebook.title.endswith("solutions"):
                present.update(notebook.exercises)
                for name, mark in _saved(path).items():
                    marks[name] = max(mark, marks.get(name, mark), key=MARKS.index)
        except (ValueError, TypeError, AttributeError):
            yield f"Skipped {path.name}, which cannot be read as a notebook."
    course = [grading.read(path) for path in sorted(lessons.glob("*.ipynb"))]
    names = [name for lesson in course for name in lesson.exercises]
    width = max(len(lesson.title) for lesson in course)
    for lesson in course:
        row = [marks.get(name, "○") for name in lesson.exercises]
        title = lesson.title.removeprefix("# ")
        yield f"{title:{width}}{row.count('✓')} of {len(row)}  {' '.join(row)}"
    left = [name for name in names if marks.get(name) != "✓"]
    yield f"\n{len(names) - len(left)} of {len(names)} exercises are solved."
    yield "✓ right   ✗ not yet   ○ not tried"
    if left:
        yield f"Next: exercise {left[0]}, in lesson {int(left[0][:2])}."
    if absent := set(names) - present:
        yield (
            f"Your notebooks lack {len(absent)} of the exercises. For a fresh copy of a lesson, "
            "rename yours and run `beamlab lab`. Both copies will count."
        )


def _saved(path: Path) -> dict[str, str]:
    """The mark that each exercise's last check printed."""
    cells = json.loads(path.read_bytes())["cells"]
    texts = ("".join(out.get("text", "")) for cell in cells for out in cell.get("outputs", []))
    return {name: mark for text in texts for mark, name in VERDICT.findall(text)}
