"""`transform.basis` and `motion.taps`."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.fft import dct
from scipy.ndimage import correlate1d
from scipy.stats import ortho_group

import vidsim
from tests import footage
from tests.experiments.helpers import ROOT, scene
from tests.golden import corpus
from tests.mixes import random_profile
from vidsim import VidsimError
from vidsim.core.coefficients import integer_basis, integer_taps
from vidsim.errors import DamagedStreamError
from vidsim.syntax.registry import SYNTAXES, find_syntax
from vidsim.syntax.vsim import extensions
from vidsim.tools.own_transform import OwnTransform
from vidsim.tools.transform import forward_block, inverse_block

DST = [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]]
HEVC = [[-1, 4, -11, 40, 40, -11, 4, -1], [-1, 4, -10, 58, 17, -5, 1]]
COSINES = [dct(np.eye(size), axis=0, norm="ortho") for size in (8, 4)]


def encode(profile, settings, video=None, **more):
    video = video or footage.clip(frames=5)
    return vidsim.encode(video, profile, settings=settings, syntax="vsim", verify=True, **more)


def test_any_basis_is_the_matrix_product():
    rng, matrix = np.random.default_rng(0), ortho_group.rvs(8, random_state=1)
    transform = OwnTransform("dct", tuple(map(tuple, matrix)), False)
    block = rng.integers(-100, 100, (8, 8))
    coefficients = matrix @ block @ matrix.T
    assert forward_block(transform, block) == pytest.approx(coefficients, abs=0.2)
    grey = np.full((8, 8), 128)
    assert (inverse_block(transform, np.rint(16 * coefficients), grey) == 128 + block).all()


def test_a_basis_that_is_not_quite_orthogonal_is_still_inverted():
    rows = vidsim.load_profile("h263", {"transform.basis": COSINES[0].round(2)}).transform.basis
    transform, block = OwnTransform("dct", rows, False), np.eye(8, dtype=int) * 200 + 50
    values = np.rint(16 * forward_block(transform, block))
    assert (inverse_block(transform, values, np.zeros((8, 8))) == block).all()


@pytest.mark.parametrize("profile", ["mpeg2", "vc1", "h264"])
def test_scipys_dct_codes_as_well_as_the_built_in_transform(profile):
    old = {"motion.b_offsets": False}  # which needs version 2 as well
    own, usual = (encode(profile, old | keys) for keys in ({"transform.basis": COSINES}, {}))
    assert own.psnr["yuv"] == pytest.approx(usual.psnr["yuv"], abs=0.2)
    payloads = [sum(map(len, corpus.records(one.data)[1:])) for one in (own, usual)]
    assert payloads[0] == pytest.approx(payloads[1], rel=0.04)
    assert (corpus.version_of(own.data), corpus.version_of(usual.data)) == (2, 1)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(
    ("name", "taps"),
    [
        ("h264", "1,-5,20,20,-5,1"),
        ("bilinear", [0.5, 0.5]),
        ("bicubic", [[-1, 9, 9, -1], [-4, 53, 18, -3]]),
    ],
)
def test_a_standards_taps_give_its_very_pictures(name, taps, interlaced):
    video = footage.interlaced((48, 64), 5) if interlaced else None
    shared = {"motion.field": interlaced, "motion.rounding_control": True}
    own = encode("h264", shared | {"motion.taps": taps}, video)
    usual = encode("h264", shared | {"motion.interpolation": name}, video)
    assert corpus.records(own.data)[1:] == corpus.records(usual.data)[1:]


def test_eight_taps_predict_as_scipy_filters():
    settings = {"motion.taps": HEVC, "gop.b_frames": 0, "motion.partitions": "16x16"}
    settings |= {"motion.references": 1, "motion.explicit_weights": False}
    pictures = vidsim.trace(footage.clip(size=(96, 64), frames=4), settings=settings, syntax="vsim")
    quarter = [*HEVC[1], 0]
    phases, seen = [[0, 0, 0, 64, 0, 0, 0, 0], quarter, HEVC[0], quarter[::-1]], set()
    for picture in pictures[1:]:
        reference = np.pad(pictures[picture.frame - 1].reconstruction.y.astype(int), 64, "edge")
        for row, column in np.argwhere(picture.macroblocks["reference"][..., 0, 0, 0] >= 0):
            x, y = (4 * picture.macroblocks["vector"][row, column, 0, 0, 0]).astype(int)
            plane = correlate1d(reference, phases[y & 3], axis=0, origin=-1)
            plane = (correlate1d(plane, phases[x & 3], axis=1, origin=-1) + 2048) >> 12
            expected = plane[64 + 16 * row + (y >> 2) :, 64 + 16 * column + (x >> 2) :][:16, :16]
            got = picture.prediction.y[16 * row :, 16 * column :][:16, :16]
            assert (got == expected.clip(0, 255)).all()
            seen.add((x & 3, y & 3))
    assert len(seen) > 4


@pytest.mark.parametrize("seed", range(12))
def test_any_basis_in_any_mix_decodes_and_keeps_the_quality(seed):
    video = footage.interlaced((32, 32), 3) if seed & 1 else footage.clip(size=(33, 20), frames=3)
    profile = random_profile(random.Random(seed), "h264", find_syntax("vsim"), video.format)
    basis = [ortho_group.rvs(size, random_state=seed) for size in (8, 4)]
    keys = ({"transform.basis": basis, "motion.taps": HEVC}, {})
    own, usual = (encode(profile, one, video, qp=profile.default_qps[0]) for one in keys)
    assert own.psnr["y"] > min(usual.psnr["y"] - 12, 28)


def test_the_forms_of_a_value_agree():
    text = "\n".join(" ".join(map(str, row)) for row in DST)
    for value in (DST, np.array(DST), np.ravel(DST), text, text.splitlines()):
        profile = vidsim.load_profile("h264", {"transform.basis": value})
        assert profile.transform.basis == tuple(map(tuple, DST))
    assert vidsim.load_profile(profile, {"transform.basis": "none"}).transform.basis is None
    for integers, rows in ((integer_basis, COSINES[0].tolist()), (integer_taps, [[-1, 7, 7, -1]])):
        assert integers(integers(rows)) == integers(rows)
    assert integer_taps([[-1, 7, 7, -1]]) == ((0, 0, -21, 149, 149, -21, 0, 0),)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("transform.basis", DST[:3], "12 numbers in 3 rows"),
        ("transform.basis", [*DST[:3], DST[0]], "rows 1 and 4 are not orthogonal"),
        ("transform.basis", [*DST[:3], [0] * 4], "only zeros"),
        ("transform.basis", "dst", "'dst' is not a number"),
        ("transform.basis", np.full((4, 4), np.nan), "nan is not a number"),
        ("motion.taps", [1] * 10, "2 to 8 taps"),
        ("motion.taps", [1, -1], "add up to 0"),
        ("motion.taps", HEVC[::-1], "interpolate at 0.23"),
        ("motion.taps", 5, "give a list"),
    ],
)
def test_a_wrong_value_is_explained(key, value, message):
    with pytest.raises(VidsimError, match=message):
        vidsim.load_profile("h264", {key: value})


@pytest.mark.parametrize("syntax", [name for name in SYNTAXES if name != "vsim"])
@pytest.mark.parametrize(("key", "value"), [("transform.basis", DST), ("motion.taps", HEVC)])
def test_a_standard_refuses_them_by_name(syntax, key, value):
    with pytest.raises(VidsimError, match=f"cannot carry {key}"):
        vidsim.encode(footage.clip(frames=1), syntax, settings={key: value}, syntax=syntax)


def test_idle_ones_are_told():
    settings = {"transform.basis": DST, "motion.taps": HEVC, "motion.interpolation": "avs"}
    notices = " ".join(encode("h261", settings).notices)
    assert "needs a transform of its length" in notices
    assert notices.count("needs half or quarter") == 2


@pytest.mark.parametrize(
    "rows",
    [[[1] * 9], [[1]] * 13, [[]], [[0] * 4] * 4, [[1] * 4] * 4, [[2**28, -(2**28) + 1]], [[1]]],
)
@pytest.mark.parametrize("key", ["transform.basis", "motion.taps"])
def test_a_damaged_header_is_refused(key, rows, monkeypatch):
    data = encode("h263p", {"motion.taps": HEVC}, footage.clip(frames=1)).data
    plan = corpus.plan_of(data)
    raw = extensions.EXTENSIONS[key]._replace(write=extensions._write_rows)
    monkeypatch.setitem(extensions.EXTENSIONS, key, raw)
    with pytest.raises(DamagedStreamError, match="header"):
        vidsim.decode(
            corpus.with_plan(
                data, replace(plan, tools=vidsim.Profile.with_keys(plan.tools, {key: rows}))
            )
        )


def test_the_example_runs_with_two_jobs():
    results = vidsim.run(ROOT / "examples/own_tools.yaml", sequences=scene(3), frames=3, jobs=2)
    assert len({(row["bytes"], row["psnr_y"]) for row in results.rows}) == 16
    assert all(row["verified"] and row["syntax"] == "vsim" for row in results.rows)


def test_a_transposed_basis_and_an_unused_row_of_taps_get_a_notice():
    video, cosines = footage.clip(frames=2), COSINES[0]

    def notices(keys):
        return " ".join(vidsim.encode(video, "mpeg2", syntax="vsim", settings=keys).notices)

    assert "transpose" not in notices({"transform.basis": cosines})
    assert "transpose" in notices({"transform.basis": cosines.T})
    assert "transpose" in notices({"transform.basis": cosines[::-1]})
    assert "second row" in notices({"motion.taps": [[-1, 9, 9, -1], [-4, 53, 18, -3]]})
