"""Where jobs run: in this process, or on this machine's cores."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import LifoQueue

from vidsim.experiments.job import Outcome, attempt
from vidsim.experiments.task import Task
from vidsim.experiments.worker import Worker

Outcomes = Generator[tuple[Task, Outcome], None, None]


class Pool:
    """Runs one job after another, in this process."""

    def run(self, tasks: list[Task]) -> Outcomes:
        """Each task with its outcome, as it ends."""
        for task in tasks:
            yield task, attempt(task.job, task.source)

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
        futures = {self._threads.submit(self._attempt, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()

    def _attempt(self, task: Task) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.attempt(task.job, task.source)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(len(self._workers)) as closers:
            list(closers.map(Worker.close, self._workers))
        self._threads.shutdown()
