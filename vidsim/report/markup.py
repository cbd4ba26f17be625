"""The BD-rate tables as LaTeX and as Markdown."""

import re
from collections.abc import Callable, Iterable, Sequence

from vidsim.report.table import Table
from vidsim.report.tables import Line, lines_of

_LATEX_PREAMBLE = "% Needs \\usepackage{booktabs,graphicx}\n"
_LATEX_LETTERS = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # a row's \\ would take them as its own
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LATEX_TABLE = r"""\begin{table}
\centering
\caption{%(title)s}
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
\begin{tabular}{%(columns)s}
\toprule
%(header)s \\
\midrule
%(rows)s \\
\bottomrule
\end{tabular}}
\par\smallskip
\begin{minipage}{\linewidth}\footnotesize\raggedright
%(notes)s
\end{minipage}
\end{table}
"""


def latex(tables: Iterable[Table]) -> str:
    return _LATEX_PREAMBLE + "\n".join(map(_latex_table, tables))


def markdown(tables: Iterable[Table]) -> str:
    return "\n".join(map(_markdown_table, tables))


def _latex_table(table: Table) -> str:
    header, *rows = _cells(table, _latex_text)
    rows = [[name, *(re.sub("^-", "$-$", cell) for cell in cells)] for name, *cells in rows]
    header_line, *lines = map(" & ".join, _aligned([header, *rows]))
    return _LATEX_TABLE % {
        "title": _latex_text(table.title),
        "columns": "l" + "r" * (len(header) - 1),
        "header": header_line,
        "rows": " \\\\\n".join(lines),
        "notes": "\\par\n".join(map(_latex_text, _notes(table))),
    }


def _markdown_table(table: Table) -> str:
    header, *rows = _aligned(_cells(table, _markdown_text))
    rule = ["-" * len(header[0]), *("-" * (len(title) - 1) + ":" for title in header[1:])]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    notes = [f"- {_markdown_text(note)}" for note in _notes(table)]
    return "\n".join([_markdown_text(table.title), "", *lines, "", *notes, ""])


def _cells(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    header, lines = lines_of(table)
    rows = [["codec", *header], *([_name(line), *line.cells] for line in lines)]
    return [[escape(cell) for cell in row] for row in rows]


def _name(line: Line) -> str:
    return line.name if line.stream == "real" else f"{line.name} ({line.stream})"


def _notes(table: Table) -> list[str]:
    """The structures go under the table, which is then narrow enough for a page."""
    names: dict[str, list[str]] = {}
    for line in lines_of(table)[1]:
        names.setdefault(line.structure, []).append(line.name)
    owners = {
        text: "; ".join(some) if len(names) > 1 else "Every curve" for text, some in names.items()
    }
    return [*(f"{owner}: {text}." for text, owner in owners.items()), *table.notes]


def _aligned(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    return [[name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in rows]


def _latex_text(text: str) -> str:
    text = "".join(_LATEX_LETTERS.get(letter, letter) for letter in _one_line(text))
    return re.sub(r'"([^"]*)"', r"``\1''", text)


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_|<>\[\]~$&]", r"\\\g<0>", _one_line(text))


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
