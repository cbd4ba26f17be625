"""I pictures coded by a still-image codec, for the encoder and the decoder alike."""

from vidsim.core.keys import Tools
from vidsim.core.macroblock import BIT_CLASSES, KIND_NAMES
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat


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
        records["kind"], records["qp"], records["ref_idx"] = KIND_NAMES.index("intra"), qp, -1
        records["bits"][..., BIT_CLASSES.index("residual")] = 8 * len(payload) / records.size


def still_pictures(tools: Tools, format: VideoFormat) -> StillPictures | None:
    return None if tools.intra.coder == "native" else StillPictures(tools, format)
