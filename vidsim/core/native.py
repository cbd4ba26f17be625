"""What every compiled module shares."""

from typing import Any

from cython import Py_ssize_t, address, declare
from cython.cimports.cpython.buffer import (
    Py_buffer,
    PyBUF_C_CONTIGUOUS,
    PyBuffer_Release,
    PyObject_GetBuffer,
)


class Native:
    """Base of the compiled classes. Their fields are declared in the .pxd, out of mypy's sight."""


def address_of(array: object, size: Py_ssize_t) -> Any:
    """The address of a contiguous array of `size` bytes or more. The caller keeps it alive."""
    view = declare(Py_buffer)
    PyObject_GetBuffer(array, address(view), PyBUF_C_CONTIGUOUS)
    start, length = view.buf, view.len
    PyBuffer_Release(address(view))
    if length < size:
        raise ValueError(f"an array of {length} bytes was given where {size} are needed")
    return start
