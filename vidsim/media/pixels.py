"""The ways in which YUV samples are stored, and their conversion to 8-bit 4:2:0."""

import re
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.tags import BT601, siting_at, siting_offset

# Luma samples to a chroma sample, across and down.
_SUBSAMPLING = {
    "420": (2, 2), "422": (2, 1), "444": (1, 1), "440": (1, 2), "411": (4, 1), "410": (4, 4),
}  # fmt: skip
_DEPTH = r"(9|10|12|14|16)?(le|be)?"


@dataclass(frozen=True)
class PixelFormat:
    chroma: str = "420"  # a key of _SUBSAMPLING, or "mono"
    depth: int = 8
    layout: str = "planar"  # or yv12, nv12, nv21, or a packed order such as yuyv
    alpha: bool = False
    big_endian: bool = False

    def __str__(self) -> str:
        sampling = "grey" if self.chroma == "mono" else ":".join(self.chroma)
        return f"{self.depth}-bit {sampling}{' with alpha' if self.alpha else ''}"

    @property
    def notices(self) -> list[str]:
        if (self.chroma, self.depth, self.alpha) == ("420", 8, False):
            return []
        return [f"Converted from {self} to 8-bit 4:2:0."]

    @property
    def is_packed(self) -> bool:
        return self.layout in _PACKED

    def chroma_shape(self, format: VideoFormat) -> tuple[int, int]:
        if self.chroma == "mono":
            return 0, 0
        across, down = _SUBSAMPLING[self.chroma]
        return -(-format.height // down), -(-format.width // across)

    def frame_bytes(self, format: VideoFormat) -> int:
        rows, columns = self.chroma_shape(format)
        luma = 2 * rows * columns if self.is_packed else format.width * format.height
        samples = luma + 2 * rows * columns + (luma if self.alpha else 0)
        return 2 * samples if self.depth > 8 else samples

    def converted(self, format: VideoFormat) -> VideoFormat:
        """`format` with the siting that `unpack` leaves: an average lies between its samples."""
        if self.chroma == "mono":
            return replace(format, chroma_siting=None)
        if format.chroma_siting is None and self.chroma != "444":
            return format
        axes = zip(_SUBSAMPLING[self.chroma], siting_offset(format.chroma_siting), strict=True)
        siting = siting_at(*(0.5 if step == 1 else offset for step, offset in axes))
        return replace(format, chroma_siting=siting)

    def unpack(self, data: Plane, format: VideoFormat) -> Frame:
        """The frame that `frame_bytes` bytes hold."""
        samples = data if self.depth == 8 else self._to_8_bits(data, format)
        y, u, v = self.split(samples, format)
        if self.chroma == "mono":
            u, v = (np.full(format.shapes[1], 128, np.uint8) for _ in "uv")
        elif self.chroma != "420":
            u, v = (chroma_to_420(plane, _SUBSAMPLING[self.chroma], format) for plane in (u, v))
        return Frame(*map(np.ascontiguousarray, (y, u, v)))

    def words(self, data: Plane) -> NDArray[Any]:
        """The samples that these bytes hold, at their own depth."""
        return data if self.depth == 8 else data.view(">u2" if self.big_endian else "<u2")

    def split(self, samples: NDArray[Any], format: VideoFormat) -> tuple[NDArray[Any], ...]:
        """Views of one frame's Y, U and V."""
        rows, columns = self.chroma_shape(format)
        if self.is_packed:
            lines = samples.reshape(rows, 4 * columns)
            y, u, v = map(self.layout.index, "yuv")
            return lines[:, y::2][:, : format.width], lines[:, u::4], lines[:, v::4]
        area = format.width * format.height
        chroma = samples[area : area + 2 * rows * columns]
        if self.layout in ("nv12", "nv21"):
            pair = chroma.reshape(rows, columns, 2).transpose(2, 0, 1)
        else:
            pair = chroma.reshape(2, rows, columns)
        u, v = pair[::-1] if self.layout in ("yv12", "nv21") else pair
        return samples[:area].reshape(format.shapes[0]), u, v

    def _to_8_bits(self, data: Plane, format: VideoFormat) -> Plane:
        wide = self.words(data).astype(np.int32)
        peak, shift = (1 << self.depth) - 1, self.depth - 8
        if wide.max() > peak:
            raise VidsimError(
                f"A sample is {wide.max()}, more than {self.depth} bits can hold. "
                "The video's bit depth or byte order is not the one stated: check --pix-fmt."
            )
        if format.full_range:  # H.273: full range spans 0 to the peak, whatever the depth
            area = format.width * format.height
            wide *= 255
            wide[area:] += 128 * peak - 255 * (peak + 1) // 2  # neutral chroma stays neutral
            narrow = (wide + peak // 2) // peak
        else:
            narrow = (wide + (1 << (shift - 1))) >> shift
        return narrow.clip(0, 255).astype(np.uint8)


_PACKED = ("yuyv", "uyvy", "yvyu")
_ALIASES = {
    **dict.fromkeys(("i420", "iyuv"), PixelFormat()),
    **{name: PixelFormat(layout=name) for name in ("yv12", "nv12", "nv21")},
    **{name + end: PixelFormat("422", layout=name) for name in _PACKED for end in ("", "422")},
    "yuy2": PixelFormat("422", layout="yuyv"),
    "nv16": PixelFormat("422", layout="nv12"),
    "nv24": PixelFormat("444", layout="nv12"),
    "nv42": PixelFormat("444", layout="nv21"),
    "i422": PixelFormat("422"),
    "i444": PixelFormat("444"),
    "yv16": PixelFormat("422", layout="yv12"),
    "yv24": PixelFormat("444", layout="yv12"),
    "y800": PixelFormat("mono"),
}


def find_pixel_format(name: str) -> PixelFormat | None:
    """The format that FFmpeg's name (`yuv422p10le`, `nv12`) or a FourCC (`YV12`) stands for."""
    name = name.strip().lower()
    if match := re.fullmatch(rf"(?:yuvj?(a?))?({'|'.join(_SUBSAMPLING)})p?{_DEPTH}", name):
        alpha, chroma, depth, order = match.groups()
        return PixelFormat(chroma, int(depth or 8), alpha=bool(alpha), big_endian=order == "be")
    if match := re.fullmatch(rf"(?:gr[ae]y|mono|yuv400p?){_DEPTH}", name):
        return PixelFormat("mono", int(match[1] or 8), big_endian=match[2] == "be")
    if match := re.fullmatch(r"p([024])1[026](le|be)?", name):  # the bits are at the top of 16
        chroma = {"0": "420", "2": "422", "4": "444"}[match[1]]
        return PixelFormat(chroma, 16, "nv12", big_endian=match[2] == "be")
    return _ALIASES.get(name)


def parse_pixel_format(name: str) -> PixelFormat:
    if found := find_pixel_format(str(name)):
        return found
    raise VidsimError(
        f"'{name}' is not a pixel format that vidsim reads. Choose from: yuv420p (i420), yv12, "
        "nv12, nv21, yuyv, uyvy, yuv422p, yuv444p, gray, p010, or a deeper one such as yuv420p10le."
    )


def chroma_to_420(plane: Plane, subsampling: tuple[int, int], format: VideoFormat) -> Plane:
    """Average finer chroma in pairs, and repeat coarser chroma."""
    across, down = subsampling
    total = plane.astype(np.uint16)  # each axis doubles it, hence the final division by 4
    total = _pair_sums(total.T).T if across == 1 else 2 * total.repeat(across // 2, axis=1)
    if down > 1:
        total = 2 * total.repeat(down // 2, axis=0)
    elif format.field_order != "progressive" and format.height % 4 == 0:
        # Neighbouring lines were taken at different times, so each field is averaged alone.
        fields = total.reshape(format.height // 2, -1)
        total = _pair_sums(fields).reshape(format.height // 2, -1)
    else:
        total = _pair_sums(total)
    rows, columns = format.shapes[1]
    return np.ascontiguousarray((total[:rows, :columns] + 2) >> 2, np.uint8)


def _pair_sums(lines: NDArray[np.uint16]) -> NDArray[np.uint16]:
    if len(lines) % 2:
        lines = np.concatenate([lines, lines[-1:]])
    return lines[::2] + lines[1::2]


def read_bytes(file: BinaryIO, count: int) -> Plane:
    """`count` bytes of a buffered file as a writable array; fewer only at the file's end."""
    data = np.empty(count, np.uint8)
    return data[: file.readinto(data.data)]  # type: ignore[attr-defined]


def write_frame(file: BinaryIO, frame: Frame) -> None:
    for plane in frame:
        file.write(np.ascontiguousarray(plane).data)


def converted_from_rgb(format: VideoFormat) -> VideoFormat:
    """The tags of what `picture_to_frame` makes of RGB."""
    return replace(format, full_range=False, matrix=BT601, chroma_siting="center")


def picture_to_frame(picture: Plane, full_range: bool = False) -> Frame:
    """A 4:2:0 frame from RGB (H x W x 3), or from grey (H x W), which becomes luma unchanged."""
    from vidsim.media.colour import rgb_to_ycbcr

    format = VideoFormat(picture.shape[1], picture.shape[0])
    if picture.ndim == 2:
        return PixelFormat("mono").unpack(picture.ravel(), format)
    y, u, v = rgb_to_ycbcr(picture, full_range).transpose(2, 0, 1)
    u, v = (chroma_to_420(plane, (1, 1), format) for plane in (u, v))
    return Frame(np.ascontiguousarray(y), u, v)
