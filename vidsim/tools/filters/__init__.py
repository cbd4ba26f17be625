"""Filters inside the prediction loop."""

from collections.abc import Callable

from vidsim.core.keys import Tools
from vidsim.tools.filters.base import LoopFilter
from vidsim.tools.filters.block_edges import AvsFilter, H263Filter, Vc1Filter
from vidsim.tools.filters.h264 import H264Filter

# H.261's filter smooths the prediction, so it leaves the finished picture alone.
PICTURE_FILTERS: dict[str, Callable[[Tools], LoopFilter]] = {
    "h263": H263Filter,
    "h264": H264Filter,
    "vc1": Vc1Filter,
    "avs": AvsFilter,
}


def make_loop_filter(tools: Tools) -> LoopFilter | None:
    chosen = PICTURE_FILTERS.get(tools.loop_filter.kind)
    return chosen(tools) if chosen else None
