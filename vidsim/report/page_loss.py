"""The numbers and tables of the report's section on the channel."""

from typing import Any

import numpy as np

from vidsim.experiments.results import Results
from vidsim.report import captions
from vidsim.report.loss import Panel, Series, loss_table, panels
from vidsim.report.loss_plots import style_indices
from vidsim.report.page_data import MAX_FRAME_ROWS, plotly_style
from vidsim.report.page_tables import part
from vidsim.report.plots import MAX_CURVES
from vidsim.report.style import DASHES


def loss_panels(results: Results, sequence: str) -> list[dict[str, Any]]:
    found = panels(results, sequence)
    count = sum(len(panel.series) for panel in found) * len(results.sequences)
    most = max(MAX_FRAME_ROWS // max(count, 1), 1)
    return [_panel(results, panel, most) for panel in found]


def _panel(results: Results, panel: Panel, most_frames: int) -> dict[str, Any]:
    first = panel.series[0]
    metrics = first.deliveries[0].metrics
    series = [_series(results, panel, one, most_frames) for one in panel.series[:MAX_CURVES]]
    return {
        "title": panel.title,
        "axis": panel.axis,
        "isLogarithmic": panel.sweeps_ber,
        "frameTitle": f"Frame by frame at {panel.text(panel.typical(first))}",
        "tables": {m: part("loss_table", loss_table(results, panel, m)) for m in metrics},
        "keys": part("loss_keys", series),
        "series": series,
    }


def _series(results: Results, panel: Panel, series: Series, most_frames: int) -> dict[str, Any]:
    colour, dash = style_indices(results, panel, series)
    deliveries = series.deliveries
    return {
        **plotly_style(colour, DASHES[dash]),
        "curve": results.codecs.index(series.codec),
        "name": f"{captions.name(results, series.codec, panel.sequence)}, {series.about}",
        "hollow": results.stream_kind(series.codec, panel.sequence) != "real",
        "x": [panel.x(one) for one in deliveries],
        "texts": [f"{panel.text(one)}, {one.kbps:.1f} kbit/s" for one in deliveries],
        "quality": {
            metric: np.array([one.quality(metric) for one in deliveries]).T.round(5).tolist()
            for metric in deliveries[0].metrics
        },
        "frames": np.array(panel.typical(series).by_frame)[:, :most_frames].round(3).tolist(),
    }
