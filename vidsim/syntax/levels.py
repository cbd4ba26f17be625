"""Finds the level whose bit rate and buffer a stream keeps to, from its pictures' sizes."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

LEVEL_RAISED = "The rate is so high that the level was raised after the last frame."


class RateLimit(NamedTuple):
    """The part of a level that the size and the frame rate do not decide."""

    code: int  # as the header gives the level
    bitrate: int  # bits a second
    buffer: int  # bits


class LevelMeter:
    """A decoder's buffer for each of `limits`, lowest first. It fills at the level's rate."""

    def __init__(self, limits: Sequence[RateLimit], fps: Fraction, fullness: float = 1) -> None:
        """`fullness` is the share of the buffer that has arrived when decoding starts."""
        self.seconds = float(1 / fps)
        # Bits that the buffer lacks before the next picture, for each level that still fits.
        self.backlogs = {limit: (1 - fullness) * limit.buffer for limit in limits}
        self.header_offsets: list[int] = []  # of the pictures whose headers state the level
        self.size = self.pictures = 0

    def add(self, size: int, states_level: bool) -> None:
        """Take out a picture of `size` bytes."""
        self.backlogs = {
            limit: max(backlog + 8 * size - limit.bitrate * self.seconds, 0)
            for limit, backlog in self.backlogs.items()
            if backlog + 8 * size <= limit.buffer and self.admits(limit, size)
        }
        if states_level:
            self.header_offsets.append(self.size)
        self.size, self.pictures = self.size + size, self.pictures + 1

    def admits(self, limit: RateLimit, size: int) -> bool:
        """Any further rule on the next picture's size."""
        return True

    def lowest(self) -> RateLimit | None:
        """The lowest level that holds the pictures so far, and their mean rate."""
        rate = 8 * self.size / max(self.pictures, 1) / self.seconds
        return next((limit for limit in self.backlogs if rate <= limit.bitrate), None)

    def foreseen(self, picture_bits: int) -> RateLimit | None:
        """Before any picture: the lowest level whose rate allows every picture to be so large."""
        rate = picture_bits / self.seconds
        return next((limit for limit in self.backlogs if rate <= limit.bitrate), None)
