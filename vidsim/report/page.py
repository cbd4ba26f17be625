"""report.html: one file that holds its own plots and pictures."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, Template

from vidsim.experiments.results import Results, stream_kind
from vidsim.report.exports import run_description
from vidsim.report.plots import MAX_CURVES
from vidsim.report.tables import summary_tables

_AIMS = {"psnr": "the 6:1:1 mean of the planes' PSNR", "psnr-y": "the PSNR of luma"}


def render_report(results: Results, plots: dict[tuple[str, str], Path]) -> str:
    """`plots` has the SVG files, by kind and sequence."""
    terms = [config.terms for config in results.plan.configs]
    context: dict[str, Any] = {
        "results": results,
        "run": run_description(results),
        "all_conditions": {one.conditions.name: one.conditions for one in terms}.values(),
        "tunes": {one.tune: _AIMS.get(one.tune) for one in terms},
        "tables": summary_tables(results),
        "plots": {key: base64.b64encode(path.read_bytes()).decode() for key, path in plots.items()},
        "stream_kind": stream_kind,
        "max_curves": MAX_CURVES,
    }
    text = Path(__file__).with_name("templates").joinpath("report.html").read_text("utf-8")
    page = Template(
        text, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return str(page.render(context))
