"""Runs tasks on threads, each once the tasks that it depends on have ended."""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple, Self, TypeVar

Result = TypeVar("Result")


class _Task(NamedTuple):
    function: Callable[[], Any]
    after: list[Future[Any]]
    rank: int
    future: Future[Any]


class ThreadPool:
    """Use it in a `with` block. With one thread, `submit` runs a task at once in the caller's.

    The standard library's pool has neither dependencies nor priorities.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.seconds = 0.0  # CPU time of the pool's own threads, once they have ended
        self._waiting: list[_Task] = []
        self._changed, self._closed = threading.Condition(), threading.Event()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        with self._changed:
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def check_open(self) -> None:
        """A long task calls this now and then. In the main thread that lets Ctrl-C through too."""
        if self._closed.is_set():
            raise CancelledError

    def submit(
        self, function: Callable[[], Result], after: Iterable[Future[Any]] = (), rank: int = 0
    ) -> Future[Result]:
        """Of the tasks that are ready, the lowest rank starts first, and of those the oldest."""
        future: Future[Result] = Future()
        if self.size == 1:
            future.set_result(function())
            return future
        with self._changed:
            self._waiting.append(_Task(function, list(after), rank, future))
            self._changed.notify()
        if len(self._threads) < self.size:
            self._threads.append(threading.Thread(target=self._work, name="vidsim", daemon=True))
            self._threads[-1].start()
        return future

    def _work(self) -> None:
        while task := self._take():
            try:
                for earlier in task.after:
                    earlier.result()  # passes its failure on
                task.future.set_result(task.function())
            except BaseException as error:
                task.future.set_exception(error)
            with self._changed:
                self._changed.notify_all()
        with self._changed:
            self.seconds += time.thread_time()

    def _take(self) -> _Task | None:
        with self._changed:
            while not self._closed.is_set():
                ready = [t for t in self._waiting if all(future.done() for future in t.after)]
                if ready:
                    task = min(ready, key=lambda task: task.rank)
                    self._waiting.remove(task)
                    return task
                self._changed.wait()
        return None
