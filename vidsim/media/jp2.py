"""JPEG 2000 input. OpenJPEG decodes the components, and the JP2 boxes say what they mean (annex I).

Pillow garbles subsampled components and ignores channel definitions, so it is not used.
"""

import math
import struct
from typing import BinaryIO, NamedTuple

import numpy as np
import openjpeg

from vidsim.media import samples as convert
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.media.geometry import check_size
from vidsim.media.samples import Picture, Samples, UnreadableError

Boxes = dict[bytes, bytes]

_SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
# Enumerated colour spaces, from tables I.10 and M.25.
_SPACES = {12: "CMYK", 16: "RGB", 17: "grey", 18: "YCbCr"}
_CHANNELS = {"grey": 1, "RGB": 3, "YCbCr": 3, "CMYK": 4}
_ICC_SPACES = {b"GRAY": "grey", b"RGB ": "RGB", b"CMYK": "CMYK"}
_COLOUR, _OPACITY, _PREMULTIPLIED = range(3)  # table I.16
_MAX_SAMPLES = 1 << 28


class _Component(NamedTuple):
    depth: int
    signed: bool
    sampling: tuple[int, int] = (1, 1)  # across, down

    @classmethod
    def of(cls, ssiz: int, *sampling: int) -> "_Component":
        across, down = sampling or (1, 1)
        return cls((ssiz & 127) + 1, ssiz > 127, (across, down))


class _Grid(NamedTuple):
    """SIZ: the picture's area on the reference grid, and its components."""

    columns: range
    rows: range
    components: list[_Component]


class _Channel(NamedTuple):
    samples: Samples
    component: _Component

    def levels(self, rounds: bool, notices: list[str]) -> Plane:
        samples, (depth, signed, _) = self
        if rounds and depth > 8:
            half, peak = 1 << depth - 9, (1 << depth - signed) - 1
            samples = np.minimum(samples, peak - half) + half
        return convert.to_8_bits(samples, depth, notices)


class Jpeg2000Reader:
    count = 1

    def __init__(self, file: BinaryIO, label: str) -> None:
        self.data, self.label = file.read(), label

    def read(self, index: int) -> Picture:
        notices: list[str] = []
        codestream, header = _unwrap(self.data)
        grid = _read_siz(codestream)
        check_size(len(grid.columns), len(grid.rows), self.label)
        channels = _aligned(_decode(codestream, grid), grid, notices)
        if b"pclr" in header:
            channels = _through_palette(channels, header, notices)
        space = _colour_space(header, channels, notices)
        colours, alpha, premultiplied = _assign(channels, _CHANNELS[space], header, notices)
        rounds = len(channels) > 1  # as Pillow does; it cuts plain grey off
        colour = np.dstack([channel.levels(rounds, notices) for channel in colours])
        if space in ("YCbCr", "CMYK"):
            colour = convert.to_rgb(colour, space, notices)
        opacity = None if alpha is None else alpha.levels(rounds, [])
        if opacity is not None and premultiplied:
            colour = convert.unmultiplied(colour, opacity)
        pixels = convert.opaque(colour, opacity, notices)
        return Picture(collapse_grey(pixels) if b"pclr" in header else pixels, notices)


def _boxes(data: bytes) -> Boxes:
    """The contents of the first box of each kind."""
    boxes, at = Boxes(), 0
    while at + 8 <= len(data):
        (length, kind), start = struct.unpack_from(">I4s", data, at), at + 8
        if length == 1:  # XLBox follows
            (length,), start = struct.unpack_from(">Q", data, start), start + 8
        at = max(at + length, start) if length else len(data)
        boxes.setdefault(kind, data[start:at])
    return boxes


def _box(kind: bytes, contents: bytes) -> bytes:
    return struct.pack(">I4s", 8 + len(contents), kind) + contents


def _unwrap(data: bytes) -> tuple[bytes, Boxes]:
    """The codestream, and the boxes of the header if there is one."""
    if not data.startswith(_SIGNATURE):
        return data, {}
    boxes = _boxes(data)
    if b"jp2c" not in boxes or b"jp2h" not in boxes:
        raise ValueError("its header box or its codestream is missing")
    return boxes[b"jp2c"], _boxes(boxes[b"jp2h"])


def _read_siz(codestream: bytes) -> _Grid:
    xsiz, ysiz, xosiz, yosiz, csiz = struct.unpack_from(">8x4I16xH", codestream)
    fields = struct.iter_unpack("3B", codestream[42 : 42 + 3 * csiz])
    components = [_Component.of(*field) for field in fields]
    if not components or not all(all(c.sampling) for c in components):
        raise ValueError("its list of components is wrong")
    return _Grid(range(xosiz, xsiz), range(yosiz, ysiz), components)


def _decode(codestream: bytes, grid: _Grid) -> list[Samples]:
    """Each component on the reference grid, with its samples repeated and otherwise as coded."""
    components, shape = grid.components, (len(grid.rows), len(grid.columns))
    sizes = [-(-component.depth // 8) for component in components]
    # The binding stores every component in as many bytes as the first.
    swap = _has_subsampled_chroma(components) and len(components) == 3
    if max(sizes) > sizes[0] or (swap and sizes[1] != sizes[0]) or max(sizes) > 3:
        depths = ", ".join(str(component.depth) for component in components)
        raise UnreadableError(
            f"has components of {depths} bits, which vidsim does not read. "
            "Convert it with OpenJPEG's opj_decompress."
        )
    if grid.rows.stop * grid.columns.stop * len(components) > _MAX_SAMPLES:
        raise UnreadableError(
            "has too many components, or lies too far from its grid's origin. "
            "Convert it with OpenJPEG's opj_decompress."
        )
    try:
        data = _with_luma_second(codestream, grid) if swap else codestream
        flat = openjpeg.decode(data).ravel()
    except RuntimeError:
        raise ValueError("OpenJPEG finds its codestream truncated or damaged") from None
    # It makes room for the grid from its origin, and fills the start with the picture.
    decoded = flat[: math.prod(shape) * len(components)].reshape(*shape, -1)
    planes = list(decoded.transpose(2, 0, 1))
    if swap:
        planes[:2] = planes[1::-1]
    return [
        plane.view(f"{'i' if component.signed else 'u'}{plane.itemsize}")
        for plane, component in zip(planes, components, strict=True)
    ]


def _with_luma_second(codestream: bytes, grid: _Grid) -> bytes:
    """A JP2 file that swaps the first two components.

    In their own order the binding would convert them to RGB, whatever they are.
    """
    ihdr = struct.pack(">IIH4B", len(grid.rows), len(grid.columns), 3, 7, 7, 0, 0)
    colr = struct.pack(">3BI", 1, 0, 0, 16)
    cdef = struct.pack(">10H", 3, 0, _COLOUR, 2, 1, _COLOUR, 1, 2, _COLOUR, 3)
    header = _box(b"jp2h", _box(b"ihdr", ihdr) + _box(b"colr", colr) + _box(b"cdef", cdef))
    return _SIGNATURE + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ") + header + _box(b"jp2c", codestream)


def _has_subsampled_chroma(components: list[_Component]) -> bool:
    sampling = [component.sampling for component in components]
    return len(sampling) >= 3 and sampling[0] != sampling[1] == sampling[2]


def _aligned(planes: list[Samples], grid: _Grid, notices: list[str]) -> list[_Channel]:
    """The components on the coarsest grid that holds all their samples."""
    samplings = [component.sampling for component in grid.components]
    across, down = (math.gcd(*factors) for factors in zip(*samplings, strict=True))
    if across != down:
        notices.append(f"Its pixels have the shape {across}:{down}, and are taken as square.")
    if len(set(samplings)) > 1:
        notices.append("Subsampled components were brought to full size by repeating samples.")
    channels = []
    for plane, component in zip(planes, grid.components, strict=True):
        if component.sampling != (1, 1):
            columns = _positions(grid.columns, across, component.sampling[0])
            plane = plane[np.ix_(_positions(grid.rows, down, component.sampling[1]), columns)]
        channels.append(_Channel(plane, component))
    return channels


def _positions(span: range, step: int, sampling: int) -> Samples:
    """Every multiple of `step`, as an index into `span`, but none before the first sample (B.2)."""
    return np.arange(-span.start % step, len(span), step).clip(-span.start % sampling)


def _through_palette(channels: list[_Channel], header: Boxes, notices: list[str]) -> list[_Channel]:
    """I.5.3.4 and I.5.3.5."""
    pclr = header[b"pclr"]
    entries, count = struct.unpack_from(">HB", pclr)
    columns = [_Component.of(byte) for byte in pclr[3 : 3 + count]]
    ends = np.cumsum([0, *(-(-column.depth // 8) for column in columns)])
    table = np.frombuffer(pclr, np.uint8, entries * ends[-1], 3 + count).reshape(entries, -1)
    mapped = []
    for cmp, mtyp, pcol in struct.iter_unpack(">HBB", header[b"cmap"]):
        if not mtyp:
            mapped.append(channels[cmp])
            continue
        depth, signed, _ = columns[pcol]
        values = np.array([int.from_bytes(e) for e in table[:, ends[pcol] : ends[pcol + 1]]])
        if signed:
            values = ((values + (1 << depth - 1)) % (1 << depth)) - (1 << depth - 1)
        palette = convert.to_8_bits(values if signed else values.astype(np.uint64), depth, notices)
        samples = convert.from_palette(channels[cmp].samples, palette, notices)
        mapped.append(_Channel(samples, _Component(8, False)))
    return mapped


def _colour_space(header: Boxes, channels: list[_Channel], notices: list[str]) -> str:
    colr, space = header.get(b"colr", b"\0"), "RGB" if len(channels) >= 3 else "grey"
    if colr[0] == 1:
        (number,) = struct.unpack_from(">I", colr, 3)
        if number not in _SPACES:
            raise UnreadableError(
                f"is in colour space {number} of JPEG 2000, which vidsim does not read. "
                "Convert it to sRGB with OpenJPEG's opj_decompress."
            )
        space = _SPACES[number] if len(channels) >= 3 else "grey"
    elif colr[0] in (2, 3):
        space = _ICC_SPACES.get(colr[19:23], space)
        convert.note_profile(colr[3:], notices)
    # OpenJPEG and FFmpeg take such components as YCbCr too, even in a file marked as sRGB.
    if space == "RGB" and _has_subsampled_chroma([channel.component for channel in channels]):
        return "YCbCr"
    return space


def _assign(
    channels: list[_Channel], count: int, header: Boxes, notices: list[str]
) -> tuple[list[_Channel], _Channel | None, bool]:
    """The colours in order, any opacity, and whether they are multiplied by it (I.5.3.6)."""
    if b"cdef" in header:
        definitions = list(struct.iter_unpack(">3H", header[b"cdef"][2:]))
    else:
        definitions = [(index, _COLOUR, index + 1) for index in range(count)]
        first, last = channels[0].component, channels[-1].component
        if len(channels) == count + 1 and last.sampling == first.sampling:
            definitions.append((count, _OPACITY, 0))
            notices.append("The last component is taken as alpha: the file does not say.")
    colours = {asoc: cn for cn, typ, asoc in definitions if typ == _COLOUR and cn < len(channels)}
    if not colours.keys() >= set(range(1, count + 1)):
        raise ValueError("a channel of its colour space is missing")
    alphas = [(cn, typ) for cn, typ, _ in definitions if typ in (_OPACITY, _PREMULTIPLIED)]
    if len({cn for cn, _ in alphas}) > 1:
        raise UnreadableError("has an opacity for each colour. Convert it to RGB or RGBA.")
    convert.note_left_out(max(len(channels) - count - bool(alphas), 0), notices)
    ordered = [channels[colours[asoc]] for asoc in range(1, count + 1)]
    if not alphas:
        return ordered, None, False
    return ordered, channels[alphas[0][0]], alphas[0][1] == _PREMULTIPLIED
