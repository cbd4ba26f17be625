"""Mode masks: plug-ins that limit the modes and partitions that each macroblock may try."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.rate.schedules import Proposal
from vidsim.core.keys import Tools
from vidsim.core.macroblock import KIND_NAMES, SIZE_NAMES
from vidsim.errors import suggest
from vidsim.plugins.errors import PluginError, instance_of, plugin_errors, wrong_answer
from vidsim.plugins.tables import Table

Modes = NDArray[np.uint16]  # by macroblock, as Rdo.modes
MASKS: Table[Any] = Table("mode mask", {"none": None}, lambda name, code: code)

_KINDS = {name: 1 << 8 + kind for kind, name in enumerate(KIND_NAMES)}
_PREDICTED = ("intra16x16", "intra8x8", "intra4x4")
MODES = {
    "skip": _KINDS["skip"],
    "direct": _KINDS["direct"] | 1 << SIZE_NAMES.index("direct"),
    **{name: 1 << size for size, name in enumerate(SIZE_NAMES) if name != "direct"},
    "intra": sum(_KINDS[name] for name in ("intra", *_PREDICTED)),
    **{name: _KINDS[name] for name in _PREDICTED},
}
_CURE = 'Return a mapping from modes to booleans or arrays of them, such as {"8x8": busy}.'


class ModeMask:
    def __init__(self, name: str, tools: Tools) -> None:
        self.name, self.tools = name, tools
        self.function = instance_of(MASKS.require(name), MASKS.kind, name)

    def modes(self, picture: Proposal) -> Modes:
        with plugin_errors(MASKS.kind, self.name):
            answer = self.function(picture)
        if not isinstance(answer, Mapping):
            raise wrong_answer(MASKS.kind, self.name, answer, _CURE)
        modes = np.full(picture.luma.shape[:2], 0xFFFF, np.uint16)
        for mode, allowed in answer.items():
            where = ~self._checked(mode, allowed, modes.shape)
            modes[where] &= 0xFFFF ^ MODES[mode]
        if sizes := self.tools.intra.prediction:  # plain intra's bit then stands for PCM alone
            has_intra = modes & sum(MODES[f"intra{size}"] for size in set(sizes))
            modes[has_intra == 0] &= 0xFFFF ^ MODES["intra"]
        offered = self._offered(picture.type)
        if len(empty := np.argwhere(modes & sum(MODES[mode] for mode in offered) == 0)):
            raise self._error(
                f"leaves no mode for the macroblock in row {empty[0][0]}, column {empty[0][1]} of "
                f"frame {picture.order} ({picture.type}). Allow one of {', '.join(offered)}."
            )
        return modes

    def _checked(self, mode: Any, allowed: Any, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        if mode not in MODES:
            raise self._error(f"names the unknown mode {mode!r}. {suggest(str(mode), MODES)}")
        try:
            values = np.asarray(allowed)
        except ValueError:
            raise wrong_answer(MASKS.kind, self.name, allowed, _CURE) from None
        if values.dtype != bool or values.shape not in ((), shape):
            raise self._error(
                f"gives {mode} {values.dtype} of shape {values.shape}. Give True, False, or "
                f"booleans of shape {shape}, with one for each macroblock."
            )
        return np.broadcast_to(values, shape)

    def _offered(self, kind: str) -> list[str]:
        """The profile's modes in this type of picture. Smaller partitions only split an 8x8 one."""
        motion = self.tools.motion
        intra = [f"intra{size}" for size in self.tools.intra.prediction] or ["intra"]
        inter = ["skip"] * motion.skip
        if motion.residual:
            inter += ["direct"] * (motion.direct and kind == "B")
            inter += [size for size in motion.partitions if "4" not in size]
        return list(dict.fromkeys(intra if kind == "I" else inter + intra))

    def _error(self, text: str) -> PluginError:
        return PluginError(f"The plug-in mode mask '{self.name}' {text}")


def count_forbidden(modes: Modes, records: NDArray[Any]) -> int:
    """The macroblocks whose mode the mask did not allow. PCM has no bit of its own."""
    kinds, one = records["kind"], np.uint32(1)
    sizes = np.where(records["field_motion"], 0, records["partition"])
    quadrants = np.bitwise_or.reduce(one << records["sub_partition"], axis=-1)
    inter = one << sizes | np.where(sizes == SIZE_NAMES.index("8x8"), quadrants, 0)
    used = np.where(kinds == KIND_NAMES.index("inter"), inter, one << 8 + kinds)
    return int(np.count_nonzero(used & ~modes))
