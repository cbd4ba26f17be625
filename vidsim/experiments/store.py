"""Finished encodes, each in a file named by its job's key."""

import json
from pathlib import Path

from vidsim.experiments.job import Job, Outcome, Record
from vidsim.support.output import atomic_output

VERSION = 1


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, job: Job) -> Record | None:
        """None if the job has to be run: it is missing, damaged, or lacks its stream."""
        try:
            entry = json.loads(self._path(job, ".json").read_bytes())
            record: Record = entry["record"]
            if (entry["version"], entry["key"]) != (VERSION, job.key):
                return None
            if job.keep_stream and self.stream(job).stat().st_size != record["summary"]["bytes"]:
                return None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return record

    def put(self, job: Job, outcome: Outcome) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        if outcome.stream is not None:
            with atomic_output(self.stream(job)) as file:
                file.write(outcome.stream)
        entry = {"version": VERSION, "key": job.key, "record": outcome.record}
        with atomic_output(self._path(job, ".json")) as file:
            file.write(json.dumps(entry).encode())

    def stream(self, job: Job) -> Path:
        return self._path(job, job.suffix)

    def _path(self, job: Job, suffix: str) -> Path:
        return self.folder / (job.key + suffix)
