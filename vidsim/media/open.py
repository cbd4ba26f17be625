"""Open any kind of input as a Video. Readers that are slow to import are imported on use."""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media import raw, y4m
from vidsim.media.edit import scaled, trimmed
from vidsim.media.frame import Frame
from vidsim.media.geometry import RateLike, SizeLike, parse_fps, parse_size
from vidsim.media.loss_log import loss_notices
from vidsim.media.masks import Masks, as_masks
from vidsim.media.motion_jpeg import commented_format
from vidsim.media.pipe import open_pipe
from vidsim.media.pixels import parse_pixel_format
from vidsim.media.suffixes import CONTAINER_SUFFIXES, IMAGE_SUFFIXES
from vidsim.media.video import Video
from vidsim.support.resources import shipped

Source = str | os.PathLike[str] | Video | NDArray[Any] | Iterable[Frame] | Masks | None

DEFAULT_SEQUENCE = "synthetic"


def open_video(
    source: Source = None,
    *,
    frames: int | None = None,
    start: int = 0,
    scale: SizeLike | None = None,
    size: SizeLike | None = None,
    fps: RateLike | None = None,
    pix_fmt: str | None = None,
) -> Video:
    """Open a clip as 8-bit 4:2:0 frames, which are read as they are needed.

    `source` is a sequence's name (by default the synthetic scene), a file, `-` for standard
    input, a folder or pattern of images, a Video, a list of Frames, or an array of grey
    (T x H x W) or RGB (T x H x W x 3) pictures. `start` and `frames` choose a part, and `scale`
    resizes it. `size` and `pix_fmt` describe raw YUV. `fps` replaces the frame rate, and never
    drops or repeats a frame.
    """
    _check_count("start", start, 0)
    if frames is not None:
        _check_count("frames", frames, 1)
    if pix_fmt is not None:
        parse_pixel_format(pix_fmt)
    new_size = None if scale is None else parse_size(scale)
    flags = raw.InputFlags(
        None if size is None else parse_size(size), None if fps is None else parse_fps(fps), pix_fmt
    )
    video = _open(source, flags, slice(int(start), frames and int(start + frames)))
    format = video.format
    if flags.size and flags.size != (format.width, format.height):
        raise VidsimError(
            f"{video.name} says that it is {format.width}x{format.height}, and --size is for raw "
            f"YUV. To resize it, give --scale {flags.size[0]}x{flags.size[1]}."
        )
    if flags.fps and flags.fps != format.fps:
        video = video.edited(partial(_at_rate, fps=flags.fps))
    video = video.edited(lambda clip: trimmed(clip, int(start), frames and int(frames)))
    return video.edited(lambda clip: scaled(clip, *new_size)) if new_size else video


def _at_rate(video: Video, fps: Fraction) -> Video:
    return replace(video, format=replace(video.format, fps=fps), notices=list(video.notices))


def _check_count(name: str, value: Any, lowest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) < 1e9:
        raise VidsimError(f"--{name} is {value!r}. Give a whole number from {lowest} to 999999999.")


def _open(source: Any, flags: raw.InputFlags, part: slice) -> Video:
    if source is None:
        source = shipped("sequences") / f"{DEFAULT_SEQUENCE}.yaml"
    if isinstance(source, Video):
        return source
    if isinstance(source, Masks):
        return as_masks(_open(source.source, flags, part))
    if isinstance(source, str | os.PathLike):
        try:
            return _open_named(source, flags, part)
        except OSError as error:
            raise VidsimError(f"Cannot read {source}: {error.strerror}. Check the path.") from error
    from vidsim.media.arrays import open_array, open_frames

    if isinstance(source, np.ndarray):
        return open_array(source)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return open_frames(source)
    raise VidsimError(
        f"Cannot read video from a {type(source).__name__}. "
        "Give a sequence's name, a path, a list of frames or an array."
    )


def _open_named(source: str | os.PathLike[str], flags: raw.InputFlags, part: slice) -> Video:
    if os.fspath(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise VidsimError("'-' reads standard input, but nothing is piped in. Name a file.")
        video = open_pipe(sys.stdin.buffer, "stdin", flags)
        video.files = (Path("/dev/stdin"),)  # it may be redirected from a file: protect that
        return video
    if not os.fspath(source) or "\0" in os.fspath(source):
        raise VidsimError(f"{source!r} is not a path. Name a file or a sequence.")
    path = Path(source).expanduser()
    # A name wins over a folder, which is often the results of an earlier run on that sequence.
    if isinstance(source, str) and re.fullmatch(r"[\w.-]+", source) and not path.is_file():
        from vidsim.media.catalogue import find_sequence

        if sequence := find_sequence(source):
            video = sequence.open(part.stop)
            if path.is_dir():
                video.note(f"This is the named sequence. For the folder, write ./{source}.")
            return video
    if path.suffix.lower() in (".yaml", ".yml") and path.is_file():
        from vidsim.media.synthetic.render import open_scene

        return open_scene(path, part.stop)
    return _open_path(path, flags, part)


def _open_path(path: Path, flags: raw.InputFlags, part: slice) -> Video:
    if path.is_file():
        return _open_file(path, flags, part)
    if path.exists() and not path.is_dir():
        return open_pipe(path.open("rb"), path.name, flags, owned=True)
    if path.is_dir() or re.search(r"[*?]|%0?\d*d", str(path)):
        from vidsim.media.folder import open_series

        return open_series(path, flags.fps)
    raise _not_found(path)


def _open_file(path: Path, flags: raw.InputFlags, part: slice) -> Video:
    with path.open("rb") as file:
        head = file.read(len(y4m.MAGIC))
        file.seek(0)
        own_format = commented_format(file)
    suffix = path.suffix.lower()
    if not head:
        raise VidsimError(f"{path} is empty. Copy or convert the clip again.")
    if head == y4m.MAGIC:
        video = y4m.open_y4m(path, flags.fps)
    elif raw.has_raw_suffix(path):
        return raw.open_raw(path, flags)
    elif suffix == ".vsim":
        raise VidsimError(f"{path} is a coded stream. Turn it into frames with `vidsim decode`.")
    elif own_format:
        from vidsim.media.container import open_container

        video = open_container(path, flags.fps or own_format.fps, part)
        video.format, video.coded = own_format, True
    elif suffix in IMAGE_SUFFIXES:
        from vidsim.media.folder import open_image

        video = open_image(path, flags.fps)
    else:
        from vidsim.media.container import open_container
        from vidsim.media.probe import NoPictureError

        try:
            video = open_container(path, flags.fps, part)
        except NoPictureError:
            if not flags.size or suffix in CONTAINER_SUFFIXES:
                raise
            return raw.open_raw(path, flags)
        video.coded = True
    video.notices += loss_notices(path)
    if flags.pix_fmt:
        video.note("--pix-fmt was not used: the file states its own pixel format.")
    return video


def _not_found(path: Path) -> VidsimError:
    from vidsim.media.catalogue import all_sequences

    known = [str(path.parent / entry.name) for entry in path.parent.glob("*")]
    is_name = not path.suffix and len(path.parts) == 1
    known += [sequence.name for sequence in all_sequences()] if is_name else []
    nearest = get_close_matches(str(path), known, n=1, cutoff=0.75)
    cure = "`vidsim sequences` lists the sequences." if is_name else "Check the path."
    return VidsimError(
        f"There is no {'file or sequence' if is_name else 'file'} {path}. "
        + (f"Did you mean '{nearest[0]}'?" if nearest else cure)
    )
