"""Seeded round trips of the public coders, on ordinary and awkward messages."""

from collections import Counter

import numpy as np
import pytest

import vidsim
from vidsim.errors import DamagedStreamError


def messages():
    yield from ([], [7], [255] * 3000, [0] * 5000 + [200], list(range(256)))
    for seed in range(12):
        random = np.random.default_rng(seed)
        length = random.integers(1, 3000)
        yield random.integers(0, 256, length).tolist()
        yield (random.geometric(random.choice([0.1, 0.6, 0.999]), length) % 256).tolist()
        yield random.integers(0, 3, length // 20).repeat(20).tolist()


ROUND_TRIPS = {
    "huffman": lambda m: (c := vidsim.Huffman(Counter(m or [0]))).decode(c.encode(m)),
    "golomb-1": lambda m: (c := vidsim.Golomb(1)).decode(c.encode(m)),
    "golomb": lambda m: (c := vidsim.Golomb(1 + len(m) % 300)).decode(c.encode(m)),
    "exp-golomb": lambda m: (c := vidsim.ExpGolomb(len(m) % 9)).decode(c.encode(m)),
    "static": lambda m: (c := vidsim.Arithmetic(Counter(m or [0]))).decode(c.encode(m), len(m)),
    "adaptive": lambda m: (c := vidsim.AdaptiveArithmetic()).decode(c.encode(m), len(m)),
    "order-1": lambda m: (c := vidsim.AdaptiveArithmetic(order=1)).decode(c.encode(m), len(m)),
    "lzw": lambda m: (c := vidsim.Lzw(bits=8 + len(m) % 5)).decode(c.encode(m)),
    "runs": lambda m: vidsim.run_lengths(m).expand().tolist(),
}


@pytest.mark.parametrize("name", ROUND_TRIPS)
def test_every_message_comes_back(name):
    for message in messages():
        assert ROUND_TRIPS[name](message) == message


def test_exact_intervals_come_back():
    for message in messages():
        if short := message[-40:]:
            coder = vidsim.Arithmetic(Counter(message))
            assert coder.message_at(sum(coder.intervals(short)[-1]) / 2, len(short)) == short


def test_the_largest_numbers_come_back():
    numbers = [-(2**28), 2**28 - 1, 0, -1]
    coders = [vidsim.ExpGolomb(k, signed=True, prefix=p) for k in (0, 28) for p in (0, 1)]
    for coder in [*coders, vidsim.Golomb(2**28, signed=True), vidsim.Golomb(99_999, signed=True)]:
        assert coder.decode(coder.encode(numbers)) == numbers


def test_a_huffman_tree_too_deep_is_flattened_and_stays_complete():
    code = vidsim.Huffman([2**n for n in range(50)])
    assert sum(0.5 ** len(word) for word in code.table.values()) == 1
    assert code.decode(code.encode(range(50))) == list(range(50))


@pytest.mark.parametrize(
    "shares", [[0.25, 0.47, 0.25, 0.03], [0.99, 0.01], [1 / 200] * 200, [0.9, *[0.002] * 50]]
)
def test_arithmetic_coding_comes_within_one_percent_of_the_entropy(shares):
    message = np.random.default_rng(0).choice(len(shares), 200_000, p=shares)
    for coder in (vidsim.Arithmetic(shares), vidsim.AdaptiveArithmetic(range(len(shares)))):
        assert 1 <= 8 * len(coder.encode(message)) / (len(message) * vidsim.entropy(message)) < 1.01


def test_contexts_learn_a_markov_source():
    steps = np.random.default_rng(0).choice(4, 50_000, p=[0.85, 0.05, 0.05, 0.05])
    plain, informed = (vidsim.AdaptiveArithmetic(range(4), order) for order in (0, 1))
    assert 8 * len(plain.encode(steps.cumsum() % 4)) / len(steps) > 1.9
    rate = 8 * len(informed.encode(steps.cumsum() % 4)) / len(steps)
    assert rate == pytest.approx(vidsim.entropy(steps), rel=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda: vidsim.Huffman([1, 1, 2]).decode("1"),
        lambda: vidsim.Huffman([1]).decode("1"),
        lambda: vidsim.Golomb(4).decode("111"),
        lambda: vidsim.Golomb(2**28).decode("1" * 40 + "0" * 29),
        lambda: vidsim.ExpGolomb().decode("1" * 40 + "0" * 41),
        lambda: vidsim.Lzw().decode([256]),
        lambda: vidsim.Lzw().decode([1, 258]),
        lambda: vidsim.AdaptiveArithmetic().decode(b"abc", 1000),
        lambda: vidsim.AdaptiveArithmetic().decode(b"abc", 10**9),
        lambda: vidsim.AdaptiveArithmetic("abc").decode(b"\xf0", 1),
    ],
)
def test_damage_is_refused(call):
    with pytest.raises(DamagedStreamError):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vidsim.Huffman([0.5, 0.3]), "add up to 0.8"),
        (lambda: vidsim.Huffman([]), "1 to 512 symbols"),
        (lambda: vidsim.Huffman([1] * 513), "1 to 512 symbols"),
        (lambda: vidsim.Huffman("abc"), "no probability"),
        (lambda: vidsim.Huffman([1, 0]).encode([1]), "has no probability"),
        (lambda: vidsim.Huffman([1, 1]).decode("012"), "0 and 1"),
        (lambda: vidsim.Arithmetic([1.5, -0.5]), "no probability"),
        (lambda: vidsim.Arithmetic([1, 1]).message_at(1, 3), "no interval"),
        (lambda: vidsim.AdaptiveArithmetic(order=3), "from 0 to 2"),
        (lambda: vidsim.Golomb(0), "m cannot be 0"),
        (lambda: vidsim.Golomb(2).encode([-1]), "cannot be -1"),
        (lambda: vidsim.Golomb(2).encode(5), "Give a sequence"),
        (lambda: vidsim.Lzw(bits=7), "from 8 to 16"),
        (lambda: vidsim.Lzw().encode("text"), "alphabet"),
        (lambda: vidsim.Lzw().encode([[1, 2]]), "flat sequence"),
        (lambda: vidsim.run_lengths([[1], [2, 3]]), "one length"),
        (lambda: vidsim.fax_modes("01", "011"), "Make them equal"),
        (lambda: vidsim.fax_modes([0, 255], [0, 0]), "white"),
        (lambda: vidsim.coding_measures(8, 0, 1), "above 0"),
    ],
)
def test_mistakes_name_their_cure(call, message):
    with pytest.raises(vidsim.VidsimError, match=message):
        call()
