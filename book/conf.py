"""Sphinx's settings, for build.py."""

import json
import re
import textwrap
from collections import Counter
from pathlib import Path

project = html_title = "beamlab"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",  # the site carries MathJax, and loads nothing from elsewhere
]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # "TE" in a docstring is code

autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False  # what a base class says of its method is untrue of an override
autodoc_typehints = "none"
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = html_show_copyright = False


def inline(text: str) -> str:
    """Plain words with `code` in them, as reStructuredText."""
    parts = re.split(r"`+", " ".join(text.split()))
    return "".join(
        rf"\ ``{part}``\ " if i % 2 else re.sub(r"([*|_\\])", r"\\\1", part)
        for i, part in enumerate(parts)
    )


def from_plain_text(app, what, name, obj, options, lines: list[str]) -> None:
    """The docstrings are written for `help`: indented examples, and lines of "name: meaning"."""
    blocks = []
    for block in filter(str.strip, "\n".join(lines).split("\n\n")):
        if block.startswith((" ", ">>>")):
            blocks.append(f".. code-block:: text\n\n{textwrap.indent(block, '   ')}")
            continue
        text, *terms = re.split(r"(?m)^([a-z]\w*(?:, \w+)*): ", block.replace("::", ":"))
        blocks.append(inline(text))
        pairs = zip(terms[::2], terms[1::2], strict=True)
        blocks += [f"``{term}``\n   {inline(meaning)}" for term, meaning in pairs]
    lines[:] = "\n\n".join([*blocks, ""]).split("\n")


def count_words(app, page: str, template, context, doctree) -> None:
    """Tell the search page how often each lesson's text uses each word, for book.js."""
    if page == "search":
        counts = {}
        for path in Path(app.srcdir).glob("notebooks/*.ipynb"):
            cells = json.loads(path.read_bytes())["cells"]
            text = " ".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
            counts[f"notebooks/{path.stem}"] = Counter(re.findall(r"[^\W\d_]{3,}", text.lower()))
        app.add_js_file(None, body=f"const WORDS = {json.dumps(counts)};")


def link_back(app, page: str, template, context, doctree) -> None:
    """Point a listing's links at the reference: Sphinx takes a file's names to share one prefix."""

    def link(found: re.Match) -> str:
        for name, entry in app.env.domains["py"].objects.items():
            if name.endswith(f".{found[2]}") and not entry.aliased:
                address = f"{app.builder.get_relative_uri(page, entry.docname)}#{entry.node_id}"
                return f'{found[1]}<a class="viewcode-back" href="{address}">[docs]</a>'
        return found[1]

    if page.startswith("_modules/"):
        pattern = r'(<div class="viewcode-block" id="(.*?)">\s*)<a class="viewcode-back".*?</a>'
        context["body"] = re.sub(pattern, link, context["body"])


def setup(app) -> None:
    app.connect("autodoc-process-docstring", from_plain_text)
    app.connect("html-page-context", count_words)
    app.connect("html-page-context", link_back)
