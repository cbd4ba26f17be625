"""Points from a CSV file: a row for each, with a rate and the metrics."""

from collections import Counter

from vidsim.errors import VidsimError
from vidsim.experiments.outside import columns
from vidsim.experiments.outside.columns import FilePoint, PointsFile, column_name
from vidsim.metrics.bd import MIN_POINTS
from vidsim.support.spreadsheet import Line, read_table, readings

_BLANKS = ("", "-", "\u2013", "\u2014", "n/a", "na", "#n/a", "nan", "null", "none")


def read_csv_points(text: str) -> PointsFile:
    lines = read_table(text, _is_header)
    if not lines:
        raise VidsimError(
            "no line names a rate's column and another. Begin with a header such as "
            "`sequence,kbps,psnr_y`. A rate is `kbps`, in kbit/s, or `bpp`."
        )
    header, *rows = lines
    places, unread = _places(header)
    numbers = {name: place for name, place in places.items() if name in columns.NUMBERS}
    marks = _decimal_marks(rows, numbers)
    points = []
    for row in rows:
        values = {
            name: _number(row, name, row.cells[place], marks)
            for name, place in numbers.items()
            if row.cells[place].lower() not in _BLANKS
        }
        if not values.keys() & set(columns.RATES):
            raise VidsimError(f"line {row.number} has no rate. Fill it in, or delete the line.")
        sequence, codec = (_name(row, name, places) for name in columns.NAMES)
        points.append(FilePoint(sequence, codec, values))
    _check_one_curve(header, rows, points, unread)
    notices = []
    if any(columns.has_other_weights(point.values) for point in points):
        notices.append("Its YUV PSNR is not the 6:1:1 mean of its planes, so that is used instead.")
    return PointsFile("", points, unread, notices)


def _is_header(cells: list[str]) -> bool:
    names = set(map(column_name, cells))
    return len(names) > 1 and bool(names & set(columns.RATES))


def _places(header: Line) -> tuple[dict[str, int], list[str]]:
    """The index of each column that is read, and the titles of the others."""
    places: dict[str, int] = {}
    unread = []
    for place, title in enumerate(header.cells):
        if (name := column_name(title)) in places:
            raise VidsimError(
                f"line {header.number} has two columns for {name}. Keep one; for several curves, "
                "put their rows under one another, with a column `codec`."
            )
        if name in (*columns.NAMES, *columns.NUMBERS):
            places[name] = place
        elif title:
            unread.append(title)
    return places, unread


def _check_one_curve(
    header: Line, rows: list[Line], points: list[FilePoint], unread: list[str]
) -> None:
    """A column such as `preset` may set curves apart, whose points must not be joined."""
    for title in unread:
        if column_name(title) == "notices":  # of our own results.csv
            continue
        place, curves = header.cells.index(title), dict[tuple[str, str], Counter[str]]()
        for row, point in zip(rows, points, strict=True):
            curves.setdefault((point.sequence, point.codec), Counter())[row.cells[place]] += 1
        for counts in curves.values():
            if len(counts) > 1 and min(counts.values()) >= MIN_POINTS:
                first, second, *_ = counts
                raise VidsimError(
                    f"the column '{title}' seems to set several curves apart, such as "
                    f"'{first:.40}' and '{second:.40}'. Name each curve in a column `codec`; "
                    f"if they are one, delete '{title}'."
                )


def _name(row: Line, name: str, places: dict[str, int]) -> str:
    if name not in places:
        return ""
    text = row.cells[places[name]]
    if not text:
        raise VidsimError(f"line {row.number} has no {name}. Name it on every line.")
    if "\ufffd" in text:
        raise VidsimError(f"the {name} on line {row.number} is not UTF-8. Save as CSV UTF-8.")
    return text


def _legal(name: str, cell: str) -> dict[str, float]:
    return {mark: v for mark, v in readings(cell).items() if columns.is_in_range(name, v)}


def _decimal_marks(rows: list[Line], places: dict[str, int]) -> set[str]:
    """Those that some cell can only be read with."""
    each = (_legal(name, row.cells[place]) for row in rows for name, place in places.items())
    return {mark for legal in each if len(legal) == 1 for mark in legal}


def _number(row: Line, name: str, cell: str, marks: set[str]) -> float:
    legal, place = _legal(name, cell), f"{name} on line {row.number} is '{cell[:40]}'"
    if not legal:
        raise VidsimError(f"{place}. Give {columns.expected(name)}, without a unit.")
    values = set(legal.values())
    if len(values) > 1 and len(marks) != 1:
        raise VidsimError(
            f"{place}, which may be {min(values):g} or {max(values):g}. "
            "Use one decimal mark throughout, and no separator of thousands."
        )
    return values.pop() if len(values) == 1 else legal[min(marks)]
