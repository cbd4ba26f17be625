"""The worked examples of lossless coding in Gonzalez and Woods, and the standards' tools."""

from fractions import Fraction

import numpy as np
import pytest

import vidsim
from vidsim.still.fields import FieldReader
from vidsim.still.lossless.bitplane import join_planes
from vidsim.still.lossless.bmp import decode_rows, encode_row


@pytest.mark.parametrize(
    ("probabilities", "entropy", "mean_length"),
    [
        ([0.25, 0.47, 0.25, 0.03], 1.6637, 1.81),
        ([1 / 2, 1 / 4, 1 / 8, 1 / 8], 1.75, 1.75),
        ([0.4, 0.3, 0.1, 0.1, 0.06, 0.04], 2.1435, 2.2),
        ([0.1, 0.2, 0.42, 0.16, 0.12], 2.1123, 2.16),
        ([0.40, 0.18, 0.10, 0.10, 0.07, 0.06, 0.05, 0.04], 2.5524, 2.61),
    ],
)
def test_entropy_and_huffman_length(probabilities, entropy, mean_length):
    code = vidsim.Huffman(probabilities)
    assert code.entropy == pytest.approx(entropy, abs=5e-5)
    assert code.mean_length == mean_length
    message = np.repeat(
        range(len(probabilities)), np.rint(np.multiply(probabilities, 200)).astype(int)
    )
    assert len(code.encode(message)) == round(200 * mean_length)


def test_ratio_redundancy_and_efficiency():
    assert vidsim.coding_measures(8, 1.81, 1.6637)[:2] == pytest.approx((4.42, 0.774), abs=5e-4)
    assert round(vidsim.coding_measures(3, 2.16, 2.1123).compression_ratio, 2) == 1.39
    ratio, _, efficiency = vidsim.coding_measures(3, 2.61, 2.5524)
    assert (round(ratio, 2), round(efficiency, 3)) == (1.15, 0.978)


@pytest.mark.parametrize(
    ("coder", "words"),
    [
        (vidsim.Golomb(2), "00 01 100 101 1100 1101 11100 11101 111100 111101"),
        (vidsim.Golomb(4), "000 001 010 011 1000 1001 1010 1011 11000 11001"),
        (vidsim.Golomb(5), "000 001 010 0110 0111 1000 1001 1010 10110 10111"),  # k rounds up
        (vidsim.ExpGolomb(), "0 100 101 11000 11001 11010 11011 1110000 1110001 1110010"),
        (vidsim.ExpGolomb(prefix=0), "1 010 011 00100 00101 00110 00111 0001000 0001001 0001010"),
    ],
)
def test_golomb_tables(coder, words):
    assert list(coder.table(range(10)).values()) == words.split()
    assert coder.decode(words) == list(range(10))


def test_signed_values_alternate_and_unary_is_ones_and_a_zero():
    assert vidsim.Golomb(1, signed=True).encode([0, -1, 1, -2, 2]) == "".join(
        ["0", "10", "110", "1110", "11110"]
    )


@pytest.mark.parametrize(
    ("probabilities", "message", "low", "high"),
    [
        ({"a1": 0.2, "a2": 0.2, "a3": 0.4, "a4": 0.2}, "a1 a2 a3 a3 a4", "0.06752", "0.0688"),
        (
            {"00": 0.1, "01": 0.4, "10": 0.2, "11": 0.3},
            "10 00 11 00 10 11 01",
            "0.5143876",
            "0.514402",
        ),
    ],
)
def test_arithmetic_intervals(probabilities, message, low, high):
    coder, symbols = vidsim.Arithmetic(probabilities), message.split()
    assert coder.intervals(symbols)[-1] == (Fraction(low), Fraction(high))
    assert coder.message_at(float(low), len(symbols)) == symbols
    assert coder.message_at(float(high), len(symbols)) != symbols


def test_lzw():
    picture, coder = np.tile([39, 39, 126, 126], (4, 1)), vidsim.Lzw(bits=9)
    codes = coder.encode(picture)
    assert codes == [39, 39, 126, 126, 256, 258, 260, 259, 257, 126]
    assert (8 * picture.size, coder.bits * len(codes)) == (128, 90)
    assert coder.decode(codes) == picture.ravel().tolist()
    phrases = coder.dictionary(picture)
    assert (phrases[256], phrases[260], phrases[264]) == ((39, 39), (39, 39, 126), (39, 126, 126))


def test_runs():
    assert vidsim.run_lengths("00101110001001").lengths.tolist() == [2, 1, 1, 3, 3, 1, 2, 1]


def test_the_escapes_of_bmp():
    data = [3, 7, 0, 3, 1, 2, 3, 0, *(0, 0), *(0, 2, 4, 1), 2, 9, *(0, 1)]
    rows = decode_rows(FieldReader(bytes(data)), 6, 3)
    assert rows.tolist() == [[7, 7, 7, 1, 2, 3], [0] * 6, [0, 0, 0, 0, 9, 9]]
    assert list(encode_row(np.uint8([7, 7, 7, 7, 1, 2, 3]))) == [4, 7, 0, 3, 1, 2, 3, 0]


def test_the_two_dimensional_fax_codes():
    words = {0: "1", 1: "011", 2: "000011", 3: "0000011", -1: "010", -2: "000010", -3: "0000010"}
    for shift, word in words.items():
        row = "0" * (5 + shift) + "1" * (5 - shift)
        assert vidsim.fax_modes(row, "0000011111")[0] == (shift, word)
    assert vidsim.fax_modes("00000000", "00110000")[0] == ("pass", "0001")
    # Then a white run of two, and a black run of three.
    assert vidsim.fax_modes("00111000", "00000000")[0] == ("horizontal", "001" + "0111" + "10")


def test_the_gray_code():
    values = np.arange(256, dtype=np.uint8)[None]
    a, g = vidsim.bit_planes(values), vidsim.bit_planes(values, gray=True)
    assert a[:, 0, 6].tolist() == [0, 1, 1, 0, 0, 0, 0, 0]
    assert np.array_equal(g[:7], a[:7] ^ a[1:]) and np.array_equal(g[7], a[7])
    assert np.array_equal(join_planes(g, gray=True), values)


@pytest.mark.parametrize(
    ("name", "precision", "blocks", "transforms", "b_pictures", "intra", "loop_filter"),
    [
        ("h261", "integer", "16x16", "dct 8x8", False, False, True),
        ("mpeg1", "half", "16x16", "dct 8x8", True, False, False),
        ("mpeg2", "half", "16x16", "dct 8x8", True, False, False),  # 16x8: its field prediction
        ("h263", "half", "16x16", "dct 8x8", False, False, False),  # without its annexes
        ("h263p", "half", "16x16 8x8", "dct 8x8", False, False, True),
        ("mpeg4", "quarter", "16x16 8x8", "dct 8x8", True, False, False),
        ("vc1", "quarter", "16x16 8x8", "vc1 8x8 8x4 4x8 4x4", True, False, True),
        ("avs", "quarter", "16x16 16x8 8x16 8x8", "avs 8x8", True, True, True),
        ("h264", "quarter", "16x16 16x8 8x16 8x8 8x4 4x8 4x4", "h264 8x8 4x4", True, True, True),
    ],
)
def test_the_standards_tools(name, precision, blocks, transforms, b_pictures, intra, loop_filter):
    profile = vidsim.load_profile(name)
    motion, transform = profile.motion, profile.transform
    assert (motion.precision, set(motion.partitions)) == (precision, set(blocks.split()))
    assert {transform.kind, *transform.sizes} == set(transforms.split())
    assert (profile.gop.b_frames > 0, bool(profile.intra.prediction)) == (b_pictures, intra)
    assert (profile.loop_filter.kind != "none") == loop_filter
    assert motion.field == transform.field == (name == "mpeg2")
    assert (motion.references > 1) == (name in ("avs", "h264"))
