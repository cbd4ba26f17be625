"""Where each component's blocks are stored, and their order in minimum coded units (A.2)."""

import numpy as np
from numpy.typing import NDArray

from vidsim.still.jpeg.markers import FrameHeader
from vidsim.still.tiles import grid_of


class BlockGrid:
    """All blocks in one array: component after component, each padded to whole MCUs."""

    def __init__(self, frame: FrameHeader) -> None:
        self.frame = frame
        v_max, h_max = frame.factors
        self.rows, self.columns = -(-frame.height // (8 * v_max)), -(-frame.width // (8 * h_max))
        self.grids = [(self.rows * c.v, self.columns * c.h) for c in frame.components]
        ends = np.cumsum([rows * columns for rows, columns in self.grids]).tolist()
        self.spans = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.blocks: int = ends[-1]
        self._mcus: dict[tuple[int, ...], NDArray[np.int32]] = {}

    def mcus(self, components: tuple[int, ...]) -> NDArray[np.int32]:
        """A row for each MCU, of 4 * block + the component's index in the scan."""
        if components not in self._mcus:
            interleaved = len(components) > 1
            parts = [4 * self._numbers(c, interleaved) + j for j, c in enumerate(components)]
            self._mcus[components] = np.ascontiguousarray(np.hstack(parts))
        return self._mcus[components]

    def _numbers(self, index: int, interleaved: bool) -> NDArray[np.int32]:
        span, component = self.spans[index], self.frame.components[index]
        numbers = np.arange(span.start, span.stop, dtype=np.int32).reshape(self.grids[index])
        if not interleaved:
            rows, columns = grid_of(self.frame.shape(component), 8)
            return numbers[:rows, :columns].reshape(-1, 1)
        tiles = numbers.reshape(self.rows, component.v, self.columns, component.h)
        return tiles.swapaxes(1, 2).reshape(self.rows * self.columns, -1)
