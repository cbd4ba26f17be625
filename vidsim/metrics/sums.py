"""The sum of squared differences. NumPy is several times slower, and OpenCV slow to import."""

from cython import Py_ssize_t, address, cast, declare, int as cint, pointer, short
from cython.cimports.cpython.buffer import (
    Py_buffer,
    PyBUF_STRIDES,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cython.cimports.libc.stdint import int64_t, uint8_t


def row_error(a: pointer[uint8_t], b: pointer[uint8_t], width: cint) -> int64_t:
    # 16-bit differences and a 32-bit sum are what compilers turn into multiply-and-add vectors.
    total = declare(int64_t, 0)
    while width > 0:
        run: cint = min(width, 32768)  # so many squares of 255 still fit the sum
        part: cint = 0
        for x in range(run):
            difference: short = a[x] - b[x]
            part += difference * difference
        total += part
        a, b, width = a + run, b + run, width - run
    return total


def plane_error(a: object, b: object) -> int:
    """Sum of squared differences of two byte planes of one shape, each with contiguous rows."""
    first, second = declare(Py_buffer), declare(Py_buffer)
    PyObject_GetBuffer(a, address(first), PyBUF_STRIDES)
    PyObject_GetBuffer(b, address(second), PyBUF_STRIDES)
    total = declare(int64_t, 0)
    row: Py_ssize_t
    for row in range(first.shape[0]):
        total += row_error(
            cast(pointer[uint8_t], first.buf) + row * first.strides[0],
            cast(pointer[uint8_t], second.buf) + row * second.strides[0],
            first.shape[1],
        )
    PyBuffer_Release(address(first))
    PyBuffer_Release(address(second))
    return total
