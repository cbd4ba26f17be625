"""One encode: its passes, its output files, its metrics and, on request, its verification."""

import io
import shutil
import tempfile
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from vidsim.codec.block_statistics import block_qps, largest_macroblock
from vidsim.codec.coded_picture import CodedPicture, PictureResult, in_all_layers, measure_picture
from vidsim.codec.companions import check_companions
from vidsim.codec.encoder import MAX_BACKLOG, Encoder, EncoderSetup
from vidsim.codec.muxing import check_muxer, muxed
from vidsim.codec.passes import MAX_TRIALS, Passes
from vidsim.codec.plugins.calls import with_post_filter
from vidsim.codec.presets import find_preset
from vidsim.codec.reorder import DisplayQueue
from vidsim.codec.resolve import key_notices, preset_notices, resolve, unresolved
from vidsim.codec.results import Encoding
from vidsim.codec.slice_census import SliceCensus
from vidsim.core.needs import Use
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.container_types import container_named_by
from vidsim.media.frame import Frame
from vidsim.media.open import open_video
from vidsim.media.video import Video
from vidsim.media.y4m import Y4mWriter
from vidsim.support.cores import usable_cores
from vidsim.support.output import StrPath, atomic_output, same_output
from vidsim.syntax import labels
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.registry import choose_syntax

if TYPE_CHECKING:
    from vidsim.codec.layers.operating_points import LayerLog

RATE_TOLERANCE = 0.03
TWO_VIEWS = "The rate is that of both views. The PSNR and the reconstruction are the first view's."
Observer = Callable[[CodedPicture], object]


class EncodeRun:
    """One encode. Each of `observers` sees every picture as it is coded."""

    def __init__(
        self,
        video: Video,
        profile: Profile,
        preset: str = "medium",
        syntax: str | None = None,
        output: StrPath | None = None,
    ) -> None:
        if not profile.origin.conditions:
            profile = resolve(profile, video.format)
        check_companions(video, profile)
        self.profile, self.video, self.output = profile, video, output
        self.preset, self._preset_name = find_preset(preset), preset.lower()
        self.syntax, notice = choose_syntax(profile, profile.syntax, video.format, syntax, output)
        self.result = Encoding(
            unresolved(profile), self.syntax.name, video.format, None, _resolved=profile
        )
        self.result.notices += filter(None, [notice])
        self.observers: list[Observer] = []
        self.on_progress: Callable[[], object] = lambda: None
        self.passes, self.keeps_predictions = 1, False
        self.latest: list[PictureResult] = []  # of the latest picture, in each layer
        self._largest_macroblock, self._largest_qp, self.threads = 0.0, 0, 1
        self._slices = SliceCensus()
        # False leaves out picture hashes, and the notices on chroma siting and Y4M's tags.
        self.for_viewing, self._has_hashes = True, False

    def set_target(self, qp: int | None = None, bitrate: float | None = None) -> None:
        """Set the quantiser or the rate in kbit/s. Call it once, before `run`."""
        if bitrate is None:
            self.result.qp = qp = self.profile.default_qps[1] if qp is None else qp
            self.profile.check_qp(qp)
            if self.profile.rate.buffer:
                raise VidsimError(
                    "rate.buffer needs a bit rate to fill it. Give one with --bitrate."
                )
            return
        if qp is not None:
            raise VidsimError("Give a quantiser or a bit rate, not both.")
        if not isinstance(bitrate, Real) or not 0.01 <= bitrate <= 1e7:
            raise VidsimError(f"{bitrate} is no bit rate. Give kbit/s from 0.01 to 10000000.")
        self.result.target_kbps, self.passes = float(bitrate), self.profile.rate.passes
        if self.profile.sprite.is_on:
            self.passes = MAX_TRIALS + 1  # at most
        if self.passes > 1 and not all(clip.repeatable for clip in self.video.with_companions):
            reader = "A sprite's trials for a rate" if self.profile.sprite.is_on else "Two passes"
            raise VidsimError(f"{reader} cannot read a pipe twice. Save the clip to a file first.")

    def set_threads(self, threads: int | None) -> None:
        """None stands for one on each core."""
        if threads is None:
            threads = usable_cores()
        elif isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1:
            raise VidsimError(f"{threads} is no number of threads. Give 1 or more.")
        self.threads = min(int(threads), MAX_BACKLOG)  # more would find no picture to code

    @property
    def encoder(self) -> Encoder:
        """That of the layer that is shown, once the encode has started."""
        return self._passes.layers.shown

    @property
    def encoders(self) -> list[Encoder]:
        """By layer."""
        return self._passes.layers.encoders

    def use(self) -> Use:
        """What the finished encode was, as far as the profile's keys depend on it."""
        interlaced = self.video.format.field_order != "progressive"
        return Use(
            self.syntax.name,
            self.preset,
            interlaced,
            has_bitrate=bool(self.result.target_kbps),
            frames=self.result.frames,
            cuts=self.encoder.planner.cuts,
            largest_macroblock=self._largest_macroblock,
            has_coarse_qp=self.encoder.scale.has_finer_chroma(self._largest_qp),
            filterable=self.encoder.filterable,
            has_masks=self.video.masks is not None,
            has_split=self._slices.has_split,
            has_refresh=self.encoder.resilience.has_refreshed,
        )

    def label_notices(self) -> list[str]:
        """About the clip's tags, such as colour and aspect ratio, that the stream loses."""
        format, said, title = self.video.format, self.encoder.syntax.signalled(), self.syntax.title
        if container := container_named_by(self.output):
            reorders = any(p.frame != p.coding_order for p in self.result.pictures)
            said = labels.in_container(format, said, container, self.syntax.name, reorders)
            title = f"{title} in {container.title}"
        siting = labels.siting_notices(format, said, title) if self.for_viewing else ()
        return [*labels.label_notices(format, said, title), *siting]

    def _pictures(self) -> Generator[CodedPicture, None, None]:
        """The top layer's pictures, of the last pass."""
        tools = self.profile, self.video.format, self.syntax, self.preset
        setup = EncoderSetup(
            *tools, self.threads, self.keeps_predictions, self.video.frame_count, self._has_hashes
        )
        self._passes = Passes(setup, self.video, self.on_progress)
        if self.result.target_kbps is None:
            return self._passes.at_qp(int(self.result.qp or 0))
        return self._passes.at_rate(self.result.target_kbps)

    def run(self, recon: StrPath | None = None, verify: bool = False) -> Encoding:
        if same_output(recon, self.output):
            raise VidsimError(f"The stream and the reconstruction cannot both go to {recon}.")
        check_muxer(self.output)
        self._has_hashes = verify and self.for_viewing
        if verify and self.syntax.demuxer:
            ffmpeg.require_decoding(self.syntax.name)
        with ExitStack() as stack:
            outputs = [
                None
                if path is None
                else stack.enter_context(atomic_output(path, self.video.sources))
                for path in (self.output, recon)
            ]
            # Headers may be amended at the end, which a pipe would not allow.
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="vidsim-")))
            stream = stack.enter_context((folder / "stream").open("wb"))
            recons = [outputs[1]] if outputs[1] else []
            recons += [stack.enter_context((folder / "recon.y4m").open("wb"))] if verify else []
            self._log = self._layer_log(verify)
            self._code(stack.enter_context(closing(self._pictures())), stream, recons)
            if recon and self.for_viewing:
                self.result.notices += labels.y4m_notices(self.video.format)
            stream.close()
            if self._log:
                self.result.layers += self._log.operating_points((folder / "stream").read_bytes())
            written = muxed(folder / "stream", self.result, self.output)
            if verify:
                from vidsim.codec.verification import verify_stream

                recons[-1].flush()
                verify_stream(
                    written, self.syntax, open_video(folder / "recon.y4m"), self.profile.filters
                )
                self.result.verified = True
            if outputs[0]:
                shutil.copyfileobj(stack.enter_context(written.open("rb")), outputs[0])
            else:
                self.result.data = written.read_bytes()
        return self.result

    def _layer_log(self, verify: bool) -> "LayerLog | None":
        if self.profile.layers.count == self.profile.layers.temporal == 1:
            return None
        from vidsim.codec.layers.operating_points import LayerLog  # and the decoder

        return LayerLog(StreamPlan(self.profile, self.video.format), verify)

    def _code(
        self, pictures: Iterator[CodedPicture], stream: BinaryIO, recons: list[BinaryIO]
    ) -> None:
        format, result = self.video.format, self.result
        writers = [Y4mWriter(file, format) for file in recons]
        queue: DisplayQueue[Frame] = DisplayQueue()
        for index, coded in enumerate(
            with_post_filter(pictures, self.profile.filters.post, format)
        ):
            stream.writelines(layer.data for layer in coded.layers)
            self._measure(coded, index)
            if writers:
                shown = coded.layers[self.profile.layers.shown]
                for frame in queue.push(shown.plan.picture.order, shown.output(format)):
                    for writer in writers:
                        writer.write(frame)
        for offset, data in self.encoder.syntax.amendments().items():
            stream.seek(offset, io.SEEK_SET)
            stream.write(data)
        result.pictures.sort(key=lambda picture: picture.frame)
        result.seconds = self._passes.clock.seconds
        self._add_notices()

    def _measure(self, coded: CodedPicture, coding_order: int) -> None:
        self.latest = [measure_picture(layer, coding_order) for layer in coded.layers]
        self.result.pictures.append(in_all_layers(self.latest, self.profile.layers.shown))
        if self._log:
            self._log.add(coded.layers, self.latest)
        for observer in self.observers:
            observer(coded)
        self._slices.add(coded.plan, self.encoder.syntax)
        for picture in (layer.plan.picture for layer in coded.layers):
            self._largest_macroblock = max(self._largest_macroblock, largest_macroblock(picture))
            self._largest_qp = max(self._largest_qp, int(block_qps(picture).max()))

    def _add_notices(self) -> None:
        result, use = self.result, self.use()
        result.notices += self.label_notices() + self.encoder.syntax.notices
        result.notices += self.encoder.plugins.notices(self.syntax.name)
        result.notices += self._slices.notices(self.encoder.syntax)
        if self._passes.separation:
            result.notices += self._passes.separation.notices()
        if self.profile.layers.views > 1:
            result.notices.append(TWO_VIEWS)
        result.notices += key_notices(self.profile, use)
        result.notices += preset_notices(self.profile, self._preset_name, use)
        if result.target_kbps and abs(result.kbps / result.target_kbps - 1) > RATE_TOLERANCE:
            one_pass = self.passes == 1 and self.video.repeatable
            limit, cure = (" in one pass", "--passes 2, ") if one_pass else ("", "")
            result.notices.append(
                f"{result.target_kbps:g} kbit/s is out of reach for this clip and profile{limit}: "
                f"the stream has {result.kbps:.1f}. Try {cure}another rate or another size."
            )
