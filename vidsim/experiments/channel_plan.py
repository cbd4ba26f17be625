"""An experiment's `channel` key, checked before anything is encoded."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from vidsim.channel.models import Channel
from vidsim.channel.trace_file import read_pattern
from vidsim.codec.decoder import CONCEALMENTS, find_concealment
from vidsim.codec.standard_streams import BY_FFMPEG, standard_concealment
from vidsim.core.exclusions import slices_cure
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.references import Reference
from vidsim.experiments.schema import ChannelKeys, ExperimentError
from vidsim.experiments.setups import Setup
from vidsim.syntax.packets import STANDARDS
from vidsim.syntax.registry import SYNTAXES


@dataclass(frozen=True)
class ChannelPlan:
    keys: ChannelKeys
    channels: list[Channel]
    concealments: list[str]
    trace: Path | None

    def concealments_of(self, syntax: str) -> list[str]:
        if syntax != "vsim":
            return [standard_concealment(syntax)]
        return [name for name in self.concealments if name != BY_FFMPEG]

    def seeds(self, channel: Channel) -> range:
        """A channel that harms nothing needs one trial."""
        harms = channel.loss or channel.ber or "1" in channel.pattern
        return range(self.keys.seed, self.keys.seed + (self.keys.trials if harms else 1))

    def check(self, config: CodecConfig, setup: Setup) -> Iterator[str]:
        """Yields the curve's notices."""
        is_sliced = isinstance(config.coder, Profile) and setup.profile.slices.are_limited
        if not can_send(config, setup):
            yield "Its stream cannot be cut into packets, so it is left out of the channel."
        elif setup.syntax != "vsim":
            wants_ours = "conceal" in self.keys.model_fields_set and self.concealments != [
                BY_FFMPEG
            ]
            if wants_ours and standard_concealment(setup.syntax) == BY_FFMPEG:
                own = " For ours, set syntax=vsim." if isinstance(config.coder, Profile) else ""
                yield f"A standard's stream has FFmpeg's concealment, labelled {BY_FFMPEG}.{own}"
            if not is_sliced and setup.syntax not in ("h261", "mpeg2"):
                yield "It is not coded in slices, so each picture is one packet."
        elif setup.profile.layers.count > 1 or setup.profile.sprite.is_on:
            what = "a sprite" if setup.profile.sprite.is_on else "several sizes, qualities or views"
            raise ExperimentError(
                f"the curve {config.label} has {what}, whose loss cannot be simulated. "
                "Leave out that codec, or `channel`."
            )
        elif not is_sliced:
            cure = "Add `slices.macroblocks` or `slices.bytes` under `set`."
            raise ExperimentError(
                f"{config.label} has the vsim syntax and no slices, so nothing could be decoded "
                f"after the first loss. {slices_cure(setup.profile, cure)}"
            )
        elif not self.concealments_of(setup.syntax):
            raise ExperimentError(
                f"{config.label} has the vsim syntax, which FFmpeg cannot decode. "
                f"Add one of {', '.join(CONCEALMENTS)} to `conceal`."
            )


def can_send(config: CodecConfig, setup: Setup) -> bool:
    if isinstance(config.coder, Reference):
        return config.coder.demuxer in STANDARDS
    return isinstance(config.coder, Profile) and SYNTAXES[setup.syntax].demuxer in ("", *STANDARDS)


def plan_channel(keys: ChannelKeys, folder: Path) -> ChannelPlan:
    trace = folder / Path(keys.trace).expanduser() if keys.trace else None
    try:
        pattern = read_pattern(trace) if trace else ""
        rates = product(sorted(set(keys.ber or [0.0])), sorted(set(keys.loss or [0.0])))
        channels = [Channel(loss, keys.burst, ber, pattern, keys.protect) for ber, loss in rates]
        concealments = list(dict.fromkeys(map(find_concealment, keys.conceal)))
    except VidsimError as error:
        raise ExperimentError(f"channel: {error}", str(error)) from None
    return ChannelPlan(keys, channels, concealments, trace)
