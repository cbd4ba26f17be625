"""Reads a loss trace: a 1 for each lost packet and a 0 for each other, however they are spaced."""

import re
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.support.spreadsheet import read_text

_WORDS = {"true": "1", "false": "0"}
_NUMBER = re.compile(r"([01])\.0*(?:e[-+]?0+)?")  # as NumPy and spreadsheets write them
_CURE = "A trace has only 1 for a lost packet and 0 for one that arrives, with no other column."


def read_pattern(path: Path) -> str:
    marks: list[str] = []
    for number, line in enumerate(read_text(path).rstrip("\x1a\0").splitlines(), 1):
        words = re.findall(r"[^\s,;|\"'=\[\]\u200b\ufeff]+", line.partition("#")[0].lower())
        found = [_marks(word) for word in words]
        if all(found):
            marks += found
        elif marks or not re.search(r"[^\W\d_]", line):  # a title or a column's name may lead
            wrong = words[found.index("")]
            raise VidsimError(f"Line {number} of {path} has '{wrong[:20]}'. {_CURE}")
        elif (
            "lost" in words and len(words) > 1 and re.search(r"[,;\t|]\s*\S", line.strip(",;\t| "))
        ):
            raise VidsimError(f"Line {number} of {path} names several columns. {_CURE}")
    if not marks:
        raise VidsimError(f"{path} has no packet. {_CURE}")
    return "".join(marks)


def _marks(word: str) -> str:
    """Empty if the word is none."""
    if number := _NUMBER.fullmatch(word):
        return number[1]
    return word if not word.strip("01") else _WORDS.get(word, "")
