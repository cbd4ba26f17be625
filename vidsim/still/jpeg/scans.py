"""What the Huffman and the arithmetic coder of a scan share.

Levels are int16 in zigzag order, 64 to a block. `mcus` lists the blocks in coding order, each as
4 * block + its component's index in the scan. In the lossless mode there is no such list, and
the levels are differences: rows x columns x components. A sequential scan is a progressive one of
the whole band. Each call codes one restart interval.
"""

from typing import Any

import numpy as np
from cython import sizeof, void
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import Native

from vidsim.still.fields import require

NO_MCUS = np.empty(0, np.int32)


class Scan(Native):
    def __init__(self, frame: Any, header: Any) -> None:
        self.lossless, self.differential = frame.lossless, frame.differential
        if self.lossless:  # Ss is then the predictor, and Al the point transform
            header = header._replace(ss=0, se=0, ah=0, al=0)
        self.ss, self.se, self.al = header.ss, header.se, header.al
        self.components, self.refining = len(header.tables), header.ah > 0
        sound = 0 <= self.ss <= self.se <= 63 and 0 <= self.al <= 13
        require(sound and 1 <= self.components <= 3, "a scan's header is wrong")
        for component, (dc, ac) in enumerate(header.tables):
            self.tables[component][0], self.tables[component][1] = dc & 7, ac & 7

    def restart(self) -> void:
        memset(self.last_dc, 0, sizeof(self.last_dc))

    def check(self, levels: np.ndarray, mcus: np.ndarray) -> None:
        if self.lossless:
            fits = levels.shape[2:] == (self.components,)
        else:
            fits = mcus.min() >= 0 and mcus.max() >> 2 < levels.size // 64
        if levels.dtype != np.int16 or mcus.dtype != np.int32 or not fits:
            raise ValueError("the MCUs do not match the levels")
