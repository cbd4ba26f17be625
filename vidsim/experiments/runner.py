"""The one path of every comparison: reuse stored jobs, run the others, and publish the files."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from vidsim.errors import VidsimError
from vidsim.experiments.cluster import ClusterPool
from vidsim.experiments.pools import Pool, ProcessPool
from vidsim.experiments.publish import prepare_folder, publish
from vidsim.experiments.store import Store
from vidsim.experiments.task import RunResults, Task
from vidsim.support.cores import usable_cores
from vidsim.support.output import StrPath
from vidsim.support.progress import progress

MAX_WORKERS = 1024
AnyResults = TypeVar("AnyResults", bound=RunResults)


class Runner:
    """A comparison saves its inputs in `scratch`, then calls `complete` once or more."""

    def __init__(self, pool: Pool, store: Store, scratch: Path) -> None:
        self.pool, self.store, self.scratch = pool, store, scratch
        self.totals = RunResults()
        self._first: dict[str, Task] = {}  # by key: the first task that had this job

    def complete(self, tasks: Sequence[Task], label: str) -> None:
        """Give each task its record or its error. Jobs start in order, and equal ones run once."""
        new = [task for task in tasks if self._first.setdefault(task.job.key, task) is task]
        for task in new:
            task.record = self.store.get(task.job)
        missing = [task for task in new if not task.record]
        self.totals.reused += len(new) - len(missing)
        with closing(self.pool.run(missing)) as finished:
            for task, outcome in progress(finished, len(missing), label, "job"):
                task.record, task.error = outcome.record or {}, outcome.error
                if outcome.record:
                    self.store.put(task.job, outcome)
                    self.totals.encoded += 1
        for task in tasks:
            first = self._first[task.job.key]
            task.record, task.error = first.record, first.error
            task.stream = self.store.stream(task.job)
            if task.error and (text := f"{task.title}: {task.error}") not in self.totals.failures:
                self.totals.failures.append(text)


def execute(
    compare: Callable[[Runner], AnyResults],
    write: Callable[[AnyResults, Path], None],
    output: StrPath | None,
    jobs: int | None,
    scheduler: str | None = None,
) -> AnyResults:
    """Run `compare`, and publish in `output` what `write` makes of its results.

    Failed jobs are listed in the results, not raised. If all fail, nothing is published.
    """
    with (
        closing(_open_pool(jobs, scheduler)) as pool,
        tempfile.TemporaryDirectory(prefix="vidsim-") as scratch,
    ):
        folder = Path(scratch) if output is None else prepare_folder(output)
        runner = Runner(pool, Store(folder), Path(scratch))
        results = compare(runner)
    vars(results).update(vars(runner.totals))
    if output is not None and not results.is_empty:
        results.earlier = publish(folder, partial(write, results))
    return results


def _open_pool(jobs: int | None, scheduler: str | None) -> Pool:
    if scheduler is not None:
        if jobs is not None:
            raise VidsimError("On a cluster the workers decide how many jobs run. Drop --jobs.")
        return ClusterPool(scheduler)
    if jobs is None:
        jobs = usable_cores()
    elif not isinstance(jobs, int) or not 1 <= jobs <= MAX_WORKERS:
        raise VidsimError(f"--jobs is {jobs!r}. Give a whole number from 1 to {MAX_WORKERS}.")
    return ProcessPool(jobs) if jobs > 1 else Pool()
