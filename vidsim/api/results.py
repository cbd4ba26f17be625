"""`Results`: an experiment's encodes, with the plot and the notebook's display."""

from typing import TYPE_CHECKING

from vidsim.errors import VidsimError
from vidsim.experiments import results

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(results.Results):
    """What `run` and `compare` return."""

    def plot(
        self, sequence: str | None = None, metric: str | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the rate-distortion curves on `ax`, or in a new figure, and return the axes.

        By default of the first sequence, and by the experiment's metric.
        """
        from matplotlib.axes import Axes

        from vidsim.report.plots import rd_axes

        sequence = sequence or self.sequences[0]
        self.points_of(self.codecs[0], sequence)  # refuses an unknown name
        if not isinstance(ax, Axes | None):
            raise VidsimError(f"Cannot draw on a {type(ax).__name__}. Give one matplotlib Axes.")
        return rd_axes(self.switched(metric), sequence, ax)

    def plot_loss(
        self, sequence: str | None = None, *, by_frame: bool = False, point: int = 0
    ) -> "Axes":
        """Draw the quality after the experiment's channel in a new figure, and return the axes.

        It is against the loss rate, or `by_frame` at the rate nearest to 5%. `point` counts each
        curve's quantisers or bit rates from 0.
        """
        from matplotlib import pyplot

        from vidsim.report.loss import panels
        from vidsim.report.loss_plots import loss_figure
        from vidsim.report.style import print_style

        sequence = sequence or self.sequences[0]
        self.points_of(self.codecs[0], sequence)  # refuses an unknown name
        if not (found := {panel.rank: panel for panel in panels(self, sequence)}):
            raise VidsimError("Nothing was sent through a channel. Add the key `channel`.")
        if point not in found:
            raise VidsimError(f"There is no point {point}. Choose from 0 to {max(found)}.")
        figure = pyplot.figure(layout="constrained")  # first, as in rd_axes
        with print_style():
            return loss_figure(self, found[point], by_frame, figure)

    def _repr_html_(self) -> str:
        from vidsim.report.notebook import results_html

        return results_html(self)
