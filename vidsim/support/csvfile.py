"""CSV output that spreadsheets read in the right encoding, and never run as formulas."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vidsim.support.output import atomic_output


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    texts = (cell for row in rows for cell in row.values() if isinstance(cell, str))
    # Excel takes a file without a byte-order mark to be in the local code page.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    text = io.StringIO()
    cells = ([_cell(row.get(name)) for name in columns] for row in rows)
    csv.writer(text).writerows([columns, *cells])
    with atomic_output(path) as file:
        file.write(text.getvalue().encode(encoding, "replace"))


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    if not isinstance(value, str) or re.fullmatch(r"-\d+(\.\d+)?", value):
        return value
    return f"'{value}" if re.match(r"\s*[=+\-@]|[\t\r]", value) else value
