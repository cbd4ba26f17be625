"""A user's transform basis and interpolation taps: as written, and as the integers that are sent.

Integers that are sent come back unchanged, so the encoder and the decoder use the same ones.
"""

import math
import re
from fractions import Fraction
from itertools import accumulate, combinations, pairwise
from typing import Any

Rows = tuple[tuple[int | float, ...], ...]

BASIS_UNIT = 1 << 12  # the length of a basis function that was not given in integers
MAX_BASIS_VALUE = 1 << 15
MAX_COSINE = 0.02  # between two basis functions. HEVC's integer transforms stay below 0.003.
TAPS_UNIT, MAX_TAPS = 256, 8  # what a filter's taps add up to, and how many it may have
MAX_TAPS_GAIN = 4  # the sum of their magnitudes, which keeps both passes within 32 bits
PHASES = {"half": 0.5, "quarter": 0.25}
_PHASE_TOLERANCE = 0.12  # in pixels


def parse_basis(value: Any) -> Rows | None:
    """Eight rows of eight, four of four, or the first and then the second."""
    if (rows := _rows(value)) is None:
        return None
    if len(rows) == 1 and len(flat := rows[0]) in (16, 64, 80):
        long = len(flat) // 64 * 64
        rows = tuple(flat[i : i + 8] for i in range(0, long, 8))
        rows += tuple(flat[i : i + 4] for i in range(long, len(flat), 4))
    if sorted(map(len, rows)) not in ([4] * 4, [8] * 8, [4] * 4 + [8] * 8):
        raise ValueError(
            f"it has {sum(map(len, rows))} numbers in {len(rows)} rows. Give a basis function in "
            "each row: eight rows of eight, four rows of four, or both."
        )
    if not all(map(any, rows)):
        raise ValueError("a row has only zeros. Give a basis function in each.")
    for (i, a), (j, b) in combinations(enumerate(integer_basis(rows), 1), 2):
        cosine = len(a) == len(b) and _dot(a, b) / math.sqrt(_dot(a, a) * _dot(b, b))
        if abs(cosine) > MAX_COSINE:
            raise ValueError(
                f"rows {i} and {j} are not orthogonal: their cosine is {cosine:.3f}, and "
                f"{MAX_COSINE} is the most. Give more digits, or transpose the matrix."
            )
    return rows


def integer_basis(rows: Rows) -> tuple[tuple[int, ...], ...]:
    def integers(row: tuple[int | float, ...]) -> tuple[int, ...]:
        is_whole = all(value == round(value) and abs(value) <= MAX_BASIS_VALUE for value in row)
        length = BASIS_UNIT if is_whole else math.hypot(*row)
        return tuple(round(value / length * BASIS_UNIT) for value in row)

    return tuple(map(integers, rows))


def is_misordered(rows: Rows) -> bool:
    """Whether another row is flatter than the first, or a column is nearly flat and that is not."""

    def dc_share(values: tuple[int | float, ...]) -> float:
        return sum(values) ** 2 / len(values) / sum(value**2 for value in values)

    for length in set(map(len, rows)):
        matrix = [row for row in rows if len(row) == length]
        columns = [dc_share(column) for column in zip(*matrix, strict=True)]
        flattest = max(*map(dc_share, matrix), *(share for share in columns if share > 0.97))
        if flattest > dc_share(matrix[0]) + 0.02:
            return True
    return False


def parse_taps(value: Any) -> Rows | None:
    """The half-pel filter, and perhaps the quarter-pel one."""
    if (rows := _rows(value)) is None:
        return None
    if len(rows) > len(PHASES) or not all(2 <= len(row) <= MAX_TAPS for row in rows):
        raise ValueError(
            f"give 2 to {MAX_TAPS} taps for the half-pel filter, and perhaps a second row for the "
            "quarter-pel one, as in [[-1, 9, 9, -1], [-4, 53, 18, -3]]."
        )
    for row, (name, phase) in zip(rows, PHASES.items(), strict=False):
        taps = _integer_row(row) if sum(map(Fraction, row)) > 0 else None
        if not taps or sum(map(abs, taps)) > MAX_TAPS_GAIN * TAPS_UNIT:
            raise ValueError(
                f"the {name}-pel taps add up to {sum(row):g}, too little to divide by. Their "
                f"magnitudes may add up to {MAX_TAPS_GAIN} times their sum."
            )
        place = _dot(taps, tuple(range(-3, 5))) / TAPS_UNIT
        if abs(place - phase) > _PHASE_TOLERANCE:
            raise ValueError(
                f"the {name}-pel taps interpolate at {place:.2f} of a pixel, not near {phase}. "
                "Give the half-pel row first, each from left to right; pad with zeros to shift one."
            )
    return rows


def integer_taps(rows: Rows) -> tuple[tuple[int, ...], ...]:
    """For each filter, the weights of the samples from 3 before to 4 after, in 256ths."""
    return tuple(map(_integer_row, rows))


def _integer_row(row: tuple[int | float, ...]) -> tuple[int, ...]:
    """Rounding the running sums keeps the total, and the symmetry of a symmetric filter."""
    sums = list(accumulate(map(Fraction, row), initial=Fraction(0)))
    taps = [b - a for a, b in pairwise(round(TAPS_UNIT * one / sums[-1]) for one in sums)]
    before = (MAX_TAPS - len(taps)) // 2
    return (0,) * before + tuple(taps) + (0,) * (MAX_TAPS - len(taps) - before)


def _dot(first: tuple[int, ...], second: tuple[int, ...]) -> int:
    return sum(a * b for a, b in zip(first, second, strict=True))


def _rows(value: Any) -> Rows | None:
    """From a list, a list of lists, NumPy arrays or a block of text. None for no rows."""
    if value is None or value is False or (isinstance(value, str) and value.lower() == "none"):
        return None
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str):
        lines = (re.findall(r"[^\s,\[\]]+", line) for line in re.split(r"[\n;]", value))
        return tuple(tuple(map(_number, line)) for line in lines if line) or None
    if not isinstance(value, list | tuple):
        raise ValueError("give a list of numbers, or a list of rows.")
    if not any(map(_is_row, value)):
        return (tuple(map(_number, value)),) if value else None
    return tuple(row for part in value for row in _rows(part) or ()) or None


def _is_row(item: Any) -> bool:
    is_text = isinstance(item, str) and len(item.split()) > 1
    return is_text or isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def _number(item: Any) -> int | float:
    try:
        number = float(item.replace("\u2212", "-") if isinstance(item, str) else item)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(item, bool) or not abs(number) < 1e9:
        raise ValueError(f"{item!r:.40} is not a number below 10^9. Give one.")
    return int(number) if number.is_integer() else number
