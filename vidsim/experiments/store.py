"""Finished jobs, each in a file named by its job's key."""

import json
from contextlib import suppress
from pathlib import Path

from vidsim.experiments.job import Job, Outcome, Record
from vidsim.support.output import atomic_output

STORE = "store"  # its folder, inside a results folder
VERSION = 1


class Store:
    def __init__(self, results_folder: Path) -> None:
        self.folder = results_folder / STORE

    def get(self, job: Job) -> Record:
        """Empty if the job has to be run: it is missing, damaged, or lacks its stream."""
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            entry = json.loads(self._path(job, ".json").read_bytes())
            is_whole = not job.keep_stream or self.stream(job).stat().st_size == entry["bytes"]
            if is_whole and (entry["version"], entry["key"]) == (VERSION, job.key):
                return dict(entry["record"])
        return {}

    def put(self, job: Job, outcome: Outcome) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        entry = {"version": VERSION, "key": job.key, "record": outcome.record}
        if outcome.stream is not None:
            entry["bytes"] = len(outcome.stream)
            with atomic_output(self.stream(job)) as file:
                file.write(outcome.stream)
        with atomic_output(self._path(job, ".json")) as file:
            file.write(json.dumps(entry).encode())

    def stream(self, job: Job) -> Path:
        return self._path(job, job.suffix)

    def _path(self, job: Job, suffix: str) -> Path:
        return self.folder / (job.key + suffix)
