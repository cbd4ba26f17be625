"""What FFmpeg's log says of a picture besides its size: its tags, and what we cannot carry."""

import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from vidsim.media.disagreement import tag_differences
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.media.tags import TABLES, siting_at, siting_offset

_FIELD_ORDERS: dict[str, FieldOrder] = {"T": "top-first", "B": "bottom-first"}
_SHOWINFO_KEYS = {
    "primaries": "color_primaries",
    "transfer": "color_trc",
    "matrix": "color_space",
    "chroma_siting": "cl",
}
_OLD_NAMES = {"jedec-p22": "ebu3213"}
# Their pictures do not say whether they are interlaced, so only a container can.
_WITHOUT_FIELD_ORDER = ("jpeg2000", "mjpeg", "mpeg1video", "h261", "h263")
_NOT_CARRIED = {
    "mastering display metadata": r"mastering display",
    "content light levels": r"content light level",
    "dynamic HDR metadata": r"dovi|dolby vision|hdr10\+|smpte ?2094|hdr vivid",
    "ICC profile": r"icc profile",
    "stereo layout": r"(stereo ?3d|stereoscopic)(?!.*\b2d\b)",
    "spherical projection": r"spherical",
    "closed captions": r"closed captions",
    "film grain parameters": r"film grain",
    "alpha channel": r"alpha_mode *: 1",  # of VP8 and VP9, which FFmpeg's own decoders skip
}


def with_tags(format: VideoFormat, showinfo: str) -> VideoFormat:
    """`format` with what the showinfo filter says of its first picture."""

    def value(key: str) -> str:
        found = re.search(rf"\b{key}:(\S+)", showinfo)
        return _OLD_NAMES.get(found[1], found[1]) if found else ""

    names = {field: value(key) for field, key in _SHOWINFO_KEYS.items()}
    sar_width, sar_height = map(int, (value("sar") or "0/1").split("/"))
    return replace(
        format,
        aspect=Fraction(sar_width, sar_height or 1) or None,
        full_range=value("fmt").startswith("yuvj") or value("color_range") == "pc",
        field_order=_FIELD_ORDERS.get(value("i"), "progressive"),
        **{field: name if name in TABLES[field] else None for field, name in names.items()},  # type: ignore[arg-type]
    )


def change_notice(showinfo: Iterable[str], part: range) -> str | None:
    """For the first picture in `part` whose tags are not those of the file's first picture."""
    pictures = re.split(r"^n: *\d+ ", "\n".join(showinfo), flags=re.MULTILINE)[1 : part.stop + 1]
    formats = (with_tags(VideoFormat(1, 1), picture) for picture in pictures)
    first = next(formats, None)
    for index, format in enumerate(formats, 1):
        if first and format != first and index in part:
            changes = tag_differences(first, format)
            changes += ["range"] if format.full_range != first.full_range else []
            if changes:
                return (
                    f"Frames 0 and {index} of the file differ in {', '.join(changes)}. The samples "
                    "are kept as they are, and the whole clip has the tags of frame 0."
                )
    return None


def with_container_tags(format: VideoFormat, summary: str, codec: str) -> VideoFormat:
    """Add what FFmpeg leaves out of a picture's tags: a container's field order, and rotation."""
    track = re.search(r"Video: .*", summary)
    first = re.search(r"(top|bottom)( coded)? first", track[0]) if track else None
    if first and codec in _WITHOUT_FIELD_ORDER:
        format = replace(format, field_order=_FIELD_ORDERS[first[1][0].upper()])
    turns = round(_rotation(summary) / 90) % 4
    across, down = siting_offset(format.chroma_siting)
    for _ in range(turns):
        across, down = down, 1 - across
    order = format.field_order
    if turns % 2:  # the fields are now columns
        order = "progressive"
    elif turns and order != "progressive" and format.height % 2 == 0:
        order = "bottom-first" if order == "top-first" else "top-first"
    siting = format.chroma_siting and siting_at(across, down)
    return replace(format, chroma_siting=siting, field_order=order)


def _rotation(summary: str) -> float:
    """Anticlockwise, in degrees."""
    angle = re.search(r"rotation of (-?[\d.]+) degrees", summary)
    return float(angle[1]) if angle else 0


def loss_notices(summary: str, showinfo: str) -> list[str]:
    notices = []
    if angle := abs(_rotation(summary)):
        has_columns = round(angle / 90) % 2 and re.search(r" i:[TB] ", showinfo)
        fields = " Its fields are now columns, so it counts as progressive." if has_columns else ""
        notices.append(f"Turned by {angle:g} degrees, as the file asks.{fields}")
    if re.search(r"color_trc:(smpte2084|arib-std-b67)", showinfo):
        notices.append("The video is HDR: its samples are coded as they are, without tone mapping.")
    # Titles and file names may hold any word, so only side data is searched.
    blocks = re.findall(r"^( *)Side data:\n((?:\1 .*\n?)*)", summary, re.MULTILINE)
    lines = re.findall(r"side data - .*|(?i:^ +alpha_mode *:.*)", f"{summary}\n{showinfo}", re.M)
    side_data = "\n".join([*(block for _, block in blocks), *lines]).lower()
    if lost := [name for name, pattern in _NOT_CARRIED.items() if re.search(pattern, side_data)]:
        notices.append(f"Not carried from the file: {', '.join(lost)}.")
    return notices
