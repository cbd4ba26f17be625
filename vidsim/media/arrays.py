"""Video from NumPy arrays and lists of frames."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.colour import RGB_NOTICE
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.geometry import check_size
from vidsim.media.pixels import converted_from_rgb, picture_to_frame
from vidsim.media.video import Frames, Note, Video, no_frames
from vidsim.support.arguments import as_array


def open_array(array: NDArray[Any]) -> Video:
    """Grey (T x H x W) or RGB (T x H x W x 3) pictures."""
    if array.ndim == 4 and array.shape[3] == 1:
        array = array[..., 0]
    if array.ndim < 3 or array.shape[3:] not in ((), (3,)):
        raise VidsimError(
            f"The array has shape {array.shape}. Video is T x H x W (grey) or T x H x W x 3 "
            "(RGB); for a single picture, give picture[None]."
        )
    if array.ndim == 3 and array.shape[2] == 3:
        raise VidsimError(
            f"An array of shape {array.shape} looks like one RGB picture: give picture[None]. "
            "For grey video 3 pixels wide, give video[..., None]."
        )
    if not len(array):
        raise no_frames("The array")
    check_size(array.shape[2], array.shape[1], "The array's picture")
    is_integer = array.dtype.kind in "iu"
    if array.dtype != np.uint8 and not (is_integer and array.min() >= 0 and array.max() <= 255):
        raise VidsimError(
            f"The array holds {array.dtype} values that are not all integers from 0 to 255. "
            "Scale it to that range, round it, and convert it with .astype('uint8')."
        )
    is_grey = array.ndim == 3
    format = VideoFormat(array.shape[2], array.shape[1], full_range=is_grey)
    format, notices = (format, []) if is_grey else (converted_from_rgb(format), [RGB_NOTICE])
    return Video("array", format, partial(_read, array), len(array), notices)


def open_frames(frames: Iterable[Any]) -> Video:
    """Frames, or grey or RGB pictures."""
    items: list[Any] = [frames] if isinstance(frames, Frame) else list(frames)
    if not items:
        raise no_frames("The list")
    if all(isinstance(item, np.ndarray) for item in items):
        if len({item.shape for item in items}) > 1:
            raise VidsimError("The pictures differ in shape. Give them all one size.")
        if invalid := [item.dtype for item in items if item.dtype.kind not in "biuf"]:
            raise VidsimError(f"A picture holds {invalid[0]} values. Give integers from 0 to 255.")
        return open_array(np.stack(items))
    first = items[0]
    if not (isinstance(first, tuple | list) and first and as_array(first[0]).ndim == 2):
        raise VidsimError(
            f"The list holds a {type(first).__name__}. Give Frame(y, u, v) or arrays of pixels."
        )
    height, width = np.shape(first[0])
    return Video.from_frames(items, VideoFormat(width, height))


def _read(array: NDArray[Any], start: int, note: Note) -> Frames:
    for picture in array[start:]:
        yield picture_to_frame(np.array(picture, np.uint8))
