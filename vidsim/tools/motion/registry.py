"""The integer-pel searches by name."""

from collections.abc import Callable
from functools import partial

from vidsim.plugins.tables import Table
from vidsim.tools.motion import search
from vidsim.tools.motion.plugin import PythonSearch

_BUILT_IN: dict[str, Callable[[], search.Search]] = {
    "full": search.Full,
    "three-step": search.ThreeStep,
    "new-three-step": search.NewThreeStep,
    "four-step": search.FourStep,
    "logarithmic": search.Logarithmic,
    "diamond": search.Diamond,
    "hexagon": search.Hexagon,
    "adaptive-rood": search.AdaptiveRood,
    "hierarchical": search.Hierarchical,
    "predictive-zonal": search.PredictiveZonal,
}
SEARCHES = Table("search", _BUILT_IN, lambda name, code: partial(PythonSearch, name, code))
