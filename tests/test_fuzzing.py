"""The fuzzer's parsers and seeds work, and survive some blind mutations without sanitizers."""

import random

import pytest

from tests.fuzzing import PARSERS, quick_decoders
from tests.golden import corpus

EDGES = (0, 1, 2, 3, 4, 7, 8, 15, 16, 17, 31, 32, 63, 64, 127, 128, 129, 254, 255)


def mutate(rng, original):
    """One to four changes. Many fall near the start, where the headers are."""
    data = bytearray(original)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 4))):
        reach = min(len(data), rng.choice((8, 64, len(data), len(data))))
        at, span = rng.randrange(reach + 1), rng.choice((1, 2, 4, 4, 16, 64))
        old = data[at] if at < len(data) else 0
        match rng.randrange(12):
            case 0 | 1 | 2:
                data[at : at + 1] = [old ^ 1 << rng.randrange(8)]
            case 3 | 4:
                data[at : at + 1] = [rng.choice(EDGES)]
            case 5:
                data[at : at + 1] = [(old + rng.randint(-4, 4)) % 256]
            case 6:
                data[at : at + span] = rng.randbytes(span)
            case 7:
                data[at : at + span] = rng.choice((b"\0", b"\xff")) * span
            case 8:
                del data[at : at + span]
            case 9:
                source = rng.randrange(len(data) + 1)
                data[at:at] = data[source : source + span]
            case 10:
                del data[at:]
            case _:  # so that a decoder that has lost its step does not just run out of data
                data[at : at + 1] = [rng.randrange(256)]
                data += rng.randbytes(8 * span)
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PARSERS)
def test_seeds_are_taken_and_mutants_are_taken_or_refused(name):
    parser, rng = PARSERS[name], random.Random(name)
    seeds, count = parser.seeds(), 60 + 40 * parser.share
    with quick_decoders():
        assert all(map(parser.takes, seeds))
        taken = sum(parser.takes(mutate(rng, rng.choice(seeds))) for _ in range(count))
    assert 0 < taken < count or name == "results-folder"  # which passes over what it cannot read


def test_every_golden_file_is_a_seed():
    files = {parser.file_of(seed) for parser in PARSERS.values() for seed in parser.seeds()}
    assert {(corpus.FOLDER / name).read_bytes() for name in corpus.hashes()} <= files
