"""A process that runs jobs, and the handle on it.

The standard library's pools would import the user's script again, lose every job when one
crashes, and outlive a parent that was killed.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn

from vidsim.experiments.job import Job, Outcome, attempt

# Ctrl-C reaches the whole process group; it is the parent's to act on.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)
# One thread for each worker, and no progress bar beside the parent's.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1", "TQDM_DISABLE": "1"}
_EXIT_SECONDS = 10


class Worker:
    """Starts its process when it is first needed, and again after a crash."""

    def __init__(self) -> None:
        self._process: Any = None
        self._closed = False
        self._lock = threading.Lock()

    def attempt(self, job: Job, source: Path) -> Outcome:
        with self._lock:
            if self._closed:
                return Outcome(error="The run was stopped.")
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ENVIRONMENT,
                )
            process = self._process
        try:
            pickle.dump((job, source), process.stdin)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._end()
            return Outcome(
                error=f"The worker process died with status {process.wait()}. "
                "If memory ran out, give fewer --jobs."
            )
        return outcome

    def close(self) -> None:
        """End the process, even in the middle of a job."""
        self._closed = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with suppress(OSError):
                process.stdin.close()
            try:
                process.wait(_EXIT_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            process.stdout.close()


def serve() -> None:
    """Answer jobs until standard input ends, which it also does when the parent is killed."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a job prints must not get among the answers
    waiting: SimpleQueue[tuple[Job, Path]] = SimpleQueue()

    def listen() -> None:
        try:
            with suppress(EOFError):
                while True:
                    waiting.put(pickle.load(requests))
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(attempt(*waiting.get()), answers)
            answers.flush()


def _unwind(number: int, frame: object) -> NoReturn:
    """Exit by an exception, which removes temporary files and ends FFmpeg."""
    signal.signal(number, signal.SIG_IGN)
    raise SystemExit(128 + number)
