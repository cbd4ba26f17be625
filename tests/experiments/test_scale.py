"""The same figures from one job, two jobs and a cluster, whatever is killed on the way."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psutil
import pytest

import vidsim
from tests.experiments.helpers import figures, start, wait_for, write_clip, write_experiment
from vidsim import VidsimError
from vidsim.experiments import cluster
from vidsim.experiments.worker import Worker

JOBS = 32
WITH_COMPANIONS = {
    "frames": 2,
    "scale": "64x48",
    "codecs": [{"profile": name, "qp": 20} for name in ("mpeg2", "mvc", "sprite")],
    "matched_rate": False,
}


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    clips = [write_clip(folder / f"{n}.y4m", 4, "96x64", brighter=n).name for n in range(2)]
    codecs = [{"profile": "avs", "qp": list(range(20, 50, 2))}, {"reference": "mpeg2", "qp": 5}]
    return write_experiment(folder, sequences=clips, codecs=codecs, matched_rate=False)


@pytest.fixture(scope="module")
def alone(experiment):
    return vidsim.run(experiment, jobs=1)


def stored(folder):
    return len(list((folder / "store").glob("*.json")))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_two_jobs_stopped_midway_resume_to_the_results_of_one(experiment, alone, tmp_path, name):
    (scratch := tmp_path / "scratch").mkdir()
    options = {
        "env": {"TMPDIR": str(scratch)},
        "stderr": subprocess.PIPE,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with start("vidsim", "run", experiment, "-o", tmp_path, "--jobs", 2, **options) as process:
        wait_for(lambda: stored(tmp_path) >= 6)
        workers = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, name))
        complaints = process.stderr.read()
    wait_for(lambda: all(map(has_ended, workers)))
    assert (len(workers), b"Traceback" in complaints) == (2, False)
    assert name == "SIGKILL" or not list(scratch.iterdir())
    done = stored(tmp_path)
    assert done < JOBS
    assert not (tmp_path / "results.csv").exists()
    resumed = vidsim.run(experiment, tmp_path, jobs=2 if name == "SIGKILL" else 1)
    assert (resumed.reused, resumed.encoded) == (done, JOBS - done)
    assert figures(resumed) == figures(alone)


def test_a_worker_that_dies_fails_one_job_and_is_replaced(experiment, alone):
    point, source = alone.points[0], experiment.with_name("0.y4m")
    with closing(Worker()) as worker:
        assert worker.attempt(point.job, source).record
        worker._process.kill()
        assert "worker process died" in worker.attempt(point.job, source).error
        assert worker.attempt(point.job, source).record["frames"] == point.record["frames"]


@contextmanager
def dask(folder, *arguments):
    """A Dask process on loopback, with a temporary folder of its own."""
    folder.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"cwd": folder, "env": {"TMPDIR": str(folder)}, "stderr": subprocess.DEVNULL}
    with start("dask", *arguments, *local, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_that_loses_a_worker_gives_the_same(experiment, alone, tmp_path, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    monkeypatch.setattr(cluster, "_PIECE", 50_000)
    monkeypatch.setattr(cluster, "_BYTES_UNDER_WAY", 1)
    card = tmp_path / "scheduler.json"
    with ThreadPoolExecutor() as threads, ExitStack() as stack:
        scheduler = stack.enter_context(
            dask(tmp_path / "s", "scheduler", "--port", 0, "--scheduler-file", card)
        )
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [
            stack.enter_context(
                dask(tmp_path / n, "worker", address, "--no-nanny", "--nthreads", 1)
            )
            for n in "ab"
        ]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        running = threads.submit(vidsim.run, experiment, tmp_path, scheduler=address)
        wait_for(lambda: stored(tmp_path) >= 4 or running.done())
        wait_for(lambda: all(psutil.Process(one.pid).children() for one in workers))
        workers[0].kill()
        assert stored(tmp_path) < JOBS
        assert figures(running.result(120)) == figures(alone)
        sent = vidsim.run(WITH_COMPANIONS, scheduler=address)
        assert figures(sent) == figures(vidsim.run(WITH_COMPANIONS, jobs=1))

        doomed = threads.submit(vidsim.run, experiment, tmp_path / "again", scheduler=address)
        wait_for(lambda: stored(tmp_path / "again") or doomed.done())
        scheduler.kill()
        with pytest.raises(VidsimError, match="was lost"):
            doomed.result(120)


def test_without_dask_the_extra_is_named(experiment, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(VidsimError, match=r"vidsim\[cluster\]"):
        vidsim.run(experiment, scheduler="unused")
