"""`vidsim inspect`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Option

from vidsim.api.encodes import EncodeSettings
from vidsim.cli import options
from vidsim.cli.coding import CodingFlags
from vidsim.codec.profiles import load_profile, parse_settings
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.support.output import check_output

Value = TypeVar("Value")

Profiles = Annotated[
    list[str] | None,
    Option("--profile", "-p", metavar="PROFILE", help="A name or a YAML file. [default: h264]"),
]
Qps = Annotated[
    list[int] | None, Option("--qp", metavar="N", help="Quantiser, on the profile's own scale.")
]
Bitrates = Annotated[
    list[float] | None, Option("--bitrate", metavar="KBPS", help="Target rate in kbit/s.")
]
Versus = Annotated[
    list[str] | None,
    Option("--versus", metavar="KEY=VALUE", help="Like --set, but for a second side alone."),
]
Output = Annotated[
    Path,
    Option("--output", "-o", metavar="FILE", help="A .html, .png, .svg, .pdf, .gif or .mp4 file."),
]
FrameNumber = Annotated[
    int | None,
    Option("--frame", metavar="N", help="A figure's frame, or the one that a page opens on."),
]
Show = Annotated[
    str | None,
    Option("--show", metavar="FIRST-LAST", help="Encode every frame, but show only these."),
]
View = Annotated[
    str | None,
    Option("--view", metavar="NAME", help="source, prediction, residual, reconstruction or error."),
]
Overlays = Annotated[
    list[str] | None,
    Option("--overlay", metavar="NAMES", help="type, bits or quantiser; partitions; vectors."),
]
VectorScale = Annotated[
    int, Option("--vector-scale", metavar="1|2|4|8", help="Draw vectors this many times as long.")
]
Speed = Annotated[float, Option("--speed", metavar="FPS", help="An animation's frames a second.")]


@options.flag_groups
def inspect(
    *,
    source: options.Input = None,
    profiles: Profiles = None,
    qps: Qps = None,
    bitrates: Bitrates = None,
    coding: CodingFlags,
    versus: Versus = None,
    plugins: options.Plugins = None,
    output: Output = Path("inspect.html"),
    frame: FrameNumber = None,
    show: Show = None,
    view: View = None,
    overlays: Overlays = None,
    vector_scale: VectorScale = 1,
    speed: Speed = 5.0,
    flags: options.InputFlags,
) -> None:
    """Encode a clip, and show what the encoder decided: as a page, a figure or an animation.

    Give -p, --qp or --bitrate twice, or give --versus, to set two encodes side by side. With no
    INPUT, a synthetic scene.
    """
    # These import matplotlib, which --help should not wait for.
    from vidsim.api.inspect import inspect_encodes
    from vidsim.report.inspector.output import Request
    from vidsim.report.inspector.views import choose_display

    display = choose_display(view, overlays or [], vector_scale)
    request = Request(output, frame, _parse_range(show), display, speed)
    shared, video = coding.profile_keys(), flags.open(source)
    check_output(output, video.sources)
    encodes = []
    for index in range(_count_encodes(profiles or [], qps or [], bitrates or [], bool(versus))):
        own = versus if versus and index else []
        profile = load_profile(_pick(profiles, index) or "h264", shared | parse_settings(own))
        settings = EncodeSettings(profile, coding.preset, _pick(qps, index), _pick(bitrates, index))
        encodes.append((" ".join([profile.name, *own]), settings))
    scales = {Scale(settings.profile.quantiser).highest for _, settings in encodes}
    if qps and len(qps) == 1 and len(scales) > 1:
        options.notice(
            "The two profiles count their quantisers on different scales. "
            "Give --qp once for each, or compare them at one --bitrate."
        )
    for recording in inspect_encodes(video, encodes, request):
        options.notice(*recording.result.notices)
        print(f"{recording.label}: {recording.summary}")
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB).")


def _parse_range(text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip())
    if not match or not (shown := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise VidsimError(f"--show {text}: write FIRST-LAST, as in 100-129.")
    return shown


def _count_encodes(profiles: list[str], qps: list[int], bitrates: list[float], versus: bool) -> int:
    counts = {"--profile": len(profiles), "--qp": len(qps), "--bitrate": len(bitrates)}
    for flag, count in counts.items():
        if count > 2:
            raise VidsimError(f"{flag} is given {count} times. Two encodes fit side by side.")
    return max(2 if versus else 1, *counts.values())


def _pick(values: Sequence[Value] | None, index: int) -> Value | None:
    """A flag that is given once holds for both encodes."""
    return values[min(index, len(values) - 1)] if values else None
