"""Reads a loss trace: a 1 for each lost packet and a 0 for each other, however they are spaced."""

import re
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.support.spreadsheet import read_text

_WORDS = {"true": "1", "false": "0"}
_NO_VALUE = ("nan", "inf", "infinity", "n/a", "na", "null", "none")
_NUMBER = re.compile(r"([01])(?:\.0*)?(?:e[-+]?0+)?")  # as NumPy and spreadsheets write them
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's error
_CURE = "A trace has only 1 for a lost packet and 0 for one that arrives, with no other column."


def read_pattern(path: Path) -> str:
    marks: list[str] = []
    has_heading = False
    for number, text in enumerate(read_text(path).rstrip("\x1a\0").splitlines(), 1):
        line = _COMMENT.sub("", text).lower().strip(",;| \t")
        words = re.findall(r"[^\s,;|\"'=\[\]\u200b\ufeff]+", line)
        found = [_marks(word) for word in words]
        if line == '""':
            raise VidsimError(f"Line {number} of {path} has an empty cell. {_CURE}")
        if all(found):
            marks += found
        elif marks or has_heading or any(found) or re.search(r"\d", line) or line in _NO_VALUE:
            wrong = words[found.index("")]
            raise VidsimError(f"Line {number} of {path} has '{wrong[:20]}'. {_CURE}")
        elif re.search(r"[,;\t|]", line):
            raise VidsimError(f"Line {number} of {path} names several columns. {_CURE}")
        else:
            has_heading = True
    if not marks:
        raise VidsimError(f"{path} has no packet. {_CURE}")
    return "".join(marks)


def _marks(word: str) -> str:
    """Empty if the word is none."""
    if number := _NUMBER.fullmatch(word):
        return number[1]
    return word if not word.strip("01") else _WORDS.get(word, "")
