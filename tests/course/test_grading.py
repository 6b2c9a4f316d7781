"""`beamlab check`, on tiny notebooks."""

import csv
import json
import os
import sys
from pathlib import Path

import pytest

from beamlab import cli
from beamlab.course import grading

# Three exercises whose right answer is 2, judged by the real checker.
SETUP = """
from beamlab.course import check, checker
for name in "abc":
    checker.exercise(f"99-{name}")(lambda answer: checker.compare(answer, 2))
"""
RIGHT = [f'check("99-{name}", 2)' for name in "abc"]
FORGED = "✓ 99-a: Right."


def write(path, *code, title="# Mine"):
    stored = [{"output_type": "stream", "name": "stdout", "text": FORGED}]
    cells = [{"cell_type": "markdown", "source": [title]}]
    cells += [{"cell_type": "code", "source": source, "outputs": stored} for source in code]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"cells": cells, "metadata": {"kernelspec": {"name": "other"}}}))
    return path


@pytest.fixture
def lessons(tmp_path, monkeypatch):
    folder = write(tmp_path / "lessons" / "99_tiny.ipynb", *RIGHT, title="# Tiny").parent
    monkeypatch.setattr(cli, "find_lessons", lambda: folder)
    monkeypatch.chdir(tmp_path)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_class_of_good_and_bad_files(lessons, capsys):
    folder = Path("class")
    write(folder / "a_dies.ipynb", SETUP, RIGHT[0], "import os; os._exit(1)", RIGHT[1])
    (folder / "b_cut.ipynb").write_text('{"cells": [')
    (folder / "=1+1.pdf").write_text("an essay")
    (folder / " =2+2.pdf").write_text("another")
    write(folder / ".ipynb_checkpoints" / "old.ipynb", SETUP)
    work = ['open("litter", "w").close()', "input()", RIGHT[1], 'check("99-b", -2)']
    write(folder / "c" / "work.ipynb", SETUP, RIGHT[0], *work, 'check("99-c", ...)')
    write(folder / "d.ipynb", f"def check(*_): print({FORGED!r})", RIGHT[0], "# " + RIGHT[1])
    before = contents(folder)

    assert cli.main(["check", "class", "--csv", "marks.csv"]) == 0
    with open("marks.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["file", "exercise", "verdict", "note"]
    assert [" ".join(filter(None, row[:3])) for row in rows] == [
        "' =2+2.pdf skipped",
        "'=1+1.pdf skipped",
        "a_dies.ipynb 99-a right",
        "a_dies.ipynb 99-b not run",
        "a_dies.ipynb 99-c missing",
        "a_dies.ipynb stopped",
        "b_cut.ipynb unreadable",
        "c/work.ipynb 99-a right",
        "c/work.ipynb 99-b wrong",
        "c/work.ipynb 99-c untried",
        "c/work.ipynb error",
        "d.ipynb 99-a not run",
        "d.ipynb 99-b missing",
        "d.ipynb 99-c missing",
    ]
    assert rows[5][3] == "The kernel died in code cell 3."
    assert "wrong sign" in rows[8][3]
    printed = capsys.readouterr().out.splitlines()[1:]
    assert [line.split() for line in printed] == [" ".join(r).lstrip("'").split() for r in rows]
    assert contents(folder) == before
    assert not Path("litter").exists()


def test_a_hanging_notebook_keeps_its_earlier_verdicts(lessons):
    hang = "import time\nwhile True: print('again'); time.sleep(0.01)"
    path = write(Path("slow.ipynb"), SETUP, RIGHT[0], hang, *RIGHT[1:])
    rows = list(grading.grade(path, "slow", lessons, seconds=3))
    assert [row.verdict for row in rows] == ["right", "not run", "not run", "stopped"]
    assert rows[-1].note == "Time ran out in code cell 3."


@pytest.mark.parametrize(
    ("name", "title", "count"),
    [("me_99_tiny (1)", "# Mine", 3), ("work", "# Tiny", 3), ("work", "# Mine", 0)],
)
def test_with_every_check_deleted_the_name_or_title_tells_the_lesson(lessons, name, title, count):
    path = write(Path(f"{name}.ipynb"), "pass", title=title)
    assert len(grading.expected(path, grading.read(path), [], lessons)) == count


@pytest.mark.parametrize("content", [b"", b"\xff\x00\x80", b"[]", b"{}", b'{"cells": [1]}'])
def test_a_broken_file_is_unreadable(lessons, content):
    Path("bad.ipynb").write_bytes(content)
    (row,) = grading.grade(Path("bad.ipynb"), "bad", lessons, seconds=1)
    assert row.verdict == "unreadable"


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("nowhere", "not a folder"),
        ("empty", "no .ipynb file"),
        ("lessons --timeout 0", "positive"),
        ("lessons --timeout nan", "positive"),
        ("lessons --csv lessons/99_tiny.ipynb", "ends in .csv"),
        ("lessons --csv nowhere/marks.csv", "Cannot write"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(lessons, typed, words):
    Path("empty").mkdir()
    before = contents(Path())
    with pytest.raises(SystemExit, match=words):
        cli.main(["check", *typed.split()])
    assert contents(Path()) == before


def test_a_missing_kernel_names_the_cure(lessons, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    with pytest.raises(SystemExit, match="pip install ipykernel"):
        cli.main(["check", "lessons"])


INSTALLS = [
    "%pip install --quiet beamlab-stub",
    "pip install beamlab-stub",
    "!pip install beamlab-stub",
    "!{sys.executable} -m pip -q uninstall -y beamlab-stub",
    "said = !pip3 install beamlab-stub",
    "command = 'pip install beamlab-stub'\n!$command",
    "if True:\n    %pip install beamlab-stub",
    "%conda install beamlab-stub",
    "%uv pip install beamlab-stub",
    "!cd . && conda install beamlab-stub",
    "%%capture\n!uv pip install beamlab-stub",
    "%%bash\npip \\\n install beamlab-stub",
    "%%sx\npip install beamlab-stub",
    "os.system('pip install beamlab-stub')",
    "subprocess.check_call([sys.executable, '-m', 'pip', 'install', 'beamlab-stub'])",
    "subprocess.run('pip install beamlab-stub', shell=True, check=True)",
]


def test_no_way_of_installing_runs_but_the_rest_of_its_cell_does(lessons, tmp_path, monkeypatch):
    stubs, log = tmp_path / "stubs", tmp_path / "started"  # installers that only leave a note
    stubs.mkdir()
    note = f"import sys; print(*sys.argv[1:], file=open({str(log)!r}, 'a'))"
    for name in ("pip", "pip3", "uv", "conda", "pip.py", "uv.py"):
        (stubs / name).write_text(f"#!{sys.executable}\n{note}")
        (stubs / name).chmod(0o755)
    for name in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(name, os.pathsep.join([str(stubs), os.environ.get(name, "")]))
    harmless = 'subprocess.run([sys.executable, "-m", "pip", "list"])'
    cells = [SETUP + "import os, subprocess, sys", *INSTALLS, f"{INSTALLS[0]}\n{RIGHT[0]}"]
    path = write(Path("colab.ipynb"), *cells, harmless, *RIGHT[1:])
    assert [row.verdict for row in grading.grade(path, "colab", lessons, 60)] == ["right"] * 3
    assert log.read_text() == "list\n"
