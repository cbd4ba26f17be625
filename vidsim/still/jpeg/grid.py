"""Where each component's blocks are stored, and the order in which a scan visits them (A.2)."""

import numpy as np
from numpy.typing import NDArray

from vidsim.still.jpeg.markers import FrameHeader
from vidsim.still.tiles import grid_of


class BlockGrid:
    """All blocks in one array: component after component, each padded to whole units."""

    def __init__(self, frame: FrameHeader) -> None:
        self.frame = frame
        down, across = frame.factors
        self.rows, self.columns = -(-frame.height // (8 * down)), -(-frame.width // (8 * across))
        self.grids = [(self.rows * c.down, self.columns * c.across) for c in frame.components]
        ends = np.cumsum([rows * columns for rows, columns in self.grids]).tolist()
        self.spans = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.blocks: int = ends[-1]
        self._units: dict[tuple[int, ...], NDArray[np.int32]] = {}

    def units(self, components: tuple[int, ...]) -> NDArray[np.int32]:
        """A row for each minimum coded unit, of 4 * block + the component's place in the scan."""
        if components not in self._units:
            alone = len(components) == 1
            parts = [4 * self._numbers(c, alone) + slot for slot, c in enumerate(components)]
            self._units[components] = np.ascontiguousarray(np.hstack(parts))
        return self._units[components]

    def _numbers(self, index: int, alone: bool) -> NDArray[np.int32]:
        span, component = self.spans[index], self.frame.components[index]
        numbers = np.arange(span.start, span.stop, dtype=np.int32).reshape(self.grids[index])
        if alone:
            rows, columns = grid_of(self.frame.shape(component), 8)
            return numbers[:rows, :columns].reshape(-1, 1)
        tiles = numbers.reshape(self.rows, component.down, self.columns, component.across)
        return tiles.swapaxes(1, 2).reshape(self.rows * self.columns, -1)
