"""An experiment's sequences: found, named, and saved as Y4M files that the jobs read."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError, suggest
from vidsim.experiments.job import file_digest
from vidsim.experiments.names import unique_names
from vidsim.experiments.schema import Experiment, ExperimentError, Sequence
from vidsim.media.catalogue import all_sequences, find_sequence
from vidsim.media.frame import VideoFormat
from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.media.y4m import Y4mWriter
from vidsim.support.output import atomic_output
from vidsim.support.progress import progress

MEAN = "mean"  # stands for all sequences in tables, so that none of them may have this name


@dataclass(frozen=True)
class Clip:
    """A sequence as the encoders see it."""

    name: str
    format: VideoFormat
    frames: int
    digest: str  # of the Y4M file: the format and every sample
    path: Path
    origin: str
    notices: tuple[str, ...]


def open_sequences(
    experiment: Experiment, folder: Path, flags: Mapping[str, Any]
) -> dict[str, Video]:
    """The experiment's own sequences, by name. `flags` override its keys."""
    named = []
    for index, sequence in enumerate(experiment.sequences):
        own = sequence.model_dump(exclude={"path", "name"}, exclude_none=True)
        settings = _shared_flags(experiment) | own | dict(flags)
        try:
            named.append((sequence.name, open_video(_find(sequence, folder, settings), **settings)))
        except VidsimError as error:
            raise VidsimError(f"sequences[{index}]: {error}") from None
    return _by_name(named)


def open_sources(
    sources: Iterable[tuple[str | None, Source]], experiment: Experiment, flags: Mapping[str, Any]
) -> dict[str, Video]:
    """Other clips, in place of the experiment's."""
    settings = _shared_flags(experiment) | dict(flags)
    return _by_name([(name, open_video(source, **settings)) for name, source in sources])


def save_clip(name: str, video: Video, path: Path) -> Clip:
    """Read a clip's frames once into `path`, so that every job encodes just what was hashed."""
    count = 0
    with atomic_output(path) as file:
        writer = Y4mWriter(file, video.format)
        for frame in progress(video, video.expected_frames, f"reading {name}"):
            writer.write(frame)
            count += 1
    origin = video.path.name if video.path else video.name
    return Clip(name, video.format, count, file_digest(path), path, origin, tuple(video.notices))


def _shared_flags(experiment: Experiment) -> dict[str, Any]:
    return experiment.model_dump(include={"frames", "start", "scale"}, exclude_none=True)


def _find(sequence: Sequence, folder: Path, flags: Mapping[str, Any]) -> Source:
    path = folder / Path(sequence.path).expanduser()
    if path.is_file() or not re.fullmatch(r"[\w-]+", sequence.path):
        return path
    if known := find_sequence(sequence.path):
        return known.open(flags.get("frames") and flags["frames"] + flags.get("start", 0))
    if path.exists():
        return path
    hint = suggest(sequence.path, (one.name for one in all_sequences()))
    cure = hint if hint.startswith("Did") else "`vidsim sequences` lists the sequences."
    raise VidsimError(f"There is no file or sequence '{sequence.path}'. {cure}")


def _by_name(named: list[tuple[str | None, Video]]) -> dict[str, Video]:
    """A name that was chosen must be free; one that came from a file gets a number if need be."""
    chosen = [MEAN, *(name for name, _ in named if name)]
    if twice := [name for name in chosen if chosen.count(name) > 1]:
        raise ExperimentError(f"the sequence name '{twice[0]}' is taken. Choose another.")
    # A file's name may hold bytes that are no text.
    stems = (video.name.encode(errors="replace").decode() for name, video in named if not name)
    numbered = unique_names(stems, reserved=chosen)
    return {name or next(numbered): video for name, video in named}
