"""Build the site: the lessons from their stored outputs, the manual, and the reference.

    python book/build.py

No notebook is run. Any warning, such as a broken link, is an error.
"""

import argparse
import inspect
import json
import operator
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import beamlab as bl

BOOK = Path(__file__).resolve().parent
ROOT = BOOK.parent
ADDRESS = re.compile(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?(?:/tree/([\w./-]+?))?/?")
LINK = re.compile(r"\[([^\]\n]*)\]\(([\w./-]+)(#[\w-]*)?\)")
GUIDES = ["docs/map.md", "docs/notation.md"]  # listed with the lessons, not in the manual


def repository(address: str) -> tuple[str, str] | None:
    """The OWNER/REPO and the branch or tag in an address."""
    if not (found := ADDRESS.fullmatch(address)) and address:
        raise argparse.ArgumentTypeError(
            f"{address!r} is not https://github.com/OWNER/REPO, or that with /tree/REF after it"
        )
    return (found[1], found[2] or "main") if found else None


def launch_buttons(name: str, repo: str, ref: str) -> str:
    binder = f"https://mybinder.org/v2/gh/{repo}/{ref}?urlpath=lab/tree/{name}"
    colab = f"https://colab.research.google.com/github/{repo}/blob/{ref}/{name}"
    links = f'<a href="{binder}">Run on Binder</a> <a href="{colab}">Run on Colab</a>'
    return f'<p class="launch">{links}</p>'


def relink(text: str, name: str, pages: list[str]) -> str:
    """Keep only the words of a link to a file that exists, but is not on the site."""

    def link(found: re.Match) -> str:
        target = ((ROOT / name).parent / found[2]).resolve()
        if target == ROOT / "README.md":
            return f"[{found[1]}](/index.md{found[3] or ''})"
        absent = target.exists() and target not in [ROOT / page for page in pages]
        return found[1] if absent else found[0]

    return LINK.sub(link, text)


def lesson(name: str, pages: list[str], repo: tuple[str, str] | None) -> str:
    """A notebook, with launch buttons in place of its note on Colab, and its stills named."""
    notebook, cells = nbformat.read(ROOT / name, as_version=4), []
    title, rest = re.sub(r"(?s)<details>.*?</details>", "", notebook.cells[0].source).split("\n", 1)
    notebook.cells[0].source = "\n\n".join(
        [title, launch_buttons(name, *repo) if repo else "", rest]
    )
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source, name, pages)
        for output in cell.get("outputs", []):
            cell.metadata["mystnb"] = {"image": {"alt": "The figure that the code above draws"}}
            if widget := re.match(
                r"<explore \w+\((.*)\)", output.get("data", {}).get("text/plain", "")
            ):
                note = f"A still picture. When you run the lesson, it has controls for {widget[1]}."
                cells.append(nbformat.v4.new_markdown_cell(f'<p class="still">{note}</p>'))
    notebook.cells = cells
    return nbformat.writes(notebook)


def reference(api: str) -> dict[str, str]:
    """A page of docstrings for each section of the list `api`, and that list linked to them."""
    pages = {}
    for section in api.split("\n## ")[1:]:
        title, entries = section.partition("\n")[0], []
        for name in re.findall(r"(?m)^\| `bl\.([\w.]+)", section):
            thing, owner = operator.attrgetter(name)(bl), name.rpartition(".")[0]
            if owner and inspect.isclass(operator.attrgetter(owner)(bl)):
                entries += [] if inspect.isroutine(thing) else [f".. autoproperty:: beamlab.{name}"]
            elif inspect.ismodule(thing):
                # A module's members are shown once: here, unless the list names them itself.
                members = "" if f"| `bl.{name}." in api else "   :members:"
                entries += [f"bl.{name}\n{'-' * 60}\n\n.. automodule:: {thing.__name__}\n{members}"]
            elif inspect.isclass(thing):
                entries += [f".. autoclass:: beamlab.{name}\n   :members:"]
            else:
                kind = "function" if callable(thing) else "data"
                entries += [f".. auto{kind}:: beamlab.{name}"]
        if entries:
            page = f"reference/{title.lower().replace(' ', '_')}.rst"
            pages[page] = "\n\n".join([f"API: {title}\n{'=' * 60}", *entries, ""])
    for name in re.findall(r"auto(?:class|function):: beamlab\.(\S+)", "".join(pages.values())):
        api = re.sub(rf"(?m)^\| (`bl\.{name}(\(.*?)?`) ", rf"| [\1](#beamlab.{name}) ", api)
    return {"docs/api.md": api} | pages


def contents(caption: str, names: list[str]) -> str:
    lines = ["", "```{toctree}", f":caption: {caption}", ":hidden:", *names, "```", ""]
    return "\n".join(lines) if names else ""


def stage(folder: Path, solutions: bool, repo: tuple[str, str] | None) -> None:
    """Write the site's sources to `folder`, laid out as in the repository, so that links hold."""

    def find(pattern: str) -> list[str]:
        return sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob(pattern))

    lessons = find("notebooks/*.ipynb")
    answers = find("notebooks/solutions/*.ipynb") if solutions else []
    pages = [*lessons, *answers, *find("docs/*")]
    shutil.copytree(ROOT / "docs", folder / "docs")
    texts = {name: lesson(name, pages, repo) for name in lessons + answers}
    for name in ["README.md", *find("docs/*.md")]:
        texts[name] = relink((ROOT / name).read_text(encoding="utf-8"), name, pages)
    generated = reference(texts["docs/api.md"])
    # The manual comes in the order of the README's table.
    listed = re.findall(r"(?m)^\| \[.*?\]\((docs/\w+\.md)", texts["README.md"])
    manual = [
        p for p in dict.fromkeys(listed + find("docs/*.md")) if p not in (*GUIDES, *generated)
    ]
    texts["index.md"] = (
        texts.pop("README.md")
        + contents("The course", GUIDES + lessons)
        + contents("Solutions", answers)
        + contents("Manual", manual)
        + contents("Reference", list(generated))
    )
    for name, text in (texts | generated).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def earlier_files(site: Path) -> list[Path]:
    """The pages of the course that a build left in this folder, with their sources and figures.

    The site's search index lists its pages, so no file of the user's is among these.
    """
    try:
        index = (site / "searchindex.js").read_text(encoding="utf-8")
        pages = json.loads(index[index.index("(") + 1 : index.rindex(")")])["docnames"]
    except (OSError, ValueError, KeyError):
        return []
    if not {"docs/api", "docs/map"} <= set(pages):  # some other site
        return []
    names = {f"{page}.html" for page in pages}
    names |= {f"_sources/{page}.{end}.txt" for page in pages for end in ("ipynb", "md", "rst")}
    figure = re.compile(r"_images/[0-9a-f]{64}\.\w+")  # a lesson's figure is named by its hash
    found = {path.relative_to(site).as_posix(): path for path in site.rglob("*")}
    return [path for name, path in found.items() if name in names or figure.fullmatch(name)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Build the course as a static site.")
    parser.add_argument(
        "folder", nargs="?", type=Path, default=ROOT / "_site", help="default: _site"
    )
    parser.add_argument("--solutions", action="store_true", help="include the worked solutions")
    parser.add_argument(
        "--repository",
        type=repository,
        metavar="ADDRESS",
        help="https://github.com/OWNER/REPO[/tree/REF], for the buttons to Binder and Colab",
    )
    options = parser.parse_args()
    site = options.folder
    earlier = earlier_files(site)
    if site.exists() and not earlier and (site.is_file() or any(site.iterdir())):
        parser.error(f"{site} holds something other than a site of this course. Name a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        stage(source, options.solutions, options.repository)
        flags = ["-q", "-W", "--keep-going", "-c", str(BOOK), "-d", str(Path(scratch, "trees"))]
        if build_main([*flags, str(source), str(built)]):
            return 1
        for path in earlier:  # so that no solution outlives the flag
            path.unlink()
        shutil.copytree(built, site, dirs_exist_ok=True)
    print(f"Built the site. Open {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
