"""Plug-in encoders: a user's function codes the clip, and vidsim measures what it returns."""

import os
import shutil
import time
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments.job import Record
from vidsim.experiments.references import REFERENCES
from vidsim.experiments.video_job import VideoJob
from vidsim.media.disagreement import tag_disagreements
from vidsim.media.open import open_video
from vidsim.media.video import Video
from vidsim.media.y4m import Y4mWriter
from vidsim.plugins.errors import PluginError, instance_of, plugin_errors, wrong_answer
from vidsim.plugins.registry import PLUGINS
from vidsim.plugins.tables import Table

PLUG_IN = "plug-in"  # in place of a syntax
_BUILT_IN = [*REFERENCES, *(name.removeprefix("ffmpeg-") for name in REFERENCES)]
ENCODERS: Table[Any] = Table("encoder", dict.fromkeys(_BUILT_IN), lambda name, code: code)
_CURE = (
    "Return (stream, decoded): the stream as bytes, as a path or as its size in bytes, "
    "and the decoded frames as anything that vidsim.open_video takes."
)


@dataclass(frozen=True)
class PluginEncoder:
    name: str
    default_qps: tuple[int, ...]


def find_encoder(name: str) -> PluginEncoder | None:
    """None for a built-in reference encoder."""
    if name.lower() in ENCODERS.built_in:
        return None
    if not ENCODERS.knows(name.lower()):
        raise VidsimError(f"There is no reference encoder '{name}'. {ENCODERS.advice(name)}")
    return PluginEncoder(name.lower(), PLUGINS["encoder", name.lower()].qps)


@dataclass(kw_only=True)
class PluginEncoderJob(VideoJob):
    encoder: str

    def run(self, source: Path, stream: Path) -> Record:
        # The plug-in gets a folder of its own, and cannot spoil the source that other jobs share.
        (folder := stream.with_name("encoder")).mkdir()
        clip, video = open_video(shutil.copyfile(source, folder / "source.y4m")), open_video(source)
        encode, start = instance_of(ENCODERS[self.encoder], "encoder", self.encoder), _cpu_seconds()
        with plugin_errors("encoder", self.encoder):
            answer = encode(clip, self.qp)
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise wrong_answer("encoder", self.encoder, answer, _CURE)
        size = self._save_stream(answer[0], stream)
        notices = self._save_frames(answer[1], video, saved := stream.with_name("decoded.y4m"))
        seconds = _cpu_seconds() - start
        pictures = [{"frame": index} for index in range(video.frame_count or 0)]
        record = self.measure(video, open_video(saved), size, pictures)
        if _is_grey(open_video(saved)) and not _is_grey(video):
            notices.append(
                "Its decoded frames are grey and the clip is not. The missing colour counts as "
                "distortion, and costs it no bits."
            )
        record["summary"] |= {"encode_seconds": seconds, "verified": False}
        if self.keep_stream and not stream.stat().st_size:
            notices.append("The plug-in returned a size, so there is no stream to keep.")
        return record | {"notices": notices}

    def _save_stream(self, given: Any, stream: Path) -> int:
        """Its size. The file stays empty if that is all that the plug-in gave."""
        stream.touch()
        if isinstance(given, bytes | bytearray | memoryview):
            size = stream.write_bytes(given)
        elif isinstance(given, str | os.PathLike) and Path(given).is_file():
            size = shutil.copyfile(Path(given), stream).stat().st_size
        else:
            size = int(given) if isinstance(given, Integral) and given is not True else 0
        if size <= 0:
            raise wrong_answer("encoder", self.encoder, given, f"That is no stream. {_CURE}")
        return size

    def _save_frames(self, given: Any, source: Video, path: Path) -> list[str]:
        """Returns what the user should know of how they were read."""
        format, count = source.format, 0
        is_raw = isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".yuv"
        with plugin_errors("encoder", self.encoder), path.open("wb") as file:
            if is_raw:
                size = format.width, format.height
                given = open_video(given, size=size, fps=format.fps, pix_fmt="yuv420p")
            if given is None:  # which open_video takes for the synthetic scene
                raise wrong_answer("encoder", self.encoder, None, _CURE)
            decoded, writer = open_video(given), Y4mWriter(file, format)
            sizes = [f"{one.width}x{one.height}" for one in (decoded.format, format)]
            if sizes[0] != sizes[1]:
                raise self._unlike(f"frames of {sizes[0]}", sizes[1], "Crop or scale them back.")
            for frame in decoded:
                writer.write(frame)
                count += 1
        if count != source.frame_count:
            raise self._unlike(f"{count} frames", source.frame_count, "Return every frame once.")
        # Bare frames have no tags that could disagree.
        tags = tag_disagreements(format, decoded.format) if decoded.path and not is_raw else []
        return [f"Its decoded frames: {text}" for text in (*decoded.notices, *tags)]

    def _unlike(self, got: str, wanted: object, cure: str) -> PluginError:
        subject = f"The plug-in encoder '{self.encoder}'"
        return PluginError(f"{subject} returned {got}, and the clip has {wanted}. {cure}")


def _is_grey(video: Video) -> bool:
    return all((plane == 128).all() for frame in video for plane in frame[1:])


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
