"""Chooses each picture's quantiser step."""

from vidsim.codec.gop import Job


class RateControl:
    """One step for the whole clip. The lookahead's factors come on top."""

    bitrate: float | None = None  # bits a second
    buffer: float | None = None  # bits
    fullness: float | None = None

    def __init__(self, step: float) -> None:
        self.step = step

    def choose_step(self, ahead: list[Job], ending: bool) -> float:
        """The step for the first of the pictures ahead; `ending` if no others follow them."""
        return self.step

    def correction(self, job: Job, bits: int) -> float:
        """A step to code the picture again with, or 0 to keep it."""
        return 0

    def shortfall(self, bits: int) -> int:
        """Bytes of stuffing that must follow a picture of this size."""
        return 0

    def account(self, job: Job, bits: int) -> None:
        """Note the final size of a picture."""
