"""The slices of a sliced `.vsim` video. Each can be found, checked and read without the others."""

import io
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from vidsim.errors import DamagedStreamError
from vidsim.support.varint import read_varint, varint
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.start_codes import START_CODE, escaped, unescaped
from vidsim.syntax.vsim import container
from vidsim.syntax.vsim.headers import FRAME_COUNT
from vidsim.syntax.vsim.pictures import PictureHeader, read_picture_header, write_picture_header
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader


class Found(NamedTuple):
    """The bytes of a file from one start code to the next."""

    start: int
    end: int
    payload: bytes  # of their record; empty if that is damaged
    is_clean: bool  # they are an intact record and nothing else


def framed(record: bytes) -> bytes:
    return START_CODE + escaped(record)


def stream_end(frames: int) -> bytes:
    return framed(container.record(bytes([FRAME_COUNT]) + varint(frames)))


def read_frame_count(payload: bytes) -> int:
    """Of the record that `stream_end` wrote."""
    return read_varint(io.BytesIO(payload[1:] + bytes(1)).read)


def intact_records(file: BinaryIO) -> Iterator[Found]:
    """As `find_records`, but damage is an error."""
    for found in find_records(file):
        if not found.is_clean:
            raise DamagedStreamError("the checksum of a slice is wrong")
        yield found


def find_records(file: BinaryIO) -> Iterator[Found]:
    """From the file's position on."""
    start, data = file.tell(), bytearray()
    while chunk := file.read(1 << 20):
        at, searched = 0, max(len(data) - 2, 1)
        data += chunk
        while (end := data.find(START_CODE, searched)) > 0:
            yield _checked(bytes(data[at:end]), start + at)
            at, searched = end, end + 1
        start += at
        del data[:at]
    if data:
        yield _checked(bytes(data), start)


def _checked(data: bytes, start: int) -> Found:
    record = io.BytesIO(unescaped(data[len(START_CODE) :]))
    try:
        payload = container.read_record(record) if data.startswith(START_CODE) else b""
    except DamagedStreamError:
        payload = b""
    return Found(start, start + len(data), payload, bool(payload) and not record.read(1))


def write_slice_header(
    bits: BitWriter, plan: PicturePlan, stream: StreamPlan, next_output: int, units: range
) -> None:
    """It repeats the picture header, in a form that depends on no earlier picture."""
    write_picture_header(bits, plan, stream, next_output)
    length = _address_bits(stream)
    bits.put(units.start, length)
    bits.put(units.stop - 1, length)


def read_slice_header(bits: BitReader, stream: StreamPlan) -> tuple[PictureHeader, range]:
    header = read_picture_header(bits, stream)
    length = _address_bits(stream)
    units = range(bits.get(length), bits.get(length) + 1)
    if not units or units.stop > stream.columns * stream.rows:
        raise DamagedStreamError("a slice lies outside its picture")
    return header, units


def _address_bits(stream: StreamPlan) -> int:
    return (stream.columns * stream.rows - 1).bit_length()
