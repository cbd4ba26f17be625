"""The report's BD-rate tables, for each metric and anchor that it offers.

They are computed here, so that the page shows the figures and the cautions of the CSV files.
"""

from typing import Any

from vidsim.experiments.clips import MEAN
from vidsim.experiments.results import Results
from vidsim.report import captions, markup, page_data
from vidsim.report.tables import lines_of, summary_tables
from vidsim.report.templating import macro

MAX_COMPARISONS = 12_000  # of two curves on one sequence, over all the tables


class TableViews:
    """An anchor is a curve's index; None stands for the experiment's own anchors."""

    def __init__(self, results: Results) -> None:
        self.results, self.curves = results, page_data.curves(results)
        own, codecs = results.plan.experiment.metric, results.codecs
        room = max(MAX_COMPARISONS // (len(codecs) * len(results.sequences)), 1)
        kept = list(dict.fromkeys([own, *results.metrics]))[:room]
        self.metrics = [metric for metric in results.metrics if metric in kept] or [own]
        anchors = set(results.plan.anchors.values())
        self.own_anchor = codecs.index(anchors.pop()) if len(anchors) == 1 else None
        others = [index for index in range(len(codecs)) if index != self.own_anchor]
        self.anchors = [None, *others[: room // len(self.metrics) - 1]]
        self.is_whole = len(self.anchors) > len(others) and len(kept) >= len(results.metrics)
        self.opening = self._view(own, None)

    def all(self) -> dict[str, list[dict[str, Any]]]:
        """By metric, in the order of `anchors`."""
        return {m: [self._view(m, anchor) for anchor in self.anchors] for m in self.metrics}

    def _view(self, metric: str, anchor: int | None) -> dict[str, Any]:
        codecs = self.results.codecs
        results = self.results.switched(metric, None if anchor is None else codecs[anchor])
        tables = summary_tables(results, explained=anchor is None)
        drawn = [curve["label"] for curve in self.curves]
        means = [results.compared(codec)[MEAN] for codec in drawn]
        return {
            "html": part("bd_tables", tables, lines_of, self.curves, drawn),
            "latex": markup.latex(tables),
            "markdown": markup.markdown(tables),
            "against": captions.anchors(results),
            "anchors": [codecs.index(results.plan.anchors[codec]) for codec in drawn],
            "comparable": [
                results.views(codec) == results.views(results.plan.anchors[codec])
                for codec in drawn
            ],
            "rates": [mean.rate.value for mean in means],
            "times": [mean.time_ratio for mean in means],
        }


def part(name: str, *values: Any) -> str:
    return macro("report_parts.html", name)(*values)
