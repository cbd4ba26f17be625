"""The tables that the terminal and a notebook show of an experiment."""

from vidsim.experiments.results import Results
from vidsim.report.layers import layer_tables
from vidsim.report.loss import has_only_loss, loss_tables
from vidsim.report.table import Table
from vidsim.report.tables import summary_tables


def overview_tables(results: Results) -> list[Table]:
    curves = [] if has_only_loss(results) else summary_tables(results) + layer_tables(results)
    return curves + loss_tables(results)
