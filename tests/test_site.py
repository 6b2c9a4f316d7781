"""What goes into the site. test_browser.py reads the built pages."""

import json
import re
import runpy
import subprocess
import sys
from argparse import ArgumentTypeError
from pathlib import Path

import pytest

import beamlab as bl

pytest.importorskip("myst_nb", reason="install the docs extra")
ROOT = Path(__file__).resolve().parents[1]
BUILD = runpy.run_path(str(ROOT / "book" / "build.py"))


def staged(folder, solutions=False, address=""):
    BUILD["stage"](folder, solutions, BUILD["repository"](address))
    pages = (path for path in folder.rglob("*") if path.suffix in (".ipynb", ".md", ".rst"))
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in pages}


def test_by_default_there_are_no_solutions_and_no_buttons(tmp_path):
    pages = staged(tmp_path)
    lessons = [text for name, text in pages.items() if name.endswith(".ipynb")]
    assert len(lessons) == len(list(ROOT.glob("notebooks/*.ipynb")))
    for text in lessons:
        assert "](solutions/" not in text and "Colab" not in text and "mybinder" not in text
        assert "Click the cell below" not in text and "This page is a *notebook*" not in text
        assert text.count("A still picture") == text.count('"<explore ')
    assert "solutions, which [come with the course](" in pages["notebooks/04_douglas.ipynb"]
    reference = "".join(text for name, text in pages.items() if name.startswith("reference/"))
    assert [name for name in bl.__all__ if f".{name}\n" not in reference] == []


def test_solutions_and_buttons_come_when_asked_for(tmp_path):
    pages = staged(tmp_path, True, "https://github.com/me/optics/tree/v1")
    name = "notebooks/04_douglas.ipynb"
    assert f"https://mybinder.org/v2/gh/me/optics/v1?urlpath=lab/tree/{name}" in pages[name]
    assert f"https://colab.research.google.com/github/me/optics/blob/v1/{name}" in pages[name]
    assert (
        "](/notebooks/solutions/04" in pages[name] and "notebooks/solutions/04" in pages["index.md"]
    )


def test_the_address_may_be_typed_in_the_usual_ways():
    for end in ("", "/", ".git", "/tree/main"):
        assert BUILD["repository"](f"https://github.com/me/a.b{end}") == ("me/a.b", "main")
    with pytest.raises(ArgumentTypeError, match="OWNER/REPO"):
        BUILD["repository"]("https://example.org/me/a")


def test_a_broken_link_is_left_for_sphinx_to_refuse():
    text = "[gone](gone.md), [a test](../conftest.py)"
    assert BUILD["relink"](text, "docs/page.md", []) == "[gone](gone.md), a test"


def test_a_folder_of_other_files_is_not_replaced(tmp_path):
    (tmp_path / "notes.txt").touch()
    command = [sys.executable, ROOT / "book" / "build.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and "something other than a site" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_new_build_removes_the_old_pages_and_nothing_of_the_users(tmp_path, monkeypatch):
    def sphinx(words):  # stands in for the slow part, with the same kinds of file
        source, built = map(Path, words[-2:])
        pages = [p.relative_to(source) for p in source.rglob("*") if p.suffix in (".md", ".ipynb")]
        names = [page.with_suffix("").as_posix() for page in pages]
        files = [*(f"{name}.html" for name in names), *(f"_sources/{p}.txt" for p in pages)]
        files += [f"_images/{'a' * 64}.png"] * (source / "notebooks/solutions").exists()
        for name in files:
            (built / name).parent.mkdir(parents=True, exist_ok=True)
            (built / name).touch()
        (built / "searchindex.js").write_text(f"Search.setIndex({json.dumps({'docnames': names})})")

    def build(*flags):
        monkeypatch.setattr(sys, "argv", ["build.py", str(tmp_path), *flags])
        assert BUILD["main"]() == 0
        return {p.relative_to(tmp_path).as_posix() for p in tmp_path.rglob("*") if p.is_file()}

    monkeypatch.setitem(BUILD["main"].__globals__, "build_main", sphinx)
    plain = build()
    assert {f"notebooks/solutions/04_douglas.{end}" for end in ("html", "ipynb")} < build(
        "--solutions"
    )
    mine = {"CNAME", ".git/HEAD", "notebooks/solutions/mine.html", "_images/logo.png"}
    (tmp_path / ".git").mkdir()
    for name in mine:
        (tmp_path / name).write_text("mine")
    assert build() == plain | mine
    assert {(tmp_path / name).read_text() for name in mine} == {"mine"}


def test_another_sphinx_site_is_not_taken_for_ours(tmp_path):
    (tmp_path / "index.html").touch()
    (tmp_path / "searchindex.js").write_text('Search.setIndex({"docnames": ["index"]})')
    assert BUILD["earlier_files"](tmp_path) == []


def test_the_workflows_use_no_action_that_needs_node_20():
    least = {"checkout": 5, "setup-python": 6, "upload-pages-artifact": 5, "deploy-pages": 5}
    text = "".join(path.read_text("utf-8") for path in ROOT.glob(".github/workflows/*"))
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", text)
    assert used and [name for name, major in used if int(major) < least[name]] == []
