"""The numbers behind the report's live plots."""

import math
from typing import Any

from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from vidsim.core.macroblock import BIT_CLASSES
from vidsim.experiments.results import Point, Results
from vidsim.metrics.bd import log_rate_spline
from vidsim.report import captions
from vidsim.report.plots import CLASS_COLOURS, MAX_CURVES
from vidsim.report.style import DASHES, MARKERS, curve_style

MAX_POINTS = 20_000  # only imported ones can be so many
MAX_FRAME_ROWS = 150_000  # over all curves and sequences
# Plotly's names for the markers and dashes of the print plots.
_SYMBOLS = dict(zip(MARKERS, (
    "circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x", "triangle-left",
    "star", "triangle-right", "pentagon", "diamond-tall",
), strict=True))  # fmt: skip
_DASHES = dict(zip(DASHES, ("solid", "dash", "dot", "dashdot"), strict=True))
_DIGITS = 7


def curves(results: Results) -> list[dict[str, Any]]:
    """The name and the style of each curve that is plotted."""
    described = []
    for index, codec in enumerate(results.codecs[:MAX_CURVES]):
        kind = results.stream_kind(codec)
        described.append({
            "label": codec,
            "name": codec if kind == "real" else f"{codec} ({kind})",
            "hollow": kind != "real",
            **plotly_style(index),
        })  # fmt: skip
    return described


def plotly_style(index: int, dash: Any = None) -> dict[str, Any]:
    """That of `curve_style`, perhaps with another of its DASHES."""
    style = curve_style(index)
    return {
        "colour": style["color"],
        "symbol": _SYMBOLS[style["marker"]],
        "outline": _outline(style["marker"]),
        "dash": _DASHES[dash or style["linestyle"]],
    }


def sequence(results: Results, name: str, metrics: list[str]) -> dict[str, Any]:
    clip, codecs = results.clips[name], results.codecs[:MAX_CURVES]
    shown = [p for p in results.matched_or_middle(name) if p.config.label in codecs]
    most = max(MAX_FRAME_ROWS // (len(codecs) * len(results.sequences)), 1)
    return {
        "title": f"{name} ({clip.format.width}x{clip.format.height}, {clip.frames} frames)",
        "curves": [_curve(results, codec, name, metrics) for codec in codecs],
        "splines": {  # of every curve, since any may be the anchor
            metric: [_spline(results, codec, name, metric) for codec in results.codecs]
            for metric in metrics
        },
        "shown": [_by_frame(results, point, metrics, most) for point in shown],
        "shownNote": _shown_note(results, name, most),
        "classes": [[kind, CLASS_COLOURS[kind]] for kind in BIT_CLASSES],
    }


def kept_points(results: Results, codec: str, name: str) -> list[Point]:
    points = results.points_of(codec, name)
    return points[:: math.ceil(len(points) / _most_points(results)) or 1]


def _most_points(results: Results) -> int:
    """Of one curve."""
    if len(results.points) <= MAX_POINTS:
        return MAX_POINTS
    return max(MAX_POINTS // (len(results.plan.configs) * len(results.clips)), 4)


def _curve(results: Results, codec: str, name: str, metrics: list[str]) -> dict[str, Any]:
    points = kept_points(results, codec, name)
    return {
        "about": captions.structure(results, codec, name),
        "aims": [str(point.target) for point in points],
        **_columns([point.record["summary"] for point in points], ["kbps", *metrics]),
    }


def _spline(results: Results, codec: str, name: str, metric: str) -> dict[str, Any] | None:
    """The cubic pieces that the BD-rate integrates."""
    curve = results.curve(codec, name, metric)
    if len(curve) > _most_points(results) or (spline := log_rate_spline(curve)) is None:
        return None
    pieces = [[_short(value) for value in piece] for piece in spline.c.T]
    return {"knots": spline.x.tolist(), "pieces": pieces}


def _by_frame(results: Results, point: Point, metrics: list[str], most: int) -> dict[str, Any]:
    rows, summary = point.record["frames"][:most], point.record["summary"]
    names = dict.fromkeys(metric.removeprefix("pooled_") for metric in metrics)
    is_counted = "bits_header" in summary
    return {
        "curve": results.codecs.index(point.config.label),
        "aim": f"{point.target}, {point['kbps']:.1f} kbit/s",
        "types": [row.get("type", "") for row in rows],
        "bits": [summary[f"bits_{kind}"] for kind in BIT_CLASSES] if is_counted else None,
        **_columns(rows, ["bytes", *names]),
    }


def _shown_note(results: Results, name: str, most: int) -> str:
    note = "Each curve at its middle point, so the rates differ."
    note = f"{note} {captions.two_views(results)}".strip()
    if name in results.matched_kbps:
        note = captions.matched_rate(results, name)
    if results.clips[name].frames > most:
        note += f" Only the first {most} frames are plotted; see frames.csv."
    return note


def _columns(rows: list[dict[str, Any]], names: list[str]) -> dict[str, list[float | None]]:
    return {name: [_short(row.get(name)) for row in rows] for name in names}


def _short(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(f"{value:.{_DIGITS}g}")


def _outline(marker: str) -> str:
    """The marker as an SVG path about the origin, for the keys beside the curves' names."""
    style = MarkerStyle(marker)
    path = style.get_path().transformed(style.get_transform() + Affine2D().scale(9, -9))
    corners = (corner for corner, _ in path.iter_segments(curves=False))
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in corners) + "Z"
