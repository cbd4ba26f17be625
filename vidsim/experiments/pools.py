"""Where jobs run: in this process, or on this machine's cores."""

import os
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import LifoQueue

from vidsim.errors import VidsimError
from vidsim.experiments.job import Job, Outcome, attempt
from vidsim.experiments.worker import Worker

MAX_WORKERS = 1024
Task = tuple[Job, Path]  # a job, and its clip's file on this machine
Outcomes = Generator[tuple[Job, Outcome], None, None]


class Pool:
    """Runs one job after another, in this process."""

    def run(self, tasks: list[Task]) -> Outcomes:
        """Each job with its outcome, as it ends."""
        for job, source in tasks:
            yield job, attempt(job, source)

    def close(self) -> None:
        pass


class ProcessPool(Pool):
    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]
        self._idle: LifoQueue[Worker] = LifoQueue()  # so that a started worker is preferred
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def run(self, tasks: list[Task]) -> Outcomes:
        futures = {self._threads.submit(self._attempt, *task): task[0] for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()

    def _attempt(self, job: Job, source: Path) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.attempt(job, source)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(len(self._workers)) as closers:
            list(closers.map(Worker.close, self._workers))
        self._threads.shutdown()


def open_pool(jobs: int | None, scheduler: str | None) -> Pool:
    if scheduler is not None:
        if jobs is not None:
            raise VidsimError("On a cluster the workers decide how many jobs run. Drop --jobs.")
        from vidsim.experiments.cluster import ClusterPool

        return ClusterPool(scheduler)
    if jobs is None:
        jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    elif not isinstance(jobs, int) or not 1 <= jobs <= MAX_WORKERS:
        raise VidsimError(f"--jobs is {jobs!r}. Give a whole number from 1 to {MAX_WORKERS}.")
    return ProcessPool(jobs) if jobs and jobs > 1 else Pool()
