"""Residual pictures coded by a still-image codec, for the encoder and the decoder alike."""

import numpy as np

from vidsim.codec.rate.embedded import Encode
from vidsim.core.keys import Tools
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat
from vidsim.syntax.plan import CLIPPED, HALVED, WRAPPED, ResidualPicture


class ResidualPictures:
    def __init__(self, tools: Tools, format: VideoFormat) -> None:
        from vidsim.still.intra import intra_coder  # the other profiles start sooner without it

        self.coder = intra_coder(tools.residual.coder, tools.residual.options, for_residuals=True)
        self.format = format

    def prepare(self, source: Picture, prediction: Picture, step: float) -> tuple[int, Encode]:
        """The mapping that suits about this step, and a function that codes the residual in it."""
        pairs = zip(source.visible(self.format), prediction.visible(self.format), strict=True)
        differences = [own.astype(np.int16) - predicted for own, predicted in pairs]
        mapping = self._mapping(differences, step)
        frame = Frame(*(_samples(plane, mapping) for plane in differences))
        scale = 2 if mapping == HALVED else 1
        return mapping, lambda step: self.coder.encode_planes(frame, step / scale)

    def _mapping(self, differences: list[np.ndarray], step: float) -> int:
        """Clipping may lose no more than quantising does. Wrapping is exact only without loss."""
        if self.coder.codec.lossless:
            return WRAPPED
        excess = max(max(int(plane.max()) - 127, -128 - int(plane.min())) for plane in differences)
        return HALVED if excess > max(step, 1) else CLIPPED

    def add(self, picture: Picture, residual: ResidualPicture) -> bool:
        """To the prediction that `picture` holds. Return whether any pixel has changed."""
        planes, changed = picture.visible(self.format), False
        if residual.data:
            decoded = self.coder.decode_planes(residual.data, self.format)
            sums = [_added(*pair, residual.mapping) for pair in zip(planes, decoded, strict=True)]
            changed, planes = not all(map(np.array_equal, planes, sums)), sums
        picture.load(planes)
        return changed


def _samples(difference: np.ndarray, mapping: int) -> np.ndarray:
    if mapping == HALVED:  # toward zero, so that no bias arises
        difference = np.sign(difference) * (np.abs(difference) >> 1)
    elif mapping == CLIPPED:
        difference = difference.clip(-128, 127)
    return (difference + 128).astype(np.uint8)


def _added(prediction: np.ndarray, samples: np.ndarray, mapping: int) -> np.ndarray:
    total = prediction + (samples.astype(np.int16) - 128) * (2 if mapping == HALVED else 1)
    return (total if mapping == WRAPPED else total.clip(0, 255)).astype(np.uint8)
