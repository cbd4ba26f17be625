"""I pictures coded by a still-image codec, for the encoder and the decoder alike."""

from vidsim.media.frame import Frame, VideoFormat
from vidsim.tools.macroblock import BIT_CLASSES, KIND_NAMES
from vidsim.tools.picture import Picture
from vidsim.tools.settings import Tools


class StillPictures:
    def __init__(self, tools: Tools, format: VideoFormat) -> None:
        from vidsim.still.intra import intra_coder

        self.coder, self.format = intra_coder(tools.intra.coder, tools.intra.options), format

    def encode(self, frame: Frame, step: float) -> bytes:
        return self.coder.encode(frame, step)

    def reconstruct(self, picture: Picture, payload: bytes, qp: int) -> None:
        """Decode into `picture`. Its records say intra, and share the payload's bits equally."""
        picture.load(self.coder.decode(payload, self.format))
        records = picture.records
        records["kind"], records["qp"], records["reference"] = KIND_NAMES.index("intra"), qp, -1
        records["bits"][..., BIT_CLASSES.index("residual")] = 8 * len(payload) / records.size


def still_pictures(tools: Tools, format: VideoFormat) -> StillPictures | None:
    return None if tools.intra.coder == "native" else StillPictures(tools, format)
