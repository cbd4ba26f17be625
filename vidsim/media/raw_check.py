"""Whether raw samples look like the format in which they are about to be read."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane, VideoFormat
from vidsim.media.pixels import PixelFormat, parse_pixel_format

_PLANAR = ("yuv420p", "yuv422p", "yuv444p", "gray")
_CHUNKS, _CHUNK_BYTES = 64, 2040  # how much of a file is looked at for its depth
_FRAMES, _LINES = 3, 24  # and for its layout
# Another reading is named if it halves the differences between neighbours overall, or does so in
# luma or chroma and spoils neither. The floor keeps flat pictures from deciding.
_BETTER, _NO_WORSE, _SOME_GAIN, _FLOOR = 0.5, 1.1, 0.95, 1.0


def apparent_depth(data: Plane, pixels: PixelFormat) -> tuple[int, str] | None:
    """The depth that the samples plainly have, if it is not that of `pixels`, and a name for it."""
    pairs = _excerpt(data, 2)
    if len(pairs) < 64 or pixels.is_packed:  # dark luma between chroma would look like high bytes
        return None
    planar = "gray" if pixels.chroma == "mono" else f"yuv{pixels.chroma}p"
    for order, other, (low, high) in (("le", "be", pairs.T), ("be", "le", pairs.T[::-1])):
        # In 8-bit video, the even and the odd bytes are alike.
        if high.max() >= 64 or low.mean() <= 2 * high.mean() + 8:
            continue
        if not high.any():  # 8-bit samples at the top of 16
            return (16, f"{planar}16{other}") if pixels.depth == 8 else None
        depth = 10 if high.max() < 4 else 12 if high.max() < 16 else 14
        # Neutral chroma is half the range, so only grey video can leave the top bits unused.
        too_low = pixels.chroma != "mono" and pixels.depth >= depth + 2
        wrong = pixels.depth == 8 or too_low or (order == "be") != pixels.big_endian
        return (depth, f"{planar}{depth}{order}") if wrong else None
    low, high = pairs.T
    is_grey_chroma = np.mean((low == 128) & (high == 128)) > 0.25
    if pixels.depth == 8 and not (low & 63).any() and (high & 63).any() and not is_grey_chroma:
        return 10, "p010le"
    return None


def looks_like_rgb(data: Plane) -> bool:
    """Whether the bytes repeat in threes, or in fours of which one is an opaque alpha."""
    fours = _excerpt(data, 4)
    if len(fours) < 256:
        return False
    flat = fours.ravel().astype(np.int16)
    first, second, third = (np.abs(flat[n:] - flat[:-n]).mean() for n in (1, 2, 3))
    opaque = fours.min(axis=0) == 255
    return bool(third + _FLOOR < 0.8 * min(first, second) or opaque.sum() == 1)


def better_reading(
    data: Plane, pixels: PixelFormat, format: VideoFormat, sizes: Iterable[tuple[int, int]]
) -> str | None:
    """The flag for another layout, or one of `sizes`, under which the video is far smoother."""
    others = {f"--pix-fmt {n}": (parse_pixel_format(n), format) for n in _layouts(data, pixels)}
    others |= {f"--size {w}x{h}": (pixels, VideoFormat(w, h)) for w, h in sizes}
    stated, scores = _roughness(data, pixels, format), {}
    for flag, (other, geometry) in others.items():
        if len(data) % other.frame_bytes(geometry):
            continue
        found = _roughness(data, other, geometry)
        terms = min(found.shape[1], stated.shape[1])  # one frame has no differences in time
        new, old = (values[:, :terms].mean(axis=1) + _FLOOR for values in (found, stated))
        ratios = [a / b for a, b in zip(new, old, strict=False)]
        overall = _mean(new, other, geometry) / _mean(old, pixels, format)
        in_part = min(ratios) < _BETTER and max(ratios) < _NO_WORSE and overall < _SOME_GAIN
        if in_part or overall < _BETTER:
            scores[flag] = overall
    return min(scores, key=scores.__getitem__, default=None)


def _excerpt(data: Plane, width: int) -> Plane:
    """Pieces from all over the data, in rows of `width` bytes."""
    rows, count = data[: len(data) // width * width].reshape(-1, width), _CHUNK_BYTES // width
    if len(rows) <= _CHUNKS * count:
        return rows
    starts = np.linspace(0, len(rows) - count, _CHUNKS, dtype=np.int64)
    return np.concatenate([rows[start : start + count] for start in starts])


def _layouts(data: Plane, pixels: PixelFormat) -> Iterator[str]:
    if 8 < pixels.depth < 16:  # the depth is sure, since every sample is checked against it
        yield from (f"{n}{pixels.depth}{'be' if pixels.big_endian else 'le'}" for n in _PLANAR)
        return
    yield from (*_PLANAR, "nv12", "yuv411p", "yuyv422", "uyvy422")
    if pixels.is_packed:  # its chroma would pass for high bytes
        return
    pairs = _excerpt(data, 2).astype(np.int16)
    for order, (low, high) in (("le", pairs.T), ("be", pairs.T[::-1])):
        # Low bytes are noise, zero, or a copy of the high ones; never a picture of their own.
        is_noise = len(low) > 2 and np.abs(low[2:] - low[:-2]).mean() > 40
        if is_noise or np.count_nonzero((low == 0) | (low == high)) > 0.6 * len(low):
            yield from (f"{name}16{order}" for name in _PLANAR)
            yield f"p016{order}"


def _mean(roughness: NDArray[Any], pixels: PixelFormat, format: VideoFormat) -> float:
    """Over all the samples of a frame."""
    rows, columns = pixels.chroma_shape(format)
    weights = [format.width * format.height, 2 * rows * columns]
    return float(np.average(roughness, weights=weights[: len(roughness)]))


def _roughness(data: Plane, pixels: PixelFormat, format: VideoFormat) -> NDArray[Any]:
    """Mean differences across, down and in time (columns) of luma and any chroma (rows)."""
    frames = data.reshape(-1, pixels.frame_bytes(format))
    first = max(len(frames) - _FRAMES, 0) // 2  # the start is often black
    split = [pixels.split(pixels.words(frame), format) for frame in frames[first:][:_FRAMES]]
    rows = []
    for planes in zip(*split, strict=True):
        if planes[0].size:
            height = len(planes[0])
            tops = np.arange(0, height, max(height // _LINES, 1))
            lines = np.column_stack([tops, np.minimum(tops + 1, height - 1)])
            block = np.stack([plane[lines] for plane in planes]) / np.float32(1 << pixels.depth - 8)
            axes = (3, 2, 0) if len(split) > 1 else (3, 2)
            steps = [np.abs(np.diff(block, axis=axis)) for axis in axes]
            rows.append([step.sum() / max(step.size, 1) for step in steps])
    return np.array([rows[0], np.mean(rows[1:], axis=0)] if rows[1:] else rows)
