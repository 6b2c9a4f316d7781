"""The `beamlab` command, the wheel that carries it, and the page that lists the API."""

import errno
import inspect
import io
import json
import operator
import os
import re
import subprocess
import sys
import tarfile
import time
import types
import urllib.error
import urllib.request
import zipfile
from pathlib import Path

import pytest

import beamlab as bl
from beamlab import cli, papers
from beamlab.course import copying

ROOT = Path(__file__).resolve().parents[1]
COURSE = {"01_first.ipynb", "02_second.ipynb", "solutions/01_first.ipynb"}


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def launches(tmp_path, monkeypatch):
    """Work in an empty folder with a small course, and record each start of Jupyter."""
    clutter = {"refresh.py", ".ipynb_checkpoints/01.ipynb", "__pycache__/refresh.pyc"}
    for name in COURSE | clutter:
        path = tmp_path / "clone" / "notebooks" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(name)
    (tmp_path / "jupyterlab.py").touch()
    (tmp_path / "home").mkdir()
    started = []
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path / "home")
    monkeypatch.setattr(copying, "PACKAGE", tmp_path / "clone" / "beamlab")
    monkeypatch.setattr(cli, "start_jupyter", started.append)
    return started


def test_copies_the_course_and_opens_the_first_lesson(launches, capsys):
    assert cli.main(["lab"]) == 0
    folder = Path("beamlab-course").resolve()
    assert files(folder) == COURSE
    assert f"Copied 3 files to {folder}" in capsys.readouterr().out
    assert launches == [
        [f"--ServerApp.root_dir={folder}", "--LabApp.default_url=/lab/tree/01_first.ipynb"]
    ]


def test_the_warm_up_runs_beside_jupyter_and_ends_with_it(tmp_path, monkeypatch):
    def jupyter(arguments):
        while not (tmp_path / "begun").exists() and time.monotonic() < start + 60:
            time.sleep(0.02)

    (package := tmp_path / "beamlab").mkdir()
    (package / "__init__.py").touch()
    (package / "warm_up.py").write_text("import time; open('begun', 'w').close(); time.sleep(100)")
    monkeypatch.setattr(cli, "PACKAGE", package)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setitem(sys.modules, "jupyterlab.labapp", types.SimpleNamespace(main=jupyter))
    start = time.monotonic()
    cli.start_jupyter([])
    assert (tmp_path / "begun").exists() and time.monotonic() < start + 90


def test_keeps_a_students_work_and_restores_what_is_missing(launches, capsys):
    cli.main(["lab", "mine"])
    Path("mine/01_first.ipynb").write_text("my answers")
    Path("mine/02_second.ipynb").unlink()
    cli.main(["lab", "mine"])
    assert Path("mine/01_first.ipynb").read_text() == "my answers"
    assert Path("mine/02_second.ipynb").read_text() == "02_second.ipynb"
    said = capsys.readouterr().out
    assert "Copied 1 file to" in said
    assert re.findall(r"Kept your (\S+)\.", said) == ["01_first.ipynb"]


def test_the_links_of_a_students_copy_reach_the_manual_and_come_back(tmp_path):
    cli.copy_lessons(ROOT / "notebooks", tmp_path)
    pages = [*tmp_path.glob("*.ipynb"), tmp_path / "docs" / "map.md"]
    link = re.compile(r"\]\(([\w./]+\.(?:md|ipynb|svg))")
    targets = {p.parent / name for p in pages for name in link.findall(p.read_text("utf-8"))}
    assert tmp_path / "docs" / "errata.md" in targets
    assert [target for target in targets if not target.is_file()] == []


def test_makes_no_course_inside_the_course(launches, monkeypatch, capsys):
    cli.main(["lab"])
    monkeypatch.chdir("beamlab-course")
    cli.main(["lab"])
    assert files(Path()) == COURSE
    assert "already in" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("typed", "folder", "flags"),
    [
        ("--port 8899", "beamlab-course", "--port 8899"),
        ("mine --port 8899 --no-browser", "mine", "--port 8899 --no-browser"),
        ("--port 8899 mine", "mine", "--port 8899"),
        ("--port=8899 mine", "mine", "--port=8899"),
        ("--no-browser mine -y", "mine", "--no-browser -y"),
    ],
)
def test_flags_go_to_jupyter(launches, typed, folder, flags):
    cli.main(["lab", *typed.split()])
    assert os.listdir() == [folder]
    assert launches[0][2:] == flags.split()


@pytest.mark.parametrize(
    "typed", ["lob", "lab one two", "--port 8899", "papers --ful1", "papers ye"]
)
def test_a_mistyped_command_does_nothing(launches, typed, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(typed.split())
    assert "usage: beamlab" in capsys.readouterr().err
    assert not launches and not os.listdir()


def test_a_lesson_numbered_00_comes_first(launches, tmp_path):
    (tmp_path / "clone" / "notebooks" / "00_start_here.ipynb").touch()
    cli.main(["lab"])
    assert launches[0][1] == "--LabApp.default_url=/lab/tree/00_start_here.ipynb"


@pytest.mark.parametrize("typed", ["--no-solutions mine", "mine --no-solutions"])
def test_solutions_can_be_withheld_and_given_later(launches, typed, capsys):
    cli.main(["lab", *typed.split()])
    assert sorted(os.listdir("mine")) == ["01_first.ipynb", "02_second.ipynb"]
    assert launches[0][2:] == []
    cli.main(["lab", "mine"])
    assert "remove it yourself" not in capsys.readouterr().out
    cli.main(["lab", *typed.split()])
    assert files(Path("mine")) == COURSE
    assert "remove it yourself" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("typed", "full", "chosen"),
    [
        ("", False, ("douglas", "multistep", "vector", "yee")),
        ("--full yee", True, ("yee",)),
        ("Yee douglas yee --full", True, ("yee", "douglas")),
    ],
)
def test_papers_prints_the_scorecard(typed, full, chosen, monkeypatch, capsys):
    def scorecard(full, papers):
        return f"card of {papers}, {full}"

    monkeypatch.setattr(papers, "scorecard", scorecard, raising=False)
    assert cli.main(["papers", *typed.split()]) == 0
    assert capsys.readouterr().out == f"card of {chosen}, {full}\n"


@pytest.mark.parametrize("page", ["cp1252", "cp437", "cp932", "ascii"])
def test_every_command_prints_to_a_file_in_any_code_page(page, launches, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), page))
    monkeypatch.setattr(papers, "scorecard", lambda *_, **__: "ℓ ≈ 10⁻⁴ − 1", raising=False)
    assert cli.main(["papers"]) == cli.main(["lab", "광학"]) == 0
    said = sys.stdout.buffer.getvalue().decode(page)
    assert re.match(r"l [~≈] 10\^-4 [-−－] ", said) and r"\uad11\ud559" in said and "?" not in said


def test_greek_letters_are_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr(papers, "scorecard", lambda *_, **__: "Δz ≤ λ, 2 µm", raising=False)
    cli.main(["papers"])
    assert sys.stdout.buffer.getvalue().decode("cp1252").strip() == "Deltaz <= lambda, 2 µm"


def test_missing_jupyterlab_names_the_cure(launches, monkeypatch):
    monkeypatch.setitem(sys.modules, "jupyterlab", None)
    with pytest.raises(SystemExit, match="-m pip install jupyterlab") as caught:
        cli.main(["lab"])
    assert sys.executable in str(caught.value)
    assert not os.listdir()


def test_a_file_in_place_of_the_folder(launches):
    Path("mine").write_text("notes")
    with pytest.raises(SystemExit, match="a file is in the way. Name a folder"):
        cli.main(["lab", "mine"])
    assert not launches


def test_a_folder_that_is_not_writable(launches, monkeypatch):
    def refuse(**_):  # permission bits would not stop root, or Windows
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(copying.tempfile, "TemporaryFile", refuse)
    with pytest.raises(SystemExit, match="mine: Permission denied. Name a folder"):
        cli.main(["lab", "mine"])
    assert not launches


def test_a_folder_among_the_originals(launches):
    with pytest.raises(SystemExit, match="among the original lessons"):
        cli.main(["lab", "../clone/notebooks/mine"])


def test_jupyter_asks_for_its_token_and_ignores_another_pythons_kernel(tmp_path):
    pytest.importorskip("jupyterlab")
    stranger = tmp_path / "data" / "kernels" / "python3"
    stranger.mkdir(parents=True)
    (stranger / "kernel.json").write_text('{"argv": ["stranger"], "display_name": "Other"}')
    env = {key: value for key, value in os.environ.items() if not key.startswith("JUPYTER")}
    env |= {f"JUPYTER_{kind.upper()}_DIR": str(tmp_path / kind) for kind in ("data", "config")}
    flags = ["--no-browser", "--allow-root", "--ip", "127.0.0.1", "--port", "0"]
    log = tmp_path / "log"
    with log.open("w") as stream:
        command = [sys.executable, "-m", "beamlab", "lab", *flags]
        server = subprocess.Popen(command, cwd=tmp_path, env=env, stdout=stream, stderr=stream)
    try:
        for _ in range(600):
            shown = re.search(r"(http://127.0.0.1:[1-9]\d*)(\S*)\?token=(\w+)\s", log.read_text())
            if shown or server.poll() is not None:
                break
            time.sleep(0.2)
        assert shown, log.read_text()
        address, page, token = shown.groups()
        first = min((ROOT / "notebooks").glob("*.ipynb")).name
        assert page == f"/lab/tree/{first}"

        def get(path):
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(f"{address}/api/{path}", timeout=60) as reply:
                return json.load(reply)

        with pytest.raises(urllib.error.HTTPError, match="403"):
            get("contents")
        assert get(f"contents/{first}?content=0&token={token}")["type"] == "notebook"
        kernel = get(f"kernelspecs/python3?token={token}")["spec"]["argv"]
        assert "ipykernel_launcher" in kernel
    finally:
        server.terminate()
        server.wait(60)


def test_the_wheel_built_from_the_sdist_carries_the_course(tmp_path):
    def build(target, source):
        command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", str(tmp_path)]
        subprocess.run(command, cwd=source, check=True)

    build("sdist", ROOT)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        sdist.extraction_filter = getattr(tarfile, "data_filter", None)
        sdist.extractall(tmp_path / "source")
    build("wheel", next((tmp_path / "source").iterdir()))
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    course = {n for n in files(ROOT / "notebooks") if not re.search(r"^\.|/\.|__|refresh\.py", n)}
    assert any(name.startswith("solutions/") for name in course)
    assert files(site / "beamlab" / "lessons") == course
    assert files(site / "beamlab" / "docs") == files(ROOT / "docs")
    assert (site / "beamlab" / "py.typed").is_file()
    code = "from beamlab.cli import find_lessons; print(find_lessons())"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=site, text=True)
    assert Path(found.strip()).samefile(site / "beamlab" / "lessons")


def test_the_api_page_lists_every_public_name_with_its_arguments():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"`bl\.([\w.]+)(\(.*?\))?`", page))
    public = {
        f"{part}.{name}" for part in ("exact", "papers") for name in getattr(bl, part).__all__
    }
    assert {*bl.__all__, *public} - set(listed) == set()
    for name, arguments in listed.items():
        thing = operator.attrgetter(name)(bl)
        if arguments:
            real = inspect.signature(thing).parameters
            shown = re.findall(r"(?:^\(|, )\**([A-Za-z]\w*)", re.sub(r"=\(.*?\)", "", arguments))
            assert shown == [p for p in real if p != "self"], name


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_ends_the_command_quietly():
    code = "from beamlab import cli; cli.papers = print; input(); exit(cli.main(['papers']))"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as command:
        command.stdout.close()
        command.stdin.write(b"\n")
        command.stdin.close()
        assert command.stderr.read() == b""
    assert command.returncode == 1
