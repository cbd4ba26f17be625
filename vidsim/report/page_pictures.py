"""The report's pictures: each codec's video and crop at the matched rate, as far as they fit."""

from dataclasses import replace
from itertools import accumulate
from typing import Any

from vidsim.experiments.results import Point, Results, stream_kind
from vidsim.media.packing import conversion_text, page_format
from vidsim.report import captions
from vidsim.report.page_tables import part
from vidsim.report.plots import MAX_CURVES

# Of base 64 in the page.
# A sequence's limit includes the plotting library. The rest of the demo's page, even with crops
# of noise, fits between this and 10 MB.
MAX_SEQUENCE_BYTES = 9_200_000
MAX_VIDEO_BYTES = 21_000_000
MAX_CROP_BYTES = 3_000_000


def videos(results: Results, library_bytes: int) -> dict[str, dict[str, Any]]:
    """By sequence. One that has matched points but no video has only a note."""
    count = len(results.source_excerpts)
    room = min(MAX_SEQUENCE_BYTES - library_bytes, MAX_VIDEO_BYTES // max(count, 1))
    note = {"note": f"To bound this file's size, only the first {count} sequences have video."}
    return {
        name: _video(results, name, room) if name in results.source_excerpts else note
        for name in results.matched_kbps
    }


def take_packets(described: dict[str, dict[str, Any]]) -> dict[str, str]:
    """Move the frames out, so that the page parses only those that it shows. Returns them by id."""
    clips = [clip for video in described.values() for clip in video.get("clips", ())]
    for index, clip in enumerate(clips):
        clip["id"] = f"clip-{index}"
    return {clip["id"]: " ".join(clip.pop("packets")) for clip in clips}


def crops(results: Results) -> dict[str, str]:
    """HTML by sequence."""
    found, size = {}, 0
    for name, kbps in results.matched_kbps.items():
        points = [p for p in results.matched if p.sequence == name and p.record][:MAX_CURVES]
        html = part("crops", results.source_crops[name], points, kbps, stream_kind)
        size += len(html)
        found[name] = html if size <= MAX_CROP_BYTES else part("no_crops")
    return found


def _video(results: Results, name: str, room: int) -> dict[str, Any]:
    source, format = results.source_excerpts[name], results.clips[name].format
    points = [point for point in results.excerpts if point.sequence == name]
    packets = [source["packets"], *(point.record["excerpt"]["packets"] for point in points)]
    # Codecs are left out only if not even one frame of each fits.
    kept = max(_fitting([len(one[0]) for one in packets], room), 2)
    points, packets = points[: kept - 1], packets[:kept]
    if not points:
        return {"note": "No encode is left to show."}
    count = max(_fitting([sum(map(len, frame)) for frame in zip(*packets, strict=True)], room), 1)
    frames = range(source["first"], source["first"] + count)
    clips = [{"name": "Source"}, *(_clip(results, point, frames) for point in points)]
    return {
        "format": page_format(replace(format, width=source["width"], height=source["height"])),
        "fps": float(format.fps),
        "first": frames.start,
        "count": count,
        "clips": [
            clip | {"packets": one[:count]} for clip, one in zip(clips, packets, strict=True)
        ],
        "opening": _opening(results, points),
        "note": " ".join(_notes(results, name, frames, points)),
    }


def _fitting(sizes: list[int], room: int) -> int:
    return sum(total <= room for total in accumulate(sizes))


def _clip(results: Results, point: Point, frames: range) -> dict[str, Any]:
    off = point["kbps"] / results.matched_kbps[point.sequence] - 1
    rate = f"{point['kbps']:.1f} kbit/s ({round(100 * off):+d}%)"
    return {
        "name": captions.name(results, point.config.label, point.sequence),
        "about": f"{point.target}, {rate}, PSNR Y {point['psnr_y']:.2f} dB",
        "frames": [_frame_text(point.record["frames"][frame]) for frame in frames],
    }


def _frame_text(row: dict[str, Any]) -> str:
    coded = f"{row['type']}, {row['bytes']} bytes, " if "bytes" in row else ""
    return f"This frame: {coded}{row['psnr_y']:.2f} dB"


def _opening(results: Results, points: list[Point]) -> list[int]:
    """The clips on the left and the right: the anchor, and its most unlike fair rival."""
    left = next((point for point in points if point.config.label == results.plan.anchor), points[0])

    def contrast(point: Point) -> tuple[bool, bool, float]:
        has_same_terms = point.config.terms == left.config.terms
        gap = abs(point["psnr_y"] - left["psnr_y"])
        return captions.is_matched(results, point), has_same_terms, gap

    right = max((point for point in points if point is not left), key=contrast, default=None)
    places = [points.index(point) + 1 for point in (left, right) if point]
    return places if right else [0, *places]  # 0 is the source


def _notes(results: Results, name: str, frames: range, points: list[Point]) -> list[str]:
    source, clip = results.source_excerpts[name], results.clips[name]
    conversion = conversion_text(clip.format)
    notes = [
        captions.matched_rate(results, name),
        f"These are the decoded samples, without loss, shown in RGB: {conversion}.",
    ]
    if not results.plan.experiment.verify:
        notes.append("A profile's are its encoder's reconstruction: no stream was decoded.")
    if len(frames) < clip.frames:
        kept = f"frames {frames[0]} to {frames[-1]} of {clip.frames}"
        notes.append(f"To bound this file's size, it has only {kept}.")
    if (source["width"], source["height"]) != (clip.format.width, clip.format.height):
        window = "{width}x{height} window at x = {x}, y = {y}".format_map(source)
        notes.append(f"Only the {window} is shown; the figures are of whole frames.")
    if missing := len(results.codecs) - len(points):
        shown = {point.config.label for point in points}
        names = [codec for codec in results.codecs if codec not in shown]
        listed = "; ".join(names) if missing <= 3 else f"{missing} of the curves"
        notes.append(f"There is no video of {listed}.")
    return notes
