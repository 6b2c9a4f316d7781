"""Every numerical claim of the four papers, beside our measurement of it."""

import html
import itertools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from .. import checks
from .claims import PAPERS
from .claims.claim import VERDICTS, Claim

COLUMNS = {"Claim": 42, "Published": 12, "Measured": 9, "Tolerance": 13, "Verdict": 18}
COARSE = "* Coarser than in the full scorecard."


@dataclass(frozen=True, repr=False)
class Scorecard(Sequence[Claim]):
    """A sequence of claims, which prints as a table.

    Each has `paper`, `claim`, `published`, `measured`, `tolerance`, `verdict` and `reason`.
    `Scorecard(c for c in card if c.verdict == "differs")` is the table of a selection.
    """

    claims: tuple[Claim, ...]

    def __init__(self, claims: Iterable[Claim]) -> None:
        object.__setattr__(self, "claims", tuple(claims))

    def __len__(self) -> int:
        return len(self.claims)

    @overload
    def __getitem__(self, index: int) -> Claim: ...
    @overload
    def __getitem__(self, index: slice) -> "Scorecard": ...
    def __getitem__(self, index: int | slice) -> "Claim | Scorecard":
        return Scorecard(self.claims[index]) if isinstance(index, slice) else self.claims[index]

    def __repr__(self) -> str:
        lines = []
        for title, rows in self._sections():
            lines += [title, *_columns(COLUMNS), "-" * 100]
            for cells, reason in rows:
                lines += _columns(cells)
                lines += textwrap.wrap(reason, 100, initial_indent="  > ", subsequent_indent="    ")
            lines.append("")
        return "\n".join([*lines, *self._footer()])

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str = "td", span: int = 1) -> str:
            start = f'<{tag} colspan="{span}" style="text-align:left">'
            return f"<tr>{''.join(f'{start}{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        lines = []
        for title, rows in self._sections():
            lines += [row([title], "th", len(COLUMNS) + 1), row([*COLUMNS, "Reason"], "th")]
            lines += [row([*cells, reason]) for cells, reason in rows]
        return "\n".join(["<table>", *lines, "</table>", f"<p>{'<br>'.join(self._footer())}</p>"])

    def _sections(self) -> Iterator[tuple[str, list[tuple[list[str], str]]]]:
        """Each paper's title and rows. A run of rows with one reason gives it once, at the end."""
        for (paper, tested), group in itertools.groupby(self, lambda c: (c.paper, c.tested)):
            claims = list(group)
            rows = [
                (_cells(claim), "" if after and claim.reason == after.reason else claim.reason)
                for claim, after in itertools.zip_longest(claims, claims[1:])
            ]
            title = f"{paper}: {PAPERS[paper].TITLE}" if paper in PAPERS else paper
            yield title if tested else f"{paper}: claims that were not tested", rows

    def _footer(self) -> list[str]:
        verdicts = [claim.verdict for claim in self]
        counts = "; ".join(f"{verdict}: {verdicts.count(verdict)}" for verdict in VERDICTS)
        return [f"Claims: {len(self)}; {counts}."] + [COARSE] * any(c.coarse for c in self)


def _cells(claim: Claim) -> list[str]:
    published = "?" if claim.published is None else claim.published
    return [
        claim.claim,
        f"{published:.3g}" if isinstance(published, float) else str(published),
        format(claim.measured, claim.digits) + "*" * claim.coarse if claim.ran else "",
        str(claim.tolerance or ""),
        claim.verdict,
    ]


def _columns(cells: Iterable[str]) -> list[str]:
    """One row as lines of text, with each cell wrapped to its column."""
    wrapped = [
        textwrap.wrap(cell, width, subsequent_indent="  ")
        for cell, width in zip(cells, COLUMNS.values(), strict=True)
    ]
    layout = "{:<44}{:<13}{:<10}{:<14}{}"
    return [layout.format(*line).rstrip() for line in itertools.zip_longest(*wrapped, fillvalue="")]


def scorecard(full: bool = False, *, papers: str | Iterable[str] | None = None) -> Scorecard:
    """Measure the papers' claims afresh, and judge each against its tolerance.

    The quick form takes about a minute. It marks what it measures more coarsely, and shows times,
    memory and the longest runs as "not run". `full=True` measures every row, at the papers' own
    sizes where we know them, and takes many minutes. `papers` picks from "douglas", "multistep",
    "vector" and "yee". The claims that were tested come first.

    A published bound is its own tolerance, and a result has half a unit of its last digit. For
    orders, costs and claims in words the tolerance is our reading. Times are compared as ratios.
    """
    if not isinstance(full, bool):
        raise TypeError(f"full must be True or False, but is {full!r}. Pick papers with papers=.")
    papers = PAPERS if papers is None else papers
    papers = [papers] if isinstance(papers, str) or not isinstance(papers, Iterable) else papers
    names = [checks.one_of("papers", name, tuple(PAPERS)) for name in papers]
    if not names:
        raise ValueError(f"papers is empty. Pick from {', '.join(PAPERS)}, or leave it out.")
    claims = []
    with checks.progress(unit=" claims") as progress:
        for name in dict.fromkeys(names):
            progress.bar.set_description(name, refresh=False)
            for claim in PAPERS[name].claims(full):
                claims.append(claim)
                progress.update()
    return Scorecard(sorted(claims, key=lambda claim: not claim.tested))
