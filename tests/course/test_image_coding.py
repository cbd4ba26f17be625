"""Worked examples from the image compression chapter of Gonzalez and Woods."""

import numpy as np
import pytest

import vidsim
from tests.still.pictures import photograph
from vidsim.still.tools.basis_images import fixed_images, slant_basis
from vidsim.still.tools.lloyd_max import LEVEL_BITS

SOURCE = [
    [52, 55, 61, 66, 70, 61, 64, 73], [63, 59, 66, 90, 109, 85, 69, 72],
    [62, 59, 68, 113, 144, 104, 66, 73], [63, 58, 71, 122, 154, 106, 70, 69],
    [67, 61, 68, 104, 126, 88, 68, 70], [79, 65, 60, 70, 77, 63, 58, 75],
    [85, 71, 64, 59, 55, 61, 65, 83], [87, 79, 69, 68, 65, 76, 78, 94],
]  # fmt: skip
RECONSTRUCTION = [
    [58, 64, 67, 64, 59, 62, 70, 78], [56, 55, 67, 89, 98, 88, 74, 69],
    [60, 50, 70, 119, 141, 116, 80, 64], [69, 51, 71, 128, 149, 115, 77, 68],
    [74, 53, 64, 105, 115, 84, 65, 72], [76, 57, 56, 74, 75, 57, 57, 74],
    [83, 69, 59, 60, 61, 61, 67, 78], [93, 81, 67, 62, 69, 80, 84, 84],
]  # fmt: skip
ZIGZAG = [-26, -3, 1, -3, -2, -6, 2, -4, 1, -4, 1, 1, 5, 0, 2, 0, 0, -1, 2, 0, 0, 0, 0, 0, -1, -1]
ALLOCATION = "87643210 76543210 65433110 44332100 33321100 22111000 11100000 00000000"
FIXED = ("dct", "dft", "walsh-hadamard", "haar", "slant")


def error(keep, **arguments):
    return np.std(vidsim.keep_coefficients(photograph(), keep, **arguments) - photograph())


def test_a_jpeg_block():
    block = vidsim.jpeg_block(SOURCE)
    assert block.coefficients[0, 0] == pytest.approx(-414.6, abs=0.07)
    assert block.zigzag == ZIGZAG
    assert np.abs(block.reconstruction - RECONSTRUCTION).max() <= 1
    file = vidsim.encode_image(np.array(SOURCE, np.uint8), "jpeg", quality=50)
    assert np.array_equal(vidsim.decode_image(file), block.reconstruction)


def test_the_dct_beats_the_dft_and_walsh_hadamard():
    assert error(0.5) < min(error(0.5, transform=name) for name in ("dft", "walsh-hadamard"))


def test_the_klt_packs_energy_best():
    errors = {name: error(0.25, transform=name, by="zonal") for name in (*FIXED, "klt", "klt-full")}
    assert sorted(errors, key=errors.get)[:3] == ["klt-full", "klt", "dct"]


def test_threshold_coding_beats_zonal_coding():
    assert error(0.125, by="threshold") < error(0.125, by="largest") < error(0.125, by="zonal")


def test_error_falls_with_block_size():
    assert error(0.25, size=2) > error(0.25, size=4) > error(0.25, size=8)


def test_a_zonal_bit_allocation_sets_the_rate():
    options = {"coding": "zonal", "allocation": ALLOCATION}
    data = vidsim.encode_image(photograph(), "block", options=options)
    bits = sum(int(digit) for digit in ALLOCATION.replace(" ", ""))
    assert 0 < len(data) - bits * photograph().size / 64 / 8 < 160
    assert np.std(vidsim.decode_image(data) - photograph().astype(int)) < 10


def test_the_mean_of_two_samples():
    errors = vidsim.prediction_errors([154, 159, 151, 149, 139, 121, 112, 109, 129], "two-left")
    assert errors[2:].tolist() == [-5, -6, -11, -23, -18, -7, 19]


def test_delta_modulation():
    assert vidsim.delta_modulate([14, 15, 14, 15], 6.5).tolist() == [14, 20.5, 14, 20.5]
    assert vidsim.delta_modulate([14, 14], 6.5).tolist() == [14, 7.5]


def test_the_four_predictors():
    picture = photograph().astype(float)
    x, a, b, c = picture[1:, 1:], picture[1:, :-1], picture[:-1, 1:], picture[:-1, :-1]
    formulas = {
        "leaky": 0.97 * a,
        "average": 0.5 * a + 0.5 * b,
        "planar": 0.75 * a + 0.75 * b - 0.5 * c,
        "adaptive": 0.97 * np.where(abs(b - c) <= abs(a - c), a, b),
    }
    best = np.square(vidsim.prediction_errors(photograph(), "optimal")).sum()
    for name, guess in formulas.items():
        errors = vidsim.prediction_errors(photograph(), name)
        assert np.abs(errors[1:, 1:] - (x - guess)).max() < 0.52
        assert name == "adaptive" or best < np.square(errors).sum()
    fitted = np.linalg.lstsq(np.dstack([a, b, c]).reshape(-1, 3), x.ravel())[0]
    assert vidsim.optimal_predictor(photograph()) == pytest.approx(fitted, abs=0.01)


@pytest.mark.parametrize(
    ("count", "thresholds", "levels"),
    [
        (2, (), (0.707,)),
        (4, (1.127,), (0.420, 1.834)),
        (8, (0.533, 1.253, 2.380), (0.233, 0.833, 1.673, 3.087)),
    ],
)
def test_lloyd_max(count, thresholds, levels):
    assert vidsim.lloyd_max(count).thresholds == pytest.approx(thresholds, abs=6e-4)
    assert vidsim.lloyd_max(count).levels == pytest.approx(levels, abs=6e-4)


def test_lloyd_max_thresholds_lie_midway_and_no_level_is_near_a_rounding_tie():
    for bits in range(1, 13):
        thresholds, levels = map(np.array, vidsim.lloyd_max(1 << bits))
        assert thresholds == pytest.approx((levels[1:] + levels[:-1]) / 2, abs=1e-9)
        assert np.abs(levels * 2**LEVEL_BITS % 1 - 0.5).min() > 1e-5


@pytest.mark.parametrize("kind", FIXED)
def test_bases_are_orthonormal_and_no_entry_is_near_a_rounding_tie(kind):
    for size in range(2, 33) if kind in ("dct", "dft") else (2, 4, 8, 16, 32):
        images = fixed_images(kind, size)
        assert np.abs(images * 2**20 % 1 - 0.5).min() > 1e-7
        assert images[0] == pytest.approx(1 / size)
        if size <= 16:
            assert np.allclose(images @ images.T, np.eye(size * size))


def test_bases_against_their_definitions():
    block = photograph()[100:108, 100:108].astype(float)
    spectrum = np.fft.fft2(block, norm="ortho")
    ours = (fixed_images("dft", 8) @ block.ravel()).reshape(8, 8)
    assert (ours[0, 1], ours[0, 2]) == pytest.approx(
        np.sqrt(2) * np.array([spectrum[0, 1].real, spectrum[0, 1].imag])
    )
    assert slant_basis(4)[1] == pytest.approx(np.array([3, 1, -1, -3]) / np.sqrt(20))
    assert np.diff(slant_basis(32)[1], 2) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: vidsim.jpeg_block([[1, 2], [3, 4]]),
        lambda: vidsim.jpeg_block(SOURCE, 0),
        lambda: vidsim.prediction_errors([1, 300]),
        lambda: vidsim.prediction_errors([[1, 2], [3]]),
        lambda: vidsim.prediction_errors([1, 2], "best"),
        lambda: vidsim.delta_modulate([1, 2], 0),
        lambda: vidsim.keep_coefficients(photograph(), 2),
        lambda: vidsim.keep_coefficients(photograph(), 0.5, "haar", 6),
        lambda: vidsim.lloyd_max(3),
    ],
)
def test_mistakes_are_explained(call):
    with pytest.raises(vidsim.VidsimError):
        call()
