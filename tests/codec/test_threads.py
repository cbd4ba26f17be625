"""Threads change no byte, pass failures on, and stop when asked."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import vidsim
from tests.footage import clip, interlaced
from vidsim.codec.picture_coder import PictureCoder
from vidsim.codec.threads import ThreadPool
from vidsim.plugins.registry import PLUGINS

QCIF = (176, 144)
SHORT_GOPS = {"gop.length": 11, "gop.open": True}


def assert_same_for_any_threads(video, profile, **options):
    one, *others = (vidsim.encode(video, profile, threads=n, **options) for n in (1, 2, 5))
    for other in others:
        assert other.data == one.data and other.pictures == one.pictures
        assert other.notices == one.notices
    return one


@pytest.mark.parametrize("target", [{}, {"bitrate": 300}], ids=["qp", "bitrate"])
@pytest.mark.parametrize(
    "profile",
    [
        "h261",
        "h263",
        "h263p",
        "mpeg1",
        "mpeg2",
        "mpeg4",
        "h264-baseline",
        "h264",
        "hevc",
        "vc1",
        "mjpeg",
    ],
)
def test_every_profile(profile, target):
    size = QCIF if profile in ("h261", "h263") else (80, 64)
    assert_same_for_any_threads(clip("cuts", size, 23), profile, **target)


@pytest.mark.parametrize(
    "options",
    [
        {"conditions": "all-intra"},
        {"conditions": "low-delay-b"},
        {"conditions": "random-access", "preset": "best"},
        {"conditions": "all-intra", "bitrate": 900},
        {"bitrate": 60, "settings": SHORT_GOPS},
        {"bitrate": 60, "settings": {"rate.passes": 2}},
        {"bitrate": 200, "settings": {"rate.buffer": 40}},
        {"bitrate": 60, "syntax": "vsim"},
        {"settings": {"slices.bytes": 80, "refresh.period": 5, **SHORT_GOPS}},
        {
            "bitrate": 200,
            "settings": {"slices.macroblocks": 5, "decision.loss": 0.1, "rate.buffer": 40},
        },
        {"settings": {"motion.search": "predictive-zonal"}},
        {"settings": {"motion.search": "hierarchical"}, "preset": "fast"},
    ],
    ids=str,
)
@pytest.mark.parametrize("profile", ["mpeg4", "h264", "hevc"])
@pytest.mark.sweep
def test_conditions_and_rate_control(profile, options):
    if profile == "hevc" and ("syntax" in options or "decision.loss" in str(options)):
        options = {"bitrate": 200, "settings": {"slices.macroblocks": 16}, "tune": "ssim"}
    assert_same_for_any_threads(clip(frames=90 if "bitrate" in options else 25), profile, **options)


def test_field_tools():
    assert_same_for_any_threads(interlaced(frames=12), "mpeg2")


def test_forced_updates_follow_the_chain_of_references():
    settings = {"gop.b_frames": 1, "lookahead.adaptive_b": False}
    video = clip(size=(32, 32), frames=290)
    assert_same_for_any_threads(video, "mpeg2", qp=2, settings=settings)


def test_plugins_that_keep_state():
    class Search:
        calls = 0

        def __call__(self, block):
            self.calls += 1
            return block.start if self.calls % 3 else block.hints[-1]

    class Schedule:
        calls = 0

        def __call__(self, picture):
            self.calls += 1
            return np.clip(picture.qps + self.calls % 4, 0, 51)

    before = dict(PLUGINS)
    try:
        vidsim.register_search("counting")(Search)
        vidsim.register_schedule("counting")(Schedule)
        for key in ("motion.search", "quantiser.schedule"):
            assert_same_for_any_threads(clip(frames=20), "h264", settings={key: "counting"})
    finally:
        PLUGINS.clear()
        PLUGINS.update(before)


@pytest.mark.parametrize("target", [{"qp": 30}, {"bitrate": 100}], ids=["qp", "bitrate"])
def test_pictures_are_coded_side_by_side(monkeypatch, target):
    code, running, most = PictureCoder.code, [], []

    def watched(*arguments):
        running.append(1)
        time.sleep(0.002)
        most.append(len(running))
        running.pop()
        return code(*arguments)

    monkeypatch.setattr(PictureCoder, "code", watched)
    vidsim.encode(clip(frames=100), threads=3, **target)
    assert 1 < max(most) <= 3


def test_the_time_counts_every_thread(monkeypatch):
    """Each thread's clock is made to read the number of pictures that it has coded."""
    code, clock = PictureCoder.code, threading.local()

    def counted(*arguments):
        clock.pictures = getattr(clock, "pictures", 0) + 1
        return code(*arguments)

    monkeypatch.setattr(PictureCoder, "code", counted)
    monkeypatch.setattr(time, "thread_time", lambda: getattr(clock, "pictures", 0))
    assert [vidsim.encode(clip(frames=20), threads=n).seconds for n in (1, 3)] == [20, 20]


def test_a_failure_reaches_the_caller_and_ends_the_threads(monkeypatch):
    code, before = PictureCoder.code, threading.active_count()

    def failing(self, task, check):
        if task.plan.picture.order == 4:
            raise MemoryError
        return code(self, task, check)

    monkeypatch.setattr(PictureCoder, "code", failing)
    with pytest.raises(MemoryError):
        vidsim.encode(clip(frames=40), threads=3)
    assert threading.active_count() <= before


def test_a_task_waits_for_those_before_it_and_low_ranks_go_first():
    order, gate = [], threading.Event()
    with ThreadPool(2) as pool:
        first = pool.submit(gate.wait)
        blocker = pool.submit(lambda: late.result() if gate.wait() else None)
        late = pool.submit(lambda: order.append("late"), [first], rank=1)
        pool.submit(lambda: order.append("early"), [first], rank=0)
        assert not order
        gate.set()
        blocker.result()
    assert order == ["early", "late"]


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True])
def test_a_wrong_number_is_refused(threads):
    with pytest.raises(vidsim.VidsimError, match="Give 1 or more"):
        vidsim.encode(clip(frames=1), threads=threads)


ENDLESS_PICTURE = """
import sys
from vidsim.cli import main
from vidsim.codec.picture_coder import PictureCoder

def announced(self, task, check, code=PictureCoder.code):
    if task.plan.picture.order:
        print("coding", flush=True)
    return code(self, task, check)

PictureCoder.code = announced
main.main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_stops_within_a_picture(tmp_path, threads):
    """A full search of this range takes minutes for one picture."""
    settings = ["--set", "motion.search=full", "--set", "motion.range=256", "--preset", "best"]
    video = ["--frames", "2", "--scale", "1920x1080", "--qp", "1", "-o", tmp_path / "out.h264"]
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_PICTURE, "encode", *video, *settings, "--threads", threads],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"coding\n"
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=20)[1].endswith(b"Interrupted.\n")
        finally:
            process.kill()
    assert process.returncode == 130 and not list(tmp_path.iterdir())
