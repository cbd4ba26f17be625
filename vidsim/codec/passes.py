"""An encode's passes over the clip, each with its rate control."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from vidsim.codec.clock import CpuClock
from vidsim.codec.coded_picture import CodedPicture
from vidsim.codec.encoder import EncoderSetup
from vidsim.codec.layers.encoder import LayeredEncoder
from vidsim.codec.layers.rates import layer_shares, layer_steps
from vidsim.codec.rate.control import FIRST_STEP, BitrateControl, RateControl, step_limits
from vidsim.codec.rate.model import SizeModel
from vidsim.core.scales import Scale
from vidsim.media.video import Video
from vidsim.metrics.rate import kbps
from vidsim.syntax.plan import StreamPlan

# A sprite takes its bits at once, so no picture's forecast can steer them. Whole encodes are tried.
MAX_TRIALS, TRIAL_TOLERANCE = 8, 0.01


class Passes:
    def __init__(
        self, setup: EncoderSetup, video: Video, on_progress: Callable[[], object]
    ) -> None:
        self.setup, self.profile, self.video = setup, setup.profile, video
        self.on_progress, self.clock = on_progress, CpuClock()
        self.separation: Any = None  # of the latest pass, if there is a sprite

    def at_qp(self, qp: int) -> Generator[CodedPicture, None, None]:
        return self._at_step(float(Scale(self.profile.quantiser).steps[qp]))

    def at_rate(self, target: float) -> Generator[CodedPicture, None, None]:
        """The pictures of the last pass. `target` is in kbit/s."""
        if self.profile.sprite.is_on:
            return self._at_step(self._step_for(target))
        controls = self._controls(target, [None] * self.profile.layers.count)
        for _ in range(self.profile.rate.passes - 1):
            self._kbps(self._pass(controls))
            controls = self._controls(target, [control.model for control in controls])
        return self._pass(controls)

    def _at_step(self, step: float) -> Generator[CodedPicture, None, None]:
        return self._pass([RateControl(one) for one in layer_steps(self.profile.layers, step)])

    def _controls(self, target: float, first_pass: Sequence[SizeModel | None]) -> list[RateControl]:
        """Each layer meets its share of the rate, within the same share of the buffer."""
        whole = StreamPlan(self.profile, self.video.format, has_hashes=self.setup.has_hashes)
        syntax, buffer = self.setup.syntax, self.profile.rate.buffer
        controls: list[RateControl] = []
        for layer, share in enumerate(layer_shares(self.profile.layers)):
            stream, bitrate = whole.for_layer(layer), 1000 * target * share
            floor = syntax.least_bits(stream) + syntax.slice_bits * stream.further_slices
            model = SizeModel(floor, bitrate / float(stream.format.fps), first_pass[layer])
            profile = self.profile.with_keys({"rate.buffer": buffer and buffer * share})
            controls.append(BitrateControl(profile, bitrate, self.video, model))
        return controls

    def _step_for(self, target: float) -> float:
        """By the secant method on logarithms, kept between the steps that were tried."""
        fine, coarse = step_limits(self.profile)
        step, slope, misses = float(FIRST_STEP), -1.0, dict[float, float]()
        while len(misses) < MAX_TRIALS and step not in misses:
            miss = math.log(self._kbps(self._at_step(step)) / target)
            if misses:
                last = next(reversed(misses))
                slope = min((miss - misses[last]) / math.log(step / last), -0.2)
            misses[step] = miss
            if abs(miss) < TRIAL_TOLERANCE:
                break
            fine, coarse = (step, coarse) if miss > 0 else (fine, step)
            step = min(max(step * math.exp(-miss / slope), fine), coarse)
            step = math.sqrt(fine * coarse) if step in misses else step
        return min(misses, key=lambda step: abs(misses[step]))

    def _kbps(self, pictures: Iterator[CodedPicture]) -> float:
        sizes = [sum(len(layer.data) for layer in coded.layers) for coded in pictures]
        return kbps(sum(sizes), len(sizes), self.video.format)

    def _pass(self, controls: Sequence[RateControl]) -> Generator[CodedPicture, None, None]:
        clock, video = self.clock, self.video
        with clock:
            self.layers = layers = LayeredEncoder(self.setup, controls)
        sources = layers.shown.plugins.sources(clock.excluding(video))
        if self.profile.sprite.is_on:
            from vidsim.codec.sprites.separation import Separation  # and all still codecs

            masks = video.masks and clock.excluding(video.masks)
            self.separation = Separation(layers.shown.stream, controls[0].step, masks)
            sources = self.separation.objects(sources)
        second_view = video.second_view and clock.excluding(video.second_view)
        with closing(layers.encode(sources, second_view)) as pictures:
            for coded in clock.timing(pictures):
                self.on_progress()
                yield coded
        clock.seconds += sum(encoder.pool.seconds for encoder in layers.encoders)
