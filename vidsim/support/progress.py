"""Progress on standard error. It shows only on a terminal, and leaves nothing behind."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


@contextmanager
def progress_bar(
    total: int | None, label: str = "", unit: str = "frame"
) -> Iterator[Callable[..., object]]:
    """Yields a function to call after each step."""
    if not sys.stderr.isatty():
        yield lambda steps=1: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=label, unit=unit, leave=False, dynamic_ncols=True) as bar:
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
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    done = threading.Event()

    def tick() -> None:
        with tqdm(desc=label, bar_format="{desc}: {elapsed}", leave=False) as line:
            while not done.wait(0.5):
                line.refresh()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
