"""Rate control may code a picture again: checkpoint and restore must undo the first attempt."""

import pickle
from copy import deepcopy
from fractions import Fraction

import pytest

import vidsim
from tests import footage
from vidsim.codec.encoder import Encoder
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.registry import SYNTAXES, find_syntax
from vidsim.syntax.stream import Syntax

CASES = [
    *((name, name) for name in SYNTAXES if name != "vsim"),
    ("h263", "h263p"),
    ("h264", "h264-baseline"),
    ("vsim", "h264"),
    ("vsim", "mpeg4"),
    ("vsim", "mjpeg"),
]


def encode(syntax, profile, frames=30, length=13):
    frames = 3 if profile == "mj2" else frames
    size = {"h261": (176, 144), "h263": (128, 96)}.get(profile, (48, 32))
    video = footage.clip(size=size, frames=frames, fps=Fraction(15))
    settings = {} if profile in ("mjpeg", "mj2") else {"gop.length": length}
    options = {"syntax": syntax, "preset": "fast", "settings": settings, "threads": 1}
    return vidsim.encode(video, profile, **options).data


def constants(syntax):
    saved = ("state", "notices", "bits", "macroblocks", "trees")
    return pickle.dumps({name: value for name, value in vars(syntax).items() if name not in saved})


@pytest.fixture
def code_twice(monkeypatch):
    """Once called, every picture is coded and undone before it is coded for the stream."""
    submit = Encoder._submit

    def twice(self, job, plan, prediction, step):
        before, checkpoint = constants(self.syntax), self.syntax.checkpoint()
        for factor in (1.5, 0.7):
            submit(self, job, plan, prediction, factor * step)
            self.syntax.restore(checkpoint)
        assert constants(self.syntax) == before
        return submit(self, job, plan, prediction, step)

    return lambda: monkeypatch.setattr(Encoder, "_submit", twice)


@pytest.mark.parametrize(("syntax", "profile"), CASES)
def test_coding_every_picture_again_gives_the_same_bytes(syntax, profile, code_twice):
    once = encode(syntax, profile)
    code_twice()
    assert encode(syntax, profile) == once


@pytest.mark.parametrize("case", [("vsim", "h264"), ("h263", "h263p", 140, 140)])
def test_adaptive_codes_and_forced_update_counts_are_restored(case, code_twice, monkeypatch):
    once = encode(*case)
    code_twice()
    assert encode(*case) == once

    def restore_state_alone(self, checkpoint):
        self.state = deepcopy(checkpoint[0])

    monkeypatch.setattr(Syntax, "restore", restore_state_alone)
    assert encode(*case) != once


def test_state_outside_the_state_object_is_refused():
    stream = StreamPlan(vidsim.load_profile("mpeg2"), footage.clip(frames=1).format)
    syntax = find_syntax("mpeg2")(stream)
    with pytest.raises(AttributeError, match="keep it in `state`"):
        syntax.seen = set()
    syntax.count = 0
    with pytest.raises(AttributeError, match="keep it in `state`"):
        syntax.count += 1
