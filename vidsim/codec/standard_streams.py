"""Hands the standards' streams to FFmpeg."""

import tempfile
import weakref
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from vidsim.errors import VidsimError
from vidsim.media.loss_log import log_path
from vidsim.media.video import Frames, Note, Video
from vidsim.syntax.registry import demuxer_of

if TYPE_CHECKING:  # PyAV is slow to import
    from vidsim.media.arrivals import Arrivals

BY_FFMPEG = "ffmpeg"  # the name of its concealment
UNCONCEALED = "none"  # stands in its place for HEVC
NO_HEVC_CONCEALMENT = (
    "FFmpeg conceals nothing in HEVC: a lost slice shows green or an older picture, and a picture "
    "without its first slice is dropped. So the quality does not compare with a concealed stream's."
)


def through_ffmpeg(path: Path | None, data: bytes, demuxer: str, conceals: bool = False) -> Video:
    """The stream is at `path`, or else is `data`."""
    from vidsim.media.container import decode_leniently, decode_stream

    open_file = decode_leniently if conceals else decode_stream
    if path:
        return open_file(path, demuxer)
    with tempfile.NamedTemporaryFile(prefix="vidsim-", delete=False) as file:
        file.write(data)
    try:
        video = open_file(file.name, demuxer)
    except BaseException:
        Path(file.name).unlink()
        raise
    weakref.finalize(video.reader, Path(file.name).unlink, missing_ok=True)
    return video


def concealed_by_ffmpeg(data: bytes, path: Path | None, head: bytes, wanted: str) -> Video:
    if path and (video := logged_video(path, wanted)):
        return video
    demuxer = demuxer_of(head, str(path or "the stream"))
    if standard_concealment(demuxer) == UNCONCEALED:
        # The program ffmpeg reuses its buffers in an order that depends on its threads' timing.
        raise VidsimError(
            "FFmpeg conceals nothing in HEVC, and what its buffers leave in the gaps varies from "
            "run to run. Keep the .loss.json file of `vidsim transmit` beside the stream, or call "
            "the transmission's own decode(). An undamaged stream needs no concealment."
        )
    video = through_ffmpeg(path, data, demuxer, True)
    video.note(
        "No log of `vidsim transmit` lies beside the stream, so any picture that is wholly "
        "lost is left out, and the frames after it come early."
    )
    video.note(concealment_notice(wanted, demuxer))
    return video


def logged_video(path: Path, wanted: str) -> Video | None:
    """The stream at `path`, if `vidsim transmit` has left its log beside it.

    `wanted` is the concealment that was asked for.
    """
    from vidsim.media.arrivals import read_arrivals
    from vidsim.syntax.packets import STANDARDS

    data = path.read_bytes() if log_path(path).is_file() else b""
    arrivals = read_arrivals(path, data, [decoder for _, decoder in STANDARDS.values()])
    if not arrivals:
        return None
    video = arrived_video(path.stem, data, arrivals, path)
    video.note(concealment_notice(wanted, arrivals.decoder))
    return video


def arrived_video(name: str, data: bytes, arrivals: "Arrivals", path: Path | None = None) -> Video:
    def read(start: int, note: Note) -> Frames:
        yield from islice(arrivals.frames(data), start, None)

    return Video(name, arrivals.format, read, len(arrivals.pictures), path=path)


def standard_concealment(syntax: str) -> str:
    """The name of what a standard's stream gets. x265's syntax is called h265."""
    return UNCONCEALED if syntax in ("hevc", "h265") else BY_FFMPEG


def concealment_notice(wanted: str, syntax: str) -> str:
    if standard_concealment(syntax) == UNCONCEALED:
        return NO_HEVC_CONCEALMENT
    instead = "" if wanted == BY_FFMPEG else f", not {wanted}, which needs a .vsim file"
    return f"A standard's stream has FFmpeg's concealment{instead}."
