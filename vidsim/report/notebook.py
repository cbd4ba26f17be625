"""What a notebook shows of a frame, a clip, an encode and an experiment's results."""

import base64
import io
import math
from collections.abc import Callable
from functools import partial, singledispatch
from typing import TYPE_CHECKING

from PIL import Image

from vidsim.codec.results import Encoding
from vidsim.experiments.results import Results
from vidsim.media.edit import scaled
from vidsim.media.frame import Frame
from vidsim.media.packing import pack_frames, page_format
from vidsim.media.video import Video
from vidsim.report.layers import plotted_curves
from vidsim.report.loss import Panel, has_only_loss, panels
from vidsim.report.overview import overview_tables
from vidsim.report.table import Table
from vidsim.report.templating import joined, macro
from vidsim.support.progress import progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CLIP_BYTES = 8_000_000
MAX_CLIP_FRAMES = 300
MAX_CLIP_SIDE = 768  # pixels; a larger clip is shrunk, or few of its frames would fit
MAX_PLOTS = 4
_LEAST_SIDE = 320  # a smaller picture is enlarged by a whole factor
_DPI, _SCREEN_DPI = 144, 96


@singledispatch
def draw(item: object) -> bytes | str:
    raise NotImplementedError


@draw.register
def frame_png(frame: Frame) -> bytes:
    zoom, file = _zoom(*frame.y.shape), io.BytesIO()
    Image.fromarray(frame.rgb().repeat(zoom, axis=0).repeat(zoom, axis=1)).save(file, "png")
    return file.getvalue()


@draw.register
def video_html(video: Video) -> str:
    """A player of the clip's own samples: a lossy copy would add artefacts to a decoder's."""
    format, notes = video.format, []
    shrink = math.ceil(max(format.width, format.height) / MAX_CLIP_SIDE)
    shown = scaled(video, max(format.width // shrink, 1), max(format.height // shrink, 1))
    packets, is_whole = _first_packets(shown)
    if shrink > 1:
        notes.append(f"Shown at 1/{shrink} of its size. clip[0] shows a frame as it is.")
    if not is_whole:
        notes.append(
            f"Only the first {len(packets)} frames are shown. "
            f"open_video(clip, start={len(packets)}) shows the next."
        )
    count = len(packets) if is_whole else video.frame_count
    length = f", {count} frame{'s' * (count > 1)}" if count else ""
    return macro("notebook.html", "clip")(
        title=f"{video.name}: {format.width}x{format.height}, {float(format.fps):.4g} fps{length}",
        notes=[*video.notices, *notes],
        poster=base64.b64encode(frame_png(shown[0])).decode(),
        width=shown.format.width * _zoom(shown.format.width, shown.format.height),
        data={"format": page_format(shown.format), "fps": float(format.fps), "packets": packets},
        script=joined("frames.js", "clip.js"),
    )


@draw.register
def encoding_html(encoding: Encoding) -> str:
    from vidsim.report.plots import encoding_by_frame

    aim = f"qp {encoding.qp}" if encoding.qp is not None else f"{encoding.target_kbps:g} kbit/s"
    stream = f"a real {encoding.syntax} stream" if encoding.real else "a look-alike in vsim syntax"
    cells = {
        "frames": encoding.frames,
        "bytes": encoding.size,
        "kbit/s": f"{encoding.kbps:.1f}",
        **{f"PSNR {name.upper()}": f"{value:.2f}" for name, value in encoding.psnr.items()},
        **{name: f"{bits / (8 * encoding.size):.0%}" for name, bits in encoding.bits.items()},
    }
    table = Table(
        f"{encoding.profile.name} at {aim}: {stream}{', verified' * encoding.verified}",
        list(cells),
        [list(cells.values())],
        [f"PSNR is in dB; the shares are of the bits. With {encoding.setup}."],
    )
    plot = _plot(partial(encoding_by_frame, encoding), "PSNR and size of each frame")
    return macro("notebook.html", "summary")([plot], [table], encoding.notices)


def results_html(results: Results) -> str:
    from vidsim.report.layer_plots import layers_figure
    from vidsim.report.loss_plots import loss_figure
    from vidsim.report.plots import MAX_CURVES, rd_curves
    from vidsim.report.style import new_figure

    def over_channel(panel: Panel) -> "Figure":
        loss_figure(results, panel, False, figure := new_figure())
        return figure

    names = [name for name in results.sequences if results.curves_of(name)]
    plots = [
        _plot(partial(rd_curves, results, name), f"Rate-distortion curves of {name}")
        for name in ([] if has_only_loss(results) else names[:MAX_PLOTS])
    ]
    for name in [name for name in names[:MAX_PLOTS] if plotted_curves(results, name)]:
        plots.append(_plot(partial(layers_figure, results, name), f"Operating points of {name}"))
    for panel in [one for name in names[:MAX_PLOTS] for one in panels(results, name)]:
        plots.append(_plot(partial(over_channel, panel), f"{panel.title} after the channel"))
    tables = overview_tables(results)
    notes = list(results.notices)
    if len(names) > MAX_PLOTS:
        notes.append(f"The first {MAX_PLOTS} sequences are plotted. plot(sequence) draws any.")
    if len(results.codecs) > MAX_CURVES:
        notes.append(f"The plots show the first {MAX_CURVES} curves.")
    return macro("notebook.html", "summary")(plots, tables, notes)


def _first_packets(video: Video) -> tuple[list[str], bool]:
    """As many frames as fit, and whether they are all."""
    packets: list[str] = []
    size = 0
    for packet in progress(pack_frames(video), video.expected_frames, video.name):
        size += len(packet)
        if size > MAX_CLIP_BYTES or len(packets) == MAX_CLIP_FRAMES:
            return packets, False
        packets.append(packet)
    return packets, True


def _zoom(*sides: int) -> int:
    return math.ceil(_LEAST_SIDE / max(sides))


def _plot(drawing: Callable[[], "Figure"], about: str) -> tuple[str, int, str]:
    """PNG in base 64, its width on the screen, and what it shows."""
    from vidsim.report.style import print_style

    with print_style():
        figure, file = drawing(), io.BytesIO()
        figure.savefig(file, format="png", dpi=_DPI, facecolor="white")
    width = round(_SCREEN_DPI * figure.get_figwidth())
    return base64.b64encode(file.getvalue()).decode(), width, about
