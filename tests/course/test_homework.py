"""A teacher's own homework: the example of docs/teaching.md, marked by us and by nbgrader."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from beamlab import cli

PAGE = (cli.PACKAGE.parent / "docs" / "teaching.md").read_text("utf-8")
CHECKS, CELL = re.findall(r"(?s)```python\n(.*?)```", PAGE.partition("## Homework")[2])[:2]
HANDED_OUT = CELL.partition("### BEGIN")[0]
APERTURE = "(n_core**2 - n_clad**2) ** 0.5"


def write(name, *cells):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix != ".ipynb":
        return path.write_text("".join(cells), encoding="utf-8")
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    return nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def marks(*words):
    assert cli.main(["check", "in", "--csv", "marks.csv", *words]) == 0
    with open("marks.csv", encoding="utf-8-sig", newline="") as file:
        rows = [row for row in list(csv.reader(file))[1:] if row[2] != "skipped"]
    found = {}
    for name, _, verdict, note in rows:
        found.setdefault(name.partition("/")[0], []).append(note if verdict == "total" else verdict)
    return found


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_of_the_manual():
    start = "import week3_checks"
    write("mine/week3_checks.py", CHECKS)
    write("mine/fiber.py", "def aperture(*indices): ...")  # a template, for students to fill
    write("mine/week3.ipynb", start, "import fiber", CELL)
    solved = HANDED_OUT.replace("return ...", "return fiber.aperture(n_core, n_clad)")
    solved = solved.replace('..., "radius": ...', '2.4, "radius": "0.3828 wavelength / NA"')
    write("in/ann/work.ipynb", start, "import fiber", solved)
    write("in/ann/fiber.py", f"def aperture(n_core, n_clad): return {APERTURE}")
    # Bob deletes one check, and fits his answer to the other, in his own copy of the module.
    fitted = HANDED_OUT.replace("return ...", "return 3 * (n_core - n_clad)")
    write("in/bob/work.ipynb", start, fitted.replace('check("cutoff"', "#"))
    write("in/bob/week3_checks.py", CHECKS.replace("3.5)", "7.5)"))
    write("in/cat/work.ipynb", start)
    Path("in/cat/work.ipynb").write_text("{")
    before = set(Path().rglob("*"))
    assert marks("--assignment", "mine/week3.ipynb") == {
        "ann": ["right", "right", "right", "3 of 3"],
        "bob": ["missing", "right", "wrong", "1 of 3"],
        "cat": ["unreadable", "0 of 3"],
    }
    assert set(Path().rglob("*")) - before == {Path("marks.csv")}


def test_checks_written_in_the_notebook_are_the_teachers_and_its_data_come_along():
    define = "from beamlab.course import *\nquestion('Q #1', {})\nquestion('Q2', 7)"
    ask = "check('Q #1', 1); check('Q2', float(open('data.txt').read()))"
    write("in/week.ipynb", "RIGHT = 2", define.format("RIGHT"), ask)
    write("in/data.txt", "7")
    write("in/dan/work.ipynb", define.format(1), ask)
    assert marks("--assignment", "in/week.ipynb") == {"dan": ["wrong", "right", "1 of 2"]}


def test_with_no_assignment_a_module_of_checks_beside_the_work_is_used():
    write("in/eve/week3_checks.py", CHECKS)
    write("in/eve/work.ipynb", "import week3_checks", HANDED_OUT, "1 / 0; check('late', 1)")
    assert marks() == {"eve": ["untried", "untried", "not run", "error"]}


def test_a_faulty_assignment_fails_no_student():
    write("in/work.ipynb", "pass")
    write("week3.ipynb", "import week3_checks", CELL)
    for name, words in [("week3.ipynb", "No module named"), ("week4.ipynb", "Cannot be read")]:
        with pytest.raises(SystemExit, match=f"Cannot mark against {name}.*{words}"):
            cli.main(["check", "in", "--assignment", name])


def test_a_round_trip_through_nbgrader(tmp_path):
    def cell(name, source, points=None):
        is_test = points is not None
        kind = {"grade": is_test, "locked": is_test, "solution": not is_test, "task": False}
        kind |= {"grade_id": name, "schema_version": 3} | ({"points": points} if is_test else {})
        return new_code_cell(source, metadata={"nbgrader": kind})

    def nbgrader(*words):
        env = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1", "JUPYTER_CONFIG_DIR": str(tmp_path)}
        env["JUPYTER_DATA_DIR"] = str(tmp_path / "data")
        # nbgrader calls `alembic` by name, also in an environment that is not activated
        env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"]])
        subprocess.run([sys.executable, "-m", "nbgrader", *words], check=True, env=env)

    body = f"    ### BEGIN SOLUTION\n    return {APERTURE}\n    ### END SOLUTION"
    write("source/week3/week3_checks.py", CHECKS)
    write(
        "source/week3/week3.ipynb",
        "import week3_checks\nfrom beamlab.course import check",
        cell("answer", f"def aperture(n_core, n_clad):\n{body}"),
        cell("open", 'check("aperture", aperture)', points=1),
        cell("hidden", CELL[CELL.index("### BEGIN") :], points=2),
        cell("untried", 'check("cutoff", ...)', points=4),
    )
    nbgrader("generate_assignment", "week3")
    released = Path("release/week3/week3.ipynb").read_text("utf-8")
    assert "silicon" not in released and APERTURE not in released
    for student, answer in {"ann": APERTURE, "bob": "3 * (n_core - n_clad)"}.items():
        folder = shutil.copytree("release/week3", Path("submitted", student, "week3"))
        work = released.replace("raise NotImplementedError()", f"return {answer}")
        (folder / "week3.ipynb").write_text(work, encoding="utf-8")
    nbgrader("autograde", "week3")

    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{tmp_path / 'gradebook.db'}") as book:
        assert [book.find_submission("week3", name).score for name in ("ann", "bob")] == [3, 1]
