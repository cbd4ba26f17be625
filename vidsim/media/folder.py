"""Video from still pictures: a folder, a pattern, or the pages of one file."""

import glob
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.colour import RGB_NOTICE
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import DEFAULT_FPS
from vidsim.media.image import Picture, count_pages, read_image, read_pages
from vidsim.media.pixels import converted_from_rgb, picture_to_frame
from vidsim.media.suffixes import IMAGE_SUFFIXES
from vidsim.media.video import Frames, Note, Video

# Yields the pictures from a given index on, each with a name for messages.
_Pictures = Callable[[int], Iterator[tuple[str, Picture]]]


def open_image(path: Path, fps: Fraction | None) -> Video:
    video = _open_pictures(path.stem, partial(_pages, path.absolute()), count_pages(path), fps)
    video.path = path
    return video


def open_series(source: Path, fps: Fraction | None) -> Video:
    """The images in a folder, or those that match `frames/*.png` or `frames/%04d.png`."""
    if source.is_dir():
        found, name = list(source.iterdir()), source.resolve().name
    else:
        found, name = _matches(source), source.resolve().parent.name
    entries = sorted((e for e in found if not e.name.startswith(".")), key=_natural_order)
    images = [e for e in entries if e.suffix.lower() in IMAGE_SUFFIXES and e.is_file()]
    if not images:
        raise VidsimError(f"There are no images in {source}. Name a video file, or PNG files.")
    files = _main_series(images, source) if source.is_dir() else images
    absolute = [file.absolute() for file in files]
    video = _open_pictures(name, partial(_files, absolute), len(files), fps)
    video.path, video.files = source, tuple(absolute)
    if unused := [entry.name for entry in sorted(set(entries) - set(files))]:
        more = f" and {len(unused) - 3} more" if len(unused) > 3 else ""
        video.note(f"Left out, as not part of the sequence: {', '.join(unused[:3])}{more}.")
    if gap := _first_gap(files):
        video.note(f"The numbering jumps from {gap[0].name} to {gap[1].name}.")
    return video


def _matches(pattern: Path) -> list[Path]:
    if number := re.search(r"%0?\d*d", pattern.name):
        before, after = pattern.name[: number.start()], pattern.name[number.end() :]
        numbered = re.compile(rf"{re.escape(before)}\d+{re.escape(after)}")
        return [file for file in pattern.parent.glob("*") if numbered.fullmatch(file.name)]
    if pattern.parent.is_dir():  # brackets in an existing folder's name are not wildcards
        return list(pattern.parent.glob(re.sub(r"\*+", "*", pattern.name)))
    return [Path(name) for name in glob.glob(str(pattern))]  # noqa: PTH207


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", str(path).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(path)


def _main_series(images: list[Path], folder: Path) -> list[Path]:
    """The images whose names differ only in their numbers, without a stray cover or thumbnail."""
    series: dict[str, list[Path]] = {}
    for image in images:
        series.setdefault(re.sub(r"\d+", "*", image.name.lower()), []).append(image)
    numbered = [pattern for pattern, files in series.items() if len(files) > 1]
    if len(numbered) > 1:
        raise VidsimError(
            f"{folder} holds several series of images: {', '.join(numbered[:4])}. "
            f"Choose with a pattern, such as '{folder / numbered[0]}'."
        )
    return series[numbered[0]] if numbered else images


def _first_gap(files: list[Path]) -> tuple[Path, Path] | None:
    numbers = [re.findall(r"\d+", file.stem) for file in files]
    if not all(numbers):
        return None
    steps = [int(later[-1]) - int(earlier[-1]) for earlier, later in pairwise(numbers)]
    usual = min(steps, default=1)
    return next((pair for pair, n in zip(pairwise(files), steps, strict=True) if n > usual), None)


def _files(files: list[Path], start: int) -> Iterator[tuple[str, Picture]]:
    for file in files[start:]:
        yield str(file), read_image(file)


def _pages(path: Path, start: int) -> Iterator[tuple[str, Picture]]:
    for page, picture in enumerate(read_pages(path, start), start):
        yield f"Page {page} of {path}", picture


def _open_pictures(name: str, pictures: _Pictures, count: int, fps: Fraction | None) -> Video:
    _, (pixels, notices) = next(pictures(0))
    is_grey = pixels.ndim == 2
    format = VideoFormat(pixels.shape[1], pixels.shape[0], fps or DEFAULT_FPS, full_range=is_grey)
    if not is_grey:
        format = converted_from_rgb(format)
        notices.append(RGB_NOTICE)
    if not fps:
        notices.append(f"Assumed for images: --fps {DEFAULT_FPS}.")
    return Video(name, format, partial(_read, pictures, format), count, notices)


def _read(pictures: _Pictures, format: VideoFormat, start: int, note: Note) -> Frames:
    for name, (pixels, notices) in pictures(start):
        if pixels.shape[:2] != format.shapes[0]:
            raise VidsimError(
                f"{name} is {pixels.shape[1]}x{pixels.shape[0]}, but the first picture is "
                f"{format.width}x{format.height}. Remove it, or give all pictures one size."
            )
        for notice in notices:
            note(notice)
        if pixels.ndim == 2 and not format.full_range:  # a grey picture in a colour clip
            pixels = np.dstack([pixels] * 3)
        yield picture_to_frame(pixels, format.full_range)
