"""`beamlab progress`, on a real copy of the course."""

import io
import re
import sys

import pytest

from beamlab import cli


@pytest.fixture
def course(tmp_path, monkeypatch):
    cli.copy_lessons(cli.find_lessons(), tmp_path / "beamlab-course")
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
