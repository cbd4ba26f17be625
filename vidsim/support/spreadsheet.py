"""Reads CSV as spreadsheets save it: in any encoding, with any separator and decimal mark."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from vidsim.errors import VidsimError

MAX_BYTES = 16 << 20
_SEPARATORS = ",;\t|"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_NUMBER = r"[-+]?(\d*|[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d{{1,3}})?"


class Line(NamedTuple):
    number: int  # in the file, from 1
    cells: list[str]


def read_text(path: Path) -> str:
    """Bytes that are not Unicode become U+FFFD: a guess at their code page could change a name."""
    if not path.is_file():
        raise VidsimError(f"There is no file {path}. Check the path.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise VidsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > MAX_BYTES:
        raise VidsimError(f"{path} is above the limit of 16 MiB. Is it the right file?")
    if data.startswith(_WORKBOOKS):
        raise VidsimError(f"{path} is a workbook or an archive. Save the sheet as CSV.")
    if not (encoding := json.detect_encoding(data)).startswith("utf-8"):
        return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig").lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("ascii", "replace")


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> list[Line]:
    """The first line that `is_header` accepts, and the rows under it. Empty if there is none.

    Each row has as many cells as the header. Blank rows, comments and repeated headers are skipped.
    """
    for separator in _SEPARATORS:
        lines = _lines(text, separator)
        first = next((i for i, line in enumerate(lines) if is_header(line.cells)), None)
        if first is not None:
            header, *rows = lines[first:]
            return [header, *(_fitted(row, header) for row in rows if row.cells != header.cells)]
    return []


def readings(cell: str) -> dict[str, float]:
    """The number in a cell, by each decimal mark with which it is one. `1,234` has two."""
    text, found = re.sub(r"\s", " ", cell).replace("\u2212", "-"), {}
    for mark, group in (".,", ",."):
        if re.match(r"[-+]?[.,]?\d", text) and re.fullmatch(
            _NUMBER.format(mark=mark, group=group), text
        ):
            found[mark] = float(re.sub(f"[{group} '\u2019]", "", text).replace(mark, "."))
    return found


def _lines(text: str, separator: str) -> list[Line]:
    source = io.StringIO(text.rstrip("\x1a\0"), newline=None)
    reader, lines = csv.reader(source, delimiter=separator, skipinitialspace=True), []
    try:
        for row in reader:
            cells = [_plain(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"#( |$)", cells[0]):
                lines.append(Line(reader.line_num, cells))
    except csv.Error:
        return []
    return lines


def _plain(cell: str) -> str:
    """Without padding, and without the marks that make a spreadsheet keep it as text."""
    cell = re.sub("[\0\ufeff\u200b-\u200f]", "", cell).strip()
    return re.sub(r"""^="(.*)"$|^'(.*)""", r"\1\2", cell)


def _fitted(row: Line, header: Line) -> Line:
    if (extra := len(row.cells) - len(header.cells)) > 0:
        raise VidsimError(
            f"line {row.number} has {len(row.cells)} cells, and the header {len(header.cells)}. "
            "Name every column, and put quotes around a value that has a comma."
        )
    return Line(row.number, row.cells + [""] * -extra)
