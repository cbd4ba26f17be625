import numpy as np
import pytest
import pywt

import vidsim
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.lifting import IRREVERSIBLE_9_7, REVERSIBLE_5_3
from vidsim.still.tools.wavelets.packets import band_norm, merge, split

BANKS = [name for name in WAVELETS if "/" not in name]


def noise(*shape):
    return np.random.default_rng(1).integers(-128, 128, shape).astype(float)


def test_the_textbooks_9_7_analysis_filters():
    low, high = vidsim.wavelet_filters("9/7")
    expected = [0.602949018, 0.266864118, -0.078223267, -0.016864118, 0.026748757]
    assert low[4:] == pytest.approx(expected, abs=1e-9)
    assert high[3:] == pytest.approx(
        [1.115087052, -0.591271763, -0.057543526, 0.091271763], abs=1e-9
    )


@pytest.mark.parametrize("name", BANKS)
@pytest.mark.parametrize("shape", [(32, 48), (13, 7), (2, 3)])
def test_filter_banks_agree_with_pywavelets(name, shape):
    picture = noise(*shape)
    bands = vidsim.dwt(picture, name)
    approximation, details = pywt.dwt2(picture, name, "periodization")
    for path, expected in zip("ahvd", [approximation, *details], strict=True):
        np.testing.assert_allclose(bands[path], expected, atol=1e-9)


@pytest.mark.parametrize(("name", "theirs"), [("5/3", "bior2.2"), ("9/7", "bior4.4")])
@pytest.mark.parametrize("length", [16, 17])
def test_lifting_agrees_with_pywavelets_on_a_mirrored_signal(name, theirs, length):
    signal = noise(length)
    low, high = WAVELETS[name].analyse(signal)
    their_low, their_high = pywt.dwt(signal, theirs, "reflect")
    skip = (pywt.Wavelet(theirs).dec_len - 2) // 4
    np.testing.assert_allclose(low * 2**0.5, their_low[skip:][: len(low)], atol=1e-7)
    np.testing.assert_allclose(-high / 2**0.5, their_high[skip:][: len(high)], atol=1e-7)


@pytest.mark.parametrize("name", WAVELETS)
@pytest.mark.parametrize("packets", [False, True])
def test_every_wavelet_reconstructs(name, packets):
    picture = noise(21, 30)
    bands = vidsim.dwt(picture, name, levels=3, packets=packets)
    np.testing.assert_allclose(vidsim.idwt(bands, name, picture.shape), picture, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 5), (9, 8)])
@pytest.mark.parametrize("origin", [(0, 0), (1, 0), (2, 3), (5, 7)])
def test_lifting_inverts_at_any_origin_and_the_5_3_in_whole_numbers(shape, origin):
    picture = noise(*shape)
    whole = split(picture, REVERSIBLE_5_3, *origin)
    assert not any((band % 1).any() for band in whole)
    assert np.array_equal(merge(whole, REVERSIBLE_5_3, *origin), picture)
    real = split(picture, IRREVERSIBLE_9_7, *origin)
    np.testing.assert_allclose(merge(real, IRREVERSIBLE_9_7, *origin), picture, atol=1e-9)


def test_the_best_basis_isolates_a_texture_and_holds_pywavelets_packets():
    y, x = np.mgrid[:64, :64]
    texture = 100 * np.cos(2.2 * x) * np.cos(0.9 * y)
    best, octaves = vidsim.dwt(texture, "sym8", 3, packets=True), vidsim.dwt(texture, "sym8", 3)
    cost, usual = (sum(np.abs(band).sum() for band in b.values()) for b in (best, octaves))
    assert cost < 0.6 * usual
    theirs = pywt.WaveletPacket2D(texture, "sym8", "periodization", maxlevel=3)
    for path, band in best.items():
        np.testing.assert_allclose(band, theirs[path].data, atol=1e-8)


@pytest.mark.parametrize("name", ["9/7", "db4", "bior2.4"])
def test_a_bands_norm_is_that_of_one_coefficient_in_the_picture(name):
    bands = vidsim.dwt(np.zeros((128, 128)), name, 3)
    bands["aav"][8, 8] = 1
    picture = vidsim.idwt(bands, name, (128, 128))
    assert band_norm(WAVELETS[name], "aav") == pytest.approx(np.linalg.norm(picture))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vidsim.dwt(noise(8, 8), "sim4"), "Did you mean 'sym4'"),
        (lambda: vidsim.dwt(noise(8, 8), levels=4), "0 to 3 levels"),
        (lambda: vidsim.dwt(noise(8)), "2-D array"),
        (lambda: vidsim.idwt({"a": noise(4, 4)}, "haar", (8, 8)), "do not cover"),
        (lambda: vidsim.idwt(vidsim.dwt(noise(8, 8)), "9/7", (8, 12)), "needs"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(vidsim.VidsimError, match=message):
        call()
