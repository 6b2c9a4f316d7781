"""Build the site: the lessons from their stored outputs, the manual, and the reference.

    python book/build.py

No notebook is run. Any warning, such as a broken link, is an error.
"""

import argparse
import importlib
import inspect
import json
import operator
import re
import shutil
import sys
import tempfile
import textwrap
import unicodedata
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import beamlab as bl

BOOK = Path(__file__).resolve().parent
ROOT = BOOK.parent
ADDRESS = re.compile(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?(?:/tree/([\w./-]+?))?/?")
LINK = re.compile(r"\[([^\]\n]*)\]\(([\w./-]+)(#[\w-]*)?\)")
GUIDES = ["docs/map.md", "docs/notation.md"]  # listed with the lessons, not in the manual
INSTALL = "/docs/installing.md#open-the-course"
READING = (
    f"*This page is for reading. To run its cells, [open the course]({INSTALL}) in JupyterLab.*"
)


def repository(address: str) -> tuple[str, str] | None:
    """The OWNER/REPO and the branch or tag in an address."""
    if not (found := ADDRESS.fullmatch(address)) and address:
        raise argparse.ArgumentTypeError(
            f"{address!r} is not https://github.com/OWNER/REPO, or that with /tree/REF after it"
        )
    return (found[1], found[2] or "main") if found else None


def buttons(name: str, repo: tuple[str, str] | None) -> str:
    links = f'<a href="{Path(name).name}" download>Download the notebook</a>'
    if repo:
        binder = f"https://mybinder.org/v2/gh/{repo[0]}/{repo[1]}?urlpath=lab/tree/{name}"
        colab = f"https://colab.research.google.com/github/{repo[0]}/blob/{repo[1]}/{name}"
        links += f' <a href="{binder}">Run on Binder</a> <a href="{colab}">Run on Colab</a>'
    return f'<p class="launch">{links}</p>'


def relink(text: str, name: str, pages: list[str]) -> str:
    """Keep only the words of a link to a file that exists, but is not on the site."""

    def link(found: re.Match) -> str:
        target = ((ROOT / name).parent / found[2]).resolve()
        if target == ROOT / "README.md":
            return f"[{found[1]}](/index.md{found[3] or ''})"
        if target.is_relative_to(ROOT / "notebooks" / "solutions") and target.exists():
            shown = [page for page in pages if (ROOT / page).is_relative_to(target)]
            elsewhere = f"{found[1]}, which [come with the course]({INSTALL})"
            return f"[{found[1]}](/{shown[0]})" if shown else elsewhere
        absent = target.exists() and target not in [ROOT / page for page in pages]
        return found[1] if absent else found[0]

    return LINK.sub(link, text)


def plain(text: str) -> str:
    """Markdown with mathematics, as words that can be read aloud."""

    def symbol(found: re.Match) -> str:
        case = "CAPITAL" if found[1][0].isupper() else "SMALL"
        letter = found[1].upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {letter}")
        except KeyError:
            return "" if found[1].startswith(("math", "text", "left", "right")) else f" {found[1]} "

    text = re.sub(r"\\([A-Za-z]+)", symbol, LINK.sub(r"\1", text))
    return " ".join(re.sub(r"\\[,;!]|[$*`{}\\]|<\w.*?>", "", text).split())


def alt_text(cells: list, index: int) -> str:
    """Words for the figure of a cell: its section, and what the lesson says of it.

    That is the paragraph after the figure or, if a new section starts there, the one before.
    """
    above = "\n\n".join(cell.source for cell in cells[:index] if cell.cell_type == "markdown")
    section = re.findall(r"(?m)^#+ (?:\d+\. )?(.*)", above)[-1]
    below = "".join(c.source for c in cells[index + 1 : index + 2] if c.cell_type == "markdown")
    paragraphs = [below.strip().split("\n\n")[0], *reversed(above.split("\n\n"))]
    words = next((p for p in paragraphs if p.strip() and p.strip()[0] not in "#<$|"), "")
    return textwrap.shorten(plain(f"Figure in “{section}”. {words}"), 300, placeholder=" …")


def lesson(name: str, pages: list[str], repo: tuple[str, str] | None) -> str:
    """A notebook as a page: with buttons in place of its note on Colab, and its figures named."""
    notebook, cells = nbformat.read(ROOT / name, as_version=4), []
    title, rest = re.sub(r"(?s)<details>.*?</details>", "", notebook.cells[0].source).split("\n", 1)
    rest = rest.replace("This page is a *notebook*", "This page shows a *notebook*")
    rest = rest.replace(
        "Click the cell below", "Once it is open in JupyterLab, click its first cell"
    )
    notebook.cells[0].source = "\n\n".join([title, buttons(name, repo), READING, rest])
    for index, cell in enumerate(notebook.cells):
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source, name, pages)
        for output in cell.get("outputs", []):
            cell.metadata["mystnb"] = {"image": {"alt": alt_text(notebook.cells, index)}}
            if widget := re.match(
                r"<explore \w+\((.*)\)", output.get("data", {}).get("text/plain", "")
            ):
                note = f"A still picture. When you run the lesson, it has controls for {widget[1]}."
                cells.append(nbformat.v4.new_markdown_cell(f'<p class="still">{note}</p>'))
    notebook.cells = cells
    return nbformat.writes(notebook)


def public(name: str) -> object:
    """What a name of the list stands for."""
    return operator.attrgetter(name)(bl)


def entry(name: str, api: str) -> str:
    """The directive that documents `name`, unless its class does."""
    thing, (owner, _, last) = public(name), name.rpartition(".")
    if owner and inspect.isclass(public(owner)):
        return "" if inspect.isroutine(thing) else f".. autoproperty:: beamlab.{name}"
    if inspect.ismodule(thing):
        # A module's members are shown once: here, unless the list names them itself.
        members = "" if f"`bl.{name}." in api else "   :members:"
        return f"bl.{name}\n{'-' * 60}\n\n.. automodule:: {thing.__name__}\n{members}"
    if inspect.isclass(thing):
        # It shows what it inherits from a class of ours that has no entry of its own.
        others = [
            base.__name__
            for base in thing.__mro__[1:]
            if base.__name__ in bl.__all__ or not base.__module__.startswith("beamlab")
        ]
        options = f"   :members:\n   :inherited-members: {', '.join(others)}"
        return f".. autoclass:: beamlab.{name}\n{options}"
    if isinstance(thing, bl.Material):
        low, high = thing.wavelength_range
        text = f"A material, from {low:g} to {high:g} µm. At 1.55 µm, n = {thing(1.55):.4f}."
        return f".. py:data:: {last}\n   :module: beamlab.{owner}\n\n   {text}"
    return f".. auto{'function' if callable(thing) else 'data'}:: beamlab.{name}"


def reference(api: str) -> dict[str, str]:
    """A page of docstrings for each section of the list `api`, and that list linked to them."""
    importlib.import_module("beamlab.course")
    row = re.compile(r"(`(?:bl\.|(?=course\.))([\w.]+)(?:\(.*?)?`)")
    listed, heading, rest = api.partition("\n## Kept for the lessons")
    pages = {}
    for section in listed.split("\n## ")[1:]:
        title = section.partition("\n")[0]
        if entries := [entry(name, api) for _, name in row.findall(section)]:
            page = f"reference/{title.lower().replace(' ', '_')}.rst"
            pages[page] = "\n\n".join([f"API: {title}\n{'=' * 60}", *entries, ""])

    def link(found: re.Match) -> str:
        thing = public(found[2])
        target = thing.__name__ if inspect.ismodule(thing) else f"beamlab.{found[2]}"
        return f"[{found[1]}](#{target})"

    return {"docs/api.md": row.sub(link, listed) + heading + rest} | pages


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
    # The manual comes in the order of the README's last section.
    listed = re.findall(r"\((docs/\w+\.md)", texts["README.md"].partition("## Documentation")[2])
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
    names = {f"{page}.{end}" for page in pages for end in ("html", "ipynb")}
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
        for path in source.rglob("*.ipynb"):  # to download, as they are in the course
            shutil.copyfile(ROOT / path.relative_to(source), built / path.relative_to(source))
        for path in earlier:  # so that no solution outlives the flag
            path.unlink()
        shutil.copytree(built, site, dirs_exist_ok=True)
    print(f"Built the site. Open {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
