"""Times an encode, without the reading of its input and the handling of its output."""

import time
from collections.abc import Iterable, Iterator

from vidsim.codec.coded_picture import CodedPicture
from vidsim.media.frame import Frame


class CpuClock:
    """CPU time of this thread, counted only while it is inside a `with` block."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def __enter__(self) -> None:
        self.seconds -= time.thread_time()

    def __exit__(self, *exception: object) -> None:
        self.seconds += time.thread_time()

    def timing(self, items: Iterator[CodedPicture]) -> Iterator[CodedPicture]:
        while True:
            with self:
                item = next(items, None)
            if item is None:
                return
            yield item

    def excluding(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Leave out the time that reading the frames takes."""
        self.__exit__()
        for frame in frames:
            with self:
                yield frame
        self.__enter__()
