"""`vidsim inspect`."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from typer import Context

from vidsim.api.companions import check_mask, for_view, open_clips
from vidsim.api.encodes import EncodeSettings
from vidsim.cli import options
from vidsim.cli.channel import ChannelFlags
from vidsim.cli.coding import CONDITIONS_HELP, TUNE_HELP, CodingFlags, setting_files
from vidsim.cli.options import flag, listed
from vidsim.codec.decoder import decode, find_concealment
from vidsim.codec.profiles import load_profile, parse_settings
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.support.output import check_output

if TYPE_CHECKING:
    from vidsim.api.inspect_stream import StreamChoice
    from vidsim.report.inspector.recording import Recording

Value = TypeVar("Value")
# The flags that change or add frames, so that a stream's own decisions no longer fit them.
_ENCODING_INPUTS = ("scale", "size", "fps", "pix_fmt", "second_view", "mask")


@dataclass(frozen=True)
class SideFlags:
    """The flags that can differ between two encodes. One value holds for both."""

    profile: list[str] | None = flag(
        "--profile -p PROFILE", "A name or a YAML file. [default: h264]"
    )
    qp: list[str] | None = flag("--qp N", "Quantiser, on the profile's own scale.")
    bitrate: list[str] | None = flag("--bitrate KBPS", "Target rate in kbit/s.")
    conditions: list[str] | None = flag("--conditions NAME", CONDITIONS_HELP)
    tune: list[str] | None = flag("--tune NAME", TUNE_HELP)
    conceal: list[str] | None = flag(
        "--conceal NAME", "freeze, copy, spatial or motion. [default: motion]"
    )
    layer: list[str] | None = flag(
        "--layer N", "The size, quality or view to show, from 0. [default: the highest]"
    )
    versus: list[str] | None = flag(
        "--versus KEY=VALUE", "Like --set, but for a second side alone."
    )

    def encodes(
        self, coding: CodingFlags, second_view: str | None
    ) -> Iterator[tuple[str, EncodeSettings, str | None, int | None]]:
        """Each side's label, settings, concealment and layer."""
        values = {name: listed(given) for name, given in vars(self).items() if name != "versus"}
        for name, words in values.items():
            if len(words) > 2:
                raise VidsimError(
                    f"--{name} has {len(words)} values. Two encodes fit side by side."
                )
        qps = [options.quantiser(word) for word in values["qp"]]
        bitrates = [options.kilobits(word) for word in values["bitrate"]]
        shared, setups = coding.profile_keys(), (values["conditions"], values["tune"])
        named = *setups, values["conceal"]
        for side in range(max(2 if self.versus else 1, *map(len, values.values()))):
            own = self.versus if self.versus and side else []
            keys = shared | parse_settings(own)
            profile = load_profile(_pick(values["profile"], side) or "h264", keys)
            profile = for_view(profile, second_view)
            differences = [Path(words[side]).stem for words in named if len(words) > 1]
            target = _pick(qps, side), _pick(bitrates, side)
            conditions, tune = (_pick(words, side) for words in setups)
            settings = EncodeSettings(profile, coding.preset, *target, conditions, tune)
            yield (
                " ".join([profile.name, *differences, *own]),
                settings,
                _pick(values["conceal"], side),
                _pick(self.layers(), side),
            )

    def layers(self) -> list[int]:
        for word in (words := listed(self.layer)):
            if not re.fullmatch(r"-?\d{1,9}", word):
                raise VidsimError(f"--layer {word}: give a layer's number, where 0 is the base.")
        return list(map(int, words))


@options.flag_groups
def inspect(
    *,
    context: Context,
    source: options.Input = None,
    second_view: str | None = flag(
        "--second-view INPUT", "The clip of a second camera: the --view of `vidsim encode`."
    ),
    mask: options.Mask = None,
    sides: SideFlags,
    coding: CodingFlags,
    channel: ChannelFlags,
    plugins: options.Plugins = None,
    output: Path = flag(
        "--output -o FILE",
        "A .html, .png, .svg, .pdf, .gif or .mp4 file.",
        default=Path("inspect.html"),
    ),
    frame: int | None = flag("--frame N", "A figure's frame, or the one that a page opens on."),
    show: str | None = flag("--show FIRST-LAST", "Encode every frame, but show only these."),
    view: str | None = flag(
        "--view NAME",
        "source, prediction, residual, reconstruction, error; received, drift; "
        "interlayer, inherited, warped, warped1, rendered or sprite.",
    ),
    overlays: list[str] | None = flag(
        "--overlay NAMES",
        "type, reference, bits, quantiser or sao; tree; partitions; transforms; vectors; slices; "
        "mesh; warp; shape.",
    ),
    vector_scale: int | None = flag(
        "--vector-scale 1|2|4|8", "Draw vectors this many times as long. [default: 1; 4 for a mesh]"
    ),
    speed: float = flag("--speed FPS", "An animation's frames a second.", default=5.0),
    flags: options.InputFlags,
) -> None:
    """Encode a clip, and show what the encoder decided: as a page, a figure or an animation.

    Give -p, --qp, --bitrate, --conditions, --tune or --layer two values, or give --versus, to set
    two encodes side by side. With no INPUT, a synthetic scene. With --loss, --ber or --loss-trace,
    also see what a decoder receives, and how the errors spread.

    Of a .vsim file, its own decisions are shown, unless a flag says how to encode. Any other
    coded file is decoded and encoded anew.
    """
    # These import matplotlib, which --help should not wait for.
    from vidsim.api.inspect import Side, inspect_encodes
    from vidsim.api.inspect_stream import inspect_stream, is_vsim_file
    from vidsim.api.reception import make_link
    from vidsim.report.inspector.output import Request
    from vidsim.report.inspector.views import AFTER_CHANNEL, CONCEALED, choose_display

    sending = _sending(channel)
    default = AFTER_CHANNEL if sending else CONCEALED if listed(sides.conceal) else None
    display = choose_display(view, overlays or [], vector_scale, default)
    request = Request(output, frame, _parse_range(show), display, speed)
    path = Path(source or "").expanduser()
    is_stream = is_vsim_file(path)
    encoding = [*vars(sides).keys() - {"conceal", "layer"}, *vars(coding), *_ENCODING_INPUTS]
    if is_stream and not _any_given(context, encoding):
        check_output(output, [path, *(plugins or ())])
        recordings = [inspect_stream(path, request, _stream_choice(sides, sending, flags))]
    else:
        encodes = [
            Side(label, settings, make_link(sending, how), layer)
            for label, settings, how, layer in sides.encodes(coding, second_view)
        ]
        check_mask([side.settings.profile for side in encodes], mask)
        clip = replace(decode(path), coded=True) if is_stream else source
        video = open_clips(flags.open, clip, second_view, mask)
        files = setting_files(listed(sides.profile), listed(sides.conditions), plugins)
        check_output(output, [*video.sources, *files])
        scales = {Scale(side.settings.profile.quantiser).highest for side in encodes}
        if len(listed(sides.qp)) == 1 and len(scales) > 1:
            options.notice(
                "The two profiles count their quantisers on different scales. "
                "Give --qp once for each, or compare them at one --bitrate."
            )
        recordings = inspect_encodes(video, encodes, request)
    _print_summary(recordings, output)


def _stream_choice(
    sides: SideFlags, sending: dict[str, Any] | None, flags: options.InputFlags
) -> "StreamChoice":
    from vidsim.api.inspect_stream import StreamChoice
    from vidsim.api.reception import make_link

    concealments, layers = listed(sides.conceal), sides.layers()
    for name, values in (("conceal", concealments), ("layer", layers)):
        if len(values) > 1:
            raise VidsimError(f"A .vsim file is shown alone. Give one --{name}.")
    conceal = next(map(find_concealment, concealments), None)
    link = make_link(sending, conceal) if sending else None
    return StreamChoice(_part(flags), _pick(layers, 0), link, None if link else conceal)


def _print_summary(recordings: Sequence["Recording"], output: Path) -> None:
    if recordings[0].origin:
        print(recordings[0].origin)
    for recording in recordings:
        label = f"{recording.label}: "
        options.notice(*(label * (len(recordings) > 1) + text for text in recording.notices))
        print(f"{label}{recording.summary}; {recording.setup}")
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB).")


def _sending(channel: ChannelFlags) -> dict[str, Any] | None:
    if channel.given and not channel.harms:
        raise VidsimError("The channel does nothing. Give --loss, --ber or --loss-trace.")
    return channel.given or None


def _any_given(context: Context, names: Sequence[str]) -> bool:
    sources = filter(None, map(context.get_parameter_source, names))
    return any(source.name == "COMMANDLINE" for source in sources)


def _part(flags: options.InputFlags) -> range:
    """The frames of a stream that --start and --frames choose."""
    start, frames = flags.start or 0, sys.maxsize if flags.frames is None else flags.frames
    if start < 0 or frames < 1:
        raise VidsimError("That chooses no frame. Give --start from 0, and --frames from 1.")
    return range(start, start + frames)


def _parse_range(text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip())
    if not match or not (shown := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise VidsimError(f"--show {text}: write FIRST-LAST, as in 100-129.")
    return shown


def _pick(values: Sequence[Value], index: int) -> Value | None:
    return values[min(index, len(values) - 1)] if values else None
