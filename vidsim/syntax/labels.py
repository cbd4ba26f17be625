"""Compares a clip's format with what a stream and its container say, and words the notices."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vidsim.media.container_types import Container
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import format_aspect, format_fps, is_same_aspect
from vidsim.media.tags import COLOUR_TABLES, TITLES, meaning
from vidsim.syntax.ratios import nearest_ratio

ColourCodes = Mapping[str, Collection[int]]  # H.273's, by VideoFormat's field
# What players take a stream for that has no colour description: standard definition, or sRGB.
BT601_COLOUR: ColourCodes = {"primaries": (5, 6), "transfer": (4, 5, 6), "matrix": (5, 6)}
JFIF_COLOUR: ColourCodes = {"primaries": (1, 5, 6), "transfer": (4, 5, 6, 13), "matrix": (5, 6)}
# H.262 tables 6-7 to 6-9, which MPEG-4 shares.
MPEG_COLOUR: ColourCodes = {"primaries": range(8), "transfer": range(13), "matrix": range(9)}
CIF_ASPECT = Fraction(12, 11)  # of H.261's sizes and H.263's standard ones
# For these, FFmpeg's decoder overrules what the container says.
_FIXED_MATRIX = ("mjpeg",)
_FIXED_RANGE = ("mpeg1", "mpeg2", "mjpeg")
_OWN_DESCRIPTION = ("mpeg2", "mpeg4")  # if the stream has one, even with a part unspecified


def with_colour(format: VideoFormat, codes: ColourCodes) -> VideoFormat:
    """Each colour tag becomes itself or a synonym that is among `codes`, or else unspecified."""
    tags: dict[str, Any] = {}
    for field, table in COLOUR_TABLES.items():
        own = getattr(format, field)
        same = [name for name in table if meaning(field, name) == meaning(field, own)]
        known = [name for name in same if table[name] in codes[field]]
        tags[field] = own if own in known else next(iter(known), None)
    return replace(format, **tags)


def fitted_aspect(aspect: Fraction | None, largest: int) -> Fraction | None:
    return aspect and Fraction(*nearest_ratio(aspect, largest))


def in_container(
    format: VideoFormat, said: VideoFormat, container: Container, syntax: str, reorders: bool
) -> VideoFormat:
    """What a player learns from a stream that says `said` and from its container together."""
    said = replace(said, fps=format.fps)
    if container.has_pts or not reorders:
        said = replace(said, aspect=fitted_aspect(format.aspect, 65535))
    if container.has_colour:
        colour = said if syntax in _OWN_DESCRIPTION and said.has_colour_description else format
        said = replace(
            said,
            primaries=colour.primaries,
            transfer=colour.transfer,
            matrix=(said if syntax in _FIXED_MATRIX else colour).matrix,
            full_range=(said if syntax in _FIXED_RANGE else format).full_range,
        )
    return said


def label_notices(format: VideoFormat, said: VideoFormat, title: str) -> Iterator[str]:
    return iter(lost_labels(format, said, title).values())


def lost_labels(format: VideoFormat, said: VideoFormat, title: str) -> dict[str, str]:
    """A notice for each property that the clip states and that the stream does not, by its name."""
    notices = {}
    if said.fps != format.fps:
        notices["frame rate"] = (
            f"{title} has no label for {format_fps(format.fps)} frames/s, so the stream says "
            f"{format_fps(said.fps)}. Rates in kbit/s use the true frame rate."
        )
    if format.full_range and not said.full_range:
        notices["range"] = (
            f"{title} has no label for full range. The samples are kept as they are, "
            "but players will take them for limited range."
        )
    if said.full_range and not format.full_range:  # JFIF alone
        notices["range"] = (
            "The clip has limited range, and JFIF has full range. The samples are kept as they "
            "are and marked CS=ITU601, which FFmpeg reads; other JPEG decoders show less contrast."
        )
    if lost := [
        f"{TITLES[field]} {name}"
        for field in reversed(COLOUR_TABLES)
        if (name := getattr(format, field)) and not getattr(said, field)
    ]:
        notices["colour tags"] = (
            f"{title} has no label for the clip's {', '.join(lost)}. "
            "The samples are kept as they are, but players may show other colours."
        )
    if format.aspect and not is_same_aspect(format.aspect, said.aspect or Fraction(1)):
        notices["pixel aspect"] = (
            f"{title} has no label for the pixel aspect {format_aspect(format.aspect)}, "
            f"so players will show the pixels as {format_aspect(said.aspect or Fraction(1))}."
        )
    if said.field_order != format.field_order:
        notices["field order"] = (
            f"The clip is interlaced ({format.field_order}), but {title} codes it as progressive "
            "frames. Players may show both fields at once."
        )
    return notices


def siting_notices(format: VideoFormat, said: VideoFormat, title: str) -> Iterator[str]:
    """Apart from the others, since no measurement depends on it."""
    if format.chroma_siting and format.chroma_siting != (said.chroma_siting or "center"):
        yield (
            f"The clip's chroma siting is {format.chroma_siting}, and {title} has "
            f"{said.chroma_siting or 'no label for it'}. The samples are kept as they are, so "
            "players may shift the colour by a fraction of a pixel."
        )


def y4m_notices(format: VideoFormat) -> Iterator[str]:
    if format.matrix and not with_colour(format, BT601_COLOUR).matrix:
        yield (
            f"Y4M has no standard tag for the colour matrix {format.matrix}. vidsim reads its own; "
            f"give FFmpeg -colorspace {format.matrix} before -i."
        )
