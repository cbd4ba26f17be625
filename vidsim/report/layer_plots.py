"""The plot of operating points: a panel for each curve that has layers or views."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vidsim.experiments.layers import LayeredCurve, layer_metric
from vidsim.experiments.results import Results
from vidsim.report import captions
from vidsim.report.layers import BOTH_VIEWS, OWN_SOURCE, Series, plotted_curves, series_of
from vidsim.report.plots import wrapped
from vidsim.report.style import COLOURS, DASHES, curve_style, log_x_axis, new_figure
from vidsim.report.tables import METRIC_TITLES, terms_text

MAX_PANELS, _COLUMNS = 12, 3
_PANEL_WIDTH, _PANEL_HEIGHT, _LINE_HEIGHT = 4.6, 3.5, 0.17  # inches
_BLACK = COLOURS.index("#000000")


def layers_figure(results: Results, sequence: str) -> Figure:
    metric, curves = layer_metric(results.plan.experiment.metric), plotted_curves(results, sequence)
    panels = [(one, series_of(results, one, sequence, metric)) for one in curves[:MAX_PANELS]]
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    width = max(_PANEL_WIDTH * columns, 6)
    caption = wrapped(_caption(results, curves), round(15 * width), lines=8)
    height = _PANEL_HEIGHT + _LINE_HEIGHT * max(len(series) for _, series in panels)
    figure = new_figure(width, rows * height + 0.3 + 0.15 * (caption.count("\n") + 1))
    figure.suptitle(wrapped(f"{sequence}: operating points", lines=1), x=0.01, ha="left")
    figure.supxlabel(caption, x=0.01, ha="left", size=8, color="#555555")
    for place, (curve, series) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        _draw(results, sequence, series, axes)
        name = wrapped(captions.name(results, curve.label, sequence), 56, lines=2)
        about = wrapped(captions.structure(results, curve.label, sequence), 56, lines=2)
        axes.set_title(f"{name}\n{about}", size=9)
        axes.set(xlabel="Rate (kbit/s)", ylabel=f"{METRIC_TITLES[metric]} (dB)")
    return figure


def style_of(series: Series) -> tuple[int, Any]:
    """The index of its colour and marker, and its dash. Black is kept for one layer."""
    if series.shade is None:
        return _BLACK, DASHES[2]
    return series.shade + (series.shade >= _BLACK), DASHES[series.is_simulcast]


def _draw(results: Results, sequence: str, every: list[Series], axes: Axes) -> None:
    for series in every:
        index, dash = style_of(series)
        is_hollow = results.stream_kind(series.codec, sequence) != "real"
        style = curve_style(index, is_hollow) | {"linestyle": dash}
        axes.plot(*series.points.T, label=wrapped(series.name, 66, lines=1), **style)
    log_x_axis(axes)
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.17), borderaxespad=0, fontsize=8)


def _caption(results: Results, curves: list[LayeredCurve]) -> str:
    sentences = [terms_text([results.plan.by_label[one.label] for one in curves]), OWN_SOURCE]
    if any(curve.layers.views == 1 for curve in curves):
        sentences.append("A layer's rate includes the layers below.")
    if any(curve.layers.views > 1 for curve in curves):
        sentences.append(BOTH_VIEWS)
    if len(curves) > MAX_PANELS:
        sentences.append(f"These are the first {MAX_PANELS} of {len(curves)} curves with layers.")
    return " ".join(sentences)
