"""The tables of kernels. NEON's is compiled once for all the tests."""

import os
import shutil

import numpy as np
import pytest

from tests.tools.kernel_inputs import PICTURES
from tests.tools.kernel_tables import CROSS_COMPILER, EMULATOR, emulated_table, native_table


@pytest.fixture(scope="session")
def portable():
    return native_table(simd=False)


@pytest.fixture(scope="session")
def native():
    return native_table(simd=True) or pytest.skip("this processor has no SIMD kernels")


@pytest.fixture(scope="session")
def neon(tmp_path_factory):
    missing = [tool for tool in (CROSS_COMPILER, EMULATOR) if not shutil.which(tool)]
    if missing and not os.environ.get("VIDSIM_REQUIRE_NEON"):
        pytest.skip(f"{missing[0]} is not installed")
    with emulated_table(tmp_path_factory.mktemp("neon")) as table:
        yield table


@pytest.fixture(params=["native", "neon"])
def twin(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["portable", "native", "neon"])
def table(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def same(portable, twin):
    """Checks that run(table, a, b, rng) gives the same for both tables, on all the pictures."""

    def same(run):
        for seed, (a, b) in enumerate(PICTURES):
            expected, found = (
                run(table, a.copy(), b.copy(), np.random.default_rng(seed))
                for table in (portable, twin)
            )
            assert np.array_equal(found, expected)

    return same
