"""statsmodels' tables, with every cell kept as plain text in HTML, LaTeX and CSV."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 78
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, [ and * would be read as part of the line break before
    "*": "{*}",
}


def number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.{digits}f}" if abs(value) < 1e6 else f"{value:.2e}"


def significant(value: float) -> str:
    """Four decimals, unless they would hide the number."""
    return f"{value:.2e}" if 0 < abs(value) < 1e-3 else number(value, 4)


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    harmless = re.fullmatch(r"(-|[-+]?[\d.]+(e[-+]?\d+)?)[* ]?", text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) and not harmless else text


def _csv(rows: Iterable[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [spreadsheet_text(cell) for cell in row] for row in rows
    )
    return buffer.getvalue().rstrip("\n")


class Table(SimpleTable):
    """A title, one header row, and rows whose first cell is their label."""

    @classmethod
    def of(cls, title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
        cells = [[re.sub(r"[\r\n\t]", " ", cell) for cell in row] for row in (header, *rows)]
        table = cls([row[1:] for row in cells[1:]], cells[0][1:], [row[0] for row in cells[1:]], title)
        table[0][0].data = header[0]
        return table

    def as_text(self, **_: Any) -> str:
        widths = [max(map(len, column)) for column in zip(*self.data, strict=True)]
        gap = max(2, min(8, (WIDTH - sum(widths)) // (len(widths) - 1)))
        widths[0] += max(0, WIDTH - sum(widths) - gap * (len(widths) - 1))
        head, *body = [
            (" " * gap).join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:], strict=True)])
            for row in self.data
        ]
        rule = len(head)
        title = [
            line.center(rule).rstrip() for line in textwrap.wrap(self.title, rule, break_on_hyphens=False)
        ]
        return "\n".join([*title, "=" * rule, head, "-" * rule, *body, "=" * rule])

    def as_html(self, **_: Any) -> str:
        lines = ['<table class="simpletable">', f"<caption>{html.escape(self.title)}</caption>"]
        for position, row in enumerate(self.data):
            tag = "th" if position == 0 else "td"
            cells = [f"<th>{html.escape(row[0])}</th>"]
            cells += [f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row[1:]]
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join([*lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        head, *body = [" & ".join(map(latex_text, row)) + r" \\" for row in self.data]
        columns = len(self.data[0])
        title = rf"\multicolumn{{{columns}}}{{c}}{{{latex_text(self.title)}}} \\"
        lines = [
            rf"\begin{{tabular}}{{l{'r' * (columns - 1)}}}",
            title,
            r"\toprule",
            head,
            r"\midrule",
            *body,
        ]
        lines += [r"\bottomrule", r"\end{tabular}"]
        return "\n".join([r"\begin{center}", *lines, r"\end{center}"] if center else lines)

    def as_csv(self, **_: Any) -> str:
        return _csv([[self.title], *self.data])


class Report(Summary):
    """Tables followed by notes, one a line of `extra_txt`. The LaTeX form needs the booktabs package."""

    def __init__(self, tables: list[Table], notes: Iterable[str] = ()) -> None:
        super().__init__()
        self.tables = tables
        self.add_extra_txt([note for note in notes if note])

    @property
    def _notes(self) -> list[str]:
        return (self.extra_txt or "").splitlines()

    def as_text(self) -> str:
        notes = "\n".join(textwrap.fill(note, WIDTH, subsequent_indent="  ") for note in self._notes)
        return "\n\n".join([*(table.as_text() for table in self.tables), notes]).rstrip()

    def as_html(self) -> str:
        notes = [f"<p>{html.escape(note)}</p>" for note in self._notes]
        return "\n".join([table.as_html() for table in self.tables] + notes)

    def as_latex(self) -> str:
        return "\n\n".join(
            [*(table.as_latex_tabular() for table in self.tables), *map(latex_text, self._notes)]
        )

    def as_csv(self) -> str:
        return "\n\n".join([*(table.as_csv() for table in self.tables), _csv([note] for note in self._notes)])
