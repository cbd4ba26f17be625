"""Decodes one layer of a `.vsim` video that has no slices, record by record."""

from vidsim.codec.inter_layer import InterLayerPrediction
from vidsim.codec.picture_decoder import DecodedPicture, PictureDecoder
from vidsim.codec.reorder import DisplayQueue
from vidsim.core.picture import Picture
from vidsim.errors import DamagedStreamError
from vidsim.media.frame import Frame
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.slices import Slice
from vidsim.syntax.vsim import container
from vidsim.syntax.vsim.pictures import read_picture_header
from vidsim.tools.entropy.source import BitReader


class LayerDecoder:
    def __init__(self, stream: StreamPlan, keeps_predictions: bool, part: str | None) -> None:
        """`part` is what to show of a stream with a sprite."""
        self.stream, self.decoder = stream, PictureDecoder(stream, keeps_predictions)
        self.dpb: dict[int, Picture] = {}  # by display order, the oldest first
        self.queue: DisplayQueue[Frame] = DisplayQueue()
        self.inter_layer = InterLayerPrediction(stream) if stream.has_lower else None
        self.objects = None
        if stream.tools.sprite.is_on:
            from vidsim.codec.sprites.composition import ObjectDecoder  # and all still codecs

            self.objects = ObjectDecoder(stream, part)

    def decode(self, record: bytes, start: int, lower: DecodedPicture | None) -> DecodedPicture:
        """`lower` is the same frame in the layer below."""
        if not (self.dpb or self.objects or self.stream.has_lower):
            self.decoder.check_room(len(record))
        bits = BitReader(record)
        header = read_picture_header(bits, self.stream, [*self.dpb], self.queue.next_order)
        if header.order in self.queue.waiting or header.order < self.queue.next_order:
            raise DamagedStreamError("a picture comes twice")
        if header.next_output != self.queue.next_order or (
            lower and lower.plan.picture.order != header.order
        ):
            raise DamagedStreamError("a picture is missing")
        plan = header.plan(self.stream, self.dpb)
        picture, units = plan.picture, range(plan.picture.records.size)
        if lower and self.inter_layer:
            self.inter_layer.attach(plan, lower)
        if self.objects:
            self.objects.begin(plan, bits)
        self.decoder.begin(plan)
        self.decoder.read_slice(plan, units, record, bits)
        self.decoder.deblock(plan)
        plan.slices = [Slice(units, len(container.record(record)))]
        decoded = self.decoder.end(plan, start)
        if plan.is_reference:
            self.dpb = {order: self.dpb[order] for order in plan.dpb if order not in plan.dropped}
            self.dpb[picture.order] = picture
        shown = self.objects.shown(picture) if self.objects else picture.frame(self.stream.format)
        decoded.output.extend(self.queue.push(picture.order, shown))
        if self.objects and self.decoder.keeps_predictions:
            decoded = decoded._replace(object_part=self.objects.object_part(picture))
        return decoded._replace(shown=shown)
