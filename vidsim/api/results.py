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

    def _repr_html_(self) -> str:
        from vidsim.report.notebook import results_html

        return results_html(self)
