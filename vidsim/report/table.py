"""The table that every comparison shows, on the terminal or on a page."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()
    compact: bool = False  # no blank lines between title, rows and notes
    labels: Sequence[str] = ()  # of each row's curve, whose name in the row may be shorter
