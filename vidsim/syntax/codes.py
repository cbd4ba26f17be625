"""Packs codes that are written as the standards print them."""

from collections.abc import Iterable, Sequence


def pack(code: str) -> int:
    bits = code.replace(" ", "")
    return int(bits, 2) << 8 | len(bits) if bits else 0


def pack_rows(rows: Iterable[Sequence[str]], width: int) -> list[int]:
    """A table's rows one after another, each filled up to `width`."""
    return [pack(code) for row in rows for code in [*row, *[""] * (width - len(row))]]
