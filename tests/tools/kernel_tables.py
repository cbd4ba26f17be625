"""Calls the kernels of kernels.h by name: this processor's, or NEON's under qemu-user.

An array goes as its address, and a list of arrays as the address of their addresses.
"""

import ctypes
import os
import re
import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from vidsim.tools import kernels

SIMD = Path(__file__).parents[2] / "vidsim/tools/simd"
CROSS_COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
FLAGS = ["-O3", "-fwrapv", "-fno-strict-aliasing", "-Wall", "-Wextra", "-Werror", "-static"]


def _names():
    """The members of struct Kernels, in order; those of an array end in the block size."""
    body = re.search(r"\{([^{]*)\} Kernels;", (SIMD / "kernels.h").read_text())[1]
    body = re.sub(r"(?s)/\*.*?\*/", "", body)
    for sized, count, single in re.findall(r"(\w+)\[(\d+)\]|\(\*(\w+)\)", body):
        yield from [single] if single else (f"{sized}{size}" for size in range(int(count)))


NAMES = list(_names())
MASKS = {"significance_mask", "groups_above"}  # these return 64 bits


class Table:
    """Copies the arguments into `memory`, which the kernels see at `origin`, and back."""

    def __init__(self, memory, origin, run):
        self.memory, self.origin, self.run = memory, origin, run
        self.used, self.copies = 0, {}

    def __call__(self, name, *arguments):
        self.used, self.copies = 0, {}
        result = self.run(NAMES.index(name), [self._word(argument) for argument in arguments])
        for owner, start in self.copies.values():
            _bytes_of(owner)[:] = self.memory[start : start + owner.nbytes]
        return result if name in MASKS else result & 0xFFFFFFFF

    def _word(self, argument):
        if isinstance(argument, list):
            argument = np.array([self._word(item) for item in argument], np.uintp)
        if not isinstance(argument, np.ndarray):
            return int(argument)
        owner = argument if argument.base is None else argument.base
        if id(owner) not in self.copies:
            self.copies[id(owner)] = owner, self.used
            self.memory[self.used : self.used + owner.nbytes] = _bytes_of(owner)
            self.used += -(-owner.nbytes // 8) * 8
        return self.origin + self.copies[id(owner)][1] + argument.ctypes.data - owner.ctypes.data


def _bytes_of(array):
    assert array.flags.c_contiguous
    return array.reshape(-1).view(np.uint8)


def native_table(simd):
    """The installed kernels; None if SIMD is wanted and this processor has none."""
    found = kernels.use_simd(simd)
    functions = list((ctypes.c_void_p * len(NAMES)).from_address(kernels.kernel_table()))
    kernels.use_simd(os.environ.get("VIDSIM_SIMD") != "0")
    if found != simd:
        return None

    def run(index, words):
        prototype = ctypes.CFUNCTYPE(ctypes.c_uint64, *[ctypes.c_ssize_t] * len(words))
        return prototype(functions[index])(*words)

    memory = np.zeros(1 << 17, np.uint8)
    return Table(memory, memory.ctypes.data, run)


@contextmanager
def emulated_table(folder):
    program, source = folder / "kernel_server", Path(__file__).with_name("kernel_server.c")
    subprocess.run([CROSS_COMPILER, *FLAGS, "-I", SIMD, source, "-o", program], check=True)
    memory = np.memmap(folder / "memory", np.uint8, "w+", shape=1 << 17)
    command = [EMULATOR, program, folder / "memory"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:

        def reply():
            data = server.stdout.read(8)
            assert data, f"the kernel server ended with status {server.wait()}"
            return int.from_bytes(data, "little")

        def run(index, words):
            server.stdin.write(struct.pack("<8q", index, *words, *[0] * (7 - len(words))))
            server.stdin.flush()
            return reply()

        yield Table(np.asarray(memory), reply(), run)
