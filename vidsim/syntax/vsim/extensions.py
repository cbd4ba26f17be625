"""The end of a version 2 stream header: keys that are sent only where they are set."""

from collections.abc import Callable
from typing import Any, NamedTuple

from vidsim.core.coefficients import Rows, integer_basis, integer_taps
from vidsim.core.keys import Tools
from vidsim.errors import DamagedStreamError
from vidsim.plugins.registry import NAME
from vidsim.syntax.plan import StreamPlan
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

DROPPED_TEMPORAL = "dropped_temporal"  # the one entry that is no profile key
_MAX_ROWS, _MAX_ROW, _MAX_NAME = 12, 8, 32


class Coding(NamedTuple):
    write: Callable[[BitWriter, Any], None]
    read: Callable[[BitReader], Any]


def _write_rows(bits: BitWriter, rows: Rows) -> None:
    bits.ue(len(rows) - 1)
    for row in rows:
        bits.ue(len(row))
        for value in row:
            bits.se(int(value))


def _read_rows(bits: BitReader) -> list[list[int]]:
    rows = range(1 + _read_count(bits, _MAX_ROWS - 1))
    found = [[bits.se() for _ in range(_read_count(bits, _MAX_ROW))] for _ in rows]
    if not all(found):
        raise DamagedStreamError("a basis or a filter has an empty row")
    return found


def _read_count(bits: BitReader, most: int) -> int:
    if (count := bits.ue()) > most:
        raise DamagedStreamError("a basis, a filter or a name is too long")
    return count


def _rows_of(integers: Callable[[Rows], Rows]) -> Coding:
    return Coding(lambda bits, rows: _write_rows(bits, integers(rows)), _read_rows)


def _write_name(bits: BitWriter, name: str) -> None:
    bits.ue(len(name))
    for octet in name.encode():
        bits.put(octet, 8)


def _read_name(bits: BitReader) -> str:
    name = "".join(chr(bits.get(8)) for _ in range(_read_count(bits, _MAX_NAME)))
    if not NAME.fullmatch(name):
        raise DamagedStreamError("a filter or a codec has an impossible name")
    return name


_FLAG = Coding(lambda bits, _: None, lambda _: True)
_NUMBER = Coding(lambda bits, number: bits.ue(number), lambda bits: bits.ue())
# A key is sent as its index here, so a released entry never moves.
EXTENSIONS = {
    "transform.basis": _rows_of(integer_basis),
    "motion.taps": _rows_of(integer_taps),
    "filters.loop": Coding(_write_name, _read_name),
    "filters.post": Coding(_write_name, _read_name),
    "motion.b_offsets": _FLAG,
    "intra.constrained": _FLAG,
    "slices.macroblocks": _NUMBER,
    "slices.bytes": _NUMBER,
    "layers.temporal": _NUMBER,
    DROPPED_TEMPORAL: _NUMBER,
    "layers.spatial": _NUMBER,
    "layers.quality": _NUMBER,
    "layers.views": _NUMBER,
    "layers.prediction": Coding(lambda bits, _: None, lambda _: False),
    "motion.global": _FLAG,
    "motion.mesh": _NUMBER,
    "sprite.coder": Coding(_write_name, _read_name),
    "motion.overlapped": _FLAG,
    "residual.coder": Coding(_write_name, _read_name),
}


def extensions_of(stream: StreamPlan) -> dict[str, Any]:
    """Those that are set, with their values."""
    tools, plain = stream.tools, Tools()
    values = {key: tools.setting(key) for key in EXTENSIONS if key != DROPPED_TEMPORAL}
    values["motion.b_offsets"] = tools.motion.has_b_offsets
    values["intra.constrained"] = tools.intra.is_constrained
    values = {key: value for key, value in values.items() if value != plain.setting(key)}
    return values | ({DROPPED_TEMPORAL: stream.dropped_temporal} if stream.dropped_temporal else {})


def write_extensions(bits: BitWriter, stream: StreamPlan) -> None:
    """Each follows a one. The zeros that fill the header's last byte end them."""
    for key, value in extensions_of(stream).items():
        bits.put(1)
        bits.ue(list(EXTENSIONS).index(key))
        EXTENSIONS[key].write(bits, value)


def read_extensions(bits: BitReader) -> dict[str, Any]:
    values = {}
    while bits.left and bits.get():
        if (index := bits.ue()) >= len(EXTENSIONS):
            raise DamagedStreamError("it names a tool that does not exist")
        if (key := list(EXTENSIONS)[index]) in values:
            raise DamagedStreamError(f"it has {key} twice")
        values[key] = EXTENSIONS[key].read(bits)
    return values
