"""Puts a finished encode's stream into the container that its output names."""

from pathlib import Path

from vidsim.codec.results import Encoding
from vidsim.media import ffmpeg
from vidsim.media.container_types import AVI, MP4, container_named_by
from vidsim.support.output import StrPath
from vidsim.syntax.registry import SYNTAXES


def check_muxer(output: StrPath | None) -> None:
    """Matroska and AVI files may take a pass through FFmpeg's command, after the encode."""
    if (container := container_named_by(output)) and container is not MP4:
        ffmpeg.require("muxer", container.muxer)


def muxed(stream: Path, result: Encoding, output: StrPath | None) -> Path:
    """The file that goes to `output`: `stream` itself, or a container beside it."""
    container = container_named_by(output)
    if container is None:
        return stream
    from vidsim.media.mux import AccessUnit, ElementaryStream, mux  # PyAV is slow to import

    pictures = sorted(result.pictures, key=lambda picture: picture.coding_order)
    units = [AccessUnit(picture.bytes, picture.frame, picture.type == "I") for picture in pictures]
    path, demuxer = stream.with_suffix(container.suffix), SYNTAXES[result.syntax].demuxer
    mux(ElementaryStream(stream, demuxer, result.format, units), container, path)
    if container is AVI and result.syntax == "mpeg1":
        result.notices.append(
            "AVI has no times of display, and FFmpeg shows one frame of MPEG-1 twice unless it is "
            "given -fps_mode passthrough. An .mp4 or .mkv file has them."
        )
    return path
