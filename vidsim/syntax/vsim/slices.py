"""The slices of a sliced `.vsim` video. Each can be found, checked and read without the others."""

import io
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from vidsim.core.keys import MAX_REFERENCES
from vidsim.core.picture import PictureType
from vidsim.errors import DamagedStreamError
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.start_codes import START_CODE, escaped, unescaped
from vidsim.syntax.vsim import container
from vidsim.syntax.vsim.headers import PictureHeader, read_prediction, write_prediction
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
    picture = plan.picture
    bits.put(picture.type, 2)
    bits.put(plan.qp, 6)
    bits.put(plan.varying_qp)
    bits.ue(next_output)
    bits.ue(picture.order - next_output)  # order_offset
    if picture.type == PictureType.B:
        bits.put(plan.is_reference)
    used = {reference.order for ref_list in picture.lists for reference in ref_list}
    kept = sorted(used | set(plan.dpb) - set(plan.dropped), reverse=True)
    bits.ue(len(kept))
    for index, order in enumerate(kept):
        if index:
            bits.ue(kept[index - 1] - order - 1)
        else:
            bits.se(picture.order - order - 1)
        bits.put(order in used)
    write_prediction(bits, plan, stream.tools)
    length = _address_bits(stream)
    bits.put(units.start, length)
    bits.put(units.stop - 1, length)


def read_slice_header(bits: BitReader, stream: StreamPlan) -> tuple[PictureHeader, range]:
    """The DPB in it is all that a decoder must keep until the next picture's header."""
    kind = bits.get(2)
    qp = bits.get(6)
    varying_qp = bool(bits.get())
    next_output = bits.ue()
    order = next_output + bits.ue()
    is_reference = bool(bits.get()) if kind == PictureType.B else True
    kept, used = _read_references(bits, order)
    prediction = read_prediction(bits, stream.tools, kind, sum(other < order for other in used))
    length = _address_bits(stream)
    units = range(bits.get(length), bits.get(length) + 1)
    if not units or units.stop > stream.columns * stream.rows:
        raise DamagedStreamError("a slice lies outside its picture")
    header = PictureHeader(
        kind, qp, varying_qp, order, next_output, is_reference, kept, (), used, prediction
    )
    header.check(stream)
    return header, units


def _read_references(bits: BitReader, own: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    count, order, kept, used = bits.ue(), own, [], []
    if count > MAX_REFERENCES:
        raise DamagedStreamError("too many pictures are kept for reference")
    for index in range(count):
        order -= 1 + (bits.ue() if index else bits.se())
        if order < 0 or order == own or order > own + MAX_REFERENCES:
            raise DamagedStreamError("a reference picture is impossible")
        kept.append(order)
        if bits.get():
            used.append(order)
    return tuple(kept), tuple(used)


def _address_bits(stream: StreamPlan) -> int:
    return (stream.columns * stream.rows - 1).bit_length()
