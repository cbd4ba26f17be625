"""One row of a fax, in one-dimensional (T.4 clause 4.1) or two-dimensional coding (clause 4.2).

A row is held as its changing elements: the columns where the colour changes, starting from white.
Coding starts from a0; a1 and a2 are the next changes in the coding line. In the reference line,
which is the row above, b1 is the next change to the colour of a1, and b2 the one after it.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import require
from vidsim.still.lossless.fax_codes import LONGEST_RUN, MODES, RUNS

Changes = list[int]


class FaxStep(NamedTuple):
    mode: str | int  # "pass", "horizontal", or the vertical mode's a1 - b1
    bits: str


def changes_of(black: NDArray[np.bool_]) -> Changes:
    return np.flatnonzero(np.diff(black, prepend=False)).tolist()


def row_of(changes: Changes, width: int) -> NDArray[np.bool_]:
    flips = np.bincount(np.array(changes, np.intp), minlength=width) % 2 == 1
    return np.logical_xor.accumulate(flips)


def code_run(length: int, colour: int) -> str:
    bits = ""
    while length >= 64:
        part = min(length - length % 64, LONGEST_RUN)
        bits, length = bits + RUNS[colour][part], length - part
    return bits + RUNS[colour][length]


def code_1d(row: Changes, width: int) -> str:
    lengths = np.diff([0, *row, width]).tolist()
    return "".join(code_run(length, index % 2) for index, length in enumerate(lengths))


def code_2d(row: Changes, reference: Changes, width: int) -> Iterator[FaxStep]:
    row, reference = row + [width] * 2, reference + [width] * 3
    a0, index = -1, 0
    while a0 < width:
        a1, a2, colour = row[index], row[index + 1], index % 2
        b1, b2 = _find_b1_b2(reference, a0, colour)
        if b2 < a1:
            yield FaxStep("pass", MODES["pass"])
            a0 = b2
        elif abs(a1 - b1) <= 3:
            yield FaxStep(a1 - b1, MODES[a1 - b1])
            a0, index = a1, index + 1
        else:
            runs = code_run(a1 - max(a0, 0), colour) + code_run(a2 - a1, 1 - colour)
            yield FaxStep("horizontal", MODES["horizontal"] + runs)
            a0, index = a2, index + 2


def _find_b1_b2(reference: Changes, a0: int, colour: int) -> tuple[int, int]:
    """b1 and b2. Changes to black have the even indices."""
    index = bisect_right(reference, a0)
    index += index % 2 != colour
    return reference[index], reference[index + 1]


class _Table:
    def __init__(self, words: Mapping[Any, str]) -> None:
        self.values = {word: value for value, word in words.items()}
        self.pattern = re.compile("|".join(sorted(self.values, key=len)))


_MODES, _RUNS = _Table(MODES), [_Table(words) for words in RUNS]
_EOL, _BIT = re.compile("0{11,}1"), re.compile("[01]")  # fill bits may precede an EOL


class RowReader:
    def __init__(self, bits: str, width: int) -> None:
        self.bits, self.width, self.position = bits, width, 0

    def read_eol(self) -> None:
        self._take(_EOL)

    def tag_bit(self) -> bool:
        return self._take(_BIT) == "1"

    def read_1d(self) -> Changes:
        row: Changes = []
        a0 = 0
        while a0 < self.width:
            a0 = self._change(row, a0 + self._run(len(row) % 2))
        return row

    def read_2d(self, reference: Changes) -> Changes:
        row: Changes = []
        reference, a0 = reference + [self.width] * 3, -1
        while a0 < self.width:
            mode, colour = self._word(_MODES), len(row) % 2
            b1, b2 = _find_b1_b2(reference, a0, colour)
            if mode == "pass":
                a0 = b2
            elif mode == "horizontal":
                a1 = self._change(row, max(a0, 0) + self._run(colour))
                a0 = self._change(row, a1 + self._run(1 - colour))
            else:
                require(b1 + mode >= max(a0, 0), "a row runs backwards")
                a0 = self._change(row, b1 + mode)
        return row

    def _change(self, row: Changes, column: int) -> int:
        require(column <= self.width, "a row is too long")
        # A run of no pixels stays, since its writer counts it when it codes the next row.
        if column < self.width:
            row.append(column)
        return column

    def _run(self, colour: int) -> int:
        length = 0
        while (part := self._word(_RUNS[colour])) >= 64:
            length += part
        return length + part

    def _word(self, table: _Table) -> Any:
        return table.values[self._take(table.pattern)]

    def _take(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self.bits, self.position)
        if not found:
            raise DamagedStreamError("a fax code is cut off or damaged")
        self.position = found.end()
        return found[0]
