"""report.html: one file that holds its data, its pictures and its plotting library."""

import base64
import json
import zlib
from functools import cache
from typing import Any

from vidsim.experiments.results import Results, stream_kind
from vidsim.report import captions, page_data, page_pictures
from vidsim.report.exports import run_description
from vidsim.report.loss import has_only_loss
from vidsim.report.page_layers import layer_panels, layer_rates
from vidsim.report.page_loss import loss_panels
from vidsim.report.page_tables import TableViews, part
from vidsim.report.plots import MAX_CURVES
from vidsim.report.tables import METRIC_TITLES
from vidsim.report.templating import joined, template

MAX_LISTED = 50  # notices, and failures
_AIMS = {
    "psnr": "the 6:1:1 mean of the planes' PSNR",
    "psnr-y": "the PSNR of luma",
    "ssim": "the SSIM of luma",
}
_UNNAMED = ("compare", "experiment")  # what an experiment is called when the user gives no name
_NAMES_IN_TITLE = 3


def render_report(results: Results) -> str:
    terms = [config.terms for config in results.plan.configs]
    views, (library, licence) = TableViews(results), _plotly()
    names = [name for name in results.sequences if results.curves_of(name)]
    videos, crops = page_pictures.videos(results, len(library)), page_pictures.crops(results)
    sequences = [
        page_data.sequence(results, name, views.metrics)
        | {"video": videos.get(name), "crops": crops.get(name), "encodes": _encodes(results, name)}
        | {"loss": loss_panels(results, name), "layers": layer_panels(results, name, views.metrics)}
        for name in names
    ]
    packets = page_pictures.take_packets(videos)
    data: dict[str, Any] = {"curves": views.curves, "views": views.all(), "sequences": sequences}
    data["hasOnlyLoss"] = has_only_loss(results)
    data["layerRates"] = layer_rates(results, views.metrics)
    return template("report.html").render(
        title=title(results),
        run=run_description(results),
        all_conditions={one.conditions.name: one.conditions for one in terms}.values(),
        tunes={one.tune: _AIMS.get(one.tune) for one in terms},
        kinds={stream_kind(syntax) for syntax in results.plan.syntaxes.values()},
        sequences=names,
        codecs=results.codecs,
        views=views,
        has_channel=bool(results.deliveries),
        has_layers=bool(data["layerRates"]),
        two_views=captions.two_views(results),
        has_only_loss=data["hasOnlyLoss"],
        is_thinned=len(results.points) > page_data.MAX_POINTS,
        metric_titles=METRIC_TITLES,
        limits={"curves": MAX_CURVES, "listed": MAX_LISTED},
        style=joined("report.css"),
        script=joined("frames.js", "charts.js", "player.js", "report.js"),
        licence=licence,
        packets={"plotly": library, "data": _packed(json.dumps(data, allow_nan=False)), **packets},
    )


def title(results: Results) -> str:
    """Such as "mpeg2 and h264 on carphone"."""
    name, sequences = results.plan.experiment.name, _listed(results.sequences, "sequences")
    families = list(dict.fromkeys(config.family for config in results.plan.configs))
    return f"{_listed(families, 'codecs') if name in _UNNAMED else name} on {sequences}"


def _listed(names: list[str], plural: str) -> str:
    if len(names) > _NAMES_IN_TITLE:
        return f"{len(names)} {plural}"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _encodes(results: Results, sequence: str) -> str:
    points = [
        p for codec in results.codecs for p in page_data.kept_points(results, codec, sequence)
    ]
    return part("encodes", points, "vmaf" in results.metrics, stream_kind)


@cache
def _plotly() -> tuple[str, str]:
    """The installed package's plotly.js, packed; and its licence notice, which stays readable."""
    from plotly.offline import get_plotlyjs

    script = get_plotlyjs()
    return _packed(script), script[: script.index("*/") + 2]


def _packed(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()
