"""The course's own lessons, and the copy of them in which a student works."""

import os
import re
import sys
import tempfile
from pathlib import Path

from beamlab.io import writing

PACKAGE = Path(__file__).resolve().parents[1]


def find_lessons() -> Path:
    """The folder of the original lessons: inside the package, or beside it in a clone."""
    for folder in (PACKAGE / "lessons", PACKAGE.parent / "notebooks"):
        if any(folder.glob("*.ipynb")):
            return folder
    sys.exit("This copy of beamlab has no lessons. Install it again from a complete clone.")


def for_jupyter(original: Path) -> bytes:
    """A file of the course, with links that hold in a student's folder.

    GitHub knows a section as #our-sources, and JupyterLab as #Our-sources.
    """

    def section(link: re.Match[bytes]) -> bytes:
        page = original.parent / link[1].decode() if link[1] else original
        text = page.read_bytes() if page.is_file() else b""
        for title in re.findall(rb"(?m)^#+ (.*\S)", text):
            anchor = re.sub(rb"[`*]", b"", title).replace(b" ", b"-")
            if re.sub(rb"[^\w-]", b"", anchor).lower() == link[2]:
                return b"](%s#%s)" % (link[1], anchor)
        return link[0]

    content = re.sub(rb"\]\(([\w./]+\.md|)#([\w-]+)\)", section, original.read_bytes())
    return content.replace(b"](../docs/", b"](docs/").replace(b"](../notebooks/", b"](../")


def copy_lessons(
    source: Path, folder: Path, solutions: bool = True
) -> tuple[list[Path], list[Path]]:
    """Copy what `folder` lacks. Return the files copied, and those kept though they differ.

    The manual, which lies beside the lessons, goes inside `folder`, where Jupyter can open it.
    """
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()  # fail now if work could not be saved later
    copied, kept = [], []
    names = {path: path.relative_to(source) for path in source.rglob("*")}
    names |= {path: Path("docs", path.name) for path in source.parent.glob("docs/*")}
    for original, name in sorted(names.items()):
        hidden = any(part.startswith((".", "__")) for part in name.parts)
        withheld = name == Path("refresh.py") or (name.parts[0] == "solutions" and not solutions)
        if hidden or withheld or original.is_dir():
            continue
        copy, content = folder / name, for_jupyter(original)
        if not os.path.lexists(copy):
            copy.parent.mkdir(parents=True, exist_ok=True)
            writing.write(copy, content)  # half a lesson would be kept as the student's own
            copied.append(name)
        elif not copy.is_file() or copy.read_bytes() != content:
            kept.append(name)
    return copied, kept
