import bjontegaard
import numpy as np
import pytest

from vidsim import bd_psnr, bd_rate
from vidsim.errors import VidsimError
from vidsim.metrics.bd import Delta, mean_delta

CURVE = np.array([(100, 30), (200, 33), (400, 37), (800, 40)], float)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_bjontegaard_package(seed):
    random = np.random.default_rng(seed)
    anchor, test = (
        np.column_stack(
            [np.cumprod(random.uniform(1.4, 2.5, n)), 28 + np.cumsum(random.uniform(1.5, 4, n))]
        )
        for n in random.integers(3, 8, 2)
    )
    settings = {"method": "pchip", "require_matching_points": False, "min_overlap": 0}
    for ours, theirs in [(bd_rate, bjontegaard.bd_rate), (bd_psnr, bjontegaard.bd_psnr)]:
        expected = theirs(*anchor.T, *test.T, **settings)
        assert ours(anchor[::-1], random.permutation(test)).value == pytest.approx(expected)


def test_known_shifts():
    assert bd_rate(CURVE, CURVE * [0.8, 1]) == Delta(pytest.approx(-20))
    assert str(bd_psnr(CURVE, np.add(CURVE, [0, 1.5]))) == "+1.50"
    assert bd_rate(CURVE, [*CURVE, CURVE[0]]).value == 0


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        ([], "too few points"),
        (CURVE[:2], "too few points"),
        (CURVE * [10, 2], "do not overlap"),
        ([*CURVE, (900, 39)], "not monotonic"),
        ([*CURVE, (900, 40)], "not monotonic"),
        ([*CURVE, (0, 20)], "no rate"),
        ([*CURVE, (900, np.nan)], "no quality"),
    ],
)
def test_undefined_deltas_say_why(test, reason):
    for delta in (bd_rate(CURVE, test), bd_psnr(CURVE, test)):
        assert delta.value is None and str(delta) == "n/a" and reason in delta.note


def test_small_overlap_warns():
    delta = bd_rate(CURVE, np.add(CURVE, [0, 6]))
    assert delta.value < 0 and "only 25%" in delta.note


def test_a_mean_says_what_it_left_out():
    mean = mean_delta({"a": Delta(-10), "b": Delta(None, "why"), "c": Delta(-20, "only 25%")})
    assert mean == Delta(-15, "leaves out b; small overlap on c")
    assert mean_delta({"b": Delta(None, "why")}).value is None


def test_points_must_be_pairs():
    with pytest.raises(VidsimError, match="pairs"):
        bd_rate(CURVE.T, CURVE)


def test_a_delta_converts_and_formats_as_a_number():
    delta = Delta(-12.345)
    assert float(delta) == -12.345
    assert f"{delta}|{delta:.1f}|{delta:+8.0f}|{delta:>8}" == "-12.35|-12.3|     -12|  -12.35"
    with pytest.raises(VidsimError, match="percent already"):
        f"{delta:.1%}"


def test_an_undefined_delta_formats_but_is_no_number():
    delta = Delta(None, "the curves do not overlap")
    assert f"{delta:.1f}|{delta:+6.1f}|{delta:*<5.2f}|{delta:4}" == "n/a|   n/a|n/a**|n/a "
    with pytest.raises(VidsimError, match="do not overlap"):
        float(delta)
