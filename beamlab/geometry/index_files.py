"""Files of optical constants: refractiveindex.info's YAML and exports, and plain tables."""

import codecs
import csv
import functools
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .grid import Interval

MAX_BYTES = 2_000_000
UNITS = {  # in µm
    r"nm|nanomet\w+": 1e-3,
    r"[uμ]m|micro(ns?|met\w+)": 1.0,
    r"å|angstroms?": 1e-4,
    r"mm": 1e3,
    r"m|meters?|metres?": 1e6,
}
COLUMNS = {
    "wavelength": r"wl|wvl|wave ?lengths?|lambda|lam|λ",
    "k": r"k|κ|kappa|extinction|imag\w*|im",
    "n": r"n|index|real|re",
}
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")


@dataclass(frozen=True)
class Formula:
    """n(λ) by one of the nine dispersion formulas of refractiveindex.info."""

    number: int
    coefficients: tuple[float, ...]

    def __call__(self, wavelength: float) -> float:
        c, w = np.array([*self.coefficients, *[0.0] * 9]), np.float64(wavelength)
        pairs = [(a, b) for a, b in zip(c[1::2], c[2::2], strict=False) if a]
        with np.errstate(all="ignore"):  # a pole or n² < 0 gives inf or nan, which Material refuses
            match self.number:
                case 1:
                    return np.sqrt(1 + c[0] + sum(a * w**2 / (w**2 - b**2) for a, b in pairs))
                case 2:
                    return np.sqrt(1 + c[0] + sum(a * w**2 / (w**2 - b) for a, b in pairs))
                case 3:
                    return np.sqrt(c[0] + sum(a * w**b for a, b in pairs))
                case 4:
                    poles = sum(a * w**b / (w**2 - p**q) for a, b, p, q in (c[1:5], c[5:9]) if a)
                    powers = sum(a * w**b for a, b in zip(c[9::2], c[10::2], strict=False))
                    return np.sqrt(c[0] + poles + powers)
                case 5:
                    return c[0] + sum(a * w**b for a, b in pairs)
                case 6:
                    return 1 + c[0] + sum(a / (b - w**-2) for a, b in pairs)
                case 7:
                    pole = 1 / (w**2 - 0.028)
                    return c[:6] @ [1, pole, pole**2, w**2, w**4, w**6]
                case 8:
                    ratio = c[0] + c[1] * w**2 / (w**2 - c[2]) + c[3] * w**2  # (n² − 1)/(n² + 2)
                    return np.sqrt((1 + 2 * ratio) / (1 - ratio))
                case _:
                    resonance = c[3] * (w - c[4]) / ((w - c[4]) ** 2 + c[5]) if c[3] else 0
                    return np.sqrt(c[0] + c[1] / (w**2 - c[2]) + resonance)


@dataclass(frozen=True)
class Table:
    """n or k between rows. n is a cubic spline, so that dispersion is continuous."""

    quantity: str
    wavelengths: tuple[float, ...]
    values: tuple[float, ...]

    @functools.cached_property
    def _curve(self) -> Any:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        # k spans decades, where a spline would ring; PCHIP stays between neighboring rows.
        kind = CubicSpline if self.quantity == "n" else PchipInterpolator
        return kind(self.wavelengths, self.values)

    def __call__(self, wavelength: float) -> float:
        return max(float(self._curve(wavelength)), 0.0)


@dataclass(frozen=True)
class Constants:
    """n − jk from its two parts."""

    n: Formula | Table
    k: Formula | Table | None = None

    def __call__(self, wavelength: float) -> complex:
        return complex(self.n(wavelength), -self.k(wavelength) if self.k else 0)


Part = tuple[str, Formula | Table, Interval]  # "n" or "k", its curve, and its range


def read(path: str | os.PathLike[str]) -> tuple[Constants, Interval]:
    """The index in a file, and the range of wavelengths (µm) over which n and k are both known."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, but is {path!r}.")
    with open(os.path.expanduser(path), "rb") as file:
        raw = file.read(MAX_BYTES + 1)
    try:
        if len(raw) > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES:,} bytes. Keep fewer rows.")
        text = _decode(raw)
        is_yaml = re.search(r"""(?im)^[ {"']*data["']? *:(\s|#.*\n)*(-\s+\D|[\[&*!])""", text)
        parts = _yaml(text) if is_yaml else _table(enumerate(text.split("\n"), 1))
        if (found := sorted(part[0] for part in parts)) not in (["n"], ["k", "n"]):
            raise ValueError(f"it must give n once and k at most once, but gives {found}.")
        low, high = max(part[2][0] for part in parts), min(part[2][1] for part in parts)
        if low >= high:
            raise ValueError("its n and k have no range of wavelengths in common.")
    except ValueError as error:
        raise ValueError(f"Cannot read {os.fspath(path)}: {error}") from None
    return Constants(**{name: curve for name, curve, _ in parts}), (low, high)


def _decode(raw: bytes) -> str:
    """The text, whatever its encoding and line ends."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif raw.count(0) > len(raw) / 4:
        little = raw[1::2].count(0) > raw[::2].count(0)
        text = raw.decode("utf-16-le" if little else "utf-16-be", "replace")
    else:
        try:
            text = raw.decode()
        except UnicodeDecodeError:  # numbers read the same in every code page
            text = raw.decode("cp1252", "replace")
    if "\0" in text:
        raise ValueError("it is not text. From a spreadsheet, save it as CSV.")
    text = re.sub("[\ufeff\u200b\x1a]", "", unicodedata.normalize("NFKC", text))
    return re.sub(r"\r+\n|\r", "\n", text).replace("−", "-")


def _yaml(text: str) -> list[Part]:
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

    def field(node: Any, *names: str, kind: str = "scalar") -> Any:
        items = node.value if node.id == "mapping" else ()
        found = [v for key, v in items if key.id == "scalar" and key.value.lower() in names]
        if len(found) != 1 or found[0].id != kind:
            form = "plain text" if kind == "scalar" else "a list"
            raise ValueError(f"row {node.start_mark.line + 1}: expected one {names[0]}, as {form}.")
        return found[0]

    def numbers(node: Any) -> tuple[float, ...]:
        return tuple(_number(cell, node.start_mark.line + 1) for cell in node.value.lower().split())

    parts: list[Part] = []
    for entry in field(root, "data", kind="sequence").value:
        kind, row = " ".join(field(entry, "type").value.lower().split()), entry.start_mark.line + 1
        if len(parts) > 1:
            raise ValueError(f"row {row}: one entry too many. Give n once and k at most once.")
        if re.fullmatch("formula [1-9]", kind):
            ends = numbers(field(entry, "wavelength_range", "range"))
            if len(ends) != 2 or not 0 < min(ends) < max(ends):
                raise ValueError(f"row {row}: wavelength_range must be two wavelengths: {ends}.")
            coefficients = numbers(field(entry, "coefficients"))
            most = {"7": 6, "8": 4, "9": 6}.get(kind[-1], 99)
            if not any(coefficients) or any(coefficients[most:]):
                raise ValueError(f"row {row}: {kind} takes 1 to {most} coefficients, not all zero.")
            parts.append(("n", Formula(int(kind[-1]), coefficients), (min(ends), max(ends))))
        elif re.fullmatch("tabulated (n|k|nk)", kind):
            data = field(entry, "data")
            first = data.start_mark.line + 1 + (data.style == "|")
            rows = enumerate(data.value.split("\n"), first)
            parts += _table([(row, " ".join(["wl", "(um)", *kind.split()[1]])), *rows])
        else:
            raise ValueError(f"row {row}: {kind!r} is not formula 1 to 9, or tabulated n, k or nk.")
    return parts


def _table(lines: Iterable[tuple[int, str]]) -> list[Part]:
    """The columns of numbered lines of text. A new header starts a new block."""
    names: list[str] = []
    columns: dict[str, dict[float, float]] = {}
    unit, start, above = None, 0, [""]
    for row, line in lines:
        line = line.lower().strip(" ")
        cells, comment = _cells(line.lstrip("#% "), row), line.startswith(("#", "%"))
        if not cells:
            continue
        numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
        if not numbers and (header := _header(cells, line, row)):
            names, unit = header, _unit(cells[header.index("wavelength")], row) or unit
            continue
        if comment:
            continue
        prose = re.search(r"[^\W\d]{3}", line) and not re.match(r"\d+[.,]\d", line)
        if not columns and (not numbers or (prose and not names)):
            above = cells  # a title, or under a header a row of units
            unit = _unit(cells[0], row) or unit if names else None
            continue
        if not names:
            if len(cells) not in (2, 3) or (len(above) == len(cells) and _column(above[1])):
                raise ValueError(f"row {row}: the columns are unclear. Head them wavelength, n, k.")
            names = ["wavelength", "n", "k"][: len(cells)]
        if len(cells) > len(names):
            raise ValueError(
                f"row {row}: {len(cells)} values for {len(names)} columns in {line[:60]!r}. With "
                "decimal commas, separate the columns by semicolons."
            )
        given = dict(zip(names, cells + [""] * len(names), strict=False))
        if unit == 1e-3 and re.fullmatch(r"\d[.,]\d{3}", cell := given["wavelength"]):
            raise ValueError(f"row {row}: {cell} nm is ambiguous. Drop any thousands separator.")
        values = {name: _number(cell, row) for name, cell in given.items() if name}
        for name, value in values.items():
            if value < 0 or (value == 0 and name != "k"):
                cure = "Give it as positive for loss" if name == "k" else "It must be above zero"
                raise ValueError(f"row {row}: {name} is {value:g}. {cure}.")
        wavelength, start = values.pop("wavelength") * (unit or 1), start or row
        for name, value in values.items():
            if columns.setdefault(name, {}).setdefault(wavelength, value) != value:
                raise ValueError(f"row {row}: a second, different {name} at {wavelength:g} µm.")
    if not columns:
        raise ValueError("it has no rows of wavelength, n and perhaps k.")
    parts: list[Part] = []
    for name, column in columns.items():
        w, y = zip(*sorted(column.items()), strict=True)
        if len(w) < 2:
            raise ValueError(f"row {start}: {name} needs two rows or more. Use a fixed index.")
        if unit is None and (w[0] >= 100 or w[-1] < 1e-3):
            raise ValueError(
                f"row {start}: wavelengths from {w[0]:g} to {w[-1]:g} do not look like µm. Name "
                "the unit in a header, such as: wavelength (nm), n, k."
            )
        parts.append((name, Table(name, w, y), (w[0], w[-1])))
    return parts


def _header(cells: list[str], line: str, row: int) -> list[str]:
    """What each column holds ("" for one to skip), or nothing if this line is no header."""
    names = [_column(cell) for cell in cells]
    prose = "" in names and not re.search(r"[,;\t|]", line)
    if prose or "wavelength" not in names or not {"n", "k"} & {*names}:
        return []
    if any(names.count(name) > 1 for name in COLUMNS):
        raise ValueError(f"row {row}: {line[:60]!r} names a column twice. Keep one.")
    if "k" not in names and (loss := re.search(r"\b(alpha|α|loss|abs|att|ext)\w*", line)):
        raise ValueError(f"row {row}: {loss[0]!r} looks like a loss. Give it as k = αλ/4π.")
    return names


def _cells(line: str, row: int) -> list[str]:
    """Split at semicolons, tabs, commas or spaces: the first of them that separates columns."""
    words = re.sub(r"(?<! ) +(?=[(\[])", "", line).split()
    spaced = len(words) > 1 and all(map(NUMBER.fullmatch, words)) and not words[0].endswith(",")
    mark = next((mark for mark in ";\t|," if mark in line.strip()), None)
    if spaced or mark is None:
        return words
    try:
        cells = [c.strip() for c in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(f"row {row}: {error}.") from None
    filled = [place for place, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _column(cell: str) -> str:
    if _has("n", cell) and _has("k", cell):  # as in a title
        return ""
    return next((name for name, words in COLUMNS.items() if _has(words, cell)), "")


def _unit(cell: str, row: int) -> float | None:
    """The unit of length that a heading names, in µm."""
    known = next((size for words, size in UNITS.items() if _has(words, cell)), None)
    if known is None and (re.search(r"[(\[]", cell) or _has("cm|ev|thz|pm", cell)):
        raise ValueError(f"row {row}: the unit in {cell!r} is not known. Use um or nm.")
    return known


def _has(words: str, cell: str) -> bool:
    return bool(re.search(rf"(?<![^\W_])({words})(?![^\W_])", cell))


def _number(cell: str, row: int) -> float:
    if not NUMBER.fullmatch(cell) or math.isinf(number := float(cell.replace(",", "."))):
        found = repr(cell[:60]) if cell else "nothing"
        raise ValueError(f"row {row}: expected a finite number, but found {found}.")
    return number
