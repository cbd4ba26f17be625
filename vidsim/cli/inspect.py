"""`vidsim inspect`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from vidsim.api.encodes import EncodeSettings
from vidsim.cli import options
from vidsim.cli.coding import CONDITIONS_HELP, TUNE_HELP, CodingFlags, setting_files
from vidsim.cli.options import flag
from vidsim.codec.profiles import load_profile, parse_settings
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.support.output import check_output

Value = TypeVar("Value")


@options.flag_groups
def inspect(
    *,
    source: options.Input = None,
    profiles: list[str] | None = flag(
        "--profile -p PROFILE", "A name or a YAML file. [default: h264]"
    ),
    qps: list[int] | None = flag("--qp N", "Quantiser, on the profile's own scale."),
    bitrates: list[float] | None = flag("--bitrate KBPS", "Target rate in kbit/s."),
    conditions: list[str] | None = flag("--conditions NAME", CONDITIONS_HELP),
    tunes: list[str] | None = flag("--tune NAME", TUNE_HELP),
    coding: CodingFlags,
    versus: list[str] | None = flag(
        "--versus KEY=VALUE", "Like --set, but for a second side alone."
    ),
    plugins: options.Plugins = None,
    output: Path = flag(
        "--output -o FILE",
        "A .html, .png, .svg, .pdf, .gif or .mp4 file.",
        default=Path("inspect.html"),
    ),
    frame: int | None = flag("--frame N", "A figure's frame, or the one that a page opens on."),
    show: str | None = flag("--show FIRST-LAST", "Encode every frame, but show only these."),
    view: str | None = flag(
        "--view NAME", "source, prediction, residual, reconstruction or error."
    ),
    overlays: list[str] | None = flag(
        "--overlay NAMES", "type, bits or quantiser; partitions; vectors."
    ),
    vector_scale: int = flag(
        "--vector-scale 1|2|4|8", "Draw vectors this many times as long.", default=1
    ),
    speed: float = flag("--speed FPS", "An animation's frames a second.", default=5.0),
    flags: options.InputFlags,
) -> None:
    """Encode a clip, and show what the encoder decided: as a page, a figure or an animation.

    Give -p, --qp, --bitrate, --conditions or --tune twice, or give --versus, to set two encodes
    side by side. With no INPUT, a synthetic scene.
    """
    # These import matplotlib, which --help should not wait for.
    from vidsim.api.inspect import inspect_encodes
    from vidsim.report.inspector.output import Request
    from vidsim.report.inspector.views import choose_display

    display = choose_display(view, overlays or [], vector_scale)
    request = Request(output, frame, _parse_range(show), display, speed)
    shared, video = coding.profile_keys(), flags.open(source)
    check_output(
        output, [*video.sources, *setting_files(profiles or (), conditions or (), plugins)]
    )
    encodes = []
    sided = {
        "--profile": profiles,
        "--qp": qps,
        "--bitrate": bitrates,
        "--conditions": conditions,
        "--tune": tunes,
    }
    for index in range(_count_encodes(sided, bool(versus))):
        own = versus if versus and index else []
        profile = load_profile(_pick(profiles, index) or "h264", shared | parse_settings(own))
        settings = EncodeSettings(
            profile,
            coding.preset,
            _pick(qps, index),
            _pick(bitrates, index),
            _pick(conditions, index),
            _pick(tunes, index),
        )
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


def _count_encodes(sided: Mapping[str, Sequence[object] | None], versus: bool) -> int:
    counts = {name: len(values or ()) for name, values in sided.items()}
    for name, count in counts.items():
        if count > 2:
            raise VidsimError(f"{name} is given {count} times. Two encodes fit side by side.")
    return max(2 if versus else 1, *counts.values())


def _pick(values: Sequence[Value] | None, index: int) -> Value | None:
    """A flag that is given once holds for both encodes."""
    return values[min(index, len(values) - 1)] if values else None
