"""What the lossless codecs share."""

from vidsim.still.codec import StillCodec


class LosslessCodec(StillCodec):
    @property
    def lossless(self) -> bool:
        return True
