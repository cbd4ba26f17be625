"""Lempel-Ziv-Welch coding: each code names the longest phrase that the dictionary knows.

After each code both sides learn one phrase: the one just coded, and the symbol after it.
"""

from collections.abc import Iterable, Iterator

from vidsim.errors import DamagedStreamError


def lzw_encode(data: bytes, free: range, start: int = 0) -> Iterator[tuple[int, int]]:
    """Each code, and where its phrase ends. New phrases take the `free` codes while they last."""
    if start >= len(data):
        return
    longer: dict[int, int] = {}  # from a phrase's code and one more symbol, to their code
    code, room = data[start], len(free)
    for position in range(start + 1, len(data)):
        key = code << 8 | data[position]
        if key in longer:
            code = longer[key]
            continue
        yield code, position
        if len(longer) < room:
            longer[key] = free.start + len(longer)
        code = data[position]
    yield code, len(data)


def lzw_decode(codes: Iterable[int], phrases: list[bytes], limit: int) -> Iterator[bytes]:
    """Each code's phrase. The dictionary `phrases` grows in place, up to `limit` entries."""
    previous = b""
    for code in codes:
        learning = previous and len(phrases) < limit
        if 0 <= code < len(phrases):
            phrase = phrases[code]
        elif learning and code == len(phrases):  # the very phrase that is being learnt
            phrase = previous + previous[:1]
        else:
            raise DamagedStreamError(f"the LZW code {code} is not in the dictionary")
        if learning:
            phrases.append(previous + phrase[:1])
        previous = phrase
        yield phrase


def single_symbols(count: int) -> list[bytes]:
    """The dictionary that coding starts with."""
    return [bytes([symbol]) for symbol in range(count)]
