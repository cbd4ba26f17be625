"""`vidsim metrics`: the quality of a clip against its original."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from vidsim.cli import options
from vidsim.cli.options import flag
from vidsim.cli.table import print_table
from vidsim.errors import VidsimError
from vidsim.media.disagreement import tag_disagreements
from vidsim.media.open import open_video
from vidsim.media.video import Video
from vidsim.metrics.quality import Metrics, Quality, measure_pairs, paired
from vidsim.support.progress import progress

if TYPE_CHECKING:
    from vidsim.api.stream_rate import CodedFile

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
    stream: Path | None = flag("--stream FILE", "The coded file, for the measured frames' rate."),
    layer: int | None = flag("--layer N", "Count the stream's layers or views only up to this."),
    per_frame: bool = flag("--per-frame", "List every frame.", default=False),
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    flags: options.InputFlags,
) -> None:
    """Measure a clip's quality against its original. The input flags apply to both."""
    if reference == distorted == "-":
        raise VidsimError("Only one clip can come from standard input. Save the other to a file.")
    if layer is not None and not stream:
        raise VidsimError("--layer says what to count of a stream. Give --stream FILE too.")
    clips = [flags.open(reference), flags.open(distorted)]
    coded = _open_stream(stream, clips[1], distorted, flags, layer) if stream else None
    format = clips[0].format
    for text in tag_disagreements(format, clips[1].format):
        clips[1].note(text)
    pairs = progress(paired(*clips), clips[0].frame_count or clips[1].frame_count)
    quality = measure_pairs(pairs, format, vmaf=vmaf)
    found: list[str] = []
    rates = coded.rates(len(quality.frames), format, bool(flags.fps), found.append) if coded else {}
    found = [f"{stream}: {text}" for text in found]
    options.notice(*found)
    if as_json:
        notices = [f"{clip.name}: {text}" for clip in clips for text in clip.notices] + found
        result = {"frames": len(quality.frames), "width": format.width, "height": format.height}
        detail = {"per_frame": quality.frames} if per_frame else {}
        print(json.dumps({**result, **quality.summary, **rates, "notices": notices, **detail}))
        return
    if per_frame:
        _print_frames(quality)
    print(f"{len(quality.frames)} frames of {format.width}x{format.height}\n")
    _print_summary(quality.summary)
    if rates:
        whole = " (the whole file: no decoder knows it)" if rates["counted"] == "file" else ""
        print(
            f"\n{rates['bytes']} bytes{whole}, {rates['kbps']:.2f} kbit/s, {rates['bpp']:.4f} bits "
            f"per pixel, compression ratio {rates['compression_ratio']:.1f}"
        )


def _open_stream(
    path: Path, clip: Video, source: str, flags: options.InputFlags, layer: int | None
) -> "CodedFile":
    from vidsim.api.stream_rate import CodedFile, LayerChoice  # PyAV is slow to import

    size = None if flags.scale else (clip.format.width, clip.format.height)
    coded = CodedFile.open(path, flags.start or 0, flags.frames, LayerChoice(layer, size))
    if not coded.sizes and (flags.start or (flags.frames and _may_go_on(clip, source, flags))):
        raise VidsimError(
            f"No decoder here knows {path}, so the bits of some of its frames cannot be counted. "
            "Leave out --start and --frames, or --stream."
        )
    return coded


def _may_go_on(clip: Video, source: str, flags: options.InputFlags) -> bool:
    """Whether --frames leaves out frames of the clip. A pipe cannot be asked."""
    if not clip.repeatable:
        return True
    try:
        rest = open_video(source, start=flags.frames or 0, size=flags.size, pix_fmt=flags.pix_fmt)
        return any(True for _ in rest)
    except VidsimError:
        return False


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
