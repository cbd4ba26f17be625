"""The syntaxes whose headers can state only some frame rates."""

from fractions import Fraction

from vidsim.media.header_rates import MPEG_RATES
from vidsim.syntax.h261.stream import RATES as H261_RATES
from vidsim.syntax.h263.headers import CLOCKS, RATES as H263_RATES
from vidsim.syntax.ratios import nearest_label


def is_label_for(label: Fraction, fps: Fraction, demuxer: str) -> bool:
    """Whether a stream of this kind says `label` because it has no label for `fps`."""
    choices = {
        "h261": [H261_RATES],
        "h263": [H263_RATES, [*H263_RATES, *CLOCKS]],
        "mpegvideo": [MPEG_RATES],
    }
    return any(nearest_label(fps, labels) == label for labels in choices.get(demuxer, ()))
