"""Keeps the entropy coder's adaptive state apart for each temporal layer."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class TemporalContexts:
    """A layer starts from the state of the one below, so no picture depends on a higher layer."""

    saved: dict[int, np.ndarray] = field(default_factory=dict)
    current: int = 0

    def switch(self, adaptive_state: np.ndarray, temporal_id: int) -> None:
        if temporal_id != self.current:
            self.saved[self.current], self.current = adaptive_state.copy(), temporal_id
            adaptive_state[:] = self.saved[max(t for t in self.saved if t <= temporal_id)]
