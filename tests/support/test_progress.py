import sys

import pytest

from vidsim.support.progress import progress, stopwatch


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with stopwatch("coding"):
        pass
    assert list(progress("ab", 2, "reading")) == ["a", "b"]
    shown = capsys.readouterr().err
    assert ("coding: 00:00" in shown and "reading" in shown) if terminal else shown == ""
