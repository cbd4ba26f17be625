"""Progress on a terminal's standard error, or in a notebook's cell. It leaves nothing behind."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
_CELL_DELAY = 0.5  # seconds; quicker work adds no output to a notebook


class _Cell:
    """A file for tqdm, whose last line is one output of the running cell. It needs no widgets."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.handle: Any = None

    def write(self, text: str) -> None:
        if text.strip("\r\n"):
            line = {"text/plain": text.strip()}
            if self.handle:
                self.handle.update(line, raw=True)
            elif text.strip():
                display = sys.modules["IPython.display"].display
                self.handle = display(line, raw=True, display_id=True)

    def flush(self) -> None:
        pass


def _destination() -> dict[str, Any] | None:
    """Arguments of tqdm, or None where nobody watches."""
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    if get_shell and hasattr(get_shell(), "kernel") and "IPython.display" in sys.modules:
        return {
            "file": _Cell(),
            "delay": _CELL_DELAY,
            "mininterval": 0.2,
            "position": 0,
            "ncols": 90,
        }
    return {"dynamic_ncols": True} if sys.stderr.isatty() else None


@contextmanager
def progress_bar(
    total: int | None, label: str = "", unit: str = "frame"
) -> Iterator[Callable[..., object]]:
    """Yields a function to call after each step."""
    if not (destination := _destination()):
        yield lambda steps=1: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=label, unit=unit, leave=False, **destination) as bar:
        yield bar.update


def progress(
    items: Iterable[Item], total: int | None = None, label: str = "", unit: str = "frame"
) -> Iterator[Item]:
    """`items`, with a progress bar."""
    with progress_bar(total, label, unit) as advance:
        for item in items:
            yield item
            advance()


@contextmanager
def stopwatch(label: str) -> Iterator[None]:
    """Shows the time that has passed, for work whose steps cannot be counted beforehand."""
    if not (destination := _destination()):
        yield
        return
    from tqdm import tqdm

    done = threading.Event()

    def tick() -> None:
        with tqdm(desc=label, bar_format="{desc}: {elapsed}", leave=False, **destination) as line:
            while not done.wait(0.5):
                line.update(0)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
