"""An experiment's layers and views: as the lines of a plot, as tables, and as rows for CSV."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vidsim.core.layer_keys import Layers
from vidsim.experiments.clips import MEAN
from vidsim.experiments.job import Row
from vidsim.experiments.layers import (
    Curve,
    LayerComparison,
    LayeredCurve,
    layer_comparisons,
    layer_metric,
    layered_curves,
    sub_streams,
    whole_curve,
)
from vidsim.experiments.results import Results
from vidsim.report.table import Table
from vidsim.report.tables import METRIC_TITLES, percent, terms_text

OWN_SOURCE = (
    "A sub-stream's quality is against its own source: the clip at its size and frame rate, or its "
    "view. Qualities at other sizes or frame rates do not compare."
)
BOTH_VIEWS = "The quality of both views is the mean of theirs."
_AGAINST = {
    "simulcast": "whole stream against simulcast",
    "one layer": "whole stream against one layer",
    "one view": "both views against the first alone",
    "second view alone": "second view's own bits against that view alone",
}


class Series(NamedTuple):
    """A line of the plot. One sub-stream has one shade, however it was coded."""

    name: str
    codec: str
    points: Curve
    shade: int | None  # None for the curve without layers
    is_simulcast: bool = False


def plotted_curves(results: Results, sequence: str) -> list[LayeredCurve]:
    """Each has a plot. Simulcast is drawn beside the curve that predicts, where there is one."""
    curves = [one for one in layered_curves(results) if results.points_of(one.label, sequence)]
    beside = {curve.simulcast for curve in curves}
    return [curve for curve in curves if curve.label not in beside]


def series_of(results: Results, curve: LayeredCurve, sequence: str, metric: str) -> list[Series]:
    found = list(_series(results, curve, sequence, metric))
    if curve.simulcast and results.points_of(curve.simulcast, sequence):
        twin = curve._replace(label=curve.simulcast)
        found += _series(results, twin, sequence, metric, is_simulcast=True)
    if curve.one_layer and curve.layers.views == 1:  # else it is the first view once more
        whole = sub_streams(results, results.points_of(curve.label, sequence)[0])[-1]
        points = whole_curve(results, curve.one_layer, sequence, metric)
        name = f"one layer, {_format(whole)} ({curve.one_layer})"
        found.append(Series(name, curve.one_layer, points, None))
    return found


def _series(
    results: Results, curve: LayeredCurve, sequence: str, metric: str, is_simulcast: bool = False
) -> Iterator[Series]:
    """Of simulcast, only those above the base, which is the same, and at the full frame rate."""
    label, has_views = curve.label, curve.layers.views > 1
    encodes = [sub_streams(results, point) for point in results.points_of(label, sequence)]
    whole, suffix = encodes[0][-1], ", in simulcast" if is_simulcast else ""
    for shade, rows in enumerate(zip(*encodes, strict=True)):
        part = rows[0]
        if is_simulcast and not (part["layer"] and part["temporal"] == whole["temporal"]):
            continue
        name = f"{_layer_name(part, curve.layers)}, {_format(part)}{suffix}"
        points = np.array([(row["own_kbps" if has_views else "kbps"], row[metric]) for row in rows])
        yield Series(name, label, points, shade, is_simulcast)
    if has_views:
        name, shade = f"both views, {_format(whole)}{suffix}", len(encodes[0])
        yield Series(
            name, label, whole_curve(results, label, sequence, metric), shade, is_simulcast
        )


def _layer_name(part: Row, layers: Layers) -> str:
    if layers.views > 1:
        return "second view's own bits" if part["layer"] else "first view"
    return f"layer {part['layer']}" if layers.count > 1 else f"temporal layer {part['temporal']}"


def _format(part: Row) -> str:
    return f"{part['width']}x{part['height']}, {part['fps']:.4g} frames/s"


def layer_bd_rows(results: Results) -> list[Row]:
    metric = layer_metric(results.plan.experiment.metric)
    return [
        {
            "sequence": sequence,
            "codec": one.codec,
            "against": one.against,
            "anchor": one.anchor,
            "metric": metric,
            "bd_rate": rate.value,
            "note": "; ".join(filter(None, [rate.note, *one.caveats])),
            **results.circumstances(one.codec, sequence),
        }
        for one in layer_comparisons(results, metric)
        for sequence, rate in one.rates.items()
    ]


def layer_tables(results: Results) -> list[Table]:
    if not (curves := layered_curves(results)):
        return []
    points = (points_table(results, curves, name) for name in results.sequences)
    metric = layer_metric(results.plan.experiment.metric)
    return [*(table for table in points if table.rows), rates_table(results, metric)]


def points_table(results: Results, curves: list[LayeredCurve], sequence: str) -> Table:
    """Every sub-stream of each curve's middle encode, and of the curves beside it."""
    wanted = {label for curve in curves for label in (curve.label, *curve.beside)}
    rows = []
    for label in filter(wanted.__contains__, results.codecs):
        points = results.points_of(label, sequence)
        for point in points[len(points) // 2 :][:1]:
            rows += [
                [label, str(point.target), *_cells(part, results.views(label))]
                for part in sub_streams(results, point)
            ]
    header = ["codec", "aim", "layer", "temporal", "size", "frames/s", "kbit/s", "own kbit/s"]
    notes = [
        "kbit/s is that of the sub-stream that `vidsim extract` gives, with the lower layers. "
        "Own kbit/s is without the lower sizes, qualities or view. layers.csv has every encode.",
        OWN_SOURCE,
    ]
    title = f"Operating points of {sequence}, at each curve's middle point"
    return Table(title, [*header, "PSNR Y", "PSNR YUV"], rows, notes)


def _cells(part: Row, views: int) -> list[str]:
    layer = f"{part['layer']} ({('first', 'second')[part['layer']]} view)" if views > 1 else ""
    return [
        layer or str(part["layer"]),
        str(part["temporal"]),
        f"{part['width']}x{part['height']}",
        f"{part['fps']:.4g}",
        *(f"{part[name]:.1f}" for name in ("kbps", "own_kbps")),
        *(f"{part[name]:.2f}" for name in ("psnr_y", "psnr_yuv")),
    ]


def rates_table(results: Results, metric: str) -> Table:
    names = [*results.sequences, MEAN] if len(results.sequences) > 1 else results.sequences
    every = list(layer_comparisons(results, metric))
    rows = [
        [one.codec, _AGAINST[one.against], one.anchor, *(percent(one.rates[n]) for n in names)]
        for one in every
        if one.anchor
    ]
    notes = [*_rate_notes(every, names), *_missing_notes(every)]
    if any(one.anchor and results.views(one.codec) > 1 for one in every):
        notes.append(BOTH_VIEWS)
    title = f"BD-rates of layers and views at equal {METRIC_TITLES[metric]}; negative is better. "
    title += terms_text([results.plan.by_label[one.codec] for one in every])
    return Table(title, ["codec", "what", "anchor", *names], rows, notes)


def _rate_notes(every: list[LayerComparison], names: list[str]) -> Iterator[str]:
    for one in filter(lambda one: one.anchor, every):
        noted = [f"{name}: {one.rates[name].note}" for name in names if one.rates[name].note]
        if texts := [*one.caveats, *noted]:
            yield f"{one.codec}, {_AGAINST[one.against]}: {'; '.join(texts)}."


def _missing_notes(every: list[LayerComparison]) -> Iterator[str]:
    for kinds, cure in (
        (("simulcast",), "with layers.prediction=false"),
        (("one layer", "one view"), "without layers"),
    ):
        if labels := [one.codec for one in every if one.against in kinds and not one.anchor]:
            yield (
                f"{'; '.join(labels)}: for a BD-rate against {kinds[0]}, add the same codec {cure}."
            )
