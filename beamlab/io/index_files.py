"""Files of optical constants: refractiveindex.info's YAML and exports, and plain tables."""

import cmath
import codecs
import csv
import math
import os
import re
import unicodedata
from collections.abc import Iterable

from .. import checks
from ..geometry.dispersion import Formula
from ..geometry.grid import Interval
from .index_tables import Constants, Table, tabulate

MAX_BYTES = 20_000_000  # far more than any table of indices
BYTE_ORDER_MARKS = {  # UTF-32 first, since one of its marks starts as one of UTF-16's does
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")
SPREADSHEET_ERROR = re.compile(
    r"#(n/?[abdv]|н/д|[¡¿]?[\w/]+[!?])\s*($|[,;\t|]| [-+.#\d])|#{3,}[,;\t]\d"
)
UNITS = {  # (a, p): a value x in this unit is the wavelength a·x^p in µm
    r"cm ?\^?[({]?-1|1 ?/ ?cm|см-1": (1e4, -1),
    r"ev|эв": (1.239841984, -1),
    r"mev": (1239.841984, -1),
    r"thz": (299.792458, -1),
    r"ghz": (299792.458, -1),
    r"hz": (299792458e6, -1),
    r"nm|nan[oó]m[eè]t\w+|нм|纳米": (1e-3, 1),
    r"[uμ]m|mi[ck]r[oó](ns?|m[eè]t\w+)|мкм|微米": (1.0, 1),
    r"å|[aå]ngstr[oö]ms?": (1e-4, 1),
    r"mm": (1e3, 1),
    r"cm": (1e4, 1),
    r"m|meters?|metres?": (1e6, 1),
}
EPS, IMAG = r"(ε|eps|epsilon|permittivit\w+|dielectric (constant|function))", r"(im|imag\w*)"
PER_LENGTH = r"(1|db) ?/ ?[cmnuμ]?m|[cmnuμс]?[mм] ?\^?[({]?-1"
COLUMNS = {  # what a heading means: the first that fits
    "wavelength": r"wl|wvl|wave ?lengths?|lambda|lam|λ|wellenl\w+|d.onde?|de onda|波[长長]",
    "spectrum": r"energy|freq\w*|wave ?numbers?",
    "unknown": r"alpha|α|^(?!.*\bk\b).*abs\w*|att\w*|depth|psi|n ?\^ ?2|n\W(.*\W)?(?<!\d )k",
    "per length": PER_LENGTH,
    "aside": r"err\w*|unc\w*|std\w*|sigma|σ|[dδ][nk]|^t|^temp\w*|group|n_?g|thickness",
    "e2": rf"""({EPS}|e)[_ ]?r?(2|i|{IMAG}|['′’]{{2}}|["”])|{IMAG}.*({EPS}|\(e\))|{EPS}.*{IMAG}""",
    "e1": rf"{EPS}|({EPS}|e)[_ ]?(1|r|re|real|['′’])|re(al)? ?\(e\)",
    "k": rf"(?<!\d )k[oe1]?|ni|κ|kappa|{IMAG}|e[xs]tin[ckz]\w+|消[光衰]",
    "n": r"n[oer1]?|ri|ior|index|[ií]ndice|real|re|refr\w+|brech\w+|преломления|折射率|屈折率",
}
AXES = ("wavelength", "spectrum", "per length")  # in order of preference
QUANTITIES = ("n", "k", "e1", "e2")
Parts = dict[str, Formula | Table]  # the curves of "n" and "k"


def read(path: str | os.PathLike[str]) -> tuple[Constants, Interval]:
    """The index in a file, and the range of wavelengths (µm) over which n and k are both known."""
    with open(checks.file_name(path), "rb") as file:
        raw = file.read(MAX_BYTES + 1)
    try:
        if len(raw) > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES:,} bytes. Keep fewer rows.")
        text = _decode(raw)
        is_yaml = re.search(r"""(?im)^[ {"']*data["']? *:(\s|#.*\n)*(-\s+\D|[\[&*!])""", text)
        parts = _yaml(text) if is_yaml else _table(enumerate(text.split("\n"), 1))
        if "n" not in parts:
            raise ValueError("it has no rows of wavelength and n (k alone is not enough).")
        lows, highs = zip(*(curve.span for curve in parts.values()), strict=True)
        if max(lows) >= min(highs):
            if isinstance(k := parts["k"], Table) and not any(knot.value for knot in k.knots):
                return Constants(parts["n"]), parts["n"].span  # zeros elsewhere add nothing
            raise ValueError("its n and k have no range of wavelengths in common.")
    except ValueError as error:
        raise ValueError(f"Cannot read {os.fspath(path)}: {error}") from None
    return Constants(**parts), (max(lows), min(highs))


def _decode(raw: bytes) -> str:
    """The text, whatever its encoding and line ends."""
    encoding = next((e for e, marks in BYTE_ORDER_MARKS.items() if raw.startswith(marks)), "utf-8")
    if encoding == "utf-8" and raw.count(0) > len(raw) / 4:  # each digit in UTF-16 is half zero
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:  # numbers read the same in every code page
        text = raw.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    if "\0" in text:
        raise ValueError("it is not text. From a spreadsheet, save it as CSV.")
    text = re.sub("[\ufeff\u200b\x1a]", "", unicodedata.normalize("NFKC", text))
    return re.sub(r"\r+\n|\r", "\n", text).replace("−", "-")


def _yaml(text: str) -> Parts:
    import yaml

    # Composing gives a graph of strings: no object is built, and no alias is expanded.
    try:
        root = yaml.compose(text.expandtabs(4), yaml.BaseLoader)
    except RecursionError:
        raise ValueError("its YAML is nested too deeply.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        row = f"row {mark.line + 1}: " if mark else ""
        raise ValueError(f"{row}the YAML is broken ({getattr(error, 'problem', error)}).") from None
    if root is None:
        raise ValueError("its YAML is empty.")

    def field(node: yaml.Node, *names: str, kind: str = "scalar") -> yaml.Node:
        items = node.value if isinstance(node, yaml.MappingNode) else ()
        found = [v for key, v in items if key.id == "scalar" and key.value.lower() in names]
        if len(found) != 1 or found[0].id != kind:
            form = "plain text" if kind == "scalar" else "a list"
            raise ValueError(f"row {node.start_mark.line + 1}: expected one {names[0]}, as {form}.")
        return found[0]

    def numbers(node: yaml.Node) -> tuple[float, ...]:
        return tuple(_number(cell, node.start_mark.line + 1) for cell in node.value.lower().split())

    parts: Parts = {}
    for entry in field(root, "data", kind="sequence").value:
        kind, row = " ".join(field(entry, "type").value.lower().split()), entry.start_mark.line + 1
        if re.fullmatch("formula [1-9]", kind):
            ends = numbers(field(entry, "wavelength_range", "range"))
            if len(ends) != 2 or not 0 < min(ends) < max(ends):
                raise ValueError(f"row {row}: wavelength_range must be two wavelengths: {ends}.")
            coefficients = numbers(field(entry, "coefficients"))
            most = {"7": 6, "8": 4, "9": 6}.get(kind[-1], 99)
            if not any(coefficients) or any(coefficients[most:]):
                raise ValueError(f"row {row}: {kind} takes 1 to {most} coefficients, not all zero.")
            new: Parts = {"n": Formula(int(kind[-1]), coefficients, (min(ends), max(ends)))}
        elif re.fullmatch("tabulated (n|k|nk)", kind):
            data = field(entry, "data")
            first = data.start_mark.line + 1 + (getattr(data, "style", "") == "|")
            rows = enumerate(data.value.split("\n"), first)
            new = _table([(row, " ".join(["wl", "(um)", *kind.split()[1]])), *rows])
        else:
            raise ValueError(f"row {row}: {kind!r} is not formula 1 to 9, or tabulated n, k or nk.")
        if new.keys() <= parts.keys():
            raise ValueError(f"row {row}: one entry too many. Give n once and k at most once.")
        parts = new | parts  # a table of n and k after an entry for n adds its k
    return parts


def _table(lines: Iterable[tuple[int, str]]) -> Parts:
    """The curves in numbered lines of text. A new header starts a new block."""
    header: list[str] = []
    names: list[str] = []
    titles: list[tuple[int, str]] = []
    columns: dict[str, list[tuple[float, float, int]]] = {}
    unit = None
    for row, line in lines:
        line = line.lower().strip(" ")
        comment = line.startswith(("#", "%"))
        if SPREADSHEET_ERROR.match(line):
            raise ValueError(f"row {row}: {line[:60].upper()!r} is a spreadsheet's error. Mend it.")
        if not (cells := _cells(line.lstrip("#% "), row)):
            continue
        numbers = any(map(NUMBER.fullmatch, cells))
        prose = not names and re.search(r"[^\W\d]{3}", line) and not re.match(r"\d+[.,]\d", line)
        if not numbers and (found := _header(cells, line, row)):
            header, names = cells, found
            unit = _unit(cells[names.index("axis")], row) or (unit if columns else None)
        elif comment or (not columns and (prose or not numbers)):
            titles.append((row, line))
            if names and not columns and not comment:  # a row of units
                unit = _unit(cells[names.index("axis") % len(cells)], row) or unit
        else:
            if not names:
                header = names = _unheaded(titles, len(cells), row)
            for name, point in _points(cells, header, names, unit, row):
                columns.setdefault(name, []).append(point)
    for points in columns.values():
        (low, _, row), high = min(points), max(points)[0]
        if unit is None and (low >= 100 or high < 1e-3):  # light in nm, or in m
            raise ValueError(
                f"row {row}: wavelengths from {low:g} to {high:g} do not look like µm. Name "
                "the unit in a header, such as: wavelength (nm), n, k."
            )
    return {name: tabulate(name, points) for name, points in columns.items()}


def _points(
    cells: list[str], header: list[str], names: list[str], unit: tuple[float, int] | None, row: int
) -> list[tuple[str, tuple[float, float, int]]]:
    """One row's n and k, each as (name, (wavelength in µm, value, row))."""
    if len(cells) > len(names):
        raise ValueError(
            f"row {row}: {len(cells)} values for {len(names)} columns. With decimal commas, "
            "separate the columns by semicolons."
        )
    for cell, heading, name in zip(cells, header, names, strict=False):
        if name == "unknown" and NUMBER.fullmatch(cell):
            raise _unknown(heading, row)
    given = dict(zip(names, cells + [""] * len(names), strict=False))
    x, (scale, power) = _number(given["axis"], row), unit or (1, 1)
    if unit is None and _column(axis := header[names.index("axis")]) in AXES[1:]:
        raise ValueError(f"row {row}: {axis!r} needs a unit, such as eV, cm-1 or THz.")
    if x <= 0 or (unit in ((1e-3, 1), (1e4, -1)) and re.fullmatch(r"\d[.,]\d{3}", given["axis"])):
        raise ValueError(
            f"row {row}: {given['axis']} must be above zero, with no thousands separator."
        )
    values = {name: _number(cell, row) for name, cell in given.items() if name in QUANTITIES}
    if "e1" in values:
        index = cmath.sqrt(complex(values["e1"], values.get("e2", 0) + 0.0))  # −0 is 0
        values = {"n": index.real, "k": index.imag}
    return [(name, (scale * x**power, value, row)) for name, value in values.items()]


def _header(cells: list[str], line: str, row: int) -> list[str]:
    """Each column's use: "axis", a quantity, "unknown", or "" to skip it. Empty if no header."""
    names = [_column(cell) for cell in cells]
    axis = next((names.index(name) for name in AXES if name in names), None)
    used = {"e1", "e2"} if "e1" in names and not {"n", "k"} <= {*names} else {"n", "k"}
    sentence = "unknown" in names and not re.search(r"[,;\t|]", line)
    if sentence or axis is None or not {"n", "k", "e1"} & {*names}:
        return []
    if any(names.count(name) > 1 for name in ("wavelength", *used)):
        raise ValueError(f"row {row}: {line[:60]!r} gives one quantity twice. Keep one.")
    # Until the loss is given too, a column that is not understood may be the loss.
    aside = {"spectrum", "n", "aside"} if {"n", "e1"} & {*names} else {"spectrum"}
    harmless = {*names} if used <= {*names} else aside
    return [
        "axis" if place == axis else name if name in used else "" if name in harmless else "unknown"
        for place, name in enumerate(names)
    ]


def _unheaded(titles: list[tuple[int, str]], width: int, row: int) -> list[str]:
    """Wavelength, n and k in this order, unless a line above says that they are something else."""
    for number, line in reversed(titles):
        cells = _cells(line.lstrip("#% "), number)
        names = [_column(cell) for cell in cells]
        listed = re.search(r"[,;\t|]", line) and line[0] not in "#%"
        sentence = _has(r"vs|versus|and|of|at|by|on|\d+", re.sub(r"\(.*?\)|-1|1/", "", line))
        headed = len(cells) == width and not sentence and (listed or names[0] in AXES)
        other = _has(rf"psi|e1|e1e2|{EPS}[12]?(?! ?=)", line) and not _has("n", line)
        if headed or other or _has(r"(?<![\d.] )(ev|thz|cm-1)", line):
            odd = [c for c, name in zip(cells, names, strict=True) if name in ("unknown", "aside")]
            raise _unknown(", ".join(odd or cells), number)
    if width not in (2, 3):
        raise ValueError(f"row {row}: the columns are unclear. Head them wavelength, n, k.")
    return ["axis", "n", "k"][:width]


def _unknown(heading: str, row: int) -> ValueError:
    return ValueError(
        f"row {row}: it is unclear what {heading[:60]!r} holds. Give a wavelength (or eV, cm-1, "
        "THz), then n and k = αλ/4π, or e1 and e2, under one header, and nothing else."
    )


def _cells(line: str, row: int) -> list[str]:
    """Split at semicolons, tabs, commas or spaces: the first of them that separates columns."""
    line = re.sub(r"(?<=refractive) (?=index)|(?<=extinction) (?=coef)", "_", line)
    words = re.sub(r"(?<! ) +(?=[(\[])", "", line).split()
    spaced = len(words) > 1 and all(map(NUMBER.fullmatch, words)) and not words[0].endswith(",")
    mark = next((mark for mark in ";\t|," if mark in line.strip()), None)
    if spaced or mark is None:
        # Words up to a unit head one column, as in: photon energy (eV) n k.
        named = (
            None
            if spaced
            else re.fullmatch(
                r"(\D*?(?: [(\[].*?[)\]]|\b[nuμ]m|\bev|å|cm-1|hz|\S[(\[].*?[)\]]))((?: +\S+){1,2})",
                line,
            )
        )
        return (
            [named[1], *named[2].split()]
            if named and _column(words[0]) not in QUANTITIES
            else words
        )
    try:
        cells = [c.strip() for c in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(f"row {row}: {error}.") from None
    filled = [place for place, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _column(cell: str) -> str:
    """What a heading means. A unit alone makes it a place in the spectrum, in any language."""
    other = "spectrum" if _has("|".join(UNITS), cell) and not _has(r"\d+", cell) else "unknown"
    return next((name for name, words in COLUMNS.items() if _has(words, cell)), other)


def _unit(cell: str, row: int) -> tuple[float, int] | None:
    """The entry of UNITS that a heading names."""
    unit = next((unit for words, unit in UNITS.items() if _has(words, cell)), None)
    scaled = _has(r"10+|1e-?\d+|rad|angular", cell) or (
        _has(PER_LENGTH, cell) and unit != (1e4, -1)
    )
    if scaled if unit else re.search(r"[(\[]\w|\bpm\b", cell):
        raise ValueError(f"row {row}: the unit in {cell!r} is not known. Use um, nm, eV or THz.")
    return unit


def _has(words: str, cell: str) -> bool:
    """Whether one of the words stands alone. Chinese and Japanese leave no spaces."""
    letter = r"[^\W_\u3000-\u9fff]"
    return bool(re.search(rf"(?<!{letter})({words})(?!{letter})", cell))


def _number(cell: str, row: int) -> float:
    if not NUMBER.fullmatch(cell) or math.isinf(number := float(cell.replace(",", "."))):
        found = repr(cell[:60]) if cell else "nothing"
        raise ValueError(f"row {row}: expected a finite number, but found {found}.")
    return number
