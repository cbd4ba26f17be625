"""An experiment's sequences: found, named, and saved as Y4M files that the jobs read."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.errors import VidsimError, suggest
from vidsim.experiments.companions import FIELDS, TITLES, NamedSources, with_companions
from vidsim.experiments.job import companion_path, file_digest
from vidsim.experiments.names import unique_names
from vidsim.experiments.schema import Experiment, ExperimentError
from vidsim.media.catalogue import all_sequences, find_sequence
from vidsim.media.frame import VideoFormat
from vidsim.media.masks import Masks, too_many_masks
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
    companions: dict[str, "Clip"] = field(default_factory=dict)  # by role; those that are used


class Opened(NamedTuple):
    """A sequence, and the flags of `open_video` that its companions share."""

    video: Video
    flags: Mapping[str, Any]
    given: frozenset[str] = frozenset()  # the roles that the user gave; a scene has its own

    def joined(self, role: str, source: Source) -> "Opened":
        source = Masks(source) if role == "mask" else source
        video = with_companions(self.video, {role: open_video(source, **self.flags)})
        return Opened(video, self.flags, self.given | {role})


def open_sequences(
    experiment: Experiment, folder: Path, flags: Mapping[str, Any]
) -> dict[str, Opened]:
    """The experiment's own sequences, by name. `flags` override its keys."""
    named = []
    for index, sequence in enumerate(experiment.sequences):
        own = sequence.model_dump(exclude={"path", "name", *FIELDS}, exclude_none=True)
        settings, where = _shared_flags(experiment) | own | dict(flags), f"sequences[{index}]"
        try:
            one = Opened(open_video(_find(sequence.path, folder, settings), **settings), settings)
            for role, path in sequence.model_dump(include={*FIELDS}, exclude_none=True).items():
                where = f"sequences[{index}].{role}"
                one = one.joined(role, _find(path, folder, settings))
        except VidsimError as error:
            raise VidsimError(f"{where}: {error}") from None
        named.append((sequence.name, one))
    return _by_name(named)


def open_sources(
    sources: NamedSources, experiment: Experiment, flags: Mapping[str, Any]
) -> dict[str, Opened]:
    """Other clips, in place of the experiment's."""
    shared = _shared_flags(experiment) | dict(flags)
    return _by_name([(name, Opened(open_video(one, **shared), shared)) for name, one in sources])


def save_clip(name: str, video: Video, path: Path, roles: Iterable[str] = ()) -> Clip:
    """Read a clip's frames once into `path`, so that every job encodes just what was hashed.

    The companions that have these `roles` go beside it.
    """
    count = 0
    with atomic_output(path) as file:
        writer = Y4mWriter(file, video.format)
        for frame in progress(video, video.expected_frames, f"reading {name}"):
            writer.write(frame)
            count += 1
    origin = video.path.name if video.path else video.name
    clip = Clip(name, video.format, count, file_digest(path), path, origin, ())
    companions = {role: _save_companion(clip, video, role) for role in roles}
    notices = list(video.notices)
    for role, one in companions.items():
        notices += [f"Its {TITLES[role]}: {t}" for t in one.notices if t not in video.notices]
    return replace(clip, notices=tuple(notices), companions=companions)


def _save_companion(clip: Clip, video: Video, role: str) -> Clip:
    other = getattr(video, FIELDS[role])
    if role == "mask":  # an encode reads no further either
        is_longer = (other.frame_count or 0) > clip.frames
        other = open_video(other, frames=clip.frames)
        if is_longer:
            other.note(too_many_masks(clip.frames))
    saved = save_clip(f"{clip.name}'s {TITLES[role]}", other, companion_path(clip.path, role))
    if saved.frames != clip.frames:
        raise VidsimError(
            f"{clip.name} has {clip.frames} frames, and its {TITLES[role]} {saved.frames}. "
            f"Give --frames {min(clip.frames, saved.frames)}, or clips of one length."
        )
    return saved


def _shared_flags(experiment: Experiment) -> dict[str, Any]:
    return experiment.model_dump(include={"frames", "start", "scale"}, exclude_none=True)


def _find(given: str, folder: Path, flags: Mapping[str, Any]) -> Source:
    path = folder / Path(given).expanduser()
    if path.is_file() or not re.fullmatch(r"[\w-]+", given):
        return path
    if known := find_sequence(given):
        return known.open(flags.get("frames") and flags["frames"] + flags.get("start", 0))
    if path.exists():
        return path
    hint = suggest(given, (one.name for one in all_sequences()))
    cure = hint if hint.startswith("Did") else "`vidsim sequences` lists the sequences."
    raise VidsimError(f"There is no file or sequence '{given}'. {cure}")


def _by_name(named: list[tuple[str | None, Opened]]) -> dict[str, Opened]:
    """A name that was chosen must be free; one that came from a file gets a number if need be."""
    chosen = [MEAN, *(name for name, _ in named if name)]
    if twice := [name for name in chosen if chosen.count(name) > 1]:
        raise ExperimentError(f"the sequence name '{twice[0]}' is taken. Choose another.")
    # A file's name may hold bytes that are no text.
    stems = (one.video.name.encode(errors="replace").decode() for name, one in named if not name)
    numbered = unique_names(stems, reserved=chosen)
    return {name or next(numbered): one for name, one in named}
