"""A short run of the fuzzer, without sanitizers."""

import pytest

from tests import fuzzing


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parser", fuzzing.PARSERS)
def test_mutants_decode_or_are_refused(parser):
    count = 500 if parser == "vsim" else 150
    with fuzzing.quick_decoders():
        decoded = sum(fuzzing.decodes(parser, fuzzing.mutant(parser, i)) for i in range(count))
    assert 0 < decoded < count
