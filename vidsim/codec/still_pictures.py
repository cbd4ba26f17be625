"""I pictures coded by a still-image codec, for the encoder and the decoder alike."""

from functools import partial

from vidsim.codec.rate.embedded import fill
from vidsim.core.keys import Tools
from vidsim.core.macroblock import BIT_CLASSES, KIND_NAMES
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat
from vidsim.syntax.plan import PicturePlan
from vidsim.syntax.stream import Syntax


class StillPictures:
    def __init__(self, tools: Tools, format: VideoFormat) -> None:
        from vidsim.still.intra import intra_coder

        self.coder, self.format = intra_coder(tools.intra.coder, tools.intra.options), format
        self.is_embedded = self.coder.is_embedded

    def encode(self, frame: Frame, step: float) -> bytes:
        return self.coder.encode(frame, step)

    def encode_to_size(
        self, frame: Frame, step: float, size: int, syntax: Syntax, plan: PicturePlan
    ) -> bytes:
        """So that the syntax will write a picture of `size` bytes. The codec must be embedded."""
        from vidsim.still.intra import size_field

        start, field = syntax.checkpoint(), size_field(frame)

        def picture_size(code: bytes) -> int:
            data = syntax.whole_picture(plan, field + code)
            syntax.restore(start)
            return len(data)

        return field + fill(size, partial(self.coder.encode_planes, frame), step, picture_size)

    def reconstruct(self, picture: Picture, payload: bytes, qp: int) -> None:
        """Decode into `picture`. Its records say intra, and share the payload's bits equally."""
        picture.load(self.coder.decode(payload, self.format))
        records = picture.records
        records["kind"], records["qp"], records["ref_idx"] = KIND_NAMES.index("intra"), qp, -1
        share_bits(picture, payload)


def share_bits(picture: Picture, payload: bytes) -> None:
    records = picture.records
    records["bits"][..., BIT_CLASSES.index("residual")] = 8 * len(payload) / records.size


def still_pictures(tools: Tools, format: VideoFormat) -> StillPictures | None:
    return None if tools.intra.coder == "native" else StillPictures(tools, format)
