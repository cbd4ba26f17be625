"""`vidsim metrics`: the quality of a clip against its original."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from vidsim.cli import options
from vidsim.cli.options import flag
from vidsim.cli.table import print_table
from vidsim.errors import VidsimError
from vidsim.metrics.quality import Metrics, Quality, measure_pairs, paired
from vidsim.metrics.rate import rate_metrics
from vidsim.support.progress import progress

_ROWS = {
    "psnr": "PSNR, mean of frames (dB)",
    "pooled_psnr": "PSNR of pooled error (dB)",
    "snr": "SNR (dB)",
    "mse": "Mean squared error",
    "rmse": "RMS error",
}


@options.flag_groups
def metrics(
    *,
    reference: Annotated[str, Argument(metavar="REFERENCE", help=options.INPUT_HELP)],
    distorted: Annotated[str, Argument(metavar="DISTORTED", help="The same clip after coding.")],
    vmaf: bool = flag("--vmaf", "Measure VMAF too.", default=False),
    stream: Path | None = flag("--stream FILE", "The coded file, to report its rate too."),
    per_frame: bool = flag("--per-frame", "List every frame.", default=False),
    as_json: options.Json = False,
    flags: options.InputFlags,
) -> None:
    """Measure a clip's quality against its original. The input flags apply to both."""
    if reference == distorted == "-":
        raise VidsimError("Only one clip can come from standard input. Save the other to a file.")
    if stream and not (stream.is_file() and stream.stat().st_size):
        raise VidsimError(f"The stream {stream} is missing or empty. Check the path.")
    clips = [flags.open(reference), flags.open(distorted)]
    format = clips[0].format
    if format.full_range != clips[1].format.full_range:
        clips[1].note("Only one clip is marked as full range. Samples are compared as they are.")
    pairs = progress(paired(*clips), clips[0].frame_count or clips[1].frame_count)
    quality = measure_pairs(pairs, format, vmaf=vmaf)
    rates = rate_metrics(stream.stat().st_size, len(quality.frames), format) if stream else {}
    if as_json:
        notices = [f"{clip.name}: {text}" for clip in clips for text in clip.notices]
        result = {"frames": len(quality.frames), "width": format.width, "height": format.height}
        detail = {"per_frame": quality.frames} if per_frame else {}
        print(json.dumps({**result, **quality.summary, **rates, "notices": notices, **detail}))
        return
    if per_frame:
        _print_frames(quality)
    print(f"{len(quality.frames)} frames of {format.width}x{format.height}\n")
    _print_summary(quality.summary)
    if rates:
        print(
            f"\n{rates['bytes']} bytes, {rates['kbps']:.2f} kbit/s, {rates['bpp']:.4f} bits per "
            f"pixel, compression ratio {rates['compression_ratio']:.1f}"
        )


def _print_frames(quality: Quality) -> None:
    names = [name for name in quality.frames[0] if not name.startswith("mse")]
    rows = [
        [index, *(f"{frame[name]:.{4 if name == 'ssim_y' else 2}f}" for name in names)]
        for index, frame in enumerate(quality.frames)
    ]
    print_table(["frame", *names], rows)
    print()


def _print_summary(summary: Metrics) -> None:
    rows = [
        [title, *(summary.get(f"{name}_{plane}", "") for plane in ("y", "u", "v", "yuv"))]
        for name, title in _ROWS.items()
    ]
    rows.append(["SSIM", f"{summary['ssim_y']:.4f}" if "ssim_y" in summary else "n/a", "", "", ""])
    if "vmaf" in summary:
        rows.append(["VMAF", summary["vmaf"], "", "", ""])
    print_table(["", "Y", "U", "V", "6:1:1"], rows)
