"""What every kind of comparison keeps about its jobs: each one's state, and the totals."""

from dataclasses import dataclass, field
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.experiments.job import Job, Record

_FAILURES_LISTED = 10


@dataclass
class Task:
    """A job as this machine sees it. The runner fills in the last three fields."""

    title: str  # for messages
    job: Job
    source: Path
    record: Record = field(default_factory=dict, repr=False)
    error: str = ""
    stream: Path = Path()  # in the store, if the job keeps it


@dataclass(repr=False, kw_only=True)
class RunResults:
    encoded: int = 0  # jobs that this run did
    reused: int = 0  # jobs that the store had
    imported: int = 0  # points that were read from files
    failures: list[str] = field(default_factory=list)
    earlier: Path | None = None  # where the folder's earlier results were moved to

    @property
    def is_empty(self) -> bool:
        return not (self.encoded or self.reused or self.imported)

    def raise_failures(self) -> None:
        if count := len(self.failures):
            lines = [f"{count} of the encodes failed; the others are done."]
            lines += self.failures[:_FAILURES_LISTED]
            if count > _FAILURES_LISTED:
                lines.append(f"and {count - _FAILURES_LISTED} more")
            raise VidsimError("\n  ".join(lines))
