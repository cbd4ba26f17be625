import numpy as np
import pytest

import vidsim
from tests.still.pages import page
from tests.still.pictures import noise, photograph, psnr, round_trip, scene
from vidsim.course.watermark.marks import correlation, gaussian_sequence

LOGO = page(128, 96, 28)


def jpeg(pixels, quality):
    return round_trip(pixels, "jpeg", quality=quality)[1]


def test_a_visible_mark_is_a_blend():
    picture, logo = photograph()[:96, :128], vidsim.VisibleMark(LOGO, alpha=0.25)
    marked = logo.embed(picture)
    assert np.abs(marked - (0.75 * picture + 0.25 * LOGO)).max() <= 0.5
    assert logo.detect(jpeg(marked, 20), picture).found
    assert not logo.detect(jpeg(picture, 20), picture).found


def test_a_visible_mark_is_not_found_in_a_picture_that_only_resembles_it():
    picture = LOGO // 2 + noise(96, 128) // 8
    assert not vidsim.VisibleMark(LOGO).detect(picture, picture).found


@pytest.mark.parametrize("picture", [photograph(), scene()])
def test_a_fragile_mark_lives_in_two_bits_and_jpeg_destroys_it(picture):
    mark = vidsim.FragileMark(LOGO)
    marked = mark.embed(picture)
    assert np.array_equal(marked >> 2, picture >> 2) and mark.detect(marked).found
    assert abs(mark.detect(jpeg(marked, 90)).correlation) < 0.1
    edited = marked.copy()
    edited[20, 30] ^= 1
    assert not mark.detect(edited).found and not mark.detect(picture).found
    assert (mark.extract(edited) != mark.extract(marked))[20, 30].all()


def test_a_robust_mark_scales_the_largest_ac_coefficients():
    from vidsim.tools.bases import dct_basis

    picture, mark, basis = photograph() // 2 + 64, vidsim.RobustMark("key"), dct_basis(256)
    before, after = ((basis @ p @ basis.T).ravel()[1:] for p in (picture, mark.embed(picture)))
    largest = np.argsort(-np.abs(before))[:1000]
    before[largest] *= 1 + 0.1 * mark.sequence
    assert np.std(after - before) < 0.3  # the noise of rounding to 8 bits


def test_a_robust_mark_survives_jpeg_and_answers_to_one_key():
    picture, mark = photograph(), vidsim.RobustMark("the owner")
    attacked = jpeg(mark.embed(picture), 20)
    assert mark.detect(attacked, picture).found
    assert not mark.detect(picture, picture).found
    assert not mark.detect(jpeg(picture, 20), picture).found
    assert not vidsim.RobustMark("another").detect(attacked, picture).found
    extracted = mark.extract(attacked, picture)
    others = [correlation(extracted, vidsim.RobustMark(key).sequence) for key in range(1000)]
    assert max(others) < mark.threshold
    assert np.std(others) == pytest.approx(1000**-0.5, rel=0.1)


def test_a_key_gives_the_same_gaussian_sequence_for_ever():
    assert gaussian_sequence("key", 3) == pytest.approx([-1.318503, -0.329736, -1.165851], abs=1e-6)
    sequence = gaussian_sequence("key", 20_000)
    assert (sequence.mean(), sequence.std()) == pytest.approx((0, 1), abs=0.02)


@pytest.mark.parametrize(("picture", "profile"), [(photograph(), "mpeg2"), (scene(), "h264")])
def test_rotation_hurts_the_robust_mark_most(picture, profile):
    mark = vidsim.RobustMark(1)
    outcomes = {o.attack: o for o in vidsim.attack_watermark(mark, picture, profile, qp=12)}
    mild = ("JPEG, quality 20", "smoothing, sigma 1", "noise, sigma 10", "histogram equalisation")
    for name in (*mild, f"{profile}, qp 12"):
        assert outcomes[name].found and 10 < outcomes[name].psnr < 60
        assert outcomes[name].correlation < outcomes["none"].correlation
    turned, restored = (outcomes[f"rotation by 2 degrees{end}"] for end in ("", " and back"))
    assert restored.found and turned.correlation < restored.correlation / 2
    assert psnr(picture, mark.embed(picture)) > 25


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vidsim.RobustMark(""), "A key is"),
        (lambda: vidsim.RobustMark(1, alpha=0), "above 0"),
        (lambda: vidsim.RobustMark(1, count=10), "from 100"),
        (lambda: vidsim.RobustMark(1).embed(np.full((64, 64), 9, np.uint8)), "only 0 coeff"),
        (lambda: vidsim.RobustMark(1, alpha=1e-6).embed(scene()), "Raise alpha"),
        (lambda: vidsim.RobustMark(1).detect(scene()), "original"),
        (lambda: vidsim.RobustMark(1).detect(scene(), photograph()), "149x103"),
        (lambda: vidsim.VisibleMark(np.zeros((4, 4), np.uint8)), "flat"),
        (lambda: vidsim.FragileMark(LOGO // 8), "contrast"),
    ],
)
def test_mistakes_name_their_cure(call, message):
    with pytest.raises(vidsim.VidsimError, match=message):
        call()
