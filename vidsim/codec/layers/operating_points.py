"""The rate and quality of every sub-stream of an encode."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from statistics import fmean

from vidsim.codec.coded_picture import CodedPicture, PictureResult
from vidsim.codec.decoder import decode
from vidsim.codec.layers.extraction import extracted
from vidsim.codec.results import OperatingPoint
from vidsim.codec.verification import mismatch
from vidsim.media.frame import Frame
from vidsim.metrics.psnr import weighted_psnr
from vidsim.metrics.rate import kbps
from vidsim.syntax.plan import StreamPlan


def _checksum(frame: Frame) -> int:
    return zlib.crc32(b"".join(plane.tobytes() for plane in frame))


class LayerLog:
    """Follows an encode, and keeps what it takes to measure and to verify each sub-stream."""

    def __init__(self, stream: StreamPlan, verifies: bool) -> None:
        self.layers, self.verifies = stream.tools.layers, verifies
        self.formats = [stream.for_layer(layer).format for layer in range(self.layers.count)]
        self.results: list[dict[int, PictureResult]] = [{} for _ in self.formats]  # by frame
        self.checksums: list[dict[int, int]] = [{} for _ in self.formats]

    def add(self, pictures: list[CodedPicture], results: list[PictureResult]) -> None:
        """One frame, in each layer."""
        for layer, (coded, result) in enumerate(zip(pictures, results, strict=True)):
            self.results[layer][result.frame] = result
            if self.verifies:
                frame = coded.plan.picture.frame(self.formats[layer])
                self.checksums[layer][result.frame] = _checksum(frame)

    def operating_points(self, data: bytes) -> Iterator[OperatingPoint]:
        """Each is really extracted, so its rate is that of a stream that decodes."""
        count, sizes = len(self.results[0]), {}
        temporal_ids = range(self.layers.temporal if count > 1 else 1)
        for layer, temporal in product(range(self.layers.count), temporal_ids):
            step = 1 << len(temporal_ids) - 1 - temporal
            part, frames = extracted(data, "the stream", temporal, layer), range(0, count, step)
            if self.verifies:
                self._verify(part, layer, temporal, frames)
            format = replace(self.formats[layer], fps=self.formats[layer].fps / step)
            results = [self.results[layer][frame] for frame in frames]
            psnr = {p: fmean(getattr(result, f"psnr_{p}") for result in results) for p in "yuv"}
            sizes[layer, temporal] = len(part)
            own = len(part) - sizes.get((layer - 1, temporal), 0)
            yield OperatingPoint(
                layer,
                temporal,
                format,
                len(frames),
                len(part),
                kbps(len(part), len(frames), format),
                own_kbps=kbps(own, len(frames), format),
                psnr=psnr | {"yuv": weighted_psnr(*psnr.values())},
            )

    def _verify(self, part: bytes, layer: int, temporal: int, frames: range) -> None:
        decoded = map(_checksum, decode(part, post_filter="none", layer=layer))
        if list(decoded) != [self.checksums[layer][frame] for frame in frames]:
            raise mismatch(f"the sub-stream of layer {layer} and temporal layer {temporal} differs")
