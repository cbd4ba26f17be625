"""Quality after a channel: against the loss rate, and frame by frame."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vidsim.experiments.results import Results
from vidsim.report import captions
from vidsim.report.loss import Panel, Series, description
from vidsim.report.plots import MAX_CURVES, label_extent, quality_title, wrapped
from vidsim.report.style import DASHES, curve_style
from vidsim.report.tables import terms_text


def loss_figure(results: Results, panel: Panel, by_frame: bool, figure: Figure) -> Axes:
    """Fill an empty figure, whose layout is constrained."""
    width, height = label_extent([_label(results, panel, one) for one in panel.series[:MAX_CURVES]])
    words = " ".join([description(results), terms_text(results.plan.configs), *panel.cautions()])
    caption = textwrap.fill(words.replace("`", ""), round(15 * (6 + width)))
    figure.set_size_inches(6 + width, max(4.2, 1 + height) + 0.15 * (caption.count("\n") + 1))
    figure.supxlabel(caption, x=0.01, ha="left", size=8, color="#555555")
    axes = figure.subplots()
    draw_loss(results, panel, by_frame, axes)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
    return axes


def draw_loss(results: Results, panel: Panel, by_frame: bool, axes: Axes) -> None:
    for series in panel.series[:MAX_CURVES]:
        style = _style(results, panel, series) | {"label": _label(results, panel, series)}
        (_draw_frames if by_frame else _draw_rates)(results, panel, series, axes, style)
    if by_frame:
        title = f"{panel.title}: {panel.text(panel.typical(panel.series[0]))}"
        axes.set(title=wrapped(title), xlabel="Frame", ylabel="PSNR Y (dB)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return
    axes.set(title=wrapped(panel.title), xlabel=panel.axis, ylabel=quality_title(results))
    if panel.sweeps_ber:  # logarithmic, but for the step from 0
        rates = [panel.x(one) for series in panel.series for one in series.deliveries]
        axes.set_xscale("symlog", linthresh=min(filter(None, rates)))
        axes.set_xticks(sorted(set(rates)), [f"{rate:g}" for rate in sorted(set(rates))])


def _draw_rates(
    results: Results, panel: Panel, series: Series, axes: Axes, style: dict[str, Any]
) -> None:
    metric = results.plan.experiment.metric
    means, margins = zip(*(one.quality(metric) for one in series.deliveries), strict=True)
    rates = [panel.x(one) for one in series.deliveries]
    axes.errorbar(rates, means, margins, fmt="none", color=style["color"], capsize=2.5, lw=0.8)
    axes.plot(rates, means, **style)


def _draw_frames(
    results: Results, panel: Panel, series: Series, axes: Axes, style: dict[str, Any]
) -> None:
    mean, margin = map(np.array, panel.typical(series).by_frame)
    band = {"color": style["color"], "alpha": 0.13, "linewidth": 0}
    axes.fill_between(range(len(mean)), mean - margin, mean + margin, **band)
    axes.plot(mean, markevery=max(len(mean) // 8, 1), **style)


def style_indices(results: Results, panel: Panel, series: Series) -> tuple[int, int]:
    """Of its colour and marker, and of its dash. A lone codec's series differ in colour."""
    if len({one.codec for one in panel.series}) == 1 and len(panel.series) > 1:
        return series.variant, 0
    return results.codecs.index(series.codec), series.variant % len(DASHES)


def _style(results: Results, panel: Panel, series: Series) -> dict[str, Any]:
    colour, dash = style_indices(results, panel, series)
    is_hollow = results.stream_kind(series.codec, panel.sequence) != "real"
    return curve_style(colour, is_hollow) | {"linestyle": DASHES[dash]}


def _label(results: Results, panel: Panel, series: Series) -> str:
    name = wrapped(captions.name(results, series.codec, panel.sequence))
    return f"{name}\n{series.about}; {series.deliveries[0].kbps:.0f} kbit/s"
