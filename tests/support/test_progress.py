import sys

import pytest
import tqdm

import vidsim
from vidsim.support.progress import progress, stopwatch


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with stopwatch("coding"):
        pass
    assert list(progress("ab", 2, "reading")) == ["a", "b"]
    shown = capsys.readouterr().err
    assert ("coding: 00:00" in shown and "reading" in shown) if terminal else shown == ""


@pytest.mark.parametrize("function", [vidsim.encode, vidsim.trace])
@pytest.mark.parametrize("passes", [1, 2])
def test_an_encode_from_python_counts_the_frames_of_every_pass(monkeypatch, function, passes):
    bars = []

    class Bar(tqdm.tqdm):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            bars.append(self)

    monkeypatch.setattr(tqdm, "tqdm", Bar)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    clip = vidsim.open_video(frames=4, scale="64x48")
    function(clip, "mpeg2", bitrate=200, settings={"rate.passes": passes})
    assert [(bar.desc, bar.n, bar.total) for bar in bars] == [("synthetic", 4 * passes, 4 * passes)]
