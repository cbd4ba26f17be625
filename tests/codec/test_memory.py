"""Memory is reused, but never while a view of it lives."""

import numpy as np

from vidsim.core.memory import SMALLEST, allocate, reusing_memory


def test_a_block_is_reused_once_its_last_view_is_gone():
    with reusing_memory():
        view = allocate(SMALLEST).reshape(-1, 8)[3:]
        start = view.ctypes.data - 24
        other = allocate(SMALLEST)
        assert not np.shares_memory(view, other)
        view[:] = 7
        del view
        again = allocate(SMALLEST)
        assert again.ctypes.data == start and (again[24:] == 7).all()


def test_an_array_outlives_the_block_that_it_was_made_in():
    with reusing_memory():
        kept = allocate(SMALLEST)
    kept[:] = 1
    allocate(SMALLEST)[:] = 2
    assert (kept == 1).all()
