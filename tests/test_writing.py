"""Whatever writes a file keeps the old one if it fails halfway."""

import contextlib
import errno
import importlib.util
from pathlib import Path

import nbformat
import pytest
from PIL import Image

import beamlab as bl
from beamlab import cli
from beamlab.course import grading
from beamlab.display.animation import Animation
from beamlab.io import writing

GUIDE = bl.Structure(1.444, [bl.Slab(width=2, n=1.5)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def fill_the_disk(monkeypatch):
    def half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)


def touchstone(path):
    bl.scatter(bl.Structure.from_sections([(GUIDE, 1)]), 1.55).to_touchstone(path)


def film(path):
    Animation((Image.new("RGB", (8, 8)),) * 2, fps=10).save(path)


@pytest.mark.parametrize(("writer", "name"), [(touchstone, "a.s2p"), (film, "a.gif")])
def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch, writer, name):
    (tmp_path / name).write_bytes(b"old")
    fill_the_disk(monkeypatch)
    with pytest.raises(OSError, match="No space"):
        writer(tmp_path / name)
    assert contents(tmp_path) == {name: b"old"}


def test_a_full_disk_leaves_no_half_of_a_lesson(tmp_path, monkeypatch):
    (source := tmp_path / "lessons").mkdir()
    (source / "00.ipynb").write_bytes(b"a lesson")
    fill_the_disk(monkeypatch)
    with pytest.raises(OSError, match="No space"):
        cli.copy_lessons(source, tmp_path / "mine")
    assert contents(tmp_path / "mine") == {}


def test_interrupted_marking_leaves_the_earlier_marks(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "ada.ipynb")
    (tmp_path / "marks.csv").write_bytes(b"old")
    before = contents(tmp_path)
    monkeypatch.setattr(grading, "grade", interrupt)
    with contextlib.suppress(KeyboardInterrupt):
        assert cli.main(["check", str(tmp_path), "--csv", str(tmp_path / "marks.csv")]) != 0
    assert contents(tmp_path) == before
    monkeypatch.setattr(grading, "grade", lambda *_: [])
    cli.main(["check", str(tmp_path), "--csv", str(tmp_path / "marks.csv")])
    assert contents(tmp_path)["marks.csv"].decode("utf-8-sig").startswith(grading.Row._fields[0])


def test_a_link_and_the_permissions_stay(tmp_path):
    (file := tmp_path / "file").write_bytes(b"old")
    file.chmod(0o640)
    mode = file.stat().st_mode
    (link := tmp_path / "link").symlink_to(file)
    writing.write(link, b"new")
    assert link.is_symlink() and file.read_bytes() == b"new" and file.stat().st_mode == mode


def test_an_error_names_the_users_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="a.s2p"):
        writing.write(tmp_path / "nowhere" / "a.s2p", b"")


def test_a_full_disk_leaves_a_stored_notebook(tmp_path, monkeypatch):
    script = Path(__file__).parents[1] / "notebooks" / "refresh.py"
    spec = importlib.util.spec_from_file_location("refresh", script)
    spec.loader.exec_module(refresh := importlib.util.module_from_spec(spec))
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "00.ipynb")
    before = contents(tmp_path)
    monkeypatch.setattr(refresh, "execute", lambda *_: None)
    monkeypatch.setattr("sys.argv", ["refresh.py", str(tmp_path / "00.ipynb")])
    fill_the_disk(monkeypatch)
    with pytest.raises(OSError, match="No space"):
        refresh.main()
    assert contents(tmp_path) == before
