"""Jobs on a Dask cluster. Clips and results travel over its connections, not through files."""

import sys
import tempfile
import threading
from collections import deque
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments.job import Job, Outcome
from vidsim.experiments.pools import Outcomes, Pool
from vidsim.experiments.task import Task
from vidsim.experiments.worker import Worker

_PIECE = 4 << 20  # bytes of a clip in one message
# The scheduler holds the clips of the jobs under way. No further clip is sent beyond this size.
_BYTES_UNDER_WAY = 1 << 30
_CONNECT_SECONDS = 10
_thread_state = threading.local()


class ClusterPool(Pool):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise VidsimError(
                '--scheduler needs Dask. Install it with: pip install "vidsim[cluster]"'
            ) from None
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise VidsimError(
                f"No Dask scheduler answers at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None

    def run(self, tasks: list[Task]) -> Outcomes:
        try:
            yield from self._run(tasks)
        except Exception as error:  # Dask has many ways to say that the connection is gone
            raise VidsimError(
                f"The Dask scheduler at {self._address} was lost ({type(error).__name__}). "
                "Finished encodes are stored: start it again, and repeat the command."
            ) from error

    def _run(self, tasks: list[Task]) -> Outcomes:
        if tasks and not self._client.nthreads():
            print(f"Waiting for workers. Start one: dask worker {self._address}", file=sys.stderr)
        by_clip: dict[Path, list[Task]] = {}
        for task in tasks:
            by_clip.setdefault(task.source, []).append(task)
        unsent, running = deque(by_clip.items()), dict[Any, Task]()
        finished = self._dask.as_completed(loop=self._client.loop)
        while unsent or running:
            while unsent and _size(running) < _BYTES_UNDER_WAY:
                submitted = self._submit(*unsent.popleft())
                running |= submitted
                finished.update(submitted)
            future = next(finished)
            yield running.pop(future), self._outcome(future)

    def _submit(self, source: Path, tasks: list[Task]) -> dict[Any, Task]:
        digests = {path: one for task in tasks for path, one in task.job.inputs(source).items()}
        sent, futures = {path: self._send(path, one) for path, one in digests.items()}, {}
        for task in tasks:
            files = [sent[path] for path in task.job.inputs(source)]
            futures[self._client.submit(run_job, _OpaqueJob(task.job), files, pure=False)] = task
        return futures

    def _send(self, path: Path, digest: str) -> list[Any]:
        """As tasks, not scattered: the scheduler can then replace what a lost worker held."""
        with path.open("rb") as file:
            return [
                self._client.submit(bytes, piece, key=f"clip-{digest}-{index}")
                for index, piece in enumerate(iter(lambda: file.read(_PIECE), b""))
            ]

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except Exception as error:
            if future.cancelled():
                raise
            return Outcome(error=f"The cluster could not run it: {error!r}")
        return outcome

    def close(self) -> None:
        self._client.close()


class _OpaqueJob:
    """Keeps Dask from taking a dataclass apart in search of futures."""

    def __init__(self, job: Job) -> None:
        self.job = job


def run_job(opaque: _OpaqueJob, files: list[list[bytes]]) -> Outcome:
    """Runs on a Dask worker. Each of its threads has a process, so that each has a core."""
    if not hasattr(_thread_state, "worker"):
        _thread_state.worker = Worker()
    with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
        source = Path(folder, "source")
        for path, pieces in zip(opaque.job.inputs(source), files, strict=True):
            with path.open("wb") as file:
                file.writelines(pieces)
        outcome: Outcome = _thread_state.worker.attempt(opaque.job, source)
        return outcome


def _size(running: dict[Any, Task]) -> int:
    paths = {path for task in running.values() for path in task.job.inputs(task.source)}
    return sum(path.stat().st_size for path in paths)
