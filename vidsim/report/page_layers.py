"""The numbers and tables of the report's section on layers and views."""

from typing import Any

from vidsim.experiments.layers import LayeredCurve, layer_metric, layered_curves
from vidsim.experiments.results import Results
from vidsim.report import captions
from vidsim.report.layer_plots import style_of
from vidsim.report.layers import plotted_curves, points_table, rates_table, series_of
from vidsim.report.page_data import plotly_style
from vidsim.report.page_tables import part
from vidsim.report.plots import MAX_CURVES
from vidsim.report.tables import METRIC_TITLES


def layer_rates(results: Results, metrics: list[str]) -> dict[str, dict[str, str]]:
    """For each metric that the page offers: the PSNR that stands for it, and the BD-rates."""
    if not layered_curves(results):
        return {}
    shown = {metric: layer_metric(metric) for metric in metrics}
    html = {one: part("layer_table", rates_table(results, one), 3) for one in set(shown.values())}
    return {
        metric: {"metric": psnr, "metricTitle": METRIC_TITLES[psnr], "html": html[psnr]}
        for metric, psnr in shown.items()
    }


def layer_panels(results: Results, sequence: str, metrics: list[str]) -> list[dict[str, Any]]:
    psnrs = list(dict.fromkeys(map(layer_metric, metrics)))
    curves = plotted_curves(results, sequence)[:MAX_CURVES]
    return [_panel(results, curve, sequence, psnrs) for curve in curves]


def _panel(
    results: Results, curve: LayeredCurve, sequence: str, metrics: list[str]
) -> dict[str, Any]:
    by_metric = {metric: series_of(results, curve, sequence, metric) for metric in metrics}
    series = [
        {
            **plotly_style(*style_of(one)),
            "name": one.name,
            "hollow": results.stream_kind(one.codec, sequence) != "real",
            "kbps": one.points[:, 0].round(3).tolist(),
            **{m: some[index].points[:, 1].round(4).tolist() for m, some in by_metric.items()},
        }
        for index, one in enumerate(by_metric[metrics[0]])
    ]
    return {
        "title": captions.name(results, curve.label, sequence),
        "about": captions.structure(results, curve.label, sequence),
        "series": series,
        "keys": part("layer_keys", series),
        "table": part("layer_table", points_table(results, [curve], sequence), 2),
    }
