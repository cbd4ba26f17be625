"""A job: one unit of work on one input file, which a worker runs and the store keeps."""

import hashlib
import json
import tempfile
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments.build import Build, current_build
from vidsim.plugins.serialised import SerialisedPlugin, unpack

Row = dict[str, Any]
Record = dict[str, Any]  # what a job measured, as data that JSON can hold


@dataclass(kw_only=True)
class Job:
    """A subclass adds its settings as fields. Its module's imports are the code in its key."""

    source: str  # SHA-256 of the input file
    companions: dict[str, str] = field(default_factory=dict)  # of those beside it, by role
    suffix: str  # of the file that it writes
    keep_stream: bool = False  # store that file too; the one field that is not in the key
    uses_ffmpeg: bool = False
    plugins: tuple[SerialisedPlugin, ...] = ()
    build: Build = field(init=False)

    def __post_init__(self) -> None:
        module = None if self.plugins else type(self).__module__  # a plug-in may call anything
        self.build = current_build(module, self.uses_ffmpeg)

    def run(self, source: Path, stream: Path) -> Record:
        """Read `source`, write `stream`, and return the measurements."""
        raise NotImplementedError

    def inputs(self, source: Path) -> dict[Path, str]:
        """The files that it reads, with their digests."""
        beside = {companion_path(source, role): one for role, one in self.companions.items()}
        return {source: self.source, **beside}

    def settings(self) -> dict[str, Any]:
        """Everything that the result depends on. No label or path is among it."""
        return asdict(self) | {"keep_stream": None}

    @cached_property
    def key(self) -> str:
        text = json.dumps(self.settings(), sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    record: Record | None = None
    stream: bytes | None = None
    error: str = ""  # why there is no record


def attempt(job: Job, source: Path) -> Outcome:
    """Run a job on its input file. An exception becomes the outcome's error."""
    try:
        job.build.check_process()
        unpack(job.plugins)
        with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
            stream = Path(folder, "stream" + job.suffix)
            record = job.run(source, stream)
            return Outcome(record, stream.read_bytes() if job.keep_stream else None)
    except VidsimError as error:
        return Outcome(error=str(error))
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}")


def companion_path(source: Path, role: str) -> Path:
    return source.with_name(f"{source.stem}-{role}.y4m")


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
