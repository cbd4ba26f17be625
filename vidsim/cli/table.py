"""Plain tables for the terminal."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from vidsim.cli.options import notice
from vidsim.experiments.task import RunResults
from vidsim.report.table import Table

# A number with a short unit, a missing value, or an empty cell.
_NUMBER = re.compile(r"[-+]?\d[\d,.]*( ?\S{1,6})?|n/a|-|")


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, numbers to the right. A float gets two decimals, and None a dash."""
    body = [[_text(cell) for cell in row] for row in rows]
    columns = []
    for title, *cells in zip(header, *body, strict=True):
        width = max(map(_width, [title, *cells]))
        right = all(map(_NUMBER.fullmatch, cells))
        columns.append([_pad(cell, width, right) for cell in [title, "-" * width, *cells]])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(format_table(header, rows))


def print_results(results: RunResults, tables: Iterable[Table], closing_notice: str) -> None:
    """The end of every comparison: its tables, where its files are, and what failed."""
    if not results.is_empty:
        for table in tables:
            parts = [table.title, format_table(table.header, table.rows)] if table.rows else []
            if table.notes:
                parts.append("\n".join(table.notes))
            print(*parts, sep="\n" if table.compact else "\n\n", end="\n\n")
        if results.earlier:
            notice(f"The folder's earlier results are now in {results.earlier}.")
        notice(closing_notice)
    results.raise_failures()


def _text(cell: object) -> str:
    return "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else str(cell)


def _width(text: str) -> int:
    """Columns on a terminal, where a Chinese character takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - _width(text))
    return space + text if right else text + space
