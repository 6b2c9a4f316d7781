"""`beamlab progress`, on a real copy of the course."""

import io
import re
import sys

import pytest

from beamlab import cli
from beamlab.course import check


@pytest.fixture
def course(tmp_path, monkeypatch):
    cli.copy_lessons(cli.find_lessons(), tmp_path / "beamlab-course")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.chdir(tmp_path / "beamlab-course")
    return tmp_path / "beamlab-course"


def answer(path, **marks):
    text = path.read_text(encoding="utf-8")
    for name, mark in marks.items():
        text = text.replace(f"○ 00-{name}", f"{mark} 00-{name}")
    path.write_text(text, encoding="utf-8")


def progress(capsys, *words):
    assert cli.main(["progress", *words]) == 0
    return capsys.readouterr().out


def test_a_fresh_course_has_every_lesson_and_the_solutions_do_not_count(course, capsys):
    said = progress(capsys)
    assert len(re.findall(r"0 of \d  ○", said)) == len(list(course.glob("*.ipynb")))
    assert "Next: exercise 00-splitter" in said and "lack" not in said


def test_saved_verdicts_count_from_inside_or_above_the_folder(course, capsys, monkeypatch):
    answer(course / "00_start_here.ipynb", splitter="✓", gap="✗")
    said = progress(capsys)
    assert re.search(r"Start here +1 of 3  ✓ ✗ ○", said) and "Next: exercise 00-gap" in said
    monkeypatch.chdir(course.parent)
    assert progress(capsys) == progress(capsys, "beamlab-course") == said


def test_a_renamed_copy_counts_beside_a_fresh_one(course, capsys):
    answer(course / "00_start_here.ipynb", splitter="✓", gap="✓")
    (course / "00_start_here.ipynb").rename(course / "00 mine.ipynb")
    cli.copy_lessons(cli.find_lessons(), course)
    answer(course / "00_start_here.ipynb", gap="✗", thread="✓")
    assert "3 of 3  ✓ ✓ ✓" in progress(capsys)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"cells": [{"cell_type": "code", "source": "", "outputs": [1]}]}']
)
def test_a_broken_notebook_is_named_and_the_rest_are_read(course, capsys, text):
    (course / "00_start_here.ipynb").write_text(text)
    said = progress(capsys)
    assert "Skipped 00_start_here.ipynb" in said and "lack 3 of the exercises" in said


def test_a_terminal_without_the_marks_gets_three_others(course, monkeypatch):
    answer(course / "00_start_here.ipynb", splitter="✓", gap="✗")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    cli.main(["progress"])
    said = sys.stdout.buffer.getvalue()
    assert b"1 of 3  + x o" in said and b"+ right   x not yet   o not tried" in said


def test_a_folder_without_notebooks(tmp_path):
    with pytest.raises(SystemExit, match="no notebook in .*nowhere"):
        cli.main(["progress", str(tmp_path / "nowhere")])


def test_the_folder_that_was_last_opened_is_found_and_named(course, capsys, monkeypatch):
    optics = course.with_name("optics")
    monkeypatch.setattr(cli, "start_jupyter", lambda arguments: None)
    cli.main(["lab", str(optics)])
    answer(optics / "00_start_here.ipynb", splitter="✓")
    assert f"Your work in {course.resolve()}\n" in progress(capsys)  # where she stands comes first
    for elsewhere in (cli.PACKAGE.parent, cli.find_lessons(), course.parent):
        monkeypatch.chdir(elsewhere)
        said = progress(capsys)
        assert f"Your work in {optics.resolve()}\n" in said and "1 of 3  ✓" in said


def test_an_exercise_stays_solved_when_its_printed_verdict_is_lost(course, capsys, monkeypatch):
    check("00-splitter", 408)
    check("00-gap", 100)
    assert "1 of 3  ✓ ○ ○" in progress(capsys)
    monkeypatch.chdir(course / "solutions")
    check("00-splitter", 408)
    assert list(course.rglob(".solved")) == [course / ".solved"]


def test_the_readme_gives_a_command_that_needs_no_activated_environment():
    readme = (cli.PACKAGE.parent / "README.md").read_text("utf-8")
    assert "`.venv/bin/python -m beamlab progress`" in readme
